"""The flight model on cases that can be checked on paper, and the validator's copy of it."""

from dataclasses import replace

import numpy as np
import pytest
from missions import field
from small_plans import PLAIN

from revisit_planner.planner.flight.path import FlownPath, place_at
from revisit_planner.planner.flight.timing import Motion
from revisit_planner.planner.options.apps import APPS, STRAY_M
from revisit_planner.planner.plan.model import Drone, Plan, Sortie, Waypoint
from revisit_planner.planner.plan.statistics import battery_pct
from revisit_planner.planner.scenario.model import PicturePoint
from revisit_planner.planner.validation.validator import violations


def motion(**options):
    scenario = field(**options)
    return Motion.of(scenario, scenario.options.speed)


def flown(scenario, drone, start, stops, takeoff_s=0.0):
    """From ``start`` at 80 m over stops of kind, x and y, and home again."""
    rows = [("takeoff", *start, 0), ("via", *start, 80), *((*stop, 80) for stop in stops)]
    rows += [("via", *start, 80), ("land", *start, 0)]
    photo = np.array([row[0] == "photo" for row in rows])
    stays_s = photo * scenario.options.hover_s
    places = np.array([row[1:] for row in rows], dtype=float)
    path = FlownPath(Motion.of(scenario, scenario.options.speed), places, photo, stays_s > 0)
    times = (takeoff_s + np.column_stack(path.times(stays_s))).tolist()
    ids = np.where(photo, photo.cumsum(), None)
    return Sortie(drone, 1, tuple(Waypoint(*r, *t, i) for r, t, i in zip(rows, times, ids)))


def plan_of(scenario, *sorties):
    stops = [w for sortie in sorties for w in sortie.waypoints if w.kind == "photo"]
    points = tuple(PicturePoint(w.point_id, w.x, w.y) for w in stops)
    drones = tuple(Drone(sortie.drone, sortie.drone[0], "quad") for sortie in sorties)
    return Plan(scenario, points, drones, sorties, 9000.0, 0.0, 100.0, 0.0, 0.0, "auto", "python")


def test_a_short_leg_never_reaches_its_speed():
    # At jerk 1, 4 m/s takes 2 x √4 + 0.3 s, and two such ramps fill 4 x 4.3 m.
    assert motion().segment_s(17.2, 0, 0) == pytest.approx(2 * 4.3 + 0.3)
    assert motion(jerk=0, app="dji-pilot").segment_s(10, 0, 0) == pytest.approx(4 + 0.3, abs=0.3)


def test_ardupilot_loses_less_in_a_turn_the_gentler_it_is():
    ardupilot = motion(app="waypoints", capture="moving")
    losses_s = [6.0 - ardupilot.overlap_s(np.radians(turn)) for turn in (45, 90, 180)]
    assert losses_s == pytest.approx([0.91, 1.80, 2.22], abs=0.01)
    assert ardupilot.overlap_s(np.radians(90), tilt=1.0) == pytest.approx(2.3)


def test_no_mix_of_short_steep_and_sharp_legs_takes_longer_than_its_legs_are_priced():
    ardupilot, draw = motion(app="waypoints", capture="moving"), np.random.default_rng(3)
    for _ in range(300):
        steps = draw.normal(size=(4, 3)) * draw.choice([1, 5, 30, 200], (4, 1))
        steps[:, 2] *= draw.choice([0, 0.3, 1, 5])
        places, never = np.cumsum(np.r_[[[0, 0, 0]], steps], axis=0), np.zeros(5, dtype=bool)
        flown_s = FlownPath(ardupilot, places, never, never, False, False).legs_s.sum()
        assert flown_s <= ardupilot.segment_s(*steps.T).sum() + 2 * ardupilot.halt_s + 1e-9


