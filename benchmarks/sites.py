"""Whole scenarios, as users would give them, for the benchmarks of the whole planner."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from shapely import affinity
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from revisit_planner.api.reading import read_inputs
from revisit_planner.planner.options.inputs import Feature, Inputs, Layer
from revisit_planner.planner.options.options import Options
from revisit_planner.planner.reading.build import build_scenario
from revisit_planner.planner.scenario.model import Scenario

from .scenarios import site

SPACING_M = 45.0
VISSO = "visso_earthquake"


def grid_site(points: int, bases: int, seed: int = 0, **options: Any) -> Scenario:
    """Ready picture points on a seeded site, with default options but for those given."""
    xy, blocks = site(np.random.default_rng([points, seed]), points, bases, SPACING_M)
    # With the default clearance round them, these fill the blocks but for a little room.
    obstacles = [block.buffer(-Options.clearance - 2) for block in blocks.geoms]
    inputs = Inputs(
        points=_layer("points", map(Point, xy[:points])),
        bases=_layer("bases", map(Point, xy[points:])),
        obstacles=_layer("obstacles", (shape for shape in obstacles if not shape.is_empty)),
    )
    return build_scenario(inputs, Options(**options))


def _layer(name: str, shapes: Iterable[BaseGeometry]) -> Layer:
    placed = (affinity.translate(shape, 500_000, 5_160_000) for shape in shapes)
    return Layer(name, "EPSG:32633", tuple(Feature(shape.wkb) for shape in placed))


def visso(data: Path, **options: Any) -> Scenario:
    """The town, with its 988 buildings as obstacles at 6 m."""
    files = {"area": "area_derived.gpkg", "bases": "bases.geojson", "obstacles": "buildings.shp"}
    inputs = read_inputs(**{role: str(data / VISSO / name) for role, name in files.items()})
    return build_scenario(inputs, Options(clearance=6.0, **options))
