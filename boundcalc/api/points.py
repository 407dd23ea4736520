"""The values that `--over` names: a range such as n=10..10000, or a list such as chi=1/2,1,2."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from typing import Any

from boundcalc.algorithms import DEFAULT_ALGORITHM
from boundcalc.api.question import checked_name, read_count
from boundcalc.components.selections import SELECTIONS, default_selection
from boundcalc.formula.display import source
from boundcalc.formula.reading import read
from boundcalc.model import limits, options
from boundcalc.model.calls import between_commas
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.names import INTEGERS, canonical, is_a_formula
from boundcalc.model.setting import Setting
from boundcalc.numeric import values as numbers

_EXAMPLE = "Write --over n=10..1000, or --over chi=1/2,1,2."
_POINTS = 20


def swept(setting: Setting) -> tuple[str, list[str]]:
    """The canonical name, and its values as text."""
    over = setting.options.get("over")
    if isinstance(over, Mapping) and len(over) == 1:
        ((word, values),) = over.items()
    elif isinstance(over, str) and "=" in over:
        word, _, values = over.partition("=")
    else:
        raise InputError("a sweep needs --over with one name and its values", _EXAMPLE, setting.place("over"))
    name = canonical(str(word)).replace("-", "_")
    if name == "noise" and not isinstance(values, str):
        values = [options.NO_NOISE if value is None else value for value in _limited(values)]
    option = options.find(name)
    if option and option.kind == "function" and not isinstance(values, str) and not all(map(is_a_formula, values)):
        raise InputError("a sweep takes formulas, and no functions", "Call solve for each function.")
    if option and (option.kind in ("many", "flag") or option.group in (options.SWEEP, options.OUTPUT)):
        raise InputError(f"{option.flag} cannot be swept", _EXAMPLE)
    checked_name(name)
    if isinstance(values, str) and ":" in values and not (option and option.kind == "file"):
        raise InputError("a range is written with two dots", _EXAMPLE, setting.place("over"))
    if isinstance(values, str) and ".." in values and not (option and option.kind == "file"):
        low, _, high = values.partition("..")
        texts = _spaced(low, high, read_count(setting, "points", 2, limits.POINTS) or _POINTS, _is_whole(name, setting))
    elif isinstance(values, str):
        texts = between_commas(values)
    else:
        texts = [
            os.fspath(v) if isinstance(v, (str, os.PathLike)) else source(read(v, "over")) for v in _limited(values)
        ]
    if not texts or not all(texts):
        raise InputError("--over has an empty value", _EXAMPLE)
    return name, _limited(texts)


def _limited(values: Any) -> list[Any]:
    if not hasattr(values, "__len__"):
        raise InputError("over needs a list of values", "Write over={'n': [10, 100]}, or over='n=10..1000'.")
    if len(values) > limits.POINTS:
        raise LimitError(f"a sweep is past the limit of {limits.POINTS} points", "Take fewer.")
    return list(values)


def _is_whole(name: str, setting: Setting) -> bool:
    given = setting.options
    selection = given.get("selection", default_selection({"pressure"}))
    rule = SELECTIONS.get(selection) if isinstance(selection, str) else None
    selects = "z" not in given and given.get("algorithm", DEFAULT_ALGORITHM) == DEFAULT_ALGORITHM
    has_whole_pressure = selects and rule is not None and rule.pressures.are_whole
    in_m = re.search(rf"(?<![A-Za-z]){name}\b", str(given.get("m", given.get("index", "")))) is not None
    counts = name in ("first_level", "runs", "seed", "budget", "jobs")
    return name in INTEGERS or counts or in_m or (name == "pressure" and has_whole_pressure)


def _spaced(low_text: str, high_text: str, count: int, whole: bool) -> list[str]:
    """Evenly, and in the logarithm where the ends are a factor of 20 apart."""
    ends = [read(text, "--over") for text in (low_text, high_text)]
    if any(end.free_symbols for end in ends):
        raise InputError("the ends of --over must be numbers", _EXAMPLE)
    low, high = (float(numbers.enclose(end, {})) for end in ends)
    if not -1e300 < low < high < 1e300:
        raise InputError("--over must run from a smaller number to a larger one, both below 1e300", _EXAMPLE)
    shares = [i / (count - 1) for i in range(1, count - 1)]
    inner = [low ** (1 - s) * high**s if low > 0 and high >= 20 * low else low + (high - low) * s for s in shares]
    if not whole:
        digits = max(3, 2 + math.ceil(math.log10(count * max(abs(low), abs(high)) / (high - low))))
        return [low_text.strip(), *[f"{x:.{digits}g}" for x in inner], high_text.strip()]
    first, last = numbers.ceiling(ends[0], {}) or 0, -(numbers.ceiling(-ends[1], {}) or 0)
    found = [first]
    for x in inner:
        found.append(max(found[-1] + 1, round(float(f"{x:.6g}") if high > 2 * low else x)))
    return [*[str(x) for x in found if x < last], str(last)] if first <= last else []
