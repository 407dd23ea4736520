"""The files that a setting names. Each is read once, as a pipe cannot be read again and a file may change."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from boundcalc.api.progress import watched
from boundcalc.files import columns, instances, problems, storage
from boundcalc.formula.reading import read
from boundcalc.landscapes.functions import FitnessFunction
from boundcalc.model.descriptions import Instance, StatedTheorem
from boundcalc.model.errors import InputError
from boundcalc.model.names import is_a_formula
from boundcalc.model.setting import OPTIONS, Setting


class InputFile:
    """Stands in a setting for its path."""

    def __init__(self, path: Any) -> None:
        self.location, self._name, self._text = storage.location(path), storage.name_of(path), storage.read_text(path)
        self._parsed: dict[Any, Any] = {}

    def __str__(self) -> str:
        return self._name

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_parsed": {}}

    def parsed(self, parse: Callable[..., Any], *args: Any) -> Any:
        if (key := (parse, repr(args))) not in self._parsed:
            self._parsed[key] = parse(self._text, self._name, *args)
        return self._parsed[key]


def _file_options(setting: Setting) -> dict[str, Any]:
    return {name: path for name, path in setting.options.items() if OPTIONS[name].kind == "file"}


def opened(setting: Setting) -> Setting:
    """The setting with the contents of its files in place of their paths. A function too is evaluated only once."""
    paths = {name: path for name, path in _file_options(setting).items() if not isinstance(path, InputFile)}
    if sum(path == storage.STANDARD_INPUT for path in paths.values()) > 1:
        raise InputError("standard input is given for two files", "Give one of them by its path.")
    options = {**setting.options, **{name: InputFile(path) for name, path in paths.items()}}
    if callable(fitness := options.get("fitness")) and not is_a_formula(fitness):
        options["fitness"] = FitnessFunction(fitness, watched)
    return replace(setting, options=options)


def data_files(setting: Setting) -> tuple[str, ...]:
    """Where its column, its instance and its theorem are."""
    return tuple(getattr(path, "location", None) or storage.location(path) for path in _file_options(setting).values())


def all_files(setting: Setting) -> tuple[str, ...]:
    """The files that no output of this question may replace."""
    return (*setting.sources, *data_files(setting))


class Loaded(NamedTuple):
    """A setting that names no file any more, and what there is to say of how the files were read."""

    setting: Setting
    instance: Instance | None
    theorem: StatedTheorem | None
    notes: tuple[str, ...]


def with_files(setting: Setting, declared: frozenset[str]) -> Loaded:
    """For a setting that is `opened`."""
    options, symbols, instance = dict(setting.options), dict(setting.symbols), None
    notes = list[str]()
    for letter in ("z", "s"):
        if (file := options.pop(f"{letter}_file", None)) is None:
            continue
        if letter in options:
            raise InputError(f"--{letter} and --{letter}-file are both given", "Give one of them.")
        options[letter], first, remarks = file.parsed(columns.parse, letter, declared)
        notes += remarks
        if first is not None and read(options.setdefault("first_level", first), "--first-level", declared) != first:
            raise InputError(
                f"the levels in {file} start at {first}, but --first-level differs", "Leave --first-level out."
            )
    if (file := options.pop("instance", None)) is not None:
        options["problem"], instance = file.parsed(instances.parse, options.get("problem"))
        n = read(symbols["n"], "n", declared) if "n" in symbols else None
        if n is not None and not n.is_Integer:
            raise InputError(f"n must be a whole number for {file}", "Give it as one, or leave n out.")
        instance = instances.with_n(instance, None if n is None else int(n))
        notes += instance.notes
        for name, size in instance.sizes.items():
            if read(symbols.setdefault(name, size), name, declared) != size:
                raise InputError(f"{file} has {name} = {size}, but it is given another value", f"Leave {name} out.")
    if isinstance(function := options.get("fitness"), FitnessFunction):
        notes += function.notes
        if function.n and read(symbols.setdefault("n", function.n), "n", declared) != function.n:
            raise InputError(f"{function} has n = {function.n}, but it is given another value", "Leave n out.")
    theorem = file.parsed(problems.parse_theorem) if (file := options.pop("theorem", None)) is not None else None
    return Loaded(Setting(options, symbols), instance, theorem, tuple(notes))
