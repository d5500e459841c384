"""The mission panel beside a real map canvas. test_window drives it inside the QGIS window."""

import shutil
from pathlib import Path

import pytest
from qgis_support import (
    CRS,
    box,
    column,
    core,
    distance_m,
    layer,
    named,
    saved,
    site,
    wait_until,
    wkt,
)
from revisit_planner.ui.panel import settings
from revisit_planner.ui.panel.dock import MissionPanel
from revisit_planner.ui.panel.settings import FleetLine, Settings
from revisit_planner.ui.sketches import Keeper, add_shapes, new_sketch, remove_shapes

# As version 1.0.0 saved them. Never change this text: projects in the field hold the like.
VERSION_1 = """{"format": 1,
"layers": {"area": ["AREA_ID"], "obstacles": [], "bases": ["gone"], "dem": [], "fleet": []},
"options": {"clearance": 15.0, "camera": "mini-4-pro", "altitude": 60.0, "swap_anywhere": true,
  "start_time": "2026-05-04T09:30:00", "chargers": 2, "obstacle_height": "height"},
"fleet": [{"base": "", "type": "", "drones": 2, "spare_batteries": 4, "speed_mps": 7.5,
  "flight_time_min": 20.0}, {"base": "West", "type": "big", "drones": 1, "spare_batteries": 0,
  "speed_mps": 12.0, "flight_time_min": 40.0}],
"plan_file": "", "plan_layers": {"sorties": "gone too"}, "planned_with": {}}"""


@pytest.fixture
def panel(project, tmp_path):
    from qgis.gui import QgsMapCanvas
    from qgis.PyQt import sip

    project.setFileName(str(tmp_path / "mission.qgz"))
    keeper, canvas = Keeper(), QgsMapCanvas()
    made = MissionPanel(canvas)
    made.show()
    yield made
    made.shut_down()
    wait_until(lambda: not core.QgsApplication.taskManager().countActiveTasks())
    for thing in (made, canvas, keeper):
        sip.delete(thing)


@pytest.fixture
def ready(panel, project, tmp_path):
    """The panel with the small site chosen."""
    layers = {}
    for name, scratch in (("area", site()["AREA"]), ("bases", site()["BASES"])):
        kept = core.QgsVectorLayer(saved(scratch, tmp_path / f"{name}.geojson"), scratch.name())
        layers[name] = [project.addMapLayer(kept).id()]
    fleet = (FleetLine(spare_batteries=1, flight_time_min=8),)
    panel.mission.set_settings(Settings(layers, {"iterations": 0}, fleet))
    return panel


def widget(parent, name):
    from qgis.PyQt.QtWidgets import QWidget

    return parent.findChild(QWidget, name)


def press(panel, name):
    widget(panel, name).click()
    wait_until(lambda: not panel.runner.is_busy())


def test_version_1_settings_always_open(panel, project):
    area = project.addMapLayer(site()["AREA"])
    project.writeEntry("RevisitPlanner", "mission", VERSION_1.replace("AREA_ID", area.id()))
    assert project.write() and project.read()
    shown = panel.mission.settings()
    assert [x.name() for x in panel.mission.choices["area"].layers()] == ["field"]
    assert shown.fleet == (FleetLine("", "", 2, 4, 7.5, 20), FleetLine("West", "big", 1, 0, 12, 40))
    assert shown.options.items() >= settings.load(project).options.items()
    assert len(settings.load(project).options) == 7
    assert not panel.notice.text()
    assert not project.isDirty()


@pytest.mark.parametrize(
    ("text", "cause"), [('{"format": 2}', "newer"), ('{"format": 1, "layers": 3', "damaged")]
)
def test_unreadable_settings_are_explained_and_left_as_they_are(panel, project, text, cause):
    project.writeEntry("RevisitPlanner", "mission", text)
    assert project.write() and project.read()
    assert cause in panel.notice.text()
    assert project.readEntry("RevisitPlanner", "mission")[0] == text


def test_drawn_layers_come_back_with_the_project(panel, project):
    drawn = new_sketch("zones", core.QgsCoordinateReferenceSystem(CRS))
    shapes = [core.QgsGeometry.fromWkt(box(x, 0, x + 10.123456, 10)) for x in (0, 50, 100)]
    add_shapes(drawn, [(shape, {"name": 'the "<old>" mill', "height": 12.5}) for shape in shapes])
    remove_shapes(drawn, last_only=True)
    assert project.write() and project.read()
    again = named("No-fly zones")
    assert [f.geometry().asWkb() for f in again.getFeatures()] == [s.asWkb() for s in shapes[:2]]
    assert (column(again, "name")[0], column(again, "height")[0]) == ('the "<old>" mill', 12.5)
    assert again.crs().authid() == CRS


