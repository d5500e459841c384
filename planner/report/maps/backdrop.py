"""A ready picture to lay under a map. It loads no library, so any thread may make one."""

from __future__ import annotations

from typing import NamedTuple

Bounds = tuple[float, float, float, float]


class Backdrop(NamedTuple):
    """North up, with its ``bounds`` in the plan's projection."""

    jpeg: bytes
    bounds: Bounds
    credit: str = ""


class Window(NamedTuple):
    """The ground that a backdrop should show, in metres east and north of a place."""

    lon: float
    lat: float
    bounds: Bounds
