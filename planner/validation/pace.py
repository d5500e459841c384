"""No leg is flown quicker than the drone can, and no file has too many waypoints."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..feedback import Feedback
from .dynamics import Dynamics
from .track import INSTANT_S, TIME_S, Track
from .violation import Violation

_PASSING_S = 0.5  # tolerance of the time at which a run passes a picture


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    for row in np.flatnonzero(track.depart_s < track.arrive_s - TIME_S).tolist():
        yield track.at_stop("leg_time", row, "leaves a waypoint before it gets there")
    if not track.sorties:
        return
    moves = Dynamics(track)
    given_s = track.arrive_s[moves.end] - track.depart_s[moves.start]
    # A leg begun before a replan may have been cut short, or timed for another wind or model.
    begun = track.depart_s[moves.start] < track.now_s - 2 * INSTANT_S
    begun |= track.arrive_s[moves.end] <= track.now_s
    if track.scenario.handling.constant_speed:  # in that model a replan did not stop the drone
        begun |= track.is_cut()[moves.start]
    needed_s = np.where(begun, moves.plain_s, moves.needed_s)
    for k in np.flatnonzero(given_s < needed_s - TIME_S):
        text = f"has {given_s[k]:.2f} s for a leg that takes {needed_s[k]:.2f} s"
        yield track.on_leg("leg_time", moves.start[k], 0, text)
    yield from _passing(track, moves, np.flatnonzero(~begun & (given_s >= needed_s - TIME_S)))
    yield from _waypoint_counts(track, moves)


def _passing(track: Track, moves: Dynamics, sound: np.ndarray) -> Iterator[Violation]:
    runs = sound[moves.end[sound] > moves.start[sound] + 1]
    if not len(runs):
        return
    times_s, shares = moves.knots()
    for k in runs.tolist():
        start, end = int(moves.start[k]), int(moves.end[k])
        due_s = np.interp(np.arange(end - start) / (end - start), shares[k], times_s[k])
        off_s = np.abs(track.depart_s[start:end] - due_s)
        if off_s.max() > _PASSING_S:
            text = f"passes a picture {off_s.max():.1f} s from when its run brings it there"
            yield track.at_stop("leg_time", start + int(off_s.argmax()), text)


def _waypoint_counts(track: Track, moves: Dynamics) -> Iterator[Violation]:
    cap = track.options.max_waypoints
    for sortie, first, last in track.spans() if cap else ():
        # A drone that a replan finds in the air gets a new file, with only the rest of its sortie.
        loaded_s = max((t for t in track.plan.replans_s if t < sortie.land_s), default=-math.inf)
        rows = np.arange(first, last + 1)
        rows = rows[(track.depart_s[rows] >= loaded_s) & ~moves.passed[rows]]
        if cap and len(rows) > cap and sortie.land_s > track.now_s:  # a new wind lowers the cap
            text = f"has {len(rows)} waypoints, and the most allowed is {cap}"
            yield track.at_stop("max_waypoints", int(rows[cap]), text)
