"""Closed loops through the points, for drones to follow when they revisit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernel import Table
from .clusters import two_opt
from .network import Network


class Rings(NamedTuple):
    """``step[0][p]`` follows point p on its loop, and ``step[1][p]`` comes before it."""

    step: Table


def rings_of(points: int, loops: list[list[int]]) -> Rings:
    step = np.tile(np.arange(points, dtype=np.int64), (2, 1))
    for loop in loops:
        step[0, loop], step[1, loop] = np.roll(loop, -1), np.roll(loop, 1)
    return Rings(step)


def shortened(net: Network, loop: list[int]) -> list[int]:
    """The loop after 2-opt, still running the way that most of it ran."""
    better = two_opt(net.travel[0], [*loop, loop[0]])[:-1]
    following = dict(zip(loop, loop[1:]))
    along = sum(following.get(a) == b for a, b in zip(better, better[1:]))
    against = sum(following.get(b) == a for a, b in zip(better, better[1:]))
    return better if along >= against else better[::-1]


def joined(net: Network, loops: list[list[int]]) -> list[int]:
    """One loop from several, each spliced in where that adds the least, keeping its direction."""
    travel, whole, left = net.travel[0], loops[0], loops[1:]
    while left:
        a, b = np.array(whole), np.roll(whole, -1)
        options = []
        for index, loop in enumerate(left):
            c, d = np.array(loop), np.roll(loop, -1)
            added = (
                travel[np.ix_(a, d)] + travel[np.ix_(c, b)].T - travel[a, b][:, None] - travel[c, d]
            )
            options.append((added.min(), index, *np.unravel_index(added.argmin(), added.shape)))
        _, index, i, j = min(options)
        loop = left.pop(index)
        whole = [*whole[: i + 1], *loop[j + 1 :], *loop[: j + 1], *whole[i + 1 :]]
    return whole
