"""The Typer commands.

A command first refuses an output that would cost the user a file. Then it asks the API, delivers the answer, and
returns the exit code: 0 for an answer, and 1 for one that says no. The API is imported only when a command runs, so
that `--help` loads no SymPy.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

import boundcalc
from boundcalc.cli.arguments import Desk, R, with_options
from boundcalc.cli.output import complain, require_consent
from boundcalc.files import storage
from boundcalc.model.certificates import Refused
from boundcalc.model.errors import InputError
from boundcalc.model.progress import watched
from boundcalc.model.setting import ALGORITHM, ANSWER, LEMMA_OPTIONS, LEVELS, OUTPUT, RUNS, SWEEP, Setting

app = typer.Typer(pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]})

_OUTPUT_FILE: dict[str, Any] = {"metavar": "FILE", "rich_help_panel": OUTPUT}
Certificate = Annotated[str | None, typer.Option(help="Save the sharp or window bound's proof.", **_OUTPUT_FILE)]
Plot = Annotated[str | None, typer.Option(help="Plot to a .png, .svg or .pdf.", **_OUTPUT_FILE)]
Force = Annotated[
    bool, typer.Option("--force", help="Let an output replace a file of yours.", metavar="", rich_help_panel=OUTPUT)
]
Version = Annotated[bool, typer.Option("--version", help="Show the version.", metavar="")]


@app.callback(invoke_without_command=True)
def main(context: typer.Context, version: Version = False) -> None:
    """Population sizes and runtime bounds from the level-based theorem.

    With no command, it starts the REPL.

    \b
    Examples:
      boundcalc solve --z '1/(e*n)' --m n+1 --delta 1/3 --gamma0 1/2 --set n=100
      boundcalc check --problem onemax --pressure 8 --set n=100
    """
    if version:
        print(f"boundcalc {boundcalc.__version__}")
        raise typer.Exit
    context.ensure_object(Desk)
    if context.invoked_subcommand is None:
        repl()


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, OUTPUT)
def solve(desk: Desk, certificate: Certificate = None, plot: Plot = None, force: Force = False) -> int:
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
    from boundcalc.api.commands.solve import solve

    return _bounds(solve, desk, force, certificate, plot)


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, RUNS, OUTPUT)
def check(desk: Desk, plot: Plot = None, force: Force = False) -> int:
    """Does a simulation agree? --plot and --format csv give each run's time.

    \b
    Example:
      boundcalc check --problem onemax --pressure 8 --lambda 700 --set n=100
    """
    from boundcalc.api.commands.check import checked
    from boundcalc.api.question.inputs import all_files
    from boundcalc.report.simulation import beside_csv

    with desk.stoppable():
        if plot:
            _check_plot(plot, all_files(desk.asked), force)
        result = desk.answer(_counting("runs", checked))
        desk.deliver(result, [(result.plot, plot)], beside_csv(result._answer, result.simulation))
    return desk.code_if_stopped if result.simulation.interrupted else int(result.verdict == "violated")


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, only=("details", "format"))
def tune(desk: Desk, certificate: Certificate = None, force: Force = False) -> int:
    """Which lambda, pressure and chi give the best guarantee? What is given stays fixed.

    \b
    Example:
      boundcalc tune --problem onemax --pressure 8 --set n=100
    """
    from boundcalc.api.commands.tune import tune

    return _bounds(tune, desk, force, certificate, None)


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, SWEEP, RUNS, only=("format",))
def sweep(desk: Desk, plot: Plot = None, force: Force = False) -> int:
    """How do the bounds change with one symbol or option? --runs adds simulations.

    \b
    Examples:
      boundcalc sweep --problem onemax --pressure 8 --over n=10..1000 --format csv
      boundcalc sweep --problem onemax --pressure 8 --set n=50 \\
          --over lambda=20..2000 --runs 20 --plot sweep.pdf
    """
    from boundcalc.api.commands.sweep import files_of, swept_over
    from boundcalc.report import bounds, sweeps

    with desk.stoppable():
        if plot:
            _check_plot(plot, files_of(desk.asked), force)
        result = desk.answer(_counting("points", swept_over))
        assumed = [line for method in result._methods if method.whose == "user" for line in bounds.credit(method)]
        notes = [*result._read.notes, *assumed, *([sweeps.INTERRUPTED] if result.interrupted else [])]
        outputs = [(result.plot, plot)] if result._applies or not result.interrupted else []
        desk.deliver(result, outputs, notes)
    is_violated = any(row.verdict == "violated" for row in result.rows)
    return desk.code_if_stopped if result.interrupted else int(is_violated or not result._applies)


@app.command()
@with_options(only=LEMMA_OPTIONS)
def selection(desk: Desk) -> int:
    """Which pressure does a growth rate need, and what does a pressure allow?

    \b
    Examples:
      boundcalc selection --selection tournament --delta 1/2 --set n=100
      boundcalc selection --selection comma --pressure 6 --p0 1/e --pc 1/4
    """
    from boundcalc.api.commands.selection import about_selection

    desk.deliver(result := desk.answer(about_selection))
    return int(result.status == "not-applicable")


@app.command()
@with_options(only=("details", "format"))
def verify(desk: Desk, file: Annotated[str, typer.Argument(help="A file that --certificate wrote.")]) -> int:
    """Check a certificate again, with no solver."""
    from boundcalc.api.commands.verify import verify

    try:
        result = verify(file)
    except Refused as refusal:
        complain(Refused(f"the certificate is refused: {refusal.message}", "Write it again with --certificate."))
        return 1
    desk.deliver(result.details if desk.asked.options.get("details") else result)
    return 0


@app.command()
@with_options(only=("format",))
def table(desk: Desk) -> int:
    """The paper's Table 1, derived, with explicit constants."""
    desk.deliver(boundcalc.table())
    return 0


