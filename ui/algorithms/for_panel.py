"""Fleet sizing as the panel runs it. It is not in the toolbox, and gives plain results."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ...planner.feedback import Feedback
from ...planner.options.options import Options
from ...planner.options.requests import Target
from .arguments import Arguments
from .base import Job
from .outcome import Outcome
from .planning import SizeFleet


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
