"""Tries timetables, loops and habits for the revisits that follow a first coverage."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...feedback import SILENT, Feedback
from ..engine import Engine
from ..problem import Problem, demerit, trip_times
from .clusters import nearest_first, sectors
from .coverage import Coverage
from .dispatch import STEADFAST, Habits, dispatch
from .network import Network
from .pacing import Pace, Pacer, Pauses, at_once
from .rings import Rings, frequencies, in_passes, joined, rings_of, shortened
from .slots import Slot, trips_of
from .timetable import Timetable

LOOPS = ("own", "own shortened", "base", "fleet", "sectors")
_MOST_PASSES = 8
_MOST_JOINED = 2000  # points; joining loops takes quadratic time


@dataclass(frozen=True)
class Recipe:
    """One way to fill the mission.

    With priorities, a loop is flown in ``passes``, and not every point is in each.
    ``itinerary`` seeds the choice of bases, None keeping that of the first coverage.
    """

    loops: str
    habits: Habits
    pauses: Pauses
    passes: int
    itinerary: int | None = None


@dataclass(frozen=True)
class Mission:
    demerit: tuple[float, float]
    slots: list[Slot]
    recipe: Recipe


class RevisitSearch:
    """Hill-climbs over recipes. ``net`` holds arrays, and ``loaded`` is the engine's form of it."""

    def __init__(
        self, problem: Problem, engine: Engine, net: Network, loaded: Network,
        timetable: Timetable, coverage: Coverage, seeds: tuple[int, ...], feedback: Feedback,
    ) -> None:  # fmt: skip
        self._problem, self._engine, self._net, self._loaded = problem, engine, net, loaded
        self._timetable, self._coverage, self._feedback = timetable, coverage, feedback
        self._random = np.random.RandomState(np.random.SeedSequence(seeds).generate_state(1))
        self._rings: dict[tuple[str, int], Rings] = {}
        ratio = float(np.sqrt(net.weight.max() / net.weight.min()))
        self._passes = 1 if ratio < 1.1 else 3 if ratio < 1.75 else min(round(ratio), _MOST_PASSES)
        slots = self._slots(at_once, None)
        self._pacer = Pacer(problem, timetable.typical_s, coverage.flown(), slots)
        self._openings = self._opening_recipes()
        self.best = self._fly(self._openings.pop(0), SILENT)  # cancelled or not, there is a plan

    def run(self, recipes: int) -> None:
        for _ in range(recipes):
            if self._feedback.cancelled():
                return
            recipe = self._openings.pop(0) if self._openings else self._varied(self.best.recipe)
            mission = self._fly(recipe, self._feedback)
            if mission.demerit <= self.best.demerit:
                self.best = mission

    def _opening_recipes(self) -> list[Recipe]:
        """A few that differ widely, those that win most often first."""
        keen, loyal = Habits(12, 0.4, 2.0, 0.2, 0.3), Habits(24, 0.0, STEADFAST, 0.0, 0.3)
        waits = [Pauses(0.9), Pauses(0.9, 1.0), Pauses()] if self._pacer.can_wait else [Pauses()]
        pairs = [
            ("own shortened", keen), ("own shortened", loyal), ("base", keen), ("fleet", keen),
            ("own", loyal), ("sectors", loyal), ("base", loyal), ("own", keen), ("fleet", loyal),
        ]  # fmt: skip
        if self._problem.longest_gap_s:  # short, even pauses on one's own loop leave no long gap
            waits = [Pauses(1.0, np.inf), *waits[:1]] if self._pacer.can_wait else waits
            pairs = [pairs[1], pairs[0], *pairs[2:]]
        if self._problem.last_visit_s is not None:
            pairs = [("sectors", keen), ("sectors", loyal), *pairs[2:4]]
        if self._passes > 1:
            pairs = [("sectors", loyal), ("sectors", keen._replace(loyalty=10.0)), *pairs[:4]]
        return [Recipe(*pair, pauses, self._passes) for pair in pairs for pauses in waits]

    def _varied(self, recipe: Recipe) -> Recipe:
        draw, habits, pauses = self._random, recipe.habits, recipe.pauses
        kinds = [0, 1, 2, 3, 4, 5]
        kinds += [6, 7, 8] * self._pacer.can_wait + [9, 9] * self._problem.swap_anywhere
        kinds += [10] * (self._passes > 1)
        for kind in draw.choice(kinds, draw.randint(1, 4)):
            if kind == 0:
                recipe = replace(recipe, loops=LOOPS[draw.randint(len(LOOPS))])
            elif kind == 1:
                habits = habits._replace(stretch=int(np.exp(draw.uniform(1, 3.7))))
            elif kind == 2:
                habits = habits._replace(price=draw.uniform(0, 1.1))
            elif kind == 3:
                habits = habits._replace(loyalty=float(np.exp(draw.uniform(-2, 4))))
            elif kind == 4:
                habits = habits._replace(skip=max(0.0, draw.uniform(-0.3, 0.7)))
            elif kind == 5:
                habits = habits._replace(homing=float(np.exp(draw.uniform(-2, 1.5))))
            elif kind == 6:
                pauses = replace(pauses, tempo=max(0.0, draw.normal(0.9, 0.25)))
            elif kind == 7:
                pauses = Pauses(pauses.tempo or 0.9, 0.0, draw.uniform(0, 1.5), draw.randint(-1, 2))
            elif kind == 8:
                pauses = Pauses(pauses.tempo or 0.9, float(np.exp(draw.uniform(-1, 2))))
            elif kind == 10:
                recipe = replace(recipe, passes=draw.randint(2, self._passes + 3))
            else:
                recipe = replace(recipe, itinerary=draw.randint(1000))
        return replace(recipe, habits=habits, pauses=pauses)

    def _fly(self, recipe: Recipe, feedback: Feedback) -> Mission:
        problem = self._problem
        slots = self._slots(self._pacer.pace(recipe.pauses), recipe.itinerary)
        key = recipe.loops, recipe.passes
        if key not in self._rings:
            self._rings[key] = self._engine.load(self._make_rings(*key))
        slots = dispatch(
            problem, self._engine, self._loaded, slots, self._rings[key], recipe.habits,
            feedback,
        )  # fmt: skip
        return Mission(demerit(problem, trips_of(problem, slots)), slots, recipe)

    def _slots(self, pace: Pace, itinerary: int | None) -> list[Slot]:
        seed = self._coverage.itinerary if itinerary is None else itinerary
        slots = None
        if not (self._problem.swap_anywhere and itinerary is None and pace is at_once):
            slots = self._timetable.slots(self._coverage.flown(), pace, seed)
        return slots or self._coverage.whole()

    @cached_property
    def _own_loops(self) -> dict[int, list[int]]:
        """By drone, its first coverage; under -1, a tour of the points that were seen before."""
        loops: dict[int, list[int]] = defaultdict(list)
        for slot in self._coverage.slots:
            if slot.points:
                loops[slot.vehicle] += slot.points
        seen = np.flatnonzero(~np.isnan(self._problem.last_visits_s()))
        if len(seen):
            tour = nearest_first(self._net.travel[0], int(seen[0]), seen)
            loops[-1] = shortened(self._net, tour)
        return loops

    def _make_rings(self, kind: str, passes: int) -> Rings:
        problem, entry = self._problem, np.full(len(self._problem.vehicles), -1)
        shares = self._sectors(passes) if kind == "sectors" else {}
        loops = list(shares.values()) or self._loops("fleet" if kind == "sectors" else kind)
        seen_s = np.nan_to_num(problem.last_visits_s())
        for trip in trips_of(problem, self._coverage.flown()):
            seen_s[trip.points] = trip_times(problem, trip)[0]
        for v, loop in shares.items():
            # Start at the oldest picture, and go the way in which the pictures were taken.
            if np.sign(np.diff(seen_s[loop])).sum() < 0:
                loop.reverse()
            entry[v] = loop[int(seen_s[loop].argmin())]
        if passes > 1:
            loops = [in_passes(self._net, loop, passes) for loop in loops]
        return rings_of(problem.points, loops, entry)

    def _sectors(self, passes: int) -> dict[int, list[int]]:
        """By drone, a loop with its share of the work, which counts a point once for each pass."""
        problem, net = self._problem, self._net
        work = np.arange(problem.points).repeat(frequencies(net.weight, passes))
        loops, taken = {}, set()
        for slot in sectors(problem, net, work, SILENT):
            if points := [point for point in dict.fromkeys(slot.points) if point not in taken]:
                loops[slot.vehicle] = shortened(net, points)
                taken.update(points)
        return loops

    def _loops(self, kind: str) -> list[list[int]]:
        own, net = self._own_loops, self._net
        if kind == "own" or self._problem.points > _MOST_JOINED:
            return list(own.values())
        groups = defaultdict(list)
        for v, loop in own.items():
            home = self._problem.vehicles[v].home if v >= 0 else v
            groups[{"own shortened": v, "base": home, "fleet": 0}[kind]].append(loop)
        return [shortened(net, joined(net, loops)) for loops in groups.values()]
