"""Many closed rings in one array, so that a whole town's outlines are worked on at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon

from .arrays import cross
from .geometry import polygon_chains


class Rings(NamedTuple):
    """``xy`` has the vertices of ring after ring, none repeated; ``ring`` numbers each one's."""

    xy: np.ndarray
    ring: np.ndarray

    @classmethod
    def of(cls, loops: list[np.ndarray]) -> Rings:
        ring = np.arange(len(loops)).repeat([len(loop) for loop in loops])
        return cls(np.concatenate([np.empty((0, 2)), *loops]), ring)

    @classmethod
    def around(cls, shapes: list[Polygon], inside_left: bool) -> tuple[Rings, np.ndarray]:
        """The polygons' rings, all with the inside on one hand, and each one's polygon."""
        outlines = polygon_chains(shapes)
        owner = np.arange(len(shapes)).repeat([len(outline) for outline in outlines])
        rings = cls.of([ring[:-1] for outline in outlines for ring in outline])
        first, last = rings.ends()
        local = rings.xy - rings.xy[first]
        anticlockwise = np.bincount(rings.ring, cross(local, local[rings.onward()])) > 0
        is_shell = np.diff(owner, prepend=-1) > 0
        kept = ((anticlockwise == is_shell) == inside_left)[rings.ring]
        own = np.arange(len(first))
        order = np.where(kept | (own == first), own, first + last + 1 - own)
        return cls(rings.xy[order], rings.ring), owner

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """For each vertex, the first and the last of its ring."""
        sizes = np.bincount(self.ring)
        stops = np.cumsum(sizes)
        return (stops - sizes)[self.ring], stops[self.ring] - 1

    def onward(self) -> np.ndarray:
        """For each vertex, the next in its ring."""
        (first, last), own = self.ends(), np.arange(len(self.ring))
        return np.where(own == last, first, own + 1)

    def backward(self) -> np.ndarray:
        """For each vertex, the one before it in its ring."""
        (first, last), own = self.ends(), np.arange(len(self.ring))
        return np.where(own == first, last, own - 1)

    def loops(self) -> list[np.ndarray]:
        starts = np.flatnonzero(np.diff(self.ring, prepend=-1)).tolist()
        return [self.xy[a:b] for a, b in zip(starts, [*starts[1:], len(self.xy)])]
