"""Every sortie stays within the range of its base."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..feedback import Feedback
from .track import PLACE_M, Track
from .violation import Violation


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    """A straight leg is furthest away at one of its ends.

    A drone that a replan finds in the air answers to the base that it now heads for, and may
    always make its way there.
    """
    scenario = track.scenario
    for (sortie, first, last), home in zip(track.spans(), track.homes):
        if sortie.land_s <= track.now_s or not scenario.bases:
            continue
        is_resumed = sortie.takeoff_s < track.now_s
        x, y = track.xy[last if is_resumed else first].tolist()
        base, rows = scenario.base_beside(x, y, home), np.arange(first, last + 1)
        rows, range_m = rows[track.arrive_s[rows] > track.now_s], scenario.range_m(base)
        away_m = np.hypot(*(track.xy[rows] - (base.x, base.y)).T)
        is_homing = is_resumed and all(track.stops[row].kind != "photo" for row in rows)
        if away_m.max(initial=0) > range_m + PLACE_M and not is_homing:
            text = f"flies {away_m.max():.0f} m from {base.name}, beyond its range of {range_m:g} m"
            yield track.at_stop("range", rows[away_m.argmax()], text)
