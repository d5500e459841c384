"""Lets a drone that is short of batteries spend some of its rest before its first sortie."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..routing.problem import Problem, Trip, plan_rank, score, trip_times

_TRIES = 8


def with_early_rest(problem: Problem, trips: list[Trip], covered_s: float) -> list[Trip]:
    """One drone's trips, put off if that shortens its absences and it covers by ``covered_s``.

    The first sortie is put off the most, so that every later rest is shorter by the same time.
    """
    if not (trips and problem.waiting and len(problem.never_seen())):
        return trips
    if problem.recharge_s or problem.vehicles[0].airborne:
        return trips
    free_s = [trip_times(problem, trip)[1] + problem.swap_s for trip in trips]
    next_s = [*(trip.takeoff_s for trip in trips[1:]), problem.mission_s + problem.swap_s]
    rests_s = np.subtract(next_s, free_s).clip(0)
    most_s = min(covered_s - score(problem, trips)[0], rests_s.sum())
    if most_s < 1:
        return trips
    # Each sortie moves by a share of the rest that follows it.
    shares = (rests_s[::-1].cumsum()[::-1] / rests_s.sum()).tolist()
    tries = [
        [
            replace(trip, takeoff_s=trip.takeoff_s + late_s * share)
            for trip, share in zip(trips, shares)
        ]
        for late_s in np.linspace(0.0, most_s, _TRIES).tolist()
    ]
    return min(tries, key=lambda moved: rank_with_waits(problem, moved))


def rank_with_waits(problem: Problem, trips: list[Trip]) -> tuple[float, float]:
    """The wait for a first picture counts as a gap, or the latest start would be the best."""
    return plan_rank(replace(problem, last_visit_s=np.nan_to_num(problem.last_visits_s())), trips)
