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
_IN_FEET = re.compile(r"(heigh|hg|al|agl|ceiling|radius|lower|upper|limit|floor)t?(ft|feet)")
# A radius that is taken as metres by mistake is far too small, so its unit is looked for harder.
_RADIUS_UNITS = {
    "nm": re.compile(r"nautical|radius(in)?nm"),
    "km": re.compile(r"kilomet|radius(in)?km"),
    "mi": re.compile(r"radius(in)?(statute)?mi(les?|$)"),
}
_SPELLINGS = {"kilometer": "km", "kilometre": "km", "yard": "yd", "ftus": "ft", "sm": "mi"}
_SEA_WORDS = {"msl", "amsl", "asl", "masl", "sea"}
# Words beside a unit that leave its size as it is.
_BESIDE_UNIT = {
    *_SEA_WORDS, "agl", "above", "ground", "mean", "level", "in", "us", "survey", "statute",
    "international", "i",
}  # fmt: skip


def with_units(drawing: Drawing, field: str) -> list[Any] | None:
    """Each part's value, a bare number being given its unit; None if there is no such field."""
    found = drawing.field(field)
    if found is None:
        return None
    heading_unit, values = _heading_unit(found), drawing.values(found) or []
    # No obstacle is a thousand metres high.
    may_be_long = heading_unit in ("ft", "feet") or "radius" in typed.key(found)
    if may_be_long and (doubtful := _may_be_thousands(values, heading_unit)):
        raise InputError(
            f"{drawing.title} has {typed.shown(doubtful)} in its field {typed.shown(found)}, which "
            "may be over a thousand; write it without the point, or with fewer decimals."
        )
    if heading_unit:
        return [typed.with_unit(value, heading_unit) for value in values]
    cells, are_own = _unit_cells(drawing, found)
    # An unknown word in the field's own unit column leaves no length. Any other "unit" may be a
    # flat or a fire engine.
    units = {
        cell: _unit_in(cell) or (cell if are_own and not typed.is_null(cell) else "")
        for cell in set(cells)
    }
    return [typed.with_unit(value, units[cell]) for value, cell in zip(values, cells)]


def above_sea(drawing: Drawing, field: str | None) -> set[int]:
    """The parts whose value in that field counts from sea level, by its heading or its unit."""
    found = drawing.field(field) if field else None
    if found is None:
        return set()
    if typed.key(found).endswith("msl") or _SEA_WORDS.intersection(typed.words(found)):
        return set(range(len(drawing.parts)))
    cells = _unit_cells(drawing, found)[0]
    marked = {cell for cell in set(cells) if _SEA_WORDS.intersection(typed.words(cell))}
    return {index for index, cell in enumerate(cells) if cell in marked}


def _heading_unit(field: str) -> str:
    key, unit = typed.key(field), typed.heading(field)[1]
    spelt = (name for name, spelling in _RADIUS_UNITS.items() if spelling.search(key))
    if "radius" in key and (long_unit := next(spelt, "")):
        return long_unit
    if unit in typed.METRES:
        return unit
    in_feet = {"ft", "feet"}.intersection(typed.words(field)) or _IN_FEET.search(field.lower())
    return "ft" if in_feet else ""


def _unit_cells(drawing: Drawing, field: str) -> tuple[list[str], bool]:
    """Each part's unit as it is written, and whether that column is named after the field."""
    own = drawing.values(*(f"{typed.heading(field)[0]} {name}" for name in UNIT_FIELDS))
    cells = own or drawing.values(*UNIT_FIELDS) or [""] * len(drawing.parts)
    return list(map(typed.plain, cells)), bool(own)


def _unit_in(cell: str) -> str:
    """The unit of length in words such as "ft AGL" or "nautical miles", or blank."""
    words = " ".join(word for word in typed.words(cell) if word not in _BESIDE_UNIT)
    unit = "nm" if words.startswith("nautical") else _SPELLINGS.get(words, words or cell)
    return unit if unit in typed.METRES else ""


def _may_be_thousands(values: list[Any], unit: str) -> str | None:
    """A text such as "1.250" if no other shows that the field's points are decimal."""
    texts = [typed.plain(value) for value in values if isinstance(value, str)]
    dotted = [text for text in texts if "." in text]
    if typed.METRES.get(unit, 1) > 1 or not all(map(_THOUSANDS_POINT.fullmatch, dotted)):
        return None
    return dotted[0] if dotted else None
