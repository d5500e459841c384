"""Each sortie by itself: its shape, its times, and its battery."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..feedback import Feedback
from ..plan.model import Sortie
from .track import PLACE_M, TIME_S, Track
from .violation import Violation, elapsed


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    for sortie, first, last in track.spans():
        yield from _shape(track, sortie, first, last)
        yield from _limits(track, sortie, first, last)
        drone = track.drones.get(sortie.drone)
        row = track.fleet.get((drone.base, drone.type)) if drone else None
        if row is None or sortie.land_s <= track.now_s or ends_lost(track, sortie):
            continue
        flown_s = sortie.land_s - sortie.takeoff_s
        if track.options.climb_rate:
            climbing_s = (
                np.diff(track.alt_m[first : last + 1]).clip(0).sum() / track.options.climb_rate
            )
            flown_s += (track.scenario.handling.climb_drain - 1) * climbing_s
        full_s = row.flight_time_min * 60
        usable_s = full_s * (1 - track.options.reserve / 100)
        if flown_s > usable_s + TIME_S and (flown_s > full_s or not _is_recalled(track, sortie)):
            text = (
                f"needs {flown_s:.1f} s of battery, which less the reserve lasts {usable_s:.1f} s"
            )
            yield track.at_stop("battery", last, text)


def ends_lost(track: Track, sortie: Sortie) -> bool:
    """Whether the drone was lost in the air, so that this sortie has no landing."""
    drone = track.drones.get(sortie.drone)
    return (
        drone is not None
        and drone.status == "lost"
        and sortie.waypoints[-1].kind != "land"
        and all(s.number <= sortie.number for s in track.plan.sorties if s.drone == drone.name)
    )


def _is_recalled(track: Track, sortie: Sortie) -> bool:
    """Whether a replan sent it home with no more photos. The reserve is there for such a detour."""
    last_photo_s = max((s.arrive_s for s in sortie.waypoints if s.kind == "photo"), default=0)
    since_s = max(last_photo_s, sortie.takeoff_s)
    return any(since_s <= at_s < sortie.land_s for at_s in track.plan.replans_s)


def _shape(track: Track, sortie: Sortie, first: int, last: int) -> Iterator[Violation]:
    stops, lands = sortie.waypoints, not ends_lost(track, sortie)
    if stops[0].kind != "takeoff":
        yield track.at_stop("shape", first, "does not begin with a take-off")
    if lands and stops[-1].kind != "land":
        yield track.at_stop("shape", last, "does not end with a landing")
    for row, stop in enumerate(stops[1 : len(stops) - lands], first + 1):
        if stop.kind not in ("via", "photo"):
            text = f"has a waypoint of kind '{stop.kind}' where only via or photo can be"
            yield track.at_stop("shape", row, text)
    if first == last:
        return
    if math.dist(track.xy[first], track.xy[first + 1]) > PLACE_M:
        yield track.at_stop("vertical", first, "does not climb straight up from its take-off")
    if lands and math.dist(track.xy[last - 1], track.xy[last]) > PLACE_M:
        yield track.at_stop("vertical", last, "does not descend straight down to its landing")
    if abs(stops[0].alt_m) > track.height_tolerance_m:
        yield track.at_stop("vertical", first, f"takes off at {stops[0].alt_m:.1f} m, not at 0")
    miss_m = abs(track.z[last] - track.ground_m[last])
    if lands and sortie.land_s > track.now_s and miss_m > track.height_tolerance_m:
        yield track.at_stop("vertical", last, f"lands {miss_m:.1f} m from the ground's height")


def _limits(track: Track, sortie: Sortie, first: int, last: int) -> Iterator[Violation]:
    if sortie.takeoff_s < -TIME_S:
        yield track.at_stop("mission_time", first, "takes off before the mission starts")
    if sortie.land_s > track.plan.mission_s + TIME_S:
        text = f"lands after the mission's end at {elapsed(track.plan.mission_s)}"
        yield track.at_stop("mission_time", last, text)
