"""What has gone wrong for users of other planners, from input files to exported files."""

import geopandas as gpd
import numpy as np
import pytest
from export_readers import APPS, read_back, sortie_files
from shapely.geometry import LineString, Point, box

import revisit_planner
from revisit_planner.planner.errors import PlannerError
from revisit_planner.planner.export import FORMATS

UTM, SWISS = 32630, 2056
ORIGINS = {UTM: (440_000, 4_474_000), SWISS: (2_600_000, 1_200_000)}


def layer(*shapes, crs=UTM):
    """Shapes are in metres from the CRS's origin here."""
    return gpd.GeoDataFrame(geometry=gpd.GeoSeries(shapes, crs=crs).translate(*ORIGINS[crs]))


def plan(folder, **options):
    path = folder / "plan.gpkg"
    revisit_planner.plan(
        output=path, **{"iterations": 20, "engine": "python", "spare_batteries": 0, **options}
    )
    return path


def flown(path, format, crs=UTM):
    """For each file, its visits and their places in metres from the origin."""
    flights = []
    for file in sortie_files(revisit_planner.export(path, format, path.parent / "flights")):
        visits = read_back(file)
        places = gpd.GeoSeries([Point(v.lon, v.lat) for v in visits], crs=4326).to_crs(crs)
        flights.append((visits, np.c_[places.x, places.y] - ORIGINS[crs]))
    return flights


def pictures(flights):
    """Rows of x, y and height."""
    return np.array(
        [(*xy, v.alt_m) for visits, places in flights for v, xy in zip(visits, places) if v.photos]
    )


def write_dem(path, height_at, crs):
    """An ASCII grid of 5 m cells, 1.5 km round the origin, which any GDAL can read."""
    centres = np.arange(-747.5, 750, 5)
    heights = height_at(*np.meshgrid(centres, centres[::-1]))
    west, south = np.subtract(ORIGINS[crs], 750)
    header = f"ncols 300\nnrows 300\nxllcorner {west}\nyllcorner {south}\ncellsize 5\n"
    np.savetxt(path, heights, "%.2f", header=f"{header}NODATA_value -9999", comments="")
    path.with_suffix(".prj").write_text(layer(Point(0, 0), crs=crs).crs.to_wkt("WKT1_GDAL"))
    return path


NOTCH = box(100, 100, 200, 300)
U = box(0, 0, 300, 300).difference(NOTCH)


def test_no_picture_is_wasted_on_the_notch_of_a_u(tmp_path):
    revisit_planner.grid(layer(U), altitude=40, output=tmp_path / "grid.gpkg")
    footprints = gpd.read_file(tmp_path / "grid.gpkg", layer="footprints").to_crs(UTM)
    area = layer(U).geometry[0]
    assert (footprints.intersection(area).area > 0.01 * footprints.area).all()
    assert area.difference(footprints.dissolve().geometry[0]).area < 0.001 * area.area


def test_no_leg_crosses_a_notch_that_is_an_obstacle(tmp_path):
    path = plan(tmp_path, area=layer(U), bases=layer(Point(50, 330)), obstacles=layer(NOTCH))
    flights = flown(path, "qgc-px4")
    x, y, _ = pictures(flights).T
    assert ((x < 100) & (y > 200)).any()
    assert ((x > 200) & (y > 200)).any()
    assert min(LineString(places).distance(NOTCH) for _, places in flights) > 9.9


def test_every_leg_keeps_its_clearance_out_and_home_too(tmp_path):
    sheds = [box(x, y, x + 8, y + 8) for x in range(25, 300, 60) for y in range(25, 300, 60)]
    sheds.append(box(50, -70, 250, -50))
    site = {"area": layer(box(0, 0, 300, 300)), "bases": layer(Point(150, -100))}
    path = plan(tmp_path, **site, obstacles=layer(*sheds), max_waypoints=96)
    for format in APPS:
        for _, places in flown(path, format):
            assert places[[0, -1]] == pytest.approx(np.array([(150, -100)] * 2), abs=0.05)
            assert min(map(LineString(places).distance, sheds)) > 9.9


def swiss_site(folder, hole):
    def height_at(x, y):
        return np.where(hole & (np.hypot(x - 100, y - 100) < 45), -9999, 500 + x / 10 + y / 20)

    return {
        "area": layer(box(0, 0, 200, 200), crs=SWISS).to_crs(3857),
        "bases": layer(Point(-47.5, 2.5), crs=SWISS).to_crs(4326),
        "dem": write_dem(folder / "dem.asc", height_at, SWISS),
        "separation": 0,
    }


