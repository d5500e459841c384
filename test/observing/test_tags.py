"""Each maker's tags put a photo on the same ground, and a bad file only gets its reason."""

import math
import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from small_photos import NOON, gps_tags, plain, tagged, write_photo, write_sortie
from small_plans import good_plan, with_scenario, with_terrain

import revisit_planner
from revisit_planner.planner.feedback import SILENT
from revisit_planner.planner.observing.locating import locate
from revisit_planner.planner.observing.photos import folder as folders
from revisit_planner.planner.options.observing import ObserveOptions

ACROSS, ALONG = 0.6934**-1 / 2, 0.6934**-1 * 3 / 8  # half a footprint, in heights
EXIF = {0x9003: "2026:05:04 12:00:00", 0xA405: 24}


def attributes(prefix, **values):
    return "<rdf:Description " + " ".join(f'{prefix}:{k}="{v}"' for k, v in values.items()) + "/>"


def elements(prefix, **values):
    return "".join(f"<{prefix}:{k}>{v}</{prefix}:{k}>" for k, v in values.items())


def skydio(frame, children):
    return f'<drone-skydio:{frame} rdf:parseType="Resource">{children}</drone-skydio:{frame}>'


# Each faces east from 100 m, with the camera lifted 10° from straight down.
GIMBAL = {"GimbalYawDegree": "+90.0", "GimbalPitchDegree": "-80.0", "RelativeAltitude": "+100.0"}
MAKERS = {
    "dji": attributes("drone-dji", **GIMBAL),
    "autel": elements("drone", **GIMBAL),
    "parrot": elements("drone-parrot", CameraYawDegree=90, CameraPitchDegree=-80)
    + elements("Camera", Yaw=1, Pitch=2, AboveGroundAltitude="200/2"),
    "skydio": skydio("CameraOrientationFLU", elements("drone-skydio", Roll=5, Pitch=6, Yaw=7))
    + skydio("CameraOrientationNED", elements("drone-skydio", Roll=0, Pitch=-80, Yaw=90)),
    "generic": attributes("Camera", Yaw=90, Pitch=10, Roll=0),
    "sensefly": elements("sensefly", Heading=90, PitchAngle=10, RollAngle=0, Height=100),
}


def located(folder, plan=None, dem=None, **options):
    return locate(folder, plan, dem, ObserveOptions(**options), SILENT)


@pytest.mark.parametrize("maker", MAKERS)
def test_every_maker_gives_the_same_footprint(tmp_path, maker):
    (tmp_path / "a.jpg").write_bytes(tagged(plain(), MAKERS[maker], {}, EXIF, gps_tags(-70, -33)))
    found = located(tmp_path, height=100 if maker in ("skydio", "generic") else 1)
    (photo,) = found.photos
    assert (photo.tags.lon, photo.tags.lat) == (-70, -33)
    near, far = (100 * math.tan(math.radians(10) + side * math.atan(ALONG)) for side in (-1, 1))
    top_left, top_right, bottom_right, _ = photo.view.outline
    assert (top_left[0], bottom_right[0]) == pytest.approx((far, near), abs=0.1)
    assert top_left[1] == pytest.approx(-top_right[1]) and top_left[1] > 100 * ACROSS


def test_a_roll_of_180_turns_the_picture_and_a_stuck_yaw_gives_way_to_the_aircrafts(tmp_path):
    write_photo(tmp_path / "a.jpg", serial="1", GimbalYawDegree=180, GimbalRollDegree=180)
    write_photo(tmp_path / "b.jpg", serial="2", FlightYawDegree=90)
    rolled, stuck = (photo.view.outline[0] / 60 for photo in located(tmp_path).photos)
    assert rolled == pytest.approx((-ACROSS, ALONG), abs=0.01)
    assert stuck == pytest.approx((ALONG, ACROSS), abs=0.01)


def test_satellite_time_outranks_the_cameras_clock(tmp_path):
    xmp = MAKERS["sensefly"] + elements("sensefly", UTCTime="2026-05-04T16:00:34")
    (tmp_path / "a.jpg").write_bytes(tagged(plain(), xmp, {}, EXIF, gps_tags(13, 43)))
    found = located(tmp_path)
    assert found.site.start.isoformat() == "2026-05-04T12:00:34-04:00"
    assert [(clock.offset_s, clock.confidence) for clock in found.clocks] == [(34, "sure")]


