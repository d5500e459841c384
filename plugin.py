"""What QGIS loads: a Processing provider, and a toolbar icon that opens the mission panel."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .ui.algorithms.provider import RevisitProvider
from .ui.panel.state.map_checks import checks_of_file


class RevisitPlanner:
    """``iface`` is None under qgis_process, which calls only ``initProcessing``."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: RevisitProvider | None = None
        self.launcher: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = RevisitProvider(checks_of_file)
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .ui.panel.launcher import Launcher

        self.initProcessing()
        self.launcher = Launcher(self.iface)

    def unload(self) -> None:
        if self.launcher is not None:
            self.launcher.close()
            self.launcher = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
