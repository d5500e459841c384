"""Kernels that anneal the whole mission on its true cost.

Each move starts from a place in a sortie and a point near it, and makes that point come next.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..kernel import below, kernel, uniform
from .edits import (
    CREATED,
    DROPPED,
    EDITS,
    Draft,
    attempt,
    begin,
    carry,
    conclude,
    create,
    drop,
)
from .ledger import (
    COST,
    FOCUS,
    FREE,
    ROUNDS,
    STAY,
    WAITING,
    Ledger,
    commit,
    earliest_s,
    keep_if_best,
    refresh,
    seek,
    settle,
    take_back,
)
from .network import Network
from .slots import SlotTable

MOVES = 20  # in one iteration
LONGEST_COPY = 8
_NEAREST = 8


class Climate(NamedTuple):
    """``heat`` and the estimates' ``leeway`` are in units of cost, and ``price`` is on a second
    flown: it lets savings gather until they make room for a visit. Moves that add more than
    ``waste_s`` of travel are not priced. The best plan is looked for every ``watch`` iterations."""

    heat: float
    leeway: float
    price: float
    waste_s: float
    watch: int


@kernel
def node_at(slots: SlotTable, ledger: Ledger, s: int, k: int) -> int:
    if k < 0:
        return slots.start[s]
    return ledger.point[ledger.route[s][k]] if k < ledger.count[s] else slots.end[s]


@kernel
def draft_within(
    net: Network, slots: SlotTable, ledger: Ledger, draft: Draft,
    s: int, i: int, j: int, waste_s: float,
) -> None:  # fmt: skip
    """Bring the visit at index j to index i of the same sortie: 2-opt, or-opt or a swap."""
    travel, dice = net.travel[slots.matrix[s]], ledger.dice
    a, b, q = (
        node_at(slots, ledger, s, i - 1),
        node_at(slots, ledger, s, i),
        node_at(slots, ledger, s, j),
    )
    if j == i or j == i - 1:
        return
    kind = below(dice, 5)
    if kind < 2:
        low, high = (i, j + 1) if j > i else (j + 1, i)
        x, y = node_at(slots, ledger, s, j + 1), node_at(slots, ledger, s, j - 1)
        if kind == 1 and i > 0:
            low, high = (i - 1, j) if j > i else (j, i - 1)
            x, b = y, node_at(slots, ledger, s, i - 2)
        if travel[a][q] + travel[b][x] - travel[a][b] - travel[q][x] < waste_s and high - low > 1:
            begin(draft, s, low, high)
            carry(ledger, draft, s, low, high, True)
        return
    length, backwards = 1 + below(dice, 3), kind == 4
    low = j - length + 1 if backwards else j
    high = low + length
    if low < 0 or high > ledger.count[s] or low <= i <= high:
        return
    x, y = node_at(slots, ledger, s, low - 1), node_at(slots, ledger, s, high)
    first, last = node_at(slots, ledger, s, low), node_at(slots, ledger, s, high - 1)
    added_s = travel[a][q] + travel[first if backwards else last][b] - travel[a][b]
    if added_s + travel[x][y] - travel[x][first] - travel[last][y] >= waste_s:
        return
    begin(draft, s, min(i, low), max(i, high))
    carry(ledger, draft, s, high, i, False)
    carry(ledger, draft, s, low, high, backwards)
    carry(ledger, draft, s, i, low, False)


@kernel
def draft_between(
    net: Network, slots: SlotTable, ledger: Ledger, draft: Draft,
    s: int, i: int, t: int, j: int, waste_s: float,
) -> None:  # fmt: skip
    """Bring a stretch from index j of slot t to index i of slot s, maybe in exchange for one."""
    travel, dice = net.travel[slots.matrix[s]], ledger.dice
    taken, given, backwards = 1 + below(dice, 4), below(dice, 4), below(dice, 3) == 0
    low = j - taken + 1 if backwards else j
    if below(dice, 6) == 0:
        low, backwards, taken, given = j, False, ledger.count[t] - j, ledger.count[s] - i
    high = low + taken
    if low < 0 or high > ledger.count[t] or i + given > ledger.count[s]:
        return
    a, b = node_at(slots, ledger, s, i - 1), node_at(slots, ledger, s, i + given)
    x, y = node_at(slots, ledger, t, low - 1), node_at(slots, ledger, t, high)
    first, last = node_at(slots, ledger, t, low), node_at(slots, ledger, t, high - 1)
    added_s = -travel[x][first] - travel[last][y]
    added_s += (
        travel[a][last] + travel[first][b] if backwards else travel[a][first] + travel[last][b]
    )
    turned = False
    if given > 0:
        first, last = node_at(slots, ledger, s, i), node_at(slots, ledger, s, i + given - 1)
        along_s, against_s = travel[x][first] + travel[last][y], travel[x][last] + travel[first][y]
        turned = against_s < along_s and given < 4
        added_s += (against_s if turned else along_s) - travel[a][first] - travel[last][b]
    else:
        added_s += travel[x][y] - travel[a][b]
    if added_s < waste_s:
        begin(draft, s, i, i + given)
        carry(ledger, draft, t, low, high, backwards)
        begin(draft, t, low, high)
        carry(ledger, draft, s, i, i + given, turned)


@kernel
def draft_new(
    net: Network, slots: SlotTable, ledger: Ledger, draft: Draft,
    s: int, i: int, point: int, model: int, waste_s: float,
) -> None:  # fmt: skip
    """Visit the point at index i, and maybe go on as its visit ``model`` did, in place of a few."""
    travel, dice, count = net.travel[slots.matrix[s]], ledger.dice, ledger.count[s]
    t, length, way = ledger.slot[model], 1, 1 - 2 * below(dice, 2)
    last = point
    if t >= 0 and below(dice, 2) == 0:
        left = ledger.count[t] - ledger.index[model] if way > 0 else ledger.index[model] + 1
        length = min(left, 2 + below(dice, LONGEST_COPY - 1))
        last = node_at(slots, ledger, t, ledger.index[model] + way * (length - 1))
    high = min(count, i + below(dice, length + 2))
    a, b = node_at(slots, ledger, s, i - 1), node_at(slots, ledger, s, high)
    added_s = travel[a][point] + travel[last][b] - travel[a][node_at(slots, ledger, s, i)]
    hop_s = net.hop_s - net.photo_s
    added_s -= travel[node_at(slots, ledger, s, high - 1)][b] if high > i else hop_s
    if added_s >= waste_s or ledger.tally[FREE] < length:
        return
    begin(draft, s, i, high)
    drop(ledger, draft, s, i, high)
    create(net, ledger, draft, point)
    for k in range(1, length):
        create(net, ledger, draft, node_at(slots, ledger, t, ledger.index[model] + way * k))


@kernel
def draft_handover(slots: SlotTable, ledger: Ledger, draft: Draft, s: int) -> None:
    """Move the battery break between a drone's two sorties by a few visits."""
    if s + 1 == slots.first[slots.vehicle[s] + 1]:
        return
    count, length = ledger.count[s], 1 + below(ledger.dice, 4)
    if below(ledger.dice, 2) == 0:
        if length <= count:
            begin(draft, s, count - length, count)
            begin(draft, s + 1, 0, 0)
            carry(ledger, draft, s, count - length, count, False)
    elif length <= ledger.count[s + 1]:
        begin(draft, s, count, count)
        carry(ledger, draft, s + 1, 0, length, False)
        begin(draft, s + 1, 0, length)


