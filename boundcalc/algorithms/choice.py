"""From a question to the levels of Theorem 1, by whichever way the user described the process."""

from __future__ import annotations

from dataclasses import replace

from sympy import S, Symbol

from boundcalc.algorithms import by_levels, toy, umda
from boundcalc.algorithms.curves import GAMMA, PRESSURE
from boundcalc.algorithms.ga import Operators
from boundcalc.engine.quantities import evaluated
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM, N, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis, Levels, Reduction
from boundcalc.model.options import OPTIONS
from boundcalc.model.records import Condition, Line
from boundcalc.model.setting import Question
from boundcalc.reduction import corollaries

_GA_ONLY = ("selection", "pc", "chi", "p0", "epsilon", "crossover")


def kind(question: Question) -> str:
    """`levels`, `toy`, `umda` or `ga`."""
    given = question.setting.options
    if "z" in question.formulas:
        for name in ("s", "problem", "algorithm", "selection", "crossover"):
            if name in given:
                raise InputError(
                    f"--z describes the process by itself, so --{name} has no place", "Give one or the other."
                )
        return "levels"
    if "s" not in question.formulas and "problem" not in given:
        raise InputError(
            "there is no process to analyse", "Give --z, or --s, or --problem; `boundcalc list` has the problems."
        )
    problem = given.get("problem")
    if given.get("algorithm") == "umda" and not (isinstance(problem, str) and problem in ("toy", *umda.CASES)):
        raise InputError("UMDA is analysed on OneMax and LeadingOnes only", "Use --problem onemax or leadingones.")
    return "toy" if given.get("problem") == "toy" else question.choice("algorithm", "ga")


def symbols(kind: str, operators: Operators | None) -> set[Symbol]:
    """Those that the problem and the algorithm bring."""
    if operators:
        return {*operators.symbols, *symbols_in(operators.breeding.curve) - {GAMMA, PRESSURE}}
    return set() if kind == "levels" else {N}


def reduce(question: Question, operators: Operators | None) -> Reduction:
    reduction = _reduced(question, operators)
    shown = {x.name: x for x in question.values if x != LAM} | {
        k: f for k, f in question.formulas.items() if k == "confidence"
    }
    given = {name: evaluated(formula, question.values) for name, formula in shown.items()}
    return replace(reduction, parameters={**given, **reduction.parameters})


def _reduced(question: Question, operators: Operators | None) -> Reduction:
    if operators:
        return _noting(corollaries.reduce(operators), question, ("chi",) * (question.choice("problem") == "sorting"))
    match kind(question):
        case "toy":
            return _noting(_toy(question), question, (*_GA_ONLY, "pressure", "mu", "algorithm"))
        case "umda":
            return _noting(umda.reduce(question), question, _GA_ONLY)
    levels = by_levels.from_levels(question)
    reduction = Reduction("", {"m": evaluated(levels.m, question.values)}, levels)
    return _noting(reduction, question, (*_GA_ONLY, "pressure", "mu"))


def _noting(reduction: Reduction, question: Question, names: tuple[str, ...]) -> Reduction:
    """With a note on those of these options that were given and have no effect."""
    given = question.setting.options
    texts = " ".join(
        str(text) for name, text in {**given, **question.setting.symbols}.items() if not isinstance(text, (list, tuple))
    )
    spelled = {"chi": "χ", "mu": "μ", "epsilon": "ε", "p0": "p_0", "pc": "p_c"}
    unused = [OPTIONS[n].flag for n in names if n in given and n not in texts and spelled.get(n, n) not in texts]
    if not unused:
        return reduction
    note = f"{', '.join(unused)} {'have' if unused[1:] else 'has'} no effect on this process."
    return replace(reduction, outcome=replace(reduction.outcome, notes=(*reduction.outcome.notes, note)))


def _toy(question: Question) -> Reduction:
    for name in ("s", "m", "first_level", "delta", "gamma0"):
        if name in question.formulas:
            raise InputError("the toy sets its own levels, δ and γ0", f"Leave {OPTIONS[name].flag} out, or use --z.")
    m = substitute(read(toy.M), question.definitions)
    is_even = compare(2 * call("floor", LAM / 2), "==", LAM)
    even = Hypothesis("λ even", (is_even,), "the better half is whole", "Add 1 to λ.")
    levels = Levels(
        question,
        read(toy.Z),
        m,
        S.One,
        read(toy.DELTA),
        read(toy.GAMMA0),
        (Condition("G1", "holds", toy.G1), Condition("G2", "holds", toy.G2)),
        source="Corollary 1",
        needs=(even,),
        working={
            "levels": (Line(toy.REASON),),
            "G2": (Line(f"With γ0 = {toy.GAMMA0}, {toy.G2}. So δ = {toy.DELTA}."),),
            "G1": (Line(f"With half of the population in A_≥j, {toy.G1}. So z_j = {toy.Z}."),),
        },
    )
    return Reduction(" for the toy algorithm", {"m": evaluated(m, question.values)}, levels)
