"""The map tool that draws polygons and lines and places points."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

_LEAST_CORNERS = {"Point": 1, "LineString": 2, "Polygon": 3}


class DrawTool(QgsMapTool):
    """Emits each finished shape in the map's CRS, and stays active for the next."""

    drawn = pyqtSignal(QgsGeometry)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._geometry = "Polygon"
        self._corners: list[QgsPointXY] = []
        self._band: QgsRubberBand | None = None

    def begin(self, geometry: str) -> None:
        self._clear()
        self._geometry = geometry
        self.canvas().setMapTool(self)
        self.canvas().setFocus()

    def deactivate(self) -> None:
        self._clear()
        super().deactivate()

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif event.button() == Qt.MouseButton.LeftButton:
            self._corners.append(event.snapPoint())
            if self._geometry == "Point":
                self._finish()
            else:
                self._preview([])

    def canvasMoveEvent(self, event: Any) -> None:
        if self._corners:
            self._preview([event.mapPoint()])

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
        elif event.key() == Qt.Key.Key_Escape:
            self._clear() if self._corners else self.canvas().unsetMapTool(self)
        elif event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            del self._corners[-1:]
            self._preview([])
            event.ignore()  # this is how a tool keeps QGIS from deleting selected features

    def _finish(self) -> None:
        if not self._corners:
            self.canvas().unsetMapTool(self)
        elif len(self._corners) >= _LEAST_CORNERS[self._geometry]:
            shape = self._shape(self._corners)
            self._clear()
            self.drawn.emit(shape)

    def _shape(self, corners: list[QgsPointXY]) -> QgsGeometry:
        if len(corners) < 2:
            return QgsGeometry.fromMultiPointXY(corners).centroid()
        if len(corners) < 3 or self._geometry == "LineString":
            return QgsGeometry.fromPolylineXY(corners)
        return QgsGeometry.fromPolygonXY([corners])

    def _preview(self, pointer: list[QgsPointXY]) -> None:
        if self._band is None:
            self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.PolygonGeometry)
            self._band.setFillColor(QColor(0, 114, 178, 50))
            self._band.setStrokeColor(QColor(0, 114, 178))
            self._band.setWidth(2)
        self._band.setToGeometry(self._shape(self._corners + pointer), None)

    def _clear(self) -> None:
        self._corners = []
        if self._band is not None:
            self.canvas().scene().removeItem(self._band)
            self._band = None
