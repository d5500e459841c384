"""Which legs a base's drones may not fly, because they would leave its range on the way."""

from __future__ import annotations

import math

import numpy as np

from ..scenario.model import Scenario
from .site import Site


def legs_out_of_range(scenario: Scenario, site: Site) -> dict[str, np.ndarray]:
    """By the name of a base whose range bars anything, a mark for each pair of nodes."""
    limited = [base for base in scenario.bases if scenario.range_m(base) < math.inf]
    strays = {base.name: site.strays(base) for base in limited}
    first_air = len(site.points) + len(scenario.bases)
    barred = {}
    for base in scenario.bases if limited else ():
        home = site.base_node(base.name)
        legs = strays.get(base.name, np.zeros((len(site.xy),) * 2, dtype=bool)).copy()
        # A place that cannot be left for home is no place to be.
        closed = legs[home] | legs[:, home]
        closed[first_air:] = False
        legs[closed] = legs[:, closed] = True
        # A drone may swap at another base only if all its own legs are in that one's range too.
        if scenario.options.swap_anywhere:
            others = [name for name in strays if name != base.name and (strays[name] & ~legs).any()]
            nodes = list(map(site.base_node, others))
            legs[nodes] = legs[:, nodes] = True
        legs[first_air:, home] = False
        np.fill_diagonal(legs, False)
        if legs.any():
            barred[base.name] = legs
    return barred


def range_note(scenario: Scenario) -> str:
    """A sentence to follow a message on points out of range, if a maximum range may be why."""
    ranges_m = sorted({scenario.range_m(base) for base in scenario.bases} - {math.inf})
    if not ranges_m:
        return ""
    listed = " or ".join(f"{range_m:g}" for range_m in ranges_m)
    return f" Routes also stay within the maximum range of {listed} m from their base."
