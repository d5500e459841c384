"""The toolbar icon and menu entry. The panel itself is built when it is first opened."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from ..libraries import missing_advice
from ..resources import TITLE, icon
from ..sketches import Keeper


class Launcher:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._keeper = Keeper()
        self.panel: Any = None
        self.action = QAction(icon(), "Mission panel", iface.mainWindow())
        self.action.setObjectName("RevisitPlannerAction")
        self.action.setToolTip(f"{TITLE}: plan a drone mission")
        self.action.triggered.connect(self._toggle)
        iface.addToolBarIcon(self.action)
        iface.addPluginToMenu(TITLE, self.action)
        advice = missing_advice()
        if advice:
            iface.messageBar().pushWarning(TITLE, advice)

    def close(self) -> None:
        self._iface.removeToolBarIcon(self.action)
        self._iface.removePluginMenu(TITLE, self.action)
        if self.panel is not None:
            self.panel.shut_down()
            self._iface.removeDockWidget(self.panel)
            sip.delete(self.panel)
        # Deleting now, not later, cuts their connections before QGIS unloads their code.
        sip.delete(self.action)
        sip.delete(self._keeper)

    def _toggle(self) -> None:
        if self.panel is not None:
            self.panel.toggleUserVisible()
            return
        from .dock import MissionPanel

        self.panel = MissionPanel(self._iface.mapCanvas())
        self._iface.addTabifiedDockWidget(
            Qt.DockWidgetArea.RightDockWidgetArea, self.panel, raiseTab=True
        )
        self.panel.setUserVisible(True)
