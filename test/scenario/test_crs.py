import numpy as np
import pytest
from pyproj import Geod, Transformer
from shapely.geometry import LineString, Point, Polygon, box
from user_layers import SQUARE, layer, lonlat, scenario

from revisit_planner.planner.errors import InputError

GEOD = Geod(ellps="WGS84")


def drawn_around(lon, lat, crs):
    """A square with corners 500 m from a place, and that place, in the CRS."""
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    corners = [transformer.transform(*GEOD.fwd(lon, lat, a, 500)[:2]) for a in (45, 135, 225, 315)]
    centre = Point(transformer.transform(lon, lat))
    return {"area": layer(Polygon(corners), crs=crs), "bases": layer(centre, crs=crs)}


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [
        (14.4, 50.1, "EPSG:3857"),
        (24.9, 60.2, "EPSG:4326"),
        (-74.0, 40.7, "EPSG:2263"),
        (-79.1, -4.0, "EPSG:32717"),
        (172.6, -43.5, "EPSG:2193"),
        (14.4, 50.1, "EPSG:5514"),
        (179.999, -16.8, "EPSG:4326"),
        (-179.999, -16.8, "EPSG:3857"),
        (179.999, -16.8, "EPSG:3460"),
        (0.0, -90.0, "EPSG:3031"),
    ],
)
def test_ground_metres_are_true_in_any_crs(lon, lat, crs):
    built = scenario(**drawn_around(lon, lat, crs))
    assert built.area.area == pytest.approx(500_000, rel=1e-4)
    assert built.area.centroid.distance(Point(built.bases[0].x, built.bases[0].y)) < 0.05
    assert built.warnings == ()


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_a_map_may_be_drawn_on_past_the_antimeridian(crs):
    scale = 1 if crs == "EPSG:4326" else 111_319.4908
    area = layer(box(179.99 * scale, 0, 180.01 * scale, 0.01 * scale), crs=crs)
    built = scenario(area=area, bases=layer(Point(-179.99, 0), crs="EPSG:4326"))
    assert built.area.area == pytest.approx(2226.4 * 1105.7, rel=1e-3)
    assert built.bases[0].x == pytest.approx(1113, abs=1)


def test_layers_in_different_crs_meet():
    built = scenario(obstacles=layer(Point(lonlat(100, 100)), crs="EPSG:4326"))
    assert built.obstacles[0].geometry.distance(built.area.centroid) < 0.01


def test_a_long_edge_follows_the_line_that_the_map_shows():
    """Straight in degrees, 55 km of a parallel bows about 100 m away from its chord."""
    line = layer(LineString([(24.5, 60), (25.5, 60)]), crs="EPSG:4326")
    built = scenario(**drawn_around(25, 60.01, "EPSG:4326"), obstacles=line)
    lons = np.linspace(24.5, 25.5, 37)
    places = zip(*built.projection.to_local(lons, np.full(37, 60.0)))
    assert max(built.obstacles[0].geometry.distance(Point(place)) for place in places) < 0.025


def test_short_edges_get_no_more_vertices():
    assert len(scenario().area.exterior.coords) == 5


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"area": layer(SQUARE, crs=None)}, "area layer .* no coordinate reference system"),
        ({"obstacles": layer(SQUARE, crs="")}, "obstacles layer .* no coordinate reference"),
        ({"area": layer(SQUARE, crs='LOCAL_CS["site",UNIT["metre",1]]')}, "placed on Earth"),
        ({"area": layer(SQUARE, crs="EPSG:0")}, "placed on Earth"),
        ({"area": layer(box(320e3, 475e4, 321e3, 476e4), crs="EPSG:4326")}, "cannot be in its CRS"),
        ({"bases": layer(Point(45, 120), crs="EPSG:4326")}, "45, 120, which cannot be"),
        ({"bases": layer(Point(9e7, 4e6), crs="EPSG:3857")}, "cannot be in its CRS"),
        ({"bases": layer(Point(np.inf, 4e6), crs="EPSG:3857")}, "cannot be in its CRS"),
        ({"area": layer(box(13, 42, 13.01, 42.01), crs="EPSG:3857")}, "look like degrees"),
        ({"area": layer(box(0, 0, 80, 60), crs="EPSG:4326")}, "spans"),
        ({"bases": layer(Point(lonlat(0, 0)[::-1]), crs="EPSG:4326")}, "not swapped"),
        ({"obstacles": layer(box(13, 42, 13.1, 42.1), crs="EPSG:3857")}, "obstacles .* lies"),
    ],
)
def test_coordinates_that_cannot_be_right_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        scenario(**given)


def test_an_area_far_outside_its_crs_is_warned_of():
    built = scenario(**drawn_around(30, 50, "EPSG:32634"))
    assert built.warnings == ()
    built = scenario(**drawn_around(45, 50, "EPSG:32634"))
    assert "far from where its CRS" in built.warnings[0]


def test_far_obstacles_are_harmless_beside_near_ones():
    built = scenario(obstacles=layer(Point(50, 50), box(0, 900e3, 100, 901e3)))
    assert len(built.obstacles) == 2
