"""Reading text as people save and pack it, and writing so that nothing is ever half written or lost."""

from __future__ import annotations

import errno
import importlib
import io
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError

FileName: TypeAlias = str | os.PathLike[str]
STANDARD_INPUT = "-"
_PACKERS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma", **{b"BZh%d1AY&SY" % k: "bz2" for k in range(1, 10)}}
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")


def _path(path: object) -> Path:
    if not isinstance(path, (str, os.PathLike)) or "\0" in str(path):
        raise InputError(f"a file's name is needed, not this {type(path).__name__}", "Give a path.")
    return Path(os.path.expanduser(path))


def name_of(path: FileName) -> str:
    """What a message calls the file."""
    return "standard input" if path == STANDARD_INPUT else str(path)


def location(path: FileName) -> str:
    """A name of the file that stays right when the working directory changes."""
    return "/dev/stdin" if path == STANDARD_INPUT else os.path.abspath(_path(path))


def read_text(path: FileName, most: int = limits.FILE_BYTES) -> str:
    """The file's text, unpacked and with every line end as \\n. `-` is standard input."""
    name = name_of(path)
    try:
        raw = _first_bytes(path, most + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}", "Check the path.") from None
    if len(raw) <= most and (packer := next((p for start, p in _PACKERS.items() if raw.startswith(start)), None)):
        raw = _unpacked(raw, packer, name, most + 1)
    if len(raw) > most:
        raise LimitError(f"{name} is past the limit of {most // 10**6} MB", "Give a formula in j instead.")
    return decoded(raw, name)


def _first_bytes(path: FileName, count: int) -> bytes:
    if path != STANDARD_INPUT:
        with _path(path).open("rb") as file:
            return file.read(count)
    if sys.stdin is None:
        raise OSError(errno.EBADF, "it is closed")
    return sys.stdin.buffer.read(count) if hasattr(sys.stdin, "buffer") else sys.stdin.read(count).encode()


def _unpacked(raw: bytes, packer: str, name: str, count: int) -> bytes:
    try:
        with importlib.import_module(packer).open(io.BytesIO(raw)) as file:
            return file.read(count)
    except ImportError:
        raise InputError(f"this Python cannot unpack {name}, as it lacks {packer}", "Unpack it first.") from None
    except Exception:  # each packer has errors of its own
        raise InputError(f"{name} is damaged or cut short, and cannot be unpacked", "Fetch it again.") from None


def decoded(raw: bytes, name: str) -> str:
    """A byte that cannot be decoded stays in the text as an escape, which `errors.require_decoded` refuses."""
    if raw.startswith((_ZIP, _OLD_OFFICE)):
        if name.lower().endswith(_WORKBOOKS) or raw.startswith(_OLD_OFFICE) or b"xl/" in raw or b"spreadsheet" in raw:
            raise InputError(f"{name} is a workbook, not a text file", "Save the sheet as CSV.")
        raise InputError(f"{name} is an archive, not a text file", "Unpack it. Only .gz, .xz and .bz2 are read.")
    text = raw.decode(json.detect_encoding(raw), "backslashreplace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file", "Unpack it, or save it as CSV or plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def is_same_file(one: FileName, other: FileName) -> bool:
    """Whether two names or links lead to one file. A device, such as /dev/null, is none: it has nothing to lose."""
    one, other = _path(one), _path(other)
    try:
        return one.is_file() and one.samefile(other) if one.exists() else one.resolve() == other.resolve()
    except (OSError, RuntimeError):
        return False


def require_replaceable(path: FileName, inputs: Iterable[str] = ()) -> None:
    """Refuse to write over one of the question's `inputs`, over standard input, or over a file that is read-only."""
    if not os.path.isfile(target := _path(path)):
        return
    if any(is_same_file(target, other) for other in (*inputs, location(STANDARD_INPUT))):
        raise InputError(f"{path} is an input of this question, and would be lost", "Write to another file.")
    if not os.access(target, os.W_OK) or not target.stat().st_mode & 0o222:  # root may write to any file
        raise InputError(f"{path} is read-only", "Write to another file, or change its permissions.")


def write(path: FileName, content: str | bytes, inputs: Iterable[str] = ()) -> None:
    """Write a draft beside the target and let it take the target's place, so that no file is ever half written."""
    require_replaceable(path, inputs)
    target = Path(os.path.realpath(_path(path)))
    data = content.encode(errors="replace") if isinstance(content, str) else content
    draft = target.parent / f".{target.name[:100]}.{os.getpid()}.tmp"
    try:
        if _path(path).exists() and not _path(path).is_file():  # such as /dev/stdout
            _path(path).write_bytes(data)
            return
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # then the cause names the fix
        hint = "" if is_full else "Check the folder and its permissions."
        raise InputError(f"cannot write {path}: {error.strerror}", hint) from None
