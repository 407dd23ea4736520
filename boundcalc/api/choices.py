"""The names that each option takes, from the registries. It imports no SymPy, as `--help` shows them."""

from __future__ import annotations

import re

from boundcalc.algorithms import ALGORITHMS, TOY
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.selections import SELECTIONS
from boundcalc.components.spaces import CROSSOVERS
from boundcalc.methods import ALL, METHODS
from boundcalc.model.errors import InputError
from boundcalc.model.names import did_you_mean
from boundcalc.model.options import Option

CHOICES = {
    "problem": (TOY, *PROBLEMS),
    "algorithm": tuple(ALGORITHMS),
    "selection": tuple(SELECTIONS),
    "crossover": CROSSOVERS,
    "method": (*METHODS, ALL),
    "format": ("text", "json", "latex", "latex-document", "markdown", "csv"),
}


def help_for(option: Option) -> str:
    if option.name not in CHOICES:
        return option.help
    return f"{option.help} {'One' if option.kind == 'choice' else 'Any'} of {', '.join(CHOICES[option.name])}."


def checked_choice(option: Option, value: object) -> str:
    """The choice that a value names, whatever its capitals and hyphens."""
    choices = CHOICES[option.name]
    bare = {choice.replace("-", ""): choice for choice in choices}
    if not isinstance(value, str) or (key := re.sub(r"[-_ ]", "", value.lower())) not in bare:
        hint = f"{did_you_mean(str(value), choices)}Choose from {', '.join(choices)}."
        raise InputError(f"{option.flag} cannot be {str(value)[:40]!r}", hint)
    return bare[key]


def checked_choices(option: Option, value: object) -> tuple[str, ...]:
    """For an option that takes several, as a list or with commas between them."""
    values = value.split(",") if isinstance(value, str) else value if isinstance(value, (list, tuple)) else [value]
    return tuple(checked_choice(option, entry) for entry in values or [""])
