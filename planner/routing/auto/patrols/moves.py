"""Kernels that anneal the drones' loops on the longest gap that each would give."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...kernel import Table, kernel, randrange, uniform
from ..model.data import ProblemData
from ..model.slots import SlotTable
from .breaks import FIRST_COVERAGE_S, LAP_S, LEAST_STOPS, UNFLYABLE_S, Lap, least_break_s, time_lap

# Columns of Patrols.figures, and places in Patrols.scalars.
GAP, COVERAGE, LAP = range(3)
COLUMN_COUNT = 3
OBJECTIVE, BEST_OBJECTIVE = range(2)

_TOLERANCE_S = 1e-6
_MOVES = 12  # in one iteration
_NEAREST = 8  # neighbours to choose from
_LONGEST_STRING = 10
_ROTATION_ODDS = 25  # one move in this many starts a loop elsewhere
_TWO_OPT_ODDS = 2  # of those within one loop


class Patrols(NamedTuple):
    """The state of the search. A draft is a changed loop that is not yet accepted."""

    loop: Table  # int [drone][stop], points
    count: Table  # int [drone]
    drone: Table  # int [subject], in whose loop it is
    stop: Table  # int [subject], and where
    figures: Table  # float [drone][column], seconds
    draft: Table  # int [0 or 1][stop]
    draft_count: Table  # int [0 or 1]
    saved: Table  # float [0 or 1][column], the figures that a draft replaces
    best_loop: Table  # like loop and count, for the best found
    best_count: Table
    scalars: Table  # float, at the places named above
    rng: Table


class PatrolParams(NamedTuple):
    """Settings for one slice of simulated annealing. See ``objective``."""

    temperature_s: float
    max_detour_s: float  # a move that adds this much flying is skipped
    due_s: float  # a later first coverage is penalised
    lateness_weight: float  # on that
    coverage_weight: float
    lap_weight: float
    mean_share: float


@kernel
def objective(patrols: Patrols, params: PatrolParams) -> float:
    """The longest gap and the first coverage, and the mean lap, which stands for the cost.

    The first two count partly by their mean over the drones, so that any drone's gain is kept.
    """
    gap_s = coverage_s = total_s = 0.0
    for v in range(len(patrols.count)):
        own = patrols.figures[v]
        gap_s, coverage_s = max(gap_s, own[GAP]), max(coverage_s, own[COVERAGE])
        total_s += params.mean_share * (own[GAP] + params.coverage_weight * own[COVERAGE])
        total_s += params.lap_weight * own[LAP]
    worst_s = gap_s + params.coverage_weight * coverage_s
    late_s = params.lateness_weight * max(coverage_s - params.due_s, 0.0)
    return (1.0 - params.mean_share) * worst_s + total_s / len(patrols.count) + late_s


@kernel
def judge(
    data: ProblemData, slots: SlotTable, patrols: Patrols, lap: Lap, v: int, loop: Table,
    count: int, params: PatrolParams, limit: float,
) -> bool:  # fmt: skip
    """Say whether that loop for drone v brings the objective below ``limit``; set its figures."""
    own = patrols.figures[v]
    if count < LEAST_STOPS or not time_lap(data, slots, lap, v, loop, count):
        own[GAP] = UNFLYABLE_S
        return False
    own[LAP], own[COVERAGE] = lap.figures[LAP_S], lap.figures[FIRST_COVERAGE_S]
    own[GAP] = own[LAP] + (data.swap_s if slots.first[v + 1] > slots.first[v] + 1 else 0.0)
    if objective(patrols, params) >= limit:  # already, so spare the costly splitting
        return False
    own[GAP] = own[LAP] + least_break_s(data, slots, lap, v, loop, count)
    return objective(patrols, params) < limit


@kernel
def adopt(data: ProblemData, patrols: Patrols, v: int, loop: Table, count: int) -> None:
    patrols.count[v] = count
    for k in range(count):
        patrols.loop[v][k] = loop[k]
        patrols.drone[data.subject[loop[k]]], patrols.stop[data.subject[loop[k]]] = v, k


@kernel
def append(
    data: ProblemData, patrols: Patrols, d: int, v: int, low: int, high: int, backwards: bool
) -> None:
    """Add stops of drone v's loop to draft d."""
    draft, loop, count = patrols.draft[d], patrols.loop[v], patrols.draft_count[d]
    for k in range(high - low):
        draft[count + k] = data.twin[loop[high - 1 - k]] if backwards else loop[low + k]
    patrols.draft_count[d] = count + max(high - low, 0)


