"""Reading text in the encodings that people save, and writing so that nothing is ever half written."""

from __future__ import annotations

import codecs
import os
from pathlib import Path
from typing import Any

from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError


def _path(path: Any) -> Path:
    if not isinstance(path, (str, os.PathLike)) or "\0" in str(path):
        raise InputError(f"a file's name is needed, not this {type(path).__name__}", "Give a path.")
    return Path(os.path.expanduser(path))


def read_text(path: Any, most: int = limits.FILE_BYTES) -> str:
    """With every line end as \\n."""
    try:
        with _path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = file.read(most + 1) if size <= most else b""
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}", "Check the path.") from None
    if max(size, len(raw)) > most:
        raise LimitError(f"{path} is past the limit of {most // 10**6} MB", "Give a formula in j instead.")
    return decoded(raw, str(path))


def decoded(raw: bytes, name: str) -> str:
    encodings = ["utf-8-sig", "cp1252"]
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:200]:
        encodings = ["utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"]
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text and not raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise InputError(f"{name} is not a text file", "Unpack it, or save it as CSV or plain text.")


def write(path: Any, content: str | bytes) -> None:
    """Into a file beside the target, which then takes its place."""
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
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}", "Check the folder and its permissions.") from None
