"""UMDA in a written proof. The argument for OneMax follows that of Corus, Dang, Eremeev and Lehre."""

from __future__ import annotations

from sympy import Expr

from boundcalc.components.problems import leadingones, onemax
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.formula.symbols import LAM, MU, N
from boundcalc.model.manuscripts import Account, Cite, chain, joined, tex, with_settings
from boundcalc.model.references import LEVEL_BASED_ANALYSIS

_DEFINITION = (
    r"It samples each bit independently, by its frequency among the best $\mu$ members, but with a probability"
    r" between $1/n$ and $1-1/n$."
)
_START = r"Let the best $\mu$ members be in $A_{\ge j}$, and $g\mu = \gamma\lambda$ of them in $A_{\ge j+1}$."
_ON_ONEMAX = (
    tex(
        r"Suppose first that they differ somewhere. They share $\ell$ ones, which an offspring keeps with probability"
        r" at least $(1-1/n)^{n-1} \ge 1/e$. Where they differ, the frequencies lie between $1/\mu$ and $1-1/\mu$,"
        r" and so within the margins, as $\mu \le n$."
        r" There the offspring has $Y$ ones, with a mean of at least $j+g-\ell$. By Feige's inequality, as used"
        r" in~{}, a sum of independent bits exceeds its mean less $d$ with probability at least"
        r" $\min(1/13, d/(1+d)) \ge d/13$, for $d \in (0, 1]$. With $d = g$, the offspring is in $A_{\ge j+1}$ with"
        r" probability at least $g/(13e)$. For (G1), one of these bits is $1$ with its frequency $p$. With $d = 1-p$,"
        r" the others give $j-\ell$ ones or more with probability at least $(1-p)/13$. In all, that is"
        r" $p(1-p)/(13e) \ge 1/(14e\mu)$, as $\mu \ge 14$.",
        Cite(LEVEL_BASED_ANALYSIS),
    ),
    tex(
        r"If they are all the same string of $A_j$, flipping just one of its zeros has a probability of at least"
        r" $(n-j)/(en)$. If that string is better, it is copied with probability $(1-1/n)^n \ge 1/4$."
    ),
)
_ON_LEADINGONES = (
    tex(
        r"Each of the first $j$ bits is then set with probability $1-1/n$. The next is set with probability at"
        r" least $1/n$, and also at least $\min(g, 1-1/n) \ge (1-1/n)g$. In (G2), $j$ is at most $n-2$, so an"
        r" offspring is in $A_{\ge j+1}$ with probability at least $(1-1/n)^{n-1}g \ge g/e$."
    ),
)
_ARGUMENTS = {onemax.PROBLEM: _ON_ONEMAX, leadingones.PROBLEM: _ON_LEADINGONES}


def account(problem: ProblemSpec, mu: Expr, survival: Expr) -> Account:
    """`survival` is G2's probability, over γλ/μ."""
    assert problem.wording
    return Account(
        algorithm=tex("the UMDA"),
        goal=tex(problem.wording.goal),
        definitions=(with_settings(_DEFINITION, [] if mu == MU else [chain(MU, "=", mu)]),),
        growth=LAM / MU * survival,
        symbols=frozenset({N}),
        levels=tex(problem.wording.levels),
        upgrade=joined([tex(_START), *_ARGUMENTS[problem]]),
    )
