"""The options of an export."""

from __future__ import annotations

from dataclasses import dataclass

from ..options.declaration import option

FORMATS = (
    "qgc-px4", "qgc-ardupilot", "waypoints", "litchi", "dji-pilot", "dji-fly", "geojson", "kml",
)  # fmt: skip

# DJI's numbers for the aircraft, its variant and its camera.
DJI_AIRCRAFT = {
    "mavic-3e": (77, 0, 66),
    "mavic-3t": (77, 1, 67),
    "mavic-3m": (77, 2, 68),
    "m30": (67, 0, 52),
    "m30t": (67, 1, 53),
    "matrice-3d": (91, 0, 80),
    "matrice-3td": (91, 1, 81),
    "matrice-4e": (99, 0, 88),
    "m300-h20": (60, 0, 42),
    "m300-h20t": (60, 0, 43),
    "m350-h20": (89, 0, 42),
    "m350-h20t": (89, 0, 43),
    "m350-h30": (89, 0, 82),
    "m350-h30t": (89, 0, 83),
}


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
        choices=tuple(DJI_AIRCRAFT), essential=True)
    capacity: int | None = option(
        None, "Mission capacity", "integer",
        "Mission items (PX4, ArduPilot) or waypoints (Litchi, DJI) that one file may hold, if "
        "your equipment differs from the usual limit.", "", 20, 65_535)
# fmt: on
