"""Measured figures, some with a limit to keep, and tables, as Markdown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

ROUNDING = 1e-6  # a ratio this close to 1 is a tie


@dataclass(frozen=True)
class Figure:
    """``met`` is None for a figure with no target."""

    work: str
    engine: str
    value: str
    target: str = ""
    met: bool | None = None


@dataclass
class Report:
    figures: list[Figure] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)

    def add(self, work: str, engine: str, value: str) -> None:
        self.figures.append(Figure(work, engine, value))

    def at_most(self, work: str, engine: str, value: float, limit: float | None, form: str) -> None:
        """``form`` formats the value and its limit, such as "{:.1f} s"."""
        shown = form.format(value) if math.isfinite(value) else "no plan"
        if limit is None:
            self.figures.append(Figure(work, engine, shown))
        else:
            met = bool(value <= limit + ROUNDING)
            self.figures.append(Figure(work, engine, shown, f"≤ {form.format(limit)}", met))

    def markdown(self) -> str:
        verdicts = {True: "met", False: "**missed**", None: ""}
        rows = [[f.work, f.engine, f.value, f.target, verdicts[f.met]] for f in self.figures]
        head = ["Figure", "Engine", "Measured", "Target", ""]
        width = len(head) if any(figure.target for figure in self.figures) else head.index("Target")
        parts = [table(head[:width], [row[:width] for row in rows])] if rows else []
        return "\n\n".join(
            parts + [f"### {title}\n\n{body}" for title, body in self.tables.items()]
        )


def table(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in (head, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


def column(records: list[dict[str, Any]], name: str, **labels: object) -> np.ndarray:
    """One value of the records that have these labels, in the order in which they were run."""
    return np.array([r[name] for r in records if all(r.get(k) == v for k, v in labels.items())])


def geometric_mean(values: np.ndarray) -> float:
    return float(np.exp(np.log(values).mean()))


def percent(ratio: float) -> str:
    """How far a ratio is over 1."""
    return f"{round(ratio - 1, 3) + 0.0:+.1%}" if math.isfinite(ratio) else "no plan"
