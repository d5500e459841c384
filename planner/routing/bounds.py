"""Lower bounds on first coverage, cost and time unseen. docs/method.md gives the arguments."""

from __future__ import annotations

import numpy as np

from .effort import Effort, flown_within
from .fluid import fluid_cost
from .problem import Problem

_SAFETY = 1 - 1e-6  # against rounding, and the tolerance of the linear program


def first_coverage_bound(problem: Problem) -> float:
    """No plan has reached every point earlier than this."""
    todo = np.flatnonzero(np.isnan(problem.last_visits_s()))
    working = [vehicle for vehicle in problem.vehicles if vehicle.works]
    if not len(todo) or not working:
        return 0.0
    soonest = {key: _soonest_s(problem, *key) for key in {(v.travel, v.node) for v in working}}
    arrivals = [v.ready_s + soonest[v.travel, v.node][todo] for v in working]
    farthest_s = float(np.min(arrivals, axis=0).max())
    work_s = _coverage_work_s(problem, todo)
    low_s, high_s = 0.0, max(problem.mission_s, farthest_s)
    for _ in range(50):
        # Each drone has one photo that need not be over by the finish.
        finish_s = (low_s + high_s) / 2
        if (
            sum(flown_within(problem, v, finish_s + problem.photo_s - v.ready_s) for v in working)
            < work_s
        ):
            low_s = finish_s
        else:
            high_s = finish_s
    return max(low_s, farthest_s) * _SAFETY


def _soonest_s(problem: Problem, table: int, start: int) -> np.ndarray:
    """To each point, by Dijkstra's algorithm: a way past other points may avoid a cliff."""
    travel, n = problem.travel_s[table], problem.points
    soonest_s, settled = travel[start, :n].astype(float), np.zeros(n)
    for _ in range(n):
        point = int((soonest_s + settled).argmin())
        settled[point] = np.inf
        np.minimum(soonest_s, soonest_s[point] + problem.photo_s + travel[point, :n], out=soonest_s)
    return soonest_s


def cannot_cover(problem: Problem) -> bool:
    """True only if the batteries or the mission time are sure to be too little."""
    todo = np.flatnonzero(np.isnan(problem.last_visits_s()))
    work_s = _coverage_work_s(problem, todo)
    in_time_s = sum(
        flown_within(problem, v, problem.mission_s - v.ready_s) for v in problem.vehicles
    )
    return min(in_time_s, Effort(problem).battery_s) < work_s * _SAFETY


def cost_bound(problem: Problem, first_coverage_s: float) -> float:
    """No plan whose first coverage is over by then costs less."""
    history, weights = problem.last_visits_s(), problem.weight_of_points()
    fresh = np.isnan(history)
    effort = Effort(problem)
    if not effort.rate:
        return float(weights @ np.nan_to_num(problem.mission_s - history) ** 2) * _SAFETY
    # First visits cannot all fall at the last moment: each drone makes one at a time.
    ranks = np.arange(fresh.sum()) // len(problem.vehicles)
    lead_s = np.minimum(ranks * effort.visit_s.min(), first_coverage_s)
    left_s = np.sort(np.sqrt(weights[fresh]))[::-1] @ (
        problem.mission_s - first_coverage_s + lead_s
    )
    left_s += np.sqrt(weights[~fresh]) @ (problem.mission_s - history[~fresh])
    gaps = effort.most_visits() + int((~fresh).sum())
    bound = max(float(left_s), 0.0) ** 2 / gaps if gaps else 0.0
    if fresh.all():
        bound = max(bound, fluid_cost(problem, effort, first_coverage_s))
    return float(bound) * _SAFETY


def unseen_bound(problem: Problem, coverage_bound_s: float) -> float:
    """In every plan, some point goes unseen for at least this long, times √priority."""
    history, urgency = problem.last_visits_s(), np.sqrt(problem.weight_of_points())
    fresh, n = np.isnan(history), problem.points
    left_s, effort = problem.mission_s - np.nan_to_num(history), Effort(problem)
    high_s = float((urgency * left_s).max())
    if not effort.rate:
        return high_s * _SAFETY
    # Each point waits for some drone to come, and after its last picture for that drone to land.
    out_s = min(vehicle.ready_s + out_s for vehicle, out_s in zip(effort.vehicles, effort.out_s))
    home_s = min(travel[:n, n : n + problem.bases].min() for travel in problem.travel_s)
    wait_s = np.maximum(out_s - np.nan_to_num(history), home_s)
    low_s = float((urgency * np.minimum(wait_s, left_s)).max())
    if fresh.any():
        low_s = max(low_s, float(urgency[fresh].min()) * coverage_bound_s)
    useful_s, most = effort.useful_s(), effort.most_visits()
    for _ in range(50):
        unseen_s = max((low_s + high_s) / 2, 1e-9)
        visits = np.maximum(np.ceil(urgency * left_s / unseen_s) - 1, fresh)
        needed = visits > 0
        if (
            visits[needed] @ effort.visit_s[needed] * _SAFETY > useful_s
            or visits.sum() * _SAFETY > most
        ):
            low_s = unseen_s
        else:
            high_s = unseen_s
    return low_s * _SAFETY


def _coverage_work_s(problem: Problem, todo: np.ndarray) -> float:
    """Photos, plus the least forest that joins the points to where drones start (Prim)."""
    travel = problem.travel_s[0]
    if len(problem.travel_s) > 1:
        travel = np.minimum.reduce(problem.travel_s)
    reach = travel[problem.points :, todo].min(axis=0)
    left, work_s = todo.copy(), len(todo) * problem.photo_s
    for count in range(len(todo) - 1, -1, -1):
        nearest = int(reach[: count + 1].argmin())
        point, work_s = left[nearest], work_s + reach[nearest]
        left[nearest], reach[nearest] = left[count], reach[count]
        legs = np.minimum(travel[point][left[:count]], travel[left[:count], point])
        np.minimum(reach[:count], legs, out=reach[:count])
    return float(work_s)
