"""Which pictures a drone takes in passing, on a straight run that its file holds as one leg."""

from __future__ import annotations

import numpy as np

EVEN_M = 0.05  # two steps of a run differ by no more
STRAIGHT_M = 0.25  # no picture lies further from its even place between the run's ends
SHORTEST_STEP_M = 0.5


def passed(places: np.ndarray, in_motion: np.ndarray) -> np.ndarray:
    """Which of a path's places need no waypoint. ``in_motion`` marks pictures without a stay.

    A trigger fires at even distances, so such a picture lies midway between two others.
    """
    inner = np.zeros(len(places), dtype=bool)
    if len(places) < 3 or not in_motion.any():
        return inner
    steps = np.diff(places, axis=0)
    inner[1:-1] = (
        in_motion[:-2] & in_motion[1:-1] & in_motion[2:]
        & (np.linalg.norm(np.diff(steps, axis=0), axis=1) <= EVEN_M)
        & (np.linalg.norm(steps[1:], axis=1) >= SHORTEST_STEP_M)
    )  # fmt: skip
    ends, order = np.flatnonzero(~inner), np.arange(len(places))
    even = np.column_stack([np.interp(order, ends, column) for column in places[ends].T])
    run = np.cumsum(~inner)
    bowed = run[np.linalg.norm(places - even, axis=1) > STRAIGHT_M]
    return inner & ~np.isin(run, bowed)
