"""A GA on a problem, read from a question: what Corollaries 2 and 3 and the sharp bound start from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, S

from boundcalc.algorithms import by_levels, curves
from boundcalc.algorithms.curves import PRESSURE
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.selections import SELECTIONS
from boundcalc.components.selections.rule import SelectionRule
from boundcalc.engine import premises, ranges, verdict
from boundcalc.engine.quantities import Values, about, known
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read, read_condition, read_levels
from boundcalc.formula.symbols import CHI, LAM, MU, N, symbol, symbols_in
from boundcalc.model.descriptions import BITWISE_P0, Problem, Selection, formulas_of, requirements_of
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.compound import rate_and_shift


@dataclass(frozen=True)
class Breeding:
    """Selection, crossover and the survival of mutation. `pressure` is None where it is ours to choose."""

    question: Question
    selection: Selection
    curve: Expr
    pressure: Expr | None
    pc: Expr
    p0: Expr
    epsilon: Expr | None
    always_crosses: bool

    @property
    def kind(self) -> str | None:
        """The selection's key, or None for a user's own."""
        return next((key for key, known in SELECTIONS.items() if known is self.selection), None)

    @property
    def parents(self) -> int:
        """How many selections must go well."""
        return 2 if self.always_crosses else 1

    def gain(self, p0: Expr) -> Expr:
        """The probability that good parents give a good offspring."""
        return self.epsilon * p0 if self.always_crosses else (1 - self.pc) * p0

    @property
    def names(self) -> tuple[str, ...]:
        """Of the conditions on s_j, p0, selection and size."""
        return ("C1", "C2", "C4", "C5") if self.always_crosses else ("M1", "M2", "M3", "M4")


@dataclass(frozen=True)
class Operators:
    """`proven` tells whether s_j is ours. `facts` is the problem's range of symbols."""

    breeding: Breeding
    problem: Problem | None
    s: Any
    m: Expr
    first: Expr
    chi: Expr | None
    proven: bool
    conditions: tuple[Condition, ...]
    facts: tuple[Hypothesis, ...]
    symbols: frozenset[sympy.Symbol]


def chosen_problem(question: Question) -> Problem | None:
    choice = question.choice("problem")
    return PROBLEMS[choice].formulas if isinstance(choice, str) else choice


def definitions(question: Question) -> dict[sympy.Symbol, Expr]:
    """What to put into a problem's formulas. χ is 1 unless the user says otherwise."""
    return {CHI: question.formulas.get("chi", S.One), **question.definitions}


def read_problem(problem: Problem, question: Question) -> tuple[dict[str, Any], list[Any]]:
    """Its formulas by their names, and the relations that it requires."""
    declared = question.declared
    written = {
        name: (read_levels if name == "s" else read)(text, f"{name} of {problem.name}", declared)
        for name, text in formulas_of(problem).items()
    }
    conditions = [read_condition(text, "requires", declared) for text in requirements_of(problem)]
    return written, [relation for condition in conditions for relation in sympy.And.make_args(condition)]


def read_operators(question: Question) -> Operators:
    formulas, problem = question.formulas, chosen_problem(question)
    if problem is None:
        by_levels.require(question, "p0")
        s, m, first = formulas["s"], by_levels.level_count(question, "s"), formulas.get("first_level", S.One)
        breeding = read_breeding(question, formulas["p0"], None)
        return Operators(
            breeding, None, s, m, first, None, False, _conditions(breeding, s, False, False), (), frozenset()
        )
    written, relations = read_problem(problem, question)
    symbols = frozenset(symbols_in(*written.values(), *relations))
    put = definitions(question) if CHI in symbols else question.definitions
    ours = {name: substitute(formula, put) for name, formula in written.items()}
    for name in ("m", "first_level"):
        if name in formulas and formulas[name] != ours[name]:
            message = f"{problem.name} has {name} = {show(ours[name])}, not {show(formulas[name])}"
            raise InputError(message, f"Leave --{name.replace('_', '-')} out, and number a file's levels as it does.")
    facts = [premises.fact(problem.name, *[_required(problem, r, put, question.values) for r in relations])]
    s = substitute(formulas["s"], put) if "s" in formulas else ours["s"]
    if isinstance(s, tuple) and not (
        known(question.values, ours["m"]) and len(s) + 1 == numbers.rational(ours["m"], question.values)
    ):
        raise InputError(
            f"s_j lists {len(s)} values, but {problem.name} needs {show(ours['m'] - 1)}", "Give one a level."
        )
    p0 = substitute(formulas["p0"], put) if "p0" in formulas else ours["p0"]
    built_in = isinstance(key := question.choice("problem"), str) and PROBLEMS[key].mutation is not None
    chi = put[CHI] if problem.p0 == BITWISE_P0 else None
    if chi is not None and ranges.fails(chi, "<=", put.get(N, N), question.values):
        raise InputError("the mutation rate χ/n is above 1", "--chi is the expected number of flipped bits.")
    if chi is not None and built_in:
        rate = compare(chi, "<=", put.get(N, N) / 2)
        facts.append(Hypothesis("rate", (rate,), "", "The s_j are for χ/n ≤ 1/2. Lower --chi.", "stated"))
    too_high = verdict.refuted(facts, question.values)
    breeding = read_breeding(question, p0, ours.get("epsilon"), check_p0=not too_high)
    conditions = (
        _conditions(breeding, s, built_in and "s" not in formulas, built_in and "p0" not in formulas) + too_high
    )
    proven = built_in and "s" not in formulas
    return Operators(
        breeding, problem, s, ours["m"], ours["first_level"], chi, proven, conditions, tuple(facts), symbols
    )


