"""XML as a tree of elements. It defines no entities and fetches nothing, so any file is safe."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_MARKUP = re.compile(
    r"""(?P<text>[^<]+)
    | <(?P<closing>/?)(?:[\w.-]+:)?(?P<tag>[\w.-]+)(?![\w.:-])
      (?P<rest>(?:[^<>"']|"[^"<]*"|'[^'<]*')*)>
    | <!\[CDATA\[(?P<literal>.*?)\]\]> | <!--.*?--> | <\?.*?\?> | <!DOCTYPE[^<>]*>
    | (?P<stray><)""",
    re.VERBOSE | re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""(?<![\w.-])([\w.-]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_DEEPEST = 200


@dataclass
class Element:
    """Tags have no namespace prefix."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Element] = field(default_factory=list)
    text: str = ""

    def find(self, *tags: str) -> Iterator[Element]:
        """The outermost elements with one of those tags, at any depth."""
        for child in self.children:
            if child.tag in tags:
                yield child
            elif child.children:
                yield from child.find(*tags)

    def value(self, tag: str) -> str:
        """The text of the first child with that tag, or blank."""
        return next((child.text.strip() for child in self.children if child.tag == tag), "")


def parse(text: str) -> Element:
    """A nameless element that holds the document. ValueError says on which line it is broken."""
    opened = [Element("")]
    for found in _MARKUP.finditer(text):
        inner, tag = opened[-1], found["tag"]
        is_crossed = found["closing"] and tag != inner.tag
        if found["stray"] or is_crossed or len(opened) > _DEEPEST:
            raise ValueError(f"line {len(text[: found.end()].splitlines())} is not valid XML")
        if found["closing"]:
            opened.pop()
        elif tag:
            pairs = _ATTRIBUTE.findall(found["rest"])
            element = Element(tag, {name: html.unescape(value) for name, _, value in pairs})
            inner.children.append(element)
            if not found["rest"].endswith("/"):
                opened.append(element)
        elif not inner.children:
            inner.text += found["literal"] or html.unescape(found["text"] or "")
    if len(opened) > 1:
        raise ValueError("it is cut short")
    return opened[0]
