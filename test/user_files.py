"""Files as users have them, drawn in metres from the place of ``user_layers``."""

import json

from shapely.geometry import Point
from user_layers import lonlat, scenario

from revisit_planner.api.reading import read_inputs
from revisit_planner.planner.options.inputs import Inputs


def read(**given):
    """The scenario of ``user_layers``, with inputs that are files; the rest are options."""
    sources = {name: given.pop(name) for name in list(given) if name in vars(Inputs())}
    layers = {name: value for name, value in vars(read_inputs(**sources)).items() if value}
    return scenario(**layers, **given)


def local(built, x, y):
    """Where a place of the drawing is in a scenario."""
    return Point(*map(float, built.projection.to_local(*lonlat(x, y))))


def square(x, y, side=20):
    """Longitudes and latitudes round a place."""
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [lonlat(x + east * side / 2, y + north * side / 2) for east, north in corners]


def written(path, content, encoding="utf-8"):
    text = content if isinstance(content, str) else json.dumps(content, ensure_ascii=False)
    path.write_bytes(text.encode(encoding))
    return path


def geojson(*features):
    """Each feature is a geometry and its properties."""
    items = [
        {"type": "Feature", "geometry": shape, "properties": about} for shape, about in features
    ]
    return {"type": "FeatureCollection", "features": items}


def point(x, y, **members):
    return {"type": "Point", "coordinates": lonlat(x, y), **members}


def polygon(x, y, side=20, **members):
    return {"type": "Polygon", "coordinates": [square(x, y, side)], **members}


def placemark(name, x, y, more=""):
    places = " ".join(f"{lon},{lat},0" for lon, lat in square(x, y))
    ring = f"<LinearRing><coordinates>{places}</coordinates></LinearRing>"
    outline = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    return f"<Placemark><name>{name}</name>{more}{outline}</Placemark>"


def folder(name, *contents):
    return f"<Folder><name>{name}</name>{''.join(contents)}</Folder>"


def link(address):
    return f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"


def kml(*contents):
    document = f"<Document><name>Site</name>{''.join(contents)}</Document>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2">{document}</kml>'


def gpx_point(tag, x, y, inner=""):
    return '<{0} lon="{1}" lat="{2}">{3}</{0}>'.format(tag, *lonlat(x, y), inner)


def ed269(name, outline, lower=0, upper=120, datum="AGL", unit="M", **about):
    volume = {
        "uomDimensions": unit, "lowerLimit": lower, "lowerVerticalReference": datum,
        "upperLimit": upper, "upperVerticalReference": datum, "horizontalProjection": outline,
    }  # fmt: skip
    return {"identifier": name, "restriction": "PROHIBITED", "geometry": [volume], **about}


def ed318(name, geometry, lower=0, upper=120, datum="AGL", unit="m", **about):
    limits = {"lower": lower, "lowerReference": datum, "upper": upper, "upperReference": datum}
    about = {"name": [{"text": name, "lang": "en"}], "type": "PROHIBITED", **about}
    return {**geometry, "layer": {**limits, "uom": unit}}, about