def _required(problem: Problem, relation: Any, put: Values, values: Values) -> Any:
    asked = substitute(relation, put)
    if known(values, asked) and not numbers.holds(asked, values):
        message = f"{problem.name} needs {show(relation)}, which is false{ranges.at_values(values, asked)}"
        raise InputError(message, "Change a value with --set.")
    return asked


def read_breeding(question: Question, p0: Expr, epsilon: Expr | None, check_p0: bool = True) -> Breeding:
    formulas, values = question.formulas, question.values
    pc, epsilon = formulas.get("pc", S.Zero), formulas.get("epsilon", epsilon)
    for name, formula in (("pc", pc), ("p0", p0 if check_p0 else None), ("epsilon", epsilon)):
        if formula is not None and (
            ranges.fails(formula, "<=", 1, values) or ranges.fails(formula, ">=" if name == "pc" else ">", 0, values)
        ):
            message = f"{name} is a probability, but is {about(formula, values)}{ranges.at_values(values, formula)}"
            raise InputError(message, "Give a value in (0, 1].", question.setting.place(name))
    by_mu = "mu" in formulas and "pressure" not in formulas
    choice = question.choice("selection", "comma" if by_mu else "tournament")
    selection = SELECTIONS[choice] if isinstance(choice, str) else choice
    pressure, curve = formulas.get("pressure"), curves.curve(selection, question.declared)
    if choice == "comma" and "mu" in formulas:
        if pressure is not None:
            raise InputError("--mu and --pressure both set the pressure λ/μ", "Give one of them.")
        pressure = LAM / formulas["mu"]
        if ranges.fails(pressure, ">=", 1, values):
            raise InputError("μ is larger than λ", "(μ,λ) selection keeps the best μ of λ members.")
    elif "mu" in formulas and not any(MU in symbols_in(f) for name, f in formulas.items() if name != "mu"):
        raise InputError(f"{selection.name} has no μ", "Use --selection comma, or --pressure in place of --mu.")
    elif isinstance(selection, SelectionRule) and pressure is not None:
        _check_pressure(question, selection, pressure)
    if isinstance(selection, Selection):
        curve = substitute(curve, question.definitions)
        pressure = S.One if not curve.has(PRESSURE) else symbol("pressure") if pressure is None else pressure
        curves.check_curve(selection.name, substitute(curve, {PRESSURE: pressure}), values)
    always = known(values, pc) and numbers.sign(pc - 1, values) == 0
    return Breeding(question, selection, curve, pressure, pc, p0, epsilon, always)


def _check_pressure(question: Question, selection: SelectionRule, pressure: Expr) -> None:
    values, wanted = question.values, ""
    if not known(values, pressure):
        return
    if selection.pressures.are_whole and not getattr(numbers.rational(pressure, values), "is_Integer", False):
        wanted = "a whole number"
    elif ranges.fails(pressure, ">=", selection.pressures.least, values):
        wanted = f"at least {selection.pressures.least}"
    elif ranges.fails(pressure, "<=", int(selection.pressures.limit), values):
        wanted = f"at most {selection.pressures.limit:g}"
    if wanted:
        message = (
            f"the pressure {selection.letter} of {selection.name} must be {wanted}, but is {about(pressure, values)}"
        )
        raise InputError(message, "Change --pressure, or --selection.", question.setting.place("pressure"))


