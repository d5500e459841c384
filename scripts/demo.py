"""Plans the bundled example with the plugin, in a QGIS without a window. Run scripts/demo."""

from __future__ import annotations

import importlib.util
import os
import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

ROOT = Path(__file__).resolve().parents[1]


class Printer(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self._steps: set[str] = set()  # the search goes through them once for each drone

    def setProgressText(self, text: str) -> None:
        if text not in self._steps:
            self._steps.add(text)
            print(f"... {text}", flush=True)

    def pushInfo(self, info: str) -> None:
        if not info.startswith("Results:"):
            print(info)

    def pushWarning(self, warning: str) -> None:
        print(f"Warning: {warning}")


def load_plugin() -> object:
    """From this checkout, whatever its folder is called."""
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    spec = importlib.util.spec_from_file_location("revisit_planner", ROOT / "__init__.py")
    package = sys.modules["revisit_planner"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    plugin = package.classFactory(None)
    plugin.initProcessing()
    return plugin


def demonstrate(folder: Path) -> None:
    import processing

    from revisit_planner.planner.export import FORMATS
    from revisit_planner.ui.panel.mission import example
    from revisit_planner.ui.panel.mission.parameters import plan_parameters

    project, plan_file = QgsProject.instance(), str(folder / "plan.gpkg")
    mission = example.load_example()
    processing.runAndLoadResults(
        "revisit:plan",
        {
            **plan_parameters(mission),
            "OUTPUT": plan_file,
            "REPORT": str(folder / "report.html"),
            "SORTIES": QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project),
            "POINT_STATS": QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project),
        },
        feedback=Printer(),
    )
    draw_map(mission.chosen("area")[0], folder / "map.png")
    for name in FORMATS:
        export = {"PLAN": plan_file, "FORMAT": name, "OUTPUT": str(folder / "exports" / name)}
        try:
            processing.run("revisit:export", export)
        except QgsProcessingException as refusal:
            print(f"Not exported as {name}: {refusal}")
    print(f"\nIn {folder}: plan.gpkg, report.html, map.png and exports/")


def draw_map(area: QgsVectorLayer, path: Path) -> None:
    settings = QgsMapSettings()
    settings.setLayers(QgsProject.instance().layerTreeRoot().checkedLayers())
    settings.setDestinationCrs(area.crs())
    settings.setOutputSize(QSize(1800, 1250))
    settings.setOutputDpi(150)
    settings.setExtent(area.extent().scaled(1.25))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if not job.renderedImage().save(str(path)):
        raise OSError(f"cannot write {path}")


def main() -> int:
    folder = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as profile:
        os.environ.update(
            QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, XDG_RUNTIME_DIR=profile
        )
        application = QgsApplication([], False)
        application.initQgis()
        plugin = load_plugin()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            demonstrate(folder)
        except (QgsProcessingException, OSError) as error:
            print(f"The demo stopped: {error}", file=sys.stderr)
            return 1
        finally:
            QgsProject.instance().clear()
            plugin.unload()
            application.exitQgis()
    return 0


if __name__ == "__main__":
    sys.exit(main())
