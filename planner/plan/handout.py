"""What one pilot must know of an export. The export works it out, and the report draws it."""

from __future__ import annotations

from dataclasses import dataclass

from .model import Plan, Sortie, Waypoint


@dataclass(frozen=True)
class Duty:
    """One file to fly, with its times in that app and the ``waypoints`` that are still ahead.

    An ``airborne`` one starts in the air, at a replan. Heights are above the sortie's take-off.
    """

    sortie: Sortie
    waypoints: tuple[Waypoint, ...]
    file: str
    start_s: float
    land_s: float
    airborne: bool
    return_height_m: float

    @property
    def heights_m(self) -> list[float]:
        return [row.alt_m for row in self.waypoints if row.kind in ("via", "photo")]


@dataclass(frozen=True)
class Handout:
    """``orders`` say what a replan changed for this pilot, and ``sheet`` names the text sheet.

    ``warnings`` are those of the export that concern this pilot. The plan has its own.
    """

    plan: Plan
    drone: str
    app: str
    sheet: str
    duties: tuple[Duty, ...]
    orders: tuple[str, ...]
    settings: tuple[str, ...]
    precautions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def pads(self) -> list[Waypoint]:
        """Each place where the drone has still to take off or land, in order of use."""
        ends = (
            duty.sortie.waypoints[end]
            for duty in self.duties
            for end in ((-1,) if duty.airborne else (0, -1))
        )
        return list({(round(place.x), round(place.y)): place for place in ends}.values())
