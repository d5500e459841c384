"""No two drones in the air are within both separations, by their exact closest approach."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..feedback import Feedback
from .dynamics import Dynamics
from .track import HEIGHT_M, INSTANT_S, Track
from .violation import Violation, flight_name, violation


class _Trajectory(NamedTuple):
    """Rows of x, y and height at rising times, with steady motion between them."""

    times: np.ndarray
    places: np.ndarray

    def over(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Places at both ends of intervals that hold no knot. A climb in no time is a jump."""
        knot = np.searchsorted(self.times, starts, side="right") - 1
        span = self.times[knot + 1] - self.times[knot]
        origin, step = self.places[knot], self.places[knot + 1] - self.places[knot]
        shares = [((times - self.times[knot]) / span)[:, None] for times in (starts, ends)]
        return origin + shares[0] * step, origin + shares[1] * step


def check(track: Track, feedback: Feedback) -> Iterator[Violation]:
    reach_m = track.options.separation - HEIGHT_M
    if reach_m <= 0 or not track.sorties:
        return
    flights = _flights(track)
    starts = np.array([max(flight.times[0], track.now_s) for flight in flights])
    ends = np.array([flight.times[-1] for flight in flights])
    low = np.minimum.reduceat(track.xy, track.first)
    high = np.maximum.reduceat(track.xy, track.first) + reach_m
    for one, sortie in enumerate(track.sorties):
        feedback.checkpoint(one / len(flights), "Checking the plan")
        together = np.maximum(starts, starts[one]) < np.minimum(ends, ends[one])
        near = ((low < high[one]) & (low[one] < high)).all(axis=1)
        for other in np.flatnonzero((together & near)[:one]):
            second = track.sorties[other]
            if second.drone == sortie.drone:
                continue
            window = max(starts[one], starts[other]), min(ends[one], ends[other])
            for time_s, place, apart in _encounters(track, flights[one], flights[other], window):
                text = (
                    f"comes within {np.hypot(*apart[:2]):.1f} m of "
                    f"{flight_name(second.drone, second.number)}, with {abs(apart[2]):.1f} m "
                    "between their heights"
                )
                yield violation(
                    track.plan, "separation", text, sortie.drone, sortie.number, time_s, *place[:2]
                )


def _flights(track: Track) -> list[_Trajectory]:
    """Each sortie as it speeds up and slows down."""
    moves, xyz = Dynamics(track), np.column_stack([track.xy, track.z])
    times, shares = moves.knots()
    places = (
        xyz[moves.start, None] + shares[..., None] * (xyz[moves.end] - xyz[moves.start])[:, None]
    )
    flights = []
    for _, first, last in track.spans():
        own = slice(*np.searchsorted(moves.start, (first, last)))
        flights.append(
            _Trajectory(np.maximum.accumulate(times[own].ravel()), places[own].reshape(-1, 3))
            if last > first
            else _Trajectory(track.depart_s[[first]], xyz[[first]])
        )
    return flights


def _encounters(
    track: Track, one: _Trajectory, other: _Trajectory, window: tuple[float, float]
) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """Time, place and offset at the closest moment of each unbroken spell too close."""
    knots = np.unique(np.clip(np.concatenate([one.times, other.times]), *window))
    lasting = np.diff(knots) > INSTANT_S
    starts, ends = knots[:-1][lasting], knots[1:][lasting]
    (a0, a1), (b0, b1) = one.over(starts, ends), other.over(starts, ends)
    offset, drift = a0 - b0, (a1 - b1) - (a0 - b0)
    begin, end = level_shares(offset[:, 2], drift[:, 2], track.options.vertical_separation)
    square = np.maximum((drift[:, :2] ** 2).sum(axis=1), 1e-18)
    share = np.clip(-(offset[:, :2] * drift[:, :2]).sum(axis=1) / square, begin, end)
    apart = offset + share[:, None] * drift
    distance = np.hypot(apart[:, 0], apart[:, 1])
    close = np.flatnonzero((begin < end) & (distance < track.options.separation - HEIGHT_M))
    if not len(close):
        return
    for spell in np.split(close, np.flatnonzero(np.diff(close) > 1) + 1):
        i = spell[np.argmin(distance[spell])]
        time_s = starts[i] + share[i] * (ends[i] - starts[i])
        yield time_s, a0[i] + share[i] * (a1[i] - a0[i]), apart[i]


def level_shares(
    offset: np.ndarray, drift: np.ndarray, vertical_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """The part of each interval, from 0 to 1, in which height does not keep two drones apart."""
    if not vertical_m:
        return np.zeros(len(offset)), np.ones(len(offset))
    reach = max(vertical_m - HEIGHT_M, vertical_m / 2)
    drift = np.where(np.abs(drift) < 1e-12, 1e-12, drift)
    edges = (-reach - offset) / drift, (reach - offset) / drift
    return np.clip(np.minimum(*edges), 0, 1), np.clip(np.maximum(*edges), 0, 1)
