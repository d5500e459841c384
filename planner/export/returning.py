"""How high a drone must fly to come straight home from anywhere on its route."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import ConvexHull

from ..geo.geometry import hull
from .flight import Flight

_GRID_SIDE = 500
_FINEST_STEP_M = 2.0
_LEAST_APART_M = 5  # between two drones' return heights, even above the maximum altitude


def with_return_heights(flights: Sequence[Flight]) -> list[Flight]:
    """Set each flight's return height, in whole metres above its take-off.

    Every straight way home lies in the convex hull of the route and the take-off. The height
    clears the ground there by the minimum height, and obstacles of known height by the clearance.
    """
    scenario, options = flights[0].scenario, flights[0].scenario.options
    corners = [np.vstack([flight.path[:, :2], flight.launch[1:3]]) for flight in flights]
    places, ground, step_m = _ground_grid(flights[0], np.vstack(corners))
    tall = [obstacle for obstacle in scenario.obstacles if obstacle.height_m is not None]
    tall.sort(key=lambda obstacle: -(obstacle.height_m or 0))

    result = []
    for flight, route in zip(flights, corners):
        height_m = flight.path[:, 2].max()
        inside = ground[_near_hull(places, route, step_m)]
        launch_m = scenario.takeoff_m(flight.launch.x, flight.launch.y, flight.fleet.base)
        rise_m = -launch_m if scenario.dem is None else 0.0
        if len(inside) and not math.isnan(launch_m):
            rise_m = inside.max() - launch_m
            height_m = max(height_m, rise_m + options.min_height)
        crossed = hull(route)
        for obstacle in tall:
            above_m = rise_m + (obstacle.height_m or 0) + options.clearance
            if above_m <= height_m:
                break
            if crossed.distance(obstacle.geometry) <= options.clearance:
                height_m = above_m
        result.append(replace(flight, return_height_m=math.ceil(round(height_m, 2))))
    return _staggered(result) if options.by_space else result


def _staggered(flights: list[Flight]) -> list[Flight]:
    """Each drone returns at a height of its own, in case several return at once.

    Heights are the vertical separation apart, or less so as to stay under the maximum altitude.
    """
    scenario, options = flights[0].scenario, flights[0].scenario.options
    launches_m = np.nan_to_num([scenario.takeoff_m(*f.launch[1:3], f.fleet.base) for f in flights])
    needed_m: dict[str, float] = {}
    for flight, launch_m in zip(flights, launches_m.tolist()):
        height_m = launch_m + flight.return_height_m
        needed_m[flight.sortie.drone] = max(height_m, needed_m.get(flight.sortie.drone, height_m))
    top_m = max(*needed_m.values(), launches_m.min() + options.max_altitude)
    for step_m in range(max(math.ceil(options.vertical_separation), _LEAST_APART_M), 0, -1):
        heights_m, below_m = {}, -math.inf
        for drone in sorted(needed_m, key=needed_m.__getitem__):
            below_m = heights_m[drone] = max(needed_m[drone], below_m + step_m)
        if below_m <= top_m or step_m == _LEAST_APART_M:
            break
    return [
        replace(flight, return_height_m=math.ceil(round(heights_m[flight.sortie.drone] - z, 2)))
        for flight, z in zip(flights, launches_m.tolist())
    ]


def return_height_text(flights: Sequence[Flight]) -> str:
    """The figure to type, where one serves all these flights."""
    first, *others = {flight.return_height_m for flight in flights}
    return "the return height in the table" if others else f"{first:.0f} m"


def _ground_grid(flight: Flight, flown: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Places with a known ground height under all the routes, those heights, and their spacing."""
    dem = flight.scenario.dem
    if dem is None:
        return np.empty((0, 2)), np.empty(0), _FINEST_STEP_M
    low, high = flown.min(axis=0), flown.max(axis=0)
    step_m = max(float((high - low).max()) / _GRID_SIDE, _FINEST_STEP_M)
    x, y = (a.ravel() for a in np.meshgrid(*map(np.arange, low, high + step_m, [step_m] * 2)))
    ground = dem.ground_m(x, y)
    known = np.isfinite(ground)
    return np.c_[x, y][known], ground[known], step_m


def _near_hull(places: np.ndarray, route: np.ndarray, margin_m: float) -> np.ndarray:
    """Indices of the places in the route's hull, grown so that a straight route has one too."""
    square = margin_m * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    grown = ConvexHull((route[:, None] + square).reshape(-1, 2))
    inside = np.flatnonzero(((places >= grown.min_bound) & (places <= grown.max_bound)).all(axis=1))
    for a, b, c in grown.equations:
        inside = inside[a * places[inside, 0] + b * places[inside, 1] + c <= 0]
    return inside
