"""Printable pages that need no network. Their code loads on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..files import PathLike
    from ..plan.model import Plan
    from ..sizing.sizing import Sizing


def write_report(plan: Plan, path: PathLike) -> None:
    """Write the briefing as one HTML file."""
    from .briefing import briefing
    from .page import write_page

    write_page(path, "Mission briefing", briefing(plan))


def write_sizing_chart(sizing: Sizing, path: PathLike) -> None:
    """Write the trade-off between fleet and longest gap as one HTML file."""
    from .page import write_page
    from .tradeoff import tradeoff

    write_page(path, "Fleet sizing", tradeoff(sizing))
