"""Kernels that keep every visit of a mission in two orders, by sortie and by point.

The cost changes only in the gaps beside a visit that moves, so each change is priced on the spot.
Changes are journalled, and can be taken back.
"""

from __future__ import annotations

from typing import NamedTuple

from ..kernel import Table, kernel
from .network import Network
from .slots import SlotTable

TOLERANCE_S = 1e-7
OVERDUE_WEIGHT = 100.0  # on the square of what a gap exceeds the longest wanted by

# Places in Ledger.gauge and Ledger.tally.
COST, BEST_COST, DUE, LONGEST = range(4)
FREE, MOVED, RETIMED, WAITING, FOCUS, STAY, ROUNDS = range(7)


class Ledger(NamedTuple):
    """Visit p opens point p's list and visit ``points + p`` closes it at the mission's end.

    By visit: its ``point``, ``time_s``, the ``earlier`` (-1 if not listed) and ``later`` visit of
    that point, the ``weight`` of the gap that follows (0 before a first visit), and its ``slot``
    and ``index`` there. By point: a ``cursor`` from which to search its list. By slot: the
    ``count`` visits of its ``route``, its times, whether its take-off is ``movable``, and the
    index of its ``last_first`` visit. Moving the visits from index k on by d seconds adds
    ``pull[s][k] * d + stiffness[s][k] * d²`` to the cost.
    """

    point: Table
    time_s: Table
    earlier: Table
    later: Table
    weight: Table
    slot: Table
    index: Table
    cursor: Table
    free: Table
    route: Table
    count: Table
    release_s: Table
    takeoff_s: Table
    land_s: Table
    movable: Table
    last_first: Table
    pull: Table
    stiffness: Table
    moved: Table
    moved_from_s: Table
    retimed: Table
    best_route: Table
    best_count: Table
    best_release_s: Table
    gauge: Table
    tally: Table
    dice: Table


UNLISTED = -1.0  # a journal's time for a visit that was in no list


@kernel
def seek(ledger: Ledger, point: int, time_s: float) -> int:
    """The point's last visit up to that time, or the opening of its list."""
    visit, times, points = ledger.cursor[point], ledger.time_s, len(ledger.cursor)
    while visit != point and times[visit] > time_s:
        visit = ledger.earlier[visit]
    following = ledger.later[visit]
    while following != points + point and times[following] <= time_s:
        visit, following = following, ledger.later[following]
    ledger.cursor[point] = visit
    return visit


@kernel
def split_cost(ledger: Ledger, before: int, after: int, time_s: float) -> float:
    """What a visit between those two adds to the cost."""
    since_s, until_s = time_s - ledger.time_s[before], ledger.time_s[after] - time_s
    first, longest_s = ledger.weight[before] == 0.0, ledger.gauge[LONGEST]
    if first:
        since_s, added = 0.0, ledger.weight[after] * until_s * until_s
    else:
        added = -2.0 * ledger.weight[before] * since_s * until_s
    if since_s + until_s > longest_s:
        whole_s = 0.0 if first else since_s + until_s - longest_s
        since_s, until_s = max(since_s - longest_s, 0.0), max(until_s - longest_s, 0.0)
        added += OVERDUE_WEIGHT * (since_s * since_s + until_s * until_s - whole_s * whole_s)
    return added


@kernel
def place(ledger: Ledger, visit: int, time_s: float) -> None:
    """Move a visit to that time, into its point's list, or with UNLISTED out of it."""
    earlier, later, times = ledger.earlier, ledger.later, ledger.time_s
    before, after = earlier[visit], later[visit]
    if before >= 0:
        ledger.gauge[COST] -= split_cost(ledger, before, after, times[visit])
        if time_s != UNLISTED and times[before] <= time_s <= times[after]:
            ledger.gauge[COST] += split_cost(ledger, before, after, time_s)
            times[visit] = time_s
            return
        later[before], earlier[after], earlier[visit] = after, before, -1
        ledger.cursor[ledger.point[visit]] = before
    if time_s != UNLISTED:
        before = seek(ledger, ledger.point[visit], time_s)
        after = later[before]
        ledger.gauge[COST] += split_cost(ledger, before, after, time_s)
        later[before], earlier[visit], later[visit], earlier[after] = visit, before, after, visit
        times[visit] = time_s


