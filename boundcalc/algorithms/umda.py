"""UMDA with margins 1/n, reduced to Theorem 1 with γ0 = μ/λ. G3 is then a condition on μ.

On OneMax, for 14 ≤ μ ≤ n and δ < 1, the paper shows G2 for λ ≥ 13e(1+δ)μ, and G1 with
z_j = min(1/(14eμ), (n-j)/(en)). On LeadingOnes, the μ best agree on the first j bits, which are then sampled with
probability (1-1/n)^j; so z_j = (1-1/n)^j/n, and 1+δ = (λ/μ)(1-1/n)^(n-1).
"""

from __future__ import annotations

from typing import NamedTuple

from sympy import Expr, S

from boundcalc.algorithms import by_levels
from boundcalc.components.problems import PROBLEMS
from boundcalc.engine import premises, ranges
from boundcalc.engine.quantities import about, evaluated, known
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import LAM, MU, J, N
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis, Levels, Reduction
from boundcalc.model.records import Condition, Line
from boundcalc.model.setting import Question


class Case(NamedTuple):
    z: str
    survival: str  # G2's probability, over γλ/μ
    at_least: str  # a bound on that for every n
    most_delta: str
    pressure: int  # the least whole one that allows the largest δ
    needs: tuple[tuple[str, str], ...]


CASES = {
    "onemax": Case(
        "min(1/(14*e*mu), (n-j)/(e*n))",
        "1/(13*e)",
        "1/(13*e)",
        "0.9999",
        71,
        (
            ("mu >= 14", "Raise μ to 14 or more."),
            ("mu <= n", "The proof needs μ ≤ n, and G3 needs a large μ. Both can hold only for n ≥ 68."),
        ),
    ),
    "leadingones": Case("(1-1/n)^j/n", "(1-1/n)^(n-1)", "1/e", "1", 6, (("n >= 2", "The margins need n ≥ 2."),)),
}


def parents(question: Question) -> tuple[Expr, Expr | None]:
    """μ as a formula, and the pressure if μ follows from it."""
    formulas, problem = question.formulas, question.choice("problem")
    if "mu" in formulas and "pressure" in formulas:
        raise InputError("--mu and --pressure both set the pressure λ/μ", "Give one of them.")
    pressure = (
        None if "mu" in formulas else formulas.get("pressure", S(CASES.get(problem, CASES["leadingones"]).pressure))
    )
    mu = formulas["mu"] if pressure is None else call("floor", LAM / pressure)
    if ranges.fails(mu, "<=", LAM, question.values) or ranges.fails(pressure or S.One, ">=", 1, question.values):
        raise InputError("μ is larger than λ", "UMDA learns from the best μ of λ members.")
    if ranges.fails(mu, ">=", 1, question.values):
        raise InputError("μ = ⌊λ/pressure⌋ is 0", "Raise --lambda, or lower --pressure.")
    return mu, pressure


def reduce(question: Question) -> Reduction:
    key, formulas, values = question.choice("problem"), question.formulas, question.values
    for name in ("gamma0", "s", "p0", "m", "first_level"):
        if name in formulas:
            raise InputError("UMDA sets its own levels and γ0 = μ/λ", f"Leave --{name.replace('_', '-')} out.")
    case, (mu, pressure) = CASES[key], parents(question)

    def put(formula: Expr) -> Expr:
        return substitute(formula, question.definitions)

    shown_mu = MU if pressure is not None else mu
    # λ/μ is at least the pressure. That serves until λ has a value.
    ratio = pressure if pressure is not None and LAM not in values else LAM / shown_mu
    survival = put(read(case.survival if known(values, put(N)) else case.at_least))
    most = read(case.most_delta)
    delta = call("Min", most, formulas.get("delta", ratio * survival - 1))
    if known(values, delta) and not ranges.fails(delta, ">=", most, values) and not delta.free_symbols:
        delta = most
    growth = (
        compare(ratio * survival, ">=", 1 + delta) if "delta" in formulas else compare(ratio * survival, ">", S.One)
    )
    least = (1 + (delta if "delta" in formulas else 0)) / survival
    remedy = say("λ/μ must exceed {}.", about(least, values, "up") if known(values, least) else least)
    g2 = say("a share γ above a level grows to {} times that", LAM / shown_mu * survival)
    needs = [
        Hypothesis(
            text.replace("mu", "μ").replace(">=", "≥").replace("<=", "≤"),
            (put(read_condition(text, "")),),
            "the proof needs it",
            fix,
        )
        for text, fix in case.needs
    ]
    z, m = put(read(case.z)), put(N) + 1
    g1 = say("an offspring is above level {} with probability at least {}", J, by_levels.described("z", z))
    facts = (premises.fact("μ", compare(LAM, ">=", ratio * MU)),) if ratio == pressure else ()
    levels = Levels(
        question,
        z,
        m,
        S.Zero,
        delta,
        shown_mu / LAM,
        (Condition("G1", "holds", g1),),
        source="Theorem 1",
        own_rates=False,
        in_range=True,
        needs=(Hypothesis("G2", (growth,), g2, remedy), *needs),
        facts=facts,
        derived={MU: mu} if pressure is not None else {},
        notes=(say("μ = {}.", mu),) * (pressure is not None),
        working={
            "levels": (Line(say("Level j holds the strings of fitness j, so there are {} levels.", m)),),
            "G2": (Line(say("With γ0 = μ/λ, {}. So G2 holds with δ = {}.", g2, delta)),),
            "G1": (Line(say("With margins 1/n, {}.", g1)),),
        },
    )
    shown = {"m": m, "mu": mu, "pressure": LAM / mu if pressure is None else pressure}
    parameters = {name: evaluated(x, values) for name, x in shown.items()}
    parameters["pressure_min"] = evaluated(1 / put(read(case.survival)), values, "up")
    return Reduction(f" for UMDA on {PROBLEMS[key].name}", parameters, levels)
