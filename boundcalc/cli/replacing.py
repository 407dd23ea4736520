"""An output replaces a file only if nothing of the user's is lost with it, or if the user agrees."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from boundcalc.cli.output import is_terminal, warn
from boundcalc.files import storage
from boundcalc.model.errors import BoundcalcError, InputError
from boundcalc.report.document import printable

#
# CSV and figures have no place for a mark, and a mark would outlast an edit. So we list the SHA-256
# of each output in the
# user's state folder, and a file is ours for as long as its digest is on that list.


_OUTPUTS = "outputs"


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
