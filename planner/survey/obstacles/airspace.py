"""The free air among obstacles, and which parts of it are connected."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from shapely.geometry import MultiPolygon, Point, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points
from shapely.prepared import prep

from ...feedback import SILENT, Feedback
from ...geo.geometry import bounds_of, contains_xy, hull, multipolygon, overlapping, polygons, union
from ...scenario.model import Scenario
from .clearance import keep_out

# A long river or border is cut off this far beyond the ground that matters.
_CUT_M = 2000.0
_STRAIGHT_M = 1e-5
_SAME_LENGTH_M = 0.01


@dataclass(frozen=True)
class Airspace:
    """``rooms`` are the connected parts of the free air; the first is the open sky."""

    rooms: tuple[Polygon, ...]

    @classmethod
    def around(cls, barred: BaseGeometry, extent: BaseGeometry) -> Airspace:
        """All that is not ``barred``, within a frame well beyond that and ``extent``."""
        corners = bounds_of([g for g in (barred, extent) if not g.is_empty]).reshape(-1, 2)
        frame = box(*(corners.min(axis=0) - 100), *(corners.max(axis=0) + 100))
        free = frame if barred.is_empty else frame.difference(barred)
        rooms = [_tidied(room) for room in polygons(free) if room.area > 1e-6]
        return cls(tuple(sorted(rooms, key=lambda room: room.bounds[0])))

    def room_of(self, xy: np.ndarray) -> np.ndarray:
        """Each place's index in ``rooms``, or -1 where it is not in free air."""
        found, spots = np.full(len(xy), -1), np.hstack([xy, xy])
        for index, (room, bounds) in enumerate(zip(self.rooms, bounds_of(self.rooms))):
            near = overlapping(spots, bounds)
            found[near[contains_xy(room, *xy[near].T)]] = index
        return found

    def reached_from(self, xy: np.ndarray) -> MultiPolygon:
        """The free air that is connected to any of these places."""
        return multipolygon([self.rooms[i] for i in np.unique(self.room_of(xy)) if i >= 0])


def _tidied(room: Polygon) -> Polygon:
    """Without the vertices that uniting leaves along straight walls."""
    # Guarding the topology takes seconds in a town, and at this tolerance is rarely needed.
    quick = room.simplify(_STRAIGHT_M, preserve_topology=False)
    whole = quick.geom_type == "Polygon" and len(quick.interiors) == len(room.interiors)
    same = whole and abs(quick.length - room.length) < _SAME_LENGTH_M
    return quick if same else room.simplify(_STRAIGHT_M)


def base_places(scenario: Scenario) -> np.ndarray:
    return np.array([(base.x, base.y) for base in scenario.bases], dtype=float).reshape(-1, 2)


def no_fly_near(scenario: Scenario, region: BaseGeometry) -> list[BaseGeometry]:
    """The obstacles that cannot be overflown and whose clearance may reach into ``region``."""
    shapes = [o.geometry for o in scenario.obstacles if not o.is_overflown(scenario.options)]
    shapes = [shape for shape in shapes if not shape.is_empty]
    reach = region.buffer(1.1 * scenario.berth_m + 1)
    boxes, touches = bounds_of(shapes), prep(reach).intersects
    cut = np.add(reach.bounds, (-_CUT_M, -_CUT_M, _CUT_M, _CUT_M))
    whole = ((boxes[:, :2] >= cut[:2]) & (boxes[:, 2:] <= cut[2:])).all(axis=1)
    return [
        shapes[i] if whole[i] else shapes[i].intersection(box(*cut))
        for i in overlapping(boxes, reach.bounds)
        if touches(shapes[i])
    ]


def free_air(
    scenario: Scenario, places: np.ndarray, margin_m: float, feedback: Feedback = SILENT
) -> Airspace:
    """The air as it is within ``margin_m`` of the ground that ``places`` span."""
    region = hull(places).buffer(margin_m)
    barred = keep_out(no_fly_near(scenario, region), scenario.berth_m, places, feedback)
    return Airspace.around(barred, region)


def nearest_inside(air: BaseGeometry, x: float, y: float) -> tuple[float, float] | None:
    """The nearest spot in ``air``, half a metre in from its edge where there is room for that."""
    for inset_m in (0.5, 0.02):
        inner = union(polygons(air)).buffer(-inset_m, join_style=2)
        if not inner.is_empty:
            spot = nearest_points(inner, Point(x, y))[0]
            return spot.x, spot.y
    return None
