"""Routes that cover every point once (section 4.1 of the paper)."""

from __future__ import annotations

import heapq
import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...feedback import SILENT, Feedback
from ..problem import Trip
from .christofides import christofides
from .clusters import drone_of_points
from .distances import Distances
from .route_builder import builders_of, trips_of
from .savings import Chain, Savings

_BISECTIONS = 7
_CLUSTERINGS = 3
_STEP = "Covering the area once"


@dataclass(frozen=True, order=True)
class CoverageRoutes:
    """Orders the better first. ``forced`` points were added in spite of the limits."""

    forced: int
    last_arrival_s: float
    trips: list[Trip] = field(compare=False)


def first_coverage(distances: Distances, seed: int, feedback: Feedback = SILENT) -> CoverageRoutes:
    return min(by_savings(distances, feedback), by_clusters(distances, seed, feedback))


def by_clusters(distances: Distances, seed: int, feedback: Feedback = SILENT) -> CoverageRoutes:
    """A cluster and a Christofides tour for each drone; the best of a few clusterings."""
    rng, vehicles = np.random.default_rng(seed), distances.problem.vehicles
    results = []
    for _ in range(_CLUSTERINGS if len(vehicles) > 1 else 1):
        owner = drone_of_points(distances, rng, feedback)
        orders = []
        for drone, vehicle in enumerate(vehicles):
            nodes = np.append(vehicle.home, np.flatnonzero(owner == drone))
            tour = christofides(distances, nodes, feedback)[1:]
            orders.append(_quicker_way(distances, drone, vehicle.home, tour))
        results.append(fly(distances, orders, feedback))
    return min(results)


def by_savings(distances: Distances, feedback: Feedback = SILENT) -> CoverageRoutes:
    """Parallel savings, under the tightest limit on a route that leaves no drone an extra one."""
    problem = distances.problem
    drones = len(problem.vehicles)
    savings = Savings(distances, list(range(drones)))
    out_s = distances.home_s.min(axis=0).tolist()
    battery_s = max(
        v.capacity_s / pace for v, pace in zip(problem.vehicles, distances.pace.tolist())
    )

    def last_arrival_s(chain: Chain) -> float:
        nearer_s = min(out_s[chain.points[0]], out_s[chain.points[-1]])
        return nearer_s + chain.distance_s + problem.photo_s * len(chain.points)

    def chains_within(limit_s: float) -> list[Chain]:
        def connect(one: Chain, other: Chain, both: Chain) -> bool:
            back_s = max(out_s[both.points[0]], out_s[both.points[-1]])
            return last_arrival_s(both) <= min(limit_s, battery_s - back_s)

        feedback.checkpoint(0.0, _STEP)
        return savings.chains(connect)

    chains = chains_within(math.inf)
    results = [fly(distances, _deal(distances, chains, feedback), feedback)]
    wanted = drones * math.ceil(len(chains) / drones)
    low_s, high_s = 0.0, max(map(last_arrival_s, chains), default=0.0)
    for _ in range(_BISECTIONS):
        limit_s = (low_s + high_s) / 2
        chains = chains_within(limit_s)
        low_s, high_s = (low_s, limit_s) if len(chains) <= wanted else (limit_s, high_s)
        if len(chains) <= 2 * wanted:
            results.append(fly(distances, _deal(distances, chains, feedback), feedback))
    return min(results)


def _deal(distances: Distances, chains: list[Chain], feedback: Feedback) -> list[list[int]]:
    """Hand out the chains, the longest first and one a drone at a time, to finish early."""
    problem, drones = distances.problem, range(len(distances.pace))
    orders: list[list[int]] = [[] for _ in drones]
    busy_s = np.array([vehicle.ready_s for vehicle in problem.vehicles], dtype=float)
    chains = sorted(chains, key=lambda chain: -chain.distance_s)
    while chains:
        feedback.checkpoint(0.0, _STEP)
        batch, chains = chains[: len(drones)], chains[len(drones) :]
        ends_s = distances.home_s[:, [[chain.points[0], chain.points[-1]] for chain in batch]]
        distance_s = ends_s.min(axis=2) + [chain.distance_s for chain in batch]
        finish_s = busy_s[:, None] + distances.pace[:, None] * distance_s
        finish_s += [problem.photo_s * len(chain.points) for chain in batch]
        able = np.array([[chain.able >> drone & 1 for chain in batch] for drone in drones], bool)
        lateness = np.where(able, (finish_s / (finish_s[able].max() + 1)) ** 4, len(drones) + 1)
        for drone, index in zip(*linear_sum_assignment(lateness)):
            if not able[drone, index]:
                chains.append(batch[index])
                continue
            start = orders[drone][-1] if orders[drone] else problem.vehicles[drone].home
            orders[drone] += _quicker_way(distances, drone, start, batch[index].points)
            busy_s[drone] = finish_s[drone, index] + ends_s[drone, index].max() + problem.swap_s
    missed = ~distances.reaches.any(axis=0)
    for point in np.flatnonzero(missed).tolist():
        orders[distances.home_s[:, point].argmin()].append(point)
    return orders


def _quicker_way(distances: Distances, drone: int, start: int, points: list[int]) -> list[int]:
    travel = distances.problem.travel_s[distances.problem.vehicles[drone].travel]
    return min(points, points[::-1], key=lambda way: travel[[start, *way][:-1], way].sum())


def fly(
    distances: Distances, orders: list[list[int]], feedback: Feedback = SILENT
) -> CoverageRoutes:
    """Cut each drone's order of points into sorties. Spares go to whoever needs them first.

    What a drone cannot fit goes to the one that can be there soonest, or else is forced in.
    """
    problem = distances.problem
    builders, queues = builders_of(problem), [deque(order) for order in orders]
    turns = sorted(
        (builder.clock_s, builder.index) for builder in builders if queues[builder.index]
    )
    left_over = []
    while turns:
        drone = heapq.heappop(turns)[1]
        point = queues[drone].popleft()
        if not builders[drone].add(point):
            left_over.append((drone, point))
        if queues[drone]:
            heapq.heappush(turns, (builders[drone].clock_s, drone))
    forced = []
    for drone, point in sorted(left_over, key=lambda pair: pair[0]):
        feedback.checkpoint(0.0, _STEP)
        if not min(builders, key=lambda builder: builder.soonest_s(point)).add(point):
            forced.append((drone, point))
    if forced:
        return CoverageRoutes(len(forced), math.inf, _overloaded(distances, orders))
    last_s = max(builder.clock_s for builder in builders if builder.trips) - problem.photo_s
    return CoverageRoutes(0, last_s, trips_of(builders))


def _overloaded(distances: Distances, orders: list[list[int]]) -> list[Trip]:
    """Every drone keeps to its order, past its limits: the tidiest start for a repair."""
    builders = builders_of(distances.problem)
    for step in range(max(map(len, orders))):
        for builder, order in zip(builders, orders):
            if step < len(order) and not builder.add(order[step]):
                builder.force(order[step])
    return trips_of(builders)
