"""Splits a plan's sorties, at a moment, into what is flown and what is still open."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..flight.position import place_between
from ..plan.model import Drone, Plan, Sortie, Waypoint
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
        if grace_s:
            moment_s = next(
                (s.arrive_s for s in stops if s.arrive_s >= now_s + grace_s), sortie.land_s
            )
        if sortie.takeoff_s >= now_s:
            continue
        if sortie.land_s <= now_s:
            flown.append(sortie)
        elif drone.status == "lost":
            flown.append(replace(sortie, waypoints=_until(stops, now_s, 0.0, lost=True)))
        elif stops[-2].arrive_s <= moment_s or _may_finish(plan, scenario, sortie, moment_s):
            flown.append(sortie)
        else:
            past = _until(stops, moment_s, scenario.options.photo_time, lost=False)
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
    )


def _until(
    stops: tuple[Waypoint, ...], now_s: float, photo_s: float, lost: bool
) -> tuple[Waypoint, ...]:
    """The waypoints up to a moment, ending where the drone then is; a photo begun is finished."""
    past = [stop for stop in stops if stop.arrive_s <= now_s]
    last, following = past[-1], stops[len(past)]
    if last.depart_s >= now_s:
        stay_s = photo_s if last.kind == "photo" else 0.0
        past[-1] = last._replace(depart_s=min(last.depart_s, max(now_s, last.arrive_s + stay_s)))
        if lost and last.kind == "photo":
            past.append(Waypoint("via", last.x, last.y, last.alt_m, now_s, now_s))
        return tuple(past)
    x, y, alt_m = place_between(last[1:4], following[1:4], last.depart_s, following.arrive_s, now_s)
    return (*past, Waypoint("via", x, y, alt_m, now_s, now_s))
