"""The paper's toy algorithm (Corollary 1). It is no GA, so it gives z_j, δ and γ0 itself."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, Rational, S, Symbol

from boundcalc.algorithms import algorithm, samplers
from boundcalc.algorithms.algorithm import GA_OPTIONS, Algorithm, Mentions
from boundcalc.algorithms.bench import Bench, Runnable
from boundcalc.facts import Facts
from boundcalc.formula.build import call, compare
from boundcalc.formula.symbols import LAM, N
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Citation, Hypothesis, Levels, Working
from boundcalc.model.manuscripts import Account, tex
from boundcalc.model.records import Condition, Line
from boundcalc.model.setting import OPTIONS, Question

M, Z, DELTA, GAMMA0 = N, Rational(1, 3), Rational(1, 3), Rational(1, 2)
REASON = "Level j is the number j. An offspring is one of the better half of the population, plus 1, 0 or −1."
_G1 = "every parent is in A_≥j, and gains 1 with probability 1/3"
_G2 = "a parent is in A_≥j+1 with probability 2γ, and stays there with probability 2/3"
_ACCOUNT = Account(
    algorithm=tex(r"an algorithm on $\{1, \dots, n\}$"),
    goal=tex("the number $n$"),
    definitions=(
        tex(
            "Each offspring is a uniform member of the better half of the population, plus a uniform one of $-1$, $0$"
            " and $1$, and is kept within this range."
        ),
    ),
    growth=Rational(4, 3),
    symbols=frozenset({N}),
    levels=tex(r"Here $A_j = \{j\}$."),
    upgrade=tex(
        r"Let half of the population be in $A_{\ge j}$. Then so is every parent, which gains one with probability"
        r" $1/3$. If $\gamma\lambda$ members are in $A_{\ge j+1}$, a parent is one of them with probability"
        r" $2\gamma$, and does not lose with probability $2/3$."
    ),
)


class Toy(Algorithm):
    symbols = frozenset({N})
    ignored = dict.fromkeys((*GA_OPTIONS, "pressure", "mu", "algorithm"), "the toy is an algorithm of its own")
    can_run = True

    @staticmethod
    def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
        return {algorithm.M: M, algorithm.DELTA: DELTA, algorithm.GAMMA0: GAMMA0}

    def _facts(self) -> Facts:
        for name in ("s", "m", "first_level", "delta", "gamma0"):
            if name in self.question.formulas:
                hint = f"Leave {OPTIONS[name].flag} out, or use --z."
                raise InputError("the toy sets its own levels, δ and γ0", hint)
        is_even = compare(2 * call("floor", LAM / 2), "==", LAM)
        levels = Levels(
            context=self.context,
            z=Z,
            m=self.question.definitions.get(M, M),
            first=S.One,
            delta=DELTA,
            gamma0=GAMMA0,
            conditions=(Condition("G1", "holds", _G1), Condition("G2", "holds", _G2)),
            working=Working(
                levels=(Line(REASON),),
                g2=(Line(f"With γ0 = {GAMMA0}, {_G2}. So δ = {DELTA}."),),
                g1=(Line(f"With half of the population in A_≥j, {_G1}. So z_j = {Z}."),),
            ),
            corollary=Citation("Corollary 1", "G3"),
            needs=(Hypothesis("λ even", (is_even,), "the better half is whole", "Add 1 to λ."),),
        )
        return replace(Facts.of(levels, "the toy algorithm", self.shown({"m": levels.m})), account=lambda: _ACCOUNT)

    def runnable(self, bench: Bench) -> Runnable:
        return Runnable(samplers.ToySampler(bench.lam, bench.top), cost=1.2)
