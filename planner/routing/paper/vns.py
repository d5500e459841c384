"""Variable neighbourhood search for the first coverage and for monitoring."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..budget import Budget
from ..engine import Engine
from ..problem import Problem, Trip, Vehicle
from . import vns_state
from .descent import iterate
from .distances import Distances

COVERAGE_ORDER = "cm"  # the nine operators of Table 2: cross-exchange, move
MONITORING_ORDER = "mci"  # its twelve: move, cross-exchange, insert


@dataclass(frozen=True)
class Outcome:
    """``successes`` counts the improvements that each operator found, as in Table 3."""

    trips: list[Trip]
    feasible: bool
    successes: tuple[int, ...]


class Vns:
    def __init__(self, distances: Distances, engine: Engine, seed: int) -> None:
        self._problem, self._engine, self._seed = distances.problem, engine, seed
        self._rules = engine.load(vns_state.rules_of(distances))

    def cover(self, trips: list[Trip], budget: Budget) -> Outcome:
        """Bring trips that visit each point once within the limits, and their end forward."""
        return self._run(trips, budget, COVERAGE_ORDER, False, "Speeding up the first coverage")

    def monitor(self, trips: list[Trip], budget: Budget, order: str = MONITORING_ORDER) -> Outcome:
        """Lower the cost of feasible trips, and never let their first coverage end later."""
        return self._run(trips, budget, order, True, "Improving the revisits")

    def _run(
        self, trips: list[Trip], budget: Budget, order: str, monitoring: bool, step: str
    ) -> Outcome:
        problem, load = self._problem, self._engine.load
        routes = vns_state.routes_of(problem, trips, empty_slots=1)
        scratch = load(vns_state.scratch_for(problem, routes))
        stream = load(vns_state.stream_of(problem, trips if monitoring else []))
        search = load(vns_state.search_of(self._rules, order, monitoring, self._seed))
        routes, run = load(routes), self._engine.bind(iterate)
        run(self._rules, routes, scratch, stream, search, 0)
        for count, _ in budget.slices(step):
            run(self._rules, routes, scratch, stream, search, count)
        feasible = bool(search.best[vns_state.OVERRUN] == 0)
        successes = tuple(map(int, search.successes))
        return Outcome(vns_state.trips_in(problem, routes), feasible, successes)


def warm_up(engine: Engine) -> None:
    """Compile the search by running it on one point."""
    problem = Problem(1, 1, np.eye(2), (1 - np.eye(2),), (Vehicle(1, 9.0),), {}, 0.0, 0.0, 9.0)
    Vns(Distances(problem), engine, 0).cover([Trip(0, 1, 1, 0.0, [0])], Budget())
