"""Where a drone is at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def place_between(
    start: Sequence[float], end: Sequence[float], depart_s: float, arrive_s: float, time_s: float
) -> tuple[float, ...]:
    """On a leg whose ends are x, y and height."""
    share = min(max((time_s - depart_s) / (arrive_s - depart_s), 0.0), 1.0)
    return tuple(a + share * (b - a) for a, b in zip(start, end))


def knots(places: np.ndarray, arrive_s: np.ndarray, depart_s: np.ndarray) -> np.ndarray:
    """Rows of x, y, height and time, on reaching and on leaving each place. Steady between."""
    return np.column_stack([places.repeat(2, axis=0), np.c_[arrive_s, depart_s].ravel()])
