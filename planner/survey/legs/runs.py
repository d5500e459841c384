"""What the router is told about pictures on the move, so that it likes straight runs.

A step along a row takes only its steady time. Each run loses some more in the turns at its two
ends, and half of the most that this can be is charged at each: to the step at a row's own end, or
to the leg by which the drone joins or leaves the row part-way. Waypoints are counted likewise.
"""

from __future__ import annotations

import numpy as np

from ...flight.timing import Motion
from ...geo.arrays import expand
from .legs import Legs
from .rows import ROW_EVEN_M


class Runs:
    """The steps of rows that are straight legs. A stretch is a part of a row with one slope."""

    def __init__(self, legs: Legs, rows: list[np.ndarray], places: np.ndarray) -> None:
        """``places`` are the picture points' x, y and height."""
        self._points = len(places)
        pairs = [np.c_[row[:-1], row[1:]] for row in rows]
        tail, head = np.vstack([np.empty((0, 2), dtype=int), *pairs]).T
        if legs.corners is not None:
            straight = (legs.corners[tail, head] == 0) & (legs.corners[head, tail] == 0)
            straight[straight] = list(map(legs.has_way, tail[straight], head[straight]))
            tail, head = tail[straight], head[straight]
        self._tail, self._head = tail, head
        self._steps = steps = places[head] - places[tail]
        self._opens = np.ones(len(tail), dtype=bool)  # whether a step is its stretch's first
        bends = np.linalg.norm(np.diff(steps, axis=0), axis=1) > ROW_EVEN_M
        self._opens[1:] = (tail[1:] != head[:-1]) | bends
        self._closes = np.roll(self._opens, -1)
        self._inner = tail[~self._opens]

    def price(self, seconds: np.ndarray, motion: Motion) -> None:
        """Turns times between waypoints into times on the move, in place."""
        between = seconds[: self._points, : self._points]
        np.maximum(between, motion.interval_s + 2 * motion.halt_s, out=between)
        if not len(self._tail):
            return
        firsts = np.flatnonzero(self._opens)
        stretch, rank = expand(np.diff(firsts, append=len(self._tail)))
        losses_s = [
            motion.run_loss_s(way * self._steps * (rank + 1)[:, None], rank + 1) for way in (1, -1)
        ]
        half_s = np.maximum.reduceat(np.maximum(*losses_s), firsts)[stretch] / 2
        joining_s = np.zeros(len(seconds))
        joining_s[self._inner] = half_s[~self._opens]
        seconds += joining_s
        seconds += joining_s[:, None]
        ends_s = half_s * self._opens + half_s * self._closes
        for way, start, end in ((1, self._tail, self._head), (-1, self._head, self._tail)):
            dx, dy, dz = way * self._steps.T
            steady_s = motion.steady_s(dx, dy, dz, motion.interval_s)
            seconds[start, end] = steady_s + ends_s + motion.climb_drain_s(dz)

    def count(self, corners: np.ndarray) -> None:
        """Makes a leg's corners -1 where its picture needs no waypoint, in place."""
        corners[self._inner] += 1
        corners[self._tail, self._head] = self._closes.astype(int) - 1
        corners[self._head, self._tail] = self._opens.astype(int) - 1

    @property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The points that each step of a row leads from, and to."""
        return self._tail, self._head

    @property
    def passable(self) -> np.ndarray:
        """The points at which a run need not end."""
        return self._inner