@app.command("list")
@with_options(only=("format",))
def list_(desk: Desk) -> int:
    """The problems, selections, mutations and noises, with their symbols."""
    from boundcalc.api.commands.listings import Catalogue

    desk.deliver(Catalogue())
    return 0


@app.command()
def repl() -> None:
    """Work interactively, or run the statements that are piped in, up to the first error."""
    from boundcalc.cli.session import Session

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
        raise typer.Exit(session.run(storage.read_text(storage.STANDARD_INPUT)))
    from boundcalc.cli.repl import interact

    interact(session)


def _bounds(compute: Any, desk: Desk, force: bool, certificate: str | None, plot: str | None) -> int:
    """`solve` and `tune`, which write an output only if there is something to put into it."""
    from boundcalc.api.question.inputs import all_files

    if certificate and plot and storage.is_same_file(certificate, plot):
        raise InputError(f"{certificate} is given for two outputs", "Give each a file of its own.")
    for path in filter(None, (certificate, plot)):
        require_consent(path, all_files(desk.asked), force)
    result = desk.answer(compute)
    applies, is_certified = result._answer.applies, any(bound.certificate for _, bound in result._answer.entries)
    outputs = [(result.plot, plot)] if applies or result.levels else []
    outputs += [(result.save_certificate, certificate)] if applies or is_certified else []
    desk.deliver(result, outputs)
    return int(not applies)


def _check_plot(path: str, inputs: tuple[str, ...], force: bool) -> None:
    """Before long work, check also the plot's kind of file, its folder, and that matplotlib is there."""
    from boundcalc.report import plots

    plots.kind_of(path)
    if not os.path.isdir(os.path.dirname(storage.location(path))):
        raise InputError(f"cannot write {path}: its folder does not exist", "Create it, or give another name.")
    plots.new_figure()
    require_consent(path, inputs, force)


def _counting(unit: str, work: Callable[..., R]) -> Callable[[Setting], R]:
    """The work, with its progress shown. The line is cleared before an error or a note is printed."""

    def compute(setting: Setting) -> R:
        with watched(unit, counts=True) as progress:
            return work(setting, progress=progress)

    return compute
