"""A user's layer taken apart into single points, lines and polygons."""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..feedback import Feedback
from ..geo.projection import Projection
from ..options.inputs import Feature, Layer
from ..options.limits import MAX_OBSTACLE_VERTICES
from ..text import typed
from ..text.wording import counted
from .headers import read_table
from .reprojection import LayerCrs
from .wkb import Part, read_parts

STEP = "Reading the layers"

_KINDS = ("point", "line", "polygon")
_PLACE_COLUMNS = {
    "latitude": ("lat", "latitude deg", "lat deg", "latitude dd", "lat dd", "y"),
    "longitude": ("lon", "long", "lng", "longitude deg", "lon deg", "longitude dd", "lon dd", "x"),
}


@dataclass(frozen=True)
class Drawing:
    """``owners`` gives each part's place in ``features``; ``title`` starts messages about it."""

    title: str
    crs: LayerCrs
    features: tuple[Feature, ...]
    parts: list[Part]
    owners: list[int]

    def vertices(self) -> np.ndarray:
        return np.concatenate([ring for part in self.parts for ring in part.rings])

    def only(self, dimensions: Collection[int], warnings: list[str]) -> Drawing:
        """Leaves out parts of other kinds, with a warning."""
        kept = [i for i, part in enumerate(self.parts) if part.dimension in dimensions]
        others = [part.dimension for part in self.parts if part.dimension not in dimensions]
        found = " and ".join(counted(others.count(d), _KINDS[d]) for d in sorted(set(others)))
        wanted = f"{_KINDS[max(dimensions)]}s"
        if not kept:
            raise InputError(
                f"{self.title} has no {wanted}, only {found}; give a layer of {wanted}."
            )
        if others:
            warnings.append(f"{self.title} is read for its {wanted}, which leaves out {found}.")
        return replace(
            self, parts=[self.parts[i] for i in kept], owners=[self.owners[i] for i in kept]
        )

    def localised(self, projection: Projection) -> Drawing:
        """The same parts in the projection's metres."""
        rings = iter(self.crs.to_local([r for part in self.parts for r in part.rings], projection))
        parts = [Part(part.dimension, [next(rings) for _ in part.rings]) for part in self.parts]
        return replace(self, parts=parts)

    def fields(self) -> list[str]:
        return list(dict.fromkeys(name for feature in self.features for name in feature.attributes))

    def values(self, *names: str) -> list[Any] | None:
        """Each part's value in the first of those fields that the layer has, in any letter case."""
        fields = self.fields()
        for name in names:
            alike = [field for field in fields if typed.key(field) == typed.key(name)]
            alike.sort(key=lambda field: field != name)
            if alike:
                return [_first(self.features[owner].attributes, alike) for owner in self.owners]
        return None

    def no_field(self, name: str, purpose: str) -> InputError:
        fields = self.fields()
        remedy = f"choose one of {typed.listed(fields)}" if fields else "add that field"
        return InputError(f"{self.title} has no field {typed.shown(name)} for {purpose}; {remedy}.")


def read_drawing(
    source: Layer | str, role: str, warnings: list[str], feedback: Feedback
) -> Drawing:
    """A layer, or a table with latitude and longitude columns. It has at least one part."""
    layer = _placed(source, warnings) if isinstance(source, str) or _is_table(source) else source
    title = f"The {role} layer {typed.shown(layer.name)}" if layer.name else f"The {role} layer"
    parts: list[Part] = []
    owners: list[int] = []
    vertices = 0
    for index, feature in paced(layer.features, feedback):
        try:
            found = read_parts(feature.wkb) if feature.wkb else []
        except ValueError as error:
            raise InputError(
                f"{title} has a damaged geometry in feature {index + 1}; draw it again."
            ) from error
        parts += found
        owners += [index] * len(found)
        vertices += sum(len(ring) for part in found for ring in part.rings)
        if vertices > MAX_OBSTACLE_VERTICES:
            raise too_many_vertices(title)
    if not parts:
        cause = "has no feature with a geometry" if layer.features else "is empty"
        raise InputError(f"{title} {cause}; draw the {role} in it, or choose another layer.")
    blank = len(layer.features) - len(set(owners))
    if blank:
        warnings.append(
            f"{title} has {counted(blank, 'feature')} with no geometry, which the plan "
            "cannot take into account."
        )
    return Drawing(title, LayerCrs(layer.crs, title), layer.features, parts, owners)


def too_many_vertices(title: str) -> InputError:
    return InputError(
        f"{title} has more than the limit of {MAX_OBSTACLE_VERTICES:,} vertices; clip it to the "
        "surroundings of the flight, or simplify it."
    )


def paced(items: Sequence[Any], feedback: Feedback) -> Iterator[tuple[int, Any]]:
    """Like ``enumerate``, but a long layer can be cancelled."""
    for index, item in enumerate(items):
        if index % 1000 == 0:
            feedback.checkpoint(index / len(items), STEP)
        yield index, item


def _first(attributes: dict[str, Any], fields: Sequence[str]) -> Any:
    return next((attributes[f] for f in fields if typed.text(attributes.get(f))), None)


def _is_table(layer: Layer) -> bool:
    """QGIS may give a CRS even to a table that it opened without geometry."""
    if not layer.features or any(feature.wkb for feature in layer.features):
        return False
    fields = set(map(typed.key, layer.features[0].attributes))
    return bool(fields & {"latitude", "lat"} if layer.crs else fields)


def _placed(source: Layer | str, warnings: list[str]) -> Layer:
    table = read_table(source, _PLACE_COLUMNS, warnings)
    features = []
    for number, cells in table.rows:
        place = []
        for column, hemispheres, limit in (("longitude", "ew", 180), ("latitude", "ns", 90)):
            angle = typed.degrees(cells[column], hemispheres)
            if angle is None or abs(angle) > limit:
                cell = typed.shown(cells[column]) if typed.text(cells[column]) else "no value"
                raise table.refusal(
                    number, f"has {cell} for {column}; give degrees from -{limit} to {limit}"
                )
            place.append(angle)
        features.append(Feature(struct.pack("<BIdd", 1, 1, *place), cells))
    return Layer(table.name, "EPSG:4326", tuple(features))
