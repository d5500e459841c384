import pytest
from missions import field, photos
from shapely.geometry import box

from revisit_planner.benchmarks.mowing import mown
from revisit_planner.planner.plan.statistics import battery_pct, summary
from revisit_planner.planner.planning.planning import make_plan
from revisit_planner.planner.validation.validator import violations


@pytest.fixture(scope="module")
def plans():
    options = {"capture": "moving", "objective": "gap", "separation": 0, "iterations": 400}
    plan = make_plan(field(box(0, 0, 480, 560), drones=2, spare_batteries=2, **options))
    return plan, mown(plan)


def test_the_lawnmower_flies_equal_strips_in_turn_on_whole_batteries(plans):
    mower = plans[1]
    assert violations(mower) == []
    assert min(battery_pct(mower, sortie) for sortie in mower.sorties) > 78
    strips = []
    for drone in mower.drones:
        stops = (w for s in mower.sorties if s.drone == drone.name for w in s.waypoints)
        order = [stop.point_id for stop in stops if stop.kind == "photo"]
        strips.append(len(set(order)))
        assert order[strips[-1] :] == order[: -strips[-1]]
    assert sum(strips) == len(photos(mower)) == len(mower.points)
    assert max(strips) - min(strips) <= 1


def test_a_short_search_is_a_match_for_the_lawnmower(plans):
    own, other = map(summary, plans)
    assert all(own[name] < 1.03 * other[name] for name in ("first_coverage_s", "cost", "max_gap_s"))
