"""The GA's selection and crossover rate, read from a question into a `Reproduction`.

All that the corollaries need of a selection is its curve b(γ): the probability of selecting one of the best γλ members.
Ours have theirs in `components/selections`. A user's curve is a claim. It must be a rising, concave probability, as
`reduction` checks M3 and C4 at γ0 only, and the last part of this file looks for faults in it.

>>> from boundcalc.api.question.question import read_question
>>> from boundcalc.model.setting import Setting
>>> ChosenSelection(read_question(Setting({"selection": "tournament"}))).curve
1 - (1 - _gamma)**_pressure
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import pairwise

from sympy import Add, Expr, Min, Mul, Pow, S, Symbol, exp, log, preorder_traversal

from boundcalc.algorithms.algorithm import Mentions, UsedBounds, read_curve
from boundcalc.algorithms.ga_levels import GaLevels, always_crosses
from boundcalc.algorithms.mutations import ChosenMutation, letter_for
from boundcalc.algorithms.runs import RunValues
from boundcalc.components.selections import DEFAULT_SELECTION, DEFAULT_WITH_MU, SELECTIONS
from boundcalc.components.selections.rule import Ranking, Sampler, SelectionRule
from boundcalc.facts import ELITISM, GAMMA, PRESSURE, Best, Reproduction
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.display import latex
from boundcalc.formula.prose import listed, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM, MU, N, known, own_symbol, symbol, symbols_in
from boundcalc.inequalities import witness
from boundcalc.inequalities.algebra import at, factored, split_factors
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import premises, ranges
from boundcalc.model.descriptions import CURVE, Selection
from boundcalc.model.errors import Advice, Fix, InputError, OptionError, UnusedName
from boundcalc.model.levels import Context, Hypothesis
from boundcalc.model.manuscripts import CurveArgument, Text, chain, credited, joined, tex, with_settings
from boundcalc.model.names import canonical
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import Values
from boundcalc.numeric import floats
from boundcalc.numeric.values import about, rational
from boundcalc.reduction.selection_condition import mutation_rate

_SMOOTH = (Symbol, Add, Mul, Pow, exp, log)
_NO_LIMIT = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)


def default_selection(options: Container[str]) -> str:
    """Name the selection of a question that has these options, and names none."""
    return DEFAULT_WITH_MU if "mu" in options and "pressure" not in options else DEFAULT_SELECTION


class ChosenSelection:
    """One of our selections, which has a `rule`, or else the user's curve."""

    def __init__(self, question: Question) -> None:
        choice = question.choice("selection", default_selection(question.formulas))
        given = choice if isinstance(choice, Selection) else SELECTIONS[choice]
        self._question, self.name, self.curve = question, given.name, read_curve(given, question.declared)
        self.rule = given if isinstance(given, SelectionRule) else None
        self.holds_tournaments = bool(self.rule and self.rule.holds_tournaments)
        self.is_elitist = bool(self.rule and self.rule.is_elitist)
        if self.is_elitist and "mu" not in question.formulas:
            raise InputError(f"{self.name} needs the number of parents", "Add --mu 1 for the (1+λ) EA.")
        self.symbols = symbols_in(self.curve, substitute(self.curve, question.definitions)) - {GAMMA, PRESSURE}

    def meanings(self, mentions: Mentions) -> dict[Symbol, Expr]:
        """Say what δ, γ0, the pressure, μ and pc stand for."""
        found, pc = meanings_of_rates(self._question, mentions, bool(self.rule and self.rule.truncates)), symbol("pc")
        return found | {pc: pc if pc in mentions.in_formulas else S.Zero}

    def best(self, pressure: Expr | None) -> Best | None:
        """Describe a selection that keeps the best μ, if μ is given or follows from this pressure."""
        mu = self._question.formulas.get("mu", None if pressure is None else call("floor", LAM / pressure))
        if mu is None or not (self.rule and self.rule.truncates):
            return None
        return Best(mu, self.is_elitist, "noise" in self._question.called)

    def reproduction(self, context: Context, levels: GaLevels, check_p0: bool = True) -> Reproduction:
        """Put the selection together with crossover and p0, without noise. The user may override the problem's ε."""
        question, formulas, values = self._question, self._question.formulas, self._question.values
        pc, epsilon = formulas.get("pc", S.Zero), formulas.get("epsilon", levels.epsilon)
        checked = {"pc": pc, "p0": levels.p0 if check_p0 else None, "epsilon": None if pc == 0 else epsilon}
        for name, x in checked.items():
            above = ">=" if name == "pc" else ">"
            if x is not None and (ranges.fails(x, "<=", 1, values) or ranges.fails(x, above, 0, values)):
                message = f"{name} is a probability, but is {about(x, values)}{ranges.at_values(values, x)}"
                raise OptionError(message, "Give a value in (0, 1].").about(name)
        rule = self.rule if self.rule and self.rule.has_pressure else None
        pressure = self._given_pressure(rule)
        if rule is None:
            pressure = S.One if not self.curve.has(PRESSURE) else symbol("pressure") if pressure is None else pressure
        if self.is_elitist:
            curve, bounds = self.curve, UsedBounds({}, (ELITISM,))
        elif self.rule:
            bounds = levels.scale.used(symbols_in(self.curve), question)
            curve = substitute(self.curve, bounds.values)
        else:
            curve = substitute(self.curve, question.definitions)
            bounds = UsedBounds({}, _claim(self.name, substitute(curve, {PRESSURE: pressure or S.One}), context))
        reproduction = Reproduction(
            context=context,
            selection=self.name,
            rule=rule,
            curve=curve,
            argument=self._argument(curve, bounds),
            pressure=pressure,
            is_mu_given="mu" in formulas,
            pc=pc,
            always_crosses=always_crosses(question),
            p0=levels.p0,
            epsilon=epsilon,
            findings=bounds.findings,
            has_pressure=curve.has(PRESSURE) or (self.rule is None and self.name != CURVE),
            is_in_lemmas=self.rule is None or self.rule.lemma3 is not None,
            scale=bounds.values,
            p0_factor=levels.p0_factor,
            pinned=levels.pinned | bounds.pinned,
        )
        return replace(reproduction, ranges=tuple(self._ranges(reproduction)))

    def _argument(self, curve: Expr, bounds: UsedBounds) -> CurveArgument:
        """Argue for the curve in a written proof. That of a ranking is plain from its definition."""
        if not (self.rule and self.rule.weight_ratio):
            return CurveArgument(tex(self.rule.why if self.rule else ""), curve)
        rho = own_symbol("rho", symbols_in(*self._question.formulas.values()))
        ratio = substitute(read(self.rule.weight_ratio), {**bounds.values, symbol("pressure"): PRESSURE})
        weights = tex("A good member weighs at least {} times as much as one that is not.", rho)
        reason = joined([bounds.argument, weights])
        return CurveArgument(reason, rho * GAMMA / (rho * GAMMA + 1 - GAMMA), {rho: ratio})

    def _given_pressure(self, rule: SelectionRule | None) -> Expr | None:
        formulas, values = self._question.formulas, self._question.values
        pressure: Expr | None = formulas.get("pressure")
        if rule and rule.truncates and "mu" in formulas:
            if pressure is not None:
                raise InputError("--mu and --pressure both set the pressure λ/μ", "Give one of them.")
            if ranges.fails(pressure := LAM / formulas["mu"], ">=", 1, values):
                raise InputError("μ is larger than λ", f"{self.name} keeps the best μ of λ members.")
        elif self.is_elitist:
            return None
        elif "mu" in formulas and not any(MU in symbols_in(f) for option, f in formulas.items() if option != "mu"):
            error = UnusedName(f"{self.name} has no μ", "Use --selection comma, or --pressure in place of --mu.")
            error.names = ("mu",)
            raise error
        elif rule and pressure is not None and known(values, pressure):
            if rule.pressures.are_whole and not getattr(rational(pressure, values), "is_Integer", False):
                wanted = "a whole number"
            elif ranges.fails(pressure, ">=", rule.pressures.least, values):
                wanted = f"at least {rule.pressures.least}"
            elif ranges.fails(pressure, "<=", rule.pressures.limit, values):
                wanted = f"at most {rule.pressures.limit:g}"
            else:
                return pressure
            message = f"the pressure {rule.letter} of {rule.name} must be {wanted}, but is {about(pressure, values)}"
            raise InputError(message, "Change --pressure, or --selection.", self._question.setting.place("pressure"))
        return pressure

    def _ranges(self, parents: Reproduction) -> Iterator[Hypothesis]:
        """Say for which values of their symbols the operators exist. Numbers were checked when they were read."""
        yield premises.given("pc", compare(parents.pc, "==" if parents.always_crosses else "<", S.One))
        chi, pressure, rule = mutation_rate(parents, may_move=True), parents.pressure, parents.rule
        probabilities = {"p0": parents.p0 if chi is None else 1 - chi / N}  # the base of (1 - χ/n)^n
        if parents.always_crosses and parents.epsilon is not None:
            probabilities["ε"] = parents.epsilon
        for name, x in probabilities.items():
            remedy = f"{name} is a probability."
            yield premises.given(name, compare(x, ">", S.Zero), compare(x, "<=", S.One), remedy=remedy)
        if self.rule is None and pressure is not None:
            yield _shape(substitute(parents.curve, {PRESSURE: pressure}))
        if rule is None or pressure is None:
            return
        (least, most, are_whole), relations = rule.pressures, []
        if not (pressure.is_positive or (rule.truncates and parents.is_mu_given)):
            # A positive pressure, such as λ/μ, is above 1 wherever M3 or C4 holds.
            relations.append(compare(pressure, ">=" if least else ">", S(least)))
        remedy = f"The pressure {rule.letter} of {rule.name} is at least {least}"
        if most is not None:
            relations.append(compare(pressure, "<=", S(most)))
            remedy += f" and at most {most}"
        if are_whole:
            relations.append(premises.being_whole(pressure))
            remedy += ", and whole: use floor() or ceil()"
        yield premises.given("pressure", *relations, remedy=f"{remedy}.")

    def ignored(self, levels: GaLevels, mutation: ChosenMutation, can_run: bool) -> dict[str, str]:
        """List the options that have no effect on these operators, with reasons. A GA that is run uses its mutation."""
        found, formulas = dict[str, str](), self._question.formulas
        if "pc" not in formulas:
            found |= dict.fromkeys(("crossover", "epsilon"), "there is no crossover without --pc")
        if not self.curve.has(PRESSURE):
            found["pressure"] = f"{self.name} has no pressure"
        if self.is_elitist:
            found |= dict.fromkeys(("delta", "gamma0", "gamma1", "p0", "epsilon"), "no bound for an elitist GA uses it")
        if "p0" in formulas and not (can_run or "s" in levels.ours):
            found |= dict.fromkeys(("mutation", "chi"), "--p0 says all that is used of the mutation")
        elif not mutation.kind.has_rate:
            found["chi"] = f"χ/n is the rate of bitwise mutation, and this is {mutation.kind.name}"
        elif levels.chi is None and not can_run:
            found["chi"] = "no formula of the problem has χ"
        return found

    def wording(self, pressure: Expr | None) -> tuple[Text | None, Text | None, Symbol | None]:
        """Return its name and its definition for a theorem, and the pressure's letter if the two have one."""
        if (rule := self.rule) is None:  # the user's curve is an assumption of the theorem
            return None, None, None
        title = credited(tex("{}", rule.name), rule.source)
        if best := self.best(pressure):
            name = tex(r"$(\mu + \lambda)$ selection" if best.is_elitist else r"$(\mu, \lambda)$ selection")
            name = name if best.mu == MU else tex("{} with {}", name, chain(MU, ":=", best.mu))
            return name, tex(rule.definition), None
        if not rule.has_pressure or pressure is None:
            return title, tex(rule.definition), None
        ties = tex("Ties are broken at random.") if "noise" in self._question.called else None
        if rule.holds_tournaments and (pressure.is_Integer or pressure.is_Symbol):
            return tex("{}-tournament selection", pressure), ties, None
        letter = letter_for(symbol(canonical(rule.letter)), pressure, self._question)
        settings = [] if letter == pressure else [chain(letter, ":=", pressure)]
        if rule.holds_tournaments:
            return tex("tournaments of size {}", *settings), ties, letter
        return title, with_settings(rule.definition.replace("#", latex(letter)), settings), letter

    def sampler(self, values: RunValues, pressure: Expr) -> Sampler:
        """Build the selection for the simulator, without noise."""
        if self.rule is None:
            curve = substitute(substitute(self.curve, self._question.definitions), {PRESSURE: pressure})
            b = values.function(curve, GAMMA)
            heights = [0.0, *[b(rank / values.lam) for rank in range(1, values.lam)], 1.0]
            return Ranking([max(0.0, high - low) for low, high in pairwise(heights)])
        if not (best := self.best(pressure)):
            return self.rule.sampler(values.number(pressure), values.lam)
        if (mu := values.whole(call("floor", best.mu))) < 1:
            raise InputError("μ = ⌊λ/pressure⌋ is 0", "Raise --lambda, or lower --pressure.")
        return self.rule.sampler(mu, values.lam)


