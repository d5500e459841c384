"""A lower bound on cost that treats visits as a fluid which drones pour at a limited rate.

Let V(s) count the visits up to time s and R(t) the revisits up to t. At least V(s) - R(t) points
were seen by s and not since by t, so the cost is at least 2 ∬ max(0, V(s) - R(t)) over s < t. That
is convex, and by Jensen's inequality stays a bound when V and R are averaged over cells of time,
which leaves a small linear program.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix

from .effort import Effort, flown_within
from .problem import Problem

_CELLS_A_ROUND = 5
_FEWEST_CELLS, _MOST_CELLS = 40, 100
_BAND_ROUNDS = 3.0


def fluid_cost(problem: Problem, effort: Effort, first_coverage_s: float) -> float:
    """A visit weighs the least time it takes, up to a cap in proportion to its priority."""
    weights, visit_s = problem.weight_of_points(), effort.visit_s
    if not (weights.min() > 0 and visit_s.max() > 0 and effort.useful_s() > 0):
        return 0.0
    caps = np.quantile(visit_s / weights, np.linspace(0, 1, 21))
    caps = caps[caps > 0]
    masses = np.minimum(visit_s, caps[:, None] * weights)
    chosen = int((masses.sum(axis=1) ** 2 / caps).argmax())
    mass_s = float(masses[chosen].sum())
    # First visits are over by this time, since each is spread over the time it takes.
    covered_s = first_coverage_s + float(masses[chosen].max())
    after_s = max(problem.mission_s - covered_s, 0.0)
    # However long the mission, ages add up to no less than with every drone always at work.
    steady = mass_s**2 / effort.rate * max(after_s - mass_s / effort.rate, 0.0)
    paced = _paced(mass_s, effort.useful_s(), after_s)
    return max(steady, paced, _program(problem, effort, mass_s, covered_s)) / caps[chosen]


def _paced(mass_s: float, useful_s: float, after_s: float) -> float:
    """Cauchy-Schwarz: every point's gaps fill the time after the first coverage."""
    return (mass_s * after_s) ** 2 / useful_s


def _program(problem: Problem, effort: Effort, mass_s: float, covered_s: float) -> float:
    mission_s = problem.mission_s
    round_s = mass_s * mission_s / effort.useful_s()
    cells = int(np.clip(_CELLS_A_ROUND * mission_s / round_s, _FEWEST_CELLS, _MOST_CELLS))
    cell_s = mission_s / cells
    if cell_s > round_s:
        return 0.0
    band = min(cells - 1, math.ceil(_BAND_ROUNDS * round_s / cell_s))
    # Columns, in units of one coverage: cell means of V, of first visits K = V - R, then slacks.
    visits, firsts = np.arange(cells), cells + np.arange(cells)
    early = np.concatenate([np.arange(cells - lag) for lag in range(band + 1)])
    late = np.concatenate([np.arange(lag, cells) for lag in range(band + 1)])
    slacks = 2 * cells + np.arange(len(early))
    rows = _Rows()
    rows.add(0.0, (visits[early], 1), (visits[late], -1), (firsts[late], 1), (slacks, -1))
    rows.add(0.0, (firsts, 1), (visits, -1))
    rows.add(0.0, (firsts[:-1], 1), (firsts[1:], -1))
    rows.add(0.0, (visits[:-1], 1), (firsts[:-1], -1), (visits[1:], -1), (firsts[1:], 1))
    cycle_s = max(vehicle.capacity_s for vehicle in effort.vehicles) + problem.swap_s
    around = {int(k * cycle_s / cell_s) + extra for k in (1, 2, 3) for extra in (0, 1)}
    for lag in sorted({1, *around} & set(range(1, cells))):
        most_s = _within(problem, effort, lag * cell_s)
        rows.add(most_s / mass_s, (visits[lag:], 1), (visits[:-lag], -1))
    if not problem.recharge_s:
        from_s, left_s = _left_after(problem, effort, mass_s, covered_s, np.arange(cells) * cell_s)
        for cell in range(math.ceil(from_s / cell_s), cells - 1):
            rows.add(left_s[cell] / mass_s, (visits[-1:], 1), (visits[cell : cell + 1], -1))
    limits = np.tile([0.0, np.inf], (slacks[-1] + 1, 1))
    samples = (np.arange(8) + 1) / 8
    by_s = np.array([[_by(problem, effort, (i + u) * cell_s) for u in samples] for i in visits])
    limits[visits, 1] = np.minimum(by_s.mean(axis=1), effort.useful_s()) / mass_s
    limits[firsts, 1] = 1.0
    # Before the finish, the first visits still to come must fit in the time that is left.
    to_go_s = np.maximum(covered_s - (np.arange(cells)[:, None] + samples - 1 / 8) * cell_s, 0)
    limits[firsts, 0] = np.maximum(0, 1 - effort.rate * to_go_s / mass_s).mean(axis=1)
    # Within one cell, V(s) - R(t) averages to K less at most a third of what the cell can hold.
    own = np.flatnonzero(early == late)
    rows.limits[0][own] = effort.rate * cell_s / 3 / mass_s
    objective = np.r_[np.zeros(2 * cells), np.where(early == late, 1.0, 2.0)]
    result = linprog(objective, *rows.matrix(len(objective)), bounds=limits, method="highs")
    return float(result.fun) * mass_s * cell_s**2 if result.status == 0 else 0.0


