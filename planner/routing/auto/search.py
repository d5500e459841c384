"""The stages of method auto, and how they share the budget."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...errors import CancelledError, NoPlanError
from ...feedback import SILENT, Feedback
from ..bounds import cannot_cover
from ..budget import Budget
from ..engine import INTERPRETED, Engine, start_engine
from ..problem import Problem, Trip, Vehicle, demerit
from ..result import Routing, shortage
from .clusters import first_routes, sectors
from .cooling import coverage_goal, expected_iterations, polish_heat
from .coverage import Coverage, CoverageSearch, Rank, neighbours_among
from .lanes import in_lanes
from .network import Network, network_of
from .polish import Polish
from .revisits import Mission, RevisitSearch
from .slots import Slot, trips_of
from .timetable import Timetable

COVERAGE_SHARE = 0.45
DISPATCH_SHARE = 0.3  # of what the first coverage leaves
ITERATIONS_PER_DISPATCH = 50
_ITINERARIES = 12
_REPAIRS = 4
_LARGE = 2000  # points, beyond which the first plan takes the plainest recipe alone
_FIRST_RECIPES = 2  # tried for the first plan, besides the plainest


def solve_auto(problem: Problem, budget: Budget, seed: int, engine: str) -> Routing:
    """The first plan is always made interpreted, so that it never waits for the compiler."""
    stages = _Stages(problem, seed, budget.feedback)
    coverage = stages.first_coverage()
    hopeless = coverage.rank.over_s > 0 and (stages.hopeless or not coverage.slots)
    if hopeless or budget.is_empty:
        return Routing(stages.finish(coverage, Budget(feedback=budget.feedback)), INTERPRETED.name)
    stages.engine, notice = start_engine(engine, _warm_up, budget.feedback)
    return Routing(
        stages.improve(coverage, budget), stages.engine.name, (notice,) if notice else ()
    )


def _remainder(budget: Budget, start: float, began: float) -> Budget:
    """From ``start`` on; by the clock, all that is left since ``began``: a stage may end early."""
    return replace(budget.part(start, 1.0), seconds=budget.seconds - (time.perf_counter() - began))


class _Stages:
    def __init__(self, problem: Problem, seed: int, feedback: Feedback) -> None:
        self.engine = INTERPRETED
        self._problem, self._seed, self._feedback = problem, seed, feedback
        self._net = network_of(problem)
        self._todo = np.flatnonzero(np.isnan(problem.last_visits_s()))
        self._timetable = Timetable(problem, self._net.hop_s, np.sqrt(self._net.weight))
        self._loaded: dict[Engine, tuple[Network, np.ndarray]] = {}

    def first_coverage(self) -> Coverage:
        """Constructed and briefly searched; longer if it still breaks a limit."""
        best: Coverage | None = None
        for tried, start in enumerate(self._starts()):
            if best is None or start.rank < best.rank:
                best = start
            if tried + 1 >= _ITINERARIES and not best.rank.over_s:
                break
        if best is None:
            raise NoPlanError(
                "A drone that is away from home cannot get back in time on the batteries along "
                "its way: allow more mission time or add batteries."
            )
        for _ in range(_REPAIRS):
            if 0 < best.rank.over_s < math.inf and not self.hopeless:
                best = self._briefly(best, len(self._todo) + 200)
        return best

    @cached_property
    def hopeless(self) -> bool:
        return cannot_cover(self._problem)

    def _starts(self) -> Iterator[Coverage]:
        """First routes on each different timetable: there are several if drones swap anywhere."""
        problem, points, seen = self._problem, len(self._todo), []
        for itinerary in range(8 * _ITINERARIES if problem.swap_anywhere else 1):
            self._feedback.checkpoint(0.0, "Drawing the first routes")
            slots = self._timetable.slots(seed=itinerary)
            if slots is None or slots in seen:
                continue
            seen.append(slots)
            if not points:
                yield Coverage(slots, itinerary)
            elif not slots:
                yield Coverage(slots, itinerary, Rank(math.inf, 0.0, 0.0))
            else:
                routes = first_routes(problem, self._net, slots, self._todo, self._feedback)
                yield self._briefly(Coverage(routes, itinerary), min(points // 2, 800) + 50)

    def improve(self, coverage: Coverage, budget: Budget) -> list[Trip]:
        began = time.perf_counter()
        spent = 0.0
        if len(self._todo):
            # While a limit is broken there is no plan, so the whole budget may go to mending it.
            for end in (COVERAGE_SHARE, 1.0):
                if spent == 0 or coverage.rank.over_s > 0:
                    coverage, spent = self._cover(coverage, budget.part(spent, end)), end
        return self.finish(coverage, _remainder(budget, spent, began))

    def finish(self, coverage: Coverage, budget: Budget) -> list[Trip]:
        """Revisits after the first coverage."""
        if coverage.rank.over_s > 0:
            raise CancelledError if self._feedback.cancelled() else self._shortage()
        if not coverage.slots:
            return []
        due_s = coverage.rank.finish_s * (1 + self._problem.coverage_slack)
        coverages = [coverage]
        if self._problem.coverage_slack and len(self._todo) and not budget.is_empty:
            coverages.append(self._cover(coverage, budget.part(0.0, 0.25), due_s))
            budget = budget.part(0.25, 1.0)
        began = time.perf_counter()
        share = budget.part(0.0, DISPATCH_SHARE / len(coverages))
        missions = [mission for start in coverages for mission in self._revisit(start, share)]
        rest = _remainder(budget, DISPATCH_SHARE, began)
        slots = min(missions, key=lambda mission: mission.demerit).slots
        if not (rest.is_empty or self._feedback.cancelled()):
            slots = self._polish(slots, due_s, rest)
        return trips_of(self._problem, slots)

    def _briefly(self, start: Coverage, iterations: int) -> Coverage:
        budget = Budget(0, iterations, Feedback(cancelled=self._feedback.cancelled))
        return self._anneal(start, budget, (self._seed, 0), 0.0)

    def _cover(self, start: Coverage, budget: Budget, allowed_s: float = 0.0) -> Coverage:
        self._load()
        results = in_lanes(
            self.engine,
            budget,
            lambda lane, share: self._anneal(start, share, (self._seed, 1, lane), allowed_s),
        )
        return min(results, key=lambda coverage: coverage.rank)

    def _anneal(
        self, start: Coverage, budget: Budget, seeds: tuple[int, ...], allowed_s: float
    ) -> Coverage:
        search = CoverageSearch(self._problem, self.engine, *self._load(), start, seeds, allowed_s)
        points, done = len(self._todo), 0
        most = 150 * points**2  # after which a first coverage has nothing left to find
        if budget.iterations is not None:
            budget = replace(budget, iterations=min(budget.iterations, most))
        per_point = min(expected_iterations(self.engine, budget), most) / points
        for count, spent in budget.slices("Searching for an earlier first coverage"):
            if budget.iterations is None:
                spent, done = max(spent, done / most), done + count
            if spent >= 1:
                break
            search.run(count, coverage_goal(self._net.hop_s, per_point, spent, allowed_s > 0))
        return search.best()

    def _revisit(self, coverage: Coverage, budget: Budget) -> list[Mission]:
        def lane(number: int, budget: Budget) -> Mission:
            search = RevisitSearch(
                self._problem, self.engine, self._net, self._load()[0], self._timetable, coverage,
                (self._seed, 2, number), self._feedback,
            )  # fmt: skip
            search.run(_FIRST_RECIPES if self._problem.points <= _LARGE else 0)
            for count, _ in budget.slices("Laying out the revisits"):
                search.run(count)
            return search.best

        if budget.iterations is not None:
            budget = replace(budget, iterations=budget.iterations // ITERATIONS_PER_DISPATCH)
        self._load()
        return [lane(0, budget)] if budget.is_empty else in_lanes(self.engine, budget, lane)

    def _polish(self, slots: list[Slot], due_s: float, budget: Budget) -> list[Slot]:
        problem = self._problem

        def lane(number: int, budget: Budget) -> list[Slot]:
            seeds = self._seed, 3, number
            search = Polish(problem, self.engine, self._load()[0], slots, due_s, seeds)
            per_visit = expected_iterations(self.engine, budget) / search.visits
            for count, spent in budget.slices("Evening out the revisits"):
                search.run(
                    count, polish_heat(per_visit, spent), min(1.0, max(0.0, 9.5 - 10 * spent))
                )
            return search.best()

        results = [*in_lanes(self.engine, budget, lane), slots]
        return min(results, key=lambda result: demerit(problem, trips_of(problem, result)))

    def _load(self) -> tuple[Network, np.ndarray]:
        if self.engine not in self._loaded:
            near = neighbours_among(self._net, self._todo) if len(self._todo) else self._net.near
            self._loaded[self.engine] = self.engine.load(self._net), self.engine.load(near)
        return self._loaded[self.engine]

    def _shortage(self) -> NoPlanError:
        """Judged from routes drawn with no limits, which are not bent by trying to meet them."""
        slots = sectors(self._problem, self._net, self._todo, self._feedback)
        if not slots:
            return NoPlanError("No drone is left to cover the new points: add a drone.")
        return shortage(self._problem, trips_of(self._problem, slots))


def _warm_up(engine: Engine) -> None:
    """Run every kernel once, on three points in a row."""
    xy = np.c_[[1.0, 2.0, 3.0, 0.0], np.zeros(4)]
    travel = np.abs(xy[:, 0, None] - xy[:, 0])
    stages = _Stages(
        Problem(3, 1, xy, (travel,), (Vehicle(3, 20.0),), {}, 1.0, 1.0, 20.0), 0, SILENT
    )
    coverage = stages.first_coverage()
    stages.engine = engine
    stages.improve(coverage, Budget(iterations=10))
