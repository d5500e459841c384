"""Which picture points are neighbours, and so how much flying a set of them takes."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from ..geo.arrays import row_blocks

_NEAREST, _FURTHER = 6, 14
_LONG = 3.0  # times the usual step between two points that face each other
_JITTER_M = 1e-3  # a triangulation needs points that are not all in a line


class Neighbours:
    """Pairs of points, the lower first. The ``near`` ones hold a sector together.

    ``further`` pairs are shortcuts. ``step_s`` is the mean of each near pair's two directions.
    """

    def __init__(self, xy: np.ndarray, travel_s: np.ndarray) -> None:
        self.count = count = len(xy)
        self._travel_s = travel_s[:count, :count]
        nearest = self._nearest(min(_FURTHER, count - 1))
        facing = self._distinct(_facing(xy))
        facing_s = self.between_s(*facing.T)
        short = facing_s <= _LONG * np.median(facing_s) if len(facing) else slice(None)
        self.near = self._distinct(np.vstack([facing[short], _pairs(nearest[:, :_NEAREST])]))
        self.further = self._distinct(np.vstack([facing, _pairs(nearest)]))
        self.step_s = self.between_s(*self.near.T)
        # Every near pair from both of its ends, by point and then the quickest first.
        tail, head = np.r_[self.near, self.near[:, ::-1]].T
        order = np.lexsort((np.tile(self.step_s, 2), tail))
        self._tail, self._head = tail[order], head[order]
        self._step_s = np.tile(self.step_s, 2)[order]

    def between_s(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return (self._travel_s[one, other] + self._travel_s[other, one]) / 2

    def quickest(self) -> np.ndarray:
        """Each point that has a neighbour, with the one that it reaches soonest."""
        return np.c_[self._tail, self._head][np.diff(self._tail, prepend=-1) != 0]

    def hops_s(self, owner: np.ndarray) -> np.ndarray:
        """By point, its part of a round of its sector: the mean of its two quickest steps there."""
        own = owner[self._tail] == owner[self._head]
        tail, step_s = self._tail[own], self._step_s[own]
        two = np.arange(len(tail)) - np.searchsorted(tail, tail) < 2
        missing = 2 - np.bincount(tail[two], minlength=self.count)
        long_s = float(np.quantile(self.step_s, 0.75)) if len(self.step_s) else 1.0
        return (np.bincount(tail[two], step_s[two], self.count) + missing * long_s) / 2

    def islands(self, pairs: np.ndarray) -> np.ndarray:
        """By point, a number that it shares with all that these pairs join it to."""
        graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (self.count, self.count))
        return connected_components(graph, directed=False)[1]

    def within(self, owner: np.ndarray) -> np.ndarray:
        """The near pairs that lie in one sector."""
        return self.near[owner[self.near[:, 0]] == owner[self.near[:, 1]]]

    def _nearest(self, count: int) -> np.ndarray:
        found = []
        for rows in row_blocks(self.count, self.count):
            seconds = self._travel_s[rows]
            near = np.argpartition(seconds, count, axis=1)[:, : count + 1]
            order = np.take_along_axis(seconds, near, 1).argsort(axis=1, kind="stable")
            found.append(np.take_along_axis(near, order, 1)[:, 1:])
        return np.vstack(found)

    def _distinct(self, pairs: np.ndarray) -> np.ndarray:
        pairs = np.unique(np.sort(pairs, axis=1), axis=0) if len(pairs) else pairs
        return pairs[(pairs[:, 0] != pairs[:, 1]) & np.isfinite(self.between_s(*pairs.T))]


def _pairs(others: np.ndarray) -> np.ndarray:
    return np.c_[np.arange(len(others)).repeat(others.shape[1]), others.ravel()]


def _facing(xy: np.ndarray) -> np.ndarray:
    """The sides of a triangulation, which join rows however close the pictures in them are."""
    if len(xy) < 4:
        return np.column_stack(np.triu_indices(len(xy), 1))
    jitter = np.random.default_rng(0).uniform(-_JITTER_M, _JITTER_M, xy.shape)
    corners = Delaunay(xy - xy.mean(axis=0) + jitter).simplices.astype(int)
    return np.c_[corners.ravel(), np.roll(corners, 1, axis=1).ravel()]
