"""Sorts an export by pilot, for the page that each is handed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Callable

from ..plan.handout import Duty, Handout
from ..plan.model import Plan
from .app import App
from .flight import Flight
from .options import ExportOptions
from .sheet import precautions
from .shooting import camera_settings


def handouts(
    plan: Plan,
    files: Mapping[str, Flight],
    app: App,
    options: ExportOptions,
    sheet: str,
    warnings_of: Callable[[str], Sequence[str]],
) -> Iterator[Handout]:
    """One for each drone that has a file or an order, with that drone's own figures throughout."""
    for drone in (drone.name for drone in plan.drones):
        own = {name: flight for name, flight in files.items() if flight.sortie.drone == drone}
        flights = list(own.values())
        orders = tuple(order.text for order in plan.orders if order.drone == drone and order.text)
        if not (own or orders):
            continue
        yield Handout(
            plan,
            drone,
            app.limits.label,
            sheet,
            duties=tuple(_duty(name, flight) for name, flight in own.items()),
            orders=orders,
            settings=(*app.settings(flights, options), *camera_settings(flights)) if own else (),
            precautions=tuple(precautions(plan, list(files.values()), drone)) if files else (),
            warnings=tuple(warnings_of(drone)),
        )


def _duty(name: str, flight: Flight) -> Duty:
    return Duty(
        flight.sortie,
        flight.waypoints,
        name,
        flight.start_s,
        flight.land_s,
        flight.airborne,
        flight.return_height_m,
    )
