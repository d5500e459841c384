"""A whole flight: when the drone reaches each place, and where it is at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import runs
from .timing import SAME_PLACE_M, Motion

_RAMP_STEPS = 4  # a change of speed is followed in this many steady steps
_NO_STAY_S = 1e-6


class Timeline(NamedTuple):
    """``time_s`` at each ``stage``, with steady motion between them.

    Stage 2w to 2w + 1 is the stay at place w, and from there to 2w + 2 the way to the next.
    """

    stage: np.ndarray
    time_s: np.ndarray

    def at(self, stage: np.ndarray) -> np.ndarray:
        return np.interp(stage, self.stage, self.time_s)


class FlownPath:
    """``places`` are x, y and height; ``photo`` marks the pictures, and ``halt`` where it stays.

    ``ends`` are the places that a file needs as waypoints, and a leg runs from one to the next.
    The others are ``passed``, which is worked out unless it is given. By leg, ``least_s`` is the
    time that the camera needs on a run, and ``waits_s`` what the drone then still waits for it.
    The drone is at rest at the first and the last, and at the top of a take-off or a landing.
    """

    def __init__(
        self,
        motion: Motion,
        places: np.ndarray,
        photo: np.ndarray,
        halt: np.ndarray,
        takes_off: bool = True,
        lands: bool = True,
        passed: np.ndarray | None = None,
    ) -> None:
        self._motion, self._places = motion, places
        self._takes_off, self._lands = takes_off and len(places) > 1, lands and len(places) > 1
        moving = motion.options.moving
        self.passed = runs.passed(places, photo & ~halt & moving) if passed is None else passed
        self.ends = ends = np.flatnonzero(~self.passed)
        offsets, steps = np.diff(places[ends], axis=0), np.diff(ends)
        self._slow_m = self._slow_s = 0.0
        if self._lands:
            self._slow_m, self._slow_s = motion.slow_landing(-offsets[-1, 2])
            offsets[-1, 2] += self._slow_m
        least_s = moving * motion.interval_s * steps * (photo[ends[:-1]] & photo[ends[1:]])
        # Only a run is slowed for the camera. Between two waypoints the shutter waits.
        self.least_s = least_s * (steps > 1)
        dx, dy, dz = offsets.T
        self._cruise = cruise = motion.cruise(dx, dy, dz, self.least_s)
        flown = cruise.length_m >= SAME_PLACE_M
        self.at_rest = at_rest = halt[ends] | (not moving)
        at_rest[: 1 + self._takes_off] = at_rest[len(ends) - 1 - self._lands :] = True
        at_rest[:-1] |= ~flown
        at_rest[1:] |= ~flown
        heading = offsets / np.maximum(np.linalg.norm(offsets, axis=1), SAME_PLACE_M)[:, None]
        overlaps_s = np.zeros(len(ends))
        if motion.blends:
            turns = np.arccos((heading[:-1] * heading[1:]).sum(axis=1).clip(-1, 1))
            shorter_s = np.minimum(cruise.ramp_s[:-1], cruise.ramp_s[1:])
            tilts = np.abs(np.diff(heading[:, 2]))
            overlaps_s[1:-1] = np.minimum(motion.overlap_s(turns, tilts), shorter_s)
        self._losses_s = [
            np.where(
                at_rest[side] | (not motion.blends),
                motion.stop_loss_s(cruise.ramp_s),
                (cruise.ramp_s - overlaps_s[side]) / 2,
            )
            for side in (slice(None, -1), slice(1, None))
        ]
        flying_s = flown * (cruise.steady_s + sum(self._losses_s))
        self.legs_s = np.maximum(flying_s, least_s)
        self.waits_s = self.legs_s - flying_s
        self._before_s, self._after_s = np.zeros((2, len(steps)))
        self._before_s[:1] = motion.handling.liftoff_s * self._takes_off
        self._after_s[-1:] = self._slow_s
        self.legs_s += self._before_s + self._after_s

    @classmethod
    def through(cls, motion: Motion, waypoints: Sequence[Any]) -> FlownPath:
        """Over a sortie's waypoints, or some of them."""
        table = np.array([stop[1:6] for stop in waypoints], dtype=float)
        photo = np.array([stop.kind == "photo" for stop in waypoints])
        halt = table[:, 4] - table[:, 3] > _NO_STAY_S
        ground = waypoints[0].kind == "takeoff", waypoints[-1].kind == "land"
        return cls(motion, table[:, :3], photo, halt, *ground)

    @property
    def climb_drain_s(self) -> float:
        """The battery used on top of the flight's time."""
        return float(self._motion.climb_drain_s(np.diff(self._places[:, 2])).sum())

    def times(self, stays_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Arrival at each place and departure from it, counted from reaching the first."""
        depart_s = np.zeros(len(self._places))
        depart_s[self.ends] = np.cumsum(stays_s[self.ends] + np.r_[0.0, self.legs_s])
        if self.passed.any():
            place = np.flatnonzero(self.passed)
            leg = np.searchsorted(self.ends, place) - 1
            share = (place - self.ends[leg]) / np.diff(self.ends)[leg]
            taken_s = self._time_share(leg, share) * self.legs_s[leg]
            depart_s[place] = depart_s[self.ends[leg]] + taken_s
        return depart_s - stays_s, depart_s

    def timeline(self, arrive_s: np.ndarray, depart_s: np.ndarray) -> Timeline:
        """A leg that is given more or less time than it needs is stretched evenly."""
        stages = np.arange(2.0 * len(self._places))
        times_s = np.c_[arrive_s, depart_s].ravel()
        if self._motion.handling.constant_speed or not len(self.legs_s):
            return Timeline(stages, times_s)
        leg = np.arange(len(self.legs_s))[:, None]
        share, time_share = self._ramp_knots()
        start_s, end_s = depart_s[self.ends[:-1], None], arrive_s[self.ends[1:], None]
        stretch = (end_s - start_s) / np.maximum(self.legs_s[leg], _NO_STAY_S)
        moving_s = (self.legs_s - self._before_s - self._after_s)[leg]
        knots_s = start_s + stretch * (self._before_s[leg] + time_share * moving_s)
        if self._slow_m:
            share[-1] *= 1 - self._slow_m / (self._places[-2, 2] - self._places[-1, 2])
        # A knot must lie strictly between two places, to leave their own times alone.
        along = self.ends[leg] + share * np.diff(self.ends)[leg]
        whole = np.minimum(np.floor(along), self.ends[leg + 1] - 1)
        knots = 2 * whole + 1 + (along - whole).clip(1e-9, 1 - 1e-9)
        stages, times_s = np.r_[stages, knots.ravel()], np.r_[times_s, knots_s.ravel()]
        order = np.argsort(stages, kind="stable")
        return Timeline(stages[order], np.maximum.accumulate(times_s[order]))

    def _ramps(self) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
        """By leg: its time; and at each end the share of its speed that is shed, and for how long.

        The speed changes evenly, at the rate that takes it to nothing in the leg's ramp time.
        """
        ramp_s = self._cruise.ramp_s
        sheds = [
            np.sqrt((2 * loss / np.maximum(ramp_s, 1e-9)).clip(0, 1)) for loss in self._losses_s
        ]
        total_s = self._cruise.steady_s + ramp_s * (sheds[0] ** 2 + sheds[1] ** 2) / 2
        return np.maximum(total_s, 1e-9), sheds, [shed * ramp_s for shed in sheds]

    def _ramp_knots(self) -> tuple[np.ndarray, np.ndarray]:
        """For some moments of each leg's two ramps, the share of its length and of its time."""
        total_s, sheds, spans_s = self._ramps()
        steady_s = np.maximum(self._cruise.steady_s, 1e-9)[:, None]
        part = np.linspace(0, 1, _RAMP_STEPS + 1)
        lengths, times = [], []
        for shed, span_s in zip(sheds, spans_s):
            elapsed_s = span_s[:, None] * part
            lengths.append(elapsed_s * (1 - shed[:, None] * (1 - part / 2)) / steady_s)
            times.append(elapsed_s / total_s[:, None])
        share, time_share = (np.c_[one, 1 - other[:, ::-1]] for one, other in (lengths, times))
        return share.clip(0, 1), time_share

    def _time_share(self, leg: np.ndarray, share: np.ndarray) -> np.ndarray:
        """How much of a leg's time has passed at that share of its length."""
        lengths, times = self._ramp_knots()
        apart = 2 * np.arange(len(lengths))[:, None]  # so that one look-up serves all legs
        lengths = np.maximum.accumulate((lengths + apart).ravel())
        return np.interp(share + 2 * leg, lengths, times.ravel())


def place_at(motion: Motion, waypoints: Sequence[Any], time_s: float) -> tuple[float, ...]:
    """The x, y and height of a drone that flies a sortie's waypoints at their times."""
    table = np.array([stop[1:6] for stop in waypoints], dtype=float)
    timeline = FlownPath.through(motion, waypoints).timeline(table[:, 3], table[:, 4])
    stage = np.interp(time_s, timeline.time_s, timeline.stage)
    stages = np.arange(2 * len(table))
    return tuple(float(np.interp(stage, stages, axis.repeat(2))) for axis in table[:, :3].T)
