"""Cancelling, and running again and again on QGIS's pooled threads."""

import os
import subprocess
import sys

import pytest
from qgis_support import ROOT, Log, column, core, figure, named, on_map, run, site, wait_until

ENDLESS = {"ITERATIONS": 2_000_000_000}


def in_background(parameters, log):
    context, ended = core.QgsProcessingContext(), []
    context.setProject(core.QgsProject.instance())
    algorithm = core.QgsApplication.processingRegistry().algorithmById("revisit:plan")
    task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda *outcome: ended.append(outcome))
    core.QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended)
    return ended[0]


def test_cancel_keeps_the_best_plan_so_far(tmp_path):
    log = Log(cancel_at="Searching")
    results = run("plan", site(OUTPUT=str(tmp_path / "plan.gpkg"), **ENDLESS), log)
    assert figure(results, "covered_pct") > 99.9
    assert run("check", {"PLAN": results["OUTPUT"]})["VALID"]
    assert "Stopped early" in log.warnings[-1]


def test_a_cancelled_background_run_still_puts_its_layers_on_the_map(project, tmp_path):
    to_file = core.QgsProcessingOutputLayerDefinition(str(tmp_path / "points.gpkg"), project)
    in_background(site(**ENDLESS, **on_map("SORTIES"), POINT_STATS=to_file), Log("Searching"))
    assert len(named("Sorties").renderer().categories()) == 2
    assert named("Sorties").thread() is project.thread()
    assert min(column(named("Point statistics"), "visits")) >= 1


def test_cancel_before_there_is_a_plan_writes_nothing(tmp_path):
    log = Log()
    log.cancel()
    with pytest.raises(core.QgsProcessingException, match="Cancelled"):
        run("plan", site(OUTPUT=str(tmp_path / "plan.gpkg"), SORTIES=str(tmp_path / "s.gpkg")), log)
    assert not list(tmp_path.iterdir())


def test_a_background_error_is_one_plain_sentence():
    log = Log()
    assert not in_background(site(BASES=None), log)[0]
    assert log.errors == ["There are no bases; give a layer with a point for each launch site."]


@pytest.fixture
def crashing_pyproj(request, tmp_path):
    """A folder with the release that the Windows and macOS installers ship. It is fetched once."""
    cache = getattr(request.config, "cache", None)
    folder = cache.mkdir(f"pyproj-{sys.implementation.cache_tag}") if cache else tmp_path / "wheel"
    if not (folder / "pyproj-3.7.2.dist-info").is_dir():
        install = ["install", "--quiet", "--no-deps", "--only-binary", ":all:", "--target", folder]
        subprocess.run([sys.executable, "-m", "pip", *install, "pyproj==3.7.2"], check=True)
    return folder


def test_repeated_background_runs_survive_pyproj_3_7_2(crashing_pyproj, tmp_path):
    paths = os.pathsep.join(map(str, (crashing_pyproj, ROOT / "test")))
    environment = {"PYTHONPATH": paths, "QT_QPA_PLATFORM": "offscreen"}
    ended = subprocess.run(
        [sys.executable, ROOT / "test" / "qgis" / "repeated_runs.py"],
        env={**os.environ, **environment, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stdout.split()) == (0, ["3.7.2", *["True"] * 8]), ended.stderr
