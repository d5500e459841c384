"""At which base each sortie ends, when drones may swap anywhere."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...problem import Problem
from ...reach import can_ferry, ferry_ways, swap_bases
from ...stock import Stock

_HOP_MARGIN_S = 60.0  # for the waits and climbs that keep drones apart
_SHARE_NOISE = 0.6  # the sigma of the log-normal factor by which a seed varies the shares
_LEAST_SHARE = 0.01  # added to every share, so that a base with no work has one


class Itineraries:
    """Sends drones to the bases that have had the least of their share of sorties.

    A base's share is that of the work nearest to it. A drone that is away always holds a claim on
    the batteries of its way home. ``seed`` 0 keeps every drone at home, and 1 follows the shares
    exactly; others vary them.
    """

    def __init__(self, problem: Problem, stock: Stock, work: np.ndarray, seed: int) -> None:
        self._problem, self._stock, self._seed = problem, stock, seed
        self._claims: dict[int, list[tuple[int, int]]] = {}
        self._served: Counter[int] = Counter()
        self._random = np.random.RandomState(seed)
        n = problem.points
        nearest = problem.travel_s[0][n : n + problem.bases, :n].argmin(axis=0)
        self._share = np.bincount(nearest, work, problem.bases) / max(work.sum(), 1e-9)

    def unclaimed(self, base: int, number: int) -> float:
        """Batteries at the base that drone ``number`` may take."""
        pool = base, self._problem.vehicles[number].battery
        claimed = sum(pool in way for other, way in self._claims.items() if other != number)
        return self._stock.left(*pool) - claimed

    def book(self, number: int, start: int, end: int) -> None:
        self._served.update((start, end))
        self.claim_way_home(number, end)

    def claim_way_home(self, number: int, at: int) -> None:
        kind = self._problem.vehicles[number].battery
        self._claims[number] = [(base, kind) for base in (self._way_home(number, at) or [])[:-1]]

    def next_stop(
        self, number: int, at: int, takeoff_s: float, capacity_s: float
    ) -> tuple[int, float] | None:
        """Where to land, and by when so as to get home in time. None if there is no way."""
        problem, vehicle = self._problem, self._problem.vehicles[number]
        if not problem.swap_anywhere or (at == vehicle.home and not self._seed):
            return vehicle.home, problem.mission_s
        travel = problem.travel_s[vehicle.travel]
        for end in self._preferred_bases(number, at):
            way = self._way_home(number, end)
            if way is None or not (vehicle.airborne or can_ferry(problem, vehicle, at, end)):
                continue
            close_s = problem.mission_s
            for here, there in zip(way, way[1:]):
                spare = len(problem.spares.get((here, vehicle.battery), ()))
                close_s -= (
                    _HOP_MARGIN_S * bool(self._seed)
                    + travel[here, there]
                    + max(problem.swap_s, 0 if spare else problem.recharge_s)
                )
            if travel[at, end] <= min(capacity_s, close_s - takeoff_s):
                return end, close_s
        return None

    def _stocked(self, number: int) -> list[int]:
        bases = swap_bases(self._problem, self._problem.vehicles[number])
        return [base for base in bases if self.unclaimed(base, number) > 0]

    def _way_home(self, number: int, at: int) -> list[int] | None:
        vehicle = self._problem.vehicles[number]
        if at == vehicle.home:
            return [at]
        stocked = self._stocked(number)
        if at not in stocked:
            return None
        return ferry_ways(self._problem, vehicle, at, [vehicle.home, *stocked]).get(vehicle.home)

    def _preferred_bases(self, number: int, at: int) -> list[int]:
        """Next landing places, the most wanted first."""
        problem, vehicle = self._problem, self._problem.vehicles[number]
        stocked = self._stocked(number)
        ways = ferry_ways(problem, vehicle, at, [vehicle.home, *stocked])
        homeward = ways.get(vehicle.home, [])[1:2]
        if not (vehicle.works and self._seed):
            return [*homeward, vehicle.home, *stocked]

        def served_per_share(base: int) -> float:
            noise = np.exp(self._random.normal(0, _SHARE_NOISE)) if self._seed > 1 else 1.0
            served = self._served[base] + (base == at) + 1
            return noise * served / (self._share[base - problem.points] + _LEAST_SHARE)

        wanted = sorted((base for base in stocked if base in ways), key=served_per_share)
        return [
            *(ways[base][min(1, len(ways[base]) - 1)] for base in wanted),
            *homeward,
            vehicle.home,
        ]
