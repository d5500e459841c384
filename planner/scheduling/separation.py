"""Finds where two flights come near each other, and the least waiting that keeps them apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..flight.path import Timeline
from ..geo.arrays import expand
from ..options.options import Options
from .course import Course

DRIFT_S = 10.0  # the time to spare wanted wherever height does not separate two drones
_PIECE_M = 50.0
_PIECE_RISE_M = 3.0
_HOVER_COST = 3.0  # a second in the air against one on the ground
_URGENT_COST = 20.0  # and a second that holds up the first coverage
_BLOCKED = 1e9


class Pieces:
    """Flights cut short enough that each piece can stand for a box in space and time.

    ``table`` has a row for each x, y, height and stage at which the pieces start, and then one for
    each of their steps. Stage 2w is the stay at waypoint w, and 2w + 1 the leg after it. The
    ``timelines`` say by ``flight`` when a stage is reached. ``column`` marks the climb and the
    descent at a base, which no choice of layer moves out of the way.
    """

    def __init__(
        self,
        table: np.ndarray,
        column: np.ndarray,
        flight: np.ndarray,
        timelines: dict[int, Timeline],
    ) -> None:
        self.table, self.column, self.flight, self.timelines = table, column, flight, timelines
        start, step = table[:4], table[4:]
        self.middle = (start[:3] + step[:3] / 2).T
        self.radius_m = np.hypot(step[0], step[1]) / 2
        self.low_m = start[2] + np.minimum(step[2], 0)
        self.high_m = start[2] + np.maximum(step[2], 0)
        self.enter_s, self.leave_s = self.times_s(flight, np.array([start[3], start[3] + step[3]]))
        self.first_s, self.last_s = float(self.enter_s.min()), float(self.leave_s.max())
        self._trees: dict[float, cKDTree] = {}

    @classmethod
    def of(cls, course: Course, start_s: float) -> Pieces:
        knots = np.c_[course.places.repeat(2, axis=0), np.arange(2 * len(course.places))]
        steps = np.diff(knots, axis=0)
        parts = np.maximum(
            np.hypot(steps[:, 0], steps[:, 1]) / _PIECE_M, abs(steps[:, 2]) / _PIECE_RISE_M
        )
        counts = np.maximum(np.ceil(parts), 1).astype(int)
        stage, rank = expand(counts)
        step = (steps / counts[:, None])[stage]
        column = (stage >= len(steps) - 2) | ((stage < 2) & course.from_ground)
        table = np.vstack([(knots[stage] + rank[:, None] * step).T, step.T])
        return cls(table, column, 0 * stage, {0: course.timeline(start_s)})

    @classmethod
    def together(cls, flights: dict[int, Pieces]) -> Pieces:
        """Single flights, by their rising numbers."""
        return cls(
            np.hstack([pieces.table for pieces in flights.values()]),
            np.concatenate([pieces.column for pieces in flights.values()]),
            np.concatenate([pieces.flight + number for number, pieces in flights.items()]),
            {number: pieces.timelines[0] for number, pieces in flights.items()},
        )

    def times_s(self, flight: np.ndarray, stages: np.ndarray) -> np.ndarray:
        """Each column of ``stages`` is of one flight, and those are in rising order."""
        ends = np.searchsorted(flight, list(self.timelines), side="right").tolist()
        parts = zip(self.timelines.values(), [0, *ends], ends)
        return np.hstack([timeline.at(stages[:, low:high]) for timeline, low, high in parts])

    def tree(self, stretch: float) -> cKDTree:
        """Of the pieces' middles, with their heights stretched by that factor."""
        if stretch not in self._trees:
            self._trees[stretch] = cKDTree(self.middle * (1, 1, stretch), balanced_tree=False)
        return self._trees[stretch]


class Encounters(NamedTuple):
    """Pairs of pieces within the separation in plan view.

    ``own`` and ``other`` are by x, y, height and time, then by end, and then by pair.
    """

    stage: np.ndarray
    flight: np.ndarray
    own: np.ndarray
    other: np.ndarray

    @classmethod
    def none(cls) -> Encounters:
        return cls(*np.zeros((2, 0), dtype=int), *np.zeros((2, 4, 2, 0)))

    def level(self, options: Options, lift_m: float = 0.0) -> np.ndarray:
        """Which pairs height does not separate, with the own flight lifted by that much."""
        own, other = self.own[2] + lift_m, self.other[2]
        gap_m = np.maximum(own.min(axis=0) - other.max(axis=0), other.min(axis=0) - own.max(axis=0))
        return gap_m < (options.vertical_separation or np.inf) - 1e-6

    def where(self, chosen: np.ndarray) -> Encounters:
        return Encounters(*(field.compress(chosen, axis=-1) for field in self))

    def clashing_delays_s(self) -> tuple[np.ndarray, np.ndarray]:
        """For each pair, the delays of the own flight between which both are there at once."""
        return self.other[3, 0] - self.own[3, 1], self.other[3, 1] - self.own[3, 0]


