"""Each aircraft, declared once, for planning and for export."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Aircraft:
    """The first of ``cameras`` and of ``apps`` is the default.

    ``flight_time_min`` is what a battery lasts in use, well under the maker's figure.
    ``dji_numbers`` are DJI's for the aircraft, its variant and its camera.
    """

    label: str
    cameras: tuple[str, ...]
    apps: tuple[str, ...]
    speed_mps: float
    top_speed_mps: float
    flight_time_min: float
    dji_numbers: tuple[int, int, int] | None = None


_PILOT, _LITCHI, _FLY = ("dji-pilot",), ("litchi",), ("dji-fly",)

# Saved models hold a choice's number, so add only at the end.
AIRCRAFT = {
    "mavic-3e": Aircraft("Mavic 3E", ("mavic-3e",), _PILOT, 12, 15, 32, (77, 0, 66)),
    "mini-4-pro": Aircraft("Mini 4 Pro", ("mini-4-pro",), _FLY, 10, 12, 25),
    "mavic-2-pro": Aircraft("Mavic 2 Pro", ("mavic-2-pro",), _LITCHI, 10, 15, 23),
    "px4": Aircraft("PX4 multicopter", ("mavic-3e",), ("qgc-px4",), 8, 12, 25),
    "ardupilot": Aircraft(
        "ArduPilot multicopter", ("mavic-3e",), ("waypoints", "qgc-ardupilot"), 8, 20, 25
    ),
}
