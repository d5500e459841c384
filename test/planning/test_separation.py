import itertools
import re

import pytest
from missions import assert_sound, field
from shapely.geometry import box

from revisit_planner.planner.plan.statistics import summary
from revisit_planner.planner.planning.planning import make_plan


def heights(plan):
    return {stop.alt_m for s in plan.sorties for stop in s.waypoints if stop.kind == "photo"}


def crowd(**options):
    return make_plan(field(drones=3, spare_batteries=3, flight_time=6, **options))


def test_drones_of_one_base_take_the_lowest_layers_and_turns():
    plan = crowd()
    assert heights(plan) == {80, 85, 90}
    takeoffs = sorted(sortie.takeoff_s for sortie in plan.sorties)
    assert min(b - a for a, b in zip(takeoffs, takeoffs[1:])) > 10


def test_drones_that_never_meet_share_a_layer():
    area = box(0, 0, 200, 150).union(box(3000, 0, 3200, 150))
    plan = make_plan(field(area, [(0, -40), (3000, -40)], spare_batteries=0, flight_time=8))
    assert heights(plan) == {80}
    assert not [text for text in plan.warnings if "apart" in text]


@pytest.mark.parametrize("options", [{"max_altitude": 80}, {"vertical_separation": 0}])
def test_with_no_layers_timing_does_it_all_and_says_so(options):
    plan = crowd(**options)
    assert_sound(plan)
    assert heights(plan) == {80}
    assert any(re.search(r"apart near .*° N.* \d+ s to spare", text) for text in plan.warnings)


def test_a_shared_base_is_named_with_its_seconds_to_spare():
    (warning,) = (text for text in crowd().warnings if "apart" in text)
    assert int(re.fullmatch(r".* over base A.* (\d+) s to spare\.", warning)[1]) >= 10


def test_no_separation_means_no_layers_and_no_turns():
    plan = crowd(separation=0)
    assert heights(plan) == {80}
    assert [s.takeoff_s for s in plan.sorties if s.number == 1] == [0, 0, 0]


def test_turns_over_a_shared_base_hardly_lengthen_the_longest_gap():
    given = {"drones": 4, "spare_batteries": 8, "flight_time": 12, "objective": "gap"}
    apart, free = (
        summary(make_plan(field(box(0, 0, 480, 300), **given, iterations=0, separation=metres)))
        for metres in (10, 0)
    )
    assert apart["max_unseen_s"] < 1.25 * free["max_unseen_s"]


def test_a_wider_separation_is_kept_too():
    for separation, vertical in itertools.product((5, 60), (3, 20)):
        assert_sound(crowd(separation=separation, vertical_separation=vertical, iterations=0))
