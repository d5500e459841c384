"""A slot is the chance to fly one sortie: a drone, a battery, two bases and a window of time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernel import Table
from ...problem import Problem, Trip, trip_times
from .data import ProblemData


@dataclass(frozen=True)
class Slot:
    """A sortie takes off at ``release_s``, or as soon after as its drone has landed and swapped."""

    vehicle: int
    start: int  # the node of the take-off
    end: int  # the base of the landing
    open_s: float  # when the battery is there
    release_s: float  # the earliest take-off, pauses included
    close_s: float  # the latest landing
    capacity_s: float  # the flying time in the battery
    waypoints: int  # room for photos and corners
    points: tuple[int, ...] = ()  # what it flies so far

    @property
    def is_flown(self) -> bool:
        return bool(self.points) or self.start != self.end


class SlotTable(NamedTuple):
    """Slots as columns. Drone v owns those from ``first[v]`` up to ``first[v + 1]``, in order."""

    first: Table  # int [drone], and one more
    vehicle: Table  # int [slot]
    matrix: Table  # int [slot], the drone's travel matrix
    start: Table  # [slot], like the rest: see Slot
    end: Table
    waypoints: Table
    open_s: Table
    release_s: Table
    close_s: Table
    capacity_s: Table


def slot_table(problem: Problem, slots: Sequence[Slot]) -> SlotTable:
    def column(name: str, dtype: type) -> np.ndarray:
        return np.array([getattr(slot, name) for slot in slots], dtype=dtype)

    vehicle = column("vehicle", np.int64)
    return SlotTable(
        np.searchsorted(vehicle, np.arange(len(problem.vehicles) + 1)).astype(np.int64),
        vehicle,
        np.array([problem.vehicles[v].travel for v in vehicle], dtype=np.int64),
        *(column(name, np.int64) for name in ("start", "end", "waypoints")),
        *(column(name, np.float64) for name in ("open_s", "release_s", "close_s", "capacity_s")),
    )


def trips_of(problem: Problem, slots: Sequence[Slot]) -> list[Trip]:
    """The sorties that the slots fly, each as early as it may."""
    trips: list[Trip] = []
    free_s = [0.0] * len(problem.vehicles)
    for slot in slots:
        if slot.is_flown:
            takeoff_s = max(slot.release_s, free_s[slot.vehicle])
            trips.append(Trip(slot.vehicle, slot.start, slot.end, takeoff_s, list(slot.points)))
            free_s[slot.vehicle] = trip_times(problem, trips[-1])[1] + problem.swap_s
    return trips


def most_visits(slots: Sequence[Slot], data: ProblemData) -> int:
    """Room for the visits of any one slot."""
    return 8 + max(
        len(s.points)
        + min(s.waypoints * data.photos_a_waypoint, int(2 * s.capacity_s / data.hop_s))
        for s in slots
    )
