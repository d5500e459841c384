"""Plans small enough to check on paper, built without the planner."""

from dataclasses import replace

import numpy as np
from pyproj import CRS

from revisit_planner.planner.flight.timing import Motion
from revisit_planner.planner.geo.dem import read_dem
from revisit_planner.planner.geo.projection import Projection
from revisit_planner.planner.options.apps import Handling
from revisit_planner.planner.options.camera import PRESETS
from revisit_planner.planner.options.options import Options
from revisit_planner.planner.plan.model import Drone, Plan, Sortie, Waypoint
from revisit_planner.planner.scenario.model import Base, FleetRow, PicturePoint, Scenario

PLAIN = Handling()  # no jerk limit, and no time to take off or to touch down
# A climb to 60 m takes 20 s, and a level leg of 100 m takes 10 s and 5 s more for its stop.
OPTIONS = Options(
    altitude=60.0,
    speed=10.0,
    acceleration=2.0,
    flight_time=5.0,
    swap_time=30.0,
    start_time="2026-05-04T09:30:00+02:00",
)
POINTS = (PicturePoint(1, 100, 0), PicturePoint(2, 200, 0, priority=2), PicturePoint(3, 400, 0))


def fly(drone, number, takeoff_s, stops, start=(0, 0), end=None, alt_m=60.0, options=OPTIONS):
    """A sortie timed by the planner's model. A stop is a point, or a via's x, y and height."""
    end = end or start
    rows = [("takeoff", *start, 0.0, None), ("via", *start, alt_m, None)]
    for stop in stops:
        photo = isinstance(stop, PicturePoint)
        rows.append(
            ("photo", stop.x, stop.y, alt_m, stop.point_id) if photo else ("via", *stop, None)
        )
    rows += [("via", *end, alt_m, None), ("land", *end, 0.0, None)]
    return timed(drone, number, takeoff_s, rows, options)


def timed(drone, number, takeoff_s, rows, options=OPTIONS):
    """Rows are kind, x, y, height and point."""
    motion = Motion(options.speed, options, PLAIN, 2.0)
    legs_s = motion.path_s(np.array([row[1:4] for row in rows], dtype=float))
    waypoints, clock = [], float(takeoff_s)
    for (kind, *place, point_id), leg_s in zip(rows, [0.0, *legs_s.tolist()]):
        arrive_s = clock + round(leg_s, 9)
        clock = arrive_s + options.photo_time * (kind == "photo")
        waypoints.append(Waypoint(kind, *map(float, place), arrive_s, clock, point_id))
    return Sortie(drone, number, tuple(waypoints))


def good_plan():
    """A-1 pictures points 1 and 2 twice from (0, 0); B-1 pictures point 3 once from (500, 0)."""
    scenario = Scenario(
        options=OPTIONS,
        projection=Projection(13.0, 43.0),
        camera=PRESETS["mavic-3e"].camera,
        bases=(Base("A", 0, 0), Base("B", 500, 0)),
        fleet=(FleetRow("A", "quad", 1, 1, 10, 5), FleetRow("B", "quad", 1, 0, 10, 5)),
        points=POINTS,
        stored_handling=PLAIN,
    )
    sorties = (
        fly("A-1", 1, 0, POINTS[:2]),
        fly("A-1", 2, 200, POINTS[:2]),
        fly("B-1", 1, 0, POINTS[2:], start=(500, 0)),
    )
    drones = (Drone("A-1", "A", "quad"), Drone("B-1", "B", "quad"))
    return Plan(scenario, POINTS, drones, sorties, 600.0, 0.0, 100.0, 30.0, 1e5, "auto", "python")


def with_scenario(plan, **changes):
    return replace(plan, scenario=replace(plan.scenario, **changes))


def with_options(plan, **changes):
    return with_scenario(plan, options=replace(plan.scenario.options, **changes))


def with_sorties(plan, *sorties):
    """Each replaces the sortie of its drone and number, or is added."""
    merged = {(sortie.drone, sortie.number): sortie for sortie in (*plan.sorties, *sorties)}
    return replace(plan, sorties=tuple(merged[key] for key in sorted(merged)))


def with_waypoint(plan, row, **changes):
    """Changes a waypoint of the first sortie."""
    waypoints = list(plan.sorties[0].waypoints)
    waypoints[row] = waypoints[row]._replace(**changes)
    return with_sorties(plan, replace(plan.sorties[0], waypoints=tuple(waypoints)))


def with_terrain(plan, folder, ground_m):
    """Cells of 10 m from (-100, -100) to (600, 100), with heights ``ground_m(x, y)``."""
    x, y = np.meshgrid(np.arange(-95, 600, 10), np.arange(95, -100, -10))
    heights = np.nan_to_num(ground_m(x, y) + np.zeros(x.shape), nan=-9999)
    header = "ncols 70\nnrows 20\nxllcorner -100\nyllcorner -100\ncellsize 10\nNODATA_value -9999"
    np.savetxt(folder / "dem.asc", heights, fmt="%.2f", header=header, comments="")
    projection = plan.scenario.projection
    crs = CRS(f"+proj=aeqd +lat_0={projection.lat} +lon_0={projection.lon} +datum=WGS84")
    (folder / "dem.prj").write_text(crs.to_wkt("WKT1_ESRI"))
    return with_scenario(plan, dem=read_dem(folder / "dem.asc", projection, (0, 0, 500, 0)))
