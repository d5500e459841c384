"""The lowest and the highest that a drone may fly along a track over terrain."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...feedback import Feedback
from ...geo.arrays import expand, norm
from ...geo.dem import Dem
from ...geo.geometry import contains_xy
from ...scenario.model import Scenario
from .sides import SPACING_M, Sides

# A cell this near to the track counts as under it, so that rounding never decides.
_GRAZE_MM = 10
# The climb up a cliff that is taller than the band starts this far from its face.
_STAND_OFF_MM = 4000
# The room above the floor there, so that a ragged top needs few waypoints.
_OVER_CLIFF_M = 30.0


class Gates(NamedTuple):
    """Heights allowed at spots along tracks; a straight line through two neighbours is allowed.

    ``at_mm`` runs on from each track to the next. ``vertices`` are the gates of the tracks' own
    vertices, in order, and ``ends`` those of each track's first and last.
    """

    at_mm: np.ndarray
    floor_m: np.ndarray
    ceiling_m: np.ndarray
    vertices: np.ndarray
    ends: np.ndarray


class Corridor:
    """The band above the ground's cells, whose floor also clears the ground beside the track."""

    def __init__(self, scenario: Scenario, dem: Dem, headroom_m: float, feedback: Feedback) -> None:
        options, cut_m = scenario.options, scenario.handling.corner_cut_m
        self._dem, self._altitude_m = dem, options.altitude
        self._sides = Sides(scenario, dem)
        # The clearance from the sides already stands off, but a step needs a gate before it.
        kept_mm = round(1000 * scenario.berth_m) if options.clearance else 0
        self._stand_off_mm = max(_STAND_OFF_MM - kept_mm, 10 * _GRAZE_MM)
        self._lifts_m: dict[tuple[float, ...], float] = {}
        self._lowest_m = min(options.min_height + cut_m, options.altitude)
        self._maximum_m = options.max_altitude
        self._highest_m = max(options.max_altitude - headroom_m, options.altitude)
        tall = [
            (obstacle.geometry, min((obstacle.height_m or 0) + scenario.berth_m, options.altitude))
            for obstacle in scenario.obstacles
            if obstacle.is_overflown(options) and not obstacle.geometry.is_empty
        ]
        tall = [(shape, height_m) for shape, height_m in tall if height_m > self._lowest_m]
        self._spacing_mm = 4000 if tall else 20_000
        self._raised = _Raised(dem, tall, scenario.berth_m + 4, feedback) if tall else None

    @property
    def room_m(self) -> float:
        """How far above the altitude a leg may end."""
        return self._highest_m - self._altitude_m

    def lift(self, places: np.ndarray, lifts_m: np.ndarray) -> None:
        """Legs are to end this far above the altitude at these places."""
        self._lifts_m = dict(zip(map(tuple, places.tolist()), lifts_m.tolist()))

    def cruise_m(self, places: np.ndarray) -> np.ndarray:
        """The height above the datum at which legs end at each place; more beside a cliff."""
        lifts_m = [self._lifts_m.get(tuple(place), 0.0) for place in places.tolist()]
        cells = self._dem.to_cells(*places.T)
        return self._sides.raised_m(*cells, self._dem.cell_m(*cells) + self._altitude_m + lifts_m)

    def gates(self, tracks: list[np.ndarray]) -> Gates:
        """One wherever a track enters a cell, and some more to turn at within large cells."""
        xy, sizes = np.vstack(tracks), np.array([len(track) for track in tracks])
        last = np.cumsum(sizes) - 1
        steps = np.maximum(np.rint(norm(np.diff(xy, axis=0)) * 1000), 1).astype(np.int64)
        steps[last[:-1]] = 1
        vertex_mm = np.concatenate([[0], np.cumsum(steps)])
        ends_mm = vertex_mm[np.column_stack([last - sizes + 1, last])]
        pieces = -(-steps // self._spacing_mm)
        step, rank = expand(pieces)
        knot_mm = np.r_[vertex_mm[step] + steps[step] * rank // pieces[step], vertex_mm[-1]]
        # A line is straight among the cells only over a short way, so each knot is mapped.
        cells = self._dem.to_cells(*(np.interp(knot_mm, vertex_mm, axis) for axis in xy.T))
        within = ~np.isin(knot_mm[:-1], ends_mm[:, 1])
        marks = [knot_mm, *(_crossings(knot_mm, axis, within) for axis in cells)]
        # An end is at a fixed height, so what lies right beside it needs a gate of its own.
        marks += [ends_mm[:, 0] + _GRAZE_MM, ends_mm[:, 1] - _GRAZE_MM]

        def among_cells(at_mm: np.ndarray) -> list[np.ndarray]:
            return [np.interp(at_mm, knot_mm, axis) for axis in cells]

        def band(at_mm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            column, row = among_cells(at_mm)
            low_m, high_m = self._ground_m(column, row)
            above_m = self._lowest_m
            if self._raised:
                spots = (np.interp(at_mm, vertex_mm, axis) for axis in xy.T)
                above_m = np.maximum(self._raised.at(*spots), above_m)
            return self._sides.raised_m(column, row, high_m + above_m), low_m + self._highest_m

        at_mm = _distinct(np.concatenate(marks), vertex_mm[-1])
        at_mm = _distinct(np.r_[at_mm, self._beside_steep(at_mm, among_cells)], vertex_mm[-1])
        floor_m, ceiling_m = band(at_mm)
        if (floor_m > ceiling_m).any():
            cliffs = floor_m > ceiling_m
            cliff_mm, top_m = at_mm[cliffs], floor_m[cliffs]
            own = ends_mm[np.searchsorted(ends_mm[:, 1], cliff_mm)]
            reach = (cliff_mm[:, None] + (-self._stand_off_mm, self._stand_off_mm)).clip(
                own[:, :1], own[:, 1:]
            )
            beyond = np.add(reach, (-_GRAZE_MM, _GRAZE_MM))
            at_mm = _distinct(np.r_[at_mm, reach.ravel(), beyond.ravel()], vertex_mm[-1])
            floor_m, ceiling_m = band(at_mm)
            first, final = np.searchsorted(at_mm, reach).T
            cliff, rank = expand(final - first + 1)
            np.maximum.at(floor_m, first[cliff] + rank, top_m[cliff])
            ceiling_m = self._given_way(floor_m, ceiling_m, *among_cells(at_mm))
        ends = np.searchsorted(at_mm, ends_mm)
        end_xy = xy[np.column_stack([last - sizes + 1, last])]
        cruise_m = self.cruise_m(end_xy.reshape(-1, 2)).reshape(-1, 2)
        floor_m[ends] = ceiling_m[ends] = cruise_m
        return Gates(at_mm, floor_m, ceiling_m, np.searchsorted(at_mm, vertex_mm), ends)

    def _given_way(
        self, floor_m: np.ndarray, ceiling_m: np.ndarray, *cells: np.ndarray
    ) -> np.ndarray:
        """The ceiling, raised where the floor is above it.

        The room kept for layers goes first. The maximum altitude is broken only over ground where
        the floor already breaks it.
        """
        low_m, high_m = (ground_m + self._maximum_m for ground_m in self._ground_m(*cells))
        legal_m = np.where(floor_m <= low_m, low_m, np.where(floor_m <= high_m, high_m, np.inf))
        raised_m = np.minimum(floor_m + min(_OVER_CLIFF_M, self.room_m), legal_m)
        return np.where(floor_m > ceiling_m, raised_m, ceiling_m)

    def _beside_steep(
        self, at_mm: np.ndarray, among_cells: Callable[[np.ndarray], list[np.ndarray]]
    ) -> np.ndarray:
        """More gates between those at the cells' edges, wherever the sides raise the floor."""
        column, row = among_cells((at_mm[:-1] + at_mm[1:]) / 2)
        floor_m, gaps_mm = self._dem.cell_m(column, row) + self._lowest_m, np.diff(at_mm)
        pieces = np.ceil(gaps_mm / (1000 * SPACING_M)).astype(int)
        gap, rank = expand(np.where(self._sides.bound_m(column, row) > floor_m, pieces - 1, 0))
        more_mm = at_mm[gap] + gaps_mm[gap] * (rank + 1) // pieces[gap]
        column, row = among_cells(more_mm)
        raised = self._sides.raised_m(column, row, floor_m[gap]) > floor_m[gap]
        # The gate before a step lets the climb wait until there.
        return more_mm[np.convolve(raised, (1, 1, 1))[1:-1] > 0] if len(raised) else more_mm

    def _ground_m(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest cell that each spot grazes. Tracks keep clear of gaps."""
        heights = self._dem.heights
        graze = norm(self._dem.cells_per_m) * _GRAZE_MM / 1000
        columns, rows = (
            [(axis + side * margin).astype(int).clip(0, size - 1) for side in (-1, 1)]
            for axis, margin, size in zip((column, row), graze, heights.shape[::-1])
        )
        grazed = np.array([heights[r, c] for r in rows for c in columns])
        return grazed.min(axis=0), grazed.max(axis=0)


class _Raised:
    """A coarse map of the height needed near overflown obstacles, erring on the high side."""

    def __init__(
        self, dem: Dem, tall: list[tuple[BaseGeometry, float]], reach_m: float, feedback: Feedback
    ) -> None:
        extent = np.subtract(dem.bounds[2:], dem.bounds[:2])
        self._cell_m = cell_m = max(3.0, float(np.sqrt(extent.prod() / 16e6)))
        self._origin = np.array(dem.bounds[:2])
        self._needed_m = np.zeros((extent // cell_m).astype(int) + 1)
        for done, (shape, height_m) in enumerate(tall):
            feedback.checkpoint(done / len(tall), "Mapping the obstacles")
            zone = shape.buffer(1.03 * (reach_m + cell_m), 4)
            (left, right), (bottom, top) = self._cells(zone.bounds[::2], zone.bounds[1::2])
            window = self._needed_m[left : right + 1, bottom : top + 1]
            i, j = np.mgrid[left : right + 1, bottom : top + 1] + 0.5
            near = contains_xy(zone, self._origin[0] + i * cell_m, self._origin[1] + j * cell_m)
            # The map's rim stands for all beyond it, where a detour may lead.
            near[0] |= left == 0
            near[:, 0] |= bottom == 0
            near[-1] |= right == len(self._needed_m) - 1
            near[:, -1] |= top == self._needed_m.shape[1] - 1
            window[near] = np.maximum(window[near], height_m)

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._needed_m[self._cells(x, y)]

    def _cells(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple(
            ((np.asarray(axis) - origin) // self._cell_m).clip(0, size - 1).astype(int)
            for axis, origin, size in zip((x, y), self._origin, self._needed_m.shape)
        )


def _crossings(knot_mm: np.ndarray, values: np.ndarray, within: np.ndarray) -> np.ndarray:
    """Where ``values`` pass a whole number, between the knots that are ``within`` one track."""
    whole = np.floor(values).astype(int)
    piece, rank = expand(np.abs(np.diff(whole)) * within)
    line = np.minimum(whole[piece], whole[piece + 1]) + 1 + rank
    share = (line - values[piece]) / (values[piece + 1] - values[piece])
    return knot_mm[piece] + np.rint(share * np.diff(knot_mm)[piece]).astype(np.int64)


def _distinct(at_mm: np.ndarray, end_mm: int) -> np.ndarray:
    at_mm = np.sort(at_mm.clip(0, end_mm), kind="stable")
    return at_mm[np.r_[True, at_mm[1:] > at_mm[:-1]]]
