"""Fewer corners on curved outlines, such as a no-fly circle drawn with a thousand vertices."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from shapely.geometry import LineString, MultiPolygon
from shapely.prepared import prep

from ...feedback import Feedback
from ...geo.arrays import cross, norm, turn
from ...geo.geometry import contains_xy, multipolygon, polygon_of, polygons
from ...geo.rings import Rings
from .corners import meeting

# A corner that turns by this much makes no path more than 0.55% longer.
_TURN = math.radians(12)
_MARGIN_M = 0.002


def thinned(air: MultiPolygon, places: np.ndarray, feedback: Feedback) -> MultiPolygon:
    """Slightly less air: each run of gentle corners becomes the one where its outer walls meet.

    A run stays as it is wherever that would swallow a place or narrow a gap by more than half.
    """
    rings, room_of = Rings.around(polygons(air), inside_left=False)
    xy, before, after = rings.xy, rings.xy[rings.backward()], rings.xy[rings.onward()]
    firsts = np.flatnonzero(np.diff(rings.ring, prepend=-1))
    # No run holds a ring's first vertex, which therefore gives away an island in the way.
    turns = turn(xy - before, after - xy)
    turns[firsts] = 0
    runs = list(_gentle_runs(turns.tolist()))
    if not runs:
        return air
    places = places[contains_xy(air, *places.T)]
    spared = np.vstack([places, xy[firsts]])
    spared = spared[np.argsort(spared[:, 0])]
    eastings, is_free = spared[:, 0].copy(), prep(air).contains

    def has_room(triangle: np.ndarray) -> bool:
        west, east = triangle[:, 0].min() - _MARGIN_M, triangle[:, 0].max() + _MARGIN_M
        near = spared[eastings.searchsorted(west) : eastings.searchsorted(east)]
        sides = triangle[[1, 2, 0]] - triangle
        inside = (cross(sides, near[:, None] - triangle) >= 0).all(axis=1)
        return not inside.any() and is_free(LineString(triangle))

    thin, kept = xy.copy(), np.ones(len(xy), dtype=bool)
    while runs:
        first, last = runs.pop()
        if first == last:
            continue
        feedback.checkpoint(1 - first / len(xy), "Mapping the obstacles")
        added_m, apex = meeting(before[first], xy[first], xy[last], after[last])
        chord = xy[last] - xy[first]
        outward = chord[::-1] * (1, -1) / norm(chord)
        doubled = apex + outward * (outward @ (apex - xy[first]) + _MARGIN_M)
        triangle = np.array([xy[first], doubled, xy[last]]) + outward * _MARGIN_M
        if added_m < math.inf and has_room(triangle):
            thin[first], kept[first + 1 : last + 1] = apex, False
        else:
            middle = (first + last) // 2
            runs += [(first, middle), (middle + 1, last)]
    loops, shells = Rings(thin[kept], rings.ring[kept]).loops(), np.diff(room_of, prepend=-1)
    starts = [*np.flatnonzero(shells).tolist(), len(loops)]
    result = multipolygon([polygon_of(loops[a:b]) for a, b in zip(starts, starts[1:])])
    # Runs on both sides of a gap are judged apart, so see that they have not met in it.
    return result if result.is_valid and contains_xy(result, *places.T).all() else air


def _gentle_runs(turns: list[float]) -> Iterator[tuple[int, int]]:
    """The first and last of each run of convex corners that together turn only a little."""
    first, total = 1, 0.0
    for index, angle in enumerate([*turns[1:], -1.0], 1):
        if angle <= 0 or total + angle > _TURN:
            if index - 1 > first:
                yield first, index - 1
            first, total = index + (angle <= 0), 0.0
        total += max(angle, 0.0)
