"""The bundled example: flooded fields by the Po near Boretto, with made-up obstacles."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..resources import EXAMPLES
from ..sketches import SKETCHES, add_shapes, new_sketch
from ..sources import attributes
from .settings import FleetLine, Settings

CRS = "EPSG:32632"
OPTIONS = {"clearance": 20, "obstacle_height": "height", "time_limit": 3}
FLEET = FleetLine(spare_batteries=2)


def load_example() -> Settings:
    """Adds copies of the example's layers, so that editing them leaves the plugin's files alone."""
    crs, layers = QgsCoordinateReferenceSystem(CRS), dict[str, list[str]]()
    request = QgsFeatureRequest().setDestinationCrs(crs, QgsProject.instance().transformContext())
    for kind, sketch in SKETCHES.items():
        source = QgsVectorLayer(str(EXAMPLES / f"{sketch.slot}.geojson"), kind, "ogr")
        shapes = [
            (feature.geometry(), attributes(feature))
            for feature in source.getFeatures(request)
            if feature.geometry().wkbType() == QgsWkbTypes.parseType(sketch.geometry)
        ]
        layer = new_sketch(kind, crs)
        add_shapes(layer, shapes)
        layers.setdefault(sketch.slot, []).append(layer.id())
    return Settings(layers, dict(OPTIONS), (FLEET,))
