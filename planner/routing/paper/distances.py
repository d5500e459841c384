"""The paper's one symmetric distance matrix, read off a fleet's several travel times."""

from __future__ import annotations

import numpy as np

from ...feedback import SILENT, Feedback
from ..neighbours import NO_WAY_S, nearest_neighbours
from ..problem import END_WAYPOINTS, Problem

NEIGHBOURS = 10
ROUNDING_S = 1e-9


class Distances:
    """Distance is the quickest type's time, averaged over both directions.

    It only guides the heuristics: limits are always checked with a drone's own times.
    ``reaches[v, p]`` says that drone v can photograph p and get home, ``home_s[v, p]`` is the
    distance from its base, and ``pace[v]`` turns distance into its own seconds.
    """

    def __init__(self, problem: Problem, feedback: Feedback = SILENT) -> None:
        self.problem = problem
        points = np.arange(problem.points)
        self.home_s = self.between(np.array([v.home for v in problem.vehicles]), points)
        self.reaches = np.array([self._reach(index) for index in range(len(problem.vehicles))])
        self.near = nearest_neighbours(problem.travel_s, points, NEIGHBOURS, feedback)
        self.near_s = self.apart(points[:, None], self.near)
        nearest = self.near_s[:, :2][self.near_s[:, :2] < NO_WAY_S]
        self.spacing_s = float(nearest.mean()) if nearest.size else 0.0
        self.pace = np.array([self._pace(index) for index in range(len(problem.vehicles))])

    def apart(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Distances between nodes, element by element."""
        both_ways = [travel[one, other] + travel[other, one] for travel in self.problem.travel_s]
        return np.minimum(np.min(both_ways, axis=0) / 2, NO_WAY_S)

    def between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.apart(rows[:, None], columns)

    def _round_trips_s(self, index: int) -> np.ndarray:
        vehicle, count = self.problem.vehicles[index], self.problem.points
        travel = self.problem.travel_s[vehicle.travel]
        return travel[vehicle.home, :count] + travel[:count, vehicle.home]

    def _reach(self, index: int) -> np.ndarray:
        problem, vehicle = self.problem, self.problem.vehicles[index]
        longest_s = min(vehicle.capacity_s, problem.mission_s - vehicle.ready_s)
        reach = self._round_trips_s(index) + problem.photo_s <= longest_s + ROUNDING_S
        if problem.max_waypoints and problem.corners is not None:
            corners = problem.corners[vehicle.home].astype(int) + problem.corners[:, vehicle.home]
            reach &= END_WAYPOINTS + 1 + corners[: problem.points] <= problem.max_waypoints
        return reach

    def _pace(self, index: int) -> float:
        reach = self.reaches[index]
        distance = 2 * self.home_s[index, reach].sum()
        return float(self._round_trips_s(index)[reach].sum() / distance) if distance else 1.0
