"""The problem as the kernels of method auto read it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernel import Table
from ..problem import Problem

NO_WAY_S = 1e7  # stands in for infinity, which differences of travel times cannot bear
NEIGHBOURS = 20
_BLOCK = 256


class Network(NamedTuple):
    """``hop_s`` is a typical time from one photo to the next: the scale of every search setting."""

    travel: Table
    corners: Table
    near: Table
    weight: Table
    points: int
    capped: bool
    photo_s: float
    swap_s: float
    mission_s: float
    hop_s: float


def network_of(problem: Problem) -> Network:
    matrices = problem.travel_s
    travel = matrices[0][None] if len(matrices) == 1 else np.stack(matrices)
    if travel.max() > NO_WAY_S:
        travel = np.minimum(travel, NO_WAY_S)
    capped = problem.max_rows is not None and problem.corners is not None
    corners = np.asarray(problem.corners if capped else [[0]], dtype=np.int32)
    points = np.arange(problem.points)
    near = neighbours(travel[0], points)
    if problem.points > 1:
        steps = travel[0][points[:, None], near[:, :2]]
    else:
        steps = travel[0][problem.points :, 0]
    usable = steps[steps < NO_WAY_S]
    step_s = float(usable.mean()) if usable.size else 0.0
    return Network(
        travel=np.ascontiguousarray(travel, dtype=np.float64),
        corners=corners,
        near=near,
        weight=np.maximum(problem.weight_of_points(), 1e-9).astype(np.float64),
        points=int(problem.points),
        capped=capped,
        photo_s=float(problem.photo_s),
        swap_s=float(problem.swap_s),
        mission_s=float(problem.mission_s),
        hop_s=max(step_s + float(problem.photo_s), 1e-2),
    )


def neighbours(travel: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A row for each of ``points``: the nearest others among them, or itself when it is alone."""
    width = max(1, min(NEIGHBOURS, len(points) - 1))
    near = np.empty((len(points), width), dtype=np.int64)
    everyone = len(points) == points[-1] + 1
    for low in range(0, len(points), _BLOCK):
        rows = points[low : low + _BLOCK]
        block = travel[rows, : len(points)] if everyone else travel[np.ix_(rows, points)]
        block[np.arange(len(rows)), np.arange(low, low + len(rows))] = np.inf
        closest = np.argpartition(block, width - 1, axis=1)[:, :width]
        order = np.lexsort((closest, np.take_along_axis(block, closest, axis=1)), axis=1)
        near[low : low + _BLOCK] = points[np.take_along_axis(closest, order, axis=1)]
    return near
