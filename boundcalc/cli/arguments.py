"""The options of the table as Typer parameters, and their values as a setting."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from boundcalc.api.choices import CHOICES, help_for, meant_as_an_option
from boundcalc.cli.output import warn
from boundcalc.model.errors import InputError, UnusedName
from boundcalc.model.names import canonical, did_you_mean, spoken
from boundcalc.model.setting import ANSWER, OPTIONS, Option, Setting
from boundcalc.report.document import to_ascii

if TYPE_CHECKING:
    from boundcalc.api.results.display import Report

R = TypeVar("R", bound="Report")
_SET = Option("set", "many", ANSWER, "A symbol's value, as NAME=VALUE. May be repeated.")
_METAVARS = {
    "file": "FILE",
    "count": "N",
    "choice": "NAME",
    "choices": "NAME",
    "call": "NAME(...)",
    "many": "TEXT",
    "range": "NAME=A..B",
    "flag": "",
}


@dataclass
class Desk:
    """What a command shares with the REPL: the settings that it starts from, and the report that it leaves."""

    setting: Setting = field(default_factory=Setting)
    report: Report | None = None

    def asked(self, file: str | None, options: dict[str, Any]) -> Setting:
        """Flags win over the file, and the file over the REPL's settings."""
        setting = self.setting
        if file is not None:
            from boundcalc.files import problems

            setting = setting.overridden(problems.load(file)[0])
        return setting.overridden(_to_setting(options))

    def answer(self, compute: Callable[[Setting], R], setting: Setting) -> R:
        """In the REPL, a value that the question does not use is no error: it may be for the calculator."""
        from boundcalc.api.question.inputs import opened

        try:
            report = compute(setting := opened(setting))
        except UnusedName as error:
            if any(self.setting.symbols.get(name) != setting.symbols.get(name, "") for name in error.names):
                raise
            for name in error.names:
                meant = did_you_mean(name, [*error.choices, *[o.key for o in OPTIONS.values() if len(o.key) > 3]])
                warn(f"note: {name} is set, but occurs nowhere. {meant_as_an_option(name, setting) or meant}".strip())
            report = compute(setting.updated(dict.fromkeys(error.names)))
        self.report = report
        return report


def with_options(*groups: str, only: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command that takes `**options` a parameter for each option of these groups, and for those named."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        chosen = [o for o in (*OPTIONS.values(), _SET) if o.group in groups or o.name in only]
        parameters = [*own, *map(_parameter, chosen)]
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate


def _parameter(option: Option) -> inspect.Parameter:
    described = typer.Option(
        option.flag,
        help=to_ascii(help_for(option)),
        metavar=_METAVARS.get(option.kind, "FORMULA"),
        rich_help_panel=option.group,
        show_default=False,
        autocompletion=(lambda: list(CHOICES[option.name])) if option.name in CHOICES else None,
    )
    kind: Any = {"many": list[str] | None, "range": list[str] | None, "flag": bool | None}.get(option.kind, str | None)
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, described]
    )


def _to_setting(options: dict[str, Any]) -> Setting:
    symbols: dict[str, str] = {}
    for assignment in options.get("set") or ():
        word, equals, value = assignment.partition("=")
        name = canonical(word)
        if not equals:
            raise InputError(f"--set {assignment[:40]} has no value", "Write --set NAME=VALUE, as in --set n=100.")
        if symbols.setdefault(name, value) != value:
            raise InputError(f"--set gives {spoken(name)} two values", "Give it once.")
    given = {name: value for name, value in options.items() if name != "set" and value not in (None, [], False)}
    if "over" in given:
        given["over"], *more = given["over"]
        if more:
            raise InputError(
                "a sweep varies one thing, but --over is given twice", "Fix the other with its own option."
            )
    return Setting(given, symbols)