@kernel
def joining_s(
    data: ProblemData, travel: Table, before: int, after: int, first: int, last: int
) -> tuple[float, bool]:
    """The least time of the two legs that hold a string between two stops, and if it is turned."""
    along_s = travel[before][first] + travel[last][after]
    against_s = travel[before][data.twin[last]] + travel[data.twin[first]][after]
    return min(along_s, against_s), against_s < along_s


@kernel
def draft_rotation(data: ProblemData, patrols: Patrols, u: int, i: int) -> None:
    """The same loop from stop i on, either way round."""
    count = patrols.count[u]
    if randrange(patrols.rng, 2) == 0:
        append(data, patrols, 0, u, i, count, False)
        append(data, patrols, 0, u, 0, i, False)
    else:
        append(data, patrols, 0, u, 0, i, True)
        append(data, patrols, 0, u, i, count, True)


@kernel
def draft_two_opt(
    data: ProblemData, travel: Table, patrols: Patrols, u: int, low: int, high: int, most_s: float
) -> None:
    """Reverse the stops from ``low`` up to ``high``."""
    loop, count, twin = patrols.loop[u], patrols.count[u], data.twin
    if not 0 < high - low < count:
        return
    x, first, last, y = loop[(low - 1) % count], loop[low], loop[high - 1], loop[high % count]
    if travel[x][twin[last]] + travel[twin[first]][y] - travel[x][first] - travel[last][y] < most_s:
        append(data, patrols, 0, u, 0, low, False)
        append(data, patrols, 0, u, low, high, True)
        append(data, patrols, 0, u, high, count, False)


@kernel
def draft_exchange(
    data: ProblemData, travel: Table, patrols: Patrols, u: int, i: int, after: int,
    v: int, low: int, high: int, most_s: float,
) -> None:  # fmt: skip
    """Swap drone u's stops from i up to ``after`` with drone v's from ``low`` up to ``high``.

    Each string goes in the better way round. Within one loop the first is empty: that is Or-opt.
    """
    loop, count, other, others = (
        patrols.loop[u],
        patrols.count[u],
        patrols.loop[v],
        patrols.count[v],
    )
    if high - low > others - 2 or after - i > count - 2:
        return
    if v == u and (low <= i <= high or high - i == count):
        return
    a, b = loop[(i - 1) % count], loop[after % count]
    x, y = other[(low - 1) % others], other[high % others]
    added_s, turned = joining_s(data, travel, a, b, other[low], other[high - 1])
    added_s -= travel[x][other[low]] + travel[other[high - 1]][y]
    back_s, turned_back = travel[x][y] - travel[a][b], False
    if after > i:
        back_s, turned_back = joining_s(data, travel, x, y, loop[i], loop[after - 1])
        back_s -= travel[a][loop[i]] + travel[loop[after - 1]][b]
    if added_s + back_s >= most_s:
        return
    if v == u:
        append(data, patrols, 0, u, 0, min(i, low), False)
        append(data, patrols, 0, u, high, i, False)
        append(data, patrols, 0, u, low, high, turned)
        append(data, patrols, 0, u, i, low, False)
        append(data, patrols, 0, u, max(i, high), count, False)
    else:
        append(data, patrols, 0, u, 0, i, False)
        append(data, patrols, 0, v, low, high, turned)
        append(data, patrols, 0, u, after, count, False)
        append(data, patrols, 1, v, 0, low, False)
        append(data, patrols, 1, u, i, after, turned_back)
        append(data, patrols, 1, v, high, others, False)


