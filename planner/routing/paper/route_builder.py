"""Routes that grow at their end, with a battery change wherever one is needed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

from ..neighbours import NO_WAY_S
from ..problem import END_WAYPOINTS, Problem, Trip
from .distances import ROUNDING_S

# Points in one place with no photo time could be revisited without end.
SHORTEST_MEAN_STEP_S = 0.5


class RouteBuilder:
    """One drone's route so far. It is at ``node``, and free to leave at ``clock_s``."""

    def __init__(self, problem: Problem, index: int, spares: Counter[tuple[int, int]]) -> None:
        vehicle = problem.vehicles[index]
        self.index = index
        self.trips: list[Trip] = []
        self.node = self.home = vehicle.home
        self.clock_s = vehicle.ready_s
        self.leg_s = problem.travel_s[vehicle.travel].item
        self._problem, self._capacity_s = problem, vehicle.capacity_s
        self._spares, self._pool = spares, (vehicle.home, vehicle.battery)
        self._corners = problem.corners if problem.max_waypoints else None
        sortie_s = min(vehicle.capacity_s, problem.mission_s)
        photos = max(problem.points, sortie_s / SHORTEST_MEAN_STEP_S)
        self._most_waypoints = problem.max_waypoints or END_WAYPOINTS + photos
        self._waypoints, self._land_by_s = 0, -math.inf

    def arrival_s(self, point: int) -> float:
        """When the drone could reach the point on its present battery; infinite for never."""
        if point == self.node:
            return math.inf
        arrival_s = self.clock_s + self.leg_s(self.node, point)
        fits = self._gets_home(self.node, point, arrival_s, self._land_by_s, self._waypoints)
        return arrival_s if fits else math.inf

    def fresh_arrival_s(self, point: int) -> float:
        """The same, by way of the base and a full battery."""
        if self.trips and not self._spares[self._pool]:
            return math.inf
        takeoff_s = self._next_takeoff_s()
        arrival_s = takeoff_s + self.leg_s(self.home, point)
        fits = self._gets_home(
            self.home, point, arrival_s, self._deadline_s(takeoff_s), END_WAYPOINTS
        )
        return arrival_s if fits else math.inf

    def soonest_s(self, point: int) -> float:
        arrival_s = self.arrival_s(point)
        return arrival_s if arrival_s < math.inf else self.fresh_arrival_s(point)

    def add(self, point: int) -> bool:
        """Fly on to the point, changing battery only if need be. False if it cannot be done."""
        if self.arrival_s(point) == math.inf:
            if self.fresh_arrival_s(point) == math.inf:
                return False
            self.take_off()
        self.force(point)
        return True

    def take_off(self) -> None:
        self.clock_s = self._next_takeoff_s()
        self._spares[self._pool] -= bool(self.trips)
        self.trips.append(Trip(self.index, self.home, self.home, self.clock_s))
        self.node, self._waypoints, self._land_by_s = (
            self.home,
            END_WAYPOINTS,
            self._deadline_s(self.clock_s),
        )

    def force(self, point: int) -> None:
        """Fly on to the point on the present battery, whatever the limits."""
        if not self.trips:
            self.take_off()
        self.trips[-1].points.append(point)
        self.clock_s += min(self.leg_s(self.node, point), NO_WAY_S) + self._problem.photo_s
        self._waypoints += 1 if self._corners is None else 1 + self._corners.item(self.node, point)
        self.node = point

    def _next_takeoff_s(self) -> float:
        if not self.trips:
            return self.clock_s
        return self.clock_s + min(self.leg_s(self.node, self.home), NO_WAY_S) + self._problem.swap_s

    def _deadline_s(self, takeoff_s: float) -> float:
        return min(takeoff_s + self._capacity_s, self._problem.mission_s) + ROUNDING_S

    def _gets_home(
        self, node: int, point: int, arrival_s: float, by_s: float, waypoints: int
    ) -> bool:
        if arrival_s + self._problem.photo_s + self.leg_s(point, self.home) > by_s:
            return False
        if self._corners is not None:
            waypoints += self._corners.item(node, point) + self._corners.item(point, self.home)
        return waypoints < self._most_waypoints


def builders_of(problem: Problem, trips: Iterable[Trip] = ()) -> list[RouteBuilder]:
    """A builder for each drone, all drawing on the same spares, with these trips flown."""
    spares = Counter({pool: len(ready) for pool, ready in problem.spares.items()})
    builders = [RouteBuilder(problem, index, spares) for index in range(len(problem.vehicles))]
    for trip in trips:
        builders[trip.vehicle].take_off()
        for point in trip.points:
            builders[trip.vehicle].force(point)
    return builders


def trips_of(builders: Iterable[RouteBuilder]) -> list[Trip]:
    return [trip for builder in builders for trip in builder.trips]
