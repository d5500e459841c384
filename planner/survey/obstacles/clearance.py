"""The ground within the clearance of obstacles, as polygons with few corners.

A buffer's arcs are chords, which cut into the clearance. Here each arc is wrapped in tangents.
An extra tangent faces each place and each narrow gap that the wrapping would otherwise swallow.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ...feedback import Feedback
from ...geo.arrays import expand, norm, row_blocks, turn
from ...geo.geometry import chains, hull, parts, polygons, union

# A place or a gap that is at the clearance exactly stays free, whatever the rounding.
_SLACK_M = 0.004
# A path that turns by this much at each corner is 2.7% longer than the arc that it wraps.
_TURN = math.radians(32)
_NEGLIGIBLE_M = 0.05
_STEP = "Mapping the obstacles"


class _Edges(NamedTuple):
    """With the obstacle on their left. ``bend`` is the turn at the end, onto ``onward``."""

    start: np.ndarray
    end: np.ndarray
    direction: np.ndarray
    onward: np.ndarray
    bend: np.ndarray


def radius_m(clearance_m: float) -> float:
    """Never zero, so that a line still bars the way."""
    return max(clearance_m - _SLACK_M, 0.01)


def overshoot_m(clearance_m: float) -> float:
    """The most that a corner of the wrapping stands beyond the clearance."""
    radius = radius_m(clearance_m)
    return radius / math.cos(_corner_turn(radius) / 2) - radius


def keep_out(
    obstacles: list[BaseGeometry], clearance_m: float, places: np.ndarray, feedback: Feedback
) -> BaseGeometry:
    """Polygons that hold all ground within the clearance, but no place that lies outside it."""
    feedback.checkpoint(0, _STEP)
    solid = _union_in_steps([p for o in obstacles for p in parts(o)], feedback.part(0, 0.1))
    if solid.is_empty:
        return solid
    radius, reach = radius_m(clearance_m), radius_m(clearance_m) + overshoot_m(clearance_m)
    edges = _edges(solid)
    facing = defaultdict(list)
    for corner, offset in (
        *_toward_places(edges, places, radius, reach),
        *_toward_gaps(edges, 2 * radius, 2 * reach + _SLACK_M, feedback.part(0.1, 0.2)),
    ):
        angles = turn(edges.direction[corner][:, ::-1] * (1, -1), offset) % (2 * math.pi)
        for index, angle in zip(corner.tolist(), angles.tolist()):
            if 1e-4 < angle < edges.bend[index] - 1e-4:
                facing[index].append(angle)
    pieces = polygons(solid)
    for index in range(len(edges.bend)):
        if index % 500 == 0:
            feedback.checkpoint(0.2 + 0.3 * index / len(edges.bend), _STEP)
        pieces.append(_piece(edges, index, facing[index], radius))
    return _union_in_steps(pieces, feedback.part(0.5, 1))


def _corner_turn(radius: float) -> float:
    """Round a very small clearance, a sharper corner costs no length and saves a stop."""
    return min(max(2 * math.acos(radius / (radius + _NEGLIGIBLE_M)), _TURN), math.radians(100))


def _edges(solid: BaseGeometry) -> _Edges:
    """A line is walked there and back, and a point is one edge of no length."""
    rows = []
    for part in parts(solid):
        part = part.simplify(_SLACK_M / 8)
        if part.geom_type == "Polygon":
            loops = [ring[:-1] for ring in chains(orient(part))]
        else:
            loops = [np.vstack([line, line[-2:0:-1]]) for line in chains(part)]
        for loop in loops:
            kept = loop[norm(loop - np.roll(loop, 1, axis=0)) > 1e-9]
            if len(kept) < 2:
                rows.append(np.array([[*loop[0], *loop[0], 1, 0, 1, 0, 2 * math.pi]]))
                continue
            end = np.roll(kept, -1, axis=0)
            direction = (end - kept) / norm(end - kept)[:, None]
            onward = np.roll(direction, -1, axis=0)
            bend = turn(direction, onward)
            bend[bend < 1e-9 - math.pi] = math.pi
            rows.append(np.column_stack([kept, end, direction, onward, bend]))
    table = np.vstack(rows)
    return _Edges(table[:, 0:2], table[:, 2:4], table[:, 4:6], table[:, 6:8], table[:, 8])


def _pairs(centres: np.ndarray, tree: cKDTree, reach: float) -> tuple[np.ndarray, np.ndarray]:
    found = cKDTree(centres).sparse_distance_matrix(tree, reach, output_type="ndarray")
    return found["i"], found["j"]


def _toward_places(
    edges: _Edges, places: np.ndarray, near: float, far: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Edges whose end lies between ``near`` and ``far`` of a place, and the offsets to it."""
    if not len(places):
        return []
    corner, place = _pairs(edges.end, cKDTree(places), far + _SLACK_M)
    offset = places[place] - edges.end[corner]
    outside = norm(offset) > near
    return [(corner[outside], offset[outside])]


