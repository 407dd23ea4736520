"""The written proofs of a bound by negative drift: the `steps` for a terminal, and the `manuscript` for a paper.

Both prove the theorem of docs/negative-drift.md for the potential in hand, which is a closed form or a computed one.
They define φ, bound its mean after mutation, bound what a generation adds to its sum Φ, and end by optional stopping.
Nothing is derived here: each constant comes from the potential.
"""

from __future__ import annotations

import sympy
from sympy import Expr, S

from boundcalc.facts import Facts
from boundcalc.formula.build import exp, power
from boundcalc.formula.display import EXPECTED_TIME
from boundcalc.formula.prose import Prose, say
from boundcalc.formula.symbols import LAM
from boundcalc.levels.premises import variable
from boundcalc.methods.negative_drift.closed_form import DriftFormula, DriftGa
from boundcalc.methods.negative_drift.search import Computed
from boundcalc.model.manuscripts import NEGATIVE_DRIFT, Cite, Display, Manuscript, Text, chain, joined, tex
from boundcalc.model.records import Bound, Line, Step
from boundcalc.proofs import statement

_OUR_OWN = "The statement and its constants are boundcalc's own, and are not peer-reviewed."
_PHI = sympy.Function("varphi")


class DriftProof:
    """Writes the proof for one potential.

    Heavy-tailed mutation has a β of its own, so ours is called ρ. In a manuscript it has an α too, and ours is ν.
    """

    def __init__(self, ga: DriftGa, potential: DriftFormula | Computed) -> None:
        self._ga, self._potential = ga, potential
        letters = [variable(name, ga.context) for name in ("d", "B", "rho", "theta", "M", "alpha", "nu", "phi")]
        self._d, self._base, self._rho, self._theta, self._optima, self._alpha, self._nu, self._phi = letters

    def _bitwise_factor(self, chi: Expr) -> Expr:
        """The factor by which bitwise mutation multiplies φ on average."""
        d, base, n = self._d, self._base, self._ga.n
        return power(1 + chi / n * (base - 1), d) * power(1 - chi / n * (1 - 1 / base), n - d)

    def _theta_of(self, form: DriftFormula, rate: Expr) -> Expr:
        """θ, in the letters of the proof."""
        if self._ga.chi is not None:
            return power(self._base, -self._rho * self._ga.n) / rate
        return power(self._base, S(form.overshoot) - self._rho * self._ga.n)

    def steps(self) -> tuple[Step, ...]:
        ga, found, d, phi, optima = self._ga, self._potential, self._d, self._phi, self._optima
        limit = self._theta + phi / self._alpha
        if isinstance(found, Computed):
            sentence = "be a computed value in [0, 1], which is 1 for {} = 0 and 0 for {} > {}"
            definition = say(sentence, d, d, found.drift.support)
            sentence = (
                "Wherever {} < 1, its mean after mutation is at most {}, with {} = {}. That was checked at every"
                " distance, in ball arithmetic."
            )
            mutation = [say(sentence, phi, limit, self._theta, found.theta)]
        else:
            definition = say("= {}, with {} = {}", power(self._base, -d), self._base, found.base)
            mutation = self._mutation_in_words(found, limit)
        potential = (
            "The last level has at most {} = {} points; call them the optima. For a member at the Hamming distance {}"
            " from an optimum, let {} {}. Let Φ be the sum of {} over all members and all optima. It is at least 1"
            " once an optimum is met."
        )
        selection = (
            "Under {}, no member has more than {} = {} offspring on average, and all have λ together. So while Φ < 1,"
            " it gains at most {} in a generation, on average."
        )
        stopping = (
            "At a uniform point, {} has a mean of at most {}. So min(Φ, 1) starts at no more than {} times that, on"
            " average, and is 1 after T/λ generations. The optional stopping theorem gives the bound."
        )
        gain, time = optima * LAM * self._theta, Line("", EXPECTED_TIME, "≥", found.formula)
        return (
            Step("A potential", (Line(say(potential, optima, ga.optima, d, phi, definition, phi)),)),
            Step("Mutation", tuple(map(Line, mutation))),
            Step("Selection", (Line(say(selection, ga.rule.name, self._alpha, found.alpha, gain)),)),
            Step("The time", (Line(say(stopping, phi, found.mean, optima * LAM)), time)),
        )

    def _mutation_in_words(self, form: DriftFormula, limit: Expr) -> list[Prose]:
        ga, d, base, phi, share = self._ga, self._d, self._base, self._phi, 1 / self._alpha
        if ga.chi is not None:
            sentence = "Mutation multiplies {} by {} on average. As 1 + x is at most exp(x), that is at most {}"
            within = say(sentence, phi, self._bitwise_factor(ga.chi), share)
            beyond = say("The mean of {} after mutation falls with {}, as {} ≤ 1/2.", phi, d, ga.chi / ga.n)
        else:
            sentence = (
                "By Maclaurin's inequality, r flips multiply {} by at most the r-th power of {} on average. No bit"
                " flips with probability at most {}, so mutation multiplies it by at most {}"
            )
            within = say(sentence, phi, d / ga.n * base + (1 - d / ga.n) / base, form.copies, share)
            beyond = say("The mean of {} after mutation falls with {}, as no rate is above 1/2.", phi, d)
            if ga.strings.most_flips is not None:
                beyond = say("No more than {} bits flip.", form.overshoot)
        within = say("{} for {} ≤ {}, where {} = {}.", within, d, self._rho * ga.n, self._rho, form.beta)
        sentence = "{} So at any distance, the mean after mutation is at most {}, where {} = {}."
        return [within, say(sentence, beyond, limit, self._theta, self._theta_of(form, self._alpha))]

    def manuscript(self, facts: Facts, bound: Bound) -> Manuscript:
        """The bound as a theorem with its proof."""
        assert bound.lower and bound.lower.expr is not None
        time = bound.lower.expr
        pinned = {x: r.rhs for x in self._ga.values for r in bound.valid_if if r.rel_op == "==" and r.lhs == x}
        relations = [relation for relation in bound.valid_if if relation.rel_op != "==" or relation.lhs not in pinned]
        sentences = [
            statement.assumed(bound.conditions),
            tex("From a uniform first population, {}.", chain(EXPECTED_TIME, "≥", time)),
            tex("So {}.", bound.asymptotic.text) if bound.asymptotic else None,
        ]
        theorem = statement.with_hypotheses(facts, relations, pinned, joined(sentences), None)
        return statement.with_letters_apart(Manuscript(theorem, self._paragraphs(time), (_OUR_OWN,)), facts)

    def _paragraphs(self, time: Expr) -> tuple[Text, ...]:
        ga, found, d, base, rate, theta = self._ga, self._potential, self._d, self._base, self._nu, self._theta
        if isinstance(found, Computed):
            sentence = r"Let $\varphi$ be a computed function into $[0, 1]$, which is $1$ at $0$, and $0$ beyond {}."
            definition, mean = tex(sentence, S(found.drift.support)), found.mean
            sentence = (
                r"Wherever $\varphi$ is below $1$, its mean after mutation is at most {}, where {}. That was checked at"
                " every distance, in interval arithmetic."
            )
            mutation = tex(sentence, _PHI(d) / rate + theta, chain(theta, ":=", found.theta))
        else:
            definition = tex("Let {} with {}.", chain(_PHI(d), ":=", power(base, -d)), chain(base, ":=", found.base))
            mutation, mean = self._mutation_in_tex(found), power((1 + 1 / base) / 2, ga.n)
        start = tex("We use negative drift for populations, in the form of Doerr~{}.", Cite(NEGATIVE_DRIFT))
        optima = S.One if ga.optima == 1 else self._optima
        total = tex(r"Let $\Phi$ be the sum of $\varphi$ over the members' distances from the optimum.")
        if ga.optima != 1:
            sentence = r"Let $\Phi$ be the sum of $\varphi$ over the distances of all members from the at most {}"
            total = tex(sentence + " optima.", chain(optima, ":=", ga.optima))
        selection = (
            r"It is at least $1$ once an optimum is met. Each of a generation's $\lambda$ selections picks a given"
            " member with probability at most {}, where {}."
        )
        stopping = (
            r"The expected numbers of offspring sum to $\lambda$. So until it is $1$, $\min(\Phi, 1)$ gains at most {}"
            r" in a generation, in expectation. It is $1$ in generation $T/\lambda$. For a uniform string, $\varphi$"
            " has a mean of at most {}. The optional stopping theorem gives {}"
        )
        potential = joined([start, definition, total, tex(selection, rate / LAM, chain(rate, ":=", found.alpha))])
        result = chain(EXPECTED_TIME, "≥", (1 - optima * LAM * mean) / (optima * theta), "≥", time)
        return potential, mutation, tex(stopping, optima * LAM * theta, mean, Display((result,), is_last=True))

    def _mutation_in_tex(self, form: DriftFormula) -> Text:
        ga, d, base, rho, rate, theta = self._ga, self._d, self._base, self._rho, self._nu, self._theta
        near = tex("Let {} be a real number from $0$ to {}, with {}.", d, rho * ga.n, chain(rho, ":=", form.beta))
        falls = r"As no bit flips at a rate above $1/2$, the mean of the new $\varphi$ falls with the distance."
        if ga.chi is not None:
            limit = exp(ga.chi * (rho * (base - 1) - (1 - rho) * (1 - 1 / base)))
            shrinks = Display((chain(self._bitwise_factor(ga.chi), "≤", limit, "≤", 1 / rate),))
            step = tex(r"As $1 + x \le e^x$, mutation then multiplies $\varphi$ in expectation by {}", shrinks)
        else:
            one_flip = rho * base + (1 - rho) / base
            sentence = (
                r"By Maclaurin's inequality, $i$ flips multiply $\varphi$ in expectation by at most the $i$-th power of"
                " {}. No bit flips with probability at most {}, so mutation multiplies it by at most {}."
            )
            factor = form.copies + (1 - form.copies) * one_flip
            step = tex(sentence, chain(one_flip, "≤", S.One), form.copies, chain(factor, "≤", 1 / rate))
            if ga.strings.most_flips is not None:
                falls = f"From further away, mutation comes no more than ${form.overshoot}$ bits nearer."
        sentence = r"At any distance, the new $\varphi$ thus has a mean of at most {}, where {}."
        everywhere = tex(sentence, _PHI(d) / rate + theta, chain(theta, ":=", self._theta_of(form, rate)))
        return joined([near, step, tex(falls), everywhere])
