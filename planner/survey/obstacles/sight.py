"""Which places and corners can be joined by a straight line through free air."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from shapely.geometry import MultiPolygon

from ...feedback import Feedback
from ...geo.arrays import cross, norm, turn
from ...geo.geometry import contains_xy, polygons
from ...geo.rings import Rings
from .beams import STEEPEST, Beams, Strips, Wanted

# Corners are flown this far off the walls, so no line of sight ends on a wall or runs along one.
_OFFSET_M = 0.002
# A corner looks this many radians beyond the lines of its walls, so that it sees along them.
_WIDER = 0.02
# Quarter turns that bring the east, north, west and south to the east. Two find each pair once.
_QUARTERS = np.array([[[1, 0], [0, 1]], [[0, -1], [1, 0]], [[-1, 0], [0, -1]], [[0, 1], [-1, 0]]])
_STEP = "Finding ways round the obstacles"


class Sight:
    """The walls of the free air, and the ``corners`` at which a shortest path can turn."""

    def __init__(self, air: MultiPolygon) -> None:
        # Walls run with the free air on their right.
        rings, _ = Rings.around(polygons(air), inside_left=False)
        start, end, before = rings.xy, rings.xy[rings.onward()], rings.xy[rings.backward()]
        self._strips = [Strips(start @ quarter, end @ quarter) for quarter in _QUARTERS]

        into, out = ((b - a) / norm(b - a)[:, None] for a, b in ((before, start), (start, end)))
        # Mitred, so that the line between two neighbouring corners is parallel to their wall.
        mitre = (into + out)[:, ::-1] * (1, -1) / np.maximum(1 + (into * out).sum(1), 0.2)[:, None]
        corners = start + _OFFSET_M * mitre
        kept = np.flatnonzero(cross(into, out) > 0)
        kept = kept[contains_xy(air, *corners[kept].T)]
        self.corners, self._into, self._out = corners[kept], into[kept], out[kept]

    def between_corners(self, feedback: Feedback) -> np.ndarray:
        """Pairs of corners, each once, whose line is clear and tangent at both ends."""
        corners = self.corners

        def tangent(one: np.ndarray, other: np.ndarray) -> np.ndarray:
            line = corners.take(other, axis=0) - corners.take(one, axis=0)
            return self._grazes(line, one) & self._grazes(line, other)

        beams = [self._tangent_beams(quarter) for quarter in _QUARTERS[:2]]
        seen = self._seen(corners, beams, corners, tangent, feedback)
        return _distinct((np.sort(pairs, axis=0) for pairs in seen), len(corners))

    def from_places(
        self, places: np.ndarray, free: np.ndarray, feedback: Feedback
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """Which pairs of places see each other, and the tangent corners that each place sees."""
        members = np.flatnonzero(free)
        all_round = Beams(members, *np.outer((-STEEPEST, STEEPEST), np.ones(len(members))))
        # A beam finds nothing on its viewer's own spot.
        spot = np.unique(places @ (1, 1j), return_inverse=True)[1]
        direct = spot[:, None] == spot
        seen = self._seen(places, [all_round] * 2, places[members], None, feedback.part(0, 0.4))
        for one, member in seen:
            other = members[member]
            direct[one, other] = direct[other, one] = True

        def tangent(place: np.ndarray, corner: np.ndarray) -> np.ndarray:
            line = self.corners.take(corner, axis=0) - places.take(place, axis=0)
            return self._grazes(line, corner)

        seen = self._seen(places, [all_round] * 4, self.corners, tangent, feedback.part(0.4, 1))
        place, corner = _distinct(seen, len(self.corners)).T
        return direct, np.split(corner, np.searchsorted(place, np.arange(1, len(places))))

    def _seen(
        self,
        viewers: np.ndarray,
        beams: list[Beams],
        targets: np.ndarray,
        wanted: Wanted | None,
        feedback: Feedback,
    ) -> Iterator[np.ndarray]:
        """Batches of a row of viewers over a row of targets, given the beams of each quarter."""
        for index, (quarter, strips, some) in enumerate(zip(_QUARTERS, self._strips, beams)):
            for done, *pairs in strips.sweep(viewers @ quarter, some, targets @ quarter, wanted):
                feedback.checkpoint((index + done) / len(beams), _STEP)
                yield np.array(pairs)

    def _tangent_beams(self, quarter: np.ndarray) -> Beams:
        """The slopes, within one quarter, of the lines that graze each corner."""
        x, y = ((self._into + self._out) @ quarter).T
        middle = (np.arctan2(y, x) + math.pi / 2) % math.pi - math.pi / 2
        half, edge = turn(self._into, self._out) / 2 + _WIDER, math.atan(STEEPEST)
        # The lines that graze a sharp corner may enter the quarter from both sides.
        half[half > math.pi / 2 - edge] = math.pi
        low, high = np.tan(np.clip([middle - half, middle + half], -edge, edge))
        return Beams(np.arange(len(low)), low, high).only(low < high)

    def _grazes(self, line: np.ndarray, corner: np.ndarray) -> np.ndarray:
        """Whether each line leaves both walls of its corner on one side."""
        into, out = (cross(line, side.take(corner, axis=0)) for side in (self._into, self._out))
        return (np.minimum(into, out) <= 3 * _OFFSET_M) & (np.maximum(into, out) >= -3 * _OFFSET_M)


def _distinct(batches: Iterator[np.ndarray], width: int) -> np.ndarray:
    """Sorted rows of the pairs in the batches, whose second numbers are under ``width``."""
    keys = [np.empty(0, dtype=int), *(first * width + second for first, second in batches)]
    return np.column_stack(np.divmod(np.unique(np.concatenate(keys)), max(width, 1)))