@pytest.mark.parametrize("app", APPS)
@pytest.mark.parametrize("capture", ["hover", "moving"])
@pytest.mark.parametrize("speed", [3, 8, 15])
def test_no_app_is_slower_than_a_plan_for_none(app, capture, speed):
    named, slowest = (motion(app=name, capture=capture, speed=speed) for name in (app, None))
    steps = [(dx, 0, dz) for dx in np.geomspace(2, 900, 30) for dz in (0, -30, 5, 200)]
    places, never = np.cumsum(steps, axis=0), np.zeros(len(steps), dtype=bool)
    own, most = (FlownPath(m, places, never, never, False, False).legs_s for m in (named, slowest))
    assert (own <= most + 1e-9).all()
    for height_m in (20, 80):
        assert named.takeoff_s(height_m) <= slowest.takeoff_s(height_m) + 1e-9
        assert named.landing_s(height_m) <= slowest.landing_s(height_m)
    assert named.handling.corner_cut_m <= max(slowest.handling.corner_cut_m, STRAY_M)


def test_only_straight_and_even_pictures_are_passed():
    def passed(*xy):
        places = np.c_[np.array(xy, dtype=float), np.full(len(xy), 80)]
        photo = np.ones(len(xy), dtype=bool)
        return FlownPath(motion(capture="moving"), places, photo, ~photo, False, False).passed

    assert np.flatnonzero(passed((0, 0), (0, 20), (0, 40), (0, 60), (0, 100))).tolist() == [1, 2]
    assert not passed(*((0.02 * k**2, 20 * k) for k in range(30))).any()  # a gentle bow


def test_a_drone_gathers_speed_and_lands_slowly():
    scenario = field()
    stops = flown(scenario, "A-1", (0, -40), [("photo", 400, -40)]).waypoints
    x = place_at(motion(), stops, stops[1].depart_s + 3)[0]
    assert x == pytest.approx(8 / 6 * 3**2 / 2, abs=0.3)  # and not the 21 m of a constant speed
    assert place_at(motion(), stops, stops[-1].arrive_s - 10)[2] == pytest.approx(5)


def test_the_validator_sees_a_collision_that_constant_speeds_would_miss():
    scenario = field(bases=((0, 0), (24, -400)))
    slow_start = flown(scenario, "A-1", (0, 0), [("via", 900, 0)], takeoff_s=100)
    there_s = slow_start.waypoints[1].depart_s + 6  # at 24 m, where a constant speed gives 45 m
    crossing = flown(scenario, "B-1", (24, -400), [("via", 24, 400)])
    midway_s = (crossing.waypoints[1].depart_s + crossing.waypoints[2].arrive_s) / 2
    crossing = flown(scenario, "B-1", (24, -400), [("via", 24, 400)], there_s - midway_s)
    plan = plan_of(scenario, slow_start, crossing)
    assert [fault.rule for fault in violations(plan)] == ["separation"]
    assert violations(replace(plan, scenario=replace(scenario, stored_handling=PLAIN))) == []


def test_climbing_counts_against_the_battery():
    sortie = flown(field(), "A-1", (0, -40), [("photo", 400, -40)])
    needed_s = sortie.land_s + 0.3 * 80 / 3
    enough, short = (field(flight_time=(needed_s + s) / 60, reserve=0) for s in (0.1, -0.1))
    assert violations(plan_of(enough, sortie)) == []
    assert battery_pct(plan_of(enough, sortie), sortie) == pytest.approx(100, abs=0.1)
    assert [fault.rule for fault in violations(plan_of(short, sortie))] == ["battery"]


def test_a_picture_moved_off_its_run_needs_time_that_it_has_not_got():
    scenario = field(capture="moving", app="litchi")
    sortie = flown(scenario, "A-1", (0, -40), [("photo", 0, 30 * k) for k in range(6)])
    assert violations(plan_of(scenario, sortie)) == []
    for change in ({"x": 0.3}, dict.fromkeys(("arrive_s", "depart_s"), sortie.waypoints[4][4] + 1)):
        stops = list(sortie.waypoints)
        stops[4] = stops[4]._replace(**change)
        faults = violations(plan_of(scenario, replace(sortie, waypoints=tuple(stops))))
        assert {fault.rule for fault in faults} == {"leg_time"}
