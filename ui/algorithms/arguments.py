"""The values of one run's parameters, as the planner takes them."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsFeatureSource,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ...planner.errors import InputError
from ...planner.files import check_writable
from ...planner.options.declaration import Option, declared
from ...planner.options.inputs import Inputs, Layer
from ...planner.options.values import checked
from ...planner.reading.sheets import LAYER_MARK, TABLE_SUFFIXES
from .. import sources
from .parameters import MORE_OBSTACLES, PLAN

Holder = TypeVar("Holder")

_TAKE_TABLES = ("bases", "points", "fleet")


@dataclass(frozen=True)
class Arguments:
    """``options`` are those that the algorithm declares."""

    algorithm: QgsProcessingAlgorithm
    options: tuple[Option, ...]
    parameters: dict[str, Any]
    context: QgsProcessingContext

    def given(self, name: str) -> Any:
        """A parameter's value, or None. QGIS's accessors would read a bad number as the default."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        value = sources.plain(value)
        return None if isinstance(value, (str, list)) and not value else value

    def values(self, holder: type) -> dict[str, Any]:
        """The options of that dataclass which this algorithm has and the user gave."""
        values = {}
        for option in self._options(holder):
            value = self.given(option.parameter)
            if option.choices and str(value) in map(str, range(len(option.choices))):
                value = option.choices[int(value)]
            if value is not None:
                values[option.name] = value
        return values

    def checked(self, holder: type[Holder]) -> Holder:
        return checked(holder, self.values(holder))

    def inputs(self) -> Inputs:
        layers: dict[str, Any] = {o.name: self._input(o) for o in self._options(Inputs)}
        return Inputs(**layers)

    def plan_path(self) -> str:
        value = self.given(PLAN.parameter)
        if value is None:
            raise InputError("There is no plan file; give the GeoPackage that planning wrote.")
        return (value.source() if isinstance(value, QgsMapLayer) else str(value)).partition("|")[0]

    def file(self, name: str, required: bool = False) -> str | None:
        """A file or folder to write, if it is named or required."""
        if self.given(name) is None and not required:
            return None
        return self.algorithm.parameterAsFileOutput(self.destination(name), name, self.context)

    def destination(self, name: str) -> dict[str, Any]:
        """Parameters for QGIS's accessors, in which a blank output is a temporary one."""
        blank = self.given(name) is None
        return {name: QgsProcessing.TEMPORARY_OUTPUT if blank else self.parameters[name]}

    def check_destinations(self) -> None:
        """Done first, so that no search is wasted. A saved layer replaces its whole file."""
        taken = [self.plan_path()] if PLAN in self.options else []
        for parameter in self.algorithm.destinationParameterDefinitions():
            path = self.given(parameter.name())
            is_file = isinstance(path, str) and Path(path).suffix and ":" not in path[2:]
            if not is_file or isinstance(parameter, QgsProcessingParameterFolderDestination):
                continue
            check_writable(path)
            if os.path.realpath(path) in map(os.path.realpath, taken):
                raise InputError(
                    f"The output {parameter.description()} would overwrite {path}, which this run "
                    "also uses; give it a file of its own."
                )
            taken.append(path)

    def _options(self, holder: type) -> list[Option]:
        own = {(option.name, option.help) for option in self.options}
        return [option for option in declared(holder) if (option.name, option.help) in own]

    def _input(self, option: Option) -> Layer | str | None:
        value = self.given(option.parameter)
        if option.kind == "raster":
            return None if value is None else self._raster(option, value)
        table = self._table(option, value) if option.name in _TAKE_TABLES else None
        if table:
            return table
        values = [] if value is None else [value]
        if option.name == "obstacles":
            more = self.given(MORE_OBSTACLES.parameter) or []
            values += more if isinstance(more, list) else [more]
        found = [source for value in values for source in self._sources(option, value)]
        return sources.read_features(found, self.context) if found else None

    def _raster(self, option: Option, value: Any) -> str:
        layer = self.algorithm.parameterAsRasterLayer(
            self.parameters, option.parameter, self.context
        )
        if layer is None and not isinstance(value, str):
            raise _unreadable(option, value)
        return value if layer is None else sources.raster_path(layer)

    def _table(self, option: Option, value: Any) -> str | None:
        value = _whole(value)
        if isinstance(value, str):
            layer = QgsProcessingUtils.mapLayerFromString(value, self.context, False)
            path = Path(value.partition(LAYER_MARK)[0])
            if layer is None and path.suffix.lower() in TABLE_SUFFIXES and "?" not in path.name:
                return value
            value = layer or QgsProcessingUtils.mapLayerFromString(value, self.context)
        if isinstance(value, QgsVectorLayer):
            return sources.table_path(value, needs_places=option.kind == "layer")
        return None

    def _sources(self, option: Option, value: Any) -> list[QgsFeatureSource]:
        path = _whole(value)
        if isinstance(path, str) and os.path.isfile(path):
            layers = sources.layers_in(path, as_table=option.kind == "table")
            on_map = QgsProcessingUtils.mapLayerFromString(path, self.context, False)
            if len(layers) > 1 or (layers and on_map is None):
                return layers
        source = QgsProcessingUtils.variantToSource(value, self.context)
        if source is None or (isinstance(value, QgsMapLayer) and not value.isValid()):
            raise _unreadable(option, path)
        return [source]


def _whole(value: Any) -> Any:
    """The layer or path in a value, or None if only some of its features are wanted."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return value
    filtered = getattr(value, "filterExpression", "")
    if value.selectedFeaturesOnly or value.featureLimit >= 0 or filtered:
        return None
    return value.source.staticValue()


def _unreadable(option: Option, value: Any) -> InputError:
    named = f' "{value}"' if isinstance(value, str) else ""
    return InputError(
        f"{option.label}{named} cannot be opened; choose a layer of the project, or check the path."
    )
