"""Times and counts as people read them, on the pilot's sheet and in the report."""

from __future__ import annotations

import math

from ..plan.model import Plan
from ..plan.statistics import clock_time


def clock(plan: Plan, time_s: float, seconds: bool = True) -> str:
    """The time of day, with "+1 d" and so on past midnight in a mission of a day or more."""
    start, then = clock_time(plan, 0), clock_time(plan, round(time_s))
    if start is None or then is None:
        return duration(time_s)
    days = (then.date() - start.date()).days if plan.mission_s >= 86_400 else 0
    return then.strftime("%H:%M:%S" if seconds else "%H:%M") + (f" +{days} d" if days else "")


def start_text(plan: Plan) -> str:
    """The date and time of the start, with the zone that every clock time is in."""
    start = clock_time(plan, 0)
    if start is None:
        return "an unset time"
    offset = start.strftime("%z")
    return f"{start:%Y-%m-%d %H:%M}" + (f" (UTC{offset[:3]}:{offset[3:5]})" if offset else "")


def duration(time_s: float | None) -> str:
    """Such as "45 s", "12 min 5 s" or "3 h 20 min"."""
    if time_s is None or not math.isfinite(time_s):
        return "unknown"
    if round(time_s) < 3600:
        amounts = zip(divmod(round(time_s), 60), ("min", "s"))
    else:
        amounts = zip(divmod(round(time_s / 60), 60), ("h", "min"))
    return " ".join(f"{amount} {unit}" for amount, unit in amounts if amount) or "0 s"


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"
