"""Lengths in a layer's fields, whose unit may be in the cell, the heading or another field."""

from __future__ import annotations

import re
from typing import Any

from ..errors import InputError
from ..text import typed
from .drawing import Drawing

# The FAA's ceilings, for one, are bare numbers beside a field UNIT that says "Feet".
UNIT_FIELDS = ("unit", "units", "uom")
_THOUSANDS_POINT = re.compile(r"[1-9]\.\d{3}( ?m| ?ft)?")
_IN_FEET = re.compile(r"(heigh|hg|al|agl|ceiling|radius)t?(ft|feet)")


def with_units(drawing: Drawing, field: str) -> list[Any] | None:
    """Each part's value, a bare number being given its unit; None if there is no such field."""
    found = drawing.field(field)
    if found is None:
        return None
    stem, heading_unit = typed.heading(found)
    if heading_unit not in typed.METRES:
        heading_unit = "ft" if "ft" in typed.words(found) or _IN_FEET.search(found.lower()) else ""
    values = drawing.values(found) or []
    # No obstacle is a thousand metres high.
    may_be_long = heading_unit in ("ft", "feet") or "radius" in typed.key(found)
    if may_be_long and (doubtful := _may_be_thousands(values, heading_unit)):
        raise InputError(
            f"{drawing.title} has {typed.shown(doubtful)} in its field {typed.shown(found)}, which "
            "may be over a thousand; write it without the point, or with fewer decimals."
        )
    own = (f"{stem} {name}" for name in UNIT_FIELDS)
    units = None if heading_unit else drawing.values(*own, *UNIT_FIELDS)
    return [
        typed.with_unit(value, unit if unit in typed.METRES else "")
        for value, unit in zip(values, map(typed.plain, units or [heading_unit] * len(values)))
    ]


def _may_be_thousands(values: list[Any], unit: str) -> str | None:
    """A text such as "1.250" if no other shows that the field's points are decimal."""
    texts = [typed.plain(value) for value in values if isinstance(value, str)]
    dotted = [text for text in texts if "." in text]
    if typed.METRES.get(unit, 1) > 1 or not all(map(_THOUSANDS_POINT.fullmatch, dotted)):
        return None
    return dotted[0] if dotted else None
