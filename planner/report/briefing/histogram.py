"""How many gaps between pictures have each length."""

from __future__ import annotations

import math

import numpy as np

from ...plan.model import Plan
from ...plan.statistics import gaps_s, visit_times
from ...text.markup import Markup, tag
from ...text.wording import duration
from ..elements.drawing import BLUE, WIDTH, line, picture, round_step, shape, text, time_step_s

_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 36, 24, 190


def histogram(plan: Plan) -> Markup | None:
    times = visit_times(plan)
    watched = [p.point_id for p in plan.points if p.status == "ok" and p.point_id in times]
    if not watched:
        return None
    gaps = np.concatenate([gaps_s(plan, times[point_id]) for point_id in watched])
    step_s = time_step_s(max(gaps.max() / 36, 1))
    counts = np.bincount((gaps // step_s).astype(int))
    count_step = int(round_step(max(counts.max() / 4, 1)))
    most = count_step * math.ceil(counts.max() / count_step)
    width, height = (WIDTH - _LEFT - _RIGHT) / len(counts), (_BOTTOM - _TOP) / most

    drawn = [text(_LEFT - 8, 11, "Gaps", "end", class_="axis")]
    for count in range(0, most + 1, count_step):
        y = _BOTTOM - count * height
        drawn.append(line(_LEFT, y, WIDTH - _RIGHT, y))
        drawn.append(text(_LEFT - 8, y + 4, f"{count:,}", "end", class_="axis"))
    for index in np.flatnonzero(counts).tolist():
        tall = max(counts[index] * height, 1.5)  # the rare long gaps are the ones that matter
        span = f"{duration(index * step_s)} to {duration((index + 1) * step_s)}"
        box = {"x": _LEFT + index * width + 1, "y": _BOTTOM - tall, "width": width - 2}
        hint = tag("title", f"{span}: {counts[index]:,}")
        drawn.append(shape("rect", hint, **box, height=tall, fill=BLUE))
    span_s = len(counts) * step_s
    for time_s in range(0, span_s + 1, max(time_step_s(span_s / 9), step_s)):
        x = _LEFT + time_s / step_s * width
        drawn.append(line(x, _BOTTOM, x, _BOTTOM + 5))
        drawn.append(text(x, _BOTTOM + 19, duration(time_s), class_="axis"))
    return tag("figure", picture(WIDTH, _BOTTOM + 26, "Histogram of the gaps", drawn))
