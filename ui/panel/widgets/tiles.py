"""A row of figures, each over its caption."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFrame, QGridLayout, QLabel


def minutes(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    if seconds >= 2 * 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.{1 if seconds < 600 else 0}f} min"


class Tiles(QFrame):
    """Figures side by side, each over its caption. ``captions`` maps each to its tooltip."""

    def __init__(self, captions: dict[str, str]) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        layout = QGridLayout(self)
        layout.setContentsMargins(4, 3, 4, 3)
        layout.setVerticalSpacing(0)
        self._figures, self._captions = [], {}
        for column, (caption, tip) in enumerate(captions.items()):
            figure, below = QLabel("-"), QLabel(caption)
            figure.setStyleSheet("font-weight: bold")
            below.setStyleSheet(f"font-size: {0.85 * self.font().pointSizeF():.1f}pt")
            for row, label in enumerate((figure, below)):
                label.setToolTip(tip)
                layout.addWidget(label, row, column, Qt.AlignmentFlag.AlignHCenter)
            self._figures.append(figure)
            self._captions[caption] = below

    def qualify(self, caption: str, words: str) -> None:
        """Puts a few words after a caption, in place of any before."""
        self._captions[caption].setText(f"{caption} {words}".strip())

    def figures(self) -> list[str]:
        return [figure.text() for figure in self._figures]

    def show_figures(self, texts: Sequence[str]) -> None:
        for index, figure in enumerate(self._figures):
            figure.setText(texts[index] if index < len(texts) else "-")
