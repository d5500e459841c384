"""Heights along tracks that stay in their corridor, with few waypoints."""

from __future__ import annotations

import numpy as np

from .corridor import Corridor, Gates

_ROUNDING_M = 1e-6
# Among equally good waypoints, a metre of climb counts as this many along the ground.
_CLIMB_WEIGHT = 3.0
_ALONG_EDGE = np.linspace(0, 1, 10)
_ALONG, _UP = np.reshape(np.meshgrid(np.linspace(0.15, 0.9, 6), (0.0, 0.5, 1.0)), (2, -1))


def draped(corridor: Corridor, tracks: list[np.ndarray]) -> list[np.ndarray]:
    """Each track with a column of heights, and with a row more wherever the slope must change."""
    return threaded(corridor.gates(tracks), tracks)


def threaded(through: Gates, tracks: list[np.ndarray]) -> list[np.ndarray]:
    """The same through gates that are given."""
    at_mm, floor_m, ceiling_m, vertices, ends = through
    at_m = at_mm / 1000
    even_m = np.interp(at_m, at_m[ends.ravel()], floor_m[ends.ravel()])
    outside = (even_m < floor_m - _ROUNDING_M) | (even_m > ceiling_m + _ROUNDING_M)
    is_even = ~np.logical_or.reduceat(outside, ends[:, 0])
    flown = np.column_stack([np.vstack(tracks), even_m[vertices]])
    paths, done = [], 0
    for track, (first, last), even in zip(tracks, ends.tolist(), is_even.tolist()):
        rows, gates = slice(done, done + len(track)), slice(first, last + 1)
        done += len(track)
        if even:
            paths.append(flown[rows])
            continue
        along_m, turns = at_m[gates], vertices[rows] - first
        knots, heights_m = _thread(along_m, floor_m[gates], ceiling_m[gates], turns.tolist())
        x, y = (np.interp(along_m[knots], along_m[turns], axis) for axis in track.T)
        paths.append(np.column_stack([x, y, heights_m]))
    return paths


def _thread(
    at_m: np.ndarray, floor_m: np.ndarray, ceiling_m: np.ndarray, turns: list[int]
) -> tuple[list[int], list[float]]:
    """The gates at which to change slope, and the heights there. ``turns`` must be among them.

    As in Suri's minimum-link paths, what a waypoint sees ends in an edge that any path must cross.
    The next waypoint is the spot, on that edge or before it, that itself sees furthest.
    """
    knots, heights_m, last = [0], [float(floor_m[0])], len(at_m) - 1
    low_m, high_m = floor_m - _ROUNDING_M, ceiling_m + _ROUNDING_M
    while knots[-1] < last:
        here, height_m = knots[-1], heights_m[-1]
        run = at_m[here + 1 :] - at_m[here]
        least = np.maximum.accumulate((low_m[here + 1 :] - height_m) / run)
        most = np.minimum.accumulate((high_m[here + 1 :] - height_m) / run)
        seen = int(np.count_nonzero(least <= most))
        turn = next(gate for gate in turns if gate > here)
        if here + seen >= turn == last:
            return [*knots, last], [*heights_m, float(floor_m[last])]
        if here + seen >= turn:
            steps = np.full(len(_ALONG_EDGE) + 1, turn - here - 1)
            low, high = least[steps[0]], most[steps[0]]
            aim = min(max((floor_m[last] - height_m) / run[-1], low), high)
            slopes = np.append(low + _ALONG_EDGE * (high - low), aim)
        else:
            limits = most if least[seen] > most[seen - 1] else least
            touch = int(np.argmax(limits == limits[seen - 1]))
            edge = np.rint(touch + _ALONG_EDGE * (seen - 1 - touch)).astype(int)
            before = (_ALONG * seen).astype(int)
            steps = np.concatenate([edge, before])
            slopes = np.concatenate([limits[edge], least[before] + _UP * (most - least)[before]])
        gates = here + 1 + steps
        tried_m = np.minimum(
            np.maximum(height_m + slopes * run[steps], floor_m[gates]), ceiling_m[gates]
        )
        effort = np.hypot(run[steps], _CLIMB_WEIGHT * (tried_m - height_m))
        effort += np.hypot(run[-1] - run[steps], _CLIMB_WEIGHT * (floor_m[last] - tried_m))
        best = np.lexsort((effort, -_furthest(at_m, low_m, high_m, gates, tried_m)))[0]
        knots.append(int(gates[best]))
        heights_m.append(float(tried_m[best]))
    return knots, heights_m


def _furthest(
    at_m: np.ndarray, low_m: np.ndarray, high_m: np.ndarray, gates: np.ndarray, from_m: np.ndarray
) -> np.ndarray:
    """How far along a straight line can get from each height at each of these gates."""
    first = int(gates.min()) + 1
    run = at_m[first:] - at_m[gates, None]
    behind = run <= 0
    run[behind] = 1.0
    least, most = (low_m[first:] - from_m[:, None]) / run, (high_m[first:] - from_m[:, None]) / run
    least[behind], most[behind] = -np.inf, np.inf
    is_open = np.maximum.accumulate(least, axis=1) <= np.minimum.accumulate(most, axis=1)
    return is_open.sum(axis=1)
