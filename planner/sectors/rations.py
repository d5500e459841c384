"""Shares the spare batteries out, so that each drone's sector can be routed by itself."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from ..routing.problem import END_WAYPOINTS, Problem, Vehicle
from ..routing.reach import can_ferry, detour_s, ferry_ways, swap_bases
from ..routing.stock import Stock

DETOUR_S = 60.0  # what a drone's own way may add to a sortie, before that way is known
_HOME_BONUS_S = 120.0  # another base must shorten a sortie by this much to be worth a pad
_PHOTOS_A_WAYPOINT = 3  # on the move, roughly


@dataclass
class Ration:
    """One drone's ``spares``: by base node, when each is ready. It has a pad at all those bases.

    It hops between the bases of each of the ``ferries``, first along its ``way_home``.
    If it is to charge its batteries itself,
    it has a ``recharge_s`` and its share of the ``chargers``.
    """

    vehicle: Vehicle
    spares: dict[int, list[float]]
    way_home: list[int]
    ferries: list[tuple[int, int]] = field(default_factory=list)
    recharge_s: float = 0.0
    chargers: int | None = None

    @property
    def count(self) -> int:
        return sum(map(len, self.spares.values())) + self.vehicle.charged

    def applied_to(self, problem: Problem, first_base: int) -> Problem:
        """The drone's own problem with only these batteries, which number bases from that node."""
        kind, shift = self.vehicle.battery, problem.points - first_base
        return replace(
            problem,
            spares={(base + shift, kind): tuple(sorted(t)) for base, t in self.spares.items()},
            recharge_s=self.recharge_s,
            chargers=self.chargers,
            swap_anywhere=len(self.spares) > 1,
            # A drone that rested would keep its battery from the charger, and so from the others.
            waiting=problem.waiting and bool(self.recharge_s or not problem.recharge_s),
        )

    def flights_s(self, problem: Problem, hop_s: float) -> np.ndarray:
        """The start and the end of each sortie, if it flies all that it can."""
        vehicle, full_s = self.vehicle, _sortie_s(problem, self.vehicle, hop_s)
        ready = [vehicle.ready_s] * vehicle.charged + [*chain(*self.spares.values())]
        heapq.heapify(ready)
        used_s = vehicle.airborne.used_s if vehicle.airborne else 0.0
        flights, free_s = [], vehicle.ready_s
        while ready and (start_s := max(free_s, heapq.heappop(ready))) < problem.mission_s:
            end_s = min(start_s + max(full_s - used_s, 1.0), problem.mission_s)
            flights.append((start_s, end_s))
            free_s, used_s = end_s + problem.swap_s, 0.0
            if self.recharge_s:
                heapq.heappush(ready, end_s + self.recharge_s)
        return np.array(flights).reshape(-1, 2)


def round_trips_s(problem: Problem, vehicle: Vehicle) -> dict[int, np.ndarray]:
    """By each base at which the drone can swap, a sortie from there over each point alone."""
    bases = ferry_ways(problem, vehicle, vehicle.home, swap_bases(problem, vehicle))
    return {base: detour_s(problem, vehicle, base, base) for base in bases}


def rations(
    problem: Problem, sectors: list[np.ndarray], hop_s: float, frugal: bool = False
) -> list[Ration]:
    """For each vehicle, which watches the points of its sector. ``frugal`` uses no base needlessly.

    The batteries that a drone needs to get to its sector and home come first. The rest go to
    whichever drone has the least flying time, from the base that is handiest for it.
    """
    left = {pool: sorted(times, reverse=True) for pool, times in problem.spares.items()}
    shares = [Ration(v, {v.home: []}, _way_home(problem, v)) for v in problem.vehicles]
    for share in shares:
        _provide(share, left, share.way_home, 1)
    handiest = {}
    for number, (share, sector) in enumerate(zip(shares, sectors)):
        if len(sector):
            handiest[number] = _reach_sector(problem, share, left, sector)
    homes = {(v.home, v.battery) for v, sector in zip(problem.vehicles, sectors) if len(sector)}
    # Another crew's spares are taken only once that crew has all that it can fly.
    for barred, to_spare in ((homes, False), (set(), False), (set(), True)):
        wanting = list(handiest)
        while wanting:
            number = min(wanting, key=lambda v: _flying_s(shares[v]))
            share, kind = shares[number], shares[number].vehicle.battery
            roams = not (frugal or to_spare)
            bases = [
                base
                for base in handiest[number]
                if base in share.spares or (roams and (base, kind) not in barred)
            ]
            wants = to_spare or _would_idle(problem, share, hop_s)
            if not (wants and _top_up(problem, share, left, bases)):
                wanting.remove(number)
    if problem.recharge_s:
        working = [share for share, sector in zip(shares, sectors) if len(sector)]
        roaming = any(len(share.spares) > 1 for share in shares)
        _share_chargers(problem, shares) if roaming else _take_turns(problem, working, hop_s)
    return shares


def _sortie_s(problem: Problem, vehicle: Vehicle, hop_s: float) -> float:
    """A full sortie, which a cap on waypoints may end before the battery does."""
    if not problem.max_waypoints:
        return vehicle.capacity_s
    photos = problem.max_waypoints - END_WAYPOINTS
    photos *= min(problem.photos_a_waypoint, _PHOTOS_A_WAYPOINT)
    nearest_s = detour_s(problem, vehicle, vehicle.home, vehicle.home).min()
    return float(min(vehicle.capacity_s, nearest_s + DETOUR_S + photos * hop_s))


def _flying_s(share: Ration) -> float:
    vehicle = share.vehicle
    return share.count * vehicle.capacity_s - (vehicle.airborne.used_s if vehicle.airborne else 0)


