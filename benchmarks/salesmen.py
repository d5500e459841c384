"""Is a plan found when each battery barely outlasts the best published min-max mTSP tour?"""

from __future__ import annotations

from functools import partial

import numpy as np

from .figures import Report, column, percent, table
from .peers import pyvrp_within_batteries
from .running import Job, Record, Settings, engines_of, run, solved
from .scenarios import mtsp

ALLOWANCE = {"numba": 1.02, "python": 1.06}


def measure(settings: Settings) -> list[Record]:
    folder, jobs = settings.data / "mtsp", []
    if not folder.is_dir():
        return []
    for instance in settings.some(mtsp(folder)):
        for engine in settings.engines:
            problem = instance.problem(ALLOWANCE[engine])
            labels = {"case": instance.name, "engine": engine, "best": instance.best_tour}
            works = {
                "auto": partial(solved, problem, "auto", engine, settings.seconds),
                "PyVRP": partial(pyvrp_within_batteries, problem, settings.seconds),
            }
            jobs += [Job({**labels, "method": method}, work) for method, work in works.items()]
    return run("mtsp", jobs)


def report(records: list[Record]) -> Report:
    result, columns = Report(), {"Instance": list(dict.fromkeys(column(records, "case")))}
    for engine, word in engines_of(records).items():
        for method in ("auto", "PyVRP"):
            own = partial(column, records, method=method, engine=engine)
            tours = own("longest_sortie_s") / own("best")
            name = f"{method}, batteries {ALLOWANCE[engine] - 1:.0%} over the best tour"
            found = f"{np.isfinite(tours).sum()} of {len(tours)}"
            result.add(f"Plans found by {name}", word if method == "auto" else "", found)
            columns[name] = [percent(tour) for tour in tours]
    rows = list(zip(*columns.values()))
    result.tables["Longest tour against the best published"] = table(list(columns), rows)
    return result
