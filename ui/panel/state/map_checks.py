"""What on the map a plan must be checked against before its files leave QGIS."""

from __future__ import annotations

import os
from dataclasses import replace

from qgis.core import QgsProject

from ...algorithms.known_hazards import known_to, layer_digest
from ...algorithms.map_check import MapCheck
from ...algorithms.parameters import MORE_OBSTACLES
from ...sketches import restore
from . import plan_store, saving
from .changes import changed
from .settings import Mission, PlanRecord

_LAYERS = ("OBSTACLES", "MORE_OBSTACLES", "DEM", "MORE_DEMS")
_READ_WITH_HAZARDS = ("obstacle_height", "default_height", "ceiling_field")
# Options that a route, once made, can be judged by.
_LIMITS = (
    "clearance", "max_altitude", "min_height", "max_range", "water_level", "wind_speed",
    "wind_from", "reserve",
)  # fmt: skip


def check_of_shown(mission: Mission, record: PlanRecord) -> MapCheck | None:
    """For the panel's plan. None if it was made from the mission as that still is."""
    return _check(mission, changed(record.made_with, mission), record.is_foreign)


def checks_of_file(plan_file: str) -> list[MapCheck]:
    """Any other plan answers to its own hazard layers, and to the Mission page's that it lacks."""
    project = QgsProject.instance()
    for layer in project.mapLayers().values():
        restore(layer)  # with no window, as in qgis_process, nothing else has done it
    mission, record = saving.load(project)
    shown = plan_store.file_of(record)
    if shown and os.path.realpath(shown) == os.path.realpath(plan_file):
        return list(filter(None, [check_of_shown(mission, record)]))
    known = known_to(plan_file)
    edited = [layer_id for layer_id, digest in known.items() if digest != layer_digest(layer_id)]
    names = [f'the layer "{project.mapLayer(layer_id).name()}"' for layer_id in edited]
    own = MapCheck({MORE_OBSTACLES.parameter: edited}, {}, names) if edited else None
    unknown = [key for key in mission.layers.get("obstacles", []) if key not in known]
    others = _check(replace(mission, layers={"obstacles": unknown}), [], is_foreign=True)
    return list(filter(None, [own, others]))


def _check(mission: Mission, changes: list[str], is_foreign: bool) -> MapCheck | None:
    layers = {name: value for name, value in mission.layer_values().items() if name in _LAYERS}
    if not changes and not (is_foreign and layers):
        return None
    names = [name for name in _LIMITS if name.upper() in changes]
    names += _READ_WITH_HAZARDS if "OBSTACLES" in layers else ()
    return MapCheck(layers, {name: mission.options.get(name) for name in names}, changes)
