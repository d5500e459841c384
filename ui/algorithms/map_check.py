"""Checks a plan against the map as it is now, for the panel and for the toolbox's export."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsProcessingContext

from ...planner.feedback import Feedback
from ...planner.options.inputs import Inputs
from .arguments import Arguments
from .base import Algorithm, Job, options_of
from .outcome import Outcome
from .parameters import MORE_DEMS, MORE_OBSTACLES, PLAN


class MapCheck(NamedTuple):
    """``layers`` are parameters of ``CheckAgainstMap``, and ``limits`` options by name.

    ``changes`` name what is known to have changed since the plan was made.
    """

    layers: Mapping[str, Any]
    limits: Mapping[str, Any]
    changes: Sequence[str]

    def inputs(self, context: QgsProcessingContext) -> Inputs:
        reader = CheckAgainstMap({}).create()
        return Arguments(reader, CheckAgainstMap.OPTIONS, dict(self.layers), context).inputs()


class CheckAgainstMap(Algorithm):
    """It is not in the toolbox. ``BROKEN`` has each violation's drone, sortie and text."""

    ID, TITLE = "checkagainstmap", "Check the plan against the map"
    OPTIONS = (PLAN, MORE_OBSTACLES, MORE_DEMS, *options_of(Inputs, only=["obstacles", "dem"]))

    def __init__(self, limits: Mapping[str, Any]) -> None:
        super().__init__()
        self._limits = limits

    def createInstance(self) -> Algorithm:
        return CheckAgainstMap(self._limits)

    def job(self, arguments: Arguments) -> Job:
        path, inputs, limits = arguments.plan_path(), arguments.inputs(), self._limits

        def work(jobs: Any, feedback: Feedback) -> Outcome:
            return jobs.check_against_map(path, inputs, limits, feedback)

        return work
