"""Where the output goes: answers to stdout and errors to stderr, in what the terminal can show, and files.

An output replaces a file only if nothing of the user's is lost with it, or if the user agrees. CSV and figures have no
place for a mark of ours, and a mark would outlast an edit. So we list the SHA-256 of each output in the user's state
folder, and a file is ours for as long as its digest is on that list.
"""

from __future__ import annotations

import errno
import hashlib
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from boundcalc.files import storage
from boundcalc.model.errors import BoundcalcError, InputError
from boundcalc.report.document import printable, to_ascii

if TYPE_CHECKING:
    from boundcalc.api.results.display import Report


_NARROWEST, _WIDEST = 24, 80
_OUTPUTS = "outputs"  # the list of digests


def is_ascii(stream: TextIO | None) -> bool:
    try:
        "λ≤⁷⌈".encode(getattr(stream, "encoding", None) or "ascii")
    except (UnicodeError, LookupError):
        return True
    return False


def write(text: str) -> None:
    with writing():
        print(to_ascii(text) if is_ascii(sys.stdout) else text, flush=True)


@contextmanager
def writing() -> Iterator[None]:
    """Turn a failure to print to standard output into an error of ours."""
    if sys.stdout is None:
        raise BoundcalcError("cannot write the answer: standard output is closed")
    try:
        yield
    except OSError as error:
        _discard(sys.stdout)
        is_closed = isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)
        if not is_closed:  # a reader that has seen enough changes no exit code
            raise BoundcalcError(f"cannot write to standard output: {error.strerror}") from None


def warn(text: str, end: str = "\n") -> None:
    """Print to standard error. If that fails, there is no one left to tell."""
    if sys.stderr is None:
        return
    try:
        print(to_ascii(text) if is_ascii(sys.stderr) else text, end=end, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Send a broken stream to the null device, or Python would try it again at exit, and fail aloud."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _width(stream: TextIO | None) -> int:
    """The width of the terminal or of COLUMNS, within what the layout can do."""
    is_known = is_terminal(stream) or "COLUMNS" in os.environ
    return max(_NARROWEST, min(shutil.get_terminal_size().columns, _WIDEST)) if is_known else _WIDEST


def show(report: Report, format: str = "text") -> None:
    from boundcalc.report import text

    layout = is_ascii(sys.stdout), _width(sys.stdout)
    if format != "text":
        write(report.render(format))
    elif is_terminal(sys.stdout) and not os.environ.get("NO_COLOR"):
        from rich.console import Console

        with writing():
            Console(highlight=False).print(text.styled(report._blocks(), *layout), soft_wrap=True)
    else:
        write(text.unstyled(report._blocks(), *layout))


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


# Files.


def state_file(name: str) -> Path:
    """A file that outlasts the process. This raises an OSError or a RuntimeError if the user has no place for one."""
    path = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "boundcalc" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.open("ab").close()
    return path


def is_our_output(file: str) -> bool:
    from boundcalc.files import certificates

    with suppress(OSError, RuntimeError):
        if _digest(file) in state_file(_OUTPUTS).read_bytes():
            return True
    with suppress(BoundcalcError):  # a certificate has its own checksum, wherever it was written
        return bool(certificates.load(file))
    return False


def require_consent(
    path: str,
    inputs: Iterable[str],
    force: bool,
    loses_nothing: Callable[[str], bool] = is_our_output,
    doubt: str = "may be your own work",
) -> None:
    """Refuse to replace a file, unless it is empty, replacing it loses nothing, or the user agrees.

    Not even `force` replaces one of the question's `inputs` or a read-only file.
    """
    storage.require_replaceable(path, inputs)
    file = os.path.abspath(os.path.expanduser(path))
    if force or not os.path.isfile(file) or not os.path.getsize(file) or loses_nothing(file):
        return
    if is_terminal(sys.stdin) and is_terminal(sys.stderr):
        warn(f"{printable(path)} exists, and {doubt}. Replace it? [y/N] ", end="")
        if sys.stdin.readline().strip().lower() in ("y", "yes"):
            return
    raise InputError(f"{path} is not replaced, as it {doubt}", "Write to another file, or add --force to replace it.")


def write_output(save: Callable[[str], object], path: str) -> None:
    """Let `save` write the file, and list it as ours. Without a list, the next output to that path needs consent."""
    save(path)
    if os.path.isfile(file := os.path.expanduser(path)):
        with suppress(OSError, RuntimeError), state_file(_OUTPUTS).open("ab") as outputs:
            outputs.write(_digest(file) + b"\n")


def holds(file: str, text: str) -> bool:
    """Whether the file already has just this text."""
    with suppress(OSError):
        return _digest(file) == hashlib.sha256(text.encode(errors="replace")).hexdigest().encode()
    return False


def _digest(file: str) -> bytes:
    with open(file, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest().encode()
