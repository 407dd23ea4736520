"""A question's noise, and the curve b(γ) that a tournament has under it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, S, Symbol

from boundcalc import verdict
from boundcalc.algorithms.algorithm import Bounds, FitnessBounds, bounds_on, built_in
from boundcalc.algorithms.bench import Bench
from boundcalc.algorithms.mutations import Parameters, letter_for
from boundcalc.components.noises import NOISES
from boundcalc.components.noises.noise import Bias, Observer
from boundcalc.components.spaces import BitStrings
from boundcalc.facts import GAMMA, PRESSURE, Reproduction
from boundcalc.formula.build import compare, power, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import FITNESS_GAP, LAM, N, known, own_symbol, symbol, symbols_in
from boundcalc.landscapes.landscape import BITS, DIGITS
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import CurveArgument, Text, joined, tex
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction, precision
from boundcalc.reduction.selection_condition import SelectionCondition
from boundcalc.simulation.fitness import Fitness

_SIZES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128)  # of a tournament, that are tried as the default
_AMPLE = 4  # a growth factor that allows δ = 1 with room
_LARGE_SIZE = S(10**6)  # stands for a free n, in choosing between curves that all hold
_WINS = "higher of two members on different levels below the last wins with probability at least"


class _Curve(NamedTuple):
    """With what it rests on."""

    formula: Expr
    findings: tuple[Condition, ...]
    argument: CurveArgument
    ranges: tuple[Hypothesis, ...] = ()
    pinned: frozenset[Symbol] = frozenset()


def _with_bias(theta: Expr) -> Expr:
    """The curve of a tournament of size 2."""
    return GAMMA * (1 + 2 * theta * (1 - GAMMA))


class ChosenNoise:
    def __init__(self, question: Question) -> None:
        self._question, self.kind, spec = question, NOISES[question.called["noise"]], built_in(question)
        if self.kind.undisturbed and spec and spec.mutation and spec.mutation.space is not BitStrings:
            raise InputError(f"{spec.name} has no bits for {self.kind.name} to flip", "Take gaussian(σ) or bias(θ).")
        self._parameters = Parameters(question, "noise", (self.kind.parameter,))
        self._bias = (self.kind.biases.get(spec) if spec else None) or self.kind.bias
        self._range = self._parameters.required(self.kind.name, self.kind.requires)
        self.title, self.letters = self._parameters.title(self.kind.name), self._parameters.own_letters
        texts = [text for text in (self.kind.undisturbed, self._bias and self._bias.theta) if text]
        self.symbols = frozenset(symbols_in(*map(read, texts)) & {N, FITNESS_GAP})

    def no_theory(self, what: str) -> Condition:
        """For anything but the tournaments that it has a curve for."""
        covered = "tournaments" if self.kind.undisturbed else "tournaments of size 2"
        remedy = f"boundcalc has no bound for {what} under {self.kind.name}, only for {covered}."
        return Condition(
            "noise", "fails", f"boundcalc has b(γ) under {self.kind.name}", f"{remedy} check still simulates it."
        )

    def observer(self, bench: Bench, fitness: Fitness) -> Observer:
        return self.kind.observer(bench.number(self._parameters.arguments[0]), bench.length(), fitness)

    @property
    def notes_on_runs(self) -> tuple[str, ...]:
        if not self.kind.is_a_claim:
            return ()
        return (
            "Your noise is not known, so these runs have one with just the claimed bias. They do not test the claim.",
        )

    def applied_to(self, parents: Reproduction, scale: FitnessBounds) -> Reproduction:
        """The same operators, where each look at a member is noisy."""
        name = f"{parents.selection} under {self.kind.name}"
        noisy = replace(parents, rule=None, is_in_lemmas=False, selection=name, ranges=(*parents.ranges, self._range))
        if not (parents.rule and parents.rule.holds_tournaments):
            return replace(parents, findings=(self.no_theory(parents.selection),))
        if parents.pressure is None:
            noisy = replace(noisy, pressure=self._default_size(noisy, scale), has_default_pressure=True)
        if (curve := self._curve(noisy, scale)) is None:
            return replace(noisy, findings=(self.no_theory("tournaments of this size"),))
        out_of_range = verdict.refuted(curve.ranges, self._question.values)
        return replace(
            noisy,
            curve=curve.formula,
            argument=curve.argument,
            findings=(*curve.findings, *out_of_range),
            ranges=(*noisy.ranges, *curve.ranges),
            pinned=parents.pinned | curve.pinned,
        )

    def _curve(self, parents: Reproduction, scale: FitnessBounds) -> _Curve | None:
        """The better one, where there are two."""
        size, values = parents.pressure, self._question.values
        assert size is not None
        general = self._undisturbed() if self.kind.undisturbed else None
        if not self._bias or size.has(LAM) or not known(values, size) or numbers.sign(size - 2, values) != 0:
            return general
        biased = self._biased(self._bias, scale)
        biased = biased._replace(pinned=biased.pinned | symbols_in(size))
        if general is None or not known(self._point, *self._parameters.arguments, self._parameters.formula("n")):
            return biased
        if verdict.refuted(biased.ranges, self._point):
            return general
        gamma0 = parents.context.gamma0
        share = gamma0 if gamma0 is not None and known(self._point, gamma0) else S(10) ** -9
        point = {**self._point, GAMMA: share, PRESSURE: S(2)}
        is_concave = numbers.sign(biased.formula - GAMMA, point) == 1
        return biased if is_concave and numbers.sign(biased.formula - general.formula, point) != -1 else general

    @property
    def _point(self) -> Values:
        return {N: _LARGE_SIZE} | {x: value for x, value in self._question.values.items() if x != LAM}

    def _undisturbed(self) -> _Curve:
        assert self.kind.undisturbed
        chance = self._parameters.formula(self.kind.undisturbed)
        text = say("each look is undisturbed with probability {}, and the best entrant wins if all are", chance)
        name = own_symbol("omega", symbols_in(*self._question.formulas.values()))
        without_noise = 1 - (1 - GAMMA) ** PRESSURE
        why = tex("The best entrant wins if all evaluations are true, and each is with probability at least {}.", name)
        argument = CurveArgument(why, name**PRESSURE * without_noise, {name: chance})
        return _Curve(power(chance, PRESSURE) * without_noise, (Condition("noise", "holds", text),), argument)

    def _biased(self, bias: Bias, scale: FitnessBounds) -> _Curve:
        question, names = self._question, (self.kind.parameter,)
        bounds = bounds_on(self.symbols & {FITNESS_GAP}, scale, question)
        parameters = Parameters(question, "noise", names, bounds.values)
        theta, pinned, why = parameters.formula(bias.theta), bounds.pinned, f"{bias.why} {bias.why_not_exact}"
        if (
            bias.exact
            and parameters.are_numbers(bias.theta)
            and not parameters.symbols(bias.theta) & {N, *question.keep}
        ):
            with precision(BITS):
                if (exact := bias.exact(parameters)) is not None:
                    theta, pinned = fraction(exact, "down", DIGITS), pinned | parameters.symbols(bias.theta)
                    why = bias.why
        relations = list(map(parameters.relation, bias.requires))
        if theta.has(LAM):  # or else M3 implies it
            relations.append(compare(theta, ">", S.Zero))
        name, source = letter_for(symbol("theta"), theta, question), f" ({bias.source})" if bias.source else ""
        setting = "" if name == theta else say(", for {} = {}", name, theta)
        text = say(f"the {_WINS} 1/2 + {{}}{{}}{{}}", name, setting, source)
        finding = Condition("noise", "assumed" if self.kind.is_a_claim else "holds", text)
        in_range = Hypothesis("θ", tuple(relations), "", "The bound on θ holds only there.", "given")
        argument = self._argument(bias, theta, bounds, why.strip())
        formula = substitute(argument.formula, argument.names)
        return _Curve(formula, (*bounds.findings, finding), argument, (in_range,) if relations else (), pinned)

    def _argument(self, bias: Bias, theta: Expr, bounds: Bounds, why: str) -> CurveArgument:
        """What is assumed stands in the theorem."""
        if self.kind.is_a_claim:
            return CurveArgument(tex(""), _with_bias(theta))
        name = own_symbol("theta", symbols_in(*self._question.formulas.values()))
        start = tex("By~{}, the", bias.cited) if bias.cited else tex("Thus the")
        sentence = f"{{}} {_WINS} {{}}, for {{}}."
        reason = joined(
            [bounds.argument, tex(self._parameters.lettered(why)), tex(sentence, start, name + S.Half, name)]
        )
        return CurveArgument(reason, _with_bias(name), {name: theta})

    @property
    def definition(self) -> Text:
        """For a theorem."""
        return tex(self.kind.definition) if self.kind.is_a_claim else self._parameters.defined(self.kind.definition)

    def _default_size(self, parents: Reproduction, scale: FitnessBounds) -> Expr:
        """The least with ample growth, or else the one with the most. A larger tournament is more often disturbed."""
        context, growth = replace(parents.context, values=self._point), dict[int, float]()
        for size in _SIZES if self.kind.undisturbed else ():
            curve = self._curve(trial := replace(parents, context=context, pressure=S(size)), scale)
            assert curve
            condition = SelectionCondition(replace(trial, curve=curve.formula))
            if not known({**self._point, GAMMA: S.One, PRESSURE: S.One}, curve.formula, condition.gain):
                break
            growth[size] = condition.factor(size).most
            if growth[size] >= _AMPLE or (size > 3 and growth[size] < max(list(growth.values())[1:])):
                break
        return S(max(growth, key=growth.__getitem__, default=2))
