"""How long a drone takes over a straight segment, from a stop to a stop."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..options.options import Options


def ground_speed_mps(dx: Any, dy: Any, speed_mps: float, options: Options) -> Any:
    """Speed over the ground when crabbing into the wind, never above the airspeed."""
    if not options.wind_speed:
        return speed_mps
    source = math.radians(options.wind_from)
    length = np.maximum(np.sqrt(dx * dx + dy * dy), 1e-12)
    tailwind = -options.wind_speed * (dx * math.sin(source) + dy * math.cos(source)) / length
    forward = np.sqrt(speed_mps**2 - options.wind_speed**2 + tailwind**2)
    return np.minimum(forward + tailwind, speed_mps)


def segment_s(dx: Any, dy: Any, dz: Any, speed_mps: float, options: Options) -> np.ndarray:
    """Seconds for each offset in metres.

    The slower of the level and the vertical motion sets the pace. Starting and stopping add
    pace ÷ acceleration, or less where the segment is too short to reach that pace.
    """
    length = np.sqrt(dx * dx + dy * dy)
    seconds = length / ground_speed_mps(dx, dy, speed_mps, options)
    if options.climb_rate and np.any(dz):
        seconds = np.maximum(seconds, np.abs(dz) / options.climb_rate)
    if not options.acceleration:
        return seconds
    ramp = length / np.maximum(seconds, 1e-12) / options.acceleration
    return np.where(seconds >= ramp, seconds + ramp, 2 * np.sqrt(length / options.acceleration))


def path_s(path: np.ndarray, speed_mps: float, options: Options) -> np.ndarray:
    """Seconds for each segment of a path whose rows are x, y and height."""
    dx, dy, dz = np.diff(path, axis=0).T
    return segment_s(dx, dy, dz, speed_mps, options)


def climb_s(height_m: float, options: Options) -> float:
    """Seconds to rise or sink that far on the spot."""
    return abs(height_m) / options.climb_rate if options.climb_rate else 0.0


def path_times(
    path: np.ndarray, stays_s: np.ndarray, speed_mps: float, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """Arrival at each place of a path and departure from it, counted from reaching the first."""
    depart_s = np.cumsum(stays_s + np.r_[0.0, path_s(path, speed_mps, options)])
    return depart_s - stays_s, depart_s


def stop_as_distance_m(speed_mps: float, options: Options) -> float:
    """How far the drone would have cruised in the time that one stop costs."""
    return speed_mps**2 / options.acceleration if options.acceleration else 0.0
