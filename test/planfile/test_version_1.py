"""A plan file of format version 1 must open for ever. Never write test/data/plan_v1.gpkg anew."""

import shutil
from pathlib import Path

import pytest

import revisit_planner
from revisit_planner.planner.plan.model import Delivery
from revisit_planner.planner.planfile.planfile import read_plan

FILE = Path(__file__).parents[1] / "data" / "plan_v1.gpkg"


def test_its_scenario_and_waypoints_are_read():
    plan = read_plan(FILE)
    scenario = plan.scenario
    assert [(d.name, d.base, d.type) for d in plan.drones] == [
        ("West-1", "West", "mavic-3e"),
        ("East-1", "East", "mavic-3e"),
    ]
    assert (plan.replans_s, plan.deliveries) == ((120,), (Delivery("West", "mavic-3e", 1, 120),))
    assert [(row.spare_batteries, row.flight_time_min) for row in scenario.fleet] == [(1, 5)] * 2
    assert [(round(o.geometry.area), o.height_m) for o in scenario.obstacles] == [
        (600, None),
        (0, 20),
    ]
    assert (round(scenario.area.area), scenario.priorities[0].weight) == (43_200, 4)
    assert [point.priority for point in plan.points] == [4] * 4 + [1] * 12
    assert (scenario.dem.ground_m(1, 1), scenario.dem.source) == (324.75, "dem.asc")
    assert plan.sorties[0].waypoints[3] == pytest.approx(
        ("photo", -177.435897, 33.779360, 89, 42.739363, 44.739363, 1), abs=1e-6
    )


def test_it_is_valid_and_scores_as_it_did():
    result = revisit_planner.check(FILE)
    expected = {
        **{"mission_s": 900, "first_coverage_s": 126.9771, "cost": 6_438_073.9, "visits": 54},
        **{"max_gap_s": 456.21386, "sorties": 5, "length_m": 4594.9436, "heading_deg": 90},
    }
    assert result.ok
    assert {name: result.summary[name] for name in expected} == pytest.approx(expected)
    assert result.summary["start_time"] == "2026-05-04T09:30:00+02:00"


def test_it_can_be_exported_reported_and_replanned_with_no_other_file(tmp_path):
    file = shutil.copy(FILE, tmp_path)
    assert len(revisit_planner.export(file, "litchi", tmp_path / "flights").files) == 6
    revisit_planner.report(file, tmp_path / "briefing.html")
    assert "West-1" in (tmp_path / "briefing.html").read_text(encoding="utf-8")
    later = revisit_planner.replan(file, at=6, engine="python", iterations=0)
    assert later.model.replans_s == (120, 360)
    assert later.model.sorties[0] == read_plan(file).sorties[0]
