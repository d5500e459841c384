"""First coverage: every point that was never seen is reached once, as early as can be."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..engine import Engine
from ..kernel import new_dice
from ..problem import Problem
from . import tour_search, tours
from .network import Network, neighbours
from .slots import Slot, slot_table

_SPARE_SLOTS = 2


@dataclass(frozen=True, order=True)
class Rank:
    """Less is better: seconds over the limits, the last arrival, and the time flown."""

    over_s: float
    finish_s: float
    flown_s: float


@dataclass(frozen=True)
class Coverage:
    """A whole timetable, with the first coverage in its early slots; ``itinerary`` seeded it."""

    slots: list[Slot]
    itinerary: int = 0
    rank: Rank = Rank(0.0, 0.0, 0.0)

    def flown(self) -> list[Slot]:
        """The slots that each drone flies up to its last point."""
        return [slot for slot, later in self._placed() if slot.is_flown and not later]

    def whole(self) -> list[Slot]:
        """The timetable without the idle slots that lie before a drone's last point."""
        return [slot for slot, later in self._placed() if slot.is_flown or later]

    def _placed(self) -> list[tuple[Slot, bool]]:
        last = {slot.vehicle: s for s, slot in enumerate(self.slots) if slot.points}
        return [(slot, s > last.get(slot.vehicle, -1)) for s, slot in enumerate(self.slots)]


class CoverageSearch:
    """Improves the routes of ``start``. Any finish up to ``allowed_s`` counts as equally good."""

    def __init__(
        self,
        problem: Problem,
        engine: Engine,
        net: Network,
        near: np.ndarray,
        start: Coverage,
        seeds: tuple[int, ...],
        allowed_s: float = 0.0,
    ) -> None:
        self._engine, self._net, self._start = engine, net, start
        slots = start.slots
        self._open = _useful(slots)
        chosen = [slots[s] for s in self._open]
        self._table = engine.load(slot_table(problem, chosen))
        self._tours = engine.load(_empty_tours(problem, near, chosen, seeds, allowed_s))
        arguments = net, self._table, self._tours
        for s, slot in enumerate(chosen):
            route = engine.load(np.array(slot.points, dtype=np.int64))
            engine.bind(tours.write_route)(*arguments, s, route, len(route))
        for vehicle in range(len(problem.vehicles)):
            engine.bind(tours.assess)(*arguments, vehicle)
        engine.bind(tours.keep_if_best)(self._tours)

    def run(self, iterations: int, goal: tour_search.Goal) -> None:
        self._engine.bind(tour_search.anneal)(self._net, self._table, self._tours, goal, iterations)

    @property
    def rank(self) -> Rank:
        gauge = self._tours.gauge
        return Rank(
            *(float(gauge[k]) for k in (tours.BEST_OVER, tours.BEST_FINISH, tours.BEST_FLOWN))
        )

    def best(self) -> Coverage:
        slots, after, points = list(self._start.slots), self._tours.best, self._net.points
        for index, s in enumerate(self._open):
            route, node = [], after[points + 2 * index]
            while node < points:
                route.append(int(node))
                node = after[node]
            slots[s] = replace(slots[s], points=tuple(route))
        return Coverage(slots, self._start.itinerary, self.rank)


def neighbours_among(net: Network, todo: np.ndarray) -> np.ndarray:
    """Neighbour lists by point that lead only to points of ``todo``."""
    if len(todo) == net.points:
        return net.near
    among = neighbours(net.travel[0], todo)
    near = np.zeros((net.points, among.shape[1]), dtype=np.int64)
    near[todo] = among
    return near


def _useful(slots: list[Slot]) -> list[int]:
    """Each drone's slots up to a little past its last point: later ones only slow the search."""
    last = {slot.vehicle: s - 1 for s, slot in reversed(list(enumerate(slots)))}
    last.update({slot.vehicle: s for s, slot in enumerate(slots) if slot.points})
    ferried = {slot.vehicle for slot in slots if slot.start != slot.end}
    used = sum(bool(slot.points) for slot in slots) / len(last)
    extra = max(_SPARE_SLOTS, math.ceil(used / 2))
    return [
        s
        for s, slot in enumerate(slots)
        if s <= last[slot.vehicle] + extra * (4 if slot.vehicle in ferried else 1)
    ]


def _empty_tours(
    problem: Problem, near: np.ndarray, slots: list[Slot], seeds: tuple[int, ...], allowed_s: float
) -> tours.Tours:
    n, drones = problem.points, len(problem.vehicles)
    nodes = n + 2 * len(slots)
    ends = [node for slot in slots for node in (slot.start, slot.end)]
    gauge = np.zeros(tours.GAUGES)
    gauge[tours.BEST_OVER], gauge[tours.ALLOWED] = 1e300, allowed_s
    return tours.Tours(
        after=np.zeros(nodes, dtype=np.int64),
        before=np.zeros(nodes, dtype=np.int64),
        slot=np.r_[np.full(n, -1), np.arange(2 * len(slots)) // 2].astype(np.int64),
        place=np.r_[np.arange(n), ends].astype(np.int64),
        best=np.zeros(nodes, dtype=np.int64),
        flight_s=np.zeros(len(slots)),
        rows=np.zeros(len(slots), dtype=np.int64),
        finish_s=np.zeros(drones),
        last=np.zeros(drones, dtype=np.int64),
        free_s=np.zeros(drones),
        flown_s=np.zeros(drones),
        wasted_s=np.zeros(drones),
        over_s=np.zeros(drones),
        todo=np.array(sorted(p for slot in slots for p in slot.points), dtype=np.int64),
        near=near,
        scratch=np.zeros((tour_search.SCRATCH_ROWS, n), dtype=np.int64),
        keys=np.zeros(n),
        gauge=gauge,
        dice=new_dice(*seeds),
    )
