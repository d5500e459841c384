"""Trading a little length for fewer corners, since each is a stop and a waypoint."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

Spot = tuple[float, float]

# With what thinning an outline may add, this keeps a track within 3% of the exact shortest path.
_STRETCH = 1.024


def fewer_corners(
    track: np.ndarray,
    can_fly: Callable[[tuple], bool],
    corner_m: float,
    overshoot_m: float,
    over_m: float = 0.0,
) -> np.ndarray:
    """Replace two corners by the one where their outer lines meet, the cheapest first.

    No corner is worth more than ``corner_m`` of length. ``track`` is ``over_m`` longer than the
    shortest round an outline that stands at most ``overshoot_m`` too far out, which adds at most
    that for each radian turned.
    """
    spots: list[Spot] = [(x, y) for x, y in track.tolist()]
    length = sum(map(math.dist, spots, spots[1:]))
    headings = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in zip(spots, spots[1:])]
    turned = sum(abs(math.remainder(b - a, math.tau)) for a, b in zip(headings, headings[1:]))
    exact = max(length - over_m - overshoot_m * turned, math.dist(spots[0], spots[-1]))
    spare_m = _STRETCH * exact - length
    merges = list(map(meeting, spots, spots[1:], spots[2:], spots[3:]))
    costs = [added_m for added_m, _ in merges]
    while costs and (added_m := min(costs)) <= min(spare_m, corner_m):
        index = costs.index(added_m)
        apex = merges[index][1]
        if not can_fly((spots[index + 1], apex, spots[index + 2])):
            costs[index] = math.inf
            continue
        spare_m -= added_m
        spots[index + 1 : index + 3] = [apex]
        del merges[index], costs[index]
        for i in range(max(index - 1, 0), min(index + 1, len(merges))):
            merges[i] = meeting(*spots[i : i + 4])
            costs[i] = merges[i][0]
    return np.array(spots)


def meeting(a: Spot, b: Spot, c: Spot, d: Spot) -> tuple[float, Spot]:
    """Where a to b, carried on, meets d to c, and the length that this adds; else infinite."""
    (ux, uy), (vx, vy) = (b[0] - a[0], b[1] - a[1]), (c[0] - d[0], c[1] - d[1])
    (wx, wy), slant = (c[0] - b[0], c[1] - b[1]), ux * vy - uy * vx
    if not slant:
        return math.inf, b
    ahead, behind = (wx * vy - wy * vx) / slant, (wx * uy - wy * ux) / slant
    if ahead < 0 or behind < 0:
        return math.inf, b
    apex = (b[0] + ahead * ux, b[1] + ahead * uy)
    return math.dist(b, apex) + math.dist(apex, c) - math.dist(b, c), apex
