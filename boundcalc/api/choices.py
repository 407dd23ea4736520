"""The options whose values are no formulas: choices from the registries, choices with parameters, and flags.

This file imports no SymPy, as `--help` lists the choices.
"""

from __future__ import annotations

import re
from typing import Any

from boundcalc.algorithms import ALGORITHMS, TOY
from boundcalc.components.mutations import MUTATIONS
from boundcalc.components.noises import NOISES
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.definitions import DEFINITIONS
from boundcalc.components.selections import SELECTIONS
from boundcalc.components.spaces import CROSSOVERS
from boundcalc.methods import ALL, METHODS
from boundcalc.model.descriptions import CURVE, Problem, Selection
from boundcalc.model.errors import InputError
from boundcalc.model.names import bare, call_of, canonical, did_you_mean, is_a_formula
from boundcalc.model.setting import NO_NOISE, OPTIONS, Option, Setting, option_named

CHOICES = {
    "problem": (TOY, *PROBLEMS, *DEFINITIONS),
    "algorithm": tuple(ALGORITHMS),
    "selection": tuple(SELECTIONS),
    "mutation": tuple(MUTATIONS),
    "noise": tuple(NOISES),
    "crossover": CROSSOVERS,
    "method": (*METHODS, ALL),
    "format": ("text", "json", "latex", "latex-document", "markdown", "csv"),
}
FORMS = {  # of the choices that have parameters
    "mutation": {name: family.form for name, family in MUTATIONS.items()},
    "noise": {name: noise.form for name, noise in NOISES.items()},
}
_BESIDES = {
    "problem": ", or give your own function with --fitness",
    "selection": ", or give b as a formula in gamma",
    "mutation": ". The rate of bitwise mutation is --chi",
    "noise": f", or {NO_NOISE}",
}
_GAMMA = re.compile(r"gamma(?!_?\{?0)|γ(?![_0₀])|𝛾")  # but not γ0
_NAME_OF_A_CURVE = re.compile(r"^\s*\\?\w+\((?:\\?gamma|γ)\)\s*:?=")


def many(value: Any) -> list[Any]:
    """The entries of something that may be one value or several, such as a repeatable option."""
    return [] if value is None else list(value) if isinstance(value, (list, tuple, set, frozenset)) else [value]


def _listed(option: Option) -> str:
    return ", ".join(FORMS[option.name].values() if option.name in FORMS else CHOICES[option.name])


def help_for(option: Option) -> str:
    if option.name not in CHOICES:
        return option.help
    return f"{option.help} {'Any' if option.kind == 'choices' else 'One'} of {_listed(option)}."


def meant_as_an_option(name: str, setting: Setting) -> str:
    """A hint for a symbol that occurs nowhere, if it has the name of an option or of the selection's pressure."""
    if option := option_named(name):
        return f"It is read as a symbol. For the option, write {option.flag}."
    chosen = bare(str(setting.options.get("selection")))
    if any(bare(key) == chosen and canonical(rule.letter) == name for key, rule in SELECTIONS.items()):
        return "The selection's parameter is called pressure."
    return ""


def checked_choice(option: Option, value: object) -> str:
    """The choice that a value names, whatever its capitals and hyphens."""
    choices = CHOICES[option.name]
    by_letters = {bare(choice): choice for choice in choices}
    if not isinstance(value, str) or bare(value) not in by_letters:
        hint = f"{did_you_mean(str(value), choices)}Choose from {_listed(option)}{_BESIDES.get(option.name, '')}."
        if option.name == "selection" and (call := call_of(str(value))) and bare(call.name) in by_letters:
            hint = f"Write --selection {by_letters[bare(call.name)]}, and give its parameter with --pressure."
        if option.name in ("selection", "algorithm") and re.match(r"\(?\\?\w+ ?[+,] ?\\?\w+\)?( ?[EG]A)?$", str(value)):
            hint = "For the (μ+λ) or the (μ,λ) EA, write --selection plus or comma, with --mu and --lambda."
        raise InputError(f"{option.flag} cannot be {str(value)[:40]!r}", hint)
    return by_letters[bare(value)]


def checked_flag(option: Option, value: object) -> bool:
    yes, no, word = ("true", "yes", "on", "1"), ("false", "no", "off", "0"), str(value).strip().lower()
    if word not in (*yes, *no):
        raise InputError(f"{option.key} is an option, which is true or false", "For a symbol, choose another name.")
    return word in yes


def checked_call(option: Option, value: object) -> tuple[str, dict[str, str]]:
    """The choice that a value such as heavy-tailed(3/2) names, and the text of each of its parameters by name."""
    call = call_of(value) if isinstance(value, str) else None
    name = checked_choice(option, call.name if call else value)
    arguments = (call.arguments or ()) if call else ()
    if option.name == "noise" and len(arguments) == 1:
        return name, {NOISES[name].parameter: arguments[0]}
    if option.name == "mutation" and (mutation := MUTATIONS[name].member(len(arguments))):
        return name, dict(zip(mutation.parameters, arguments, strict=True))
    form, count = FORMS[option.name][name], f"{len(arguments)} parameter{'' if len(arguments) == 1 else 's'}"
    hint = f"Write {option.flag} '{form}', with numbers or formulas." if "(" in form else "Give its rate with --chi."
    raise InputError(f"{form} cannot take {count}" if arguments else f"{name} needs its parameters", hint)


def with_choices(setting: Setting) -> Setting:
    """The setting with each choice in its registry's spelling. A formula in γ becomes a Selection of the user's."""
    options = dict(setting.options)
    for name, value in setting.options.items():
        option = OPTIONS[name]
        is_own = isinstance(value, {"problem": Problem, "selection": Selection}.get(name, ()))
        if name == "noise" and str(value).strip().lower() == NO_NOISE:
            del options[name]
        elif name == "selection" and is_a_formula(value) and _GAMMA.search(str(value)):
            options[name] = Selection(CURVE, _NAME_OF_A_CURVE.sub("", value) if isinstance(value, str) else value)
        elif option.kind == "choice" and not is_own:
            options[name] = checked_choice(option, value)
        elif option.kind == "choices":
            entries = value.split(",") if isinstance(value, str) else many(value)
            options[name] = tuple(checked_choice(option, entry) for entry in entries or [""])
        elif option.kind == "flag":
            checked_flag(option, value)
    return Setting(options, setting.symbols)
