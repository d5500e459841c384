"""What a flight app can hold, and the refusal of a sortie that it cannot fly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

from ..errors import InputError
from .flight import Flight
from .options import ExportOptions

# No battery's flight time is known better than this, so less is never a reason to refuse.
_FLIGHT_TIME_ERROR = 0.02


@dataclass(frozen=True)
class App:
    """One flight app's format.

    ``prepare`` gives a flight the stops that the app needs, and ``size`` counts them in ``unit``.
    ``sure_waypoints`` is a MAX_WAYPOINTS with which any sortie of that drone fits a capacity.
    ``settings`` is what the pilot must do in the app, and ``cautions`` what needs a warning.
    """

    label: str
    suffix: str
    capacity: int
    unit: str
    prepare: Callable[[Flight], Flight]
    size: Callable[[Flight], int]
    sure_waypoints: Callable[[Flight, int], int]
    write: Callable[[Flight, ExportOptions], bytes]
    settings: Callable[[Sequence[Flight], ExportOptions], list[str]]
    cautions: Callable[[Sequence[Flight], ExportOptions], list[str]]
    max_speed_mps: float = math.inf

    def refuse_unflyable(self, flights: Sequence[Flight], options: ExportOptions) -> None:
        """Raise InputError, with the value to plan with, unless every prepared flight fits."""
        self._refuse_fast(max(flights, key=_top_speed_mps))
        capacity = options.capacity or self.capacity
        largest = max(flights, key=self.size)
        if self.size(largest) > capacity:
            rows = min(self.sure_waypoints(flight, capacity) for flight in flights)
            raise InputError(
                f"{self.label} holds {capacity} {self.unit} and {largest.label} needs "
                f"{self.size(largest)}: plan again with MAX_WAYPOINTS {rows} "
                f"(--max-waypoints {rows})."
            )
        draining = [flight for flight in flights if _drains(flight)]
        if draining:
            worst = max(draining, key=_extra_share)
            reserve = math.ceil(worst.scenario.options.reserve + 100 * _extra_share(worst))
            raise InputError(
                f"{self.label} stops for longer than was planned, so {worst.label} would take "
                f"{worst.extra_s:.0f} s more and outlast its battery: plan again with a "
                f"PHOTO_TIME in whole seconds, at least 1, and a RESERVE of {reserve} % or more."
            )

    def delay_warnings(self, flights: Sequence[Flight]) -> list[str]:
        """Say so when the app's longer stops are enough to matter to a battery or a timetable."""
        latest = max(flights, key=lambda flight: flight.extra_s)
        over_s = max(
            _duration_s(flight) - flight.scenario.options.usable_s(flight.fleet.flight_time_min)
            for flight in flights
        )
        if latest.extra_s < 5:
            return []
        warning = (
            f"{self.label} stops for longer than was planned, which adds up to "
            f"{latest.extra_s:.0f} s to a flight ({latest.label})"
        )
        if over_s >= 1:
            warning += f" and takes up to {over_s:.0f} s from the battery reserve"
        return [f"{warning}. Allow for that where drones are kept apart by timing."]

    def _refuse_fast(self, flight: Flight) -> None:
        if _top_speed_mps(flight) > self.max_speed_mps + 1e-6:
            raise InputError(
                f"{self.label} flies at most {self.max_speed_mps:g} m/s, so {flight.label}, "
                f"planned at {flight.fleet.speed_mps:g} m/s, could outlast its battery: plan "
                f"again with SPEED (or the fleet's speed_mps) {self.max_speed_mps:g} or less."
            )


def _top_speed_mps(flight: Flight) -> float:
    return max(flight.ground_speeds_mps())


def _duration_s(flight: Flight) -> float:
    return flight.sortie.land_s - flight.sortie.takeoff_s + flight.extra_s


def _extra_share(flight: Flight) -> float:
    return flight.extra_s / (60 * flight.fleet.flight_time_min)


def _drains(flight: Flight) -> bool:
    outlasts = _duration_s(flight) > 60 * flight.fleet.flight_time_min
    return outlasts and _extra_share(flight) > _FLIGHT_TIME_ERROR
