"""What each viewer sees to the east, found by pushing beams of light through strips of walls.

A beam is a viewer and a range of slopes. The walls in a strip cut it into narrower beams, so the
work follows what can be seen, however much lies hidden behind it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ...geo.arrays import expand

# Which pairs of a viewer and a target are worth judging, given their indices.
Wanted = Callable[[np.ndarray, np.ndarray], np.ndarray]

# Slopes lie within this of level, so that ``beam * _KEY_STEP + slope`` sorts by beam, then slope.
STEEPEST = 1.000001
_KEY_STEP = 4.0
# Light that is narrower than this is an error of rounding.
_THINNEST = 1e-9
_STRIPS_PER_ROOT_OF_WALLS = 0.5
_BATCH = 1 << 16
_HAIR_M = 1e-9


class Beams(NamedTuple):
    viewer: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def only(self, which: np.ndarray | slice) -> Beams:
        return Beams(self.viewer[which], self.low[which], self.high[which])


class _Shadows(NamedTuple):
    """Walls in beams: the keys of the slopes that each spans, and its ends from the viewer."""

    low: np.ndarray
    high: np.ndarray
    ends: np.ndarray


class Strips:
    """Walls from ``start`` to ``end``, with the free air on their right, cut at lines of one x."""

    def __init__(self, start: np.ndarray, end: np.ndarray) -> None:
        count = math.ceil(_STRIPS_PER_ROOT_OF_WALLS * math.sqrt(len(start)))
        self._cuts = cuts = np.unique(np.quantile(start[:, 0], np.linspace(0, 1, count + 1)))
        first, last = np.sort([self._strip_of(start), self._strip_of(end)], axis=0)
        wall, rank = expand(last - first + 1)
        strip, start, end = first[wall] + rank, start[wall], end[wall]
        run, rise = (end - start).T
        slope = rise / np.where(run == 0, 1, run)
        ends = []
        for x, y in (start.T, end.T):
            cut_x = x.clip(cuts[strip], cuts[strip + 1])
            ends += [cut_x, np.where(cut_x == x, y, start[:, 1] + slope * (cut_x - start[:, 0]))]
        pieces = np.array(ends)
        south = np.minimum(pieces[1], pieces[3])
        self._walls = [pieces[:, members] for members in self._grouped(strip, south)]

    def sweep(
        self, viewers: np.ndarray, beams: Beams, targets: np.ndarray, wanted: Wanted | None
    ) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
        """Batches of the share done, and the indices of viewers and of targets that they see."""
        born = self._grouped(self._strip_of(viewers[beams.viewer]), beams.viewer)
        held = self._grouped(self._strip_of(targets), targets[:, 1])
        alive = beams.only(slice(0))
        for strip, (walls, members) in enumerate(zip(self._walls, held)):
            alive = _joined([alive, beams.only(born[strip])])
            x, y = viewers[alive.viewer].T
            near, far = np.maximum(self._cuts[strip] - x, 0), self._cuts[strip + 1] - x
            south = y + np.minimum(alive.low * near, alive.low * far) - _HAIR_M
            north = y + np.maximum(alive.high * near, alive.high * far) + _HAIR_M
            tops = np.maximum.accumulate(np.maximum(walls[1], walls[3]))
            first_wall = np.searchsorted(tops, south)
            wall_count = np.searchsorted(np.minimum(walls[1], walls[3]), north) - first_wall
            spots = targets[members].T.copy()
            first_spot = np.searchsorted(spots[1], south)
            spot_count = np.searchsorted(spots[1], north) - first_spot
            passed = [alive.only(slice(0))]
            for batch in _batches(wall_count + spot_count):
                some, from_x, from_y = alive.only(batch), x[batch], y[batch]
                beam, rank = expand(wall_count[batch])
                ends = walls.take(first_wall[batch][beam] + rank, axis=1)
                ends[0::2] -= from_x[beam]
                ends[1::2] -= from_y[beam]
                shadows = _shadows(some, beam, ends)
                passed.append(_between_shadows(some, shadows))

                beam, rank = expand(spot_count[batch])
                spot = first_spot[batch][beam] + rank
                dx, dy = spots[0][spot] - from_x[beam], spots[1][spot] - from_y[beam]
                lit = (dx > 0) & (dy >= some.low[beam] * dx) & (dy <= some.high[beam] * dx)
                if wanted is not None:
                    lit[lit] = wanted(some.viewer[beam[lit]], members[spot[lit]])
                beam, spot = beam[lit], spot[lit]
                seen = _unshaded(beam, dx[lit], dy[lit], shadows)
                yield strip / len(held), some.viewer[beam[seen]], members[spot[seen]]
            alive = _joined(passed)

    def _strip_of(self, xy: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._cuts[1:-1], xy[:, 0], "right")

    def _grouped(self, strip: np.ndarray, rank: np.ndarray) -> list[np.ndarray]:
        """The indices of each strip's items, in order of ``rank``."""
        order = np.lexsort((rank, strip))
        return np.split(order, np.searchsorted(strip[order], np.arange(1, len(self._cuts) - 1)))


