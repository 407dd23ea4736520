"""The options of the table as Typer parameters, and their values as a setting."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical, spoken
from boundcalc.model.options import ANSWER, OPTIONS, Option
from boundcalc.model.setting import Setting

_SET = Option("set", "many", ANSWER, "A symbol's value, as NAME=VALUE. May be repeated.")
_METAVARS = {"file": "FILE", "count": "N", "choice": "NAME", "many": "TEXT"}


def with_options(*groups: str, only: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command that takes `**options` a parameter for each option of these groups."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        chosen = [o for o in (*OPTIONS.values(), _SET) if o.group in groups and o.name in (only or (o.name,))]
        parameters = [*own, *map(_parameter, chosen)]
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate


def _parameter(option: Option) -> inspect.Parameter:
    described = typer.Option(
        option.flag,
        help=option.help + (f" One of {', '.join(option.choices)}." if option.choices else ""),
        metavar=_METAVARS.get(option.kind, "FORMULA"),
        rich_help_panel=option.group,
        show_default=False,
        autocompletion=(lambda: list(option.choices)) if option.choices else None,
    )
    kind: Any = list[str] | None if option.kind == "many" else str | None
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, described]
    )


def to_setting(options: dict[str, Any]) -> Setting:
    symbols: dict[str, str] = {}
    for assignment in options.get("set") or ():
        word, equals, value = assignment.partition("=")
        name = canonical(word)
        if not equals:
            raise InputError(f"--set {assignment[:40]} has no value", "Write --set NAME=VALUE, as in --set n=100.")
        if symbols.setdefault(name, value) != value:
            raise InputError(f"--set gives {spoken(name)} two values", "Give it once.")
    return Setting(
        {name: value for name, value in options.items() if name != "set" and value not in (None, [])}, symbols
    )
