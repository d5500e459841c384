"""How the annealers' settings move from the start of their budget to its end.

A search that gets more iterations for its size can afford to start hotter.
"""

from __future__ import annotations

import math

from ..budget import Budget
from ..engine import INTERPRETED, Engine
from .tour_search import Goal

# Iterations a second of either annealer on an ordinary laptop. Only the heat depends on them.
_INTERPRETED_RATE, _COMPILED_RATE = 3_000, 120_000


def expected_iterations(engine: Engine, budget: Budget) -> float:
    if budget.iterations is not None:
        return budget.iterations
    return budget.seconds * (_INTERPRETED_RATE if engine is INTERPRETED else _COMPILED_RATE)


def coverage_goal(hop_s: float, per_point: float, spent: float, closed: bool = False) -> Goal:
    """Short routes count at first, and in the end only the finish, unless they are ``closed``."""
    # In the last quarter, limits get firm enough to pay for a whole sortie more.
    hottest = min(max(math.sqrt(per_point) / 22, 0.1), 1.0)
    return Goal(
        heat_s=hop_s * _between(hottest, 0.08, spent),
        lead_s=hop_s * _between(0.5, 0.1, spent),
        urgency=_between(1.5, 8.0, spent),
        firmness=_between(1.5, 4.0, spent) * _between(1.0, 300.0, max(0.0, 4 * spent - 3)),
        thrift=0.05,
        closing=1.0 if closed else _between(0.2, 0.03, spent),
    )


def polish_heat(per_visit: float, spent: float) -> float:
    """As a share of the mean cost of a visit."""
    hottest = min(max(math.sqrt(per_visit) / 40, 0.01), 0.3)
    return _between(hottest, min(hottest / 8, 0.015), spent)


def _between(first: float, last: float, spent: float) -> float:
    return first * (last / first) ** spent
