"""Rough figures for a scenario, quick enough to follow a user's typing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..flight.timing import Motion
from ..scenario.model import FleetRow, Scenario
from ..survey.grid.pictures import rough_point_count

_DETOURS = 1.1  # a real loop against one that only ever steps to a nearest point
_PICTURES_A_RUN = 12


@dataclass(frozen=True)
class Estimate:
    """``footprint_m`` is across and along the heading; ``revisit_s`` has every drone at work."""

    footprint_m: tuple[float, float]
    gsd_cm: float
    points: int
    revisit_s: float


def estimate(scenario: Scenario) -> Estimate:
    altitude_m, points = scenario.options.altitude, rough_point_count(scenario)
    rate = sum(row.drones * pictures_per_s(scenario, row) for row in scenario.fleet)
    footprint_m = scenario.camera.footprint_m(altitude_m)
    return Estimate(
        footprint_m, scenario.camera.gsd_cm(altitude_m), points, points / max(rate, 1e-9)
    )


def pictures_per_s(scenario: Scenario, row: FleetRow) -> float:
    """What one drone averages, with its swaps and its flights out and home."""
    options = scenario.options
    if scenario.area is None:
        places = np.array([(point.x, point.y) for point in scenario.points])
        centre = places.mean(axis=0)
        step_m = float(cKDTree(places).query(places, 2)[0][:, 1].mean()) if len(places) > 1 else 0.0
    else:
        across_m, along_m = scenario.camera.footprint_m(options.altitude)
        centre = np.array(scenario.area.centroid.coords[0])
        step_m = min(
            across_m * (1 - options.side_overlap / 100), along_m * (1 - options.front_overlap / 100)
        )
    base = next(base for base in scenario.bases if base.name == row.base)
    motion, bearings = Motion.of(scenario, row.speed_mps), np.radians([0, 90, 180, 270])

    def flight_s(metres: float) -> float:
        offsets = metres * np.sin(bearings), metres * np.cos(bearings)
        return float(motion.segment_s(*offsets, 0.0).mean())

    usable_s = options.usable_s(row.flight_time_min)
    transit_s = motion.takeoff_s(options.altitude) + motion.landing_s(options.altitude)
    transit_s += 2 * flight_s(np.hypot(*(centre - (base.x, base.y))))
    hop_s = max(options.photo_time + _DETOURS * flight_s(step_m), 1e-3)
    if options.moving:
        steady_s = max(step_m / row.speed_mps, motion.interval_s)
        hop_s = _DETOURS * steady_s + 2 * flight_s(step_m) / _PICTURES_A_RUN
    return max(usable_s - transit_s, usable_s / 10) / hop_s / (usable_s + options.swap_time)
