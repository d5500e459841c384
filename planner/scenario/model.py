"""A checked scenario. Geometry is shapely, in true ground metres of its projection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from ..geo.dem import Dem
    from ..geo.projection import Projection
    from ..options.camera import Camera
    from ..options.options import Options


@dataclass(frozen=True)
class Base:
    name: str
    x: float
    y: float


@dataclass(frozen=True)
class FleetRow:
    """The drones and spares of one type at one base. A base and a type have one row at most."""

    base: str
    type: str
    drones: int
    spare_batteries: int
    speed_mps: float
    flight_time_min: float


@dataclass(frozen=True)
class Circle:
    x: float
    y: float
    radius_m: float


@dataclass(frozen=True)
class Obstacle:
    """A valid polygon, line or point, without its clearance. No height means no-fly.

    ``name`` is the user's own label, or blank. A round obstacle has its ``circle``, which the
    polygon follows closely. A zone that is free lower down has a ``ceiling_m``, above the ground
    or else above sea level.
    """

    geometry: BaseGeometry
    height_m: float | None = None
    name: str = ""
    circle: Circle | None = None
    ceiling_m: float | None = None
    ceiling_is_above_sea: bool = False

    def is_overflown(self, options: Options) -> bool:
        return self.height_m is not None and self.height_m < options.altitude - options.clearance


@dataclass(frozen=True)
class PriorityZone:
    geometry: BaseGeometry
    weight: float


@dataclass(frozen=True)
class PicturePoint:
    """``status`` is ok, blocked or out_of_range; after a replan, retired is no longer watched."""

    point_id: int
    x: float
    y: float
    status: str = "ok"
    priority: float = 1.0


@dataclass(frozen=True)
class Scenario:
    """Holds an ``area`` or ready ``points``.

    In ``options``, the altitude already follows from any GSD, and the start time is set, as ISO
    8601 with its UTC offset. ``fleet`` is always filled in, from a table or from the options.

    ``ceilings`` are the zones that drones fly under: the maximum altitude is lowered to suit them.
    A zone with a ceiling that drones stay out of is among the ``obstacles``, as no-fly.
    """

    options: Options
    projection: Projection
    camera: Camera
    bases: tuple[Base, ...]
    fleet: tuple[FleetRow, ...]
    area: BaseGeometry | None = None
    points: tuple[PicturePoint, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    priorities: tuple[PriorityZone, ...] = ()
    dem: Dem | None = None
    warnings: tuple[str, ...] = ()
    ceilings: tuple[Obstacle, ...] = ()
