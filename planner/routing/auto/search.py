"""The stages of method auto, and how they share the budget.

1. ``coverage``: reach every point once, as early as can be.
2. ``revisits``: fill the rest of the mission by simulating a dispatching rule.
3. ``polish``: anneal the whole mission on its true cost.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...errors import CancelledError, NoPlanError, ShortageError
from ...feedback import SILENT, Feedback
from ..bounds import cannot_cover
from ..budget import Budget
from ..engine import INTERPRETED, Engine, start_engine
from ..problem import Problem, Trip, Vehicle, plan_rank
from ..result import Routing
from .cooling import coverage_params, expected_iterations, polish_flight_weight, polish_temperature
from .coverage.construction import first_routes
from .coverage.packing import packed_routes
from .coverage.search import CoverageSearch, FirstCoverage, Rank, neighbours_among
from .model.data import ProblemData, problem_data
from .model.slots import Slot, trips_of
from .model.timetable import Timetable
from .parallel import in_parallel
from .polish.search import PolishSearch
from .revisits.search import Candidate, RevisitSearch

COVERAGE_SHARE = 0.45
DISPATCH_SHARE = 0.3  # of what the first coverage leaves
ITERATIONS_PER_DISPATCH = 50
_SLACK_SHARE = 0.25  # of what the first coverage leaves, to shorten its routes within the slack
_ITINERARIES = 12  # different timetables to start from, if one of them is feasible
_ITINERARY_SEEDS = 8 * _ITINERARIES
_START_ITERATIONS = 50  # on each start, and one more for every two points
_MOST_EXTRA_START_ITERATIONS = 800
_REPAIRS = 4  # further brief searches while the first plan breaks a limit
_REPAIR_ITERATIONS = 200  # in each, and one more for every point
_ITERATIONS_PER_PAIR = 150  # of points, after which a first coverage has nothing left to find
_LARGE = 2000  # points, beyond which the first plan takes the plainest recipe alone
_FIRST_RECIPES = 2  # tried for the first plan, besides the plainest

# Each stage draws from a random stream of its own.
_START_STREAM, _COVERAGE_STREAM, _REVISIT_STREAM, _POLISH_STREAM = range(4)


def solve_auto(problem: Problem, budget: Budget, seed: int, engine: str) -> Routing:
    """The first plan is always made interpreted, so that it never waits for the compiler."""
    stages = _Stages(problem, seed, budget.feedback)
    coverage = stages.first_coverage()
    hopeless = coverage.rank.violation_s > 0 and (stages.hopeless or not coverage.slots)
    if hopeless or budget.is_empty:
        return Routing(stages.finish(coverage, Budget(feedback=budget.feedback)), INTERPRETED.name)
    stages.engine, notice = start_engine(engine, _warm_up, budget.feedback)
    return Routing(
        stages.improve(coverage, budget), stages.engine.name, (notice,) if notice else ()
    )


def _remainder(budget: Budget, start: float, began: float) -> Budget:
    """From ``start`` on; by the clock, all that is left since ``began``: a stage may end early."""
    return replace(budget.part(start, 1.0), seconds=budget.seconds - (Budget.clock() - began))


class _Stages:
    def __init__(self, problem: Problem, seed: int, feedback: Feedback) -> None:
        self.engine = INTERPRETED
        self._problem, self._seed, self._feedback = problem, seed, feedback
        self._data = problem_data(problem)
        self._todo = np.flatnonzero(np.isnan(problem.last_visits_s()))
        self._timetable = Timetable(problem, self._data.hop_s, np.sqrt(self._data.weight))
        self._loaded: dict[Engine, tuple[ProblemData, np.ndarray]] = {}

    def first_coverage(self) -> FirstCoverage:
        """Constructed and briefly searched; longer if it still breaks a limit."""
        best: FirstCoverage | None = None
        for tried, start in enumerate(self._starts()):
            if best is None or start.rank < best.rank:
                best = start
            if tried + 1 >= _ITINERARIES and not best.rank.violation_s:
                break
        if best is None:
            raise NoPlanError(
                "A drone that is away from home cannot get back in time on the batteries along "
                "its way: allow more mission time or add batteries."
            )
        for _ in range(_REPAIRS):
            if 0 < best.rank.violation_s < math.inf and not self.hopeless:
                best = self._anneal_briefly(best, len(self._todo) + _REPAIR_ITERATIONS)
        if best.rank.violation_s > 0 and not self.hopeless:
            slots = self._timetable.slots(seed=best.itinerary) or []
            if packed := packed_routes(self._problem, slots, self._todo, self._feedback):
                best = self._anneal_briefly(
                    FirstCoverage(packed, best.itinerary), _START_ITERATIONS
                )
        return best

    @cached_property
    def hopeless(self) -> bool:
        return cannot_cover(self._problem)

    def _starts(self) -> Iterator[FirstCoverage]:
        """First routes on each different timetable: there are several if drones swap anywhere."""
        problem, points, seen = self._problem, len(self._todo), []
        for itinerary in range(_ITINERARY_SEEDS if problem.swap_anywhere else 1):
            self._feedback.checkpoint(0.0, "Drawing the first routes")
            slots = self._timetable.slots(seed=itinerary)
            if slots is None or slots in seen:
                continue
            seen.append(slots)
            if not points:
                yield FirstCoverage(slots, itinerary)
            elif not slots:
                yield FirstCoverage(slots, itinerary, Rank(math.inf, 0.0, 0.0))
            else:
                routes = first_routes(problem, self._data, slots, self._todo, self._feedback)
                iterations = _START_ITERATIONS + min(points // 2, _MOST_EXTRA_START_ITERATIONS)
                yield self._anneal_briefly(FirstCoverage(routes, itinerary), iterations)

    def improve(self, coverage: FirstCoverage, budget: Budget) -> list[Trip]:
        began = Budget.clock()
        spent = 0.0
        if len(self._todo):
            # While a limit is broken there is no plan, so the whole budget may go to mending it.
            for end in (COVERAGE_SHARE, 1.0):
                if spent == 0 or coverage.rank.violation_s > 0:
                    coverage, spent = self._cover(coverage, budget.part(spent, end)), end
        return self.finish(coverage, _remainder(budget, spent, began))

    def finish(self, coverage: FirstCoverage, budget: Budget) -> list[Trip]:
        """Revisits after the first coverage."""
        if coverage.rank.violation_s > 0:
            raise CancelledError if self._feedback.cancelled() else ShortageError
        if not coverage.slots:
            return []
        due_s = coverage.rank.finish_s * (1 + self._problem.coverage_slack)
        coverages = [coverage]
        if self._problem.coverage_slack and len(self._todo) and not budget.is_empty:
            coverages.append(self._cover(coverage, budget.part(0.0, _SLACK_SHARE), due_s))
            budget = budget.part(_SLACK_SHARE, 1.0)
        began = Budget.clock()
        share = budget.part(0.0, DISPATCH_SHARE / len(coverages))
        candidates = [candidate for start in coverages for candidate in self._revisit(start, share)]
        rest = _remainder(budget, DISPATCH_SHARE, began)
        slots = min(candidates, key=lambda candidate: candidate.rank).slots
        if not (rest.is_empty or self._feedback.cancelled()):
            slots = self._polish(slots, due_s, rest)
        return trips_of(self._problem, slots)

    def _anneal_briefly(self, start: FirstCoverage, iterations: int) -> FirstCoverage:
        budget = Budget(0, iterations, Feedback(cancelled=self._feedback.cancelled))
        return self._anneal(start, budget, (self._seed, _START_STREAM), 0.0)

    def _cover(self, start: FirstCoverage, budget: Budget, allowed_s: float = 0.0) -> FirstCoverage:
        self._load()
        results = in_parallel(
            self.engine,
            budget,
            lambda run, share: self._anneal(
                start, share, (self._seed, _COVERAGE_STREAM, run), allowed_s
            ),
        )
        return min(results, key=lambda coverage: coverage.rank)

    def _anneal(
        self, start: FirstCoverage, budget: Budget, seeds: tuple[int, ...], allowed_s: float
    ) -> FirstCoverage:
        search = CoverageSearch(self._problem, self.engine, *self._load(), start, seeds, allowed_s)
        points, done = len(self._todo), 0
        most = _ITERATIONS_PER_PAIR * points**2
        if budget.iterations is not None:
            budget = replace(budget, iterations=min(budget.iterations, most))
        per_point = min(expected_iterations(self.engine, budget), most) / points
        for count, spent in budget.slices("Searching for an earlier first coverage"):
            if budget.iterations is None:
                spent, done = max(spent, done / most), done + count
            if spent >= 1:
                break
            search.run(count, coverage_params(self._data.hop_s, per_point, spent, allowed_s > 0))
        return search.best()

    def _revisit(self, coverage: FirstCoverage, budget: Budget) -> list[Candidate]:
        def one_run(run: int, budget: Budget) -> Candidate:
            search = RevisitSearch(
                self._problem, self.engine, self._data, self._load()[0], self._timetable, coverage,
                (self._seed, _REVISIT_STREAM, run), self._feedback,
            )  # fmt: skip
            search.run(_FIRST_RECIPES if self._problem.points <= _LARGE else 0)
            for count, _ in budget.slices("Laying out the revisits"):
                search.run(count)
            return search.best

        if budget.iterations is not None:
            budget = replace(budget, iterations=budget.iterations // ITERATIONS_PER_DISPATCH)
        self._load()
        return (
            [one_run(0, budget)] if budget.is_empty else in_parallel(self.engine, budget, one_run)
        )

    def _polish(self, slots: list[Slot], due_s: float, budget: Budget) -> list[Slot]:
        problem = self._problem

        def one_run(run: int, budget: Budget) -> list[Slot]:
            seeds = self._seed, _POLISH_STREAM, run
            search = PolishSearch(problem, self.engine, self._load()[0], slots, due_s, seeds)
            per_visit = expected_iterations(self.engine, budget) / search.visits
            for count, spent in budget.slices("Evening out the revisits"):
                search.run(count, polish_temperature(per_visit, spent), polish_flight_weight(spent))
            return search.best()

        results = [*in_parallel(self.engine, budget, one_run), slots]
        return min(results, key=lambda result: plan_rank(problem, trips_of(problem, result)))

    def _load(self) -> tuple[ProblemData, np.ndarray]:
        if self.engine not in self._loaded:
            near = neighbours_among(self._data, self._todo) if len(self._todo) else self._data.near
            self._loaded[self.engine] = self.engine.load(self._data), self.engine.load(near)
        return self._loaded[self.engine]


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
