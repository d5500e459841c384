"""Files through whichever engine is installed: pyogrio from pip, fiona on Debian 12."""

import json
import math
import sqlite3
import struct
import zipfile
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pytest
from shapely.geometry import Point, box, mapping
from user_layers import EAST, NORTH, UTM, lonlat, scenario

from revisit_planner.api.reading import read_inputs
from revisit_planner.planner.errors import InputError

RING = [lonlat(x, y) for x, y in [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]]
AREA = gpd.GeoDataFrame(
    {"name": ["Süd"]}, geometry=[box(EAST, NORTH, EAST + 200, NORTH + 200)], crs=UTM
)


def read(options=(), **sources):
    layers = {name: value for name, value in vars(read_inputs(**sources)).items() if value}
    return scenario(**layers, **dict(options))


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def kml(encoding="UTF-8"):
    def places(ring):
        return f"<coordinates>{' '.join(f'{x},{y},35' for x, y in ring)}</coordinates>"

    outline = f"<outerBoundaryIs><LinearRing>{places(RING)}</LinearRing></outerBoundaryIs>"
    marks = {
        "Zone": f"<Polygon>{outline}</Polygon>",
        "Süd": f"<Point>{places(RING[:1])}</Point>",
        "Nord": f"<Point>{places(RING[2:3])}</Point>",
    }
    folders = "".join(
        f"<Folder><name>Folder {i}</name><Placemark><name>{name}</name>{shape}</Placemark></Folder>"
        for i, (name, shape) in enumerate(marks.items())
    )
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document>{folders}</Document></kml>"
    ).encode(encoding)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "my área [1].gpkg"])
def test_an_area_is_the_same_in_every_format(tmp_path, name):
    AREA.to_file(tmp_path / name)
    assert read(area=tmp_path / name).area.area == pytest.approx(40_000, rel=1e-4)


def test_a_shapefile_is_found_deep_in_a_zip_from_a_mac(tmp_path):
    AREA.to_file(tmp_path / "a.shp")
    members = {f"site/data/{file.name}": file.read_bytes() for file in tmp_path.iterdir()}
    path = zipped(tmp_path / "site.zip", {**members, "__MACOSX/site/data/._a.shp": b"twin"})
    assert read(area=path).area.area == pytest.approx(40_000, rel=1e-4)


@pytest.mark.parametrize("form", ["UTF-8", "UTF-16", "windows-1252", "kmz"])
def test_all_the_folders_of_a_kml_file_are_read(tmp_path, form):
    path = tmp_path / "site.kml"
    if form == "kmz":
        path = zipped(tmp_path / "site.kmz", {"doc.kml": kml()})
    else:
        path.write_bytes(kml(form))
    built = read(area=path, bases=path)
    assert built.area.area == pytest.approx(40_000, rel=1e-4)
    assert [base.name for base in built.bases] == ["Süd", "Nord"]
    assert [base.name for base in read(bases=f"{path}|layername=Folder 2").bases] == ["Nord"]


def test_gpx_gives_its_waypoints_or_else_its_track(tmp_path):
    track = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in RING)
    waypoint = '<wpt lon="{}" lat="{}"><name>Camp</name></wpt>'.format(*RING[0])
    for name, first in (("bases", waypoint), ("area", "")):
        (tmp_path / f"{name}.gpx").write_text(
            '<?xml version="1.0"?><gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
            f"{first}<trk><trkseg>{track}</trkseg></trk></gpx>"
        )
    built = read(area=tmp_path / "area.gpx", bases=tmp_path / "bases.gpx")
    assert [base.name for base in built.bases] == ["Camp"]
    assert built.area.area == pytest.approx(40_000, rel=1e-4)


def test_a_file_with_several_layers_needs_one_named(tmp_path):
    path = tmp_path / "site.gpkg"
    AREA.to_file(path, layer="zone")
    AREA.set_geometry(AREA.centroid).to_file(path, layer="sites")
    with pytest.raises(InputError, match=r'holds the layers .*"sites".*\|layername='):
        read_inputs(area=path)
    with pytest.raises(InputError, match=r'no layer "zones"; name one of .*"zone"'):
        read_inputs(area=f"{path}|layername=zones")
    assert read(bases=f"{path}|layername=Sites").bases[0].name == "Süd"


