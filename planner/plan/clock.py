"""A plan's times as a clock shows them."""

from __future__ import annotations

from datetime import datetime, timedelta

from ..text.wording import duration
from .model import Plan


def clock_time(plan: Plan, time_s: float | None) -> datetime | None:
    """A mission time in the start time's zone, or None where it has no date."""
    start = plan.scenario.options.start_time
    if start is None or time_s is None:
        return None
    try:
        return datetime.fromisoformat(start) + timedelta(seconds=time_s)
    except (OverflowError, ValueError):
        return None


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
