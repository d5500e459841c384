"""Exact optima of very small problems, by branch and bound over visits in order of time.

No drone waits and no sortie is empty. A point may end one sortie and start the next. Travel
times must obey the triangle inequality, and spares are ready from the start.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from revisit_planner.planner.routing.engine import INTERPRETED, Engine
from revisit_planner.planner.routing.kernel import Table, kernel
from revisit_planner.planner.routing.problem import Problem, Trip, score, trip_times

ROUNDING_S = 1e-6
MOST_PHOTOS = 40  # in one sortie
# A state is a row of numbers: these for each drone, then spares, last visits and the cost so far.
NODE, ARRIVAL, TAKEOFF, FIELDS = range(4)


class Fleet(NamedTuple):
    travel_s: Table  # [drone][from][to]
    finish_s: Table  # [drone][node][k]: least time from leaving it, over k photos, to landing
    home: Table
    capacity_s: Table
    ready_s: Table
    pool: Table  # [drone], the column of its spares in a state
    weight: Table
    seen: int  # the column of point 0
    photo_s: float
    swap_s: float
    mission_s: float


class Tree(NamedTuple):
    """At each depth the drone that arrives first chooses its next visit."""

    state: Table  # [depth][column]
    drone: Table
    choice: Table  # a point on this battery, a point on the next, or to stop
    best_drone: Table
    best_choice: Table
    visits: Table  # [point], scratch for the bound, like the next two
    costs: Table
    next_costs: Table


def optimum(problem: Problem, engine: Engine = INTERPRETED) -> list[Trip]:
    """The cheapest of the plans with the earliest first coverage; empty if there is no plan."""
    return least_cost(problem, earliest_coverage_s(problem, engine), engine)


def earliest_coverage_s(problem: Problem, engine: Engine = INTERPRETED) -> float:
    return score(problem, _solve(problem, problem.mission_s, -1.0, engine))[0]


def least_cost(problem: Problem, coverage_s: float, engine: Engine = INTERPRETED) -> list[Trip]:
    """The cheapest plan whose first coverage ends by ``coverage_s``; empty if there is none."""
    if not earliest_coverage_s(problem, engine) <= min(coverage_s, problem.mission_s) + ROUNDING_S:
        return []
    # Searching under a ceiling that rises spares the search from wading through poor plans.
    ceiling = 1e-4 * problem.mission_s**2
    while not (trips := _solve(problem, min(coverage_s, problem.mission_s), ceiling, engine)):
        ceiling *= 1.1
    return trips


def _solve(problem: Problem, coverage_s: float, ceiling: float, engine: Engine) -> list[Trip]:
    fleet, root = _fleet(problem)
    drones = len(problem.vehicles)
    depth = int(MOST_PHOTOS * (drones + root[FIELDS * drones : fleet.seen].sum())) + drones + 2
    marks = [np.full(depth, -1) for _ in range(4)]
    tree = engine.load(Tree(np.tile(root, (depth, 1)), *marks, *np.zeros((3, problem.points))))
    length = engine.bind(_search)(engine.load(fleet), tree, coverage_s + ROUNDING_S, ceiling)
    sorties: list[list[Trip]] = [[] for _ in problem.vehicles]
    for drone, choice in zip(tree.best_drone[:length], tree.best_choice[:length]):
        action, point = divmod(int(choice), problem.points)
        own, vehicle = sorties[drone], problem.vehicles[drone]
        if action == 1:
            takeoff_s = trip_times(problem, own[-1])[1] + problem.swap_s if own else vehicle.ready_s
            own.append(Trip(int(drone), vehicle.home, vehicle.home, takeoff_s))
        if action < 2:
            own[-1].points.append(point)
    return [trip for own in sorties for trip in own]


def _fleet(problem: Problem) -> tuple[Fleet, np.ndarray]:
    vehicles, points = problem.vehicles, problem.points
    pools = list(dict.fromkeys((v.home, v.battery) for v in vehicles))
    travel = np.array([problem.travel_s[v.travel] for v in vehicles])
    steps = (travel + np.diag(np.full(travel.shape[1], np.inf)))[:, :, :points] + problem.photo_s
    finish = [np.array([matrix[:, v.home] for matrix, v in zip(travel, vehicles)])]
    for _ in range(MOST_PHOTOS):
        finish.append((steps + finish[-1][:, None, :points]).min(axis=2))
    if any(least.min() <= v.capacity_s for least, v in zip(finish[-1], vehicles)):
        raise ValueError("too many photos fit in a sortie for an exact search")
    root = [number for v in vehicles for number in (v.home, -1, -1)]
    root += [len(problem.spares.get(pool, ())) for pool in pools]
    fleet = Fleet(
        travel,
        np.stack(finish, axis=2),
        np.array([v.home for v in vehicles]),
        np.array([v.capacity_s for v in vehicles], dtype=float),
        np.array([v.ready_s for v in vehicles], dtype=float),
        np.array([FIELDS * len(vehicles) + pools.index((v.home, v.battery)) for v in vehicles]),
        problem.weight_of_points().astype(float),
        len(root),
        float(problem.photo_s),
        float(problem.swap_s),
        float(problem.mission_s),
    )
    return fleet, np.array([*root, *[-1] * points, 0], dtype=float)


@kernel
def _search(fleet: Fleet, tree: Tree, coverage_s: float, ceiling: float) -> int:
    """The depth of the best plan under the ceiling, or with a negative one of the earliest."""
    points, depth, length = len(fleet.weight), 0, 0
    tree.drone[0] = 0
    while depth >= 0:
        tree.choice[depth] += 1
        if tree.choice[depth] > 2 * points:
            depth -= 1
            continue
        state = tree.state[depth + 1]
        if not _choose(fleet, tree.state[depth], state, tree.drone[depth], tree.choice[depth]):
            continue
        drone = 0
        for other in range(1, len(fleet.home)):
            if state[FIELDS * other + ARRIVAL] < state[FIELDS * drone + ARRIVAL]:
                drone = other
        now = state[FIELDS * drone + ARRIVAL]
        if now > coverage_s and _unseen(fleet, state):
            continue
        if 0 <= now < math.inf:
            column = fleet.seen + int(state[FIELDS * drone + NODE])
            if state[column] >= 0:
                state[-1] += fleet.weight[column - fleet.seen] * (now - state[column]) ** 2
            state[column] = now
        if ceiling < 0:
            done = not _unseen(fleet, state)
            coverage_s = now - ROUNDING_S if done else coverage_s
        else:
            bound = state[-1] + _cost_to_come(fleet, tree, state, drone, coverage_s)
            if bound >= ceiling:
                continue
            done = now == math.inf
            ceiling = bound if done else ceiling
        if done:
            length = depth + 1
            for step in range(length):
                tree.best_drone[step], tree.best_choice[step] = tree.drone[step], tree.choice[step]
        else:
            depth += 1
            tree.drone[depth], tree.choice[depth] = drone, -1
    return length


@kernel
def _choose(fleet: Fleet, before: Table, state: Table, drone: int, choice: int) -> bool:
    """Write the state that follows the drone's choice, if that is allowed."""
    action, point = divmod(choice, len(fleet.weight))
    at, travel, home = FIELDS * drone, fleet.travel_s[drone], fleet.home[drone]
    node, takeoff, arrival = int(before[at + NODE]), before[at + TAKEOFF], math.inf
    clock, swaps = before[at + ARRIVAL] + fleet.photo_s, 0
    if action == 0:
        if node in (home, point):
            return False
        arrival = clock + travel[node][point]
    elif action == 1:
        swaps = int(node != home)
        takeoff = clock + travel[node][home] + fleet.swap_s if swaps else fleet.ready_s[drone]
        arrival = takeoff + travel[home][point]
    if action < 2:
        deadline = min(takeoff + fleet.capacity_s[drone], fleet.mission_s) + ROUNDING_S / 2
        landing = arrival + fleet.photo_s + travel[point][home]
        if landing > deadline or swaps > before[fleet.pool[drone]]:
            return False
    for column in range(len(state)):
        state[column] = before[column]
    state[at + NODE], state[at + ARRIVAL], state[at + TAKEOFF] = point, arrival, takeoff
    state[fleet.pool[drone]] -= swaps
    return True


