"""2-opt and 3-opt on one sortie, to shorten its flight time.

Edge e joins stops e and e + 1. As in Lin and Kernighan's search, a move is only tried if it
starts at a stop that is awake and joins it to a nearer neighbour. ``closed`` is 1, or 0 when the
way home does not count.
"""

from __future__ import annotations

from ..kernel import Table, kernel
from .vns_state import Rules, Scratch

MOST_MOVES = 30  # keeps one iteration short
LEAST_GAIN_S = 1e-6


@kernel
def shorten(
    rules: Rules,
    scratch: Scratch,
    travel: Table,
    stops: Table,
    photos: int,
    awake: Table,
    closed: float,
) -> int:
    """Improve until no stop is awake, and return the number of moves made."""
    moves, position, indexed = 0, 1, False
    while position <= photos:
        if awake[position] and moves < MOST_MOVES:
            if not indexed:
                _index(rules, scratch, travel, stops, photos, position)
                indexed = True
            if _improve_at(rules.near, scratch, travel, stops, photos, awake, closed, position):
                moves, position, indexed = moves + 1, 1, False
                continue
        awake[position] = 0
        position += 1
    awake[0] = awake[photos + 1] = 0
    return moves


@kernel
def _index(
    rules: Rules, scratch: Scratch, travel: Table, stops: Table, photos: int, focus: int
) -> None:
    """Note where each point is. Of several visits, the one closest to ``focus`` stands for it."""
    place, skew = scratch.place, scratch.skew_s
    for position in range(1, focus + 1):
        place[stops[position]] = position
    for position in range(focus + 1, photos + 1):
        point = stops[position]
        known = place[point]
        if not (0 < known < position and stops[known] == point and 2 * focus <= known + position):
            place[point] = position
    if not rules.symmetric:
        for position in range(2, photos + 1):
            before, point = stops[position - 1], stops[position]
            skew[position] = skew[position - 1] + travel[point][before] - travel[before][point]


@kernel
def _improve_at(
    near: Table,
    scratch: Scratch,
    travel: Table,
    stops: Table,
    photos: int,
    awake: Table,
    closed: float,
    position: int,
) -> bool:
    place, skew, point = scratch.place, scratch.skew_s, stops[position]
    for first in range(position - 1, position + 1):
        for end in range(2):
            if _two_opt(travel, stops, skew, photos, awake, closed, first, end * photos):
                return True
        length = travel[stops[first]][stops[first + 1]]
        for neighbour in near[point]:
            gain = length - travel[point][neighbour]
            if gain < LEAST_GAIN_S:
                break
            there = place[neighbour]
            if there > photos or stops[there] != neighbour:
                continue
            for second in range(there - 1, there + 1):
                if _two_opt(travel, stops, skew, photos, awake, closed, first, second):
                    return True
                loose = stops[second if second < there else second + 1]
                if second == first:
                    continue
                reach = gain + travel[stops[second]][stops[second + 1]]
                for onward in near[loose]:
                    if travel[loose][onward] >= reach:
                        break
                    at = place[onward]
                    if at > photos or stops[at] != onward:
                        continue
                    for third in range(at - 1, at + 1):
                        low, high = min(first, second, third), max(first, second, third)
                        middle = first + second + third - low - high
                        if low < middle < high and _three_opt(
                            travel, stops, skew, photos, awake, closed, low, middle, high
                        ):
                            return True
    return False


@kernel
def _two_opt(
    travel: Table,
    stops: Table,
    skew: Table,
    photos: int,
    awake: Table,
    closed: float,
    one: int,
    other: int,
) -> bool:
    i, j = min(one, other), max(one, other)
    a, b, c, d = stops[i], stops[i + 1], stops[j], stops[j + 1]
    if j - i < 2 or a == c or b == d:
        return False
    homeward = closed if j == photos else 1.0
    gain = travel[a][b] - travel[a][c] + homeward * (travel[c][d] - travel[b][d])
    if gain - (skew[j] - skew[i + 1]) < LEAST_GAIN_S:
        return False
    awake[i] = awake[i + 1] = awake[j] = awake[j + 1] = 1
    _reverse(stops, awake, i + 1, j)
    return True


@kernel
def _three_opt(
    travel: Table,
    stops: Table,
    skew: Table,
    photos: int,
    awake: Table,
    closed: float,
    i: int,
    j: int,
    k: int,
) -> bool:
    """Cut a | b..c | d..e | f, and try the four ways to rejoin it that 2-opt lacks."""
    a, b, c, d, e, f = stops[i], stops[i + 1], stops[j], stops[j + 1], stops[k], stops[k + 1]
    from_a, from_b, from_c, from_d, from_e = travel[a], travel[b], travel[c], travel[d], travel[e]
    homeward = closed if k == photos else 1.0
    now = from_a[b] + from_c[d] + homeward * from_e[f] - LEAST_GAIN_S
    turn_first, turn_second = skew[j] - skew[i + 1], skew[k] - skew[j + 1]
    if from_a[d] + from_e[b] + homeward * from_c[f] < now and a != d and e != b and c != f:
        first, second, whole = True, True, True
    elif from_a[d] + from_e[c] + homeward * from_b[f] + turn_first < now and (
        a != d and e != c and b != f
    ):
        first, second, whole = False, True, True
    elif from_a[e] + from_d[b] + homeward * from_c[f] + turn_second < now and (
        a != e and d != b and c != f
    ):
        first, second, whole = True, False, True
    elif from_a[c] + from_b[e] + homeward * from_d[f] + turn_first + turn_second < now and (
        a != c and b != e and d != f
    ):
        first, second, whole = True, True, False
    else:
        return False
    awake[i] = awake[i + 1] = awake[j] = awake[j + 1] = awake[k] = awake[k + 1] = 1
    if first:
        _reverse(stops, awake, i + 1, j)
    if second:
        _reverse(stops, awake, j + 1, k)
    if whole:
        _reverse(stops, awake, i + 1, k)
    return True


@kernel
def _reverse(stops: Table, awake: Table, low: int, high: int) -> None:
    while low < high:
        stops[low], stops[high] = stops[high], stops[low]
        awake[low], awake[high] = awake[high], awake[low]
        low, high = low + 1, high - 1
