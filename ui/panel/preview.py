"""The live figures: what the planner estimates while values are being changed."""

from __future__ import annotations

from concurrent.futures import Future
from dataclasses import replace
from typing import Any, Callable, NamedTuple

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...planner.errors import PlannerError
from ...planner.feedback import SILENT
from ...planner.options.inputs import Feature, Inputs, Layer
from ...planner.options.options import Options
from ...planner.options.values import checked
from .. import worker
from .fleet import is_uniform, table_rows
from .settings import FleetLine
from .tiles import minutes

Request = tuple[dict[str, Any], Inputs, tuple[FleetLine, ...]]


class Preview(NamedTuple):
    """``figures`` are the footprint, GSD, point count and revisit time, as far as known."""

    figures: list[str]
    bases: list[str]
    problem: str = ""


class Previewer(QObject):
    """Works on one request at a time, and only once the values have been still for a moment."""

    ready = pyqtSignal(object)

    def __init__(self, request: Callable[[], Request], parent: QObject) -> None:
        super().__init__(parent)
        self._request, self._stale = request, False
        self._future: Future[Preview] | None = None
        self._timer = QTimer(self)
        self._timer.setInterval(150)
        self._timer.timeout.connect(self._tick)

    def refresh(self) -> None:
        self._stale = True
        self._timer.start()

    def _tick(self) -> None:
        if self._future is not None and not self._future.done():
            return
        finished, self._future = self._future, None
        try:
            if self._stale:
                self._stale, request = False, self._request()
                self._future = worker.start(lambda: _preview(*request))
                return
            self._timer.stop()
            if finished is not None:
                self.ready.emit(finished.result())
        except PlannerError as error:
            self.ready.emit(Preview([], [], str(error)))


def base_names(inputs: Inputs) -> list[str]:
    """As the planner will call them. For the planner's thread."""
    from ...planner.reading.drawing import read_drawing
    from ...planner.reading.places import read_bases
    from ...planner.reading.wkb import POINT

    if inputs.bases is None:
        return []
    drawing = read_drawing(inputs.bases, "bases", [], SILENT).only([POINT], [])
    return [base.name for base in read_bases(drawing, [])[0]]


def _preview(values: dict[str, Any], inputs: Inputs, lines: tuple[FleetLine, ...]) -> Preview:
    from ...planner.planning.estimate import estimate
    from ...planner.reading.build import build_scenario
    from ...planner.scenario.settings import camera_of, settled

    figures, bases = [], []
    try:
        options = settled(checked(Options, values), has_dem=False)
        camera = camera_of(options)
        across, along = camera.footprint_m(options.altitude)
        figures += [
            f"{across:.0f} \u00d7 {along:.0f} m",
            f"{camera.gsd_cm(options.altitude):.1f} cm",
        ]
        bases = base_names(inputs)
        if inputs.area is None and inputs.points is None:
            return Preview(figures, bases)
        if inputs.fleet is None and not is_uniform(lines):
            rows = tuple(Feature(None, row) for row in table_rows(lines, bases))
            inputs = replace(inputs, fleet=Layer("Fleet", None, rows))
        rough = estimate(build_scenario(inputs, options, needs_bases=False))
        figures += [f"{rough.points:,}", f"≈ {minutes(rough.revisit_s)}" if bases else "-"]
    except PlannerError as error:
        return Preview(figures, bases, str(error))
    return Preview(figures, bases)
