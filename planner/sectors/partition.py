"""Divides the picture points into a compact sector for each drone, as large as suits its batteries.

This is Lloyd's clustering with a price on each sector, which makes the sectors convex cells of a
power diagram. Several starts are tried, and judged by a rough model of the flying.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..feedback import Feedback
from ..geo.arrays import norm
from ..routing.problem import Problem
from .neighbours import Neighbours
from .worker import Curve, Watch, Worker

NOBODY = -1

_STARTS, _START_WORK = 18, 60_000  # fewer where points times drones times starts exceed that
_POINTS_A_START = 12
_LOCAL_EVERY = 7  # starts, one keeps each base to the points nearest it
_ROUNDS, _PRICE_ROUNDS = 8, 3
_STEADY_SHARE = 0.8  # of a sector's size, that serves the revisits and not the first coverage
_NO_SHARE = 1e-6
_SMALL_ISLAND = 0.2  # of its sector
_FAR = 1e12


class Style(NamedTuple):
    """The kind of sectors that a partition looks for."""

    squeezes: tuple[float, ...]  # of lengths along the rows, since a cut row costs two turns
    home_pull: float  # of the way from the base, against the way from the sector's middle


_BLOCKS, _STRIPS = (0.6, 0.35, 1.0), (0.15, 0.05, 0.3)
# The first finds room most surely. Which one flies best is known only once it is routed.
STYLES = Style(_BLOCKS, 0.1), Style(_STRIPS, 0.005), Style(_BLOCKS, 0.02), Style(_STRIPS, 0.05)


class Partition:
    def __init__(self, problem: Problem, neighbours: Neighbours, workers: list[Worker]) -> None:
        self._problem, self._neighbours, self._workers = problem, neighbours, workers
        count = neighbours.count
        self._xy = problem.xy[:count]
        self._trips_s = np.array([worker.trip_s for worker in workers])
        self._unseen = np.isnan(problem.last_visits_s()[:count])
        self._since_s = float(np.nan_to_num(problem.last_visits_s()[:count]).mean())
        # A weight calls for √weight visits, but only for one in the first coverage.
        weights = problem.weight_of_points()[:count]
        self._urgency = (weights / weights.mean()) ** (0.25 if problem.urgency is None else 0.5)
        self._hops_s = neighbours.hops_s(np.zeros(count, dtype=int)) + problem.photo_s
        # A small sector can wait about as long as the others' first rounds take.
        self._early_s = float(self._hops_s @ self._unseen) / len(workers)

    def owners(self, style: Style, seed: int, feedback: Feedback) -> np.ndarray:
        """By point, the number of its worker."""
        rng, allowed = np.random.default_rng(seed), np.isfinite(self._trips_s)
        # Where plots lie far apart, it may be best that each base keeps to its own.
        nearest = self._trips_s.min(axis=0)
        bases = [tuple(worker.base_xy) for worker in self._workers]
        alike = np.array([[one == other for other in bases] for one in bases])
        local = allowed & (alike @ (self._trips_s <= nearest))
        found = []
        starts = min(_STARTS, _START_WORK // allowed.size, len(self._xy) // _POINTS_A_START)
        for start in range(max(starts, len(style.squeezes))):
            feedback.checkpoint(0.0, "Dividing the area into sectors")
            squeeze = style.squeezes[start % len(style.squeezes)]
            open_ = local if start % _LOCAL_EVERY == 2 else allowed
            owner = self._clustered(open_, squeeze, style.home_pull, rng)
            found.append(self.mended(owner, self._neighbours.within(owner), self._neighbours.near))
        return min(found, key=self._drawback)

    def mended(self, owner: np.ndarray, joined: np.ndarray, bridges: np.ndarray) -> np.ndarray:
        """With each small island that the pairs ``joined`` leave given to a sector beside it."""
        island, owner = self._neighbours.islands(joined), owner.copy()
        sizes = np.bincount(island)
        sector_sizes = np.bincount(owner - NOBODY)[owner - NOBODY]
        small = sizes[island] <= np.maximum(_SMALL_ISLAND * sector_sizes, 1)
        tail, head = np.r_[bridges, bridges[:, ::-1]].T
        for number in np.unique(island[small & (owner != NOBODY)]):
            members = island == number
            able = np.isfinite(self._trips_s[:, members]).all(axis=1)
            beside = owner[head[members[tail] & ~small[head]]]
            beside = beside[(beside != NOBODY) & able[beside] & (beside != owner[members][0])]
            if len(beside):
                owner[members] = np.bincount(beside).argmax()
        return owner

    def _clustered(
        self, allowed: np.ndarray, squeeze: float, home_pull: float, rng: np.random.Generator
    ) -> np.ndarray:
        workers, xy, shape = self._workers, self._xy, self._squeezing(squeeze)
        speeds = np.array([[worker.speed_mps] for worker in workers])
        away_m = np.where(allowed, self._trips_s, 0.0) * speeds / 2
        pull = home_pull * away_m**2 + _FAR * ~allowed
        centres = np.array([self._first_centre(worker, rng) for worker in workers])
        owner, price = np.full(len(xy), NOBODY), np.zeros(len(workers))
        work_s = self._hops_s * self._urgency
        for _ in range(_ROUNDS):
            apart_m = norm((xy - centres[:, None]) @ shape) + self._detours_m(centres)
            wanted_s = self._shares(owner) * work_s.sum()
            if (owner != NOBODY).any():  # cut rows and ragged edges take longer
                real_s = self._rounds_s(owner) * self._by_worker(owner, self._urgency)
                plain_s = self._by_worker(owner, work_s) * self._by_worker(owner, 1.0)
                wanted_s *= ((plain_s + 1e-9) / (real_s + 1e-9)).clip(0.5, 1.0)
                wanted_s *= work_s.sum() / wanted_s.sum()
            owner = _priced(apart_m**2 + pull, work_s, wanted_s, price)
            owner[~allowed.any(axis=0)] = NOBODY
            for number in np.unique(owner[owner != NOBODY]):
                centres[number] = xy[owner == number].mean(axis=0)
        return owner

    def _first_centre(self, worker: Worker, rng: np.random.Generator) -> np.ndarray:
        if worker.centre is not None:
            return worker.centre
        chance = 1 / np.maximum(worker.trip_s, 1.0) ** 2 + 1 / _FAR
        return self._xy[rng.choice(len(chance), p=chance / chance.sum())] + rng.random(2)

    def _squeezing(self, squeeze: float) -> np.ndarray:
        """The matrix that shortens offsets along the way in which steps are quickest."""
        one, other = self._neighbours.quickest().T
        dx, dy = (self._xy[other] - self._xy[one]).T
        angle = np.angle(np.exp(2j * np.arctan2(dy, dx)).sum()) / 2
        along = np.array([np.cos(angle), np.sin(angle)])
        return np.eye(2) - (1 - squeeze) * np.outer(along, along)

    def _detours_m(self, centres: np.ndarray) -> np.ndarray:
        """From each centre, how much further than in the open each point is, behind a wall."""
        straight_m = norm(self._xy - centres[:, None])
        middles, points = straight_m.argmin(axis=1)[:, None], np.arange(len(self._xy))
        travel_s = self._problem.travel_s[0]
        seconds = np.minimum(travel_s[middles, points], travel_s[points, middles])
        seconds -= 3 * np.median(self._hops_s)
        speed_mps = min(worker.speed_mps for worker in self._workers)
        return (seconds * speed_mps - 1.5 * straight_m).clip(0, straight_m.max())

    def _by_worker(self, owner: np.ndarray, values: np.ndarray | float) -> np.ndarray:
        weights = np.broadcast_to(values, owner.shape)
        return np.bincount(owner - NOBODY, weights, len(self._workers) + 1)[1:]

    def _rounds_s(self, owner: np.ndarray) -> np.ndarray:
        return self._by_worker(owner, self._neighbours.hops_s(owner) + self._problem.photo_s)

    def _shares(self, owner: np.ndarray) -> np.ndarray:
        """Between those that end all first rounds together, and those of the freshest revisits."""
        total_s = float(self._rounds_s(owner.clip(0)).sum())
        sectors = [(worker, owner == number) for number, worker in enumerate(self._workers)]
        first = _levelled([worker.work_done(sector) for worker, sector in sectors], total_s)
        watches = [self._watch(worker, sector) for worker, sector in sectors]
        by_cost = self._problem.urgency is None
        steady = _levelled([w.margins() if by_cost else w.longest() for w in watches], total_s)
        if not by_cost:  # one point of a drone that is away for too long would set the longest gap
            first *= steady > _NO_SHARE
            first /= first.sum()
        urgent = (1 - _STEADY_SHARE) * self._unseen.mean()
        return urgent * first + (1 - urgent) * steady

    def _watch(self, worker: Worker, sector: np.ndarray) -> Watch:
        return worker.watch(sector, self._since_s, self._problem.mission_s, self._early_s)

    def _drawback(self, owner: np.ndarray) -> float:
        """The mean time between two pictures of a point, plus that to the first coverage."""
        island = self._neighbours.islands(self._neighbours.within(owner))
        rounds_s, ages_s, covered_s = self._rounds_s(owner), 0.0, 0.0
        for number, worker in enumerate(self._workers):
            sector = owner == number
            if not sector.any():
                continue
            round_s = rounds_s[number] + self._commutes_s(np.flatnonzero(sector), island)
            times_s, done_s = worker.work_done(sector)
            period_s = self._watch(worker, sector).gap_s(round_s)
            ages_s += period_s * float((self._urgency[sector] ** 2).sum())
            first_s = round_s * self._unseen[sector].mean()
            # What the batteries do not last for counts heavily.
            late_s = np.interp(first_s, done_s, times_s) + 20 * max(first_s - done_s[-1], 0)
            covered_s = max(covered_s, float(late_s))
        return ages_s / len(owner) + covered_s / 2

    def _commutes_s(self, points: np.ndarray, island: np.ndarray) -> float:
        """From a sector's largest island to each of the others and back."""
        numbers, sizes = np.unique(island[points], return_counts=True)
        main = island[points] == numbers[sizes.argmax()]
        if main.all():
            return 0.0
        away_s = self._neighbours.between_s(points[~main, None], points[main]).min(axis=1)
        others = island[points[~main]]
        return 2 * sum(min(away_s[others == number].min(), _FAR) for number in np.unique(others))


