"""Which warnings concern one pilot."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...options.labels import USERS_TEXT
from ...plan import statistics
from ...plan.handout import Handout
from ...plan.situation import base_at


class Warnings(NamedTuple):
    """A pilot's ``own`` are always on the page, and the ``general`` as far as there is room."""

    own: list[str]
    general: list[str]


def warnings_for(handout: Handout) -> Warnings:
    """The export's are a pilot's own, as are the plan's that name the drone or a base of its.

    One that names only others is left to them, and one that passes on an order to that pilot's
    page, which opens with it. Those of the inputs concern all, whatever names they hold.
    """
    plan = handout.plan
    drone = next(drone for drone in plan.drones if drone.name == handout.drone)
    bases = {drone.base, *(base_at(plan.scenario, drone, pad) for pad in handout.pads)}
    closed = {base.name for base in plan.scenario.closed_bases}  # nobody may divert to one
    own, general = [], []
    for warning in statistics.warnings(plan):
        passed_on = ((warning.partition(f"{o.drone}: ")[2], o.text) for o in plan.orders)
        if any(words and words in order for words, order in passed_on):
            continue
        drones = _named("", (d.name for d in plan.drones), USERS_TEXT.sub("", warning))
        places = _named('[Bb]ase "?', (base.name for base in plan.scenario.every_base), warning)
        if drone.name in drones or places & bases:
            own.append(warning)
        elif warning in plan.scenario.warnings or not (drones or places - closed):
            general.append(warning)
    own = list(dict.fromkeys([*own, *handout.warnings]))
    return Warnings(own, [warning for warning in general if warning not in own])


def _named(before: str, names: Iterable[str], text: str) -> set[str]:
    """The longest name that fits counts, so that "Old Mill-1" does not also name "Mill-1"."""
    choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return set(re.findall(rf"(?<![\w-]){before}({choices})(?![\w-])", text))
