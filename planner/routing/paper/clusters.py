"""A cluster of points for each drone, by the paper's hybrid of k-means and k-medoids."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ...feedback import SILENT, Feedback
from ..neighbours import NO_WAY_S
from .distances import Distances

_PLAIN_ROUNDS = 15
_SIZING_ROUNDS = 40
_STEP = "Clustering the points"


def drone_of_points(
    distances: Distances, rng: np.random.Generator, feedback: Feedback = SILENT
) -> np.ndarray:
    """Cluster, hand each cluster to a drone, then size it to what that drone can fly."""
    xy = distances.problem.xy[: distances.problem.points]
    centres = _spread_centres(xy, min(len(distances.pace), len(xy)), rng)
    for _ in range(_PLAIN_ROUNDS):
        feedback.checkpoint(0.0, _STEP)
        centres = medoids(xy, cdist(xy, xy[centres]).argmin(axis=1), centres)
    effort = distances.home_s[:, centres] ** 2 + NO_WAY_S * ~distances.reaches[:, centres]
    drones, chosen = linear_sum_assignment(effort)
    owner = drones[_sized_clusters(distances, drones, centres[chosen], feedback)]
    stray = ~distances.reaches[owner, np.arange(len(xy))]
    owner[stray] = (distances.home_s + NO_WAY_S * ~distances.reaches).argmin(axis=0)[stray]
    return owner


def medoids(xy: np.ndarray, labels: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Each cluster's point closest to its mean. An empty cluster keeps its centre."""
    sizes = np.bincount(labels, minlength=len(centres))
    sums = np.column_stack([np.bincount(labels, axis, len(centres)) for axis in xy.T])
    offsets = np.hypot(*(xy - sums[labels] / sizes[labels, None]).T)
    order = np.lexsort((offsets, labels))
    result = centres.copy()
    result[sizes > 0] = order[(np.cumsum(sizes) - sizes)[sizes > 0]]
    return result


def _spread_centres(xy: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The start of k-means++."""
    centres, odds = [], np.full(len(xy), 1e30)
    for _ in range(count):
        centres.append(rng.choice(len(xy), p=odds / odds.sum()))
        odds = np.minimum(odds, ((xy - xy[centres[-1]]) ** 2).sum(axis=1) + 1e-9)
    return np.array(centres)


def _sized_clusters(
    distances: Distances, drones: np.ndarray, centres: np.ndarray, feedback: Feedback
) -> np.ndarray:
    """More rounds, in which a handicap on each centre steers its cluster to the right size."""
    xy = distances.problem.xy[: distances.problem.points]
    barred = np.where(distances.reaches[drones].T, 0.0, 1e30)
    handicap = np.zeros(len(drones))
    best, least_excess = np.zeros(len(xy), dtype=int), np.inf
    for turn in range(_SIZING_ROUNDS):
        feedback.checkpoint(0.0, _STEP)
        squares = cdist(xy, xy[centres], "sqeuclidean")
        labels = (squares + barred + handicap).argmin(axis=1)
        out_s = np.array(
            [
                distances.home_s[drone, np.append(np.flatnonzero(labels == label), centre)].min()
                for label, (drone, centre) in enumerate(zip(drones, centres))
            ]
        )
        excess = np.bincount(labels, minlength=len(drones)) - _shares(distances, drones, out_s)
        if excess.max() < least_excess:
            best, least_excess = labels, excess.max()
        gain = 2.5 * (1 - turn / _SIZING_ROUNDS) * squares.min(axis=1).mean()
        handicap += gain * np.clip(excess * len(drones) / len(xy), -1, 1)
        if turn < _SIZING_ROUNDS // 2:
            centres = medoids(xy, labels, centres)
    return best


def _shares(distances: Distances, drones: np.ndarray, out_s: np.ndarray) -> np.ndarray:
    """How many points each drone takes if all finish together, as far as batteries allow."""
    problem = distances.problem
    vehicles = [problem.vehicles[drone] for drone in drones]
    pools = [(vehicle.home, vehicle.battery) for vehicle in vehicles]
    sharing = Counter(pools)
    batteries = np.array([1 + len(problem.spares.get(pool, ())) / sharing[pool] for pool in pools])
    out_s = out_s * distances.pace[drones]
    step_s = np.maximum(1.1 * distances.spacing_s * distances.pace[drones] + problem.photo_s, 1e-3)
    sortie_s = np.array([vehicle.capacity_s for vehicle in vehicles]) - 2 * out_s
    most = np.maximum(batteries * sortie_s / step_s, 1)
    most *= max(1, problem.points / most.sum())
    start_s = out_s + [vehicle.ready_s for vehicle in vehicles]
    bends = np.sort(np.r_[start_s, start_s + most * step_s])
    done = np.clip((bends[:, None] - start_s) / step_s, 0, most).sum(axis=1)
    return np.clip((np.interp(problem.points, done, bends) - start_s) / step_s, 0, most)
