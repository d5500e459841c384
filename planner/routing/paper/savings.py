"""Clarke and Wright's parallel savings algorithm, for several bases."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..neighbours import NO_WAY_S
from .distances import Distances

_MOST_LOOSE_ENDS = 400


@dataclass
class Chain:
    """Points in a row. ``able`` has a bit for each drone that reaches them all."""

    points: list[int]
    able: int
    distance_s: float = 0.0
    drone: int | None = None


# Asked about two chains and what they would become, before they are connected.
Connect = Callable[[Chain, Chain, Chain], bool]


class Savings:
    """The savings of pairs of points, each point taken with the base closest to it."""

    def __init__(self, distances: Distances, drones: list[int]) -> None:
        self._distances = distances
        self._home_s = distances.home_s[drones].min(axis=0)
        self._able = [
            sum(1 << drone for drone, reaches in zip(drones, column) if reaches)
            for column in distances.reaches[drones].T.tolist()
        ]
        count, width = distances.near.shape
        pairs = np.sort([np.repeat(np.arange(count), width), distances.near.ravel()], axis=0)
        self._near_pairs = self._ranked(*np.divmod(np.unique(pairs[0] * count + pairs[1]), count))
        self._all_near = width == count - 1

    def chains(self, connect: Connect) -> list[Chain]:
        """Connect neighbours in order of saving, then whichever ends are still loose."""
        ends = {point: Chain([point], able) for point, able in enumerate(self._able) if able}
        _connect_pairs(ends, self._near_pairs, connect)
        if not self._all_near and len(ends) <= _MOST_LOOSE_ENDS:
            loose = np.array(sorted(ends), dtype=int)
            one, other = np.triu_indices(len(loose), 1)
            _connect_pairs(ends, self._ranked(loose[one], loose[other]), connect)
        return [chain for end, chain in ends.items() if end == chain.points[0]]

    def _ranked(self, one: np.ndarray, other: np.ndarray) -> list[tuple[int, int, float]]:
        legs = self._distances.apart(one, other)
        saving = self._home_s[one] + self._home_s[other] - legs
        order = np.argsort(-saving, kind="stable")
        order = order[legs[order] < NO_WAY_S]
        return list(zip(one[order].tolist(), other[order].tolist(), legs[order].tolist()))


def _connect_pairs(
    ends: dict[int, Chain], pairs: list[tuple[int, int, float]], connect: Connect
) -> None:
    for i, j, leg_s in pairs:
        if i not in ends or j not in ends:
            continue
        one, other = ends[i], ends[j]
        if one is other or not one.able & other.able:
            continue
        head = one.points if one.points[-1] == i else one.points[::-1]
        tail = other.points if other.points[0] == j else other.points[::-1]
        both = Chain(head + tail, one.able & other.able, one.distance_s + leg_s + other.distance_s)
        if connect(one, other, both):
            del ends[i], ends[j]
            ends[head[0]] = ends[tail[-1]] = both
