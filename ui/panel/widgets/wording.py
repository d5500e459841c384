"""The planner's messages in the panel's words: labels in place of PARAMETERS and --flags."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ....planner.errors import InputError
from ....planner.options.declaration import Option
from ....planner.options.values import read
from .form import choice_label

_USERS_TEXT = re.compile(r'("[^"]*")')
_ASIDE = re.compile(r" \((?:--[a-z][^()]*|([A-Z][A-Z_]+))\)")
# Not part of a path or a longer name. A value may follow, as in "RESERVE of 25" or "OBJECTIVE=gap".
_NAME = re.compile(
    r"(?<![\w/\\.-])(?P<name>[A-Z][A-Z_]+|--[a-z][a-z-]+)(?![\w/\\-]|\.\w)"
    r"(?:(?P<link>=| to | of | )(?P<value>-?\d[\d,]*(?:\.\d+)?|[a-z][a-z0-9-]*))?"
)
_ASKING_FOR = "(?:give|set|choose|check|raise|lower|allow|or) (?:an?|the|their|its)"
_PLAIN_WORDS = {"GSD"}


def in_panel_words(text: str, options: Mapping[str, Option]) -> str:
    """``options`` are by name, with the labels that the panel shows."""

    def without_aside(found: re.Match) -> str:
        return found[0] if found[1] and found[1].lower() not in options else ""

    def labelled(found: re.Match) -> str:
        option = _option(found, options)
        if option is None:
            return found[0]
        rest = found[0][len(found["name"]) :]
        if option.kind == "choice" and found["value"] in option.choices:
            rest = f" set to “{choice_label(option.name, found['value'])}”"
        return f"“{option.label}”{rest.replace('=', ' ')}"

    pieces = _USERS_TEXT.split(text)
    pieces[::2] = [_NAME.sub(labelled, _ASIDE.sub(without_aside, piece)) for piece in pieces[::2]]
    return "".join(pieces)


def advised(text: str, options: Mapping[str, Option]) -> list[dict[str, Any]]:
    """Each way out that a message names: values to set together, or one option and None.

    They follow its cause, after a colon or a semicolon. What it says is lacking counts too.
    """
    ways: list[dict[str, Any]] = []
    remedy = "".join(re.split(r"[:;] ", _USERS_TEXT.sub("", text), maxsplit=1)[1:])
    for clause in re.split(r"; |, or ", remedy):
        named = _named(clause, options)
        values = {name: value for name, value in named.items() if value is not None}
        ways += [values] if values else [{name: None} for name in named]
    ways += [{name: None} for name, o in options.items() if f" no {o.label.lower()}" in text]
    return [way for index, way in enumerate(ways) if way not in ways[:index]]


def _named(clause: str, options: Mapping[str, Option]) -> dict[str, Any]:
    clause = _ASIDE.sub(lambda found: f" {found[1]}" if found[1] else "", clause)
    named: dict[str, Any] = {}
    for found in _NAME.finditer(clause):
        if (option := _option(found, options)) is not None:
            named.setdefault(option.name, _value(option, found["value"]))
    # Longer labels first, so that "the priority field" is not also taken for "the priority".
    for option in sorted(options.values(), key=lambda option: -len(option.label)):
        spellings = "|".join(map(re.escape, (option.label.lower(), option.name.replace("_", " "))))
        clause, count = re.subn(rf"\b{_ASKING_FOR} (?:{spellings})\b", "", clause)
        if count:
            named.setdefault(option.name, None)
    return named


def _option(found: re.Match, options: Mapping[str, Option]) -> Option | None:
    name = found["name"]
    return None if name in _PLAIN_WORDS else options.get(name.lstrip("-").replace("-", "_").lower())


def _value(option: Option, text: str | None) -> Any:
    if text is None or option.kind not in ("number", "integer", "choice"):
        return True if option.kind == "flag" and not option.default else None
    try:
        return read(option, text.replace(",", ""))
    except InputError:
        return None
