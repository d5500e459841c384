"""Layers as a front end hands them over, drawn in metres from a place in UTM zone 33."""

from pyproj import Transformer
from shapely import wkt
from shapely.affinity import translate
from shapely.geometry import Point, box

from revisit_planner.planner.options.inputs import Feature, Inputs, Layer
from revisit_planner.planner.options.options import Options
from revisit_planner.planner.reading.build import build_scenario

UTM = "EPSG:32633"
# Here, 180 km from the zone's middle, a grid metre is a ground metre to a few parts in a million.
EAST, NORTH = 320_000, 4_750_000
SQUARE = box(0, 0, 200, 200)


def layer(*shapes, crs=UTM, **columns):
    """Shapes are shapely, WKT, WKB or None. Only those in UTM are moved to the place."""
    features = []
    for row, shape in enumerate(shapes):
        shape = wkt.loads(shape) if isinstance(shape, str) else shape
        if hasattr(shape, "wkb"):
            shape = (translate(shape, EAST, NORTH) if crs == UTM else shape).wkb
        features.append(Feature(shape, {name: values[row] for name, values in columns.items()}))
    return Layer("drawn", crs, tuple(features))


def lonlat(x, y):
    return Transformer.from_crs(UTM, 4326, always_xy=True).transform(EAST + x, NORTH + y)


def scenario(**given):
    """A 200 m square and one base, unless others are given; the rest are options."""
    names = vars(Inputs())
    layers = {"area": None if "points" in given else layer(SQUARE), "bases": layer(Point(-20, 0))}
    layers.update({name: value for name, value in given.items() if name in names})
    options = {name: value for name, value in given.items() if name not in names}
    return build_scenario(Inputs(**layers), Options(**options))
