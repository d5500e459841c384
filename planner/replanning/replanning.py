"""Carries on from a plan after a change, keeping what was flown."""

from __future__ import annotations

import contextlib
import functools
import math
import re
from collections import Counter
from dataclasses import replace

from ..errors import CrowdedError, InputError, NoPlanError
from ..feedback import SILENT, Feedback
from ..options.limits import MAX_DRONES
from ..options.requests import Change
from ..plan.model import Delivery, Drone, Plan
from ..plan.situation import Situation, endurance_s, new_drone
from ..planning.planning import plan_on
from ..planning.surveying import survey
from ..scenario.model import FleetRow, Scenario
from ..scenario.settings import check_wind
from ..validation.validator import violations
from .carried_points import carried_points
from .cut import cut_at

_MOST_BATTERIES = 1000
# Drones too close together to part at once first keep to the old plan for this long.
_GRACE_S = (0.0, 20.0, 60.0)


def replan(plan: Plan, change: Change, scenario: Scenario, feedback: Feedback = SILENT) -> Plan:
    """``scenario`` is the plan's own, with any new layers and options."""
    _refuse_broken_past(plan, change.at * 60)
    for grace_s in _GRACE_S[:-1]:
        with contextlib.suppress(CrowdedError):
            return _carry_on(plan, _situation(plan, change, scenario, grace_s), feedback)
    return _carry_on(plan, _situation(plan, change, scenario, _GRACE_S[-1]), feedback)


def _carry_on(plan: Plan, situation: Situation, feedback: Feedback) -> Plan:
    carried = functools.partial(carried_points, plan, situation)
    site, pictures = survey(situation, feedback.part(0.0, 0.2), carried)
    result = plan_on(situation, site, pictures, feedback.part(0.2, 1.0))
    return replace(result, warnings=(*_reserve_warnings(result, situation), *result.warnings))


def _situation(plan: Plan, change: Change, scenario: Scenario, grace_s: float) -> Situation:
    now_s = change.at * 60
    if plan.replans_s and now_s < plan.replans_s[-1]:
        raise InputError(
            f"This plan was replanned at minute {plan.replans_s[-1] / 60:g}, so the time before "
            "that is flown: replan from then on, or start from the earlier plan file."
        )
    drones = _with_losses(plan.drones, change, now_s)
    for row, count in _additions(change.add_drones, scenario, "drones", MAX_DRONES - len(drones)):
        check_wind([replace(row, drones=count)], scenario.options)
        for _ in range(count):
            drones.append(new_drone(drones, row, now_s))
    added = _additions(change.add_batteries, scenario, "batteries", _MOST_BATTERIES)
    deliveries = (*plan.deliveries, *(Delivery(r.base, r.type, count, now_s) for r, count in added))
    if all(drone.status == "lost" for drone in drones):
        raise NoPlanError("Every drone is lost, so there is nothing to plan: add a drone.")
    flown, airborne = cut_at(plan, scenario, drones, now_s, grace_s)
    situation = Situation(
        scenario, tuple(drones), scenario.options.mission_time * 60 or plan.mission_s,
        (*plan.replans_s, now_s), deliveries, flown, airborne, pads=plan.pads,
    )  # fmt: skip
    if added and not scenario.options.mission_time:
        situation = replace(situation, mission_s=_lengthened_s(situation))
    if now_s >= situation.mission_s:
        raise InputError(
            f"The mission ends at minute {situation.mission_s / 60:.1f}, so there is nothing to "
            f"replan at minute {change.at:g}: give an earlier time or a longer mission time."
        )
    if late := [sortie.drone for sortie in flown if sortie.land_s > situation.mission_s + 1e-6]:
        raise InputError(
            f"Drone {late[0]} cannot be down by minute {situation.mission_s / 60:g}: give a longer "
            "mission time."
        )
    return situation


def _lengthened_s(situation: Situation) -> float:
    """A mission with no set time lasts as long as its batteries, the new ones too."""
    spares = Counter(
        {(row.base, row.type): row.spare_batteries for row in situation.scenario.fleet}
    )
    for delivery in situation.deliveries:
        spares[delivery.base, delivery.type] += delivery.count
    return max(situation.mission_s, endurance_s(situation.scenario, list(situation.drones), spares))


def _with_losses(drones: tuple[Drone, ...], change: Change, now_s: float) -> list[Drone]:
    named = {drone.name: drone for drone in drones}
    for status, names in (("withdrawn", change.withdraw), ("lost", change.lost)):
        for name in names:
            if name not in named:
                raise InputError(f"The plan has no drone '{name}': name one of {', '.join(named)}.")
            if status == "lost" and name in change.withdraw:
                raise InputError(f"Drone {name} is given as both withdrawn and lost: choose one.")
            if named[name].status not in (status, "lost"):
                named[name] = replace(named[name], status=status, until_s=now_s)
    return list(named.values())


def _additions(
    texts: tuple[str, ...], scenario: Scenario, what: str, most: int
) -> list[tuple[FleetRow, int]]:
    """Reads COUNT, BASE=COUNT and BASE:TYPE=COUNT."""
    additions = []
    for text in texts:
        place, _, count = (part.strip() for part in text.rpartition("="))
        rows = [r for r in scenario.fleet if place in ("", r.base, f"{r.base}:{r.type}")]
        if not re.fullmatch("[0-9]{1,9}", count):
            raise InputError(f"'{text}' is no number of {what} to add: write it as BASE=COUNT.")
        if not rows or len(rows) > len({row.base for row in rows}):
            known = ", ".join(f"{row.base}:{row.type}={count}" for row in scenario.fleet)
            raise InputError(
                f"'{text}' does not name one base and type of the fleet: write one of {known}."
            )
        additions += [(row, int(count)) for row in rows if int(count)]
    if sum(count for _, count in additions) > most:
        raise InputError(f"That is too many {what}: add at most {most}.")
    return additions


def _refuse_broken_past(plan: Plan, now_s: float) -> None:
    """An edited plan may be one that cannot have been flown."""
    kept = ("shape", "fleet", "base", "leg_time", "battery", "battery_stock")
    for fault in violations(plan):
        if fault.rule in kept and (fault.time_s or -math.inf) <= now_s:
            raise InputError(
                f"The plan cannot have been flown as it stands ({fault.message.rstrip('.')}): mend "
                "what check lists, then replan."
            )


def _reserve_warnings(plan: Plan, situation: Situation) -> list[str]:
    options, drones = plan.scenario.options, {drone.name: drone for drone in plan.drones}
    warnings = []
    for sortie in plan.sorties:
        usable_s = options.usable_s(situation.row_of(drones[sortie.drone]).flight_time_min)
        over_s = sortie.land_s - sortie.takeoff_s - usable_s
        if over_s > 0.01 and sortie.land_s > situation.now_s:
            warnings.append(
                f"Drone {sortie.drone} flies straight home and uses {math.ceil(over_s)} s of its "
                "battery reserve to get there."
            )
    return warnings