def _detoured(vehicle: Vehicle) -> Vehicle:
    return replace(vehicle, capacity_s=vehicle.capacity_s - DETOUR_S)


def _hops(
    problem: Problem, vehicle: Vehicle, start: int, stops: Collection[int]
) -> dict[int, list[int]]:
    """To each base that the drone can hop to, a way that leaves time for detours if any does."""
    safer = ferry_ways(problem, _detoured(vehicle), start, stops)
    return {**ferry_ways(problem, vehicle, start, stops), **safer}


def _way_home(problem: Problem, vehicle: Vehicle) -> list[int]:
    """The bases from where the drone stands, or must first land, to its home."""
    start, stops = vehicle.node, swap_bases(problem, vehicle)
    if vehicle.airborne:
        travel_s = problem.travel_s[vehicle.travel][start]
        fits = travel_s[vehicle.home] + DETOUR_S <= vehicle.capacity_s - vehicle.airborne.used_s
        start = vehicle.home if fits else min(stops, key=travel_s.__getitem__)
    return _hops(problem, vehicle, start, stops).get(vehicle.home, [start, vehicle.home])


def _provide(
    share: Ration, left: dict[tuple[int, int], list[float]], way: list[int], passes: int
) -> None:
    """Pads along a way between bases, and a battery for each of the drone's passes."""
    for one, other in zip(way, way[1:]):
        if not {(one, other), (other, one)} & set(share.ferries):
            share.ferries.append((one, other))
    for base in way:
        own, stock = share.spares.setdefault(base, []), left.get((base, share.vehicle.battery), [])
        wanted = 0 if base == share.vehicle.home else 1 if base == way[-1] else passes
        own += [stock.pop() for _ in range(min(wanted - len(own), len(stock)))]


def _reach_sector(
    problem: Problem, share: Ration, left: dict[tuple[int, int], list[float]], sector: np.ndarray
) -> list[int]:
    """Adds the bases without which the drone cannot cover it. Lists all, the handiest first."""
    vehicle = share.vehicle
    trips_s = {base: trip_s[sector] for base, trip_s in round_trips_s(problem, vehicle).items()}
    ways = _hops(problem, vehicle, vehicle.home, trips_s)
    for _ in trips_s:
        own_s = np.min([trips_s[base] for base in share.spares if base in trips_s], axis=0)
        beyond = own_s + DETOUR_S > vehicle.capacity_s
        beyond &= np.min(list(trips_s.values()), axis=0) < own_s
        if not beyond.any():
            break
        farthest = np.flatnonzero(beyond)[own_s[beyond].argmax()]
        _provide(share, left, ways[min(trips_s, key=lambda b: trips_s[b][farthest])], 2)
    usual_s = {
        base: float(np.median(trip_s)) - _HOME_BONUS_S * (base == vehicle.home)
        for base, trip_s in trips_s.items()
    }
    return sorted(usual_s, key=usual_s.__getitem__)


def _would_idle(problem: Problem, share: Ration, hop_s: float) -> bool:
    cycle_s = _sortie_s(problem, share.vehicle, hop_s) + problem.swap_s
    span_s = problem.mission_s - share.vehicle.ready_s
    if problem.recharge_s:
        span_s = min(span_s, problem.recharge_s + cycle_s - problem.swap_s)
    return share.count * cycle_s < span_s


def _top_up(
    problem: Problem, share: Ration, left: dict[tuple[int, int], list[float]], bases: list[int]
) -> bool:
    """One more spare, from the first of these bases that has one and that the drone can hop to."""
    vehicle = share.vehicle
    for base in bases:
        stock = left.get((base, vehicle.battery))
        known = [own for own in share.spares if can_ferry(problem, _detoured(vehicle), own, base)]
        if not stock or not (known or base in share.spares):
            continue
        if base not in share.spares:
            share.ferries.append((known[0], base))
        share.spares.setdefault(base, []).append(stock.pop())
        return True
    return False


def _take_turns(problem: Problem, shares: list[Ration], hop_s: float) -> None:
    """Batteries pass from drone to drone through the chargers, as they do in full sorties."""
    stock = Stock(problem.spares, problem.recharge_s, problem.chargers)
    queue = [(share.vehicle.ready_s, number) for number, share in enumerate(shares)]
    sorties_s = [_sortie_s(problem, share.vehicle, hop_s) for share in shares]
    charged = {number for number, share in enumerate(shares) if share.vehicle.charged}
    for share in shares:
        share.spares[share.vehicle.home] = []
    heapq.heapify(queue)
    while queue:
        now_s, number = heapq.heappop(queue)
        vehicle, flight_s = shares[number].vehicle, sorties_s[number]
        pool = vehicle.home, vehicle.battery
        if number in charged:
            charged.remove(number)
            flight_s -= min(vehicle.airborne.used_s if vehicle.airborne else 0.0, flight_s)
        elif (now_s := max(now_s, stock.ready_s(*pool))) < problem.mission_s:
            shares[number].spares[vehicle.home].append(stock.ready_s(*pool))
            stock.take(*pool)
        else:
            continue
        stock.bring_back(*pool, now_s + flight_s)
        heapq.heappush(queue, (now_s + flight_s + problem.swap_s, number))


def _share_chargers(problem: Problem, shares: list[Ration]) -> None:
    """Each drone charges its own batteries, and a charger that several share seems slower."""
    users = Counter(base for share in shares for base in share.spares)
    for share in shares:
        each = (problem.chargers or math.inf) / max(users[base] for base in share.spares)
        share.recharge_s = problem.recharge_s / min(each, 1.0)
        share.chargers = max(int(each), 1) if problem.chargers else None
