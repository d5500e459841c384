"""The union of thousands of shapes, most of which touch few others."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...feedback import Feedback
from ...geo.arrays import expand, row_blocks
from ...geo.geometry import bounds_of, parts

# More shapes than this are united in halves, so that a cancel is soon noticed.
_AT_ONCE = 400


def united(shapes: list[BaseGeometry], feedback: Feedback, step: str) -> list[BaseGeometry]:
    """The parts of the union of these single shapes. One that stands alone is kept as it is."""
    if not shapes:
        return []
    boxes, found, done = bounds_of(shapes), [], 0
    centres = boxes[:, :2] + boxes[:, 2:]

    def unite(members: np.ndarray) -> BaseGeometry:
        nonlocal done
        feedback.checkpoint(done / len(shapes), step)
        if len(members) <= _AT_ONCE:
            done += len(members)
            return unary_union([shapes[i] for i in members.tolist()])
        along = centres[members, np.ptp(centres[members], axis=0).argmax()]
        halves = np.array_split(members[np.argsort(along, kind="stable")], 2)
        return unary_union([unite(half) for half in halves])

    cluster = _clusters(boxes)
    order = np.argsort(cluster, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(cluster[order])) + 1):
        found += parts(unite(members)) if len(members) > 1 else [shapes[members[0]]]
    return found


def _clusters(boxes: np.ndarray) -> np.ndarray:
    """A number for each box, shared by those that are joined by a chain of overlaps."""
    order = np.argsort(boxes[:, 0], kind="stable")
    west, south, east, north = boxes[order].T
    later = west.searchsorted(east, "right") - np.arange(len(west)) - 1
    pairs = []
    for block in row_blocks(len(west), int(later.mean()) + 1, 1 << 18):
        one, rank = expand(later[block])
        one += block.start
        other = one + rank + 1
        meet = (south[one] <= north[other]) & (south[other] <= north[one])
        pairs.append(order[np.array([one[meet], other[meet]])])
    one, other = np.hstack(pairs)
    graph = coo_matrix((np.ones(len(one), dtype=bool), (one, other)), shape=(len(west),) * 2)
    return connected_components(graph, directed=False)[1]
