"""Shortest ways between all places, over a network of junctions."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...feedback import Feedback
from ...geo.arrays import row_blocks

# A quantity of the steps between two arrays of stops. Places are numbered first, then junctions.
Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]

_DIRECT, _NO_WAY = -1, -2
_STEP = "Finding the shortest ways"


class Ways:
    """``links`` are pairs of junctions, and ``ramps`` the junctions that each place is joined to.

    Pairs of places that are ``direct`` need no junction. A way never leads through another place,
    so the search runs over the junctions alone, and only two small numbers are kept for each way:
    its last junction, and each junction's predecessor.
    """

    def __init__(
        self,
        junctions: int,
        links: np.ndarray,
        ramps: list[np.ndarray],
        direct: np.ndarray,
        cost: Measure,
        feedback: Feedback,
    ) -> None:
        self._places = places = len(ramps)
        kind = np.int16 if junctions < 2**15 else np.int32
        self._last = np.where(direct, kind(_DIRECT), kind(_NO_WAY))
        self._before = np.full((places, junctions), _NO_WAY, dtype=kind)
        if not junctions:
            return
        tails, heads = np.vstack([links, links[:, ::-1]]).T
        # A sparse matrix takes a cost of zero for no link.
        link_costs = cost(places + tails, places + heads) + 1e-9
        ramp_costs = [cost(np.array([i]), places + ramp) + 1e-9 for i, ramp in enumerate(ramps)]
        for block in row_blocks(places, max(junctions, len(links) // 10, 1000), 1 << 20):
            feedback.checkpoint(block.start / places, _STEP)
            sources = junctions + np.arange(block.stop - block.start)
            froms = np.concatenate([tails, sources.repeat([len(r) for r in ramps[block]])])
            tos = np.concatenate([heads, *ramps[block]])
            costs = np.concatenate([link_costs, *ramp_costs[block]])
            graph = csr_matrix((costs, (froms, tos)), shape=(sources[-1] + 1,) * 2)
            reach, before = dijkstra(graph, indices=sources, return_predecessors=True)
            before = before[:, :junctions]
            self._before[block] = np.where(before >= junctions, _DIRECT, before.clip(_NO_WAY))
            self._finish(self._last[block], reach.T[:junctions].copy(), ramps, ramp_costs)

    @staticmethod
    def _finish(
        last: np.ndarray, reach: np.ndarray, ramps: list[np.ndarray], costs: list[np.ndarray]
    ) -> None:
        """Fill in the best ramp down to each place, given the cost of reaching each junction."""
        for place in np.flatnonzero((last == _NO_WAY).any(axis=0)).tolist():
            if len(ramps[place]):
                rows = np.flatnonzero(last[:, place] == _NO_WAY)
                totals = reach[ramps[place]]
                totals = totals if len(rows) == len(last) else totals.take(rows, axis=1)
                totals += costs[place][:, None]
                best = ramps[place][totals.argmin(axis=0)]
                last[rows, place] = np.where(np.isfinite(reach[best, rows]), best, _NO_WAY)

    def way(self, start: int, end: int) -> list[int]:
        """The stops from one place to another, both included."""
        junction, stops = int(self._last[start, end]), [end]
        if junction == _NO_WAY:
            raise ValueError(f"There is no way from place {start} to place {end}.")
        while junction != _DIRECT:
            stops.append(self._places + junction)
            junction = int(self._before[start, junction])
        return [start, *stops[::-1]]

    def totals(self, rows: slice, measure: Measure) -> np.ndarray:
        """The sum of ``measure`` along the ways from these places; infinite where there is none."""
        places, before, last = self._places, self._before[rows], self._last[rows]
        sources, width = np.arange(places)[rows, None], before.shape[1] + 1
        # Each row ends in a root worth nothing. Doubling the pointers sums whole ways in few steps.
        sums = np.zeros((len(before), width))
        sums[:, :-1] = measure(self._stops(before, sources), places + np.arange(width - 1))
        first = width * np.arange(len(before))[:, None]
        up = np.full(sums.shape, width - 1)
        up[:, :-1] = np.where(before < 0, width - 1, before)
        up += first
        while not np.array_equal(higher := up.take(up), up):
            sums += sums.take(up)
            up = higher
        totals = sums.take(first + np.where(last < 0, width - 1, last))
        totals += measure(self._stops(last, sources), np.arange(places))
        totals[last == _NO_WAY] = np.inf
        return totals

    def junctions_used(self, feedback: Feedback) -> np.ndarray:
        """Which junctions some way leads through."""
        used = np.zeros(self._before.shape[1], dtype=bool)
        for place, (before, last) in enumerate(zip(self._before, self._last)):
            if place % 100 == 0:
                feedback.checkpoint(place / self._places, _STEP)
            passed, front = np.zeros_like(used), last[last >= 0]
            while len(front):
                fresh = np.zeros_like(used)
                fresh[front] = True
                front = before[fresh & ~passed]
                passed |= fresh
                front = front[front >= 0]
            used |= passed
        return used

    def blocks(self) -> list[slice]:
        """Rows to ask ``totals`` for at a time."""
        return list(row_blocks(self._places, self._places + self._before.shape[1]))

    def _stops(self, junctions: np.ndarray, sources: np.ndarray) -> np.ndarray:
        return np.where(junctions < 0, sources, junctions.astype(int) + self._places)
