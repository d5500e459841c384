"""The Photos window: reads the cards, then lists and opens the photos of any place on the map.

A button needs one call, with the plan file's path if there is a plan::

    from ..photo_browser import show_photos

    window = show_photos(iface, plan_path)

There is only ever one window, which a second call brings forward. It deletes itself when it is
closed, so whoever unloads the plugin closes it, unless ``sip.isdeleted(window)``. Nothing of the
planner's libraries is imported here.
"""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt import QtWidgets, sip
from qgis.PyQt.QtCore import QDateTime, QSize, Qt, QUrl
from qgis.PyQt.QtGui import QColor, QDesktopServices, QImageReader, QPixmap

from ..planner.text.wording import counted, duration
from .sources import plain

_NAME = "RevisitPlannerPhotos"
_FIELDS = {"file", "path", "time", "time_s", "age_s", "drone", "sortie", "camera"}
_PREVIEW = QSize(320, 240)
_OUTLINE = QColor(255, 214, 0)


def show_photos(iface: Any, plan_path: str | None = None) -> PhotoBrowser:
    """Show the window. If no photos are on the map yet, it asks for their folder at once."""
    window = iface.mainWindow().findChild(PhotoBrowser, _NAME)
    if window is None:
        window = PhotoBrowser(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, window)
    window.plan_path = plan_path
    window.show()
    window.raise_()
    if _photo_layer() is None:
        window.read_cards()
    else:
        window.pick()
    return window