def meanings_of_rates(question: Question, mentions: Mentions, has_mu: bool) -> dict[Symbol, Expr]:
    """Say what δ, γ0 and the pressure stand for, and μ in a process that keeps the best μ.

    δ and γ0 are not chosen where a formula has them.
    """
    formulas, pressure = question.formulas, symbol("pressure")
    found: dict[Symbol, Expr] = {x: x for x in map(symbol, ("delta", "gamma0")) if x in mentions.in_formulas}
    if "mu" in formulas and has_mu:
        return found | {pressure: LAM / MU}
    if "pressure" not in formulas and pressure not in mentions.anywhere:
        return found | ({MU: MU} if has_mu else {})
    if has_mu and MU not in symbols_in(*[formulas[name] for name in ("lam", "pressure") if name in formulas]):
        return found | {pressure: pressure, MU: call("floor", LAM / pressure)}
    return found | {pressure: pressure}


# A user's own curve.


def _claim(name: str, b: Expr, context: Context) -> tuple[Condition, ...]:
    """State the curve as an assumption. Refuse it if samples show a fault for all values of its free symbols.

    Passing proves nothing. So a curve with free symbols gets an open condition too, unless it is proven to be concave
    on their whole range.
    """
    text = say("{} picks one of the best γλ with the concave probability {}", name, b)
    claim, hint = Condition("b(γ)", "assumed", text), "Give a concave lower bound on b(γ)."
    subject = "your curve" if name == CURVE else f"the curve of {name}"
    if not (free := symbols_in(b) - {GAMMA, *context.values}):
        if (gamma := _first_fault(b, context.values)) is not None:
            is_above = floats.function(b, [GAMMA], context.values)(gamma) > 1
            message = f"{subject} is not a rising, concave probability near γ = {gamma:.3g}"
            raise InputError(message, "It is above 1 there: cap it with min(1, ...)." if is_above else hint)
        return (claim,)
    relations = [*_shape(b).relations, *context.assumptions]
    if witness.find(relations, context.values, {N, LAM}, free, lambda point: _first_fault(b, point) is None) is None:
        names = listed(sorted(free, key=str), " and ")
        raise InputError(f"no values of {names} were found for which {subject} is a rising, concave probability", hint)
    scope = Scope(symbols_in(b, *relations) - {GAMMA}, {N, LAM}, {})
    for relation in relations:
        scope.impose(relation)
    region = scope.domain.between(GAMMA, S.Zero, S.One)
    if all(_is_smooth(x) and region.shows(factored(-x.diff(GAMMA).diff(GAMMA))) for x in _branches(b)):
        return (claim,)
    text = say("{} is concave, which could not be shown in symbols", b)
    return claim, Condition("concavity", "undecided", text, advice=Advice(Fix.GIVE_VALUES), is_in_range=False)


