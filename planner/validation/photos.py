"""Every point is pictured, and every picture is taken at its point."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..feedback import Feedback
from .heights import at_cliff
from .track import PLACE_M, TIME_S, Track
from .violation import Violation, violation


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    yield from _photos(track)
    observed = track.plan.observed
    judged_s = {(entry.drone, entry.sortie): entry.until_s for entry in observed}
    visited: set[int | None] = {seen.point_id for entry in observed for seen in entry.sightings}
    for sortie in track.plan.sorties:
        from_s = judged_s.get((sortie.drone, sortie.number), -math.inf)
        visited |= {
            w.point_id for w in sortie.waypoints if w.kind == "photo" and not w.arrive_s <= from_s
        }
    for point in track.plan.points:
        if point.status == "ok" and point.point_id not in visited:
            text = f"Point {point.point_id} is never visited"
            yield violation(track.plan, "coverage", text, x=point.x, y=point.y)


def _photos(track: Track) -> Iterator[Violation]:
    options, points = track.options, {point.point_id: point for point in track.plan.points}
    heights_m, cut = (track.z - track.ground_m).tolist(), track.is_cut()
    several = sum(point.status == "ok" for point in track.plan.points) > 1
    for sortie, first, _ in track.spans():
        previous = None
        for row, stop in enumerate(sortie.waypoints, first):
            if stop.kind != "photo":
                continue
            if (
                several
                and previous is not None
                and stop.point_id == previous
                and stop.arrive_s > track.now_s
            ):
                yield track.at_stop("repeat", row, f"pictures point {previous} twice in a row")
            previous = stop.point_id
            hover_s = stop.depart_s - stop.arrive_s
            if hover_s < options.hover_s - TIME_S and not cut[row]:
                text = f"stops {hover_s:.2f} s for a photo that takes {options.photo_time:g} s"
                yield track.at_stop("photo_time", row, text)
            if stop.arrive_s <= track.now_s:
                continue
            point = None if stop.point_id is None else points.get(stop.point_id)
            loaded = sortie.takeoff_s < track.now_s  # its file may be older than the area
            if point is None or (point.status == "retired" and not loaded):
                yield track.at_stop("photo_place", row, "takes a photo of no watched point")
                continue
            off_m = math.hypot(stop.x - point.x, stop.y - point.y)
            if off_m > PLACE_M:
                text = f"takes its photo {off_m:.1f} m from point {point.point_id}"
                yield track.at_stop("photo_place", row, text)
            low_m, high_m = options.altitude - heights_m[row], heights_m[row] - options.max_altitude
            if high_m > track.height_tolerance_m and (dem := track.scenario.dem):
                high_m *= not at_cliff(track, dem, track.xy[[row]], track.z[[row]])[0]
            if max(low_m, high_m) > track.height_tolerance_m:
                text = (
                    f"pictures point {point.point_id} from {heights_m[row]:.1f} m, not from "
                    f"{options.altitude:g} to {options.max_altitude:g} m above the ground"
                )
                yield track.at_stop("photo_height", row, text)
