"""Where one battery takes a drone: between which bases, and out to which points."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from .problem import END_WAYPOINTS, Problem, Vehicle


def detour_s(problem: Problem, vehicle: Vehicle, start: int, end: int) -> np.ndarray:
    """For each point, a sortie over it alone; infinite where that breaks the waypoint cap."""
    travel, n = problem.travel_s[vehicle.travel], problem.points
    seconds = travel[start, :n] + problem.photo_s + travel[:n, end]
    if problem.max_waypoints and problem.corners is not None:
        waypoints = END_WAYPOINTS + 1 + problem.corners[start, :n] + problem.corners[:n, end]
        seconds[waypoints > problem.max_waypoints] = np.inf
    return seconds


def swap_bases(problem: Problem, vehicle: Vehicle) -> list[int]:
    """The bases where the drone may take a battery, its home first."""
    if not problem.swap_anywhere:
        return [vehicle.home]
    holding = {
        base
        for (base, kind), ready in problem.spares.items()
        if kind == vehicle.battery and (ready or problem.recharge_s)
    }
    return [vehicle.home, *sorted(holding - {vehicle.home})]


def can_ferry(problem: Problem, vehicle: Vehicle, start: int, end: int) -> bool:
    corners: Any = 0 if problem.corners is None else problem.corners[start, end]
    if problem.max_waypoints and END_WAYPOINTS + corners > problem.max_waypoints:
        return False
    return bool(problem.travel_s[vehicle.travel][start, end] <= vehicle.capacity_s)


def ferry_ways(
    problem: Problem, vehicle: Vehicle, start: int, stops: Collection[int]
) -> dict[int, list[int]]:
    """To each of ``stops`` that the drone can hop to, the way with the fewest landings."""
    travel = problem.travel_s[vehicle.travel]
    ways = {start: [start]}
    frontier = [start]
    while frontier:
        reached = {}
        for base in stops:
            if base in ways:
                continue
            hops = [(travel[at, base], at) for at in frontier]
            hops = [hop for hop in hops if can_ferry(problem, vehicle, hop[1], base)]
            if hops:
                reached[base] = [*ways[min(hops)[1]], base]
        ways.update(reached)
        frontier = list(reached)
    return ways


def reachable(problem: Problem) -> np.ndarray:
    """Which points some working drone can photograph and still land within a battery."""
    found = np.zeros(problem.points, dtype=bool)
    alike = {(v.home, v.capacity_s, v.travel, v.battery): v for v in problem.vehicles if v.works}
    for vehicle in alike.values():
        bases = list(ferry_ways(problem, vehicle, vehicle.home, swap_bases(problem, vehicle)))
        # A point within reach between two bases is, but for wind, within reach of the nearer.
        for base in bases:
            found |= detour_s(problem, vehicle, base, base) <= vehicle.capacity_s
    return found
