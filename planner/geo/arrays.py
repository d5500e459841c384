"""Small array idioms that the survey shares."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np


def expand(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For ``counts[i]`` items of each i: every item's i, and its rank among them."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def row_blocks(rows: int, columns: int, cells: int = 1 << 16) -> Iterator[slice]:
    """Slices of rows that hold about ``cells`` values, so that temporaries stay small."""
    step = max(1, cells // max(columns, 1))
    for start in range(0, rows, step):
        yield slice(start, min(start + step, rows))


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Positive where b points to the left of a. The last axis holds x and y."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(a: np.ndarray) -> np.ndarray:
    return np.sqrt(a[..., 0] ** 2 + a[..., 1] ** 2)


def turn(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Radians from direction a to direction b, positive to the left."""
    return np.arctan2(cross(a, b), a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1])
