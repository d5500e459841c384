"""Draws a visit order out as waypoints in space and time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..flight.path import FlownPath, Timeline
from ..plan.model import Drone, Sortie, Waypoint
from ..plan.situation import Situation
from .site import REPEAT_S, Site

_GROUND_STEP_M = 0.25  # between samples of the ground under a way out


@dataclass(frozen=True)
class Course:
    """A flight before it is given its start. ``places`` are x, y and height above the datum.

    By place: the ``point`` node pictured or -1, and the times since the start.
    """

    places: np.ndarray
    point: np.ndarray
    arrive_s: np.ndarray
    depart_s: np.ndarray
    from_ground: bool
    path: FlownPath

    @property
    def duration_s(self) -> float:
        return float(self.arrive_s[-1])

    @property
    def battery_s(self) -> float:
        """What it uses once it is in the air."""
        return self.duration_s - float(self.arrive_s[0]) + self.path.climb_drain_s

    def timeline(self, start_s: float) -> Timeline:
        return self.path.timeline(start_s + self.arrive_s, start_s + self.depart_s)

    @property
    def photos(self) -> int:
        return int((self.point >= 0).sum())

    def delayed(self, delays_s: np.ndarray) -> Course:
        """With each place left that much later: a delay that grows is a hover."""
        arrive_s = self.arrive_s + np.r_[delays_s[0] if self.from_ground else 0.0, delays_s[:-1]]
        return replace(self, arrive_s=arrive_s, depart_s=self.depart_s + delays_s)


def takeoff_ground_m(situation: Situation, drone: Drone, sortie: Sortie) -> float:
    launch = sortie.waypoints[0]
    return situation.scenario.takeoff_m(launch.x, launch.y, drone.base)


def used_battery_s(site: Site, speed_mps: float, sortie: Sortie, until_s: float) -> float:
    """By a sortie that a replan finds in the air."""
    rises_m = np.diff([stop.alt_m for stop in sortie.waypoints])
    return until_s - sortie.takeoff_s + float(site.motion(speed_mps).climb_drain_s(rises_m).sum())


def resumption(
    situation: Situation, site: Site, drone: Drone, node: int, lift_m: float | None = None
) -> np.ndarray:
    """From where a replan finds a drone to its node in free air, ``lift_m`` above the lowest layer.

    It climbs before it moves, and sinks after, unless the ground falls away too far for that.
    With no lift given it keeps its height if it can.
    """
    sortie, options = situation.airborne[drone.name], site.options
    stop = sortie.waypoints[-1]
    here = stop.x, stop.y, takeoff_ground_m(situation, drone, sortie) + stop.alt_m
    x, y = site.xy[node]
    z = site.cruise_m[node]
    if lift_m is None:
        step_m = options.vertical_separation or 1.0
        lift_m = step_m * min(max(round((here[2] - z) / step_m), 0), site.layers - 1)
    top = max(here[2], z + lift_m)
    if (dem := situation.scenario.dem) is not None and (apart_m := math.dist(here[:2], (x, y))):
        track = np.linspace(here[:2], (x, y), 2 + int(apart_m / _GROUND_STEP_M))
        ground_m = dem.ground_m(*track.T)
        ceiling_m = ground_m.min() + options.max_altitude
        if top > ceiling_m >= ground_m.max() + options.min_height:
            top = ceiling_m
    path = np.array([here, (stop.x, stop.y, top), (x, y, top), (x, y, z + lift_m)])
    return path[np.r_[True, np.abs(np.diff(path, axis=0)).max(axis=1) > 1e-3]]


def course_of(
    situation: Situation, site: Site, drone: Drone, nodes: list[int], lift_m: float
) -> Course:
    """Over ``nodes``, from a base or from the air to a base, ``lift_m`` above the lowest layer."""
    options, points = site.options, len(site.points)
    from_ground = nodes[0] < points + len(situation.scenario.bases)
    if from_ground:
        x, y = site.xy[nodes[0]]
        ground_m = site.ground_m(nodes[0])
        opening = np.array([(x, y, ground_m), (x, y, site.cruise_m[nodes[0]] + lift_m)])
    else:
        opening = resumption(situation, site, drone, nodes[0], lift_m)
    legs = [site.path(start, end)[1:] for start, end in zip(nodes, nodes[1:])]
    landing = [(*site.xy[nodes[-1]], site.ground_m(nodes[-1]))]
    places = np.vstack([opening, np.vstack(legs) + np.array([0, 0, lift_m]), landing])
    point = np.full(len(places), -1)
    point[len(opening) - 1 + np.cumsum([len(leg) for leg in legs[:-1]], dtype=int)] = nodes[1:-1]
    stays_s = np.where(point >= 0, options.hover_s, 0.0)
    if site.has_lone_point:
        shutter_s = options.moving * situation.scenario.camera.interval_s  # the leg waits this out
        stays_s[np.flatnonzero(point >= 0)[:-1]] += REPEAT_S - shutter_s
    motion = site.motion(situation.row_of(drone).speed_mps)
    path = FlownPath(motion, places, point >= 0, stays_s > 0, from_ground)
    return Course(places, point, *path.times(stays_s), from_ground, path)


def waypoints_of(course: Course, site: Site, start_s: float, ground_m: float) -> list[Waypoint]:
    """``ground_m`` is that of the sortie's take-off."""
    stops = []
    columns = course.places, course.point, start_s + course.arrive_s, start_s + course.depart_s
    for (x, y, z), point, arrive_s, depart_s in zip(*(column.tolist() for column in columns)):
        point_id = site.points[point].point_id if point >= 0 else None
        kind = "photo" if point >= 0 else "via"
        stops.append(Waypoint(kind, x, y, round(z - ground_m, 9), arrive_s, depart_s, point_id))
    if course.from_ground:
        stops[0] = stops[0]._replace(kind="takeoff")
    stops[-1] = stops[-1]._replace(kind="land")
    return stops
