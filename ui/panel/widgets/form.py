"""Forms made from the planner's option declarations."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import Any

from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QFrame, QLabel, QSizePolicy, QWidget

from ....planner.options.declaration import Option
from ....planner.options.labels import choice_label
from .editors import editor_for


def narrow(widget: QWidget) -> QWidget:
    """Let the widget shrink with the dock, however long its longest value is."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    widget.setMinimumWidth(70)
    return widget


def form_layout(parent: QWidget | None = None) -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setVerticalSpacing(4)
    return layout


def plain_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def scrolling(widget: QWidget) -> QgsScrollArea:
    scroll = QgsScrollArea()
    scroll.setWidget(widget)
    scroll.setWidgetResizable(True)
    scroll.setFrameShape(QFrame.Shape.NoFrame)
    return scroll


class OptionForm(QObject):
    """Holds the editors of some options, wherever they are laid out.

    An option that others imply starts unset, so that it is given only if the user sets it.
    """

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.options: dict[str, Option] = {}
        self.editors: dict[str, Any] = {}

    def editor(self, option: Option, unset: str = "") -> Any:
        """``unset`` says what a blank means, where the default does not."""
        labels = {choice: choice_label(option.name, choice) for choice in option.choices}
        editor = narrow(editor_for(option, labels))
        editor.setObjectName(option.name)
        editor.setToolTip(f"<p>{html.escape(option.help)}</p>")
        self.options[option.name], self.editors[option.name] = option, editor
        editor.set_value(_initial(option))
        if option.kind != "choice" or _initial(option) is None:
            editor.suggest(unset or ("Not set" if option.default is None else option.default))
        editor.changed.connect(self.changed)
        return editor

    def add(self, layout: QFormLayout, option: Option, unset: str = "") -> None:
        editor = self.editor(option, unset)
        layout.addRow(option.label, editor)
        layout.labelForField(editor).setToolTip(editor.toolTip())

    def values(self) -> dict[str, Any]:
        """Those that are set."""
        values = {name: editor.value() for name, editor in self.editors.items()}
        return {name: value for name, value in values.items() if value is not None}

    def set_values(self, values: Mapping[str, Any]) -> None:
        for name, editor in self.editors.items():
            editor.set_value(values.get(name, _initial(self.options[name])))


def _initial(option: Option) -> Any:
    return None if option.implied else option.default
