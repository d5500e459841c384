"""Widgets made from the planner's option declarations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

from qgis.gui import QgsDateTimeEdit
from qgis.PyQt.QtCore import QDateTime, QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QSizePolicy,
    QWidget,
)

from ...planner.options.declaration import Option
from ..sources import plain


class NumberBox(QDoubleSpinBox):
    """Shows 80 m, not 80.00 m. An option that may be unset has a lowest step that says so."""

    def __init__(self, option: Option) -> None:
        super().__init__()
        self._whole, self._optional = option.kind == "integer", option.default is None
        self.setDecimals(0 if self._whole else 2)
        self.setRange((option.minimum or 0) - self._optional, option.maximum or 0)
        self.setSpecialValueText("Not set" if self._optional else "")
        self.setSuffix(option.unit if option.unit in ("", "°") else f" {option.unit}")

    def focusInEvent(self, event: Any) -> None:
        """What is typed replaces the value, so a 4 typed over a 3 does not make 43."""
        super().focusInEvent(event)
        QTimer.singleShot(0, self.selectAll)

    def textFromValue(self, value: float) -> str:
        locale = self.locale()
        return f"{value:.2f}".rstrip("0").rstrip(".").replace(".", locale.decimalPoint())

    def number(self) -> float | None:
        if self._optional and self.value() == self.minimum():
            return None
        return int(self.value()) if self._whole else self.value()

    def set_number(self, value: float | None) -> None:
        self.setValue(self.minimum() if value is None else value)


def narrow(widget: QWidget) -> QWidget:
    """Let the widget shrink with the dock, however long its longest value is."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    widget.setMinimumWidth(80)
    return widget


def form_layout(parent: QWidget | None = None) -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setVerticalSpacing(4)
    return layout


class OptionForm(QObject):
    """Holds the widgets of some options, wherever they are laid out."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.widgets: dict[str, Any] = {}
        self._access: dict[Option, tuple[Callable[[], Any], Callable[[Any], None]]] = {}

    def add(
        self, layout: QFormLayout, option: Option, labels: Mapping[str, str] | None = None
    ) -> None:
        """``labels`` are shown in place of the names of choices."""
        widget, signal, get, put = _editor(option, labels or {})
        widget.setObjectName(option.name)
        widget.setToolTip(f"<p>{option.help}</p>")
        self.widgets[option.name], self._access[option] = widget, (get, put)
        put(option.default)
        signal.connect(self.changed)
        layout.addRow(option.label, narrow(widget))
        layout.labelForField(widget).setToolTip(widget.toolTip())

    def values(self) -> dict[str, Any]:
        """Those that are set."""
        values = {option.name: get() for option, (get, _) in self._access.items()}
        return {name: value for name, value in values.items() if value not in (None, "")}

    def set_values(self, values: Mapping[str, Any]) -> None:
        for option, (_, put) in self._access.items():
            put(values.get(option.name, option.default))

    def offer(self, name: str, fields: list[str]) -> None:
        """Fill the list of a field option, keeping what is typed in it."""
        box = self.widgets[name]
        text = box.currentText()
        box.blockSignals(True)
        box.clear()
        box.addItems(["", *fields])
        box.setCurrentText(text)
        box.blockSignals(False)


def _editor(option: Option, labels: Mapping[str, str]) -> tuple[Any, Any, Callable, Callable]:
    """The widget, its signal of change, and how to get and to set its value."""
    if option.kind in ("number", "integer"):
        number = NumberBox(option)
        return number, number.valueChanged, number.number, number.set_number
    if option.kind == "flag":
        tick = QCheckBox()
        return tick, tick.toggled, tick.isChecked, tick.setChecked
    if option.kind == "datetime":
        return _clock_editor()
    box = QComboBox()
    if option.kind == "choice":
        for choice in option.choices:
            box.addItem(labels.get(choice, choice), choice)
        return (
            box,
            box.currentIndexChanged,
            box.currentData,
            lambda value: box.setCurrentIndex(box.findData(value)),
        )
    box.setEditable(True)
    return box, box.currentTextChanged, box.currentText, lambda v: box.setCurrentText(v or "")


def _clock_editor() -> tuple[Any, Any, Callable, Callable]:
    clock = QgsDateTimeEdit()
    clock.setDisplayFormat("yyyy-MM-dd HH:mm")
    clock.setCalendarPopup(True)
    clock.setNullRepresentation("Now")

    def put(text: str | None) -> None:
        clock.setDateTime(QDateTime.fromString(text or "", Qt.DateFormat.ISODate))

    return clock, clock.valueChanged, lambda: plain(clock.dateTime()), put
