"""Another solver on the same problems. It takes one type of drone, ready from the start."""

from __future__ import annotations

import numpy as np

from revisit_planner.planner.routing.problem import Problem, Trip, trip_times

from .running import Record, judged


def pyvrp_within_batteries(problem: Problem, seconds: float) -> Record:
    """PyVRP's shortest tours from one base, none longer than a battery; there is no photo time."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    capacity_s = problem.vehicles[0].capacity_s
    ticks = 1e5 / capacity_s  # the size of distances that its default penalties suit
    lengths = np.ceil(problem.travel_s[0] * ticks).astype(np.int64)
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in problem.xy],
        [pyvrp.Client(point) for point in range(problem.points)],
        [pyvrp.Depot(problem.points)],
        [pyvrp.VehicleType(len(problem.vehicles), max_distance=int(capacity_s * ticks))],
        [lengths],
        [np.zeros_like(lengths)],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=0, collect_stats=False).best
    routes = [[stop.idx for stop in route if stop.is_client()] for route in best.routes()]
    return judged(problem, _trips(problem, routes) if best.is_feasible() else [])


def _trips(problem: Problem, routes: list[list[int]]) -> list[Trip]:
    """Each drone's route, cut into sorties wherever it passes its base."""
    trips = []
    for vehicle, route in enumerate(routes):
        home = problem.vehicles[vehicle].home
        trip = Trip(vehicle, home, home, 0.0)
        for node in [*route, home]:
            if node != home:
                trip.points.append(node)
            elif trip.points:
                trips.append(trip)
                trip = Trip(vehicle, home, home, trip_times(problem, trip)[1] + problem.swap_s)
    return trips
