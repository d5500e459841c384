"""The small table of drones and batteries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, astuple, replace
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractSpinBox,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTableWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...planner.options.declaration import declared
from ...planner.options.options import Options
from .form import NumberBox
from .settings import FleetLine

_OPTIONS = {option.name: replace(option, unit="") for option in declared(Options)}
_NUMBERS = (
    ("Drones", replace(_OPTIONS["drones"], minimum=0)),
    ("Spares", _OPTIONS["spare_batteries"]),
    ("Speed\nm/s", _OPTIONS["speed"]),
    ("Flight\nmin", _OPTIONS["flight_time"]),
)
_MOST_ROWS_SHOWN = 6


def is_uniform(lines: Sequence[FleetLine]) -> bool:
    """Whether the plain options can say it, with no table."""
    return len(lines) == 1 and not lines[0].base and not lines[0].type and lines[0].drones > 0


def table_rows(lines: Sequence[FleetLine], bases: Sequence[str]) -> list[dict[str, Any]]:
    """The planner's fleet table. A line for one base overrides that for every base."""
    own = {(line.base, line.type) for line in lines}
    return [
        asdict(replace(line, base=base))
        for line in lines
        for base in ([line.base] if line.base else bases)
        if line.base or (base, line.type) not in own
    ]


class FleetTable(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._bases: list[str] = []
        self._table = table = QTableWidget(0, 2 + len(_NUMBERS))
        table.setObjectName("fleet_table")
        table.setHorizontalHeaderLabels(["Base", "Type", *(title for title, _ in _NUMBERS)])
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(QComboBox().sizeHint().height())
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        header, metrics = table.horizontalHeader(), self.fontMetrics()
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(1, metrics.horizontalAdvance("Preset") + 14)
        table.horizontalHeaderItem(1).setToolTip("Drones of one type share their batteries.")
        for column, (title, option) in enumerate(_NUMBERS, 2):
            header.resizeSection(column, metrics.horizontalAdvance(title.split()[0]) + 10)
            table.horizontalHeaderItem(column).setToolTip(f"{option.label}: {option.help}")
        fixed = sum(map(header.sectionSize, range(1, header.count())))
        table.setMinimumWidth(fixed + metrics.horizontalAdvance("Every base") + 36)
        buttons = QHBoxLayout()
        self._button(buttons, "Add line", "symbologyAdd", self._add)
        self._remove_button = self._button(buttons, "Remove line", "symbologyRemove", self._remove)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(table)
        layout.addLayout(buttons)
        self.set_lines([FleetLine()])

    def lines(self) -> tuple[FleetLine, ...]:
        rows = (self._cells(row) for row in range(self._table.rowCount()))
        return tuple(
            FleetLine(base.currentData(), kind.text().strip(), *(box.number() for box in boxes))
            for base, kind, *boxes in rows
        )

    def set_lines(self, lines: Sequence[FleetLine]) -> None:
        table = self._table
        table.setRowCount(0)
        table.setRowCount(len(lines))
        for row, line in enumerate(lines):
            for column, widget in enumerate(self._editors(line)):
                table.setCellWidget(row, column, widget)
        rows_height = min(len(lines), _MOST_ROWS_SHOWN) * table.rowHeight(0)
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows_height + 2)
        self._remove_button.setEnabled(len(lines) > 1)
        self.changed.emit()

    def set_bases(self, names: Sequence[str]) -> None:
        if list(names) != self._bases:
            self._bases = list(names)
            for row, line in enumerate(self.lines()):
                self._list_bases(self._cells(row)[0], line.base)

    def set_flight_time(self, minutes: float) -> None:
        """For the lines that fly the preset."""
        lines = self.lines()
        self.set_lines([x if x.type else replace(x, flight_time_min=minutes) for x in lines])

    def _cells(self, row: int) -> list[Any]:
        return [self._table.cellWidget(row, column) for column in range(self._table.columnCount())]

    def _editors(self, line: FleetLine) -> list[QWidget]:
        base, kind = QComboBox(), QLineEdit(line.type)
        self._list_bases(base, line.base)
        base.currentIndexChanged.connect(self.changed)
        kind.setPlaceholderText("Preset")
        kind.textChanged.connect(self.changed)
        editors = [base, kind]
        for (_, option), value in zip(_NUMBERS, astuple(line)[2:]):
            box = NumberBox(option)
            box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
            box.setAlignment(Qt.AlignmentFlag.AlignCenter)
            box.set_number(value)
            box.valueChanged.connect(self.changed)
            editors.append(box)
        for editor in editors:
            editor.setFrame(False)
        return editors

    def _list_bases(self, box: QComboBox, chosen: str) -> None:
        box.blockSignals(True)
        box.clear()
        for name in dict.fromkeys(["", *self._bases, chosen]):
            box.addItem(name or "Every base", name)
        box.setCurrentIndex(box.findData(chosen))
        box.blockSignals(False)

    def _button(self, layout: QHBoxLayout, text: str, picture: str, action: Any) -> QToolButton:
        button = QToolButton()
        button.setText(text)
        button.setIcon(QgsApplication.getThemeIcon(f"/{picture}.svg"))
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setAutoRaise(True)
        button.clicked.connect(action)
        layout.addWidget(button)
        return button

    def _add(self) -> None:
        """A line for the next base without one, or else for another type."""
        lines = self.lines()
        free = [name for name in self._bases if all(line.base != name for line in lines)]
        change = {"base": free[0]} if free else {"base": "", "type": f"Type {len(lines) + 1}"}
        self.set_lines([*lines, replace(lines[0], **change)])  # type: ignore[arg-type]

    def _remove(self) -> None:
        lines = list(self.lines())
        del lines[self._table.currentRow()]  # the last, while no line has been entered
        self.set_lines(lines)