def test_the_estimate_follows_the_values(ready):
    wait_until(lambda: "min" in ready.estimates.figures()[3])
    footprint, gsd, points, _ = ready.estimates.figures()
    assert (footprint, gsd) == ("113 \u00d7 85 m", "2.1 cm")
    widget(ready, "altitude").setValue(40)
    wait_until(lambda: ready.estimates.figures()[1] == "1.1 cm")
    assert int(ready.estimates.figures()[2]) > 3 * int(points)


def test_a_line_for_one_base_overrides_the_line_for_every_base(ready):
    ready.mission.fleet.set_lines([FleetLine(flight_time_min=8), FleetLine("East", "", 2, 0, 9, 7)])
    press(ready, "plan")
    homes = {sortie["drone"]: sortie["base"] for sortie in ready.plan_page.plan.sorties.values()}
    assert sorted(homes.values()) == ["East", "East", "West"]


def test_a_removed_layer_is_not_replaced_by_another(ready, project, tmp_path):
    project.addMapLayer(layer("Polygon", box(0, 0, 50, 50)))
    project.removeMapLayer(named("field"))
    press(ready, "plan")
    assert "nothing to watch" in ready.notice.text()
    assert not list((tmp_path / "revisit-plans").iterdir())


def test_cancel_shows_the_best_plan_so_far(ready):
    widget(ready, "iterations").setValue(2e9)
    widget(ready, "plan").click()
    wait_until(lambda: widget(ready, "step").text().startswith("Searching"))
    press(ready, "cancel")
    assert ready.plan_page.plan.summary["covered_pct"] > 99.9
    assert "Stopped early" in ready.notice.text()


def test_a_plan_never_lands_in_the_next_project(ready, project):
    widget(ready, "iterations").setValue(2e9)
    widget(ready, "plan").click()
    wait_until(lambda: widget(ready, "step").text().startswith("Searching"))
    project.clear()
    wait_until(lambda: not core.QgsApplication.taskManager().countActiveTasks())
    core.QgsApplication.processEvents()
    assert not project.mapLayers()
    assert widget(ready, "plan").isEnabled()


def test_a_new_zone_marks_the_plan_as_stale_until_a_replan_takes_it(ready, project):
    press(ready, "plan")
    assert not ready.plan_page.stale.text()
    mast = wkt("Point", (150, 100))
    ready.mission.choices["obstacles"].choose(project.addMapLayer(layer("Point", mast)))
    wait_until(ready.plan_page.stale.text)
    assert "no-fly" in ready.plan_page.stale.text()
    press(ready, "replan")
    widget(ready, "at").setValue(0.1)
    press(ready, "accept")
    assert ready.plan_page.plan.summary["replanned_s"] == pytest.approx(6)
    assert distance_m(named("Sorties"), mast) > 9.9
    assert not ready.plan_page.stale.text()


def test_a_moved_project_still_finds_its_plan(ready, project, tmp_path, tmp_path_factory):
    press(ready, "plan")
    sorties = ready.plan_page.plan.sorties
    assert project.write()
    project.clear()
    assert ready.plan_page.plan is None
    moved = Path(shutil.move(tmp_path, tmp_path_factory.mktemp("laptop")))
    assert project.read(str(moved / "mission.qgz"))
    assert ready.plan_page.plan.sorties == sorties
    press(ready, "replan")
    press(ready, "accept")
    assert len(list(moved.glob("revisit-plans/*/plan.gpkg"))) == 2, ready.notice.text()


def test_an_opened_plan_file_replaces_the_shown_plan(ready, plan_file):
    press(ready, "plan")
    ready.show_file(plan_file)
    wait_until(lambda: not ready.runner.is_busy())
    assert ready.plan_page.plan.summary["seed"] == 7
    assert named("Sorties").readOnly()
    assert not ready.plan_page.stale.text()


def test_a_no_fly_layer_whose_file_has_gone_stops_the_plan(ready, project, tmp_path):
    path = tmp_path / "masts.geojson"
    masts = core.QgsVectorLayer(saved(layer("Point", wkt("Point", (150, 100))), path), "masts")
    ready.mission.choices["obstacles"].choose(project.addMapLayer(masts))
    assert project.write()
    project.clear()
    path.unlink()
    project.read(str(tmp_path / "mission.qgz"))
    press(ready, "plan")
    assert ready.plan_page.plan is None
    assert "cannot be opened" in ready.notice.text()
