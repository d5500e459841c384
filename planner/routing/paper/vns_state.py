"""What the variable neighbourhood search works on: the problem, its routes and its progress."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernel import Table, new_rng
from ..neighbours import NO_WAY_S
from ..problem import END_WAYPOINTS, Problem, Trip, trip_times
from .distances import Distances
from .route_builder import builders_of, trips_of

MOVE, CROSS, INSERT = 0, 1, 2
OPERATORS = {"m": (MOVE, 3), "c": (CROSS, 6), "i": (INSERT, 3)}  # and their longest segments

# Places in Search.counters.
STARTED, OPERATOR, SWEEP_SLOT, SWEEP_STOP, SWEEP_GAINS, VISITS, STREAM = range(7)
# Places in Search.best and Search.trial.
OVERRUN, LAST_ARRIVAL, SPREAD, COST = range(4)
# Rows 0 and 1 of a stream take turns as the plan; rows 2 and 3 hold the changed drones.
CHANGED_ROW = 2


class Rules(NamedTuple):
    travel_s: Table  # [type][from][to]
    corners: Table  # [from][to], read only if has_corners
    near: Table  # [node][rank], the closest points
    matrix: Table  # [drone], like the next four
    home: Table
    capacity_s: Table
    ready_s: Table
    pool: Table
    spares: Table  # [pool]
    points: int
    photo_s: float
    swap_s: float
    mission_s: float
    free_waypoints: int  # photos and corners that a sortie may have; 0 for any number
    has_corners: bool
    symmetric: bool


class Routes(NamedTuple):
    """A slot holds a sortie, or is empty. Its stops are its base, its points and its base."""

    stops: Table  # [slot][position]
    photos: Table  # [slot], like the next three
    drone: Table
    flown_s: Table
    overrun_s: Table
    first_slot: Table  # [drone], and one more
    changed: Table  # the two slots that an iteration works on; they may be the same
    kept_stops: Table  # [0 or 1], the changed slots as they were
    kept_photos: Table
    kept_s: Table  # [0 or 1][flown or overrun]


class Scratch(NamedTuple):
    awake: Table  # [0 or 1][position]: where the local search has to look
    place: Table  # [point], its position in the sortie being searched
    skew_s: Table  # [position], how much longer the way there is when flown backwards
    segment: Table


class Stream(NamedTuple):
    """Visits in order of time, ended by an infinite time."""

    time_s: Table
    point: Table
    drone: Table
    seen_s: Table  # [point]


class Search(NamedTuple):
    monitoring: bool
    operator: Table  # [k], like the next two
    longest: Table
    successes: Table
    counters: Table
    best: Table
    trial: Table
    spares_used: Table
    rng: Table


def rules_of(distances: Distances) -> Rules:
    problem, vehicles = distances.problem, distances.problem.vehicles
    pools = list(dict.fromkeys((vehicle.home, vehicle.battery) for vehicle in vehicles))
    travel = problem.travel_s[0][None] if len(problem.travel_s) == 1 else np.stack(problem.travel_s)
    if travel.max() > NO_WAY_S or not travel.flags.writeable:
        travel = np.minimum(travel, NO_WAY_S)
    has_corners = bool(problem.max_waypoints) and problem.corners is not None
    from_bases = travel[:, problem.points :, : problem.points].min(axis=0).argsort(kind="stable")
    return Rules(
        travel_s=travel.astype(float, copy=False),
        corners=np.array(problem.corners if has_corners else [[0]], dtype=np.int32),
        near=np.vstack([distances.near, from_bases[:, : distances.near.shape[1]]]),
        matrix=_whole([vehicle.travel for vehicle in vehicles]),
        home=_whole([vehicle.home for vehicle in vehicles]),
        capacity_s=np.array([vehicle.capacity_s for vehicle in vehicles], dtype=float),
        ready_s=np.array([vehicle.ready_s for vehicle in vehicles], dtype=float),
        pool=_whole([pools.index((vehicle.home, vehicle.battery)) for vehicle in vehicles]),
        spares=_whole([len(problem.spares.get(pool, ())) for pool in pools]),
        points=int(problem.points),
        photo_s=float(problem.photo_s),
        swap_s=float(problem.swap_s),
        mission_s=float(problem.mission_s),
        free_waypoints=int(problem.max_waypoints) - END_WAYPOINTS if problem.max_waypoints else 0,
        has_corners=has_corners,
        symmetric=all(_symmetric(matrix[: problem.points, : problem.points]) for matrix in travel),
    )


def _symmetric(matrix: np.ndarray) -> bool:
    blocks = (slice(start, start + 256) for start in range(0, len(matrix), 256))
    return all(np.abs(matrix[block] - matrix[:, block].T).max() < 1e-9 for block in blocks)


def routes_of(problem: Problem, trips: list[Trip], empty_slots: int) -> Routes:
    """Each drone's trips, then empty slots for spares that its base may have left."""
    slots: list[tuple[int, list[int]]] = []
    first_slot = [0]
    for drone, vehicle in enumerate(problem.vehicles):
        sorties = [trip.points for trip in trips if trip.vehicle == drone]
        batteries = 1 + len(problem.spares.get((vehicle.home, vehicle.battery), ()))
        sorties += [[]] * min(empty_slots, batteries - len(sorties))
        slots += [(drone, points) for points in sorties]
        first_slot.append(len(slots))
    width = 2 * max(len(points) for _, points in slots) + 16
    stops = np.zeros((len(slots), width), dtype=np.int64)
    for row, (drone, points) in zip(stops, slots):
        row[:] = problem.vehicles[drone].home
        row[1 : len(points) + 1] = points
    return Routes(
        stops=stops,
        photos=_whole([len(points) for _, points in slots]),
        drone=_whole([drone for drone, _ in slots]),
        flown_s=np.zeros(len(slots)),
        overrun_s=np.zeros(len(slots)),
        first_slot=_whole(first_slot),
        changed=_whole([0, 0]),
        kept_stops=np.zeros((2, width), dtype=np.int64),
        kept_photos=_whole([0, 0]),
        kept_s=np.zeros((2, 2)),
    )


