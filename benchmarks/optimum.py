"""Deviation from the exact optimum on six points: method auto, and the paper's Figure 3."""

from __future__ import annotations

from functools import partial

import numpy as np

from revisit_planner.planner.routing.engine import COMPILED
from revisit_planner.planner.routing.problem import Problem, score

from . import exact
from .figures import Report, column, percent, table
from .published import ITERATIONS
from .running import PAPER_METHODS, Job, Record, Settings, engines_of, run, solved, solver_jobs
from .scenarios import tiny

PAPER_RUNS = {
    f"{method[-2:].upper()}{suffix}": (method, iterations)
    for method in PAPER_METHODS
    for suffix, iterations in (("", 0), (" with VNS", ITERATIONS))
}


def measure(settings: Settings) -> list[Record]:
    cases, jobs = dict(settings.some(tiny())), []
    for case, problem in cases.items():
        jobs += solver_jobs(case, problem, ["auto"], settings)
        for name, (method, iterations) in PAPER_RUNS.items():
            work = partial(solved, problem, method, "numba", iterations=iterations)
            jobs.append(Job({"case": case, "method": name}, work))
    records = run("optimum", jobs)
    limits = {(r["case"], round(r["coverage_s"], 7)) for r in records}
    jobs = [Job({"key": key}, partial(_optima, cases[key[0]], key[1])) for key in sorted(limits)]
    optima = {record.pop("key"): record for record in run("exact solver", jobs)}
    return [{**r, **optima[r["case"], round(r["coverage_s"], 7)]} for r in records]


def _optima(problem: Problem, coverage_s: float) -> Record:
    return {
        "earliest_s": exact.earliest_coverage_s(problem, COMPILED),
        "least_cost": score(problem, exact.least_cost(problem, coverage_s, COMPILED))[1],
    }


def report(records: list[Record]) -> Report:
    result, engines = Report(), engines_of(records)
    runs = {f"auto, {word}": {"engine": engine} for engine, word in engines.items()}
    runs.update({name: {"method": name} for name in PAPER_RUNS})

    def ratios(found: str, best: str, name: str) -> np.ndarray:
        return column(records, found, **runs[name]) / column(records, best, **runs[name])

    coverage = {name: ratios("coverage_s", "earliest_s", name) for name in runs}
    cost = {name: ratios("cost", "least_cost", name) for name in runs}
    for word in engines.values():
        for what, off in (("First coverage", coverage), ("Cost", cost)):
            worst = percent(off[f"auto, {word}"].max())
            result.add(f"{what} off the optimum, worst", word, worst)
    for name in PAPER_RUNS:
        result.add(f"{name}: cost off the optimum, worst", "", percent(cost[name].max()))
    cases = column(records, "case", method="QI")
    for title, off in (
        ("First coverage over the earliest possible", coverage),
        ("Cost over the least possible with no later a first coverage", cost),
    ):
        rows = [[case, *map(percent, row)] for case, *row in zip(cases, *off.values())]
        result.tables[title] = table(["Case", *off], rows)
    return result
