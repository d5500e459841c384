"""Splits a plan's sorties, at a moment, into what is flown and what is still open."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..flight.path import FlownPath, place_at
from ..flight.timing import Motion
from ..plan.model import Drone, Plan, Sortie, Waypoint
from ..plan.statistics import fleet_row
from ..scenario.model import Scenario


def cut_at(
    plan: Plan, scenario: Scenario, drones: list[Drone], now_s: float, grace_s: float
) -> tuple[tuple[Sortie, ...], dict[str, Sortie]]:
    """The sorties that stay whole, and by drone those that end where routing takes over.

    That is where the drone now is, or with ``grace_s`` its first waypoint after that long.
    """
    named = {drone.name: drone for drone in drones}
    flown, airborne = [], {}
    for sortie in plan.sorties:
        stops, drone = sortie.waypoints, named[sortie.drone]
        # A drone that is still climbing out of its base first gets to the top.
        moment_s = max(now_s, stops[1].arrive_s)
        if grace_s and scenario.handling == plan.scenario.handling:
            moment_s = next(
                (s.arrive_s for s in stops if s.arrive_s >= now_s + grace_s), sortie.land_s
            )
        if sortie.takeoff_s >= now_s:
            continue
        row = fleet_row(plan, drone.name)
        motion = Motion.of(plan.scenario, row.speed_mps if row else scenario.options.speed)
        if sortie.land_s <= now_s:
            flown.append(sortie)
        elif drone.status == "lost":
            flown.append(replace(sortie, waypoints=_until(motion, stops, now_s, lost=True)))
        elif stops[-2].arrive_s <= moment_s or _may_finish(plan, scenario, sortie, moment_s):
            flown.append(sortie)
        else:
            past = _until(motion, stops, moment_s, lost=False)
            if grace_s and scenario.options.moving:
                past = _halted(motion, past, now_s)
            airborne[sortie.drone] = replace(sortie, waypoints=past)
    return tuple(flown), airborne


def same_shape(one: Any, other: Any) -> bool:
    """To the centimetre, since a layer that is read twice need not give the same digits."""
    if one is None or other is None:
        return one is other
    return one is other or bool(one.normalize().equals_exact(other.normalize(), 0.01))


def same_obstacles(one: Scenario, other: Scenario) -> bool:
    return len(one.obstacles) == len(other.obstacles) and all(
        a.height_m == b.height_m and same_shape(a.geometry, b.geometry)
        for a, b in zip(one.obstacles, other.obstacles)
    )


def _may_finish(plan: Plan, scenario: Scenario, sortie: Sortie, now_s: float) -> bool:
    """Whether the drone is on its way down with nothing changed along that way."""
    return (
        all(stop.kind != "photo" or stop.arrive_s <= now_s for stop in sortie.waypoints)
        and same_obstacles(scenario, plan.scenario)
        and scenario.dem is plan.scenario.dem
        and scenario.options.max_altitude == plan.scenario.options.max_altitude
        and scenario.handling == plan.scenario.handling
    )


def _until(
    motion: Motion, stops: tuple[Waypoint, ...], now_s: float, lost: bool
) -> tuple[Waypoint, ...]:
    """The waypoints up to a moment, ending where the drone then is; a photo begun is finished."""
    past = [stop for stop in stops if stop.arrive_s <= now_s]
    last = past[-1]
    if last.depart_s >= now_s:
        stay_s = motion.options.hover_s if last.kind == "photo" and not lost else 0.0
        past[-1] = last._replace(depart_s=min(last.depart_s, max(now_s, last.arrive_s + stay_s)))
        if lost and last.kind == "photo":
            past.append(Waypoint("via", last.x, last.y, last.alt_m, now_s, now_s))
        return tuple(past)
    x, y, alt_m = place_at(motion, stops, now_s)
    return (*past, Waypoint("via", x, y, alt_m, now_s, now_s))


def _halted(motion: Motion, stops: tuple[Waypoint, ...], now_s: float) -> tuple[Waypoint, ...]:
    """With the drone braking to a stop at the last waypoint, which it was to fly through."""
    stops = (*stops, stops[-1]._replace(kind="via", point_id=None))
    path = FlownPath.through(motion, stops)
    start = int(path.ends[-3])
    times_s = path.times(np.zeros(len(stops)))[1]
    times_s += stops[start].depart_s - times_s[start]
    return tuple(
        stop._replace(arrive_s=time_s, depart_s=time_s)
        if index > start and now_s < stop.arrive_s < time_s
        else stop
        for index, (stop, time_s) in enumerate(zip(stops, times_s.tolist()))
    )
