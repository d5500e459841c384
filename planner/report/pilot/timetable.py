"""When to take off, with which file and which return height."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ...plan.clock import clock
from ...plan.handout import Duty, Handout
from ...text.markup import tag
from ..elements.drawing import shortened
from ..elements.page import table
from ..elements.wording import base_of, height_span
from .room import COLUMN_MM, HEADING_MM, LINE_MM, Block, text_mm

FEW = 9  # so many sorties get a full row each
_ROW_MM = LINE_MM + 0.45
_LONGEST_FILE = 36
_BASE_LETTERS = 8  # of a file's name, that a column of bases takes


def timetable(handout: Handout, duties: Sequence[Duty], title: str, columns: int = 1) -> Block:
    """As wide as so many of the page's columns. Many sorties get narrow tables side by side."""
    plan = handout.plan
    roams = len({name for duty in handout.duties for name in _bases(handout, duty)}) > 1
    pattern = _file_pattern(handout.duties, _LONGEST_FILE - _BASE_LETTERS * roams)
    is_brief = bool(pattern) and len(handout.duties) > FEW
    varies = len({duty.return_height_m for duty in handout.duties}) > 1

    def row(duty: Duty) -> dict[str, Any]:
        cells = {
            "Take-off": "in the air" if duty.airborne else clock(plan, duty.start_s),
            "Lands": clock(plan, duty.land_s, seconds=False),
            "NN" if pattern else "File": _number(duty) if pattern else tag("span", duty.file),
            "Return": f"{duty.return_height_m:,.0f} m",
        }
        if is_brief:
            del cells["Lands" if varies else "Return"]
        if roams:
            names = (shortened(name, 10) for name in _bases(handout, duty))
            cells["Base"] = tag("span", " to ".join(names))
        elif not is_brief:
            cells["Heights"] = height_span(duty.heights_m)
        return cells

    rows = list(map(row, duties))
    across = columns * (1 if not is_brief or roams else 2 if plan.mission_s >= 86_400 else 3)
    down = math.ceil(len(rows) / across)
    tables = [
        table(list(rows[0]), (list(cells.values()) for cells in rows[first : first + down]))
        for first in range(0, len(rows), down)
    ]
    markup = tag(
        "section",
        tag("h2", f"{title} ", tag("small", "one file a battery")),
        tag("p", "File: ", tag("b", pattern)) if pattern else None,
        tag("div", tables, class_="beside tables"),
    )
    pattern_mm = text_mm([f"File: {pattern}"], COLUMN_MM, 1.1) if pattern else 0.0
    return Block(markup, HEADING_MM + pattern_mm + _ROW_MM * (down + 1))


def _file_pattern(duties: Sequence[Duty], longest: int) -> str:
    """The files' one name, with NN for the sortie, if there is no room to list them."""
    if len(duties) <= FEW and all(len(duty.file) <= longest for duty in duties):
        return ""
    first, *others = {"sortie-NN".join(d.file.rsplit(f"sortie-{_number(d)}", 1)) for d in duties}
    return "" if others or "sortie-NN" not in first else first


def _number(duty: Duty) -> str:
    return f"{duty.sortie.number:02d}"


def _bases(handout: Handout, duty: Duty) -> list[str]:
    ends = (duty.sortie.waypoints[end] for end in (0, -1))
    return list(dict.fromkeys(base_of(handout.plan, handout.drone, end) for end in ends))
