"""How attribute tables read: minutes in place of seconds, and rounded numbers."""

from __future__ import annotations

from qgis.core import QgsEditorWidgetSetup, QgsField, QgsVectorLayer

_SECONDS = " (s)"
_KEPT_IN_SECONDS = ("offset",)  # a camera's clock is corrected in seconds
_UNITS_WITHOUT_DECIMALS = ("(s²)", "(°)", "length (m)")
_LETTER_PX, _NARROWEST_PX = 8, 110


def make_readable(layer: QgsVectorLayer) -> None:
    """The stored values stay as they are: minutes are virtual fields, and rounding is for show."""
    hidden = set()
    for field in layer.fields():
        name, alias = field.name(), field.alias()
        if not _is_decimal(field):
            continue
        if alias.endswith(_SECONDS) and not any(word in name for word in _KEPT_IN_SECONDS):
            minutes = QgsField(name.removesuffix("_s") + "_min", field.type())
            index = layer.addExpressionField(f'round("{name}" / 60, 1)', minutes)
            layer.setFieldAlias(index, alias.removesuffix(_SECONDS) + " (min)")
            hidden.add(name)
        decimals = 0 if alias.endswith(_UNITS_WITHOUT_DECIMALS) else 1 if "(" in alias else 2
        shown = {"Precision": decimals, "AllowNull": True, "Min": -1e15, "Max": 1e15}
        layer.setEditorWidgetSetup(
            layer.fields().indexOf(name), QgsEditorWidgetSetup("Range", shown)
        )
    table = layer.attributeTableConfig()
    table.update(layer.fields())
    columns = {column.name: column for column in table.columns()}
    ordered = []
    for name in list(columns):
        if name in hidden:
            columns[name].hidden = True
            ordered.append(columns.pop(name.removesuffix("_s") + "_min"))
        if name in columns:
            ordered.append(columns[name])
    for column in ordered:  # wide enough for the unit at the end of its heading
        heading = layer.attributeDisplayName(layer.fields().indexOf(column.name))
        column.width = max(_LETTER_PX * len(heading), _NARROWEST_PX)
    table.setColumns(ordered)
    layer.setAttributeTableConfig(table)


def _is_decimal(field: QgsField) -> bool:
    return field.typeName().lower() in ("real", "double")
