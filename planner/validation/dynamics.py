"""The flight model, stated here a second time so that a fault in the first is caught."""

from __future__ import annotations

import math

import numpy as np

from .track import INSTANT_S, Track

_EVEN_M, _STRAIGHT_M, _SHORTEST_STEP_M = 0.05, 0.25, 0.5  # what makes pictures a run
_UNMOVED_M = 0.01
_RAMP_STEPS = 4
_HALVINGS = 24


class Dynamics:
    """Move ``k`` is one leg of a flight file, from the track's row ``start[k]`` to ``end[k]``.

    The rows between are pictures that are ``passed``. ``needed_s`` is the least time for each move,
    and ``plain_s`` that at full speed in still air. Both are NaN for an unknown drone.
    """

    def __init__(self, track: Track) -> None:
        self._track, options, handling = track, track.options, track.scenario.handling
        self._xyz = xyz = np.column_stack([track.xy, track.alt_m])
        photo = np.array([stop.kind == "photo" for stop in track.stops], dtype=bool)
        stays = track.depart_s - track.arrive_s > INSTANT_S
        self.passed = _passed(xyz, photo & ~stays & options.moving)
        self.passed[track.first] = self.passed[track.last] = False
        kept = np.flatnonzero(~self.passed)
        within = track.sortie[kept[:-1]] == track.sortie[kept[1:]]
        self.start, self.end = start, end = kept[:-1][within], kept[1:][within]
        kinds = np.array([stop.kind for stop in track.stops], dtype=object)
        takes_off, lands = kinds[start] == "takeoff", kinds[end] == "land"
        offset = xyz[end] - xyz[start]
        self._slow_m = lands * np.clip(-offset[:, 2], 0, handling.slow_landing_m)
        offset[:, 2] += self._slow_m
        self._idle_s = takes_off * handling.liftoff_s
        self._slow_s = self._slow_m / (min(handling.slow_landing_mps, options.climb_rate) or 1.0)
        shutter_s = (photo[start] & photo[end]) * (end - start) * options.moving
        shutter_s = shutter_s * track.scenario.camera.interval_s
        length, paced_s, limit = self._limits(offset, np.where(end > start + 1, shutter_s, 0))
        speed = length / np.maximum(paced_s, 1e-12)
        self._ramp_s = np.zeros(len(start))
        if options.acceleration:
            speed = self._reached_mps(length, speed, limit)
            self._ramp_s = self._speeding_s(speed, limit)
        flown = length >= _UNMOVED_M
        self._steady_s = np.where(flown, length / np.maximum(speed, 1e-12), 0.0)

        still = stays | track.is_cut() | (not options.moving)
        for rows in (track.first, track.last, end[takes_off], start[lands], start[~flown]):
            still[rows] = True
        still[end[~flown]] = True
        direction = offset / np.maximum(np.linalg.norm(offset, axis=1), _UNMOVED_M)[:, None]
        shared_s = np.zeros(len(xyz))
        shared_s[end[:-1]] = self._shared_s(np.diff(direction, axis=0))
        stop_s = (self._ramp_s + handling.settling_s) / 2
        still |= not (handling.turn_radius_m and handling.jerk_mps3)
        self._lost_s = [
            np.where(still[rows], stop_s, (self._ramp_s - shared_s[rows]) / 2)
            for rows in (start, end)
        ]
        moving_s = flown * (self._steady_s + self._lost_s[0] + self._lost_s[1])
        self._moving_s = np.maximum(moving_s, shutter_s)
        self.needed_s = self._idle_s + self._moving_s + self._slow_s + 0 * paced_s
        rise_s = np.abs(offset[:, 2]) / (options.climb_rate or math.inf)
        level_s = np.hypot(*offset.T[:2]) / track.speeds_mps[track.sortie[start]]
        self.plain_s = np.maximum(level_s, rise_s)

    def knots(self) -> tuple[np.ndarray, np.ndarray]:
        """By move, some times from its start to its end, and the shares of its length then."""
        track, count = self._track, len(self.start)
        leave_s, reach_s = track.depart_s[self.start, None], track.arrive_s[self.end, None]
        times, shares = np.zeros((count, 0)), np.zeros((count, 0))
        if not track.scenario.handling.constant_speed:
            rising, falling = (self._ramp(lost_s) for lost_s in self._lost_s)
            whole_s = np.maximum(self._steady_s[:, None] + rising[2] + falling[2], 1e-9)
            times = np.c_[rising[0] / whole_s, 1 - falling[0][:, ::-1] / whole_s]
            times = self._idle_s[:, None] + times * self._moving_s[:, None]
            times = np.nan_to_num(times / np.maximum(self.needed_s, INSTANT_S)[:, None])
            drop_m = np.abs(self._xyz[self.end, 2] - self._xyz[self.start, 2])
            quick = 1 - self._slow_m / np.maximum(drop_m, 1e-9)
            shares = np.c_[rising[1], 1 - falling[1][:, ::-1]].clip(0, 1) * quick[:, None]
        times, shares = (np.c_[np.zeros(count), part, np.ones(count)] for part in (times, shares))
        return leave_s + times * (reach_s - leave_s), np.nan_to_num(shares)

    def _ramp(self, lost_s: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Even acceleration away from a move's end: times, shares of its length, and time lost."""
        full_s = np.maximum(self._ramp_s, 1e-9)[:, None]
        lost_s = np.minimum(lost_s[:, None], full_s / 2)
        span_s = np.sqrt(2 * lost_s * full_s)
        times_s = span_s * np.linspace(0, 1, _RAMP_STEPS + 1)
        gained_s = times_s * (1 - span_s / full_s) + times_s**2 / (2 * full_s)
        return times_s, gained_s / np.maximum(self._steady_s, 1e-9)[:, None], lost_s

    def _limits(self, offset: np.ndarray, shutter_s: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each move's length, its time at full speed, and its greatest acceleration."""
        track, options = self._track, self._track.options
        airspeed = track.speeds_mps[track.sortie[self.start]]
        east, north, up = offset.T
        level, rise = np.hypot(east, north), np.abs(up) * bool(options.climb_rate)
        off_wind = np.arctan2(east, north) - math.radians(options.wind_from)
        headwind, crosswind = (options.wind_speed * f(off_wind) for f in (np.cos, np.sin))
        forward = np.sqrt(np.maximum(airspeed**2 - crosswind**2, 0))
        plain_s = level / np.clip(forward - headwind, 1e-6, airspeed)
        plain_s = np.maximum(np.maximum(plain_s, shutter_s), rise / (options.climb_rate or 1.0))
        length = np.hypot(level, rise)
        sluggish = level / (options.acceleration or math.inf)
        vertical = track.scenario.handling.vertical_acceleration_mps2
        sluggish = np.maximum(sluggish, rise / (vertical or math.inf))
        return length, plain_s, np.maximum(length, 1e-9) / np.maximum(sluggish, 1e-15)

    def _speeding_s(self, speed: np.ndarray, limit: np.ndarray) -> np.ndarray:
        handling = self._track.scenario.handling
        if not handling.jerk_mps3:
            return speed / limit + handling.ramp_lag_s
        peak = np.maximum(np.minimum(limit, np.sqrt(speed * handling.jerk_mps3)), 1e-12)
        return speed / peak + peak / handling.jerk_mps3 + handling.ramp_lag_s

    def _reached_mps(self, length: np.ndarray, top: np.ndarray, limit: np.ndarray) -> np.ndarray:
        """By halving: the greatest speed that leaves room to get up to it and down again."""
        short = np.flatnonzero(top * self._speeding_s(top, limit) > length)
        low, high = np.zeros(len(short)), top[short]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            fits = middle * self._speeding_s(middle, limit[short]) <= length[short]
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        reached = top.copy()
        reached[short] = high
        return reached

    def _shared_s(self, swerve: np.ndarray) -> np.ndarray:
        """How long each move and the next are flown at once, given the change of direction."""
        handling = self._track.scenario.handling
        jerk, vertical = handling.jerk_mps3 or 1.0, handling.vertical_acceleration_mps2 or math.inf
        sideways, upward = np.linalg.norm(swerve, axis=1), np.abs(swerve[:, 2])
        within_s = (6 * handling.turn_radius_m / jerk / sideways.clip(1e-12)) ** (1 / 3)
        allowed_s = 2 * np.minimum(within_s, vertical / jerk / upward.clip(1e-12))
        ramps_s = np.minimum(self._ramp_s[:-1], self._ramp_s[1:])
        return np.minimum(allowed_s + handling.ramp_lag_s, ramps_s)


def _passed(xyz: np.ndarray, in_motion: np.ndarray) -> np.ndarray:
    """Pictures midway between two others, in a line that stays straight from end to end."""
    passed = np.zeros(len(xyz), dtype=bool)
    if not in_motion.any():
        return passed
    before, here, after = xyz[:-2], xyz[1:-1], xyz[2:]
    passed[1:-1] = (
        (np.linalg.norm(before + after - 2 * here, axis=1) <= _EVEN_M)
        & (np.linalg.norm(after - here, axis=1) >= _SHORTEST_STEP_M)
        & in_motion[:-2] & in_motion[1:-1] & in_motion[2:]
    )  # fmt: skip
    kept, inner = np.flatnonzero(~passed), np.flatnonzero(passed)
    run = np.searchsorted(kept, inner)
    first, last = kept[run - 1], kept[run]
    even = xyz[first] + ((inner - first) / (last - first))[:, None] * (xyz[last] - xyz[first])
    bowed = run[np.linalg.norm(xyz[inner] - even, axis=1) > _STRAIGHT_M]
    passed[inner[np.isin(run, bowed)]] = False
    return passed
