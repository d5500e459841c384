"""The helpers give the same answers on every version of shapely."""

import pytest
from shapely import wkt
from shapely.geometry import MultiPolygon, Polygon, box

from revisit_planner.planner.geo.geometry import chains, map_coordinates, parts, repair


@pytest.mark.parametrize(
    ("broken", "area"),
    [
        (Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), 2),
        (MultiPolygon([box(0, 0, 2, 2), box(1, 1, 3, 3)]), 7),
    ],
)
def test_repair_loses_no_ground(broken, area):
    assert repair(broken).is_valid
    assert repair(broken).area == area


def test_a_collapsed_polygon_stays_as_a_line():
    assert repair(Polygon([(0, 0), (5, 0), (0, 0)])).length == 5


def test_nested_parts_are_moved_counted_and_flattened():
    mixed = wkt.loads(
        "GEOMETRYCOLLECTION Z (POINT Z (1 2 3), MULTILINESTRING Z ((0 0 1, 1 1 1)), "
        "POLYGON Z ((0 0 1, 9 0 1, 0 9 1, 0 0 1), (1 1 1, 2 1 1, 1 2 1, 1 1 1)))"
    )
    moved = map_coordinates(mixed, lambda x, y: (x + 10, 2 * y))
    assert [part.geom_type for part in parts(moved)] == ["Point", "LineString", "Polygon"]
    assert (moved.bounds, moved.area, moved.has_z) == ((10, 0, 19, 18), 80, False)
    assert sum(map(len, chains(moved))) == 11
