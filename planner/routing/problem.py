"""The routing problem and its answer, as plain numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

# Waypoints of a sortie besides its photos and corners: the ground and the air at each end.
END_WAYPOINTS = 4
# In trimming, the weight on the square of what a gap exceeds the longest of the plan by.
_OVERDUE_WEIGHT = 1e4


@dataclass(frozen=True)
class Airborne:
    """A sortie under way: the node it is at, and the charge and waypoints it has used."""

    node: int
    used_s: float
    used_waypoints: int = 0


@dataclass(frozen=True)
class Vehicle:
    """A drone. ``travel`` picks its matrix and ``battery`` numbers its type of battery.

    It is ready at ``ready_s``, on the ground at node ``at`` (home when None) or ``airborne``.
    One that is not ``charged`` needs a spare for its first sortie. One that no longer ``works``
    only finds its way home.
    """

    home: int
    capacity_s: float
    travel: int = 0
    battery: int = 0
    ready_s: float = 0.0
    at: int | None = None
    charged: bool = True
    airborne: Airborne | None = None
    works: bool = True

    @property
    def node(self) -> int:
        if self.airborne:
            return self.airborne.node
        return self.home if self.at is None else self.at


class SegmentTable(NamedTuple):
    """For a problem whose points are segments of rows. A single picture is its own twin."""

    twin: np.ndarray  # int [node], the same pictures in the opposite order
    subject: np.ndarray  # int [node], the lower of the two, under which their visits are counted
    size: np.ndarray  # int [point], its pictures
    lead_s: np.ndarray  # float [node], from its middle to the last picture of its subject


@dataclass(frozen=True)
class Problem:
    """Nodes are the ``points`` picture points, then the ``bases``, then drones in the air.

    ``travel_s[k][i, j]`` is float64 seconds from leaving i to reaching j, the climb or descent at
    a base included. It need not be symmetric, and is infinite where there is no way.
    ``corners[i, j]`` counts the waypoints between i and j; None means that there are none.
    It is -1 where a run carries on through j, so that j needs none. A route never turns straight
    back at a node that is ``passable``, as the times of its legs allow for no turn there.
    ``spares`` maps a base node and a battery type to the times at which its spares are ready.
    ``xy`` places each node in a plane, for clustering only.
    """

    points: int
    bases: int
    xy: np.ndarray
    travel_s: tuple[np.ndarray, ...]
    vehicles: tuple[Vehicle, ...]
    spares: dict[tuple[int, int], tuple[float, ...]]
    photo_s: float
    swap_s: float
    mission_s: float
    corners: np.ndarray | None = None
    max_waypoints: int | None = None
    # The rest is modelled by method auto alone.
    weights: np.ndarray | None = None
    last_visit_s: np.ndarray | None = None  # NaN for a point that was never visited
    recharge_s: float = 0.0
    chargers: int | None = None
    swap_anywhere: bool = False
    waiting: bool = True
    coverage_slack: float = 0.0
    # By point, the factor on its time unseen. When given, the longest comes before the cost.
    urgency: np.ndarray | None = None
    passable: np.ndarray | None = None  # bool [node]
    onward: np.ndarray | None = None  # int [point], the next in its row, or -1
    segments: SegmentTable | None = None

    @property
    def photos_a_waypoint(self) -> int:
        """The most pictures that one waypoint of a file can stand for."""
        if self.segments:
            return self.points
        return 1 if self.passable is None else 1 + int(self.passable.sum())

    @property
    def revisits_may_come_first(self) -> bool:
        """Whether some point may be overdue again before another is due for its first picture."""
        if self.urgency is None or not len(self.never_seen()):
            return False
        return self.last_visit_s is not None or bool(np.ptp(self.urgency))

    def segment_table(self) -> SegmentTable:
        nodes = np.arange(len(self.xy))
        return self.segments or SegmentTable(
            nodes, nodes, np.ones(self.points, dtype=int), np.zeros(len(nodes))
        )

    def subjects(self) -> np.ndarray:
        """The points, less the segments that are flown backwards. They are the first so many."""
        return np.arange(self.segment_table().subject[: self.points].max() + 1)

    def never_seen(self) -> np.ndarray:
        """The subjects that wait for their first visit."""
        return np.flatnonzero(np.isnan(self.last_visits_s()[self.subjects()]))

    def weight_of_points(self) -> np.ndarray:
        return np.ones(self.points) if self.weights is None else self.weights

    def last_visits_s(self) -> np.ndarray:
        return np.full(self.points, np.nan) if self.last_visit_s is None else self.last_visit_s


@dataclass
class Trip:
    """One sortie: from node ``start`` at ``takeoff_s``, over ``points``, to the base ``end``."""

    vehicle: int
    start: int
    end: int
    takeoff_s: float
    points: list[int] = field(default_factory=list)


def trip_times(problem: Problem, trip: Trip) -> tuple[np.ndarray, float]:
    """Arrival at each of the trip's points, and its landing time."""
    nodes = np.array([trip.start, *trip.points, trip.end])
    legs = problem.travel_s[problem.vehicles[trip.vehicle].travel][nodes[:-1], nodes[1:]]
    times = trip.takeoff_s + np.cumsum(legs) + problem.photo_s * np.arange(len(legs))
    return times[:-1], float(times[-1])


