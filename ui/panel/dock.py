"""The dock: its two pages, its buttons, and the algorithm that each button runs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...planner.errors import PlannerError
from ..algorithms.parameters import PLAN_FILTER
from ..resources import TITLE, icon
from . import example, plan_store, settings
from .changes import changed_parts, fingerprints, staleness
from .dialogs import ExportDialog, ReplanDialog
from .mission_page import MissionPage
from .plan_page import PlanPage
from .preview import Preview, Previewer
from .runner import Finished, Runner
from .site import zoom_later
from .tiles import Notice, Tiles

_ESTIMATES = {
    "Footprint": "The ground that one picture shows.",
    "GSD": "The ground that one pixel shows.",
    "Points": "Roughly how many pictures cover the area once.",
    "Revisit": "Roughly the time between two pictures of a point.",
}


class MissionPanel(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(TITLE)
        self.setObjectName("RevisitPlannerPanel")
        self._canvas = canvas
        self._saved = settings.Settings()
        self._last_export: dict[str, Any] = {}
        self.mission, self.plan_page = MissionPage(self._canvas), PlanPage(self._canvas)
        self.estimates, self.notice, self.runner = Tiles(_ESTIMATES), Notice(), Runner()
        self._problem, self._tabs = Notice(), QTabWidget()
        self._buttons: list[QPushButton] = []
        self._lay_out()
        self._previewer = Previewer(self.mission.preview_request, self)
        self._previewer.ready.connect(self._show_preview)
        self.mission.changed.connect(self._previewer.refresh)
        self.mission.edited.connect(self._save)
        self.mission.site.hint.connect(self.notice.say)
        self.runner.busy.connect(self._show_busy)
        self._tabs.currentChanged.connect(self._warn_if_stale)
        self.closed.connect(self.mission.site.stop_drawing)
        project = QgsProject.instance()
        project.readProject.connect(self._load)
        project.cleared.connect(self._load)
        project.layersRemoved.connect(self._plan_layers_changed)
        self._load()

    def shut_down(self) -> None:
        self.runner.abandon()
        self.plan_page.clear_highlight()
        self.mission.site.shut_down()

    def _lay_out(self) -> None:
        theme = QgsApplication.getThemeIcon
        start = self._row(
            ("Load example", icon("area"), self._load_example),
            ("Open plan…", theme("/mActionFileOpen.svg"), self._open_plan),
        )
        plan = self._row(("Plan", icon(), self._plan))
        self._buttons[-1].setStyleSheet("font-weight: bold; padding: 6px")
        after = self._row(
            ("Export…", theme("/mActionSharingExport.svg"), self._ask_export),
            ("Report", theme("/mActionFilePrint.svg"), self._report),
            ("Replan…", theme("/mActionRefresh.svg"), self._ask_replan),
            ("Files", theme("/mIconFolder.svg"), self._open_folder),
        )
        self._tabs.addTab(_page(self.mission, self._problem, self.estimates, plan), "Mission")
        self._tabs.addTab(_page(self.plan_page, after), "Plan")
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 4, 4, 4)
        for widget in (start, self._tabs, self.notice, self.runner):
            layout.addWidget(widget)
        body.setMinimumWidth(self.mission.minimumSizeHint().width() + 44)
        self.setWidget(body)

    def _row(self, *buttons: tuple[str, QIcon, Callable[[], None]]) -> QWidget:
        row = QWidget()
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 0, 0, 0)
        for text, picture, action in buttons:
            button = QPushButton(picture, text)
            button.setObjectName(text.rstrip("…").lower().replace(" ", "_"))
            button.clicked.connect(lambda _, action=action: self._attempt(action))
            layout.addWidget(button)
            self._buttons.append(button)
        return row

    def _attempt(self, action: Callable[[], None]) -> None:
        self.mission.site.stop_drawing()
        self.notice.say("")
        try:
            action()
        except PlannerError as error:
            self.notice.say(str(error), "error")

    def _show_busy(self, busy: bool) -> None:
        for button in self._buttons:
            button.setEnabled(not busy)

    def _show_preview(self, preview: Preview) -> None:
        self.estimates.show_figures(preview.figures)
        self.mission.fleet.set_bases(preview.bases)
        self._problem.say(preview.problem, "warning")
        self._warn_if_stale()

    @pyqtSlot()
    def _warn_if_stale(self) -> None:
        if self._tabs.currentIndex() == 1:
            warning = staleness(self._saved.planned_with, self.mission.values())
            self.plan_page.stale.say(warning, "error")

    @pyqtSlot()
    def _load(self) -> None:
        self.runner.abandon()
        self._saved = settings.Settings()
        self._attempt(lambda: setattr(self, "_saved", settings.load(QgsProject.instance())))
        self.mission.set_settings(self._saved)
        self._show_plan()

    def _save(self, **plan: Any) -> None:
        now = self.mission.settings()
        self._saved = replace(
            self._saved, layers=now.layers, options=now.options, fleet=now.fleet, **plan
        )
        settings.save(self._saved, QgsProject.instance())

    def _show_plan(self) -> None:
        self.plan_page.show_layers(self._saved.plan_layers)
        self._tabs.setTabEnabled(1, self.plan_page.plan is not None)

    @pyqtSlot("QStringList")
    def _plan_layers_changed(self, removed: list[str]) -> None:
        if set(removed) & set(self._saved.plan_layers.values()):
            self._show_plan()

    def _load_example(self) -> None:
        question = "Replace the mission in this panel with the example? Your layers stay."
        if self.mission.layer_parameters() and (
            QMessageBox.question(self, TITLE, question) != QMessageBox.StandardButton.Yes
        ):
            return
        project = QgsProject.instance()
        if not project.mapLayers():
            project.setCrs(QgsCoordinateReferenceSystem(example.CRS))
        self.mission.set_settings(example.load_example())
        self._save()
        self._zoom_to(self.mission.choices["area"].layers()[0])
        self._plan()

    def _zoom_to(self, layer: QgsMapLayer) -> None:
        zoom_later(self._canvas, QgsReferencedRectangle(layer.extent().scaled(1.25), layer.crs()))

    def _plan(self) -> None:
        self._make_plan("plan", self.mission.parameters(), fingerprints(self.mission.values()))

    def _open_plan(self) -> None:
        home = QgsProject.instance().homePath()
        path = QFileDialog.getOpenFileName(self, "Open a plan", home, PLAN_FILTER)[0]
        if path:
            self.show_file(path)

    def show_file(self, path: str) -> None:
        self._make_plan("show", {"PLAN": path}, {})

    def _ask_replan(self) -> None:
        plan, mission, earlier = (
            self.plan_page.plan,
            self.mission.values(),
            self._saved.planned_with,
        )
        if plan is None:
            return
        now_s = self.plan_page.player.now_s()
        dialog = ReplanDialog(plan, now_s, mission, changed_parts(earlier, mission), self)

        def replan() -> None:
            now = fingerprints(mission)
            later = {**earlier, **{part: now[part] for part in dialog.taken_parts()}}
            parameters = {"PLAN": self._plan_file(), **dialog.parameters()}
            self._make_plan("replan", parameters, later if earlier else {})

        dialog.accepted.connect(lambda: self._attempt(replan))
        dialog.open()

    def _make_plan(
        self, algorithm: str, parameters: dict[str, Any], planned_with: dict[str, str]
    ) -> None:
        folder = plan_store.new_folder()
        parameters.update(plan_store.layer_outputs(folder))
        if algorithm != "show":
            parameters["OUTPUT"] = str(folder / "plan.gpkg")

        def done(finished: Finished) -> None:
            if self._failed(finished):
                plan_store.discard_if_unused(folder)
                return
            self.plan_page.player.stop()
            plan_store.remove_layers(self._saved.plan_layers)
            layer_ids = plan_store.adopt_layers(folder)
            opened = parameters["PLAN"] if algorithm == "show" else ""
            self._save(plan_file=opened, plan_layers=layer_ids, planned_with=planned_with)
            self._show_plan()
            self._tabs.setCurrentIndex(1)
            self._warn_if_stale()
            if opened:
                self._zoom_to(QgsProject.instance().mapLayer(layer_ids["sorties"]))
            if finished.cancelled:
                self.notice.say("Stopped early: this is the best plan found so far.")

        self.runner.start(algorithm, parameters, done)

    def _folder(self) -> Path:
        """Found from the layers, whose paths QGIS keeps right when a project is moved."""
        return plan_store.folder_of(self._saved.plan_layers)

    def _plan_file(self) -> str:
        return self._saved.plan_file or str(self._folder() / "plan.gpkg")

    def _ask_export(self) -> None:
        dialog = ExportDialog(self._folder() / "export", self._last_export, self)
        dialog.accepted.connect(lambda: self._export(dialog.parameters()))
        dialog.open()

    def _export(self, parameters: dict[str, Any]) -> None:
        def done(finished: Finished) -> None:
            if not self._failed(finished):
                self.notice.say("Exported. Read the pilot's sheet before flying.")
                self.plan_page.export_warnings.say("\n\n".join(finished.warnings), "warning")
                _open(finished.results["OUTPUT"])

        self._last_export = parameters
        self.runner.start("export", {"PLAN": self._plan_file(), **parameters}, done)

    def _report(self) -> None:
        def done(finished: Finished) -> None:
            if not self._failed(finished):
                self.notice.say("The report is saved with the plan's files.")
                _open(finished.results["OUTPUT"])

        page = str(self._folder() / "report.html")
        self.runner.start("report", {"PLAN": self._plan_file(), "OUTPUT": page}, done)

    def _open_folder(self) -> None:
        _open(str(self._folder()))

    def _failed(self, finished: Finished) -> bool:
        if not finished.results:
            tone = "hint" if finished.cancelled else "error"
            self.notice.say(finished.error or "Cancelled.", tone)
        return not finished.results


def _page(scrolling: QWidget, *fixed: QWidget) -> QWidget:
    scroll = QgsScrollArea()
    scroll.setWidget(scrolling)
    scroll.setWidgetResizable(True)
    scroll.setFrameShape(QFrame.Shape.NoFrame)
    scrolling.layout().setContentsMargins(2, 2, 2, 2)
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(4, 4, 4, 4)
    for widget in (scroll, *fixed):
        layout.addWidget(widget)
    return page


def _open(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