@kernel
def shift_takeoff(
    net: Network, slots: SlotTable, ledger: Ledger, s: int, allowance: float, price: float
) -> None:
    """Move a take-off towards the bottom of its parabola, or a little at random."""
    if not ledger.movable[s] or ledger.count[s] == 0:
        return
    shift_s = net.hop_s * (4.0 * uniform(ledger.dice) - 2.0)
    if ledger.stiffness[s][0] > 0.0 and below(ledger.dice, 2) == 0:
        shift_s = -ledger.pull[s][0] / (2.0 * ledger.stiffness[s][0])
        shift_s = min(shift_s, slots.close_s[s] - ledger.land_s[s])
    release_s, cost = ledger.release_s[s], ledger.gauge[COST]
    ledger.release_s[s] = max(ledger.takeoff_s[s] + shift_s, earliest_s(net, slots, ledger, s))
    if (
        ledger.release_s[s] != ledger.takeoff_s[s]
        and settle(net, slots, ledger, s, 0, True)
        and conclude(ledger, cost, allowance, price)
    ):
        commit(ledger)
    else:
        take_back(ledger)
        ledger.release_s[s], ledger.gauge[COST] = release_s, cost


@kernel
def draft_move(
    net: Network, slots: SlotTable, ledger: Ledger, draft: Draft, s: int, waste_s: float
) -> None:
    dice, count = ledger.dice, ledger.count[s]
    i, kind = min(count, max(0, below(dice, count + 5) - 1)), below(dice, 40)
    if kind == 0:
        draft_handover(slots, ledger, draft, s)
        return
    if kind < 3:
        high = min(count, i + 1 + below(dice, 3))
        if i < high:
            begin(draft, s, i, high)
            drop(ledger, draft, s, i, high)
        return
    if count == 0 or kind == 3:
        point = below(dice, net.points)
    else:
        near = net.near[ledger.point[ledger.route[s][max(0, i - 1)]]]
        width = min(len(near), _NEAREST if 0 < i < count else len(near))
        point = near[min(below(dice, width), below(dice, width + 2))]
    time_s = ledger.time_s[ledger.route[s][i - 1]] if i > 0 else ledger.takeoff_s[s]
    visit = seek(ledger, point, time_s)
    after = ledger.later[visit]
    nearer = ledger.time_s[after] - time_s < time_s - ledger.time_s[visit]
    if ledger.slot[visit] < 0 or (nearer and ledger.slot[after] >= 0):
        visit = after
    t = ledger.slot[visit]
    if t < 0 or kind < 16:
        draft_new(net, slots, ledger, draft, s, i, point, visit, waste_s)
    elif t == s:
        draft_within(net, slots, ledger, draft, s, i, ledger.index[visit], waste_s)
    else:
        draft_between(net, slots, ledger, draft, s, i, t, ledger.index[visit], waste_s)


