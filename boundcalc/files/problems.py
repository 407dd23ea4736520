"""Problem files: TOML with `schema = 1`, the options as keys, and the symbols' values under [set]."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from boundcalc.files import storage, toml
from boundcalc.model import limits, options
from boundcalc.model.errors import InputError
from boundcalc.model.names import did_you_mean, spoken
from boundcalc.model.options import OPTIONS, Option
from boundcalc.model.setting import Setting, uses

SCHEMA = 1
_TABLES = ("set", "calculator")  # the second keeps the REPL's values that the question does not use


def load(path: Any) -> tuple[Setting, dict[str, Any]]:
    """The setting, and the REPL's other values."""
    text = storage.read_text(path, limits.PROBLEM_FILE_BYTES)
    setting, others = parse(text, Path(os.path.expanduser(storage.name_of(path))))
    return replace(setting, sources=(storage.location(path),)), others


def parse(text: str, path: Path) -> tuple[Setting, dict[str, Any]]:
    is_toml = not path.suffixes or ".toml" in map(str.lower, path.suffixes)
    hint = toml.QUOTES if is_toml else "For a column use --z-file or --s-file, and for an instance --instance."
    content = toml.content_of(text, path, SCHEMA, hint)
    if "population" in content and "bound" in content:
        raise InputError(f"{path} states a theorem, and no question", f"Give it as --theorem {path}.")
    symbols, others = (toml.symbols(content.pop(name, {}), name, path) for name in _TABLES)
    given: dict[str, Any] = {}
    for key, value in content.items():
        if not (option := options.find(key)):
            hint = did_you_mean(key, [o.key for o in OPTIONS.values()]) + "A symbol's value goes under [set]."
            raise InputError(f"{path} has the unknown key {key[:40]!r}", hint)
        if option.name in given:
            raise InputError(f"{path} gives {option.key} twice, in two spellings", "Remove one.")
        given[option.name] = _value(option, value, path)
    if stray := [
        name
        for name, value in symbols.items()
        if (option := options.find(name, value))
        and option.kind not in ("symbol", "levels")
        and not (name in options.ALSO_SYMBOLS and uses(name, given | symbols))
    ]:
        raise InputError(
            f"{path} has the option {stray[0]} under [set]", "Move it above [set]: TOML puts every later key there."
        )
    return Setting(given, symbols), others


def _value(option: Option, value: Any, path: Path) -> Any:
    if option.kind == "flag":
        if type(value) is not bool:
            raise InputError(f"{option.key} in {path} must be true or false", f"Write {option.key} = true.")
        return value
    if option.kind in ("levels", "many", "choices") and isinstance(value, list):
        return [toml.formula(entry, option.key, path) for entry in value]
    text = toml.formula(value, option.key, path)
    if option.kind != "file" or text == storage.STANDARD_INPUT:
        return text
    beside = path.parent / os.path.expanduser(text)
    return str(beside if "\\" not in text or os.path.exists(beside) else path.parent / text.replace("\\", "/"))


def save(path: Any, setting: Setting, others: Mapping[str, str]) -> None:
    """For a setting that holds text, lists of text and flags only."""
    folder = os.path.dirname(os.path.abspath(os.path.expanduser(path)))
    lines = [f"schema = {SCHEMA}"]
    for option in (o for o in OPTIONS.values() if o.name in setting.options):
        value = setting.options[option.name]
        lines.append(f"{option.key} = {_written(_relative(value, folder) if option.kind == 'file' else value)}")
    for name, table in zip(_TABLES, (setting.symbols, others), strict=True):
        lines += (
            ["", f"[{name}]", *[f"{spoken(key)} = {_written(value)}" for key, value in table.items()]] if table else []
        )
    storage.write(path, "\n".join(lines) + "\n")


def _relative(file: str, folder: str) -> str:
    if file == storage.STANDARD_INPUT:
        return file
    try:
        return Path(os.path.relpath(os.path.expanduser(file), folder)).as_posix()
    except ValueError:  # on another drive
        return os.path.abspath(file)


def _written(value: Any) -> str:
    """JSON's strings, lists and truth values are TOML's too, but for one character."""
    if isinstance(value, str) and re.fullmatch(r"0|[1-9][0-9]{0,17}", value):
        return value
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
