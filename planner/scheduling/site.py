"""The surveyed site as the router numbers it: picture points, bases, then drones in the air."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..feedback import Feedback
from ..flight.timing import climb_s
from ..options.options import Options
from ..plan.situation import Situation
from ..scenario.model import PicturePoint, Scenario
from ..survey.legs.departures import way_out
from ..survey.legs.legs import build_legs


def height_layers(situation: Situation) -> int:
    """How many layers drones may use, from the altitude up: higher pictures lose no coverage.

    Over terrain they get half of the room under the ceiling, and the legs the other half.
    """
    options, drones = situation.scenario.options, len(situation.drones)
    if not (options.separation and options.vertical_separation):
        return 1
    room_m = (options.max_altitude - options.altitude) / (2 if situation.scenario.dem else 1)
    return min(drones, 1 + int(room_m / options.vertical_separation + 1e-9))


class Site:
    """``nodes`` are the places in use, as indices into the legs; ``points`` are their points."""

    def __init__(
        self, situation: Situation, points: list[PicturePoint], feedback: Feedback
    ) -> None:
        scenario = situation.scenario
        self.points, self.layers = points, height_layers(situation)
        self._scenario: Scenario = scenario
        self._airborne = list(situation.airborne)
        self._cancelled = feedback.cancelled
        resumes = [way_out(scenario, *s.waypoints[-1][1:3]) for s in situation.airborne.values()]
        places = [*((p.x, p.y) for p in points), *((b.x, b.y) for b in scenario.bases), *resumes]
        self._places = np.array(places, dtype=float)
        self._room_m: dict[tuple[int, int], float] = {}
        self._headroom_m = (self.layers - 1) * scenario.options.vertical_separation
        self._legs = build_legs(scenario, self._places, self._headroom_m, feedback)
        self._nodes = np.arange(len(places))
        self._paths: dict[tuple[int, int], np.ndarray] = {}
        self._travel_s: dict[float, np.ndarray] = {}
        self.corners = self._legs.corners

    @property
    def options(self) -> Options:
        return self._scenario.options

    @property
    def xy(self) -> np.ndarray:
        return self._places[self._nodes]

    def base_node(self, name: str) -> int:
        return len(self.points) + [base.name for base in self._scenario.bases].index(name)

    def air_node(self, drone: str) -> int:
        return len(self.points) + len(self._scenario.bases) + self._airborne.index(drone)

    def base_name(self, node: int) -> str:
        return self._scenario.bases[node - len(self.points)].name

    def ground_m(self, node: int) -> float:
        return float(self._legs.ground_m[self._nodes[node]])

    def path(self, start: int, end: int) -> np.ndarray:
        """Rows of x, y and height above the datum, in the lowest layer."""
        key = int(self._nodes[start]), int(self._nodes[end])
        if key not in self._paths:
            self._paths[key] = self._legs.path(*key)
        return self._paths[key]

    def room_m(self, start: int, end: int) -> float:
        """How far a leg may be lifted: not at all where a cliff already forces it high."""
        key, dem = (int(self._nodes[start]), int(self._nodes[end])), self._scenario.dem
        if dem is None:
            return self._headroom_m
        if key not in self._room_m:
            path = self.path(start, end)
            along = np.r_[0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]
            steps = np.r_[along, np.arange(0.0, along[-1], 1.0)]
            x, y, z = (np.interp(steps, along, column) for column in path.T)
            room_m = self.options.max_altitude - float(np.nanmax(z - dem.ground_m(x, y)))
            self._room_m[key] = self._headroom_m if room_m > self._headroom_m - 0.01 else 0.0
        return self._room_m[key]

    def travel_s(self, speed_mps: float) -> np.ndarray:
        """Between nodes, with the climb out of a base and the descent into one."""
        if speed_mps not in self._travel_s:
            travel = self._legs.travel_s(speed_mps, Feedback(cancelled=self._cancelled))
            if len(self._nodes) < len(travel):
                travel = travel[np.ix_(self._nodes, self._nodes)]
            bases = slice(len(self.points), len(self.points) + len(self._scenario.bases))
            travel[bases, :] += climb_s(self.options.altitude, self.options)
            travel[:, bases] += climb_s(self.options.altitude, self.options)
            np.fill_diagonal(travel, 0.0)
            self._travel_s[speed_mps] = travel
        return self._travel_s[speed_mps]

    def keep(self, kept: np.ndarray) -> list[PicturePoint]:
        """Go on with the marked points only, and return the others as out of range."""
        if kept.all():
            return []
        left = [replace(p, status="out_of_range") for p, keep in zip(self.points, kept) if not keep]
        nodes = np.r_[np.flatnonzero(kept), len(kept) : len(self._nodes)]
        square = np.ix_(nodes, nodes)
        self.points = [point for point, keep in zip(self.points, kept) if keep]
        self._nodes = self._nodes[nodes]
        self._travel_s = {speed: travel[square] for speed, travel in self._travel_s.items()}
        self.corners = None if self.corners is None else self.corners[square]
        return left
