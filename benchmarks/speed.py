"""Time and memory of the whole planner, each run in a new process and timed after its imports."""

from __future__ import annotations

import re
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np

from revisit_planner.planner.options.requests import Change, Target
from revisit_planner.planner.planning.planning import make_plan
from revisit_planner.planner.replanning.replanning import replan
from revisit_planner.planner.sizing.sizing import size_fleet
from revisit_planner.planner.survey.grid.pictures import picture_points
from revisit_planner.planner.survey.legs.legs import build_legs

from .figures import Report
from .running import ENGINES, Job, Record, Settings, run_afresh
from .sites import VISSO, grid_site, visso

SECONDS, GIGABYTES = "{:.2f} s", "{:.2f} GB"
ALL_DAY = {"mission_time": 720.0, "recharge_time": 60.0, "spare_batteries": 8}


def measure(settings: Settings) -> list[Record]:
    large, bases = (1000, 2) if settings.quick else (5000, 8)
    target = Target(hours=0.5, max_drones=6, time_limit=0.0) if settings.quick else Target()
    fleet = partial(_plan, bases=bases, drones=3, time_limit=0.0)
    works: dict[str, Callable[..., Record]] = {
        "first": partial(_plan, 442, bases=3, drones=2, time_limit=0.0),
        # With the same spares the small site would take as many photos, and flatter the ratio.
        "tenth": partial(fleet, large // 10, spare_batteries=0),
        "large": partial(fleet, large, spare_batteries=12),
        "day_first": partial(_plan, 442, bases=3, drones=2, **ALL_DAY, time_limit=0.0),
        "day": partial(_plan, 442, bases=3, drones=2, **ALL_DAY, time_limit=settings.seconds),
        "replan": _replan,
        "sizing": partial(_sizing, target),
    }
    if (settings.data / VISSO).is_dir():
        works["visso"] = partial(_travel_times, settings.data)
    return [
        run_afresh(Job({"case": case, "engine": engine}, partial(work, engine=engine)))
        for engine in ENGINES
        for case, work in works.items()
    ]


def _timed(work: Callable[[], object], **labels: Any) -> Record:
    began = time.perf_counter()
    work()
    took_s = time.perf_counter() - began
    # getrusage would count the parent's peak as well.
    peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return {"took_s": took_s, "peak_gb": int(peak_kib) * 1024 / 1e9, **labels}


def _plan(points: int, **options: Any) -> Record:
    scenario = grid_site(points, **options)
    drones = sum(row.drones for row in scenario.fleet)
    return _timed(partial(make_plan, scenario), points=points, drones=drones)


def _replan(engine: str) -> Record:
    scenario = grid_site(442, 3, drones=2, time_limit=0.0, engine=engine)
    plan = make_plan(scenario)
    return _timed(partial(replan, plan, Change(at=30.0, lost=(plan.drones[0].name,)), scenario))


def _sizing(target: Target, engine: str) -> Record:
    return _timed(partial(size_fleet, grid_site(442, 3, engine=engine), target))


def _travel_times(data: Path, engine: str) -> Record:
    scenario = visso(data, engine=engine)
    points = [point for point in picture_points(scenario).points if point.status == "ok"]
    places = np.array([(p.x, p.y) for p in points] + [(b.x, b.y) for b in scenario.bases])
    speed_mps = scenario.options.speed
    return _timed(lambda: build_legs(scenario, places).travel_s(speed_mps), points=len(points))


def report(records: list[Record]) -> Report:
    result = Report()
    for engine, word in ENGINES.items():
        runs = {record["case"]: record for record in records if record["engine"] == engine}
        took_s = {case: record["took_s"] for case, record in runs.items()}
        compiled = engine == "numba"
        large = "First plan, {points:,} points and {drones} drones".format(**runs["large"])
        day = "12 hours with recharging, 442 points"
        rows = [
            ("First plan, 442 points and 6 drones", took_s["first"], 1, SECONDS),
            (large, took_s["large"], 10 if compiled else 30, SECONDS),
            (f"{large}: memory", runs["large"]["peak_gb"], 1.5, GIGABYTES),
            (
                f"{large}: against a tenth of the points",
                took_s["large"] / took_s["tenth"],
                15,
                "{:.1f} x",
            ),
            (f"{day}: first plan", took_s["day_first"], 10, SECONDS),
            (f"{day}: with the search", took_s["day"], None, SECONDS),
            (f"{day}: memory", runs["day"]["peak_gb"], 1, GIGABYTES),
            ("First answer to a lost drone, 442 points", took_s["replan"], 2, SECONDS),
            ("Fleet sizing, 442 points", took_s["sizing"], 60, SECONDS),
        ]
        if "visso" in runs:
            work = f"Travel times among Visso's buildings, {runs['visso']['points']} points"
            rows.append((work, took_s["visso"], 5 if compiled else 15, SECONDS))
        for work, value, limit, form in rows:
            result.at_most(work, word, value, limit, form)
    return result
