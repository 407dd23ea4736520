"""Problem files and theorem files. Both are TOML with `schema = 1`, and their values are formulas.

A problem file has the options as keys, and the symbols' values under [set]. A theorem file has a `population` and a
`bound`, and perhaps a `name`, `requires` and [where]. A decimal is kept as the text that was written, so it is exact.

>>> setting, _ = parse('delta = 0.1\\n[set]\\nn = 100', Path("p.toml"))
>>> setting.options, setting.symbols
({'delta': '0.1'}, {'n': '100'})
"""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from boundcalc.files import storage
from boundcalc.model import limits
from boundcalc.model.descriptions import StatedTheorem
from boundcalc.model.errors import UNDECODED, InputError, LimitError, require_decoded
from boundcalc.model.names import canonical, did_you_mean, has_name, spoken
from boundcalc.model.setting import OPTIONS, Option, Setting, option_named

SCHEMA = 1
_TABLES = ("set", "calculator")  # the second keeps the REPL's values that the question does not use
_THEOREM_KEYS = ("name", "population", "bound", "requires", "where")
_EXAMPLES = {"population": 'population = "...", which λ must be at least', "bound": 'bound = "...", the bound on E[T]'}
_LONGEST_NAME = 200
_MOVE_IT = "Move it above [{}]: TOML puts every later key there."
_QUOTES = 'Formulas need straight quotes, as in z = "1/n"; LaTeX needs single ones.'


def load(path: Any) -> tuple[Setting, dict[str, Any]]:
    """The setting in a problem file, and the REPL's other values."""
    text = storage.read_text(path, limits.PROBLEM_FILE_BYTES)
    setting, others = parse(text, Path(os.path.expanduser(storage.name_of(path))))
    return replace(setting, sources=(storage.location(path),)), others


def parse(text: str, path: Path) -> tuple[Setting, dict[str, Any]]:
    is_toml = not path.suffixes or ".toml" in map(str.lower, path.suffixes)
    hint = _QUOTES if is_toml else "For a column use --z-file or --s-file, and for an instance --instance."
    content = _content(text, path, hint)
    if "population" in content and "bound" in content:
        raise InputError(f"{path} states a theorem, and no question", f"Give it as --theorem {path}.")
    symbols, others = (_symbols(content.pop(name, {}), name, path) for name in _TABLES)
    given: dict[str, Any] = {}
    for key, value in content.items():
        if not (option := option_named(key)):
            hint = did_you_mean(key, [o.key for o in OPTIONS.values()]) + "A symbol's value goes under [set]."
            raise InputError(f"{path} has the unknown key {key[:40]!r}", hint)
        if option.name in given:
            raise InputError(f"{path} gives {option.key} twice, in two spellings", "Remove one.")
        given[option.name] = _value(option, value, path)
    if stray := [name for name in symbols if _is_a_stray_option(name, symbols, given)]:
        raise InputError(f"{path} has the option {stray[0]} under [set]", _MOVE_IT.format("set"))
    return Setting(given, symbols), others


