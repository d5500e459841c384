"""Tiles, pinholes, water and bases off the model, from files to the scenario's terrain."""

import geopandas
import numpy as np
import pytest
from pyproj import Transformer
from rasterio import Affine
from shapely.geometry import Point, box
from survey_sites import write_raster

from revisit_planner.api.reading import read_inputs
from revisit_planner.planner.errors import InputError
from revisit_planner.planner.geo.dem import Dem
from revisit_planner.planner.options.options import Options
from revisit_planner.planner.reading.build import build_scenario, update_scenario
from revisit_planner.planner.survey.legs.departures import check_bases

UTM, EAST, NORTH = "EPSG:32632", 500_000, 5_100_000


def tile(path, height_at, west=-500, east=500, cell_m=10, dtype="float32"):
    """From 500 m south to 500 m north of the site's middle."""
    x, y = np.meshgrid(np.arange(west, east, cell_m), np.arange(500, -500, -cell_m))
    values = (height_at(x + cell_m / 2, y - cell_m / 2) + 0 * x).astype(dtype)
    transform = Affine(cell_m, 0, EAST + west, 0, -cell_m, NORTH + 500)
    return write_raster(path, values, UTM, transform)


def area(half_m=100):
    shape = box(EAST - half_m, NORTH - half_m, EAST + half_m, NORTH + half_m)
    return geopandas.GeoDataFrame(geometry=[shape], crs=UTM)


def built(dem, base_x=-150, fields=None, **options):
    bases = geopandas.GeoDataFrame(fields, geometry=[Point(EAST + base_x, NORTH)], crs=UTM)
    return build_scenario(read_inputs(area=area(), bases=bases, dem=dem), Options(**options))


def ground(scenario, *east_m, north_m=5):
    degrees = Transformer.from_crs(UTM, 4326, always_xy=True).transform(
        EAST + np.array([*east_m, 0.0]), np.full(len(east_m) + 1, NORTH + north_m)
    )
    return scenario.dem.ground_m(*scenario.projection.to_local(*degrees))[:-1].tolist()


def warned(scenario, words):
    return any(words in warning for warning in check_bases(scenario))


def slope(x, y):
    return 1000 + x / 10


def test_tiles_join_into_the_same_ground_and_are_all_read_again(tmp_path):
    spans = (-2000, 0), (0, 2000), (9000, 9100)
    tiles = [tile(tmp_path / f"{west}.tif", slope, west, east) for west, east in spans]
    scenario, places = built(tiles), np.arange(-295, 300, 10)
    assert ground(scenario, *places) == (1000 + places / 10).tolist()
    assert scenario.dem.warnings == ()
    stored = Dem.from_bytes(scenario.dem.to_bytes(), scenario.projection)
    assert len(stored.more_sources) == 2
    wider = update_scenario(scenario, read_inputs(area=area(900)), {})
    assert ground(wider, -1495, 1495) == [850.5, 1149.5]
    with pytest.raises(InputError, match="None of the 2"):
        built([tiles[2], tile(tmp_path / "far.tif", slope, 9100, 9200)])


def test_a_coarse_model_fills_in_round_a_fine_one_and_is_named(tmp_path):
    fine = tile(tmp_path / "fine.tif", lambda x, y: 100, -120, 120, 4)
    coarse = tile(tmp_path / "wide.tif", lambda x, y: 147, cell_m=50)
    scenario = built([coarse, fine])
    assert ground(scenario, -125, -115, 115, 125) == [147, 100, 100, 147]
    assert warned(scenario, '"wide.tif" is coarse') and warned(scenario, "differ by about 47 m")


def test_a_pinhole_takes_its_highest_neighbour_and_a_wide_gap_stays(tmp_path):
    def holed(x, y):
        return np.where(((x == 5) & (y == 5)) | (np.hypot(x - 300, y) < 40), np.nan, slope(x, y))

    scenario = built(tile(tmp_path / "a.tif", holed))
    assert ground(scenario, 5) == [1001.5] and np.isnan(ground(scenario, 305))
    assert warned(scenario, "1 pinhole")


def test_the_water_level_covers_the_seabed_and_no_data_and_runs_out_to_sea(tmp_path):
    coast = tile(tmp_path / "a.tif", lambda x, y: np.where(x > 200, np.nan, -x / 10), east=300)
    assert warned(built(coast), "below sea level")
    boat = built(coast, 450, water_level=1.5)
    assert ground(boat, -105, 105, 255, 455) == [10.5, 1.5, 1.5, 1.5]
    assert np.isnan(ground(boat, -600))
    assert not warned(boat, "below sea level") and warned(boat, "run on beyond")


def test_a_hole_in_a_hillside_is_not_silently_taken_for_water(tmp_path):
    hill = tile(tmp_path / "a.tif", lambda x, y: np.where(np.hypot(x, y) < 60, np.nan, 800))
    assert warned(built(hill, water_level=0), "as high as 800 m")


def test_a_base_off_the_model_needs_an_elevation_and_must_be_near(tmp_path):
    model = tile(tmp_path / "a.tif", slope, -120)
    with pytest.raises(InputError, match="an elevation field"):
        check_bases(built(model))
    scenario = built(model, fields={"elevation": [980]})
    assert ground(scenario, -155, -125) == [988.5, 988.5]
    assert warned(scenario, "no data under base")
    with pytest.raises(InputError, match="within 300 m"):
        check_bases(built(model, -480, {"elevation": [980]}))


@pytest.mark.parametrize(
    ("height_at", "dtype", "is_shade"),
    [
        (lambda x, y: 180 + 50 * np.sin(x / 90), "uint8", True),
        (lambda x, y: np.rint(150 + 90 * np.sin(x / 20)), "float32", True),
        (lambda x, y: 100 + x / 10, "int16", False),
    ],
)
def test_a_hillshade_is_warned_of(tmp_path, height_at, dtype, is_shade):
    assert warned(built(tile(tmp_path / "a.tif", height_at, dtype=dtype)), "hillshade") == is_shade


def test_the_bases_fields_take_units_and_refuse_nonsense():
    (base,) = built(None, fields={"Elevation (ft)": [1000], "MAX_RANGE": ["1.5 km"]}).bases
    assert (base.elevation_m, base.max_range_m) == pytest.approx((304.8, 1500))
    assert built(None, fields={"elevation": [np.nan]}).bases[0].elevation_m is None
    with pytest.raises(InputError, match='"roof" for elevation'):
        built(None, fields={"elevation": ["roof"]})
