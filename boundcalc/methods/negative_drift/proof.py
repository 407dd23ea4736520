"""The written proof of a bound by negative drift."""

from __future__ import annotations

import sympy
from sympy import Expr, S

from boundcalc.facts import Facts, OnStrings
from boundcalc.formula.build import exp, power
from boundcalc.formula.display import EXPECTED_TIME
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM
from boundcalc.levels.premises import variable
from boundcalc.methods.negative_drift.closed_form import DriftFormula
from boundcalc.methods.negative_drift.search import Computed
from boundcalc.model.levels import Context
from boundcalc.model.manuscripts import NEGATIVE_DRIFT, Cite, Display, Manuscript, Text, chain, joined, tex
from boundcalc.model.records import Bound, Line, Step
from boundcalc.proofs import statement
from boundcalc.proofs.statement import with_letters_apart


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


# MERGED A bound by negative drift as a theorem with its proof.


_OUR_OWN = "The statement and its constants are boundcalc's own, and are not peer-reviewed."
_PHI = sympy.Function("varphi")


def manuscript(facts: Facts, bound: Bound, potential: DriftFormula | Computed) -> Manuscript:
    assert bound.lower and bound.lower.expr is not None and facts.operators and facts.operators.on_strings
    values = facts.context.values
    pinned = {x: r.rhs for x in values for r in bound.valid_if if r.rel_op == "==" and r.lhs == x}
    relations = [relation for relation in bound.valid_if if relation.rel_op != "==" or relation.lhs not in pinned]
    sentences = [
        statement.assumed(bound.conditions),
        tex("From a uniform first population, {}.", chain(EXPECTED_TIME, "≥", bound.lower.expr)),
        tex("So {}.", bound.asymptotic.text) if bound.asymptotic else None,
    ]
    proof = _Proof(facts, facts.operators.on_strings, bound.lower.expr)
    paragraphs = proof.in_symbols(potential) if isinstance(potential, DriftFormula) else proof.in_numbers(potential)
    theorem = statement.with_hypotheses(facts, relations, pinned, joined(sentences), None)
    return with_letters_apart(Manuscript(theorem, paragraphs, (_OUR_OWN,)), facts)


class _Proof:
    def __init__(self, facts: Facts, strings: OnStrings, time: Expr) -> None:
        assert strings.optima is not None
        self._strings, self._time, self._count = strings, time, strings.optima
        # Heavy-tailed mutation has an α and a β of its own.
        names = ("d", "B", "nu", "rho", "theta", "M")
        self._d, self._base, self._rate, self._reach, self._theta, optima = (variable(x, facts.context) for x in names)
        self._optima = S.One if self._count == 1 else optima

    def _potential(self, definition: Text, rate: Expr) -> Text:
        start = tex("We use negative drift for populations, in the form of Doerr~{}.", Cite(NEGATIVE_DRIFT))
        total = tex(r"Let $\Phi$ be the sum of $\varphi$ over the members' distances $d$ from the optimum.")
        if self._count != 1:
            sentence = (
                r"Let $\Phi$ be the sum of $\varphi$ over the distances $d$ of all members from the at most {} optima."
            )
            total = tex(sentence, chain(self._optima, ":=", self._count))
        sentence = (
            r"It is at least $1$ once an optimum is met. Each of a generation's $\lambda$ selections picks a given"
            " member with probability at most {}, where {}."
        )
        return joined([start, definition, total, tex(sentence, self._rate / LAM, chain(self._rate, ":=", rate))])

    def _stopping(self, mean: Expr) -> Text:
        sentence = (
            r"The expected numbers of offspring sum to $\lambda$. So until it is $1$, $\min(\Phi, 1)$ gains at most {}"
            r" in a generation, in expectation. It is $1$ in generation $T/\lambda$. For a uniform string, $\varphi$"
            " has a mean of at most {}. The optional stopping theorem gives {}"
        )
        crowd = self._optima * LAM
        time = chain(EXPECTED_TIME, "≥", (1 - crowd * mean) / (self._optima * self._theta), "≥", self._time)
        return tex(sentence, crowd * self._theta, mean, Display((time,), is_last=True))

    def _everywhere(self, theta: Expr) -> Text:
        sentence = r"At any distance, the new $\varphi$ thus has a mean of at most {}, where {}."
        return tex(sentence, _PHI(self._d) / self._rate + self._theta, chain(self._theta, ":=", theta))

    def in_symbols(self, form: DriftFormula) -> tuple[Text, ...]:
        d, base, n, reach = self._d, self._base, self._strings.n, self._reach
        definition = tex("Let {} with {}.", chain(_PHI(d), ":=", power(base, -d)), chain(base, ":=", form.base))
        near = tex("Let {} be a real number from $0$ to {}, with {}.", d, reach * n, chain(reach, ":=", form.beta))
        falls = r"As no bit flips at a rate above $1/2$, the mean of the new $\varphi$ falls with the distance."
        if form.chi is not None:
            p = form.chi / n
            factor = power(1 + p * (base - 1), d) * power(1 - p * (1 - 1 / base), n - d)
            limit = exp(form.chi * (reach * (base - 1) - (1 - reach) * (1 - 1 / base)))
            shrinks = Display((chain(factor, "≤", limit, "≤", 1 / self._rate),))
            step = tex(r"As $1 + x \le e^x$, mutation then multiplies $\varphi$ in expectation by {}", shrinks)
            theta: Expr = power(base, -reach * n) / self._rate
        else:
            one_flip = reach * base + (1 - reach) / base
            sentence = (
                r"By Maclaurin's inequality, $i$ flips multiply $\varphi$ in expectation by at most the $i$-th power of"
                " {}. No bit flips with probability at most {}, so mutation multiplies it by at most {}."
            )
            factor = form.copies + (1 - form.copies) * one_flip
            step = tex(sentence, chain(one_flip, "≤", S.One), form.copies, chain(factor, "≤", 1 / self._rate))
            theta = power(base, S(form.overshoot) - reach * n)
            if self._strings.most_flips is not None:
                falls = f"From further away, mutation comes no more than ${form.overshoot}$ bits nearer."
        mutating = joined([near, step, tex(falls), self._everywhere(theta)])
        return self._potential(definition, form.alpha), mutating, self._stopping(power((1 + 1 / base) / 2, n))

    def in_numbers(self, found: Computed) -> tuple[Text, ...]:
        sentence = r"Let $\varphi$ be a computed function into $[0, 1]$, which is $1$ at $0$, and $0$ beyond {}."
        checked = (
            r"Wherever $\varphi$ is below $1$, its mean after mutation is at most {}, where {}. That was checked at"
            " every distance, in interval arithmetic."
        )
        mutating = tex(checked, _PHI(self._d) / self._rate + self._theta, chain(self._theta, ":=", found.theta))
        return self._potential(tex(sentence, S(found.drift.support)), found.alpha), mutating, self._stopping(found.mean)
