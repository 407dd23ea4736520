"""A choice with parameters, as in heavy-tailed(3/2). They stand inside it, so that they take no symbol's name."""

from __future__ import annotations

import re
from typing import NamedTuple


class Call(NamedTuple):
    """`arguments` is None where there are no brackets."""

    name: str
    arguments: tuple[str, ...] | None


def bare(name: str) -> str:
    """Without its capitals and hyphens."""
    return re.sub(r"[-_ ]", "", name.lower())


def call_of(text: str) -> Call | None:
    """None for any other text, such as f(a) + g(b)."""
    if not (match := re.fullmatch(r"\s*([A-Za-z][-\w ]{0,40}?)\s*(?:\((.*)\))?\s*", text, re.DOTALL)):
        return None
    name, inside = match.groups()
    if inside is None or not inside.strip():
        return Call(name, None if inside is None else ())
    arguments = between_commas(re.sub(r"^\s*\[([^][]*)\]\s*$", r"\1", inside))  # also as a list
    return Call(name, tuple(arguments)) if arguments else None


def between_commas(text: str) -> list[str]:
    """The parts between the commas that stand outside all brackets. Empty if one closes that was never opened."""
    parts, start, depth = [], 0, 0
    for mark in re.finditer(r"[(){},]", text):
        depth += (mark[0] in "({") - (mark[0] in ")}")
        if depth < 0:
            return []
        if mark[0] == "," and depth == 0:
            parts.append(text[start : mark.start()].strip())
            start = mark.end()
    return [*parts, text[start:].strip()]
