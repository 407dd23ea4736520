"""A pasted definition, such as `z_j := 1/(en).`, cut down to its formula."""

from __future__ import annotations

import re

from boundcalc.formula.cursor import Cursor
from boundcalc.formula.tokens import Token, outermost
from boundcalc.model import options
from boundcalc.model.names import STANDARD, canonical, spoken

_RELATIONS = ("<", "<=", ">", ">=", "==")


def drop_punctuation(cursor: Cursor) -> None:
    tokens = cursor.tokens
    if len(tokens) > 2 and tokens[-2].kind == "op" and tokens[-2].text in (".", ",", ";"):
        del tokens[-2]
    if len(tokens) > 2 and tokens[0].text == "==":  # a spreadsheet's formula
        del tokens[0]


def drop_defined_name(cursor: Cursor, signs: tuple[str, ...]) -> None:
    """Remove `NAME :=` from the front, with any of these signs, or `=: NAME` from the end."""
    tokens = cursor.tokens
    if size := _name_size(tokens):
        name, rest = tokens[:size], tokens[size + 1 if tokens[size].text == "&" else size :]
        is_lower_bound = rest[0].text == ">=" and name[0].text in ("z_j", "s_j") and "==" in signs
        if rest[0].kind == "op" and (rest[0].text in signs or is_lower_bound):
            cursor.tokens = rest[1:]
            _check(cursor, name)
            return
    for place in outermost(tokens, 0):
        if tokens[place].text == "=:" and place + _name_size(tokens[place + 1 :]) + 2 == len(tokens):
            outer = [k for k in outermost(tokens, 0, place) if tokens[k].kind == "op"]
            is_chain = not any(tokens[k].text == "if" for k in outer)  # in a ≥ b =: z_j, it is b that has the name
            first = max((k + 1 for k in outer if is_chain and tokens[k].text in _RELATIONS), default=0)
            cursor.tokens = [*tokens[first:place], tokens[-1]]
            _check(cursor, tokens[place + 1 : -1] or tokens[place : place + 1])
            return


def _name_size(tokens: list[Token]) -> int:
    """How many tokens the name at the front has: 1 for z_j, 4 for z(j), and 0 if there is none."""
    if tokens[0].kind != "name":
        return 0
    has_argument = [token.text for token in tokens[1:4:2]] == ["(", ")"] and tokens[2].kind == "name"
    return 4 if has_argument else 1


def _check(cursor: Cursor, name: list[Token]) -> None:
    """Refuse the definition of something else than was asked for."""
    letter, _, index = name[0].text.partition("_")
    index = name[2].text if len(name) > 1 else canonical(index)
    if index not in ("j", "n") and any(token.kind == "name" and token.text == index for token in cursor.tokens):
        cursor.fail(f"this counts the levels by {index[:30]}", "Write j for the level.", name[0], name[-1])
    defined = letter if index == "j" else name[0].text
    parameter = re.match(r"(\w+) of --", cursor.label)
    if parameter and defined.replace("_", "") != parameter[1]:
        message = f"this names {spoken(defined)[:30]}, but stands in the place of {parameter[1]}"
        cursor.fail(message, f"Parameters go by their place. Give {parameter[1]} here.", name[0], name[-1])
    wanted = re.search(r"(?:^|--(?:set )?)(\w[\w-]*) ?=?$", cursor.label)
    if wanted and defined != canonical(wanted[1]) and (defined in STANDARD or options.find(defined)):
        message = f"this defines {spoken(defined)}, but is given for {wanted[1]}"
        cursor.fail(message, "Give it to its own option, or leave the name out.", name[0], name[-1])
