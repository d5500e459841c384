"""When each point is pictured: as the photos show where there are some, or else as planned."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from .model import Observed, Sortie


def visits_s(sorties: Iterable[Sortie], observed: Sequence[Observed]) -> dict[int, list[float]]:
    """By point id, the times of its pictures in order."""
    judged_s = {(entry.drone, entry.sortie): entry.until_s for entry in observed}
    visits = defaultdict(list)
    for sighting in (sighting for entry in observed for sighting in entry.sightings):
        visits[sighting.point_id].append(sighting.time_s)
    for sortie in sorties:
        from_s = judged_s.get((sortie.drone, sortie.number), -math.inf)
        for stop in sortie.waypoints:
            if (
                stop.kind == "photo"
                and stop.point_id is not None
                and from_s < stop.arrive_s < math.inf
            ):
                visits[stop.point_id].append(stop.arrive_s)
    return {point_id: sorted(times) for point_id, times in visits.items()}
