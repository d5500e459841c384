"""Algorithms that only the panel runs. They are not in the toolbox, and give plain results."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from ...planner.feedback import Feedback
from ...planner.options.inputs import Inputs
from ...planner.options.options import Options
from ...planner.options.requests import Target
from ...planner.options.values import checked
from .arguments import Arguments
from .base import Algorithm, Job, options_of
from .outcome import Outcome
from .parameters import MORE_DEMS, MORE_OBSTACLES, PLAN
from .planning import SizeFleet


class CheckAgainstMap(Algorithm):
    """Judges a plan by other obstacles, terrain and ``limits`` than those it was made with.

    A limit of None is back at its default. ``BROKEN`` has each violation's drone, sortie and text.
    """

    ID, TITLE = "checkagainstmap", "Check the plan against the map"
    OPTIONS = (PLAN, MORE_OBSTACLES, MORE_DEMS, *options_of(Inputs, only=["obstacles", "dem"]))

    def __init__(self, limits: dict[str, Any]) -> None:
        super().__init__()
        self._limits = limits

    def createInstance(self) -> Algorithm:
        return CheckAgainstMap(self._limits)

    def job(self, arguments: Arguments) -> Job:
        path, inputs, limits = arguments.plan_path(), arguments.inputs(), self._limits

        def work(jobs: Any, feedback: Feedback) -> Outcome:
            from ...planner.planfile.planfile import read_plan
            from ...planner.reading.build import update_scenario
            from ...planner.validation.validator import violations

            plan = read_plan(path)
            then = plan.scenario
            options = checked(Options, {**asdict(then.options), **limits})
            now = update_scenario(replace(then, options=options), inputs, {}, feedback.part(0, 0.5))
            now = replace(now, stored_handling=then.stored_handling)
            found = violations(replace(plan, scenario=now), feedback.part(0.5, 1))
            return Outcome([], results={"BROKEN": [[v.drone, v.sortie, v.message] for v in found]})

        return work


class ListFleets(SizeFleet):
    """``ROWS`` are the fleets tried. The recommended one's plan is written to ``OUTPUT``."""

    SINKS = ()

    def job(self, arguments: Arguments) -> Job:
        given = arguments.inputs(), arguments.checked(Options), arguments.checked(Target)
        output = arguments.file("OUTPUT", required=True)

        def work(jobs: Any, feedback: Feedback) -> Outcome:
            from ...planner.jobs import running
            from ...planner.planfile.planfile import write_plan

            sized = running.size_fleet(*given, feedback)
            if sized.best is not None:
                write_plan(sized.best.plan, str(output))
            rows = [
                {
                    "drones": int(row.drones),
                    "batteries": int(row.batteries),
                    "unseen_s": float(max(row.max_gap_s, row.first_coverage_s)),
                    "meets_target": bool(row.meets_target),
                    "recommended": bool(row.recommended),
                    "fleet": [asdict(part) for part in row.fleet],
                }
                for row in sized.rows
            ]
            return Outcome([], tuple(sized.warnings), {"ROWS": rows, "OUTPUT": output})

        return work
