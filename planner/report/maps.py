"""Two maps of one view: who flies where, and how long each point waits."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..geo.geometry import bounds_of, chains, overlapping, parts
from ..plan.model import Plan
from ..plan.statistics import PointStatistics
from ..text.markup import Markup, tag
from ..text.palette import drone_colour
from ..text.wording import counted, duration
from .drawing import (
    INK,
    WIDTH,
    legend,
    picture,
    round_step,
    shape,
    shortened,
    swatch,
    text,
    time_step_s,
)  # fmt: skip

_MARGIN, _FOOT, _TALLEST = 34, 22, 560
_GAP_COLOURS = ("#ecd620", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154")  # after viridis
_AREA = {"fill": "#e9f1f7", "stroke": "#7d9cb3"}
_NO_FLY = {"fill": "#aeb4ba", "stroke": "#80878e"}
_OVERFLOWN = {"fill": "#e4e0d6", "stroke": "#bdb6a4"}
_BASE = {"d": "M0 -8L8 6H-8Z", "fill": INK, "stroke": "#fff", "stroke_width": 1.5}
_SKIPPED = {
    "blocked": ("#d7191c", "Skipped: inside an obstacle's clearance"),
    "out_of_range": ("#000", "Skipped: out of range"),
    "retired": ("#9aa3ab", "No longer watched"),
}


class _View:
    """Fits all that is flown or watched, north up. A tall site gets half the page's width."""

    def __init__(self, plan: Plan) -> None:
        area = plan.scenario.area
        places = [(point.x, point.y) for point in plan.points]
        places += [(base.x, base.y) for base in plan.scenario.bases]
        places += [(row.x, row.y) for sortie in plan.sorties for row in sortie.waypoints]
        places += [] if area is None or area.is_empty else [area.bounds[:2], area.bounds[2:]]
        xy = np.array(places, dtype=float)
        xy = xy[np.isfinite(xy).all(axis=1)]
        self.middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
        across_m, up_m = np.maximum(np.ptp(xy, axis=0), 50.0).tolist()
        self.is_tall = up_m > 1.15 * across_m
        self.width = WIDTH // 2 - 10 if self.is_tall else WIDTH
        self.scale = min((self.width - 2 * _MARGIN) / across_m, _TALLEST / up_m)
        self.height = max(up_m * self.scale, 80) + 2 * _MARGIN + _FOOT

    def place(self, xy: Sequence | np.ndarray) -> np.ndarray:
        offset = (np.reshape(xy, (-1, 2)) - self.middle) * (self.scale, -self.scale)
        return np.round(offset + np.array([self.width, self.height - _FOOT]) / 2, 1)

    def pairs(self, xy: Sequence | np.ndarray) -> list[str]:
        return [f"{x:g} {y:g}" for x, y in self.place(xy).tolist() if math.isfinite(x + y)]

    @property
    def bounds(self) -> tuple[float, ...]:
        half = np.array([self.width, self.height + _FOOT]) / 2 / self.scale
        return (*(self.middle - half), *(self.middle + half))


def maps(plan: Plan, statistics: Sequence[PointStatistics]) -> Markup:
    view = _View(plan)
    ground, ground_keys = _ground(plan, view)
    skipped, skipped_keys = _skipped(plan, view)
    routes, route_keys = _routes(plan, view)
    gaps, gap_keys = _gaps(plan, statistics, view)
    common = [(shape("path", **_BASE), "Base"), *ground_keys, *skipped_keys]
    figures = []
    for title, layers, keys in (
        ("Routes", [tag("g", ground, id="ground"), routes], [*route_keys, *common]),
        ("Longest gap at each point", [tag("use", href="#ground"), gaps], gap_keys + skipped_keys),
    ):
        drawn = picture(view.width, view.height, title, [*layers, skipped, *_furniture(plan, view)])
        figures.append(tag("figure", tag("h2", title), drawn, legend(keys)))
    return tag("div", figures, class_="pair" if view.is_tall else None)


