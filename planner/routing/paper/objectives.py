"""The constraints and the two objectives (section 2 of the paper), as kernels."""

from __future__ import annotations

import math

from ..kernel import kernel
from .vns_state import (
    CHANGED_ROW,
    COST,
    LAST_ARRIVAL,
    OVERRUN,
    SPREAD,
    STREAM,
    Routes,
    Rules,
    Search,
    Stream,
)

TOLERANCE_S = 1e-8
WAYPOINT_S = 10.0  # a waypoint row too many weighs as much as these seconds too many


@kernel
def measure(rules: Rules, routes: Routes, slot: int) -> None:
    """Note a sortie's flight time, and how far it is over its battery and its waypoints."""
    stops, photos, drone = routes.stops[slot], routes.photos[slot], routes.drone[slot]
    travel = rules.travel_s[rules.matrix[drone]]
    flown, overrun, waypoints = photos * rules.photo_s, 0.0, photos
    if photos:
        before = stops[0]
        for position in range(1, photos + 2):
            node = stops[position]
            flown += travel[before][node]
            if node == before:
                overrun = math.inf
            before = node
        if rules.has_corners:
            for position in range(photos + 1):
                waypoints += rules.corners[stops[position]][stops[position + 1]]
    if flown > rules.capacity_s[drone] + TOLERANCE_S:
        overrun += flown - rules.capacity_s[drone]
    if 0 < rules.free_waypoints < waypoints:
        overrun += WAYPOINT_S * (waypoints - rules.free_waypoints)
    routes.flown_s[slot], routes.overrun_s[slot] = flown, overrun


@kernel
def judge_routes(rules: Rules, routes: Routes, search: Search) -> None:
    """Put the overrun, the last arrival and the spread of the routes in ``search.trial``.

    The spread, the sum of squared finishing times, breaks the many ties in the last arrival.
    While limits are broken it is taken over landings, and the last arrival does not count.
    """
    used, photos = search.spares_used, routes.photos
    for pool in range(len(used)):
        used[pool] = 0
    overrun = last = arrivals = landings = 0.0
    for drone in range(len(rules.home)):
        clock, final = rules.ready_s[drone], -1
        for slot in range(routes.first_slot[drone], routes.first_slot[drone + 1]):
            if photos[slot]:
                if final >= 0:
                    clock += rules.swap_s
                    used[rules.pool[drone]] += 1
                clock += routes.flown_s[slot]
                overrun += routes.overrun_s[slot]
                final = slot
        if final < 0:
            continue
        if used[rules.pool[drone]] > rules.spares[rules.pool[drone]]:
            overrun = math.inf
        if clock > rules.mission_s + TOLERANCE_S:
            overrun += clock - rules.mission_s
        back = rules.travel_s[rules.matrix[drone]][routes.stops[final][photos[final]]]
        arrival = clock - back[rules.home[drone]] - rules.photo_s
        last = max(last, arrival)
        arrivals += arrival * arrival
        landings += clock * clock
    search.trial[OVERRUN] = overrun
    search.trial[LAST_ARRIVAL] = 0.0 if overrun else last
    search.trial[SPREAD] = landings if overrun else arrivals


@kernel
def judge_visits(rules: Rules, routes: Routes, stream: Stream, search: Search) -> None:
    """Put the first coverage and the cost in ``search.trial``.

    Merges the two changed drones' visits with everyone else's, into the stream's idle row.
    """
    one, other = routes.drone[routes.changed[0]], routes.drone[routes.changed[1]]
    _list_visits(rules, routes, stream, one, CHANGED_ROW)
    stream.time_s[CHANGED_ROW + 1][0] = math.inf
    if other != one:
        _list_visits(rules, routes, stream, other, CHANGED_ROW + 1)
    row, seen = search.counters[STREAM], stream.seen_s
    old_s, old_point, old_drone = stream.time_s[row], stream.point[row], stream.drone[row]
    new_s, new_point = stream.time_s[1 - row], stream.point[1 - row]
    new_drone, one_s, other_s = (
        stream.drone[1 - row],
        stream.time_s[CHANGED_ROW],
        stream.time_s[CHANGED_ROW + 1],
    )
    one_point, other_point = stream.point[CHANGED_ROW], stream.point[CHANGED_ROW + 1]
    for point in range(rules.points):
        seen[point] = -1.0
    i = j = k = count = 0
    cost = coverage = 0.0
    next_s = min(one_s[0], other_s[0])
    while True:
        time = old_s[k]
        if time < next_s:
            point, drone = old_point[k], old_drone[k]
            k += 1
            if drone == one or drone == other:  # noqa: SIM109  (a tuple is slower interpreted)
                continue
        elif next_s == math.inf:
            break
        else:
            time = next_s
            if time == one_s[i]:
                point, drone, i = one_point[i], one, i + 1
            else:
                point, drone, j = other_point[j], other, j + 1
            next_s = one_s[i] if one_s[i] < other_s[j] else other_s[j]
        new_s[count], new_point[count], new_drone[count] = time, point, drone
        count += 1
        before = seen[point]
        if before < 0:
            coverage = time
        else:
            cost += (time - before) * (time - before)
        seen[point] = time
    new_s[count] = math.inf
    for before in seen:
        cost += (rules.mission_s - before) * (rules.mission_s - before)
    search.trial[LAST_ARRIVAL], search.trial[COST] = coverage, cost


@kernel
def _list_visits(rules: Rules, routes: Routes, stream: Stream, drone: int, row: int) -> None:
    times, points, photo_s = stream.time_s[row], stream.point[row], rules.photo_s
    travel = rules.travel_s[rules.matrix[drone]]
    takeoff, count = rules.ready_s[drone], 0
    for slot in range(routes.first_slot[drone], routes.first_slot[drone + 1]):
        if routes.photos[slot]:
            stops, clock = routes.stops[slot], takeoff
            before = stops[0]
            for position in range(1, routes.photos[slot] + 1):
                point = stops[position]
                clock += travel[before][point]
                times[count], points[count] = clock, point
                clock += photo_s
                count += 1
                before = point
            takeoff += routes.flown_s[slot] + rules.swap_s
    times[count] = math.inf
