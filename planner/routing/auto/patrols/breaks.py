"""Kernels that split a loop, flown again and again, into sorties.

Between two pictures of a point lies one lap, and at worst one battery swap. So the longest gap is
the lap plus the longest break, which is least where the loop passes near the base. Landing early
for that leaves charge unused, and the drone is then missed at the end of the mission. This is
"route first, cluster second" (Beasley, 1983), with the longest break as the thing to lower.
"""

from __future__ import annotations

from typing import NamedTuple

from ...kernel import Table, kernel
from ..model.data import ProblemData
from ..model.slots import SlotTable

UNFLYABLE_S = 1e12
LEAST_STOPS = 3  # a shorter loop would turn straight back
_SHORTEST_LAP_S = 1.0  # points in one place would be pictured without end
_BISECTIONS = 6
_CLOSE_ENOUGH_S = 2.0

# Places in Lap.figures.
LAP_S, LAP_WAYPOINTS, FIRST_COVERAGE_S, SHORTEST_HOME_S = range(4)  # set by time_lap
LONGEST_BREAK_S, MEAN_BREAK_S = range(4, 6)  # by split
BEST_LIMIT_S = 6  # by least_break_s
FIGURE_COUNT = 7


class Lap(NamedTuple):
    """Working space for one loop. Stop i of the mission is stop i % count of the loop."""

    clock_s: Table  # float [stop], its arrival after that at the first
    waypoints: Table  # int [stop], those since the first; only if capped, like LAP_WAYPOINTS
    end: Table  # int [slot], one past its last stop of the mission
    takeoff_s: Table  # float [slot]
    figures: Table  # float, at the places named above


@kernel
def time_lap(
    data: ProblemData, slots: SlotTable, lap: Lap, v: int, loop: Table, count: int
) -> bool:
    """Time drone v's loop, and say whether its first sortie can fly all of it."""
    s = slots.first[v]
    travel, base = data.travel[slots.matrix[s]], slots.start[s]
    clocks_s, clock_s, waypoints, node = lap.clock_s, 0.0, 0, loop[0]
    clocks_s[0], lap.waypoints[0], home_s = 0.0, 0, travel[node][base]
    for k in range(1, count):
        point = loop[k]
        clock_s += data.photo_s + travel[node][point]
        clocks_s[k] = clock_s
        if data.capped:
            waypoints += 1 + data.corners[node][point]
            lap.waypoints[k] = waypoints
        node, home_s = point, min(home_s, travel[point][base])
    lap.figures[SHORTEST_HOME_S] = home_s
    lap.figures[LAP_S] = clock_s + data.photo_s + travel[node][loop[0]]
    clock_s += travel[base][loop[0]]
    lap.figures[FIRST_COVERAGE_S] = slots.release_s[s] + clock_s + abs(data.lead_s[node])
    if data.capped:
        lap.figures[LAP_WAYPOINTS] = waypoints + 1 + data.corners[node][loop[0]]
        waypoints += data.corners[base][loop[0]] + data.corners[node][base]
    else:
        waypoints = count - 1
    room_s = min(slots.capacity_s[s], slots.close_s[s] - slots.release_s[s])
    return (
        clock_s + data.photo_s + travel[node][base] <= room_s
        and waypoints < slots.waypoints[s]
        and lap.figures[LAP_S] > _SHORTEST_LAP_S
    )