@kernel
def move(ledger: Ledger, visit: int, time_s: float) -> None:
    """``place``, journalled."""
    entry = ledger.tally[MOVED]
    ledger.moved[entry] = visit
    ledger.moved_from_s[entry] = ledger.time_s[visit] if ledger.earlier[visit] >= 0 else UNLISTED
    ledger.tally[MOVED] = entry + 1
    place(ledger, visit, time_s)


@kernel
def is_flown(slots: SlotTable, ledger: Ledger, s: int) -> bool:
    return ledger.count[s] > 0 or slots.start[s] != slots.end[s]


@kernel
def earliest_s(net: Network, slots: SlotTable, ledger: Ledger, s: int) -> float:
    """When the slot's drone and battery are both ready."""
    for before in range(s - 1, slots.first[slots.vehicle[s]] - 1, -1):
        if is_flown(slots, ledger, before):
            return max(slots.open_s[s], ledger.land_s[before] + net.swap_s)
    return slots.open_s[s]


@kernel
def latest_s(net: Network, slots: SlotTable, ledger: Ledger, s: int, push: bool) -> float:
    """By when the slot must land; unless it may ``push``, in time for the next take-off."""
    limit_s = min(slots.close_s[s], ledger.takeoff_s[s] + slots.capacity_s[s])
    if not push:
        for after in range(s + 1, slots.first[slots.vehicle[s] + 1]):
            if is_flown(slots, ledger, after):
                return min(limit_s, ledger.takeoff_s[after] - net.swap_s) + TOLERANCE_S
    return limit_s + TOLERANCE_S


@kernel
def retime(net: Network, slots: SlotTable, ledger: Ledger, s: int, low: int, push: bool) -> bool:
    """Time a slot's route from index ``low`` on, and drop from its end what does not fit.

    Says whether the route is allowed.
    """
    entry = ledger.retimed[ledger.tally[RETIMED]]
    entry[0], entry[1], entry[2], entry[3] = (
        s,
        ledger.count[s],
        ledger.takeoff_s[s],
        ledger.land_s[s],
    )
    ledger.tally[RETIMED] += 1
    takeoff_s = max(ledger.release_s[s], earliest_s(net, slots, ledger, s))
    route, count, points = ledger.route[s], ledger.count[s], ledger.point
    if takeoff_s != ledger.takeoff_s[s] or net.capped:
        ledger.takeoff_s[s], low = takeoff_s, 0
    travel, end = net.travel[slots.matrix[s]], slots.end[s]
    limit_s = latest_s(net, slots, ledger, s, push)
    node, clock_s, k = slots.start[s], takeoff_s, min(low, count)
    rows = k
    if k > 0:
        node, clock_s = points[route[k - 1]], ledger.time_s[route[k - 1]] + net.photo_s
    while k < count:
        visit = route[k]
        point = points[visit]
        if point == node:
            return False
        arrival_s = clock_s + travel[node][point]
        rows += 1 + (net.corners[node][point] if net.capped else 0)
        if arrival_s + net.photo_s + travel[point][end] > limit_s:
            break
        if rows + (net.corners[point][end] if net.capped else 0) > slots.rows[s]:
            break
        if arrival_s != ledger.time_s[visit] or ledger.earlier[visit] < 0:
            move(ledger, visit, arrival_s)
        node, clock_s = point, arrival_s + net.photo_s
        k += 1
    for dropped in range(k, count):
        move(ledger, route[dropped], UNLISTED)
    ledger.count[s], ledger.land_s[s] = k, clock_s + travel[node][end]
    return ledger.land_s[s] <= limit_s or not is_flown(slots, ledger, s)


@kernel
def settle(net: Network, slots: SlotTable, ledger: Ledger, s: int, low: int, push: bool) -> bool:
    """``retime`` a slot, and the drone's later ones as far as their take-offs change."""
    if not retime(net, slots, ledger, s, low, push):
        return False
    for after in range(s + 1, slots.first[slots.vehicle[s] + 1]):
        takeoff_s = max(ledger.release_s[after], earliest_s(net, slots, ledger, after))
        if abs(takeoff_s - ledger.takeoff_s[after]) > 2 * TOLERANCE_S:
            if not retime(net, slots, ledger, after, 0, True):
                return False
        elif is_flown(slots, ledger, after):
            break
    return True


