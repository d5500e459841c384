import itertools
from collections import Counter

import numpy as np
import pytest
from routing_cases import plane, random_fleet
from routing_rules import faults

from revisit_planner.planner.routing.budget import Budget
from revisit_planner.planner.routing.engine import INTERPRETED
from revisit_planner.planner.routing.kernel import new_rng
from revisit_planner.planner.routing.paper import vns_state
from revisit_planner.planner.routing.paper.coverage import first_coverage
from revisit_planner.planner.routing.paper.descent import iterate
from revisit_planner.planner.routing.paper.distances import Distances
from revisit_planner.planner.routing.paper.local_search import shorten
from revisit_planner.planner.routing.paper.queue_insertion import queue_insertion
from revisit_planner.planner.routing.paper.shaking import cross, insert, move
from revisit_planner.planner.routing.paper.vns import COVERAGE_ORDER, MONITORING_ORDER, Vns
from revisit_planner.planner.routing.problem import Trip, score

LINE = [(x, 0) for x in range(10, 130, 10)]


def tables_for(problem, sorties):
    home = problem.points
    trips = [Trip(drone, home, home, 0.0, points) for drone, points in enumerate(sorties)]
    routes = vns_state.routes_of(problem, trips, 0)
    routes.changed[1] = len(sorties) - 1
    return vns_state.rules_of(Distances(problem)), routes, vns_state.scratch_for(problem, routes)


def shaken(operator, longest, seed):
    problem = plane(LINE, [(0, 0)], (0, 0))
    rules, routes, scratch = tables_for(problem, [list(range(6)), list(range(6, 12))])
    assert operator(rules, routes, scratch, longest, new_rng(seed))
    return [trip.points for trip in vns_state.trips_in(problem, routes)]


def shortened(problem, points, closed=1.0):
    rules, routes, scratch = tables_for(problem, [points])
    scratch.awake[0, 1 : len(points) + 1] = 1
    stops, awake = routes.stops[0], scratch.awake[0]
    shorten(rules, scratch, rules.travel_s[0], stops, len(points), awake, closed)
    return stops[1 : len(points) + 1].tolist()


def test_the_operators_are_those_of_table_2():
    rules = vns_state.rules_of(Distances(plane(LINE, [(0, 0)])))

    def listed(order):
        search = vns_state.search_of(rules, order, True, 0)
        return " ".join(f"{'mci'[k]}{n}" for k, n in zip(search.operator, search.longest))

    assert listed(COVERAGE_ORDER) == "c1 c2 c3 c4 c5 c6 m1 m2 m3"
    assert listed(MONITORING_ORDER) == "m1 m2 m3 c1 c2 c3 c4 c5 c6 i1 i2 i3"


def test_move_takes_one_segment_of_up_to_the_longest_length():
    lengths = set()
    for seed in range(30):
        source, target = shaken(move, 3, seed)
        moved = [point for point in target if point < 6]
        assert moved == list(range(moved[0], moved[-1] + 1))
        assert source == [point for point in range(6) if point not in moved]
        lengths.add(len(moved))
    assert lengths == {1, 2, 3}


def test_cross_exchanges_equally_long_segments():
    lengths = set()
    for seed in range(30):
        one, other = shaken(cross, 4, seed)
        assert len(one) == len(other) == 6
        assert sorted(one + other) == list(range(12))
        lengths.add(sum(point >= 6 for point in one))
    assert lengths == {1, 2, 3, 4}


def test_insert_only_adds_visits_to_one_sortie():
    results = [shaken(insert, 3, seed) for seed in range(30)]
    assert {len(one) for one, _ in results} == {7, 8, 9}
    assert all(not Counter(range(6)) - Counter(one) for one, _ in results)
    assert all(other == list(range(6, 12)) for _, other in results)


def test_two_opt_uncrosses_a_square():
    problem = plane([(10, 0), (10, 10), (0, 10)], [(0, 0)])
    assert shortened(problem, [0, 2, 1]) in ([0, 1, 2], [2, 1, 0])


