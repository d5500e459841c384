"""Elevation models give the file's own cell under a place, whatever their CRS and encoding."""

import geopandas
import numpy as np
import pytest
from pyproj import Transformer
from rasterio import Affine
from shapely.geometry import Point, box
from survey_sites import ALPS, terrain, write_raster

from revisit_planner.api.reading import read_inputs
from revisit_planner.planner.errors import InputError
from revisit_planner.planner.geo import dem as dem_module
from revisit_planner.planner.geo.dem import Dem, read_dem
from revisit_planner.planner.geo.projection import Projection
from revisit_planner.planner.options.options import Options
from revisit_planner.planner.reading.build import build_scenario
from revisit_planner.planner.survey.grid.pictures import picture_points
from revisit_planner.planner.survey.legs.legs import build_legs

SITE = (-300, -300, 300, 300)
DENVER = Projection(-105.0, 39.7)


def centred(projection, crs, cell, size=300):
    """The transform of a raster whose middle is the projection's origin; ``cell`` is an Affine."""
    origin = Transformer.from_crs(4326, crs, always_xy=True).transform(
        projection.lon, projection.lat
    )
    return Affine.translation(*origin) * cell * Affine.translation(-size / 2 - 0.3, -size / 2 - 0.3)


def level(tmp_path, values, projection=ALPS, crs="EPSG:2056", **band):
    transform = centred(projection, crs, Affine.scale(10, -10), len(values))
    return read_dem(
        write_raster(tmp_path / "a.tif", values, crs, transform, **band), projection, SITE
    )


@pytest.mark.parametrize(
    ("projection", "crs", "cell"),
    [
        (ALPS, "EPSG:2056", Affine.scale(10, -10)),
        (ALPS, "EPSG:3857", Affine.scale(15, 15)),
        (ALPS, "EPSG:32632", Affine.rotation(35) * Affine.scale(10, -7)),
        (ALPS, "EPSG:4326", Affine.scale(1 / 3600, -1 / 3600)),
        (DENVER, "EPSG:2232", Affine.scale(30, -30)),
        (Projection(179.9995, -16.8), "EPSG:4326", Affine.scale(1e-4, -1e-4)),
    ],
)
def test_ground_is_the_cell_under_each_place(tmp_path, projection, crs, cell):
    random, transform = np.random.default_rng(0), centred(projection, crs, cell)
    values = random.integers(0, 3000, (300, 300)).astype("int16")
    dem = read_dem(write_raster(tmp_path / "a.tif", values, crs, transform), projection, SITE)
    x, y = random.uniform(-600, 600, (2, 2000))
    lon, lat = projection.to_lonlat(x, y)
    east, north = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    column, row = ~transform * (east % 360 if crs == "EPSG:4326" else east, north)
    assert (dem.ground_m(x, y) == values[row.astype(int), column.astype(int)]).all()
    assert np.allclose(dem.to_local(*dem.to_cells(x, y)), (x, y), atol=1e-6)


def test_a_swiss_model_under_a_web_mercator_area_gives_heights_and_names_its_gap(tmp_path):
    transform = centred(ALPS, "EPSG:2056", Affine.scale(10, -10))
    values = np.tile(np.arange(1000, 1300, dtype="int16"), (300, 1))
    values[148:153, 188:193] = -9999  # 400 m east of the middle
    path = write_raster(tmp_path / "a.tif", values, "EPSG:2056", transform, nodata=-9999)
    x, y = Transformer.from_crs(4326, 3857, always_xy=True).transform(ALPS.lon, ALPS.lat)

    def scenario(half):
        area, bases = (
            geopandas.GeoDataFrame(geometry=[shape], crs=3857)
            for shape in (box(x - half, y - half, x + half, y + half), Point(x, y))
        )
        return build_scenario(read_inputs(area=area, bases=bases, dem=str(path)), Options())

    small = scenario(300)
    places = np.array([(point.x, point.y) for point in picture_points(small).points])
    assert np.allclose(build_legs(small, places).ground_m, 1150 + places[:, 0] / 10, atol=1.1)
    with pytest.raises(InputError, match=r"under the area, at 46\.(799|800)\d\d° N, 8\.205\d+° E"):
        picture_points(scenario(800))


