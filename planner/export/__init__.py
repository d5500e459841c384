"""Files for flight apps and map viewers.

The options load at once, for the front ends' parameters. The writers load on first use.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .options import FORMATS, ExportOptions

if TYPE_CHECKING:
    from .exporting import Exported, export_plan

__all__ = ["FORMATS", "ExportOptions", "Exported", "export_plan"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(name)
    from . import exporting

    return getattr(exporting, name)
