"""What keeping six drones apart costs at 442 points, in whole plans with and without it."""

from __future__ import annotations

from functools import partial
from typing import Any

from revisit_planner.planner.options.options import Options
from revisit_planner.planner.plan.statistics import summary
from revisit_planner.planner.planning.planning import make_plan

from .figures import Report, column, geometric_mean, percent, table
from .running import Job, Record, Settings, engines_of, run
from .sites import grid_site

SITES = {"3 bases of 2 drones": (3, 2), "2 bases of 3 drones": (2, 3), "1 base of 6 drones": (1, 6)}
MEASURES = {"cost": "cost", "first_coverage_s": "first coverage"}


def measure(settings: Settings) -> list[Record]:
    jobs = []
    for case, (bases, drones) in list(SITES.items())[: 1 if settings.quick else None]:
        fleet = {"bases": bases, "drones": drones, "spare_batteries": 2 * drones}
        for engine in settings.engines:
            for separation in (0.0, Options.separation):
                options = {"engine": engine, "separation": separation}
                work = partial(_figures, **fleet, **options, time_limit=settings.seconds)
                labels = {"case": case, "engine": engine, "apart": bool(separation)}
                jobs.append(Job(labels, work))
    return run("separation", jobs)


def _figures(**options: Any) -> Record:
    figures = summary(make_plan(grid_site(442, **options)))
    return {name: figures[name] for name in MEASURES}


def report(records: list[Record]) -> Report:
    result, columns = Report(), {"Fleet": list(dict.fromkeys(column(records, "case")))}
    for engine, word in engines_of(records).items():
        for name, what in MEASURES.items():
            apart, free = (column(records, name, engine=engine, apart=on) for on in (True, False))
            added = percent(geometric_mean(apart / free))
            result.add(f"Separation adds to the {what}, mean", word, added)
            columns[f"{what.capitalize()}, {word}"] = [percent(ratio) for ratio in apart / free]
    result.tables["Added by separation"] = table(list(columns), list(zip(*columns.values())))
    return result
