"""The paper's experiments on large scenarios: QI against CW (Figure 5), and Table 3."""

from __future__ import annotations

import time
from functools import partial

import numpy as np

from revisit_planner.planner.planning.methods import LARGEST_FOR_QI
from revisit_planner.planner.routing.budget import Budget
from revisit_planner.planner.routing.engine import COMPILED
from revisit_planner.planner.routing.paper.coverage import first_coverage
from revisit_planner.planner.routing.paper.distances import Distances
from revisit_planner.planner.routing.paper.method import VARIANTS, monitoring
from revisit_planner.planner.routing.paper.vns import Vns
from revisit_planner.planner.routing.paper.vns_state import OPERATORS
from revisit_planner.planner.routing.problem import Problem

from .figures import Report, column, geometric_mean, percent, table
from .running import Job, Record, Settings, judged, run
from .scenarios import paper_like

ITERATIONS = 10_000
ORDERS = ("mci", "cmi", "imc", "cim")


def measure(settings: Settings) -> list[Record]:
    cases = settings.some(paper_like())
    jobs = [Job({"case": c, "points": p.points}, partial(_experiments, p)) for c, p in cases]
    return run("published", jobs)


def _experiments(problem: Problem) -> Record:
    """Both heuristics extend one first coverage; on large scenarios each order improves CW's."""
    distances = Distances(problem)
    vns, budget = Vns(distances, COMPILED, 0), Budget(iterations=ITERATIONS)
    coverage = vns.cover(first_coverage(distances, 0).trips, budget).trips
    record: Record = {"large": problem.points > LARGEST_FOR_QI}
    plans = {}
    for variant in VARIANTS:
        began = time.perf_counter()
        plans[variant] = monitoring(distances, coverage, variant)
        record[f"{variant}_s"] = time.perf_counter() - began
        record[variant] = judged(problem, plans[variant])["cost"]
    for order in ORDERS if record["large"] else ():
        outcome = vns.monitor(plans["cw"], budget, order)
        record[order] = judged(problem, outcome.trips)["cost"]
        record[f"{order}_successes"] = outcome.successes
    return record


def report(records: list[Record]) -> Report:
    rows = []
    for points in np.unique(column(records, "points")):
        qi, cw, qi_s, cw_s = (
            column(records, name, points=points) for name in ("qi", "cw", "qi_s", "cw_s")
        )
        wins = f"{(cw < qi).sum()} of {len(qi)}"
        times = [f"{1000 * seconds.max():.0f}" for seconds in (qi_s, cw_s)]
        rows.append([points, percent(geometric_mean(cw / qi)), wins, *times])
    head = ["Points", "Cost of CW against QI", "CW is better in", "QI, ms", "CW, ms"]
    return Report(
        tables={
            "QI against CW before the monitoring search": table(head, rows),
            f"Orders of operators: mean successes in {ITERATIONS:,} iterations, "
            f"over {LARGEST_FOR_QI} points": _orders_table(records),
        }
    )


def _orders_table(records: list[Record]) -> str:
    columns = []
    for order in ORDERS:
        letters = "".join(letter * OPERATORS[letter][1] for letter in order)
        successes = column(records, f"{order}_successes", large=True).mean(axis=0)
        cost = column(records, order, large=True) / column(records, "cw", large=True)
        cells = [f"{letter} {count:.1f}" for letter, count in zip(letters, successes)]
        columns.append([*cells, f"{1 - geometric_mean(cost):.2%}"])
    steps = [*range(1, len(columns[0])), "Final improvement"]
    return table(["k", *("-".join(order) for order in ORDERS)], list(zip(steps, *columns)))
