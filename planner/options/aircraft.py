"""Each aircraft, declared once, for planning and for export."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Aircraft:
    """The first of ``cameras`` and of ``apps`` is the default.

    ``top_speed_mps`` is on a route, and ``flight_time_min`` what a battery lasts in use, well under
    the maker's figure. ``dji_numbers`` are DJI's for the aircraft, its variant and its camera.
    One that ``needs_link`` holds no route on board, so the app steers it all the way.
    """

    label: str
    cameras: tuple[str, ...]
    apps: tuple[str, ...]
    speed_mps: float
    top_speed_mps: float
    flight_time_min: float
    dji_numbers: tuple[int, int, int] | None = None
    needs_link: bool = False

    @property
    def takes_any_camera(self) -> bool:
        return self.cameras == _ANY_CAMERA


def _enterprise(
    label: str, minutes: float, numbers: tuple[int, int, int], *cameras: str
) -> Aircraft:
    return Aircraft(label, cameras, ("dji-pilot",), 12, 15, minutes, numbers)


_LITCHI, _FLY, _ANY_CAMERA = ("litchi",), ("dji-fly",), ("generic",)

# Saved models hold a choice's number, so add only at the end. docs/aircraft.md has the sources.
# fmt: off
AIRCRAFT = {
    "mavic-3e": _enterprise("Mavic 3E", 32, (77, 0, 66), "mavic-3e"),
    "mavic-3t": _enterprise("Mavic 3T", 32, (77, 1, 67), "mavic-3t", "mavic-3t-thermal"),
    "mavic-3m": _enterprise("Mavic 3M", 30, (77, 2, 68), "mavic-3m"),
    "m30": _enterprise("M30", 29, (67, 0, 52), "m30"),
    "m30t": _enterprise("M30T", 29, (67, 1, 53), "m30", "m30t-thermal"),
    "matrice-3d": _enterprise("Matrice 3D", 35, (91, 0, 80), "matrice-3d"),
    "matrice-3td": _enterprise(
        "Matrice 3TD", 35, (91, 1, 81), "matrice-3td", "matrice-3td-thermal"),
    "matrice-4e": _enterprise("Matrice 4E", 34, (99, 0, 88), "matrice-4e"),
    "m300-h20": _enterprise("M300 with H20", 30, (60, 0, 42), "h20"),
    "m300-h20t": _enterprise("M300 with H20T", 30, (60, 0, 43), "h20", "h20t-thermal"),
    "m350-h20": _enterprise("M350 with H20", 30, (89, 0, 42), "h20"),
    "m350-h20t": _enterprise("M350 with H20T", 30, (89, 0, 43), "h20", "h20t-thermal"),
    "m350-h30": _enterprise("M350 with H30", 30, (89, 0, 82), "h30"),
    "m350-h30t": _enterprise("M350 with H30T", 30, (89, 0, 83), "h30", "h30t-thermal"),
    "matrice-4t": _enterprise("Matrice 4T", 34, (99, 1, 89), "matrice-4t", "matrice-4t-thermal"),
    "matrice-4d": _enterprise("Matrice 4D", 37, (100, 0, 98), "matrice-4e"),
    "matrice-4td": _enterprise("Matrice 4TD", 37, (100, 1, 99), "matrice-4t", "matrice-4t-thermal"),
    "mini-2": Aircraft("Mini 2", ("mini-2",), _LITCHI, 8, 10, 22, needs_link=True),
    "mini-3-pro": Aircraft("Mini 3 Pro", ("mini-3-pro",), _LITCHI, 8, 10, 24, needs_link=True),
    "mini-4-pro": Aircraft("Mini 4 Pro", ("mini-4-pro",), _FLY, 10, 12, 25),
    "mini-5-pro": Aircraft("Mini 5 Pro", ("mini-5-pro",), _FLY, 10, 12, 25),
    "air-2s": Aircraft("Air 2S", ("air-2s",), _LITCHI, 10, 15, 22, needs_link=True),
    "air-3": Aircraft("Air 3", ("air-3",), _FLY, 10, 12, 32),
    "air-3s": Aircraft("Air 3S", ("air-3s-12mp", "air-3s"), _FLY, 10, 12, 32),
    "mavic-2-pro": Aircraft("Mavic 2 Pro", ("mavic-2-pro",), _LITCHI, 10, 15, 23),
    "mavic-3-classic": Aircraft("Mavic 3 Classic", ("mavic-3-classic",), _FLY, 10, 12, 32),
    "mavic-4-pro": Aircraft("Mavic 4 Pro", ("mavic-4-pro",), _FLY, 10, 12, 36),
    "phantom-4-pro": Aircraft("Phantom 4 Pro", ("phantom-4-pro",), _LITCHI, 10, 14, 21),
    "px4": Aircraft("PX4 multicopter", _ANY_CAMERA, ("qgc-px4",), 8, 20, 25),
    "ardupilot": Aircraft(
        "ArduPilot multicopter", _ANY_CAMERA, ("waypoints", "qgc-ardupilot"), 8, 20, 25),
}
# fmt: on
