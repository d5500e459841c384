"""A plan's heights above sea level, where those are known."""

from __future__ import annotations

import math

from ..scenario.model import Scenario
from .model import Plan, Waypoint


def elevation_m(scenario: Scenario, x: float, y: float, home: str = "") -> float | None:
    """That of a take-off or landing place, if its base or an elevation model gives it."""
    if not math.isfinite(x + y):
        return None
    if scenario.dem is None:
        return scenario.base_beside(x, y, home).elevation_m
    height_m = scenario.takeoff_m(x, y, home)
    return None if math.isnan(height_m) else height_m


def pad_elevation_m(plan: Plan, drone: str, place: Waypoint) -> float | None:
    home = next((each.base for each in plan.drones if each.name == drone), "")
    return elevation_m(plan.scenario, place.x, place.y, home)
