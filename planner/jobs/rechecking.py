"""Judges a plan by hazards, terrain and limits that came after it was made."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from ..feedback import Feedback
from ..options.inputs import Inputs
from ..options.options import Options
from ..options.values import checked
from ..plan.model import Plan
from ..reading.build import update_scenario
from ..scenario.model import Obstacle
from ..validation.validator import Violation, violations


class Rechecked(NamedTuple):
    """``plan`` has the new hazards beside its own, for its return heights, fences and maps."""

    plan: Plan
    violations: list[Violation]


def recheck(plan: Plan, inputs: Inputs, limits: Mapping[str, Any], feedback: Feedback) -> Rechecked:
    """A limit of None is back at its default."""
    then = plan.scenario
    now = replace(then, options=checked(Options, {**asdict(then.options), **limits}))
    if inputs.obstacles is not None:
        now = replace(now, obstacles=(), ceilings=())
    now = update_scenario(now, inputs, {}, feedback.part(0, 0.5))
    now = replace(now, stored_handling=then.stored_handling)
    known = set(map(_likeness, (*then.obstacles, *then.ceilings)))
    both = replace(
        then,
        obstacles=(*then.obstacles, *(o for o in now.obstacles if _likeness(o) not in known)),
        ceilings=(*then.ceilings, *(o for o in now.ceilings if _likeness(o) not in known)),
        warnings=now.warnings,
    )
    found = violations(replace(plan, scenario=now), feedback.part(0.5, 1))
    return Rechecked(replace(plan, scenario=both), found)


def _likeness(obstacle: Obstacle) -> tuple:
    """The same for a hazard that is read twice, to a decimetre."""
    shape = obstacle.geometry
    sizes = (round(value, 1) for value in (*shape.bounds, shape.length))
    return (*sizes, obstacle.height_m, obstacle.ceiling_m, obstacle.ceiling_is_above_sea)
