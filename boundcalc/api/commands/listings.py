"""The two commands that take no question.

`table` derives each row of the paper's Table 1 with `solve`, and shows it beside the order that the paper states.
`list` shows what the registries hold: the problems, selections, mutations, noises and algorithms.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from boundcalc.algorithms import ALGORITHMS, TOY
from boundcalc.algorithms.algorithm import read_curve
from boundcalc.algorithms.by_levels import Toy
from boundcalc.api.commands.solve import solve
from boundcalc.api.question.question import read_question
from boundcalc.api.results.display import Report
from boundcalc.api.results.result import Result
from boundcalc.components.mutations import MUTATIONS
from boundcalc.components.noises import NOISES
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.definitions import DEFINITIONS
from boundcalc.components.selections import SELECTIONS
from boundcalc.formula.display import source
from boundcalc.formula.prose import brief, listed, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import ONES, N, symbols_in
from boundcalc.model.names import spoken
from boundcalc.model.setting import Setting
from boundcalc.report import data
from boundcalc.report.document import Block, Fields, Heading, Paragraph, Table

_ALGORITHMS: dict[str, dict[str, Any]] = {
    "GA": {"selection": "tournament", "pressure": 8},
    "GA1": {"selection": "tournament", "pressure": 30, "pc": 1},
    "UMDA": {"algorithm": "umda"},
}
_UMDA_ON_ONEMAX = {"algorithm": "umda", "pressure": 54, "delta": "1/2"}
_LEGEND = (
    "GA: tournament size 8, pc = 0. GA1: tournament size 30, pc = 1. Both have χ = 1, and their constants hold for"
    " n ≥ 100. UMDA: μ = ⌊λ/54⌋ ≤ n on OneMax, and μ = ⌊λ/6⌋ on LeadingOnes."
)
# The paper's orders are shown for comparison only.
_ROWS = (
    ("onemax", "GA GA1", "n λ"),
    ("onemax", "UMDA", "n λ ln(λ)"),
    ("leadingones", "GA GA1 UMDA", "n^2 + n λ ln(λ)"),
    ("unimodal", "GA", "n ell + ell λ ln(λ)"),
    ("linear", "GA", "n^2 + n λ ln(λ)"),
    ("jump", "GA", "n^r + n λ + λ ln(λ)"),
    ("royalroad", "GA", "n^r ln(n/r) + n λ ln(λ)/r"),
    ("sorting", "GA", "n^2 λ"),
    ("maxsat", "GA", "n clauses + clauses λ ln(λ)"),
    ("maxcut", "GA", "n edges + edges λ ln(λ)"),
)
_ORDERS = {(algorithm, problem): order for problem, algorithms, order in _ROWS for algorithm in algorithms.split()}
_ON_TARGETS = "On Max-SAT and Max-CUT, the target is a local optimum. solve gives each row's whole range."
_ON_FITNESS = "--fitness takes your own: a formula in ones, blocks of such, or in Python any function of n bits."
_ON_SELECTIONS = (
    "fitness_gap is the least difference in fitness between two levels, and fitness_max the largest fitness."
    " plus is elitist and needs --mu. --selection also takes your own concave b, as a formula in gamma."
)


@dataclass(frozen=True, repr=False, eq=False)
class TableResult(Report):
    """`results` maps each (algorithm, problem) to its result."""

    results: Mapping[tuple[str, str], Result]

    def _blocks(self) -> list[Block]:
        orders, constants = [], []
        for (algorithm, problem), answered in self.results.items():
            name, bound = PROBLEMS[problem].name, answered._answer.entries[0].bound
            short = bound.short
            assert bound.upper and short and short.population is not None and not short.names
            paper = read(_ORDERS[algorithm, problem])
            orders.append((name, algorithm, say("O({})", bound.upper.order), say("O({})", paper)))
            constants.append((name, algorithm, brief(short.population), brief(short.runtime)))
        return [
            Heading("Table 1 of the paper, derived"),
            Table(("problem", "", "derived order", "the paper's"), orders),
            Heading("With explicit constants"),
            Table(("problem", "", "population", "E[T] is at most"), constants),
            Paragraph(_LEGEND, quiet=True),
            Paragraph(_ON_TARGETS, quiet=True),
        ]

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"algorithm": a, "problem": p, "paper_order": source(read(_ORDERS[a, p]))}
            | {key: value for key, value in result.to_dict().items() if key != "schema"}
            for (a, p), result in self.results.items()
        ]
        return {"schema": data.SCHEMA, "rows": rows}


def table() -> TableResult:
    """The 13 pairs of algorithm and problem in the paper's Table 1, each with its order and its constants derived."""
    results = {}
    for (algorithm, problem), order in _ORDERS.items():
        keep = [x.name for x in read(order).free_symbols if x.name == "r"]
        options = _UMDA_ON_ONEMAX if (algorithm, problem) == ("UMDA", "onemax") else _ALGORITHMS[algorithm]
        results[algorithm, problem] = solve(problem=problem, method="level-based", keep=keep, **options)
    return TableResult(results)


class Catalogue(Report):
    """The problems, selections, mutations and noises, with their symbols."""

    def to_dict(self) -> dict[str, Any]:
        problems: dict[str, Any] = {TOY: {"symbols": ["n"], "m": source(Toy.m), "reason": Toy.reason}}
        for key, spec in PROBLEMS.items():
            problem = spec.formulas
            symbols = sorted(spoken(x.name) for x in symbols_in(*map(read, (problem.m, problem.s, problem.p0))))
            problems[key] = {"symbols": symbols, "m": source(read(problem.m)), "reason": problem.reason}
        for key, defined in DEFINITIONS.items():
            question = read_question(Setting({"problem": key}))
            symbols = sorted(x.name for x in symbols_in(question.fitness) - {ONES} | {N})
            reason = f"{defined.name} is the fitness {defined.fitness}, from which its levels are derived."
            problems[key] = {"symbols": symbols, "m": None, "reason": reason, "fitness": defined.fitness}
        rules = {key: {"pressure": s.letter or None, "curve": source(read_curve(s))} for key, s in SELECTIONS.items()}
        return {
            "schema": data.SCHEMA,
            "problems": problems,
            "selections": rules,
            "mutations": {key: {"form": family.form, "summary": family.summary} for key, family in MUTATIONS.items()},
            "noises": {key: {"form": noise.form, "summary": noise.summary} for key, noise in NOISES.items()},
            "algorithms": list(ALGORITHMS),
        }

    def _blocks(self) -> list[Block]:
        listing = self.to_dict()
        named = [(key, listed(p["symbols"]), p) for key, p in listing["problems"].items()]
        problems = [(key, symbols, say("{}", read(p["m"]))) for key, symbols, p in named if p["m"]]
        defined = [(key, symbols, p["fitness"]) for key, symbols, p in named if "fitness" in p]
        rules = [(k, s["pressure"] or "none", say("{}", read(s["curve"]))) for k, s in listing["selections"].items()]
        return [
            Heading("Problems"),
            Table(("--problem", "symbols", "m"), problems),
            Table(("--problem", "symbols", "is --fitness"), defined),
            Paragraph(_ON_FITNESS, quiet=True),
            Heading("Selections"),
            Table(("--selection", "--pressure", "b(γ)"), rules),
            Paragraph(_ON_SELECTIONS, quiet=True),
            Heading("Mutations"),
            Fields([(x["form"], x["summary"]) for x in listing["mutations"].values()]),
            Heading("Noises"),
            Fields([(x["form"], x["summary"]) for x in listing["noises"].values()]),
            Heading("Algorithms"),
            Fields(list(ALGORITHMS.items())),
        ]
