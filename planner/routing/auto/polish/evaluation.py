"""Kernels that describe a move and try it: a cheap estimate first, then the exact cost."""

from __future__ import annotations

from typing import NamedTuple

from ...kernel import Table, kernel
from ..model.data import ProblemData
from ..model.slots import SlotTable
from .solution import (
    COST,
    FREE,
    RETIMED,
    UNLISTED,
    Solution,
    UndoLog,
    commit,
    covers_in_time,
    latest_s,
    retime_onward,
    roll_back,
    set_time_logged,
    split_cost,
    visit_before,
)

# Places in Move.size: the numbers of its edits, and of the visits it drops, turns and creates.
EDITS, DROPPED, TURNED, CREATED = range(4)
MOST_EDITS = 2
FORBIDDEN = 1e290  # the estimate of a move that is not allowed


class Move(NamedTuple):
    """A proposed change: one edit of a route, or one each of two routes.

    Edit e replaces ``route[slot[e]][low[e]:high[e]]`` by ``middle[e][:length[e]]``.
    """

    slot: Table  # int [edit]
    low: Table  # int [edit]
    high: Table  # int [edit]
    length: Table  # int [edit]
    middle: Table  # int [edit][k], visits
    saved: Table  # int [edit][index], the route as it was, from low on
    saved_count: Table  # int [edit], its length as it was
    dropped: Table  # int [k], the visits that leave the mission
    turned: Table  # int [k], the visits of segments that already stand the other way round
    size: Table  # int, at the places named above


@kernel
def begin_edit(move: Move, s: int, low: int, high: int) -> None:
    """Open the move's next edit."""
    e = move.size[EDITS]
    move.slot[e], move.low[e], move.high[e], move.length[e] = s, low, high, 0
    move.size[EDITS] = e + 1


@kernel
def append_visits(
    data: ProblemData, solution: Solution, move: Move, s: int, low: int, high: int, backwards: bool
) -> None:
    """Add a stretch of existing visits to the open edit."""
    e = move.size[EDITS] - 1
    middle, route, length = move.middle[e], solution.route[s], move.length[e]
    for k in range(low, high):
        visit = middle[length] = route[low + high - 1 - k if backwards else k]
        length += 1
        if backwards and data.subjects < data.points:
            solution.point[visit] = data.twin[solution.point[visit]]
            move.turned[move.size[TURNED]] = visit
            move.size[TURNED] += 1
    move.length[e] = length


@kernel
def turn_back(data: ProblemData, solution: Solution, move: Move) -> None:
    for k in range(move.size[TURNED]):
        solution.point[move.turned[k]] = data.twin[solution.point[move.turned[k]]]


@kernel
def append_new_visit(data: ProblemData, solution: Solution, move: Move, point: int) -> None:
    """Add a new visit to the open edit."""
    e = move.size[EDITS] - 1
    move.size[CREATED] += 1
    visit = solution.free[solution.counters[FREE] - move.size[CREATED]]
    solution.point[visit], solution.weight[visit] = point, data.weight[point]
    solution.subject[visit] = data.subject[point]
    move.middle[e][move.length[e]] = visit
    move.length[e] += 1


@kernel
def drop_visits(solution: Solution, move: Move, s: int, low: int, high: int) -> None:
    """Take a stretch of visits, which an edit replaces, out of the mission."""
    for k in range(low, high):
        move.dropped[move.size[DROPPED]] = solution.route[s][k]
        move.size[DROPPED] += 1


@kernel
def removal_cost(solution: Solution, visit: int) -> float:
    """What leaving a visit out adds to the cost."""
    before, after = solution.earlier[visit], solution.later[visit]
    # Only the opening of a list has no weight, and it has the number of its subject.
    if solution.weight[before] == 0.0 and solution.time_s[after] > solution.due_s[before]:
        return FORBIDDEN
    return -split_cost(solution, before, after, solution.time_s[visit], solution.lead_s[visit])


