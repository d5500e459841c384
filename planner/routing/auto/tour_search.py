"""Kernels that improve first-coverage routes under simulated annealing.

The main move is ruin and recreate by string removals (Christiaens and Vanden Berghe, 2020), kept
local by neighbour lists. 2-opt and tail exchanges make the long changes that it cannot.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..kernel import below, kernel, uniform
from .network import Network
from .slots import SlotTable
from .tours import (
    ALLOWED,
    BEST_FINISH,
    BEST_OVER,
    CLOSING,
    CURRENT,
    FIRMNESS,
    TARGET,
    THRIFT,
    URGENCY,
    Tours,
    assess,
    keep_if_best,
    link,
    objective,
    read_route,
    strain,
    unlink,
    write_route,
)

# Rows of Tours.scratch.
REMOVED, ANCHOR, ORDER, OLD_A, OLD_B, NEW = range(6)
SCRATCH_ROWS = 6

STRINGS = 3
LONGEST_STRING = 6
INSERTION_NEIGHBOURS = 8
BLINK = 0.03
MENDING_HEAT = 2.5  # routes that break their limits often need another shape altogether
EXCHANGES = 6
SPLITS = 60  # one exchange in this many hands the rest of a route to another


class Goal(NamedTuple):
    """The search aims to finish ``lead_s`` before the best so far, and weighs lateness by
    ``urgency``. ``closing`` weighs the flight home from each drone's last point. Until routes fit
    their limits, only flying time counts, and ``firmness`` weighs what they exceed them by.
    ``thrift`` weighs the charge left at a swap, which the revisits would have used."""

    heat_s: float
    lead_s: float
    urgency: float
    closing: float
    firmness: float
    thrift: float


@kernel
def insertion_cost(
    net: Network, slots: SlotTable, tours: Tours, point: int, node: int, added_s: float
) -> float:
    """Roughly what the objective gains when the point follows the node."""
    gauge, s, hop_s = tours.gauge, tours.slot[node], net.hop_s
    v, a, following = slots.vehicle[s], tours.place[node], tours.after[node]
    finish_s, leg_s = tours.finish_s[v], net.travel[slots.matrix[s]][a][point]
    free_s = tours.free_s[v]
    if s > tours.last[v]:
        takeoff_s = max(free_s, slots.release_s[s])
        later_s = takeoff_s + leg_s - finish_s
        late_s = takeoff_s + tours.flight_s[s] - slots.close_s[s]
    else:
        late_s = free_s - net.swap_s - slots.close_s[tours.last[v]]
        later_s = added_s
        if following >= net.points:
            if s == tours.last[v]:
                later_s = leg_s + net.photo_s
            elif node >= net.points and slots.start[s] == slots.end[s]:
                later_s += net.swap_s
                late_s += net.swap_s
    cost = gauge[CLOSING] * added_s + (1.0 - gauge[CLOSING]) * later_s
    if s < tours.last[v] and tours.rows[s] > 0:
        cost -= gauge[THRIFT] * added_s
    behind_s = finish_s - gauge[TARGET]
    if behind_s + later_s > 0.0:
        cost += gauge[URGENCY] * (strain(behind_s + later_s, hop_s) - strain(behind_s, hop_s))
    over_s = max(late_s, tours.flight_s[s] - slots.capacity_s[s])
    rows = tours.rows[s] - slots.rows[s]
    added_rows = 1
    if net.capped:
        b = tours.place[following]
        added_rows += net.corners[a][point] + net.corners[point][b] - net.corners[a][b]
    worse_s = max(over_s + added_s, (rows + added_rows) * hop_s)
    if worse_s > 0.0:
        cost += gauge[FIRMNESS] * (
            strain(worse_s, hop_s) - strain(max(over_s, rows * hop_s), hop_s)
        )
    return cost


@kernel
def insert(net: Network, slots: SlotTable, tours: Tours, point: int) -> None:
    """Put the point in the cheapest place beside a neighbour, or at an end of some route."""
    slot, place, after, near = tours.slot, tours.place, tours.after, tours.near[point]
    least, chosen = 1e300, -1
    count, seen, k, ends = len(slots.start), 0, 0, 0
    wanted_ends, lucky = 1, below(tours.dice, len(slots.start))
    blink = below(tours.dice, int(1.0 / BLINK))
    while True:
        if k < len(near) and seen < INSERTION_NEIGHBOURS:
            one = near[k]
            k += 1
            if slot[one] < 0:
                continue
            seen += 1
            if seen == blink:
                continue
            other = tours.before[one]
        else:
            if ends == 0 and least > 8.0 * net.hop_s:
                wanted_ends = count
            if ends == wanted_ends:
                break
            one = net.points + 2 * ((lucky + ends) % count)
            other = tours.before[one + 1]
            ends += 1
        travel = net.travel[slots.matrix[slot[one]]]
        for node in (one, other):
            following = after[node]
            from_a, b = travel[place[node]], place[following]
            added_s = from_a[point] + travel[point][b] - from_a[b] + net.photo_s
            if (
                added_s * (1.0 - tours.gauge[THRIFT]) < least or following >= net.points
            ) and node != chosen:
                cost = insertion_cost(net, slots, tours, point, node, added_s)
                if cost < least:
                    least, chosen = cost, node
    link(net, slots, tours, point, chosen)
    assess(net, slots, tours, slots.vehicle[slot[point]])


@kernel
def ruin(net: Network, slots: SlotTable, tours: Tours) -> int:
    """Remove a few strings of points around a random one, and say how many went."""
    dice, slot = tours.dice, tours.slot
    removed, anchor = tours.scratch[REMOVED], tours.scratch[ANCHOR]
    point = tours.todo[below(dice, len(tours.todo))]
    v = below(dice, 8 * len(tours.last))
    if v < len(tours.last) and tours.last[v] >= 0:  # the ends of routes set the finish
        point = tours.before[net.points + 2 * tours.last[v] + 1]
    near, count, k = tours.near[point], 0, 0
    for _ in range(1 + below(dice, STRINGS)):
        while slot[point] < 0 and k < len(near):
            point = near[k]
            k += 1 + below(dice, 2)
        if slot[point] < 0:
            break
        length, node, s = 1 + below(dice, LONGEST_STRING), point, slot[point]
        for _ in range(below(dice, length)):
            if tours.before[node] < net.points:
                node = tours.before[node]
        while length > 0 and node < net.points:
            removed[count], anchor[count] = node, tours.before[node]
            unlink(net, slots, tours, node)
            node = tours.after[node]
            count += 1
            length -= 1
        assess(net, slots, tours, slots.vehicle[s])
    return count


@kernel
def ruin_and_recreate(net: Network, slots: SlotTable, tours: Tours, limit: float) -> bool:
    count = ruin(net, slots, tours)
    removed, order, keys = tours.scratch[REMOVED], tours.scratch[ORDER], tours.keys
    rule = below(tours.dice, 4)
    from_base = net.travel[0][slots.start[below(tours.dice, len(slots.start))]]
    for k in range(count):
        point = removed[k]
        key = uniform(tours.dice) if rule < 2 else from_base[point] * (5 - 2 * rule)
        while k > 0 and keys[k - 1] > key:
            keys[k], order[k] = keys[k - 1], order[k - 1]
            k -= 1
        keys[k], order[k] = key, point
    for k in range(count):
        insert(net, slots, tours, order[k])
    value = objective(net, tours)
    if value < limit:
        tours.gauge[CURRENT] = value
        return True
    for k in range(count):
        keys[k] = slots.vehicle[tours.slot[order[k]]]
        unlink(net, slots, tours, order[k])
    for k in range(count - 1, -1, -1):
        link(net, slots, tours, removed[k], tours.scratch[ANCHOR][k])
    done = -1
    for k in range(2 * count):
        v = int(keys[k]) if k < count else slots.vehicle[tours.slot[removed[k - count]]]
        if v != done:
            assess(net, slots, tours, v)
            done = v
    return False


@kernel
def exchange(
    net: Network, slots: SlotTable, tours: Tours, a: int, b: int, onward: bool, limit: float
) -> bool:
    """Make two points neighbours: by 2-opt within a route, else by exchanging the routes' tails.

    With b the tail node of another route, that route takes over all that follows a.
    """
    s, t, place = tours.slot[a], tours.slot[b], tours.place
    travel = net.travel[slots.matrix[s]]
    x = tours.after[a] if onward or s != t else tours.before[a]
    y = tours.after[b] if onward and s == t else tours.before[b]
    if a == b or x == b or y == a or (s == t and b >= net.points):
        return False
    added_s = travel[a][place[b]] + travel[place[y]][place[x]]
    added_s -= travel[a][place[x]] + travel[place[b]][place[y]]
    at_end = max(tours.after[a], b, tours.after[b]) >= net.points
    if added_s >= limit - tours.gauge[CURRENT] - 1e-9 and not at_end:
        return False
    old_a, old_b, new = tours.scratch[OLD_A], tours.scratch[OLD_B], tours.scratch[NEW]
    count_a, count_b = read_route(net, tours, s, old_a), read_route(net, tours, t, old_b)
    i = j = 0
    while old_a[i] != a:
        i += 1
    while j < count_b and old_b[j] != b:
        j += 1
    if s == t:
        low, high = min(i, j) + int(onward), max(i, j) - 1 + int(onward)
        for k in range(count_a):
            new[k] = old_a[low + high - k if low <= k <= high else k]
        write_route(net, slots, tours, s, new, count_a)
    else:
        for k in range(i + 1 + count_b - j):
            new[k] = old_a[k] if k <= i else old_b[j + k - i - 1]
        write_route(net, slots, tours, s, new, i + 1 + count_b - j)
        for k in range(j + count_a - i - 1):
            new[k] = old_b[k] if k < j else old_a[i + 1 + k - j]
        write_route(net, slots, tours, t, new, j + count_a - i - 1)
        assess(net, slots, tours, slots.vehicle[t])
    assess(net, slots, tours, slots.vehicle[s])
    value = objective(net, tours)
    if value < limit:
        tours.gauge[CURRENT] = value
        return True
    write_route(net, slots, tours, s, old_a, count_a)
    if s != t:
        write_route(net, slots, tours, t, old_b, count_b)
        assess(net, slots, tours, slots.vehicle[t])
    assess(net, slots, tours, slots.vehicle[s])
    return False


@kernel
def aim(net: Network, tours: Tours, goal: Goal) -> None:
    """Set the objective: get within the limits first, then finish before the best so far."""
    gauge = tours.gauge
    if gauge[BEST_OVER] > 0.0:
        gauge[TARGET], gauge[CLOSING], gauge[URGENCY] = 1e300, 1.0, 0.0
        gauge[FIRMNESS], gauge[THRIFT] = goal.firmness, 0.0
    else:
        lead_s = 0.0 if gauge[BEST_FINISH] <= gauge[ALLOWED] else goal.lead_s
        gauge[TARGET], gauge[THRIFT] = gauge[BEST_FINISH] - lead_s, goal.thrift
        gauge[CLOSING], gauge[URGENCY] = goal.closing, goal.urgency
        gauge[FIRMNESS] = max(goal.firmness, 4.0 + 2.0 * goal.urgency)
    gauge[CURRENT] = objective(net, tours)


@kernel
def anneal(net: Network, slots: SlotTable, tours: Tours, goal: Goal, iterations: int) -> None:
    dice, gauge = tours.dice, tours.gauge
    for _ in range(iterations):
        aim(net, tours, goal)
        heat_s = goal.heat_s * (MENDING_HEAT if gauge[BEST_OVER] > 0.0 else 1.0)
        for move in range(1 + EXCHANGES):
            limit = gauge[CURRENT] - heat_s * math.log(uniform(dice))
            if move == 0:
                changed = ruin_and_recreate(net, slots, tours, limit)
            else:
                a = tours.todo[below(dice, len(tours.todo))]
                b = tours.near[a][below(dice, min(6, len(tours.near[a])))]
                if below(dice, SPLITS) == 0:
                    b = net.points + 2 * below(dice, len(slots.start)) + 1
                changed = exchange(net, slots, tours, a, b, move % 2 == 0, limit)
            if changed:
                keep_if_best(tours)
