"""Lengths in a layer's fields, whose unit may be in the cell, the heading or another field."""

from __future__ import annotations

import re
from typing import Any

from ..text import typed
from .drawing import Drawing

# The FAA's ceilings, for one, are bare numbers beside a field UNIT that says "Feet".
UNIT_FIELDS = ("unit", "units", "uom")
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
    own = (f"{stem} {name}" for name in UNIT_FIELDS)
    units = None if heading_unit else drawing.values(*own, *UNIT_FIELDS)
    return [
        typed.with_unit(value, unit if unit in typed.METRES else "")
        for value, unit in zip(values, map(typed.plain, units or [heading_unit] * len(values)))
    ]
