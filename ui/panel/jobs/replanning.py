"""Carrying a plan on after a change, while its drones are flying."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QGroupBox, QHBoxLayout, QVBoxLayout, QWidget

from ....planner.options.declaration import Option, declared
from ....planner.options.limits import MAX_DRONES
from ....planner.options.options import Options
from ....planner.options.requests import Change
from ..plan.shown_plan import ShownPlan
from ..state.changes import changed, fingerprints
from ..widgets.editors import ListBox, TypedBox
from ..widgets.form import form_layout, plain_label, scrolling
from ..widgets.question import Question
from .session import Session

# What a replan can take over from the Mission page: its layers, then the options that go with them.
_PARTS = {
    "Area": (("AREA", "POINTS"), ("CORRIDOR_WIDTH",)),
    "Hazards": (
        ("OBSTACLES", "MORE_OBSTACLES"),
        ("OBSTACLE_HEIGHT", "DEFAULT_HEIGHT", "CEILING_FIELD"),
    ),
    "Priority": (("PRIORITY",), ("PRIORITY_FIELD",)),
    "Terrain": (("DEM", "MORE_DEMS"), ()),
}
_STATES = {"": "Flies as before", "WITHDRAW": "Withdraw: home now", "LOST": "Lost"}


class ReplanDialog(Question):
    """``mission`` holds the parameters that the Mission page now comes to."""

    def __init__(
        self,
        plan: ShownPlan,
        now_s: float | None,
        mission: dict[str, Any],
        changed: list[str],
        parent: QWidget,
    ) -> None:
        super().__init__("Replan after a change", "Replan", parent)
        self._mission = mission
        options = {option.name: option for option in (*declared(Change), *declared(Options))}
        self.form.add(self.rows, options["at"])
        self.form.add(self.rows, replace(options["mission_time"], default=None), "As planned")
        elapsed_s = (datetime.now().astimezone() - plan.start).total_seconds()
        at_s = elapsed_s if now_s is None else now_s
        at_s = at_s if 0 <= at_s < plan.summary["mission_s"] else 0
        self.form.set_values({"at": round(max(at_s, plan.summary["replanned_s"] or 0) / 60, 2)})
        self._layers = {part: QCheckBox(part) for part in _PARTS}
        self._states: dict[str, ListBox] = {}
        self._added: dict[tuple[str, str], TypedBox] = {}
        self.form.editors["at"].setFocus()
        self.rows.addRow(self._fleet_box(plan))
        self.rows.addRow(self._layers_box(changed))

    def parameters(self) -> dict[str, Any]:
        parameters = super().parameters()
        for drone, box in self._states.items():
            if box.currentData():
                parameters.setdefault(box.currentData(), []).append(drone)
        for (name, place), box in self._added.items():
            if box.value():
                parameters.setdefault(name, []).append(f"{place}={box.value()}")
        for name in (*self.taken(), "TIME_LIMIT", "ITERATIONS", "ENGINE"):
            parameters[name] = self._mission.get(name)
        return parameters

    def taken(self) -> list[str]:
        """The mission's parameters that it takes over. A replan cannot unset an option."""
        parts = [_PARTS[part] for part, box in self._layers.items() if box.isChecked()]
        options = [name for _, names in parts for name in names if name in self._mission]
        return [*(name for names, _ in parts for name in names), *options]

    def _fleet_box(self, plan: ShownPlan) -> QWidget:
        fleet = QWidget()
        layout = form_layout(fleet)
        for drone in plan.colours:
            box = self._states[drone] = ListBox()
            box.setObjectName("state")
            for name, text in _STATES.items():
                box.addItem(text, name)
            layout.addRow(plain_label(drone), box)
        stocks = dict.fromkeys((sortie["base"], sortie["type"]) for sortie in plan.sorties.values())
        mixed = len({kind for _, kind in stocks}) > 1
        for base, kind in stocks:
            place, row = f"{base}:{kind}" if mixed else base, QHBoxLayout()
            for name, unit in (("ADD_DRONES", "drones"), ("ADD_BATTERIES", "batteries")):
                option = Option(name, None, unit, "integer", "", unit, 0, MAX_DRONES)
                count = self._added[name, place] = TypedBox(option)
                count.suggest(0)
                row.addWidget(count)
            layout.addRow(plain_label(f"Add at {place}"), row)
        scroll = scrolling(fleet)
        scroll.setMinimumHeight(min(fleet.sizeHint().height(), 240))
        group = QGroupBox("Fleet")
        QVBoxLayout(group).addWidget(scroll)
        group.layout().setContentsMargins(0, 0, 0, 0)
        return group

    def _layers_box(self, changed: list[str]) -> QWidget:
        group = QGroupBox("Take as they now are on the Mission page")
        layout = QHBoxLayout(group)
        for part, box in self._layers.items():
            layers, options = _PARTS[part]
            box.setEnabled(any(name in self._mission for name in layers))
            # A zone that has just been drawn must not be flown through for want of a tick.
            box.setChecked(box.isEnabled() and bool(set(changed) & {*layers, *options}))
            layout.addWidget(box)
        return group


class Replanning:
    def __init__(self, session: Session) -> None:
        self._session = session

    def ask(self) -> None:
        session, mission = self._session, self._session.page.mission()
        plan, record = session.plan_page.plan, session.record
        if plan is None:
            return
        # Nothing says which hazards a plan from elsewhere knows.
        changes = changed(record.made_with, mission) + ["OBSTACLES"] * record.is_foreign
        now_s = session.plan_page.player.now_s()
        dialog = ReplanDialog(plan, now_s, mission.values(), changes, session.page)

        def replan() -> None:
            taken, now = dialog.taken(), fingerprints(mission)
            made_with = {
                name: digest for name, digest in record.made_with.items() if name not in taken
            }
            made_with.update({name: now[name] for name in taken if name in now})
            parameters = {"PLAN": session.plan_file(), **dialog.parameters()}
            session.make_plan("replan", parameters, replace(record, made_with=made_with, file=""))

        dialog.accepted.connect(partial(session.attempt, replan))
        dialog.open()
