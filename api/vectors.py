"""Finds and reads the layer that a user means in a vector file or a data frame."""

from __future__ import annotations

import json
import re
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ..planner.errors import InputError
from ..planner.options.inputs import Layer
from ..planner.reading.sheets import LAYER_MARK, split_source, unicode_text
from ..planner.text.typed import listed, shown
from .engines import features_of, installed_engine

_JSON = (".geojson", ".json")
_TEXT = (*_JSON, ".kml", ".gpx")
_DECLARED_ENCODING = re.compile(r"""\A(\s*<\?xml[^>]*?encoding=["'])([\w-]+)""")
_ZIPPED = (".shp", ".gpkg", ".geojson", ".kml", ".gpx")
_GPX_LAYERS = ("waypoints", "tracks", "routes")


def read_layer(source: str, as_table: bool = False) -> Layer:
    """One layer of a file; all the folders of a KML file; the waypoints of a GPX file."""
    path, wanted = split_source(source)
    if path.is_file() and not path.stat().st_size:
        raise InputError(f'"{path.name}" is an empty file; save the layer again.')
    engine = installed_engine()
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as scratch:
            # The engines warn of measures and open rings, which the planner deals with.
            warnings.simplefilter("ignore")
            readable = _in_utf8(path, Path(scratch))
            found = [(d, *layer) for d in _datasets(readable) for layer in engine.layers(d)]
            chosen = _chosen(path, found, wanted, as_table)
            layers = [engine.read(dataset, index) for dataset, index in chosen]
            if path.suffix.lower() in _JSON:
                _check_complete(readable, layers[0])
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
    return Layer(name, crs, features_of(geometries, columns))


def _in_utf8(path: Path, scratch: Path) -> Path:
    """The file, or a copy in UTF-8 of a text format that GDAL would refuse in its own encoding."""
    if path.suffix.lower() not in _TEXT:
        return path
    data = path.read_bytes()
    text = unicode_text(data)
    if text is None:
        declared = _DECLARED_ENCODING.match(data[:200].decode("latin-1"))
        named = declared[2].lower() if declared else "utf-8"
        text = data.decode("cp1252" if named == "utf-8" else named, "replace")
    if text.encode() == data:
        return path
    copy = scratch / path.name
    copy.write_bytes(_DECLARED_ENCODING.sub(r"\1UTF-8", text, count=1).encode())
    return copy


def _check_complete(path: Path, layer: Layer) -> None:
    """GDAL passes over a malformed GeoJSON feature without a word, and it may be an obstacle."""
    try:
        # Only the count matters, so geometry and properties are let go as they are parsed.
        written = json.loads(path.read_bytes(), object_hook=lambda item: item.get("features"))
    except ValueError:
        return  # GDAL forgives more than the standard does.
    if isinstance(written, list) and len(written) > len(layer.features):
        raise InputError(
            f'Only {len(layer.features):,} of the {len(written):,} features in "{path.name}" are '
            'valid GeoJSON; give each the type "Feature", or save the layer again.'
        )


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
