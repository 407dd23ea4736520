"""What every command has around its work: its flags, the setting that they give, its outputs, and its exit code.

The flags are made from the table of options, which Python and problem files read too. An error of ours becomes a
message and the exit code 2. SIGTERM, as a scheduler or `timeout` sends it, ends long work as Ctrl-C does, with what is
finished.
"""

from __future__ import annotations

import inspect
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from boundcalc.api.choices import CHOICES, checked_choice, help_for, meant_as_an_option
from boundcalc.cli.output import complain, show, warn, write_output
from boundcalc.model.errors import BoundcalcError, InputError, UnusedName
from boundcalc.model.names import canonical, did_you_mean, spoken
from boundcalc.model.setting import ANSWER, LEVELS, OPTIONS, Option, Setting
from boundcalc.report.document import printable, to_ascii

if TYPE_CHECKING:
    from boundcalc.api.results.display import Report

INTERRUPTED, TERMINATED = 130, 143
R = TypeVar("R", bound="Report")
Output = tuple[Callable[[str], object], str | None]  # how to save a file, and where
_SET = Option("set", "many", ANSWER, "A symbol's value, as NAME=VALUE. May be repeated.")
_METAVARS = {"file": "FILE", "count": "N", "call": "NAME(...)", "many": "TEXT", "range": "NAME=A..B", "flag": ""}
_TYPES: dict[str, Any] = {"many": list[str] | None, "range": list[str] | None, "flag": bool | None}
_FILE = typer.Argument(help="A problem file, or - for standard input. Flags win over it.", metavar="FILE.toml")


@dataclass
class Desk:
    """A command's surroundings. The REPL lends it a `setting` to start from, and takes the `report` that it leaves.

    `asked` is that setting with the command's own file and flags over it.
    """

    setting: Setting = field(default_factory=Setting)
    asked: Setting = field(default_factory=Setting)
    report: Report | None = None
    code_if_stopped: int = INTERRUPTED

    def ask(self, file: str | None, options: dict[str, Any]) -> None:
        """Flags win over the file, and the file over the REPL's settings."""
        self.asked = self.setting
        if file is not None:
            from boundcalc.files import problems

            self.asked = self.asked.overridden(problems.load(file)[0])
        self.asked = self.asked.overridden(_to_setting(options))

    def answer(self, compute: Callable[[Setting], R]) -> R:
        """Compute the answer. An unused value from the REPL gets only a note, as it may be for the calculator."""
        from boundcalc.api.question.question import opened

        try:
            return compute(setting := opened(self.asked))
        except UnusedName as error:
            if any(self.setting.symbols.get(name) != setting.symbols.get(name, "") for name in error.names):
                raise
            for name in error.names:
                meant = did_you_mean(name, [*error.choices, *[o.key for o in OPTIONS.values() if len(o.key) > 3]])
                warn(f"note: {name} is set, but occurs nowhere. {meant_as_an_option(name, setting) or meant}".strip())
            return compute(setting.updated(dict.fromkeys(error.names)))

    def deliver(self, report: Report, outputs: Iterable[Output] = (), notes: Iterable[str] = ()) -> None:
        """Print the report, and write the outputs that have a path. CSV has no place for `notes`: they go to stderr."""
        self.report, format = report, checked_choice(OPTIONS["format"], self.asked.options.get("format", "text"))
        with ExitStack() as afterwards:  # one that fails does not cost the others
            for save, path in outputs:
                if path:
                    afterwards.callback(write_output, save, path)
            show(report, format)
        for note in notes if format == "csv" else ():
            warn(f"note: {printable(note)}")

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        def terminate(*_: Any) -> None:
            is_first, self.code_if_stopped = self.code_if_stopped != TERMINATED, TERMINATED
            if is_first:  # a second signal must not cut the answer short
                raise KeyboardInterrupt

        with ExitStack() as afterwards:
            if threading.current_thread() is threading.main_thread():
                afterwards.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
            yield


def with_options(*groups: str, only: tuple[str, ...] = ()) -> Callable[[Callable[..., int]], Callable[..., None]]:
    """Make a Typer command of a function that takes the desk and its own flags, and gives an exit code.

    The command gets a flag for each option of these groups and for those named, and with the levels a problem file.
    """

    def decorate(work: Callable[..., int]) -> Callable[..., None]:
        own = list(inspect.signature(work, eval_str=True).parameters.values())[1:]

        def command(context: typer.Context, **options: Any) -> None:
            desk, flags = context.obj, {parameter.name: options.pop(parameter.name) for parameter in own}
            try:
                desk.ask(options.pop("file", None), options)
                raise typer.Exit(work(desk, **flags))
            except BoundcalcError as error:
                complain(error)
                raise typer.Exit(2) from None
            except KeyboardInterrupt:
                raise typer.Exit(desk.code_if_stopped) from None

        context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)
        files = [context.replace(name="file", default=None, annotation=Annotated[str | None, _FILE])]
        chosen = [_parameter(o) for o in (*OPTIONS.values(), _SET) if o.group in groups or o.name in only]
        parameters = [context, *(files if LEVELS in groups else []), *own, *chosen]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        command.__name__, command.__doc__ = work.__name__, work.__doc__
        return command

    return decorate


def _parameter(option: Option) -> inspect.Parameter:
    described = typer.Option(
        option.flag,
        help=to_ascii(help_for(option)),
        metavar=_METAVARS.get(option.kind, "NAME" if option.name in CHOICES else "FORMULA"),
        rich_help_panel=option.group,
        show_default=False,
        autocompletion=(lambda: list(CHOICES[option.name])) if option.name in CHOICES else None,
    )
    annotation: Any = Annotated[_TYPES.get(option.kind, str | None), described]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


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
    if len(given.get("over", ())) > 1:
        raise InputError("a sweep varies one thing, but --over is given twice", "Fix the other with its own option.")
    if "over" in given:
        given["over"] = given["over"][0]
    return Setting(given, symbols)
