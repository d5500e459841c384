"""Other solvers on the same problems. They take one type of drone, ready from the start."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from revisit_planner.planner.routing.paper.coverage import first_coverage
from revisit_planner.planner.routing.paper.distances import Distances
from revisit_planner.planner.routing.problem import Problem, Trip, trip_times

from .running import Record, judged

TICKS_PER_S = 1000  # both solvers count in whole numbers
SPAN_WEIGHT = 100
LATE_WEIGHT = 100


def ortools_coverage(problem: Problem, seconds: float) -> Record:
    """OR-Tools' guided local search for the earliest last arrival.

    It starts from the paper's constructed coverage, which costs it no time: its own constructions
    ignore balance, and leave it far behind on hundreds of points.
    """
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    swaps: list[int] = []
    start: list[list[int]] = [[] for _ in problem.vehicles]
    for trip in first_coverage(Distances(problem), 0).trips:
        if start[trip.vehicle]:
            start[trip.vehicle].append(problem.points + len(swaps))
            swaps.append(trip.start)
        start[trip.vehicle] += trip.points
    _manager, model = _coverage_model(problem, swaps)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(int(seconds * 1000))
    model.CloseModelWithParameters(search)
    first = model.ReadAssignmentFromRoutes(start, True)
    solution = model.SolveFromAssignmentWithParameters(first, search) or first
    nodes = [*range(problem.points), *swaps]
    routes: list[list[int]] = [[] for _ in problem.vehicles]
    for vehicle, route in enumerate(routes if solution else []):
        index = model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(nodes[index])
    return judged(problem, _trips(problem, routes))


def _coverage_model(problem: Problem, swaps: list[int]) -> tuple[Any, Any]:
    """Indices are the points, the swaps, then the drones' starts and ends.

    The objective is the latest end of an open route. Every route's time past an even share of
    the work counts too, which guides the search where the latest end does not move. A swap is an
    optional copy of a base, at which the count of used charge starts again.
    """
    from ortools.constraint_solver import pywrapcp

    points, homes = problem.points, [vehicle.home for vehicle in problem.vehicles]
    nodes = np.array([*range(points), *swaps, *homes, *homes])
    first_start, first_end = points + len(swaps), points + len(swaps) + len(homes)
    capacity = int(problem.vehicles[0].capacity_s * TICKS_PER_S)
    charge = np.ceil(problem.travel_s[0][np.ix_(nodes, nodes)] * TICKS_PER_S).astype(int)
    charge[:points] += math.ceil(problem.photo_s * TICKS_PER_S)
    share = int(np.sort(charge[:points, :points])[:, 1].sum() / len(homes))
    clock = charge.copy()
    clock[points:first_start] += math.ceil(problem.swap_s * TICKS_PER_S)
    clock[:, first_end:] = 0
    charge[points:first_start] -= capacity

    starts, ends = list(range(first_start, first_end)), list(range(first_end, len(nodes)))
    manager = pywrapcp.RoutingIndexManager(len(nodes), len(homes), starts, ends)
    model = pywrapcp.RoutingModel(manager)
    elapsed = model.RegisterTransitMatrix(clock.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(elapsed)
    model.AddDimension(elapsed, 0, int(problem.mission_s * TICKS_PER_S), True, "clock")
    time = model.GetDimensionOrDie("clock")
    time.SetGlobalSpanCostCoefficient(SPAN_WEIGHT)
    for vehicle in range(len(homes)):
        time.SetCumulVarSoftUpperBound(model.End(vehicle), share, LATE_WEIGHT)
    used = model.RegisterTransitMatrix(charge.tolist())
    model.AddDimension(used, capacity if swaps else 0, capacity, True, "charge")
    for index, base in enumerate(swaps, points):
        model.AddDisjunction([index], 0)
        model.GetDimensionOrDie("charge").CumulVar(index).SetValue(capacity)
        model.VehicleVar(index).SetValues([-1, *(v for v, at in enumerate(homes) if at == base)])
    return manager, model  # the model does not keep its manager alive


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
