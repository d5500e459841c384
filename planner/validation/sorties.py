"""Each sortie by itself: its shape, its pace, and its battery."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..feedback import Feedback
from ..plan.model import Sortie
from .track import PLACE_M, TIME_S, Track
from .violation import Violation, elapsed


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    speeds = np.full(len(track.sorties), np.nan)
    for index, (sortie, first, last) in enumerate(track.spans()):
        yield from _shape(track, sortie, first, last)
        yield from _limits(track, sortie, first, last)
        drone = track.drones.get(sortie.drone)
        row = track.fleet.get((drone.base, drone.type)) if drone else None
        if row is None:
            continue
        speeds[index] = row.speed_mps
        flown_s = sortie.land_s - sortie.takeoff_s
        full_s = row.flight_time_min * 60
        usable_s = full_s * (1 - track.options.reserve / 100)
        if flown_s > usable_s + TIME_S and (flown_s > full_s or not _is_recalled(track, sortie)):
            text = f"flies {flown_s:.1f} s, but its battery less the reserve lasts {usable_s:.1f} s"
            yield track.at_stop("battery", last, text)
    yield from _pace(track, speeds)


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
    # A drone that a replan finds in the air gets a new file, with only the rest of its sortie.
    loaded_s = max((t for t in track.plan.replans_s if t < sortie.land_s), default=-math.inf)
    cap = track.options.max_waypoints
    count = sum(stop.depart_s >= loaded_s for stop in sortie.waypoints)
    if cap and count > cap:
        text = f"has {count} waypoints, and the most allowed is {cap}"
        yield track.at_stop("max_waypoints", last - count + 1 + cap, text)


def _pace(track: Track, speeds: np.ndarray) -> Iterator[Violation]:
    for row in np.flatnonzero(track.depart_s < track.arrive_s - TIME_S).tolist():
        yield track.at_stop("leg_time", row, "leaves a waypoint before it gets there")
    legs = track.legs
    given_s = track.arrive_s[legs + 1] - track.depart_s[legs]
    needed_s = _leg_seconds(track, speeds[track.sortie[legs]])
    for index in np.flatnonzero(given_s < needed_s - TIME_S):
        text = f"has {given_s[index]:.2f} s for a leg that takes {needed_s[index]:.2f} s"
        yield track.on_leg("leg_time", legs[index], 0, text)


def _leg_seconds(track: Track, airspeed: np.ndarray) -> np.ndarray:
    """The time model, stated here a second time so that a fault in the first is caught."""
    options, legs = track.options, track.legs
    east, north = (track.xy[legs + 1] - track.xy[legs]).T
    length = np.hypot(east, north)
    off_wind = np.arctan2(east, north) - math.radians(options.wind_from)
    headwind, crosswind = (options.wind_speed * f(off_wind) for f in (np.cos, np.sin))
    forward = np.sqrt(np.maximum(airspeed**2 - crosswind**2, 0))
    plain = length / np.clip(forward - headwind, 1e-6, airspeed)
    if options.climb_rate:
        rise = np.abs(track.alt_m[legs + 1] - track.alt_m[legs])
        plain = np.maximum(plain, rise / options.climb_rate)
    if not options.acceleration:
        return plain
    ramp = length / np.maximum(plain, 1e-12) / options.acceleration
    stopping = np.where(plain >= ramp, plain + ramp, 2 * np.sqrt(length / options.acceleration))
    cut = track.is_cut()  # a drone that a replan finds on a leg has not stopped there
    return np.where(cut[legs] | cut[legs + 1], plain, stopping)
