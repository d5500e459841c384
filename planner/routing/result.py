"""What a search returns, or says when the fleet falls short."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import NoPlanError
from .problem import END_WAYPOINTS, Problem, Trip, trip_times

_IDLE_SHARE = 0.85  # of the way out and home, the part that takes no pictures


@dataclass(frozen=True)
class Routing:
    """Each drone's trips stand in the order in which it flies them."""

    trips: list[Trip]
    engine: str
    warnings: tuple[str, ...] = ()


def shortage(problem: Problem, trips: list[Trip]) -> NoPlanError:
    """Roughly what is missing, judged from trips that cover every point but break limits."""
    needed = [0] * len(problem.vehicles)
    finish = [vehicle.ready_s - problem.swap_s for vehicle in problem.vehicles]
    for trip in trips:
        if not trip.points and trip.start == trip.end:
            continue
        vehicle = problem.vehicles[trip.vehicle]
        landing = trip_times(problem, trip)[1]
        flown = min(landing - trip.takeoff_s, 1e9)
        # Each point takes its share of a battery, the more the farther out it lies.
        travel = problem.travel_s[vehicle.travel]
        trips_s = travel[trip.start, trip.points] + travel[trip.points, trip.end]
        hop_s = (flown - trips_s.min(initial=flown)) / max(len(trip.points), 1)
        room_s = np.maximum(vehicle.capacity_s - _IDLE_SHARE * trips_s, max(hop_s, 1e-9))
        count = max(
            1, math.ceil((hop_s / room_s).sum() - 1e-9), int(flown > vehicle.capacity_s) + 1
        )
        transit = min(_IDLE_SHARE * trips_s.mean(), vehicle.capacity_s) if trip.points else 0.0
        if problem.max_waypoints and problem.passable is None:
            count = max(
                count, math.ceil(len(trip.points) / max(problem.max_waypoints - END_WAYPOINTS, 1))
            )
        needed[trip.vehicle] += count
        finish[trip.vehicle] += flown + (count - 1) * transit + count * problem.swap_s
    owned = sum(v.charged for v in problem.vehicles) + sum(map(len, problem.spares.values()))
    batteries = 0 if problem.recharge_s else sum(needed) - owned
    late_s = max(finish) - problem.mission_s
    if problem.recharge_s:
        late_s = max(late_s, (sum(needed) / owned - 1) * problem.recharge_s - problem.mission_s, 1)
    minutes = math.ceil(late_s / 60)
    if batteries <= 0 < minutes:
        return NoPlanError(
            f"There is too little time to cover the area once: allow about {minutes} min more "
            f"mission time ({math.ceil(problem.mission_s / 60) + minutes} min in all), "
            "add drones, or fly higher."
        )
    batteries = max(batteries, 1)
    longer = f" (and about {minutes} min more, if the mission time is set)" if minutes > 0 else ""
    return NoPlanError(
        f"There are too few batteries to cover the area once: add about {batteries} more spare "
        f"{'battery' if batteries == 1 else 'batteries'} in all{longer}, "
        "fly higher, or watch a smaller area."
    )
