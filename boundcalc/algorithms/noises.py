"""A question's noise, and the curve b(γ) that a tournament has under it.

Each look at a member evaluates it anew. That gives two lower bounds on b(γ), and the better one is taken:

- If a look is undisturbed with probability ω, the best of k entrants wins whenever all k looks are. So
  b(γ) ≥ ω^k·(1 − (1 − γ)^k).
- If the higher of two members wins with probability 1/2 + θ, a tournament of size 2 has b(γ) ≥ γ·(1 + 2θ·(1 − γ)).

`components/noises` has ω and θ, with their sources. Any other selection under noise can only be simulated.
"""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, S

from boundcalc import verdict
from boundcalc.algorithms.algorithm import FitnessBounds, built_in
from boundcalc.algorithms.mutations import Parameters, letter_for
from boundcalc.algorithms.runs import RunValues
from boundcalc.components.noises import NOISES
from boundcalc.components.noises.noise import Bias, Observer
from boundcalc.components.spaces import BitStrings
from boundcalc.facts import GAMMA, PRESSURE, Reproduction
from boundcalc.formula.build import compare, power
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import FITNESS_GAP, LAM, N, known, own_symbol, symbol, symbols_in
from boundcalc.landscapes.landscape import BITS, DIGITS
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import CurveArgument, Text, joined, tex
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction, precision
from boundcalc.reduction.selection_condition import SelectionCondition
from boundcalc.simulation.fitness import Fitness

_SIZES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128)  # of a tournament, that are tried as the default
_AMPLE = 4  # a growth factor that allows δ = 1 with room
_LARGE_SIZE = S(10**6)  # stands for a free n, in choosing between curves that all hold
_WINS = "higher of two members on different levels below the last wins with probability at least"
_PAIR = tex("A good parent is picked if both entrants are good, or if just one is and wins.")
_UNTESTED = "Your noise is not known, so these runs have one with just the claimed bias. They do not test the claim."


