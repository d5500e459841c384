"""The fleets that were tried, as an output layer."""

from __future__ import annotations

from ..planfile.layers import FIELDS, Table, make_table
from .sizing import Sizing


def sizing_table(sizing: Sizing) -> Table:
    names = [field.name for field in FIELDS["sizing"][:-1]]
    values = []
    for row in sizing.rows:
        mixed = len({part.type for part in row.fleet}) > 1
        fleet = "; ".join(
            f"{part.base}{f' ({part.type})' if mixed else ''}: "
            f"{part.drones} + {part.spare_batteries}"
            for part in row.fleet
        )
        values.append((*(getattr(row, name) for name in names), fleet))
    return make_table("sizing", None, FIELDS["sizing"], None, values)
