"""When the fleet falls short: advice that works when it is followed, and partial plans."""

import random
import re
from dataclasses import replace

import pytest
from missions import assert_sound, field, photos
from shapely.geometry import box

from revisit_planner import NoPlanError
from revisit_planner.planner.planning.planning import make_plan
from revisit_planner.planner.scenario.model import FleetRow, PriorityZone

SMALL, WIDE = box(0, 0, 360, 270), box(0, 0, 600, 330)
WITH_FAR_PLOT = box(0, 0, 240, 150).union(box(3900, 0, 4140, 150))


def refusal(scenario):
    with pytest.raises(NoPlanError) as raised:
        make_plan(scenario)
    return str(raised.value)


def followed(message):
    flags = re.findall(r"\(--([a-z-]+) (\d+)\)", message)
    return {flag.replace("-", "_"): int(value) for flag, value in flags}


@pytest.mark.parametrize("seed", range(4))
def test_the_advice_works_when_followed(seed):
    draw = random.Random(seed)
    options = {
        "drones": draw.randint(1, 2),
        "spare_batteries": 0 if seed % 2 else 12,
        "flight_time": 6,
        "mission_time": draw.choice([0, 5, 90]) if seed % 2 else 4,
        "capture": draw.choice(["hover", "moving"]),
        "seed": seed,
    }
    advice = followed(refusal(field(SMALL, **options)))
    assert advice
    plan = make_plan(field(SMALL, **{**options, **advice}))
    assert_sound(plan)
    assert plan.covered_pct == 100


def test_the_advice_names_only_what_is_short_and_asks_for_little():
    batteries = refusal(field(SMALL, flight_time=9, spare_batteries=0))
    assert "too few batteries" in batteries and "time" not in batteries
    fewer = followed(batteries)["spare_batteries"] - 1
    assert "too few" in refusal(field(SMALL, flight_time=9, spare_batteries=fewer, iterations=0))
    time = refusal(field(SMALL, mission_time=10))
    assert "too little time" in time and "batteries" not in time


def test_a_fleet_table_is_told_what_to_add_to_its_rows():
    row = FleetRow("A", "quad", 1, 0, 9.0, 9.0)
    more = int(re.search(r"add (\d+) more .* fleet table", refusal(field(SMALL, fleet=[row])))[1])
    assert make_plan(field(SMALL, fleet=[replace(row, spare_batteries=more)])).covered_pct == 100


def test_a_far_plot_is_named_as_the_cause():
    message = refusal(field(WITH_FAR_PLOT, spare_batteries=1))
    assert re.search(r"the cause, the plot at 46\.80\d+° N, 8\.25\d+° E, 3\.9 km", message)
    assert "plot" not in refusal(field(SMALL, flight_time=9, spare_batteries=0))


def test_a_partial_plan_covers_the_near_plot_and_names_the_rest():
    plan = make_plan(field(WITH_FAR_PLOT, spare_batteries=1, allow_partial=True))
    assert_sound(plan)
    assert all(point.status == "ok" for point in plan.points if point.x < 1000)
    unseen = [point for point in plan.points if point.status != "ok"]
    assert any(f"never pictures {len(unseen)} points" in text for text in plan.warnings)
    assert {point.point_id for point in unseen}.isdisjoint(photos(plan))


@pytest.mark.parametrize("capture", ["hover", "moving"])
def test_a_partial_plan_goes_by_priority(capture):
    urgent = PriorityZone(box(540, 270, 600, 330), 9)
    options = {"flight_time": 9, "spare_batteries": 0, "allow_partial": True, "capture": capture}
    plan = make_plan(field(WIDE, priorities=[urgent], iterations=1500, **options))
    assert_sound(plan)
    assert plan.covered_pct < 90
    assert all(point.status == "ok" for point in plan.points if point.priority == 9)
