"""The part of the panel where the area, the obstacles and the bases are drawn or chosen."""

from __future__ import annotations

import itertools

from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QGroupBox, QHBoxLayout, QMenu, QToolButton

from ..resources import icon
from ..sketches import KIND, SKETCHES, add_shapes, new_sketch, remove_shapes
from .draw_tool import DrawTool
from .form import form_layout
from .layer_choice import LayerChoice

# Each input's label, its button's text and icon, and the sketch that the button draws.
_ROWS = {
    "area": ("Area", "Draw", "area", "area"),
    "obstacles": ("No-fly", "Draw", "no-fly", "zones"),
    "bases": ("Bases", "Place", "base", "bases"),
}
# Drones are named after their base, and Alpha-2 is easier to say on the radio than Base 1-2.
_CALL_SIGNS = ("Alpha", "Bravo", "Charlie", "Delta", "Echo", "Foxtrot", "Golf", "Hotel", "India")
_CORNERS = "Right-click to finish; Backspace takes a corner back."
_HINTS = {
    "area": f"Click the corners of the area. {_CORNERS}",
    "zones": f"Click the corners of a no-fly zone. {_CORNERS}",
    "wires": f"Click along the power line. {_CORNERS}",
    "masts": "Click each mast. Right-click to stop.",
    "bases": "Click each place where drones take off and land. Right-click to stop.",
}


class SiteBox(QGroupBox):
    """``hint`` says what to do with the mouse, and is blank when drawing ends."""

    hint = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__("Site")
        self._canvas, self._kind, self._earlier_tool = canvas, "", None
        self._tool = DrawTool(canvas)
        self._tool.drawn.connect(self._add)
        self._tool.deactivated.connect(self._stopped)
        self.form = form_layout(self)
        self.choices: dict[str, LayerChoice] = {}
        self._buttons: dict[str, QToolButton] = {}
        for slot, (label, *_) in _ROWS.items():
            self.choices[slot] = LayerChoice(slot, "Choose a layer")
            self._buttons[slot] = self._button(slot)
            row = QHBoxLayout()
            row.addWidget(self.choices[slot], 1)
            row.addWidget(self._buttons[slot])
            self.form.addRow(label, row)
        width = max(button.sizeHint().width() for button in self._buttons.values())
        for button in self._buttons.values():
            button.setFixedWidth(width)

    def stop_drawing(self) -> None:
        if self._canvas.mapTool() is not self._tool:
            return
        self._canvas.unsetMapTool(self._tool)
        if self._earlier_tool is not None and not sip.isdeleted(self._earlier_tool):
            self._canvas.setMapTool(self._earlier_tool)

    def shut_down(self) -> None:
        self.stop_drawing()
        sip.delete(self._tool)

    def _button(self, slot: str) -> QToolButton:
        _, text, picture, kind = _ROWS[slot]
        button = QToolButton()
        button.setObjectName(f"draw_{slot}")
        button.setText(text)
        button.setIcon(icon(picture))
        button.setToolTip(_HINTS[kind])
        button.setCheckable(True)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        button.clicked.connect(lambda on: self._draw(kind) if on else self.stop_drawing())
        menu = QMenu(button)
        if slot == "obstacles":
            menu.addAction("Draw a power line", lambda: self._draw("wires"))
            menu.addAction("Place a mast", lambda: self._draw("masts"))
            menu.addSeparator()
        menu.addAction("Remove the last one drawn", lambda: self._remove(slot, last_only=True))
        menu.addAction("Remove all that are drawn", lambda: self._remove(slot, last_only=False))
        button.setMenu(menu)
        return button

    def _draw(self, kind: str) -> None:
        if not self._canvas.isVisible():  # QGIS shows its welcome page until there is a layer
            self.choices[SKETCHES[kind].slot].choose(self._sketch(kind))
        if self._canvas.mapTool() is not self._tool:
            self._earlier_tool = self._canvas.mapTool()
        self._tool.begin(SKETCHES[kind].geometry)
        self._kind = kind
        self._show_tool()
        self.hint.emit(_HINTS[kind])

    def _stopped(self) -> None:
        self._kind = ""
        self._show_tool()
        self.hint.emit("")

    def _show_tool(self) -> None:
        for slot, button in self._buttons.items():
            button.setChecked(bool(self._kind) and SKETCHES[self._kind].slot == slot)

    def _add(self, shape: QgsGeometry) -> None:
        kind, crs = self._kind, self._canvas.mapSettings().destinationCrs()
        layer, shape = self._sketch(kind), QgsGeometry(shape)
        shape.transform(QgsCoordinateTransform(crs, layer.crs(), QgsProject.instance()))
        add_shapes(layer, [(shape, {"name": _base_name(layer)} if kind == "bases" else {})])
        self.choices[SKETCHES[kind].slot].choose(layer)

    def _sketch(self, kind: str) -> QgsVectorLayer:
        """The chosen sketch of that kind, or a new one: users' own layers are never drawn in."""
        for layer in self._sketches(SKETCHES[kind].slot):
            if layer.customProperty(KIND) == kind:
                return layer
        is_first, extent = not QgsProject.instance().mapLayers(), self._canvas.extent()
        crs = self._canvas.mapSettings().destinationCrs()
        layer = new_sketch(kind, crs)
        if is_first:
            zoom_later(self._canvas, QgsReferencedRectangle(extent, crs))
        return layer

    def _remove(self, slot: str, last_only: bool) -> None:
        drawn = [layer for layer in self._sketches(slot) if layer.featureCount()]
        for layer in drawn[-1:] if last_only else drawn:
            remove_shapes(layer, last_only)

    def _sketches(self, slot: str) -> list[QgsVectorLayer]:
        return [layer for layer in self.choices[slot].layers() if layer.customProperty(KIND)]


def zoom_later(canvas: QgsMapCanvas, extent: QgsReferencedRectangle) -> None:
    """After the zoom and the change of CRS that QGIS makes for a project's first layers."""

    def zoom() -> None:
        if not sip.isdeleted(canvas):
            canvas.setReferencedExtent(extent)
            canvas.refresh()

    QTimer.singleShot(0, zoom)


def _base_name(layer: QgsVectorLayer) -> str:
    taken = layer.uniqueValues(layer.fields().indexOf("name"))
    names = itertools.chain(_CALL_SIGNS, (f"Base {number}" for number in itertools.count(1)))
    return next(name for name in names if name not in taken)
