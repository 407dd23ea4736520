"""`list`: the problems and the operators."""

from __future__ import annotations

from typing import Any

from boundcalc.algorithms import ALGORITHMS, TOY, curves, toy
from boundcalc.api.display import Report
from boundcalc.components.mutations import MUTATIONS
from boundcalc.components.noises import NOISES
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.selections import SELECTIONS
from boundcalc.formula.display import source
from boundcalc.formula.prose import listed, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import symbols_in
from boundcalc.model.names import spoken
from boundcalc.report import data
from boundcalc.report.document import Block, Fields, Heading, Paragraph, Table

_ON_SELECTIONS = (
    "fitness_gap is the least difference in fitness between two levels, and fitness_max the largest fitness."
    " --selection also takes your own concave b, as a formula in gamma."
)


class Catalogue(Report):
    """The problems, selections, mutations and noises, with their symbols."""

    def to_dict(self) -> dict[str, Any]:
        problems = {TOY: {"symbols": ["n"], "m": source(toy.M), "reason": toy.REASON}}
        for key, spec in PROBLEMS.items():
            problem = spec.formulas
            symbols = sorted(spoken(x.name) for x in symbols_in(*map(read, (problem.m, problem.s, problem.p0))))
            problems[key] = {"symbols": symbols, "m": source(read(problem.m)), "reason": problem.reason}
        mechanisms = {
            key: {"pressure": s.letter or None, "curve": source(curves.curve(s))} for key, s in SELECTIONS.items()
        }
        return {
            "schema": data.SCHEMA,
            "problems": problems,
            "selections": mechanisms,
            "mutations": {key: {"form": family.form, "summary": family.summary} for key, family in MUTATIONS.items()},
            "noises": {key: {"form": noise.form, "summary": noise.summary} for key, noise in NOISES.items()},
            "algorithms": list(ALGORITHMS),
        }

    def _blocks(self) -> list[Block]:
        listing = self.to_dict()
        problems = [(key, listed(p["symbols"]), say("{}", read(p["m"]))) for key, p in listing["problems"].items()]
        mechanisms = [
            (key, s["pressure"] or "none", say("{}", read(s["curve"]))) for key, s in listing["selections"].items()
        ]
        return [
            Heading("Problems"),
            Table(("--problem", "symbols", "m"), problems),
            Paragraph("--fitness takes your own: a formula in ones, or in Python any function of n bits.", quiet=True),
            Heading("Selections"),
            Table(("--selection", "--pressure", "b(γ)"), mechanisms),
            Paragraph(_ON_SELECTIONS, quiet=True),
            Heading("Mutations"),
            Fields([(x["form"], x["summary"]) for x in listing["mutations"].values()]),
            Heading("Noises"),
            Fields([(x["form"], x["summary"]) for x in listing["noises"].values()]),
            Heading("Algorithms"),
            Fields(list(ALGORITHMS.items())),
        ]
