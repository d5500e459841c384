"""A date and a time of day as people type them."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta
from typing import Any

from ..errors import InputError
from . import typed

# Only the orders that cannot be mistaken: the year first, or the day first with dots.
_MOMENT = re.compile(
    r"""(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)
        |(?P<dotted>\d\d?\.\d\d?\.\d{4}))?
    (?:(?:^|t|,?\ )(?P<hour>\d\d?)
        (?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?
        \ ?(?P<half>[ap])?(?(half)\.?m\.?))?
    \ ?(?P<utc>z|utc|gmt)?(?:(?P<offset>[-+]\d\d?)(?::?(?P<offset_minutes>\d\d))?)?""",
    re.VERBOSE,
)
_MOST_MINUTES = 10_000_000
_DAY_S, _JUST_BEFORE_S = 86_400, 3 * 3600
_COMPACT_DATE = re.compile(r"^(\d{4})(\d\d)(\d\d)(?=t|$)")


def moment(value: Any) -> datetime | None:
    """With this computer's UTC offset unless one is typed. A time with no date is today's."""
    found = _MOMENT.fullmatch(_COMPACT_DATE.sub(r"\1-\2-\3", typed.plain(value)))
    if not found:
        return None
    day = (
        found["dotted"].split(".")[::-1] if found["dotted"] else found.group("year", "month", "day")
    )
    if not day[0] and not (found["half"] or re.match(r"\d\d?[:.h]\d\d(?!\.)", found[0])):
        return None
    hour = int(found["hour"] or 0)
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    offset = "+00:00" if found["utc"] else ""
    if found["offset"]:
        offset = f"{found['offset'][0]}{found['offset'][1:]:0>2}:{found['offset_minutes'] or '00'}"
    try:
        when = date(*map(int, day)) if day[0] else date.today()
        clock = f"{hour:02}:{found['minute'] or '00'}:{found['second'] or '00'}"
        read = datetime.fromisoformat(f"{when}T{clock}{offset}")
        return read if read.tzinfo else read.astimezone()
    except (ValueError, OverflowError, OSError):
        return None


def since_start_s(
    text: str, start: datetime, label: str, span_s: tuple[float, float] = (0.0, 0.0)
) -> float:
    """A time with no zone is in the zone of ``start``.

    A time of day is the one within ``span_s``, or else just before that, or else the next.
    """
    minutes = None if ":" in text else typed.number(text, typed.MINUTES)
    if minutes is not None and 0 <= minutes <= _MOST_MINUTES:
        return 60 * minutes
    is_time_of_day = re.match(r"\d\d?:", text)
    spelling = re.sub("[zZ]$", "+00:00", re.sub(r"^(\d:)", r"0\1", text))
    day = f"{start.date()}T" if is_time_of_day else ""
    try:
        moment = datetime.fromisoformat(day + spelling)
    except ValueError:
        moment = datetime.min
    if not 1971 <= moment.year <= 2999:
        raise InputError(
            f"{label} (AT) cannot be {typed.shown(text)}; give a time such as 14:30 or "
            "2026-05-04T14:30, or minutes from the start."
        )
    since = (moment if moment.tzinfo else moment.replace(tzinfo=start.tzinfo)) - start
    if not is_time_of_day:
        return since.total_seconds()
    first_s, last_s = span_s
    next_s = since.total_seconds() - (since.total_seconds() - first_s) // _DAY_S * _DAY_S
    if next_s + _DAY_S <= last_s:
        raise InputError(
            f"{label} (AT) {typed.shown(text)} could be on more than one day; give the date too, "
            f"as in {start + timedelta(seconds=next_s):%Y-%m-%dT%H:%M}."
        )
    is_just_before = next_s > last_s and next_s - _DAY_S >= first_s - _JUST_BEFORE_S
    return next_s - _DAY_S if is_just_before else next_s
