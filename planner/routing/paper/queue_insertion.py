"""Monitoring by queue-based insertion (Algorithm 2 of the paper)."""

from __future__ import annotations

import math
from collections import deque

from ...feedback import SILENT, Feedback
from ..problem import Trip, trip_times
from .distances import Distances
from .route_builder import RouteBuilder, builders_of, trips_of

ALPHA = 0.7  # the weight of distance; arrival time has the rest


def queue_insertion(
    distances: Distances, coverage: list[Trip], scale: float, feedback: Feedback = SILENT
) -> list[Trip]:
    """Give each point in turn to the drone that is closest and can be there soonest."""
    problem = distances.problem
    builders = builders_of(problem, coverage)
    visits = (zip(trip_times(problem, trip)[0].tolist(), trip.points) for trip in coverage)
    queue = deque(point for _, point in sorted(visit for trip in visits for visit in trip))
    weights = (ALPHA * scale / distances.pace).tolist()
    put_back = 0
    while queue:
        point = queue.popleft()
        builder = best_builder(builders, weights, point)
        if not builder and put_back < len(queue) and any(f.node == point for f in builders):
            queue.append(point)  # the drone that is there now may come back to it
            put_back += 1
            continue
        # A drone that stays at the point, or has no direct way there, must go by its base.
        builder = builder or min(builders, key=lambda builder: builder.fresh_arrival_s(point))
        if builder.add(point):
            queue.append(point)
            put_back = 0
            if len(builder.trips[-1].points) % 64 == 1:
                feedback.checkpoint(0.0, "Adding revisits")
    return trips_of(builders)


def best_builder(
    builders: list[RouteBuilder], weights: list[float], point: int
) -> RouteBuilder | None:
    """The least of the paper's f, in which ``weights`` stand for alpha times the scale."""
    chosen, least = None, math.inf
    for builder, weight in zip(builders, weights):
        value = weight * builder.leg_s(builder.node, point)
        if builder.node != point and value + (1 - ALPHA) * builder.clock_s < least:
            value += (1 - ALPHA) * builder.soonest_s(point)
            if value < least:
                chosen, least = builder, value
    return chosen
