"""A project saved by release 1.0.0 must open for ever. Never write project_v1.zip anew.

Its site was drawn and planned in the panel, in QGIS 3.22, with every option but the method changed
from its default. Only the elevation model's path in the plan file was then made relative.
"""

import shutil
from pathlib import Path

import pytest
from qgis_support import ROOT, walk_in_window
from release.surface import DATA, breaks, recorded

from revisit_planner.planner.planfile.planfile import read_plan

RELEASE = recorded("project_v1.json")
NEW = ("aircraft", "objective")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("release")


@pytest.fixture(scope="module")
def seen(plugin_zip, folder, tmp_path_factory):
    """What the real QGIS window shows. See release/open_project."""
    shutil.unpack_archive(DATA / "project_v1.zip", folder / "project")
    script, temp = ROOT / "test" / "release" / "open_project.py", tmp_path_factory.mktemp("temp")
    widgets = " ".join([*RELEASE["settings"], "fleet_table", *NEW])
    found, _ = walk_in_window(script, "1600x1000", folder, plugin_zip, temp, WALK_WIDGETS=widgets)
    return found


def test_the_panel_shows_every_setting(seen):
    assert {name: seen["settings"].get(name) for name in RELEASE["settings"]} == RELEASE["settings"]


def test_the_fleet_table_shows_every_line(seen):
    """The table may gain columns."""
    lines = seen["settings"]["fleet_table"]
    assert len(lines) == len(RELEASE["fleet"])
    for line, saved in zip(lines, RELEASE["fleet"]):
        cells = iter(line)
        assert all(value in cells for value in saved), line


def test_every_layer_is_back_with_what_was_drawn(seen):
    assert breaks(RELEASE["layers"], seen["layers"], ("layers",)) == []


def test_the_plan_is_shown(seen):
    for text in RELEASE["plan"]:
        assert any(text in shown for shown in seen["texts"]), seen["texts"]
    assert seen["bars"] == RELEASE["layers"]["Sorties"]["features"]


def test_the_plan_is_not_taken_for_out_of_date(seen):
    assert [text for text in seen["texts"] if "not know" in text or "change" in text] == []


def test_it_still_names_no_aircraft_and_so_hovers(seen, folder):
    assert (seen["settings"]["aircraft"], seen["settings"]["objective"]) == (None, "cost")
    for path in folder.glob("project/revisit-plans/*/plan.gpkg"):
        options = read_plan(path).scenario.options
        assert (options.capture, options.deconflict, options.app) == ("hover", "timing", None)


def test_the_report_is_written_from_its_plan_file(seen):
    (page,) = map(Path, seen["opened"])
    assert (page.parent / "plan.gpkg").is_file()
    assert "Bravo-2" in page.read_text(encoding="utf-8")


def test_the_mission_can_be_planned_again(seen, folder):
    plans = list(folder.glob("project/revisit-plans/*/plan.gpkg"))
    assert len(plans) == 2, seen["texts after planning"]
