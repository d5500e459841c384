"""Splits a plan's sorties, at a moment, into what stays as it is and what is open again."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..flight.path import FlownPath, place_at
from ..flight.timing import Motion
from ..plan.model import Plan, Sortie, Waypoint
from ..plan.situation import Situation, base_at
from ..plan.statistics import fleet_row
from ..survey.legs.departures import way_out
from ..validation.validator import violations

LOADING_S = 120.0  # for a pilot to stop a drone, load a new file and start it
# These rules are about the fleet or the picture, and say nothing of one route's safety.
_NOT_OF_THE_ROUTE = ("coverage", "fleet", "battery_stock", "photo_place", "photo_height", "base")
# The validator waives these for as long as a drone stays in a danger that a replan found it in.
_OF_THE_PLACE = ("clearance", "ceiling", "min_height", "max_altitude", "terrain_clearance")


class Handover(NamedTuple):
    """How drones in the air pass from the old plan to the new."""

    keep: bool = False  # a sortie that is still safe is flown to its end
    wait: bool = False  # any other drone hovers while its pilot loads the new file
    grace_s: float = 0.0  # or else keeps to the old plan for this long


def unsafe_sorties(plan: Plan, situation: Situation) -> dict[str, str]:
    """By drone in the air, the rule that the rest of its sortie breaks as things now stand."""
    scenario, now_s, found = situation.scenario, situation.now_s, {}
    drones, closed = {d.name: d for d in plan.drones}, {b.name for b in scenario.closed_bases}
    for sortie in (s for s in plan.sorties if s.takeoff_s < now_s < s.land_s):
        alone = replace(
            plan, scenario=scenario, sorties=(sortie,), mission_s=situation.mission_s,
            replans_s=situation.replans_s,
        )  # fmt: skip
        rules = [fault.rule for fault in violations(alone) if fault.rule not in _NOT_OF_THE_ROUTE]
        rules = _dangers_ahead(alone, _motion(plan, sortie), now_s) + rules
        if base_at(scenario, drones[sortie.drone], sortie.waypoints[-1]) in closed:
            rules.insert(0, "base")
        if rules:
            found[sortie.drone] = rules[0]
    return found


def _dangers_ahead(alone: Plan, motion: Motion, now_s: float) -> list[str]:
    """The old route is no way out of a new zone: it may go on taking pictures there."""
    (sortie,) = alone.sorties
    past = _until(motion, sortie.waypoints, now_s, lost=False)
    ahead = (stop for stop in sortie.waypoints if stop.arrive_s > now_s)
    split = replace(sortie, waypoints=(*past, *ahead))
    return [
        fault.rule
        for fault in violations(replace(alone, sorties=(split,), replans_s=()))
        if fault.rule in _OF_THE_PLACE and (fault.time_s or 0.0) >= now_s
    ]


def _motion(plan: Plan, sortie: Sortie) -> Motion:
    row = fleet_row(plan, sortie.drone)
    return Motion.of(plan.scenario, row.speed_mps if row else plan.scenario.options.speed)


def cut_at(
    plan: Plan,
    situation: Situation,
    handover: Handover,
    unsafe: Collection[str],
    hurried: Collection[str] = (),
) -> Situation:
    """With its ``flown`` sorties, which stay whole, and its ``airborne`` ones, cut short.

    Drones that are ``hurried`` have no battery for a wait.
    """
    now_s, named = situation.now_s, {drone.name: drone for drone in situation.drones}
    flown, airborne = [], {}
    for sortie in (sortie for sortie in plan.sorties if sortie.takeoff_s < now_s):
        stops, drone, motion = sortie.waypoints, named[sortie.drone], _motion(plan, sortie)
        if sortie.land_s <= now_s:
            flown.append(sortie)
            continue
        if drone.status == "lost":
            flown.append(replace(sortie, waypoints=_until(motion, stops, now_s, lost=True)))
            continue
        # A drone that is still climbing out of its base first gets to the top.
        moment_s, safe = max(now_s, stops[1].arrive_s), drone.name not in unsafe
        if graced := bool(handover.grace_s and safe):
            later_s = (stop.arrive_s for stop in stops if stop.arrive_s >= now_s + handover.grace_s)
            moment_s = next(later_s, sortie.land_s)
        homing = all(stop.kind != "photo" or stop.arrive_s <= moment_s for stop in stops)
        wanted_home = drone.status != "active" or drone.name in situation.recalled
        if stops[-2].arrive_s <= moment_s or (
            safe and (homing or (handover.keep and not wanted_home))
        ):
            flown.append(sortie)
            continue
        past = _until(motion, stops, moment_s, lost=False)
        if graced and motion.options.moving:
            past = _halted(motion, past, now_s)
        if handover.wait and drone.name not in hurried:
            past = _waiting(
                situation, Motion.of(situation.scenario, motion.speed_mps), past, drone.base
            )
        airborne[sortie.drone] = replace(sortie, waypoints=past)
    return replace(situation, flown=tuple(flown), airborne=airborne)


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


def _waiting(
    situation: Situation, motion: Motion, stops: tuple[Waypoint, ...], home: str
) -> tuple[Waypoint, ...]:
    """With the drone flown out of any new obstacle's clearance, and hovering for its new file."""
    scenario, here = situation.scenario, stops[-1]
    x, y = way_out(scenario, here.x, here.y)
    places = [here[1:4]]
    if (x, y) != (here.x, here.y):
        ground_m = 0.0 if scenario.dem is None else float(scenario.dem.ground_m(x, y))
        cruise_m = ground_m + scenario.options.altitude - scenario.takeoff_m(*stops[0][1:3], home)
        top_m = max(here.alt_m, cruise_m)
        places += [(here.x, here.y, top_m), (x, y, top_m)]
    nowhere = np.zeros(len(places), dtype=bool)
    path = FlownPath(motion, np.array(places), nowhere, ~nowhere, takes_off=False, lands=False)
    times_s = (here.depart_s + np.r_[0.0, path.legs_s.cumsum()]).tolist()
    flown = [Waypoint("via", *place, time_s, time_s) for place, time_s in zip(places, times_s)]
    ready_s = times_s[-1] + LOADING_S
    return (*stops, *flown[1:], flown[-1]._replace(arrive_s=ready_s, depart_s=ready_s))