def score(problem: Problem, trips: list[Trip]) -> tuple[float, float]:
    """First coverage, infinite if a point is missed, and cost."""
    gaps = Gaps(problem, trips)
    return float(gaps.first_seen_s.max()) if gaps.complete else np.inf, gaps.cost


def plan_rank(problem: Problem, trips: list[Trip]) -> tuple[float, float]:
    """Less is better: the longest time unseen, if that is the objective, then the cost."""
    gaps = Gaps(problem, trips)
    return gaps.unseen_s() if gaps.complete else np.inf, gaps.cost


def visit_worths(problem: Problem, trips: list[Trip]) -> list[np.ndarray]:
    """For each trip, what leaving out each visit would add to the cost; infinite for a first.

    A visit that keeps the longest time unseen from growing is worth far more than any other.
    """
    gaps = Gaps(problem, trips)
    before_s, after_s = np.roll(gaps.gap_s, 1), gaps.gap_s
    added = 2 * gaps.weight * before_s * after_s
    if problem.urgency is not None:
        overdue_s = problem.urgency[gaps.point] * (before_s + after_s) - gaps.unseen_s()
        added += _OVERDUE_WEIGHT * np.maximum(overdue_s, 0.0) ** 2
    worths = np.empty(len(added))
    worths[gaps.order] = np.where(gaps.first, np.inf, added)
    counts = [len(trip.points) for trip in trips]
    return np.split(worths[len(worths) - sum(counts) :], np.cumsum(counts)[:-1])


class Gaps:
    """Every visit, by point and then by time, with the gap that follows it.

    ``order`` sorts the last visits before the plan, and then those of the trips, in that way.
    ``arrivals_s``, by trip, replace the times that the router was told.
    """

    def __init__(
        self, problem: Problem, trips: list[Trip], arrivals_s: list[np.ndarray] | None = None
    ) -> None:
        if arrivals_s is None:
            arrivals_s = [trip_times(problem, trip)[0] for trip in trips]
        self._problem, table, subjects = problem, problem.segment_table(), problem.subjects()
        history = problem.last_visits_s()
        seen = np.flatnonzero(~np.isnan(history[subjects]))
        nodes = np.concatenate([seen, *(np.array(trip.points, dtype=int) for trip in trips)])
        times = np.concatenate([history[seen], *arrivals_s])
        self._counts = [len(seen), *map(len, arrivals_s)]
        self.order = order = np.lexsort((times, table.subject[nodes]))
        self.point, times = table.subject[nodes[order]], times[order]
        self.first = np.diff(self.point, prepend=-1) != 0
        self.complete = self.first.sum() == len(subjects)
        last = np.roll(self.first, -1)
        self.gap_s = np.where(last, problem.mission_s, np.roll(times, -1)) - times
        self.weight = (problem.weight_of_points() * table.size)[self.point]
        self.cost = float(self.weight @ self.gap_s**2)
        # One end of a segment waits longer than its middle, unless both visits run the same way.
        lead_s = np.where(order < len(seen), 0.0, table.lead_s[nodes[order]])
        self._longest_s = self.gap_s + np.abs(np.where(last, 0.0, np.roll(lead_s, -1)) - lead_s)
        self.first_seen_s = (times + np.abs(lead_s))[self.first]

    def trips(self) -> tuple[np.ndarray, np.ndarray]:
        """By gap, the trips whose visits open and close it; -1 for the past and for the end."""
        opener = np.repeat(range(-1, len(self._counts) - 1), self._counts)[self.order]
        return opener, np.where(np.roll(self.first, -1), -1, np.roll(opener, -1))

    def unseen_s(self) -> float:
        """0 where only the cost counts."""
        urgency = self._problem.urgency
        if urgency is None:
            return 0.0
        points = self.point[self.first]
        waits_s = (
            urgency[points] * self.first_seen_s * np.isnan(self._problem.last_visits_s()[points])
        )
        return float(np.r_[0.0, waits_s, urgency[self.point] * self._longest_s].max())
