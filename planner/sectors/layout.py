"""Lays out each drone's territory, so that no part of it comes near another's.

What cannot move is claimed first: the columns over the pads and the picture points. Then come the
steps between neighbours, the ways from the pads, and last the shortcuts that are still free.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from ..feedback import Feedback
from ..flight.timing import Motion
from ..geo.arrays import norm
from ..plan.model import Pad
from ..plan.situation import Situation
from ..scheduling.formulation import routed_drones
from ..scheduling.site import Site
from ..survey.obstacles.relays import spread
from .claims import Claims, column
from .division import Division
from .errors import BlockedError, StrandedError
from .lifts import lifts_m
from .neighbours import Neighbours
from .pads import Ground, Siting, Wish
from .territory import Territory
from .transit import End, Transits, Wanted

_HANDOVERS = 6  # times that points which their drone finds no way to are given to another
_HUBS, _SPOKES = 12, 48  # shortcuts join so many points to each other, and a gate to so many
_LEVEL_MORE = 2  # times as many with no elevation model, where a leg is quickly worked out


class Layout:
    def __init__(
        self, situation: Situation, site: Site, neighbours: Neighbours, feedback: Feedback
    ) -> None:
        self._situation, self._scenario, self._site = situation, situation.scenario, site
        self._neighbours, self._feedback = neighbours, feedback
        self._drones = routed_drones(situation)
        self._places = np.c_[site.xy, site.cruise_m]
        self._points = self._places[: neighbours.count]
        self._transits = Transits(self._scenario, feedback)
        self._grounds = {base.name: Ground(self._scenario, base) for base in self._scenario.bases}

    def territories(
        self, division: Division, standing: dict[str, np.ndarray], attempt: int
    ) -> tuple[list[Territory], Claims]:
        """One for each drone that may fly. They keep clear of the others' ``standing`` paths.

        A later ``attempt`` spreads the pads more, and finds the ways in another order.
        """
        pads = self._pads(division, standing, spread_by=3.0**attempt)
        owner = self._around_pads(division, pads)
        for _ in range(_HANDOVERS):
            try:
                return self._claimed(division, owner, pads, standing, attempt)
            except StrandedError as failure:
                owner = self._handed_over(division, owner, pads, failure)
        return self._claimed(division, owner, pads, standing, attempt)

    def _claims(self, paths: dict[str, np.ndarray], pads: Iterable[Pad] = ()) -> Claims:
        claims = Claims(self._scenario)
        for drone, path in paths.items():
            claims.add(drone, [path])
        for pad in pads:
            claims.add(pad.drone, [column(pad.x, pad.y)])
        return claims

    def _legs(self, pairs: np.ndarray) -> list[np.ndarray]:
        return [self._site.path(a, b) for a, b in pairs.tolist()]

    def _pads(
        self, division: Division, standing: dict[str, np.ndarray], spread_by: float
    ) -> list[Pad]:
        owner, quickest = division.owner, self._neighbours.quickest()
        earlier = {(pad.drone, pad.base): pad for pad in self._situation.pads}
        points, steps, wishes = {}, self._claims({}), []
        for v, (drone, ration) in enumerate(zip(self._drones, division.rations)):
            points[drone.name] = own = self._points[owner == v, :2]
            steps.add(drone.name, self._legs(quickest[(owner[quickest] == v).all(axis=1)]))
            for base, ground in self._grounds.items():
                pad = earlier.get((drone.name, base))
                if pad or self._site.base_node(base) in ration.spares:
                    aim = own[norm(own - ground.centre).argmin()] if len(own) else ground.centre
                    wishes.append(
                        Wish(drone.name, base, aim, pad if pad and ground.allows(pad) else None)
                    )
        return Siting(self._grounds, points, steps, self._claims(standing)).pads(wishes, spread_by)

    def _in_use(self, division: Division, owner: np.ndarray, pads: list[Pad]) -> list[Pad]:
        """A drone that stays down, or is withdrawn, leaves the air over its pad to the others."""
        flying = {
            drone.name
            for v, (drone, ration) in enumerate(zip(self._drones, division.rations))
            if ration.ferries or (ration.vehicle.works and (v in owner or ration.vehicle.airborne))
        }
        return [pad for pad in pads if pad.drone in flying]

    def _under_pads(self, division: Division, pads: list[Pad]) -> np.ndarray:
        """By point, the vehicle in whose column it lies, or else -1."""
        names, found = [drone.name for drone in self._drones], np.full(len(self._points), -1)
        for pad in self._in_use(division, division.owner, pads):
            under = norm(self._points[:, :2] - (pad.x, pad.y)) < self._claims({}).reach_m
            found[under] = names.index(pad.drone)
        return found

    def _around_pads(self, division: Division, pads: list[Pad]) -> np.ndarray:
        """The owners, once the columns have taken their points and cut off others."""
        under, near = self._under_pads(division, pads), self._neighbours.near
        owner = np.where(under >= 0, under, division.owner)
        columns = self._in_use(division, division.owner, pads)
        crossed = self._claims({}, columns).met("", self._legs(near))
        numbers = {drone.name: v for v, drone in enumerate(self._drones)}
        usable, free = owner[near[:, 0]] == owner[near[:, 1]], np.ones(len(near), dtype=bool)
        for name, marks in crossed.items():
            usable &= ~marks | (owner[near[:, 0]] == numbers[name])
            free &= ~marks
        owner = division.partition.mended(owner, near[usable], near[free])
        return np.where(under >= 0, under, owner)

    def _handed_over(
        self, division: Division, owner: np.ndarray, pads: list[Pad], failure: StrandedError
    ) -> np.ndarray:
        """The stranded points go to the drone that is nearest to them, with a point or a pad."""
        points, owner = failure.points, owner.copy()
        away_m = np.full(len(self._drones), np.inf)
        for v, drone in enumerate(self._drones):
            if v != owner[points[0]] and division.able[v, points].all():
                own = [(pad.x, pad.y) for pad in pads if pad.drone == drone.name]
                own_xy = np.vstack([own, self._points[owner == v, :2]])
                away_m[v] = cdist(own_xy, self._points[points, :2]).min()
        if np.isinf(away_m.min()) or (self._under_pads(division, pads)[points] >= 0).any():
            raise failure
        owner[points] = away_m.argmin()
        return owner

    def _claimed(
        self,
        division: Division,
        owner: np.ndarray,
        pads: list[Pad],
        standing: dict[str, np.ndarray],
        attempt: int,
    ) -> tuple[list[Territory], Claims]:
        columns = self._in_use(division, owner, pads)
        claims = self._claims(standing, columns)
        room_m = self._room_m(self._points)
        lifts = lifts_m(self._points, owner, room_m, claims)
        found = [self._bare(v, owner, pads, lifts.get(v, 0.0)) for v in range(len(self._drones))]
        for territory in found:
            places = list(territory.places[territory.points, None])
            if not claims.are_free(territory.drone.name, places).all():
                raise BlockedError(f"the pictures of {territory.drone.name} are in another's way")
            claims.add(territory.drone.name, places)
        for territory in found:
            self._add_legs(territory, claims, self._neighbours.near)
        order = np.argsort([self._commute_m(territory) for territory in found], kind="stable")
        if attempt:
            order = (
                np.random.default_rng(attempt).permutation(order) if attempt > 1 else order[::-1]
            )
        gates = {v: self._join(found[v], claims, division.rations[v].ferries) for v in order}
        for v, territory in enumerate(found):
            self._add_legs(territory, claims, self._shortcuts(territory, gates[v]))
        for territory, ration in zip(found, division.rations):
            if territory.drone.name in self._situation.airborne:
                self._lead_out(territory, ration.way_home, [claims, self._claims({}, columns)])
        return found, claims

    def _bare(self, v: int, owner: np.ndarray, pads: list[Pad], lift_m: float) -> Territory:
        drone, places = self._drones[v], self._places.copy()
        places[: len(self._points), 2] += lift_m
        own = {self._site.base_node(pad.base): pad for pad in pads if pad.drone == drone.name}
        for node, pad in own.items():
            places[node] = pad.x, pad.y, self._scenario.takeoff_m(pad.x, pad.y, drone.base)
        return Territory(drone, np.flatnonzero(owner == v), own, places, lift_m)

    def _room_m(self, places: np.ndarray) -> np.ndarray:
        """From each place up to the maximum altitude."""
        dem = self._scenario.dem
        ground_m = 0.0 if dem is None else dem.ground_m(places[:, 0], places[:, 1])
        return ground_m + self._scenario.options.max_altitude - places[:, 2]

    def _commute_m(self, territory: Territory) -> float:
        home = territory.places[self._site.base_node(territory.drone.base)]
        return float(norm(territory.places[territory.points] - home).min(initial=np.inf))

    def _add_legs(self, territory: Territory, claims: Claims, pairs: np.ndarray) -> None:
        """The site's own legs between those of the pairs that it holds, where they are free."""
        self._feedback.checkpoint(0.0, "Laying out the sectors")
        pairs = np.unique(np.sort(pairs[np.isin(pairs, territory.points).all(axis=1)]), axis=0)
        new = [a != b and (a, b) not in territory.paths for a, b in pairs.tolist()]
        pairs = pairs[np.array(new, dtype=bool) & np.isfinite(self._neighbours.between_s(*pairs.T))]
        lift = np.array([0.0, 0.0, territory.lift_m])
        paths = [path + lift for path in self._legs(pairs)]
        free = claims.are_free(territory.drone.name, paths)
        if fence := territory.fence(self._scenario):
            away_m = [norm(path[:, :2] - (fence.x, fence.y)).max() for path in paths]
            free &= np.array(away_m) <= fence.radius_m
        if territory.lift_m and self._scenario.dem is not None:
            free &= np.array([self._room_m(_sampled(p)).min() >= 0 for p in paths], dtype=bool)
        for k in np.flatnonzero(free):
            territory.add(int(pairs[k, 0]), int(pairs[k, 1]), paths[k])
        claims.add(territory.drone.name, [paths[k] for k in np.flatnonzero(free)])

    def _shortcuts(self, territory: Territory, gates: list[int]) -> np.ndarray:
        points, more = territory.points, 1 if self._scenario.dem else _LEVEL_MORE
        if not len(points):
            return np.empty((0, 2), dtype=int)
        far = points[spread(territory.places[points, :2], min(len(points), more * _SPOKES))]
        hubs = far[: more * _HUBS].tolist()
        pairs = [(a, b) for a in hubs for b in hubs] + [(a, b) for a in gates for b in far]
        return np.vstack([self._neighbours.further, pairs])

    def _join(
        self, territory: Territory, claims: Claims, ferries: list[tuple[int, int]]
    ) -> list[int]:
        """Ways between the drone's pads and all parts of its sector. Returns their gates."""
        name, points, pads = territory.drone.name, territory.points, territory.pads
        for one, other in ferries:
            if not self._link(territory, claims, np.array([one]), np.array([other])):
                bases = f"{pads[one].base} to {pads[other].base}"
                raise BlockedError(f"{name} finds no way of its own from base {bases}")
        if not len(points):
            return []
        pairs = np.array([pair for pair in territory.paths if pair[0] not in pads], dtype=int)
        island = self._neighbours.islands(pairs.reshape(-1, 2))[points]
        reached, *islands = sorted((points[island == k] for k in set(island)), key=len)[::-1]
        home = self._site.base_node(territory.drone.base)
        used = sorted({home, *(base for ferry in ferries for base in ferry)})
        gates = [self._link(territory, claims, np.array([pad]), reached) for pad in used]
        if not any(gates):
            raise BlockedError(f"{name} finds no way of its own from its pad to its sector")

        def away_m(one: np.ndarray, other: np.ndarray) -> float:
            return float(cdist(territory.places[one, :2], territory.places[other, :2]).min())

        while islands:
            rest = islands.pop(int(np.argmin([away_m(reached, part) for part in islands])))
            starts = sorted([reached, np.array([home])], key=lambda start: away_m(start, rest))
            gate = next(
                filter(None, (self._link(territory, claims, s, rest) for s in starts)), None
            )
            if gate is None:
                place = self._scenario.projection.describe(*territory.places[rest[0], :2])
                raise StrandedError(f"{name} finds no way of its own to {place}", rest)
            gates.append(gate)
            reached = np.r_[reached, rest]
        return [node for gate in gates if gate for node in gate if node not in pads]

    def _link(
        self,
        territory: Territory,
        claims: Claims,
        starts: np.ndarray,
        ends: np.ndarray,
        leaving: bool = False,
    ) -> tuple[int, int] | None:
        """Adds a way from one of these nodes to one of those, and says which they are."""
        motion = Motion.of(self._scenario, self._situation.row_of(territory.drone).speed_mps)
        start, end = (End(territory.places[n], n[0] in territory.pads) for n in (starts, ends))
        fence = None if leaving else territory.fence(self._scenario)
        wanted = Wanted(claims, territory.drone.name, motion, start, end, leaving, fence)
        way = self._transits.way(wanted)
        if way is None:
            return None
        nodes = int(starts[way.start]), int(ends[way.end])
        territory.add(*nodes, way.path)
        if not leaving:
            claims.add(territory.drone.name, [way.path])
        return nodes

    def _lead_out(self, territory: Territory, way_home: list[int], claims: list[Claims]) -> None:
        """From where a replan finds the drone, clear of as much of the ``claims`` as can be."""
        drone = territory.drone
        node, sortie = self._site.air_node(drone.name), self._situation.airborne[drone.name]
        launch, stop = sortie.waypoints[0], sortie.waypoints[-1]
        height_m = self._scenario.takeoff_m(launch.x, launch.y, drone.base) + stop.alt_m
        here = np.array([(stop.x, stop.y, height_m)])
        if (here[0, :2] == territory.places[node, :2]).all() and self._room_m(here)[0] >= 0:
            territory.places[node] = here[0]
        pictured = [stop.point_id for stop in sortie.waypoints if stop.kind == "photo"][-1:]
        onward = [p for p in territory.points if self._site.points[p].point_id not in pictured]
        for ends in map(np.array, filter(len, [onward or territory.points, way_home[:1]])):
            tries = (*claims, self._claims({}))
            if not any(self._link(territory, c, np.array([node]), ends, True) for c in tries):
                raise BlockedError(f"{drone.name} finds no way on from where it is")


def _sampled(path: np.ndarray) -> np.ndarray:
    """Places along it, half a metre apart."""
    along = np.r_[0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]
    steps = np.r_[along, np.arange(0.0, along[-1], 0.5)]
    return np.column_stack([np.interp(steps, along, axis) for axis in path.T])