def _levelled(curves: list[Curve], total_s: float) -> np.ndarray:
    """The shares of that much work at which all the curves stand at one level."""
    levels = np.unique(np.concatenate([levels for levels, _ in curves]))
    level = np.interp(total_s, sum(np.interp(levels, *curve) for curve in curves), levels)
    work_s = np.array([np.interp(level, *curve) for curve in curves]) + 1e-9
    return work_s / work_s.sum()


def _priced(
    costs: np.ndarray, work: np.ndarray, wanted: np.ndarray, price: np.ndarray
) -> np.ndarray:
    """Each point's cheapest row, once each row's ``price`` brings it the work that it wants."""
    for row in [*range(len(costs))] * _PRICE_ROUNDS * (len(costs) > 1):
        price[row] = np.inf
        margins = costs[row] - (costs + price[:, None]).min(axis=0)
        order = margins.argsort()
        count = int(np.searchsorted(np.cumsum(work[order]) - work[order] / 2, wanted[row]))
        # Points that only this row may have, or that it may not have, are not for sale.
        open_ = np.abs(margins[order]) < _FAR / 2
        if not open_.any():
            price[row] = 0.0
            continue
        offers = margins[order][open_]
        offers = np.r_[offers[0] - 1, offers, offers[-1] + 1]
        count = int(open_[:count].sum())
        price[row] = -(offers[count] + offers[count + 1]) / 2
    return (costs + price[:, None]).argmin(axis=0)
