"""The rules of a routing problem, checked leg by leg with none of the solvers' code."""

import math
from collections import defaultdict

TOLERANCE_S = 1e-6
GROUND_AND_AIR_ROWS = 4


def faults(problem, trips):
    """One sentence for each broken rule; an empty list for a plan that can be flown."""
    found = []
    swaps = defaultdict(list)  # (base, battery type): (time, is a take-off)
    for index in range(len(problem.vehicles)):
        own = [trip for trip in trips if trip.vehicle == index]
        found += [f"drone {index}: {fault}" for fault in _drone_faults(problem, index, own, swaps)]
    if any(not 0 <= trip.vehicle < len(problem.vehicles) for trip in trips):
        found.append("a trip has no drone")
    for pool, events in swaps.items():
        if not _batteries_suffice(problem, pool, events):
            found.append(f"base {pool[0]} runs out of batteries of type {pool[1]}")
    seen = {point for trip in trips for point in trip.points}
    if problem.last_visit_s is not None:
        seen |= {point for point, time in enumerate(problem.last_visit_s) if not math.isnan(time)}
    if seen != set(range(problem.points)):
        found.append(f"points missed or unknown: {sorted(seen ^ set(range(problem.points)))}")
    return found


def _drone_faults(problem, index, trips, swaps):
    vehicle = problem.vehicles[index]
    bases = range(problem.points, problem.points + problem.bases)
    place = vehicle.home if vehicle.at is None else vehicle.at
    place = vehicle.airborne.node if vehicle.airborne else place
    ready_s = vehicle.ready_s
    for number, trip in enumerate(trips):
        airborne = vehicle.airborne if number == 0 else None
        flown_s, rows = _flown(problem, vehicle, trip)
        if trip.start != place:
            yield f"sortie {number} starts where the drone is not"
        if trip.end not in (bases if problem.swap_anywhere else [vehicle.home]):
            yield f"sortie {number} lands at node {trip.end}"
        if trip.takeoff_s < ready_s - TOLERANCE_S:
            yield f"sortie {number} takes off before the drone is ready"
        if (airborne or not problem.waiting) and trip.takeoff_s > ready_s + TOLERANCE_S:
            yield f"sortie {number} waits"
        if any(a == b for a, b in zip(trip.points, trip.points[1:])):
            yield f"sortie {number} photographs a point twice in a row"
        turns = zip(trip.points, trip.points[1:], trip.points[2:])
        if problem.passable is not None and any(
            a == c and problem.passable[b] for a, b, c in turns
        ):
            yield f"sortie {number} turns straight back in mid-row"
        if not flown_s + (airborne.used_s if airborne else 0) <= vehicle.capacity_s + TOLERANCE_S:
            yield f"sortie {number} outlasts its battery"
        rows += airborne.used_waypoints - GROUND_AND_AIR_ROWS // 2 if airborne else 0
        if problem.max_waypoints and rows > problem.max_waypoints:
            yield f"sortie {number} has {rows} waypoint rows"
        if not trip.takeoff_s + flown_s <= problem.mission_s + TOLERANCE_S:
            yield f"sortie {number} lands after the mission's end"
        if number or not (vehicle.charged or airborne):
            swaps[trip.start, vehicle.battery].append((trip.takeoff_s, True))
        swaps[trip.end, vehicle.battery].append((trip.takeoff_s + flown_s, False))
        place, ready_s = trip.end, trip.takeoff_s + flown_s + problem.swap_s
    if place != vehicle.home:
        yield "does not end at home"


def _flown(problem, vehicle, trip):
    nodes = [trip.start, *trip.points, trip.end]
    legs = list(zip(nodes, nodes[1:]))
    seconds = sum(float(problem.travel_s[vehicle.travel][leg]) for leg in legs)
    corners = 0 if problem.corners is None else sum(int(problem.corners[leg]) for leg in legs)
    photos = len(trip.points)
    return seconds + photos * problem.photo_s, GROUND_AND_AIR_ROWS + photos + corners


def _batteries_suffice(problem, pool, events):
    """Chargers are shared by a base's types; giving each type all of them is the lenient check."""
    ready = list(problem.spares.get(pool, ()))
    if problem.recharge_s:
        landings = sorted(time for time, takeoff in events if not takeoff)
        chargers = [0.0] * (problem.chargers or len(landings))
        for landing in landings:
            chargers.sort()
            chargers[0] = max(chargers[0], landing) + problem.recharge_s
            ready.append(chargers[0])
    takeoffs = sorted(time for time, takeoff in events if takeoff)
    return len(takeoffs) <= len(ready) and all(
        charged <= takeoff + TOLERANCE_S for charged, takeoff in zip(sorted(ready), takeoffs)
    )
