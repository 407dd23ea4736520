"""A setting with the files that it names read in."""

from __future__ import annotations

from boundcalc.files import columns, instances, storage
from boundcalc.formula.reading import read
from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import InputError
from boundcalc.model.setting import Setting


def with_files(setting: Setting) -> tuple[Setting, Instance | None]:
    options, symbols, instance = dict(setting.options), dict(setting.symbols), None
    for letter in ("z", "s"):
        if (path := options.pop(f"{letter}_file", None)) is None:
            continue
        if letter in options:
            raise InputError(f"--{letter} and --{letter}-file are both given", "Give one of them.")
        options[letter], first = columns.parse(storage.read_text(path), str(path), letter)
        if first is not None and read(options.setdefault("first_level", first), "--first-level") != first:
            raise InputError(
                f"the levels in {path} start at {first}, but --first-level differs", "Leave --first-level out."
            )
    if (path := options.pop("instance", None)) is not None:
        instance = instances.parse(storage.read_text(path), str(path), options.get("problem"))
        options["problem"] = instance.problem
        for name, size in instance.sizes.items():
            if read(symbols.setdefault(name, size), name) != size:
                raise InputError(f"{path} has {name} = {size}, but it is given another value", f"Leave {name} out.")
    return Setting(options, symbols), instance
