"""Method auto against the paper, the lower bound and OR-Tools, on scenarios like the paper's."""

from __future__ import annotations

from functools import partial

import numpy as np

from revisit_planner.planner.routing.bounds import cost_bound, first_coverage_bound

from .figures import Report, column, geometric_mean, percent, table
from .peers import ortools_coverage
from .running import ENGINES, PAPER_METHODS, Job, Record, Settings, run, solver_jobs
from .scenarios import paper_like

UNDER_PAPER = {"numba": -0.15, "python": -0.12}
OVER_BOUND = {"numba": 1.15, "python": 1.22}


def measure(settings: Settings) -> list[Record]:
    cases, jobs = dict(settings.some(paper_like())), []
    for case, problem in cases.items():
        jobs += solver_jobs(case, problem, ("auto", *PAPER_METHODS), settings.seconds)
        work = partial(ortools_coverage, problem, settings.seconds)
        jobs.append(Job({"case": case, "method": "ortools"}, work))
    records = run("quality", jobs)
    for record in (record for record in records if record["method"] == "auto"):
        problem = cases[record["case"]]
        record["coverage_bound_s"] = first_coverage_bound(problem)
        record["cost_bound"] = cost_bound(problem, min(record["coverage_s"], problem.mission_s))
    return records


def report(records: list[Record]) -> Report:
    result = Report()
    for engine in ENGINES:
        _report_engine(result, records, engine)
    return result


def _report_engine(result: Report, records: list[Record], engine: str) -> None:
    def auto(name: str) -> np.ndarray:
        return column(records, name, method="auto", engine=engine)

    def paper(name: str) -> np.ndarray:
        return np.min([column(records, name, method=m, engine=engine) for m in PAPER_METHODS], 0)

    def add(work: str, ratio: float, limit: float | None) -> None:
        result.at_most(work, ENGINES[engine], ratio - 1, limit, "{:+.2%}")

    cost, over_bound = auto("cost") / paper("cost"), auto("cost") / auto("cost_bound")
    coverage = auto("coverage_s") / paper("coverage_s")
    peer_s = column(records, "coverage_s", method="ortools")
    found = np.isfinite(peer_s)
    to_peer = auto("coverage_s")[found] / peer_s[found]
    compiled = engine == "numba"
    add("Cost against the paper, mean", geometric_mean(cost), UNDER_PAPER[engine])
    add("Cost against the paper, worst", cost.max(), 0.0 if compiled else None)
    add("First coverage against the paper, mean", geometric_mean(coverage), None)
    add("First coverage against the paper, worst", coverage.max(), 0.0 if compiled else None)
    result.at_most(
        "Cost over the bound, mean",
        ENGINES[engine],
        geometric_mean(over_bound),
        OVER_BOUND[engine],
        "{:.3f}",
    )
    to_bound = auto("coverage_s") / auto("coverage_bound_s")
    add("First coverage against its bound, mean", geometric_mean(to_bound), None)
    if found.any():
        against = f"First coverage against OR-Tools ({found.sum()} of {len(found)} solved)"
        add(f"{against}, mean", geometric_mean(to_peer), 0.0)
        add(f"{against}, worst", to_peer.max(), 0.005 if compiled else None)
    columns = {
        "Scenario": auto("case"),
        "First coverage, s": [f"{value:.1f}" for value in auto("coverage_s")],
        "against the paper": map(percent, coverage),
        "against OR-Tools": map(percent, np.where(found, auto("coverage_s") / peer_s, np.inf)),
        "Cost": [f"{value:.3e}" for value in auto("cost")],
        "Cost against the paper": map(percent, cost),
        "over the bound": [f"{value:.3f}" for value in over_bound],
    }
    title = f"Method auto by scenario (points, bases, drones, batteries), {ENGINES[engine]}"
    result.tables[title] = table(list(columns), list(zip(*columns.values())))
