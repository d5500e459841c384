"""The routing problem and its answer, as plain numbers."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

# Waypoints of a sortie besides its photos and corners: the ground and the air at each end.
END_WAYPOINTS = 4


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
    longest_gap_s: float | None = None  # a wish that comes before the cost
    passable: np.ndarray | None = None  # bool [node]

    @property
    def photos_a_waypoint(self) -> int:
        """The most pictures that one waypoint of a file can stand for."""
        return 1 if self.passable is None else 1 + int(self.passable.sum())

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
    points, times, gaps, _ = _gaps(problem, trips)
    first = np.diff(points, prepend=-1) != 0
    cost = float(problem.weight_of_points()[points] @ gaps**2)
    return (float(times[first].max()) if first.sum() == problem.points else np.inf), cost


def plan_rank(problem: Problem, trips: list[Trip]) -> tuple[float, float]:
    """Less is better: the seconds by which a gap exceeds the longest wanted, then the cost."""
    points, _, gaps, _ = _gaps(problem, trips)
    excess_s = gaps.max(initial=0.0) - problem.longest_gap_s if problem.longest_gap_s else 0.0
    return max(float(excess_s), 0.0), float(problem.weight_of_points()[points] @ gaps**2)


def visit_worths(problem: Problem, trips: list[Trip]) -> list[np.ndarray]:
    """For each trip, what leaving out each visit would add to the cost; infinite for a first."""
    points, _, gaps, order = _gaps(problem, trips)
    first = np.diff(points, prepend=-1) != 0
    worths = np.empty(len(order))
    worths[order] = np.where(
        first, np.inf, 2 * problem.weight_of_points()[points] * gaps * np.roll(gaps, 1)
    )
    counts = [len(trip.points) for trip in trips]
    return np.split(worths[len(worths) - sum(counts) :], np.cumsum(counts)[:-1])


def _gaps(problem: Problem, trips: list[Trip]) -> tuple[np.ndarray, ...]:
    """Every visit's point, time and following gap, by point and time, and that order."""
    history = problem.last_visits_s()
    seen = np.flatnonzero(~np.isnan(history))
    points = np.concatenate([seen, *(np.array(trip.points, dtype=int) for trip in trips)])
    times = np.concatenate([history[seen], *(trip_times(problem, trip)[0] for trip in trips)])
    order = np.lexsort((times, points))
    points, times = points[order], times[order]
    last = np.diff(points, append=-1) != 0
    return points, times, np.where(last, problem.mission_s, np.roll(times, -1)) - times, order
