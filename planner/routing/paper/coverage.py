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
from .flights import flights_of, trips_of
from .network import Network
from .savings import Chain, Savings

_BISECTIONS = 7
_CLUSTERINGS = 3
_STEP = "Covering the area once"


@dataclass(frozen=True, order=True)
class Coverage:
    """Orders the better first. ``forced`` points were added in spite of the limits."""

    forced: int
    last_arrival_s: float
    trips: list[Trip] = field(compare=False)


def first_coverage(network: Network, seed: int, feedback: Feedback = SILENT) -> Coverage:
    return min(by_savings(network, feedback), by_clusters(network, seed, feedback))


def by_clusters(network: Network, seed: int, feedback: Feedback = SILENT) -> Coverage:
    """A cluster and a Christofides tour for each drone; the best of a few clusterings."""
    rng, vehicles = np.random.default_rng(seed), network.problem.vehicles
    results = []
    for _ in range(_CLUSTERINGS if len(vehicles) > 1 else 1):
        owner = drone_of_points(network, rng, feedback)
        orders = []
        for drone, vehicle in enumerate(vehicles):
            nodes = np.append(vehicle.home, np.flatnonzero(owner == drone))
            tour = christofides(network, nodes, feedback)[1:]
            orders.append(_quicker_way(network, drone, vehicle.home, tour))
        results.append(fly(network, orders, feedback))
    return min(results)


def by_savings(network: Network, feedback: Feedback = SILENT) -> Coverage:
    """Parallel savings, under the tightest limit on a route that leaves no drone an extra one."""
    problem = network.problem
    drones = len(problem.vehicles)
    savings = Savings(network, list(range(drones)))
    out_s = network.home_s.min(axis=0).tolist()
    battery_s = max(v.capacity_s / pace for v, pace in zip(problem.vehicles, network.pace.tolist()))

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
    results = [fly(network, _deal(network, chains, feedback), feedback)]
    wanted = drones * math.ceil(len(chains) / drones)
    low_s, high_s = 0.0, max(map(last_arrival_s, chains), default=0.0)
    for _ in range(_BISECTIONS):
        limit_s = (low_s + high_s) / 2
        chains = chains_within(limit_s)
        low_s, high_s = (low_s, limit_s) if len(chains) <= wanted else (limit_s, high_s)
        if len(chains) <= 2 * wanted:
            results.append(fly(network, _deal(network, chains, feedback), feedback))
    return min(results)


def _deal(network: Network, chains: list[Chain], feedback: Feedback) -> list[list[int]]:
    """Hand out the chains, the longest first and one a drone at a time, to finish early."""
    problem, drones = network.problem, range(len(network.pace))
    orders: list[list[int]] = [[] for _ in drones]
    busy_s = np.array([vehicle.ready_s for vehicle in problem.vehicles], dtype=float)
    chains = sorted(chains, key=lambda chain: -chain.distance_s)
    while chains:
        feedback.checkpoint(0.0, _STEP)
        batch, chains = chains[: len(drones)], chains[len(drones) :]
        ends_s = network.home_s[:, [[chain.points[0], chain.points[-1]] for chain in batch]]
        distance_s = ends_s.min(axis=2) + [chain.distance_s for chain in batch]
        finish_s = busy_s[:, None] + network.pace[:, None] * distance_s
        finish_s += [problem.photo_s * len(chain.points) for chain in batch]
        able = np.array([[chain.able >> drone & 1 for chain in batch] for drone in drones], bool)
        lateness = np.where(able, (finish_s / (finish_s[able].max() + 1)) ** 4, len(drones) + 1)
        for drone, index in zip(*linear_sum_assignment(lateness)):
            if not able[drone, index]:
                chains.append(batch[index])
                continue
            start = orders[drone][-1] if orders[drone] else problem.vehicles[drone].home
            orders[drone] += _quicker_way(network, drone, start, batch[index].points)
            busy_s[drone] = finish_s[drone, index] + ends_s[drone, index].max() + problem.swap_s
    missed = ~network.reaches.any(axis=0)
    for point in np.flatnonzero(missed).tolist():
        orders[network.home_s[:, point].argmin()].append(point)
    return orders


def _quicker_way(network: Network, drone: int, start: int, points: list[int]) -> list[int]:
    travel = network.problem.travel_s[network.problem.vehicles[drone].travel]
    return min(points, points[::-1], key=lambda way: travel[[start, *way][:-1], way].sum())


def fly(network: Network, orders: list[list[int]], feedback: Feedback = SILENT) -> Coverage:
    """Cut each drone's order of points into sorties. Spares go to whoever needs them first.

    What a drone cannot fit goes to the one that can be there soonest, or else is forced in.
    """
    problem = network.problem
    flights, queues = flights_of(problem), [deque(order) for order in orders]
    turns = sorted((flight.clock_s, flight.index) for flight in flights if queues[flight.index])
    left_over = []
    while turns:
        drone = heapq.heappop(turns)[1]
        point = queues[drone].popleft()
        if not flights[drone].add(point):
            left_over.append((drone, point))
        if queues[drone]:
            heapq.heappush(turns, (flights[drone].clock_s, drone))
    forced = []
    for drone, point in sorted(left_over, key=lambda pair: pair[0]):
        feedback.checkpoint(0.0, _STEP)
        if not min(flights, key=lambda flight: flight.soonest_s(point)).add(point):
            forced.append((drone, point))
    if forced:
        return Coverage(len(forced), math.inf, _overloaded(network, orders))
    last_s = max(flight.clock_s for flight in flights if flight.trips) - problem.photo_s
    return Coverage(0, last_s, trips_of(flights))


def _overloaded(network: Network, orders: list[list[int]]) -> list[Trip]:
    """Every drone keeps to its order, past its limits: the tidiest start for a repair."""
    flights = flights_of(network.problem)
    for step in range(max(map(len, orders))):
        for flight, order in zip(flights, orders):
            if step < len(order) and not flight.add(order[step]):
                flight.force(order[step])
    return trips_of(flights)
