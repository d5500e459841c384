"""Recharging, and swapping at any base."""

import itertools

import numpy as np
import pytest
from missions import assert_sound, field, random_mission, river

from revisit_planner.planner.plan.batteries import battery_spells
from revisit_planner.planner.plan.statistics import summary
from revisit_planner.planner.planning.planning import make_plan


def test_one_battery_flies_and_charges_in_turn():
    plan = make_plan(field(spare_batteries=0, flight_time=10, recharge_time=5, mission_time=34))
    states = [spell.state for spell in battery_spells(plan) if spell.state != "ready"]
    assert states[:5] == ["flying", "charging", "flying", "charging", "flying"]
    assert states[5:] in ([], ["charging"])
    assert len(plan.sorties) == 3


def test_enough_batteries_keep_a_drone_in_the_air():
    plan = make_plan(field(spare_batteries=2, flight_time=10, recharge_time=15, mission_time=90))
    assert sum(s.land_s - s.takeoff_s for s in plan.sorties) > 0.8 * 90 * 60


def test_scarce_batteries_take_turns_rather_than_all_resting_at_once():
    options = {"drones": 2, "spare_batteries": 0, "flight_time": 10, "recharge_time": 24}
    plan = make_plan(field(mission_time=200, iterations=1500, **options))
    later = sorted((s.takeoff_s, s.land_s) for s in plan.sorties if s.number > 1)
    pauses = [takeoff_s - land_s for (_, land_s), (takeoff_s, _) in zip(later, later[1:])]
    assert np.median(pauses) > 0
    assert max(pauses) < 0.7 * 24 * 60


def test_spares_without_recharging_are_spread_over_a_long_mission():
    plan = make_plan(field(spare_batteries=3, flight_time=13, mission_time=100, iterations=600))
    assert summary(plan)["max_gap_s"] < 0.3 * 100 * 60


@pytest.mark.parametrize("seed", range(12))
def test_the_battery_table_accounts_for_every_battery_and_charger(seed, tmp_path):
    plan = make_plan(random_mission(seed, tmp_path, recharge_time=9, chargers=1 + seed % 2))
    assert_sound(plan)
    spells = battery_spells(plan)
    days = [list(day) for _, day in itertools.groupby(spells, lambda spell: spell.battery)]
    assert len(days) == sum(row.drones + row.spare_batteries for row in plan.scenario.fleet)
    for day in days:
        assert [0, *(s.end_s for s in day)] == pytest.approx(
            [*(s.start_s for s in day), plan.mission_s]
        )
        for before, spell in zip(day, day[1:]):
            if spell.state == "flying":
                assert before.state == "ready" or before.end_s - before.start_s == pytest.approx(
                    540
                )
    flown = {(s.drone, s.sortie) for s in spells if s.state == "flying"}
    assert flown == {(sortie.drone, sortie.number) for sortie in plan.sorties}
    charging = [spell for spell in spells if spell.state == "charging"]
    for spell in charging:
        busy = [
            s for s in charging if s.base == spell.base and s.start_s <= spell.start_s < s.end_s
        ]
        assert len(busy) <= 1 + seed % 2


def test_only_swapping_anywhere_covers_a_long_river():
    assert make_plan(river(spares=9)).covered_pct < 50
    plan = make_plan(river(swap_anywhere=True))
    assert_sound(plan)
    assert plan.covered_pct == 100
    assert max(sortie.waypoints[-1].x for sortie in plan.sorties) > 2000
    assert plan.sorties[-1].waypoints[-1][1:3] == (0, -50)


@pytest.mark.parametrize("seed", range(8))
def test_random_rivers_are_covered_and_every_drone_gets_home(seed):
    extra = {"recharge_time": 20, "mission_time": 120} if seed % 4 == 0 else {}
    shape = 3000 + 100 * seed, 2 + seed % 3, 2 + seed % 2, 1 + seed % 3 // 2
    plan = make_plan(river(*shape, swap_anywhere=True, seed=seed, **extra))
    assert_sound(plan)
    assert plan.covered_pct == 100