@kernel
def estimate(
    data: ProblemData,
    slots: SlotTable,
    solution: Solution,
    move: Move,
    e: int,
    push: bool,
    cost_per_s: float,
) -> float:
    """Roughly what an edit adds to the cost, with ``cost_per_s`` on each second flown."""
    s, low, high = move.slot[e], move.low[e], move.high[e]
    route, count, times, points = (
        solution.route[s],
        solution.count[s],
        solution.time_s,
        solution.point,
    )
    travel, end, middle = data.travel[slots.matrix[s]], slots.end[s], move.middle[e]
    if count - high + low + move.length[e] >= len(route):
        return FORBIDDEN
    limit_s, due_s = latest_s(data, slots, solution, s, push), solution.due_s
    node, clock_s, added = slots.start[s], solution.takeoff_s[s], 0.0
    if low > 0:
        node, clock_s = points[route[low - 1]], times[route[low - 1]] + data.photo_s
    for k in range(move.length[e]):
        visit = middle[k]
        point, before = points[visit], solution.earlier[visit]
        arrival_s = clock_s + travel[node][point]
        if point == node:
            return FORBIDDEN
        if arrival_s + data.photo_s + travel[point][end] > limit_s:
            added += removal_cost(solution, visit) if before >= 0 else 0.0
            continue
        if before < 0:
            before = visit_before(solution, data.subject[point], arrival_s)
            after = solution.later[before]
            added += split_cost(solution, before, after, arrival_s, data.lead_s[point])
        elif solution.weight[before] == 0.0 and arrival_s > due_s[before]:
            return FORBIDDEN
        else:
            after = solution.later[visit]
            added += split_cost(solution, before, after, arrival_s, data.lead_s[point])
            added -= split_cost(solution, before, after, times[visit], solution.lead_s[visit])
        node, clock_s = point, arrival_s + data.photo_s
    landing_s = clock_s + travel[node][end]
    if high < count:
        if points[route[high]] == node:
            return FORBIDDEN
        shift_s = clock_s + travel[node][points[route[high]]] - times[route[high]]
        last_first = solution.last_first[s]
        if last_first >= high:
            visit = route[last_first]
            if times[visit] + shift_s > due_s[solution.subject[visit]]:
                return FORBIDDEN
        added += shift_s * (solution.slope[s][high] + solution.curvature[s][high] * shift_s)
        room = slots.waypoints[s] * data.photos_a_waypoint - low - move.length[e]
        for k in range(count - 1, high - 1, -1):
            visit = route[k]
            tail_s = times[visit] + shift_s + data.photo_s + travel[points[visit]][end]
            if tail_s <= limit_s and k - high < room:
                landing_s = tail_s
                break
            added += removal_cost(solution, visit)
    return added + cost_per_s * (landing_s - solution.land_s[s])


@kernel
def apply_edit(solution: Solution, move: Move, e: int) -> None:
    """Change the route as edit e says, and save what it was. Times are left for ``retime``."""
    s, low, high, length = move.slot[e], move.low[e], move.high[e], move.length[e]
    route, saved, count, middle = (
        solution.route[s],
        move.saved[e],
        solution.count[s],
        move.middle[e],
    )
    move.saved_count[e] = count
    for k in range(low, count):
        saved[k] = route[k]
    for k in range(length):
        route[low + k] = middle[k]
    for k in range(high, count):
        route[low + length + k - high] = saved[k]
    solution.count[s] = count - high + low + length


@kernel
def is_accepted(
    solution: Solution, cost_before: float, threshold: float, cost_per_s: float
) -> bool:
    """The annealing test for a move that is applied but not yet committed.

    Flying time is charged at ``cost_per_s``, so that small savings are kept until they add up to
    room for another visit. No move may make a first visit late.
    """
    undo, delta = solution.undo, solution.scalars[COST] - cost_before
    for entry in range(solution.counters[RETIMED]):
        if entry == 0 or is_oldest_of_its_slot(undo, entry):  # later ones hold half-applied times
            s = undo.slot[entry]
            flight_s = solution.land_s[s] - solution.takeoff_s[s]
            delta += cost_per_s * (flight_s - undo.land_s[entry] + undo.takeoff_s[entry])
    return delta < threshold and covers_in_time(solution)


@kernel
def is_oldest_of_its_slot(undo: UndoLog, entry: int) -> bool:
    older = 0
    while undo.slot[older] != undo.slot[entry]:
        older += 1
    return older == entry


@kernel
def try_move(
    data: ProblemData, slots: SlotTable, solution: Solution, move: Move,
    threshold: float, estimate_margin: float, push: bool, cost_per_s: float,
) -> bool:  # fmt: skip
    """Make the move if it adds less than ``threshold``, and say whether it did.

    It is applied only if its estimate is within ``estimate_margin`` of that. With ``push``, a
    sortie that grows delays its drone's later ones; without, it loses its last visits.
    """
    edits, added = move.size[EDITS], 0.0
    for k in range(move.size[DROPPED]):
        added += removal_cost(solution, move.dropped[k])
    for e in range(edits):
        if added < FORBIDDEN / 2:
            added += estimate(data, slots, solution, move, e, push, cost_per_s)
    if added >= threshold + estimate_margin:
        turn_back(data, solution, move)
        return False
    cost, allowed = solution.scalars[COST], True
    for e in range(edits):
        apply_edit(solution, move, e)
    for k in range(move.size[DROPPED]):
        set_time_logged(data, solution, move.dropped[k], UNLISTED)
    first = 1 if edits == 2 and move.slot[1] < move.slot[0] else 0
    for k in range(edits):
        e = (first + k) % edits
        allowed = allowed and retime_onward(data, slots, solution, move.slot[e], move.low[e], push)
    if allowed and is_accepted(solution, cost, threshold, cost_per_s):
        # A new visit that did not fit after all returns to the free ones when committed.
        for _ in range(move.size[CREATED]):
            solution.counters[FREE] -= 1
            solution.slot[solution.free[solution.counters[FREE]]] = move.slot[0]
        commit(solution)
        return True
    turn_back(data, solution, move)
    roll_back(data, solution)
    solution.scalars[COST] = cost
    for e in range(edits):
        s, saved = move.slot[e], move.saved[e]
        solution.count[s] = move.saved_count[e]
        route = solution.route[s]
        for k in range(move.low[e], move.saved_count[e]):
            route[k] = saved[k]
    return False
