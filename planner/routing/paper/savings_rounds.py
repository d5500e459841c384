"""Monitoring by the modified Clarke and Wright algorithm (Algorithm 1 of the paper)."""

from __future__ import annotations

from ...feedback import SILENT, Feedback
from ..neighbours import NO_WAY_S
from ..problem import Trip, trip_times
from .distances import Distances
from .queue_insertion import ALPHA
from .route_builder import RouteBuilder, builders_of, trips_of
from .savings import Chain, Savings


def savings_rounds(
    distances: Distances, coverage: list[Trip], scale: float, feedback: Feedback = SILENT
) -> list[Trip]:
    """Run the savings algorithm over all points again and again, until no drone can fly on."""
    builders = builders_of(distances.problem, coverage)
    seen_s = [0.0] * distances.problem.points
    for trip in coverage:
        for point, arrival_s in zip(trip.points, trip_times(distances.problem, trip)[0].tolist()):
            seen_s[point] = arrival_s
    active = [builder for builder in builders if distances.reaches[builder.index].any()]
    while active:
        savings = Savings(distances, [builder.index for builder in active])
        spent: set[int] = set()
        while not spent:
            feedback.checkpoint(0.0, "Adding revisits")
            for drone, chains in _Round(distances, active, scale).routes(savings).items():
                if not _join(builders[drone], chains, seen_s, distances.problem.photo_s):
                    spent.add(drone)
        active = [builder for builder in active if builder.index not in spent]
    return trips_of(builders)


class _Round:
    """One run of the savings algorithm, in which routes get their drones as they form."""

    def __init__(self, distances: Distances, active: list[RouteBuilder], scale: float) -> None:
        self._problem, self._scale = distances.problem, scale
        self._home_s, self._pace = distances.home_s.item, distances.pace.tolist()
        self._free_s = {builder.index: builder.clock_s for builder in active}

    def routes(self, savings: Savings) -> dict[int, list[Chain]]:
        routes: dict[int, list[Chain]] = {}
        for chain in savings.chains(self._connect):
            if chain.drone is None:
                chain.drone = self._choose_drone(chain)
                self._book(chain, 1)
            routes.setdefault(chain.drone, []).append(chain)
        return routes

    def _connect(self, one: Chain, other: Chain, both: Chain) -> bool:
        """The paper's ``connect`` and ``assignUAV``."""
        vehicles = self._problem.vehicles
        drones = [chain.drone for chain in (one, other) if chain.drone is not None]
        if drones and vehicles[drones[0]].home != vehicles[drones[-1]].home:
            return False
        for drone in sorted(drones, key=self._free_s.__getitem__) or [self._choose_drone(both)]:
            ends_s = self._home_s(drone, both.points[0]) + self._home_s(drone, both.points[-1])
            sortie_s = self._work_s(both, drone) + self._pace[drone] * ends_s
            if both.able >> drone & 1 and sortie_s <= vehicles[drone].capacity_s:
                both.drone = drone
                self._book(one, -1)
                self._book(other, -1)
                self._book(both, 1)
                return True
        return False

    def _choose_drone(self, chain: Chain) -> int:
        """The drone that can start early and is close, weighed as in queue-based insertion."""

        def value(drone: int) -> float:
            out_s = self._home_s(drone, chain.points[0])
            start_s = self._free_s[drone] + self._pace[drone] * out_s
            return ALPHA * self._scale * out_s + (1 - ALPHA) * start_s

        return min((drone for drone in self._free_s if chain.able >> drone & 1), key=value)

    def _work_s(self, chain: Chain, drone: int) -> float:
        return self._pace[drone] * chain.distance_s + self._problem.photo_s * len(chain.points)

    def _book(self, chain: Chain, sign: int) -> None:
        if chain.drone is not None:
            self._free_s[chain.drone] += sign * self._work_s(chain, chain.drone)


def _join(builder: RouteBuilder, chains: list[Chain], seen_s: list[float], photo_s: float) -> bool:
    """Add the routes to the drone's own, the nearest first. False if it gets no further."""
    began_s = builder.clock_s
    ways = [chain.points for chain in chains]
    while ways:
        way = min(ways, key=lambda way: min(builder.leg_s(builder.node, way[i]) for i in (0, -1)))
        ways.remove(way)
        for point in min(way, way[::-1], key=lambda way: _staleness(builder, way, seen_s, photo_s)):
            if point != builder.node and builder.add(point):
                seen_s[point] = builder.clock_s - photo_s
    if builder.clock_s == began_s:
        builder.add(chains[0].points[0])  # a lone point, just photographed, takes a new sortie
    return builder.clock_s > began_s


def _staleness(builder: RouteBuilder, way: list[int], seen_s: list[float], photo_s: float) -> float:
    """The squared gaps that flying this way round would close."""
    node, clock_s, total = builder.node, builder.clock_s, 0.0
    for point in way:
        clock_s += min(builder.leg_s(node, point), NO_WAY_S)
        total += (clock_s - seen_s[point]) ** 2
        node, clock_s = point, clock_s + photo_s
    return total
