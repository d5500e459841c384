"""Numbers, lengths, angles and names as people type them. None stands for "cannot tell"."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_FEET_AND_INCHES = re.compile(rf"(\d+) ?' ?({_NUMBER}) ?(?:\"|'')")
_DEGREES = re.compile(
    rf"({_NUMBER})(?: ?[°od:] ?| |$)(?:({_NUMBER})(?: ?[':] ?| |$))?(?:({_NUMBER}) ?(?:\"|'')?)?"
)
_PLAIN_MARKS = str.maketrans("\u2212\u2032\u2018\u2019\u201c\u201d", "-'''\"\"")
_NO_VALUE = {"", "-", "n/a", "#n/a", "na", "null", "none", "nan"}

# Each maps the spellings of a unit to its size in the planner's unit.
METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "'"), 0.3048),
}
METRES_PER_SECOND = {"m/s": 1.0, "mps": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
MINUTES = dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0)


def text(value: Any) -> str:
    """A name on one line, without stray spaces or invisible marks; 3.0 gives "3" and null ""."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, (int, float)):
        return str(value)
    spaced = " ".join(re.sub("[\ufeff\u200b]", "", str(value)).split())
    visible = "".join(c for c in spaced if unicodedata.category(c) not in ("Cc", "Cs"))
    return unicodedata.normalize("NFC", visible)


def is_null(value: Any) -> bool:
    """Whether a cell that should hold a number says that there is none."""
    return text(value).casefold() in _NO_VALUE


def key(name: Any) -> str:
    """A column's name without its case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text(name).casefold())


def shown(value: Any) -> str:
    """A user's value, quoted and cut short for a message."""
    whole = text(value)
    return f'"{whole}"' if len(whole) <= 40 else f'"{whole[:37]}..."'


def listed(values: Iterable[Any], most: int = 12) -> str:
    quoted = [shown(value) for value in values]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def number(value: Any, units: dict[str, float] | None = None) -> float | None:
    """A finite number with a decimal point or comma, perhaps followed by one of ``units``.

    "1,200" gives None, since it may be either side of a thousand.
    """
    match = re.fullmatch(rf"({_NUMBER}) ?(.*?)\.?", plain(value))
    if not match or _THOUSANDS_OR_DECIMALS.fullmatch(match[1]):
        return None
    scale = {"": 1.0, **(units or {})}.get(match[2], math.nan)
    result = _float(match[1]) * scale
    return result if math.isfinite(result) else None


def metres(value: Any) -> float | None:
    """A length in metres, unless it is marked as feet or as feet and inches."""
    match = _FEET_AND_INCHES.fullmatch(plain(value))
    if match:
        return (int(match[1]) + _float(match[2]) / 12) * METRES["ft"]
    return number(value, METRES)


def degrees(value: Any, hemispheres: str) -> float | None:
    """Decimal degrees, or degrees, minutes and seconds. ``hemispheres`` is "ns" or "ew"."""
    spelling = plain(value)
    letters = [c for c in spelling[:1] + spelling[-1:] if c in hemispheres]
    match = _DEGREES.fullmatch(spelling.strip(hemispheres + " "))
    negative = "".join(letters) == hemispheres[1]
    if not match or len(letters) > 1 or (letters and match[1].startswith("-")):
        return None
    whole, minutes, seconds = (_float(part or "0") for part in match.groups())
    if not (0 <= minutes < 60 and 0 <= seconds < 60) or (match[2] and not whole.is_integer()):
        return None
    size = abs(whole) + minutes / 60 + seconds / 3600
    return -size if negative or match[1].startswith("-") else size


def plain(value: Any) -> str:
    """Text without the differences of case and typography that a reader would overlook."""
    return unicodedata.normalize("NFKC", text(value)).translate(_PLAIN_MARKS).casefold()


def _float(digits: str) -> float:
    return float(digits.replace(",", "."))
