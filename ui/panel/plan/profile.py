"""A chart of one sortie's height over the ground."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

_SAMPLES = 800
_HEIGHT_PX = 120
_GROUND = "#b8a888"
_Align = Qt.AlignmentFlag


class Heights(NamedTuple):
    """Each line is pairs of the distance flown and the height above the take-off, in metres.

    ``above_ground_m`` is the least and the most between the first climb and the last descent.
    """

    flight: list[tuple[float, float]]
    ground: list[tuple[float, float]]
    above_ground_m: tuple[float, float]
    has_terrain: bool


def read_heights(plan_file: str, drone: str, number: int) -> Heights | None:
    """For the planner's thread."""
    import numpy as np

    from ....planner.planfile.planfile import read_plan
    from ....planner.validation.track import Track

    track = Track(read_plan(plan_file))
    spans = (
        slice(first, last + 1)
        for sortie, first, last in track.spans()
        if (sortie.drone, sortie.number) == (drone, number) and last - first >= 2
    )
    if (rows := next(spans, None)) is None:
        return None
    xy, flown_m = track.xy[rows], track.alt_m[rows]
    along_m = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
    at_m = np.union1d(np.linspace(0, along_m[-1], _SAMPLES), along_m)
    places = np.column_stack([np.interp(at_m, along_m, values) for values in xy.T])
    ground_m = track.ground_under(places) - track.ground_m[rows][0]
    known = np.isfinite(ground_m)
    if not known.any():
        return None
    above_m = (np.interp(at_m, along_m[1:-1], flown_m[1:-1]) - ground_m)[known]
    return Heights(
        list(zip(along_m.tolist(), flown_m.tolist())),
        list(zip(at_m[known].tolist(), ground_m[known].tolist())),
        (float(above_m.min()), float(above_m.max())),
        track.scenario.dem is not None,
    )


class Profile(QWidget):
    """Hidden while it has no heights."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("profile")
        self.setFixedHeight(_HEIGHT_PX)
        self.setToolTip("Height above the take-off, against the distance flown.")
        self.heights: Heights | None = None
        self.colour = "#808080"
        self.hide()

    def set_heights(self, heights: Heights | None) -> None:
        self.heights = heights
        self.setVisible(heights is not None)
        self.update()

    def caption(self) -> str:
        if self.heights is None:
            return ""
        span = " to ".join(dict.fromkeys(f"{m:.0f}" for m in self.heights.above_ground_m))
        return f"{span} m above {'the ground' if self.heights.has_terrain else 'level ground'}"

    def paintEvent(self, event: Any) -> None:
        if self.heights is None:
            return
        flight, ground = self.heights.flight, self.heights.ground
        low_m, high_m = min(m for _, m in ground + flight), max(m for _, m in flight)
        length_m, metrics = max(flight[-1][0], 1), self.fontMetrics()
        text_px, left = metrics.height(), metrics.horizontalAdvance("-1000 m") + 4
        plot = QRectF(left, text_px / 2, self.width() - left - 4, self.height() - 2 * text_px)

        def point(along_m: float, height_m: float) -> QPointF:
            share = (height_m - low_m) / max(high_m - low_m, 1)
            x = plot.left() + plot.width() * along_m / length_m
            return QPointF(x, plot.bottom() - plot.height() * share)

        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_GROUND))
        floor = [QPointF(x, plot.bottom() + text_px / 3) for x in (plot.right(), plot.left())]
        painter.drawPolygon(QPolygonF([*(point(*pair) for pair in ground), *floor]))
        painter.setPen(QPen(QColor(self.colour), 2))
        painter.drawPolyline(QPolygonF([point(*pair) for pair in flight]))
        painter.setPen(self.palette().text().color())
        for height_m in (low_m, high_m):
            box = QRectF(0, point(0, height_m).y() - text_px / 2, left - 6, text_px)
            painter.drawText(box, _Align.AlignRight, f"{round(height_m)} m")
        below = QRectF(left, self.height() - text_px, plot.width(), text_px)
        painter.drawText(below, _Align.AlignLeft, self.caption())
        painter.drawText(below, _Align.AlignRight, f"{length_m / 1000:.1f} km")
        painter.end()
