"""One real QGIS with the plugin's provider for the whole run, and an empty project each test."""

import gc
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def plugin(tmp_path_factory):
    import qgis_support

    import revisit_planner

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        patch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path_factory.mktemp("profile")))
        application = qgis_support.start_qgis()
    loaded = revisit_planner.classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()
    gc.collect()  # a layer that outlives QGIS crashes Python's exit
    application.exitQgis()


@pytest.fixture(autouse=True)
def project(plugin, monkeypatch):
    """An error in a Qt slot fails the test, where PyQt would abort the whole run."""
    from qgis.core import QgsProject

    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    yield QgsProject.instance()
    QgsProject.instance().clear()
    if errors:
        raise errors[0]


@pytest.fixture(scope="session")
def plan_file(plugin, tmp_path_factory):
    """The small site's plan. Tests that change it take a copy."""
    from qgis_support import run, site

    path = tmp_path_factory.mktemp("plan") / "plan.gpkg"
    run("plan", site(OUTPUT=str(path), SEED=7, MISSION_TIME=13))
    return str(path)


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    from qgis_support import ROOT

    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, ROOT / "scripts" / "package", "--output", folder]
    subprocess.run(command, check=True)
    return next(folder.glob("*.zip"))
