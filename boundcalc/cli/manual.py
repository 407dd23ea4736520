"""The REPL's help."""

from __future__ import annotations

import textwrap

from boundcalc.api.choices import help_for
from boundcalc.api.commands.calculate import FUNCTIONS as FUNCTIONS
from boundcalc.api.commands.listings import Catalogue
from boundcalc.model.errors import InputError
from boundcalc.model.names import did_you_mean
from boundcalc.model.setting import OPTIONS, option_named

STATEMENTS = {
    "details": "the last answer again, in full",
    "steps": "solve, with the derivation",
    "show": "the settings",
    "unset": "NAME ...: remove settings",
    "undo": "take back the last line that changed the settings",
    "reset": "remove all settings",
    "save": "FILE.toml: write the settings as a problem file",
    "load": "FILE.toml: read them",
    "export": "FILE: write the last answer as .tex, .md, .json, .csv or .txt",
    "help": "NAME: a command, a setting, a problem, 'settings' or 'formulas'",
    "quit": "leave; Ctrl-D does too",
}
_FORMULAS = (
    "Write 1/(e n), n^2, 2^-j, n ln n, λ, or pasted LaTeX. z and s may be a list, or cases: a if j < n-1 else b. A bare"
    " formula is evaluated, with ans, upper, lambda_min and sharp from the last answer, and z(3) for z at j = 3. A"
    " sum such as sum(1/z, j, 0, n-1) gives its closed form, O(upper) an order, and a relation true, false or"
    " undecided, with the range. The functions are " + ", ".join(name for name in FUNCTIONS if name.islower()) + "."
)
_START = """\
Give settings, then a command:

  z = (n-j)/(e n); first-level = 0; m = n+1; δ = 1/3; γ0 = 1/2; n = 100
  solve

or start from problem = onemax; pressure = 8. A bare formula is evaluated.
Then export proof.tex writes the proof, and check --plot runs.png a figure.
"""
_FORCE = "save and export ask before they replace your own work, unless you add --force."
_ANSWERS = dict.fromkeys(("formulas", "ans", "upper", "lambda_min", "sharp", "O", *FUNCTIONS), _FORMULAS)


def topic(name: str, commands: list[str]) -> str:
    if not name:
        statements = "\n".join(f"  {word:<8}{text}" for word, text in STATEMENTS.items())
        return (
            f"{_START}\nThese take the command line's flags too:\n  {', '.join(commands)}\n\n{statements}\n\n{_FORCE}"
        )
    if name == "settings":
        return "\n".join(
            textwrap.fill(f"{o.key:<13}{o.help}", 80, subsequent_indent=" " * 13) for o in OPTIONS.values()
        )
    listing = Catalogue().to_dict()
    topics = STATEMENTS | _ANSWERS | {key: f"b(γ) = {s['curve']}" for key, s in listing["selections"].items()}
    topics |= {
        key: f"{p['reason']} Its symbols are {', '.join(p['symbols'])}." for key, p in listing["problems"].items()
    }
    for kind in ("noises", "mutations"):  # both have one that is bitwise
        for key, entry in listing[kind].items():
            topics[key] = f"{kind[:-1]} = {entry['form']}: {entry['summary']}. {topics.get(key, '')}".strip()
    if option := option_named(name.lstrip("-")):
        return textwrap.fill(f"{option.key}: {help_for(option)}", 80)
    if name not in topics:
        meant = did_you_mean(name, [*topics, *commands, *[o.key for o in OPTIONS.values()]])
        raise InputError(f"there is no help on {name[:40]}", f"{meant}Type help for an overview.")
    return textwrap.fill(f"{name}: {topics[name]}", 80)
