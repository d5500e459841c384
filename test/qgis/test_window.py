"""The real QGIS window under Xvfb, with the built zip in a new profile. See window_walk."""

import csv
import json
import subprocess
from pathlib import Path

import pytest
from qgis_support import ROOT, box, core, in_site_metres, layer, new_profile


@pytest.fixture(scope="module")
def seen(plugin_zip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("window")
    environment, _ = new_profile(folder)
    environment.update(QT_QPA_PLATFORM="xcb", WALK_FOLDER=str(folder), WALK_ZIP=str(plugin_zip))
    environment["TMPDIR"] = str(tmp_path_factory.mktemp("temp"))  # plans are then not "temporary"
    screen = ["timeout", "400", "xvfb-run", "--auto-servernum", "-s", "-screen 0 1600x1000x24"]
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder]
    script = ["--code", ROOT / "test" / "qgis" / "window_walk.py"]
    ended = subprocess.run(
        [*screen, *qgis, *script], env=environment, capture_output=True, text=True
    )
    assert (folder / "seen.json").exists(), ended.stdout + ended.stderr
    found = json.loads((folder / "seen.json").read_text())
    assert not found["errors"], "\n".join(found["errors"])
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return found


def test_a_drawn_area_becomes_files_for_the_pilots(seen):
    files = sorted(Path(seen["opened"][0]).glob("*.csv"))
    assert len(files) == seen["sorties"] >= 2
    rows = [row for file in files for row in csv.DictReader(file.read_text().splitlines())]
    places = (f"Point({row['longitude']} {row['latitude']})" for row in rows)
    near = core.QgsGeometry.fromWkt(box(-60, -60, 360, 260))
    assert all(map(near.contains, in_site_metres(layer("Point", *places, crs="EPSG:4326"))))
    assert "Bravo" in Path(seen["opened"][1]).read_text()


def test_the_map_does_not_jump_while_drawing(seen):
    assert seen["map stayed"]


def test_the_timeline_selects_a_sortie_and_playback_ends_when_stopped(seen):
    assert seen["selected"] == [seen["clicked"]]
    assert not seen["playing after stop"]


def test_loading_is_light_and_unloading_leaves_nothing_behind(seen):
    assert seen["heavy"] == seen["left behind"] == []


def test_the_mission_survives_a_reload_and_a_reopened_project(seen):
    assert seen["after"] == seen["before"]
    assert (seen["after"]["Area"], seen["after"]["Bases"]) == (1, 2)
    assert (seen["sorties after"], seen["flight time after"]) == (seen["sorties"], 8)


def test_load_example_gives_a_plan(seen):
    assert seen["example"] > 95
