"""What keeping six drones apart by space costs in Visso, against no separation at all."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from revisit_planner.planner.options.options import Options
from revisit_planner.planner.options.values import checked
from revisit_planner.planner.plan.statistics import summary
from revisit_planner.planner.planning.planning import make_plan

from .figures import Report, column, geometric_mean, percent, table
from .running import Job, Record, Settings, run
from .sites import VISSO, visso

# Bases, and at each its drones and spares.
FLEETS = {
    "3 bases of 2 drones and 4 spares": (3, 2, 4),
    "3 bases of 2 drones and 3 spares": (3, 2, 3),
    "1 base of 6 drones and 12 spares": (1, 6, 12),
}
CAPTURES = {"hovering": {}, "moving": {"aircraft": "mavic-3e"}}
BUILDINGS = {"no-fly": True, "overflown": False}
MEASURES = {"cost": "Cost", "first_coverage_s": "First coverage", "worst_gsd_cm": "Worst GSD"}
SEEDS = (10, 11)
ITERATIONS_A_SECOND = 600  # counted, so that a busy machine gives the same plans
MOST = 0.12


def measure(settings: Settings) -> list[Record]:
    return run("space", jobs(settings)) if (settings.data / VISSO).is_dir() else []


def jobs(settings: Settings) -> list[Job]:
    found, iterations = [], round(ITERATIONS_A_SECOND * settings.seconds)
    cases = settings.some(list(product(FLEETS, CAPTURES, BUILDINGS, SEEDS)))
    for (fleet, capture, buildings, seed), apart in product(cases, (True, False)):
        bases, drones, spares = FLEETS[fleet]
        options = {"drones": drones, "spare_batteries": spares, **CAPTURES[capture]}
        options.update({"deconflict": "space"} if apart else {"separation": 0})
        options.update(engine="python", iterations=iterations, seed=seed)
        work = partial(_figures, settings.data, bases, BUILDINGS[buildings], options)
        found.append(Job({"case": f"{fleet}|{capture}|{buildings}", "apart": apart}, work))
    return found


def _figures(data: Path, bases: int, no_fly: bool, given: dict[str, Any]) -> Record:
    options = asdict(checked(Options, given))
    del options["clearance"]  # which is the site's own
    town = visso(data, **options)
    town = replace(town, bases=town.bases[:bases], fleet=town.fleet[:bases])
    figures = summary(make_plan(town if no_fly else replace(town, obstacles=())))
    return {name: figures[name] for name in MEASURES}


def report(records: list[Record]) -> Report:
    result, rows = Report(), []
    for case in dict.fromkeys(record["case"] for record in records):
        added = {}
        for name in MEASURES:
            apart, free = (column(records, name, case=case, apart=on) for on in (True, False))
            added[name] = geometric_mean(apart / free)
        fleet, capture, buildings = case.split("|")
        work = f"Added cost, {fleet}, {capture}, buildings {buildings}"
        most = MOST if FLEETS[fleet][0] > 1 else None
        result.at_most(work, "interpreted", added["cost"] - 1, most, "{:+.1%}")
        rows.append([fleet, capture, buildings, *map(percent, added.values())])
    result.tables["Added by space"] = table(
        ["Fleet", "Pictures", "Buildings", *MEASURES.values()], rows
    )
    return result
