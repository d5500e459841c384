"""True ground metres around one place on Earth."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import Geod

_WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant on WGS 84, x east and y north of the origin.

    It is built on geodesics, which need no PROJ context, so any thread may use it: pyproj 3.7
    crashes when a CRS or a Transformer is made on one of Qt's pooled threads.
    """

    lon: float
    lat: float

    def to_local(self, lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray]:
        azimuth, _, distance = self._solve(_WGS84.inv, lon, lat)
        return distance * np.sin(np.radians(azimuth)), distance * np.cos(np.radians(azimuth))

    def to_lonlat(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes lie between -180 and 180."""
        lon, lat, _ = self._solve(_WGS84.fwd, np.degrees(np.arctan2(x, y)), np.hypot(x, y))
        return lon, lat

    def describe(self, x: float, y: float) -> str:
        """A place as messages name it."""
        lon, lat = map(float, self.to_lonlat(x, y))
        return f"{abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"

    def _solve(self, solver: Any, first: Any, second: Any) -> list[np.ndarray]:
        shape, count = np.shape(first), np.size(first)
        columns = [np.full(count, self.lon), np.full(count, self.lat), first, second]
        columns = [np.asarray(column, dtype=float).ravel() for column in columns]
        # pyproj reads an array of one element as a scalar, which numpy deprecates.
        solved = solver(*(column[0] if count == 1 else column for column in columns))
        return [np.reshape(values, shape) for values in solved]
