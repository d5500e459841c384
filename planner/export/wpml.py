"""DJI's WPML route in a .kmz file, for DJI Pilot 2 and for DJI Fly."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..options.aircraft import AIRCRAFT
from ..plan.clock import clock_time
from ..text.markup import Markup, decimal, kml_document, lines, tag
from . import dji
from .app import App
from .flight import Flight, Stop
from .options import ExportOptions

_PILOT_NAMESPACE = "http://www.dji.com/wpmz/1.0.2"
_FLY_NAMESPACE = "http://www.uav.com/wpmz/1.0.2"
_FLY_AIRCRAFT = (68, 0, None)
_FLY_SMOOTH_WAYPOINTS = 120
_STOP_AND_TURN = "toPointAndStopWithDiscontinuityCurvature"
_ABOVE_TAKEOFF = "relativeToStartPoint"


def _write(flight: Flight, options: ExportOptions, fly: bool) -> bytes:
    """The app rebuilds the waylines from the template, so both describe the same route."""
    start = clock_time(flight.plan, flight.start_s)
    planned_ms = round(1000 * start.timestamp()) if start else None
    template = [
        *_fields(author="Revisit Planner", createTime=planned_ms, updateTime=planned_ms),
        _mission_config(flight, options, fly, waylines=False),
        None if fly else tag("Folder", lines(_template(flight))),
    ]
    waylines = [
        _mission_config(flight, options, fly, waylines=True),
        tag("Folder", lines(_waylines(flight, fly))),
    ]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, children in (("template.kml", template), ("waylines.wpml", waylines)):
            entry = zipfile.ZipInfo(f"wpmz/{name}")  # a fixed date, so equal plans give equal files
            entry.external_attr = 0o644 << 16
            document = kml_document(children, wpml=_FLY_NAMESPACE if fly else _PILOT_NAMESPACE)
            archive.writestr(entry, document, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _fields(**values: Any) -> list[Markup]:
    """A wpml element for each value that is not None, in the order given."""
    return [tag(f"wpml:{name}", value) for name, value in values.items() if value is not None]


def _mission_config(flight: Flight, options: ExportOptions, fly: bool, waylines: bool) -> Markup:
    """The route ends above the landing place, so landing on the spot is right at any base.

    Carrying on without a signal keeps to the detours and the height layers; going home does not.
    """
    drone, variant, payload = (not fly and AIRCRAFT[options.aircraft].dji_numbers) or _FLY_AIRCRAFT
    config = _fields(
        flyToWaylineMode="safely",
        finishAction="autoLand",
        exitOnRCLost="goContinue",
        executeRCLostAction="goBack",
        takeOffSecurityHeight=None if fly else round(min(max(flight.stops[0].alt_m, 2), 20), 2),
        globalTransitionalSpeed=_cruise_mps(flight),
        globalRTHHeight=flight.return_height_m if waylines and not fly else None,
        droneInfo=_fields(droneEnumValue=drone, droneSubEnumValue=variant),
        payloadInfo=None if fly else _fields(payloadEnumValue=payload, payloadPositionIndex=0),
    )
    return tag("wpml:missionConfig", lines(config))


def _template(flight: Flight) -> Iterator[Markup]:
    yield from _fields(
        templateType="waypoint",
        templateId=0,
        waylineCoordinateSysParam=_fields(coordinateMode="WGS84", heightMode=_ABOVE_TAKEOFF),
        autoFlightSpeed=_cruise_mps(flight),
        globalHeight=round(flight.stops[0].alt_m, 2),
        gimbalPitchMode="usePointSetting",
        globalWaypointHeadingParam=_heading(flight),
        globalWaypointTurnMode=_STOP_AND_TURN,
        globalUseStraightLine=1,
    )
    heading, turn = _heading(flight), _turn()
    for index, stop, point, speed in _waypoints(flight):
        fields = _fields(
            index=index,
            ellipsoidHeight=round(stop.alt_m, 2),
            height=round(stop.alt_m, 2),
            useGlobalHeight=0,
            useGlobalSpeed=0,
            waypointSpeed=speed,
            useGlobalHeadingParam=0,
            waypointHeadingParam=heading,
            useGlobalTurnParam=0,
            waypointTurnParam=turn,
            useStraightLine=1,
            gimbalPitchAngle=-90,
            actionGroup=_action_group(index, stop, fly=False),
        )
        yield tag("Placemark", point, fields)


def _waylines(flight: Flight, fly: bool) -> Iterator[Markup]:
    yield from _fields(
        templateId=0,
        executeHeightMode=_ABOVE_TAKEOFF,
        waylineId=0,
        distance=0,
        duration=0,
        autoFlightSpeed=_cruise_mps(flight),
    )
    heading, turn = _heading(flight, enable=1), _turn()
    for index, stop, point, speed in _waypoints(flight):
        fields = _fields(
            index=index,
            executeHeight=round(stop.alt_m, 2),
            waypointSpeed=speed,
            waypointHeadingParam=heading,
            waypointTurnParam=turn,
            useStraightLine=1,
            actionGroup=_action_group(index, stop, fly),
        )
        yield tag("Placemark", point, fields)


def _waypoints(flight: Flight) -> Iterator[tuple[int, Stop, Markup, float]]:
    legs = zip(flight.stops, flight.lonlat(flight.stops), flight.paces_mps())
    for index, (stop, place, speed) in enumerate(legs):
        yield index, stop, tag("Point", tag("coordinates", ",".join(map(decimal, place)))), speed


def _cruise_mps(flight: Flight) -> float:
    return round(flight.fleet.speed_mps, 2)


def _heading(flight: Flight, enable: int | None = None) -> list[Markup]:
    return _fields(
        waypointHeadingMode="smoothTransition",
        waypointHeadingAngle=_signed_heading_deg(flight),
        waypointPoiPoint="0,0,0",
        waypointHeadingAngleEnable=enable,
        waypointHeadingPathMode="followBadArc",
    )


def _signed_heading_deg(flight: Flight) -> float:
    return flight.heading_deg - 360 * (flight.heading_deg > 180)


def _turn() -> list[Markup]:
    return _fields(waypointTurnMode=_STOP_AND_TURN, waypointTurnDampingDist=0)


def _action_group(index: int, stop: Stop, fly: bool) -> list[Markup] | None:
    actions = []
    if index == 0:
        actions.append(("gimbalRotate", _tilt_down(fly)))
    if dji.wait_s(stop) > 0:
        actions.append(("hover", _fields(hoverTime=dji.wait_s(stop))))
    for point_id in stop.photos:
        photo = _fields(
            payloadPositionIndex=0,
            fileSuffix=None if fly or point_id is None else f"point{point_id}",
            useGlobalPayloadLensIndex=0 if fly else None,
        )
        actions.append(("takePhoto", photo))
    if not actions:
        return None
    group = _fields(
        actionGroupId=index,
        actionGroupStartIndex=index,
        actionGroupEndIndex=index,
        actionGroupMode="sequence",
        actionTrigger=_fields(actionTriggerType="reachPoint"),
    )
    for number, (function, params) in enumerate(actions):
        action = _fields(
            actionId=number, actionActuatorFunc=function, actionActuatorFuncParam=params
        )
        group += _fields(action=action)
    return group


def _tilt_down(fly: bool) -> list[Markup]:
    return _fields(
        gimbalHeadingYawBase="aircraft" if fly else "north",
        gimbalRotateMode="absoluteAngle",
        gimbalPitchRotateEnable=1,
        gimbalPitchRotateAngle=-90,
        gimbalRollRotateEnable=0,
        gimbalRollRotateAngle=0,
        gimbalYawRotateEnable=0,
        gimbalYawRotateAngle=0,
        gimbalRotateTimeEnable=0,
        gimbalRotateTime=0,
        payloadPositionIndex=0,
    )


def _pilot_settings(flights: Sequence[Flight], options: ExportOptions) -> list[str]:
    return [
        f"In Flight Route, import the file. It was written for the aircraft {options.aircraft}.",
        "Keep the heights relative to the take-off point, and the finish action Land.",
        "On signal loss the file carries on along the route. Change that if your rules forbid it.",
        *dji.settings(flights),
    ]


def _fly_settings(flights: Sequence[Flight], options: ExportOptions) -> list[str]:
    return [
        "DJI Fly has no import. Save any waypoint mission, then copy the file over that mission's "
        "Android/data/dji.go.v5/files/waypoint/UUID/UUID.kmz, under the same name.",
        "Open the mission and check that it shows this route. Do not edit or save it on the "
        "controller: that turns straight legs into curves.",
        "End of Flight must be Land. On signal loss the file carries on along the route, but some "
        "aircraft go home whatever it says.",
        *dji.settings(flights),
    ]


def _fly_cautions(flights: Sequence[Flight], options: ExportOptions) -> list[str]:
    warnings = dji.cautions(flights, options)
    most = max(len(flight.stops) for flight in flights)
    if most > _FLY_SMOOTH_WAYPOINTS:
        warnings.append(
            f"A file has {most} waypoints, and DJI Fly is reported to lag or fail past about "
            f"{_FLY_SMOOTH_WAYPOINTS}: if it does, plan with MAX_WAYPOINTS {_FLY_SMOOTH_WAYPOINTS}."
        )
    return warnings


PILOT = App(
    label="DJI Pilot 2",
    suffix="-pilot.kmz",
    capacity=65_535,
    unit="waypoints",
    prepare=dji.with_stops,
    size=lambda flight: len(flight.stops),
    sure_waypoints=lambda flight, capacity: capacity,
    write=partial(_write, fly=False),
    settings=_pilot_settings,
    cautions=dji.cautions,
    max_speed_mps=dji.MAX_SPEED_MPS,
)
FLY = replace(
    PILOT,
    label="DJI Fly",
    suffix="-fly.kmz",
    capacity=200,
    sure_waypoints=lambda flight, capacity: min(capacity, _FLY_SMOOTH_WAYPOINTS),
    write=partial(_write, fly=True),
    settings=_fly_settings,
    cautions=_fly_cautions,
)
