"""A broken rule, with its place and time."""

from __future__ import annotations

from typing import NamedTuple

from ..plan.model import Plan


class Violation(NamedTuple):
    """The message is a whole sentence. What does not apply, or is not known, is None."""

    rule: str
    message: str
    drone: str | None = None
    sortie: int | None = None
    time_s: float | None = None
    x: float | None = None
    y: float | None = None


def violation(
    plan: Plan,
    rule: str,
    text: str,
    drone: str | None = None,
    sortie: int | None = None,
    time_s: float | None = None,
    x: float | None = None,
    y: float | None = None,
) -> Violation:
    """``text`` goes on from the drone's name, if there is one. Place and time are added."""
    if drone is not None:
        text = f"{flight_name(drone, sortie)} {text}"
    details = []
    if x is not None and y is not None:
        x, y = float(x), float(y)
        details.append(f"at {plan.scenario.projection.describe(x, y)}")
    if time_s is not None:
        time_s = float(time_s)
        details.append(f"{elapsed(time_s)} into the mission")
    message = f"{text} ({', '.join(details)})." if details else f"{text}."
    return Violation(rule, message, drone, sortie, time_s, x, y)


def flight_name(drone: str, sortie: int | None) -> str:
    return (drone or "An unnamed drone") + ("" if sortie is None else f" sortie {sortie}")


def elapsed(time_s: float) -> str:
    """Hours, minutes and seconds."""
    minutes, seconds = divmod(round(abs(time_s)), 60)
    return f"{'-' * (time_s < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
