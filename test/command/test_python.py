"""The Python functions, with frames in and frames out."""

import sys
from types import FunctionType

import geopandas as gpd
import pytest

import revisit_planner
from revisit_planner import CancelledError, Feedback, InputError
from revisit_planner.planner.planfile.layers import FIELDS


@pytest.fixture(scope="module")
def result(layers, quick):
    return revisit_planner.plan(**layers, **quick)


def test_the_frames_are_the_layers_of_the_plan_file(result, tmp_path):
    result.save(tmp_path / "plan.gpkg")
    for name in ("sorties", "waypoints", "points"):
        frame, layer = getattr(result, name), gpd.read_file(tmp_path / "plan.gpkg", layer=name)
        assert list(frame.columns) == [*(field.name for field in FIELDS[name]), "geometry"]
        assert frame.crs == layer.crs and list(frame.geometry) == list(layer.geometry)
        numbers = [field.name for field in FIELDS[name] if field.type in (int, float)]
        assert frame[numbers].astype(float).equals(layer[numbers].astype(float))
    assert result.waypoints.point_id.dtype == "Int64"
    assert result.sorties.takeoff_time.min().isoformat() == "2026-05-04T09:30:00+02:00"
    assert (result.batteries.state == "flying").sum() == len(result.sorties) == 4
    assert result.summary["cost"] == pytest.approx(result.points.cost.sum())
    assert "first_coverage_s=" in repr(result)


def test_a_result_stands_in_for_its_file(result, tmp_path):
    checked = revisit_planner.check(result)
    assert checked.ok and checked.violations.empty and checked.violations.crs == 4326
    later = revisit_planner.replan(result, at=1, withdraw="West-1", mission_time=None)
    assert list(later.sorties.drone).count("West-1") == 1
    assert revisit_planner.export(later, "geojson", tmp_path).files[0].suffix == ".geojson"


def test_a_grids_points_can_be_planned(layers, quick):
    grid = revisit_planner.grid(layers["area"], altitude=100, grid_angle=25)
    assert len(grid.points) == len(grid.footprints) == grid.summary["points"]
    assert grid.summary["covered_pct"] == pytest.approx(100)
    plan = revisit_planner.plan(points=grid.points, bases=layers["bases"], altitude=100, **quick)
    assert list(plan.points.point_id) == list(grid.points.point_id)
    assert plan.summary["heading_deg"] == grid.summary["heading_deg"]


def test_a_footprint_across_the_antimeridian_stays_small(layers):
    area = layers["area"].set_crs("+proj=tmerc +lon_0=179.999 +x_0=500000", allow_override=True)
    footprints = revisit_planner.grid(area).footprints
    assert {shape.bounds[0] > 0 for shape in footprints.geometry} == {True, False}
    assert max(shape.length for shape in footprints.geometry) < 0.01


def test_sizing_gives_a_plan_for_each_row(layers):
    options = {"engine": "python", "iterations": 0}
    sized = revisit_planner.size_fleet(**layers, max_gap=6, hours=0.2, max_drones=2, **options)
    assert list(sized.table.max_gap_s) == [plan.summary["max_gap_s"] for plan in sized.plans]
    assert sized.best is sized.plans[sized.table.recommended.argmax()]


def test_saving_never_overwrites_what_went_in(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result.save("plan.gpkg")
    later = revisit_planner.replan("plan.gpkg", at=1)
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(InputError, match="one of the inputs"):
        later.save(tmp_path / "plan.gpkg")


def test_an_output_is_checked_before_any_work(layers, tmp_path):
    steps = []
    feedback = Feedback(lambda fraction, step: steps.append(step))
    with pytest.raises(InputError, match="does not exist"):
        revisit_planner.plan(**layers, output=tmp_path / "no" / "plan.gpkg", feedback=feedback)
    assert steps == []


def test_cancelling_before_there_is_a_plan_writes_nothing(layers, tmp_path):
    feedback = Feedback(cancelled=lambda: True)
    with pytest.raises(CancelledError):
        revisit_planner.plan(**layers, output=tmp_path / "plan.gpkg", feedback=feedback)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda plan: revisit_planner.plan(altitud=50), "did you mean altitude"),
        (lambda plan: revisit_planner.plan(), "nothing to watch"),
        (lambda plan: revisit_planner.replan(plan, at=1, speed=5), "no option"),
        (lambda plan: revisit_planner.replan(plan, at=None), "AT.* is missing"),
        (lambda plan: revisit_planner.check(plan.waypoints), "GeoDataFrame is not a plan"),
    ],
)
def test_a_slip_gets_a_plain_message(result, call, cause):
    with pytest.raises(InputError, match=cause):
        call(result)


def test_no_module_hides_a_public_function(result):
    for name in ("plan", "grid", "export", "check", "replan", "size_fleet", "report"):
        assert isinstance(getattr(sys.modules["revisit_planner"], name), FunctionType)