def test_three_opt_swaps_segments_that_cannot_be_flown_backwards():
    travel = np.full((7, 7), 1000.0)
    travel[np.arange(7), np.roll(np.arange(7), -1)] = 1
    travel[[6, 5, 2], [3, 0, 6]] = 10
    problem = plane(LINE[:6], [(0, 0)], travel_s=(travel,))
    assert shortened(problem, [3, 4, 5, 0, 1, 2]) == [0, 1, 2, 3, 4, 5]


def test_a_last_sortie_of_the_first_coverage_ends_far_from_home():
    assert shortened(plane(LINE[:4], [(0, 0)]), [3, 2, 1, 0], closed=0.0) == [0, 1, 2, 3]


@pytest.mark.parametrize("seed", range(10))
def test_local_search_shortens_one_way_times_and_makes_no_double_photo(seed):
    rng = np.random.default_rng(seed)
    travel = rng.uniform(1, 20, (13, 13)) * (1 - np.eye(13))
    before = [*rng.permutation(12).tolist()] * 2
    after = shortened(plane(LINE, [(0, 0)], travel_s=(travel,)), before)
    assert sorted(after) == sorted(before)
    assert all(np.diff(after))
    assert travel[[12, *after], [*after, 12]].sum() < travel[[12, *before], [*before, 12]].sum()


def test_the_search_finds_the_earliest_coverage_of_a_small_case():
    problem = plane(np.random.default_rng(3).uniform(0, 99, (6, 2)), [(0, 0), (99, 0)], (0, 1))
    best = min(
        score(problem, [Trip(0, 6, 6, 0.0, [*order[:cut]]), Trip(1, 7, 7, 0.0, [*order[cut:]])])[0]
        for order in itertools.permutations(range(6))
        for cut in range(2, 5)
    )
    start = [Trip(0, 6, 6, 0.0, list(range(6)))]
    trips = Vns(Distances(problem), INTERPRETED, 0).cover(start, Budget(iterations=500)).trips
    assert score(problem, trips)[0] == pytest.approx(best)


def test_the_search_repairs_an_overloaded_battery_with_a_spare():
    problem = plane([(10, 0), (-10, 0)], [(0, 0)], capacity_s=20.0, spares=1)
    start = [Trip(0, 2, 2, 0.0, [0, 1])]
    outcome = Vns(Distances(problem), INTERPRETED, 0).cover(start, Budget(iterations=60))
    assert outcome.feasible
    assert faults(problem, outcome.trips) == []


@pytest.mark.parametrize("seed", range(12))
def test_monitoring_knows_its_true_cost_and_only_improves(seed):
    problem = random_fleet(seed)
    distances = Distances(problem)
    start = queue_insertion(distances, first_coverage(distances, 0).trips, 1.0)
    rules, routes = vns_state.rules_of(distances), vns_state.routes_of(problem, start, 1)
    state = [
        rules,
        routes,
        vns_state.scratch_for(problem, routes),
        vns_state.stream_of(problem, start),
    ]
    state = [*map(INTERPRETED.load, [*state, vns_state.search_of(rules, "imc", True, seed)])]
    iterate(*state, 150)
    coverage_s, cost = score(problem, vns_state.trips_in(problem, state[1]))
    assert state[-1].best[vns_state.COST] == pytest.approx(cost)
    assert cost <= score(problem, start)[1]
    assert coverage_s <= score(problem, start)[0] + 1e-6


def test_successes_are_counted_for_the_operator_in_its_place():
    problem = plane(LINE[:2], [(0, 0)], capacity_s=200.0)
    vns, start = Vns(Distances(problem), INTERPRETED, 0), [Trip(0, 2, 2, 0.0, [0, 1])]
    assert sum(vns.monitor(start, Budget(iterations=99), "mci").successes[9:]) > 0
    assert sum(vns.monitor(start, Budget(iterations=99), "imc").successes[:3]) > 0