def test_only_a_window_is_read_and_beyond_it_is_no_data(tmp_path):
    dem = level(tmp_path, np.full((600, 600), 530, "int16"))
    assert dem.heights.size < 200 * 200
    assert dem.covers((-700, -700, 700, 700))
    assert not dem.covers((0, 0, 2000, 10))
    assert dem.ground_m(0, 0) == 530
    assert np.isnan(dem.ground_m([2000, -1e7, np.nan], [0, 1e7, 0])).all()


@pytest.mark.parametrize(
    ("dtype", "value", "band"),
    [
        ("int16", 0, {"nodata": 0}),
        ("int16", -32768, {}),
        ("int16", -9999, {"scales": 0.01}),
        ("uint16", 65535, {"scales": 0.1}),
        ("float32", np.nan, {}),
        ("float32", -3.4e38, {}),
        ("float32", -999, {}),
    ],
)
def test_no_data_is_never_ground_declared_or_not(tmp_path, dtype, value, band):
    values = np.full((40, 40), 700, dtype)
    values[18:23, 18:23] = value
    assert np.isnan(level(tmp_path, values, **band).ground_m([0, 100], [0, 0])).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("crs", "band", "metres", "warned"),
    [
        ("EPSG:32613", {"scales": 0.1, "offsets": 50.0}, 150, False),
        ("EPSG:32613", {"units": "ft"}, 304.8, False),
        ("EPSG:2232+6360", {}, 304.8, False),
        ("EPSG:2232", {"units": "metre"}, 1000, False),
        ("EPSG:2232", {}, 1000, True),
    ],
)
def test_heights_become_metres_and_a_guess_is_warned_of(tmp_path, crs, band, metres, warned):
    dem = level(tmp_path, np.full((40, 40), 1000, "int16"), DENVER, crs, **band)
    assert (dem.ground_m(0, 0), bool(dem.warnings)) == (metres, warned)


def test_a_model_too_fine_to_hold_keeps_its_highest_cells(tmp_path, monkeypatch):
    values = np.random.default_rng(1).uniform(0, 50, (100, 100)).astype("float32")
    fine = level(tmp_path, values)
    monkeypatch.setattr(dem_module, "MAX_CELLS", 1200)
    coarse, (x, y) = level(tmp_path, values), np.random.default_rng(2).uniform(-450, 450, (2, 999))
    assert coarse.heights.shape == (34, 34)
    assert (coarse.ground_m(x, y) >= fine.ground_m(x, y)).all()
    assert "3 by 3" in coarse.warnings[0]


def test_bytes_bring_back_the_same_model_and_are_compact(tmp_path):
    dem = terrain(tmp_path, lambda x, y: np.where(x > 500, np.nan, 90 * np.sin(x / 99) + y / 7))
    data = dem.to_bytes()
    back = Dem.from_bytes(data, ALPS)
    assert np.array_equal(back.heights, dem.heights, equal_nan=True)
    assert (back.mapping == dem.mapping).all()
    assert (back.source, back.bounds) == (dem.source, dem.bounds)
    assert len(data) < dem.heights.size
    for damaged in (b"", b"[]\n", data[:-3], data[:-40] + bytes(40)):
        with pytest.raises(InputError, match="damaged"):
            Dem.from_bytes(damaged, ALPS)


def test_files_that_cannot_give_heights_get_a_plain_message(tmp_path):
    values, transform = np.ones((9, 9), "int16"), Affine(10, 0, 500_000, 0, -10, 4_000_000)
    (tmp_path / "text.tif").write_text("not a raster")
    for path, message in (
        (tmp_path / "missing.tif", "cannot be read"),
        (tmp_path / "text.tif", "cannot be read"),
        (write_raster(tmp_path / "bare.tif", values, None, transform), "has no CRS"),
        (write_raster(tmp_path / "far.tif", values, "EPSG:32632", transform), "does not reach"),
    ):
        with pytest.raises(InputError, match=message):
            read_dem(path, ALPS, SITE)
