"""The questions behind the export and replan buttons. Each gives Processing parameters."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget, QgsScrollArea
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...planner.export import ExportOptions
from ...planner.options.declaration import declared
from ...planner.options.limits import MAX_DRONES
from ...planner.options.options import Options
from ...planner.options.requests import Change
from .changes import PARTS, parameters_of
from .form import OptionForm, form_layout
from .shown_plan import ShownPlan

_FORMATS = {
    "qgc-px4": "QGroundControl, PX4 (.plan)",
    "qgc-ardupilot": "QGroundControl, ArduPilot (.plan)",
    "waypoints": "Mission Planner (.waypoints)",
    "litchi": "Litchi (.csv)",
    "dji-pilot": "DJI Pilot 2 (.kmz)",
    "dji-fly": "DJI Fly (.kmz)",
    "geojson": "GeoJSON, for viewing",
    "kml": "Google Earth (.kml), for viewing",
}
_STATES = {"": "Flies as before", "WITHDRAW": "Withdraw: home now", "LOST": "Lost"}


class _Question(QDialog):
    def __init__(self, title: str, verb: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self.form, self.rows = OptionForm(self), form_layout()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole).setObjectName("accept")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(self.rows)
        layout.addWidget(buttons)

    def parameters(self) -> dict[str, Any]:
        return {name.upper(): value for name, value in self.form.values().items()}


class ExportDialog(_Question):
    def __init__(self, folder: Path, earlier: dict[str, Any], parent: QWidget) -> None:
        super().__init__("Export for a flight app", "Export", parent)
        for option in declared(ExportOptions):
            self.form.add(self.rows, option, _FORMATS)
        self.form.set_values({name.lower(): value for name, value in earlier.items()})
        self._folder = QgsFileWidget()
        self._folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self._default = str(folder)
        self._folder.setFilePath(self._default)
        self.rows.addRow("Folder", self._folder)
        self.form.changed.connect(self._enable)
        self.form.widgets["format"].setFocus()
        self._enable()

    def parameters(self) -> dict[str, Any]:
        given = super().parameters()
        kept = {n: v for n, v in given.items() if self.form.widgets[n.lower()].isEnabled()}
        return {**kept, "OUTPUT": self._folder.filePath() or self._default}

    def _enable(self) -> None:
        chosen = self.form.values().get("format", "")
        for name, applies in (
            ("geofence", chosen.startswith("qgc")),
            ("aircraft", chosen == "dji-pilot"),
            ("capacity", chosen not in ("geojson", "kml")),
        ):
            self.form.widgets[name].setEnabled(applies)
            self.rows.labelForField(self.form.widgets[name]).setEnabled(applies)


class ReplanDialog(_Question):
    """``mission`` holds the parameters that the Mission page now comes to."""

    def __init__(
        self,
        plan: ShownPlan,
        now_s: float | None,
        mission: dict[str, Any],
        changed: list[str],
        parent: QWidget,
    ) -> None:
        super().__init__("Replan after a change", "Replan", parent)
        self._mission = mission
        options = {option.name: option for option in (*declared(Change), *declared(Options))}
        self.form.add(self.rows, options["at"])
        self.form.add(self.rows, replace(options["mission_time"], default=None, minimum=1))
        self.form.widgets["mission_time"].setSpecialValueText("As planned")
        elapsed_s = (datetime.now().astimezone() - plan.start).total_seconds()
        at_s = elapsed_s if now_s is None else now_s
        at_s = at_s if 0 <= at_s < plan.summary["mission_s"] else 0
        self.form.set_values({"at": round(max(at_s, plan.summary["replanned_s"] or 0) / 60, 2)})
        self._layers = {part: QCheckBox(part.capitalize()) for part in PARTS}
        self._states: dict[str, QComboBox] = {}
        self._added: dict[tuple[str, str], QSpinBox] = {}
        self.form.widgets["at"].setFocus()
        self.rows.addRow(self._fleet_box(plan))
        self.rows.addRow(self._layers_box(changed))

    def parameters(self) -> dict[str, Any]:
        parameters = super().parameters()
        for drone, box in self._states.items():
            if box.currentData():
                parameters.setdefault(box.currentData(), []).append(drone)
        for (name, place), box in self._added.items():
            if box.value():
                parameters.setdefault(name, []).append(f"{place}={box.value()}")
        taken = [name for part in self.taken_parts() for name in parameters_of(part)]
        for name in (*taken, "TIME_LIMIT"):
            parameters[name] = self._mission.get(name)
        return parameters

    def taken_parts(self) -> list[str]:
        return [part for part, box in self._layers.items() if box.isChecked()]

    def _fleet_box(self, plan: ShownPlan) -> QWidget:
        fleet = QWidget()
        layout = form_layout(fleet)
        for drone in plan.colours:
            box = self._states[drone] = QComboBox()
            box.setObjectName("state")
            for name, text in _STATES.items():
                box.addItem(text, name)
            layout.addRow(_plain_label(drone), box)
        stocks = dict.fromkeys((sortie["base"], sortie["type"]) for sortie in plan.sorties.values())
        mixed = len({kind for _, kind in stocks}) > 1
        for base, kind in stocks:
            place, row = f"{base}:{kind}" if mixed else base, QHBoxLayout()
            for name, unit in (("ADD_DRONES", " drones"), ("ADD_BATTERIES", " batteries")):
                count = self._added[name, place] = QSpinBox()
                count.setRange(0, MAX_DRONES)
                count.setSuffix(unit)
                row.addWidget(count)
            layout.addRow(_plain_label(f"Add at {place}"), row)
        scroll = QgsScrollArea()
        scroll.setWidget(fleet)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setMinimumHeight(min(fleet.sizeHint().height(), 360))
        group = QGroupBox("Fleet")
        QVBoxLayout(group).addWidget(scroll)
        group.layout().setContentsMargins(0, 0, 0, 0)
        return group

    def _layers_box(self, changed: list[str]) -> QWidget:
        group = QGroupBox("Take as they now are on the Mission page")
        layout = QHBoxLayout(group)
        for part, box in self._layers.items():
            box.setEnabled(any(name in self._mission for name in PARTS[part][0]))
            # A zone that has just been drawn must not be flown through for want of a tick.
            box.setChecked(box.isEnabled() and part in changed)
            layout.addWidget(box)
        return group


def _plain_label(text: str) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label
