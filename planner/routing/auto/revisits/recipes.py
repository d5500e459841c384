"""Recipes for the revisits: the ones to start from, and the mutations that vary them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import Callable

import numpy as np
from numpy.random import RandomState

from ...problem import Problem
from ..model.pacing import Pauses
from .dispatch import NEVER_SWITCH, DispatchPolicy


class LoopKind(Enum):
    """Where the loops that drones follow come from."""

    OWN = auto()  # each drone's first coverage, closed
    OWN_SHORTENED = auto()  # the same after 2-opt
    BASE = auto()  # those of each base's drones, joined
    FLEET = auto()  # those of all drones, joined
    SECTORS = auto()  # fresh sectors of equal work


@dataclass(frozen=True)
class Recipe:
    """One way to fill the mission."""

    loops: LoopKind
    policy: DispatchPolicy
    pauses: Pauses
    passes: int  # with priorities a loop is flown in passes, and not every point is in each
    itinerary: int | None = None  # seeds the choice of bases; None keeps the first coverage's
    afresh: bool = False  # follows the loops from the start, in place of the first coverage
    stagger: float = 0.0  # the share of a battery by which every other drone first lands early


Mutation = Callable[[Recipe, RandomState], Recipe]

# Goes wherever pictures are the most overdue.
GREEDY = DispatchPolicy(
    lookahead=12, time_price=0.4, stay_bonus=2.0, skip_below=0.2, homing_range=0.3
)
# Goes round its own loop.
CYCLIC = DispatchPolicy(
    lookahead=24, time_price=0.0, stay_bonus=NEVER_SWITCH, skip_below=0.0, homing_range=0.3
)
# Leaves its own loop only for a large gain.
RELUCTANT = GREEDY._replace(stay_bonus=10.0)

_WAIT_SHARE = 0.9
NO_PAUSES = Pauses()
IN_ROUNDS = Pauses(_WAIT_SHARE)
IN_TURNS = Pauses(_WAIT_SHARE, spread=1.0)
AT_EVERY_SWAP = Pauses(1.0, spread=np.inf)

_MOST_MUTATIONS = 3  # in one step of the hill climbing
_ITINERARY_SEEDS = 1000
_MOST_EXTRA_PASSES = 2

# The ranges from which mutations draw.
_LOG_LOOKAHEAD = 1, 3.7
_TIME_PRICE = 0, 1.1
_LOG_STAY_BONUS = -2, 4
_SKIP_BELOW = -0.3, 0.7  # a negative draw skips nothing
_LOG_HOMING_RANGE = -2, 1.5
_WAIT_SHARE_SIGMA = 0.25
_STAGGER = 0, 1.5
_EARLY_LANDING = -0.1, 0.35
_LOG_SPREAD = -1, 2


def opening_recipes(problem: Problem, can_wait: bool, passes: int) -> list[Recipe]:
    """A few that differ widely, those that win most often first."""
    own = [(LoopKind.OWN_SHORTENED, GREEDY), (LoopKind.OWN_SHORTENED, CYCLIC)]
    shared = [(LoopKind.BASE, GREEDY), (LoopKind.FLEET, GREEDY)]
    others = [
        (LoopKind.OWN, CYCLIC),
        (LoopKind.SECTORS, CYCLIC),
        (LoopKind.BASE, CYCLIC),
        (LoopKind.OWN, GREEDY),
        (LoopKind.FLEET, CYCLIC),
    ]
    waits = [IN_ROUNDS, IN_TURNS, NO_PAUSES]
    if problem.urgency is not None:  # short, even pauses on one's own loop leave no long gap
        waits = [AT_EVERY_SWAP, IN_ROUNDS]
        own.reverse()
    if problem.last_visit_s is not None:  # a replan's first coverage misses what was seen before
        own, others = [(LoopKind.SECTORS, GREEDY), (LoopKind.SECTORS, CYCLIC)], []
    pairs = [*own, *shared, *others]
    if passes > 1:
        pairs = [(LoopKind.SECTORS, CYCLIC), (LoopKind.SECTORS, RELUCTANT), *own, *shared]
    # The first recipe keeps the first coverage, so that it is sure to miss no point.
    return [
        Recipe(loops, policy, pauses, passes, afresh=afresh)
        for loops, policy in pairs
        for pauses in (waits if can_wait else [NO_PAUSES])
        for afresh in ((False, True) if problem.revisits_may_come_first else (False,))
    ]


def mutations_for(problem: Problem, can_wait: bool, passes: int) -> list[Mutation]:
    """The mutations that can matter. One that is listed twice is drawn twice as often."""
    mutations: list[Mutation] = [
        vary_loops,
        vary_lookahead,
        vary_time_price,
        vary_stay_bonus,
        vary_skipping,
        vary_homing,
    ]
    if can_wait:
        mutations += [vary_wait_share, pause_in_rounds, pause_in_turns]
    if problem.swap_anywhere:
        mutations += [vary_itinerary, vary_itinerary]
    if problem.urgency is not None:
        mutations += [vary_steepness, vary_stagger]
    if passes > 1:
        mutations.append(partial(vary_passes, most=passes + _MOST_EXTRA_PASSES))
    return mutations


def mutated(recipe: Recipe, mutations: list[Mutation], rng: RandomState) -> Recipe:
    for index in rng.choice(len(mutations), rng.randint(1, _MOST_MUTATIONS + 1)):
        recipe = mutations[index](recipe, rng)
    return recipe


def vary_loops(recipe: Recipe, rng: RandomState) -> Recipe:
    return replace(recipe, loops=list(LoopKind)[rng.randint(len(LoopKind))])


def vary_lookahead(recipe: Recipe, rng: RandomState) -> Recipe:
    lookahead = int(np.exp(rng.uniform(*_LOG_LOOKAHEAD)))
    return replace(recipe, policy=recipe.policy._replace(lookahead=lookahead))


def vary_time_price(recipe: Recipe, rng: RandomState) -> Recipe:
    time_price = rng.uniform(*_TIME_PRICE)
    return replace(recipe, policy=recipe.policy._replace(time_price=time_price))


def vary_stay_bonus(recipe: Recipe, rng: RandomState) -> Recipe:
    stay_bonus = float(np.exp(rng.uniform(*_LOG_STAY_BONUS)))
    return replace(recipe, policy=recipe.policy._replace(stay_bonus=stay_bonus))


def vary_skipping(recipe: Recipe, rng: RandomState) -> Recipe:
    skip_below = max(0.0, rng.uniform(*_SKIP_BELOW))
    return replace(recipe, policy=recipe.policy._replace(skip_below=skip_below))


def vary_homing(recipe: Recipe, rng: RandomState) -> Recipe:
    homing_range = float(np.exp(rng.uniform(*_LOG_HOMING_RANGE)))
    return replace(recipe, policy=recipe.policy._replace(homing_range=homing_range))


def vary_steepness(recipe: Recipe, rng: RandomState) -> Recipe:
    return replace(recipe, policy=recipe.policy._replace(steep=not recipe.policy.steep))


def vary_stagger(recipe: Recipe, rng: RandomState) -> Recipe:
    return replace(recipe, stagger=max(0.0, rng.uniform(*_EARLY_LANDING)))


def vary_wait_share(recipe: Recipe, rng: RandomState) -> Recipe:
    wait_share = max(0.0, rng.normal(_WAIT_SHARE, _WAIT_SHARE_SIGMA))
    return replace(recipe, pauses=replace(recipe.pauses, wait_share=wait_share))


def pause_in_rounds(recipe: Recipe, rng: RandomState) -> Recipe:
    wait_share = recipe.pauses.wait_share or _WAIT_SHARE
    pauses = Pauses(wait_share, stagger=rng.uniform(*_STAGGER), extra_drones=rng.randint(-1, 2))
    return replace(recipe, pauses=pauses)


def pause_in_turns(recipe: Recipe, rng: RandomState) -> Recipe:
    spread = float(np.exp(rng.uniform(*_LOG_SPREAD)))
    return replace(recipe, pauses=Pauses(recipe.pauses.wait_share or _WAIT_SHARE, spread))


def vary_itinerary(recipe: Recipe, rng: RandomState) -> Recipe:
    return replace(recipe, itinerary=rng.randint(_ITINERARY_SEEDS))


def vary_passes(recipe: Recipe, rng: RandomState, most: int) -> Recipe:
    return replace(recipe, passes=rng.randint(2, most + 1))