@kernel
def anneal(
    net: Network, slots: SlotTable, ledger: Ledger, draft: Draft, climate: Climate, iterations: int
) -> None:
    dice, tally, size = ledger.dice, ledger.tally, draft.size
    for _ in range(iterations):
        # Staying with one sortie for a while keeps its sums fresh and the cursors close.
        if tally[STAY] == 0:
            s = tally[FOCUS] = below(dice, len(ledger.count))
            tally[STAY] = 1 + ledger.count[s] // 12
            refresh(ledger, s)
            if tally[WAITING]:
                allowance = -climate.heat * math.log(uniform(dice))
                shift_takeoff(net, slots, ledger, s, allowance, climate.price)
        tally[STAY] -= 1
        for _ in range(MOVES if ledger.count[tally[FOCUS]] > 0 else 2):
            size[EDITS] = size[DROPPED] = size[CREATED] = 0
            draft_move(net, slots, ledger, draft, tally[FOCUS], climate.waste_s)
            if size[EDITS] == 0:
                continue
            allowance = -climate.heat * math.log(uniform(dice))
            push = not tally[WAITING] or below(dice, 8) == 0
            made = attempt(
                net, slots, ledger, draft, allowance, climate.leeway, push, climate.price
            )
            if made and climate.watch == 0:
                keep_if_best(ledger)
        tally[ROUNDS] += 1
        if climate.watch > 0 and tally[ROUNDS] % climate.watch == 0:
            keep_if_best(ledger)
