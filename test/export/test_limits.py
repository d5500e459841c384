"""What an app cannot fly as planned is refused, with a value that works."""

import re
from dataclasses import replace

import pytest
from export_plans import one_sortie, photos, zigzag
from export_readers import APPS, news, read_back
from small_plans import good_plan, with_waypoint

from revisit_planner.planner.errors import InputError
from revisit_planner.planner.export import ExportOptions, export_plan


def refusal(plan, folder, format, **options):
    with pytest.raises(InputError) as error:
        export_plan(plan, folder / "out", ExportOptions(format, **options))
    assert not (folder / "out").exists()
    return str(error.value)


@pytest.mark.parametrize("wind_speed", [0.0, 6.0])
@pytest.mark.parametrize("format", [app for app in APPS if app != "dji-pilot"])
def test_the_advised_cap_fits_a_sortie_of_nothing_but_photos(tmp_path, format, wind_speed):
    options = {"wind_speed": wind_speed, "wind_from": 60.0}
    message = refusal(one_sortie(zigzag(330), **options), tmp_path, format)
    rows = int(re.search(r"MAX_WAYPOINTS (\d+)", message)[1])
    plan = one_sortie(zigzag(rows - 4), max_waypoints=rows, **options)
    path = export_plan(plan, tmp_path, ExportOptions(format)).files[0]
    assert sum(visit.photos for visit in read_back(path)) == rows - 4


def test_the_advised_cap_leaves_room_for_litchis_split_legs(tmp_path):
    far = photos((0, 4100), (0, -4100))
    message = refusal(one_sortie(far + zigzag(93), flight_time=55.0), tmp_path, "litchi")
    rows = int(re.search(r"MAX_WAYPOINTS (\d+)", message)[1])
    plan = one_sortie(far + zigzag(rows - 6), flight_time=55.0, max_waypoints=rows)
    assert 90 < len(read_back(export_plan(plan, tmp_path, ExportOptions("litchi")).files[0])) <= 99


def test_litchi_takes_exactly_99_waypoints_unless_told_otherwise(tmp_path):
    export_plan(one_sortie(zigzag(97)), tmp_path / "full", ExportOptions("litchi"))
    assert "needs 100" in refusal(one_sortie(zigzag(98)), tmp_path, "litchi")
    export_plan(one_sortie(zigzag(98)), tmp_path / "more", ExportOptions("litchi", capacity=100))


def test_dji_fly_warns_before_it_refuses(tmp_path):
    exported = export_plan(one_sortie(zigzag(150)), tmp_path, ExportOptions("dji-fly"))
    assert any("MAX_WAYPOINTS 120" in warning for warning in exported.warnings)


@pytest.mark.parametrize(
    ("format", "top_mps"), [("litchi", 15), ("dji-pilot", 15), ("dji-fly", 12)]
)
def test_a_plan_faster_than_the_app_is_slowed_if_the_battery_allows(tmp_path, format, top_mps):
    rows = photos((1900, 0), (1900, 1900))
    exported = export_plan(one_sortie(rows, speed=20.0), tmp_path, ExportOptions(format))
    assert max(visit.speed for visit in read_back(exported.files[0])) == top_mps
    assert f"fly at {top_mps} m/s" in exported.warnings[0]
    tight = one_sortie(rows, speed=20.0, flight_time=8.0, reserve=10.0)
    assert f"plan again with APP {format}" in refusal(tight, tmp_path, format)
    gale = one_sortie(rows, speed=20.0, wind_speed=15.0)
    assert "no headway" in refusal(gale, tmp_path, format)


def test_heights_beyond_litchi_are_refused_and_dji_warns(tmp_path):
    plan = one_sortie(photos((100, 0), alt_m=510), altitude=510.0)
    assert "reaches 510 m" in refusal(plan, tmp_path, "litchi")
    (warning,) = news(export_plan(plan, tmp_path, ExportOptions("dji-pilot")))
    assert "510 m above their take-off" in warning


def test_a_hover_too_long_for_litchis_actions_is_refused(tmp_path):
    assert "PHOTO_TIME" in refusal(one_sortie(zigzag(1), photo_time=600.0), tmp_path, "litchi")
    export_plan(one_sortie(zigzag(1), photo_time=400.0), tmp_path, ExportOptions("litchi"))


def full_battery(reserve):
    """In the flight model of version 1, with pictures 50 m apart."""
    rows = photos(*((50 * (n % 10), 50 * (n // 10 + 1)) for n in range(40)))
    flown_s = one_sortie(rows, reserve=reserve).sorties[0].land_s
    return one_sortie(rows, flight_time=flown_s / 60 / (1 - reserve / 100), reserve=reserve)


def test_an_old_plan_gets_its_true_time_and_the_jerk_that_saves_its_battery(tmp_path):
    exported = export_plan(full_battery(15.0), tmp_path, ExportOptions("waypoints"))
    jerk, longer, reserve = exported.warnings
    assert "WP_JERK) to 5" in jerk and "more than its battery allows" in jerk
    assert "and not the planned" in longer
    assert re.search(r"lands with \d% left, less than the reserve of 15%", reserve)
    assert "WPNAV_JERK 5 " in exported.files[-1].read_text(encoding="utf-8")


@pytest.mark.parametrize("format", APPS)
def test_an_old_plan_that_would_empty_its_battery_is_refused(tmp_path, format):
    assert f"APP {format}" in refusal(full_battery(0.0), tmp_path, format)


@pytest.mark.parametrize("format", APPS)
def test_a_hovering_plan_stops_at_corners_without_waiting_there(tmp_path, format):
    plan = one_sortie([("via", *row[1:]) for row in zigzag(80)] + photos((900, 0)))
    exported = export_plan(plan, tmp_path, ExportOptions(format))
    corners = [visit for visit in read_back(exported.files[0]) if not visit.photos]
    assert all(visit.stops for visit in corners)
    assert sum(visit.hold_s for visit in corners) < 2
    assert not news(exported)


def test_a_plan_that_gave_climbs_no_time_is_warned_of(tmp_path):
    plan = one_sortie(zigzag(2), climb_rate=0.0)
    (warning,) = news(export_plan(plan, tmp_path, ExportOptions("litchi")))
    assert "CLIMB_RATE 0" in warning


@pytest.mark.parametrize("alt_m", [-5.0, float("nan")])
def test_a_plan_with_violations_can_be_viewed_but_not_flown(tmp_path, alt_m):
    plan = with_waypoint(good_plan(), 2, alt_m=alt_m)
    for format in APPS:
        assert "not safe to fly" in refusal(plan, tmp_path, format)
    for format in ("geojson", "kml"):
        exported = export_plan(plan, tmp_path, ExportOptions(format))
        assert "Do not fly it" in exported.warnings[0]
        assert "violation" in exported.files[-1].read_text(encoding="utf-8")


def test_unknown_choices_and_empty_plans_get_a_plain_message(tmp_path):
    assert "qgc-px4" in refusal(good_plan(), tmp_path, "gpx")
    assert "mavic-3e" in refusal(good_plan(), tmp_path, "dji-pilot", aircraft="kite")
    assert "no sortie left" in refusal(replace(good_plan(), sorties=()), tmp_path, "kml")
