"""Options that depend on each other."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, replace
from datetime import datetime

from ..errors import InputError
from ..options.camera import PRESETS, Camera
from ..options.options import Options
from ..options.values import checked
from ..text.typed import shown
from .model import FleetRow

LOWEST_ALTITUDE_M = 1.0


def camera_of(options: Options) -> Camera:
    preset = PRESETS[options.camera].camera
    return Camera(
        options.sensor_width or preset.sensor_width_mm,
        options.sensor_height or preset.sensor_height_mm,
        options.focal_length or preset.focal_length_mm,
        options.image_width or preset.image_width_px,
    )


def settled(options: Options, has_dem: bool) -> Options:
    """Options that agree with each other, with the altitude and the start time filled in."""
    options = checked(Options, {**asdict(options), "start_time": options.start_time or _now()})
    options = replace(options, altitude=_altitude_m(options))
    if has_dem and options.min_height > options.altitude:
        raise InputError(
            f"The minimum height of {options.min_height:g} m is above the altitude of "
            f"{options.altitude:g} m; lower the minimum height or raise the altitude."
        )
    if options.recharge_time and not options.mission_time:
        raise InputError(
            "With recharging the batteries never run out, so the mission has no end of its own; "
            "give a mission time."
        )
    if options.chargers and not options.recharge_time:
        raise InputError(
            "Chargers are given but the recharge time is 0; give a recharge time, or leave the "
            "chargers unset."
        )
    return options


def check_wind(fleet: Iterable[FleetRow], options: Options) -> None:
    for row in fleet:
        if row.drones and options.wind_speed >= row.speed_mps:
            raise InputError(
                f"The {shown(row.type)} drones at {shown(row.base)} fly at {row.speed_mps:g} m/s "
                f"and make no headway against a wind of {options.wind_speed:g} m/s; raise their "
                "speed or wait for less wind."
            )


def _now() -> datetime:
    return datetime.now().astimezone()


def _altitude_m(options: Options) -> float:
    ceiling = options.max_altitude
    if options.gsd is None:
        if options.altitude > ceiling:
            raise InputError(
                f"The altitude of {options.altitude:g} m is above the maximum altitude of "
                f"{ceiling:g} m; lower the altitude, or raise the maximum if you may fly higher."
            )
        return options.altitude
    camera = camera_of(options)
    altitude = round(camera.altitude_m(options.gsd), 6)
    cause = f"A GSD of {options.gsd:g} cm/px needs an altitude of {altitude:.1f} m"
    if altitude > ceiling:
        raise InputError(
            f"{cause}, above the maximum altitude of {ceiling:g} m; give a GSD under "
            f"{camera.gsd_cm(ceiling):.3g} cm/px, or raise the maximum if you may fly higher."
        )
    if altitude < LOWEST_ALTITUDE_M:
        raise InputError(f"{cause}, which is too low to fly; give a larger GSD, in centimetres.")
    return altitude
