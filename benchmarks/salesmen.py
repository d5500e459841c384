"""Is a plan found when each battery barely outlasts the best published min-max mTSP tour?"""

from __future__ import annotations

from functools import partial

import numpy as np

from .figures import Figure, Report, column, percent, table
from .peers import pyvrp_within_batteries
from .running import ENGINES, Job, Record, Settings, run, solver_jobs
from .scenarios import mtsp

ALLOWANCE = {"numba": 1.02, "python": 1.06}


def measure(settings: Settings) -> list[Record]:
    folder, jobs = settings.data / "mtsp", []
    if not folder.is_dir():
        return []
    for instance in settings.some(mtsp(folder)):
        for engine, allowance in ALLOWANCE.items():
            problem, best = instance.problem(allowance), instance.best_tour
            own = solver_jobs(instance.name, problem, ["auto"], settings.seconds, best=best)
            (job,) = (job for job in own if job.labels["engine"] == engine)
            work = partial(pyvrp_within_batteries, problem, settings.seconds)
            jobs += [job, Job({**job.labels, "method": "PyVRP"}, work)]
    return run("mtsp", jobs)


def report(records: list[Record]) -> Report:
    result, columns = Report(), {"Instance": column(records, "case", method="auto", engine="numba")}
    for engine, allowance in ALLOWANCE.items():
        for method in ("auto", "PyVRP"):
            labels = {"method": method, "engine": engine}
            tours = column(records, "longest_sortie_s", **labels) / column(
                records, "best", **labels
            )
            found, count = int(np.isfinite(tours).sum()), len(tours)
            name = f"{method}, batteries {allowance - 1:.0%} over the best tour"
            figure = Figure(f"Plans found by {name}", "", f"{found} of {count}")
            if method == "auto":
                figure = Figure(figure.work, ENGINES[engine], figure.value, "all", found == count)
            result.figures.append(figure)
            columns[name] = np.array([percent(tour) for tour in tours])
    rows = list(zip(*columns.values()))
    result.tables["Longest tour against the best published"] = table(list(columns), rows)
    return result
