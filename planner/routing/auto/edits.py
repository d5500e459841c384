"""Kernels that try a change of one or two routes: a cheap estimate first, then the real thing."""

from __future__ import annotations

from typing import NamedTuple

from ..kernel import Table, kernel
from .ledger import (
    COST,
    DUE,
    FREE,
    RETIMED,
    UNLISTED,
    Ledger,
    commit,
    covers_in_time,
    latest_s,
    move,
    seek,
    settle,
    split_cost,
    take_back,
)
from .network import Network
from .slots import SlotTable

# Places in Draft.size.
EDITS, DROPPED, CREATED = range(3)
FORBIDDEN = 1e290


class Draft(NamedTuple):
    """Edit e replaces ``route[slot[e]][low[e]:high[e]]`` by the ``length[e]`` visits in ``middle``.

    ``dropped`` visits leave the mission. ``saved`` holds the routes as they were.
    """

    slot: Table
    low: Table
    high: Table
    length: Table
    middle: Table
    saved: Table
    saved_count: Table
    dropped: Table
    size: Table


@kernel
def begin(draft: Draft, s: int, low: int, high: int) -> None:
    """Open the draft's next edit."""
    e = draft.size[EDITS]
    draft.slot[e], draft.low[e], draft.high[e], draft.length[e] = s, low, high, 0
    draft.size[EDITS] = e + 1


@kernel
def carry(ledger: Ledger, draft: Draft, s: int, low: int, high: int, backwards: bool) -> None:
    """Add a stretch of existing visits to the open edit."""
    e = draft.size[EDITS] - 1
    middle, route, length = draft.middle[e], ledger.route[s], draft.length[e]
    for k in range(low, high):
        middle[length] = route[low + high - 1 - k if backwards else k]
        length += 1
    draft.length[e] = length


@kernel
def create(net: Network, ledger: Ledger, draft: Draft, point: int) -> None:
    """Add a new visit to the open edit."""
    e = draft.size[EDITS] - 1
    draft.size[CREATED] += 1
    visit = ledger.free[ledger.tally[FREE] - draft.size[CREATED]]
    ledger.point[visit], ledger.weight[visit] = point, net.weight[point]
    draft.middle[e][draft.length[e]] = visit
    draft.length[e] += 1


@kernel
def drop(ledger: Ledger, draft: Draft, s: int, low: int, high: int) -> None:
    for k in range(low, high):
        draft.dropped[draft.size[DROPPED]] = ledger.route[s][k]
        draft.size[DROPPED] += 1


@kernel
def loss(ledger: Ledger, visit: int) -> float:
    """What leaving a visit out adds to the cost."""
    before, after = ledger.earlier[visit], ledger.later[visit]
    if ledger.weight[before] == 0.0 and ledger.time_s[after] > ledger.gauge[DUE]:
        return FORBIDDEN
    return -split_cost(ledger, before, after, ledger.time_s[visit])


@kernel
def estimate(
    net: Network, slots: SlotTable, ledger: Ledger, draft: Draft, e: int, push: bool, price: float
) -> float:
    """Roughly what an edit adds to the cost, with ``price`` on each second flown."""
    s, low, high = draft.slot[e], draft.low[e], draft.high[e]
    route, count, times, points = ledger.route[s], ledger.count[s], ledger.time_s, ledger.point
    travel, end, middle = net.travel[slots.matrix[s]], slots.end[s], draft.middle[e]
    if count - high + low + draft.length[e] >= len(route):
        return FORBIDDEN
    limit_s, due_s = latest_s(net, slots, ledger, s, push), ledger.gauge[DUE]
    node, clock_s, added = slots.start[s], ledger.takeoff_s[s], 0.0
    if low > 0:
        node, clock_s = points[route[low - 1]], times[route[low - 1]] + net.photo_s
    for k in range(draft.length[e]):
        visit = middle[k]
        point, before = points[visit], ledger.earlier[visit]
        arrival_s = clock_s + travel[node][point]
        if point == node:
            return FORBIDDEN
        if arrival_s + net.photo_s + travel[point][end] > limit_s:
            added += loss(ledger, visit) if before >= 0 else 0.0
            continue
        if before < 0:
            before = seek(ledger, point, arrival_s)
            added += split_cost(ledger, before, ledger.later[before], arrival_s)
        elif ledger.weight[before] == 0.0 and arrival_s > due_s:
            return FORBIDDEN
        else:
            after = ledger.later[visit]
            added += split_cost(ledger, before, after, arrival_s)
            added -= split_cost(ledger, before, after, times[visit])
        node, clock_s = point, arrival_s + net.photo_s
    landing_s = clock_s + travel[node][end]
    if high < count:
        if points[route[high]] == node:
            return FORBIDDEN
        shift_s = clock_s + travel[node][points[route[high]]] - times[route[high]]
        last_first = ledger.last_first[s]
        if last_first >= high and times[route[last_first]] + shift_s > due_s:
            return FORBIDDEN
        added += shift_s * (ledger.pull[s][high] + ledger.stiffness[s][high] * shift_s)
        room = slots.rows[s] - low - draft.length[e]
        for k in range(count - 1, high - 1, -1):
            visit = route[k]
            tail_s = times[visit] + shift_s + net.photo_s + travel[points[visit]][end]
            if tail_s <= limit_s and k - high < room:
                landing_s = tail_s
                break
            added += loss(ledger, visit)
    return added + price * (landing_s - ledger.land_s[s])


