"""Which warnings concern one pilot most."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...plan import statistics
from ...plan.handout import Handout


class Warnings(NamedTuple):
    """A pilot's ``own`` are always on the page, and the ``general`` as far as there is room."""

    own: list[str]
    general: list[str]


def warnings_for(handout: Handout) -> Warnings:
    """The export's are a pilot's own, as are the plan's that name the drone.

    One that only passes on an order is left out: that pilot's page opens with it.
    """
    plan, name = handout.plan, re.compile(rf"(?<![\w-]){re.escape(handout.drone)}(?![\w-])")

    def is_order(warning: str) -> bool:
        passed_on = ((warning.partition(f"{o.drone}: ")[2], o.text) for o in plan.orders)
        return any(words and words in order for words, order in passed_on)

    of_plan = [warning for warning in statistics.warnings(plan) if not is_order(warning)]
    own = list(dict.fromkeys([*filter(name.search, of_plan), *handout.warnings]))
    return Warnings(own, [warning for warning in of_plan if warning not in own])
