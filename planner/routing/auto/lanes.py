"""Runs independent searches side by side."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Callable, TypeVar

from ...feedback import Feedback
from ..budget import Budget
from ..engine import INTERPRETED, Engine

Result = TypeVar("Result")
LANES = 2


def in_lanes(
    engine: Engine, budget: Budget, search: Callable[[int, Budget], Result]
) -> list[Result]:
    """The results of ``search(lane, budget)``.

    Compiled kernels release the interpreter's lock, so each lane gets a thread. Interpreted, a
    second lane would only halve the first; it runs all the same when iterations are counted, so
    that both engines give one plan.
    """
    counted = budget.iterations is not None
    if engine is INTERPRETED or (os.cpu_count() or 1) < LANES:
        lanes = LANES if counted else 1
        shares = (budget.feedback.part(k / lanes, (k + 1) / lanes) for k in range(lanes))
        return [search(k, replace(budget, feedback=share)) for k, share in enumerate(shares)]
    quiet = replace(budget, feedback=Feedback(cancelled=budget.feedback.cancelled))
    with ThreadPoolExecutor(LANES - 1, "revisit-search") as pool:
        others = [pool.submit(search, lane, quiet) for lane in range(1, LANES)]
        return [search(0, budget), *(other.result() for other in others)]
