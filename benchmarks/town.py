"""A first plan among 10,000 no-fly buildings against the open site, and how short its legs are."""

from __future__ import annotations

import re
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist
from shapely import STRtree
from shapely.geometry import LineString

from revisit_planner.planner.feedback import SILENT, Feedback
from revisit_planner.planner.geo.arrays import norm
from revisit_planner.planner.geo.geometry import hull, union
from revisit_planner.planner.planning.planning import make_plan
from revisit_planner.planner.scenario.model import Scenario
from revisit_planner.planner.survey.grid.pictures import picture_points
from revisit_planner.planner.survey.legs.legs import build_legs
from revisit_planner.planner.survey.obstacles.airspace import Airspace, base_places, no_fly_near
from revisit_planner.planner.survey.obstacles.clearance import radius_m
from revisit_planner.planner.survey.obstacles.sight import Sight

from .figures import Report
from .running import Job, Record, Settings, run_afresh
from .sites import town

# The survey's settings were chosen on other towns than this one.
SEED = 2
FULL, QUICK = (3200.0, 10_000), (1400.0, 2000)  # the area's side in metres, and the buildings
OPTIONS = {"drones": 4, "spare_batteries": 40, "engine": "python", "time_limit": 0.0}
MOST_RATIO, MOST_EXCESS = 12, 0.03
SOURCES, NEAR_ENDS, ANY_ENDS = 25, 20, 20
NEAR = 200  # a source's near ends are drawn from this many nearest places
CHORDS = 16  # to a quarter circle of the exact outline
SURROUNDINGS_M = 300.0


def measure(settings: Settings) -> list[Record]:
    side_m, buildings = QUICK if settings.quick else FULL
    works = {
        "open": partial(_first_plan, side_m, 0),
        "town": partial(_first_plan, side_m, buildings),
        "legs": partial(_excess, side_m, buildings),
    }
    return [run_afresh(Job({"case": case}, work)) for case, work in works.items()]


def _first_plan(side_m: float, buildings: int) -> Record:
    scenario, asked = town(SEED, side_m, buildings, **OPTIONS), []

    def cancelled() -> bool:
        asked.append(time.process_time())
        return False

    cancelled()
    make_plan(scenario, Feedback(cancelled=cancelled))
    cancelled()
    peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return {
        "took_s": asked[-1] - asked[0],
        "deaf_s": float(np.diff(asked).max()),
        "peak_gb": int(peak_kib) * 1024 / 1e9,
        "buildings": len(scenario.obstacles),
    }


def _excess(side_m: float, buildings: int) -> Record:
    """How much longer than the shortest a sample of legs is: near, far, and from the bases."""
    scenario, rng = town(SEED, side_m, buildings, **OPTIONS), np.random.default_rng(SEED)
    points = [(p.x, p.y) for p in picture_points(scenario).points if p.status == "ok"]
    places = np.vstack([points, base_places(scenario)])
    sources = np.r_[rng.choice(len(points), SOURCES, replace=False), len(points) : len(places)]
    legs, exact_m = build_legs(scenario, places), shortest_m(scenario, places, sources)
    excess, lines = [], []
    for source, row, apart in zip(sources, exact_m, cdist(places[sources], places)):
        others = np.argsort(apart)[1:]
        for end in np.r_[rng.choice(others[:NEAR], NEAR_ENDS), rng.choice(others, ANY_ENDS)]:
            lines.append(LineString(legs.path(source, end)[:, :2]))
            excess.append(lines[-1].length / row[end] - 1)
    houses = STRtree([obstacle.geometry for obstacle in scenario.obstacles])
    inside_m = scenario.berth_m - houses.query_nearest(lines, return_distance=True)[1].min()
    return {"points": len(points), "excess": excess, "inside_m": float(inside_m)}


def shortest_m(scenario: Scenario, places: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """From a whole search round finely rounded outlines. Their chords make it a little short."""
    region = hull(places).buffer(SURROUNDINGS_M)
    radius = radius_m(scenario.berth_m)
    grown = (shape.buffer(radius, CHORDS) for shape in no_fly_near(scenario, region))
    sight = Sight(Airspace.around(union(grown), region).reached_from(places))
    direct, ramps = sight.from_places(places, np.ones(len(places), dtype=bool), SILENT)
    pairs = [len(places) + sight.between_corners(SILENT), np.argwhere(np.triu(direct, 1))]
    pairs += [np.c_[np.full(len(ramp), i), len(places) + ramp] for i, ramp in enumerate(ramps)]
    stops, (one, other) = np.vstack([places, sight.corners]), np.vstack(pairs).T
    graph = csr_matrix((norm(stops[one] - stops[other]), (one, other)), shape=(len(stops),) * 2)
    return dijkstra(graph, directed=False, indices=sources)[:, : len(places)]


def report(records: list[Record]) -> Report:
    result, runs = Report(), {record["case"]: record for record in records}
    built, excess = runs["town"], np.array(runs["legs"]["excess"])
    site = f"{runs['legs']['points']:,} points among {built['buildings']:,} buildings"
    sample = f"Length over the shortest, {len(excess):,} legs"
    for work, value, limit, form in (
        ("First plan in the open", runs["open"]["took_s"], None, "{:.1f} s"),
        (f"First plan, {site}", built["took_s"], None, "{:.1f} s"),
        ("Town against open", built["took_s"] / runs["open"]["took_s"], MOST_RATIO, "{:.1f} x"),
        ("Memory in the town", built["peak_gb"], 1, "{:.2f} GB"),
        ("Longest wait for a cancel in the town", built["deaf_s"], None, "{:.1f} s"),
        (f"{sample}: mean", excess.mean(), None, "{:.1%}"),
        (f"{sample}: worst", excess.max(), MOST_EXCESS, "{:.1%}"),
        ("Deepest of them into the clearance", runs["legs"]["inside_m"], 0.005, "{:.3f} m"),
    ):
        result.at_most(work, "interpreted", value, limit, form)
    return result