def trips_in(problem: Problem, routes: Routes) -> list[Trip]:
    sorties = [
        Trip(int(drone), 0, 0, 0.0, np.array(stops)[1 : photos + 1].tolist())
        for drone, stops, photos in zip(routes.drone, routes.stops, routes.photos)
        if photos
    ]
    return trips_of(builders_of(problem, sorties))


def scratch_for(problem: Problem, routes: Routes) -> Scratch:
    width = routes.stops.shape[1]
    return Scratch(
        awake=np.zeros((2, width), dtype=np.int64),
        place=np.zeros(problem.points, dtype=np.int64),
        skew_s=np.zeros(width),
        segment=np.zeros(max(longest for _, longest in OPERATORS.values()), dtype=np.int64),
    )


def stream_of(problem: Problem, trips: list[Trip]) -> Stream:
    """The trips' visits, with room for as many again."""
    sizes = [len(trip.points) for trip in trips]
    times = np.concatenate([[], *(trip_times(problem, trip)[0] for trip in trips)])
    shape, order = (CHANGED_ROW + 2, 2 * len(times) + 64), np.argsort(times, kind="stable")
    stream = Stream(
        time_s=np.full(shape, np.inf),
        point=np.zeros(shape, dtype=np.int64),
        drone=np.zeros(shape, dtype=np.int64),
        seen_s=np.zeros(problem.points),
    )
    stream.time_s[0, : len(order)] = times[order]
    stream.point[0, : len(order)] = _whole([p for trip in trips for p in trip.points])[order]
    stream.drone[0, : len(order)] = np.repeat([trip.vehicle for trip in trips], sizes)[order]
    return stream


def search_of(rules: Rules, order: str, monitoring: bool, seed: int) -> Search:
    """``order`` names the operators by their initials, such as "mci"."""
    steps = [
        (operator, longest)
        for operator, most in map(OPERATORS.__getitem__, order)
        for longest in range(1, most + 1)
    ]
    return Search(
        monitoring=monitoring,
        operator=_whole([operator for operator, _ in steps]),
        longest=_whole([longest for _, longest in steps]),
        successes=_whole([0] * len(steps)),
        counters=_whole([0] * (STREAM + 1)),
        best=np.zeros(COST + 1),
        trial=np.zeros(COST + 1),
        spares_used=_whole([0] * len(rules.spares)),
        rng=new_rng(seed, int(monitoring)),
    )


def _whole(values: list[int]) -> np.ndarray:
    return np.array(values, dtype=np.int64)
