"""How long a search may run, by the clock or by a count that repeats exactly."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable, ClassVar

from ..feedback import SILENT, Feedback

SLICE_S = 0.05  # a kernel comes back to Python about this often, to report and to be cancelled
COUNTED_STEPS = 100


@dataclass(frozen=True)
class Budget:
    """``iterations``, when given, replaces ``seconds``."""

    seconds: float = 0.0
    iterations: int | None = None
    feedback: Feedback = SILENT
    # Benchmarks set the processor's clock here, so that other programs do not cut a search short.
    clock: ClassVar[Callable[[], float]] = time.perf_counter

    @property
    def is_empty(self) -> bool:
        return self.seconds <= 0 if self.iterations is None else self.iterations == 0

    def part(self, start: float, end: float) -> Budget:
        """The share from ``start`` to ``end`` of this budget. Its clock starts when it is spent."""
        count = self.iterations
        if count is not None:
            count = round(count * end) - round(count * start)
        return Budget(self.seconds * (end - start), count, self.feedback.part(start, end))

    def slices(self, step: str) -> Iterator[tuple[int, float]]:
        """Yield how many iterations to run next, and the fraction of the budget spent.

        Slice sizes follow the clock, so a kernel must reach the same state however its iterations
        are sliced. Under a count the fraction moves in fixed steps, which no slice straddles.
        """
        began, done, size = Budget.clock(), 0, 1
        stride = max(1, (self.iterations or 0) // COUNTED_STEPS)
        while not self.is_empty and not self.feedback.cancelled():
            now = Budget.clock()
            if self.iterations is None:
                count, spent = size, (now - began) / self.seconds
                if spent >= 1:
                    return
            elif done < self.iterations:
                count = min(size, stride - done % stride, self.iterations - done)
                spent = (done - done % stride) / self.iterations
            else:
                return
            self.feedback.progress(spent, step)
            yield count, spent
            done += count
            took = max(Budget.clock() - now, 1e-6)
            size = max(1, min(4 * size, int(count * min(SLICE_S, self._grain_s) / took)))

    @property
    def _grain_s(self) -> float:
        return SLICE_S if self.iterations is not None else self.seconds / 40