@kernel
def draft_move(data: ProblemData, slots: SlotTable, patrols: Patrols, u: int, most_s: float) -> int:
    """Draft a change of drone u's loop, or leave draft 0 empty. Says whose is in draft 1, or u.

    All but a rotation put a neighbour of one of its stops just before stop i.
    """
    rng, twin, loop, count = patrols.rng, data.twin, patrols.loop[u], patrols.count[u]
    travel, i = data.travel[slots.matrix[slots.first[u]]], randrange(rng, count)
    patrols.draft_count[0] = patrols.draft_count[1] = 0
    if randrange(rng, _ROTATION_ODDS) == 0:
        draft_rotation(data, patrols, u, i * randrange(rng, 2))
        return u
    follows = randrange(rng, 2) == 0  # the stop before i; or else it leads to stop i
    near = data.near[loop[(i - 1) % count] if follows else twin[loop[i]]]
    point = near[randrange(rng, min(_NEAREST, len(near)))]
    v, j = patrols.drone[data.subject[point]], patrols.stop[data.subject[point]]
    if v == u and randrange(rng, _TWO_OPT_ODDS) == 0:
        j += int(follows)
        draft_two_opt(data, travel, patrols, u, min(i, j), max(i, j), most_s)
        return u
    taken = 1 + min(randrange(rng, _LONGEST_STRING), randrange(rng, 2 * _LONGEST_STRING))
    given = 0 if v == u else randrange(rng, 2) * randrange(rng, _LONGEST_STRING)
    onward = randrange(rng, 2) == 0 if twin[point] == point else patrols.loop[v][j] == point
    low, high = (j, min(j + taken, patrols.count[v])) if onward else (max(j + 1 - taken, 0), j + 1)
    i, after = (i, min(i + given, count)) if follows else (max(i - given, 0), i)
    draft_exchange(data, travel, patrols, u, i, after, v, low, high, most_s)
    return v


@kernel
def keep_if_best(patrols: Patrols, params: PatrolParams) -> None:
    """After the first, only loops whose first coverage is not late are kept."""
    value = patrols.scalars[OBJECTIVE] = objective(patrols, params)
    in_time = True
    for v in range(len(patrols.count)):
        in_time = in_time and patrols.figures[v][COVERAGE] <= params.due_s + _TOLERANCE_S
    if value < patrols.scalars[BEST_OBJECTIVE] and (in_time or patrols.best_count[0] == 0):
        patrols.scalars[BEST_OBJECTIVE] = value
        for v in range(len(patrols.count)):
            patrols.best_count[v] = patrols.count[v]
            for k in range(patrols.count[v]):
                patrols.best_loop[v][k] = patrols.loop[v][k]


@kernel
def anneal(
    data: ProblemData, slots: SlotTable, patrols: Patrols, lap: Lap, params: PatrolParams,
    iterations: int,
) -> None:  # fmt: skip
    rng, figures, saved = patrols.rng, patrols.figures, patrols.saved
    draft, counts = patrols.draft, patrols.draft_count
    for _ in range(iterations * _MOVES):
        u = randrange(rng, len(patrols.count))
        v = draft_move(data, slots, patrols, u, params.max_detour_s)
        if counts[0] == 0:
            continue
        limit = patrols.scalars[OBJECTIVE] - params.temperature_s * math.log(uniform(rng))
        shed_s = max((patrols.count[v] - counts[1]) * data.hop_s + params.max_detour_s, 0.0)
        for column in range(COLUMN_COUNT):
            saved[0][column], saved[1][column] = figures[u][column], figures[v][column]
            if v != u:  # until it is judged, the other drone is taken to gain all that it can
                figures[v][column] -= shed_s
        if judge(data, slots, patrols, lap, u, draft[0], counts[0], params, limit) and (
            v == u or judge(data, slots, patrols, lap, v, draft[1], counts[1], params, limit)
        ):
            adopt(data, patrols, u, draft[0], counts[0])
            if v != u:
                adopt(data, patrols, v, draft[1], counts[1])
            keep_if_best(patrols, params)
        else:
            for column in range(COLUMN_COUNT):
                figures[u][column], figures[v][column] = saved[0][column], saved[1][column]
