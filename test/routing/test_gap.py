"""The longest time unseen as the objective."""

from dataclasses import replace

import numpy as np
import pytest
from routing_cases import plane, random_fleet
from routing_rules import faults

from revisit_planner.planner.planning.methods import solve
from revisit_planner.planner.routing.bounds import first_coverage_bound, unseen_bound
from revisit_planner.planner.routing.budget import Budget
from revisit_planner.planner.routing.problem import Trip, plan_rank, visit_worths

GRID = [(10 * x, 10 * y) for x in range(5) for y in range(5)]


def for_gaps(problem):
    return replace(problem, urgency=np.sqrt(problem.weight_of_points()))


def unseen_s(problem, iterations):
    trips = solve(problem, "auto", Budget(0, iterations), 0, "python").trips
    assert faults(problem, trips) == []
    return plan_rank(for_gaps(problem), trips)[0]


def bound_s(problem):
    return unseen_bound(problem, first_coverage_bound(problem))


def test_the_wait_for_a_first_picture_counts_and_priority_by_its_root():
    problem = plane([(10, 0), (30, 0)], [(0, 0)], capacity_s=60.0, weights=np.array([1.0, 9.0]))
    assert plan_rank(for_gaps(problem), [Trip(0, 2, 2, 10.0, [0, 1])])[0] == 3 * 40
    assert plan_rank(for_gaps(problem), [Trip(0, 2, 2, 0.0, [0])])[0] == np.inf


@pytest.mark.parametrize("seed", range(12))
def test_random_fleets_get_valid_plans_above_the_bound(seed):
    problem = replace(random_fleet(seed), waiting=seed % 2 == 0)
    weights = np.random.default_rng(seed).choice([0.25, 1, 9], problem.points)
    problem = for_gaps(replace(problem, weights=weights if seed % 3 else None))
    assert 0 < bound_s(problem) <= unseen_s(problem, 60)


def test_the_bound_is_near_for_a_drone_that_circles():
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    problem = plane(100 * np.c_[np.cos(angles), np.sin(angles)], [(101, 0)], capacity_s=5020.0)
    assert 0.85 * 626 < bound_s(problem) <= unseen_s(for_gaps(problem), 50) < 630


def test_a_lone_far_point_is_not_left_to_wait():
    problem = plane([*GRID, (140, 20)], [(0, -10)], capacity_s=3000.0)
    assert unseen_s(for_gaps(problem), 600) < 0.7 * unseen_s(problem, 600)


def test_an_urgent_point_is_seen_again_before_the_first_coverage_ends():
    weights = np.r_[np.ones(12), 36.0, np.ones(12)]
    problem = plane(GRID, [(0, -10)], capacity_s=1500.0, weights=weights)
    assert unseen_s(for_gaps(problem), 800) < 0.7 * unseen_s(problem, 800)


def test_trimming_spares_the_visit_that_holds_the_longest_gap_down():
    problem = plane([(0, 0), (10, 0), (0, 2)], [(0, 0)], capacity_s=100.0)
    trips = [Trip(0, 3, 3, start_s, route) for start_s, route in
             ((0.0, [0, 2, 1]), (30.0, [0]), (50.0, [2, 1]), (60.0, [0]), (98.0, [2]))]  # fmt: skip
    # The longest gap is 50 s. Point 0 would wait 60 s without one visit, point 2 only 48.
    plain, guarded = (visit_worths(p, trips) for p in (problem, for_gaps(problem)))
    assert guarded[1][0] > 100 * plain[1][0]
    assert guarded[4][0] == plain[4][0]
