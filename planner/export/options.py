"""The options of an export."""

from __future__ import annotations

from dataclasses import dataclass

from ..options.aircraft import AIRCRAFT
from ..options.declaration import option

FORMATS = (
    "qgc-px4", "qgc-ardupilot", "waypoints", "litchi", "dji-pilot", "dji-fly", "geojson", "kml",
)  # fmt: skip


# fmt: off
@dataclass(frozen=True)
class ExportOptions:
    """Which app the files are for."""

    format: str = option(
        "kml", "Format", "choice",
        "qgc-px4 and qgc-ardupilot are for QGroundControl, waypoints for Mission Planner, litchi "
        "for Litchi, dji-pilot for DJI Pilot 2 and dji-fly for DJI Fly. geojson and kml are for "
        "viewing.", choices=FORMATS, essential=True, required=True)
    geofence: bool = option(
        False, "Geofence", "flag",
        "For QGroundControl: fence off the no-fly obstacles, nearest to the route first, as many "
        "as the autopilot holds.", essential=True)
    aircraft: str = option(
        "mavic-3e", "DJI aircraft", "choice", "For DJI Pilot 2: the aircraft and its camera.",
        choices=tuple(AIRCRAFT), essential=True)
    capacity: int | None = option(
        None, "Mission capacity", "integer",
        "Mission items (PX4, ArduPilot) or waypoints (Litchi, DJI) that one file may hold, if "
        "your equipment differs from the usual limit.", "", 20, 65_535)
# fmt: on
