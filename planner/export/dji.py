"""What holds for a DJI aircraft whichever app flies it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .flight import Flight, Stop
from .options import ExportOptions

MAX_SPEED_MPS = 15.0

# The aircraft stays put while the camera works, which counts towards the planned hover.
_SHUTTER_S = 1.0
_TILT_S = 1.0
_USUAL_CEILING_M = 120


def with_stops(flight: Flight, longest_leg_m: float = math.inf) -> Flight:
    """Legs that the aircraft accepts, and at each stop the time that its actions really take."""
    flight = flight.spaced(most_m=longest_leg_m)
    stops = []
    for index, stop in enumerate(flight.stops):
        least_s = _SHUTTER_S * len(stop.photos) + (_TILT_S if stop.photos and not index else 0)
        stops.append(stop._replace(hold_s=max(stop.hold_s, least_s)))
    return flight.with_stops(stops)


def wait_s(stop: Stop) -> float:
    """The hover before the stop's photos."""
    return round(stop.hold_s - _SHUTTER_S * len(stop.photos), 2)


def settings(flights: Sequence[Flight]) -> list[str]:
    highest_m = math.ceil(max(flight.return_height_m for flight in flights))
    steps = [
        "Return-to-home altitude: the return height in the table.",
        f"Maximum altitude at least {highest_m} m, and no maximum distance that cuts the route.",
        "Camera in single-photo mode, with room on its card.",
    ]
    climb_rate = flights[0].scenario.options.climb_rate
    if climb_rate:
        steps.append(
            f"The batteries were planned on climbing and sinking at {climb_rate:g} m/s. If the "
            "aircraft is slower, plan again with its real CLIMB_RATE."
        )
    return steps


def cautions(flights: Sequence[Flight], options: ExportOptions) -> list[str]:
    highest_m = max(flight.path[:, 2].max() for flight in flights)
    if highest_m <= _USUAL_CEILING_M + 0.01:
        return []
    return [
        f"Routes climb to {highest_m:.0f} m above their take-off. A DJI aircraft counts its "
        "maximum altitude from there: if it cannot be set that high, do not fly, and plan from a "
        "higher base."
    ]
