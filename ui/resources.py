"""The plugin's name and the files shipped with it."""

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

TITLE = "Revisit Planner"
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
ICONS = EXAMPLES.with_name("icons")


def icon(name: str = "revisit") -> QIcon:
    return QIcon(str(ICONS / f"{name}.svg"))
