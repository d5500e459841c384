"""Styles of what the photos really showed, in the colours of a plan's playback."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsSymbol, QgsVectorLayer

from .playback import _AGE_COLOURS
from .results import _skipped
from .symbols import ALERT, drawn_in_order, fill, marker, round_breaks, set_rules, spread

Rule = tuple[str, str, QgsSymbol]


def style_photos(layer: QgsVectorLayer, colours: dict[str, str]) -> None:
    """A mosaic with the newest footprint on top, coloured by its age."""
    set_rules(layer, _by_age(layer, lambda colour: fill(colour, "white", 0.1)))
    drawn_in_order(layer.renderer(), "time_s")
    layer.setOpacity(0.5)
    layer.setDisplayExpression("file")


def style_ages(layer: QgsVectorLayer, colours: dict[str, str]) -> None:
    """Points by the age of their newest picture, ringed where a planned picture was missed."""
    rules = _by_age(layer, lambda colour: marker("circle", colour, 2.2))
    ring = marker("circle", "0,0,0,0", 4, outline_color=ALERT, outline_width=0.5)
    if any(f["status"] == "ok" and not f["visits"] for f in layer.getFeatures()):
        rules.append(("Never seen", "status = 'ok' AND visits = 0", marker("square", ALERT, 2.2)))
    if any(f["missed"] for f in layer.getFeatures()):
        rules.append(("A planned picture was missed", "missed > 0", ring))
    set_rules(layer, rules + _skipped(layer))
    layer.setDisplayExpression("'Point ' || point_id")


def _by_age(layer: QgsVectorLayer, symbol: Callable[[str], QgsSymbol]) -> list[Rule]:
    ages_s = [f["age_s"] for f in layer.getFeatures() if isinstance(f["age_s"], float)]
    if not ages_s:
        return []
    edges = round_breaks(0, max(ages_s) / 60, len(_AGE_COLOURS))
    return [
        (
            f"{low:g} to {high:g} min old",
            f"age_s {'>' if low else '>='} {60 * low:f} AND age_s <= {60 * high:f}",
            symbol(colour),
        )
        for low, high, colour in zip(edges, edges[1:], spread(_AGE_COLOURS, len(edges) - 1))
    ]
