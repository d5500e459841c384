"""Reads vector files with whichever of geopandas' two engines is installed.

Geometry goes on as well-known binary without passing through shapely, which refuses a whole file
for one degenerate ring.
"""

from __future__ import annotations

import struct
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# Imported after fiona, Debian's pyproj warns that it cannot find its data.
import pyproj  # noqa: F401

from ..planner.errors import InputError
from ..planner.scenario.inputs import Feature, Layer
from ..planner.scenario.sheets import LAYER_MARK, split_source
from ..planner.scenario.typed import listed, shown
from ..planner.scenario.wkb import ARC_STEP_DEG

_ZIPPED = (".shp", ".gpkg", ".geojson", ".kml", ".gpx")
_GPX_LAYERS = ("waypoints", "tracks", "routes")
_WKB_TYPES = (
    "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon",
    "GeometryCollection",
)  # fmt: skip


def read_layer(source: str, as_table: bool = False) -> Layer:
    """One layer of a file; all the folders of a KML file; the waypoints of a GPX file."""
    path, wanted = split_source(source)
    engine = _Pyogrio() if find_spec("pyogrio") else _Fiona()
    try:
        with warnings.catch_warnings():
            # The engines warn of measures and open rings, which the planner deals with.
            warnings.simplefilter("ignore")
            found = [(d, *layer) for d in _datasets(path) for layer in engine.layers(d)]
            chosen = _chosen(path, found, wanted, as_table)
            layers = [engine.read(dataset, index) for dataset, index in chosen]
    except InputError:
        raise
    except Exception as error:  # Each engine and each GDAL driver has errors of its own.
        remedy = "save it again as GeoPackage, Shapefile, GeoJSON, KML or GPX"
        if path.suffix.lower() == ".shp":
            remedy = "keep its .shx, .dbf and .prj files beside it, or save it again"
        raise InputError(f'"{path.name}" cannot be read as a layer; {remedy}.') from error
    if chosen[0][0].lower().endswith(".gpx"):
        layers = [layer for layer in layers if layer.features][:1] or layers
    features = tuple(feature for layer in layers for feature in layer.features)
    return Layer(wanted or path.name, layers[0].crs, features)


def frame_layer(frame: Any, name: str) -> Layer:
    """A GeoDataFrame, a GeoSeries or a plain DataFrame."""
    import geopandas as gpd
    import pandas as pd

    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame)
    shapes = getattr(frame, "geometry", None)
    table = pd.DataFrame(frame)
    crs, geometries = None, [None] * len(table)
    if isinstance(shapes, gpd.GeoSeries):
        crs = shapes.crs.to_wkt() if shapes.crs else None
        geometries = [None if shape is None or shape.is_empty else shape.wkb for shape in shapes]
        table = table.drop(columns=shapes.name)
    if any(table.index.names):
        table = table.reset_index(drop=any(level in table for level in table.index.names))
    cells = table.astype(object).where(table.notna(), None)
    columns = {str(column): cells.iloc[:, i].tolist() for i, column in enumerate(cells.columns)}
    return Layer(name, crs, _features(geometries, columns))


def _datasets(path: Path) -> list[str]:
    """The file, or each file of layers inside a zip archive, however deep."""
    if path.suffix.lower() not in (".zip", ".kmz"):
        return [str(path.absolute())]
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.lower().endswith(_ZIPPED)]
    # macOS adds a "._" twin of every file.
    members = [name for name in members if not Path(name).name.startswith("._")]
    return [f"/vsizip/{{{path.absolute()}}}/{name}" for name in members]


