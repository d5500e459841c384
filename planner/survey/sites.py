"""Whether a drone may be at one place: a base, or wherever a replan finds it."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point, box

from ..errors import InputError
from ..scenario.model import Scenario
from .airspace import base_places, free_air, nearest_inside
from .clearance import radius_m
from .gaps import gaps_within, require_ground
from .geometry import bounds_of, overlapping, union


def check_bases(scenario: Scenario) -> tuple[str, ...]:
    """Refuse a base that no drone may leave. The warnings include the elevation model's."""
    options, warnings = scenario.options, list(scenario.dem.warnings if scenario.dem else ())
    obstacles = [obstacle for obstacle in scenario.obstacles if not obstacle.geometry.is_empty]
    boxes, radius = bounds_of(o.geometry for o in obstacles), radius_m(options.clearance)
    for base in scenario.bases:
        if scenario.dem is not None:
            require_ground(scenario.dem, np.array([[base.x, base.y]]), f'base "{base.name}"')
        near = [obstacles[i] for i in overlapping(boxes, (base.x, base.y) * 2, radius)]
        apart = [
            (o.is_overflown(options), o.geometry.distance(Point(base.x, base.y))) for o in near
        ]
        is_low, gap_m = min((pair for pair in apart if pair[1] <= radius), default=(False, None))
        if gap_m is None:
            continue
        named = f'Base "{base.name}" at {scenario.projection.describe(base.x, base.y)}'
        if is_low:
            warnings.append(
                f"{named} is within the clearance of a low obstacle; "
                "check that a drone can climb straight up from it."
            )
        elif gap_m:
            raise InputError(
                f"{named} is {gap_m:.1f} m from an obstacle, inside the clearance of "
                f"{options.clearance:g} m; move the base or lower the clearance."
            )
        else:
            raise InputError(f"{named} is inside an obstacle; move the base into the open.")
    return tuple(warnings)


def way_out(scenario: Scenario, x: float, y: float) -> tuple[float, float]:
    """The place itself if it is in free air, else the nearest free air that a base reaches."""
    here, radius = Point(x, y), radius_m(scenario.options.clearance)
    no_fly = [o.geometry for o in scenario.obstacles if not o.is_overflown(scenario.options)]
    if not any(shape.distance(here) <= radius for shape in no_fly if not shape.is_empty):
        return x, y
    bases, reach_m = base_places(scenario), 100 + 4 * radius
    while True:
        airspace = free_air(scenario, np.vstack([bases, (x, y)]), reach_m)
        air = airspace.reached_from(bases)
        air = union(airspace.rooms) if air.is_empty else air
        square = box(x - reach_m, y - reach_m, x + reach_m, y + reach_m)
        air = air.intersection(square)
        if scenario.dem is not None:
            air = air.difference(gaps_within(scenario.dem, square.bounds))
        spot = nearest_inside(air, x, y)
        # Only within the reach are all obstacles known.
        if spot is not None and here.distance(Point(spot)) < reach_m:
            return spot
        reach_m *= 2
