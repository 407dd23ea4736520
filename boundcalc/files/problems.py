"""Problem files: TOML with `schema = 1`, the options as keys, and the symbols' values under [set]."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from boundcalc.files import storage, toml
from boundcalc.model import limits
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical, did_you_mean, has_name, spoken
from boundcalc.model.setting import OPTIONS, Option, Setting, option_named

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
        if not (option := option_named(key)):
            hint = did_you_mean(key, [o.key for o in OPTIONS.values()]) + "A symbol's value goes under [set]."
            raise InputError(f"{path} has the unknown key {key[:40]!r}", hint)
        if option.name in given:
            raise InputError(f"{path} gives {option.key} twice, in two spellings", "Remove one.")
        given[option.name] = _value(option, value, path)
    if stray := [name for name in symbols if _is_a_stray_option(name, symbols, given)]:
        raise InputError(
            f"{path} has the option {stray[0]} under [set]", "Move it above [set]: TOML puts every later key there."
        )
    return Setting(given, symbols), others


def _is_a_stray_option(name: str, symbols: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """A symbol may have an option's name, if a formula uses it or if its value is a number that the option refuses."""
    if not (option := option_named(name)) or option.is_a_symbol_too:
        return False
    takes_no_number = option.kind not in ("count", "formula")
    if takes_no_number and re.fullmatch(r"[-+0-9./e ]+", str(symbols[name])):
        return False
    others = [*given.values(), *[text for key, text in symbols.items() if key != name]]
    return not any(has_name(str(text), name) for text in others)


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


def is_problem_file(file: str) -> bool:
    with suppress(InputError):
        return os.path.isfile(file) and os.path.getsize(file) > 0 and bool(load(file))
    return False


def save(path: Any, setting: Setting, others: Mapping[str, str]) -> None:
    """Write a setting that holds text, lists of text and flags only.

    Only what differs is changed in the problem file at that path, or else in the one that the setting was loaded from.
    """
    from boundcalc.files import toml  # tomlkit is slow to import

    target, text, line_end = Path(os.path.abspath(os.path.expanduser(path))), f"schema = {SCHEMA}\n", "\n"
    if model := next(filter(is_problem_file, (str(target), *setting.sources)), None):
        text, line_end = storage.read_text(model), "\r\n" if b"\r" in Path(model).read_bytes() else "\n"
    old, new = _tables(*parse(text, target), target), _tables(setting, others, target)
    changes = {
        title: {key: values.get(key) for key in values | old[title] if values.get(key) != old[title].get(key)}
        for title, values in new.items()
    }
    text = toml.edited(text, changes, lambda key: canonical(key).replace("-", "_"))
    storage.write(path, text.replace("\n", line_end))


def _tables(setting: Setting, others: Mapping[str, str], file: Path) -> dict[str, dict[str, Any]]:
    """The keys and values of that file by their table, where "" is the top level."""
    given = {
        option.key: _relative(value, file.parent) if option.kind == "file" else value
        for option in OPTIONS.values()
        if (value := setting.options.get(option.name)) is not None
    }
    return {
        title: {spoken(key): _whole_if_it_is(value) for key, value in table.items()}
        for title, table in zip(("", *_TABLES), (given, setting.symbols, others), strict=True)
    }


def _relative(file: str, folder: Path) -> str:
    if file == storage.STANDARD_INPUT:
        return file
    try:
        return Path(os.path.relpath(os.path.expanduser(file), folder)).as_posix()
    except ValueError:  # on another drive
        return os.path.abspath(file)


def _whole_if_it_is(value: Any) -> Any:
    return int(value) if isinstance(value, str) and re.fullmatch(r"0|[1-9][0-9]{0,17}", value) else value
