"""The flight model against exports flown in ArduCopter 4.6.2's simulator.

A recording holds a sortie's waypoints, and the seconds after the start at which the autopilot took
each picture and the drone touched down. Its first line has the options. The camera needs 2 s.
"""

import csv
from pathlib import Path

import numpy as np
import pytest
from missions import field

from revisit_planner.planner.flight.path import FlownPath
from revisit_planner.planner.flight.timing import Motion

RECORDINGS = sorted((Path(__file__).parents[1] / "data" / "flights").glob("*.csv"))


def replayed(path):
    """The modelled and the flown times of the pictures and the landing."""
    heading, *lines = path.read_text(encoding="utf-8").splitlines()
    given = dict(word.split("=") for word in heading.split()[1:])
    options = {name: text if name == "capture" else float(text) for name, text in given.items()}
    scenario, rows = field(app="waypoints", **options), list(csv.DictReader(lines))
    places = np.array([(row["x_m"], row["y_m"], row["alt_m"]) for row in rows], dtype=float)
    photo = np.array([row["kind"] == "photo" for row in rows])
    stays_s = photo * scenario.options.hover_s
    flown = FlownPath(Motion.of(scenario, options["speed"]), places, photo, stays_s > 0)
    flown_s = np.array([row["flown_s"] or "nan" for row in rows], dtype=float)
    timed = np.isfinite(flown_s)
    return flown.times(stays_s)[1][timed], flown_s[timed]


@pytest.mark.parametrize("path", RECORDINGS, ids=lambda path: path.stem)
def test_a_sortie_and_each_of_its_pictures_come_when_the_model_says(path):
    modelled_s, flown_s = replayed(path)
    assert flown_s[-1] == pytest.approx(modelled_s[-1], rel=0.015)
    assert np.diff(flown_s) == pytest.approx(np.diff(modelled_s), abs=1.5, rel=0.03)


def test_the_model_leans_to_neither_side():
    ratios = [flown_s[-1] / modelled_s[-1] for modelled_s, flown_s in map(replayed, RECORDINGS)]
    assert len(ratios) >= 7
    assert np.mean(ratios) == pytest.approx(1, abs=0.007)