def encounters(
    own: Pieces, others: Pieces, options: Options, least_s: float, most_s: float
) -> Encounters:
    """All that height does not separate, and that a delay between those two brings together."""
    rise_m = options.vertical_separation or np.inf
    i, j = _neighbours(own, others, options.separation, rise_m)
    close = others.leave_s[j] >= own.enter_s[i] + least_s
    close &= others.enter_s[j] <= own.leave_s[i] + most_s
    met = _met(own, i[close], others, j[close], options.separation)
    return met.where(met.level(options))


def crossings(own: Pieces, others: Pieces, options: Options) -> Encounters:
    """To choose a layer by: at every height and time, and without the bases' columns."""
    i, j = _neighbours(own, others, options.separation, np.inf)
    cruising = ~(own.column[i] | others.column[j])
    return _met(own, i[cruising], others, j[cruising], options.separation)


def _neighbours(
    own: Pieces, others: Pieces, reach_m: float, rise_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of pieces that may come within both distances."""
    box_m = _PIECE_M + reach_m
    stretch = box_m / (_PIECE_RISE_M + rise_m)
    pairs = own.tree(stretch).sparse_distance_matrix(
        others.tree(stretch), box_m, p=np.inf, output_type="ndarray"
    )
    i, j = np.ascontiguousarray(pairs["i"]), np.ascontiguousarray(pairs["j"])
    dx, dy = (own.middle[i, axis] - others.middle[j, axis] for axis in (0, 1))
    close = dx * dx + dy * dy <= (own.radius_m[i] + others.radius_m[j] + reach_m) ** 2
    i, j = i[close], j[close]
    gap_m = np.maximum(own.low_m[i] - others.high_m[j], others.low_m[j] - own.high_m[i])
    return i[gap_m < rise_m - 1e-6], j[gap_m < rise_m - 1e-6]


def _met(own: Pieces, i: np.ndarray, others: Pieces, j: np.ndarray, reach_m: float) -> Encounters:
    """The parts of these pairs of pieces that are that near each other in plan view."""
    order = j.argsort(kind="stable")
    i, j = i[order], j[order]
    one, other = own.table.take(i, axis=1), others.table.take(j, axis=1)
    mine, theirs = _near_part(one, other, reach_m), _near_part(other, one, reach_m)
    near = (mine[0] <= mine[1]) & (theirs[0] <= theirs[1])
    ends = []
    for pieces, k, table, shares in (own, i, one, mine), (others, j, other, theirs):
        table, shares = table.compress(near, axis=1), shares.compress(near, axis=1)
        ends.append(table[:4, None] + shares * table[4:, None])
        ends[-1][3] = pieces.times_s(pieces.flight[k[near]], ends[-1][3])
    return Encounters(one[3, near].astype(int), others.flight[j[near]], *ends)


def _near_part(one: np.ndarray, other: np.ndarray, reach_m: float) -> np.ndarray:
    """From and to which share each piece lies in a rectangle ``reach_m`` around the other."""
    length = np.hypot(other[4], other[5])
    divisor, level = np.maximum(length, 1e-9), length > 1e-9
    cos, sin = np.where(level, other[4] / divisor, 1.0), np.where(level, other[5] / divisor, 0.0)
    dx, dy = one[0] - other[0], one[1] - other[1]
    low, high = np.zeros(len(length)), np.ones(len(length))
    for x, y, extent in ((cos, sin, length), (sin, -cos, 0.0)):
        at, rate = dx * x + dy * y, one[4] * x + one[5] * y
        rate = np.where(abs(rate) < 1e-12, 1e-12, rate)
        enter, leave = (-reach_m - at) / rate, (extent + reach_m - at) / rate
        low = np.maximum(low, np.minimum(enter, leave))
        high = np.minimum(high, np.maximum(enter, leave))
    return np.array([low, high])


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
    # Beyond the last encounter no delay is blocked, and the least is the cheapest.
    width = min(width, int(high.max()) + 1)
    stages, line = np.unique(met.stage, return_inverse=True)
    cells = len(stages) * (width + 1)
    opened, closed = (np.bincount(line * (width + 1) + end, minlength=cells) for end in (low, high))
    blocked = np.zeros((2 * rows - 1, width), dtype=bool)
    blocked[stages] = (opened - closed).reshape(-1, width + 1).cumsum(axis=1)[:, :width] > 0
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
