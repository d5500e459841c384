"""Which places and corners can be joined by a straight line through free air."""

from __future__ import annotations

import numpy as np
from shapely.geometry import MultiPolygon
from shapely.geometry.polygon import orient

from ...feedback import Feedback
from ...geo.arrays import cross, expand, norm
from ...geo.geometry import chains, contains_xy, polygons

# Corners are flown this far off the walls, so no line of sight ends on a wall or runs along one.
_OFFSET_M = 0.002
_STEP = "Finding ways round the obstacles"


class Sight:
    """The walls of the free air, and the ``corners`` at which a shortest path can turn."""

    def __init__(self, air: MultiPolygon) -> None:
        # Walls run with the free air on their right.
        rings = [ring[:-1] for room in polygons(air) for ring in chains(orient(room, -1.0))]
        start = np.vstack(rings)
        end = np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
        before = np.vstack([np.roll(ring, 1, axis=0) for ring in rings])
        self._walls = np.vstack([start.T, end.T])
        self._lines = np.vstack([(end - start).T, cross(end - start, start)])

        into, out = ((b - a) / norm(b - a)[:, None] for a, b in ((before, start), (start, end)))
        # Mitred, so that the line between two neighbouring corners is parallel to their wall.
        mitre = (into + out)[:, ::-1] * (1, -1) / np.maximum(1 + (into * out).sum(1), 0.2)[:, None]
        corners = start + _OFFSET_M * mitre
        kept = np.flatnonzero(cross(into, out) > 0)
        kept = kept[contains_xy(air, *corners[kept].T)]
        kept = kept[np.argsort(corners[kept, 0], kind="stable")]
        self.corners = corners[kept]
        self._corners = np.vstack([self.corners.T, into[kept].T, out[kept].T])

    def between_corners(self, feedback: Feedback) -> np.ndarray:
        """Pairs of corners, each once, whose line is clear and tangent at both ends."""
        found = [np.empty((0, 2), dtype=int)]
        for index, (x, y) in enumerate(self.corners.tolist()):
            if index % 64 == 0:
                feedback.checkpoint(index / len(self.corners), _STEP)
                # Corners are in order of x and look east, so walls to the west no longer matter.
                east = np.maximum(self._walls[0], self._walls[2]) >= x
                walls, lines = self._walls[:, east], self._lines[:, east]
            later = self._corners[:, index + 1 :]
            near = np.flatnonzero(_tangent(later[0] - x, later[1] - y, self._corners[2:, index]))
            later = later[:, near]
            tangent = _tangent(later[0] - x, later[1] - y, later[2:])
            seen = near[tangent][_visible(x, y, later[:2, tangent], walls, lines)] + index + 1
            found.append(np.column_stack([np.full(len(seen), index), seen]))
        return np.vstack(found)

    def from_places(
        self, places: np.ndarray, free: np.ndarray, feedback: Feedback
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """Which pairs of places see each other, and the tangent corners that each place sees."""
        direct = np.eye(len(places), dtype=bool)
        ramps = [np.empty(0, dtype=int)] * len(places)
        corners, members = self._corners, np.flatnonzero(free)
        for done, index in enumerate(members.tolist()):
            if done % 16 == 0:
                feedback.checkpoint(done / len(members), _STEP)
            (x, y), later = places[index], members[done + 1 :]
            near = np.flatnonzero(_tangent(corners[0] - x, corners[1] - y, corners[2:]))
            targets = np.hstack([corners[:2, near], places[later].T])
            seen = _visible(x, y, targets, self._walls, self._lines)
            ramps[index] = near[seen[: len(near)]]
            direct[index, later] = direct[later, index] = seen[len(near) :]
        return direct, ramps


def _tangent(dx: np.ndarray, dy: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Whether a line grazes a corner whose walls run along ``sides``: x and y in, x and y out."""
    into, out = dx * sides[1] - dy * sides[0], dx * sides[3] - dy * sides[2]
    return (np.minimum(into, out) <= 3 * _OFFSET_M) & (np.maximum(into, out) >= -3 * _OFFSET_M)


def _visible(
    x: float, y: float, targets: np.ndarray, walls: np.ndarray, lines: np.ndarray
) -> np.ndarray:
    """An angular sweep: each wall that faces x, y hides the targets behind it within its span."""
    (to_x, to_y), count = targets, targets.shape[1]
    seen = np.ones(count, dtype=bool)
    if not count:
        return seen
    bearing = np.arctan2(to_y - y, to_x - x)
    order = np.argsort(bearing)
    bearing = bearing[order]
    facing = np.flatnonzero(lines[0] * y - lines[1] * x < lines[2])
    high = np.arctan2(walls[1].take(facing) - y, walls[0].take(facing) - x)
    low = np.arctan2(walls[3].take(facing) - y, walls[2].take(facing) - x)
    first = np.searchsorted(bearing, low, "left")
    spans = np.searchsorted(bearing, high, "right") - first + count * (low - high > 3)
    hiding = np.flatnonzero(spans > 0)
    wall, rank = expand(spans[hiding])
    target = order.take(first[hiding][wall] + rank, mode="wrap")
    dx, dy, offset = lines.take(facing[hiding][wall], axis=1)
    seen[target[dx * to_y[target] - dy * to_x[target] > offset]] = False
    return seen