def _joined(groups: list[Beams]) -> Beams:
    return Beams(*map(np.concatenate, zip(*groups)))


def _batches(work: np.ndarray) -> list[slice]:
    """Runs of beams that meet about ``_BATCH`` things, so that temporaries stay small."""
    starts = np.flatnonzero(np.diff(np.cumsum(work + 1) // _BATCH, prepend=-1)).tolist()
    return [slice(a, b) for a, b in zip(starts, [*starts[1:], len(work)])]


def _shadows(beams: Beams, beam: np.ndarray, ends: np.ndarray) -> _Shadows:
    """Of the walls whose ``ends`` are given from each ``beam``'s viewer, those that face it."""
    x0, y0, x1, y1 = ends
    facing = np.flatnonzero((x0 * y1 < y0 * x1) & (np.maximum(x0, x1) > 0))
    beam, ends = beam[facing], ends.take(facing, axis=1)
    x0, y0, x1, y1 = ends
    # A wall that faces the viewer runs clockwise. An end that is not ahead is beyond every slope.
    low = np.divide(y1, x1, out=np.full(len(beam), -np.inf), where=x1 > 0)
    high = np.divide(y0, x0, out=np.full(len(beam), np.inf), where=x0 > 0)
    low, high = np.maximum(low, beams.low[beam]), np.minimum(high, beams.high[beam])
    inside = np.flatnonzero(low <= high)
    key = beam[inside] * _KEY_STEP
    return _Shadows(key + low[inside], key + high[inside], ends.take(inside, axis=1))


def _between_shadows(beams: Beams, shadows: _Shadows) -> Beams:
    """The parts of the beams that no wall stops."""
    key = np.arange(len(beams.viewer)) * _KEY_STEP
    # What lies between one beam and the next is dark too. Light is where all dark has ended.
    begins = np.sort(np.concatenate([shadows.low, key + beams.high]))
    ends = np.sort(np.concatenate([shadows.high, key + beams.low]))
    light = np.flatnonzero(begins - ends > _THINNEST)
    beam = np.rint(begins[light] / _KEY_STEP).astype(int)
    return Beams(beams.viewer[beam], ends[light] - key[beam], begins[light] - key[beam])


def _unshaded(beam: np.ndarray, dx: np.ndarray, dy: np.ndarray, shadows: _Shadows) -> np.ndarray:
    """Which targets, at these offsets from their ``beam``'s viewer, are behind no wall."""
    seen = np.ones(len(beam), dtype=bool)
    key = beam * _KEY_STEP + dy / dx
    order = np.argsort(key, kind="stable")
    key = key[order]
    first = np.searchsorted(key, shadows.low - _THINNEST)
    wall, rank = expand(np.searchsorted(key, shadows.high + _THINNEST) - first)
    target = order[first[wall] + rank]
    x0, y0, x1, y1 = shadows.ends.take(wall, axis=1)
    seen[target[(x1 - x0) * (dy[target] - y0) > (y1 - y0) * (dx[target] - x0)]] = False
    return seen
