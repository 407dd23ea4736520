"""The Typer commands. They import the API only when they run, so that --help is quick."""

from __future__ import annotations

import os
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boundcalc import __version__
from boundcalc.cli.arguments import Desk, with_options
from boundcalc.cli.output import complain, format_of, progress_bar, refusing, show, warn
from boundcalc.cli.replacing import require_consent, write_output
from boundcalc.cli.signals import stoppable
from boundcalc.model.certificates import Refused
from boundcalc.model.errors import InputError
from boundcalc.model.setting import ALGORITHM, ANSWER, LEMMA_OPTIONS, LEVELS, OUTPUT, RUNS, SWEEP, Setting
from boundcalc.report.document import printable

if TYPE_CHECKING:
    from boundcalc.api.results.result import Result

app = typer.Typer(pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]})

File = Annotated[
    str | None, typer.Argument(help="A problem file, or - for standard input. Flags win over it.", metavar="FILE.toml")
]
Certificate = Annotated[
    str | None,
    typer.Option(help="Save the sharp or window bound's proof.", metavar="FILE", rich_help_panel=OUTPUT),
]
Plot = Annotated[str | None, typer.Option(help="Plot to a .png, .svg or .pdf.", metavar="FILE", rich_help_panel=OUTPUT)]
Force = Annotated[
    bool, typer.Option("--force", help="Let an output replace a file of yours.", metavar="", rich_help_panel=OUTPUT)
]


def _version(asked: bool) -> None:
    if asked:
        print(f"boundcalc {__version__}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def main(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.", metavar="")
    ] = False,
) -> None:
    """Population sizes and runtime bounds from the level-based theorem.

    With no command, it starts the REPL.

    \b
    Examples:
      boundcalc solve --z '1/(e*n)' --m n+1 --delta 1/3 --gamma0 1/2 --set n=100
      boundcalc check --problem onemax --pressure 8 --set n=100
    """
    context.ensure_object(Desk)
    if context.invoked_subcommand is None:
        repl()


def _check_outputs(inputs: tuple[str, ...], force: bool, *paths: str | None) -> None:
    """Before the work, not after it."""
    from boundcalc.files import storage

    given = [path for path in paths if path]
    if len(given) == 2 and storage.is_same_file(*given):
        raise InputError(f"{given[0]} is given for two outputs", "Give each a file of its own.")
    for path in given:
        require_consent(path, inputs, force)


def _check_plot(inputs: tuple[str, ...], force: bool, path: str) -> None:
    """For work that is long: also the kind of file, its folder, and that matplotlib is there."""
    from boundcalc.files import storage
    from boundcalc.report import plots

    plots.kind_of(path)
    if not os.path.isdir(os.path.dirname(storage.location(path))):
        raise InputError(f"cannot write {path}: its folder does not exist", "Create it, or give another name.")
    plots.new_figure()
    _check_outputs(inputs, force, path)


