"""Neighbour lists, which keep the moves of every method local."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..feedback import SILENT, Feedback

NO_WAY_S = 1e7  # stands for an infinite leg wherever times are added up and compared
_CELLS_AT_ONCE = 1_000_000


def nearest_neighbours(
    travel_s: Sequence[np.ndarray], points: np.ndarray, most: int, feedback: Feedback = SILENT
) -> np.ndarray:
    """A row for each of ``points``: the ``most`` nearest others among them, the nearest first.

    ``points`` is in ascending order. A leg takes the least of its times in ``travel_s``.
    """
    count = len(points)
    width = min(most, count - 1)
    near = np.empty((count, width), dtype=np.int64)
    contiguous = points[-1] == count - 1  # then a slice reads the columns, which is faster
    stride = max(1, _CELLS_AT_ONCE // count)
    for low in range(0, count if width else 0, stride):
        feedback.checkpoint(0.0, "Finding neighbouring points")
        rows = np.arange(low, min(low + stride, count))
        block = np.full((len(rows), count), NO_WAY_S)
        for travel in travel_s:
            legs = travel[rows, :count] if contiguous else travel[np.ix_(points[rows], points)]
            np.minimum(block, legs, out=block)
        block[rows - low, rows] = np.inf
        closest = np.argpartition(block, width - 1)[:, :width]
        order = np.lexsort((closest, np.take_along_axis(block, closest, axis=1)))
        near[rows] = points[np.take_along_axis(closest, order, axis=1)]
    return near
