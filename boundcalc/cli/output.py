"""Answers to stdout and errors to stderr, in what the terminal can show."""

from __future__ import annotations

import os
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

import typer

from boundcalc.model.errors import BoundcalcError
from boundcalc.model.options import OPTIONS, checked_choice
from boundcalc.model.setting import Setting
from boundcalc.report.characters import printable, to_ascii

if TYPE_CHECKING:
    from boundcalc.api.display import Report


def is_ascii(stream: TextIO) -> bool:
    try:
        "λ≤⁷⌈".encode(stream.encoding or "ascii")
    except (UnicodeError, LookupError):
        return True
    return False


def write(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    try:
        print(to_ascii(text) if is_ascii(stream) else text, file=stream, flush=True)
    except BrokenPipeError:  # the reader has seen enough, which changes no exit code
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def format_of(setting: Setting) -> str:
    return checked_choice(OPTIONS["format"], setting.options.get("format", "text"))


def show(report: Report, format: str = "text") -> None:
    from boundcalc.report import text

    if format != "text":
        write(report.render(format))
    elif sys.stdout.isatty() and not os.environ.get("NO_COLOR"):
        from rich.console import Console

        console = Console(highlight=False)
        console.print(
            text.styled(report._blocks(), is_ascii(sys.stdout), max(60, min(console.width, text.WIDTH))), soft_wrap=True
        )
    else:
        write(text.plain(report._blocks(), is_ascii(sys.stdout)))


def complain(error: BoundcalcError) -> None:
    def wrapped(text: str) -> list[str]:
        text = to_ascii(printable(text)) if is_ascii(sys.stderr) else printable(text)
        return textwrap.wrap(text[:1000], 80, subsequent_indent="  ", break_on_hyphens=False)

    place = [f"  {line}" for line in error.excerpt.lines()] if error.excerpt else []
    if is_ascii(sys.stderr):  # one character for one, so that the carets stay in place
        place = [line.encode("ascii", "replace").decode() for line in place]
    hint = wrapped(f"hint: {error.hint}") if error.hint else []
    write("\n".join([*wrapped(f"error: {error.message}"), *place, *hint]), sys.stderr)


@contextmanager
def refusing() -> Iterator[None]:
    """Turn our errors into a message and the exit code 2."""
    try:
        yield
    except BoundcalcError as error:
        complain(error)
        raise typer.Exit(2) from None