@kernel
def covers_in_time(ledger: Ledger) -> bool:
    """Whether every point that the journal touches still gets its first visit when due."""
    for entry in range(ledger.tally[MOVED]):
        point = ledger.point[ledger.moved[entry]]
        if ledger.weight[point] == 0.0:
            first = ledger.later[point]
            if first == len(ledger.cursor) + point or ledger.time_s[first] > ledger.gauge[DUE]:
                return False
    return True


@kernel
def take_back(ledger: Ledger) -> None:
    """Undo the journalled times. Routes are the caller's to restore."""
    for entry in range(ledger.tally[MOVED] - 1, -1, -1):
        place(ledger, ledger.moved[entry], ledger.moved_from_s[entry])
    for entry in range(ledger.tally[RETIMED] - 1, -1, -1):
        row = ledger.retimed[entry]
        s = int(row[0])
        ledger.count[s], ledger.takeoff_s[s], ledger.land_s[s] = int(row[1]), row[2], row[3]
    ledger.tally[MOVED] = ledger.tally[RETIMED] = 0


@kernel
def commit(ledger: Ledger) -> None:
    """Keep the journalled changes."""
    tally = ledger.tally
    for entry in range(tally[MOVED]):
        visit = ledger.moved[entry]
        if ledger.earlier[visit] < 0 and ledger.slot[visit] >= 0:
            ledger.slot[visit], ledger.free[tally[FREE]] = -1, visit
            tally[FREE] += 1
    for entry in range(tally[RETIMED]):
        s = int(ledger.retimed[entry][0])
        if tally[WAITING] and ledger.count[s] > 0:
            ledger.release_s[s] = ledger.takeoff_s[s]
        route = ledger.route[s]
        for k in range(ledger.count[s]):
            ledger.slot[route[k]], ledger.index[route[k]] = s, k
    for entry in range(tally[RETIMED]):
        refresh(ledger, int(ledger.retimed[entry][0]))
    tally[MOVED] = tally[RETIMED] = 0


@kernel
def refresh(ledger: Ledger, s: int) -> None:
    """Work out what shifting each tail of the slot would cost, as the other slots now stand."""
    route, times, weight = ledger.route[s], ledger.time_s, ledger.weight
    pulls, stiffnesses = ledger.pull[s], ledger.stiffness[s]
    pull = stiffness = 0.0
    last_first, longest_s = -1, ledger.gauge[LONGEST]
    pulls[ledger.count[s]] = stiffnesses[ledger.count[s]] = 0.0
    for k in range(ledger.count[s] - 1, -1, -1):
        visit = route[k]
        before, after, time_s = ledger.earlier[visit], ledger.later[visit], times[visit]
        own, previous = weight[visit], weight[before]
        since_s, until_s = time_s - times[before], times[after] - time_s
        pull += 2.0 * (previous * since_s - own * until_s)
        if until_s > longest_s:
            pull -= 2.0 * OVERDUE_WEIGHT * (until_s - longest_s)
        if since_s > longest_s and previous > 0.0:
            pull += 2.0 * OVERDUE_WEIGHT * (since_s - longest_s)
        stiffness += previous + (-own if ledger.slot[after] == s else own)
        pulls[k], stiffnesses[k] = pull, stiffness
        if previous == 0.0 and last_first < 0:
            last_first = k
    ledger.last_first[s] = last_first


@kernel
def keep_if_best(ledger: Ledger) -> None:
    if ledger.gauge[COST] >= ledger.gauge[BEST_COST] * (1.0 - 1e-12):
        return
    ledger.gauge[BEST_COST] = ledger.gauge[COST]
    for s in range(len(ledger.count)):
        route, best = ledger.route[s], ledger.best_route[s]
        ledger.best_count[s], ledger.best_release_s[s] = ledger.count[s], ledger.release_s[s]
        for k in range(ledger.count[s]):
            best[k] = ledger.point[route[k]]
