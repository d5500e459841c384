"""Sets up the annealing of the drones' loops, and reads whole missions from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine import Engine
from ...kernel import new_rng
from ...problem import Problem
from ..model.data import ProblemData
from ..model.slots import Slot, slot_table
from .breaks import (
    BEST_LIMIT_S,
    FIGURE_COUNT,
    LEAST_STOPS,
    MEAN_BREAK_S,
    UNFLYABLE_S,
    Lap,
    least_break_s,
    split,
    time_lap,
)
from .moves import (
    BEST_OBJECTIVE,
    COLUMN_COUNT,
    PatrolParams,
    Patrols,
    adopt,
    anneal,
    judge,
    keep_if_best,
)


def first_laps(problem: Problem, coverage: list[Slot]) -> list[Slot] | None:
    """The timetable with each drone's share of the coverage in its first slot, to start from.

    None unless all points are alike, and each drone covers its share in one sortie from home.
    """
    if problem.urgency is None or np.ptp(problem.urgency) or problem.last_visit_s is not None:
        return None
    laps = [slot for slot in coverage if slot.points]
    if not (
        problem.waiting
        and all(slot.start == slot.end == problem.vehicles[slot.vehicle].home for slot in coverage)
        and [slot.vehicle for slot in laps] == list(range(len(problem.vehicles)))
        and all(len(slot.points) >= LEAST_STOPS for slot in laps)
    ):
        return None
    left = {slot.vehicle: slot.points for slot in laps}
    return [replace(slot, points=left.pop(slot.vehicle, ())) for slot in coverage]


class PatrolSearch:
    """Each drone's loop starts as its first sortie in ``coverage``: see ``first_laps``."""

    def __init__(
        self, problem: Problem, engine: Engine, data: ProblemData, coverage: list[Slot],
        params: PatrolParams, seeds: tuple[int, ...],
    ) -> None:  # fmt: skip
        self._engine, self._data, self._slots = engine, data, coverage
        table, drones, width = slot_table(problem, coverage), len(problem.vehicles), data.subjects
        self._first = table.first.tolist()

        def whole(*shape: int) -> np.ndarray:
            return np.zeros(shape, dtype=np.int64)

        self._table = engine.load(table)
        self._lap = engine.load(
            Lap(
                clock_s=np.zeros(width),
                waypoints=whole(width),
                end=whole(len(coverage)),
                takeoff_s=np.zeros(len(coverage)),
                figures=np.zeros(FIGURE_COUNT),
            )
        )
        self._patrols = patrols = engine.load(
            Patrols(
                loop=whole(drones, width),
                count=whole(drones),
                drone=whole(width),
                stop=whole(width),
                figures=np.zeros((drones, COLUMN_COUNT)),
                draft=whole(2, width),
                draft_count=whole(2),
                saved=np.zeros((2, COLUMN_COUNT)),
                best_loop=whole(drones, width),
                best_count=whole(drones),
                scalars=np.full(2, np.inf),
                rng=new_rng(*seeds),
            )
        )
        # What runs only once is not worth compiling: kernels run interpreted on either form.
        for v, s in enumerate(self._first[:-1]):
            loop = coverage[s].points
            adopt(data, patrols, v, loop, len(loop))
            judge(data, self._table, patrols, self._lap, v, loop, len(loop), params, np.inf)
        keep_if_best(patrols, params)

    def run(self, iterations: int, params: PatrolParams) -> None:
        self._engine.bind(anneal)(
            self._data, self._table, self._patrols, self._lap, params, iterations
        )

    @property
    def objective(self) -> float:
        return float(self._patrols.scalars[BEST_OBJECTIVE])

    def laps(self) -> list[Slot]:
        """The timetable with one lap of the best loops."""
        slots = list(self._slots)
        for v, s in enumerate(self._first[:-1]):
            slots[s] = replace(slots[s], points=tuple(self._loop(v)))
        return slots

    def mission(self) -> list[Slot]:
        """The timetable filled with laps of the best loops; empty if one cannot be flown."""
        slots, lap = list(self._slots), self._lap
        for v in range(len(self._first) - 1):
            loop, start = self._loop(v), 0
            arguments = self._data, self._table, lap, v, loop, len(loop)
            if not time_lap(*arguments) or least_break_s(*arguments) >= UNFLYABLE_S:
                return []
            limit_s = lap.figures[BEST_LIMIT_S]
            split(*arguments, limit_s, 0.0)
            split(*arguments, limit_s, lap.figures[MEAN_BREAK_S])  # waits even them out
            for s in range(self._first[v], self._first[v + 1]):
                points = tuple(loop[k % len(loop)] for k in range(start, lap.end[s]))
                release_s = float(lap.takeoff_s[s]) if points else slots[s].release_s
                slots[s], start = replace(slots[s], points=points, release_s=release_s), lap.end[s]
        return slots

    def _loop(self, v: int) -> list[int]:
        return np.asarray(self._patrols.best_loop[v][: self._patrols.best_count[v]]).tolist()
