"""After a replan, only what is still to fly is exported."""

from dataclasses import replace

import geopandas as gpd
import pytest
from export_readers import APPS, mavsdk_items, read_back, sortie_files
from shapely.geometry import Point, box
from small_plans import good_plan, with_sorties

import revisit_planner
from revisit_planner.planner.export import FORMATS, ExportOptions, export_plan


def replanned(folder, format, *times_s, plan=None):
    """A-1 leaves point 1 at 37 s, is over its base at 79 s, and takes off again at 200 s."""
    plan = replace(plan or good_plan(), replans_s=times_s)
    return export_plan(plan, folder, ExportOptions(format))


def names(exported):
    return [path.name[:21] for path in sortie_files(exported)]


@pytest.mark.parametrize("format", FORMATS)
def test_flown_sorties_are_left_out_and_their_files_removed(tmp_path, format):
    replanned(tmp_path, format)
    assert names(replanned(tmp_path, format, 30, 200)) == ["replan2-A-1-sortie-02"]
    assert len(list(tmp_path.glob("*-sortie-*"))) == 1


@pytest.mark.parametrize("format", APPS)
@pytest.mark.parametrize(
    ("at_s", "east_m", "photos"),
    [(36, [100, 200, 0], 2), (37, [100, 200, 0], 1), (44.5, [150, 200, 0], 1), (66.5, [100, 0], 0)],
)
def test_a_drone_in_the_air_carries_on_from_where_it_is(tmp_path, format, at_s, east_m, photos):
    exported = replanned(tmp_path, format, at_s)
    (path,) = tmp_path.glob("replan1-A-1-sortie-01*")
    visits = read_back(path)
    projection = good_plan().scenario.projection
    x, _ = projection.to_local([v.lon for v in visits], [v.lat for v in visits])
    assert x == pytest.approx(east_m, abs=0.02)
    assert sum(visit.photos for visit in visits) == photos
    assert all(visit.alt_m == 60 and visit.tilted and visit.speed == 10 for visit in visits)
    assert "in the air" in exported.files[-1].read_text(encoding="utf-8")
    if format in APPS[:3]:
        assert 22 not in [item[0] for item in mavsdk_items(path)]


def test_a_drone_that_is_coming_down_needs_no_file(tmp_path):
    exported = replanned(tmp_path, "litchi", 85)
    assert names(exported) == ["replan1-A-1-sortie-02"]
    assert "A-1 is over its base at 09:31:25" in exported.warnings[0]


def test_a_lost_drone_gets_no_file(tmp_path):
    plan = good_plan()
    last = plan.sorties[2]
    plan = with_sorties(plan, replace(last, waypoints=last.waypoints[:4]))
    at_s = last.waypoints[3].arrive_s
    lost = replace(plan.drones[1], status="lost", until_s=at_s)
    exported = replanned(
        tmp_path, "dji-pilot", at_s, plan=replace(plan, drones=(plan.drones[0], lost))
    )
    assert names(exported) == ["replan1-A-1-sortie-01", "replan1-A-1-sortie-02"]


@pytest.mark.parametrize("at_min", [0.1, 1.3, 3.7])
def test_the_files_of_a_real_replan_hold_every_photo_still_to_take(tmp_path, at_min):
    def layer(*shapes):
        return gpd.GeoDataFrame(geometry=gpd.GeoSeries(shapes, crs=32633).translate(4e5, 48e5))

    search = {"iterations": 5, "engine": "python"}
    site = layer(box(0, 0, 300, 300)), layer(Point(-20, 0), Point(320, 0), Point(150, 320))
    first = revisit_planner.plan(*site, flight_time=6, spare_batteries=2, **search)
    _, lost, withdrawn = (drone.name for drone in first.model.drones)
    later = revisit_planner.replan(first, at_min, lost=[lost], withdraw=[withdrawn], **search)
    ahead = [
        row
        for sortie in later.model.sorties
        for row in sortie.waypoints
        if row.kind == "photo" and row.depart_s > 60 * at_min and sortie.drone != lost
    ]
    for format in APPS:
        paths = sortie_files(revisit_planner.export(later, format, tmp_path))
        assert sum(visit.photos for path in paths for visit in read_back(path)) == len(ahead) > 0
