"""Whether each drone in the air can still get to a base."""

from __future__ import annotations

from typing import NamedTuple

from ..plan.situation import Situation
from ..scheduling.course import used_battery_s
from ..scheduling.formulation import routed_drones
from ..scheduling.site import Site

_MARGIN_S = 20.0  # for changes of height and waits on the way


class Homecoming(NamedTuple):
    """``landing_s`` is the earliest at home. ``havens`` are the bases in reach, nearest first."""

    drone: str
    home_in_reach: bool
    landing_s: float
    havens: list[str]


def homecomings(situation: Situation, site: Site) -> list[Homecoming]:
    """On a full battery: the reserve is there for this."""
    found = []
    for drone in (drone for drone in routed_drones(situation) if drone.name in situation.airborne):
        sortie, row = situation.airborne[drone.name], situation.row_of(drone)
        here, node = sortie.waypoints[-1], site.air_node(drone.name)
        dx, dy = site.xy[node] - (here.x, here.y)
        free_s = here.depart_s + float(site.motion(row.speed_mps).segment_s(dx, dy, 0.0)[0])
        left_s = row.flight_time_min * 60 - used_battery_s(site, row.speed_mps, sortie, free_s)
        travel_s = site.travel_s(row.speed_mps)[node]
        away_s = {
            base.name: travel_s[site.base_node(base.name)] for base in situation.scenario.bases
        }
        havens = sorted(
            (n for n in away_s if away_s[n] + _MARGIN_S <= left_s), key=away_s.__getitem__
        )
        landing_s = free_s + float(away_s[drone.base]) + _MARGIN_S
        found.append(Homecoming(drone.name, drone.base in havens, landing_s, havens))
    return found