def _within(problem: Problem, effort: Effort, span_s: float) -> float:
    pairs = zip(effort.vehicles, effort.approach_s)
    return sum(flown_within(problem, vehicle, span_s, idle_s) for vehicle, idle_s in pairs)


def _by(problem: Problem, effort: Effort, time_s: float) -> float:
    return sum(
        flown_within(problem, vehicle, time_s - vehicle.ready_s - out_s, idle_s)
        for vehicle, out_s, idle_s in zip(effort.vehicles, effort.out_s, effort.approach_s)
    )


def _left_after(
    problem: Problem, effort: Effort, mass_s: float, covered_s: float, times_s: np.ndarray
) -> tuple[float, np.ndarray]:
    """From when it holds, and for each time the most work that the batteries have left after it.

    Flat out, each drone starts some batteries before the first coverage ends, and they are dead
    soon after. The time that the coverage has to spare can put off a few of those starts.
    """
    useful_s = [max(v.capacity_s - a, 0.0) for v, a in zip(effort.vehicles, effort.approach_s)]
    left_s = sum(
        sum(useful_s[k] for k in drones) + spares * max(useful_s[k] for k in drones)
        for drones, spares in effort.pools()
    )
    spare_s, skip_s, dead_s = -mass_s, math.inf, 0.0
    for vehicle, out_s, battery_s in zip(effort.vehicles, effort.out_s, useful_s):
        cycle_s, first_s = vehicle.capacity_s + problem.swap_s, vehicle.ready_s + out_s
        cycles, rest_s = divmod(covered_s - first_s, cycle_s)
        if cycles >= 0 and battery_s:
            spare_s += cycles * battery_s + min(rest_s, battery_s)
            skip_s = min(skip_s, rest_s, battery_s)
            dead_s = max(dead_s, first_s + cycles * cycle_s + battery_s)
            left_s -= (cycles + 1) * battery_s
    if not (0 < skip_s < math.inf and spare_s >= 0):
        return problem.mission_s, times_s
    skipped, delay_s = divmod(spare_s, skip_s)
    left_s += skipped * max(useful_s)
    return max(dead_s, covered_s), left_s + np.maximum(dead_s + delay_s - times_s, 0.0)


class _Rows:
    """Rows of ``A x <= b``, added in blocks of (columns, coefficient) terms."""

    def __init__(self) -> None:
        self.limits: list[np.ndarray] = []
        self._entries: list[np.ndarray] = []
        self._count = 0

    def add(self, limit: float, *terms: tuple[np.ndarray, float]) -> None:
        rows = self._count + np.arange(len(terms[0][0]))
        for columns, coefficient in terms:
            self._entries.append(np.array([np.full(len(rows), coefficient), rows, columns]))
        self.limits.append(np.full(len(rows), limit))
        self._count += len(rows)

    def matrix(self, columns: int) -> tuple[coo_matrix, np.ndarray]:
        values, rows, places = np.hstack(self._entries)
        shape = self._count, columns
        matrix = coo_matrix((values, (rows.astype(int), places.astype(int))), shape, dtype=float)
        return matrix.tocsr(), np.concatenate(self.limits)
