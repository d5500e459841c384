"""Where the panel's plans go: a new folder for each, so that no plan is ever overwritten."""

from __future__ import annotations

import itertools
import time
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject

from ...planner.files import make_folder
from ..algorithms.sinks import PLAN_SINKS
from ..loading import ROLE

_LAYERS = "map-layers"


def new_folder() -> Path:
    """Beside the project, or in the QGIS profile while the project has never been saved."""
    home = QgsProject.instance().homePath() or QgsApplication.qgisSettingsDirPath()
    stem = Path(home, "revisit-plans", time.strftime("%Y-%m-%d_%H%M%S"))
    names = itertools.chain([stem], (Path(f"{stem}_{n}") for n in itertools.count(2)))
    folder = next(name for name in names if not name.exists())
    make_folder(folder / _LAYERS)
    return folder


def discard_if_unused(folder: Path) -> None:
    for path in (folder / _LAYERS, folder):
        if path.is_dir() and not any(path.iterdir()):
            path.rmdir()


def layer_outputs(folder: Path) -> dict[str, Any]:
    outputs = {}
    for sink in PLAN_SINKS:
        path = str(folder / _LAYERS / f"{sink.role}.gpkg")
        outputs[sink.name] = QgsProcessingOutputLayerDefinition(path, QgsProject.instance())
        outputs[sink.name].destinationName = sink.label
    return outputs


def adopt_layers(folder: Path) -> dict[str, str]:
    """The ids by role of the loaded outputs. They are locked, as edits would not reach exports."""
    layer_ids = {}
    for layer in QgsProject.instance().mapLayers().values():
        if layer.customProperty(ROLE) and Path(layer.source()).parent == folder / _LAYERS:
            layer.setReadOnly(True)
            layer_ids[layer.customProperty(ROLE)] = layer.id()
    return layer_ids


def folder_of(layer_ids: dict[str, str]) -> Path:
    return Path(QgsProject.instance().mapLayer(layer_ids["summary"]).source()).parents[1]


def remove_layers(layer_ids: dict[str, str]) -> None:
    """Takes a plan off the map, with its group. Its files stay."""
    project = QgsProject.instance()
    nodes = filter(None, map(project.layerTreeRoot().findLayer, layer_ids.values()))
    groups = {node.parent() for node in nodes}
    project.removeMapLayers(list(layer_ids.values()))
    for group in groups:
        if group.parent() is not None and not group.children():
            group.parent().removeChildNode(group)
