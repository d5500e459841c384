"""QGIS layers as the planner takes them. All cleaning and repair is the planner's."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..planner.errors import CancelledError, InputError
from ..planner.options.inputs import Feature, Layer
from ..planner.reading.sheets import LAYER_MARK, TABLE_SUFFIXES
from ..planner.text.typed import listed

_GPX_LAYERS = ("waypoints", "tracks", "routes")
_LONGEST_EDGE_M = 200  # a straight edge bends in another CRS, but only by millimetres over this


def plain(value: Any) -> Any:
    """An attribute or parameter value without Qt in it."""
    if isinstance(value, (QDateTime, QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODate) if value.isValid() else None
    return None if value is None or (isinstance(value, type(NULL)) and value == NULL) else value


def attributes(feature: QgsFeature) -> dict[str, Any]:
    return dict(zip(feature.fields().names(), map(plain, feature.attributes())))


def read_features(sources: Sequence[QgsFeatureSource], context: QgsProcessingContext) -> Layer:
    """Several sources as one layer, in the CRS of the first."""
    crs, feedback = sources[0].sourceCrs(), context.feedback()
    features = []
    for source in sources:
        transform = _transform(source, crs, context) if len(sources) > 1 else None
        for feature in _unchecked(source):
            if feedback is not None and feedback.isCanceled():
                raise CancelledError
            wkb = _wkb(feature.geometry(), transform, source) if feature.hasGeometry() else None
            features.append(Feature(wkb, attributes(feature)))
    names = dict.fromkeys(source.sourceName() for source in sources)
    return Layer(" + ".join(names), _crs_text(crs), tuple(features))


def table_path(layer: QgsVectorLayer, needs_places: bool) -> str | None:
    """The CSV file or sheet behind a layer, where the planner reads it better than QGIS does.

    The planner copes with titles, code pages and decimal commas, but knows nothing of the layer's
    edits, filter or own choice of coordinates.
    """
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, sheet = Path(plain(parts.get("path")) or ""), plain(parts.get("layerName"))
    if path.suffix.lower() not in TABLE_SUFFIXES or not path.is_file():
        return None
    if layer.isModified() or layer.subsetString() or layer.vectorJoins():
        return None
    if needs_places and layer.isSpatial() and layer.crs().isValid():
        return None
    is_workbook = path.suffix.lower().startswith(".xl")
    return f"{path}{LAYER_MARK}{sheet}" if sheet and is_workbook else str(path)


def layers_in(path: str, as_table: bool) -> list[QgsVectorLayer]:
    """What a bare path means. Left to itself, QGIS opens the first layer and ignores the rest."""
    name, suffix = os.path.basename(path), Path(path).suffix.lower()
    found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
    found = [entry for entry in found if entry.name() != "layer_styles"]
    layers = [QgsVectorLayer(entry.uri(), name, "ogr") for entry in found]
    named = [(entry.name(), layer) for entry, layer in zip(found, layers) if layer.isValid()]
    if suffix == ".gpx":
        named = [pair for kind in _GPX_LAYERS for pair in named if pair[0] == kind]
        named = [pair for pair in named if any(pair[1].getFeatures())][:1] or named[:1]
    elif suffix not in (".kml", ".kmz"):
        named = [pair for pair in named if pair[1].isSpatial() != as_table] or named
        if len(named) > 1:
            raise InputError(
                f'"{name}" holds the layers {listed(pair[0] for pair in named)}; add the right one '
                f'to the map, or name it, as in "{name}{LAYER_MARK}{named[0][0]}".'
            )
    return [layer for _, layer in named]


def raster_path(layer: QgsRasterLayer) -> str:
    if layer.providerType() != "gdal":
        raise InputError(
            f'The elevation model "{layer.name()}" is a map service, not a file of heights; '
            "download the heights as a GeoTIFF."
        )
    if layer.crs().isValid() and layer.crs() != layer.dataProvider().crs():
        raise InputError(
            f'The CRS of the elevation model "{layer.name()}" is set in this project only; write '
            'it into the file with the tool "Assign projection".'
        )
    return layer.source()


def _unchecked(source: QgsFeatureSource) -> Iterable[QgsFeature]:
    if isinstance(source, QgsProcessingFeatureSource):
        keep_invalid = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return source.getFeatures(QgsFeatureRequest(), keep_invalid)
    return source.getFeatures(QgsFeatureRequest())


def _transform(
    source: QgsFeatureSource, crs: QgsCoordinateReferenceSystem, context: QgsProcessingContext
) -> QgsCoordinateTransform | None:
    if not source.sourceCrs().isValid():
        raise InputError(
            f'The layer "{source.sourceName()}" has no CRS; set it in the layer\'s properties.'
        )
    if source.sourceCrs() == crs:
        return None
    return QgsCoordinateTransform(source.sourceCrs(), crs, context.transformContext())


def _wkb(
    geometry: QgsGeometry, transform: QgsCoordinateTransform | None, source: QgsFeatureSource
) -> bytes:
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry = QgsGeometry(geometry.constGet().segmentize())
    if transform is not None:
        metres = QgsUnitTypes.DistanceUnit.DistanceMeters
        per_metre = QgsUnitTypes.fromUnitToUnitFactor(metres, source.sourceCrs().mapUnits())
        dense = geometry.densifyByDistance(_LONGEST_EDGE_M * per_metre)
        geometry = geometry if dense.isEmpty() else dense
        try:
            geometry.transform(transform)
        except QgsCsException:
            raise InputError(
                f'The layer "{source.sourceName()}" lies outside the CRS of the layers that it is '
                "used with; check that each has the right CRS."
            ) from None
    return bytes(geometry.asWkb())


def _crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
