"""Finds where two flights come near each other, and the least waiting that keeps them apart."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..options.options import Options
from .course import Course

DRIFT_S = 10.0  # the time to spare wanted wherever height does not separate two drones
_PIECE_M = 50.0
_PIECE_RISE_M = 3.0
_HOVER_COST = 3.0  # a second in the air against one on the ground
_URGENT_COST = 20.0  # and a second that holds up the first coverage
_SAMPLE = 300
_BLOCKED = 1e9


class Pieces:
    """A flight cut short enough that each piece can stand for a box in space and time.

    ``stage`` is 2w for the stay at waypoint w, and 2w + 1 for the leg after it. ``column`` marks
    the climb and the descent at a base, which no choice of layer moves out of the way. ``start``
    and ``step`` are in x, y, height and stage, and the ``timeline`` says when a stage is reached.
    """

    def __init__(self, course: Course, start_s: float) -> None:
        knots = np.c_[course.places.repeat(2, axis=0), np.arange(2 * len(course.places))]
        self.timeline = course.timeline(start_s)
        steps = np.diff(knots, axis=0)
        parts = np.maximum(
            np.hypot(steps[:, 0], steps[:, 1]) / _PIECE_M, abs(steps[:, 2]) / _PIECE_RISE_M
        )
        counts = np.maximum(np.ceil(parts), 1).astype(int)
        self.stage = np.arange(len(steps)).repeat(counts)
        share = np.arange(len(self.stage)) - (counts.cumsum() - counts)[self.stage]
        self.step = (steps / counts[:, None])[self.stage]
        self.start = knots[self.stage] + share[:, None] * self.step
        self.column = (self.stage >= len(steps) - 2) | ((self.stage < 2) & course.from_ground)
        self.radius_m = np.hypot(self.step[:, 0], self.step[:, 1]) / 2
        self.low_m = self.start[:, 2] + np.minimum(self.step[:, 2], 0)
        self.high_m = self.start[:, 2] + np.maximum(self.step[:, 2], 0)
        self.first_s, self.last_s = self.timeline.time_s[[0, -1]]

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.start[:, :2] + self.step[:, :2] / 2)


class Encounters(NamedTuple):
    """Pairs of pieces within the separation in plan view, whatever their heights and times.

    ``own`` and ``other`` are each pair's (2, 4) ends in x, y, height and time.
    """

    stage: np.ndarray
    flight: np.ndarray
    own: np.ndarray
    other: np.ndarray

    def level(self, options: Options, lift_m: float = 0.0) -> np.ndarray:
        """Which pairs height does not separate, with the own flight lifted by that much."""
        own, other = self.own[:, :, 2] + lift_m, self.other[:, :, 2]
        gap_m = np.maximum(own.min(axis=1) - other.max(axis=1), other.min(axis=1) - own.max(axis=1))
        return gap_m < (options.vertical_separation or np.inf) - 1e-6

    def where(self, chosen: np.ndarray) -> Encounters:
        return Encounters(*(column[chosen] for column in self))

    def clashing_delays_s(self) -> tuple[np.ndarray, np.ndarray]:
        """For each pair, the delays of the own flight between which both are there at once."""
        return self.other[:, 0, 3] - self.own[:, 1, 3], self.other[:, 1, 3] - self.own[:, 0, 3]


def encounters(
    own: Pieces, others: Iterable[tuple[int, Pieces]], options: Options, sampled: bool
) -> Encounters:
    """All that height does not separate; or, to choose a layer by, a sample at every height.

    The sample leaves out the bases' columns, and holds some of each flight that is met at all.
    """
    reach_m, nothing = options.separation, np.zeros(0, dtype=int)
    found = [(nothing, nothing, np.zeros((0, 2, 4)), np.zeros((0, 2, 4)))]
    for flight, other in others:
        pairs = own.tree.sparse_distance_matrix(
            other.tree, _PIECE_M + reach_m, output_type="ndarray"
        )
        i, j = pairs["i"], pairs["j"]
        close = pairs["v"] <= own.radius_m[i] + other.radius_m[j] + reach_m
        if sampled:
            close &= ~(own.column[i] | other.column[j])
        elif options.vertical_separation:
            rise_m = np.maximum(own.low_m[i] - other.high_m[j], other.low_m[j] - own.high_m[i])
            close &= rise_m < options.vertical_separation - 1e-6
        i, j = i[close], j[close]
        for stride in (1 + len(i) // _SAMPLE if sampled else 1, 1) if len(i) else ():
            some, with_ = i[::stride], j[::stride]
            mine, near = _near_part(own, some, other, with_, reach_m)
            theirs, also = _near_part(other, with_, own, some, reach_m)
            columns = own.stage[some], np.full(len(some), flight), mine, theirs
            found.append(tuple(column[near & also] for column in columns))
            if stride == 1 or (near & also).any():
                break
    met = Encounters(*map(np.concatenate, zip(*found)))
    return met if sampled else met.where(met.level(options))


def _near_part(
    one: Pieces, i: np.ndarray, other: Pieces, j: np.ndarray, reach_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the part of piece i in a rectangle ``reach_m`` around piece j, and if any is."""
    start, step = one.start[i], one.step[i]
    length = 2 * other.radius_m[j]
    along = np.where(
        length[:, None] > 1e-9, other.step[j, :2] / np.maximum(length, 1e-9)[:, None], [1, 0]
    )
    offset = start[:, :2] - other.start[j, :2]
    low, high = np.zeros(len(i)), np.ones(len(i))
    for axis, extent in ((along, length), (along[:, ::-1] * [1, -1], 0.0)):
        at, rate = (offset * axis).sum(axis=1), (step[:, :2] * axis).sum(axis=1)
        rate = np.where(abs(rate) < 1e-12, 1e-12, rate)
        enter, leave = (-reach_m - at) / rate, (extent + reach_m - at) / rate
        low = np.maximum(low, np.minimum(enter, leave))
        high = np.minimum(high, np.maximum(enter, leave))
    shares = np.clip(np.c_[low, high], 0, 1)
    ends = start[:, None] + shares[:, :, None] * step[:, None]
    ends[:, :, 3] = one.timeline.at(ends[:, :, 3])
    return ends, low <= high


