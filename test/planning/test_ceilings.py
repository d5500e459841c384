"""A drone keeps under a zone's ceiling or stays out, and the validator holds it to that."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
from shapely.geometry import LineString, Point, box
from user_files import ed269, polygon, written
from user_layers import EAST, NORTH, SQUARE, UTM, layer, scenario

import revisit_planner
from revisit_planner.planner.validation.validator import violations

QUICK = {"engine": "python", "time_limit": 0, "spare_batteries": 0}
ZONE = box(100, -50, 300, 250)


def plan(**given):
    return revisit_planner.plan(layer(SQUARE), layer(Point(-20, 0)), **QUICK, **given)


def highest_m(made):
    return max(stop.alt_m for sortie in made.model.sorties for stop in sortie.waypoints)


@pytest.fixture
def dem(tmp_path):
    """A plain at 500 m, with a trench 25 m deep across the square."""
    heights = np.full((1, 100, 100), 500, "float32")
    heights[:, :, 55:58] = 475
    grid = rasterio.Affine(20, 0, EAST - 1000, 0, -20, NORTH + 1000)
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 100, 100, 1, UTM, grid, "float32") as f:
        f.write(heights)
    return tmp_path / "dem.tif"


def test_a_ceiling_that_allows_the_altitude_costs_no_coverage(tmp_path):
    assert highest_m(plan(drones=4)) > 86
    zones = layer(ZONE, CEILING=[280], UNIT=["Feet"], name=["Airfield"])
    made = plan(drones=4, obstacles=zones, ceiling_field="ceiling", output=tmp_path / "plan.gpkg")
    assert highest_m(made) <= 85.344 and made.summary["covered_pct"] == 100
    assert any(
        '("Airfield"), no drone of this plan flies more than 85 m' in w for w in made.warnings
    )
    assert revisit_planner.check(tmp_path / "plan.gpkg").ok


@pytest.mark.parametrize("ceiling", ["100 ft", 0, "SFC", "FL065", None])
def test_a_zone_with_too_low_or_unknown_a_ceiling_is_kept_out_of(ceiling):
    built = scenario(obstacles=layer(ZONE, top=[ceiling]), ceiling_field="top")
    assert not built.ceilings and not built.obstacles[0].is_overflown(built.options)


def test_a_zone_off_the_site_lowers_nothing():
    zones = layer(box(900, 0, 999, 99), box(900, 200, 999, 299), top=[90, 150])
    built = scenario(obstacles=zones, ceiling_field="top", default_height=5)
    assert built.options.max_altitude == 120
    assert [(o.ceiling_m, o.height_m) for o in (*built.obstacles, *built.ceilings)] == [
        (90, None),
        (150, None),
    ]


def test_legs_over_terrain_stay_under_the_ceiling(dem):
    made = plan(dem=dem, obstacles=layer(ZONE, top=[85]), ceiling_field="top").model
    for sortie in made.sorties:
        path = LineString([(stop.x, stop.y, stop.alt_m + 500) for stop in sortie.waypoints])
        x, y, z = np.array([path.interpolate(m).coords[0] for m in range(int(path.length))]).T
        assert (z - made.scenario.dem.ground_m(x, y)).max() < 85.5


@pytest.mark.parametrize(("lower", "highest"), [(590, 90), (570, None)])
def test_a_ceiling_above_sea_level_is_measured_from_the_highest_ground(
    tmp_path, dem, lower, highest
):
    zone = ed269("Approach", polygon(150, 100, 100), lower=lower, upper=900, datum="AMSL")
    built = plan(dem=dem, obstacles=written(tmp_path / "zones.json", [zone])).model.scenario
    assert (built.options.max_altitude, len(built.ceilings)) == (
        (highest, 1) if highest else (120, 0)
    )


def test_the_validator_holds_a_ceiling_inside_its_zone_only():
    made = plan(obstacles=layer(ZONE, top=[90], name=["Airfield"]), ceiling_field="top").model
    free = replace(made.scenario, options=replace(made.scenario.options, max_altitude=120))
    (zone,) = free.ceilings
    low = replace(zone, ceiling_m=79)
    found = violations(replace(made, scenario=replace(free, ceilings=(low,))))
    assert {violation.rule for violation in found} == {"ceiling"}
    aside = replace(low, geometry=box(900, 0, 999, 99))
    assert violations(replace(made, scenario=replace(free, ceilings=(aside,)))) == []


def test_a_replan_brings_drones_down_under_a_new_ceiling():
    zones = layer(ZONE, top=[82])
    later = revisit_planner.replan(plan(drones=4), 2, obstacles=zones, ceiling_field="top")
    photos = [s for sortie in later.model.sorties for s in sortie.waypoints if s.kind == "photo"]
    assert {stop.alt_m for stop in photos if stop.arrive_s > 120} == {80}