def _toward_gaps(
    edges: _Edges, near: float, far: float, feedback: Feedback
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Edges whose end is one side of a bottleneck ``near`` to ``far`` wide, and the offsets."""
    length = norm(edges.end - edges.start)
    spacing = max(near / 2, 5.0, length.sum() / 1e6)
    owner, rank = expand((length // spacing).astype(int) + 1)
    tree = cKDTree(edges.start[owner] + edges.direction[owner] * (rank * spacing)[:, None])
    corners, found = np.flatnonzero(edges.bend > 0), []
    for block in row_blocks(len(corners), len(owner), 1 << 22):
        feedback.checkpoint(block.start / len(corners), _STEP)
        corner, sample = _pairs(edges.end[corners[block]], tree, far + spacing)
        corner, other = corners[block][corner], owner[sample]
        along = ((edges.end[corner] - edges.start[other]) * edges.direction[other]).sum(axis=1)
        foot = edges.start[other] + edges.direction[other] * along.clip(0, length[other])[:, None]
        offset = foot - edges.end[corner]
        beside = (along >= 0) & (along <= length[other])
        at_tip = (along >= length[other]) & ((offset * edges.onward[other]).sum(axis=1) >= 0)
        narrow = (norm(offset) > near) & (norm(offset) < far)
        narrow &= beside | at_tip | (length[other] == 0)
        found.append((corner[narrow], offset[narrow]))
    return found


def _piece(edges: _Edges, index: int, facing: list[float], radius: float) -> BaseGeometry:
    """The strip beside an edge and the fan at its end, overlapping its neighbours a little."""
    (dx, dy), bend = edges.direction[index].tolist(), max(float(edges.bend[index]), 0.0)
    start, end = edges.start[index].tolist(), edges.end[index].tolist()
    normal = math.atan2(-dx, dy)
    rays = [(start, 0.0, radius), (start, math.pi, radius / 4), (end, math.pi, radius / 4)]
    rays += [(end, 0.0, radius), (end, bend, radius), (end, bend + 0.3, radius / 2)]
    tangents = sorted({0.0, bend, *facing})
    for first, last in zip(tangents, tangents[1:]):
        count = math.ceil((last - first) / _corner_turn(radius))
        step = (last - first) / count
        rays += [(end, first + (i + 0.5) * step, radius / math.cos(step / 2)) for i in range(count)]
    return hull(
        [(x + r * math.cos(normal + a), y + r * math.sin(normal + a)) for (x, y), a, r in rays]
    )


def _union_in_steps(pieces: list[BaseGeometry], feedback: Feedback) -> BaseGeometry:
    """Neighbours in the list are mostly neighbours on the ground, so each step shrinks them."""
    merged = []
    for block in row_blocks(len(pieces), 1, 500):
        feedback.checkpoint(0.8 * block.start / len(pieces), _STEP)
        merged.append(union(pieces[block]))
    return merged[0] if len(merged) == 1 else union(merged)
