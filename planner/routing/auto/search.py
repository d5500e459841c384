"""The stages of method auto, and how they share the budget.

1. ``coverage``: reach every point once, as early as can be.
2. ``revisits``: fill the rest of the mission by simulating a dispatching rule.
   ``patrols``: or, where gaps count, with laps of a loop for each drone, if that is better.
3. ``polish``: anneal the whole mission on its true objective.

On the move each works on segments of the rows, and the annealers then on single pictures.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...errors import CancelledError, ShortageError
from ...feedback import SILENT, Feedback
from ..budget import Budget
from ..engine import INTERPRETED, Engine, start_engine
from ..problem import Problem, Trip, Vehicle, plan_rank, score
from ..result import Routing
from .coverage.search import FirstCoverage
from .model.segments import Segments, row_steps_s
from .model.slots import Slot, trips_of
from .patrols.search import first_laps
from .stages import Stages

_COVERAGE_SHARE = 0.45  # of the budget
_DISPATCH_SHARE, _DISPATCH_SHARE_ON_THE_MOVE = 0.3, 0.15  # of what the first coverage leaves
_SLACK_SHARE = 0.25  # of what the first coverage leaves, to shorten its routes within the slack
# Patrols are annealed after the dispatching, up to this share of what the first coverage leaves,
# if their longest gap starts at under so many times the dispatcher's.
_PATROLS_END, _PROMISING_PATROLS = 0.8, 1.08

# Into about how many segments the rows are cut. The annealers go from long ones to short, each up
# to a share of their budget, and spend the rest on single pictures.
_START_SEGMENTS = 1, 30  # whole rows are shared out as strips
_COVERAGE_LEVELS = (30, 0.2), (100, 0.8)
_PATROL_LEVELS = (20, 0.3), (40, 0.7), (120, 0.95)
_DISPATCH_SEGMENTS = 40
_POLISH_LEVELS = (15, 0.3), (40, 0.7), (100, 0.95)
_FEW_SORTIES = 4  # a coverage that takes more gets more segments, in proportion


def solve_auto(problem: Problem, budget: Budget, seed: int, engine: str) -> Routing:
    """The first plan is always made interpreted, so that it never waits for the compiler."""
    search = _Search(problem, seed, budget.feedback)
    coverage = search.first_coverage()
    hopeless = coverage.rank.violation_s > 0 and (search.pictures.hopeless or not coverage.slots)
    if hopeless or budget.is_empty:
        return Routing(search.finish(coverage, Budget(feedback=budget.feedback)), INTERPRETED.name)
    warm_up = partial(_warm_up, patrols=problem.urgency is not None)
    search.engine, notice = start_engine(engine, warm_up, budget.feedback)
    return Routing(
        search.improve(coverage, budget), search.engine.name, (notice,) if notice else ()
    )


def _remainder(budget: Budget, start: float, began: float) -> Budget:
    """From ``start`` on; by the clock, all that is left since ``began``: a stage may end early."""
    return replace(budget.part(start, 1.0), seconds=budget.seconds - (Budget.clock() - began))


class _Search:
    """Its slots are always over single pictures."""

    def __init__(self, problem: Problem, seed: int, feedback: Feedback) -> None:
        self.engine = INTERPRETED
        self._problem, self._seed, self._feedback = problem, seed, feedback
        self._covers = len(problem.never_seen()) > 0
        work_s = row_steps_s(problem)
        self._has_rows = len(work_s) > 0
        self._dispatch_share = _DISPATCH_SHARE_ON_THE_MOVE if self._has_rows else _DISPATCH_SHARE
        batteries = work_s.sum() / max(max(v.capacity_s for v in problem.vehicles), 1.0)
        self._scale = max(1.0, max(len(problem.vehicles), batteries) / _FEW_SORTIES)

    @property
    def pictures(self) -> Stages:
        self._pictures.engine = self.engine
        return self._pictures

    @cached_property
    def _pictures(self) -> Stages:
        return Stages(self._problem, self._seed, self._feedback, self.engine)

    def _segments(self, count: int, routes: Sequence[Slot] = ()) -> tuple[Segments, Stages]:
        size = max(2, round(self._problem.points / (count * self._scale)))
        segments = Segments(self._problem, size, routes)
        return segments, Stages(segments.problem, self._seed, self._feedback, self.engine)

    def first_coverage(self) -> FirstCoverage:
        """A fleet that is too tight for whole segments may still manage single pictures."""
        if not self._has_rows:
            return self.pictures.mended(self.pictures.start())
        starts: list[FirstCoverage] = []
        for count in _START_SEGMENTS:
            segments, stages = self._segments(count)
            found = stages.start()
            if count == _START_SEGMENTS[-1] and all(start.rank.violation_s for start in starts):
                found = stages.mended(found)
            starts.append(replace(found, slots=segments.spread(found.slots)))
        if all(start.rank.violation_s for start in starts):
            starts.append(self.pictures.start())
            return self.pictures.mended(min(starts, key=lambda start: start.rank))
        return min(starts, key=lambda start: start.rank)

    def improve(self, coverage: FirstCoverage, budget: Budget) -> list[Trip]:
        began = Budget.clock()
        spent = 0.0
        if self._covers:
            # While a limit is broken there is no plan, so the whole budget may go to mending it.
            for end in (_COVERAGE_SHARE, 1.0):
                if spent == 0 or coverage.rank.violation_s > 0:
                    coverage, spent = self._cover(coverage, budget.part(spent, end)), end
        return self.finish(coverage, _remainder(budget, spent, began))

    def finish(self, coverage: FirstCoverage, budget: Budget) -> list[Trip]:
        """Revisits after the first coverage."""
        problem = self._problem
        if coverage.rank.violation_s > 0:
            raise CancelledError if self._feedback.cancelled() else ShortageError
        if not coverage.slots:
            return []
        allowed_s = coverage.rank.finish_s * (1 + problem.coverage_slack)
        coverages = [coverage]
        if problem.coverage_slack and self._covers and not budget.is_empty:
            coverages.append(self._cover(coverage, budget.part(0.0, _SLACK_SHARE), allowed_s))
            budget = budget.part(_SLACK_SHARE, 1.0)
        began, spent, due_s = Budget.clock(), self._dispatch_share, self._due_s(coverage)
        share = budget.part(0.0, spent / len(coverages))
        slots = min((self._revisit(start, share) for start in coverages), key=self._rank)
        if laps := first_laps(problem, coverages[-1].slots):
            patrols = self._patrol(laps, due_s, Budget())
            promising = self._rank(patrols)[0] < _PROMISING_PATROLS * self._rank(slots)[0]
            if promising and not budget.is_empty:
                share, spent = budget.part(spent, _PATROLS_END), _PATROLS_END
                patrols = min(self._patrol(laps, due_s, share), patrols, key=self._rank)
            slots = min(slots, patrols, key=self._rank)
        rest = _remainder(budget, spent, began)
        if not (rest.is_empty or self._feedback.cancelled()):
            slots = self._polish(slots, due_s, rest)
        return trips_of(problem, slots)

    def _due_s(self, coverage: FirstCoverage) -> float:
        """By when later stages must have made every first visit that is not already later."""
        problem = self._problem
        if problem.revisits_may_come_first:
            return problem.mission_s
        return score(problem, trips_of(problem, coverage.slots))[0] * (1 + problem.coverage_slack)

    def _cover(self, start: FirstCoverage, budget: Budget, allowed_s: float = 0.0) -> FirstCoverage:
        began, spent = Budget.clock(), 0.0
        for count, end in _COVERAGE_LEVELS if self._has_rows else ():
            segments, stages = self._segments(count, start.slots)
            start = replace(start, slots=segments.gathered(start.slots))
            start = stages.cover(start, budget.part(spent, end), allowed_s)
            start, spent = replace(start, slots=segments.spread(start.slots)), end
        return self.pictures.cover(start, _remainder(budget, spent, began), allowed_s)

    def _patrol(self, laps: list[Slot], due_s: float, budget: Budget) -> list[Slot]:
        began, spent = Budget.clock(), 0.0
        for count, end in _PATROL_LEVELS if self._has_rows and not budget.is_empty else ():
            segments, stages = self._segments(count, laps)
            if coarse := first_laps(segments.problem, segments.gathered(laps)):
                found = stages.patrol(coarse, budget.part(spent, end), due_s)
                laps, spent = segments.spread(found.laps()), end
        return self.pictures.patrol(laps, _remainder(budget, spent, began), due_s).mission()

    def _revisit(self, coverage: FirstCoverage, budget: Budget) -> list[Slot]:
        if not self._has_rows:
            return self.pictures.revisit(coverage, budget)
        segments, stages = self._segments(_DISPATCH_SEGMENTS, coverage.slots)
        coverage = replace(coverage, slots=segments.gathered(coverage.slots))
        return segments.spread(stages.revisit(coverage, budget))

    def _polish(self, slots: list[Slot], due_s: float, budget: Budget) -> list[Slot]:
        began, spent = Budget.clock(), 0.0
        for count, end in _POLISH_LEVELS if self._has_rows else ():
            segments, stages = self._segments(count, slots)
            found = stages.polish(segments.gathered(slots), due_s, budget.part(spent, end))
            slots, spent = min(segments.spread(found), slots, key=self._rank), end
        return self.pictures.polish(slots, due_s, _remainder(budget, spent, began))

    def _rank(self, slots: list[Slot]) -> tuple[float, float]:
        return plan_rank(self._problem, trips_of(self._problem, slots))


def _warm_up(engine: Engine, patrols: bool) -> None:
    """Run every kernel that the search may need once, on three points in a row."""
    xy = np.c_[[1.0, 2.0, 3.0, 0.0], np.zeros(4)]
    travel = np.abs(xy[:, 0, None] - xy[:, 0])
    problem = Problem(3, 1, xy, (travel,), (Vehicle(3, 20.0),), {}, 1.0, 1.0, 20.0)
    search = _Search(problem, 0, SILENT)
    coverage = search.first_coverage()
    search.engine = engine
    search.improve(coverage, Budget(iterations=10))
    if patrols:
        search.pictures.patrol(coverage.slots, Budget(iterations=2), 5.0)
