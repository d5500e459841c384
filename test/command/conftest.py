import geopandas as gpd
import pytest
from shapely.geometry import Point, box

CRS = 32633


@pytest.fixture(scope="session")
def layers():
    """A plot of 300 by 150 m between two bases, with a house beside the western one."""
    east, north = 500_000, 4_760_000

    def frame(shapes, **columns):
        return gpd.GeoDataFrame(
            columns, geometry=gpd.GeoSeries(shapes, crs=CRS).translate(east, north)
        )

    return {
        "area": frame([box(0, 0, 300, 150)]),
        "bases": frame([Point(-60, 75), Point(360, 75)], name=["West", "=East"]),
        "obstacles": frame([box(-35, 55, -20, 95)]),
    }


@pytest.fixture(scope="session")
def quick():
    return {
        "flight_time": 6,
        "spare_batteries": 1,
        "start_time": "2026-05-04T09:30+02:00",
        "engine": "python",
        "iterations": 5,
    }


@pytest.fixture(scope="session")
def files(layers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    paths = {name: folder / f"{name}.gpkg" for name in layers}
    for name, layer in layers.items():
        layer.to_file(paths[name])
    return paths