def test_heights_are_right_when_the_dem_and_the_area_differ_in_crs(tmp_path):
    x, y, alt_m = pictures(
        flown(plan(tmp_path, **swiss_site(tmp_path, False)), "waypoints", SWISS)
    ).T
    assert alt_m == pytest.approx(80 + (x + 47.5) / 10 + (y - 2.5) / 20, abs=0.6)


def test_a_gap_in_the_dem_is_named_and_never_read_as_ground(tmp_path):
    with pytest.raises(PlannerError, match=r"46\.95\d+° N, 7\.4[34]\d+° E"):
        plan(tmp_path, **swiss_site(tmp_path, True))
    assert not (tmp_path / "plan.gpkg").exists()


@pytest.mark.parametrize("format", FORMATS)
def test_every_export_of_a_utm_square_lies_on_the_square(tmp_path, format):
    square = box(0, 0, 200, 200)
    path = plan(tmp_path, area=layer(square), bases=layer(Point(20, 20)), flight_time=8)
    ((visits, places),) = flown(path, format)
    assert square.buffer(1).contains(LineString(places))
    assert np.ptp(places, axis=0).min() > 100
    assert {visit.alt_m for visit in visits} == {80}


def test_heights_follow_rising_ground_from_the_take_off(tmp_path):
    dem = write_dem(tmp_path / "dem.asc", lambda x, y: np.clip(100 + (x - 60) / 4, 100, 160), UTM)
    site = {"area": layer(box(0, 0, 360, 100)), "bases": layer(Point(-20, 50))}
    path = plan(tmp_path, **site, dem=dem, altitude=50, flight_time=15, max_waypoints=96)
    for format in APPS:
        heights = pictures(flown(path, format))[:, 2]
        assert (heights.min(), heights.max()) == pytest.approx((50, 110), abs=0.05)


def test_litchi_gets_the_height_above_take_off_and_not_above_the_sea(tmp_path):
    dem = write_dem(tmp_path / "dem.asc", lambda x, y: np.full_like(x, 530), UTM)
    site = {"area": layer(box(0, 0, 200, 200)), "bases": layer(Point(-20, 50))}
    ((visits, _),) = flown(plan(tmp_path, **site, dem=dem, altitude=90, flight_time=8), "litchi")
    assert {visit.alt_m for visit in visits} == {90}


@pytest.mark.parametrize(("format", "cap"), [("litchi", 99), ("dji-fly", 120)])
def test_300_points_on_a_long_battery_fit_the_app_with_none_lost(tmp_path, format, cap):
    grid = [(20 * i, 20 * j) for i in range(20) for j in range(15)]
    site = {"points": layer(*map(Point, grid)), "bases": layer(Point(-30, 0)), "flight_time": 90}
    with pytest.raises(PlannerError, match=r"MAX_WAYPOINTS \d+") as refusal:
        flown(plan(tmp_path, **site), format)
    advised = int(str(refusal.value).split("MAX_WAYPOINTS ")[1].split()[0])
    flights = flown(plan(tmp_path, **site, spare_batteries=3, max_waypoints=advised), format)
    assert max(len(visits) for visits, _ in flights) <= cap
    assert {(round(x), round(y)) for x, y, _ in pictures(flights)} == set(grid)


def test_each_file_tilts_the_camera_before_its_first_photo(tmp_path):
    points = layer(Point(100, 0), Point(100, 30), Point(-100, 0), Point(-100, 30))
    path = plan(
        tmp_path, points=points, bases=layer(Point(0, 0)), spare_batteries=1, max_waypoints=6
    )
    for format in APPS:
        flights = flown(path, format)
        tilts = [[visit.tilted for visit in visits if visit.photos] for visits, _ in flights]
        assert tilts == [[True, True], [True, True]]


@pytest.fixture
def detour(tmp_path):
    wall = box(20, -100, 100, 20)
    site = {"points": layer(Point(120, 0), Point(150, 0)), "bases": layer(Point(0, 0))}
    return plan(tmp_path, **site, obstacles=layer(wall), clearance=5, flight_time=4), wall


def test_a_detour_has_straight_legs_and_a_stop_at_every_corner(detour):
    path, wall = detour
    for format in APPS:
        ((visits, places),) = flown(path, format)
        assert 4.95 < LineString(places).distance(wall) < 6
        assert all(visit.stops for visit in visits)


def test_pilots_are_told_that_a_failsafe_return_ignores_the_detours(detour, tmp_path):
    for format in FORMATS:
        sheet = revisit_planner.export(detour[0], format, tmp_path / "flights").files[-1]
        assert "ignores the detours" in " ".join(sheet.read_text(encoding="utf-8").split())