def _is_a_stray_option(name: str, symbols: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """A symbol may have an option's name, if a formula uses it or if its value is a number that the option refuses."""
    if not (option := option_named(name)) or option.is_a_symbol_too:
        return False
    if option.kind not in ("count", "formula") and re.fullmatch(r"[-+0-9./e ]+", str(symbols[name])):
        return False
    others = [*given.values(), *[text for key, text in symbols.items() if key != name]]
    return not any(has_name(str(text), name) for text in others)


def _value(option: Option, value: Any, path: Path) -> Any:
    """The option's value. The name of a file is taken from the folder of the problem file."""
    if option.kind == "flag":
        if type(value) is not bool:
            raise InputError(f"{option.key} in {path} must be true or false", f"Write {option.key} = true.")
        return value
    if option.kind in ("levels", "many", "choices") and isinstance(value, list):
        return [_formula(entry, option.key, path) for entry in value]
    text = _formula(value, option.key, path)
    if option.kind != "file" or text == storage.STANDARD_INPUT:
        return text
    beside = path.parent / os.path.expanduser(text)
    return str(beside if "\\" not in text or os.path.exists(beside) else path.parent / text.replace("\\", "/"))


def parse_theorem(text: str, file: str) -> StatedTheorem:
    if len(text) > limits.PROBLEM_FILE_BYTES:
        raise LimitError(f"{file} is past the limit of {limits.PROBLEM_FILE_BYTES // 10**6} MB", "Is it a theorem?")
    content = _content(text, file)
    table = content.get("where", {})
    if isinstance(table, dict) and (stray := [key for key in table if key.lower() in (*_THEOREM_KEYS, "schema")]):
        raise InputError(f"{file} has {stray[0]} under [where]", _MOVE_IT.format("where"))
    where = _symbols(table, "where", file)
    if unknown := [key for key in content if key not in _THEOREM_KEYS]:
        hint = did_you_mean(unknown[0], _THEOREM_KEYS) + "A theorem's own symbols go under [where]."
        raise InputError(f"{file} has the unknown key {unknown[0][:40]!r}", hint)
    if missing := [key for key in _EXAMPLES if key not in content]:
        raise InputError(f"{file} states no {missing[0]}", f"Add {_EXAMPLES[missing[0]]}.")
    requires, name = content.get("requires", []), content.get("name", Path(file).name)
    requires = requires if isinstance(requires, list) else [requires]
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _LONGEST_NAME:
        raise InputError(f"name in {file} must be a text of at most {_LONGEST_NAME} characters", 'Write name = "...".')
    if len(where) + len(requires) > limits.THEOREM_PARTS:
        message = f"{file} is past the limit of {limits.THEOREM_PARTS} definitions and requirements"
        raise LimitError(message, "Join some of them.")
    population, bound = (_formula(content[key], key, file) for key in ("population", "bound"))
    requirements = tuple(_formula(entry, "requires", file) for entry in requires)
    return StatedTheorem(" ".join(name.split()), population, bound, requirements, tuple(where.items()))


def _content(text: str, name: object, hint: str = _QUOTES) -> dict[str, Any]:
    """The keys and values of a TOML text, without its schema. `hint` is for a text that is no TOML."""
    if max(map(len, re.findall(r"(?m)^[^=\n#]*=", text)), default=0) > 200:  # tomllib is quadratic in a dotted key
        raise LimitError(f"{name} has a key past the limit of 200 characters", "Keys are short names.")
    for number, line in enumerate(text.split("\n") if UNDECODED.search(text) else (), 1):
        require_decoded(line.partition("#")[0], f"line {number} of {name}")
    try:
        content = tomllib.loads(text.replace("\u00a0", " "), parse_float=_exact)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {str(error)[:200]}", hint) from None
    found = content.pop("schema", SCHEMA)
    if type(found) is not int or found != SCHEMA:
        hint = "Update boundcalc to read it." if type(found) is int and found > SCHEMA else f"Write schema = {SCHEMA}."
        raise InputError(f"{name} has schema {str(found)[:20]}, but this boundcalc reads schema {SCHEMA}", hint)
    return content


def _exact(literal: str) -> str:
    """A float stays the decimal that was written."""
    if literal.lstrip("+-") in ("inf", "nan"):
        raise ValueError(f"{literal} is not a number")
    return literal.replace("_", "")


def _formula(value: object, key: str, name: object) -> str:
    if type(value) not in (str, int) or (type(value) is int and value.bit_length() > 3 * limits.DIGITS):
        raise InputError(f"{key[:40]} in {name} must be a number or a formula", f'Write {key[:40]} = "...".')
    return str(value)


def _symbols(table: object, title: str, name: object) -> dict[str, str]:
    """A table of formulas, by the canonical names of its keys."""
    if not isinstance(table, dict):
        raise InputError(f"{title} in {name} must be a table", f"Write [{title}], and below it n = 100.")
    values = {canonical(key): _formula(value, key, name) for key, value in table.items()}
    if len(values) < len(table):
        raise InputError(f"{name} gives a symbol twice under [{title}], in two spellings", "Remove one.")
    return values


# Saving a problem file.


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