@pytest.mark.parametrize(
    ("head", "places", "square_metres"),
    [
        (struct.pack("<BIIBII", 1, 10, 1, 1, 8, 3), [(0, 0), (200, 0), (0, 0)], math.pi * 1e4),
        (struct.pack("<BIII", 1, 3003, 1, 3), [(0, 0, 5, 6), (90, 0, 5, 6), (0, 90, 5, 6)], 4050),
        (struct.pack("<BIII", 1, 3, 1, 2), [(0, 0), (200, 0)], 0),
    ],
    ids=["curve", "open ring with z and m", "degenerate ring"],
)
def test_geometry_that_shapely_refuses_is_still_an_obstacle(tmp_path, head, places, square_metres):
    path = tmp_path / "a.gpkg"
    AREA.to_file(path, SPATIAL_INDEX="NO")
    body = b"".join(
        struct.pack(f"<{2 + len(zm)}d", EAST + x, NORTH + y, *zm) for x, y, *zm in places
    )
    with closing(sqlite3.connect(path)) as database, database:
        blob = b"GP\0\1" + struct.pack("<i", 32633) + head + body
        database.execute("UPDATE a SET geom = ?", [blob])
    (obstacle,) = read(obstacles=path).obstacles
    assert obstacle.geometry.area == pytest.approx(square_metres, rel=3e-4)


def test_a_geojson_feature_that_gdal_skips_is_not_lost_silently(tmp_path):
    feature = {"type": "Feature", "properties": {}, "geometry": mapping(Point(RING[0]))}
    features = [feature, {**feature, "type": "feature."}]
    (tmp_path / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    with pytest.raises(InputError, match="Only 1 of the 2 features"):
        read_inputs(obstacles=tmp_path / "a.geojson")


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_a_file_without_a_crs_is_refused(tmp_path, name):
    gpd.GeoDataFrame(geometry=[box(13, 42, 13.01, 42.01)]).to_file(tmp_path / name)
    with pytest.raises(InputError, match="no coordinate reference system"):
        read(area=tmp_path / name)


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.gpkg", None, "was not found"),
        ("a.csv", None, "was not found"),
        ("a.gpkg", b"", "empty file"),
        ("a.gpkg", b"not a layer", "cannot be read as a layer"),
        ("a.zip", b"not a zip", "cannot be read as a layer"),
        ("a.shp", b"on its own", "keep its .shx"),
    ],
)
def test_an_unreadable_file_gets_a_plain_message(tmp_path, name, data, words):
    if data is not None:
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=words):
        read(bases=tmp_path / name)


def test_data_frames_are_layers_and_tables():
    lon, lat = RING[0]
    fleet = {"drones": 2, "spare_batteries": 1, "speed_mps": 9.5, "flight_time_min": 20}
    masts = gpd.GeoDataFrame(
        {"height": pd.array([12, None, 3], "Int64")},
        geometry=[Point(lon, lat)] * 2 + [None],
        crs=4326,
    )
    built = read(
        {"obstacle_height": "height"},
        area=AREA.geometry,
        bases=pd.DataFrame({"name": ["A"], "lat": [lat], "lon": [lon]}),
        fleet=pd.DataFrame(fleet, index=pd.Index(["A"], name="base")),
        obstacles=masts.rename_geometry("place"),
    )
    assert built.area.area == pytest.approx(40_000, rel=1e-4)
    assert [(row.base, row.drones, row.speed_mps) for row in built.fleet] == [("A", 2, 9.5)]
    assert [obstacle.height_m for obstacle in built.obstacles] == [12, None]


def test_other_objects_are_refused():
    with pytest.raises(InputError, match="A Point cannot be used as bases"):
        read_inputs(bases=Point(0, 0))


def test_helsinki_s_broken_buildings_are_all_kept(shared):
    site = shared / "data" / "helsinki_centre"
    given = {"area": site / "area_derived.gpkg", "bases": site / "bases.geojson"}
    raw = read(**given, obstacles=site / "buildings_raw.gpkg")
    valid = read(**given, obstacles=site / "buildings.gpkg")
    assert len(raw.warnings) == 1 and "23 invalid features" in raw.warnings[0]
    assert len(raw.obstacles) >= len(valid.obstacles) + 23
    assert all(obstacle.geometry.is_valid for obstacle in raw.obstacles)
