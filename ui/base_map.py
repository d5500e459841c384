"""A picture of the project's own layers, to lay under the printed maps."""

from __future__ import annotations

import math
import time

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingFeedback,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QBuffer, QEventLoop, QIODevice, QSize, QTimer
from qgis.PyQt.QtGui import QColor, QImage

from ..planner.report.maps.backdrop import Backdrop, Window
from .loading import ROLE
from .sketches import KIND

_PIXELS, _LONGEST_SIDE = 5_000_000, 4000
_DPI, _JPEG_QUALITY = 192, 70
_PATIENCE_S = 30.0  # a map from the internet must not hold up the flight files
_POLL_MS = 100


class BaseMap:
    """The layers that are switched on, but not the plugin's own, which the pages draw anyway.

    Make it on the project's thread. It holds copies, and so may ``render`` on any other.
    """

    def __init__(self, project: QgsProject, feedback: QgsProcessingFeedback | None) -> None:
        tree = project.layerTreeRoot()
        checked = set(tree.checkedLayers())
        shown = [layer for layer in tree.layerOrder() if layer in checked and _is_users(layer)]
        self._layers = [_copy(layer) for layer in shown]
        self._credit = "; ".join(dict.fromkeys(filter(None, map(_credit, shown))))
        self._transforms = project.transformContext()
        self._feedback = feedback or QgsProcessingFeedback()

    def __bool__(self) -> bool:
        return bool(self._layers)

    def render(self, window: Window) -> Backdrop | None:
        """None, with a warning, if the layers take too long."""
        job = QgsMapRendererSequentialJob(self._settings(window))
        if not _finishes(job, self._feedback):
            if self._feedback.isCanceled():
                return None
            self._feedback.pushWarning(
                f"The project's layers were not drawn within {_PATIENCE_S:g} s, so the maps have "
                "none under them: switch off those that need the internet, and try again."
            )
            return None
        if job.errors():
            self._feedback.pushWarning(
                f"A layer of the project is missing under the maps: {job.errors()[0].message}"
            )
        shown = job.mapSettings().visibleExtent()
        bounds = shown.xMinimum(), shown.yMinimum(), shown.xMaximum(), shown.yMaximum()
        return Backdrop(_jpeg(job.renderedImage()), bounds, self._credit)

    def _settings(self, window: Window) -> QgsMapSettings:
        extent = QgsRectangle(*window.bounds)
        sides = extent.width(), extent.height()
        per_m = min(math.sqrt(_PIXELS / extent.area()), _LONGEST_SIDE / max(sides))
        local = f"+proj=aeqd +lon_0={window.lon:.10f} +lat_0={window.lat:.10f} +datum=WGS84"
        settings = QgsMapSettings()
        settings.setDestinationCrs(QgsCoordinateReferenceSystem.fromProj(f"{local} +units=m"))
        settings.setTransformContext(self._transforms)
        settings.setLayers(self._layers)
        settings.setBackgroundColor(QColor("white"))
        settings.setOutputDpi(_DPI)
        settings.setOutputSize(QSize(*(math.ceil(side * per_m) for side in sides)))
        settings.setExtent(extent)
        return settings


def _is_users(layer: QgsMapLayer) -> bool:
    is_ours = layer.customProperty(KIND) or layer.customProperty(ROLE) not in (None, "overview")
    return layer.isValid() and layer.isSpatial() and not is_ours


def _copy(layer: QgsMapLayer) -> QgsMapLayer:
    """QGIS 3.40 wipes the server properties of a layer that it clones, so they are put back."""
    keeper = QgsVectorLayer()
    layer.serverProperties().copyTo(keeper.serverProperties())
    copy = layer.clone()
    keeper.serverProperties().copyTo(layer.serverProperties())
    return copy


def _credit(layer: QgsMapLayer) -> str:
    """QGIS 3.38 moved a layer's attribution to its server properties."""
    holder = layer.serverProperties() if hasattr(layer.serverProperties(), "attribution") else layer
    return holder.attribution() or ", ".join(layer.metadata().rights())


def _finishes(job: QgsMapRendererSequentialJob, feedback: QgsProcessingFeedback) -> bool:
    loop, timer, deadline = QEventLoop(), QTimer(), time.monotonic() + _PATIENCE_S
    job.finished.connect(loop.quit)
    timer.timeout.connect(loop.quit)
    timer.start(_POLL_MS)
    job.start()
    while job.isActive():
        if time.monotonic() > deadline or feedback.isCanceled():
            job.cancel()
            return False
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    return True


def _jpeg(image: QImage) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "JPEG", _JPEG_QUALITY)
    return bytes(buffer.data())
