"""Method auto against the paper and the lower bounds, on scenarios like the paper's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from revisit_planner.planner.routing.bounds import cost_bound, first_coverage_bound

from .figures import Report, column, geometric_mean, percent, table
from .running import ENGINES, PAPER_METHODS, Record, Settings, engines_of, run, solver_jobs
from .scenarios import held_out

# The paper's method cannot keep a drone on the ground to spread its batteries over the mission.
WAITING = {True: "with waiting", False: "without waiting"}


def measure(settings: Settings) -> list[Record]:
    cases, jobs = dict(settings.some(held_out())), []
    for case, problem in cases.items():
        jobs += solver_jobs(case, problem, PAPER_METHODS, settings)
        for waiting in WAITING:
            own = replace(problem, waiting=waiting)
            jobs += solver_jobs(case, own, ["auto"], settings, waiting=waiting)
    records = run("quality", jobs)
    for record in (record for record in records if record["method"] == "auto"):
        problem = cases[record["case"]]
        record["coverage_bound_s"] = first_coverage_bound(problem)
        record["cost_bound"] = cost_bound(problem, min(record["coverage_s"], problem.mission_s))
    return records


def report(records: list[Record]) -> Report:
    result = Report()
    for engine in engines_of(records):
        _report_engine(result, records, engine)
    return result


def _report_engine(result: Report, records: list[Record], engine: str) -> None:
    def auto(name: str, waiting: bool = True) -> np.ndarray:
        return column(records, name, method="auto", engine=engine, waiting=waiting)

    def paper(name: str) -> np.ndarray:
        return np.min([column(records, name, method=m, engine=engine) for m in PAPER_METHODS], 0)

    ratios = {
        **{
            f"Cost against the paper, {words}": auto("cost", waiting) / paper("cost")
            for waiting, words in WAITING.items()
        },
        "First coverage against the paper": auto("coverage_s") / paper("coverage_s"),
        "Cost against its bound": auto("cost") / auto("cost_bound"),
        "First coverage against its bound": auto("coverage_s") / auto("coverage_bound_s"),
    }
    for work, values in ratios.items():
        mean, worst = percent(geometric_mean(values)), percent(values.max())
        result.add(work, ENGINES[engine], f"mean {mean}, worst {worst}")
    rows = [[case, *map(percent, row)] for case, *row in zip(auto("case"), *ratios.values())]
    title = f"Method auto by scenario (points, bases, drones, batteries), {ENGINES[engine]}"
    result.tables[title] = table(["Scenario", *ratios], rows)
