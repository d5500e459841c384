"""What the project's layers tell of a mission: its place, its terrain and its hazards' heights."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsMapLayer,
    QgsProject,
    QgsRectangle,
)

from ....planner.text.typed import is_null
from ...sketches import KIND
from ...sources import plain
from ..state.settings import Mission

_WGS84 = "EPSG:4326"
_TILE_OVERLAP = 0.25  # of the smaller; boxes in degrees overlap more than the tiles do


def distance_km(
    mission: Mission, extent: QgsRectangle, crs: QgsCoordinateReferenceSystem, but: str = ""
) -> float:
    """From the nearest of the mission's area and bases, less the input ``but``; 0 if unknown."""
    ruler, other = QgsDistanceArea(), _box(extent, crs)
    ruler.setEllipsoid("WGS84")
    if other is None:
        return 0.0
    boxes = _boxes(mission, (name for name in ("area", "points", "bases") if name != but))
    return min((ruler.measureLength(box.shortestLine(other)) for box in boxes), default=0) / 1000


def terrain_candidates(mission: Mission, rasters: Iterable[QgsMapLayer]) -> list[QgsMapLayer]:
    """Those that may hold heights that the site lacks: one band, finer than a picture's greys."""
    site, chosen = _boxes(mission, ("area", "points", "bases")), mission.chosen("dem")
    bare = QgsGeometry.collectGeometry(site).convexHull()
    for box in (_box(raster.extent(), raster.crs()) for raster in chosen):
        bare = bare if box is None else bare.difference(box)
    return [
        raster
        for raster in rasters
        if raster.isValid()
        and raster not in chosen
        and raster.bandCount() == 1
        and raster.dataProvider().dataType(1) != Qgis.DataType.Byte
        and (box := _box(raster.extent(), raster.crs())) is not None
        and (box.intersects(bare) if site else not chosen)
    ]


def are_tiles(rasters: Sequence[QgsMapLayer]) -> bool:
    """Whether they lie side by side. Of two over the same ground, one may be no terrain."""
    boxes = [box for raster in rasters if (box := _box(raster.extent(), raster.crs())) is not None]
    return all(
        one.intersection(other).area() < _TILE_OVERLAP * min(one.area(), other.area())
        for one, other in combinations(boxes, 2)
    )


def without_height(mission: Mission) -> dict[str, int]:
    """How many obstacles of each layer are no-fly for want of a height. Drawn ones mean to be."""
    counts, field = {}, mission.options.get("obstacle_height") or ""
    if mission.options.get("default_height") is not None:
        return {}
    for layer in mission.chosen("obstacles"):
        if layer.isValid() and not layer.customProperty(KIND):
            index = layer.fields().lookupField(field) if field else -1
            blank = (is_null(plain(feature[index])) for feature in layer.getFeatures())
            counts[layer.name()] = layer.featureCount() if index < 0 else sum(blank)
    return {name: count for name, count in counts.items() if count > 0}


def _boxes(mission: Mission, names: Iterable[str]) -> list[QgsGeometry]:
    layers = [x for name in names for x in mission.chosen(name) if x.isValid() and x.isSpatial()]
    boxes = (_box(layer.extent(), layer.crs()) for layer in layers if layer.featureCount())
    return [box for box in boxes if box is not None]


def _box(extent: QgsRectangle, crs: QgsCoordinateReferenceSystem) -> QgsGeometry | None:
    if not crs.isValid():
        return None
    degrees = QgsCoordinateReferenceSystem(_WGS84)
    try:
        box = QgsCoordinateTransform(crs, degrees, QgsProject.instance()).transformBoundingBox(
            extent
        )
    except QgsCsException:
        return None
    return QgsGeometry.fromRect(box.buffered(1e-7))  # that of one point is no polygon
