"""Kernels that keep first-coverage routes as linked lists, and weigh them."""

from __future__ import annotations

from typing import NamedTuple

from ..kernel import Table, kernel
from .network import Network
from .slots import SlotTable

TOLERANCE_S = 1e-7

# Places in Tours.gauge.
CURRENT, TARGET, CLOSING, URGENCY, FIRMNESS, THRIFT = range(6)
BEST_OVER, BEST_FINISH, BEST_FLOWN, ALLOWED = range(6, 10)
GAUGES = 10


class Tours(NamedTuple):
    """Nodes are the points, then for slot s a head at ``points + 2s`` and a tail right after it.

    By node: ``after``, ``before``, ``slot`` (-1 off every route), ``place`` in the travel matrix,
    and the ``best`` routes' ``after``. By slot: ``flight_s`` and ``rows``. By drone: when it
    reaches its last point (``finish_s``) in its ``last`` slot, when it is ``free_s`` after that,
    the time ``flown_s``, the charge ``wasted_s``, and by how much it is ``over_s`` its limits.
    """

    after: Table
    before: Table
    slot: Table
    place: Table
    best: Table
    flight_s: Table
    rows: Table
    finish_s: Table
    last: Table
    free_s: Table
    flown_s: Table
    wasted_s: Table
    over_s: Table
    todo: Table
    near: Table
    scratch: Table
    keys: Table
    gauge: Table
    dice: Table


@kernel
def link(net: Network, slots: SlotTable, tours: Tours, point: int, node: int) -> None:
    """Put the point after the node."""
    after, place = tours.after, tours.place
    s, following = tours.slot[node], after[node]
    travel, a, b = net.travel[slots.matrix[s]], place[node], place[following]
    tours.flight_s[s] += travel[a][point] + travel[point][b] - travel[a][b] + net.photo_s
    tours.rows[s] += 1
    if net.capped:
        tours.rows[s] += net.corners[a][point] + net.corners[point][b] - net.corners[a][b]
    after[node], after[point] = point, following
    tours.before[following], tours.before[point] = point, node
    tours.slot[point] = s


@kernel
def unlink(net: Network, slots: SlotTable, tours: Tours, point: int) -> None:
    s, node, following = tours.slot[point], tours.before[point], tours.after[point]
    travel, a, b = net.travel[slots.matrix[s]], tours.place[node], tours.place[following]
    tours.flight_s[s] -= travel[a][point] + travel[point][b] - travel[a][b] + net.photo_s
    tours.rows[s] -= 1
    if net.capped:
        tours.rows[s] -= net.corners[a][point] + net.corners[point][b] - net.corners[a][b]
    tours.after[node], tours.before[following] = following, node
    tours.slot[point] = -1


@kernel
def read_route(net: Network, tours: Tours, s: int, out: Table) -> int:
    node, count = tours.after[net.points + 2 * s], 0
    while node < net.points:
        out[count] = node
        count += 1
        node = tours.after[node]
    return count


@kernel
def write_route(
    net: Network, slots: SlotTable, tours: Tours, s: int, route: Table, count: int
) -> None:
    travel, after, before, slot = net.travel[slots.matrix[s]], tours.after, tours.before, tours.slot
    node, at = net.points + 2 * s, slots.start[s]
    flight_s, rows = count * net.photo_s, count
    for k in range(count):
        point = route[k]
        flight_s += travel[at][point]
        if net.capped:
            rows += net.corners[at][point]
        after[node], before[point], slot[point] = point, node, s
        node = at = point
    tail = net.points + 2 * s + 1
    after[node], before[tail] = tail, node
    tours.flight_s[s] = flight_s + travel[at][slots.end[s]]
    tours.rows[s] = rows + (net.corners[at][slots.end[s]] if net.capped else 0)


@kernel
def assess(net: Network, slots: SlotTable, tours: Tours, v: int) -> None:
    """Bring a drone's figures up to date with its routes."""
    clock_s = finish_s = free_s = flown_s = over_s = wasted_s = left_s = 0.0
    last = -1
    for s in range(slots.first[v], slots.first[v + 1]):
        point = tours.before[net.points + 2 * s + 1]
        if point >= net.points and slots.start[s] == slots.end[s]:
            continue
        flight_s = tours.flight_s[s]
        landing_s = max(clock_s, slots.release_s[s]) + flight_s
        clock_s = landing_s + net.swap_s
        if point < net.points:
            finish_s = landing_s - net.travel[slots.matrix[s]][point][slots.end[s]] - net.photo_s
            last, free_s = s, clock_s
            wasted_s, left_s = wasted_s + left_s, max(slots.capacity_s[s] - flight_s, 0.0)
            over_s += max(
                0.0,
                flight_s - slots.capacity_s[s],
                landing_s - slots.close_s[s],
                (tours.rows[s] - slots.rows[s]) * net.hop_s,
            )
        flown_s += flight_s
    tours.finish_s[v], tours.last[v], tours.free_s[v] = finish_s, last, free_s
    tours.flown_s[v], tours.wasted_s[v], tours.over_s[v] = flown_s, wasted_s, over_s


@kernel
def strain(excess_s: float, hop_s: float) -> float:
    """Grows faster than the excess, so that load flows from drone to drone towards balance."""
    return excess_s * (1.0 + 0.25 * excess_s / hop_s) if excess_s > 0.0 else 0.0


@kernel
def objective(net: Network, tours: Tours) -> float:
    """Flying time, plus penalties for finishing after the target and for breaking limits."""
    gauge, total = tours.gauge, 0.0
    for v in range(len(tours.finish_s)):
        finish_s = tours.finish_s[v]
        total += gauge[CLOSING] * tours.flown_s[v] + (1.0 - gauge[CLOSING]) * finish_s
        total += gauge[THRIFT] * tours.wasted_s[v]
        if finish_s > gauge[TARGET]:
            total += gauge[URGENCY] * strain(finish_s - gauge[TARGET], net.hop_s)
        if tours.over_s[v] > 0.0:
            total += gauge[FIRMNESS] * strain(tours.over_s[v], net.hop_s)
    return total


@kernel
def keep_if_best(tours: Tours) -> bool:
    """Ranks by broken limits, then by the finish where it is later than allowed, then by flying."""
    gauge = tours.gauge
    over_s = flown_s = 0.0
    finish_s = gauge[ALLOWED]
    for v in range(len(tours.finish_s)):
        over_s += tours.over_s[v]
        flown_s += tours.flown_s[v]
        finish_s = max(finish_s, tours.finish_s[v])
    if over_s < TOLERANCE_S:
        over_s = 0.0
    lead = gauge[BEST_OVER] - over_s
    if abs(lead) < TOLERANCE_S:
        lead = gauge[BEST_FINISH] - finish_s
        if abs(lead) < TOLERANCE_S:
            lead = gauge[BEST_FLOWN] - flown_s
    if lead < TOLERANCE_S:
        return False
    gauge[BEST_OVER], gauge[BEST_FINISH], gauge[BEST_FLOWN] = over_s, finish_s, flown_s
    for node in range(len(tours.after)):
        tours.best[node] = tours.after[node]
    return True
