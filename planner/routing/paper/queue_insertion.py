"""Monitoring by queue-based insertion (Algorithm 2 of the paper)."""

from __future__ import annotations

import math
from collections import deque

from ...feedback import SILENT, Feedback
from ..problem import Trip, trip_times
from .flights import Flight, flights_of, trips_of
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
    put_back = 0
    while queue:
        point = queue.popleft()
        flight = best_flight(flights, weights, point)
        if not flight and put_back < len(queue) and any(f.node == point for f in flights):
            queue.append(point)  # the drone that is there now may come back to it
            put_back += 1
            continue
        # A drone that stays at the point, or has no direct way there, must go by its base.
        flight = flight or min(flights, key=lambda flight: flight.fresh_arrival_s(point))
        if flight.add(point):
            queue.append(point)
            put_back = 0
            if len(flight.trips[-1].points) % 64 == 1:
                feedback.checkpoint(0.0, "Adding revisits")
    return trips_of(flights)


def best_flight(flights: list[Flight], weights: list[float], point: int) -> Flight | None:
    """The least of the paper's f, in which ``weights`` stand for alpha times the scale."""
    chosen, least = None, math.inf
    for flight, weight in zip(flights, weights):
        value = weight * flight.leg_s(flight.node, point)
        if flight.node != point and value + (1 - ALPHA) * flight.clock_s < least:
            value += (1 - ALPHA) * flight.soonest_s(point)
            if value < least:
                chosen, least = flight, value
    return chosen
