"""Run inside the QGIS window by test_release_project: opens a project, and notes what it shows.

It finds everything as a user would, on the screen, and imports nothing from the plugin.
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import pyplugin_installer
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QCheckBox,
    QComboBox,
    QDateTimeEdit,
    QDockWidget,
    QLabel,
    QPushButton,
    QTableWidget,
    QTabWidget,
    QWidget,
)
from qgis.utils import iface

FOLDER = Path(os.environ["WALK_FOLDER"])
window, project = iface.mainWindow(), QgsProject.instance()
seen = {"errors": [], "opened": []}


class Desktop(QObject):
    """Stands where the browser would."""

    @pyqtSlot(QUrl)
    def open(self, url):
        seen["opened"].append(url.toLocalFile())


def value_of(widget):
    if isinstance(widget, QPushButton):  # a choice of layers
        widget.menu().aboutToShow.emit()
        return sorted(action.text() for action in widget.menu().actions() if action.isChecked())
    if isinstance(widget, QComboBox):
        return widget.currentText() if widget.isEditable() else widget.currentData()
    if isinstance(widget, QCheckBox):
        return widget.isChecked()
    if isinstance(widget, QDateTimeEdit):
        return widget.dateTime().toString(Qt.DateFormat.ISODate)
    if isinstance(widget, QTableWidget):
        rows, columns = range(widget.rowCount()), range(widget.columnCount())
        return [[value_of(widget.cellWidget(row, column)) for column in columns] for row in rows]
    return widget.value() if hasattr(widget, "value") else widget.text()


def describe(layer):
    described = {"valid": layer.isValid(), "crs": layer.crs().authid()}
    if isinstance(layer, QgsVectorLayer):
        described["features"] = layer.featureCount()
        if layer.providerType() == "memory":
            described["drawn"] = [
                [f.geometry().asWkt(0), *(value or None for value in f.attributes())]
                for f in layer.getFeatures()
            ]
    return described


def texts(panel):
    return [label.text() for label in panel.findChildren(QLabel) if label.isVisible()]


def press(panel, name):
    button, deadline = panel.findChild(QWidget, name), time.monotonic() + 180
    button.click()
    while not button.isEnabled():
        assert time.monotonic() < deadline, f"gave up waiting for {name}"
        QgsApplication.processEvents()
        time.sleep(0.01)


def look():
    pyplugin_installer.instance().installFromZipFile(os.environ["WALK_ZIP"])
    assert iface.addProject(str(FOLDER / "project" / "mission.qgz"))
    window.findChild(QAction, "RevisitPlannerAction").trigger()
    panel = window.findChild(QDockWidget, "RevisitPlannerPanel")
    widgets = {name: panel.findChild(QWidget, name) for name in os.environ["WALK_WIDGETS"].split()}
    seen["settings"] = {name: value_of(w) for name, w in widgets.items() if w is not None}
    seen["layers"] = {layer.name(): describe(layer) for layer in project.mapLayers().values()}
    panel.findChild(QTabWidget).setCurrentIndex(1)
    QTest.qWait(100)
    seen["texts"], seen["bars"] = texts(panel), len(panel.findChild(QWidget, "timeline").bars())
    press(panel, "report")
    press(panel, "plan")
    seen["texts after planning"] = texts(panel)


def walk():
    sys.excepthook = lambda *error: seen["errors"].append(
        "".join(traceback.format_exception(*error))
    )
    desktop = Desktop()
    QDesktopServices.setUrlHandler("file", desktop.open)
    try:
        look()
    except Exception:
        seen["errors"].append(traceback.format_exc())
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)  # test_window covers an orderly exit


QTimer.singleShot(0, walk)