def _shape(b: Expr) -> Hypothesis:
    """Say what the curve asks of its symbols at γ = 0 and γ = 1, to be a rising, concave probability."""
    ends = []
    for branch in filter(_is_smooth, _branches(b)):
        slope = branch.diff(GAMMA)
        ends += [at(branch, GAMMA, S.Zero), at(slope, GAMMA, S.One)]
        ends += [-at(slope.diff(GAMMA), GAMMA, end) for end in (S.One, S.Zero)]
    # A part like 0^(a − 2) has no value for some a.
    finite = [x for x in ends if not x.has(*_NO_LIMIT) and all(power.base != 0 for power in x.atoms(Pow))]
    relations = [compare(at(b, GAMMA, S.One), "<=", S.One), *[compare(factored(x), ">=", S.Zero) for x in finite]]
    return premises.given("b(γ)", *relations, remedy="The curve must be a rising, concave probability.")


def _branches(b: Expr) -> list[Expr]:
    """Split b into curves whose minimum it is. If all of them are concave, so is b."""
    scale, moving = split_factors(b, GAMMA)
    if len(moving) == 1 and isinstance(moving[0], Min) and scale.is_positive:
        return [branch for part in moving[0].args for branch in _branches(scale * part)]
    return [b]


def _is_smooth(b: Expr) -> bool:
    return all(isinstance(part, _SMOOTH) for part in preorder_traversal(b) if part.has(GAMMA))


def _first_fault(b: Expr, values: Values) -> float | None:
    """Find the least sampled γ at which the curve is not a rising, concave probability."""
    function = floats.function(b, [GAMMA], values)
    points = [0.0, *(2.0**-k for k in range(20, 8, -1)), *(k / 256 for k in range(1, 257))]
    heights = [0.0, *map(function, points[1:])]
    slopes = [(d - c) / (b - a) for (a, b), (c, d) in zip(pairwise(points), pairwise(heights), strict=True)]
    for gamma, height, (before, after) in zip(points[1:], heights[1:], pairwise(slopes), strict=False):
        if not (0 <= height <= 1 + 1e-9 and -1e-9 <= after <= before * (1 + 1e-6) + 1e-6):
            return gamma
    return None
