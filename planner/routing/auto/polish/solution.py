"""Kernels that keep every visit of a mission in two orders, by sortie and by point.

The cost changes only in the gaps beside a visit that moves, so each change is priced on the spot.
Changes go into an undo log, until they are committed or rolled back.
"""

from __future__ import annotations

from typing import NamedTuple

from ...kernel import Table, kernel
from ..model.data import ProblemData
from ..model.slots import SlotTable

TOLERANCE_S = 1e-7

UNLISTED = -1.0  # stands for the time of a visit that is in no point's list

# Places in Solution.scalars.
COST, BEST_COST = 0, 1  # s²
BEST_UNSEEN_S = 2  # the longest time unseen of the best mission; 0 where only the cost counts
TARGET_S = 3  # a longer time unseen is penalised
OVERDUE_WEIGHT = 4  # on the square of that excess; 0 where only the cost counts
WAIT_WEIGHT = 5  # 1 where the wait for a first visit costs as a gap does, lest it be put off
SCALAR_COUNT = 6

# Places in Solution.counters.
FREE = 0  # entries in Solution.free
MOVED, RETIMED = 1, 2  # entries in the undo log, for visits and for sorties
MAY_WAIT = 3  # 1 if drones may wait on the ground
FOCUS = 4  # the slot from which moves start
FOCUS_LEFT = 5  # iterations until another slot gets the focus
ITERATIONS = 6  # iterations so far
COUNTER_COUNT = 7


class UndoLog(NamedTuple):
    """Visits and sorties as they were before the pending move, oldest entry first."""

    visit: Table  # int [visit entry]
    visit_s: Table  # float [visit entry], its time, or UNLISTED
    slot: Table  # int [sortie entry]
    count: Table  # int [sortie entry], its number of visits
    takeoff_s: Table  # float [sortie entry]
    land_s: Table  # float [sortie entry]


class Solution(NamedTuple):
    """A whole mission, as the annealing changes it.

    Each subject has a doubly linked list of its visits in order of time, between two sentinels:
    visit p opens the list of subject p, and visit ``subjects + p`` closes it at the mission's end.
    Delaying the visits of slot s from index k on by d seconds adds to the cost

        slope[s][k] * d + curvature[s][k] * d²
    """

    point: Table  # int [visit], as it is flown: its subject, or the twin of that
    subject: Table  # int [visit]
    time_s: Table  # float [visit], the arrival
    lead_s: Table  # float [visit], that of its point when it was last timed
    earlier: Table  # int [visit], the previous visit of its point; -1 if it is in no list
    later: Table  # int [visit], the next
    weight: Table  # float [visit], the priority of the gap after it; 0 before a first visit
    slot: Table  # int [visit]; -1 for sentinels and unused visits
    index: Table  # int [visit], its place in that slot's route
    cursor: Table  # int [subject], the visit from which to search its list
    urgency: Table  # float [subject], the factor on its time unseen
    due_s: Table  # float [subject], its first visit may be no later
    free: Table  # int, a stack of the unused visits
    route: Table  # int [slot][index], visits
    count: Table  # int [slot], the length of its route
    release_s: Table  # float [slot], its earliest take-off
    takeoff_s: Table  # float [slot]
    land_s: Table  # float [slot]
    movable: Table  # int [slot], 1 if its take-off may be shifted
    last_first: Table  # int [slot], the last index that holds a point's first visit, or -1
    slope: Table  # float [slot][index]
    curvature: Table  # float [slot][index]
    undo: UndoLog
    best_route: Table  # int [slot][index], the points of the best mission found
    best_count: Table  # int [slot]
    best_release_s: Table  # float [slot]
    scalars: Table  # float, at the places named above
    counters: Table  # int, likewise
    rng: Table


@kernel
def visit_before(solution: Solution, point: int, time_s: float) -> int:
    """A subject's last visit up to that time, or the opening of its list."""
    visit, times, points = solution.cursor[point], solution.time_s, len(solution.cursor)
    while visit != point and times[visit] > time_s:
        visit = solution.earlier[visit]
    following = solution.later[visit]
    while following != points + point and times[following] <= time_s:
        visit, following = following, solution.later[following]
    solution.cursor[point] = visit
    return visit


