"""The bundled example: flooded fields by the Po near Boretto, with made-up obstacles."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...resources import EXAMPLES
from ...sketches import SKETCHES, add_shapes, new_sketch
from ...sources import attributes
from ..state.settings import FIRST_OPTIONS, FleetLine, Mission

CRS = "EPSG:32632"
MARK = "revisit_planner/example"
_OPTIONS = {**FIRST_OPTIONS, "clearance": 20, "obstacle_height": "height", "time_limit": 3}
_FLEET = (FleetLine(spare_batteries=2),)
_KINDS = ("area", "zones", "wires", "masts", "bases")


def load_example() -> Mission:
    """Adds copies of the example's layers, so that editing them leaves the plugin's files alone."""
    crs, ids = QgsCoordinateReferenceSystem(CRS), dict[str, list[str]]()
    request = QgsFeatureRequest().setDestinationCrs(crs, QgsProject.instance().transformContext())
    for kind in _KINDS:
        sketch = SKETCHES[kind]
        source = QgsVectorLayer(str(EXAMPLES / f"{sketch.slot}.geojson"), kind, "ogr")
        shapes = [
            (feature.geometry(), attributes(feature))
            for feature in source.getFeatures(request)
            if feature.geometry().wkbType() == QgsWkbTypes.parseType(sketch.geometry)
        ]
        layer = new_sketch(kind, crs)
        layer.setCustomProperty(MARK, True)
        add_shapes(layer, shapes)
        ids.setdefault(sketch.slot, []).append(layer.id())
    return Mission(ids, dict(_OPTIONS), _FLEET)


def layers() -> list[QgsVectorLayer]:
    """Those in the project that hold nothing of the user's, and so may be removed unasked."""
    return [x for x in QgsProject.instance().mapLayers().values() if x.customProperty(MARK)]


def make_users_own() -> None:
    for layer in layers():
        layer.removeCustomProperty(MARK)