@kernel
def rewrite(ledger: Ledger, draft: Draft, e: int) -> None:
    s, low, high, length = draft.slot[e], draft.low[e], draft.high[e], draft.length[e]
    route, saved, count, middle = ledger.route[s], draft.saved[e], ledger.count[s], draft.middle[e]
    draft.saved_count[e] = count
    for k in range(low, count):
        saved[k] = route[k]
    for k in range(length):
        route[low + k] = middle[k]
    for k in range(high, count):
        route[low + length + k - high] = saved[k]
    ledger.count[s] = count - high + low + length


@kernel
def conclude(ledger: Ledger, cost: float, allowance: float, price: float) -> bool:
    """Whether the journalled change keeps the first coverage and costs less than allowed."""
    added = ledger.gauge[COST] - cost
    for entry in range(ledger.tally[RETIMED]):
        row = ledger.retimed[entry]
        s = int(row[0])
        repeated = False
        for other in range(entry):
            repeated = repeated or ledger.retimed[other][0] == row[0]
        if not repeated:
            added += price * (ledger.land_s[s] - ledger.takeoff_s[s] - row[3] + row[2])
    return added < allowance and covers_in_time(ledger)


@kernel
def attempt(
    net: Network, slots: SlotTable, ledger: Ledger, draft: Draft,
    allowance: float, leeway: float, push: bool, price: float,
) -> bool:  # fmt: skip
    """Make the change if it adds less than ``allowance``; its estimate gets ``leeway`` more."""
    edits, added = draft.size[EDITS], 0.0
    for k in range(draft.size[DROPPED]):
        added += loss(ledger, draft.dropped[k])
    for e in range(edits):
        if added < FORBIDDEN / 2:
            added += estimate(net, slots, ledger, draft, e, push, price)
    if added >= allowance + leeway:
        return False
    cost, allowed = ledger.gauge[COST], True
    for e in range(edits):
        rewrite(ledger, draft, e)
    for k in range(draft.size[DROPPED]):
        move(ledger, draft.dropped[k], UNLISTED)
    first = 1 if edits == 2 and draft.slot[1] < draft.slot[0] else 0
    for k in range(edits):
        e = (first + k) % edits
        allowed = allowed and settle(net, slots, ledger, draft.slot[e], draft.low[e], push)
    if allowed and conclude(ledger, cost, allowance, price):
        # A new visit that did not fit after all returns to the free ones when committed.
        for _ in range(draft.size[CREATED]):
            ledger.tally[FREE] -= 1
            ledger.slot[ledger.free[ledger.tally[FREE]]] = draft.slot[0]
        commit(ledger)
        return True
    take_back(ledger)
    ledger.gauge[COST] = cost
    for e in range(edits):
        s, saved = draft.slot[e], draft.saved[e]
        ledger.count[s] = draft.saved_count[e]
        route = ledger.route[s]
        for k in range(draft.low[e], draft.saved_count[e]):
            route[k] = saved[k]
    return False
