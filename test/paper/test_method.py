import dataclasses
import itertools
import subprocess
import sys
from pathlib import Path

import pytest
from routing_cases import plane, random_fleet
from routing_rules import faults

from revisit_planner.planner.errors import CancelledError, NoPlanError, ShortageError
from revisit_planner.planner.feedback import Feedback
from revisit_planner.planner.routing import budget
from revisit_planner.planner.routing.budget import Budget
from revisit_planner.planner.routing.paper import solve_paper
from revisit_planner.planner.routing.problem import Trip, score

GRID = list(itertools.product(range(0, 60, 10), repeat=2))
SITE = plane(GRID, [(-10, 0), (60, 30)], (0, 0, 1), 300.0, spares=1, photo_s=2.0, swap_s=20.0)


@pytest.mark.parametrize("variant", ["qi", "cw"])
@pytest.mark.parametrize("seed", range(30))
def test_plans_for_random_fleets_are_valid_and_search_makes_none_worse(seed, variant):
    problem = random_fleet(seed)
    first = solve_paper(problem, variant, Budget(), seed, "python").trips
    searched = solve_paper(problem, variant, Budget(iterations=120), seed, "python").trips
    assert faults(problem, first) == faults(problem, searched) == []
    (first_s, first_cost), (searched_s, cost) = score(problem, first), score(problem, searched)
    assert searched_s <= first_s + 1e-6
    assert searched_s < first_s - 1e-6 or cost <= first_cost + 1e-6


@pytest.mark.parametrize("problem", [SITE, *map(random_fleet, range(4))])
def test_the_engines_agree(problem):
    pytest.importorskip("numba")
    interpreted = solve_paper(problem, "qi", Budget(iterations=300), 5, "python")
    compiled = solve_paper(problem, "qi", Budget(iterations=300), 5, "numba")
    assert (interpreted.engine, compiled.engine) == ("python", "numba")
    assert interpreted.trips == compiled.trips


def test_slicing_does_not_matter(monkeypatch):
    usual = solve_paper(SITE, "cw", Budget(iterations=600), 1, "python").trips
    monkeypatch.setattr(budget, "SLICE_S", 0.0)
    assert solve_paper(SITE, "cw", Budget(iterations=600), 1, "python").trips == usual


def test_the_first_plan_never_imports_numba():
    tests = Path(__file__).parents[1]
    code = (
        "import conftest, sys, routing_cases\n"
        "from revisit_planner.planner.routing.paper.method import Budget, solve_paper\n"
        "solve_paper(routing_cases.random_fleet(0), 'qi', Budget(), 0, 'numba')\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tests, check=False).returncode == 0


def test_cancel_before_the_first_plan_leaves_nothing():
    with pytest.raises(CancelledError):
        solve_paper(SITE, "qi", Budget(feedback=Feedback(cancelled=lambda: True)), 0, "python")


@pytest.mark.parametrize("reports", [0, 30, 130])
def test_cancel_after_the_first_plan_keeps_the_best(reports):
    until_first, log = [], []
    counting = Feedback(lambda _, step: until_first.append(step))
    first = solve_paper(SITE, "qi", Budget(feedback=counting), 0, "python").trips
    limit = len(until_first) + reports
    feedback = Feedback(lambda _, step: log.append(step), lambda: len(log) >= limit)
    trips = solve_paper(SITE, "qi", Budget(iterations=200, feedback=feedback), 0, "python").trips
    assert len(log) == limit
    assert faults(SITE, trips) == []
    assert (score(SITE, trips) < score(SITE, first)) == (reports > 0)


def test_the_search_finds_a_plan_that_the_constructions_miss():
    problem = plane(GRID, [(25, 25)], (0, 0), capacity_s=192.0)
    with pytest.raises(NoPlanError):
        solve_paper(problem, "qi", Budget(), 0, "python")
    trips = solve_paper(problem, "qi", Budget(iterations=1500), 0, "python").trips
    assert faults(problem, trips) == []


@pytest.mark.parametrize("iterations", [0, 50])
@pytest.mark.parametrize(
    "changes", [{"spares": 0, "mission_s": 9000.0}, {"spares": 9, "mission_s": 200.0}]
)
def test_a_fleet_that_falls_short_is_refused(changes, iterations):
    problem = plane(GRID, [(25, 25)], capacity_s=150.0, **changes)
    with pytest.raises(ShortageError):
        solve_paper(problem, "qi", Budget(iterations=iterations), 0, "python")


@pytest.mark.parametrize(
    ("changes", "sorties", "fault"),
    [
        ({}, [(0.0, [0])], "missed"),
        ({}, [(0.0, [0, 0, 1])], "twice in a row"),
        ({}, [(0.0, [0, 1, 0, 1])], "outlasts"),
        ({}, [(1.0, [0, 1])], "waits"),
        ({}, [(0.0, [0]), (19.0, [1])], "before the drone is ready"),
        ({"spares": {}}, [(0.0, [0]), (20.0, [1])], "runs out"),
        ({"mission_s": 39.0}, [(0.0, [0, 1])], "after the mission"),
        ({"max_waypoints": 5}, [(0.0, [0, 1])], "6 waypoint rows"),
    ],
)
def test_the_check_behind_these_tests_sees_each_fault(changes, sorties, fault):
    problem = plane([(10, 0), (20, 0)], [(0, 0)], capacity_s=50.0, spares=1)
    trips = [Trip(0, 2, 2, takeoff_s, points) for takeoff_s, points in sorties]
    (found,) = faults(dataclasses.replace(problem, **changes), trips)
    assert fault in found
