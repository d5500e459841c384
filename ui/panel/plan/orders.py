"""What a replan changes for each pilot, read from the plan file."""

from __future__ import annotations

from typing import NamedTuple


class PilotOrder(NamedTuple):
    """It ``is_urgent`` if the drone must leave its file in the air, or is withdrawn just now."""

    drone: str
    text: str
    is_urgent: bool


def read_orders(plan_file: str) -> list[PilotOrder]:
    """For the planner's thread."""
    from ....planner.planfile.planfile import read_plan

    plan = read_plan(plan_file)
    now_s = max(plan.replans_s, default=0.0)
    aloft = {s.drone for s in plan.sorties if s.waypoints and s.takeoff_s < now_s < s.land_s}
    withdrawn = {d.name for d in plan.drones if d.status == "withdrawn" and d.until_s == now_s}
    return [
        PilotOrder(o.drone, o.text, o.drone in withdrawn or (o.drone in aloft and not o.keeps_file))
        for o in plan.orders
        if o.text
    ]
