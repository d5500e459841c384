"""The problem as the kernels of method auto read it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernel import Table
from ...neighbours import NO_WAY_S, nearest_neighbours
from ...problem import Problem

NEIGHBOURS = 20


class ProblemData(NamedTuple):
    """The constants of a search. Nodes are numbered as in ``Problem``."""

    travel: Table  # float [matrix][from][to], seconds; NO_WAY_S where there is no way
    corners: Table  # int [from][to], waypoints on the leg; read only if capped
    near: Table  # int [point][rank], its neighbour list
    weight: Table  # float [point], its priority times its pictures
    priority: Table  # float [point]
    twin: Table  # [node], like the next two: see SegmentTable
    subject: Table
    lead_s: Table
    passable: Table  # int [node], 1 where a route may not turn straight back
    points: int
    subjects: int
    photos_a_waypoint: int  # at most
    capped: bool  # whether corners count against a sortie's waypoints
    photo_s: float
    swap_s: float
    mission_s: float
    hop_s: float  # a typical time from one photo to the next: the scale of every search setting


def problem_data(problem: Problem) -> ProblemData:
    matrices = problem.travel_s
    travel = matrices[0][None] if len(matrices) == 1 else np.stack(matrices)
    if travel.max() > NO_WAY_S:
        travel = np.minimum(travel, NO_WAY_S)
    capped = problem.max_waypoints is not None and problem.corners is not None
    corners = np.asarray(problem.corners if capped else [[0]], dtype=np.int32)
    points = np.arange(problem.points)
    segments = problem.segment_table()
    near = neighbours(travel[0], points, segments.lead_s)
    if problem.points > 1:
        steps = travel[0][points[:, None], near[:, :2]]
    else:
        steps = travel[0][problem.points :, 0]
    usable = steps[steps < NO_WAY_S]
    step_s = float(usable.mean()) if usable.size else 0.0
    passable = np.zeros(len(travel[0])) if problem.passable is None else problem.passable
    return ProblemData(
        travel=np.ascontiguousarray(travel, dtype=np.float64),
        corners=corners,
        near=near,
        weight=np.maximum(problem.weight_of_points() * segments.size, 1e-9).astype(np.float64),
        priority=np.maximum(problem.weight_of_points(), 1e-9).astype(np.float64),
        twin=segments.twin.astype(np.int64),
        subject=segments.subject.astype(np.int64),
        lead_s=segments.lead_s,
        passable=passable.astype(np.int64),
        points=int(problem.points),
        subjects=len(problem.subjects()),
        photos_a_waypoint=problem.photos_a_waypoint,
        capped=capped,
        photo_s=float(problem.photo_s),
        swap_s=float(problem.swap_s),
        mission_s=float(problem.mission_s),
        hop_s=max(step_s + float(problem.photo_s), 1e-2),
    )


def neighbours(travel: np.ndarray, points: np.ndarray, lead_s: np.ndarray) -> np.ndarray:
    """Neighbour lists among ``points``. Kernels need an entry, so a lone point lists itself."""
    if len(points) == 1:
        return points[:, None].astype(np.int64)
    # A segment is as near as its first picture.
    return nearest_neighbours(
        [travel - np.abs(lead_s) if lead_s.any() else travel], points, NEIGHBOURS
    )
