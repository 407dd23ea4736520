"""Changing a TOML text so that its comments stay, as do the order and the spelling of all that does not change.

tomlkit does the editing. It drops the comment of a line that is removed, so such comments are put back afterwards.

>>> print(edited("n = 5  # small\\nr = 2  # the gap", {"": {"n": 9, "r": None}}, str), end="")
n = 9  # small
# the gap
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.items import Array, Table

_STRINGS = (r'"""(?:\\.|[^\\])*?"{3,5}', r"'''.*?'{3,5}", r'"(?:\\.|[^"\\])*"', r"'[^']*'")
# The tokens in which a #, a line end or a no-break space is not what it is elsewhere, and those characters elsewhere.
_TOKEN = re.compile("|".join((*_STRINGS, r"#[^\n]*", "\n", "\u00a0")), re.DOTALL)


def edited(text: str, changes: Mapping[str, Mapping[str, Any]], name_of: Callable[[str], str]) -> str:
    """The text with these values, which are given by table and key. The top level is "", and None removes a key.

    Two keys are the same if `name_of` gives them the same name.
    """
    text = _TOKEN.sub(lambda token: " " if token[0] == "\u00a0" else token[0], text).removesuffix("\n") + "\n"
    document = tomlkit.parse(text)

    def table(title: str) -> Any:
        """Look it up for each change, as tomlkit's view of dotted keys goes stale."""
        return document.setdefault(title, tomlkit.table()) if title else document

    for title, values in changes.items():
        by_name = {name_of(key): (key, value) for key, value in values.items()}
        for key in list(table(title)) if by_name else ():
            if name_of(key) in by_name:
                _change(table(title), key, by_name.pop(name_of(key))[1])
        if by_name:
            _add(table(title), dict(by_name.values()))
    return _with_lost_comments(text, document.as_string())


def _change(table: Any, key: str, value: Any) -> None:
    old = table[key]
    is_longer = isinstance(value, list) and isinstance(old, Array) and old == value[: len(old)]
    if value is None:
        del table[key]
    elif is_longer and not re.search(r"\n\s*,", old.as_string()):  # with leading commas, tomlkit loses the new entry
        old.extend(value[len(old) :])
    else:
        table[key] = value


def _add(table: Any, values: dict[str, Any]) -> None:
    """New keys go right below the last one. tomlkit would put them between the next table and its comment."""
    has_lines = isinstance(table, tomlkit.TOMLDocument) or (isinstance(table, Table) and not table.is_super_table())
    keys = [key for key in table if not isinstance(table[key], dict)]
    if has_lines and keys:
        table.item(keys[-1]).trivia.trail += tomlkit.dumps(values)
    else:
        table.update(values)


def _with_lost_comments(old: str, new: str) -> str:
    """The comment of a line that is gone gets a line of its own, in the same place."""
    comments = _comments(old)
    lost = Counter(comments.values()) - Counter(_comments(new).values())
    lines = new.split("\n")
    old_keys, new_keys = ([line.partition("=")[0] for line in text.split("\n")] for text in (old, new))
    above = defaultdict[int, list[str]](list)
    for change, start, end, new_start, _ in SequenceMatcher(None, old_keys, new_keys).get_opcodes():
        for number in range(start, end):
            place = new_start + (number - start if change == "equal" else 0)
            if (comment := comments.get(number)) and lost[comment] > 0 and not lines[place].endswith(comment):
                lost[comment] -= 1
                above[place].append(comment)
    return "\n".join(line for place, own in enumerate(lines) for line in (*above[place], own))


def _comments(text: str) -> dict[int, str]:
    """The comments by the index of their line."""
    comments, line = {}, 0
    for token in _TOKEN.findall(text):
        if token.startswith("#"):
            comments[line] = token
        line += token.count("\n")
    return comments
