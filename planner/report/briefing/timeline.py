"""Bars along the clock: each drone's sorties, and each battery's day."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...plan.clock import clock, clock_time
from ...plan.model import Plan
from ...text.markup import Markup, tag
from ..elements.drawing import WIDTH, line, picture, shape, shortened, text, time_step_s

_ROWS_A_PAGE, _RIGHT = 40, 30


class Bar(NamedTuple):
    start_s: float
    end_s: float
    colour: str
    label: str = ""


def timeline(
    plan: Plan, rows: Mapping[str, Sequence[Bar]], marks: Sequence[tuple[float, str]] = ()
) -> Iterator[Markup]:
    """Pictures of no more rows than a printed page holds. ``marks`` are times with a name."""
    names = list(rows)
    left = 14 + 7.5 * max((len(shortened(name)) for name in names), default=4)
    ends_s = (bar.end_s for bars in rows.values() for bar in bars if math.isfinite(bar.end_s))
    span_s = max(plan.mission_s, 1.0, *ends_s)
    scale = (WIDTH - left - _RIGHT) / span_s
    top, pitch = 6 + 16 * len(marks), 26 if len(names) <= 12 else 19
    for first in range(0, len(names), _ROWS_A_PAGE):
        page = names[first : first + _ROWS_A_PAGE]
        bottom = top + pitch * len(page)
        drawn = []
        for time_s, label in _ticks(plan, span_s):
            x = left + time_s * scale
            drawn += [line(x, top, x, bottom + 4), text(x, bottom + 18, label, class_="axis")]
        for index, name in enumerate(page):
            y = top + pitch * index + 3
            drawn.append(text(left - 8, y + pitch / 2 + 1, shortened(name), "end"))
            for bar in (bar for bar in rows[name] if math.isfinite(bar.end_s - bar.start_s)):
                x, width = left + bar.start_s * scale, max((bar.end_s - bar.start_s) * scale, 0.5)
                drawn.append(
                    shape("rect", x=x, y=y, width=width, height=pitch - 6, fill=bar.colour)
                )
                if bar.label and width > 8 * len(bar.label) + 2:
                    style = "fill:#fff;font-size:11px;font-weight:600"
                    drawn.append(text(x + width / 2, y + pitch / 2 + 1, bar.label, style=style))
        for index, (time_s, label) in enumerate(marks):
            x, y = left + time_s * scale, 14 + 16 * index
            side, anchor = (5, "start") if x < 0.7 * WIDTH else (-5, "end")
            drawn += [line(x, y - 10, x, bottom, "mark"), text(x + side, y, label, anchor)]
        yield tag("figure", picture(WIDTH, bottom + 24, "Timeline", drawn))


def _ticks(plan: Plan, span_s: float) -> Iterator[tuple[float, str]]:
    """Round times on the clock, whenever the mission starts."""
    step_s = time_step_s(span_s / 9)
    start = clock_time(plan, 0)
    past_s = 3600 * start.hour + 60 * start.minute + start.second if start else 0
    for time_s in range(-past_s % step_s, int(span_s) + 1, step_s):
        yield time_s, clock(plan, time_s, seconds=step_s < 60)
