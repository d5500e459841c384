"""Turns a situation on a site into the router's numbers."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from ..flight.timing import climb_s, path_s
from ..plan.model import Drone
from ..plan.situation import Situation, base_at
from ..routing.problem import Airborne, Problem, Vehicle
from .course import resumption
from .separation import DRIFT_S
from .site import Site

# Routing leaves battery for climbing this many layers. A sortie that goes higher pays in revisits.
_LAYERS_ALLOWED_FOR = 5


def routed_drones(situation: Situation) -> list[Drone]:
    """The drones that may still fly, in the order of the problem's vehicles."""
    return [drone for drone in situation.drones if drone.status != "lost"]


def formulate(situation: Situation, site: Site) -> Problem:
    """The problem with no allowance for separation, as the bounds need it."""
    scenario, options = situation.scenario, situation.scenario.options
    drones = routed_drones(situation)
    speeds = list(dict.fromkeys(situation.row_of(drone).speed_mps for drone in drones))
    kinds = list(dict.fromkeys(row.type for row in scenario.fleet))
    stock, visits = situation.stock(), situation.visits_s()
    history = np.array([visits.get(point.point_id, [math.nan])[-1] for point in site.points])
    weights = np.array([point.priority for point in site.points])
    travel_s = tuple(site.travel_s(speed) for speed in speeds)
    _bar_repeats(situation, site, travel_s)
    return Problem(
        points=len(site.points),
        bases=len(scenario.bases),
        xy=site.xy,
        travel_s=travel_s,
        vehicles=tuple(_vehicle(situation, site, drone, speeds, kinds) for drone in drones),
        spares={
            (site.base_node(row.base), kinds.index(row.type)): tuple(
                stock.coming(row.base, row.type)
            )
            for row in scenario.fleet
        },
        photo_s=options.photo_time,
        swap_s=options.swap_time,
        mission_s=situation.mission_s,
        corners=site.corners if options.max_waypoints else None,
        max_rows=options.max_waypoints,
        weights=weights if (weights != 1).any() else None,
        last_visit_s=history if situation.replans_s else None,
        recharge_s=options.recharge_time * 60,
        chargers=options.chargers,
        swap_anywhere=options.swap_anywhere,
        coverage_slack=options.coverage_slack / 100,
        longest_gap_s=situation.longest_gap_s,
    )


def with_room_to_separate(problem: Problem, site: Site) -> Problem:
    """Staggers the first take-offs at each base, and saves battery for the climb to a layer."""
    options = site.options
    if not options.separation or len(problem.vehicles) < 2:
        return problem
    layer_s = climb_s(options.vertical_separation, options)
    saved_s = 2 * layer_s * min(site.layers - 1, _LAYERS_ALLOWED_FOR)
    clear_s = layer_s if options.vertical_separation else climb_s(options.altitude, options)
    queue: Counter[tuple[int, float]] = Counter()
    vehicles = []
    for vehicle in problem.vehicles:
        place = vehicle.node, vehicle.ready_s
        ready_s = vehicle.ready_s + queue[place] * (DRIFT_S + 2 * clear_s + 1)
        vehicles.append(replace(vehicle, ready_s=ready_s, capacity_s=vehicle.capacity_s - saved_s))
        queue[place] += 1
    return replace(problem, vehicles=tuple(vehicles))


def _bar_repeats(situation: Situation, site: Site, travel_s: tuple[np.ndarray, ...]) -> None:
    """A drone in the air may not resume with the point that it pictured last."""
    nodes = {point.point_id: node for node, point in enumerate(site.points)}
    for drone, sortie in situation.airborne.items():
        pictured = [stop.point_id for stop in sortie.waypoints if stop.point_id is not None]
        for travel in travel_s if pictured and pictured[-1] in nodes else ():
            travel[site.air_node(drone), nodes[pictured[-1]]] = np.inf


def _vehicle(
    situation: Situation, site: Site, drone: Drone, speeds: list[float], kinds: list[str]
) -> Vehicle:
    scenario, options, row = situation.scenario, site.options, situation.row_of(drone)
    vehicle = Vehicle(
        home=site.base_node(drone.base),
        capacity_s=options.usable_s(row.flight_time_min),
        travel=speeds.index(row.speed_mps),
        battery=kinds.index(drone.type),
        ready_s=max(situation.now_s, drone.from_s),
        works=drone.status == "active",
    )
    if drone.name in situation.airborne:
        sortie = situation.airborne[drone.name]
        node = site.air_node(drone.name)
        path = resumption(situation, site, drone, node)
        ready_s = sortie.waypoints[-1].depart_s + float(path_s(path, row.speed_mps, options).sum())
        rows = len(sortie.waypoints) + len(path) - 3
        return replace(
            vehicle, ready_s=ready_s, airborne=Airborne(node, ready_s - sortie.takeoff_s, rows)
        )
    last = situation.last_sorties().get(drone.name)
    if last is None:
        return vehicle
    return replace(
        vehicle,
        ready_s=max(vehicle.ready_s, last.land_s + options.swap_time),
        at=site.base_node(base_at(scenario, drone, last.waypoints[-1])),
        charged=False,
    )
