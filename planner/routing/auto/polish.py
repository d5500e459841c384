"""Sets up the annealing of a whole mission, and reads its result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..engine import Engine
from ..kernel import new_dice
from ..problem import Problem, score, trip_times
from . import ledger as book
from . import moves
from .edits import Draft
from .network import Network
from .slots import Slot, most_visits, slot_table, trips_of

PRICE = 0.5
WASTE_HOPS = 0.7
_LONGEST_MARGIN = 0.95  # keeping drones apart shifts visits a little
_SMALL = 150  # visits up to which every move is tried for real


class Polish:
    """Lowers the cost of filled slots, with no first visit later than ``due_s``."""

    def __init__(
        self, problem: Problem, engine: Engine, net: Network, slots: list[Slot], due_s: float,
        seeds: tuple[int, ...],
    ) -> None:  # fmt: skip
        self._engine, self._net, self._slots = engine, net, slots
        self.visits = max(1, sum(len(slot.points) for slot in slots))
        ledger = _ledger(problem, net, slots, due_s, seeds)
        width = ledger.route.shape[1]
        draft = Draft(
            slot=np.zeros(2, dtype=np.int64),
            low=np.zeros(2, dtype=np.int64),
            high=np.zeros(2, dtype=np.int64),
            length=np.zeros(2, dtype=np.int64),
            middle=np.zeros((2, width + moves.LONGEST_COPY), dtype=np.int64),
            saved=np.zeros((2, width), dtype=np.int64),
            saved_count=np.zeros(2, dtype=np.int64),
            dropped=np.zeros(width, dtype=np.int64),
            size=np.zeros(3, dtype=np.int64),
        )
        cost = score(problem, trips_of(problem, slots))[1]
        self._unit = cost / self.visits
        self._second = cost / max(float((ledger.land_s - ledger.takeoff_s).sum()), 1e-9)
        self._table, self._draft = engine.load(slot_table(problem, slots)), engine.load(draft)
        self._ledger = engine.load(ledger)
        engine.bind(book.keep_if_best)(self._ledger)

    def run(self, iterations: int, heat: float, price: float = 1.0) -> None:
        """``heat`` is a share of the mean cost of a visit, and ``price`` of the usual one."""
        small = self.visits <= _SMALL
        climate = moves.Climate(
            heat=heat * self._unit,
            leeway=self._unit if small else 0.0,
            price=price * PRICE * self._second,
            waste_s=(4.0 if small else WASTE_HOPS) * self._net.hop_s,
            watch=0 if small else 1 + self.visits // 40,
        )
        self._engine.bind(moves.anneal)(
            self._net, self._table, self._ledger, self._draft, climate, iterations
        )

    def best(self) -> list[Slot]:
        ledger = self._ledger
        self._engine.bind(book.keep_if_best)(ledger)
        return [
            replace(
                slot,
                release_s=float(ledger.best_release_s[s]),
                points=tuple(np.asarray(ledger.best_route[s][: ledger.best_count[s]]).tolist()),
            )
            for s, slot in enumerate(self._slots)
        ]


def _ledger(
    problem: Problem, net: Network, slots: list[Slot], due_s: float, seeds: tuple[int, ...]
) -> book.Ledger:
    n, width = problem.points, most_visits(slots, net.hop_s)
    count = np.array([len(slot.points) for slot in slots], dtype=np.int64)
    used = 2 * n + int(count.sum())
    size = used + used // 2 + 2 * width
    history = problem.last_visits_s()
    point, time_s = np.zeros(size, dtype=np.int64), np.zeros(size)
    slot_of, index = np.full(size, -1, dtype=np.int64), np.zeros(size, dtype=np.int64)
    point[: 2 * n] = np.tile(np.arange(n), 2)
    time_s[:n], time_s[n : 2 * n] = np.nan_to_num(history), problem.mission_s
    route = np.zeros((len(slots), width), dtype=np.int64)
    takeoff_s = np.array([slot.release_s for slot in slots], dtype=np.float64)
    land_s, trips, low = takeoff_s.copy(), iter(trips_of(problem, slots)), 2 * n
    for s, slot in enumerate(slots):
        if slot.is_flown:
            trip, visits = next(trips), np.arange(low, low + count[s])
            time_s[visits], land_s[s] = trip_times(problem, trip)
            takeoff_s[s], point[visits], slot_of[visits] = trip.takeoff_s, trip.points, s
            route[s, : count[s]], index[visits] = visits, np.arange(count[s])
            low += count[s]
    weight = np.asarray(net.weight, dtype=np.float64)[point]
    weight[:n][np.isnan(history)] = 0.0
    stage = np.r_[np.zeros(n), np.full(n, 2), np.ones(used - 2 * n)]
    order = np.lexsort((time_s[:used], stage, point[:used]))
    earlier, later = np.full(size, -1, dtype=np.int64), np.zeros(size, dtype=np.int64)
    earlier[order[1:]], later[order[:-1]] = order[:-1], order[1:]
    opening = np.r_[0:n, 2 * n : used]
    gaps_s, longest_s = time_s[later[opening]] - time_s[opening], problem.longest_gap_s or 1e300
    overdue_s = np.maximum(gaps_s[weight[opening] > 0] - _LONGEST_MARGIN * longest_s, 0.0)
    cost = weight[opening] @ gaps_s**2 + book.OVERDUE_WEIGHT * overdue_s @ overdue_s
    # A drone in the air cannot wait, and none waits with first pictures to take.
    movable = np.array([slot.start < n + problem.bases for slot in slots], dtype=np.int64)
    firsts = slot_of[later[:n][np.isnan(history)]]
    movable[firsts[firsts >= 0]] = 0
    free = np.zeros(size, dtype=np.int64)
    free[: size - used] = np.arange(used, size)
    tally = np.zeros(book.ROUNDS + 1, dtype=np.int64)
    tally[book.FREE], tally[book.WAITING] = size - used, problem.waiting
    release_s = takeoff_s.copy() if problem.waiting else np.array([s.open_s for s in slots], float)
    return book.Ledger(
        point=point, time_s=time_s, earlier=earlier, later=later, weight=weight, slot=slot_of,
        index=index, cursor=np.arange(n, dtype=np.int64), free=free, route=route, count=count,
        release_s=release_s, takeoff_s=takeoff_s, land_s=land_s, movable=movable,
        last_first=np.full(len(slots), -1, dtype=np.int64),
        pull=np.zeros((len(slots), width + 1)), stiffness=np.zeros((len(slots), width + 1)),
        moved=np.zeros(3 * size, dtype=np.int64), moved_from_s=np.zeros(3 * size),
        retimed=np.zeros((2 * len(slots) + 2, 4)),
        best_route=np.zeros_like(route), best_count=count.copy(), best_release_s=release_s.copy(),
        gauge=np.array([cost, 1e300, due_s + book.TOLERANCE_S, _LONGEST_MARGIN * longest_s]),
        tally=tally, dice=new_dice(*seeds),
    )  # fmt: skip
