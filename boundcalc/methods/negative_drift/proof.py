"""The written proof of a bound by negative drift."""

from __future__ import annotations

from sympy import Expr, S

from boundcalc.engine.quantities import variable
from boundcalc.facts import OnStrings
from boundcalc.formula.build import power
from boundcalc.formula.display import EXPECTED_TIME
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM
from boundcalc.methods.negative_drift.closed_form import DriftFormula
from boundcalc.methods.negative_drift.computed import Computed
from boundcalc.model.levels import Context
from boundcalc.model.records import Line, Step


class DriftProof:
    def __init__(self, context: Context, strings: OnStrings, selection: str) -> None:
        self._strings, self._selection = strings, selection
        # Heavy-tailed mutation has a β of its own, so the proof calls ours ρ.
        names = ("d", "B", "alpha", "rho", "theta", "phi", "M")
        self._d, self._base, self._alpha, self._beta, self._theta, self._phi, self._optima = (
            variable(name, context) for name in names
        )

    def _potential(self, definition: str) -> Step:
        sentence = (
            "The last level has at most {} = {} points; call them the optima. {} Let Φ be the sum of {} over all"
            " members and all optima. It is at least 1 once an optimum is met."
        )
        return Step("A potential", (Line(say(sentence, self._optima, self._strings.optima, definition, self._phi)),))

    def _selecting(self, rate: object) -> Step:
        sentence = (
            "Under {}, no member has more than {} = {} offspring on average, and all have λ together. So while Φ < 1,"
            " it gains at most {} in a generation, on average."
        )
        gain = self._optima * LAM * self._theta
        return Step("Selection", (Line(say(sentence, self._selection, self._alpha, rate, gain)),))

    def _stopping(self, mean: object) -> Line:
        sentence = (
            "At a uniform point, {} has a mean of at most {}. So min(Φ, 1) starts at no more than {} times that, on"
            " average, and is 1 after T/λ generations. The optional stopping theorem gives the bound."
        )
        return Line(say(sentence, self._phi, mean, self._optima * LAM))

    def _mutating(self, form: DriftFormula) -> Step:
        d, base, n, phi, reach = self._d, self._base, self._strings.n, self._phi, self._beta * self._strings.n
        if form.chi is not None:
            p = form.chi / n
            factor = power(1 + p * (base - 1), d) * power(1 - p * (1 - 1 / base), n - d)
            first = say("Mutation multiplies {} by {} on average.", phi, factor)
            bound = say("As 1 + x is at most exp(x), that is at most {}", 1 / self._alpha)
            beyond = say("The mean of {} after mutation falls with {}, as {} ≤ 1/2.", phi, d, p)
            theta: Expr = power(base, -reach) / self._alpha
        else:
            one_flip = d / n * base + (1 - d / n) / base
            sentence = "By Maclaurin's inequality, r flips multiply {} by at most the r-th power of {} on average."
            first = say(sentence, phi, one_flip)
            sentence = "No bit flips with probability at most {}, so mutation multiplies it by at most {}"
            bound = say(sentence, form.copies, 1 / self._alpha)
            if self._strings.most_flips is None:
                beyond = say("The mean of {} after mutation falls with {}, as no rate is above 1/2.", phi, d)
            else:
                beyond = say("No more than {} bits flip.", form.overshoot)
            theta = power(base, S(form.overshoot) - reach)
        within = say("{} {} for {} ≤ {}, where {} = {}.", first, bound, d, reach, self._beta, form.beta)
        sentence = "{} So at any distance, the mean after mutation is at most {}, where {} = {}."
        return Step(
            "Mutation", (Line(within), Line(say(sentence, beyond, self._theta + phi / self._alpha, self._theta, theta)))
        )

    def in_symbols(self, form: DriftFormula) -> tuple[Step, ...]:
        sentence = "For a member at the Hamming distance {} from an optimum, let {} = {}, with {} = {}."
        definition = say(sentence, self._d, self._phi, power(self._base, -self._d), self._base, form.base)
        ending = self._stopping(form.mean), Line("", EXPECTED_TIME, "≥", form.time)
        return self._potential(definition), self._mutating(form), self._selecting(form.alpha), Step("The time", ending)

    def in_numbers(self, found: Computed) -> tuple[Step, ...]:
        sentence = (
            "For a member at the Hamming distance {} from an optimum, let {} be a computed value in [0, 1], which is 1"
            " for {} = 0 and 0 for {} > {}."
        )
        definition = say(sentence, self._d, self._phi, self._d, self._d, found.drift.support)
        sentence = (
            "Wherever {} < 1, its mean after mutation is at most {}, with {} = {}. That was checked at every"
            " distance, in ball arithmetic."
        )
        mutating = Line(say(sentence, self._phi, self._theta + self._phi / self._alpha, self._theta, found.theta))
        ending = self._stopping(found.mean), Line("", EXPECTED_TIME, "≥", found.formula)
        return (
            self._potential(definition),
            Step("Mutation", (mutating,)),
            self._selecting(found.alpha),
            Step("The time", ending),
        )
