"""Finds each label a place where it covers no other, and as little of the routes as may be."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...text.markup import Markup
from ..elements.drawing import line, text, text_width
from .view import View

_HALF_HEIGHT = 8.0
_REACHES = (0, 18, 40, 70)  # beyond the symbol; all but the first get a leader
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, -1), (1, 1), (-1, 1))
_CELL = 4  # the side of the squares in which routes are counted
_REACH_COST = 1.2  # squares of route that a label would rather cover than move one unit away


class Labels:
    """The labels of one map. Those that are added first get the best places."""

    def __init__(self, view: View) -> None:
        self.drawn: list[Markup] = []
        self._view = view
        self._taken = np.empty((0, 4))
        self._routes = np.zeros((int(view.width) // _CELL + 1, int(view.height) // _CELL + 1), bool)

    def keep_clear(self, left: float, top: float, right: float, bottom: float) -> None:
        self._taken = np.vstack([self._taken, (left, top, right, bottom)])

    def keep_off(self, x: float, y: float, radius: float) -> None:
        self.keep_clear(x - radius, y - radius, x + radius, y + radius)

    def avoid(self, legs: np.ndarray) -> None:
        """``legs`` are rows of two places on the map."""
        for start, end in legs.reshape(-1, 2, 2):
            along = np.linspace(start, end, min(int(math.dist(start, end)) // _CELL, 500) + 2)
            cells = along[self._view.shows(along)].astype(int) // _CELL
            self._routes[cells[:, 0], cells[:, 1]] = True

    def add(self, x: float, y: float, words: str, radius: float = 0.0, style: str = "") -> bool:
        """Beside a symbol of that radius, or with none, on the place itself. False if no room."""
        half = np.array([text_width(words) / 2 + 2, _HALF_HEIGHT])
        free = [
            (self._covered(middle, half) + _REACH_COST * reach, reach, *middle.tolist())
            for reach, middle in _candidates(np.array([x, y]), half, radius)
            if self._is_free(middle, half)
        ]
        if not free:
            return False
        _, reach, *middle = min(free, key=lambda candidate: candidate[0])
        low, high = middle - half, middle + half
        self.keep_clear(*low, *high)
        if reach:
            end = np.clip((x, y), low, high)
            start = (x, y) + (end - (x, y)) * radius / math.dist(end, (x, y))
            self.drawn.insert(0, line(start[0], start[1], end[0], end[1], "leader"))
        # Text is often narrower than its room, so it keeps to the side that is nearest.
        at, anchor = middle[0], "middle"
        if not low[0] < x < high[0]:
            at, anchor = (low[0] + 2, "start") if x <= low[0] else (high[0] - 2, "end")
        self.drawn.append(text(at, middle[1] + 4.5, words, anchor, class_=f"halo {style}".strip()))
        return True

    def _is_free(self, middle: np.ndarray, half: np.ndarray) -> bool:
        low, high = middle - half, middle + half
        meets = ((self._taken[:, :2] < high) & (self._taken[:, 2:] > low)).all(axis=1)
        return bool(self._view.shows(np.array([low, high])).all() and not meets.any())

    def _covered(self, middle: np.ndarray, half: np.ndarray) -> int:
        (left, top), (right, bottom) = np.array([middle - half, middle + half], int) // _CELL
        return int(self._routes[left : right + 1, top : bottom + 1].sum())


def _candidates(
    place: np.ndarray, half: np.ndarray, radius: float
) -> Iterator[tuple[int, np.ndarray]]:
    if not radius:
        yield 0, place
    for reach in _REACHES if radius else _REACHES[1:]:
        for direction in np.array(_DIRECTIONS):
            yield reach, place + direction * (half + radius + reach + 1)
