"""Files and data frames as the layers that the planner takes. All cleaning is the planner's."""

from __future__ import annotations

import os
from typing import Any

from ..planner.errors import InputError
from ..planner.options.declaration import Option, declared
from ..planner.options.inputs import Inputs, Layer
from ..planner.options.values import refuse_unknown
from ..planner.reading.files.formats import read_file
from ..planner.reading.files.sheets import is_table
from .vectors import frame_layer, read_layer


def read_inputs(**sources: Any) -> Inputs:
    """Each source is a path, "FILE|layername=NAME", a GeoDataFrame, a DataFrame or None.

    An input that may be repeated also takes a list of those.
    """
    options = {option.name: option for option in declared(Inputs)}
    refuse_unknown(sources, options)
    layers: dict[str, Any] = {
        name: _read_all(options[name], source)
        for name, source in sources.items()
        if source is not None
    }
    return Inputs(**layers)


def _read_all(option: Option, source: Any) -> Layer | str | tuple[Layer | str, ...] | None:
    if not (option.repeatable and isinstance(source, (list, tuple))):
        return _read(option, source)
    layers = tuple(_read(option, item) for item in source)
    return layers[0] if len(layers) == 1 else layers or None


def _read(option: Option, source: Any) -> Layer | str:
    if isinstance(source, (str, os.PathLike)):
        source = os.fspath(source)
        if not source.strip():
            raise InputError(f"The path given for {option.name} is blank; give a file.")
        if option.kind == "raster":
            return os.path.abspath(os.path.expanduser(source))
        if is_table(source):
            return source
        return read_file(source, option.name) or read_layer(source, option.kind == "table")
    if option.kind != "raster":
        import pandas as pd

        if isinstance(source, Layer):
            return source
        if isinstance(source, (pd.DataFrame, pd.Series)):
            return frame_layer(source, option.name if option.kind == "table" else "")
    wanted = "a file's path" + ("" if option.kind == "raster" else " or a GeoDataFrame")
    raise InputError(f"A {type(source).__name__} cannot be used as {option.name}; give {wanted}.")
