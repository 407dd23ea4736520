"""A GA's selection and crossover, read from a question."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, S, Symbol

from boundcalc.algorithms import algorithm, curves
from boundcalc.algorithms.algorithm import Bounds, Mentions, bounds_on
from boundcalc.algorithms.mutated import Mutated, always_crosses
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.components.selections import SELECTIONS, default_selection
from boundcalc.components.selections.rule import SelectionRule
from boundcalc.facts import GAMMA, PRESSURE, Reproduction
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, MU, N, known, symbol, symbols_in
from boundcalc.levels import premises, ranges
from boundcalc.model.descriptions import CURVE, Selection
from boundcalc.model.errors import InputError, OptionError
from boundcalc.model.levels import Context, Hypothesis
from boundcalc.model.manuscripts import CurveArgument, Text, joined, tex
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import about
from boundcalc.reduction.selection_condition import mutation_rate


def selection_of(question: Question) -> SelectionRule | Selection:
    choice = question.choice("selection", default_selection(question.formulas))
    return choice if isinstance(choice, Selection) else SELECTIONS[choice]


def curve_symbols(question: Question) -> set[Symbol]:
    """Those of the selection's curve, both as it was written and with the definitions put in."""
    written = curves.curve(selection_of(question), question.declared)
    return symbols_in(written, substitute(written, question.definitions)) - {GAMMA, PRESSURE}


def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
    """Of δ, γ0, the pressure, μ and pc."""
    has_mu = isinstance(selection := selection_of(question), SelectionRule) and selection.truncates
    found = algorithm.of_constants(mentions) | algorithm.of_parents(question, mentions, has_mu)
    return found | {algorithm.PC: algorithm.PC if algorithm.PC in mentions.in_formulas else S.Zero}


def read_reproduction(question: Question, context: Context, levels: Mutated, check_p0: bool = True) -> Reproduction:
    """Without noise. The user may override the problem's ε."""
    formulas, values, p0 = question.formulas, question.values, levels.p0
    pc, epsilon = formulas.get("pc", S.Zero), formulas.get("epsilon", levels.epsilon)
    for name, formula in (("pc", pc), ("p0", p0 if check_p0 else None), ("epsilon", None if pc == 0 else epsilon)):
        if formula is not None and (
            ranges.fails(formula, "<=", 1, values) or ranges.fails(formula, ">=" if name == "pc" else ">", 0, values)
        ):
            message = f"{name} is a probability, but is {about(formula, values)}{ranges.at_values(values, formula)}"
            raise OptionError(message, "Give a value in (0, 1].").about(name)
    selection = selection_of(question)
    rule = selection if isinstance(selection, SelectionRule) and selection.has_pressure else None
    curve, pressure = curves.curve(selection, question.declared), _given_pressure(question, selection.name, rule)
    if rule is None:
        pressure = S.One if not curve.has(PRESSURE) else symbol("pressure") if pressure is None else pressure
    if isinstance(selection, Selection):
        curve = substitute(curve, question.definitions)
        claimed = substitute(curve, {PRESSURE: pressure or S.One})
        doubts = curves.check_curve(selection.name, claimed, context)
        text = say("{} picks one of the best γλ with the concave probability {}", selection.name, claimed)
        bounds = Bounds({}, (Condition("b(γ)", "assumed", text), *doubts))
    else:
        bounds = bounds_on(symbols_in(curve), levels.scale, question)
        curve = substitute(curve, bounds.values)
    reproduction = Reproduction(
        context=context,
        selection=selection.name,
        rule=rule,
        curve=curve,
        argument=CurveArgument(_why(selection, bounds), curve),
        pressure=pressure,
        is_mu_given="mu" in formulas,
        pc=pc,
        always_crosses=always_crosses(question),
        p0=p0,
        epsilon=epsilon,
        ranges=(),
        findings=bounds.findings,
        has_pressure=curve.has(PRESSURE) or (isinstance(selection, Selection) and selection.name != CURVE),
        is_in_lemmas=isinstance(selection, Selection) or selection.lemma3 is not None,
        scale=bounds.values,
        p0_factor=levels.p0_factor,
        pinned=levels.pinned | bounds.pinned,
    )
    return replace(reproduction, ranges=_ranges(reproduction, isinstance(selection, Selection)))


def _why(selection: SelectionRule | Selection, bounds: Bounds) -> Text:
    return joined([bounds.argument, tex(selection.why) if isinstance(selection, SelectionRule) else None])


