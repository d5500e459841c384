"""The ways out that a message of the planner names, for the panel to offer as buttons."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ....planner.errors import InputError
from ....planner.options.declaration import Option
from ....planner.options.labels import ASIDE, NAME, USERS_TEXT, named_option
from ....planner.options.values import read

_ASKING_FOR = "(?:give|set|choose|check|raise|lower|allow|or) (?:an?|the|their|its)"


def advised(text: str, options: Mapping[str, Option]) -> list[dict[str, Any]]:
    """Each way out that a message names: values to set together, or one option and None.

    They follow its cause, after a colon or a semicolon. What it says is lacking counts too.
    """
    remedy = "".join(re.split(r"[:;] ", USERS_TEXT.sub("", text), maxsplit=1)[1:])
    ways: list[dict[str, Any]] = [{"dem": None}] if "add a model" in remedy else []
    for clause in re.split(r"; |, or ", remedy):
        named = _named(clause, options)
        values = {name: value for name, value in named.items() if value is not None}
        ways += [values] if values else [{name: None} for name in named]
    ways += [{name: None} for name, o in options.items() if f" no {o.label.lower()}" in text]
    return [way for index, way in enumerate(ways) if way not in ways[:index]]


def _named(clause: str, options: Mapping[str, Option]) -> dict[str, Any]:
    clause = ASIDE.sub(lambda found: f" {found[1]}" if found[1] else "", clause)
    named: dict[str, Any] = {}
    for found in NAME.finditer(clause):
        if (option := named_option(found, options)) is not None:
            named.setdefault(option.name, _value(option, found["value"]))
    # Longer labels first, so that "the priority field" is not also taken for "the priority".
    for option in sorted(options.values(), key=lambda option: -len(option.label)):
        spellings = "|".join(map(re.escape, (option.label.lower(), option.name.replace("_", " "))))
        clause, count = re.subn(rf"\b{_ASKING_FOR} (?:{spellings})\b", "", clause)
        if count:
            named.setdefault(option.name, None)
    return named


def _value(option: Option, text: str | None) -> Any:
    if text is None or option.kind not in ("number", "integer", "choice"):
        return True if option.kind == "flag" and not option.default else None
    try:
        return read(option, text.replace(",", ""))
    except InputError:
        return None
