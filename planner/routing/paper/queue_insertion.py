"""Monitoring by queue-based insertion (Algorithm 2 of the paper)."""

from __future__ import annotations

import math
from collections import deque

from ...feedback import SILENT, Feedback
from ..problem import Trip, trip_times
from .flights import flights_of, trips_of
from .network import Network

ALPHA = 0.7  # the weight of distance; arrival time has the rest


def queue_insertion(
    network: Network, coverage: list[Trip], scale: float, feedback: Feedback = SILENT
) -> list[Trip]:
    """Give each point in turn to the drone that is closest and can be there soonest."""
    problem = network.problem
    flights = flights_of(problem, coverage)
    visits = (zip(trip_times(problem, trip)[0].tolist(), trip.points) for trip in coverage)
    queue = deque(point for _, point in sorted(visit for trip in visits for visit in trip))
    weights = (ALPHA * scale / network.pace).tolist()
    while queue:
        point = queue.popleft()
        chosen, least = None, math.inf
        for flight, weight in zip(flights, weights):
            if flight.node == point:
                continue
            leg_s = flight.leg_s(flight.node, point)
            value = weight * leg_s
            if value + (1 - ALPHA) * flight.clock_s < least:
                value += (1 - ALPHA) * flight.soonest_s(point)
                if value < least:
                    chosen, least = flight, value
        # A drone that is at the point already, or has no way there, must go by its base.
        chosen = chosen or min(flights, key=lambda flight: flight.fresh_arrival_s(point))
        if chosen.add(point):
            queue.append(point)
            if len(chosen.trips[-1].points) % 64 == 1:
                feedback.checkpoint(0.0, "Adding revisits")
    return trips_of(flights)
