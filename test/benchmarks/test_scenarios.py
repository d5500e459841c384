import numpy as np
import pytest

from revisit_planner.benchmarks.figures import Report
from revisit_planner.benchmarks.scenarios import mtsp, paper_like, tiny


@pytest.fixture(scope="module")
def scenarios():
    return [problem for _, problem in paper_like()]


def batteries(problem):
    return len(problem.vehicles) + sum(map(len, problem.spares.values()))


def test_the_scenarios_span_the_papers_ranges(scenarios):
    assert len(scenarios) == 36
    assert (scenarios[0].points, scenarios[-1].points) == (46, 442)
    assert {problem.bases for problem in scenarios} == {3, 6}
    assert {len(problem.vehicles) for problem in scenarios} == {3, 6, 9}
    assert (min(map(batteries, scenarios)), max(map(batteries, scenarios))) == (3, 22)
    assert sum(batteries(problem) % len(problem.vehicles) == 0 for problem in scenarios) == 18


def test_travel_goes_round_obstacles_by_the_shortest_way(scenarios):
    for problem in scenarios[:12]:
        travel = problem.travel_s[0]
        pace = travel[0, 1:] / np.hypot(*(problem.xy[1:] - problem.xy[0]).T)
        assert pace.max() > 1.001 * pace.min()
        assert (travel <= (travel[:, :, None] + travel).min(axis=1) + 1e-6).all()


def test_tiny_cases_have_two_to_four_batteries_a_base():
    assert {1 + len(s) for _, problem in tiny(5) for s in problem.spares.values()} == {2, 3, 4}


def test_the_first_node_of_an_mtsp_file_is_the_base(tmp_path):
    (tmp_path / "best_known.csv").write_text(
        "instance,nodes,salesmen,best_longest_tour\na,3,2,10\nlarge,999,2,10\n"
    )
    (tmp_path / "a.txt").write_text("a EUC_2D 2 2\n\n 1 0 0\n2\t3\t4\n3 1e0 0\n")
    (instance,) = mtsp(tmp_path)
    problem = instance.problem(1.5)
    assert [(vehicle.home, vehicle.capacity_s) for vehicle in problem.vehicles] == [(2, 15)] * 2
    assert problem.travel_s[0][2].tolist() == [5, 1, 0]


def test_a_miss_and_a_missing_plan_are_reported_as_misses():
    report = Report()
    for value in (1.0, 1.01, np.inf, np.nan):
        report.at_most("time", "", value, 1.0, "{:.1f}")
    assert [figure.met for figure in report.figures] == [True, False, False, False]
    assert report.markdown().count("missed") == 3