class ChosenNoise:
    def __init__(self, question: Question) -> None:
        self._question, self.kind, spec = question, NOISES[question.called["noise"]], built_in(question)
        if self.kind.undisturbed and spec and spec.mutation and spec.mutation.space is not BitStrings:
            raise InputError(f"{spec.name} has no bits for {self.kind.name} to flip", "Take gaussian(σ) or bias(θ).")
        self._parameters = Parameters(question, "noise", (self.kind.parameter,))
        self._bias = (self.kind.biases.get(spec.whole or spec) if spec else None) or self.kind.bias
        self._range = self._parameters.required(self.kind.name, self.kind.requires)
        self._point = {N: _LARGE_SIZE} | {x: value for x, value in question.values.items() if x != LAM}
        self.title = self._parameters.title(self.kind.name)
        self.letters = set() if self.kind.is_a_claim else self._parameters.own_letters
        texts = [text for text in (self.kind.undisturbed, self._bias and self._bias.theta) if text]
        self.symbols = frozenset(symbols_in(*map(read, texts)) & {N, FITNESS_GAP})
        self.notes_on_runs = (_UNTESTED,) if self.kind.is_a_claim else ()

    def applied_to(self, parents: Reproduction, scale: FitnessBounds) -> Reproduction:
        """Return the same operators, where each look at a member is noisy."""
        if not (parents.rule and parents.rule.holds_tournaments):
            return replace(parents, findings=(self.no_theory(parents.selection),))
        name = f"{parents.selection} under {self.kind.name}"
        noisy = replace(parents, rule=None, is_in_lemmas=False, selection=name, ranges=(*parents.ranges, self._range))
        if parents.pressure is None:
            noisy = replace(noisy, pressure=self._default_size(noisy, scale), has_default_pressure=True)
        return self._with_better_curve(noisy, scale)

    def no_theory(self, what: str) -> Condition:
        """Return the condition that fails for anything but the tournaments that this noise has a curve for."""
        covered = "tournaments" if self.kind.undisturbed else "tournaments of size 2"
        remedy = f"boundcalc has no bound for {what} under {self.kind.name}, only for {covered}."
        text = f"boundcalc has b(γ) under {self.kind.name}"
        return Condition("noise", "fails", text, f"{remedy} check still simulates it.")

    def _with_better_curve(self, parents: Reproduction, scale: FitnessBounds) -> Reproduction:
        size, values, point = parents.pressure, self._question.values, self._point
        assert size is not None
        general = self._by_omega(parents, self.kind.undisturbed) if self.kind.undisturbed else None
        if not self._bias or size.has(LAM) or not known(values, size) or numbers.sign(size - 2, values) != 0:
            return general or replace(parents, findings=(self.no_theory("tournaments of this size"),))
        pinned = parents.pinned | symbols_in(size)
        biased, in_range = self._by_theta(replace(parents, pinned=pinned), self._bias, scale)
        if general is None or not self._parameters.symbols(self.kind.parameter, "n") <= point.keys():
            return biased
        if verdict.refuted(in_range, point):
            return general
        gamma0 = parents.context.gamma0
        point = point | {GAMMA: gamma0 if gamma0 is not None and known(point, gamma0) else S(10) ** -9, PRESSURE: S(2)}
        is_concave = numbers.sign(biased.curve - GAMMA, point) == 1
        return biased if is_concave and numbers.sign(biased.curve - general.curve, point) != -1 else general

    def _by_omega(self, parents: Reproduction, undisturbed: str) -> Reproduction:
        chance, without_noise = self._parameters.formula(undisturbed), 1 - (1 - GAMMA) ** PRESSURE
        text = say("each look is undisturbed with probability {}, and the best entrant wins if all are", chance)
        name = own_symbol("omega", symbols_in(*self._question.formulas.values()))
        why = tex("The best entrant wins if all evaluations are true, and each is with probability at least {}.", name)
        argument = CurveArgument(why, name**PRESSURE * without_noise, {name: chance})
        curve = power(chance, PRESSURE) * without_noise
        return replace(parents, curve=curve, argument=argument, findings=(Condition("noise", "holds", text),))

    def _by_theta(
        self, parents: Reproduction, bias: Bias, scale: FitnessBounds
    ) -> tuple[Reproduction, list[Hypothesis]]:
        """Return the operators with the curve of a biased pair, and the range in which the bound on θ holds."""
        question, bounds = self._question, scale.used(self.symbols & {FITNESS_GAP}, self._question)
        parameters = Parameters(question, "noise", (self.kind.parameter,), bounds.values)
        theta, why = parameters.formula(bias.theta), f"{bias.why} {bias.why_not_exact}"
        pinned, in_theta = parents.pinned | bounds.pinned, symbols_in(theta)
        if bias.exact and parameters.are_numbers(bias.theta) and not in_theta & {N, *question.keep}:
            with precision(BITS):
                if (exact := bias.exact(parameters)) is not None:
                    theta, pinned, why = fraction(exact, "down", DIGITS), pinned | in_theta, bias.why
        relations = tuple(map(parameters.relation, bias.requires))
        if theta.has(LAM):  # or else M3 implies it
            relations += (compare(theta, ">", S.Zero),)
        in_range = [Hypothesis("θ", relations, "", "The bound on θ holds only there.", "given")] if relations else []
        name, source = letter_for(symbol("theta"), theta, question), f" ({bias.source})" if bias.source else ""
        setting = "" if name == theta else say(", for {} = {}", name, theta)
        text = say(f"the {_WINS} {{}}{{}}{{}}", name + S.Half, setting, source)
        finding = Condition("noise", "assumed" if self.kind.is_a_claim else "holds", text)
        findings = (*bounds.findings, finding, *verdict.refuted(in_range, question.values))
        argument = self._argument(bias, theta, bounds.argument, why.strip())
        parents = replace(parents, curve=GAMMA * (1 + 2 * theta * (1 - GAMMA)), argument=argument)
        return replace(parents, findings=findings, ranges=(*parents.ranges, *in_range), pinned=pinned), in_range

    def _argument(self, bias: Bias, theta: Expr, on_fitness: Text | None, why: str) -> CurveArgument:
        """Argue for the curve of a biased pair in a written proof. A θ that is claimed stands in the theorem."""
        if self.kind.is_a_claim:
            return CurveArgument(_PAIR, _biased_pair(theta))
        name = own_symbol("theta", symbols_in(*self._question.formulas.values()))
        start = tex("By~{}, the", bias.cited) if bias.cited else tex("Thus the")
        wins = tex(f"{{}} {_WINS} {{}}, for {{}}.", start, name + S.Half, name)
        reason = joined([on_fitness, tex(self._parameters.lettered(why)), wins, _PAIR])
        return CurveArgument(reason, _biased_pair(name), {name: theta})

    def _default_size(self, parents: Reproduction, scale: FitnessBounds) -> Expr:
        """Find the least size with ample growth, or else that with the most. A larger one is more often disturbed."""
        context, growth = replace(parents.context, values=self._point), dict[int, float]()
        for size in _SIZES if self.kind.undisturbed else ():
            trial = replace(parents, context=context, pressure=S(size))
            curve = self._with_better_curve(trial, scale).curve
            condition = SelectionCondition(replace(trial, curve=curve))
            if not known({**self._point, GAMMA: S.One, PRESSURE: S.One}, curve, condition.gain):
                break
            growth[size] = condition.factor(size).most
            if growth[size] >= _AMPLE or (size > 3 and growth[size] < max(list(growth.values())[1:])):
                break
        return S(max(growth, key=growth.__getitem__, default=2))

    def definition(self) -> Text:
        """Define the noise for a theorem."""
        return tex(self.kind.definition) if self.kind.is_a_claim else self._parameters.defined(self.kind.definition)

    def observer(self, values: RunValues, fitness: Fitness) -> Observer:
        strength = values.number(self._parameters.formula(self.kind.parameter))
        return self.kind.observer(strength, values.length(), fitness)


def _biased_pair(theta: Expr) -> Expr:
    """The curve of a biased pair, in the form that `_PAIR` derives."""
    return GAMMA**2 + 2 * GAMMA * (1 - GAMMA) * (theta + S.Half)
