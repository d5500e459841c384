"""Which picture points a drone can reach, and moving the others to where it can."""

from __future__ import annotations

import numpy as np
from shapely.geometry import GeometryCollection, Point
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ...feedback import Feedback
from ...geo.arrays import norm
from ...geo.geometry import chains, contains_xy, hull, polygons, union, within_bounds
from ...scenario.model import Scenario
from ..obstacles.airspace import base_places, free_air, nearest_inside
from ..terrain.gaps import gaps_within, lacks_ground
from .cells import Frame
from .slopes import stepped_back

# Obstacles this far beyond the points and the bases may still close a ring round some of them.
_SURROUNDINGS_M = 300.0
_OFF_GAPS_M = 0.2
_TILE_REACHES = 3


class Placement:
    """``usable`` points are in air that a base reaches; ``enclosed`` ones are in other free air.

    With no bases, as when the grid is laid on its own, the open sky counts as reached.
    """

    def __init__(
        self, scenario: Scenario, xy: np.ndarray, reach_m: float, feedback: Feedback
    ) -> None:
        """No point will move further than ``reach_m``."""
        self.xy, self._dem, self._reach_m = xy.copy(), scenario.dem, reach_m
        self._bases = bases = base_places(scenario)
        airspace = free_air(scenario, np.vstack([xy, bases]), reach_m + _SURROUNDINGS_M, feedback)
        self._airspace, self._air = airspace, airspace.reached_from(bases)
        if self._air.is_empty:
            self._air = airspace.rooms[0]
        self._tiles: dict[tuple, BaseGeometry] = {}
        self.usable = contains_xy(self._air, *xy.T)
        self.enclosed = ~self.usable & (airspace.room_of(xy) >= 0)

    def move(
        self,
        area: BaseGeometry,
        frame: Frame,
        cell_m: np.ndarray,
        footprint_m: np.ndarray,
        feedback: Feedback,
    ) -> None:
        """Move points the least way that frees them, keeping their cell's area in the picture.

        A point beside the area that has no ground under it moves in the same way.
        """
        stuck, gaps = ~self.usable, GeometryCollection()
        if self._dem is not None:
            stuck |= lacks_ground(self._dem, self.xy)
            gaps = gaps_within(self._dem, hull(self.xy).buffer(self._reach_m).bounds)
            gaps = gaps.buffer(_OFF_GAPS_M, join_style=2)
        has_air, indices = prep(self._air).intersects, np.flatnonzero(stuck)
        for done, index in enumerate(indices.tolist()):
            feedback.checkpoint(done / len(indices), "Moving picture points into free air")
            centre = frame.from_map(self.xy[index])
            cell = frame.rectangle(centre - cell_m / 2, centre + cell_m / 2)
            share = chains(union(polygons(area.intersection(cell)))) or chains(cell)
            uv = frame.from_map(np.vstack(share))
            low, high = uv.max(axis=0) - footprint_m / 2, uv.min(axis=0) + footprint_m / 2
            # With no overlap in one direction, the point can still slide in the other.
            low, high = np.minimum(low, high - 0.05), np.maximum(high, low + 0.05)
            views = frame.rectangle(low, high)
            if not has_air(views):
                continue
            views = self._air_near(views.bounds).intersection(views)
            views = views if gaps.is_empty else union(polygons(views)).difference(gaps)
            spot = self._free_spot(index, union(polygons(views)), float(cell_m.min()))
            if spot is not None:
                self.xy[index], self.usable[index] = spot, True

    def step_back(
        self, scenario: Scenario, grid: np.ndarray, frame: Frame, play: np.ndarray
    ) -> None:
        """Move the points that are still on the ``grid`` away from rock faces."""
        unmoved = self.usable & (self.xy == grid).all(axis=1)
        if self._dem is not None and unmoved.any():
            self.xy[unmoved] = stepped_back(
                scenario, self._dem, self.xy[unmoved], self._air, frame, play
            )

    def _air_near(self, bounds: tuple) -> BaseGeometry:
        """The air within a picture's bounds, cut from a tile that its neighbours use too."""
        side_m = _TILE_REACHES * self._reach_m
        low, high = np.floor(np.array(bounds).reshape(2, 2) / side_m)
        tile = (*(low * side_m - 1), *((high + 1) * side_m + 1))
        if tile not in self._tiles:
            self._tiles[tile] = within_bounds(self._air, tile)
        return within_bounds(self._tiles[tile], bounds)

    def _free_spot(self, index: int, views: BaseGeometry, side_m: float) -> tuple | None:
        """Well apart from the other points if it can be, and never on top of one."""
        others = self.usable.copy()
        others[index] = False
        for apart_m in (side_m / 4, side_m / 50):
            left = views
            while spot := nearest_inside(left, *self.xy[index]):
                away_m = norm(self.xy[others] - spot)
                if (away_m >= apart_m).all():
                    return spot
                taken = self.xy[others][away_m < 3 * apart_m]
                left = left.difference(union(Point(xy).buffer(1.1 * apart_m, 2) for xy in taken))
        return None

    def idle_bases(self) -> np.ndarray:
        """Indices of the bases that are walled off from every usable point."""
        rooms = self._airspace.room_of(self.xy[self.usable])
        return np.flatnonzero(~np.isin(self._airspace.room_of(self._bases), rooms))