class PhotoBrowser(QtWidgets.QDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Photos", iface.mainWindow())
        self.setObjectName(_NAME)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.plan_path: str | None = None
        self.dialog: Any = None
        self._canvas, self._found = iface.mapCanvas(), list[QgsFeature]()
        self._crs = QgsProject.instance().crs()
        self._tool = QgsMapToolEmitPoint(self._canvas)
        self._tool.canvasClicked.connect(lambda place, _: self.list_photos(place))
        self._outline = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._outline.setStrokeColor(_OUTLINE)
        self._outline.setFillColor(QColor(0, 0, 0, 0))
        self._outline.setWidth(3)
        self._lay_out()

    def _lay_out(self) -> None:
        read, pick = QtWidgets.QPushButton("Read photos…"), QtWidgets.QPushButton("Pick a place")
        self.note, self.preview = QtWidgets.QLabel(), QtWidgets.QLabel()
        self.photos, self.open = QtWidgets.QListWidget(), QtWidgets.QPushButton("Open the photo")
        self.note.setWordWrap(True)
        self.note.setTextFormat(Qt.TextFormat.PlainText)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setMinimumWidth(_PREVIEW.width())
        self.photos.setAlternatingRowColors(True)
        self.open.setEnabled(False)
        pick.setCheckable(True)
        self._tool.setButton(pick)
        read.clicked.connect(lambda: self.read_cards())
        pick.clicked.connect(self._toggle)
        self.photos.currentRowChanged.connect(self._show)
        self.photos.itemActivated.connect(lambda _: self.open.click())
        self.open.clicked.connect(lambda: self._open())
        buttons, page = QtWidgets.QHBoxLayout(), QtWidgets.QWidget()
        buttons.addWidget(read)
        buttons.addWidget(pick)
        column = QtWidgets.QVBoxLayout(page)
        column.addLayout(buttons)
        for widget in (self.note, self.photos, self.preview, self.open):
            column.addWidget(widget)
        self.setWidget(page)

    def read_cards(self) -> None:
        """Open the algorithm's dialog, with the plan and the folder of the photos on the map."""
        try:
            import processing
        except ImportError:
            self.note.setText("Turn on Processing in the plugin manager, then try again.")
            return
        self.note.setText("Choose the folder that holds the cards, and press Run.")
        if self.dialog is None or sip.isdeleted(self.dialog) or not self.dialog.isVisible():
            given = {"PHOTOS": _folder_on_map(), "PLAN": self.plan_path}
            parameters = {name: value for name, value in given.items() if value}
            self.dialog = processing.createAlgorithmDialog("revisit:observe", parameters)
            self.dialog.algorithmFinished.connect(self._read)
        self.dialog.show()
        self.dialog.raise_()

    def pick(self) -> None:
        self._canvas.setMapTool(self._tool)
        self.note.setText("Click a place on the map to list its photos.")

    def list_photos(self, place: QgsPointXY) -> None:
        """``place`` is in the map's CRS."""
        layer = _photo_layer()
        self.photos.clear()
        if layer is None:
            self.note.setText("There are no photos on the map yet: press Read photos.")
            return
        place = self._canvas.mapSettings().mapToLayerCoordinates(layer, place)
        near = layer.getFeatures(QgsFeatureRequest(QgsRectangle(place, place)))
        found = (photo for photo in near if photo.geometry().contains(place))
        self._found = sorted(found, key=lambda photo: -(plain(photo["time_s"]) or 0))
        self._crs = layer.crs()
        self.photos.addItems([_caption(photo) for photo in self._found])
        listed = f"{counted(len(self._found), 'photo')} of this place, newest first."
        self.note.setText(listed if self._found else "No photo shows this place.")
        self.photos.setCurrentRow(0)

    def closeEvent(self, event: Any) -> None:
        self._canvas.unsetMapTool(self._tool)
        self._tool.deleteLater()
        self._canvas.scene().removeItem(self._outline)
        self.setObjectName("")  # a later call must not find it while it waits to be deleted
        super().closeEvent(event)

    def _toggle(self, on: bool) -> None:
        self.pick() if on else self._canvas.unsetMapTool(self._tool)

    def _read(self, succeeded: bool, results: Any) -> None:
        if succeeded:
            self.photos.clear()
            self.pick()

    def _show(self, row: int) -> None:
        photo = self._found[row] if 0 <= row < len(self._found) else None
        picture = QPixmap() if photo is None else _preview(photo)
        self._outline.setToGeometry(QgsGeometry() if photo is None else photo.geometry(), self._crs)
        self.preview.setPixmap(picture)
        self.open.setEnabled(not picture.isNull())
        if photo is not None and picture.isNull():
            self.preview.setText("This photo is not where it was read:\nput its card back.")

    def _open(self) -> None:
        path = _jpeg_path(self._found[self.photos.currentRow()])
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self.note.setText(f"No program on this computer opens {path}.")


def _photo_layer() -> QgsVectorLayer | None:
    """The topmost, known by its fields, so that one from the command's file serves too."""
    for layer in QgsProject.instance().layerTreeRoot().layerOrder():
        if isinstance(layer, QgsVectorLayer) and set(layer.fields().names()) >= _FIELDS:
            return layer
    return None


def _folder_on_map() -> str | None:
    layer = _photo_layer()
    photo = None if layer is None else next(layer.getFeatures(), None)
    return None if photo is None else str(photo["path"])[: -len(str(photo["file"])) - 1]


def _caption(photo: QgsFeature) -> str:
    time, age_s, drone = photo["time"], plain(photo["age_s"]), plain(photo["drone"])
    when = time.toLocalTime().toString("HH:mm:ss") if isinstance(time, QDateTime) else str(time)
    age = "after the time asked for" if age_s is None else f"{duration(age_s)} old"
    who = f"{drone}, sortie {photo['sortie']}" if drone else photo["camera"]
    return f"{when}, {age}\n{photo['file']} ({who})"


def _jpeg_path(photo: QgsFeature) -> str:
    """Empty unless it is a JPEG file: a layer may come from anyone, and must start no program."""
    path = str(photo["path"])
    return path if path.lower().endswith((".jpg", ".jpeg")) and os.path.isfile(path) else ""


def _preview(photo: QgsFeature) -> QPixmap:
    reader = QImageReader(_jpeg_path(photo))
    reader.setScaledSize(reader.size().scaled(_PREVIEW, Qt.AspectRatioMode.KeepAspectRatio))
    return QPixmap.fromImage(reader.read())