@kernel
def _unseen(fleet: Fleet, state: Table) -> int:
    count = 0
    for point in range(len(fleet.weight)):
        count += state[fleet.seen + point] < 0
    return count


@kernel
def _cost_to_come(fleet: Fleet, tree: Tree, state: Table, first: int, coverage_s: float) -> float:
    """A lower bound: the visits that batteries allow, each given to the point that gains most."""
    now = state[FIELDS * first + ARRIVAL]
    if now < 0:
        return 0.0
    left, latest = -_unseen(fleet, state), 0.0
    for drone in range(len(fleet.home)):
        at, finish = FIELDS * drone, fleet.finish_s[drone]
        if state[at + ARRIVAL] == math.inf:
            continue
        capacity, spares = fleet.capacity_s[drone], int(state[fleet.pool[drone]])
        landing = state[at + TAKEOFF] + capacity
        charge = landing - state[at + ARRIVAL] - fleet.photo_s
        left += int(drone != first) + _photos_within(finish[int(state[at + NODE])], charge)
        left += spares * _photos_within(finish[fleet.home[drone]], capacity)
        latest = max(latest, landing + spares * (capacity + fleet.swap_s))
    if left < 0:
        return math.inf
    latest = max(min(latest, fleet.mission_s) - fleet.photo_s, now)
    visits, costs, next_costs = tree.visits, tree.costs, tree.next_costs
    for point in range(len(visits)):
        visits[point] = 0
        costs[point] = _gaps(fleet, state, point, 0.0, now, latest, coverage_s)
        next_costs[point] = _gaps(fleet, state, point, 1.0, now, latest, coverage_s) if left else 0
    for _ in range(left):
        best = 0
        for point in range(1, len(visits)):
            if costs[point] - next_costs[point] > costs[best] - next_costs[best]:
                best = point
        visits[best] += 1
        costs[best] = next_costs[best]
        next_costs[best] = _gaps(fleet, state, best, visits[best] + 1, now, latest, coverage_s)
    total = 0.0
    for cost in costs:
        total += cost
    return total


@kernel
def _photos_within(finish_s: Table, charge_s: float) -> int:
    photos = 0
    while finish_s[photos + 1] <= charge_s + ROUNDING_S:
        photos += 1
    return photos


@kernel
def _gaps(
    fleet: Fleet,
    state: Table,
    point: int,
    visits: float,
    now: float,
    latest: float,
    coverage_s: float,
) -> float:
    """The least cost of a point with that many revisits, all between ``now`` and ``latest``."""
    seen = state[fleet.seen + point]
    seen = min(coverage_s, latest) if seen < 0 else seen
    span = fleet.mission_s - seen
    if visits == 0:
        return fleet.weight[point] * span * span
    head, tail = now - seen, fleet.mission_s - latest
    longer, shorter = max(head, tail), min(head, tail)
    if longer * (visits + 1) <= span:
        cost = span * span / (visits + 1)
    elif shorter * visits <= span - longer or visits == 1:
        cost = longer * longer + (span - longer) ** 2 / visits
    else:
        cost = longer * longer + shorter * shorter + (span - longer - shorter) ** 2 / (visits - 1)
    return fleet.weight[point] * cost
