"""A plan's heights above sea level, where those are known."""

from __future__ import annotations

import math

from .model import Plan, Sortie


def launch_elevation_m(plan: Plan, sortie: Sortie) -> float | None:
    """That of a sortie's take-off, if its base or an elevation model gives it."""
    scenario, launch = plan.scenario, sortie.waypoints[0]
    if not math.isfinite(launch.x + launch.y):
        return None
    home = next((drone.base for drone in plan.drones if drone.name == sortie.drone), "")
    if scenario.dem is None:
        return scenario.base_beside(launch.x, launch.y, home).elevation_m
    height_m = scenario.takeoff_m(launch.x, launch.y, home)
    return None if math.isnan(height_m) else height_m
