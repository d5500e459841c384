"""The ground beside a drone, which is kept clear of like an obstacle: sideways, or from above."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...geo.arrays import row_blocks
from ...geo.dem import Dem
from ...scenario.model import Scenario

# Tracks are tested this often beside steep ground, each time for that much further round.
SPACING_M = 2.0
# Finer cells than this many to the reach are taken in blocks, for speed.
_CELLS_ACROSS = 4


class Sides:
    """The floor that the ground within the clearance sets, where that is steep enough to matter."""

    def __init__(self, scenario: Scenario, dem: Dem) -> None:
        options, berth_m = scenario.options, scenario.berth_m
        self._reach_m = berth_m + SPACING_M if options.clearance else 0.0
        lowest_m = min(options.min_height + scenario.handling.corner_cut_m, options.altitude)
        self._above_m = min(berth_m, lowest_m) if options.clearance else -np.inf
        pool = max(int(berth_m / _CELLS_ACROSS / dem.cell_size_m.max()), 1)
        self._pool, self._dem = pool, dem.with_tops(scenario.stands).pooled(pool)
        self._heights = np.where(np.isnan(self._dem.heights), -np.inf, self._dem.heights)
        self._span = np.floor(self._reach_m / self._dem.cell_size_m).astype(int) + 1
        self._bounds_m = ndimage.maximum_filter(self._heights, 2 * self._span[::-1] + 1)

    def bound_m(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        """Quickly, a height that the floor does not exceed anywhere in these cells of the model."""
        at = self._inside(row // self._pool, column // self._pool)
        return self._bounds_m[at] + self._above_m

    def raised_m(self, column: np.ndarray, row: np.ndarray, floor_m: np.ndarray) -> np.ndarray:
        """``floor_m`` at these spots among the model's cells, or more where the sides need it."""
        raised_m, steep = floor_m.copy(), np.flatnonzero(self.bound_m(column, row) > floor_m)
        across, down = (np.arange(-span, span + 1) for span in self._span)
        width_m, height_m = self._dem.cell_size_m
        for block in row_blocks(len(steep), len(across) * len(down), 1 << 18):
            spots = steep[block]
            u, v = (axis[spots, None, None] / self._pool for axis in (column, row))
            columns, rows = np.floor(u) + across, np.floor(v) + down[:, None]
            du_m = (np.abs(columns + 0.5 - u) - 0.5).clip(0) * width_m
            dv_m = (np.abs(rows + 0.5 - v) - 0.5).clip(0) * height_m
            within = du_m**2 + dv_m**2 <= self._reach_m**2
            beside_m = np.where(within, self._heights[self._inside(rows, columns)], -np.inf)
            raised_m[spots] = np.maximum(floor_m[spots], beside_m.max(axis=(1, 2)) + self._above_m)
        return raised_m

    def _inside(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = self._heights.shape
        return row.astype(int).clip(0, rows - 1), column.astype(int).clip(0, columns - 1)
