"""Cost against search time, for method auto and the paper on both engines."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from .figures import Report, column, table
from .running import PAPER_METHODS, Record, Settings, engines_of, run, solver_jobs
from .scenarios import paper_like

SHARES = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)  # of the search time; each is a run of its own
CASES = slice(8, None, 12)  # the first scenario of 105, of 251 and of 442 points
ROWS = {"cost": "Cost over the lowest", "coverage_s": "First coverage over the earliest"}
COLOURS = {"auto": "#0072b2", "paper": "#d55e00"}
LINES = {"compiled": "-", "interpreted": "--"}


def measure(settings: Settings) -> list[Record]:
    jobs = []
    for case, problem in paper_like()[CASES][: 1 if settings.quick else None]:
        for seconds in (share * settings.seconds for share in SHARES):
            jobs += solver_jobs(
                case,
                problem,
                ("auto", *PAPER_METHODS),
                replace(settings, seconds=seconds),
                search_s=seconds,
            )
    return run("convergence", jobs)


def _curves(
    records: list[Record], figure: str = "cost"
) -> dict[str, dict[tuple[str, str], np.ndarray]]:
    """For each case, method and engine, a figure as multiples of the case's lowest."""
    curves: dict[str, dict[tuple[str, str], np.ndarray]] = {}
    for case in dict.fromkeys(record["case"] for record in records):
        own = [record for record in records if record["case"] == case]
        lowest = column(own, figure).min()
        for name, methods in (("auto", ("auto",)), ("paper", PAPER_METHODS)):
            for engine, word in engines_of(records).items():
                costs = [column(own, figure, method=m, engine=engine) for m in methods]
                curves.setdefault(case, {})[name, word] = np.min(costs, axis=0) / lowest
    return curves


def report(records: list[Record]) -> Report:
    head = ["Scenario", "Method", "Engine"]
    head += [f"{seconds:g} s" for seconds in np.unique(column(records, "search_s"))]
    rows = [
        [case, *run, *(f"{cost:.3f}" for cost in costs)]
        for case, curves in _curves(records).items()
        for run, costs in curves.items()
    ]
    return Report(tables={"Cost over the lowest found, by search time": table(head, rows)})


def plot(records: list[Record], path: Path) -> None:
    """First coverage is drawn too: it comes first, so bringing it forward may raise the cost."""
    from matplotlib.figure import Figure

    cases, seconds = list(_curves(records)), np.unique(column(records, "search_s"))
    figure = Figure(figsize=(max(8, 3.7 * len(cases)), 6), layout="constrained")
    rows = figure.subplots(2, len(cases), sharex=True, sharey="row", squeeze=False)
    for row, (name, label) in zip(rows, ROWS.items()):
        row[0].set_ylabel(label)
        for axes, curves in zip(row, _curves(records, name).values()):
            axes.grid(alpha=0.3)
            for (method, engine), values in curves.items():
                style = {"color": COLOURS[method], "linestyle": LINES[engine], "marker": "."}
                axes.plot(seconds, values, label=f"{method}, {engine}", **style)
    for case, top, bottom in zip(cases, *rows):
        counts = (part[:-1] for part in case.split("-"))
        top.set_title("{} points, {} bases, {} drones, {} batteries".format(*counts), size="medium")
        bottom.set_xscale("symlog", linthresh=seconds[1], linscale=0.45)
        bottom.set_xticks(seconds, [f"{value:g}" for value in seconds])
        bottom.set_xlabel("Search time (s)")
        bottom.minorticks_off()
    figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
