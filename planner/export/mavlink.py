"""A flight as MAVLink mission items, for PX4 and for ArduPilot Copter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from .flight import Flight
from .options import ExportOptions

WAYPOINT, LAND, TAKEOFF, DELAY, YAW, SPEED, PHOTO, GIMBAL = 16, 21, 22, 93, 115, 178, 203, 205
NO_PLACE, ABOVE_HOME = 2, 3

# Home, take-off, gimbal, two headings, the first speed and landing.
_FIXED_ITEMS = 7
_CORNER_S = 0.02


class Item(NamedTuple):
    """``params`` are p1 to p4, latitude, longitude and height. None leaves a value unset."""

    command: int
    frame: int
    params: tuple[float | None, ...]


def with_holds(flight: Flight, px4: bool) -> Flight:
    """Both autopilots cut a corner that has no hold, and ArduPilot hovers for whole seconds."""
    stops = []
    for stop in flight.stops:
        hold_s = max(stop.hold_s, 1.0 if stop.photos else _CORNER_S)
        stops.append(stop._replace(hold_s=math.ceil(hold_s) if stop.photos and not px4 else hold_s))
    return flight.with_stops(stops)


def mission_items(flight: Flight, px4: bool) -> list[Item]:
    """The items after home. They end with a landing, as a return to launch could miss the base."""
    # ArduPilot ignores a waypoint's yaw and acceptance radius; PX4 has no yaw command.
    yaw, radius_m = (flight.heading_deg, 1) if px4 else (None, 0)
    turn = [] if px4 else [_do(YAW, flight.heading_deg)]
    speeds = [round(speed, 2) for speed in flight.ground_speeds_mps()]
    launch, landing = flight.lonlat([flight.launch, flight.landing])

    items = []
    if not flight.airborne:
        items.append(_go(TAKEOFF, 0, 0, yaw, launch, _height_m(flight.stops[0].alt_m)))
    speed = speeds[0]
    items += [_do(SPEED, 1, speed, -1), _do(GIMBAL, -90, 0, 0, 0, 0, 0, 2), *turn]
    for index, (stop, place) in enumerate(zip(flight.stops, flight.lonlat(flight.stops))):
        # At a corner, a delay stops ArduPilot without the whole second that a hold would cost.
        hold_s = stop.hold_s if px4 or stop.photos else 0
        items.append(_go(WAYPOINT, hold_s, radius_m, yaw, place, _height_m(stop.alt_m)))
        items += [] if hold_s else [_do(DELAY, stop.hold_s, -1, -1, -1)]
        items += [_do(PHOTO, 0, 0, 0, 0, 1) for _ in stop.photos]
        if speeds[index] != speed and index < len(speeds) - 1:
            speed = speeds[index]
            items.append(_do(SPEED, 1, speed, -1))
        if index == 0:  # reaching the first waypoint may have cut the turn short
            items += turn
    items.append(_go(LAND, 0, 0, yaw, landing, round(flight.landing.alt_m, 2)))
    return items


def sure_waypoints(flight: Flight, capacity: int) -> int:
    """Each row may need a waypoint and a photo or a delay, and in wind a change of speed too."""
    return (capacity - _FIXED_ITEMS) // (3 if flight.scenario.options.wind_speed else 2) + 2


def settings(flights: Sequence[Flight], px4: bool) -> list[str]:
    """A mission cannot set these, and the battery and the pictures were planned on them."""
    options = flights[0].scenario.options
    speed = max(flight.fleet.speed_mps for flight in flights)
    if px4:
        steps = [f"MPC_XY_VEL_MAX at least {speed:g} m/s."]
        climb, acceleration = "MPC_Z_V_AUTO_UP and MPC_Z_V_AUTO_DN", "MPC_ACC_HOR"
        returning = "RTL_RETURN_ALT"
    else:
        steps = [
            "WP_YAW_BEHAVIOR 0, or the drone turns along each leg and the pictures leave gaps.",
            "Check each parameter's unit: many ArduPilot versions take centimetres.",
        ]
        climb, acceleration = "WPNAV_SPEED_UP and WPNAV_SPEED_DN", "WPNAV_ACCEL"
        returning = "RTL_ALT"
    if options.climb_rate:
        steps.append(
            f"{climb} {options.climb_rate:g} m/s. If the drone cannot climb or sink that fast, "
            "plan again with its real CLIMB_RATE."
        )
    if options.acceleration:
        steps.append(f"{acceleration} at least {options.acceleration:g} m/s².")
    return [
        *steps,
        f"{returning}: the return height in the table.",
        "Set up the camera trigger and the gimbal, and test both on the ground.",
    ]


def cautions(flights: Sequence[Flight], options: ExportOptions) -> list[str]:
    rise_m = max(abs(flight.landing.alt_m) for flight in flights)
    if rise_m < 3:
        return []
    return [
        f"Some sorties land up to {rise_m:.0f} m above or below their take-off. Without a "
        "rangefinder the autopilot slows for touch-down at the take-off's height: land those by "
        "hand."
    ]


def _height_m(alt_m: float) -> float:
    """ArduPilot reads a height of zero as "stay at the present height"."""
    return round(alt_m, 2) if abs(alt_m) >= 0.02 else 0.02


def _go(
    command: int,
    hold_s: float,
    radius_m: float,
    yaw: float | None,
    lonlat: tuple[float, float],
    alt_m: float,
) -> Item:
    return Item(command, ABOVE_HOME, (hold_s, radius_m, 0, yaw, lonlat[1], lonlat[0], alt_m))


def _do(command: int, *params: float) -> Item:
    return Item(command, NO_PLACE, (*params, *[0] * (7 - len(params))))
