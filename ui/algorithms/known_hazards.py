"""Remembers in the project which of its hazard layers each plan file was made with."""

from __future__ import annotations

import hashlib
import json
import os

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ..sources import contents, placing
from .arguments import Arguments
from .parameters import MORE_OBSTACLES

_ENTRY = ("RevisitPlanner", "hazards")
_MOST_PLANS = 50


def layer_digest(layer_id: str) -> str:
    return hashlib.sha256(contents("", layer_id) + placing(layer_id)).hexdigest()


def known_to(plan_file: str) -> dict[str, str]:
    """By layer id, a digest of each that the plan was made with and the project still has."""
    digests = _record().get(os.path.realpath(plan_file), {})
    return {key: digest for key, digest in digests.items() if QgsProject.instance().mapLayer(key)}


def given_to(arguments: Arguments, earlier_plan: str) -> dict[str, str]:
    """The same for a plan that is about to be made. A replan may keep those of the earlier one."""
    names = ("OBSTACLES", MORE_OBSTACLES.parameter, "ADD_OBSTACLES")
    first, more, added = (arguments.given(name) is not None for name in names)
    kept = known_to(earlier_plan) if earlier_plan and not first and (added or not more) else {}
    ids = (layer.id() for name in names for layer in arguments.project_layers(name))
    return {**kept, **{layer_id: layer_digest(layer_id) for layer_id in ids}}


def _record() -> dict[str, dict[str, str]]:
    try:
        saved = json.loads(QgsProject.instance().readEntry(*_ENTRY)[0] or "{}")
        return {path: dict(digests) for path, digests in saved.items()}
    except (ValueError, TypeError, AttributeError):
        return {}


class _Recorder(QObject):
    """Emit ``planned`` from any thread, with the plan file and what ``given_to`` gave."""

    planned = pyqtSignal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.planned.connect(self._write)

    @pyqtSlot(str, object)
    def _write(self, plan_file: str, digests: dict[str, str]) -> None:
        record, path = _record(), os.path.realpath(plan_file)
        is_same_project = not QgsProject.instance().mapLayers().keys().isdisjoint(digests)
        if record.pop(path, None) or is_same_project:
            latest = [*record.items(), (path, digests)][-_MOST_PLANS:]
            QgsProject.instance().writeEntry(*_ENTRY, json.dumps(dict(latest)))


recorder = _Recorder()
