"""Tries timetables, loops and habits for the revisits that follow a first coverage."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..engine import Engine
from ...feedback import Feedback
from ..problem import Problem, demerit
from .clusters import nearest_first
from .coverage import Coverage
from .dispatch import Habits, dispatch
from .network import Network
from .rings import Rings, joined, rings_of, shortened
from .slots import Slot, trips_of
from .timetable import AT_ONCE, Pace, Timetable

LOOPS = ("own", "own shortened", "base", "fleet")


@dataclass(frozen=True)
class Recipe:
    """One way to fill the mission.

    ``tempo`` stretches the even spacing of take-offs, 0 being no waits; ``stagger`` spreads a
    round of take-offs over that share of its pause; ``lanes`` adds to the drones in a round.
    ``itinerary`` seeds the choice of bases, None keeping that of the first coverage.
    """

    loops: str = "own"
    habits: Habits = Habits()
    tempo: float = 0.0
    stagger: float = 1.0
    lanes: int = 0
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
        self._rings: dict[str, Rings] = {}
        self._openings = self._opening_recipes()
        self.best = self._fly(self._openings.pop(0))

    def step(self) -> None:
        recipe = self._openings.pop(0) if self._openings else self._varied(self.best.recipe)
        mission = self._fly(recipe)
        if mission.demerit <= self.best.demerit:
            self.best = mission

    def _opening_recipes(self) -> list[Recipe]:
        weighted = np.ptp(self._net.weight) > 0
        keen = Habits(8, 0.8, 0.5, 0.3) if weighted else Habits()
        loyal = Habits(24, 0.0, 1e3)
        tempos = (1.0, 0.0) if self._problem.waiting and self._idle else (0.0,)
        return [
            Recipe(loops, habits, tempo)
            for habits in (keen, loyal)
            for loops in LOOPS
            for tempo in tempos
        ]

    def _varied(self, recipe: Recipe) -> Recipe:
        draw, habits = self._random, recipe.habits
        paced = self._problem.waiting and self._idle
        for _ in range(draw.randint(1, 4)):
            kind = draw.randint(10)
            if kind == 0:
                recipe = replace(recipe, loops=LOOPS[draw.randint(len(LOOPS))])
            elif kind == 1:
                habits = habits._replace(stretch=int(np.exp(draw.uniform(1, 3.7))))
            elif kind == 2:
                habits = habits._replace(price=draw.uniform(0, 1.1))
            elif kind == 3:
                habits = habits._replace(loyalty=float(np.exp(draw.uniform(-2, 3))))
            elif kind == 4:
                habits = habits._replace(skip=max(0.0, draw.uniform(-0.3, 0.7)))
            elif kind == 6 and paced:
                recipe = replace(recipe, tempo=max(0.0, draw.normal(0.95, 0.25)))
            elif kind == 7 and paced:
                recipe = replace(recipe, stagger=draw.uniform(0, 1.5), lanes=draw.randint(-1, 2))
            elif kind == 8 and self._problem.swap_anywhere:
                recipe = replace(recipe, itinerary=draw.randint(1000))
            else:
                habits = habits._replace(homing=float(np.exp(draw.uniform(-1.5, 1.5))))
        return replace(recipe, habits=habits)

    def _fly(self, recipe: Recipe) -> Mission:
        problem = self._problem
        slots = self._slots(self._pace(recipe), recipe.itinerary)
        if recipe.loops not in self._rings:
            rings = rings_of(problem.points, self._loops(recipe.loops))
            self._rings[recipe.loops] = self._engine.load(rings)
        slots = dispatch(
            problem, self._engine, self._loaded, slots, self._rings[recipe.loops], recipe.habits,
            self._feedback,
        )  # fmt: skip
        return Mission(demerit(problem, trips_of(problem, slots)), slots, recipe)

    def _slots(self, pace: Pace, itinerary: int | None) -> list[Slot]:
        seed = self._coverage.itinerary if itinerary is None else itinerary
        slots = None
        if not (self._problem.swap_anywhere and itinerary is None and pace == AT_ONCE):
            slots = self._timetable.slots(self._coverage.flown(), pace, seed)
        return slots or self._coverage.whole()

    @cached_property
    def _demand(self) -> tuple[float, int, float]:
        """For sorties after the first coverage: when they can start, how many, and how long."""
        problem, typical_s = self._problem, self._timetable.typical_s
        takeoffs = {
            trip.vehicle: trip.takeoff_s for trip in trips_of(problem, self._coverage.flown())
        }
        free_s = [
            takeoffs[v] + typical_s[v] + problem.swap_s if v in takeoffs else vehicle.ready_s
            for v, vehicle in enumerate(problem.vehicles)
        ]
        sorties = len(self._slots(AT_ONCE, None)) - len(self._coverage.flown())
        return float(np.mean(free_s)), sorties, float(np.mean(typical_s)) + problem.swap_s

    @property
    def _idle(self) -> bool:
        """Whether the batteries leave drones on the ground for some of the mission."""
        start_s, sorties, cycle_s = self._demand
        room_s = (self._problem.mission_s - start_s) * len(self._problem.vehicles)
        return 0 < sorties * cycle_s < room_s

    def _pace(self, recipe: Recipe) -> Pace:
        if not recipe.tempo:
            return AT_ONCE
        start_s, sorties, cycle_s = self._demand
        span_s = self._problem.mission_s + self._problem.swap_s - start_s
        lanes = max(1, math.ceil(sorties * cycle_s / span_s - 1e-6) + recipe.lanes)
        period_s = recipe.tempo * span_s * lanes / sorties
        pause_s = max(0.0, period_s - cycle_s)
        step_s = recipe.stagger * min(pause_s, period_s / lanes)
        return Pace(start_s + (pause_s / 2 if lanes == 1 else 0.0), lanes, period_s, step_s)

    @cached_property
    def _own_loops(self) -> dict[int, list[int]]:
        """By drone, its first coverage; under -1, a tour of the points that were seen before."""
        loops = defaultdict(list)
        for slot in self._coverage.slots:
            if slot.points:
                loops[slot.vehicle] += slot.points
        seen = np.flatnonzero(~np.isnan(self._problem.last_visits_s()))
        if len(seen):
            tour = nearest_first(self._net.travel[0], int(seen[0]), seen)
            loops[-1] = shortened(self._net, tour)
        return loops

    def _loops(self, kind: str) -> list[list[int]]:
        own, net = self._own_loops, self._net
        if kind == "own":
            return list(own.values())
        groups = defaultdict(list)
        for v, loop in own.items():
            home = self._problem.vehicles[v].home if v >= 0 else v
            groups[{"own shortened": v, "base": home, "fleet": 0}[kind]].append(loop)
        return [shortened(net, joined(net, loops)) for loops in groups.values()]
