"""A list in brackets, as JSON, Python, numpy, R or Mathematica print it."""

from __future__ import annotations

import re

from boundcalc.files.lines import Line, Lines, Words
from boundcalc.model import limits

_NAME = r'\{\s*"(\w+)"\s*:\s*|([\w.]+)\s*(?:=|<-)\s*'
_OPENING = re.compile(rf"\s*(?:{_NAME})?(?:(?:np\.|numpy\.)?array\(|c(?=\())?([\[({{])")
_CLUTTER = re.compile(r"(?m)^[ \t]*(?:#(?![A-Z#])|```).*| # .*|np\.(?:float|int)[0-9]+\(([^()]*)\)")
_ENDING = re.compile(r"(?:\s*,\s*dtype=\w+)?[\s)};]*")
_MARKS = re.compile(r""""[^"\n]*"|'[^'\n]*'|[\[\](){},;]""")


def entries(file: Lines, first_line: int) -> tuple[str, list[Words]] | None:
    """The name and the rows of a list that is all of the file from that line on. An inner list is a row of cells."""
    text = file.text.split("\n", first_line - 1)[-1]
    if not (opening := _OPENING.match(text)):
        return None
    text = _CLUTTER.sub(r"\1", text[opening.end() :])  # comments, and the types of numpy's numbers
    body, closed, rest = text.rpartition({"[": "]", "(": ")", "{": "}"}[opening[3]])
    if opening[3] == "[" and (not closed or body.count("[") != body.count("]")):
        raise file.error(first_line, "starts a list that is never closed", "It may be cut short. If not, add the ].")
    body = body.rstrip().removesuffix(",")
    if body.count(",") >= limits.LIST_LENGTH + sum(map(body.count, "[({")):
        raise file.too_long()
    if (cut := body.find("...")) >= 0:
        hint = "numpy prints only the ends of a long array. Save it with numpy.savetxt."
        raise file.error(first_line + body.count("\n", 0, cut), "has '...' in place of values", hint)
    if "," not in body and re.fullmatch(r"[-+0-9.eE\s\[\]]+", body):  # numpy prints no commas
        body = re.sub(r"(?<=[0-9.\]])(?=\s+[-+0-9.\[])", ",", body)
    items = _items(body, first_line + opening[0].count("\n"))
    if not items or not _ENDING.fullmatch(rest) or (opening[3] != "[" and len(items) < 2):
        return None  # a column whose first formula starts with a bracket
    if len(items) > limits.LIST_LENGTH:
        raise file.too_long()
    return opening[1] or opening[2] or "", [(line, _cells(item)) for line, item in items]


def _items(body: str, line: int) -> list[Line]:
    """What stands between the commas outside all brackets, with its line. There is nothing if they do not match."""
    items, depth, start = list[Line](), 0, 0
    for mark in _MARKS.finditer(body + ","):
        if (depth := depth + (mark[0] in "[({") - (mark[0] in "])}")) < 0:
            break
        if depth == 0 and mark[0] in ",;":
            item, start = body[start : mark.start()], mark.end()
            items.append((line + item.removesuffix(item.lstrip()).count("\n"), item.strip()))
            line += item.count("\n")
    return [] if depth else items


def _cells(item: str) -> list[str]:
    inner = _items(item[1:-1], 0) if item.startswith(("[", "(", "{")) and item.endswith(("]", ")", "}")) else []
    cells = [cell for _, cell in inner] if inner[1:] or (inner and item[0] == "[") else [item]
    return [cell.strip("\"'").replace("\\\\", "\\") for cell in cells]  # JSON doubles LaTeX's backslashes
