import itertools

import numpy as np
import pytest
from routing_cases import plane
from routing_rules import faults
from scipy.spatial.distance import cdist

from revisit_planner.planner.routing.paper.christofides import christofides, matching
from revisit_planner.planner.routing.paper.clusters import drone_of_points, medoids
from revisit_planner.planner.routing.paper.coverage import by_clusters, by_savings, fly
from revisit_planner.planner.routing.paper.distances import Distances
from revisit_planner.planner.routing.paper.savings import Savings
from revisit_planner.planner.routing.problem import Vehicle, score

CONSTRUCTIONS = [by_savings, lambda distances: by_clusters(distances, seed=0)]
GRID = list(itertools.product(range(0, 100, 10), repeat=2))


def best_matching(distance, nodes):
    if not nodes:
        return 0.0
    return min(
        distance[nodes[0], other] + best_matching(distance, [n for n in nodes[1:] if n != other])
        for other in nodes[1:]
    )


def test_savings_connect_the_pair_that_saves_most_first():
    """From the origin 1-2 saves 40, 0-1 and 0-2 save 20 each, and a pair with 3 saves nothing."""
    distances = Distances(plane([(10, 0), (20, 0), (30, 0), (-10, 0)], [(0, 0)]))
    chains = Savings(distances, [0]).chains(lambda one, other, both: len(both.points) <= 2)
    assert sorted(sorted(chain.points) for chain in chains) == [[0, 3], [1, 2]]


def test_the_centre_of_a_cluster_is_its_point_closest_to_the_mean():
    xy = np.array([(0, 0), (1, 0), (4, 0), (11, 0), (50, 50)], dtype=float)
    assert medoids(xy, np.array([0, 0, 0, 0, 2]), np.array([0, 1, 4])).tolist() == [2, 1, 4]


def test_a_drone_twice_as_fast_gets_about_twice_the_points():
    slow = plane(GRID, [(45, 45)]).travel_s[0]
    vehicles = (Vehicle(100, 2000.0), Vehicle(100, 2000.0, travel=1))
    problem = plane(GRID, [(45, 45)], vehicles=vehicles, travel_s=(slow, slow / 2))
    assert 62 <= drone_of_points(Distances(problem), np.random.default_rng(0)).sum() <= 72


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_is_perfect_and_within_5_percent_of_the_best(seed):
    xy = np.random.default_rng(seed).random((10, 2))
    distance = cdist(xy, xy)
    pairs = matching(distance)
    assert sorted(itertools.chain(*pairs)) == list(range(10))
    assert sum(distance[pair] for pair in pairs) <= 1.05 * best_matching(distance, list(range(10)))


def test_christofides_stays_within_half_again_of_the_best_tour_of_a_grid():
    problem = plane(GRID[1:], GRID[:1])
    tour = christofides(Distances(problem), np.roll(np.arange(100), 1))
    assert tour[0] == 99
    assert sorted(tour) == list(range(100))
    assert problem.travel_s[0][tour, np.roll(tour, 1)].sum() <= 1.5 * 1000


@pytest.mark.parametrize("construct", CONSTRUCTIONS)
def test_two_drones_take_a_side_each_and_fly_outwards(construct):
    problem = plane([(10, 0), (20, 0), (30, 0), (-10, 0), (-20, 0), (-30, 0)], [(0, 0)], (0, 0))
    coverage = construct(Distances(problem))
    assert sorted(trip.points for trip in coverage.trips) == [[0, 1, 2], [3, 4, 5]]
    assert coverage.last_arrival_s == 30


@pytest.mark.parametrize("construct", CONSTRUCTIONS)
def test_one_coverage_may_take_several_batteries_a_drone(construct):
    problem = plane(GRID, [(45, 45)], (0, 0), capacity_s=250.0, spares=7, swap_s=20.0)
    coverage = construct(Distances(problem))
    assert faults(problem, coverage.trips) == []
    assert len(coverage.trips) > 4
    assert coverage.last_arrival_s == pytest.approx(score(problem, coverage.trips)[0])


def test_what_a_drone_cannot_fit_goes_to_another():
    vehicles = (Vehicle(2, 25.0), Vehicle(2, 100.0))
    problem = plane([(10, 0), (20, 0)], [(0, 0)], vehicles=vehicles)
    assert [trip.points for trip in fly(Distances(problem), [[0, 1], []]).trips] == [[0], [1]]
