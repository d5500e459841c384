"""Routes each drone by itself in a territory of its own, so that no timing brings two together."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import CancelledError, CrowdedError, NoPlanError, NoRoomError, ShortageError
from ..feedback import Feedback
from ..options.options import Options
from ..plan.model import APART_S, Drone, Pad
from ..plan.situation import Situation, base_at
from ..routing.bounds import cannot_cover
from ..routing.budget import Budget
from ..routing.problem import Problem, Trip, score
from ..routing.reach import reachable
from ..routing.result import Routing
from ..scheduling.formulation import formulate, routed_drones
from ..scheduling.schedule import Routed, Schedule, UnschedulableError
from ..scheduling.site import Site
from ..sectors.aloft import standing_paths
from ..sectors.claims import Claims, column
from ..sectors.division import Divider
from ..sectors.errors import BlockedError
from ..sectors.layout import Layout
from ..sectors.notes import notes
from ..sectors.rations import Ration
from ..sectors.territory import Territory
from .methods import resolved, solve

_LAYOUTS = 4  # tried before the air counts as too crowded
_ROUTINGS = 4  # divisions tried before the fleet counts as too small
_REDIVISIONS = 2  # for points that a drone's own way puts out of its range
_HANDICAP = 1.2  # by which a drone that could not cover its sector gets a smaller one


def route_by_space(
    situation: Situation, site: Site, problem: Problem, budget: Budget, feedback: Feedback
) -> tuple[Routing, Schedule]:
    """``site`` loses the points that the way from a pad puts out of range."""
    options, fleet = situation.scenario.options, _Fleet(situation, site, problem, budget.feedback)
    failure: NoPlanError = ShortageError()
    for attempt in range(_ROUTINGS):
        draft, seed = fleet.draft(), options.seed + attempt
        routings = _solved(draft.sectors, budget, seed)
        short = [v for v, routing in enumerate(routings) if routing is None]
        if short and (cannot_cover(problem) or len(short) == sum(s.works for s in draft.sectors)):
            raise ShortageError
        routed = [s.routed(routing) for s, routing in zip(draft.sectors, routings) if routing]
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


@dataclass(frozen=True)
class _Sector:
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

    def routed(self, routing: Routing) -> Routed:
        return Routed(self.site, self.problem, [*self.homing, *routing.trips], [self.drone])


@dataclass(frozen=True)
class _Draft:
    territories: list[Territory]
    claims: Claims
    sectors: list[_Sector]


class _Fleet:
    def __init__(
        self, situation: Situation, site: Site, problem: Problem, feedback: Feedback
    ) -> None:
        self._situation, self._site, self._problem = situation, site, problem
        self._feedback, self._seed = feedback, situation.scenario.options.seed
        self.divider = Divider(situation, site, problem)
        self._layout = Layout(situation, site, self.divider.neighbours, feedback)
        self._standing = standing_paths(situation)

    def draft(self) -> _Draft:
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

    def result(
        self, draft: _Draft, routings: list[Routing], schedule: Schedule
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

    def _unwatched(self, draft: _Draft) -> np.ndarray:
        """The points that have had no picture, and that are in no drone's problem."""
        unseen = np.isnan(self._problem.last_visits_s()[: self.divider.neighbours.count])
        for sector in draft.sectors:
            unseen[sector.points] &= not sector.works
        return np.flatnonzero(unseen)

    def _drafted(self, binding: bool) -> _Draft:
        standing = self._standing if binding else {}
        allowed, blocked, redivided = self._left_by(standing), 0, 0
        while True:
            division = self.divider.divided(
                allowed, self._seed + blocked, blocked > 1, self._feedback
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
                return _Draft(territories, claims, sectors)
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

    def _sector(self, territory: Territory, ration: Ration) -> _Sector:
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
        return _Sector(options, drone, site, problem, points, homing, left_out)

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

    def _staleness(self, draft: _Draft) -> float:
        """The cost of a draft's first plan, with the wait for a first picture counted too."""
        quiet = Budget(feedback=Feedback(cancelled=self._feedback.cancelled))
        ages_s = self._problem.mission_s - np.nan_to_num(self._problem.last_visits_s())
        costs, cost = self._problem.weight_of_points() * ages_s**2, 0.0
        for sector in (sector for sector in draft.sectors if sector.works):
            routing = sector.solved(quiet, self._seed)
            if routing is None:
                return np.inf
            seen = replace(
                sector.problem, last_visit_s=np.nan_to_num(sector.problem.last_visits_s())
            )
            cost += score(seen, routing.trips)[1]
            costs[sector.points] = 0.0
        return cost + float(costs.sum())


def _solved(sectors: list[_Sector], budget: Budget, seed: int) -> list[Routing | None]:
    """Each gets its share of the budget. Once one is begun, cancelling leaves first plans."""
    ends = np.cumsum([0, *(sector.problem.points * sector.works for sector in sectors)])
    shares, routings = (ends / max(ends[-1], 1)).tolist(), list["Routing | None"]()
    for sector, start, end in zip(sectors, shares, shares[1:]):
        try:
            routings.append(sector.solved(budget.part(start, end), seed))
        except CancelledError:
            if not start:
                raise
            routings.append(sector.solved(Budget(), seed))
    return routings