@kernel
def split(
    data: ProblemData, slots: SlotTable, lap: Lap, v: int, loop: Table, count: int,
    limit_s: float, least_s: float,
) -> None:  # fmt: skip
    """Fill drone v's slots with laps, with breaks from ``least_s`` up to about ``limit_s``.

    A break is how much later the next picture comes than without the swap. The time from the last
    picture to the mission's end counts towards their mean.
    """
    first, last = slots.first[v], slots.first[v + 1] - 1
    travel, base = data.travel[slots.matrix[first]], slots.start[first]
    start, breaks = 0, 1
    free_s = due_s = longest_s = total_s = 0.0  # due: the next stop's time but for the break
    for s in range(first, last + 1):
        out_s = travel[base][loop[start % count]]
        takeoff_s = max(free_s, slots.release_s[s], due_s + least_s - out_s if start else 0.0)
        room_s = min(slots.capacity_s[s], slots.close_s[s] - takeoff_s) - out_s - data.photo_s
        longest_allowed_s = limit_s if s < last else UNFLYABLE_S
        stop = landing_stop(data, slots, lap, s, loop, count, start, room_s, longest_allowed_s)
        if stop >= 0:
            if start:
                break_s = takeoff_s + out_s - due_s
                longest_s, total_s, breaks = max(longest_s, break_s), total_s + break_s, breaks + 1
            flown_s = arrival_s(lap, count, stop) - arrival_s(lap, count, start)
            left_s = takeoff_s + out_s + flown_s + data.photo_s
            from_last = travel[loop[stop % count]]
            start = stop + 1
            free_s = left_s + from_last[base] + data.swap_s
            due_s = left_s + from_last[loop[start % count]]
        elif not start:
            longest_s = UNFLYABLE_S
        lap.end[s], lap.takeoff_s[s] = start, takeoff_s
    lap.figures[LONGEST_BREAK_S] = longest_s
    lap.figures[MEAN_BREAK_S] = (total_s + data.mission_s - due_s) / breaks


@kernel
def arrival_s(lap: Lap, count: int, stop: int) -> float:
    """At a stop of the mission, after that at the first, if there were no swaps."""
    return stop // count * lap.figures[LAP_S] + lap.clock_s[stop % count]


@kernel
def landing_stop(
    data: ProblemData, slots: SlotTable, lap: Lap, s: int, loop: Table, count: int,
    start: int, room_s: float, limit_s: float,
) -> int:  # fmt: skip
    """The last stop from which slot s gets home in time, with a break within the limit; or -1.

    ``room_s`` is the time left at its first stop, ``start``. The first lap is never broken.
    """
    travel, base = data.travel[slots.matrix[s]], slots.start[s]
    lap_s, per_lap = lap.figures[LAP_S], lap.figures[LAP_WAYPOINTS]
    home_by_s = arrival_s(lap, count, start) + room_s
    stop = last_stop_by(lap.clock_s, count, lap_s, home_by_s - lap.figures[SHORTEST_HOME_S])
    room = slots.waypoints[s] - 1.0
    if data.capped:
        room += start // count * per_lap + lap.waypoints[start % count]
        room -= data.corners[base][loop[start % count]]
        stop = min(stop, last_stop_by(lap.waypoints, count, per_lap, room))
    else:
        stop = min(stop, start + slots.waypoints[s] - 1)
    for tried in range(stop, max(start - 1, count - 2, stop - count), -1):
        laps, k = tried // count, tried % count
        point, onward = loop[k], loop[k + 1 if k + 1 < count else 0]
        home_s = travel[point][base]
        if (
            home_s + data.swap_s + travel[base][onward] - travel[point][onward] <= limit_s
            and laps * lap_s + lap.clock_s[k] + home_s <= home_by_s
            and not (
                data.capped and laps * per_lap + lap.waypoints[k] + data.corners[point][base] > room
            )
        ):
            return tried
    return -1


@kernel
def last_stop_by(totals: Table, count: int, per_lap: float, most: float) -> int:
    """The last stop of the mission whose running total is at most that."""
    laps = int(most // per_lap)
    most -= laps * per_lap
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        if totals[middle] <= most:
            low = middle
        else:
            high = middle
    return laps * count + low


@kernel
def least_break_s(
    data: ProblemData, slots: SlotTable, lap: Lap, v: int, loop: Table, count: int
) -> float:
    """The longest break under the best limit, once waits have evened them out."""
    figures, limit_s, best_s = lap.figures, UNFLYABLE_S, 2 * UNFLYABLE_S
    low_s, high_s = data.swap_s, UNFLYABLE_S
    for _ in range(1 + _BISECTIONS):
        split(data, slots, lap, v, loop, count, limit_s, 0.0)
        longest_s, mean_s = figures[LONGEST_BREAK_S], figures[MEAN_BREAK_S]
        if max(longest_s, mean_s) < best_s:
            best_s, figures[BEST_LIMIT_S] = max(longest_s, mean_s), limit_s
        if max(longest_s, mean_s) > limit_s:
            low_s = limit_s
        else:
            high_s = longest_s if longest_s > mean_s else low_s  # waits fill shorter breaks anyway
        if high_s - low_s < _CLOSE_ENOUGH_S:
            break
        limit_s = (low_s + high_s) / 2
    return best_s
