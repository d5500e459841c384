"""Which drone watches which points, and with which batteries."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..feedback import Feedback
from ..plan.situation import Situation
from ..routing.problem import Problem
from ..scheduling.formulation import routed_drones
from ..scheduling.site import Site
from .neighbours import Neighbours
from .partition import Partition, Style
from .rations import DETOUR_S, Ration, rations, round_trips_s
from .worker import Worker


class Division(NamedTuple):
    """``owner`` gives each point's vehicle, and ``able`` by vehicle the points that it may have."""

    partition: Partition
    owner: np.ndarray
    able: np.ndarray
    rations: list[Ration]


class Divider:
    """Between two tries it learns: a drone may be ``barred`` from points, or get a ``handicap``."""

    def __init__(self, situation: Situation, site: Site, problem: Problem) -> None:
        self._situation, self._site, self._problem = situation, site, problem
        self._drones = routed_drones(situation)
        count = 1 if site.has_lone_point else problem.points
        self.neighbours = Neighbours(problem.xy[:count], site.travel_s(self._speed_mps(0)))
        self.barred = np.zeros((len(self._drones), count), dtype=bool)
        self.handicap = np.ones(len(self._drones))
        self._hop_s = float(self.neighbours.hops_s(np.zeros(count, dtype=int)).mean())
        self._hop_s += problem.photo_s
        trips_s = np.array(
            [np.min(list(round_trips_s(problem, v).values()), axis=0) for v in problem.vehicles]
        )[:, :count]
        self._trips_s = trips_s
        self._slack_s = np.array([[v.capacity_s if v.works else -1] for v in problem.vehicles])
        self._slack_s = self._slack_s - trips_s

    def reaches(self) -> np.ndarray:
        """By vehicle, the points that it may have and that one battery takes it to."""
        return (self._slack_s >= 0) & ~self.barred

    def divided(
        self, allowed: np.ndarray, style: Style, seed: int, frugal: bool, feedback: Feedback
    ) -> Division:
        """``allowed`` is by vehicle and point."""
        problem, able = self._problem, self.reaches() & allowed
        # A point at the edge of one drone's range goes to another, if that has more to spare.
        slack_s = np.where(able, self._slack_s, -np.inf)
        easy = able & (slack_s >= np.minimum(slack_s.max(axis=0) - DETOUR_S / 6, DETOUR_S))
        trips_s = np.where(easy, self._trips_s, np.inf)
        # No sortie pictures a point twice in a row, so a small area has work for only a few.
        needed = np.argsort(trips_s.min(axis=1), kind="stable")[: max(easy.shape[1] // 2, 1)]
        easy[np.setdiff1d(np.arange(len(easy)), needed)] &= ~easy[needed].any(axis=0)
        nearby = [np.argsort(row_s)[: int(row.any())] for row, row_s in zip(easy, trips_s)]
        supplies = rations(problem, nearby, self._hop_s, frugal)
        workers = [self._worker(v, supply, easy[v]) for v, supply in enumerate(supplies)]
        partition = Partition(problem, self.neighbours, workers)
        owner = partition.owners(style, seed, feedback)
        sectors = [np.flatnonzero(owner == v) for v in range(len(workers))]
        return Division(partition, owner, able, rations(problem, sectors, self._hop_s, frugal))

    def _speed_mps(self, v: int) -> float:
        return self._situation.row_of(self._drones[v]).speed_mps

    def _worker(self, v: int, supply: Ration, easy: np.ndarray) -> Worker:
        situation, problem, name = self._situation, self._problem, self._drones[v].name
        steps, pace = tuple(self.neighbours.quickest().T), 1.0
        if len(steps[0]):
            own_s, usual_s = (
                self._site.travel_s(self._speed_mps(u))[steps].mean() + problem.photo_s + 1e-3
                for u in (v, 0)
            )
            pace = float(own_s / usual_s)
        latest = situation.airborne.get(name) or situation.last_sorties().get(name)
        photos = [
            stop[1:3] for stop in (latest.waypoints if latest else ()) if stop.kind == "photo"
        ]
        return Worker(
            np.where(easy, self._trips_s[v], np.inf),
            supply.flights_s(problem, self._hop_s),
            situation.scenario.options.method == "auto" and not problem.recharge_s,
            pace * self.handicap[v],
            self._speed_mps(v),
            problem.xy[problem.vehicles[v].home],
            np.mean(photos, axis=0) if photos else None,
        )