Keyed = tuple[list[Markup], list[tuple["Markup | None", str]]]


def _ground(plan: Plan, view: _View) -> Keyed:
    scenario = plan.scenario
    near = []
    if scenario.obstacles:
        boxes = bounds_of(obstacle.geometry for obstacle in scenario.obstacles)
        near = [scenario.obstacles[index] for index in overlapping(boxes, view.bounds)]
    layers = (
        ("Area", _AREA, [] if scenario.area is None else [scenario.area]),
        ("Overflown", _OVERFLOWN, [o.geometry for o in near if o.is_overflown(scenario.options)]),
        ("No-fly", _NO_FLY, [o.geometry for o in near if not o.is_overflown(scenario.options)]),
    )
    return (
        [tag("g", _shapes(shapes, view), **style) for _, style, shapes in layers if shapes],
        [(swatch(**style), name) for name, style, shapes in layers if shapes],
    )


def _shapes(geometries: Iterable[BaseGeometry], view: _View) -> Iterator[Markup]:
    """Polygons with holes get a path each, so that an overlap is never drawn as a hole."""
    solids, strokes = [], []
    for part in (part for geometry in geometries for part in parts(geometry)):
        simple = part.simplify(0.3 / view.scale)
        rings = ["M" + " ".join(dict.fromkeys(view.pairs(chain))) for chain in chains(simple)]
        if part.geom_type != "Polygon":
            strokes.append("M" + " ".join(view.pairs(chains(simple)[0])) + "h0")
        elif len(rings) > 1:
            yield tag("path", d="Z".join(rings) + "Z", fill_rule="evenodd", stroke_width=0.7)
        else:
            ring = view.pairs(chains(simple)[0][:: 1 if simple.exterior.is_ccw else -1])
            solids.append("M" + " ".join(dict.fromkeys(ring)) + "Z")
    yield tag("path", d="".join(solids), stroke_width=0.7)
    yield tag("path", d="".join(strokes), fill="none", stroke_width=3, stroke_linecap="round")


def _routes(plan: Plan, view: _View) -> Keyed:
    """A drone's leg is drawn once however often it is flown, which keeps a long watch small.

    Where the legs would blot out the map, those flown most often stand out and the rest fade.
    """
    legs: dict[str, Counter[tuple[str, ...]]] = {drone.name: Counter() for drone in plan.drones}
    for sortie in (sortie for sortie in plan.sorties if sortie.drone in legs):
        corners = view.pairs([(row.x, row.y) for row in sortie.waypoints])
        legs[sortie.drone].update(tuple(sorted(leg)) for leg in zip(corners, corners[1:]))
    counts = sorted((n for own in legs.values() for n in own.values()), reverse=True)
    room = max(1000, 2 * len(plan.points))
    rare = counts[room] if len(counts) > 2 * room and counts[0] > counts[room] else 0

    faint: list[Markup] = []
    bold: list[Markup] = []
    keys = []
    for index, (name, own) in enumerate(legs.items()):
        colour = drone_colour(index)
        for layer, is_rare in ((faint, True), (bold, False)):
            path = "".join(f"M{a} {b}" for (a, b), n in own.items() if (n <= rare) == is_rare)
            layer.append(tag("path", tag("title", name), d=path, stroke=colour))
        keys.append((shape("path", d="M-9 0H9", stroke=colour, stroke_width=4), name))
    width = 1.6 if len(plan.points) < 1500 else 0.8
    drawn = [tag("g", bold, fill="none", stroke_width=width, stroke_linecap="round")]
    if rare:
        drawn.insert(0, tag("g", faint, fill="none", stroke_width=0.5, stroke_opacity=0.4))
        thin = shape("path", d="M-9 0H9", stroke=INK, stroke_width=0.5)
        keys.append((thin, f"Flown at most {counted(rare, 'time')}"))
    return drawn, [*keys]


