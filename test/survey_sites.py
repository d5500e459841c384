"""Small sites for the survey's tests, in metres around one place in the Alps."""

import numpy as np
import pyproj
import rasterio
from shapely.geometry import LineString

from revisit_planner.planner.flight.timing import Motion
from revisit_planner.planner.geo.dem import read_dem
from revisit_planner.planner.geo.projection import Projection
from revisit_planner.planner.options.camera import Camera
from revisit_planner.planner.options.options import Options
from revisit_planner.planner.scenario.model import Base, Obstacle, Scenario

ALPS = Projection(8.2, 46.8)
# From the default 80 m it shows 100 m across and 50 m along.
CAMERA = Camera(10, 5, 8, 4000)


def site(area=None, obstacles=(), bases=(), points=(), priorities=(), dem=None, **options):
    return Scenario(
        Options(**options),
        ALPS,
        CAMERA,
        tuple(Base(f"B{i}", x, y) for i, (x, y) in enumerate(bases)),
        (),
        area,
        tuple(points),
        tuple(o if isinstance(o, Obstacle) else Obstacle(o) for o in obstacles),
        tuple(priorities),
        dem,
    )


def write_raster(path, values, crs, transform, nodata=None, **band):
    height, width = values.shape
    profile = {"count": 1, "dtype": values.dtype, "crs": crs, "transform": transform}
    with rasterio.open(path, "w", "GTiff", width, height, nodata=nodata, **profile) as file:
        file.write(values, 1)
        for name, value in band.items():
            setattr(file, name, (value,))
    return path


def terrain(folder, height_at, cell_m=10, half_m=600):
    """A model whose cells are square with the site's own axes; ``height_at`` takes x and y."""
    centres = np.arange(-half_m, half_m, cell_m) + cell_m / 2
    x, y = np.meshgrid(centres, centres[::-1])
    crs = pyproj.CRS(proj="aeqd", lon_0=ALPS.lon, lat_0=ALPS.lat, datum="WGS84").to_wkt()
    transform = rasterio.Affine(cell_m, 0, -half_m, 0, -cell_m, half_m)
    values = (height_at(x, y) + 0 * x).astype("float32")
    path = write_raster(folder / "terrain.tif", values, crs, transform)
    return read_dem(path, ALPS, (-half_m, -half_m, half_m, half_m))


def line_of(path):
    return LineString(path[:, :2])


def sampled(path, step_m=0.25):
    """Rows of x, y and height all along a path."""
    rows = []
    for a, b in zip(path, path[1:]):
        rows.append(np.linspace(a, b, int(np.hypot(*(b - a)[:2]) / step_m) + 2))
    return np.vstack(rows)


def flown_share(scenario, legs, pairs, speed_mps=8.0):
    """Each path's time over the promised time, having checked its ends and its waypoint count."""
    motion = Motion.of(scenario, speed_mps)
    promised, shares = legs.travel_s(speed_mps), []
    for i, j in pairs:
        path = legs.path(i, j)
        assert len(path) - 2 <= (0 if legs.corners is None else legs.corners[i, j])
        assert np.allclose(path[[0, -1], 2], legs.cruise_m[[i, j]])
        shares.append(motion.path_s(path).sum() / promised[i, j])
    return np.array(shares)
