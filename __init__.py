"""Revisit Planner: picture an area fast with a drone fleet, then keep the picture fresh.

QGIS imports this file at every start, so nothing heavy is loaded until a function is called.
"""

from __future__ import annotations

from typing import Any

from .api import check, export, grid, observe, plan, replan, report, size_fleet
from .planner.errors import CancelledError, InputError, NoPlanError, PlannerError
from .planner.feedback import Feedback
from .planner.version import VERSION

__version__ = VERSION
__all__ = [
    "CancelledError",
    "Feedback",
    "InputError",
    "NoPlanError",
    "PlannerError",
    "check",
    "export",
    "grid",
    "observe",
    "plan",
    "replan",
    "report",
    "size_fleet",
]


def classFactory(iface: Any) -> Any:
    """How QGIS loads the plugin."""
    from .plugin import RevisitPlanner

    return RevisitPlanner(iface)
