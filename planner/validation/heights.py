"""Every leg stays between the floor and the ceiling above the ground."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..feedback import Feedback
from .track import Track, distinct
from .violation import Violation

if TYPE_CHECKING:
    from ..geo.dem import Dem

_STEP_M = 1.0  # the ground is sampled this often along a leg
_MOST_SAMPLES = 50_000  # on one leg, however far it was dragged
_BATCH = 200_000
# A climb up a cliff may start this far from its face: so many metres, and so many clearances.
_CLIFF_REACH_M, _CLIFF_BERTHS = 6.0, 1.4


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    legs, options = track.future_legs, track.options
    if not len(legs):
        return
    chosen, sets = distinct(track.xy[legs], track.xy[legs + 1], track.z[legs], track.z[legs + 1])
    extremes = _extremes(track, legs[chosen], feedback)[sets]
    gap_share, low_m, low_share, high_m, high_share = extremes.T
    floor_m = 0.0 if track.scenario.dem is None else options.min_height
    # Over level ground no floor is set, but a drone cannot fly along the ground or under it.
    too_low = max(floor_m - track.height_tolerance_m, track.height_tolerance_m / 2)
    too_high = options.max_altitude + track.height_tolerance_m
    heights_m = track.z - track.ground_m
    excused = np.isin(legs, track.escapes((heights_m < too_low) | (heights_m > too_high)))

    for i in np.flatnonzero(~np.isnan(gap_share)):
        text = "flies where the elevation model has no data"
        yield track.on_leg("no_data", legs[i], gap_share[i], text)
    column = track.is_column(legs)
    for i, leg in zip(np.flatnonzero(column), legs[column].tolist()):
        low_m[i] = track.z[leg : leg + 2].min() - track.takeoff_m(leg)
    for i in np.flatnonzero(low_m < np.where(column, -track.height_tolerance_m, too_low)):
        if not excused[i]:
            text = (
                f"flies {low_m[i]:.1f} m above the ground, under the minimum of {floor_m:g} m"
                if low_m[i] > track.height_tolerance_m
                else "flies into the ground"
            )
            yield track.on_leg("min_height", legs[i], low_share[i], text)
    for i in np.flatnonzero((high_m > too_high) & ~excused):
        text = (
            f"flies {high_m[i]:.1f} m above the ground, over the maximum of "
            f"{options.max_altitude:g} m"
        )
        yield track.on_leg("max_altitude", legs[i], high_share[i], text)


def _extremes(track: Track, legs: np.ndarray, feedback: Feedback) -> np.ndarray:
    """For each leg: where it meets no data, its least height and where, its most and where."""
    length_m = np.hypot(*(track.xy[legs + 1] - track.xy[legs]).T)
    if track.scenario.dem is None:
        length_m[:] = 0  # the ends of a leg say all
    counts = np.minimum(length_m // _STEP_M + 2, _MOST_SAMPLES).astype(int)
    batches = np.split(np.arange(len(legs)), np.flatnonzero(np.diff(counts.cumsum() // _BATCH)) + 1)
    results = []
    for done, batch in enumerate(batches):
        feedback.checkpoint(done / len(batches), "Checking the plan")
        results.append(_sampled(track, legs[batch], counts[batch]))
    return np.concatenate(results)


def _sampled(track: Track, legs: np.ndarray, counts: np.ndarray) -> np.ndarray:
    starts, leg = counts.cumsum() - counts, legs.repeat(counts)
    share = (np.arange(len(leg)) - starts.repeat(counts)) / (counts - 1).repeat(counts)
    places = track.xy[leg] + share[:, None] * (track.xy[leg + 1] - track.xy[leg])
    ground_m = track.ground_under(places)
    height_m = track.z[leg] + share * (track.z[leg + 1] - track.z[leg]) - ground_m

    def least(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value = np.fmin.reduceat(values, starts)
        where = np.where(values == value.repeat(counts), share, np.nan)
        return value, np.fmin.reduceat(where, starts)

    capped_m = height_m.copy()
    high = np.flatnonzero(height_m > track.options.max_altitude + track.height_tolerance_m)
    if track.scenario.dem is not None and len(high):
        z = ground_m[high] + height_m[high]
        capped_m[high[at_cliff(track, track.scenario.dem, places[high], z)]] = np.nan
    depth_m, high_share = least(-capped_m)
    gap_share = least(np.where(np.isnan(ground_m), share, np.nan))[0]
    return np.column_stack([gap_share, *least(height_m), -depth_m, high_share])


def at_cliff(track: Track, dem: Dem, places: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Whether ground close by is so much higher that its floor lies above the ceiling here."""
    options, dem = track.options, dem.with_tops(track.scenario.stands)
    cells = np.column_stack(dem.to_cells(*places.T))
    reach = (_CLIFF_REACH_M + _CLIFF_BERTHS * track.scenario.berth_m) * np.hypot(*dem.cells_per_m.T)
    windows = np.column_stack([cells - reach, cells + reach + 1]).clip(0).astype(int)
    chosen, sets = distinct(windows)
    tops = [np.nanmax(dem.heights[r0:r1, c0:c1]) for c0, r0, c1, r1 in windows[chosen].tolist()]
    top_m = np.array(tops)[sets]
    floor_m = np.full(len(places), options.min_height)
    for obstacle in track.scenario.obstacles:
        needed_m = (obstacle.height_m or 0) + options.clearance
        if obstacle.is_overflown(options) and needed_m > options.min_height:
            box, margin_m = obstacle.geometry.bounds, options.clearance + 3 * _CLIFF_REACH_M
            near = ((places + margin_m >= box[:2]) & (places - margin_m <= box[2:])).all(axis=1)
            floor_m[near] = np.maximum(floor_m[near], needed_m)
    floor_m += track.scenario.handling.corner_cut_m
    impossible = top_m + floor_m > track.ground_under(places) + options.max_altitude
    return impossible & (z <= top_m + options.max_altitude + track.height_tolerance_m)
