"""Seeded routing problems in the paper's time model: distance over speed, photos and swaps."""

from __future__ import annotations

import csv
import itertools
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist
from shapely import affinity
from shapely.geometry import MultiPolygon, Point, Polygon, box
from shapely.prepared import prep

from revisit_planner.planner.routing.problem import Problem, Vehicle

SIZES = (46, 72, 105, 150, 198, 251, 310, 375, 442)
FLEETS = ((3, 3), (3, 6), (6, 6), (3, 9), (6, 9))  # bases, drones
MOST_BATTERIES = 22
TUNING_SEED, HELD_OUT_SEED = 2012, 2026
FULLEST = 0.7  # one coverage may take this share of the fleet's flying time


@dataclass(frozen=True)
class Drone:
    speed_mps: float = 6.0
    capacity_s: float = 1200.0
    photo_s: float = 3.0
    swap_s: float = 90.0


def paper_like() -> list[tuple[str, Problem]]:
    """Four sites of each size, for tuning. The name gives points, bases, drones and batteries."""
    return [_paper_like(index) for index in range(4 * len(SIZES))]


def held_out() -> list[tuple[str, Problem]]:
    """Six others, of 46 to 442 points, on which no setting was chosen."""
    return [_paper_like(index, HELD_OUT_SEED) for index in (0, 9, 12, 21, 28, 33)]


