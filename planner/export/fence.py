"""Keep-out polygons that an autopilot can hold and that the flight itself never breaks."""

from __future__ import annotations

from collections.abc import Iterator

from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from ..geo.geometry import parts
from .flight import Flight

# Both autopilots store only some 64 to 84 fence points.
MAX_VERTICES = 60
_MAX_VERTICES_EACH = 12
_MITRE, _SQUARE = 2, 3


def no_fly_shapes(flight: Flight) -> list[BaseGeometry]:
    """A fence has no height, so an obstacle that can be overflown must not get one."""
    scenario = flight.scenario
    return [
        part
        for obstacle in scenario.obstacles
        if not obstacle.is_overflown(scenario.options)
        for part in parts(obstacle.geometry)
    ]


def fence_polygons(flight: Flight) -> list[Polygon]:
    """A polygon round each no-fly shape, nearest to the route first, until the autopilot is full.

    A fence has no holes either. A shape whose every outline would take in the route or its
    home, such as a block with the base in its courtyard, is left out.
    """
    route = LineString([*flight.path[:, :2].tolist(), (flight.landing.x, flight.landing.y)])
    home = Point(flight.launch.x, flight.launch.y)
    margin_m = max(flight.scenario.options.clearance / 2, 0.5)
    fence, room = [], MAX_VERTICES
    for shape in sorted(no_fly_shapes(flight), key=route.distance):
        if room < 4:
            break
        for outline in _outlines(shape, min(margin_m / 2, 1.0)):
            vertices = len(outline.exterior.coords) - 1
            if vertices <= room and min(map(outline.distance, (route, home))) >= margin_m:
                fence.append(outline)
                room -= vertices
                break
    return fence


def _outlines(shape: BaseGeometry, half_width_m: float) -> Iterator[Polygon]:
    """Polygons without holes that cover the shape, those that spend few vertices first."""
    if shape.geom_type != "Polygon":
        shape = shape.buffer(half_width_m, cap_style=_SQUARE, join_style=_MITRE)
    exact = Polygon(shape.exterior)
    if len(exact.exterior.coords) - 1 <= _MAX_VERTICES_EACH:
        yield exact
    for slack_m in (1, 2, 4, 8, 16, 32, 64):
        grown = Polygon(exact.buffer(slack_m, join_style=_MITRE).exterior).simplify(0.9 * slack_m)
        if len(grown.exterior.coords) - 1 <= _MAX_VERTICES_EACH and grown.covers(exact):
            yield grown
            break
    yield exact.minimum_rotated_rectangle
    yield exact.convex_hull
    yield exact