@kernel
def split_cost(solution: Solution, before: int, after: int, time_s: float, lead_s: float) -> float:
    """What a visit between those two adds to the cost.

    Splitting a gap into a and b seconds adds priority * (a² + b² - (a + b)²) = -2 * priority * ab.
    """
    since_s, until_s = time_s - solution.time_s[before], solution.time_s[after] - time_s
    if solution.weight[before] == 0.0:
        waited_s = solution.scalars[WAIT_WEIGHT] * (2.0 * since_s + until_s)
        added = solution.weight[after] * until_s * (until_s - waited_s)
    else:
        added = -2.0 * solution.weight[before] * since_s * until_s
    weight = solution.scalars[OVERDUE_WEIGHT]
    if weight > 0.0:
        urgency, target_s = solution.urgency[solution.subject[after]], solution.scalars[TARGET_S]
        earlier_s, later_s = solution.lead_s[before], solution.lead_s[after]
        over_s = urgency * (since_s + until_s + abs(later_s - earlier_s)) - target_s
        if over_s > 0.0:
            added -= weight * over_s * over_s
        over_s = urgency * (since_s + abs(lead_s - earlier_s)) - target_s
        if over_s > 0.0:
            added += weight * over_s * over_s
        over_s = urgency * (until_s + abs(later_s - lead_s)) - target_s
        if over_s > 0.0:
            added += weight * over_s * over_s
    return added


@kernel
def set_time(data: ProblemData, solution: Solution, visit: int, time_s: float) -> None:
    """Move a visit to that time, into its point's list, or with UNLISTED out of it."""
    earlier, later, times = solution.earlier, solution.later, solution.time_s
    before, after = earlier[visit], later[visit]
    was_s, lead_s = solution.lead_s[visit], data.lead_s[solution.point[visit]]
    solution.lead_s[visit] = lead_s
    if before >= 0:
        solution.scalars[COST] -= split_cost(solution, before, after, times[visit], was_s)
        if time_s != UNLISTED and times[before] <= time_s <= times[after]:
            solution.scalars[COST] += split_cost(solution, before, after, time_s, lead_s)
            times[visit] = time_s
            return
        later[before], earlier[after], earlier[visit] = after, before, -1
        solution.cursor[solution.subject[visit]] = before
    if time_s != UNLISTED:
        before = visit_before(solution, solution.subject[visit], time_s)
        after = later[before]
        solution.scalars[COST] += split_cost(solution, before, after, time_s, lead_s)
        later[before], earlier[visit], later[visit], earlier[after] = visit, before, after, visit
        times[visit] = time_s


@kernel
def set_time_logged(data: ProblemData, solution: Solution, visit: int, time_s: float) -> None:
    """``set_time``, with an entry in the undo log."""
    undo, entry = solution.undo, solution.counters[MOVED]
    undo.visit[entry] = visit
    undo.visit_s[entry] = solution.time_s[visit] if solution.earlier[visit] >= 0 else UNLISTED
    solution.counters[MOVED] = entry + 1
    set_time(data, solution, visit, time_s)


@kernel
def is_flown(slots: SlotTable, solution: Solution, s: int) -> bool:
    return solution.count[s] > 0 or slots.start[s] != slots.end[s]


@kernel
def earliest_s(data: ProblemData, slots: SlotTable, solution: Solution, s: int) -> float:
    """When the slot's drone and battery are both ready."""
    for before in range(s - 1, slots.first[slots.vehicle[s]] - 1, -1):
        if is_flown(slots, solution, before):
            return max(slots.open_s[s], solution.land_s[before] + data.swap_s)
    return slots.open_s[s]


@kernel
def latest_s(data: ProblemData, slots: SlotTable, solution: Solution, s: int, push: bool) -> float:
    """By when the slot must land; unless it may ``push``, in time for the next take-off."""
    limit_s = min(slots.close_s[s], solution.takeoff_s[s] + slots.capacity_s[s])
    if not push:
        for after in range(s + 1, slots.first[slots.vehicle[s] + 1]):
            if is_flown(slots, solution, after):
                return min(limit_s, solution.takeoff_s[after] - data.swap_s) + TOLERANCE_S
    return limit_s + TOLERANCE_S


