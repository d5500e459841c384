"""Draws where drones fly."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ...plan.model import Plan, Waypoint
from ...text.markup import Markup
from ..elements.drawing import shape, shortened
from .canvas import Canvas
from .view import View

Leg = tuple[float, float, float, float]
Route = Sequence[Waypoint]

_ARROW_SPACING = 170
_SHORTEST_ARROWED = 22
_ARROW_AT = 0.7  # of a leg, so that the arrows out and back do not meet


def legs_of(routes: Iterable[Route], view: View) -> Counter[Leg]:
    """How often each leg is flown, either way. To draw it once keeps a long watch small."""
    legs: Counter[Leg] = Counter()
    for route in routes:
        corners = _corners(route, view)
        legs.update((*min(a, b), *max(a, b)) for a, b in zip(corners, corners[1:]) if a != b)
    return legs


def leg_path(legs: Iterable[Leg]) -> str:
    return "".join("M{:g} {:g} {:g} {:g}".format(*leg) for leg in legs)


def arrows(route: Route, view: View, colour: str) -> Markup:
    """Arrowheads on some legs, to show which way the route is flown."""
    corners, heads, since = _corners(route, view), [], math.inf
    for (x, y), (to_x, to_y) in dict.fromkeys(zip(corners, corners[1:])):
        length = math.hypot(to_x - x, to_y - y)
        since += length
        if since >= _ARROW_SPACING and length >= _SHORTEST_ARROWED:
            dx, dy, since = (to_x - x) / length, (to_y - y) / length, 0.0
            tip = f"{x + _ARROW_AT * (to_x - x):.1f} {y + _ARROW_AT * (to_y - y):.1f}"
            barb = f"{-12 * dx - 5 * dy:.1f} {-12 * dy + 5 * dx:.1f}"
            heads.append(f"M{tip}l{barb}l{10 * dy:.1f} {-10 * dx:.1f}z")
    return shape("path", d="".join(heads), fill=colour)


def name_sector(canvas: Canvas, drone: str, routes: Iterable[Route], style: str = "") -> None:
    """The drone's name amid its pictures, since colours do not tell routes apart in grey."""
    photos = [(row.x, row.y) for route in routes for row in route if row.kind == "photo"]
    placed = canvas.view.place(photos)
    placed = placed[canvas.view.shows(placed)]
    if len(placed):
        x, y = placed[np.abs(placed - np.median(placed, axis=0)).sum(axis=1).argmin()].tolist()
        canvas.labels.add(x, y, shortened(drone), style=style)


def point_spacing(plan: Plan, view: View) -> float:
    """The usual distance on the map between neighbouring picture points."""
    xy = view.place([(point.x, point.y) for point in plan.points])
    if len(xy) < 2:
        return math.inf
    distances = np.linalg.norm(xy[:: max(len(xy) // 50, 1), None] - xy, axis=2)
    return float(np.median(np.partition(distances, 1, axis=1)[:, 1]))


def _corners(route: Route, view: View) -> list[tuple[float, float]]:
    placed = view.place([(row.x, row.y) for row in route]).tolist()
    return [(x, y) for x, y in placed if math.isfinite(x + y)]