def ignored(question: Question, levels: Mutated, mutation: ChosenMutation, can_run: bool) -> dict[str, str]:
    """The options that have no effect on these operators, each with the reason. One that is run uses its mutation."""
    found, selection = dict[str, str](), selection_of(question)
    if "pc" not in question.formulas:
        found |= dict.fromkeys(("crossover", "epsilon"), "there is no crossover without --pc")
    if not curves.curve(selection, question.declared).has(PRESSURE):
        found["pressure"] = f"{selection.name} has no pressure"
    if "p0" in question.formulas and not (can_run or "s" in levels.ours):
        found |= dict.fromkeys(("mutation", "chi"), "--p0 says all that is used of the mutation")
    elif not mutation.kind.has_rate:
        found["chi"] = f"χ/n is the rate of bitwise mutation, and this is {mutation.kind.name}"
    elif levels.chi is None and not can_run:
        found["chi"] = "no formula of the problem has χ"
    return found


def _given_pressure(question: Question, name: str, rule: SelectionRule | None) -> Expr | None:
    formulas = question.formulas
    pressure: Expr | None = formulas.get("pressure")
    if rule and rule.truncates and "mu" in formulas:
        if pressure is not None:
            raise InputError("--mu and --pressure both set the pressure λ/μ", "Give one of them.")
        pressure = LAM / formulas["mu"]
        if ranges.fails(pressure, ">=", 1, question.values):
            raise InputError("μ is larger than λ", f"{name} keeps the best μ of λ members.")
    elif "mu" in formulas and not any(MU in symbols_in(f) for option, f in formulas.items() if option != "mu"):
        raise InputError(f"{name} has no μ", "Use --selection comma, or --pressure in place of --mu.")
    elif rule and pressure is not None and known(question.values, pressure):
        _check_pressure(question, rule, pressure)
    return pressure


def _check_pressure(question: Question, rule: SelectionRule, pressure: Expr) -> None:
    values, allowed = question.values, rule.pressures
    if allowed.are_whole and not getattr(numbers.rational(pressure, values), "is_Integer", False):
        wanted = "a whole number"
    elif ranges.fails(pressure, ">=", allowed.least, values):
        wanted = f"at least {allowed.least}"
    elif ranges.fails(pressure, "<=", allowed.limit, values):
        wanted = f"at most {allowed.limit:g}"
    else:
        return
    message = f"the pressure {rule.letter} of {rule.name} must be {wanted}, but is {about(pressure, values)}"
    raise InputError(message, "Change --pressure, or --selection.", question.setting.place("pressure"))


def _ranges(reproduction: Reproduction, is_own_curve: bool) -> tuple[Hypothesis, ...]:
    """Where the operators exist. Numbers were checked when they were read."""
    pc, pressure, rule = reproduction.pc, reproduction.pressure, reproduction.rule
    probabilities = {"p0": reproduction.p0}
    if (chi := mutation_rate(reproduction)) is not None:
        probabilities["p0"] = 1 - chi / N  # the base of (1 - χ/n)^n
    if reproduction.always_crosses and reproduction.epsilon is not None:
        probabilities["ε"] = reproduction.epsilon
    hypotheses = [premises.given("pc", compare(pc, "==" if reproduction.always_crosses else "<", S.One))]
    for name, x in probabilities.items():
        relations = [compare(x, ">", S.Zero), compare(x, "<=", S.One)]
        hypotheses.append(premises.given(name, *relations, remedy=f"{name} is a probability."))
    if is_own_curve and pressure is not None:
        hypotheses.append(curves.shape(substitute(reproduction.curve, {PRESSURE: pressure})))
    if rule is None or pressure is None:
        return tuple(hypotheses)
    (least, most, are_whole), relations = rule.pressures, []
    if not (pressure.is_positive or (rule.truncates and reproduction.is_mu_given)):
        # A positive pressure, such as λ/μ, is above 1 wherever M3 or C4 holds.
        relations.append(compare(pressure, ">=" if least else ">", S(least)))
    remedy = f"The pressure {rule.letter} of {rule.name} is at least {least}"
    if most is not None:
        relations.append(compare(pressure, "<=", S(most)))
        remedy += f" and at most {most}"
    if are_whole:
        relations.append(premises.whole_number(pressure))
        remedy += ", and whole: use floor() or ceil()"
    return (*hypotheses, premises.given("pressure", *relations, remedy=f"{remedy}."))
