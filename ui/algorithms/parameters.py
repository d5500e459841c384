"""Processing parameters made from the planner's declarations."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...planner.options.declaration import Option

PLAN_FILTER = "Plan files (*.gpkg)"
HTML_FILTER = "HTML files (*.html)"

PLAN = Option(
    "plan", None, "Plan file", "plan", "The GeoPackage that planning or replanning wrote.",
    essential=True, required=True,
)  # fmt: skip

# A QGIS layer holds one kind of geometry, so zones, power lines and masts come in several.
MORE_OBSTACLES = Option(
    "more_obstacles", None, "More obstacle layers", "layers",
    "Further layers of polygons, lines or points, used together with the obstacles.",
)  # fmt: skip
MORE_DEMS = Option(
    "more_dems", None, "More elevation models", "rasters",
    "Further tiles, or a coarser model that fills the gaps of a fine one.",
)  # fmt: skip

# Dialogs offer the plan file last written, which may be a temporary one that is hard to find.
latest_plan: dict[str, str] = {}

_Source = QgsProcessing.SourceType
_SOURCE_TYPES = {
    "polygon": [_Source.TypeVectorPolygon, _Source.TypeVectorLine],
    "point": [_Source.TypeVectorPoint],
    "any": [_Source.TypeVectorAnyGeometry],
    "": [_Source.TypeVector],
}


def parameter_for(option: Option) -> QgsProcessingParameterDefinition:
    parameter = _of_kind(option, option.label + (f" ({option.unit})" if option.unit else ""))
    several = " Separate several with commas." if option.kind == "texts" else ""
    parameter.setHelp(option.help + several)
    flags, Flag = parameter.flags(), QgsProcessingParameterDefinition.Flag
    if option.default in (None, ()) and not option.required:
        flags |= Flag.FlagOptional
    if not option.essential:
        flags |= Flag.FlagAdvanced
    parameter.setFlags(flags)
    return parameter


def _of_kind(option: Option, label: str) -> QgsProcessingParameterDefinition:
    name, kind, default = option.parameter, option.kind, option.default
    if kind in ("number", "integer"):
        return _number(option, label)
    if kind == "flag":
        return QgsProcessingParameterBoolean(name, label, default)
    if kind == "choice":
        return QgsProcessingParameterEnum(
            name, label, list(option.choices), defaultValue=default, usesStaticStrings=True
        )
    if kind == "datetime":
        return QgsProcessingParameterDateTime(name, label)
    # The priority field may belong to either of two layers, which a field list cannot follow.
    if kind == "field" and option.name != "priority_field":
        return QgsProcessingParameterField(name, label, default, option.parent.upper())
    if kind in ("layer", "table"):
        return QgsProcessingParameterFeatureSource(name, label, _SOURCE_TYPES[option.geometry])
    if kind == "layers":
        return QgsProcessingParameterMultipleLayers(name, label, _Source.TypeVectorAnyGeometry)
    if kind == "rasters":
        return QgsProcessingParameterMultipleLayers(name, label, _Source.TypeRaster)
    if kind == "raster":
        return QgsProcessingParameterRasterLayer(name, label)
    if kind == "folder":
        return QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder)
    if kind == "plan":
        parameter = QgsProcessingParameterFile(name, label, fileFilter=PLAN_FILTER)
        parameter.setGuiDefaultValueOverride(latest_plan.get("path"))
        return parameter
    return QgsProcessingParameterString(name, label, default or None)


def _number(option: Option, label: str) -> QgsProcessingParameterNumber:
    Type = QgsProcessingParameterNumber.Type
    whole = option.kind == "integer"
    parameter = QgsProcessingParameterNumber(
        option.parameter, label, Type.Integer if whole else Type.Double, option.default
    )
    if option.minimum is not None:
        parameter.setMinimum(option.minimum)
    if option.maximum is not None:
        parameter.setMaximum(option.maximum)
    if not whole:
        parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
    return parameter
