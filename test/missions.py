"""Seeded random missions, from a bare field to one with every option at once."""

import random
from dataclasses import replace

import numpy as np
from shapely.geometry import LineString, Point, box
from survey_sites import ALPS, CAMERA, terrain

from revisit_planner.planner.options.options import Options
from revisit_planner.planner.plan.statistics import summary
from revisit_planner.planner.scenario.model import (
    Base,
    FleetRow,
    Obstacle,
    PriorityZone,
    Scenario,
)
from revisit_planner.planner.validation.validator import violations

QUICK = {"engine": "python", "iterations": 60, "start_time": "2026-05-04T09:30:00+02:00"}


def field(area=None, bases=((0, -40),), fleet=None, dem=None, priorities=(), **options):
    """Open ground. A picture is 100 by 50 m, and points are 60 by 30 m apart."""
    options = Options(**{**QUICK, **options})
    named = tuple(Base("ABCDEFGH"[k], x, y) for k, (x, y) in enumerate(bases))
    figures = options.drones, options.spare_batteries, options.speed, options.flight_time
    fleet = fleet or [FleetRow(base.name, "quad", *figures) for base in named]
    return Scenario(
        options, ALPS, CAMERA, named, tuple(fleet), area or box(0, 0, 300, 180),
        priorities=tuple(priorities), dem=dem,
    )  # fmt: skip


def random_mission(seed, folder, **fixed):
    draw = random.Random(seed)

    def maybe(share, value, otherwise):
        return value if draw.random() < share else otherwise

    def place():
        return draw.uniform(-200, 200), draw.uniform(-150, 150)

    bases = [place() for _ in range(draw.randint(1, 3))]
    anywhere = fixed.get("swap_anywhere", maybe(0.25, True, False))
    kinds = {"quad": (8.0, draw.choice([7, 10])), "hexa": (draw.choice([6.0, 12.0]), 8)}
    fleet = [
        FleetRow("ABC"[k], kind, draw.randint(int(k == 0), 2), draw.randint(1, 3), *kinds[kind])
        for k in range(len(bases))
        for kind in maybe(0.3, ("quad", "hexa"), ("quad",))
    ]
    recharge = fixed.get("recharge_time", maybe(0.25, draw.choice([3, 12, 30]), 0))
    options = {
        "seed": seed,
        "swap_anywhere": anywhere,
        "recharge_time": recharge,
        "chargers": maybe(0.5, draw.randint(1, 2), None) if recharge else None,
        "mission_time": draw.choice([25, 45]) if recharge else maybe(0.3, 30, 0),
        "max_altitude": draw.choice([80, 90, 120, 120]),
        "separation": draw.choice([0, 10, 10, 25]),
        "climb_rate": maybe(0.15, 0, 3),
        "acceleration": maybe(0.2, 0, 2.5),
        "photo_time": maybe(0.15, 0, 2),
        "swap_time": maybe(0.15, 0, 60),
        "wind_speed": maybe(0.3, 3.5, 0),
        "wind_from": draw.uniform(0, 360),
        "max_waypoints": maybe(0.25, draw.randint(25, 40), None),
        "coverage_slack": maybe(0.2, 15, 0),
        **fixed,
    }
    if seed % 2 and options.get("method", "auto") == "auto":
        apps = (None, "waypoints", "litchi", "qgc-px4", "waypoints")
        options = {"capture": "moving", "app": apps[seed // 2 % len(apps)], **options}
    if seed % 3 == 0 and options.get("method", "auto") == "auto":
        options = {"objective": "gap", **options}
    hills = maybe(0.25, lambda x, y: 500 + 0.15 * x + 25 * np.sin(x / 70) * np.cos(y / 50), None)
    zone = PriorityZone(Point(place()).buffer(50), draw.choice([0.25, 4, 9]))
    scenario = field(
        Point(0, 0).buffer(draw.uniform(20, 130)).union(Point(place()).buffer(draw.uniform(1, 50))),
        bases, fleet, hills and terrain(folder, hills), maybe(0.3, [zone], []), **options,
    )  # fmt: skip
    return replace(scenario, obstacles=random_obstacles(draw, scenario))


def random_obstacles(draw, scenario):
    shapes = []
    for _ in range(draw.choice([0, 0, 2, 5])):
        x, y = draw.uniform(-150, 150), draw.uniform(-120, 120)
        shape = draw.choice([box(x, y, x + 40, y + 15), LineString([(x, y), (y, x)]), Point(x, y)])
        if all(shape.distance(Point(base.x, base.y)) > 30 for base in scenario.bases):
            shapes.append(Obstacle(shape, draw.choice([None, None, 20.0])))
    return tuple(shapes)


def river(length_m=4000, depots=3, spares=2, drones=1, **options):
    """A strip that one battery cannot fly up and down, with batteries waiting along it."""
    bases = [(length_m * k / (depots + 0.3), -50) for k in range(depots + 1)]
    fleet = [
        FleetRow("ABCDEFGH"[k], "quad", drones * (k == 0), spares * drones, 8.0, 10)
        for k in range(depots + 1)
    ]
    return field(box(0, 0, length_m, 40), bases, fleet, **options)


def photos(plan, after_s=-1.0):
    """By point id, the times of its pictures."""
    times = {}
    for stop in (stop for sortie in plan.sorties for stop in sortie.waypoints):
        if stop.kind == "photo" and stop.arrive_s > after_s:
            times.setdefault(stop.point_id, []).append(stop.arrive_s)
    return {point: sorted(visits) for point, visits in times.items()}


def assert_sound(plan):
    figures = summary(plan)
    assert violations(plan) == []
    assert figures["first_coverage_bound_s"] <= figures["first_coverage_s"]
    assert figures["cost_bound"] <= figures["cost"]
    assert figures["max_unseen_bound_s"] <= figures["max_unseen_s"]
