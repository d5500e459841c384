"""The options of replanning and of fleet sizing."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import option
from .limits import MAX_DRONES, MAX_MISSION_MIN

# Inputs and options of a plan that a replan may replace. The rest stay as they were.
REPLAN_INPUTS = ("area", "points", "obstacles", "priority", "dem")
REPLAN_OPTIONS = (
    "obstacle_height", "priority_field", "mission_time", "coverage_slack",
    "time_limit", "iterations", "seed", "engine", "method", "default_height", "ceiling_field",
    "objective",
    "corridor_width",
)  # fmt: skip

# Options of a plan that fleet sizing chooses itself.
SIZED_OPTIONS = ("drones", "spare_batteries", "mission_time", "time_limit", "allow_partial")


# fmt: off
@dataclass(frozen=True)
class Change:
    """What happened to the fleet, and when."""

    at: float = option(
        0.0, "Replan at", "number",
        "Minutes from the mission's start. What was flown until then stays as it was.",
        "min", 0, MAX_MISSION_MIN, essential=True, required=True)
    withdraw: tuple[str, ...] = option(
        (), "Drones to withdraw", "texts", "Drones that fly home now and stay there.",
        essential=True)
    lost: tuple[str, ...] = option(
        (), "Lost drones", "texts", "Drones that are gone, with the battery in them.",
        essential=True)
    add_drones: tuple[str, ...] = option(
        (), "Drones to add", "texts",
        "BASE=COUNT, or BASE:TYPE=COUNT in a mixed fleet. A count alone is for every base.",
        essential=True)
    add_batteries: tuple[str, ...] = option(
        (), "Batteries to add", "texts", "Charged spares, written like the drones to add.",
        essential=True)


@dataclass(frozen=True)
class Target:
    """How fresh the picture must stay, and for how long."""

    max_gap: float = option(
        15.0, "Longest gap", "number", "No point may go longer than this between pictures.",
        "min", 0.1, MAX_MISSION_MIN, essential=True)
    hours: float = option(
        2.0, "Duration", "number", "How long the watch lasts.",
        "h", 0.05, MAX_MISSION_MIN / 60, essential=True)
    max_drones: int = option(
        30, "Most drones", "integer", "The largest fleet to try, over all bases.",
        "", 1, MAX_DRONES)
    time_limit: float = option(
        40.0, "Search time", "number", "Search time shared between all the fleets tried.",
        "s", 0, 86_400)
# fmt: on
