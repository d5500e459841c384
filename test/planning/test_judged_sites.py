"""Public sites through the command, before a judge that shares no code with the planner."""

import runpy

import geopandas as gpd
import pytest

import revisit_planner
from revisit_planner.cli.main import main

QUICK = "--engine python --iterations 100"
SITES = {
    "town": "visso_earthquake --obstacles @buildings.shp --clearance 6 --drones 2 "
    "--spare-batteries 4",
    "town by the paper": "visso_earthquake --obstacles @buildings.shp --clearance 6 --drones 2 "
    "--spare-batteries 4 --method paper",
    "landslides": "ecuador_landslides --dem @dem_10m.tif --drones 3 --spare-batteries 6",
    "avalanche": "innsbruck_avalanche --area @entAlr.shp --dem @dem_5m.tif --drones 2",
    "courtyards": "prague_bubenec --drones 2 --wind-speed 4 --max-waypoints 60",
    "recharging": "visso_earthquake --spare-batteries 1 --recharge-time 45 --chargers 1 "
    "--mission-time 180",
    "swapping": "ecuador_landslides --spare-batteries 4 --swap-anywhere",
}


@pytest.mark.parametrize("name", SITES)
def test_the_judge_finds_no_fault(name, shared, tmp_path):
    site, flags = SITES[name].split(" ", 1)
    area = "" if "--area" in flags else "--area @area_derived.gpkg"
    words = f"{area} --bases @bases.geojson {flags} {QUICK}".split()
    flags = [word.replace("@", f"{shared / 'data' / site}/") for word in words]
    plan = str(tmp_path / "plan.gpkg")
    assert main(["plan", *flags, "--output", plan]) == 0
    verdict = runpy.run_path(str(shared / "tools" / "check_plan.py"))["check"]([plan, *flags])
    assert verdict["faults"] == []
    assert verdict["visits"] > verdict["points"] > 10 * verdict["skipped"]


def test_damaged_blocks_are_revisited_more_often(shared):
    visso = shared / "data" / "visso_earthquake"
    buildings = gpd.read_file(visso / "buildings.shp")
    damaged = buildings[buildings.grading != "Not Affected"].assign(priority=4)
    points = revisit_planner.plan(
        visso / "area_derived.gpkg", visso / "bases.geojson", priority=damaged, drones=2,
        spare_batteries=8, engine="python", iterations=300,
    ).points  # fmt: skip
    gaps = points.groupby("priority").mean_gap_s.mean()
    assert 0.4 < gaps[4] / gaps[1] < 0.65