@kernel
def retime(
    data: ProblemData, slots: SlotTable, solution: Solution, s: int, low: int, push: bool
) -> bool:
    """Time a slot's route from index ``low`` on, and drop from its end what does not fit.

    Says whether the route is allowed.
    """
    undo, entry = solution.undo, solution.counters[RETIMED]
    undo.slot[entry], undo.count[entry] = s, solution.count[s]
    undo.takeoff_s[entry], undo.land_s[entry] = solution.takeoff_s[s], solution.land_s[s]
    solution.counters[RETIMED] += 1
    takeoff_s = max(solution.release_s[s], earliest_s(data, slots, solution, s))
    route, count, points = solution.route[s], solution.count[s], solution.point
    if takeoff_s != solution.takeoff_s[s] or data.capped:
        solution.takeoff_s[s], low = takeoff_s, 0
    travel, end = data.travel[slots.matrix[s]], slots.end[s]
    limit_s = latest_s(data, slots, solution, s, push)
    node, clock_s, k = slots.start[s], takeoff_s, min(low, count)
    waypoints, subjects = k, solution.subject
    if k > 0:
        node, clock_s = points[route[k - 1]], solution.time_s[route[k - 1]] + data.photo_s
    while k < count:
        visit = route[k]
        point = points[visit]
        if point == node or (
            data.passable[node] and k > 1 and subjects[visit] == subjects[route[k - 2]]
        ):
            return False
        arrival_s = clock_s + travel[node][point]
        waypoints += 1 + (data.corners[node][point] if data.capped else 0)
        if arrival_s + data.photo_s + travel[point][end] > limit_s:
            break
        if waypoints + (data.corners[point][end] if data.capped else 0) > slots.waypoints[s]:
            break
        if (
            arrival_s != solution.time_s[visit]
            or solution.earlier[visit] < 0
            or solution.lead_s[visit] != data.lead_s[point]
        ):
            set_time_logged(data, solution, visit, arrival_s)
        node, clock_s = point, arrival_s + data.photo_s
        k += 1
    for dropped in range(k, count):
        set_time_logged(data, solution, route[dropped], UNLISTED)
    solution.count[s], solution.land_s[s] = k, clock_s + travel[node][end]
    return solution.land_s[s] <= limit_s or not is_flown(slots, solution, s)


@kernel
def retime_onward(
    data: ProblemData, slots: SlotTable, solution: Solution, s: int, low: int, push: bool
) -> bool:
    """``retime`` a slot, and the drone's later ones as far as their take-offs change."""
    if not retime(data, slots, solution, s, low, push):
        return False
    for after in range(s + 1, slots.first[slots.vehicle[s] + 1]):
        takeoff_s = max(solution.release_s[after], earliest_s(data, slots, solution, after))
        if abs(takeoff_s - solution.takeoff_s[after]) > 2 * TOLERANCE_S:
            if not retime(data, slots, solution, after, 0, True):
                return False
        elif is_flown(slots, solution, after):
            break
    return True


@kernel
def covers_in_time(solution: Solution) -> bool:
    """Whether every point that the pending move touches still gets its first visit when due."""
    for entry in range(solution.counters[MOVED]):
        point = solution.subject[solution.undo.visit[entry]]
        if solution.weight[point] == 0.0:
            first = solution.later[point]
            if (
                first == len(solution.cursor) + point
                or solution.time_s[first] > solution.due_s[point]
            ):
                return False
    return True


@kernel
def roll_back(data: ProblemData, solution: Solution) -> None:
    """Undo the logged times. Routes, and the ways of their visits, are the caller's to restore."""
    undo = solution.undo
    for entry in range(solution.counters[MOVED] - 1, -1, -1):
        set_time(data, solution, undo.visit[entry], undo.visit_s[entry])
    for entry in range(solution.counters[RETIMED] - 1, -1, -1):
        s = undo.slot[entry]
        solution.count[s] = undo.count[entry]
        solution.takeoff_s[s], solution.land_s[s] = undo.takeoff_s[entry], undo.land_s[entry]
    solution.counters[MOVED] = solution.counters[RETIMED] = 0


