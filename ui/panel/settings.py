"""The panel's settings, as they are saved in the project."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsProject

from ...planner.errors import InputError
from ...planner.options.options import Options
from ...planner.options.values import checked

FORMAT_VERSION = 1
_ENTRY = ("RevisitPlanner", "mission")


@dataclass(frozen=True)
class FleetLine:
    """A line of the fleet table. A blank base means every base, a blank type the preset."""

    base: str = ""
    type: str = ""
    drones: int = Options.drones
    spare_batteries: int = Options.spare_batteries
    speed_mps: float = Options.speed
    flight_time_min: float = Options.flight_time


@dataclass(frozen=True)
class Settings:
    """``layers`` gives layer ids by input, and ``plan_layers`` the shown plan's by role.

    ``planned_with`` holds the fingerprints of the mission that the plan was made from. A plan that
    was opened has none, but has a ``plan_file``; the others' lie beside their layers.
    """

    layers: dict[str, list[str]] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    fleet: tuple[FleetLine, ...] = (FleetLine(),)
    plan_file: str = ""
    plan_layers: dict[str, str] = field(default_factory=dict)
    planned_with: dict[str, str] = field(default_factory=dict)


def save(settings: Settings, project: QgsProject) -> None:
    project.writeEntry(*_ENTRY, json.dumps({"format": FORMAT_VERSION, **asdict(settings)}))


def load(project: QgsProject) -> Settings:
    text = project.readEntry(*_ENTRY)[0]
    if not text:
        return Settings()
    try:
        saved = json.loads(text)
        if saved["format"] > FORMAT_VERSION:
            raise InputError(
                "This project's mission was saved by a newer Revisit Planner; update the plugin "
                "to open it, as any change in this panel replaces it."
            )
        return Settings(
            {name: list(map(str, ids)) for name, ids in saved["layers"].items()},
            {name: value for name, value in saved["options"].items() if _fits(name, value)},
            tuple(map(_fleet_line, saved["fleet"])) or (FleetLine(),),
            str(saved["plan_file"]),
            {role: str(layer_id) for role, layer_id in saved["plan_layers"].items()},
            dict(saved["planned_with"]),
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            "This project's mission settings are damaged; set the mission up again."
        ) from None


def _fits(name: str, value: Any) -> bool:
    try:
        return getattr(checked(Options, {name: value}), name) == value or name == "start_time"
    except InputError:
        return False


def _fleet_line(saved: dict[str, Any]) -> FleetLine:
    return FleetLine(**{name: type(v)(saved[name]) for name, v in asdict(FleetLine()).items()})
