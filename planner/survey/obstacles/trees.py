"""Shortest ways from a place to chosen others, keeping only the junctions that they pass."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...geo.geometry import overlapping
from .ways import Measure

# Beyond the map the air only seems empty, which tempts long ways. They may lose this by staying.
_STAYING = 1.005


class Tree(NamedTuple):
    """Nodes, each reached by a ``step`` of the network from the node that is its ``parent``.

    The first nodes are the places ``ends``, in order. The last is the root, its own parent.
    """

    ends: np.ndarray
    step: np.ndarray
    parent: np.ndarray

    def sums(self, values: np.ndarray) -> np.ndarray:
        """The sum of the steps' ``values`` on the way to each end."""
        sums, up = np.append(values.take(self.step), 0), self.parent.astype(np.intp)
        # Doubling the pointers sums whole ways in few rounds.
        while up.min() < len(self.step):
            sums += sums.take(up)
            up = up.take(up)
        return sums[: len(self.ends)]

    def steps_to(self, end: int) -> list[int]:
        """From that place back to the root; none if the tree does not hold it."""
        node, steps, root = int(self.ends.searchsorted(end)), [], len(self.step)
        if node == len(self.ends) or self.ends[node] != end:
            return []
        while node != root:
            steps.append(self.step.item(node))
            node = self.parent.item(node)
        return steps


class Network:
    """Each step leads from a stop in ``tails`` to one in ``heads``; places come before junctions.

    No step may ``cost`` less than the distance between its stops, which lie at ``xy``.
    Ways keep to the stops that are ``mapped``.
    """

    def __init__(
        self,
        xy: np.ndarray,
        mapped: np.ndarray,
        links: np.ndarray,
        ramps: list[np.ndarray],
        cost: Measure,
    ) -> None:
        self._places, self._spots, self._mapped = len(ramps), np.hstack([xy, xy]), mapped
        owners = np.arange(len(ramps)).repeat([len(ramp) for ramp in ramps])
        pairs = np.vstack([len(ramps) + links, np.c_[owners, len(ramps) + np.concatenate(ramps)]])
        self._keys = np.sort(np.vstack([pairs, pairs[:, ::-1]]) @ (len(xy), 1))
        self.heads, self.tails = np.divmod(self._keys, len(xy))
        # A sparse matrix takes a cost of zero for no link.
        costs = cost(self.tails, self.heads) + 1e-9
        self._graph = csr_matrix((costs, (self.tails, self.heads)), shape=(len(xy),) * 2)

    def search(
        self, sources: np.ndarray, wanted: np.ndarray, limit: float, toll: float = 0.0
    ) -> tuple[list[Tree], np.ndarray]:
        """Each source's tree to the places in its row of ``wanted`` that cost at most ``limit``.

        Also the stops beyond the map by which some of those ways might be much shorter.
        Each step costs the ``toll`` on top.
        """
        spots, reach = self._spots[sources, :2], _STAYING * limit
        stops = overlapping(self._spots, (*spots.min(axis=0), *spots.max(axis=0)), reach)
        # Every place is on the map, and places come first.
        places = int(stops.searchsorted(self._places))
        wanted = wanted[:, stops[:places]]
        costs, before = self._dijkstra(stops, places, sources, limit, toll)
        passed = _passed(before, wanted & np.isfinite(costs), len(stops))
        missed = np.empty(0, dtype=int)
        if passed[:, : len(stops)][:, ~self._mapped[stops]].any():
            kept = stops[self._mapped[stops]]
            kept_costs, kept_before = self._dijkstra(kept, places, sources, reach, toll)
            tempting = _passed(before, wanted & (kept_costs > _STAYING * costs), len(stops))
            missed = stops[tempting[:, : len(stops)].any(axis=0) & ~self._mapped[stops]]
            stops, before = kept, kept_before
            passed = _passed(before, wanted & np.isfinite(kept_costs), len(stops))
        return self._trees(stops, sources, before, passed), missed

    def _trees(
        self, stops: np.ndarray, sources: np.ndarray, before: np.ndarray, passed: np.ndarray
    ) -> list[Tree]:
        trees, index = [], np.empty(before.shape[1], dtype=np.int32)
        for twin, (source, ups, marks) in enumerate(zip(sources, before, passed), len(stops)):
            nodes = np.flatnonzero(marks)
            up = ups[nodes]
            index[nodes], index[twin] = np.arange(len(nodes)), len(nodes)
            tails, heads = np.where(up == twin, source, stops.take(up, mode="clip")), stops[nodes]
            step = self._keys.searchsorted(heads * len(self._spots) + tails)
            ends = heads[heads < self._places]
            parent = np.append(index[up], len(nodes))
            trees.append(Tree(*(part.astype(np.int32) for part in (ends, step, parent))))
        return trees

    def _dijkstra(
        self, stops: np.ndarray, places: int, sources: np.ndarray, limit: float, toll: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Among these stops: the costs of the first, which are ``places``, and all predecessors.

        A way never leads through another place, so no step leaves one. Each source has a twin,
        numbered after the stops, that its way sets out from.
        """
        rows = self._graph[np.r_[stops[places:], sources]][:, stops]
        starts = np.r_[np.zeros(places, dtype=rows.indptr.dtype), rows.indptr]
        graph = csr_matrix((rows.data + toll, rows.indices, starts), shape=(len(starts) - 1,) * 2)
        twins = len(stops) + np.arange(len(sources))
        costs, before = dijkstra(graph, indices=twins, return_predecessors=True, limit=limit)
        return costs[:, :places], before


def _passed(before: np.ndarray, ends: np.ndarray, first_twin: int) -> np.ndarray:
    """The nodes on the ways to the ``ends``, found by walking back from all of them at once."""
    width, (row, end) = before.shape[1], np.nonzero(ends)
    front, mark = row * width + end, np.zeros(before.size, dtype=np.int32)
    while len(front):
        # Of several ways that meet in a node, the one whose number stays goes on.
        number = np.arange(1, len(front) + 1, dtype=np.int32)
        mark[front] = number
        front = front[mark.take(front) == number]
        up = before.take(front)
        front = (front - front % width + up)[up < first_twin]
        front = front[mark.take(front) == 0]
    return mark.reshape(before.shape) > 0