def operator_ranges(breeding: Breeding) -> list[Hypothesis]:
    """Where the operators exist. Numbers were checked when they were read."""
    pc, pressure, mechanism = breeding.pc, breeding.pressure, breeding.selection
    probabilities = {"p0": breeding.p0}
    if (found := rate_and_shift(breeding.p0)) and found[1] == 0:
        probabilities["p0"] = 1 - found[0] / N  # the base of (1 - χ/n)^n
    if breeding.always_crosses and breeding.epsilon is not None:
        probabilities["ε"] = breeding.epsilon
    facts = [premises.fact("pc", compare(pc, "==" if breeding.always_crosses else "<", S.One))]
    for name, x in probabilities.items():
        remedy = f"{name} is a probability."
        facts.append(premises.fact(name, compare(x, ">", S.Zero), compare(x, "<=", S.One), remedy=remedy))
    if isinstance(mechanism, SelectionRule) and pressure is not None:
        relations = []
        if not (pressure.is_positive or (breeding.kind == "comma" and "mu" in breeding.question.formulas)):
            # A positive pressure, such as λ/μ, is above 1 wherever M3 or C4 holds.
            relations.append(
                compare(pressure, ">=" if mechanism.pressures.least else ">", S(mechanism.pressures.least))
            )
        remedy = f"The pressure {mechanism.letter} of {mechanism.name} is at least {mechanism.pressures.least}"
        if mechanism.pressures.most:
            relations.append(compare(pressure, "<=", S(mechanism.pressures.limit)))
            remedy += f" and at most {mechanism.pressures.limit}"
        if mechanism.pressures.are_whole:
            relations.append(premises.whole_number(pressure))
            remedy += ", and whole: use floor() or ceil()"
        facts.append(premises.fact("pressure", *relations, remedy=f"{remedy}."))
    return facts


def has_parents(breeding: Breeding, pressure: Expr) -> list[Hypothesis]:
    """For (μ,λ) selection that is given by its pressure."""
    if breeding.kind != "comma" or "mu" in breeding.question.formulas:
        return []
    remedy = "μ = ⌊λ/pressure⌋ must not be 0. Raise λ, or lower the pressure."
    return [premises.fact("μ ≥ 1", compare(LAM, ">=", pressure), remedy=remedy)]


def _conditions(breeding: Breeding, s: Any, own_s: bool, own_p0: bool) -> tuple[Condition, ...]:
    """On mutation and crossover. They hold where the formula is ours."""
    up = say("mutation leaves level j upward with probability at least {}", by_levels.described("s", s))
    stay = say("mutation does not go down with probability at least {} = {}", symbol("p0"), breeding.p0)
    conditions = [
        Condition(breeding.names[0], "holds" if own_s else "assumed", up),
        Condition(breeding.names[1], "holds" if own_p0 else "assumed", stay),
    ]
    if breeding.always_crosses:
        conditions.append(crossover_condition(breeding, "C3", own_p0))
    if not own_s and not own_p0:
        conditions.append(Condition("ranks", "assumed", "a member of a higher level is fitter, outside the last level"))
    if isinstance(breeding.selection, Selection):
        text = say(
            "{} picks one of the best γλ with the concave probability {}", breeding.selection.name, breeding.curve
        )
        conditions.append(Condition("b(γ)", "assumed", text))
    return tuple(conditions)


def crossover_condition(breeding: Breeding, name: str, built_in: bool) -> Condition:
    text = "crossover of parents in A_≥j and A_≥j+1 lands in A_≥j+1 with probability at least ε"
    if breeding.epsilon is None:
        remedy = "ε = 1/2 is known only for OneMax and LeadingOnes, and is false for Jump and RoyalRoad."
        return Condition(name, "fails", text, f"{remedy} Give your own with --epsilon, or use --pc below 1.")
    if "epsilon" in breeding.question.formulas or not built_in:
        return Condition(name, "assumed", say("{} = {}", text, breeding.epsilon))
    kind = breeding.question.choice("crossover", "uniform")
    return Condition(name, "holds", say("{} = {}, as {} crossover is mask-based", text, breeding.epsilon, kind))
