"""Choosing an aircraft or an app sets the rest, and an option that is given wins."""

import pytest

import revisit_planner
from revisit_planner import InputError
from revisit_planner.planner.options.aircraft import AIRCRAFT
from revisit_planner.planner.options.apps import APPS
from revisit_planner.planner.options.camera import PRESETS
from revisit_planner.planner.options.options import Options
from revisit_planner.planner.options.values import checked


def options(**given):
    return checked(Options, given)


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "points.csv").write_text("lat,lon\n46.5,8\n46.501,8\n")
    (tmp_path / "bases.csv").write_text("name,lat,lon\nA,46.499,8\n")

    def made(fleet=None, **given):
        if fleet:
            given["fleet"] = tmp_path / "fleet.csv"
            given["fleet"].write_text(f"base,type,drones,spare_batteries\n{fleet}")
        layers = {name: tmp_path / f"{name}.csv" for name in ("points", "bases")}
        quick = {"engine": "python", "iterations": 0, "mission_time": 6}
        return revisit_planner.plan(**layers, **quick, **given).model.scenario

    return made


def test_a_script_that_names_neither_keeps_hovering():
    assert options() == Options()
    assert not options().moving


def test_an_aircraft_sets_the_rest_and_what_is_given_wins():
    mini = AIRCRAFT["mini-4-pro"]
    chosen = options(aircraft="Mini 4 Pro")
    assert (chosen.camera, chosen.app, chosen.capture) == ("mini-4-pro", "dji-fly", "moving")
    assert (chosen.speed, chosen.flight_time) == (mini.speed_mps, mini.flight_time_min)
    given = options(aircraft="mini-4-pro", speed=8, capture="hover", camera="mavic-3e")
    assert (given.speed, given.capture, given.camera) == (8, "hover", "mavic-3e")


def test_the_papers_methods_always_hover(scenario):
    assert not options(app="litchi", method="paper").moving
    with pytest.raises(InputError, match="stops for every picture"):
        scenario(capture="moving", method="paper")


@pytest.mark.parametrize("name", AIRCRAFT)
def test_every_aircraft_is_declared_whole(name):
    aircraft = AIRCRAFT[name]
    assert set(aircraft.cameras) <= set(PRESETS) and set(aircraft.apps) <= set(APPS)
    assert aircraft.speed_mps <= aircraft.top_speed_mps


def test_an_app_brings_its_cap_and_its_top_speed(scenario):
    assert 90 < scenario(app="litchi").options.max_waypoints <= 99
    assert scenario(app="litchi", max_waypoints=20).options.max_waypoints == 20
    assert scenario(app="dji-pilot").options.max_waypoints is None
    with pytest.raises(InputError, match="DJI Fly flies a route at 12 m/s at most"):
        scenario(app="dji-fly", speed=14)


def test_a_mixed_fleet_takes_its_figures_from_its_types_and_the_smallest_footprint(scenario):
    made = scenario("A,mini-4-pro,1,0\nA,Mavic 2 Pro,1,0\n", gsd=2)
    names = "mini-4-pro", "mavic-2-pro"
    cameras = [PRESETS[name].camera for name in names]
    smallest = [min(sides) for sides in zip(*(camera.footprint_m(80) for camera in cameras))]
    assert made.camera.footprint_m(80) == pytest.approx(smallest)
    assert max(c.gsd_cm(made.options.altitude) for c in cameras) == pytest.approx(2, abs=0.01)
    assert [row.flight_time_min for row in made.fleet] == [
        AIRCRAFT[n].flight_time_min for n in names
    ]
    assert any("several cameras" in warning for warning in made.warnings)
