"""The Python functions, which the command calls too.

Layers are paths, "FILE|layername=NAME" or GeoDataFrames. Options are the command's, in snake case,
and None means the default. ``feedback`` reports progress and can cancel. Each function checks its
outputs before it starts work, and imports what it needs only when it is called.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .planner.errors import InputError
from .planner.feedback import SILENT, Feedback

if TYPE_CHECKING:
    from .cli.results import CheckResult, GridResult, PlanResult, SizingResult
    from .planner.export.exporting import Exported
    from .planner.files import PathLike
    from .planner.plan.model import Plan


def plan(
    area: Any = None,
    bases: Any = None,
    *,
    output: PathLike | None = None,
    report: PathLike | None = None,
    feedback: Feedback = SILENT,
    **options: Any,
) -> PlanResult:
    """Plan a mission. ``output`` is the plan file, and ``report`` the HTML briefing."""
    from .cli.jobs import PLAN
    from .cli.reading import read_inputs
    from .cli.results import PlanResult
    from .planner.planning import make_plan
    from .planner.scenario.build import build_scenario

    sources, settings = PLAN.sort({"area": area, "bases": bases, **options})
    _check_outputs(output, report, sources.values())
    scenario = build_scenario(read_inputs(**sources), settings, feedback.part(0, 0.05))
    result = PlanResult(make_plan(scenario, feedback.part(0.05, 1)), sources.values())
    return _saved(result, output, report)


def grid(
    area: Any = None,
    bases: Any = None,
    *,
    output: PathLike | None = None,
    feedback: Feedback = SILENT,
    **options: Any,
) -> GridResult:
    """The picture points and their footprints alone, to edit and give to ``plan`` as ``points``."""
    from .cli.jobs import GRID
    from .cli.reading import read_inputs
    from .cli.results import GridResult
    from .planner.scenario.build import build_scenario
    from .planner.survey.pictures import picture_points

    sources, settings = GRID.sort({"area": area, "bases": bases, **options})
    _check_outputs(output, None, sources.values())
    inputs = read_inputs(**sources)
    scenario = build_scenario(inputs, settings, feedback.part(0, 0.3), needs_bases=False)
    pictures = picture_points(scenario, feedback.part(0.3, 1))
    return _saved(GridResult(scenario, pictures, sources.values()), output)


def export(
    plan: PathLike | PlanResult,
    format: str,
    output: PathLike,
    *,
    feedback: Feedback = SILENT,
    **options: Any,
) -> Exported:
    """Write a file for each sortie still to fly, and a pilot's sheet, to the folder ``output``."""
    from .cli.jobs import EXPORT
    from .planner.export.exporting import export_plan

    _, settings = EXPORT.sort({"format": format, **options})
    return export_plan(_opened(plan), output, settings, feedback)


def check(
    plan: PathLike | PlanResult, *, output: PathLike | None = None, feedback: Feedback = SILENT
) -> CheckResult:
    """Validate and score a plan as its waypoints layer now stands."""
    from .cli.results import CheckResult
    from .planner.plan.validator import violations

    _check_outputs(output, None, [plan])
    opened = _opened(plan)
    return _saved(CheckResult(opened, violations(opened, feedback), [plan]), output)


def replan(
    plan: PathLike | PlanResult,
    at: float,
    *,
    output: PathLike | None = None,
    report: PathLike | None = None,
    feedback: Feedback = SILENT,
    **options: Any,
) -> PlanResult:
    """Carry on from ``at`` minutes. Layers and options that are not given stay as they were."""
    from .cli.jobs import REPLAN
    from .cli.reading import read_inputs
    from .cli.results import PlanResult
    from .planner import replanning
    from .planner.scenario.build import update_scenario

    sources, change, settings = REPLAN.sort({"at": at, **options})
    inputs = [plan, *sources.values()]
    _check_outputs(output, report, inputs)
    earlier = _opened(plan)
    changed = {name: value for name, value in options.items() if hasattr(settings, name)}
    step = feedback.part(0, 0.05)
    scenario = update_scenario(earlier.scenario, read_inputs(**sources), changed, step)
    later = replanning.replan(earlier, change, scenario, feedback.part(0.05, 1))
    return _saved(PlanResult(later, inputs), output, report)


def size_fleet(
    area: Any = None,
    bases: Any = None,
    *,
    output: PathLike | None = None,
    feedback: Feedback = SILENT,
    **options: Any,
) -> SizingResult:
    """Find the fleets that keep every point fresher than ``max_gap`` minutes for ``hours``.

    The folder ``output`` gets the table, the chart and each row's plan file.
    """
    from .cli.jobs import SIZE_FLEET
    from .cli.reading import read_inputs
    from .cli.results import SizingResult, check_sizing_folder
    from .planner import sizing
    from .planner.scenario.build import build_scenario

    sources, target, settings = SIZE_FLEET.sort({"area": area, "bases": bases, **options})
    if output is not None:
        check_sizing_folder(output, sources.values())
    settings = replace(settings, mission_time=target.hours * 60)
    scenario = build_scenario(read_inputs(**sources), settings, feedback.part(0, 0.02))
    sized = sizing.size_fleet(scenario, target, feedback.part(0.02, 1))
    return _saved(SizingResult(sized, sources.values()), output)


def report(plan: PathLike | PlanResult, output: PathLike) -> None:
    """Write the briefing: one offline, printable HTML file."""
    from .planner.report import write_report

    _check_outputs(None, output, [plan])
    write_report(_opened(plan), output)


def _opened(source: Any) -> Plan:
    from .cli.results import PlanResult
    from .planner.plan.planfile import read_plan

    if isinstance(source, PlanResult):
        return source.model
    if isinstance(source, (str, os.PathLike)):
        return read_plan(source)
    raise InputError(
        f"A {type(source).__name__} is not a plan: give a plan file's path, or what plan returned."
    )


def _check_outputs(output: PathLike | None, page: PathLike | None, inputs: Iterable[Any]) -> None:
    from .planner.files import check_writable
    from .planner.plan.geopackage import check_output

    if output is not None:
        check_output(output, inputs)
    if page is not None:
        check_writable(page, inputs)
        if not os.fspath(page).lower().endswith((".html", ".htm")):
            raise InputError(f"The report {page} will be a web page: end its name in .html.")


def _saved(result: Any, output: PathLike | None, page: PathLike | None = None) -> Any:
    if output is not None:
        result.save(output)
    if page is not None:
        report(result, page)
    return result
