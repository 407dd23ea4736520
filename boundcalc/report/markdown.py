"""A document as Markdown with $-delimited formulas, as Jupyter and GitHub show it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from boundcalc.formula.display import latex
from boundcalc.formula.prose import parts_of
from boundcalc.formula.typeset import Formula
from boundcalc.report.document import Block, Equation, Fields, Heading, Paragraph, printable
from boundcalc.report.latex import formula

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "<span>&#36;</span>", "|": "&#124;"}


def render(blocks: Sequence[Block]) -> str:
    return "\n\n".join(map(_block, blocks))


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"#### {_inline(block.text)}{block.ending}{_inline(block.remark)}"
    if isinstance(block, Paragraph):
        return _inline(block.text)
    if isinstance(block, Equation):
        reason = f"  \n> *{_inline(block.reason)}*" if block.reason else ""
        return "> " + _math(r"\displaystyle " + formula(block)) + reason
    if isinstance(block, Fields):
        return "\n".join(
            f"- **{_inline(label)}**: {block.separator.join(map(_inline, filter(None, rest)))}".replace("****: ", "")
            for label, *rest in block.rows
        )
    rows = [[*map(_inline, block.header)], [":--"] * len(block.header), *[[*map(_inline, row)] for row in block.rows]]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _escaped(text: str) -> str:
    """The text with nothing in it that Markdown or HTML would read as markup, and with the index of z_j lowered."""
    text = re.sub(r"[&<>$|\\`*_\[\]#~]", lambda m: _ENTITIES.get(m[0], "\\" + m[0]), printable(text))
    return re.sub(r"\b([zsftA])\\_(≥?j(?:\+1)?)", r"\1<sub>\2</sub>", text)


def _math(source: str) -> str:
    """A LaTeX formula between dollars, without the characters that would start a tag or end a cell."""
    for old, new in ((r"\allowbreak{}", ""), ("<", r"\lt "), (">", r"\gt "), ("|", r"\vert ")):
        source = source.replace(old, new)
    return f"${source.strip()}$"


def _inline(prose: Any) -> str:
    def written(part: Any) -> str:
        if isinstance(part, Formula):
            return _math(part.latex)
        return _escaped(part) if isinstance(part, str) else _math(latex(part))

    return "".join(map(written, parts_of(prose))).replace("$$", " ")
