"""The ground within the clearance of obstacles, as polygons with few corners.

A buffer's arcs are chords, which cut into the clearance. Here each arc is wrapped in tangents.
An extra tangent faces each place and each narrow gap that the wrapping would otherwise swallow.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import GeometryCollection
from shapely.geometry.base import BaseGeometry

from ...feedback import Feedback
from ...geo.arrays import expand, norm, row_blocks, turn
from ...geo.geometry import chains, multipolygon, parts, polygon_of, polygons
from ...geo.rings import Rings
from .uniting import united

# A place or a gap that is at the clearance exactly stays free, whatever the rounding.
_SLACK_M = 0.004
# A path that turns by this much at each corner is 2.7% longer than the arc that it wraps.
_TURN = math.radians(32)
_NEGLIGIBLE_M = 0.05
_SAME_ANGLE = 1e-4
_STEP = "Mapping the obstacles"


class _Edges(NamedTuple):
    """With the obstacle on their left. ``bend`` is the turn at the end, onto ``onward``.

    ``part`` is the index of the polygon, line or point that the edge belongs to.
    """

    start: np.ndarray
    end: np.ndarray
    direction: np.ndarray
    onward: np.ndarray
    bend: np.ndarray
    part: np.ndarray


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
    shapes = [part for obstacle in obstacles for part in parts(obstacle)]
    solid = united(shapes, feedback.part(0, 0.2), _STEP)
    if not solid:
        return GeometryCollection()
    radius, reach = radius_m(clearance_m), radius_m(clearance_m) + overshoot_m(clearance_m)
    edges = _edges(solid)
    facing = [
        *_toward_places(edges, places, radius, reach),
        *_toward_gaps(edges, 2 * radius, 2 * reach + _SLACK_M, feedback.part(0.2, 0.3)),
    ]
    fans = _fans(edges, facing, radius)
    # Round a convex part, the fans alone are the outline. Any other is pieced together.
    dented = np.bincount(edges.part, edges.bend <= 0, len(solid)) > 0
    dented |= np.abs(np.bincount(edges.part, edges.bend, len(solid)) - 2 * math.pi) > 1e-6
    whole = ~dented[edges.part[fans.ring]]
    outlines = Rings(fans.xy[whole], edges.part[fans.ring[whole]]).loops()
    wrapped = [polygon_of([outline]) for outline in outlines]
    pieces = _pieces(edges, np.flatnonzero(dented[edges.part]), fans, radius).loops()
    wrapped += [shape for index in np.flatnonzero(dented) for shape in polygons(solid[index])]
    for done, corners in enumerate(pieces):
        if done % 500 == 0:
            feedback.checkpoint(0.3 + 0.2 * done / len(pieces), _STEP)
        wrapped.append(polygon_of([corners]).convex_hull)
    return multipolygon(united(wrapped, feedback.part(0.5, 1), _STEP))


def _corner_turn(radius: float) -> float:
    """Round a very small clearance, a sharper corner costs no length and saves a stop."""
    return min(max(2 * math.acos(radius / (radius + _NEGLIGIBLE_M)), _TURN), math.radians(100))


def _edges(solid: list[BaseGeometry]) -> _Edges:
    """A line is walked there and back, and a point is one edge of no length."""
    shapes = [part.simplify(_SLACK_M / 8) for part in solid]
    is_area = np.array([shape.geom_type == "Polygon" for shape in shapes])
    areas, others = np.flatnonzero(is_area), np.flatnonzero(~is_area)
    outlines, owner = Rings.around([shapes[i] for i in areas], inside_left=True)
    lines = [chains(shapes[i])[0] for i in others]
    walks = Rings.of([np.vstack([line, line[-2:0:-1]]) for line in lines])
    rings = Rings(np.vstack([outlines.xy, walks.xy]), np.r_[outlines.ring, len(owner) + walks.ring])
    kept = norm(rings.xy - rings.xy[rings.backward()]) > 1e-9
    kept[rings.ends()[0]] |= np.bincount(rings.ring, kept)[rings.ring] == 0
    rings = Rings(rings.xy[kept], rings.ring[kept])
    following = rings.onward()
    start, end, alone = rings.xy, rings.xy[following], following == np.arange(len(following))
    direction = np.where(alone[:, None], (1.0, 0.0), end - start)
    direction /= norm(direction)[:, None]
    bend = turn(direction, direction[following])
    bend[bend < 1e-9 - math.pi] = math.pi
    bend[alone] = 2 * math.pi
    part = np.r_[areas[owner], others][rings.ring]
    return _Edges(start, end, direction, direction[following], bend, part)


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
    crowds = tree.query_ball_point(edges.end[corners[::20]], far + spacing, return_length=True)
    for block in row_blocks(len(corners), crowds.max(initial=0), 1 << 19):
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


def _fans(edges: _Edges, facing: list[tuple[np.ndarray, np.ndarray]], radius: float) -> Rings:
    """The corners of the tangents round the end of each edge, numbered by that edge.

    There is a tangent across each of the offsets that are ``facing`` from an edge's end.
    """
    convex = np.flatnonzero(edges.bend > 0)
    owners, angles = [convex, convex], [np.zeros(len(convex)), edges.bend[convex]]
    for edge, offset in facing:
        angle = turn(edges.direction[edge][:, ::-1] * (1, -1), offset) % (2 * math.pi)
        within = (angle > _SAME_ANGLE) & (angle < edges.bend[edge] - _SAME_ANGLE)
        owners.append(edge[within])
        # Tangents that differ by a rounding error would tie a knot in the outline.
        angles.append(angle[within].round(6))
    edge, angle = np.concatenate(owners), np.concatenate(angles)
    order = np.lexsort((angle, edge))
    edge, angle = edge[order], angle[order]
    arcs = np.flatnonzero((np.diff(edge) == 0) & (np.diff(angle) > 0))
    span = angle[arcs + 1] - angle[arcs]
    counts = np.ceil(span / _corner_turn(radius)).astype(int)
    arc, rank = expand(counts)
    edge, step = edge[arcs][arc], (span / counts)[arc]
    rays = _rays(edges, edge, angle[arcs][arc] + (rank + 0.5) * step, radius / np.cos(step / 2))
    return Rings(edges.end[edge] + rays, edge)


def _pieces(edges: _Edges, which: np.ndarray, fans: Rings, radius: float) -> Rings:
    """For these edges, points whose hull is the strip beside the edge and the fan at its end.

    Each hull overlaps its neighbours a little.
    """
    start, end, bend = edges.start[which], edges.end[which], edges.bend[which].clip(0)
    rays = [(start, 0.0, radius), (start, math.pi, radius / 4), (end, math.pi, radius / 4)]
    rays += [(end, 0.0, radius), (end, bend, radius), (end, bend + 0.3, radius / 2)]
    fanned = np.isin(fans.ring, which)
    xy = [centre + _rays(edges, which, angle, length) for centre, angle, length in rays]
    edge = np.r_[np.tile(which, len(rays)), fans.ring[fanned]]
    order = np.argsort(edge, kind="stable")
    return Rings(np.vstack([*xy, fans.xy[fanned]])[order], edge[order])


def _rays(
    edges: _Edges, which: np.ndarray, angle: np.ndarray | float, length: np.ndarray | float
) -> np.ndarray:
    """Offsets of that length, turned to the left by ``angle`` from the edges' outward normals."""
    dx, dy = edges.direction[which].T
    heading = np.arctan2(-dx, dy) + angle
    return np.column_stack([length * np.cos(heading), length * np.sin(heading)])
