"""A derivation as a document."""

from __future__ import annotations

from collections.abc import Sequence

from boundcalc.model.records import Step
from boundcalc.report.document import Block, Equation, Heading, Paragraph


def of_steps(derivation: Sequence[Step]) -> list[Block]:
    blocks: list[Block] = []
    for number, step in enumerate(derivation, 1):
        blocks.append(Heading(f"Step {number}. {step.title}"))
        blocks += [
            Paragraph(x.reason) if x.right is None else Equation(x.left, x.relation, x.right, x.reason)
            for x in step.lines
        ]
    return blocks
