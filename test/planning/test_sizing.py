import pytest
from missions import assert_sound, field
from shapely.geometry import box

from revisit_planner.planner.errors import NoPlanError
from revisit_planner.planner.feedback import Feedback
from revisit_planner.planner.options.requests import Target
from revisit_planner.planner.plan.statistics import summary
from revisit_planner.planner.sizing.sizing import size_fleet


def site(seed=0, **options):
    area = box(0, 0, 300 + 60 * seed, 240)
    return field(area, [(0, -40), (300, 280)], flight_time=12, seed=seed, **options)


@pytest.mark.parametrize("seed", range(3))
def test_every_row_is_a_real_plan_and_the_smallest_that_meets_is_recommended(seed):
    recharge = {"recharge_time": 10, "mission_time": 1} if seed == 2 else {}
    sizing = size_fleet(site(seed, **recharge), Target(7.5, 0.5, 8))
    for row in sizing.rows:
        assert_sound(row.plan)
        fleet = row.plan.scenario.fleet
        assert row.plan.mission_s == 1800
        assert (row.drones, row.batteries) == (
            len(row.plan.drones),
            sum(r.drones + r.spare_batteries for r in fleet),
        )
        assert row.max_gap_s == summary(row.plan)["max_gap_s"]
        assert row.meets_target == (max(row.max_gap_s, row.first_coverage_s) <= 450)
    sizes = [(row.drones, row.batteries) for row in sizing.rows if row.meets_target]
    assert (sizing.best.drones, sizing.best.batteries) == min(sizes)
    assert any(row.drones == sizing.best.drones - 1 for row in sizing.rows)


def test_a_looser_target_needs_fewer_drones():
    tight, loose = (size_fleet(site(), Target(gap, 0.5, 6)).best for gap in (7, 18))
    assert loose.drones < tight.drones


def test_a_target_out_of_reach_says_so_and_shows_what_was_tried():
    sizing = size_fleet(site(), Target(0.5, 0.3, 3))
    assert sizing.best is None
    assert sizing.rows[-1].drones == 3
    assert "allow more drones" in sizing.warnings[-1]


def test_a_fleet_with_no_room_to_keep_apart_turns_the_search_to_smaller_ones():
    scenario = field(box(0, 0, 240, 150), deconflict="space", separation=90, iterations=0)
    sizing = size_fleet(scenario, Target(0.5, 0.2, 6))
    assert sizing.best is None and sizing.rows[0].drones < 3
    assert "cannot be kept apart by space" in sizing.warnings[-1]
    assert "allow more drones" not in sizing.warnings[-1]


def test_a_cause_that_no_fleet_mends_is_named():
    with pytest.raises(NoPlanError, match="move a base nearer"):
        size_fleet(field(bases=[(0, -20_000)], iterations=0), Target(7, 0.5, 3))


def test_cancelling_keeps_the_rows_so_far():
    fleets = set()

    def progress(_, step):
        fleets.update([step] if step.startswith("Planning with") else [])

    sizing = size_fleet(site(), Target(7, 0.5, 8), Feedback(progress, lambda: len(fleets) > 1))
    assert 1 <= len(sizing.rows) <= 2
    assert any("cancelled" in warning for warning in sizing.warnings)
