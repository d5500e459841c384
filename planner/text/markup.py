"""One small builder for KML, WPML, SVG and HTML, in which text always stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable
from typing import Any

# Control characters, line separators, direction overrides and what XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """Text that is already markup, and so is not escaped again."""


def printable(text: str) -> str:
    """The text on one line, with a space for each character that a file or a reader chokes on."""
    return _UNPRINTABLE.sub(" ", text)


def tag(name: str, /, *children: Any, **attributes: Any) -> Markup:
    """An element. Children are text, numbers, elements, iterables of those, or None for nothing.

    In attribute names ``_`` stands for ``-``, and a last one is dropped, as in ``class_``.
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_content(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    if name == "meta":  # HTML allows it no closing tag
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{_content(children)}</{name}>")


def lines(children: Iterable[Any]) -> Markup:
    """The children on a line each, which keeps long files readable in an editor."""
    return Markup("".join(f"\n{_content(child)}" for child in children if child is not None) + "\n")


def kml_document(children: Iterable[Any], **namespaces: str) -> bytes:
    prefixes = {f"xmlns:{prefix}": address for prefix, address in namespaces.items()}
    document = tag("Document", lines(children))
    root = tag("kml", document, xmlns="http://www.opengis.net/kml/2.2", **prefixes)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'.encode()


def decimal(value: float, places: int = 8) -> str:
    """A number with a dot, no exponent and no trailing zeros."""
    text = f"{round(value, places) + 0.0:.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def _content(child: Any) -> str:
    if child is None:
        return ""
    if isinstance(child, Markup):
        return child
    if isinstance(child, str):
        return html.escape(printable(child))
    if isinstance(child, int):
        return f"{child:d}"
    if isinstance(child, float) or not isinstance(child, Iterable):
        return decimal(child)
    return "".join(map(_content, child))
