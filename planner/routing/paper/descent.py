"""The loop of the variable neighbourhood search (sections 3 and 6 of the paper), as kernels."""

from __future__ import annotations

from ..kernel import kernel, randrange
from .local_search import shorten
from .objectives import TOLERANCE_S, judge_routes, judge_visits, measure
from .shaking import cross, insert, move
from .vns_state import (
    COST,
    CROSS,
    INSERT,
    LAST_ARRIVAL,
    OPERATOR,
    OVERRUN,
    SPREAD,
    STARTED,
    STREAM,
    SWEEP_GAINS,
    SWEEP_SLOT,
    SWEEP_STOP,
    VISITS,
    Routes,
    Rules,
    Scratch,
    Search,
    Stream,
)

SWEEP_STOPS = 8
LEAST_SHARE = 1e-10  # a smaller gain is rounding


@kernel
def iterate(
    rules: Rules, routes: Routes, scratch: Scratch, stream: Stream, search: Search, count: int
) -> None:
    """Shake, search locally, and accept an improvement; the routes always hold the best."""
    counters = search.counters
    if not counters[STARTED]:
        _start(rules, routes, stream, search)
    for _ in range(count):
        sweeping = counters[SWEEP_SLOT] < len(routes.photos)
        improved = False
        if sweeping:
            _wake_next_stops(routes, scratch, search)
        if sweeping or _shake(rules, routes, scratch, stream, search):
            # A shorter route is not always a better one, so the shaken routes get a hearing too.
            improved = not sweeping and _accept(rules, routes, stream, search)
            if _search_locally(rules, routes, scratch, search):
                improved = _accept(rules, routes, stream, search) or improved
            _restore(routes)
        if sweeping:
            counters[SWEEP_GAINS] += improved
        elif improved:
            search.successes[counters[OPERATOR]] += 1
            counters[OPERATOR] = 0
        else:
            counters[OPERATOR] = (counters[OPERATOR] + 1) % len(search.operator)


@kernel
def _start(rules: Rules, routes: Routes, stream: Stream, search: Search) -> None:
    for slot in range(len(routes.photos)):
        measure(rules, routes, slot)
        search.counters[VISITS] += routes.photos[slot]
    judge_routes(rules, routes, search)
    if search.monitoring:
        judge_visits(rules, routes, stream, search)
    for index in range(len(search.best)):
        search.best[index] = search.trial[index]
    search.counters[STARTED] = 1


@kernel
def _wake_next_stops(routes: Routes, scratch: Scratch, search: Search) -> None:
    """Before any shaking, the local search goes over the constructed routes bit by bit."""
    counters = search.counters
    slot, start = counters[SWEEP_SLOT], counters[SWEEP_STOP]
    routes.changed[0] = routes.changed[1] = slot
    _keep(routes)
    end = min(start + SWEEP_STOPS, routes.photos[slot])
    for position in range(start, end):
        scratch.awake[0][position + 1] = 1
    counters[SWEEP_STOP] = end
    if end == routes.photos[slot]:
        counters[SWEEP_SLOT], counters[SWEEP_STOP] = slot + 1, 0
    if counters[SWEEP_SLOT] == len(routes.photos) and not search.monitoring:
        if counters[SWEEP_GAINS]:
            counters[SWEEP_SLOT] = 0
        counters[SWEEP_GAINS] = 0


@kernel
def _shake(rules: Rules, routes: Routes, scratch: Scratch, stream: Stream, search: Search) -> bool:
    k, rng, slots = search.counters[OPERATOR], search.rng, len(routes.photos)
    operator, longest = search.operator[k], search.longest[k]
    one, other = randrange(rng, slots), randrange(rng, slots)
    while operator != INSERT and routes.photos[one] == 0:
        one = randrange(rng, slots)
    while operator == CROSS and routes.photos[other] == 0:
        other = randrange(rng, slots)
    routes.changed[0], routes.changed[1] = one, one if operator == INSERT else other
    _keep(routes)
    if operator == INSERT:
        room = search.counters[VISITS] + longest < len(stream.time_s[0])
        return room and insert(rules, routes, scratch, longest, rng)
    if operator == CROSS:
        return cross(rules, routes, scratch, longest, rng)
    return move(rules, routes, scratch, longest, rng)


@kernel
def _search_locally(rules: Rules, routes: Routes, scratch: Scratch, search: Search) -> bool:
    moves = 0
    for side in range(1 if routes.changed[0] == routes.changed[1] else 2):
        slot = routes.changed[side]
        drone = routes.drone[slot]
        # First coverage ends before a drone's last way home, which only the battery cares about.
        closed = search.monitoring or search.best[OVERRUN] > 0 or routes.overrun_s[slot] > 0
        for later in range(slot + 1, routes.first_slot[drone + 1]):
            closed = closed or routes.photos[later] > 0
        travel, stops = rules.travel_s[rules.matrix[drone]], routes.stops[slot]
        awake = scratch.awake[side]
        moves += shorten(rules, scratch, travel, stops, routes.photos[slot], awake, 1.0 * closed)
    return moves > 0


@kernel
def _accept(rules: Rules, routes: Routes, stream: Stream, search: Search) -> bool:
    """Make the routes as they stand the best, if they are better."""
    best, trial, counters = search.best, search.trial, search.counters
    one, other = routes.changed[0], routes.changed[1]
    measure(rules, routes, one)
    if other != one:
        measure(rules, routes, other)
    if routes.overrun_s[one] + routes.overrun_s[other] > 2 * best[OVERRUN]:
        return False
    judge_routes(rules, routes, search)
    if trial[OVERRUN] > best[OVERRUN]:
        return False
    if search.monitoring:
        judge_visits(rules, routes, stream, search)
        later = trial[LAST_ARRIVAL] > best[LAST_ARRIVAL] + TOLERANCE_S
        if later or trial[COST] >= best[COST] * (1 - LEAST_SHARE):
            return False
        best[COST] = trial[COST]
        counters[STREAM] = 1 - counters[STREAM]
        if other == one:
            counters[VISITS] += routes.photos[one] - routes.kept_photos[0]
    else:
        rank = OVERRUN
        while rank < SPREAD and best[rank] * (1 - LEAST_SHARE) <= trial[rank] <= best[rank]:
            rank += 1
        if trial[rank] >= best[rank] * (1 - LEAST_SHARE):
            return False
        for rank in range(COST):
            best[rank] = trial[rank]
    _keep(routes)
    return True


@kernel
def _keep(routes: Routes) -> None:
    for side in range(2):
        slot = routes.changed[side]
        stops, kept = routes.stops[slot], routes.kept_stops[side]
        for position in range(routes.photos[slot] + 2):
            kept[position] = stops[position]
        routes.kept_photos[side] = routes.photos[slot]
        routes.kept_s[side][0] = routes.flown_s[slot]
        routes.kept_s[side][1] = routes.overrun_s[slot]


@kernel
def _restore(routes: Routes) -> None:
    for side in range(2):
        slot = routes.changed[side]
        stops, kept = routes.stops[slot], routes.kept_stops[side]
        routes.photos[slot] = routes.kept_photos[side]
        for position in range(routes.photos[slot] + 2):
            stops[position] = kept[position]
        routes.flown_s[slot] = routes.kept_s[side][0]
        routes.overrun_s[slot] = routes.kept_s[side][1]
