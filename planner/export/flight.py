"""What a pilot has to fly on one battery, described once for every format."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..flight.path import place_at
from ..flight.timing import Motion
from ..plan.model import Plan, Sortie, Waypoint
from ..plan.situation import base_at
from ..plan.statistics import fleet_row
from ..scenario.model import Base, FleetRow, Scenario

_SAME_TIME_S = 1e-3


class Stop(NamedTuple):
    """A place in the air where the drone stops, and the points that it pictures there.

    ``alt_m`` is above the take-off point.
    """

    x: float
    y: float
    alt_m: float
    arrive_s: float
    hold_s: float = 0.0
    photos: tuple[int | None, ...] = ()


@dataclass(frozen=True)
class Flight:
    """``waypoints`` are the plan's that are still ahead, and ``stops`` what an app is given.

    The stops run from straight above the take-off to straight above the landing.

    A drone that was ``airborne`` at the last replan starts from where it then was instead.
    ``extra_s`` is how much longer than planned an app takes, with the stops that it needs.
    """

    plan: Plan
    sortie: Sortie
    fleet: FleetRow
    waypoints: tuple[Waypoint, ...]
    stops: tuple[Stop, ...]
    airborne: bool = False
    extra_s: float = 0.0
    return_height_m: float = 0.0

    @property
    def scenario(self) -> Scenario:
        return self.plan.scenario

    @property
    def heading_deg(self) -> float:
        return round(self.plan.heading_deg % 360, 1) % 360

    @property
    def label(self) -> str:
        return f"sortie {self.sortie.number} of {self.sortie.drone}"

    @property
    def launch(self) -> Waypoint:
        return self.sortie.waypoints[0]

    @property
    def landing(self) -> Waypoint:
        return self.sortie.waypoints[-1]

    @property
    def bases(self) -> list[str]:
        """The names of those where it takes off and lands."""
        drone = next(drone for drone in self.plan.drones if drone.name == self.sortie.drone)
        return [base_at(self.scenario, drone, end) for end in (self.launch, self.landing)]

    @property
    def start_s(self) -> float:
        return self.stops[0].arrive_s if self.airborne else self.sortie.takeoff_s

    @property
    def photos(self) -> int:
        return sum(len(stop.photos) for stop in self.stops)

    @property
    def path(self) -> np.ndarray:
        """Rows of x, y and height."""
        return np.array([stop[:3] for stop in self.stops], dtype=float)

    @property
    def only_lands(self) -> bool:
        """True for a drone that is already over its landing place with nothing left to picture."""
        return self.airborne and not self.photos and np.ptp(self.path[:, :2], axis=0).max() < 0.5

    def lonlat(self, places: Sequence[Stop | Waypoint]) -> list[tuple[float, float]]:
        """Degrees to 8 decimals, about a millimetre."""
        lon, lat = self.scenario.projection.to_lonlat([p.x for p in places], [p.y for p in places])
        return list(zip(lon.round(8).tolist(), lat.round(8).tolist()))

    def ground_speeds_mps(self) -> list[float]:
        """For the leg after each stop. Apps hold a ground speed, whatever it costs the battery."""
        dx, dy, _ = np.diff(self.path, axis=0).T
        airspeed = self.fleet.speed_mps
        speeds = Motion.of(self.scenario, airspeed).ground_speed_mps(dx, dy)
        return [*np.where(np.hypot(dx, dy) < 0.01, airspeed, speeds).tolist(), airspeed]

    def paces_mps(self) -> list[float]:
        """The ground speeds, slowed on steep legs for apps that have no climb rate to set.

        A steep leg gets its speed along the slope. An app that reads this as a level speed is
        then early rather than late, and a vertical leg never gets a speed of zero.
        """
        paces = self.ground_speeds_mps()
        climb_rate = self.scenario.options.climb_rate
        for index, offset in enumerate(np.diff(self.path, axis=0).tolist()):
            if climb_rate and offset[2]:
                paces[index] = min(paces[index], climb_rate * math.hypot(*offset) / abs(offset[2]))
        return [max(round(pace, 2), 0.1) for pace in paces]

    def with_stops(self, stops: Sequence[Stop]) -> Flight:
        changed = replace(self, stops=tuple(stops))
        return replace(changed, extra_s=self.extra_s + changed._seconds() - self._seconds())

    def spaced(self, least_m: float = 0.6, most_m: float = math.inf) -> Flight:
        """With two stops or more, and no leg shorter or longer than a DJI aircraft accepts."""
        merged: list[Stop] = []
        for stop in self.stops:
            while merged and math.dist(merged[-1][:3], stop[:3]) < least_m:
                last = merged.pop()
                stop = (stop if stop.photos and not last.photos else last)._replace(
                    hold_s=last.hold_s + stop.hold_s, photos=last.photos + stop.photos
                )
            merged.append(stop)
        if len(merged) == 1:
            only = merged[0]
            merged.append(Stop(only.x, only.y, only.alt_m - 1, only.arrive_s + only.hold_s))
        stops = merged[:1]
        for start, end in zip(merged, merged[1:]):
            pieces = int(math.dist(start[:3], end[:3]) // most_m) + 1
            if pieces > 1:
                between = np.linspace(start[:4], end[:4], pieces + 1)[1:-1]
                stops += [Stop(*row) for row in between.tolist()]
            stops.append(end)
        return self.with_stops(stops)

    def _seconds(self) -> float:
        moving = Motion.of(self.scenario, self.fleet.speed_mps).segment_s(
            *np.diff(self.path, axis=0).T
        )
        return float(moving.sum()) + sum(stop.hold_s for stop in self.stops)


def flights_to_fly(plan: Plan) -> list[Flight]:
    """Every sortie, or after a replan what is left of them, in order of starting."""
    now_s = plan.replans_s[-1] if plan.replans_s else -math.inf
    fleets = {d.name: fleet_row(plan, d.name) for d in plan.drones if d.status != "lost"}
    flights = []
    for sortie in plan.sorties:
        fleet = fleets.get(sortie.drone)
        if fleet is None or not _is_sound(sortie) or sortie.land_s <= now_s + _SAME_TIME_S:
            continue
        airborne = sortie.takeoff_s < now_s - _SAME_TIME_S
        motion = Motion.of(plan.scenario, fleet.speed_mps)
        ahead = _remainder(motion, sortie.waypoints, now_s) if airborne else sortie.waypoints
        stops = tuple(_stop(row) for row in ahead if row.kind in ("via", "photo"))
        if len(stops) > 1 or (stops and airborne):
            flights.append(Flight(plan, sortie, fleet, tuple(ahead), stops, airborne))
    return sorted(flights, key=lambda flight: flight.start_s)


def ground_m(scenario: Scenario, place: Waypoint | Base) -> float | None:
    """A take-off's height above sea level, if its base or an elevation model gives it."""
    home = place.name if isinstance(place, Base) else ""
    if scenario.dem is None:
        return scenario.base_beside(place.x, place.y, home).elevation_m
    height = scenario.takeoff_m(place.x, place.y, home)
    return None if math.isnan(height) else height


def _is_sound(sortie: Sortie) -> bool:
    """False for what cannot even be drawn, in an edited plan that the validator faults."""
    rows = sortie.waypoints
    return len(rows) > 1 and all(math.isfinite(value) for row in rows for value in row[1:6])


def _stop(row: Waypoint) -> Stop:
    hold_s = max(round(row.depart_s - row.arrive_s, 2), 0.0)
    photos = (row.point_id,) if row.kind == "photo" else ()
    return Stop(float(row.x), float(row.y), float(row.alt_m), float(row.arrive_s), hold_s, photos)


def _remainder(motion: Motion, rows: Sequence[Waypoint], now_s: float) -> list[Waypoint]:
    """The rows from where the drone is at that time. A picture that is finished is not retaken."""
    reached = max(
        (i for i, row in enumerate(rows) if row.arrive_s <= now_s + _SAME_TIME_S), default=0
    )
    last = rows[reached]
    if last.depart_s > now_s + _SAME_TIME_S:
        return [last._replace(arrive_s=now_s), *rows[reached + 1 :]]
    x, y, alt_m = place_at(motion, rows, now_s)
    return [Waypoint("via", x, y, alt_m, now_s, now_s), *rows[reached + 1 :]]