@kernel
def commit(solution: Solution) -> None:
    """Keep the pending move, and empty the undo log."""
    counters = solution.counters
    for entry in range(counters[MOVED]):
        visit = solution.undo.visit[entry]
        if solution.earlier[visit] < 0 and solution.slot[visit] >= 0:
            solution.slot[visit], solution.free[counters[FREE]] = -1, visit
            counters[FREE] += 1
    for entry in range(counters[RETIMED]):
        s = solution.undo.slot[entry]
        if counters[MAY_WAIT] and solution.count[s] > 0:
            solution.release_s[s] = solution.takeoff_s[s]
        route = solution.route[s]
        for k in range(solution.count[s]):
            solution.slot[route[k]], solution.index[route[k]] = s, k
    for entry in range(counters[RETIMED]):
        update_delay_costs(solution, solution.undo.slot[entry])
    counters[MOVED] = counters[RETIMED] = 0


@kernel
def unseen_s(solution: Solution, before: int, after: int) -> float:
    """The longest that any picture of a subject waits between two visits, times its urgency."""
    gap_s = solution.time_s[after] - solution.time_s[before]
    gap_s += abs(solution.lead_s[after] - solution.lead_s[before])
    return solution.urgency[solution.subject[after]] * gap_s


@kernel
def update_delay_costs(solution: Solution, s: int) -> None:
    """Work out what shifting each tail of the slot would cost, as the other slots now stand."""
    route, times, weight = solution.route[s], solution.time_s, solution.weight
    slopes, curvatures = solution.slope[s], solution.curvature[s]
    slope = curvature = 0.0
    last_first, overdue_weight = -1, solution.scalars[OVERDUE_WEIGHT]
    slopes[solution.count[s]] = curvatures[solution.count[s]] = 0.0
    for k in range(solution.count[s] - 1, -1, -1):
        visit = route[k]
        before, after, time_s = solution.earlier[visit], solution.later[visit], times[visit]
        own, previous = weight[visit], weight[before]
        since_s, until_s = time_s - times[before], times[after] - time_s
        if previous == 0.0:
            last_first, previous = max(last_first, k), solution.scalars[WAIT_WEIGHT] * own
        slope += 2.0 * (previous * since_s - own * until_s)
        if overdue_weight > 0.0:
            urgency = solution.urgency[solution.subject[visit]]
            over_s = unseen_s(solution, visit, after) - solution.scalars[TARGET_S]
            if over_s > 0.0:
                slope -= 2.0 * overdue_weight * urgency * over_s
                own += overdue_weight * urgency * urgency
            over_s = unseen_s(solution, before, visit) - solution.scalars[TARGET_S]
            if over_s > 0.0:
                slope += 2.0 * overdue_weight * urgency * over_s
                previous += overdue_weight * urgency * urgency
        curvature += previous + (-own if solution.slot[after] == s else own)
        slopes[k], curvatures[k] = slope, curvature
    solution.last_first[s] = last_first


@kernel
def keep_if_best(solution: Solution) -> None:
    """Ranks by the longest time unseen, if that counts, and then by the cost."""
    scalars, subjects = solution.scalars, len(solution.cursor)
    longest_s, cost = 0.0, scalars[COST]
    if scalars[OVERDUE_WEIGHT] > 0.0:  # the running cost has penalties in it, so count afresh
        cost = 0.0
        for subject in range(subjects):
            visit = subject
            while visit != subjects + subject:
                after = solution.later[visit]
                gap_s = solution.time_s[after] - solution.time_s[visit]
                cost += solution.weight[visit] * gap_s * gap_s
                longest_s, visit = max(longest_s, unseen_s(solution, visit, after)), after
            if longest_s > scalars[BEST_UNSEEN_S] + TOLERANCE_S:
                return
    tied = longest_s > scalars[BEST_UNSEEN_S] - TOLERANCE_S
    if tied and cost >= scalars[BEST_COST] * (1.0 - 1e-12):
        return
    scalars[BEST_UNSEEN_S], scalars[BEST_COST] = longest_s, cost
    for s in range(len(solution.count)):
        route, best = solution.route[s], solution.best_route[s]
        solution.best_count[s], solution.best_release_s[s] = (
            solution.count[s],
            solution.release_s[s],
        )
        for k in range(solution.count[s]):
            best[k] = solution.point[route[k]]
