"""Whether a layer that is given anew says what the plan's did."""

from __future__ import annotations

from typing import Any

from ..scenario.model import Scenario


def same_shape(one: Any, other: Any) -> bool:
    """To the centimetre, since a layer that is read twice need not give the same digits."""
    if one is None or other is None:
        return one is other
    return one is other or bool(one.normalize().equals_exact(other.normalize(), 0.01))


def same_obstacles(one: Scenario, other: Scenario) -> bool:
    return len(one.obstacles) == len(other.obstacles) and all(
        a.height_m == b.height_m and same_shape(a.geometry, b.geometry)
        for a, b in zip(one.obstacles, other.obstacles)
    )
