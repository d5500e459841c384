"""Run inside the QGIS window by test_window: a new user's way from the zip to exported files."""

import json
import os
import signal
import sys
import time
import traceback
from pathlib import Path

import pyplugin_installer
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QObject, QPoint, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QWidget

FOLDER = Path(os.environ["WALK_FOLDER"])
EAST, NORTH = 620_000, 4_975_000
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
iface, project = qgis.utils.iface, QgsProject.instance()
window, canvas = iface.mainWindow(), iface.mapCanvas()
seen = {"errors": [], "opened": []}


class Desktop(QObject):
    """Stands where the browser and the file manager would."""

    @pyqtSlot(QUrl)
    def open(self, url):
        seen["opened"].append(url.toLocalFile())


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline and not seen["errors"]
        QgsApplication.processEvents()
        time.sleep(0.01)


def open_panel():
    action = window.findChild(QAction, "RevisitPlannerAction")
    QTest.mouseClick(iface.pluginToolBar().widgetForAction(action), LEFT)
    QTest.qWait(200)
    return window.findChild(QDockWidget, "RevisitPlannerPanel")


def press(panel, name):
    button = panel.findChild(QWidget, name)
    assert button.isVisible() and button.isEnabled(), name
    QTest.mouseClick(button, LEFT, pos=QPoint(10, button.height() // 2))
    wait_until(lambda: not panel.runner.is_busy())
    QTest.qWait(50)


def draw(panel, name, *places):
    press(panel, name)
    for x, y in places:
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(EAST + x, NORTH + y))
        QTest.mouseClick(canvas.viewport(), LEFT, pos=QPoint(round(pixel.x()), round(pixel.y())))
    QTest.mouseClick(canvas.viewport(), RIGHT)


def feature_counts():
    return {layer.name(): layer.featureCount() for layer in project.mapLayers().values()}


def plan_by_hand(panel):
    iface.newProject(False)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    QTest.qWait(100)
    canvas.setExtent(QgsRectangle(EAST - 100, NORTH - 100, EAST + 400, NORTH + 300))
    extent = canvas.extent()
    draw(panel, "draw_area", (0, 0), (300, 0), (300, 200), (0, 200))
    QTest.qWait(100)
    seen["map stayed"] = canvas.extent().center().distance(extent.center()) < 1 and (
        abs(canvas.extent().width() / extent.width() - 1) < 0.1
    )
    draw(panel, "draw_obstacles", (140, 80), (170, 80), (160, 120))
    draw(panel, "draw_bases", (-30, 0), (330, 200))
    QTest.mouseClick(panel.findChild(QWidget, "fleet_table").cellWidget(0, 5), LEFT)
    for box, text in (
        (panel.findChild(QWidget, "fleet_table").cellWidget(0, 5), "8"),
        (panel.findChild(QWidget, "iterations"), "0"),
    ):
        box.selectAll()
        QTest.keyClicks(box, text + "\r")
    wait_until(lambda: "min" in panel.estimates.figures()[3])
    press(panel, "plan")
    assert panel.plan_page.plan, panel.notice.text()
    seen["sorties"] = len(panel.plan_page.plan.sorties)


def look_and_export(panel):
    timeline = panel.findChild(QWidget, "timeline")
    seen["clicked"], bar = list(timeline.bars().items())[1]
    QTest.mouseClick(timeline, LEFT, pos=bar.center().toPoint())
    seen["selected"] = project.mapLayersByName("Sorties")[0].selectedFeatureIds()
    press(panel, "play")
    wait_until(lambda: (panel.plan_page.player.now_s() or 0) >= 10)
    press(panel, "play")
    seen["playing after stop"] = canvas.mapSettings().isTemporal()
    press(panel, "export")
    formats = panel.findChild(QWidget, "format")
    formats.setCurrentIndex(formats.findData("litchi"))
    QTest.mouseClick(panel.findChild(QWidget, "accept"), LEFT)
    wait_until(lambda: not panel.runner.is_busy())
    assert seen["opened"], panel.notice.text()
    press(panel, "report")


def reload_and_reopen():
    seen["before"] = feature_counts()
    assert project.write(str(FOLDER / "mission.qgz"))
    assert qgis.utils.unloadPlugin("revisit_planner")
    seen["left behind"] = [
        str(thing)
        for thing in (
            window.findChild(QAction, "RevisitPlannerAction"),
            window.findChild(QDockWidget, "RevisitPlannerPanel"),
            QgsApplication.processingRegistry().providerById("revisit"),
        )
        if thing is not None
    ]
    project.clear()
    assert qgis.utils.loadPlugin("revisit_planner") and qgis.utils.startPlugin("revisit_planner")
    panel = open_panel()
    panel.findChild(QWidget, "load_example").click()
    wait_until(lambda: panel.findChild(QWidget, "step").text().startswith("Searching"))
    qgis.utils.reloadPlugin("revisit_planner")
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    project.clear()
    assert iface.addProject(str(FOLDER / "mission.qgz"))
    seen["after"] = feature_counts()
    panel = open_panel()
    seen["sorties after"] = len(panel.plan_page.plan.sorties)
    seen["flight time after"] = panel.mission.fleet.lines()[0].flight_time_min
    return panel


def walk():
    sys.excepthook = lambda *error: seen["errors"].append(
        "".join(traceback.format_exception(*error))
    )
    desktop = Desktop()
    QDesktopServices.setUrlHandler("file", desktop.open)
    try:
        window.resize(1400, 900)
        before = set(sys.modules)
        pyplugin_installer.instance().installFromZipFile(os.environ["WALK_ZIP"])
        seen["heavy"] = list({"scipy", "shapely", "pyproj"} & set(sys.modules) - before)
        panel = open_panel()
        plan_by_hand(panel)
        look_and_export(panel)
        panel = reload_and_reopen()
        project.clear()
        press(panel, "load_example")
        seen["example"] = panel.plan_page.plan.summary["covered_pct"]
    except Exception:
        seen["errors"].append(traceback.format_exc())
    window.grab().save(str(FOLDER / "window.png"))
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    if seen["errors"]:
        os._exit(1)
    QDesktopServices.unsetUrlHandler("file")
    project.setDirty(False)
    # A warning that the drawn layers will be lost would hold QGIS open, as would a deadlock.
    signal.alarm(60)
    iface.actionExit().trigger()


QTimer.singleShot(0, walk)
