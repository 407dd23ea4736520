"""Answers to stdout and errors to stderr, in what the terminal can show."""

from __future__ import annotations

import errno
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

import typer

from boundcalc.api.choices import checked_choice
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.setting import OPTIONS, Setting
from boundcalc.report.document import printable, to_ascii

if TYPE_CHECKING:
    from boundcalc.api.results.display import Report


_NARROWEST, _WIDEST = 24, 80


def is_ascii(stream: TextIO | None) -> bool:
    try:
        "λ≤⁷⌈".encode(getattr(stream, "encoding", None) or "ascii")
    except (UnicodeError, LookupError):
        return True
    return False


class OutputError(BoundcalcError):
    """Standard output cannot take the answer."""


def write(text: str) -> None:
    with writing():
        print(to_ascii(text) if is_ascii(sys.stdout) else text, flush=True)


@contextmanager
def writing() -> Iterator[None]:
    """Around whatever prints to standard output."""
    if sys.stdout is None:
        raise OutputError("cannot write the answer: standard output is closed")
    try:
        yield
    except OSError as error:
        _discard(sys.stdout)
        is_closed = isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)
        if not is_closed:  # a reader that has seen enough changes no exit code
            raise OutputError(f"cannot write to standard output: {error.strerror}") from None


def warn(text: str, end: str = "\n") -> None:
    """To standard error. If that fails, there is no one left to tell."""
    if sys.stderr is None:
        return
    try:
        print(to_ascii(text) if is_ascii(sys.stderr) else text, end=end, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Or Python would try again at exit, and fail aloud."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _width(stream: TextIO | None) -> int:
    """That of the terminal or of COLUMNS, within what the layout can do."""
    is_known = is_terminal(stream) or "COLUMNS" in os.environ
    return max(_NARROWEST, min(shutil.get_terminal_size().columns, _WIDEST)) if is_known else _WIDEST


def format_of(setting: Setting) -> str:
    return checked_choice(OPTIONS["format"], setting.options.get("format", "text"))


def show(report: Report, format: str = "text") -> None:
    from boundcalc.report import text as report_text

    if format != "text":
        write(report.render(format))
    elif is_terminal(sys.stdout) and not os.environ.get("NO_COLOR"):
        from rich.console import Console

        console = Console(highlight=False)
        styled = report_text.styled(report._blocks(), is_ascii(sys.stdout), _width(sys.stdout))
        with writing():
            console.print(styled, soft_wrap=True)
    else:
        write(report_text.unstyled(report._blocks(), is_ascii(sys.stdout), _width(sys.stdout)))


def complain(error: BoundcalcError) -> None:
    def wrapped(text: str) -> list[str]:
        text = to_ascii(printable(text)) if is_ascii(sys.stderr) else printable(text)
        return textwrap.wrap(text[:1000], _width(sys.stderr), subsequent_indent="  ", break_on_hyphens=False)

    place = [f"  {line}" for line in error.excerpt.lines()] if error.excerpt else []
    if is_ascii(sys.stderr):  # one character for one, so that the carets stay in place
        place = [line.encode("ascii", "replace").decode() for line in place]
    hint = wrapped(f"hint: {error.hint}") if error.hint else []
    message = f"error: {error.message}"
    warn("\n".join([*wrapped(message), *place, *hint]) if place or hint else printable(message)[:1000])


@contextmanager
def refusing() -> Iterator[None]:
    """Turn our errors into a message and the exit code 2."""
    try:
        yield
    except BoundcalcError as error:
        complain(error)
        raise typer.Exit(2) from None


# MERGED A progress bar on stderr, where that is a terminal.


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    if not is_terminal(sys.stderr):
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress

    # Without a thread to refresh it, so that workers can be forked while it is shown.
    columns, console = (BarColumn(), MofNCompleteColumn(), unit), Console(stderr=True)
    bar = Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stderr=False)
    task, shown = bar.add_task(unit, total=None), 0.0

    def advance(done: int, total: int) -> None:
        nonlocal shown
        if time.monotonic() > shown + 0.1:
            bar.start()  # only now, as the work before may show progress of its own
            bar.update(task, completed=done, total=total, refresh=True)
            shown = time.monotonic()

    try:
        yield advance
    finally:
        if shown:
            bar.stop()
