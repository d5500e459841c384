"""Gives each routed trip its height layer, its take-off time and its battery, in flying order."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterator

import numpy as np

from ..feedback import Feedback
from ..routing.problem import Problem, Trip, trip_times
from .formulation import routed_drones
from .model import Drone, Sortie
from .separation import DRIFT_S, Pieces, least_delays
from .site import Site
from .situation import Situation
from .sky import Sky
from .sorties import Course, course_of, takeoff_ground_m, waypoints_of

_SPARE_TIMES_S = (DRIFT_S, DRIFT_S / 3, 0.6)
_SHORT_WAIT_S = 150.0
_EXACT_S = 1e-6


class UnschedulableError(Exception):
    """A trip that must be flown found no place, for want of about ``missing_s``."""

    def __init__(self, drone: str, missing_s: float) -> None:
        super().__init__(drone)
        self.drone, self.missing_s = drone, missing_s


class Schedule:
    """Where waits and layers leave too little battery or mission time, revisits give way."""

    def __init__(
        self, situation: Situation, site: Site, problem: Problem, trips: list[Trip]
    ) -> None:
        self._situation, self._site, self._problem = situation, site, problem
        self._drones = routed_drones(situation)
        self._stock = situation.stock()
        self._sky = Sky(situation.scenario, situation.now_s)
        self._apart = bool(site.options.separation) and len(situation.drones) > 1
        self._latest = situation.last_sorties()
        self._queues: dict[int, deque[tuple[Trip, list[bool]]]] = defaultdict(deque)
        for trip, needed in zip(trips, _first_visits(problem, trips)):
            self._queues[trip.vehicle].append((trip, needed))
        self.sorties = list(situation.flown)

    def run(self, feedback: Feedback) -> None:
        self._occupy_with_flown()
        total = sum(map(len, self._queues.values()))
        # Drones in the air cannot wait on the ground, so they choose first.
        heap = [(-math.inf if self._problem.vehicles[v].airborne else 0.0, v) for v in self._queues]
        heapq.heapify(heap)
        while heap:
            key_s, v = heapq.heappop(heap)
            drone, (trip, needed) = self._drones[v], self._queues[v][0]
            start_s = self._start_s(drone, trip)
            if start_s > key_s > -math.inf:
                heapq.heappush(heap, (start_s, v))
                continue
            self._queues[v].popleft()
            self._place(drone, trip, needed, start_s)
            feedback.progress(
                len(self.sorties) / (total + len(self._situation.flown)), "Timing the sorties"
            )
            if self._queues[v]:
                heapq.heappush(heap, (max(key_s, 0.0), v))

    def warnings(self) -> list[str]:
        return self._sky.warnings()

    def _occupy_with_flown(self) -> None:
        drones = {drone.name: drone for drone in self._situation.drones}
        for sortie in self._situation.flown:
            if self._apart and sortie.land_s > self._situation.now_s:
                ground_m = takeoff_ground_m(
                    self._situation, self._site, drones[sortie.drone], sortie
                )
                rows = np.array([stop[1:6] for stop in sortie.waypoints])
                places = rows[:, :3] + np.array([0, 0, ground_m])
                course = Course(places, np.full(len(rows), -1), rows[:, 3], rows[:, 4], True)
                self._sky.add(sortie.drone, Pieces(course, 0.0))

    def _resumed(self, drone: Drone, trip: Trip) -> Sortie | None:
        in_air = trip.start >= self._problem.points + self._problem.bases
        return self._situation.airborne[drone.name] if in_air else None

    def _start_s(self, drone: Drone, trip: Trip) -> float:
        if resumed := self._resumed(drone, trip):
            return resumed.waypoints[-1].depart_s
        if drone.name not in self._latest:
            return trip.takeoff_s
        battery_s = self._stock.ready_s(self._site.base_name(trip.start), drone.type)
        swapped_s = self._latest[drone.name].land_s + self._site.options.swap_time
        return max(trip.takeoff_s, swapped_s, battery_s)

    def _place(self, drone: Drone, trip: Trip, needed: list[bool], start_s: float) -> None:
        situation, site, resumed = self._situation, self._site, self._resumed(drone, trip)
        battery_s = site.options.usable_s(situation.row_of(drone).flight_time_min)
        if resumed:
            battery_s -= start_s - resumed.takeoff_s
        window_s = situation.mission_s - start_s - self._owed_s(trip.vehicle)
        course = self._fit(drone, trip, needed, start_s, battery_s, window_s)
        if course is None:
            if any(needed) or trip.start != trip.end:
                flight_s = trip_times(self._problem, trip)[1] - trip.takeoff_s
                raise UnschedulableError(drone.name, min(flight_s - window_s, situation.mission_s))
            return
        if self._apart:
            self._sky.add(drone.name, Pieces(course, start_s))
        if resumed:
            ground_m = takeoff_ground_m(situation, site, drone, resumed)
            first, *stops = waypoints_of(course, site, start_s, ground_m)
            *past, cut = resumed.waypoints
            waypoints = (*past, cut._replace(depart_s=first.depart_s), *stops)
            sortie = Sortie(drone.name, resumed.number, waypoints)
        else:
            before = self._latest.get(drone.name)
            if before:
                self._stock.take(site.base_name(trip.start), drone.type)
            stops = waypoints_of(course, site, start_s, site.ground_m(trip.start))
            sortie = Sortie(drone.name, before.number + 1 if before else 1, tuple(stops))
        self._stock.bring_back(site.base_name(trip.end), drone.type, sortie.land_s)
        self._latest[drone.name] = sortie
        self.sorties.append(sortie)

    def _owed_s(self, v: int) -> float:
        """The least time that the drone's later trips need for first visits and for ferrying."""
        owed_s = 0.0
        for trip, needed in self._queues[v]:
            if any(needed) or trip.start != trip.end:
                points = [point for point, first in zip(trip.points, needed) if first]
                bare = Trip(v, trip.start, trip.end, 0.0, points)
                owed_s += self._problem.swap_s + trip_times(self._problem, bare)[1]
        return owed_s

    def _fit(
        self, drone: Drone, trip: Trip, needed: list[bool], start_s: float,
        battery_s: float, window_s: float,
    ) -> Course | None:  # fmt: skip
        """The trip, less what it must shed, as a course that keeps apart from those placed."""
        if window_s < 0 and not self._resumed(drone, trip):
            return None
        visits = list(zip(trip.points, needed))
        for layer, spare_s, hover in self._ways(drone, trip, start_s):
            kept, shed_s = visits, 0.0
            while True:
                course = self._course(drone, trip, kept, layer)
                over_s = course.duration_s - min(battery_s, window_s)
                if over_s <= _EXACT_S and self._apart:
                    course, over_s = self._kept_apart(
                        drone, course, start_s, spare_s, hover, battery_s, window_s
                    )
                if over_s <= _EXACT_S and self._within_cap(course):
                    return course
                shed_s = over_s if 0 < over_s < math.inf else max(30.0, 2 * shed_s)
                fewer = self._shed(trip, kept, shed_s)
                if len(fewer) == len(kept) or not (fewer or trip.start != trip.end):
                    break
                kept = fewer
        if self._resumed(drone, trip) and not any(needed) and math.isfinite(battery_s):
            # The reserve is there for this: a drone in the air must come home whatever it takes.
            bare = Trip(trip.vehicle, trip.start, trip.end, trip.takeoff_s)
            return self._fit(drone, bare, [], start_s, math.inf, window_s)
        return None

    def _within_cap(self, course: Course) -> bool:
        """Shedding a visit can leave a leg with more corners than the two it replaces."""
        cap = self._site.options.max_waypoints
        return not cap or len(course.places) <= cap or not (course.point >= 0).any()

    def _ways(self, drone: Drone, trip: Trip, start_s: float) -> Iterator[tuple[int, float, bool]]:
        """Layers, times to spare and whether to hover, the safest first."""
        if not self._apart:
            yield 0, 0.0, False
            return
        options, layers = self._site.options, range(self._site.layers)
        course = self._course(drone, trip, [(point, True) for point in trip.points], 0)
        met = self._sky.meets(drone.name, Pieces(course, start_s))
        met = met.where(met.cruising)
        crossings = [met.level(options, k * options.vertical_separation).sum() for k in layers]
        ranked = sorted(layers, key=crossings.__getitem__)
        if not course.from_ground:
            held = course.places[0, 2] - self._site.ground_m(trip.start) - options.altitude
            ranked.sort(key=lambda k: (crossings[k], abs(k * options.vertical_separation - held)))
        for spare_s in _SPARE_TIMES_S:
            for layer in ranked:
                yield layer, spare_s, True
                yield layer, spare_s, False

    def _course(
        self, drone: Drone, trip: Trip, visits: list[tuple[int, bool]], layer: int
    ) -> Course:
        nodes = [trip.start, *(point for point, _ in visits), trip.end]
        lift_m = layer * self._site.options.vertical_separation
        return course_of(self._situation, self._site, drone, nodes, lift_m)

    def _kept_apart(
        self, drone: Drone, course: Course, start_s: float, spare_s: float, hover: bool,
        battery_s: float, window_s: float,
    ) -> tuple[Course, float]:  # fmt: skip
        """The course with its waits, and by how much they break a limit."""
        pieces = Pieces(course, start_s)
        for longest_s in (_SHORT_WAIT_S, min(max(window_s, _SHORT_WAIT_S), 3600.0)):
            met = self._sky.meets(drone.name, pieces, longest_s)
            met = met.where(met.level(self._site.options))
            delays_s = least_delays(course, met, spare_s, longest_s, hover)
            if delays_s is not None:
                course = course.delayed(delays_s)
                flown_s = course.duration_s - course.arrive_s[0]
                return course, max(flown_s - battery_s, course.duration_s - window_s)
        return course, math.inf

    def _shed(
        self, trip: Trip, visits: list[tuple[int, bool]], seconds: float
    ) -> list[tuple[int, bool]]:
        """Without as many of the last revisits as save that time."""
        problem, kept = self._problem, list(visits)
        travel = problem.travel_s[problem.vehicles[trip.vehicle].travel]
        for k in range(len(kept) - 1, -1, -1):
            before = kept[k - 1][0] if k else trip.start
            point, after = kept[k][0], kept[k + 1][0] if k + 1 < len(kept) else trip.end
            if seconds > 0 and not kept[k][1] and (before != after or len(kept) == 1):
                seconds -= travel[before, point] + travel[point, after] - travel[before, after]
                seconds -= problem.photo_s
                del kept[k]
        return kept


def _first_visits(problem: Problem, trips: list[Trip]) -> list[list[bool]]:
    """For each trip, which of its visits are the first that their point ever gets."""
    first: dict[int, tuple[float, int, int]] = {}
    for t, trip in enumerate(trips):
        for k, (point, time_s) in enumerate(
            zip(trip.points, trip_times(problem, trip)[0].tolist())
        ):
            first[point] = min((time_s, t, k), first.get(point, (math.inf, 0, 0)))
    needed = [[False] * len(trip.points) for trip in trips]
    for point in np.flatnonzero(np.isnan(problem.last_visits_s())):
        _, t, k = first[int(point)]
        needed[t][k] = True
    return needed
