"""The move, cross-exchange and insert operators (section 5 of the paper).

Each changes the slots in ``routes.changed``, wakes the stops beside its cuts for the local
search, and returns False if it left everything as it was.
"""

from __future__ import annotations

import math

from ..kernel import Table, kernel, randrange
from .vns_state import Routes, Rules, Scratch


@kernel
def move(rules: Rules, routes: Routes, scratch: Scratch, longest: int, rng: Table) -> bool:
    """Take a random segment to the place in the other sortie where it adds least."""
    source, target = routes.changed[0], routes.changed[1]
    stops, photos, segment = routes.stops[source], routes.photos[source], scratch.segment
    if photos == 0 or routes.photos[target] + longest + 2 > len(stops):
        return False
    length = 1 + randrange(rng, min(longest, photos))
    start = 1 + randrange(rng, photos - length + 1)
    for offset in range(length):
        segment[offset] = stops[start + offset]
    for position in range(start, photos + 2 - length):
        stops[position] = stops[position + length]
    routes.photos[source] = photos - length
    scratch.awake[0][start - 1] = scratch.awake[0][start] = 1

    stops, photos = routes.stops[target], routes.photos[target]
    travel = rules.travel_s[rules.matrix[routes.drone[target]]]
    edge = randrange(rng, photos + 1)
    if source != target:
        edge = _cheapest_edge(travel, stops, photos, segment[0], segment[length - 1], edge)
    awake = scratch.awake[0 if source == target else 1]
    for offset in range(length):
        _put(stops, awake, photos + offset, edge + offset, segment[offset])
    routes.photos[target] = photos + length
    return True


@kernel
def cross(rules: Rules, routes: Routes, scratch: Scratch, longest: int, rng: Table) -> bool:
    """Exchange two equally long segments. Half the time the second is one near the first."""
    one, other = routes.changed[0], routes.changed[1]
    shorter = min(routes.photos[one], routes.photos[other])
    if shorter == 0:
        return False
    length = 1 + randrange(rng, min(longest, shorter))
    stops, others = routes.stops[one], routes.stops[other]
    starts = routes.photos[other] - length + 1
    here, there = 1 + randrange(rng, routes.photos[one] - length + 1), randrange(rng, starts)
    if one != other and randrange(rng, 2):
        travel = rules.travel_s[rules.matrix[routes.drone[other]]]
        there = _cheapest_edge(travel, others, starts - 1, stops[here], stops[here], there)
    there += 1
    for offset in range(length):
        stops[here + offset], others[there + offset] = others[there + offset], stops[here + offset]
    _wake_ends(scratch.awake[0], here, length)
    _wake_ends(scratch.awake[0 if one == other else 1], there, length)
    return True


@kernel
def insert(rules: Rules, routes: Routes, scratch: Scratch, most: int, rng: Table) -> bool:
    """Add visits at random positions, each to a random neighbour of the point before or after."""
    slot = routes.changed[0]
    stops = routes.stops[slot]
    if routes.photos[slot] + most + 2 > len(stops):
        return False
    for _ in range(1 + randrange(rng, most)):
        photos = routes.photos[slot]
        edge = randrange(rng, photos + 1)
        beside = stops[edge + randrange(rng, 2)]
        if beside < rules.points and rules.points > 1:
            near = rules.near[beside]
            point = near[randrange(rng, len(near))]
        else:
            point = randrange(rng, rules.points)
        _put(stops, scratch.awake[0], photos, edge, point)
        routes.photos[slot] = photos + 1
    return True


@kernel
def _cheapest_edge(travel: Table, stops: Table, last: int, head: int, tail: int, start: int) -> int:
    """The edge up to ``last`` where a detour adds least. Ties go to the first from ``start``."""
    best, least, onward = start, math.inf, travel[tail]
    for edge in range(last + 1):
        before, after = stops[edge], stops[edge + 1]
        row = travel[before]
        added = row[head] + onward[after] - row[after]
        better = added < least or (added == least and best < start <= edge)
        if better and before != head and after != tail:
            best, least = edge, added
    return best


@kernel
def _put(stops: Table, awake: Table, photos: int, edge: int, point: int) -> None:
    for position in range(photos + 1, edge, -1):
        stops[position + 1], awake[position + 1] = stops[position], awake[position]
    stops[edge + 1] = point
    _wake_ends(awake, edge + 1, 1)


@kernel
def _wake_ends(awake: Table, start: int, length: int) -> None:
    awake[start - 1] = awake[start] = awake[start + length - 1] = awake[start + length] = 1
