"""The most that a fleet can fly, and the least that a visit takes: the facts behind the bounds."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from .problem import END_WAYPOINTS, Problem, Vehicle

_BLOCK = 256


def flown_within(problem: Problem, vehicle: Vehicle, span_s: float, idle_s: float = 0.0) -> float:
    """The longest that a drone is in the air within a span, less ``idle_s`` for each battery."""
    if not vehicle.works or span_s <= 0:
        return 0.0
    useful_s = max(vehicle.capacity_s - idle_s, 0.0)
    cycles, rest_s = divmod(span_s, vehicle.capacity_s + problem.swap_s)
    flown_s = cycles * useful_s + min(rest_s, useful_s)
    if problem.recharge_s or problem.swap_anywhere:
        return flown_s
    return min(
        flown_s, (1 + len(problem.spares.get((vehicle.home, vehicle.battery), ()))) * useful_s
    )


class Effort:
    """``visit_s``: by point, the least time until the same drone can reach its next point.

    ``approach_s``: by drone, a sortie's length less its visits, at least. ``battery_s``: all the
    flying that the batteries hold. ``rate``: working drones.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, n = problem, problem.points
        self.vehicles = [vehicle for vehicle in problem.vehicles if vehicle.works]
        self.rate = len(self.vehicles)
        leave_s = np.full(n, np.inf)
        for travel in problem.travel_s:
            for low in range(0, n, _BLOCK):
                rows = np.arange(low, min(low + _BLOCK, n))
                block = travel[rows, : n + problem.bases]
                block[rows - low, rows] = np.inf
                # By way of a base, the next picture also waits for a swap and the flight out.
                block[:, n:] += problem.swap_s + min(t[n:, :n].min() for t in problem.travel_s)
                leave_s[rows] = np.minimum(leave_s[rows], block.min(axis=1))
        self.visit_s = leave_s + problem.photo_s
        self.out_s, self.home_s = [], []
        for vehicle in self.vehicles:
            travel = problem.travel_s[vehicle.travel]
            bases = list(range(n, n + problem.bases)) if problem.swap_anywhere else [vehicle.home]
            self.out_s.append(float(travel[[*bases, vehicle.node], :n].min()))
            self.home_s.append(float((travel[:n, bases].min(axis=1) - leave_s).min()))
        self.approach_s = [out + home for out, home in zip(self.out_s, self.home_s)]
        self.battery_s = self._battery_s([0.0] * self.rate)

    def pools(self) -> list[tuple[list[int], int]]:
        """Drones that share spares, as places in ``vehicles``, and how many spares they share."""
        problem, members = self._problem, defaultdict(list)
        for k, vehicle in enumerate(self.vehicles):
            members[None if problem.swap_anywhere else vehicle.home, vehicle.battery].append(k)
        return [
            (
                drones,
                sum(
                    len(v)
                    for (b, t), v in problem.spares.items()
                    if t == kind and base in (None, b)
                ),
            )
            for (base, kind), drones in members.items()
        ]

    def useful_s(self) -> float:
        """The most time that the whole mission can spend on visits."""
        problem = self._problem
        in_time_s = sum(
            flown_within(problem, vehicle, problem.mission_s - vehicle.ready_s - idle_s, idle_s)
            for vehicle, idle_s in zip(self.vehicles, self.approach_s)
        )
        return min(in_time_s, self._battery_s(self.approach_s))

    def most_visits(self) -> float:
        problem, least_s = self._problem, float(self.visit_s.min())
        most = self.useful_s() / least_s if least_s else math.inf
        if problem.max_waypoints and not problem.recharge_s:
            sorties = sum(len(drones) + spares for drones, spares in self.pools())
            most = min(most, sorties * (problem.max_waypoints - END_WAYPOINTS))
        return most

    def _battery_s(self, idle_s: list[float]) -> float:
        problem, total_s = self._problem, 0.0
        for drones, spares in self.pools():
            useful_s = [max(self.vehicles[k].capacity_s - idle_s[k], 0.0) for k in drones]
            if not problem.recharge_s:
                total_s += sum(useful_s) + spares * max(useful_s)
                continue
            # A battery flies at most its capacity in each cycle of flying and charging.
            capacity_s = max(self.vehicles[k].capacity_s for k in drones)
            cycles, rest_s = divmod(problem.mission_s, capacity_s + problem.recharge_s)
            flown_s = (len(drones) + spares) * (cycles * capacity_s + min(rest_s, capacity_s))
            if problem.chargers:
                chargers = problem.chargers * (problem.bases if problem.swap_anywhere else 1)
                charges = chargers * (problem.mission_s // problem.recharge_s)
                flown_s = min(flown_s, (len(drones) + spares + charges) * max(useful_s))
            total_s += flown_s
        return total_s
