"""Small builders for symbols, labels and class breaks. Sizes are millimetres."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...planner.text import palette

INK = "#262626"
ALERT = palette.ALERT


def marker(shape: str, colour: str, size: float, **more: Any) -> QgsMarkerSymbol:
    outline = {"outline_color": INK, "outline_width": 0.15}
    return QgsMarkerSymbol.createSimple(_text(outline, name=shape, color=colour, size=size, **more))


def line(colour: str, width: float, **more: Any) -> QgsLineSymbol:
    ends = {"joinstyle": "round", "capstyle": "round"}
    return QgsLineSymbol.createSimple(_text(ends, line_color=colour, line_width=width, **more))


def fill(colour: str, outline: str, width: float, **more: Any) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple(
        _text({}, color=colour, outline_color=outline, outline_width=width, **more)
    )


def along(symbol: QgsLineSymbol, mark: QgsMarkerSymbol, interval: float) -> QgsLineSymbol:
    """The line with a mark repeated along it, turned the way the line runs."""
    marks = QgsMarkerLineSymbolLayer(True, interval)
    marks.setOffsetAlongLine(interval / 2)
    marks.setAverageAngleLength(0)
    marks.setSubSymbol(mark)
    symbol.appendSymbolLayer(marks)
    return symbol


def drawn_in_order(renderer: Any, expression: str) -> Any:
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(expression)]))
    renderer.setOrderByEnabled(True)
    return renderer


def set_rules(layer: QgsVectorLayer, rules: Iterable[tuple[str, str, QgsSymbol]]) -> None:
    """Each rule is a legend label, a filter and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for text, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def label(expression: str, distance: float = 2.5) -> QgsPalLayerSettings:
    """Bold text with a white halo, which reads on any base map."""
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = expression, True, distance
    text = settings.format()
    font, halo = text.font(), text.buffer()
    font.setBold(True)
    halo.setEnabled(True)
    halo.setSize(0.9)
    text.setFont(font)
    text.setSize(9)
    text.setColor(QColor(INK))
    text.setBuffer(halo)
    settings.setFormat(text)
    return settings


def set_labels(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def round_breaks(low: float, high: float, most: int) -> list[float]:
    """Edges at round numbers of at most ``most`` classes that hold ``low`` to ``high``."""
    power = 10.0 ** math.floor(math.log10(max((high - low) / most, 0.1)))
    for step in (power * factor for factor in (1, 2, 3, 5, 10, 20)):
        first = math.floor(low / step)
        count = max(math.ceil(high / step) - first, 1)
        if count <= most:
            break
    return [round((first + index) * step, 6) for index in range(count + 1)]


def spread(colours: tuple[str, ...], count: int) -> list[str]:
    """That many of the colours, from the first to the last."""
    return [colours[round(i * (len(colours) - 1) / max(count - 1, 1))] for i in range(count)]


def _text(defaults: dict[str, Any], **properties: Any) -> dict[str, str]:
    return {key: str(value) for key, value in {**defaults, **properties}.items()}
