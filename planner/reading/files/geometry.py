"""GeoJSON-like geometry as well-known binary, whether it is valid or not."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Mapping
from typing import Any

WGS84 = "EPSG:4326"
GEOMETRY_TYPES = (
    "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon",
    "GeometryCollection",
)  # fmt: skip
# What a reader may meet in a file whose members are missing or of the wrong kind.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError)


def shape(kind: str, coordinates: Any) -> bytes:
    head = struct.pack("<BI", 1, GEOMETRY_TYPES.index(kind) + 1)
    if kind.startswith("Multi"):
        return head + _counted(shape(kind.removeprefix("Multi"), part) for part in coordinates)
    if kind == "Polygon":
        return head + _counted(_counted(map(_vertex, ring)) for ring in coordinates)
    return head + (_vertex(coordinates) if kind == "Point" else _counted(map(_vertex, coordinates)))


def collection(members: Iterable[bytes | None]) -> bytes:
    return struct.pack("<BI", 1, len(GEOMETRY_TYPES)) + _counted(filter(None, members))


def from_mapping(geometry: Mapping[str, Any] | None) -> bytes | None:
    if not geometry:
        return None
    kind = {name.lower(): name for name in GEOMETRY_TYPES}[geometry["type"].lower()]
    if kind == "GeometryCollection":
        return collection(map(from_mapping, geometry["geometries"]))
    return shape(kind, geometry["coordinates"]) if geometry["coordinates"] else None


def _counted(items: Iterable[bytes]) -> bytes:
    whole = list(items)
    return struct.pack("<I", len(whole)) + b"".join(whole)


def _vertex(place: Any) -> bytes:
    if isinstance(place, str):
        raise TypeError("a place is a list of numbers")
    return struct.pack("<dd", float(place[0]), float(place[1]))
