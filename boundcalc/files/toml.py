"""What our TOML files share: a schema, and values that are formulas."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from boundcalc.model import limits
from boundcalc.model.errors import UNDECODED, InputError, LimitError, require_decoded
from boundcalc.model.names import canonical

QUOTES = 'Formulas need straight quotes, as in z = "1/n"; LaTeX needs single ones.'


def content_of(text: str, name: object, schema: int, hint: str = QUOTES) -> dict[str, Any]:
    """Its keys but for the schema, which must be this one. `hint` is for a text that is no TOML."""
    if max(map(len, re.findall(r"(?m)^[^=\n#]*=", text)), default=0) > 200:  # tomllib is quadratic in a dotted key
        raise LimitError(f"{name} has a key past the limit of 200 characters", "Keys are short names.")
    for number, line in enumerate(text.split("\n") if UNDECODED.search(text) else (), 1):
        require_decoded(line.partition("#")[0], f"line {number} of {name}")
    try:
        content = tomllib.loads(text.replace("\u00a0", " "), parse_float=_exact)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {str(error)[:200]}", hint) from None
    found = content.pop("schema", schema)
    if type(found) is not int or found != schema:
        hint = "Update boundcalc to read it." if type(found) is int and found > schema else f"Write schema = {schema}."
        raise InputError(f"{name} has schema {str(found)[:20]}, but this boundcalc reads schema {schema}", hint)
    return content


def _exact(literal: str) -> str:
    """A float stays the decimal that was written."""
    if literal.lstrip("+-") in ("inf", "nan"):
        raise ValueError(f"{literal} is not a number")
    return literal.replace("_", "")


def formula(value: object, key: str, name: object) -> str:
    if type(value) not in (str, int) or (type(value) is int and value.bit_length() > 3 * limits.DIGITS):
        raise InputError(f"{key[:40]} in {name} must be a number or a formula", f'Write {key[:40]} = "...".')
    return str(value)


def symbols(table: object, title: str, name: object) -> dict[str, str]:
    """A table of formulas, by the canonical names of its keys."""
    if not isinstance(table, dict):
        raise InputError(f"{title} in {name} must be a table", f"Write [{title}], and below it n = 100.")
    values = {canonical(key): formula(value, key, name) for key, value in table.items()}
    if len(values) < len(table):
        raise InputError(f"{name} gives a symbol twice under [{title}], in two spellings", "Remove one.")
    return values
