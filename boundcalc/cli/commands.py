"""The Typer commands. They import the API only when they run, so that --help is quick."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated, Any

import typer

from boundcalc import __version__
from boundcalc.cli.arguments import to_setting, with_options
from boundcalc.cli.output import refusing, show
from boundcalc.model.options import ALGORITHM, ANSWER, LEVELS

app = typer.Typer(pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]})


class Format(StrEnum):
    text = "text"
    json = "json"
    latex = "latex"
    markdown = "markdown"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the answer.", metavar="FORMAT")]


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
def solve(format: FormatOption = Format.text, **options: Any) -> None:
    """How large a population, and how long?

    \b
    Examples:
      boundcalc solve --z '(n-j)/(e*n)' --first-level 0 --m n+1 \\
          --delta 1/3 --gamma0 1/2 --set n=100
      boundcalc solve --z '0.5, 0.25, 1/n' --delta 1/3 --gamma0 1/2
    """
    from boundcalc.api.solving import answered

    with refusing():
        result = answered(to_setting(options))
        show(result, format)
    raise typer.Exit(0 if any(bound.upper for bound in result.bounds.values()) else 1)