def _conclude(result: Result, setting: Setting, certificate: str | None = None, plot: str | None = None) -> None:
    applies, format = result._answer.applies, format_of(setting)
    with ExitStack() as outputs:  # one that fails does not cost the others
        if plot and (applies or result.levels):
            outputs.callback(write_output, result.plot, plot)
        if certificate and (applies or any(bound.certificate for _, bound in result._answer.entries)):
            outputs.callback(write_output, result.save_certificate, certificate)
        show(result, format)
    raise typer.Exit(0 if applies else 1)


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, OUTPUT)
def solve(
    context: typer.Context,
    file: File = None,
    certificate: Certificate = None,
    plot: Plot = None,
    force: Force = False,
    **options: Any,
) -> None:
    """How large a population, and how long? --plot shows each level's cost.

    \b
    Examples:
      boundcalc solve --z '(n-j)/(e*n)' --first-level 0 --m n+1 \\
          --delta 1/3 --gamma0 1/2 --set n=100
      boundcalc solve --z '0.5, 0.25, 1/n' --delta 1/3 --gamma0 1/2
      boundcalc solve --problem onemax --pressure 8 --set n=100
      boundcalc solve --s '1/(e*n)' --m n+1 --p0 1/e --pressure 8 --pc 1/4
      boundcalc solve --problem jump --set r=4 --mutation 'heavy-tailed(3/2)'
      boundcalc solve --problem leadingones --chi 1/10 --noise 'one-bit(1/5)'
      boundcalc solve --fitness 'ones if ones <= n-3 else ones - 5/2' --set n=40
      boundcalc solve --theorem mine.toml --problem onemax --pressure 8
    """
    from boundcalc.api.question.inputs import all_files
    from boundcalc.api.results.result import answered

    with refusing():
        setting = context.obj.asked(file, options)
        _check_outputs(all_files(setting), force, certificate, plot)
        _conclude(context.obj.answer(answered, setting), setting, certificate, plot)


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, RUNS, OUTPUT)
def check(context: typer.Context, file: File = None, plot: Plot = None, force: Force = False, **options: Any) -> None:
    """Does a simulation agree? --plot and --format csv give each run's time.

    \b
    Example:
      boundcalc check --problem onemax --pressure 8 --lambda 700 --set n=100
    """
    from boundcalc.api.commands.check import checked
    from boundcalc.api.question.inputs import all_files
    from boundcalc.report import simulation

    with refusing(), stoppable() as stop:
        format = format_of(setting := context.obj.asked(file, options))
        if plot:
            _check_plot(all_files(setting), force, plot)
        with progress_bar("runs") as progress:
            result = context.obj.answer(lambda s: checked(s, progress=progress), setting)
        with ExitStack() as outputs:
            if plot:
                outputs.callback(write_output, result.plot, plot)
            show(result, format)
        if format == "csv":
            for note in simulation.beside_csv(result._answer, result.simulation):
                warn(f"note: {printable(note)}")
    raise typer.Exit(stop.code if result.simulation.interrupted else int(result.verdict == "violated"))


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, only=("details", "format"))
def tune(
    context: typer.Context, file: File = None, certificate: Certificate = None, force: Force = False, **options: Any
) -> None:
    """Which lambda, pressure and chi give the best guarantee? What is given stays fixed.

    \b
    Example:
      boundcalc tune --problem onemax --pressure 8 --set n=100
    """
    from boundcalc.api.commands.tune import tuned
    from boundcalc.api.question.inputs import all_files

    with refusing():
        setting = context.obj.asked(file, options)
        _check_outputs(all_files(setting), force, certificate)
        _conclude(context.obj.answer(tuned, setting), setting, certificate)


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, SWEEP, RUNS, only=("format",))
def sweep(context: typer.Context, file: File = None, plot: Plot = None, force: Force = False, **options: Any) -> None:
    """How do the bounds change with one symbol or option? --runs adds simulations.

    \b
    Examples:
      boundcalc sweep --problem onemax --pressure 8 --over n=10..1000 --format csv
      boundcalc sweep --problem onemax --pressure 8 --set n=50 \\
          --over lambda=20..2000 --runs 20 --plot sweep.pdf
    """
    from boundcalc.api.commands.sweep import files_of, swept_over
    from boundcalc.report import bounds, sweeps

    with refusing(), stoppable() as stop:
        format = format_of(setting := context.obj.asked(file, options))
        if plot:
            _check_plot(files_of(setting), force, plot)
        with progress_bar("points") as progress:
            result = context.obj.answer(lambda s: swept_over(s, progress), setting)
        applies = result._applies
        with ExitStack() as outputs:
            if plot and (applies or not result.interrupted):
                outputs.callback(write_output, result.plot, plot)
            show(result, format)
        if format == "csv":  # which has no place for them
            assumed = [line for method in result._methods if method.whose == "user" for line in bounds.credit(method)]
            for note in [*result._read.notes, *assumed, *([sweeps.INTERRUPTED] if result.interrupted else [])]:
                warn(f"note: {printable(note)}")
    if result.interrupted:
        raise typer.Exit(stop.code)
    raise typer.Exit(int(not applies or any(row.verdict == "violated" for row in result.rows)))


@app.command()
@with_options(only=LEMMA_OPTIONS)
def selection(context: typer.Context, **options: Any) -> None:
    """Which pressure does a growth rate need, and what does a pressure allow?

    \b
    Examples:
      boundcalc selection --selection tournament --delta 1/2 --set n=100
      boundcalc selection --selection comma --pressure 6 --p0 1/e --pc 1/4
    """
    from boundcalc.api.commands.selection import about_selection

    with refusing():
        setting = context.obj.asked(None, options)
        show(result := context.obj.answer(about_selection, setting), format_of(setting))
    raise typer.Exit(int(result.status == "not-applicable"))


@app.command()
@with_options(only=("details", "format"))
def verify(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="A file that --certificate wrote.")],
    **options: Any,
) -> None:
    """Check a certificate again, with no solver."""
    from boundcalc.api.commands.verify import verify

    with refusing():
        try:
            details = options.pop("details")
            _without_setting(context.obj, lambda: verify(file).details if details else verify(file), options)
        except Refused as refusal:
            complain(Refused(f"the certificate is refused: {refusal.message}", "Write it again with --certificate."))
            raise typer.Exit(1) from None


@app.command()
@with_options(only=("format",))
def table(context: typer.Context, **options: Any) -> None:
    """The paper's Table 1, derived, with explicit constants."""
    from boundcalc.api.commands.listings import table

    with refusing():
        _without_setting(context.obj, table, options)


@app.command("list")
@with_options(only=("format",))
def list_(context: typer.Context, **options: Any) -> None:
    """The problems, selections, mutations and noises, with their symbols."""
    from boundcalc.api.commands.listings import Catalogue

    with refusing():
        _without_setting(context.obj, Catalogue, options)


def _without_setting(desk: Desk, compute: Any, options: dict[str, Any]) -> None:
    """For a command that needs no setting."""
    setting = desk.asked(None, options)
    show(desk.answer(lambda _: compute(), setting), format_of(setting))


@app.command()
def repl() -> None:
    """Work interactively, or run the statements that are piped in, up to the first error."""
    from boundcalc.cli.session import Session
    from boundcalc.files import storage

    group: Any = typer.main.get_command(app)

    def run(words: list[str], desk: Desk) -> int:
        try:
            group.main(words, prog_name="", obj=desk)
        except SystemExit as exit:
            return int(exit.code or 0)
        return 0

    session = Session(run, [name for name in group.commands if name != "repl"])
    if sys.stdin is None:
        return
    if not sys.stdin.isatty():
        with refusing():
            script = storage.read_text(storage.STANDARD_INPUT)
        raise typer.Exit(session.run(script))
    from boundcalc.cli.repl import interact

    interact(session)
