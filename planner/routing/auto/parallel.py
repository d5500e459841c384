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
THREADS = 2


def in_parallel(
    engine: Engine, budget: Budget, search: Callable[[int, Budget], Result]
) -> list[Result]:
    """The results of ``search(run, budget)`` for each of the runs, which are numbered from 0.

    Compiled kernels release the interpreter's lock, so each run gets a thread. Interpreted, a
    second run would only halve the first; it is made all the same when iterations are counted, so
    that both engines give one plan.
    """
    counted = budget.iterations is not None
    if engine is INTERPRETED or (os.cpu_count() or 1) < THREADS:
        runs = THREADS if counted else 1
        shares = (budget.feedback.part(k / runs, (k + 1) / runs) for k in range(runs))
        return [search(k, replace(budget, feedback=share)) for k, share in enumerate(shares)]
    quiet = replace(budget, feedback=Feedback(cancelled=budget.feedback.cancelled))
    with ThreadPoolExecutor(THREADS - 1, "revisit-search") as pool:
        others = [pool.submit(search, run, quiet) for run in range(1, THREADS)]
        return [search(0, budget), *(other.result() for other in others)]