def test_a_footprint_shrinks_uphill_and_its_height_counts_from_the_take_off(tmp_path):
    plan = with_terrain(good_plan(), tmp_path, lambda x, y: 500 + np.clip(x, 0, 300) / 5)
    plan = replace(plan, sorties=plan.sorties[:1])
    write_sortie(tmp_path / "card", plan, plan.sorties[0], height=60)
    view = located(tmp_path / "card", plan).photos[0].view
    height_m, (west, _, east, _) = 60 - view.position[0] / 5, view.bounds - view.position[0]
    assert view.position[2] == pytest.approx(560, abs=1)
    assert east == pytest.approx(height_m * ACROSS / (1 + ACROSS / 5), abs=1.5)
    assert west == pytest.approx(-height_m * ACROSS / (1 - ACROSS / 5), abs=1.5)
    alone = located(tmp_path / "card", dem=str(tmp_path / "dem.asc"), takeoff_elevation=500)
    assert alone.photos[0].view.width_m == pytest.approx(view.width_m, abs=2)


def test_a_base_on_a_roof_adds_its_height(tmp_path):
    plan = good_plan()
    low, high = (replace(b, elevation_m=m) for b, m in zip(plan.scenario.bases, (100, 130)))
    write_sortie(tmp_path, plan, plan.sorties[2], height=60)
    (photo,) = located(tmp_path, with_scenario(plan, bases=(low, high))).photos
    assert photo.view.position[2] - photo.view.ground_m == 90


def test_each_bad_file_is_listed_with_its_reason_and_none_is_changed(tmp_path):
    def write(name, **tags):
        return write_photo(tmp_path / name, when=NOON + timedelta(minutes=len(name)), **tags)

    good = write("good.jpg", picture=plain(width=64))
    write("good.sml", picture=plain()).rename(tmp_path / "resized.jpg")
    shutil.copy(good, tmp_path / "good again.JPG")
    write("cut.jpg").write_bytes(write("cut.jpg").read_bytes()[:-6])
    write("trailer.jpeg").write_bytes(write("trailer.jpeg").read_bytes() + b"\0" * 40_000)
    write("nowhere.jpg", x=None)
    write("sky.jpg", x=5, GimbalPitchDegree=-20)
    write("pad.jpg", height=0.4)
    write("holiday.jpg", y=900_000)
    write("how high.jpg", x=9, height=None)
    (tmp_path / "empty.jpg").touch()
    (tmp_path / "only raw.dng").touch()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    seen = revisit_planner.observe(tmp_path)
    assert dict(zip(seen.photos.file, seen.photos.reason.fillna(""))) == {
        "good.jpg": "",
        "trailer.jpeg": "",
        "good again.JPG": "duplicate of good.jpg",
        "resized.jpg": "duplicate of good.jpg",
        "cut.jpg": "damaged: the file is cut short",
        "empty.jpg": "damaged: not a JPEG picture",
        "nowhere.jpg": "no position in its tags",
        "sky.jpg": "looks at the horizon",
        "pad.jpg": "taken on the ground",
        "holiday.jpg": "taken 900 km from the other photos",
        "how high.jpg": "no height in its tags; set HEIGHT",
    }
    assert [seen.summary[name] for name in ("photos", "unusable_photos")] == [11, 9]
    assert any("only raw.dng" in warning for warning in seen.warnings)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


# rasterio cannot log a complaint of GDAL's that quotes the scrambled bytes.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_scrambled_bytes_never_stop_a_run(tmp_path):
    sound, random = write_photo(tmp_path / "sound.jpg").read_bytes(), np.random.default_rng(0)
    for number in range(150):
        data = np.frombuffer(sound, np.uint8).copy()
        data[random.integers(len(data), size=4)] = random.integers(256, size=4)
        (tmp_path / f"{number}.jpg").write_bytes(data.tobytes())
    seen = revisit_planner.observe(tmp_path, overview=tmp_path / "all.tif", pixel_size=500)
    assert len(seen.photos) == 151
    assert (seen.photos.reason.isna() == (seen.photos.usable == 1)).all()


def test_too_many_photos_are_refused_before_any_is_read(tmp_path, monkeypatch, cache_folder):
    monkeypatch.setattr(folders, "MAX_PHOTOS", 2)
    for name in "abc":
        (tmp_path / f"{name}.jpg").touch()
    with pytest.raises(revisit_planner.InputError, match="more than 2 photos"):
        revisit_planner.observe(tmp_path)
    assert not cache_folder.exists()
