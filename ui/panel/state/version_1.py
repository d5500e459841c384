"""Settings saved by release 1.0.0. They name no aircraft, and so still mean hovering."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from typing import Any

from ...sources import contents
from .changes import DEFAULTS, fingerprints
from .settings import FLEET_TABLE, Mission, PlanRecord

# That release kept one digest for each of these parts, and one for all else but the search.
_PARTS = {
    "area": ("AREA", "POINTS"),
    "no-fly layers": ("OBSTACLES", "MORE_OBSTACLES", "OBSTACLE_HEIGHT"),
    "priority areas": ("PRIORITY", "PRIORITY_FIELD"),
}
_REST = "other settings"
_SEARCH = ("TIME_LIMIT", "ITERATIONS", "SEED", "ENGINE")


def migrated(mission: Mission, saved: dict[str, Any]) -> tuple[Mission, PlanRecord]:
    """A plan that was up to date stays so, and one that was out of date stays so too."""
    earlier, digests = dict(saved["planned_with"]), _digests(mission)
    # Every option was saved. One left at its default must give way to an aircraft chosen later.
    options = {name: v for name, v in mission.options.items() if v != DEFAULTS.get(name.upper())}
    mission = replace(mission, options=options)
    made_with = fingerprints(mission)
    for part in (part for part in earlier if earlier[part] != digests.get(part)):
        made_with[_PARTS.get(part, [_REST])[0]] = "changed"
    layers = {role: str(layer_id) for role, layer_id in saved["plan_layers"].items()}
    return mission, PlanRecord(layers, made_with, not earlier, str(saved["plan_file"]))


def _digests(mission: Mission) -> dict[str, str]:
    values = {**mission.values(), FLEET_TABLE: mission.fleet}
    owners = {name: part for part, names in _PARTS.items() for name in names}
    digests = {part: hashlib.sha256() for part in (*_PARTS, _REST)}
    for name in sorted(set(values).difference(_SEARCH)):
        digests[owners.get(name, _REST)].update(contents(name, values[name]))
    return {part: digest.hexdigest() for part, digest in digests.items()}
