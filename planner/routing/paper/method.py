"""The whole method: construct and improve the first coverage, then the monitoring."""

from __future__ import annotations

import time

from ...errors import CancelledError, ShortageError
from ...feedback import SILENT, Feedback
from ..budget import Budget
from ..engine import start_engine
from ..problem import Problem, Trip, score
from ..result import Routing
from .coverage import first_coverage
from .distances import Distances
from .queue_insertion import queue_insertion
from .savings_rounds import savings_rounds
from .vns import Vns, warm_up

VARIANTS = {"qi": queue_insertion, "cw": savings_rounds}
# The paper asks for a scale that makes distances and arrival times alike, and gives no value.
SCALES = (0.3, 1.0, 3.0, 10.0, 30.0)
COVERAGE_SHARE = 0.5  # of the budget
_GRACE_S = 0.4


def solve_paper(
    problem: Problem, variant: str, budget: Budget, seed: int = 0, engine: str = "auto"
) -> Routing:
    """``variant`` is "qi" or "cw"."""
    feedback = budget.feedback
    distances = Distances(problem, feedback)
    coverage = first_coverage(distances, seed, feedback)
    plans = [] if coverage.forced else [monitoring(distances, coverage.trips, variant, feedback)]
    if budget.is_empty or feedback.cancelled():
        if not plans:
            raise CancelledError if feedback.cancelled() else ShortageError
        return Routing(plans[0], "python")

    running, notice = start_engine(engine, warm_up, feedback)
    vns = Vns(distances, running, seed)
    covering = vns.cover(coverage.trips, budget.part(0, COVERAGE_SHARE))
    if not covering.feasible:
        covering = vns.cover(covering.trips, budget.part(COVERAGE_SHARE, 1))
        budget = Budget(feedback=feedback)
    if not covering.feasible:
        raise CancelledError if feedback.cancelled() else ShortageError
    try:
        plans.append(monitoring(distances, covering.trips, variant, _with_grace(feedback)))
    except CancelledError:
        plans.append(plans[0] if plans else covering.trips)
    trips = min(plans, key=lambda plan: _rank(problem, plan))
    if not (budget.is_empty or feedback.cancelled()):
        trips = vns.monitor(trips, budget.part(COVERAGE_SHARE, 1)).trips
    return Routing(trips, running.name, (notice,) if notice else ())


def monitoring(
    distances: Distances, coverage: list[Trip], variant: str, feedback: Feedback = SILENT
) -> list[Trip]:
    """Extend a first coverage to the whole mission, with whichever scale costs least."""
    scales = SCALES if len(distances.problem.vehicles) > 1 else SCALES[:1]
    plans = (VARIANTS[variant](distances, coverage, scale, feedback) for scale in scales)
    return min(plans, key=lambda plan: _rank(distances.problem, plan))


def _rank(problem: Problem, trips: list[Trip]) -> tuple[float, float]:
    coverage_s, cost = score(problem, trips)
    return round(coverage_s, 6), cost


def _with_grace(feedback: Feedback) -> Feedback:
    """Heeds a cancel only after a moment, so that a quick step can save what the search found."""
    deadline = time.perf_counter() + _GRACE_S
    return Feedback(cancelled=lambda: time.perf_counter() > deadline and feedback.cancelled())
