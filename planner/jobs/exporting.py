"""The export job: the flight files, and beside them a page for each pilot."""

from __future__ import annotations

from functools import partial

from ..export import Exported, ExportOptions, export_plan
from ..feedback import Feedback
from ..files import PathLike
from ..plan.model import Plan
from ..report import pilot_pages
from ..report.maps.backdrop import Backdrop


def export(
    plan: Plan,
    folder: PathLike,
    options: ExportOptions,
    feedback: Feedback,
    backdrop: Backdrop | None = None,
) -> Exported:
    return export_plan(plan, folder, options, feedback, partial(pilot_pages, backdrop=backdrop))
