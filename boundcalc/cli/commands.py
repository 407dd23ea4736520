"""The Typer commands. They import the API only when they run, so that --help is quick."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boundcalc import __version__
from boundcalc.cli.arguments import to_setting, with_options
from boundcalc.cli.output import complain, refusing, show
from boundcalc.cli.progress import progress_bar
from boundcalc.model.certificates import Refused
from boundcalc.model.options import ALGORITHM, ANSWER, LEMMA_OPTIONS, LEVELS, RUNS

if TYPE_CHECKING:
    from boundcalc.api.result import Result

app = typer.Typer(pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]})


class Format(StrEnum):
    text = "text"
    json = "json"
    latex = "latex"
    markdown = "markdown"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the answer.", metavar="FORMAT")]
CertificateOption = Annotated[str | None, typer.Option(help="Save the sharp bound's certificate.", metavar="FILE")]


def _version(asked: bool) -> None:
    if asked:
        print(f"boundcalc {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Population sizes and runtime bounds from the level-based theorem of Corus, Dang, Eremeev and Lehre.

    \b
    Example:
      boundcalc solve --z '1/(e*n)' --m n+1 --delta 1/3 --gamma0 1/2 --set n=100
    """


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER)
def solve(format: FormatOption = Format.text, certificate: CertificateOption = None, **options: Any) -> None:
    """How large a population, and how long?

    \b
    Examples:
      boundcalc solve --z '(n-j)/(e*n)' --first-level 0 --m n+1 \\
          --delta 1/3 --gamma0 1/2 --set n=100
      boundcalc solve --z '0.5, 0.25, 1/n' --delta 1/3 --gamma0 1/2
      boundcalc solve --problem onemax --pressure 8 --set n=100
      boundcalc solve --s '1/(e*n)' --m n+1 --p0 1/e --pressure 8 --pc 1/4
    """
    from boundcalc.api.solving import answered

    with refusing():
        _finish(answered(to_setting(options)), format, certificate)


def _finish(result: Result, format: Format, certificate: str | None) -> None:
    show(result, format)
    if certificate:
        result.save_certificate(certificate)
    raise typer.Exit(0 if any(bound.upper for bound in result.bounds.values()) else 1)


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER)
def tune(format: FormatOption = Format.text, certificate: CertificateOption = None, **options: Any) -> None:
    """Which lambda, pressure and chi give the best guarantee? What is given stays fixed.

    \b
    Example:
      boundcalc tune --problem onemax --pressure 8 --set n=100
    """
    from boundcalc.api.tuning import tuned

    with refusing():
        _finish(tuned(to_setting(options)), format, certificate)


@app.command()
def verify(
    file: Annotated[str, typer.Argument(help="A file that --certificate wrote.")], format: FormatOption = Format.text
) -> None:
    """Check a sharp bound's certificate again, with no solver."""
    from boundcalc.api.verifying import verify

    with refusing():
        try:
            show(verify(file), format)
        except Refused as refusal:
            complain(Refused(f"the certificate is refused: {refusal.message}", "Write it again with --certificate."))
            raise typer.Exit(1) from None


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, RUNS)
def check(format: FormatOption = Format.text, **options: Any) -> None:
    """Does a simulation agree?

    \b
    Example:
      boundcalc check --problem onemax --pressure 8 --lambda 700 --set n=100
    """
    from boundcalc.api.checking import checked

    with refusing():
        with progress_bar("runs") as progress:
            result = checked(to_setting(options), progress=progress)
        show(result, format)
    raise typer.Exit(130 if result.simulation.interrupted else int(result.verdict == "violated"))


@app.command()
@with_options(LEVELS, ALGORITHM, ANSWER, only=LEMMA_OPTIONS)
def selection(format: FormatOption = Format.text, **options: Any) -> None:
    """Which pressure does a growth rate need, and what does a pressure allow?

    \b
    Examples:
      boundcalc selection --selection tournament --delta 1/2 --set n=100
      boundcalc selection --selection comma --pressure 6 --p0 1/e --pc 1/4
    """
    from boundcalc.api.lemma import about_selection

    with refusing():
        result = about_selection(to_setting(options))
        show(result, format)
    raise typer.Exit(int(result.status == "not-applicable"))


@app.command()
def table(format: FormatOption = Format.text) -> None:
    """The paper's Table 1, derived, with explicit constants."""
    from boundcalc.api.table import table

    show(table(), format)


@app.command("list")
def list_(format: FormatOption = Format.text) -> None:
    """The problems and the selections, with their symbols."""
    from boundcalc.api.table import Catalogue

    show(Catalogue(), format)
