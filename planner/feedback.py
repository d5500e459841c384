"""How long work reports progress and learns that it should stop."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

from .errors import CancelledError


@dataclass(frozen=True)
class Feedback:
    """``progress`` takes the fraction done and the name of the step."""

    progress: Callable[[float, str], None] = lambda fraction, step: None
    cancelled: Callable[[], bool] = lambda: False

    def part(self, start: float, end: float) -> Feedback:
        """Feedback for a step that fills ``start`` to ``end`` of this one."""

        def progress(fraction: float, step: str) -> None:
            self.progress(start + (end - start) * min(max(fraction, 0.0), 1.0), step)

        return Feedback(progress, self.cancelled)

    def checkpoint(self, fraction: float, step: str) -> None:
        """Report progress in a step that has nothing to keep if it is cancelled."""
        if self.cancelled():
            raise CancelledError
        self.progress(fraction, step)


SILENT = Feedback()
