import dataclasses
import itertools
import math

import numpy as np
import pytest
from routing_cases import plane
from routing_rules import faults
from scipy.spatial.distance import cdist

from revisit_planner.benchmarks import exact
from revisit_planner.planner.routing.bounds import cannot_cover, cost_bound, first_coverage_bound
from revisit_planner.planner.routing.problem import Problem, Trip, Vehicle, score, trip_times


def small(seed):
    """Up to four points, two drones and three batteries, with wind, weights and late starts."""
    rng = np.random.default_rng(seed)
    while True:
        points = int(rng.integers(1, 5))
        xy = rng.uniform(0, 40, (points + 2, 2))
        travel = cdist(xy, xy) + rng.choice([0, 0.4]) * (xy[:, 0] - xy[:, :1])
        late = Vehicle(points + int(rng.integers(2)), 70.0, 1, 0, float(rng.choice([0, 25])))
        problem = Problem(
            points,
            2,
            xy,
            (travel, travel * rng.choice([1, 0.7])),
            (Vehicle(points, 90.0), late)[: rng.integers(1, 3)],
            {(points, 0): (0.0,) * int(rng.integers(2))},
            photo_s=float(rng.choice([12, 20])),
            swap_s=float(rng.choice([0, 30])),
            mission_s=float(rng.choice([120, 210])),
            weights=rng.choice([1.0, 4.0], points) if rng.random() < 0.4 else None,
            waiting=False,
        )
        if math.isfinite(exact.earliest_coverage_s(problem)):
            return problem


def every_plan(problem):
    """Both drones' sorties of up to three photos, and a second sortie for the first drone."""
    walks = [list(w) for n in (1, 2, 3) for w in itertools.product(range(3), repeat=n)]
    walks = [[], *(walk for walk in walks if all(np.diff(walk)))]
    for first, second, other in itertools.product(walks, repeat=3):
        trips = [Trip(0, 3, 3, 0.0, first)]
        takeoff_s = trip_times(problem, trips[0])[1] + problem.swap_s
        trips += [Trip(0, 3, 3, takeoff_s, second), Trip(1, 4, 4, 0.0, other)]
        trips = [trip for trip in trips if trip.points]
        if not faults(problem, trips):
            yield trips


def test_one_point_is_best_photographed_once_with_each_battery():
    problem = plane([(10, 0)], [(0, 0)], capacity_s=20.0, spares=1, swap_s=5.0, mission_s=45.0)
    assert score(problem, exact.optimum(problem)) == (10, 25**2 + 10**2)


def test_no_plan_is_an_empty_list():
    assert exact.optimum(plane([(10, 0), (-10, 0)], [(0, 0)], capacity_s=30.0)) == []


@pytest.mark.parametrize("seed", range(2))
def test_branch_and_bound_agrees_with_listing_every_plan(seed):
    places = np.random.default_rng(seed).uniform(0, 30, (5, 2))
    problem = plane(
        places[:3], places[3:], (0, 1), 119.0, photo_s=30.0, swap_s=9.0, mission_s=250.0
    )
    problem = dataclasses.replace(problem, spares={(3, 0): (0.0,)})
    scores = [score(problem, trips) for trips in every_plan(problem)]
    assert score(problem, exact.optimum(problem)) == pytest.approx(min(scores))
    for limit_s in np.quantile([coverage_s for coverage_s, _ in scores], [0.2, 1]):
        least = min(cost for coverage_s, cost in scores if coverage_s <= limit_s + 1e-6)
        assert score(problem, exact.least_cost(problem, limit_s))[1] == pytest.approx(least)


@pytest.mark.parametrize("seed", range(40))
def test_no_exact_optimum_falls_below_the_bounds(seed):
    problem = small(seed)
    earliest_s = exact.earliest_coverage_s(problem)
    assert first_coverage_bound(problem) <= earliest_s
    assert not cannot_cover(problem)
    for limit_s in (earliest_s, min(1.3 * earliest_s, problem.mission_s)):
        trips = exact.least_cost(problem, limit_s)
        assert faults(problem, trips) == []
        assert cost_bound(problem, limit_s) <= score(problem, trips)[1]