def _chosen(
    path: Path, found: list[tuple[str, int, str, bool]], wanted: str | None, as_table: bool
) -> list[tuple[str, int]]:
    """``found`` holds each layer's dataset, index, name and whether it has geometry."""
    if not found:
        raise InputError(f'"{path.name}" is empty or holds no layer; choose another file.')
    if wanted:
        named = [layer for layer in found if layer[2] == wanted]
        named = named or [layer for layer in found if layer[2].casefold() == wanted.casefold()]
        if not named:
            raise InputError(
                f'"{path.name}" has no layer {shown(wanted)}; name one of '
                f"{listed(layer[2] for layer in found)}."
            )
        found = named
    formats = {Path(layer[0]).suffix.lower() for layer in found}
    if formats == {".gpx"} and not wanted and len({layer[0] for layer in found}) == 1:
        found = [layer for name in _GPX_LAYERS for layer in found if layer[2] == name]
    elif formats != {".kml"}:
        # QGIS keeps styles in a table beside a GeoPackage's only layer.
        found = [layer for layer in found if layer[2] != "layer_styles"] or found
        found = [layer for layer in found if layer[3] != as_table] or found
        if len(found) > 1:
            raise InputError(
                f'"{path.name}" holds the layers {listed(layer[2] for layer in found)}; name one, '
                f'as in "{path.name}{LAYER_MARK}{found[0][2]}".'
            )
    return [layer[:2] for layer in found]


def _features(geometries: Iterable[Any], columns: Mapping[str, list[Any]]) -> tuple[Feature, ...]:
    return tuple(
        Feature(wkb, {name: _plain(values[row]) for name, values in columns.items()})
        for row, wkb in enumerate(geometries)
    )


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and value != value else value


class _Pyogrio:
    def layers(self, dataset: str) -> list[tuple[int, str, bool]]:
        import pyogrio

        found = pyogrio.list_layers(dataset)
        return [(index, name, kind is not None) for index, (name, kind) in enumerate(found)]

    def read(self, dataset: str, index: int) -> Layer:
        import pyogrio

        before = pyogrio.get_gdal_config_option("OGR_ARC_STEPSIZE")
        pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": ARC_STEP_DEG})
        try:
            meta, rows, geometries, values = pyogrio.raw.read(
                dataset, layer=index, force_2d=True, return_fids=True, datetime_as_string=True
            )
        finally:
            pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": before})
        columns = {name: column.tolist() for name, column in zip(meta["fields"], values)}
        geometries = [None] * len(rows) if geometries is None else geometries
        return Layer("", meta["crs"], _features(geometries, columns))


class _Fiona:
    def layers(self, dataset: str) -> list[tuple[int, str, bool]]:
        import fiona

        found = []
        for index, name in enumerate(fiona.listlayers(dataset)):
            with self._open(dataset, index) as layer:
                found.append((index, name, layer.schema["geometry"] != "None"))
        return found

    def read(self, dataset: str, index: int) -> Layer:
        import fiona

        with fiona.Env(OGR_ARC_STEPSIZE=ARC_STEP_DEG), self._open(dataset, index) as layer:
            features = tuple(
                Feature(row["geometry"] and _wkb(row["geometry"]), dict(row["properties"]))
                for row in layer
            )
            return Layer("", layer.crs_wkt or None, features)

    def _open(self, dataset: str, index: int) -> Any:
        import fiona

        for driver in ("KML", "LIBKML", "ODS"):
            fiona.supported_drivers.setdefault(driver, "r")
        return fiona.open(dataset, layer=index)


def _wkb(geometry: Mapping[str, Any]) -> bytes:
    """Flat well-known binary of a GeoJSON-like geometry, valid or not."""
    kind = geometry["type"]
    head = struct.pack("<BI", 1, _WKB_TYPES.index(kind) + 1)
    if kind == "GeometryCollection":
        return head + _counted(map(_wkb, geometry["geometries"]))
    nested = geometry["coordinates"]
    if kind.startswith("Multi"):
        return head + _counted(_wkb({"type": kind[5:], "coordinates": part}) for part in nested)
    if kind == "Polygon":
        return head + _counted(_counted(map(_vertex, ring)) for ring in nested)
    return head + (_vertex(nested) if kind == "Point" else _counted(map(_vertex, nested)))


def _counted(items: Iterable[bytes]) -> bytes:
    whole = list(items)
    return struct.pack("<I", len(whole)) + b"".join(whole)


def _vertex(place: Any) -> bytes:
    return struct.pack("<dd", *place[:2])
