"""The page where a mission is set up, and what it comes to as Processing parameters."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from qgis.core import QgsFeature, QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QGroupBox, QVBoxLayout, QWidget

from ...planner.options.camera import PRESETS
from ...planner.options.declaration import declared
from ...planner.options.inputs import Inputs
from ...planner.options.options import Options
from .. import worker
from ..algorithms.arguments import Arguments
from ..algorithms.planning import PlanMission
from ..sketches import KIND
from .fleet import FleetTable, is_uniform, table_rows
from .form import OptionForm, form_layout
from .layer_choice import LayerChoice
from .preview import Request, base_names
from .settings import FleetLine, Settings
from .site import SiteBox

_OPTIONS = {option.name: option for option in declared(Options)}
_LAYERS = {option.name: option for option in declared(Inputs)}
_IN_FLEET_TABLE = {
    "drones": "drones",
    "spare_batteries": "spare_batteries",
    "speed": "speed_mps",
    "flight_time": "flight_time_min",
}
_TYPED_FLEET = "fleet table"
# Options named nowhere else go into the last group.
_FOLDED = {
    "Terrain and wind": (
        "dem", "min_height", "max_altitude", "water_level", "max_range", "wind_speed", "wind_from",
    ),
    "Batteries": ("reserve", "swap_time", "recharge_time", "chargers", "swap_anywhere", "fleet"),
    "Pictures and priorities": (
        "front_overlap", "side_overlap", "gsd", "grid_angle", "photo_time", "sensor_width",
        "sensor_height", "focal_length", "image_width", "points", "priority", "priority_field",
    ),
    "Flight and search": (),
}  # fmt: skip
# Makers time one steady flight in still air on a new battery.
_REAL_SHARE_OF_NOMINAL_FLIGHT = 0.6


class MissionPage(QWidget):
    """``edited`` is for a change of the settings, ``changed`` also for one inside their layers."""

    edited = pyqtSignal()
    changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.form, self.site, self.fleet = OptionForm(self), SiteBox(canvas), FleetTable()
        self.choices = dict(self.site.choices)
        self._watched: set[str] = set()
        layout = QVBoxLayout(self)
        for box in (self._site_box(), self._drones_box(), *self._folded_boxes()):
            layout.addWidget(box)
        layout.addStretch()
        self.form.widgets["camera"].activated.connect(self._preset_chosen)
        self.form.changed.connect(self.edited)
        self.fleet.changed.connect(self.edited)
        for choice in self.choices.values():
            choice.changed.connect(self.edited)
            choice.changed.connect(self._layers_changed)
        self.edited.connect(self.changed)
        QgsProject.instance().layersRemoved.connect(self._layers_changed)

    def settings(self) -> Settings:
        layers = {name: [x.id() for x in choice.layers()] for name, choice in self.choices.items()}
        return Settings(layers, self.form.values(), self.fleet.lines())

    def set_settings(self, settings: Settings) -> None:
        self.blockSignals(True)
        for name, choice in self.choices.items():
            choice.set_ids(settings.layers.get(name, []))
        self.form.set_values(settings.options)
        self.fleet.set_lines(settings.fleet)
        self.blockSignals(False)
        self.changed.emit()

    def layer_parameters(self) -> dict[str, Any]:
        """A sketch that has been emptied counts as not given."""
        parameters: dict[str, Any] = {}
        for name, choice in self.choices.items():
            layers = [x for x in choice.layers() if not x.customProperty(KIND) or x.featureCount()]
            if layers:
                parameters[name.upper()] = layers[0].id()
            if layers[1:]:
                parameters["MORE_OBSTACLES"] = [layer.id() for layer in layers[1:]]
        return parameters

    def option_values(self) -> dict[str, Any]:
        values, lines = self.form.values(), self.fleet.lines()
        if is_uniform(lines):
            values.update({name: getattr(lines[0], cell) for name, cell in _IN_FLEET_TABLE.items()})
        return values

    def values(self) -> dict[str, Any]:
        """Plain values by parameter name. The fleet table is there as it is typed."""
        options = {name.upper(): value for name, value in self.option_values().items()}
        return {**options, **self.layer_parameters(), _TYPED_FLEET: self.fleet.lines()}

    def parameters(self) -> dict[str, Any]:
        """The inputs of ``revisit:plan``."""
        parameters = self.values()
        lines = parameters.pop(_TYPED_FLEET)
        if "FLEET" not in parameters and "BASES" in parameters and not is_uniform(lines):
            inputs = self._inputs("BASES")
            names = worker.start(lambda: base_names(inputs)).result()
            parameters["FLEET"] = _fleet_layer(table_rows(lines, names))
        return parameters

    def preview_request(self) -> Request:
        """Obstacles and terrain are left out: they can be large, and change the figures little."""
        inputs = self._inputs("AREA", "POINTS", "BASES", "FLEET")
        values = {**self.option_values(), "priority_field": None}
        return values, inputs, self.fleet.lines()

    def _inputs(self, *names: str) -> Inputs:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        given = {name: value for name, value in self.layer_parameters().items() if name in names}
        return Arguments(PlanMission(), PlanMission.OPTIONS, given, context).inputs()

    def _site_box(self) -> QGroupBox:
        self.form.add(self.site.form, _OPTIONS["clearance"])
        self.form.add(self.site.form, replace(_OPTIONS["obstacle_height"], label="Height field"))
        self.form.widgets["obstacle_height"].lineEdit().setPlaceholderText("None: never fly over")
        return self.site

    def _drones_box(self) -> QGroupBox:
        box = QGroupBox("Drones")
        layout = form_layout(box)
        presets = {name: preset.label for name, preset in PRESETS.items()}
        self.form.add(layout, replace(_OPTIONS["camera"], label="Preset"), presets)
        for name in ("altitude", "start_time", "mission_time"):
            self.form.add(layout, _OPTIONS[name])
        self.form.widgets["mission_time"].setSpecialValueText("As long as batteries last")
        layout.addRow(self.fleet)
        return box

    def _folded_boxes(self) -> list[QGroupBox]:
        placed = {*self.form.widgets, *_IN_FLEET_TABLE}.union(*_FOLDED.values())
        boxes = []
        for title, names in _FOLDED.items():
            box = QgsCollapsibleGroupBoxBasic(title)
            layout = form_layout(box)
            for name in names or [name for name in _OPTIONS if name not in placed]:
                if name in _OPTIONS:
                    self.form.add(layout, _OPTIONS[name])
                else:
                    self.choices[name] = LayerChoice(name, "None")
                    self.choices[name].setToolTip(f"<p>{_LAYERS[name].help}</p>")
                    layout.addRow(_LAYERS[name].label, self.choices[name])
            box.setCollapsed(True)
            boxes.append(box)
        return boxes

    def _preset_chosen(self) -> None:
        preset = PRESETS[self.form.values()["camera"]]
        self.fleet.set_flight_time(round(preset.nominal_flight_min * _REAL_SHARE_OF_NOMINAL_FLIGHT))

    @pyqtSlot()
    def _layers_changed(self) -> None:
        for choice in self.choices.values():
            choice.refresh()
            for layer in choice.layers():
                if layer.id() not in self._watched and isinstance(layer, QgsVectorLayer):
                    self._watched.add(layer.id())
                    for signal in (layer.layerModified, layer.editingStopped, layer.nameChanged):
                        signal.connect(self._layers_changed)
        self._watched.intersection_update(QgsProject.instance().mapLayers())
        self.form.offer("obstacle_height", self._fields("obstacles"))
        self.form.offer("priority_field", self._fields("priority", "points"))
        self.fleet.setEnabled(not self.choices["fleet"].layers())
        self.changed.emit()

    def _fields(self, *inputs: str) -> list[str]:
        layers = [layer for name in inputs for layer in self.choices[name].layers()]
        return list(dict.fromkeys(name for layer in layers for name in layer.fields().names()))


def _fleet_layer(rows: list[dict[str, Any]]) -> QgsVectorLayer:
    columns = "&".join(f"field={name}:string" for name in asdict(FleetLine()))
    layer = QgsVectorLayer(f"None?{columns}", "Fleet", "memory")
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(list(map(str, row.values())))
        layer.dataProvider().addFeature(feature)
    return layer
