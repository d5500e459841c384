"""Tells which parts of the mission have changed since a plan was made from it."""

from __future__ import annotations

import hashlib
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ..sources import attributes

# What a replan can take over from the Mission page: its layers, then the options that go with them.
PARTS = {
    "area": (("AREA", "POINTS"), ("CORRIDOR_WIDTH",)),
    "no-fly layers": (
        ("OBSTACLES", "MORE_OBSTACLES"),
        ("OBSTACLE_HEIGHT", "DEFAULT_HEIGHT", "CEILING_FIELD"),
    ),
    "priority areas": (("PRIORITY",), ("PRIORITY_FIELD",)),
}
_REST = "other settings"
_SEARCH = ("TIME_LIMIT", "ITERATIONS", "SEED", "ENGINE")  # these leave a plan as good to fly


def parameters_of(part: str) -> tuple[str, ...]:
    return (*PARTS[part][0], *PARTS[part][1])


def fingerprints(mission: dict[str, Any]) -> dict[str, str]:
    """A digest of each part of the mission's parameters, with the features of its layers."""
    owners = {name: part for part in PARTS for name in parameters_of(part)}
    digests = {part: hashlib.sha256() for part in (*PARTS, _REST)}
    for name in sorted(set(mission).difference(_SEARCH)):
        digest, given = digests[owners.get(name, _REST)], mission[name]
        for value in given if isinstance(given, list) else [given]:
            layer = QgsProject.instance().mapLayer(str(value))
            if not isinstance(layer, QgsVectorLayer):
                digest.update(f"{name}={value}".encode())
                continue
            for feature in layer.getFeatures():
                digest.update(bytes(feature.geometry().asWkb()))
                digest.update(repr(attributes(feature)).encode())
    return {part: digest.hexdigest() for part, digest in digests.items()}


def changed_parts(earlier: dict[str, str], mission: dict[str, Any]) -> list[str]:
    now = fingerprints(mission) if earlier else {}
    return [part for part, digest in now.items() if earlier.get(part) != digest]


def staleness(earlier: dict[str, str], mission: dict[str, Any]) -> str:
    """A warning for a plan that the mission has moved on from, or blank."""
    parts = changed_parts(earlier, mission)
    remedy = "Plan again." if _REST in parts else "Plan again, or replan."
    named = " and ".join(parts)
    return f"This plan does not know of your changes to the {named}. {remedy}" if parts else ""
