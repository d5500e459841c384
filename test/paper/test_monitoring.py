import pytest
from routing_cases import plane
from routing_rules import faults

from revisit_planner.planner.routing.paper.distances import Distances
from revisit_planner.planner.routing.paper.queue_insertion import (
    ALPHA,
    best_builder,
    queue_insertion,
)
from revisit_planner.planner.routing.paper.route_builder import builders_of
from revisit_planner.planner.routing.paper.savings_rounds import savings_rounds
from revisit_planner.planner.routing.problem import Trip, Vehicle

HEURISTICS = [queue_insertion, savings_rounds]
CORNERS = [(10, 0), (10, 10), (0, 10)]


def test_the_queue_goes_round_and_drops_what_no_longer_fits():
    """Out 10, round 34.1, then 10 to point 1 and 14.1 home; point 2 would land at 74.1."""
    problem = plane(CORNERS, [(0, 0)], capacity_s=70.0)
    trips = queue_insertion(Distances(problem), [Trip(0, 3, 3, 0.0, [0, 1, 2])], 1.0)
    assert [trip.points for trip in trips] == [[0, 1, 2, 0, 1]]


def test_the_queue_changes_battery_when_the_next_point_does_not_fit():
    problem = plane(CORNERS, [(0, 0)], capacity_s=40.0, spares=1, swap_s=5.0, mission_s=85.0)
    trips = queue_insertion(Distances(problem), [Trip(0, 3, 3, 0.0, [0, 1, 2])], 1.0)
    assert trips == [Trip(0, 3, 3, 0.0, [0, 1, 2]), Trip(0, 3, 3, 45.0, [0, 1, 2])]


@pytest.mark.parametrize(("ready_s", "drone"), [(40.0, 1), (45.0, 0)])
def test_distance_weighs_seven_tenths_and_arrival_three(ready_s, drone):
    """Point 0 is worth 0.7 * 20 + 0.3 * 50 = 29 to drone 0, and 16 + 0.3 * ready_s to drone 1."""
    vehicles = (Vehicle(2, 60.0), Vehicle(3, 32.0, ready_s=ready_s))
    problem = plane([(10, 0), (30, 0)], [(0, 0), (10, 16)], vehicles=vehicles)
    builders = builders_of(problem, [Trip(0, 2, 2, 0.0, [0, 1])])
    assert best_builder(builders, [ALPHA, ALPHA], 0).index == drone


def test_a_point_stays_in_the_queue_while_its_only_drone_is_at_it():
    vehicles = (Vehicle(2, 100.0), Vehicle(3, 32.0))
    problem = plane([(10, 0), (30, 0)], [(0, 0), (10, 16)], vehicles=vehicles)
    trips = queue_insertion(Distances(problem), [Trip(0, 2, 2, 0.0, [0, 1])], 1.0)
    assert [trip.points for trip in trips] == [[0, 1, 0, 1, 0], [0]]


def test_savings_rounds_keep_the_routes_of_two_bases_apart():
    points = [(10, 0), (10, 10), (0, 10), (90, 0), (90, 10), (100, 10)]
    problem = plane(points, [(0, 0), (100, 0)], (0, 1), capacity_s=300.0)
    coverage = [Trip(0, 6, 6, 0.0, [0, 1, 2]), Trip(1, 7, 7, 0.0, [3, 4, 5])]
    trips = savings_rounds(Distances(problem), coverage, 1.0)
    assert [set(trip.points[:24]) for trip in trips] == [{0, 1, 2}, {3, 4, 5}]
    assert min(len(trip.points) for trip in trips) > 24


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_a_single_point_gets_one_photo_from_every_battery(heuristic):
    problem = plane([(10, 0)], [(0, 0)], (0, 0), spares=3)
    trips = heuristic(Distances(problem), [Trip(0, 1, 1, 0.0, [0])], 1.0)
    assert faults(problem, trips) == []
    assert [trip.points for trip in trips] == [[0]] * 5


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_points_in_one_place_with_no_photo_time_do_not_go_on_for_ever(heuristic):
    problem = plane([(10, 0), (10, 0)], [(0, 0)], capacity_s=50.0)
    trips = heuristic(Distances(problem), [Trip(0, 2, 2, 0.0, [0, 1])], 1.0)
    assert faults(problem, trips) == []
    assert len(trips[0].points) <= 100
