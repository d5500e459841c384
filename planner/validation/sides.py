"""Every leg keeps the clearance from higher ground beside it, or passes above that ground."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ..feedback import Feedback
from .track import TERRAIN_M, Track, distinct
from .violation import Violation

if TYPE_CHECKING:
    from ..geo.dem import Dem

_STEP_M = 1.0
_MOST_SAMPLES = 50_000  # on one leg, however far it was dragged
_BATCH = 200_000


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    if track.scenario.clears_slopes:
        yield from close_passes(track, feedback)


def close_passes(track: Track, feedback: Feedback) -> Iterator[Violation]:
    """The climb from a base is excused, since it has no choice of place."""
    dem, options = track.scenario.dem, track.options
    legs = track.future_legs[~track.is_column(track.future_legs)]
    if dem is None or options.clearance <= TERRAIN_M or not len(legs):
        return
    ground = _Ground(dem.with_tops(track.scenario.stands), options.clearance - TERRAIN_M)
    above_m = min(options.clearance, options.min_height) - TERRAIN_M
    trapped = ground.highest_m(track.xy, track.z - above_m) > track.z - above_m
    legs = np.setdiff1d(legs, track.escapes(trapped))
    if not len(legs):
        return
    ends = np.column_stack([track.xy, track.z])
    chosen, sets = distinct(ends[legs], ends[legs + 1])
    start, step = ends[legs[chosen]], ends[legs[chosen] + 1] - ends[legs[chosen]]
    counts = np.minimum(np.hypot(*step.T[:2]) // _STEP_M + 2, _MOST_SAMPLES).astype(int)
    worst: dict[int, tuple[float, float]] = {}
    batches = np.split(np.arange(len(step)), np.flatnonzero(np.diff(counts.cumsum() // _BATCH)) + 1)
    for done, batch in enumerate(batches):
        feedback.checkpoint(done / len(batches), "Checking the plan")
        leg, sizes = batch.repeat(counts[batch]), counts[batch]
        share = (np.arange(len(leg)) - (sizes.cumsum() - sizes).repeat(sizes)) / (counts[leg] - 1)
        places = start[leg] + share[:, None] * step[leg]
        rise_m = ground.highest_m(places[:, :2], places[:, 2] - above_m) - places[:, 2]
        # Ground right under a leg that is too low is the floor's concern.
        beside = places[:, 2] - track.ground_under(places[:, :2]) >= above_m
        close = np.flatnonzero((rise_m > -above_m) & beside)
        for i in close[np.argsort(rise_m[close])]:
            worst[int(leg[i])] = float(rise_m[i]), float(share[i])
    for row, index in zip(legs.tolist(), sets.tolist()):
        if index in worst:
            rise, along = worst[index]
            text = (
                f"passes inside the clearance of {options.clearance:g} m from ground that is "
                + (f"{rise:.1f} m higher" if rise > 0 else f"only {-rise:.1f} m lower")
            )
            yield track.on_leg("terrain_clearance", row, along, text)


class _Ground:
    def __init__(self, dem: Dem, reach_m: float) -> None:
        self._dem, self._reach_m = dem, reach_m
        self._heights = np.where(np.isnan(dem.heights), -np.inf, dem.heights)
        self._span = (reach_m // dem.cell_size_m).astype(int) + 1
        self._in_square_m = ndimage.maximum_filter(self._heights, 2 * self._span[::-1] + 1)

    def highest_m(self, xy: np.ndarray, harmless_m: np.ndarray) -> np.ndarray:
        """The highest cell within reach of each place; or no more than ``harmless_m``."""
        size, cell_m = np.array(self._heights.shape[::-1]), self._dem.cell_size_m
        spots = np.column_stack(self._dem.to_cells(*xy.T))
        own = spots.clip(0, size - 1).astype(int)
        doubtful = np.flatnonzero(self._in_square_m[own[:, 1], own[:, 0]] > harmless_m)
        highest_m = np.full(len(xy), -np.inf)
        across = np.arange(-self._span[0], self._span[0] + 1)
        for part in np.array_split(doubtful, len(doubtful) * len(across) // _BATCH + 1):
            columns = (own[part, :1] + across).clip(0, size[0] - 1)
            east_m = (np.abs(columns + 0.5 - spots[part, :1]) - 0.5).clip(0) * cell_m[0]
            for down in range(-self._span[1], self._span[1] + 1):
                row = (own[part, 1:] + down).clip(0, size[1] - 1)
                north_m = (np.abs(row + 0.5 - spots[part, 1:]) - 0.5).clip(0) * cell_m[1]
                within = np.hypot(east_m, north_m) < self._reach_m
                found_m = np.where(within, self._heights[row, columns], -np.inf).max(axis=1)
                highest_m[part] = np.maximum(highest_m[part], found_m)
        return highest_m
