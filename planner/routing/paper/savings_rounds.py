"""Monitoring by the modified Clarke and Wright algorithm (Algorithm 1 of the paper)."""

from __future__ import annotations

from ...feedback import SILENT, Feedback
from ..problem import Trip, trip_times
from .flights import Flight, flights_of, trips_of
from .network import NO_WAY_S, Network
from .queue_insertion import ALPHA
from .savings import Chain, Savings


def savings_rounds(
    network: Network, coverage: list[Trip], scale: float, feedback: Feedback = SILENT
) -> list[Trip]:
    """Run the savings algorithm over all points again and again, until no drone can fly on."""
    flights = flights_of(network.problem, coverage)
    seen_s = [0.0] * network.problem.points
    for trip in coverage:
        for point, arrival_s in zip(trip.points, trip_times(network.problem, trip)[0].tolist()):
            seen_s[point] = arrival_s
    active = [flight for flight in flights if network.reaches[flight.index].any()]
    while active:
        savings = Savings(network, [flight.index for flight in active])
        spent: set[int] = set()
        while not spent:
            feedback.checkpoint(0.0, "Adding revisits")
            for drone, chains in _Round(network, active, scale).routes(savings).items():
                if not _join(flights[drone], chains, seen_s, network.problem.photo_s):
                    spent.add(drone)
        active = [flight for flight in active if flight.index not in spent]
    return trips_of(flights)


class _Round:
    """One run of the savings algorithm, in which routes get their drones as they form."""

    def __init__(self, network: Network, active: list[Flight], scale: float) -> None:
        self._problem, self._scale = network.problem, scale
        self._home_s, self._pace = network.home_s.item, network.pace.tolist()
        self._free_s = {flight.index: flight.clock_s for flight in active}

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


def _join(flight: Flight, chains: list[Chain], seen_s: list[float], photo_s: float) -> bool:
    """Add the routes to the drone's own, the nearest first. False if it gets no further."""
    began_s = flight.clock_s
    ways = [chain.points for chain in chains]
    while ways:
        way = min(ways, key=lambda way: min(flight.leg_s(flight.node, way[i]) for i in (0, -1)))
        ways.remove(way)
        for point in min(way, way[::-1], key=lambda way: _staleness(flight, way, seen_s, photo_s)):
            if point != flight.node and flight.add(point):
                seen_s[point] = flight.clock_s - photo_s
    if flight.clock_s == began_s:
        flight.add(chains[0].points[0])  # a lone point, just photographed, takes a new sortie
    return flight.clock_s > began_s


def _staleness(flight: Flight, way: list[int], seen_s: list[float], photo_s: float) -> float:
    """The squared gaps that flying this way round would close."""
    node, clock_s, total = flight.node, flight.clock_s, 0.0
    for point in way:
        clock_s += min(flight.leg_s(node, point), NO_WAY_S)
        total += (clock_s - seen_s[point]) ** 2
        node, clock_s = point, clock_s + photo_s
    return total
