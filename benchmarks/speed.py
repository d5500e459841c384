"""CPU time and memory of the whole planner, each run in a new process, after its imports."""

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

SPACE = {"deconflict": "space", "vertical_separation": 15.0}
ALL_DAY = {"mission_time": 720.0, "recharge_time": 60.0, "spare_batteries": 8}


def measure(settings: Settings) -> list[Record]:
    large, bases = (1000, 2) if settings.quick else (5000, 8)
    target = Target(hours=0.5, max_drones=6, time_limit=0.0) if settings.quick else Target()
    fleet = partial(_plan, bases=bases, drones=3, spare_batteries=12, time_limit=0.0)
    small = {"bases": 3, "drones": 2, "time_limit": 0.0}
    works: dict[str, Callable[..., Record]] = {
        "First plan, hovering": partial(_plan, 442, **small),
        "First plan, moving": partial(_plan, 442, **small, capture="moving"),
        "Large first plan, hovering": partial(fleet, large),
        "Large first plan, moving": partial(fleet, large, capture="moving"),
        "Large first plan, moving, by space": partial(fleet, large, capture="moving", **SPACE),
        "First plan for 12 hours with recharging": partial(_plan, 442, **small, **ALL_DAY),
        "First answer to a lost drone": _replan,
        "Fleet sizing": partial(_sizing, target),
    }
    if (settings.data / VISSO).is_dir():
        works["Travel times among Visso's buildings"] = partial(_travel_times, settings.data)
    return [
        run_afresh(Job({"case": case, "engine": engine}, partial(work, engine=engine)))
        for engine in settings.engines
        for case, work in works.items()
    ]


def _timed(work: Callable[[], object], **labels: Any) -> Record:
    began = time.process_time()
    work()
    took_s = time.process_time() - began
    # getrusage would count the parent's peak as well.
    peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return {"took_s": took_s, "peak_gb": int(peak_kib) * 1024 / 1e9, **labels}


def _plan(points: int, **options: Any) -> Record:
    scenario = grid_site(points, **options)
    return _timed(partial(make_plan, scenario), points=points)


def _replan(engine: str) -> Record:
    scenario = grid_site(442, 3, drones=2, time_limit=0.0, engine=engine)
    plan = make_plan(scenario)
    change = Change(at=30.0, lost=(plan.drones[0].name,))
    return _timed(partial(replan, plan, change, scenario), points=442)


def _sizing(target: Target, engine: str) -> Record:
    return _timed(partial(size_fleet, grid_site(442, 3, engine=engine), target), points=442)


def _travel_times(data: Path, engine: str) -> Record:
    scenario = visso(data, engine=engine)
    points = [point for point in picture_points(scenario).points if point.status == "ok"]
    places = np.array([(p.x, p.y) for p in points] + [(b.x, b.y) for b in scenario.bases])
    speed_mps = scenario.options.speed
    return _timed(lambda: build_legs(scenario, places).travel_s(speed_mps), points=len(points))


def report(records: list[Record]) -> Report:
    result = Report()
    for record in records:
        work, used = "{case}, {points:,} points", "{took_s:.2f} s, {peak_gb:.2f} GB"
        result.add(work.format(**record), ENGINES[record["engine"]], used.format(**record))
    return result
