"""How long a drone takes over a straight leg. docs/method.md states the formulas."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..options.apps import Handling
from ..options.options import Options
from ..scenario.model import Scenario

SAME_PLACE_M = 0.01  # a shorter leg is not flown
_TINY = 1e-12
_NEWTON_STEPS = 4


class Cruise(NamedTuple):
    """By leg: its length, the speed that it reaches, and the time to get from rest to that."""

    length_m: np.ndarray
    speed_mps: np.ndarray
    ramp_s: np.ndarray

    @property
    def steady_s(self) -> np.ndarray:
        """The time at that speed all the way."""
        return self.length_m / self.speed_mps


@dataclass(frozen=True)
class Motion:
    """One kind of drone in one day's wind. Offsets are metres east, north and up."""

    speed_mps: float
    options: Options
    handling: Handling
    interval_s: float  # the camera's

    @classmethod
    def of(cls, scenario: Scenario, speed_mps: float) -> Motion:
        return cls(speed_mps, scenario.options, scenario.handling, scenario.camera.interval_s)

    def ground_speed_mps(self, dx: Any, dy: Any) -> Any:
        """Speed over the ground when crabbing into the wind, never above the airspeed."""
        wind_mps = self.options.wind_speed
        if not wind_mps:
            return self.speed_mps
        source = math.radians(self.options.wind_from)
        length = np.maximum(np.sqrt(dx * dx + dy * dy), _TINY)
        tailwind = -wind_mps * (dx * math.sin(source) + dy * math.cos(source)) / length
        forward = np.sqrt(self.speed_mps**2 - wind_mps**2 + tailwind**2)
        return np.minimum(forward + tailwind, self.speed_mps)

    def cruise(self, dx: Any, dy: Any, dz: Any, least_s: Any = 0.0) -> Cruise:
        """The slower of the level and the vertical motion sets the pace, or else ``least_s``."""
        options, handling = self.options, self.handling
        length = level = np.atleast_1d(np.sqrt(dx * dx + dy * dy))
        speed, acceleration = self.ground_speed_mps(dx, dy), options.acceleration
        sloping = bool(options.climb_rate and np.any(dz))
        if sloping or np.any(least_s):
            seconds = np.maximum(level / speed, least_s)
            if sloping:
                rise = np.abs(dz)
                length = np.sqrt(level * level + rise * rise)
                seconds = np.maximum(seconds, rise / options.climb_rate)
                share = level
                if handling.vertical_acceleration_mps2:
                    share = np.maximum(
                        level, rise * acceleration / handling.vertical_acceleration_mps2
                    )
                acceleration = acceleration * np.maximum(length, _TINY) / np.maximum(share, _TINY)
            speed = np.where(length > _TINY, length / np.maximum(seconds, _TINY), self.speed_mps)
        if not options.acceleration:
            return Cruise(length, np.broadcast_to(speed, length.shape), np.zeros(length.shape))
        ramp = self._ramp_s(speed, acceleration)
        short = length < speed * ramp
        speed, ramp = np.full(length.shape, speed, float), np.full(length.shape, ramp, float)
        if short.any():
            acceleration = np.broadcast_to(acceleration, length.shape)[short]
            speed[short] = self._peak_mps(length[short], acceleration)
            ramp[short] = self._ramp_s(speed[short], acceleration)
        return Cruise(length, speed, ramp)

    def stop_loss_s(self, ramp_s: Any) -> Any:
        """What one end of a leg loses to a stop, against flying on at the leg's speed."""
        return (ramp_s + self.handling.settling_s) / 2

    @property
    def blends(self) -> bool:
        """Whether the autopilot starts the next leg while it still brakes on this one."""
        return bool(self.handling.turn_radius_m and self.handling.jerk_mps3)

    def overlap_s(self, turn: Any = math.pi, tilt: Any = 0.0) -> Any:
        """The longest that two legs may be flown at once, in a turn of so many radians.

        The turn must stay within its radius, and within the vertical acceleration: ``tilt`` is the
        change in the sine of the slope.
        """
        handling = self.handling
        sine = np.maximum(np.sin(turn / 2), _TINY)
        half_s = np.cbrt(3 * handling.turn_radius_m / (handling.jerk_mps3 * sine))
        if handling.vertical_acceleration_mps2:
            building_mps3 = handling.jerk_mps3 * np.maximum(tilt, _TINY)
            half_s = np.minimum(half_s, handling.vertical_acceleration_mps2 / building_mps3)
        return 2 * half_s + handling.ramp_lag_s

    def turn_loss_s(self, ramp_s: Any, steepness: Any = 0.0) -> Any:
        """The most that one end of a leg adds to a turn, whatever the other leg is.

        A ramp shorter than the overlap costs the other leg the difference. ``steepness`` is the
        sine of the slope, charged along the line that just touches what any tilt can cost.
        """
        if not self.blends:
            return self.stop_loss_s(ramp_s)
        handling, overlap_s = self.handling, self.overlap_s()
        loss_s = np.abs(ramp_s - overlap_s) / 2
        if not handling.vertical_acceleration_mps2:
            return loss_s
        building_s = handling.vertical_acceleration_mps2 / handling.jerk_mps3
        return loss_s + steepness * (overlap_s - handling.ramp_lag_s) ** 2 / (8 * building_s)

    def segment_s(self, dx: Any, dy: Any, dz: Any) -> np.ndarray:
        """The most that each leg takes between two waypoints in the air, however it turns there."""
        cruise = self.cruise(dx, dy, dz)
        seconds = self._at_most_s(cruise, dz)
        # Two waypoints in one place bring the drone to a stop there.
        seconds[cruise.length_m < SAME_PLACE_M] = 2 * self.halt_s
        return seconds

    def steady_s(self, dx: Any, dy: Any, dz: Any, least_s: Any = 0.0) -> np.ndarray:
        """At full speed from end to end."""
        return self._unhindered.cruise(dx, dy, dz, least_s).steady_s

    def path_s(self, path: np.ndarray) -> np.ndarray:
        """The most battery that each segment takes, for a path whose rows are x, y and height."""
        dx, dy, dz = np.diff(path, axis=0).T
        return self.segment_s(dx, dy, dz) + self.climb_drain_s(dz)

    def run_loss_s(self, offsets: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The most that each run, of so many steps, takes over its steady time."""
        (dx, dy, dz), least_s = offsets.T, steps * self.interval_s
        seconds = self._at_most_s(self.cruise(dx, dy, dz, least_s), dz)
        return seconds - self.steady_s(dx, dy, dz, least_s)

    @property
    def corner_m(self) -> float:
        """How far the drone would have cruised in the time that a sharp corner costs."""
        if not self.options.acceleration:
            return 0.0
        ramp_s = self._ramp_s(self.speed_mps, self.options.acceleration)
        return float(2 * self.turn_loss_s(ramp_s)) * self.speed_mps

    @property
    def halt_s(self) -> float:
        """The most that a stop adds to one end of a leg, over the sharpest turn there."""
        return float(self.stop_loss_s(self.overlap_s())) if self.blends else 0.0

    def vertical_s(self, height_m: float) -> float:
        """To rise or sink that far on the spot, from rest to rest."""
        if not self.options.climb_rate or abs(height_m) < SAME_PLACE_M:
            return 0.0
        cruise = self.cruise(0.0, 0.0, height_m)
        return float((cruise.steady_s + 2 * self.stop_loss_s(cruise.ramp_s))[0])

    def takeoff_s(self, height_m: float) -> float:
        return self.handling.liftoff_s + self.vertical_s(height_m)

    def landing_s(self, height_m: float) -> float:
        slow_m, slow_s = self.slow_landing(height_m)
        return self.vertical_s(height_m - slow_m) + slow_s

    def slow_landing(self, height_m: float) -> tuple[float, float]:
        """The last part of a descent from that height, in metres and in seconds."""
        slow_m = min(self.handling.slow_landing_m, max(height_m, 0.0))
        if not slow_m:
            return 0.0, 0.0
        return slow_m, slow_m / min(self.handling.slow_landing_mps, self.options.climb_rate)

    def climb_drain_s(self, rise_m: Any) -> Any:
        """The battery that climbing that far uses on top of its time, in seconds of flight."""
        rate = self.options.climb_rate
        extra = (self.handling.climb_drain - 1) / rate if rate else 0.0
        return extra * np.maximum(rise_m, 0.0)

    def without_drain(self) -> Motion:
        return replace(self, handling=replace(self.handling, climb_drain=1.0))

    @cached_property
    def _unhindered(self) -> Motion:
        return replace(self, options=replace(self.options, acceleration=0.0))

    def _at_most_s(self, cruise: Cruise, dz: Any) -> np.ndarray:
        steepness = np.abs(dz) / np.maximum(cruise.length_m, _TINY) if self.blends else 0.0
        return cruise.steady_s + 2 * self.turn_loss_s(cruise.ramp_s, np.minimum(steepness, 1.0))

    def _ramp_s(self, speed: Any, acceleration: Any) -> Any:
        """From rest to that speed along an S-curve, which may never reach full acceleration."""
        jerk, lag_s = self.handling.jerk_mps3, self.handling.ramp_lag_s
        if not jerk:
            return speed / acceleration + lag_s
        full = speed / acceleration + acceleration / jerk
        return np.where(speed * jerk >= acceleration**2, full, 2 * np.sqrt(speed / jerk)) + lag_s

    def _peak_mps(self, length: np.ndarray, acceleration: np.ndarray) -> np.ndarray:
        """The speed whose two ramps just fill that length: the root of speed x ramp = length."""
        jerk, lag_s = self.handling.jerk_mps3, self.handling.ramp_lag_s
        length = np.maximum(length, _TINY)
        delay_s = lag_s + (acceleration / jerk if jerk else 0.0)
        full = 2 * length / (delay_s + np.sqrt(delay_s**2 + 4 * length / acceleration))
        if not jerk:
            return full
        cubic = 2 / math.sqrt(jerk)  # cubic x root³ + lag x root² = length, for root = √speed
        root = np.minimum(np.cbrt(length / cubic), np.sqrt(length / max(lag_s, _TINY)))
        for _ in range(_NEWTON_STEPS):
            excess = (cubic * root + lag_s) * root**2 - length
            root -= excess / ((3 * cubic * root + 2 * lag_s) * root)
        return np.where(full * jerk >= acceleration**2, full, root**2)
