"""KML: a bare line for each sortie, and a styled overview with times for Google Earth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from shapely.geometry.base import BaseGeometry

from ..geo.geometry import chains, parts
from ..plan.clock import clock, clock_time, start_text
from ..plan.model import Plan
from ..text.markup import Markup, decimal, kml_document, lines, tag
from ..text.palette import drone_colour
from ..text.wording import counted
from .flight import Flight, ground_m

SUFFIX = ".kml"
OVERVIEW = "overview.kml"

_DOT = "https://maps.google.com/mapfiles/kml/shapes/placemark_circle.png"


def write(flight: Flight) -> bytes:
    """Only the part in the air, since an app that imports the line flies to every vertex."""
    name = tag("name", _title(flight))
    line = _line(flight, flight.stops)
    return kml_document([name, tag("Placemark", name, _time_span(flight), line)])


def overview(plan: Plan, flights: Sequence[Flight]) -> bytes:
    scenario = plan.scenario
    styles = [
        _style("area", "#ffffff", fill_alpha=0x20),
        _style("no-fly", "#d7191c", fill_alpha=0x60),
        _style("overflown", "#999999", fill_alpha=0x40),
        *(_style(f"drone{n}", drone_colour(n), fill_alpha=0) for n in range(len(plan.drones))),
    ]
    places = [(base.name, base.x, base.y) for base in scenario.bases]
    places += [(f"Pad of {pad.drone}", pad.x, pad.y) for pad in plan.pads]
    bases = (
        tag(
            "Placemark",
            tag("name", name),
            tag("Point", _coordinates(plan, [x], [y])),
        )
        for name, x, y in places
    )
    obstacles = (
        _on_the_ground(
            plan, o.geometry, "overflown" if o.is_overflown(scenario.options) else "no-fly"
        )
        for o in scenario.obstacles
    )
    area = scenario.area
    return kml_document(
        [
            tag("name", f"Mission of {start_text(plan)}"),
            *styles,
            None if area is None else _folder("Area", [_on_the_ground(plan, area, "area")]),
            _folder("Obstacles", obstacles) if scenario.obstacles else None,
            _folder("Bases", bases),
            *_drones(plan, flights),
        ]
    )


def _drones(plan: Plan, flights: Sequence[Flight]) -> Iterator[Markup]:
    for index, drone in enumerate(plan.drones):
        own = [flight for flight in flights if flight.sortie.drone == drone.name]
        if own:
            style = tag("styleUrl", f"#drone{index}")
            yield _folder(drone.name, (_sortie(flight, style) for flight in own))


def _sortie(flight: Flight, style: Markup) -> Markup:
    plan = flight.plan
    times = f"{clock(plan, flight.start_s)} to {clock(plan, flight.sortie.land_s)}"
    route = tag(
        "Placemark",
        tag("name", _title(flight)),
        tag("description", f"{times}, {counted(flight.photos, 'photo')}"),
        _time_span(flight),
        style,
        _line(flight, flight.waypoints),
    )
    stops = [stop for stop in flight.stops if stop.photos]
    mode, places = _heights(flight, stops)
    photos = (
        tag(
            "Placemark",
            tag("name", f"Point {stop.photos[0]}"),
            tag("TimeStamp", _time("when", plan, stop.arrive_s)),
            style,
            tag("Point", mode, tag("coordinates", place)),
        )
        for stop, place in zip(stops, places)
    )
    return _folder(f"Sortie {flight.sortie.number}, {times}", [route, *photos])


def _title(flight: Flight) -> str:
    return f"{flight.sortie.drone}, sortie {flight.sortie.number}"


def _folder(name: str, children: Any) -> Markup:
    return tag("Folder", tag("name", name), lines(children))


def _style(name: str, colour: str, fill_alpha: int) -> Markup:
    blue_first = colour[5:7] + colour[3:5] + colour[1:3]
    solid = tag("color", f"ff{blue_first}")
    return tag(
        "Style",
        tag("IconStyle", solid, tag("scale", 0.5), tag("Icon", tag("href", _DOT))),
        tag("LabelStyle", tag("scale", 0)),
        tag("LineStyle", solid, tag("width", 2)),
        tag("PolyStyle", tag("color", f"{fill_alpha:02x}{blue_first}")),
        id=name,
    )


def _time(name: str, plan: Plan, time_s: float) -> Markup | None:
    time = clock_time(plan, round(time_s))
    return tag(name, time.isoformat()) if time else None


def _time_span(flight: Flight) -> Markup:
    begin = _time("begin", flight.plan, flight.start_s)
    return tag("TimeSpan", begin, _time("end", flight.plan, flight.sortie.land_s))


def _heights(flight: Flight, places: Sequence[Any]) -> tuple[Markup, list[str]]:
    """KML has no "above take-off". On level ground that is the same as above the ground."""
    launch_m = ground_m(flight.scenario, flight.launch)
    mode = tag("altitudeMode", "relativeToGround" if launch_m is None else "absolute")
    return mode, [
        f"{decimal(lon)},{decimal(lat)},{decimal(place.alt_m + (launch_m or 0), 2)}"
        for place, (lon, lat) in zip(places, flight.lonlat(places))
    ]


def _line(flight: Flight, places: Sequence[Any]) -> Markup:
    mode, coordinates = _heights(flight, places)
    return tag("LineString", mode, tag("coordinates", " ".join(coordinates)))


def _on_the_ground(plan: Plan, geometry: BaseGeometry, style: str) -> Markup:
    shapes = []
    for part in parts(geometry):
        first, *holes = (_coordinates(plan, *chain.T) for chain in chains(part))
        if part.geom_type == "Polygon":
            inner = (tag("innerBoundaryIs", tag("LinearRing", hole)) for hole in holes)
            shapes.append(tag("Polygon", tag("outerBoundaryIs", tag("LinearRing", first)), inner))
        elif part.geom_type == "Point":
            shapes.append(tag("Point", first))
        else:
            shapes.append(tag("LineString", tag("tessellate", 1), first))
    return tag("Placemark", tag("styleUrl", f"#{style}"), tag("MultiGeometry", shapes))


def _coordinates(plan: Plan, x: Any, y: Any) -> Markup:
    lon, lat = plan.scenario.projection.to_lonlat(x, y)
    pairs = zip(lon.tolist(), lat.tolist())
    return tag("coordinates", " ".join(f"{decimal(a, 7)},{decimal(b, 7)}" for a, b in pairs))
