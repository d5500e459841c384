"""Routes each drone by itself in a territory of its own, so that no timing brings two together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import CancelledError, CrowdedError, NoPlanError, ShortageError
from ..feedback import Feedback
from ..plan.model import Pad
from ..plan.situation import Situation, base_at
from ..routing.bounds import cannot_cover
from ..routing.budget import Budget
from ..routing.problem import Problem, score
from ..routing.result import Routing
from ..scheduling.schedule import Schedule, UnschedulableError
from ..scheduling.site import Site
from .drafts import Fleet, Sector

_ROUTINGS = 4  # divisions tried before the fleet counts as too small
_HANDICAP = 1.2  # by which a drone that could not cover its sector gets a smaller one


def route_by_space(
    situation: Situation, site: Site, problem: Problem, budget: Budget, feedback: Feedback
) -> tuple[Routing, Schedule]:
    """``site`` loses the points that the way from a pad puts out of range."""
    options, fleet = situation.scenario.options, Fleet(situation, site, problem, budget.feedback)
    failure: NoPlanError = ShortageError()
    for attempt in range(_ROUTINGS):
        draft, spent = (fleet.draft(), 0.0) if attempt else fleet.best_draft(budget)
        routings = _solved(draft.sectors, budget, spent, options.seed + attempt)
        short = [v for v, routing in enumerate(routings) if routing is None]
        if short and (cannot_cover(problem) or len(short) == sum(s.works for s in draft.sectors)):
            raise ShortageError
        solved = [(s, routing.trips) for s, routing in zip(draft.sectors, routings) if routing]
        covered_s = max((score(s.problem, trips)[0] for s, trips in solved if trips), default=0.0)
        routed = [sector.routed(trips, covered_s) for sector, trips in solved]
        try:
            if not short:
                schedule = Schedule(situation, routed)
                schedule.run(feedback)
                return fleet.result(draft, [r for r in routings if r], schedule)
        except UnschedulableError as late:
            short = [v for v, s in enumerate(draft.sectors) if s.drone.name == late.drone]
            failure = CrowdedError(late.drone)
            if situation.airborne and attempt:
                break
        fleet.divider.handicap[short] *= _HANDICAP
        budget = replace(budget.part(0.0, 0.5), feedback=budget.feedback)
    raise failure


def pads_of(situation: Situation, schedule: Schedule) -> tuple[Pad, ...]:
    """A drone that flies alone has the bases themselves for its pads."""
    scenario, drone = situation.scenario, situation.drones[0]
    if schedule.pads or not scenario.options.by_space:
        return schedule.pads
    ends = (stop for s in schedule.sorties for stop in s.waypoints if stop.kind == "land")
    used = {drone.base, *(base_at(scenario, drone, stop) for stop in ends)}
    return tuple(Pad(drone.name, b.name, b.x, b.y) for b in scenario.bases if b.name in used)


def _solved(sectors: list[Sector], budget: Budget, spent: float, seed: int) -> list[Routing | None]:
    """They share what is left of the budget. Once any is spent, cancelling leaves first plans."""
    ends = np.cumsum([0, *(sector.problem.points * sector.works for sector in sectors)])
    shares = (spent + (1 - spent) * ends / max(ends[-1], 1)).tolist()
    routings: list[Routing | None] = []
    for sector, start, end in zip(sectors, shares, shares[1:]):
        try:
            routings.append(sector.solved(budget.part(start, end), seed))
        except CancelledError:
            if not start:
                raise
            routings.append(sector.solved(Budget(), seed))
    return routings