def least_delays(
    course: Course, met: Encounters, spare_s: float, longest_s: float, hover: bool, urgent: int
) -> np.ndarray | None:
    """For each waypoint, how many whole seconds late it is left so as to miss every encounter.

    Waiting is on the ground, and with ``hover`` also at picture points. Delay counts most up to
    photo number ``urgent``. It is the shortest path through a table of stages against delays.
    None if there is none within ``longest_s``.
    """
    rows, width = len(course.places), int(max(longest_s, 0.0)) + 1
    low_s, high_s = met.clashing_delays_s()
    low = np.clip(np.floor(low_s - spare_s) + 1, 0, width).astype(int)
    high = np.clip(np.ceil(high_s + spare_s), 0, width).astype(int)
    if not (high[low == 0] > 0).any():
        return np.zeros(rows)
    marks = np.zeros((2 * rows - 1, width + 1), dtype=np.int32)
    np.add.at(marks, (met.stage, low), 1)
    np.add.at(marks, (met.stage, high), -1)
    blocked = marks.cumsum(axis=1)[:, :width] > 0
    delays = np.arange(width)
    cost = delays.astype(float) if course.from_ground else np.where(delays == 0, 0.0, _BLOCKED)
    came_from = {}
    urgent_row = np.flatnonzero(course.point >= 0)[urgent - 1] if urgent else -1
    for row in range(rows):
        cost[blocked[2 * row]] = _BLOCKED
        if row == urgent_row:
            cost = np.minimum(cost + _URGENT_COST * delays, _BLOCKED)
        if (hover and course.point[row] >= 0) or (row == 0 and not course.from_ground):
            cost, came_from[row] = _hover(cost, blocked[2 * row])
        if row + 1 < rows:
            cost[blocked[2 * row + 1]] = _BLOCKED
    delay = int(cost.argmin())
    if cost[delay] >= _BLOCKED / 2:
        return None
    delays_s = np.zeros(rows)
    for row in range(rows - 1, -1, -1):
        delays_s[row] = delay
        delay = int(came_from[row][delay]) if row in came_from else delay
    return delays_s


def _hover(cost: np.ndarray, blocked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cost of leaving at each delay after the best hover, and the delay on arrival."""
    delays = np.arange(len(cost))
    # Each blocked second starts a run that undercuts all before it, so no hover spans one.
    offset = _HOVER_COST * delays + 2 * _BLOCKED * np.cumsum(blocked)
    least = np.minimum.accumulate(cost - offset)
    source = np.maximum.accumulate(np.where(cost - offset == least, delays, 0))
    return np.minimum(least + offset, _BLOCKED), source
