"""A rough model of one drone's flying, by which sectors are sized and judged."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# Rising levels of some figure, and the seconds of work that go with each.
Curve = tuple[np.ndarray, np.ndarray]

_FAR_S = 1e12


class Watch(NamedTuple):
    """A drone goes round and round its sector for ``working_s``, and is away for ``absences_s``.

    Those are before its first sortie, between two, and after its last. A round is given in
    seconds of the neighbours' steps, which take it ``pace`` times as long.
    """

    working_s: float
    absences_s: np.ndarray
    pace: float

    def gap_s(self, round_s: float) -> float:
        """A point's squared gaps for each second watched, which is the gap if all are alike."""
        slope, fixed, diluted = self._terms()
        return (slope * round_s + max(fixed, diluted * round_s)) / self._span_s

    def margins(self) -> Curve:
        """What one more point adds to the cost of the sector, by the length of its round."""
        slope, fixed, diluted = self._terms()
        rounds_s = self._rounds_s(fixed / (2 * diluted))
        return 2 * slope * rounds_s + np.maximum(fixed, 2 * diluted * rounds_s), rounds_s

    def longest(self) -> Curve:
        """The longest gap, by the length of the round."""
        longest_s = float(self.absences_s.max())
        diluted = self.pace * float(self.absences_s.sum()) / self.working_s + 1e-9
        rounds_s = self._rounds_s(longest_s / diluted)
        return self.pace * rounds_s + np.maximum(longest_s, diluted * rounds_s), rounds_s

    def _rounds_s(self, bend_s: float) -> np.ndarray:
        """None, that at which a curve bends, and the longest that the batteries last for."""
        return np.minimum([0.0, bend_s, np.inf], self.working_s / self.pace)

    @property
    def _span_s(self) -> float:
        return self.working_s + float(self.absences_s.sum())

    def _terms(self) -> tuple[float, float, float]:
        """With rounds of r, a point's squared gaps sum to slope·r + max(fixed, diluted·r).

        Each absence lengthens one of its gaps, until a round is so long that it holds several.
        """
        away_s = self.absences_s
        slope = self._span_s + away_s[1:-1].sum()
        diluted = away_s.sum() ** 2 / self.working_s
        return self.pace * slope, float(away_s @ away_s), self.pace * diluted + 1e-9


@dataclass(frozen=True)
class Worker:
    """A drone as the partition sees it.

    ``trip_s`` is a sortie over each point alone, infinite where it may not go. ``flights_s`` are
    its sorties' starts and ends when it flies flat out, and if it ``rests`` it spreads them over
    the mission. Its steps take ``pace`` times as long as the neighbours' own. ``centre`` is where
    it works now, if it does.
    """

    trip_s: np.ndarray
    flights_s: np.ndarray
    rests: bool
    pace: float
    speed_mps: float
    base_xy: np.ndarray
    centre: np.ndarray | None = None

    def work_done(self, sector: np.ndarray) -> Curve:
        """Times, and by each the seconds of the neighbours' steps that it has flown there."""
        spells_s = self._spells_s(sector)
        done_s = np.cumsum(np.diff(spells_s, prepend=spells_s[:, :1])) / self.pace
        return np.r_[0.0, spells_s.ravel()], np.r_[0.0, done_s]

    def watch(self, sector: np.ndarray, since_s: float, mission_s: float, early_s: float) -> Watch:
        """Of a sector last seen at about ``since_s``. It may rest ``early_s`` before it starts."""
        spells_s = self._spells_s(sector)
        steps_s = np.diff(np.r_[since_s, spells_s.ravel(), mission_s]).clip(0)
        away_s = steps_s[::2]
        if self.rests and len(spells_s):
            idle_s = mission_s - self.flights_s[-1, 1]
            early_s = min(early_s, idle_s / len(away_s))
            away_s[[0, -1]] += early_s, -idle_s
            away_s[1:] += (idle_s - early_s) / len(spells_s)
        return Watch(max(float(steps_s[1::2].sum()), 1e-3), away_s, self.pace)

    def _spells_s(self, sector: np.ndarray) -> np.ndarray:
        """By sortie, from when to when it is over the sector."""
        trips_s = self.trip_s[sector] if sector.any() else self.trip_s.min(keepdims=True)
        trips_s = np.minimum(trips_s, _FAR_S)
        transit_s = (trips_s.min() + trips_s.mean()) / 2
        starts_s, ends_s = self.flights_s.T
        # Even a sortie that is all transit pictures something.
        working_s = np.maximum(ends_s - starts_s - transit_s, (ends_s - starts_s) / 100)
        middles_s = (starts_s + ends_s) / 2
        return np.c_[middles_s - working_s / 2, middles_s + working_s / 2]
