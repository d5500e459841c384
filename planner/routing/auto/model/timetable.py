"""Hands out batteries and take-off times before any route is known."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...problem import END_WAYPOINTS, Problem, Vehicle, trip_times
from ...stock import Stock
from .itinerary import Itineraries
from .pacing import Pace, at_once
from .slots import Slot, trips_of

_NO_CAP = 1 << 30
_HOP_MARGIN = 1.2  # real routes take longer than typical hops from photo to photo


class Timetable:
    """Simulates the fleet with sorties of full length, so any shorter ones find their batteries."""

    def __init__(self, problem: Problem, hop_s: float, work: np.ndarray) -> None:
        """``work`` is by point: how often it is to be visited, relative to the others."""
        self._problem, self._work = problem, work
        n = problem.points
        self._max_waypoints = (
            problem.max_waypoints - END_WAYPOINTS if problem.max_waypoints else _NO_CAP
        )
        self._shortest_s, self.typical_s = [], []
        for vehicle in problem.vehicles:
            travel = problem.travel_s[vehicle.travel]
            trips = travel[vehicle.home, :n] + travel[:n, vehicle.home] + problem.photo_s
            shortest_s = 0.0 if problem.swap_anywhere else float(trips.min())
            longest_s = float(np.max(trips, where=trips <= vehicle.capacity_s, initial=0.0))
            self._shortest_s.append(max(shortest_s, problem.photo_s + 1e-3))
            photos = 0 if n == 1 else self._max_waypoints * problem.photos_a_waypoint
            self.typical_s.append(min(vehicle.capacity_s, longest_s + photos * hop_s * _HOP_MARGIN))
            if problem.swap_anywhere:
                self.typical_s[-1] = vehicle.capacity_s

    def slots(
        self, fixed: Sequence[Slot] = (), pace: Pace = at_once, seed: int = 0
    ) -> list[Slot] | None:
        """``fixed`` and all that can follow, drone by drone. None if a drone does not get home."""
        problem = self._problem
        stock = Stock(problem.spares, problem.recharge_s, problem.chargers)
        itineraries = Itineraries(problem, stock, self._work, seed)
        chains: list[list[Slot]] = [[] for _ in problem.vehicles]
        free_s = [vehicle.ready_s for vehicle in problem.vehicles]

        def book(slot: Slot, landing_s: float) -> None:
            stock.bring_back(slot.end, problem.vehicles[slot.vehicle].battery, landing_s)
            itineraries.book(slot.vehicle, slot.start, slot.end)
            close_s = min(slot.close_s, landing_s) if problem.recharge_s else slot.close_s
            chains[slot.vehicle].append(replace(slot, close_s=close_s))
            free_s[slot.vehicle] = landing_s + problem.swap_s

        def place(number: int) -> int:
            return chains[number][-1].end if chains[number] else problem.vehicles[number].node

        def needs_spare(number: int) -> bool:
            return bool(chains[number]) or not problem.vehicles[number].charged

        for index, (slot, trip) in enumerate(zip(fixed, trips_of(problem, fixed))):
            if needs_spare(slot.vehicle):
                stock.take(slot.start, problem.vehicles[slot.vehicle].battery)
            landing_s = trip_times(problem, trip)[1]
            if index + 1 == len(fixed) or fixed[index + 1].vehicle != slot.vehicle:
                landing_s = max(landing_s, self._landing_s(slot, trip.takeoff_s))
            book(slot, landing_s)
        for number, vehicle in enumerate(problem.vehicles):
            if needs_spare(number) or not vehicle.airborne:
                itineraries.claim_way_home(number, place(number))

        paced = [0] * len(problem.vehicles)
        at_home = Counter((v.home, v.battery) for v in problem.vehicles if v.works)
        queue = [(seconds, number) for number, seconds in enumerate(free_s)]
        heapq.heapify(queue)
        while queue:
            now_s, number = heapq.heappop(queue)
            vehicle, at = problem.vehicles[number], place(number)
            open_s = release_s = vehicle.ready_s
            if at == vehicle.home and not vehicle.works:
                continue
            if needs_spare(number):
                if itineraries.unclaimed(at, number) <= 0:
                    continue
                open_s = max(open_s, stock.ready_s(at, vehicle.battery))
                left = stock.left(at, vehicle.battery)
                latest_s = self._latest_s(number, left / max(at_home[at, vehicle.battery], 1))
                release_s = max(open_s, min(pace(number, paced[number], sum(paced)), latest_s))
                if now_s < release_s < math.inf:
                    heapq.heappush(queue, (release_s, number))
                    continue
            airborne = None if chains[number] else vehicle.airborne
            too_late = max(now_s, release_s) + self._shortest_s[number] > problem.mission_s
            if too_late and not airborne:
                continue
            if needs_spare(number):
                stock.take(at, vehicle.battery)
                paced[number] += 1
            capacity_s = vehicle.capacity_s - (airborne.used_s if airborne else 0.0)
            stop = itineraries.next_stop(number, at, now_s, capacity_s)
            if stop is None and not airborne:
                continue
            end, close_s = stop or (vehicle.home, problem.mission_s)
            waypoints = self._max_waypoints - (airborne.used_waypoints if airborne else 0)
            slot = Slot(number, at, end, open_s, release_s, close_s, capacity_s, waypoints)
            book(self._ferry(vehicle, slot), self._landing_s(self._ferry(vehicle, slot), now_s))
            heapq.heappush(queue, (free_s[number], number))
        if any(place(number) != v.home for number, v in enumerate(problem.vehicles)):
            return None
        return [slot for chain in chains for slot in chain]

    def _ferry(self, vehicle: Vehicle, slot: Slot) -> Slot:
        """The slot with room for its bare flight at least; no more if the drone is withdrawn."""
        problem = self._problem
        bare_s = float(problem.travel_s[vehicle.travel][slot.start, slot.end])
        corners = 0 if problem.corners is None else int(problem.corners[slot.start, slot.end])
        if not vehicle.works:
            return replace(slot, capacity_s=bare_s, waypoints=corners)
        return replace(
            slot, capacity_s=max(slot.capacity_s, bare_s), waypoints=max(slot.waypoints, corners)
        )

    def _landing_s(self, slot: Slot, takeoff_s: float) -> float:
        travel = self._problem.travel_s[self._problem.vehicles[slot.vehicle].travel]
        flight_s = min(slot.capacity_s, self.typical_s[slot.vehicle], slot.close_s - takeoff_s)
        least_s = max(float(travel[slot.start, slot.end]), 1e-2)
        if slot.start == slot.end:
            least_s = self._shortest_s[slot.vehicle]
        return takeoff_s + max(flight_s, least_s)

    def _latest_s(self, number: int, batteries: float) -> float:
        """The last take-off that still leaves the time to use the drone's share of batteries."""
        problem = self._problem
        sorties = 1 if problem.recharge_s else math.ceil(batteries)
        return (
            problem.mission_s + problem.swap_s - sorties * (self.typical_s[number] + problem.swap_s)
        )
