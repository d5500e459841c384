"""Runs solvers in worker processes, so that no run has to share a core."""

from __future__ import annotations

import multiprocessing
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, TypeVar

from tqdm import tqdm

from revisit_planner.planner.errors import NoPlanError
from revisit_planner.planner.planning.methods import solve
from revisit_planner.planner.routing.budget import Budget
from revisit_planner.planner.routing.problem import Problem, Trip, score, trip_times
from revisit_planner.test.routing_rules import faults

from .scenarios import paper_like

ENGINES = {"numba": "compiled", "python": "interpreted"}
PAPER_METHODS = ("paper-qi", "paper-cw")
CORES = 2

Item = TypeVar("Item")
Record = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    """``quick`` runs a few cases only, to show that a benchmark works."""

    seconds: float
    quick: bool
    data: Path

    def some(self, cases: list[Item]) -> list[Item]:
        return [cases[0], cases[-1]] if self.quick else cases


@dataclass(frozen=True)
class Job:
    """``work`` returns a record, to which the ``labels`` are added."""

    labels: Record
    work: Callable[[], Record]
    alone: bool = False


def run(title: str, jobs: list[Job]) -> list[Record]:
    """Jobs on one thread run a core each; those that use threads get the machine to themselves."""
    records = []
    with tqdm(desc=title, total=len(jobs), file=sys.stderr, disable=None) as bar:
        for alone, workers in ((False, CORES), (True, 1)):
            with _workers(workers) as pool:
                for record in pool.map(_do, [job for job in jobs if job.alone == alone]):
                    records.append(record)
                    bar.update()
    return records


def run_afresh(job: Job) -> Record:
    """In a process of its own, so that its peak memory is its own and nothing is warm."""
    with _workers(1) as pool:
        return pool.submit(_do, job).result()


def _workers(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, mp_context=multiprocessing.get_context("spawn"))


def _do(job: Job) -> Record:
    return {**job.labels, **job.work()}


def compile_searches() -> None:
    """Fill numba's cache, so that no timed run shares its cores with the compiler."""
    for method in ("auto", "paper-qi"):
        solved(paper_like()[0][1], method, "numba", iterations=100)


def solver_jobs(
    case: str, problem: Problem, methods: Iterable[str], seconds: float, **labels: Any
) -> list[Job]:
    """Each method on each engine."""
    return [
        Job(
            {"case": case, "method": method, "engine": engine, **labels},
            partial(solved, problem, method, engine, seconds),
            alone=(method, engine) == ("auto", "numba"),
        )
        for method in methods
        for engine in ENGINES
    ]


def solved(
    problem: Problem, method: str, engine: str, seconds: float = 0.0, iterations: int | None = None
) -> Record:
    began = time.perf_counter()
    try:
        routing = solve(problem, method, Budget(seconds, iterations), 0, engine)
    except NoPlanError:
        return judged(problem, [])
    took_s = time.perf_counter() - began
    if routing.warnings and routing.engine != engine:
        raise RuntimeError(routing.warnings[0])
    return {**judged(problem, routing.trips), "took_s": took_s}


def judged(problem: Problem, trips: list[Trip]) -> Record:
    """A plan's figures, all infinite for no plan. A plan that breaks a rule stops the run."""
    if not trips:
        return dict.fromkeys(("coverage_s", "cost", "longest_sortie_s"), float("inf"))
    if broken := faults(problem, trips):
        raise RuntimeError(f"a solver returned an invalid plan: {broken[0]}")
    coverage_s, cost = score(problem, trips)
    longest_s = max(trip_times(problem, trip)[1] - trip.takeoff_s for trip in trips)
    return {"coverage_s": coverage_s, "cost": cost, "longest_sortie_s": longest_s}
