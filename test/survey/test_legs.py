"""Legs over level ground, against paths worked out on paper and by brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union
from shapely.prepared import prep
from survey_sites import flown_share, line_of, site

from revisit_planner.planner.errors import CancelledError, InputError
from revisit_planner.planner.feedback import Feedback
from revisit_planner.planner.geo.geometry import chains
from revisit_planner.planner.scenario.model import Obstacle
from revisit_planner.planner.survey.legs.departures import check_bases, way_out
from revisit_planner.planner.survey.legs.legs import build_legs

COURT = box(-50, -50, 50, 50).difference(box(-30, -30, 30, 30))


def one_path(obstacles, start, end, **options):
    return build_legs(site(obstacles=obstacles, **options), np.array([start, end])).path(0, 1)


def clutter(seed, clearance, places=12):
    """Overlapping buildings, power lines and masts, and places outside their clearance."""
    random, shapes = np.random.default_rng(seed), []
    for x, y, size, angle in random.uniform((0, 0, 8, 0), (200, 200, 45, 180), (4, 4)):
        ell = box(x, y, x + size, y + size).difference(box(x, y, x + size / 2, y + size / 2))
        shapes.append(affinity.rotate(ell, angle))
    shapes.append(LineString(random.uniform(0, 200, (3, 2))))
    shapes += [Point(xy) for xy in random.uniform(0, 200, (2, 2))]
    solid = unary_union(shapes)
    spots = [
        xy for xy in random.uniform(0, 220, (4000, 2)) if solid.distance(Point(xy)) > clearance
    ]
    close = sorted(spots, key=lambda xy: solid.distance(Point(xy)))[: places // 2]
    return shapes, np.array(close + spots[-(places // 2) :])


def brute_force_m(shapes, clearance, places):
    """Every pair of vertices of a fine buffer. Its chords make this a little under the truth."""
    barred = unary_union([shape.buffer(clearance, 5) for shape in shapes])
    hits = prep(barred.buffer(-1e-4)).intersects
    stops = np.vstack([places, *(ring[:-1] for ring in chains(barred))])
    lengths = np.zeros((len(stops),) * 2)
    for i, j in itertools.combinations(range(len(stops)), 2):
        if not hits(LineString(stops[[i, j]])):
            lengths[i, j] = math.dist(stops[i], stops[j])
    return shortest_path(lengths, directed=False)[: len(places), : len(places)]


def test_open_air_takes_distance_over_speed_and_one_stop():
    legs = build_legs(site(), np.array([(0, 0), (300, 400), (0, 0)]))
    leg_s = 50 + (10 / 2.5 + 2.5 / 1 + 0.3) + 0.3  # steady, ramp, settling
    assert np.allclose(legs.travel_s(10), np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) * leg_s)
    assert legs.corners is None
    assert legs.path(1, 0).tolist() == [[300, 400, 80], [0, 0, 80]]


def test_matrix_built_in_blocks_holds_every_distance():
    places = np.random.default_rng(0).uniform(0, 900, (600, 2))
    seconds = build_legs(site(acceleration=0), places).travel_s(5)
    assert np.allclose(5 * seconds, np.linalg.norm(places[:, None] - places, axis=2))


def test_headwind_slows_only_the_way_into_it():
    windy = site(wind_speed=3, wind_from=0, acceleration=0)
    assert np.allclose(build_legs(windy, [(0, 0), (0, 400)]).travel_s(8), [[0, 80], [50, 0]])


def test_caller_may_alter_what_it_gets():
    legs = build_legs(site(obstacles=[Point(0, 0)]), [(-30, 0), (30, 0)])
    legs.travel_s(8)[:] = legs.path(0, 1)[:] = -1
    assert legs.travel_s(8)[0, 1] > 0
    assert legs.path(0, 1)[0, 0] == -30


@pytest.mark.parametrize(("seed", "clearance"), [(0, 3), (1, 8), (2, 15), (3, 0.5)])
def test_paths_keep_the_clearance_and_are_within_3_pct_of_the_shortest(seed, clearance):
    shapes, places = clutter(seed, clearance)
    exact, solid = brute_force_m(shapes, clearance, places), unary_union(shapes)
    legs = build_legs(site(obstacles=shapes, clearance=clearance), places)
    assert (np.isfinite(legs.travel_s(8)) == np.isfinite(exact)).all()
    for i, j in np.argwhere(np.triu(np.isfinite(exact), 1)):
        line = line_of(legs.path(i, j))
        assert line.distance(solid) > clearance - 0.01
        assert exact[i, j] - 0.05 < line.length < 1.03 * exact[i, j]


@pytest.mark.parametrize("away", [10.0, 10.2, 12.0, 40.0])
def test_way_round_a_mast_is_near_the_two_tangents_and_the_arc(away):
    exact = 2 * math.sqrt(away**2 - 100) + 10 * (math.pi - 2 * math.acos(10 / away))
    for angle in np.radians([0, 7, 16, 45]):
        end = away * np.array([np.cos(angle), np.sin(angle)])
        assert exact - 0.02 < line_of(one_path([Point(0, 0)], end, -end)).length < 1.03 * exact


def test_near_and_far_pairs_take_exactly_the_promised_time_in_wind():
    shapes, places = clutter(4, 6, places=140)
    scenario = site(obstacles=shapes, bases=places[-1:], clearance=6, wind_speed=4, wind_from=70)
    legs, solid = build_legs(scenario, places), unary_union(shapes)
    pairs = np.argwhere(np.isfinite(legs.travel_s(8)) & ~np.eye(140, dtype=bool))[::13]
    assert np.allclose(flown_share(scenario, legs, pairs), 1)
    assert all(len(legs.path(i, j)) - 2 == legs.corners[i, j] for i, j in pairs)
    assert min(line_of(legs.path(i, j)).distance(solid) for i, j in pairs) > 5.99
    assert not legs.travel_s(8).diagonal().any()


def test_a_long_right_angle_detour_has_one_corner():
    path = one_path([box(0, 0, 300, 300)], (-6, 250), (250, -6), clearance=5)
    assert len(path) == 3
    assert line_of(path).distance(box(0, 0, 300, 300)) > 4.99


def test_a_finely_drawn_circle_gives_few_corners_even_to_far_pairs():
    circle = Point(0, 0).buffer(300, 250)
    rim = np.radians(np.arange(130) * 360 / 130)
    places = np.column_stack([np.cos(rim), np.sin(rim)]) * np.where(rim < 1, 310.01, 330)[:, None]
    legs = build_legs(site(obstacles=[circle]), places)
    assert np.isfinite(legs.travel_s(8)).all()
    assert legs.corners[40, 100] <= 16
    assert min(line_of(legs.path(3, j)).distance(circle) for j in range(4, 130, 5)) > 9.99


@pytest.mark.parametrize("angle", [0, 11, 16, 45])
@pytest.mark.parametrize("post", [Point(0, 20.02), LineString([(-5, 20.02), (5, 20.02)])])
def test_a_gap_barely_twice_the_clearance_stays_open(angle, post):
    fences = [LineString([(0, 0), (0, -500)]), LineString([(0, 20.02), (0, 500)]), post]
    fences = [affinity.rotate(fence, angle, (0, 0)) for fence in fences]
    ends = affinity.rotate(LineString([(-50, -20), (50, 40)]), angle, (0, 0)).coords
    assert line_of(one_path(fences, *ends)).length < 130


def test_a_gap_under_twice_the_clearance_is_closed():
    fences = [LineString([(0, 0), (0, -500)]), LineString([(0, 19.9), (0, 500)])]
    assert line_of(one_path(fences, (-50, 10), (50, 10))).length > 950


@pytest.mark.parametrize(
    "walls",
    [
        [LineString([(0, -40), (0, 40)])],
        [box(-5, -40, 5, 0), box(-5, 0, 5, 40)],
        [box(-5, -40, 0, 0), box(0, 0, 5, 40)],
    ],
)
def test_no_clearance_still_crosses_nothing(walls):
    line = line_of(one_path(walls, (-30, 0), (30, 0), clearance=0))
    assert not line.intersects(unary_union(walls))
    assert 100 < line.length < 106


def test_a_courtyard_and_the_inside_of_a_wall_have_no_way_in():
    legs = build_legs(site(obstacles=[COURT]), [(0, 0), (10, 10), (99, 0), (-99, 0), (40, 0)])
    room = np.array([0, 0, 1, 1, 2])
    assert (np.isfinite(legs.travel_s(8)) == (room[:, None] == room)).all()
    with pytest.raises(ValueError, match="no way"):
        legs.path(0, 2)


def test_places_that_are_all_in_an_obstacle_have_no_ways():
    seconds = build_legs(site(obstacles=[box(0, 0, 50, 50)]), [(9, 9), (20, 20)]).travel_s(8)
    assert seconds.tolist() == [[0, np.inf], [np.inf, 0]]


@pytest.mark.parametrize(("height_m", "rows"), [(69.0, 2), (70.0, 3), (None, 3)])
def test_only_an_obstacle_under_altitude_less_clearance_is_overflown(height_m, rows):
    assert len(one_path([Obstacle(Point(0, 0), height_m)], (-99, 0), (99, 0))) == rows


def test_a_detour_minds_obstacles_far_from_every_place():
    chain = [box(-5, y, 5, y + 100) for y in range(-3000, 3000, 100)]
    shapes = [*chain, box(-400, 1500, -30, 1520), box(30, -1520, 400, -1500)]
    line = line_of(one_path(shapes, (-50, 0), (50, 0)))
    assert line.distance(unary_union(shapes)) > 9.99
    assert 6000 < line.length < 6100


def test_a_line_many_kilometres_long_is_flown_round():
    cable = LineString([(0, -9000), (0, 7000)])
    assert 14_000 < line_of(one_path([cable], (-50, 0), (50, 0))).length < 14_100


def test_obstacles_away_from_the_places_change_nothing():
    assert build_legs(site(obstacles=[box(900, 0, 950, 50)]), [(0, 0), (99, 0)]).corners is None


def test_no_leg_crosses_the_notch_of_a_u():
    notch = box(100, 100, 200, 300)
    legs = build_legs(site(obstacles=[notch]), [(x, y) for x in (50, 250) for y in (50, 150, 250)])
    for i, j in itertools.combinations(range(6), 2):
        assert line_of(legs.path(i, j)).distance(notch) > 9.99


def test_legs_out_and_home_keep_clear_of_a_field_of_small_obstacles():
    shapes = [box(x, y, x + 8, y + 8) for x in range(0, 250, 50) for y in range(0, 250, 50)]
    shapes.append(box(-70, 70, -50, 130))
    places = [(x, y) for x in range(29, 250, 100) for y in range(4, 250, 50)] + [(-120, 100)]
    legs, solid = build_legs(site(obstacles=shapes, bases=places[-1:]), places), unary_union(shapes)
    for i, j in itertools.permutations(range(len(places)), 2):
        assert line_of(legs.path(i, j)).distance(solid) > 9.99


def test_cancel_stops_the_build():
    with pytest.raises(CancelledError):
        build_legs(
            site(obstacles=[COURT]), [(-99, 0), (99, 0)], 0, Feedback(cancelled=lambda: True)
        )


@pytest.mark.parametrize(
    ("base", "message"), [((40, 0), "is inside an obstacle"), ((56, 0), "6.0 m from an obstacle")]
)
def test_a_base_in_a_clearance_is_refused_by_name(base, message):
    with pytest.raises(InputError, match=f'"B1" at 46.8.*{message}'):
        check_bases(site(obstacles=[COURT], bases=[(99, 0), base]))


@pytest.mark.parametrize("angle", np.radians([5, 15, 45, 75]))
def test_a_base_at_the_very_clearance_of_a_corner_can_fly(angle):
    base = (50 + 10 * np.cos(angle), 50 + 10 * np.sin(angle))
    scenario = site(obstacles=[COURT], bases=[base])
    assert check_bases(scenario) == ()
    assert np.isfinite(build_legs(scenario, [(-80, -80), base]).travel_s(8)).all()


def test_a_base_beside_a_low_obstacle_gets_a_warning():
    (warning,) = check_bases(site(obstacles=[Obstacle(COURT, 12.0)], bases=[(55, 0)]))
    assert "climb straight up" in warning


def test_the_way_out_of_free_air_is_the_place_itself():
    assert way_out(site(obstacles=[COURT], bases=[(99, 0)]), 60.0, 5.0) == (60.0, 5.0)


def test_the_way_out_leads_to_air_that_a_base_reaches():
    assert way_out(site(obstacles=[COURT], bases=[(99, 0)]), 31, 0) == pytest.approx(
        (60.5, 0), abs=0.01
    )


def test_the_way_out_of_a_wide_zone_is_to_its_nearest_side():
    zone = Polygon([(-900, -900), (900, -900), (900, 700), (-900, 700)])
    assert way_out(site(obstacles=[zone], bases=[(0, -999)]), 0, 0) == pytest.approx(
        (0, 710.5), abs=0.01
    )
