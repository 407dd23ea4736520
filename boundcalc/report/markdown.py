"""A document as Markdown with $-delimited formulas, as Jupyter and GitHub show it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from boundcalc.formula.display import latex
from boundcalc.formula.prose import Formula, parts_of
from boundcalc.report.document import Block, Equation, Fields, Heading, Paragraph, printable
from boundcalc.report.latex import formula

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "<span>&#36;</span>", "|": "&#124;"}


def _escaped(text: str) -> str:
    text = re.sub(r"[&<>$|\\`*_\[\]#~]", lambda m: _ENTITIES.get(m[0], "\\" + m[0]), printable(text))
    return re.sub(r"\b([zsftA])\\_(≥?j(?:\+1)?)", r"\1<sub>\2</sub>", text)


def _math(source: str) -> str:
    for old, new in ((r"\allowbreak{}", ""), ("<", r"\lt "), (">", r"\gt "), ("|", r"\vert ")):
        source = source.replace(old, new)
    return f"${source.strip()}$"


def inline(prose: Any) -> str:
    return "".join(map(_part, parts_of(prose))).replace("$$", " ")


def _part(part: Any) -> str:
    if isinstance(part, Formula):
        return _math(part.latex)
    return _escaped(part) if isinstance(part, str) else _math(latex(part))


def render(blocks: Sequence[Block]) -> str:
    return "\n\n".join(map(_block, blocks))


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"#### {inline(block.text)}{block.ending}{inline(block.remark)}"
    if isinstance(block, Paragraph):
        return inline(block.text)
    if isinstance(block, Equation):
        reason = f"  \n> *{inline(block.reason)}*" if block.reason else ""
        return "> " + _math(r"\displaystyle " + formula(block)) + reason
    if isinstance(block, Fields):
        return "\n".join(
            f"- **{inline(label)}**: {block.separator.join(map(inline, filter(None, rest)))}".replace("****: ", "")
            for label, *rest in block.rows
        )
    rows = [[*map(inline, block.header)], [":--"] * len(block.header), *[[*map(inline, row)] for row in block.rows]]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
