"""Drafts of the drones' territories, each with a routing problem for every drone."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..errors import CancelledError, NoPlanError, NoRoomError
from ..feedback import Feedback
from ..options.options import Options
from ..plan.model import APART_S, Drone
from ..plan.situation import Situation
from ..routing.budget import Budget
from ..routing.problem import Problem, Trip
from ..routing.reach import reachable
from ..routing.result import Routing
from ..scheduling.formulation import formulate, routed_drones
from ..scheduling.schedule import Routed, Schedule
from ..scheduling.site import Site
from ..sectors.aloft import standing_paths
from ..sectors.claims import Claims, column
from ..sectors.division import Divider
from ..sectors.errors import BlockedError
from ..sectors.layout import Layout
from ..sectors.notes import notes
from ..sectors.partition import STYLES
from ..sectors.rations import Ration
from ..sectors.rests import rank_with_waits, with_early_rest
from ..sectors.territory import Territory
from .methods import resolved, solve

_LAYOUTS = 4  # tried before the air counts as too crowded
_REDIVISIONS = 2  # for points that a drone's own way puts out of its range
_MOST_DRAFTS, _DRAFTS_SHARE = 8, 0.6  # of the budget
_DRAFT_ITERATIONS, _DRAFT_ITERATIONS_A_POINT = 100, 3  # take about as long as a draft


@dataclass(frozen=True)
class Sector:
    """One drone's own problem, whose points are these ``points`` of the whole site.

    It flies ``homing`` first. The points that are ``beyond`` its range have never been pictured.
    """

    options: Options
    drone: Drone
    site: Site
    problem: Problem
    points: np.ndarray
    homing: list[Trip]
    beyond: np.ndarray

    @property
    def works(self) -> bool:
        vehicle = self.problem.vehicles[0]
        return bool(vehicle.works and self.problem.points)

    def solved(self, budget: Budget, seed: int) -> Routing | None:
        """None if the drone cannot cover its sector."""
        options = self.options
        if not self.works:
            return Routing([], "")
        try:
            return solve(self.problem, options.method, budget, seed, options.engine)
        except CancelledError:
            raise
        except NoPlanError:
            return None

    def routed(self, trips: list[Trip], covered_s: float) -> Routed:
        """``covered_s`` is the whole fleet's first coverage. The paper's methods never wait."""
        if self.options.method == "auto":
            trips = with_early_rest(self.problem, trips, covered_s)
        return Routed(self.site, self.problem, [*self.homing, *trips], [self.drone])


@dataclass(frozen=True)
class Draft:
    territories: list[Territory]
    claims: Claims
    sectors: list[Sector]


class Fleet:
    def __init__(
        self, situation: Situation, site: Site, problem: Problem, feedback: Feedback
    ) -> None:
        self._situation, self._site, self._problem = situation, site, problem
        self._seed, self._spent = situation.scenario.options.seed, 0.0
        self._feedback = Feedback(
            lambda _, step: feedback.progress(self._spent, step), feedback.cancelled
        )
        self.divider = Divider(situation, site, problem)
        self._layout = Layout(situation, site, self.divider.neighbours, self._feedback)
        self._standing = standing_paths(situation)

    def draft(self) -> Draft:
        """Sorties that stay as they are keep their air, or else hold up those who get it."""
        drafts, cause = [], ""
        for binding in (True, False) if self._standing else (True,):
            try:
                drafts.append(self._drafted(binding))
            except BlockedError as failure:
                cause = str(failure)
        if not drafts:
            raise NoRoomError(cause)
        return min(drafts, key=self._staleness) if len(drafts) > 1 else drafts[0]

    def best_draft(self, budget: Budget) -> tuple[Draft, float]:
        """The best of as many as a share of the budget allows, and the share that they took.

        A sector's shape matters more than the search within it. A replan gets one draft, since
        its sectors start from where the drones work.
        """
        began = Budget.clock()
        best = self.draft()
        drafted = Budget.clock()
        if budget.is_empty or self._situation.replans_s:
            return best, 0.0
        if budget.iterations is None:
            each = 2 * (drafted - began) / budget.seconds  # its first routes take as long again
        else:
            iterations = _DRAFT_ITERATIONS + _DRAFT_ITERATIONS_A_POINT * self._problem.points
            each = iterations / budget.iterations
        if each > _DRAFTS_SHARE:
            return best, 0.0
        least, timed = self._staleness(best), budget.iterations is None
        for number in range(1, _MOST_DRAFTS):
            with suppress(BlockedError, CancelledError):  # the best so far stands
                other = self._drafted(True, number)
                as_good = (self._concessions(other) <= self._concessions(best)).all()
                if as_good and (staleness := self._staleness(other)) < least:
                    best, least = other, staleness
            self._spent = (Budget.clock() - drafted) / budget.seconds if timed else number * each
            if self._spent * (number + 1) / number > _DRAFTS_SHARE or self._feedback.cancelled():
                break
        return best, min(self._spent, 1.0)

    def result(
        self, draft: Draft, routings: list[Routing], schedule: Schedule
    ) -> tuple[Routing, Schedule]:
        kept = np.ones(len(self._site.points), dtype=bool)
        kept[self._unwatched(draft)] = False
        if not kept[: self.divider.neighbours.count].any():
            raise NoRoomError("no picture is in range by a way of one drone's own")
        self._site.keep(kept)
        schedule.pads = tuple(pad for t in draft.territories for pad in t.pads.values())
        warnings = [warning for routing in routings for warning in routing.warnings]
        warnings += notes(self._situation, draft.territories, draft.claims, schedule.sorties)
        engine = min((routing.engine for routing in routings if routing.engine), default="python")
        return Routing([], engine, tuple(warnings)), schedule

    def _unwatched(self, draft: Draft) -> np.ndarray:
        """The points that have had no picture, and that are in no drone's problem."""
        unseen = np.isnan(self._problem.last_visits_s()[: self.divider.neighbours.count])
        for sector in draft.sectors:
            unseen[sector.points] &= not sector.works
        return np.flatnonzero(unseen)

    def _drafted(self, binding: bool, number: int = 0) -> Draft:
        style, seed = STYLES[number % len(STYLES)], self._seed + number * _LAYOUTS
        standing = self._standing if binding else {}
        allowed, blocked, redivided = self._left_by(standing), 0, 0
        while True:
            division = self.divider.divided(
                allowed, style, seed + blocked, blocked > 1, self._feedback
            )
            try:
                territories, claims = self._layout.territories(division, standing, blocked)
            except BlockedError:
                blocked += 1
                if blocked == _LAYOUTS:
                    raise
                continue
            sectors = [self._sector(*pair) for pair in zip(territories, division.rations)]
            others = division.able.sum(axis=0) > 1
            if redivided == _REDIVISIONS or not any(others[s.beyond].any() for s in sectors):
                return Draft(territories, claims, sectors)
            for v, sector in enumerate(sectors):
                self.divider.barred[v, sector.beyond[others[sector.beyond]]] = True
            redivided += 1

    def _left_by(self, standing: dict[str, np.ndarray]) -> np.ndarray:
        """By vehicle, the points that lie in no other drone's standing path."""
        claims = Claims(self._situation.scenario)
        for drone, path in standing.items():
            claims.add(drone, [path])
        places = np.c_[self._site.xy, self._site.cruise_m][: self.divider.neighbours.count, None]
        drones, reached = routed_drones(self._situation), self.divider.reaches()
        allowed = np.array([claims.are_free(drone.name, list(places)) for drone in drones])
        if (reached.any(axis=0) & ~(reached & allowed).any(axis=0)).any():
            raise BlockedError("the sorties that are under way shut some pictures off")
        return allowed

    def _sector(self, territory: Territory, ration: Ration) -> Sector:
        situation, whole, drone = self._situation, self._problem, territory.drone
        # For this drone's routes it is as if the others were lost: only their pictures count.
        drones = tuple(d if d == drone else replace(d, status="lost") for d in situation.drones)
        alone, points = replace(situation, drones=drones), territory.points
        site = territory.as_site(self._site, situation.scenario, situation.row_of(drone).speed_mps)

        def own_problem() -> Problem:
            problem = replace(formulate(alone, site), coverage_slack=whole.coverage_slack)
            if whole.last_visit_s is not None:
                problem = replace(problem, last_visit_s=whole.last_visit_s[points])
            return ration.applied_to(problem, whole.points)

        problem = own_problem()
        beyond = np.isnan(problem.last_visits_s()) & ~reachable(problem)
        site.keep(~beyond)
        points, left_out = points[~beyond], points[beyond]
        if len(points) and self._site.has_lone_point:
            site.double_lone_point()
            points = points.repeat(2)
        problem = own_problem() if len(points) != problem.points or beyond.any() else problem
        vehicle, homing, free_s = problem.vehicles[0], [], self._free_s(territory)
        if not (vehicle.works and problem.points) or (vehicle.airborne and free_s):
            way = [base - whole.points + problem.points for base in ration.way_home]
            way = [vehicle.node] * bool(vehicle.airborne) + way
            homing = [Trip(0, *hop, max(vehicle.ready_s, free_s)) for hop in zip(way, way[1:])]
        if homing:
            vehicle = replace(vehicle, airborne=None, at=None, charged=False)
        vehicle = replace(vehicle, ready_s=max(vehicle.ready_s, free_s))
        problem = replace(problem, vehicles=(vehicle,))
        options = situation.scenario.options
        options = replace(options, method=resolved(options.method, whole.points))
        return Sector(options, drone, site, problem, points, homing, left_out)

    def _free_s(self, territory: Territory) -> float:
        """From when the sorties that stay as they are leave the territory to its drone."""
        situation, claims = self._situation, Claims(self._situation.scenario)
        first_air = self._problem.points + self._problem.bases
        paths = [path for (_, end), path in territory.paths.items() if end < first_air]
        paths += [column(pad.x, pad.y) for pad in territory.pads.values() if paths]
        for drone, path in self._standing.items():
            claims.add(drone, [path])
        met, last = claims.met(territory.drone.name, paths), situation.last_sorties()
        return max((last[drone].land_s + APART_S + 1 for drone in met), default=0.0)

    def _concessions(self, draft: Draft) -> np.ndarray:
        """What no freshness makes up for: points left out, coarser pictures and blind low ways."""
        scenario = self._situation.scenario
        lift_m = max(territory.lift_m for territory in draft.territories)
        low = sum(t.lowest_m < scenario.options.altitude for t in draft.territories)
        return np.array([len(self._unwatched(draft)), lift_m, low * (scenario.dem is None)])

    def _staleness(self, draft: Draft) -> tuple[float, float]:
        """The rank of a draft's first plan, with the wait for a first picture counted too."""
        quiet = Budget(feedback=Feedback(cancelled=self._feedback.cancelled))
        problem, longest_s, cost = self._problem, 0.0, 0.0
        ages_s = problem.mission_s - np.nan_to_num(problem.last_visits_s())
        ages_s[self.divider.neighbours.count :] = 0.0  # a lone point's double
        for sector in (sector for sector in draft.sectors if sector.works):
            routing = sector.solved(quiet, self._seed)
            if routing is None:
                return np.inf, np.inf
            own_s, own_cost = rank_with_waits(sector.problem, routing.trips)
            longest_s, cost = max(longest_s, own_s), cost + own_cost
            ages_s[sector.points] = 0.0
        if problem.urgency is not None:
            longest_s = max(longest_s, float((problem.urgency * ages_s).max()))
        return longest_s, cost + float(problem.weight_of_points() @ ages_s**2)
