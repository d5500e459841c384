"""Routing problems for tests: some to check on paper, some drawn at random."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from revisit_planner.planner.routing.problem import END_WAYPOINTS, Problem, Vehicle


def plane(points, bases, homes=(0,), capacity_s=1000.0, spares=0, **changes):
    """Drones that fly one metre a second from the numbered bases, with ``spares`` at each base."""
    xy = np.array([*points, *bases], dtype=float)
    count = len(points)
    fields = {
        "travel_s": (cdist(xy, xy),),
        "vehicles": tuple(Vehicle(count + home, capacity_s) for home in homes),
        "spares": {(count + base, 0): (0.0,) * spares for base in range(len(bases))},
        "photo_s": 0.0,
        "swap_s": 0.0,
        "mission_s": capacity_s * (1 + spares),
        "waiting": False,
    }
    return Problem(count, len(bases), xy, **{**fields, **changes})


def random_fleet(seed):
    """Mixed types, wind, closed legs, late starts and row limits, with room to cover it all."""
    rng = np.random.default_rng(seed)
    points, bases = int(rng.choice([1, 2, 3, 8, 20, 40])), int(rng.integers(1, 4))
    xy = rng.uniform(0, 300, (points + bases, 2)).round(int(rng.choice([-2, 1])))
    wind = (xy[None, :, 0] - xy[:, None, 0]) * rng.choice([0, 0.4])
    travel = [(cdist(xy, xy) + wind) / speed for speed in (5.0, 8.0)]
    for matrix in travel:
        matrix[:points, :points][rng.random((points, points)) < rng.choice([0, 0.1])] = np.inf
    travel[1][:, : points // 4] = np.inf  # the second type cannot get to these
    vehicles = [Vehicle(points, 300.0)]
    for kind in rng.integers(0, 2, rng.integers(0, 5)).tolist():
        home, ready_s = points + int(rng.integers(bases)), float(rng.choice([0, 0, 40]))
        vehicles.append(Vehicle(home, float(rng.choice([60, 300])), kind, kind, ready_s))
    spares = {(v.home, v.battery): (0.0,) * int(rng.integers(3)) for v in vehicles}
    spares[points, 0] = (0.0,) * (points // 2 + len(vehicles))
    capped = rng.random() < 0.4
    return Problem(
        points,
        bases,
        xy,
        tuple(travel),
        tuple(vehicles),
        spares,
        photo_s=float(rng.choice([0, 3])),
        swap_s=float(rng.choice([0, 30])),
        mission_s=400.0 + 60 * points,
        corners=rng.integers(0, 3, (len(xy), len(xy)), dtype=np.int16) if capped else None,
        max_waypoints=END_WAYPOINTS + 14 if capped else None,
        waiting=False,
    )


def rows(seed):
    """A grid of rows flown on the move, in wind, where every other leg costs a turn."""
    rng = np.random.default_rng(seed)
    count, length = int(rng.integers(1, 6)), int(rng.integers(4, 12))
    grid = [(12 * row, 10 * place) for row in range(count) for place in range(length)]
    homes = rng.integers(2, size=rng.integers(1, 4)).tolist()
    problem = plane(grid, [(-10, 0), (30, 120)], homes, 400.0, 3, swap_s=30.0, waiting=seed % 4 < 2)
    points = np.arange(len(grid))
    onward = np.where(points % length < length - 1, points + 1, -1)
    tail, head = points[onward >= 0], onward[onward >= 0]
    travel = problem.travel_s[0] + 0.2 * (problem.xy[:, 1] - problem.xy[:, 1, None]) + 8
    travel[tail, head], travel[head, tail] = 12, 8
    np.fill_diagonal(travel, 0)
    passable = np.isin(np.arange(len(travel)), np.intersect1d(tail, head))
    corners = passable[:, None] * np.ones(travel.shape, dtype=np.int16)
    corners[tail, head], corners[head, tail] = -1 * passable[head], -1 * passable[tail]
    weights = np.where(points < rng.choice([0, 6]), 4.0, 1.0)
    return replace(
        problem, travel_s=(travel,), onward=onward, passable=passable, corners=corners,
        max_waypoints=int(rng.choice([20, 99])), weights=weights,
        urgency=np.sqrt(weights) if seed % 2 else None,
    )  # fmt: skip


def patrollable(seed):
    """Like points that each drone can lap on one battery, for the longest gap. Even seeds hover."""
    rng = np.random.default_rng([7, seed])
    problem = rows(seed)
    if seed % 2 == 0:
        xy = rng.uniform(0, 120, (int(rng.integers(12, 30)), 2))
        problem = plane(xy, [(60, 60), (-20, 0)], [0, 1][: rng.integers(1, 3)], photo_s=2.0)
        problem = replace(problem, max_waypoints=rng.choice([None, END_WAYPOINTS + 35]))
    capacity_s, spares = float(rng.uniform(800, 1500)), int(rng.integers(4))
    return replace(
        problem,
        vehicles=tuple(replace(vehicle, capacity_s=capacity_s) for vehicle in problem.vehicles),
        spares={(v.home, 0): (0.0,) * spares * len(problem.vehicles) for v in problem.vehicles},
        swap_s=30.0,
        mission_s=(capacity_s + 30) * (1 + spares) * float(rng.choice([0.8, 1.0, 1.3])),
        recharge_s=float(rng.choice([0, 0, 600])),
        waiting=True,
        weights=None,
        urgency=np.ones(problem.points),
    )
