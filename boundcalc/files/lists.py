"""A list in brackets, as JSON, Python, numpy, R or Mathematica print it."""

from __future__ import annotations

import re

from boundcalc.files.lines import Words, line_error, too_many_rows
from boundcalc.model import limits
from boundcalc.model.errors import InputError

_WRAPPED = re.compile(
    r"""(?:\{\s*"(?P<key>\w+)"\s*:\s*(?=\[)|[\w.]+\s*(?:=|<-)\s*)?(?P<call>(?:np\.|numpy\.)?array\(|c(?=\())?(?=[\[({])"""
)
_SCALAR = re.compile(r"np\.(?:float|int)[0-9]+\(([^()]*)\)")
_PIECES = re.compile(r""""[^"\n]*"|'[^'\n]*'|[\[\](){},;\n]|[^\[\](){},;\n"']+|["']""")
_HINT = "Write [0.5, 0.25], or put one value on each line."


def entries(text: str, name: str) -> list[Words] | None:
    """The rows of a text that is one list, or else None. A list of lists gives each inner one as a row of cells."""
    start = len(text) - len(text.lstrip())
    if not (wrapped := _WRAPPED.match(text, start)):
        return None
    line = text.count("\n", 0, wrapped.end()) + 1
    body = _SCALAR.sub(r"\1", text[wrapped.end() :])
    found, rest = _items(body, line)
    ending = r"\s*(?:,\s*dtype=\w+\s*)?\)" if (wrapped["call"] or "c") != "c" else r"\s*\}" if wrapped["key"] else ""
    if found is None and body[0] == "[":
        raise InputError(f"the list in {name} is never closed", "It may be cut short. If not, add the ].")
    if found is None or not re.fullmatch(ending + r"\s*;?\s*", rest) or (body[0] != "[" and len(found) < 2):
        return None
    if len(found) == 1 and found[0][1][:1] == "[":  # numpy's rows, with no commas between them
        inner = enumerate(found[0][1].split("\n"), found[0][0])
        found = [(number, row) for number, part in inner for row in re.split(r"(?<=\])\s+(?=\[)", part.strip()) if row]
    elif len(found) == 1 and re.fullmatch(r"[-+0-9.eE\s]+", found[0][1]):  # numpy's values, with none either
        found = [(number, word) for number, part in enumerate(found[0][1].split("\n"), line) for word in part.split()]
    if len(found) > limits.LIST_LENGTH:
        raise too_many_rows(name)
    if not found:
        raise InputError(f"{name} has no values", _HINT)
    return [(number, _cells(item, number, name)) for number, item in found]


def _items(text: str, line: int) -> tuple[list[tuple[int, str]] | None, str]:
    """What stands between the commas of the bracket that the text starts with, and the text after that bracket."""
    items, depth, pieces, first_line = list[tuple[int, str]](), 0, list[str](), line
    for match in _PIECES.finditer(text):
        piece = match[0]
        depth += (piece in "[({") - (piece in "])}")
        if depth == 0 or (depth == 1 and piece in ",;"):
            if (item := "".join(pieces).strip()) or depth:
                items.append((first_line, item))
            if depth == 0:
                return items, text[match.end() :]
            pieces = []
        elif match.start() > 0 and (pieces or piece.strip()):
            first_line = first_line if pieces else line
            pieces.append(piece)
        line += piece == "\n"
    return None, ""


def _cells(item: str, line: int, name: str) -> list[str]:
    if "..." in item:
        hint = "numpy prints only the ends of a long array. Save it with numpy.savetxt."
        raise line_error(name, line, "has '...' in place of values", hint)
    if item[:1] in ("[", "(", "{") and "[" not in item[1:]:
        inner, rest = _items(item, line)
        if inner and not rest and (item[0] == "[" or len(inner) > 1):
            cells = inner[0][1].split() if len(inner) == 1 and '"' not in item else [cell for _, cell in inner]
            return [cell.strip("\"'") for cell in cells]
    if item[:1] == '"' and "\\\\" in item:  # JSON doubles LaTeX's backslashes
        item = item.replace("\\\\", "\\")
    return [item.strip("\"'")]