def _paper_like(index: int, seed: int = TUNING_SEED) -> tuple[str, Problem]:
    rng = np.random.default_rng([seed, index])
    points, (bases, drones) = SIZES[index // 4], FLEETS[index % len(FLEETS)]
    spacing_m = rng.uniform(30, 45)
    drone = Drone(
        speed_mps=float(rng.choice([5, 6, 8])),
        capacity_s=60.0 * int(rng.choice([12, 16, 20])),
        photo_s=float(rng.choice([2, 3, 4])),
        swap_s=float(rng.choice([60, 90, 120])),
    )
    work_s = points * (spacing_m / drone.speed_mps + drone.photo_s)
    fewest = max(drones, int(np.ceil(work_s / (FULLEST * drone.capacity_s))))
    counts = range(fewest, min(MOST_BATTERIES, 5 * drones) + 1)
    equal = (index + index // 4) % 2 == 0
    batteries = int(rng.choice([count for count in counts if (count % drones == 0) == equal]))
    xy, blocks = site(rng, points, bases, spacing_m)
    metres = _metres_round(blocks, xy)
    name = f"{points}p-{bases}b-{drones}d-{batteries}e"
    return name, fleet_problem(xy, metres, bases, drones, batteries, drone)


def fleet_problem(
    xy: np.ndarray,
    metres: np.ndarray,
    bases: int,
    drones: int,
    batteries: int,
    drone: Drone,
    waiting: bool = True,
) -> Problem:
    """Drones are dealt to the bases in turn, and spare batteries to the drones in turn."""
    points = len(xy) - bases
    homes = [points + index % bases for index in range(drones)]
    spares = Counter(itertools.islice(itertools.cycle(homes), batteries - drones))
    sorties = -(-batteries // drones)
    return Problem(
        points=points,
        bases=bases,
        xy=xy,
        travel_s=(metres / drone.speed_mps,),
        vehicles=tuple(Vehicle(home, drone.capacity_s) for home in homes),
        spares={(home, 0): (0.0,) * spares[home] for home in set(homes)},
        photo_s=drone.photo_s,
        swap_s=drone.swap_s,
        mission_s=sorties * drone.capacity_s + (sorties - 1) * drone.swap_s,
        waiting=waiting,
    )


def site(
    rng: np.random.Generator, points: int, bases: int, spacing_m: float
) -> tuple[np.ndarray, MultiPolygon]:
    """An even grid over a lobed area, then its bases; and the no-fly blocks that both avoid."""
    radius = spacing_m * np.sqrt(1.15 * points / np.pi)
    lobes, phases = rng.uniform(0.03, 0.16, 4), rng.uniform(0, 2 * np.pi, 4)

    def outline(angle: np.ndarray) -> np.ndarray:
        return radius * (1 + np.cos(np.outer(angle, np.arange(2, 6)) + phases) @ lobes)

    blocks = _blocks(rng, radius, int(rng.integers(2, 7)))
    reach = int(2 * radius / spacing_m)
    grid = spacing_m * np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    grid = grid[~_inside(blocks, grid)]
    depth = np.hypot(*grid.T) / outline(np.arctan2(grid[:, 1], grid[:, 0]))
    places = list(grid[np.sort(np.argsort(depth, kind="stable")[:points])])
    while len(places) < points + bases:
        angle = 2 * np.pi * (len(places) + rng.uniform(0, 0.8, 1)) / bases
        place = rng.uniform(0.4, 1.25) * outline(angle) * np.r_[np.cos(angle), np.sin(angle)]
        if not _inside(blocks, place[None])[0]:
            places.append(place)
    return np.array(places), blocks


def _inside(blocks: MultiPolygon, xy: np.ndarray) -> np.ndarray:
    prepared = prep(blocks)
    return np.array([prepared.intersects(Point(place)) for place in xy])


def _blocks(rng: np.random.Generator, radius: float, count: int) -> MultiPolygon:
    blocks: list[Polygon] = []
    while len(blocks) < count:
        width, length = radius * rng.uniform([0.06, 0.1], [0.15, 0.3])
        block = affinity.rotate(box(-width, -length, width, length), rng.uniform(0, 180))
        block = affinity.translate(block, *(radius * rng.uniform(-0.8, 0.8, 2)))
        if all(block.distance(other) > 0.05 * radius for other in blocks):
            blocks.append(block)
    return MultiPolygon(blocks)


def _metres_round(blocks: MultiPolygon, xy: np.ndarray) -> np.ndarray:
    """Exact shortest paths, which bend only at the corners of the convex blocks."""
    rings = [np.array(block.exterior.coords) for block in blocks.geoms]
    nodes = np.vstack([xy, *(ring[:-1] for ring in rings)])
    metres = cdist(nodes, nodes)
    for ring in rings:
        metres[_crossing(ring, nodes)] = np.inf
    count = len(xy)
    between = floyd_warshall(metres[count:, count:])
    to_corner = (metres[:count, count:, None] + between).min(axis=1)
    shortest = metres[:count, :count].copy()
    for corner in range(len(between)):
        np.minimum(shortest, to_corner[:, corner, None] + to_corner[:, corner], out=shortest)
    return shortest


def _crossing(ring: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Which straight legs enter a convex, anticlockwise ring: those that no line parts from it."""
    apart = np.zeros((len(nodes), len(nodes)), dtype=bool)
    for start, (dx, dy) in zip(ring, np.diff(ring, axis=0)):
        outside = (nodes - start) @ [dy, -dx] > -1e-6
        apart |= outside[:, None] & outside
    rays = [(corner - nodes).T for corner in ring[:-1]]
    sides = np.array([np.outer(x, y) - np.outer(y, x) for x, y in rays])
    return ~(apart | (sides.min(axis=0) > -1e-6) | (sides.max(axis=0) < 1e-6))


def tiny(count: int = 9, points: int = 6) -> list[tuple[str, Problem]]:
    """Random points, two bases of one drone and 2 to 4 batteries, about three photos a sortie."""
    drone = Drone(speed_mps=5.0, capacity_s=300.0, photo_s=20.0, swap_s=60.0)
    cases = []
    for index in range(count):
        rng = np.random.default_rng([6, points, index])
        while True:
            xy = rng.uniform(0, 700, (points + 2, 2))
            metres = cdist(xy, xy)
            if _sorties_suit(metres, drone):
                break
        batteries = 4 + index % 5
        problem = fleet_problem(xy, metres, 2, 2, batteries, drone, waiting=False)
        cases.append((f"tiny{index + 1}-{batteries}e", problem))
    return cases


def _sorties_suit(metres: np.ndarray, drone: Drone) -> bool:
    """Two sorties can cover the points, and none can take more than four photos."""
    points = len(metres) - 2
    step_s = metres / drone.speed_mps + drone.photo_s

    @cache
    def sorties(base: int, photos: int) -> set[frozenset[int]]:
        walks = np.array(list(itertools.product(range(points), repeat=photos)))
        walks = walks[(np.diff(walks) != 0).all(axis=1)]
        nodes = np.pad(walks, ((0, 0), (1, 1)), constant_values=base)
        flown_s = step_s[nodes[:, :-1], nodes[:, 1:]].sum(axis=1) - drone.photo_s
        return set(map(frozenset, walks[flown_s <= drone.capacity_s].tolist()))

    if sorties(points, 5) or sorties(points + 1, 5):
        return False
    sets = [set().union(*(sorties(points + base, n) for n in range(1, 5))) for base in (0, 1)]
    return any(len(one | other) == points for one, other in itertools.product(*sets))


@dataclass(frozen=True)
class Mtsp:
    """A min-max multiple travelling salesmen instance. The depot is the last place."""

    name: str
    xy: np.ndarray
    salesmen: int
    best_tour: float

    def problem(self, allowance: float) -> Problem:
        """One battery each, lasting ``allowance`` times the best published longest tour."""
        drone = Drone(1.0, self.best_tour * allowance, 0.0, 0.0)
        metres = cdist(self.xy, self.xy)
        return fleet_problem(self.xy, metres, 1, self.salesmen, self.salesmen, drone)


def mtsp(folder: Path, most_nodes: int = 318) -> list[Mtsp]:
    """The instances that ``best_known.csv`` lists, from He and Hao's text files."""
    instances = []
    with open(Path(folder) / "best_known.csv", newline="", encoding="utf-8") as table:
        for row in csv.DictReader(table):
            if int(row["nodes"]) > most_nodes:
                continue
            text = (Path(folder) / f"{row['instance']}.txt").read_text(encoding="utf-8")
            lines = [line.split() for line in text.splitlines()[1:]]
            xy = np.array([line[1:] for line in lines if len(line) == 3], dtype=float)
            best = float(row["best_longest_tour"])
            instances.append(Mtsp(row["instance"], np.roll(xy, -1, 0), int(row["salesmen"]), best))
    return instances
