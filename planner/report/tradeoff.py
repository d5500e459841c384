"""The fleet sizing page: what each fleet that was tried buys in freshness."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..sizing.table import sizing_table
from ..text.markup import Markup, tag
from ..text.wording import counted, duration
from .elements.drawing import (
    GREY,
    WIDTH,
    legend,
    line,
    picture,
    round_step,
    shape,
    text,
    time_step_s,
)
from .elements.page import cards, note, table, warning_box

if TYPE_CHECKING:
    from ..sizing.sizing import Sizing, SizingRow

_LEFT, _RIGHT, _TOP, _BOTTOM = 100, 40, 30, 370
_MEETS, _MISSES = "#009e73", "#d55e00"


def tradeoff(sizing: Sizing) -> Iterator[Markup | None]:
    target_s = 60 * sizing.target.max_gap
    yield note(
        f"The target: no point goes longer than {duration(target_s)} without a picture, its first "
        f"included, for {duration(3600 * sizing.target.hours)}. Each fleet has a real plan."
    )
    spreads = [values[-1] for _, values in sizing_table(sizing).rows]
    best = next((index for index, row in enumerate(sizing.rows) if row is sizing.best), None)
    if best is None:
        yield cards(("Recommended", "None", "No fleet that was tried meets the target."))
    else:
        yield _recommendation(sizing.rows[best], spreads[best])
    yield warning_box(sizing.warnings)
    rows = [row for row in sizing.rows if row.max_gap_s is not None and row.max_gap_s < math.inf]
    if rows:
        yield tag("h2", "Longest gap against fleet size")
        yield _chart(rows, target_s)
    yield tag("h2", "Fleets tried")
    header = (
        "Drones", "Batteries", "Spares", "Longest gap", "First coverage", "Target",
        "Drones + spares at each base",
    )  # fmt: skip
    yield table(header, map(_cells, sizing.rows, spreads), best)


def _recommendation(best: SizingRow, spread: str) -> Markup:
    return cards(
        ("Recommended", counted(best.drones, "drone"), f"Drones + spares at {spread}."),
        (
            "Batteries",
            str(best.batteries),
            f"One in each drone, and {counted(best.spare_batteries, 'spare')}.",
        ),
        (
            "Longest gap",
            duration(best.max_gap_s),
            f"Every point has its first picture after {duration(best.first_coverage_s)}.",
        ),
    )


def _cells(row: SizingRow, spread: str) -> tuple[object, ...]:
    verdict = "Recommended" if row.recommended else "Met" if row.meets_target else "Missed"
    times = map(duration, (row.max_gap_s, row.first_coverage_s))
    return (row.drones, row.batteries, row.spare_batteries, *times, verdict, spread)


def _chart(rows: Sequence[SizingRow], target_s: float) -> Markup:
    longest_s = 1.08 * max(target_s, *(row.max_gap_s for row in rows))
    step_s = time_step_s(longest_s / 7)
    top_s = step_s * math.ceil(longest_s / step_s)
    fewest, most = min(row.drones for row in rows), max(row.drones for row in rows)

    def x_of(drones: int) -> float:
        return _LEFT + (drones - fewest + 0.5) / (most - fewest + 1) * (WIDTH - _LEFT - _RIGHT)

    def y_of(gap_s: float) -> float:
        return _BOTTOM - gap_s / top_s * (_BOTTOM - _TOP)

    right, target_y = WIDTH - _RIGHT, y_of(target_s)
    band = {"x": _LEFT, "y": target_y, "width": right - _LEFT, "height": _BOTTOM - target_y}
    drawn = [
        shape("rect", **band, fill="#eef8f3"),
        text(_LEFT - 8, 13, "Longest gap", "end", class_="axis"),
        text((_LEFT + right) / 2, _BOTTOM + 38, "Drones", class_="axis"),
    ]
    for gap_s in range(0, top_s + 1, step_s):
        drawn.append(line(_LEFT, y_of(gap_s), right, y_of(gap_s)))
        drawn.append(text(_LEFT - 8, y_of(gap_s) + 4, duration(gap_s), "end", class_="axis"))
    for drones in range(fewest, most + 1, int(round_step(max((most - fewest) / 20, 1)))):
        drawn.append(text(x_of(drones), _BOTTOM + 19, drones, class_="axis"))
    drawn.append(line(_LEFT, target_y, right, target_y, "mark"))
    drawn.append(text(_LEFT + 6, target_y + 16, f"Target {duration(target_s)}", "start"))

    shortest = {r.drones: r.max_gap_s for r in sorted(rows, key=lambda r: (r.drones, -r.max_gap_s))}
    front = " ".join(f"{x_of(drones):.1f},{y_of(gap_s):.1f}" for drones, gap_s in shortest.items())
    drawn.append(tag("polyline", points=front, fill="none", stroke=GREY, stroke_width=1.5))
    labels: list[tuple[float, float]] = []
    for row in sorted(rows, key=lambda row: -row.max_gap_s):
        x, y = x_of(row.drones), y_of(row.max_gap_s)
        drawn.append(_marker(x, y, row.meets_target, row.recommended))
        y -= 5
        while any(abs(x - other_x) < 24 and abs(y - other_y) < 13 for other_x, other_y in labels):
            y += 4
        labels.append((x, y))
        drawn.append(text(x + 11, y, row.batteries, "start", class_="halo"))
    keys = legend(
        [
            (tag("g", _marker(0, 0, True, True), transform="scale(.7)"), "Recommended"),
            (_marker(0, 0, True, False), "Meets the target"),
            (_marker(0, 0, False, False), "Misses it"),
            (None, "The number by each fleet counts its batteries, those in the drones included."),
        ]
    )
    return tag("figure", picture(WIDTH, _BOTTOM + 44, "Longest gap for each fleet", drawn), keys)


def _marker(x: float, y: float, meets: bool, recommended: bool) -> Markup:
    """Filled or hollow as well as coloured, for grey printers and colour-blind readers."""
    colour = _MEETS if meets else _MISSES
    ring = {"cx": x, "cy": y, "stroke": colour, "stroke_width": 2}
    halo = shape("circle", r=10, fill="none", **ring) if recommended else None
    return tag("g", halo, shape("circle", r=5, fill=colour if meets else "#fff", **ring))
