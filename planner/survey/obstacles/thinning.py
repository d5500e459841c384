"""Fewer corners on curved outlines, such as a no-fly circle drawn with a thousand vertices."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable

import numpy as np
from shapely.geometry import LineString, MultiPolygon, Polygon
from shapely.geometry.polygon import orient
from shapely.prepared import prep

from ...feedback import Feedback
from ...geo.arrays import cross, norm, turn
from ...geo.geometry import chains, contains_xy, polygons
from .corners import meeting

# A corner that turns by this much makes no path more than 0.55% longer.
_TURN = math.radians(12)
_MARGIN_M = 0.002


def thinned(air: MultiPolygon, places: np.ndarray, feedback: Feedback) -> MultiPolygon:
    """Slightly less air: each run of gentle corners becomes the one where its outer walls meet.

    A run stays as it is wherever that would swallow a place or narrow a gap by more than half.
    """
    rooms = [[ring[:-1] for ring in chains(orient(room, -1.0))] for room in polygons(air)]
    places = places[contains_xy(air, *places.T)]
    # No run holds a ring's first vertex, which therefore gives away an island in the way.
    spared = np.vstack([places, *(ring[:1] for rings in rooms for ring in rings)])
    is_free = prep(air).contains
    thin: list[Polygon] = []

    def has_room(triangle: np.ndarray) -> bool:
        feedback.checkpoint(len(thin) / len(rooms), "Mapping the obstacles")
        sides = np.roll(triangle, -1, axis=0) - triangle
        inside = (cross(sides, spared[:, None] - triangle) >= 0).all(axis=1)
        return not inside.any() and is_free(LineString(triangle))

    for rings in rooms:
        shell, *holes = (_thinned_ring(ring, has_room) for ring in rings)
        thin.append(Polygon(shell, holes))
    result = MultiPolygon(thin)
    # Runs on both sides of a gap are judged apart, so see that they have not met in it.
    return result if result.is_valid and contains_xy(result, *places.T).all() else air


def _thinned_ring(ring: np.ndarray, has_room: Callable[[np.ndarray], bool]) -> np.ndarray:
    before, after = np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0)
    thin, kept = ring.copy(), np.ones(len(ring), dtype=bool)
    runs = list(_gentle_runs(turn(ring - before, after - ring).tolist()))
    while runs:
        first, last = runs.pop()
        if first == last:
            continue
        added_m, apex = meeting(before[first], ring[first], ring[last], after[last])
        chord = ring[last] - ring[first]
        outward = chord[::-1] * (1, -1) / norm(chord)
        doubled = apex + outward * (outward @ (apex - ring[first]) + _MARGIN_M)
        triangle = np.array([ring[first], doubled, ring[last]]) + outward * _MARGIN_M
        if added_m < math.inf and has_room(triangle):
            thin[first], kept[first + 1 : last + 1] = apex, False
        else:
            middle = (first + last) // 2
            runs += [(first, middle), (middle + 1, last)]
    return thin[kept]


def _gentle_runs(turns: list[float]) -> Iterator[tuple[int, int]]:
    """The first and last of each run of convex corners that together turn only a little."""
    first, total = 1, 0.0
    for index, angle in enumerate([*turns[1:], -1.0], 1):
        if angle <= 0 or total + angle > _TURN:
            if index - 1 > first:
                yield first, index - 1
            first, total = index + (angle <= 0), 0.0
        total += max(angle, 0.0)
