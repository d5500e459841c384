"""SVG pieces that the maps and the charts share. Lengths are in the picture's own units."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable
from typing import Any

from ...text.markup import Markup, lines, tag

WIDTH, HALF_WIDTH = 900, 440
INK, BLUE, GREY = "#1c2630", "#0072b2", "#8a959e"

_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360)))


def picture(width: float, height: float, label: str, children: Iterable[Any]) -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return tag("svg", lines(children), viewBox=box, role="img", aria_label=label)


def shape(name: str, *children: Any, **attributes: Any) -> Markup:
    """An element with its numbers cut to a tenth, which no screen or printer can better."""
    rounded = {k: round(v, 1) if isinstance(v, float) else v for k, v in attributes.items()}
    return tag(name, *children, **rounded)


def text(x: float, y: float, content: Any, anchor: str = "middle", **attributes: Any) -> Markup:
    return shape("text", content, x=x, y=y, text_anchor=anchor, **attributes)


def line(x1: float, y1: float, x2: float, y2: float, style: str = "grid") -> Markup:
    return shape("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=style)


def legend(entries: Iterable[tuple[Markup | None, str]]) -> Markup:
    """Each entry is a symbol, drawn round the origin, and its meaning."""
    items = (
        tag("span", symbol and tag("svg", symbol, viewBox="-10 -8 20 16"), meaning)
        for symbol, meaning in entries
    )
    return tag("figcaption", items, class_="legend")


def swatch(**style: Any) -> Markup:
    return shape("rect", x=-9, y=-6, width=18, height=12, **style)


def shortened(name: str, most: int = 20) -> str:
    """For labels that have no room to wrap. The end of a name often tells drones apart."""
    return name if len(name) <= most else f"{name[: most - 6]}…{name[-5:]}"


def text_width(words: str, size: float = 13.0) -> float:
    """About how wide bold text is in a wide font. The reader's own fonts are not known."""
    ems = (1.0 if unicodedata.east_asian_width(c) == "W" or c in "MWmw" else 0.62 for c in words)
    return size * sum(ems)


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least that much."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def time_step_s(least_s: float) -> int:
    """The smallest step of a clock face that is at least that long."""
    half_days = 43_200 * math.ceil(least_s / 43_200)
    return next((step for step in _TIME_STEPS_S if step >= least_s), half_days)
