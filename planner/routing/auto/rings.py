"""Closed loops through the points, for drones to follow when they revisit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernel import Table
from .clusters import two_opt
from .network import Network


class Rings(NamedTuple):
    """Loops of stops. ``step[0]`` gives a stop's next and ``step[1]`` its previous.

    A stop pictures a ``point``, and each point has a ``stop`` at least. A drone joins at its
    ``entry`` stop; with -1, it carries on from where its first coverage ends.
    """

    step: Table
    point: Table
    stop: Table
    entry: Table


def rings_of(points: int, loops: list[list[int]], entry: np.ndarray) -> Rings:
    """``entry`` gives points, by drone."""
    point = np.concatenate(loops).astype(np.int64)
    stops = np.split(np.arange(len(point)), np.cumsum([len(loop) for loop in loops])[:-1])
    step = np.array([np.concatenate([np.roll(ring, by) for ring in stops]) for by in (-1, 1)])
    stop = np.zeros(points, dtype=np.int64)
    stop[point] = np.arange(len(point))
    return Rings(step.astype(np.int64), point, stop, np.where(entry < 0, -1, stop[entry]))


def frequencies(weight: np.ndarray, passes: int) -> np.ndarray:
    """In how many passes each point is pictured: the ideal goes as the root of its priority."""
    return np.maximum(np.round(passes * np.sqrt(weight / weight.max())), 1).astype(int)


def in_passes(net: Network, loop: list[int], passes: int) -> list[int]:
    """The loop flown several times, each time leaving out another stretch of its lesser points."""
    points = np.array(loop)
    wanted = frequencies(net.weight, passes)[points]
    phase = np.zeros(len(points))
    for count in np.unique(wanted):
        alike = wanted == count
        phase[alike] = 1 - (np.arange(alike.sum()) + 0.5) / alike.sum()
    due = np.diff(np.floor(np.arange(passes + 1)[:, None] * wanted / passes + phase), axis=0) > 0
    stops = np.concatenate([shortened(net, points[row].tolist()) for row in due if row.any()])
    return stops[stops != np.roll(stops, 1)].tolist() or loop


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
