"""Fills the slots with revisits by simulating the mission.

Whichever drone is earliest takes the stretch of a loop whose pictures are the most overdue for
the time it takes. A picture is overdue by its priority times its age², its Whittle index under
this cost, so that its gap tends to 1/√priority. Drones keep to their own loops while the fleet is
balanced, and take over others' when a drone is on the ground.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...feedback import Feedback
from ..engine import Engine
from ..kernel import Table, kernel
from ..problem import Problem, trip_times
from .network import Network
from .rings import Rings
from .slots import Slot, SlotTable, most_visits, slot_table, trips_of

STEADFAST = 1e3  # the loyalty of a drone that does not even look at other loops
_GROUNDED = 1e300
_SCANNED = 500
_DECISIONS = 500


class Habits(NamedTuple):
    """How drones choose.

    ``stretch``: points looked ahead and taken at once. ``price``: the worth of a second, as a
    share of what seconds have lately earned. ``loyalty``: hops of credit for carrying straight
    on. ``skip``: the share of a hop's worth below which a picture is passed by. ``homing``: in
    stretches before the battery ends, when the way home starts to count.
    """

    stretch: int = 12
    price: float = 0.6
    loyalty: float = 1.0
    skip: float = 0.0
    homing: float = 1.5


class Fleet(NamedTuple):
    """By drone: its ``slot``, ``node``, ``clock_s``, ``deadline_s`` and ``rows`` used, and the
    stop (``trail``) and direction (``way``) at which it left off. By slot: the ``count`` of points
    in its ``route``. By point: when it was last ``seen_s``. ``earned`` is worth per second."""

    slot: Table
    node: Table
    clock_s: Table
    deadline_s: Table
    rows: Table
    trail: Table
    way: Table
    route: Table
    count: Table
    seen_s: Table
    earned: Table


@kernel
def follow(
    net: Network, slots: SlotTable, rings: Rings, habits: Habits, fleet: Fleet,
    v: int, stop: int, way: int, take: int,
) -> tuple[float, int]:  # fmt: skip
    """Look along a loop from the stop: the best net worth of a stretch, and its steps.

    With ``take`` above 0, fly that many steps instead, and give the last stop.
    """
    s, node, clock_s, rows = fleet.slot[v], fleet.node[v], fleet.clock_s[v], fleet.rows[v]
    travel, step, seen_s = net.travel[slots.matrix[s]], rings.step[way], fleet.seen_s
    end, deadline_s, photo_s = slots.end[s], fleet.deadline_s[v], net.photo_s
    price = habits.price * fleet.earned[0]
    least = habits.skip * fleet.earned[0] * net.hop_s
    began_s, home_s, first = clock_s, travel[node][end], stop
    spare = (deadline_s - clock_s - home_s) / (habits.homing * habits.stretch * net.hop_s)
    homing = price * max(0.0, min(1.0, 2.0 - 2.0 * spare))
    room = min(slots.rows[s], rows + len(fleet.route[s]) - fleet.count[s])
    worth, best, steps, last = 0.0, -1e300, 0, stop
    for k in range(take if take > 0 else habits.stretch):
        point = rings.point[stop]
        if point == node or (k > 0 and stop == first):
            break
        arrival_s = clock_s + travel[node][point]
        age_s = arrival_s - seen_s[point]
        due = net.weight[point] * age_s * abs(age_s)
        if k == 0 or due >= least or least == 0.0:
            rows += 1 + (net.corners[node][point] if net.capped else 0)
            back_s = travel[point][end]
            if arrival_s + photo_s + back_s > deadline_s:
                break
            if rows + (net.corners[point][end] if net.capped else 0) > room:
                break
            node, clock_s = point, arrival_s + photo_s
            worth += due
            value = worth - price * (clock_s - began_s) - homing * (back_s - home_s)
            if value > best:
                best, steps = value, k + 1
            if take > 0:
                last = stop
                seen_s[point] = max(seen_s[point], arrival_s)
                fleet.route[s][fleet.count[s]] = point
                fleet.count[s] += 1
        stop = step[stop]
    if take > 0:
        fleet.node[v], fleet.clock_s[v], fleet.rows[v] = node, clock_s, rows
        spent_s = clock_s - began_s
        memory_s = spent_s + 0.5 * net.points * net.hop_s
        fleet.earned[0] += (max(worth, 0.0) - fleet.earned[0] * spent_s) / memory_s
        return best, last
    return best, steps


@kernel
def most_overdue(net: Network, slots: SlotTable, fleet: Fleet, v: int, reach_s: float) -> int:
    """The point in range that is the most overdue, counting less the farther it is; or -1."""
    s, node, clock_s, seen_s = fleet.slot[v], fleet.node[v], fleet.clock_s[v], fleet.seen_s
    travel = net.travel[slots.matrix[s]]
    from_here, left_s = travel[node], fleet.deadline_s[v] - clock_s - net.photo_s
    stride = 1 + net.points // _SCANNED
    best, chosen = -1e300, -1
    for point in range(fleet.count[s] % stride, net.points, stride):
        leg_s = from_here[point]
        age_s = clock_s + leg_s - seen_s[point]
        due = net.weight[point] * age_s * abs(age_s) / (reach_s + leg_s)
        if due > best and point != node and leg_s + travel[point][slots.end[s]] <= left_s:
            best, chosen = due, point
    return chosen


@kernel
def take_off(net: Network, slots: SlotTable, fleet: Fleet, v: int, s: int, free_s: float) -> None:
    if s == slots.first[v + 1]:
        fleet.clock_s[v] = _GROUNDED
        return
    takeoff_s = max(free_s, slots.release_s[s])
    fleet.slot[v], fleet.node[v], fleet.clock_s[v] = s, slots.start[s], takeoff_s
    fleet.deadline_s[v], fleet.rows[v] = min(takeoff_s + slots.capacity_s[s], slots.close_s[s]), 0


@kernel
def decide(
    net: Network, slots: SlotTable, rings: Rings, habits: Habits, fleet: Fleet, decisions: int
) -> bool:
    """Make that many decisions, and say whether the mission is over."""
    for _ in range(decisions):
        v = 0
        for other in range(len(fleet.clock_s)):
            if fleet.clock_s[other] < fleet.clock_s[v]:
                v = other
        if fleet.clock_s[v] == _GROUNDED:
            return True
        s, node, trail = fleet.slot[v], fleet.node[v], fleet.trail[v]
        best, chosen, chosen_way, steps = -1e299, -1, 0, 0
        interrupted = False
        if trail >= 0:
            way = fleet.way[v]
            stop = rings.step[way][trail]
            if rings.point[stop] == node:
                stop = rings.step[way][stop]
            value, count = follow(net, slots, rings, habits, fleet, v, stop, way, 0)
            interrupted = count == 0 and stop != trail and node != slots.start[s]
            if count > 0:
                best = value + habits.loyalty * fleet.earned[0] * net.hop_s
                chosen, chosen_way, steps = stop, way, count
        nearby = min(4, len(net.near[0])) if node < net.points else 0
        for k in range(0 if steps > 0 and habits.loyalty >= STEADFAST else 2 + nearby):
            if k < 2:
                reach_s = net.hop_s * (habits.stretch if k == 0 else 1)
                point = most_overdue(net, slots, fleet, v, reach_s)
            else:
                point = net.near[node][k - 2]
            for way in range(2 if point >= 0 else 0):
                stop = rings.stop[point]
                value, count = follow(net, slots, rings, habits, fleet, v, stop, way, 0)
                if value > best:
                    best, chosen, chosen_way, steps = value, stop, way, count
        if steps > 0:
            last = follow(net, slots, rings, habits, fleet, v, chosen, chosen_way, steps)[1]
            # Pictures taken on the way home do not make a drone forget where it left off.
            if not interrupted:
                fleet.trail[v], fleet.way[v] = last, chosen_way
        elif node == slots.end[s]:
            take_off(net, slots, fleet, v, s + 1, fleet.clock_s[v])
        else:
            landing_s = fleet.clock_s[v] + net.travel[slots.matrix[s]][node][slots.end[s]]
            take_off(net, slots, fleet, v, s + 1, landing_s + net.swap_s)
    return False


def dispatch(
    problem: Problem, engine: Engine, net: Network, slots: list[Slot], rings: Rings,
    habits: Habits, feedback: Feedback,
) -> list[Slot]:  # fmt: skip
    """The slots filled after the points they hold; those left when cancelled stay empty."""
    drones, table = len(problem.vehicles), slot_table(problem, slots)
    route = np.zeros((len(slots), most_visits(slots, net.hop_s)), dtype=np.int64)
    for s, slot in enumerate(slots):
        route[s, : len(slot.points)] = slot.points
    fleet = Fleet(
        slot=np.full(drones, -1, dtype=np.int64),
        node=np.zeros(drones, dtype=np.int64),
        clock_s=np.zeros(drones),
        deadline_s=np.zeros(drones),
        rows=np.zeros(drones, dtype=np.int64),
        trail=np.full(drones, -1, dtype=np.int64),
        way=np.zeros(drones, dtype=np.int64),
        route=route,
        count=np.array([len(slot.points) for slot in slots], dtype=np.int64),
        seen_s=np.nan_to_num(problem.last_visits_s()),
        earned=np.zeros(1),
    )
    for v in range(drones):
        take_off(net, table, fleet, v, table.first[v], 0.0)
    flown = [s for s, slot in enumerate(slots) if slot.is_flown]
    for s, trip in zip(flown, trips_of(problem, slots)):
        if trip.points:
            v, arrivals = trip.vehicle, trip_times(problem, trip)[0]
            take_off(net, table, fleet, v, s, trip.takeoff_s)
            fleet.seen_s[trip.points] = arrivals
            fleet.node[v], fleet.trail[v] = trip.points[-1], rings.stop[trip.points[-1]]
            fleet.clock_s[v], fleet.rows[v] = arrivals[-1] + net.photo_s, len(trip.points)
            if net.capped and problem.corners is not None:
                fleet.rows[v] += problem.corners[[trip.start, *trip.points[:-1]], trip.points].sum()
    for v, entry in enumerate(rings.entry):
        if entry >= 0:
            fleet.trail[v] = rings.step[1][entry]
    round_s = np.sqrt(net.weight).sum() * net.hop_s / drones
    fleet.earned[0] = round_s**2 / net.hop_s
    arguments = net, engine.load(table), rings, habits, engine.load(fleet)
    while not engine.bind(decide)(*arguments, _DECISIONS) and not feedback.cancelled():
        pass
    filled = arguments[-1]
    return [
        replace(slot, points=tuple(np.asarray(filled.route[s][: filled.count[s]]).tolist()))
        for s, slot in enumerate(slots)
    ]
