"""The Processing provider ``revisit``."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..libraries import missing_advice
from ..resources import ICONS, TITLE, icon
from .from_file import CheckPlan, ExportPlan, ShowPlan, WriteReport
from .map_check import MapCheck
from .observing import ObservePhotos
from .planning import PictureGrid, PlanMission, Replan, SizeFleet

ALGORITHMS = (
    PlanMission, PictureGrid, Replan, SizeFleet, ExportPlan, CheckPlan, WriteReport, ShowPlan,
    ObservePhotos,
)  # fmt: skip


class RevisitProvider(QgsProcessingProvider):
    """``map_checks`` says what in the open project a plan file must be checked against."""

    def __init__(self, map_checks: Callable[[str], list[MapCheck]]) -> None:
        super().__init__()
        self.map_checks = map_checks

    def id(self) -> str:
        return "revisit"

    def name(self) -> str:
        return TITLE

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return str(ICONS / "revisit.svg")

    def warningMessage(self) -> str:
        return missing_advice() or ""

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