def _gaps(plan: Plan, statistics: Sequence[PointStatistics], view: _View) -> Keyed:
    timed = [(p.x, p.y, s.max_gap_s) for p, s in zip(plan.points, statistics) if s.cost is not None]
    if not timed:
        return [], []
    rows = np.array(timed, dtype=float)
    gaps_s = rows[:, 2]
    step_s = time_step_s(max(np.ptp(gaps_s) / (len(_GAP_COLOURS) - 1), gaps_s.max() / 20, 1))
    classes = (gaps_s // step_s).astype(int)
    first, count = int(classes.min()), int(np.ptp(classes)) + 1
    size = _dot_size(plan, view)
    drawn, keys = [], []
    for rank, shade in enumerate(np.linspace(0, len(_GAP_COLOURS) - 1, count).round().astype(int)):
        colour = _GAP_COLOURS[shade if count > 1 else 2]
        dots = "".join(f"M{pair}h0" for pair in view.pairs(rows[classes == first + rank, :2]))
        drawn.append(shape("path", d=dots, stroke=colour, stroke_width=size))
        low_s = (first + rank) * step_s
        meaning = f"{duration(low_s)} to {duration(low_s + step_s)}"
        keys.append((shape("circle", r=6, fill=colour), meaning))
    return [tag("g", drawn, stroke_linecap="round")], [*keys]


def _skipped(plan: Plan, view: _View) -> Keyed:
    def crosses(pairs: Sequence[str], arm: float, colour: str) -> Markup:
        cross = (
            f"m{-arm:g} {-arm:g}l{2 * arm:g} {2 * arm:g}m0 {-2 * arm:g}l{-2 * arm:g} {2 * arm:g}"
        )
        path = "".join(f"M{pair}{cross}" for pair in pairs)
        return shape("path", d=path, stroke=colour, stroke_width=arm / 2)

    drawn, keys = [], []
    for status, (colour, meaning) in _SKIPPED.items():
        pairs = view.pairs([(point.x, point.y) for point in plan.points if point.status == status])
        if pairs:
            drawn.append(crosses(pairs, round(min(_dot_size(plan, view) / 2.5, 4.0), 1), colour))
            keys.append((crosses(["0 0"], 4.0, colour), f"{meaning} ({len(pairs):,})"))
    return drawn, [*keys]


def _dot_size(plan: Plan, view: _View) -> float:
    """Most of the usual distance between neighbours."""
    xy = view.place([(point.x, point.y) for point in plan.points])
    sample = xy[:: max(len(xy) // 50, 1)]
    distances = np.sort(np.linalg.norm(sample[:, None] - xy, axis=2), axis=1)
    spacing = np.median(distances[:, 1]) if len(xy) > 1 else math.inf
    return float(np.clip(0.85 * spacing, 2.0, 16.0))


def _furniture(plan: Plan, view: _View) -> Iterator[Markup]:
    """Bases, a scale bar, a north arrow and the frame."""
    for base in plan.scenario.bases:
        ((x, y),) = view.place((base.x, base.y)).tolist()
        yield shape("path", transform=f"translate({x:g} {y:g})", **_BASE)
        anchor = "start" if x < 90 else "end" if x > view.width - 90 else "middle"
        shift = {"start": -8, "middle": 0, "end": 8}[anchor]
        yield text(x + shift, y + 21, shortened(base.name), anchor, class_="halo")
    bar_m = round_step(60 / view.scale)
    bar, bottom = bar_m * view.scale, view.height - 12
    yield tag("path", d=f"M14 {bottom - 6:.0f}v6h{bar:.1f}v-6", fill="none", stroke=INK)
    length = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"
    yield text(20 + bar, bottom + 1, length, "start", class_="halo")
    yield tag("path", d=f"M{view.width - 18} 24l6 20l-6 -5l-6 5z", fill=INK)
    yield text(view.width - 18, 19, "N", class_="halo")
    frame = {"width": view.width - 1, "height": round(view.height) - 1}
    yield shape("rect", x=0.5, y=0.5, **frame, fill="none", stroke="#cfd6dc")
