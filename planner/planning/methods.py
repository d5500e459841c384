"""The one entry to routing."""

from __future__ import annotations

from ..routing.auto.search import solve_auto
from ..routing.budget import Budget
from ..routing.problem import Problem
from ..routing.result import Routing

LARGEST_FOR_QI = 251  # points; the paper's advice


def solve(
    problem: Problem, method: str, budget: Budget, seed: int = 0, engine: str = "auto"
) -> Routing:
    """Trips for a problem in which every point is within some drone's reach."""
    if method == "auto":
        return solve_auto(problem, budget, seed, engine)
    from ..routing.paper import solve_paper

    return solve_paper(
        problem, resolved(method, problem.points)[len("paper-") :], budget, seed, engine
    )


def resolved(method: str, points: int) -> str:
    if method != "paper":
        return method
    return "paper-qi" if points <= LARGEST_FOR_QI else "paper-cw"
