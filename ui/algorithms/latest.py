"""The plan file last written, which dialogs offer and the panel follows."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, pyqtSignal


class LatestPlan(QObject):
    """``path`` may be a temporary file that is hard to find. ``replaces`` is a replan's source."""

    written = pyqtSignal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.path = self.replaces = ""

    def announce(self, path: str, replaces: str) -> None:
        """For any thread. A replan may have been told to write no file."""
        if path:
            self.path, self.replaces = path, replaces
        self.written.emit(path, replaces)


latest_plan = LatestPlan()
