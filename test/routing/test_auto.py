import dataclasses

import numpy as np
import pytest
from routing_cases import plane, random_fleet
from routing_rules import faults

from revisit_planner.benchmarks import exact, scenarios
from revisit_planner.planner.errors import ShortageError
from revisit_planner.planner.feedback import SILENT, Feedback
from revisit_planner.planner.planning.methods import solve
from revisit_planner.planner.routing.auto.model.data import problem_data
from revisit_planner.planner.routing.auto.model.slots import Slot, trips_of
from revisit_planner.planner.routing.auto.polish.search import PolishSearch, PolishSettings
from revisit_planner.planner.routing.auto.polish.solution import BEST_COST
from revisit_planner.planner.routing.bounds import cost_bound, first_coverage_bound
from revisit_planner.planner.routing.budget import Budget
from revisit_planner.planner.routing.engine import INTERPRETED
from revisit_planner.planner.routing.problem import score, trip_times

GRID = [(10 * x, 10 * y) for x in range(6) for y in range(6)]


def routed(problem, iterations=200, seed=0, method="auto", feedback=SILENT):
    trips = solve(problem, method, Budget(0, iterations, feedback), seed, "python").trips
    assert faults(problem, trips) == []
    return trips


def test_two_drones_take_one_side_each():
    problem = plane([(10, 0), (20, 0), (-10, 0), (-20, 0)], [(0, 0)], (0, 0), capacity_s=40.0)
    assert score(problem, routed(problem))[0] == 20


def test_a_coverage_may_take_every_battery():
    problem = plane([(10, 0), (-10, 0), (0, 10)], [(0, 0)], capacity_s=20.0, spares=2)
    assert score(problem, routed(problem, 0))[0] == 50


@pytest.mark.parametrize("waiting", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_random_fleets_get_valid_plans_above_their_bounds(seed, waiting):
    problem = dataclasses.replace(random_fleet(seed), waiting=waiting)
    coverage_s, cost = score(problem, routed(problem, 100, seed))
    assert first_coverage_bound(problem) <= coverage_s
    assert cost_bound(problem, coverage_s) <= cost


@pytest.mark.parametrize("index", [0, 5])
def test_six_points_are_solved_exactly(index):
    problem = scenarios.tiny()[index][1]
    coverage_s, cost = score(problem, routed(problem, 2500))
    best_s, least = score(problem, exact.optimum(problem))
    assert coverage_s == pytest.approx(best_s)
    assert cost <= 1.03 * least


def test_unequal_batteries_cost_less_than_with_the_paper():
    problem = plane(GRID, [(25, -10)], (0, 0, 0), 300.0, 2, photo_s=2.0, swap_s=20.0, waiting=True)
    problem = dataclasses.replace(problem, mission_s=620.0)
    cost = score(problem, routed(problem, 1000))[1]
    for method in ("paper-qi", "paper-cw"):
        assert cost < 0.92 * score(problem, routed(problem, 1000, method=method))[1]


def test_the_bound_is_tight_for_a_drone_that_circles():
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    problem = plane(
        100 * np.c_[np.cos(angles), np.sin(angles)], [(101, 0)], capacity_s=5020.0, swap_s=60.0
    )
    coverage_s, cost = score(problem, routed(problem))
    assert 0.95 * cost < cost_bound(problem, coverage_s) <= cost


def test_slack_buys_a_lower_cost_within_its_limit():
    tight = plane(GRID, [(0, -10)], (0, 0), 600.0, photo_s=2.0)
    loose = dataclasses.replace(tight, coverage_slack=0.2)
    (first_s, cost), (later_s, lower) = (score(p, routed(p, 1500)) for p in (tight, loose))
    assert later_s <= 1.2 * first_s + 1e-6
    assert lower < cost


def test_a_seed_and_a_count_repeat_their_plan():
    problem = plane(GRID, [(0, -10)], (0, 0), 300.0, 1, waiting=True)
    assert routed(problem, seed=3) == routed(problem, seed=3) != routed(problem, seed=4)


@pytest.mark.parametrize("reports", [3, 10, 60, 150])
def test_cancelling_keeps_a_whole_plan(reports):
    problem, steps = plane(GRID, [(0, -10)], (0, 0), 300.0, 2, mission_s=600.0), []
    feedback = Feedback(lambda _, step: steps.append(step), lambda: len(steps) > reports + 2)
    trips = routed(problem, 300, feedback=feedback)
    assert max(trip_times(problem, trip)[1] for trip in trips) > 550


@pytest.mark.parametrize(
    "changes", [{"spares": 0, "mission_s": 9000.0}, {"spares": 9, "mission_s": 200.0}]
)
def test_a_fleet_that_falls_short_is_refused(changes):
    with pytest.raises(ShortageError):
        routed(plane(GRID, [(25, 25)], capacity_s=130.0, **changes))


@pytest.mark.parametrize("waiting", [False, True])
def test_the_running_cost_of_the_annealer_is_the_true_cost(waiting):
    weights = np.arange(1.0, 37.0)
    problem = plane(GRID, [(0, -10)], spares=1, swap_s=30.0, weights=weights, waiting=waiting)
    slots = [
        Slot(0, 36, 36, 0.0, 0.0, 2000.0, 1000.0, 999, points) for points in (tuple(range(36)), ())
    ]
    data = INTERPRETED.load(problem_data(problem))
    polish = PolishSearch(problem, INTERPRETED, data, slots, 600.0, (1,))
    polish.run(400, PolishSettings(0.2))
    trips = trips_of(problem, polish.best())
    coverage_s, cost = score(problem, trips)
    assert faults(problem, trips) == []
    assert coverage_s <= 600
    assert cost < score(problem, trips_of(problem, slots))[1] * 0.95
    assert polish._solution.scalars[BEST_COST] == pytest.approx(cost)
