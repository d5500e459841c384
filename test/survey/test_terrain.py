"""Legs over terrain stay in their band, with few waypoints, and keep off no-data."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from survey_sites import ALPS, flown_share, line_of, sampled, site, terrain

from revisit_planner.planner.errors import InputError
from revisit_planner.planner.planning.planning import make_plan
from revisit_planner.planner.scenario.model import FleetRow, Obstacle, PicturePoint
from revisit_planner.planner.survey.grid.pictures import picture_points
from revisit_planner.planner.survey.legs.departures import check_bases, way_out
from revisit_planner.planner.survey.legs.legs import build_legs
from revisit_planner.planner.validation.validator import violations

ACROSS = [(-403, 3), (403, 3)]


def hills(x, y):
    return 900 + 90 * np.sin(x / 110) * np.cos(y / 140) + 12 * np.sin(x / 17 + y / 23)


def holed(gap):
    left, bottom, right, top = gap
    return lambda x, y: np.where((x > left) & (x < right) & (y > bottom) & (y < top), -9999, 500)


def above_ground(dem, path):
    x, y, z = sampled(path).T
    return z - dem.ground_m(x, y)


def test_an_even_slope_needs_no_waypoint(tmp_path):
    dem = terrain(tmp_path, lambda x, y: 100 + 0.1 * (x - 5))
    legs = build_legs(site(dem=dem, altitude=50), [(5, 5), (595, 5)])
    assert legs.ground_m.tolist() == [100, 159]
    assert legs.path(0, 1).tolist() == [[5, 5, 150], [595, 5, 209]]


def test_a_steep_climb_sets_the_pace_and_drains_the_battery_faster(tmp_path):
    scenario = site(dem=terrain(tmp_path, lambda x, y: 900 + x), acceleration=0)
    assert np.allclose(build_legs(scenario, [(5, 5), (305, 5)]).travel_s(8), [[0, 130], [100, 0]])


@pytest.mark.parametrize(("relief_m", "waypoints"), [(45, 0), (150, 1), (-35, 0), (-150, 1)])
def test_a_ridge_or_a_valley_takes_one_waypoint_at_most(tmp_path, relief_m, waypoints):
    dem = terrain(tmp_path, lambda x, y: 900 + relief_m * (1 - abs(x) / 400))
    assert len(build_legs(site(dem=dem), ACROSS).path(0, 1)) - 2 == waypoints


def test_a_zigzag_takes_one_waypoint_a_bend(tmp_path):
    dem = terrain(tmp_path, lambda x, y: np.interp(x, range(-400, 401, 200), [0, 150, 0, 150, 0]))
    assert len(build_legs(site(dem=dem), ACROSS).path(0, 1)) - 2 == 3


def test_a_corner_round_an_obstacle_serves_as_the_height_waypoint(tmp_path):
    dem = terrain(tmp_path, lambda x, y: 900 - 0.4 * abs(x))
    assert len(build_legs(site(dem=dem, obstacles=[Point(0, 0)]), ACROSS).path(0, 1)) == 3


@pytest.mark.parametrize(
    ("cell_m", "headroom_m", "options"),
    [
        (10, 15, {"wind_speed": 3, "obstacles": [box(-60, -200, 40, 150)]}),
        (30, 0, {"altitude": 120}),
        (4, 0, {"altitude": 30, "climb_rate": 1}),
    ],
)
def test_every_leg_keeps_its_band_and_its_promise(tmp_path, cell_m, headroom_m, options):
    dem, random = terrain(tmp_path, hills, cell_m), np.random.default_rng(cell_m)
    places = random.uniform(-280, 280, (300, 2))
    places = places[abs(places[:, 0] + 10) > 62][:126]
    scenario = site(dem=dem, bases=places[-1:], **options)
    legs = build_legs(scenario, places, headroom_m)
    pairs = [(i, j) for i, j in random.integers(126, size=(80, 2)) if i != j]
    assert np.isfinite(legs.travel_s(8)).all()
    assert not legs.travel_s(8).diagonal().any()
    for speed_mps in (8, 15):
        shares = flown_share(scenario, legs, pairs, speed_mps)
        assert shares.max() < 1 + 1e-9
        assert shares.mean() > 0.8
    nearest = np.argsort(np.linalg.norm(places - places[0], axis=1))[1:9]
    exact = [*((0, j) for j in nearest), *((125, j) for j in range(9)), (7, 125)]
    assert np.allclose(flown_share(scenario, legs, exact), 1)
    for i, j in pairs:
        path = legs.path(i, j)
        heights = above_ground(dem, path)
        assert 29.99 < heights.min() <= heights.max() < 120.01 - headroom_m
        assert all(line_of(path).distance(o.geometry) > 9.99 for o in scenario.obstacles)


@pytest.mark.parametrize("ends", [[(0, -200), (0, 200)], [(-200, -200), (200, 200)]])
def test_a_track_along_the_edges_of_cells_clears_both_sides(tmp_path, ends):
    dem = terrain(tmp_path, lambda x, y: 500 + 70 * ((x < 0) & (x > -10) & (abs(y) < 10)))
    x, y, z = sampled(build_legs(site(dem=dem), ends).path(0, 1), 0.05).T
    for dx, dy in itertools.product((-0.003, 0.003), repeat=2):
        assert (z - dem.ground_m(x + dx, y + dy)).min() > 29.9


@pytest.mark.parametrize("start_x", [-403, -2, -0.005])
def test_at_a_cliff_the_floor_wins_and_the_climb_stands_off(tmp_path, start_x):
    dem = terrain(tmp_path, lambda x, y: 500 + 200 * (x > 0))
    path = build_legs(site(dem=dem), [(start_x, 3), (403, 3)]).path(0, 1)
    x, heights = sampled(path)[:, 0], above_ground(dem, path)
    assert heights.min() > 29.99
    assert heights[abs(x) > 14.2].max() < 120.01
    assert (heights[(x > -10) & (x < -0.01)] > 209.99).all()
    assert len(path) <= 5


def test_a_plan_over_a_cliff_passes_the_validator(tmp_path):
    dem = terrain(tmp_path, lambda x, y: 500 + 200 * (x + y / 3 > 0))
    scenario = site(
        box(-150, -60, 150, 60), bases=[(-200, 0)], dem=dem, iterations=1, engine="python"
    )
    plan = make_plan(replace(scenario, fleet=(FleetRow("B0", "quad", 1, 1, 8.0, 25.0),)))
    assert violations(plan) == []
    assert {point.status for point in plan.points} == {"ok"}
    # How much the cliff hides depends on the side from which the route comes to its edge.
    assert plan.covered_pct > 98


def test_an_overflown_obstacle_raises_the_floor(tmp_path):
    dem, cable = terrain(tmp_path, lambda x, y: 900 - abs(x) / 10), LineString([(0, -99), (9, 99)])
    path = build_legs(site(dem=dem, obstacles=[Obstacle(cable, 65.0)]), ACROSS).path(0, 1)
    near = [cable.distance(Point(x, y)) <= 10 for x, y, _ in sampled(path)]
    assert above_ground(dem, path)[near].min() >= 75
    assert np.allclose(path[:, 1], 3)
    assert len(path) == 3


def test_a_leg_goes_round_no_data(tmp_path):
    dem = terrain(tmp_path, holed((-50, -250, 50, 300)))
    path = build_legs(site(dem=dem), ACROSS).path(0, 1)
    assert np.allclose(above_ground(dem, path), 80)
    assert line_of(path).length == pytest.approx(100 + 2 * np.hypot(353, 253), abs=1)


def test_a_drone_at_the_corner_of_a_gap_can_carry_on(tmp_path):
    scenario = site(dem=terrain(tmp_path, holed((-50, -250, 50, 300))), bases=ACROSS[:1])
    corner = build_legs(scenario, ACROSS).path(0, 1)[1, :2]
    spot = way_out(scenario, *corner)
    assert np.hypot(*(spot - corner)) < 1
    assert np.isfinite(build_legs(scenario, [*ACROSS, spot]).travel_s(8)).all()


def test_a_detour_stays_on_the_model(tmp_path):
    dem = terrain(tmp_path, lambda x, y: 500)
    scenario = site(dem=dem, obstacles=[LineString([(0, -560), (0, 595)])])
    assert build_legs(scenario, [(-50, 500), (50, 500)]).path(0, 1)[:, 1].min() < -560


def test_no_data_between_a_base_and_the_points_is_named(tmp_path):
    scenario = site(dem=terrain(tmp_path, holed((90, -999, 110, 999))), bases=ACROSS[1:])
    with pytest.raises(InputError, match=r"no data on the way.*46\.80003° N, 8\.201[1-4]"):
        build_legs(scenario, ACROSS)


def test_a_courtyard_is_not_blamed_on_the_model(tmp_path):
    court = box(-450, -50, -350, 50).exterior
    scenario = site(dem=terrain(tmp_path, hills), obstacles=[court], bases=ACROSS[1:])
    assert build_legs(scenario, ACROSS).travel_s(8)[0, 1] == np.inf


def test_no_data_under_a_base_a_point_or_the_area_is_named(tmp_path):
    dem, place = terrain(tmp_path, holed((100, 100, 110, 110))), ALPS.describe(105, 105)
    with pytest.raises(InputError, match=f'under base "B0", at {place}'):
        check_bases(site(dem=dem, bases=[(105, 105)]))
    with pytest.raises(InputError, match=f"under a picture point, at {place}"):
        picture_points(site(dem=dem, points=[PicturePoint(1, 105, 105)]))
    with pytest.raises(InputError, match=f"under a picture point, at {place}"):
        build_legs(site(dem=dem), [(0, 0), (105, 105)])
    with pytest.raises(InputError, match=f"under the area, at {place}"):
        picture_points(site(box(0, 0, 300, 300), dem=dem))


@pytest.mark.parametrize("left", [500, 800])
def test_an_area_off_the_model_is_refused(tmp_path, left):
    with pytest.raises(InputError, match="no data under the area"):
        picture_points(site(box(left, 0, left + 200, 200), dem=terrain(tmp_path, hills)))


def test_points_beside_an_area_that_ends_with_the_data_move_onto_it(tmp_path):
    dem = terrain(tmp_path, hills, half_m=200)
    points = picture_points(site(box(-200, -200, 200, 200), dem=dem, grid_angle=30)).points
    places = np.array([(point.x, point.y) for point in points])
    assert {point.status for point in points} == {"ok"}
    assert np.isfinite(build_legs(site(dem=dem), places).travel_s(8)).all()
