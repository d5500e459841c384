import numpy as np
import pytest
import rasterio
from shapely.geometry import Point, box
from user_layers import EAST, NORTH, SQUARE, UTM, layer, scenario

from revisit_planner.planner.errors import InputError
from revisit_planner.planner.options.inputs import Inputs
from revisit_planner.planner.reading.build import update_scenario

FAR = Inputs(area=layer(box(3000, 0, 3200, 200)))


@pytest.fixture
def dem(tmp_path):
    """Flat ground at 500 m, 5 km each way from the square."""
    grid = rasterio.Affine(100, 0, EAST - 5000, 0, -100, NORTH + 5000)
    with rasterio.open(
        tmp_path / "dem.tif", "w", "GTiff", 100, 100, 1, UTM, grid, "float32"
    ) as file:
        file.write(np.full((1, 100, 100), 500, "float32"))
    return tmp_path / "dem.tif"


def test_what_is_not_given_stays():
    old = scenario(obstacles=layer(Point(5, 5)), priority=layer(SQUARE, priority=[3]), gsd=2)
    assert update_scenario(old, Inputs(), {"seed": None}) == old
    new = update_scenario(old, FAR, {"mission_time": "45"})
    assert (new.projection, new.obstacles, new.priorities) == (
        old.projection,
        old.obstacles,
        old.priorities,
    )
    assert (new.options.mission_time, new.options.start_time) == (45, old.options.start_time)
    assert new.area.distance(old.area) == pytest.approx(2800, abs=0.1)


def test_points_take_the_place_of_an_area_and_back():
    new = update_scenario(scenario(), Inputs(points=layer(Point(9, 9))), {})
    assert (new.area, len(new.points)) == (None, 1)
    assert update_scenario(new, FAR, {}).points == ()


def test_obstacles_that_a_new_layer_leaves_out_are_warned_of():
    old = scenario(obstacles=layer(Point(5, 5), Point(90, 90)))
    more = Inputs(obstacles=layer(Point(5, 5), Point(90, 90), Point(40, 5)))
    assert update_scenario(old, more, {}).warnings == ()
    fewer = update_scenario(old, Inputs(obstacles=layer(Point(5, 5), Point(40, 5))), {})
    assert "no longer avoid 1 earlier obstacle" in fewer.warnings[0]


def test_new_obstacles_without_the_plan_s_height_field_are_no_fly():
    old = scenario(obstacles=layer(Point(5, 5), h=[9]), obstacle_height="h")
    inputs = Inputs(obstacles=layer(Point(5, 5)))
    new = update_scenario(old, inputs, {})
    assert new.obstacles[0].height_m is None and "no-fly" in new.warnings[0]
    with pytest.raises(InputError, match='no field "h"'):
        update_scenario(old, inputs, {"obstacle_height": "h"})


def test_an_added_zone_does_not_get_the_plan_s_default_height():
    old = scenario(obstacles=layer(Point(5, 5), Point(9, 9), height=[8, None]), default_height=10)

    def added_m(changed, **fields):
        inputs = Inputs(add_obstacles=layer(box(50, 50, 99, 99), **fields))
        return update_scenario(old, inputs, changed).obstacles[-1].height_m

    assert (added_m({}), added_m({"default_height": 10}), added_m({}, height=[7])) == (None, 10, 7)


@pytest.mark.parametrize(
    ("inputs", "changed", "words"),
    [
        (Inputs(), {"obstacle_height": "h"}, "give the obstacles too"),
        (Inputs(), {"priority_field": "p"}, "give the priority areas too"),
        (Inputs(), {"mission_time": -1}, "Mission time cannot"),
        (Inputs(fleet="fleet.csv"), {}, "keeps its fleet"),
        (Inputs(area=layer(box(0, 300e3, 99, 301e3))), {}, "lies 300 km"),
    ],
)
def test_a_change_that_cannot_be_applied_is_refused(inputs, changed, words):
    with pytest.raises(InputError, match=words):
        update_scenario(scenario(), inputs, changed)


def test_the_terrain_reaches_round_the_ends_of_a_long_obstacle(dem):
    wire = layer("LINESTRING(-10 -2500,-10 2500)")
    added = update_scenario(scenario(dem=str(dem)), Inputs(add_obstacles=wire), {})
    for built in (scenario(dem=str(dem), obstacles=wire), added):
        assert built.dem.ground_m([0, 0], [-2700, 2500]).tolist() == [500, 500]


def test_terrain_is_read_again_only_when_the_area_outgrows_it(dem):
    old = scenario(dem=str(dem))
    assert np.isnan(old.dem.ground_m(3000, 0))
    assert update_scenario(old, Inputs(area=layer(box(0, 0, 300, 300))), {}).dem is old.dem
    assert update_scenario(old, FAR, {}).dem.ground_m(3000, 0) == 500
    dem.unlink()
    assert update_scenario(old, Inputs(), {}).dem is old.dem
    with pytest.raises(InputError, match="give the elevation model again"):
        update_scenario(old, FAR, {})
