"""UMDA with margins 1/n. It has G1 and G2 with γ0 = μ/λ, which makes G3 a condition on μ.

On OneMax, for 14 ≤ μ ≤ n, the paper shows G2 for λ ≥ 13e(1+δ)μ, and G1 with
z_j = min(1/(14eμ), (n-j)/(en)). On LeadingOnes, the μ best agree on the first j bits, which are then sampled with
probability (1-1/n)^j; so z_j = (1-1/n)^j/n, and 1+δ = (λ/μ)(1-1/n)^(n-1).

The written proof for OneMax follows that of Corus, Dang, Eremeev and Lehre.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from flint import arb
from sympy import Expr, S, Symbol

from boundcalc.algorithms import samplers
from boundcalc.algorithms.algorithm import GA_OPTIONS, Algorithm, M, Mentions, built_in, goal_of, range_of, read_problem
from boundcalc.algorithms.defined_fitness import chosen_fitness
from boundcalc.algorithms.noises import ChosenNoise
from boundcalc.algorithms.runs import Runnable, RunValues
from boundcalc.algorithms.selections import meanings_of_rates
from boundcalc.algorithms.transitions import KERNELS
from boundcalc.components.problems import leadingones, onemax
from boundcalc.facts import Facts, Sampling
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import FITNESS_TARGET, LAM, MU, J, N, known, symbol
from boundcalc.levels import premises, ranges
from boundcalc.levels.probabilities import probabilities
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis, Levels, Working
from boundcalc.model.manuscripts import LEVEL_BASED_ANALYSIS, Account, Cite, Text, chain, joined, tex, with_settings
from boundcalc.model.records import LOOKS, Condition, Line
from boundcalc.model.setting import OPTIONS, Question
from boundcalc.numeric.values import about, evaluated
from boundcalc.simulation.fitness import Fitness, TrueValues

_ONLY_THERE = "boundcalc has a bound for UMDA on OneMax and LeadingOnes only"
_DEFINITION = (
    r"It samples each bit independently, by its frequency among the best $\mu$ members, but with a probability"
    r" between $1/n$ and $1-1/n$."
)
_START = (
    r"Write $A_{\ge j}$ for the levels from $A_j$ on. Let the best $\mu = \gamma_0\lambda$ members be in $A_{\ge j}$,"
    r" and $g\mu = \gamma\lambda$ of them in $A_{\ge j+1}$."
)
_ON_ONEMAX = tex(
    r"We follow the argument of~{}. Suppose first that they differ somewhere. They share $\ell$ ones, which an"
    r" offspring keeps with probability at least $(1-1/n)^{n-1} \ge 1/e$. Where they differ, the frequencies lie"
    r" between $1/\mu$ and $1-1/\mu$, and so within the margins, as $\mu \le n$. The offspring's ones at these"
    r" positions have a mean of at least $j+g-\ell$. By Feige's inequality, a sum of independent bits exceeds its"
    r" mean less $d$ with probability at least $\min(1/13, d/(1+d)) \ge d/13$, for $d \in (0, 1]$. With $d = g$,"
    r" the offspring is in $A_{\ge j+1}$ with probability at least $g/(13e)$. For (G1), fix one of these"
    r" positions, which gets a $1$ with its frequency $p$. With $d = 1-p$, the others give $j-\ell$ ones or more"
    r" with probability at least $(1-p)/13$. In all, that is $p(1-p)/(13e) \ge 1/(14e\mu)$, as $\mu \ge 14$."
    r" If they are all the same string of $A_j$, flipping just one of its zeros has a probability of at least"
    r" $(n-j)/(en)$. If that string is better, it is copied with probability $(1-1/n)^n \ge 1/4$, which is more"
    r" than either condition asks.",
    Cite(LEVEL_BASED_ANALYSIS),
)
_ON_LEADINGONES = tex(
    r"Each of the first $j$ bits is then set with probability $1-1/n$. The next is set with probability at"
    r" least $1/n$, and also at least $\min(g, 1-1/n) \ge (1-1/n)g$. In (G2), $j$ is at most $n-2$, so an"
    r" offspring is in $A_{\ge j+1}$ with probability at least $(1-1/n)^{n-1}g \ge g/e$."
)


class UmdaAnalysis(NamedTuple):
    """What is known of UMDA on one problem. `facts.Sampling` explains the last three fields."""

    z: str
    survival: str  # G2's probability, over γλ/μ
    at_least: str  # a bound on that for every n
    pressure: int  # the least whole one that allows the largest δ
    needs: tuple[tuple[str, str, str], ...]  # each with its name, its relation and its remedy
    argument: Text  # for a written proof
    chances: Callable[[int, int, int], tuple[arb, arb]]
    margin: Callable[[int], arb]
    limits_mu: bool


def _on_onemax(n: int, mu: int, j: int) -> tuple[arb, arb]:
    e = arb.const_e()
    keep = 1 / (13 * e)
    return min((keep * (mu - 1) / mu**2).lower(), ((n - j) / (e * n)).lower()), keep


def _on_leadingones(n: int, mu: int, j: int) -> tuple[arb, arb]:
    keep = (j * (-1 / arb(n)).log1p()).exp()
    return keep / n, keep


_ANALYSES = {
    onemax.PROBLEM: UmdaAnalysis(
        z="min(1/(14*e*mu), (n-j)/(e*n))",
        survival="1/(13*e)",
        at_least="1/(13*e)",
        pressure=71,
        needs=(
            ("μ ≥ 14", "mu >= 14", "Raise μ to 14 or more."),
            ("μ ≤ n", "mu <= n", "The proof needs μ ≤ n, and G3 needs a large μ. Both can hold only for n ≥ 68."),
        ),
        argument=_ON_ONEMAX,
        chances=_on_onemax,
        margin=lambda n: arb(1),
        limits_mu=True,
    ),
    leadingones.PROBLEM: UmdaAnalysis(
        z="(1-1/n)^j/n",
        survival="(1-1/n)^(n-1)",
        at_least="1/e",
        pressure=6,
        needs=(("n ≥ 2", "n >= 2", "The margins need n ≥ 2."),),
        argument=_ON_LEADINGONES,
        chances=_on_leadingones,
        margin=lambda n: 1 - 1 / arb(n),
        limits_mu=False,
    ),
}


class Umda(Algorithm):
    ignored = dict.fromkeys((*GA_OPTIONS, "gamma1"), "it belongs to the GA, and this is UMDA")

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._fitness = None if question.fitness is None else chosen_fitness(question)
        # On a fitness function, it has the default pressure of LeadingOnes.
        problem = leadingones.PROBLEM if self._fitness else built_in(question)
        if problem is None or (problem.whole or problem) not in _ANALYSES:
            raise InputError(_ONLY_THERE, "Use --problem onemax or leadingones.")
        self._problem, self._analysis = problem, _ANALYSES[problem.whole or problem]
        self._noise = ChosenNoise(question) if "noise" in question.called else None
        self.symbols = frozenset({N, FITNESS_TARGET, *(self._fitness.symbols if self._fitness else ())})

    @staticmethod
    def pressure_can_be_too_high(question: Question) -> bool:
        return True

    @staticmethod
    def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
        """Define γ0 = μ/λ, m and the other names. μ gets no formula, and is left free only if λ is a formula in μ."""
        found = meanings_of_rates(question, mentions, has_mu=True)
        if found.get(MU) != MU or not question.formulas.get("lam", LAM).has(MU):
            found.pop(MU, None)
        return found | {symbol("gamma0"): MU / LAM} | ({M: read(spec.m)} if (spec := built_in(question)) else {})

    def _put(self, text: str) -> Expr:
        return substitute(read(text), self.question.definitions)

    def _parents(self) -> tuple[Expr, Expr | None]:
        """Return μ as a formula, and the pressure if μ follows from it."""
        formulas, values = self.question.formulas, self.question.values
        if "mu" in formulas and "pressure" in formulas:
            raise InputError("--mu and --pressure both set the pressure λ/μ", "Give one of them.")
        pressure = None if "mu" in formulas else formulas.get("pressure", S(self._analysis.pressure))
        mu = formulas["mu"] if pressure is None else call("floor", LAM / pressure)
        if ranges.fails(mu, "<=", LAM, values) or ranges.fails(pressure or S.One, ">=", 1, values):
            raise InputError("μ is larger than λ", "UMDA learns from the best μ of λ members.")
        if ranges.fails(mu, ">=", 1, values):
            raise InputError("μ = ⌊λ/pressure⌋ is 0", "Raise --lambda, or lower --pressure.")
        return mu, pressure

    def _facts(self) -> Facts:
        for name in ("gamma0", "s", "m", "first_level"):
            if name in self.question.formulas:
                raise InputError("UMDA sets its own levels and γ0 = μ/λ", f"Leave {OPTIONS[name].flag} out.")
        (mu, pressure), case, n, values = self._parents(), self._analysis, self._put("n"), self.question.values
        subject = f"UMDA on {(self._fitness or self._problem).name}"
        subject += "" if self.question.target is None else ", up to the target"
        shown = {"mu": mu, "pressure": LAM / mu if pressure is None else pressure}
        if self._fitness or self._noise:
            remedy = f"{_ONLY_THERE}. check still simulates it."
            obstacle = Condition("problem", "fails", "boundcalc has G1 and G2 for it", remedy)
            if noise := self._noise:
                subject, obstacle, shown[LOOKS] = f"{subject}, under {noise.title}", noise.no_theory("UMDA"), S.One
            m, first = (M, S.One) if self._fitness else (self._put(self._problem.m), S.Zero)
            return Facts(subject, self.context, self.shown(shown), m, first, (mu, n), obstacle=obstacle)
        survival = self._put(case.survival if known(values, n) else case.at_least)
        levels = self._levels(mu, pressure, survival)
        parameters = self.shown({"m": levels.m} | shown)
        parameters["pressure_min"] = evaluated(1 / self._put(case.survival), values, "up")
        kernel = KERNELS.get(self._problem)  # which is for the whole way to the optimum
        sampling = Sampling(n, mu, kernel, case.chances, case.margin, case.limits_mu) if kernel else None
        facts = Facts.of(levels, subject, parameters, self._account(mu if pressure is None else MU, survival))
        return replace(facts, formulas=(mu, n, levels.m), sampling=sampling)

    def _account(self, mu: Expr, survival: Expr) -> Account:
        assert self._problem.wording
        return Account(
            algorithm=tex("the UMDA"),
            goal=goal_of(self._problem, self.question),
            definitions=(with_settings(_DEFINITION, [] if mu == MU else [chain(MU, "=", mu)]),),
            growth=LAM / MU * survival,
            symbols=frozenset({N}),
            levels=tex(self._problem.wording.levels),
            upgrade=joined([tex(_START), self._analysis.argument]),
        )

    def _levels(self, mu: Expr, pressure: Expr | None, survival: Expr) -> Levels:
        """State G1 and G2. `survival` is G2's probability, over γλ/μ."""
        case, values, given_delta = self._analysis, self.question.values, self.context.delta
        shown_mu = mu if pressure is None else MU
        # λ/μ is at least the pressure. That serves until λ has a value.
        ratio = pressure if pressure is not None and LAM not in values else LAM / shown_mu
        delta = call("Min", S.One, ratio * survival - 1 if given_delta is None else given_delta)
        if not delta.free_symbols and not ranges.fails(delta, ">=", 1, values):
            delta = S.One
        operator, needed = (">", S.One) if given_delta is None else (">=", 1 + delta)
        grows, least = compare(ratio * survival, operator, needed), needed / survival
        remedy = say("λ/μ must exceed {}.", about(least, values, "up") if known(values, least) else least)
        z, m = self._put(case.z), self._put(self._problem.m)
        g1 = say("an offspring is above level {} with probability at least {}", J, probabilities(z).definition("z"))
        g2 = say("a share γ above a level grows to {} times that", LAM / shown_mu * survival)
        needs = [Hypothesis("G2", (grows,), g2, remedy)]
        for name, text, fix in case.needs:
            relation = substitute(read_condition(text, ""), self.question.definitions)
            needs.append(Hypothesis(name, (relation,), "the proof needs it", fix))
        in_range = []
        if self._problem.whole:  # the target has a range
            problem = self._problem.formulas
            in_range.append(range_of(problem, read_problem(problem, self.question)[1], self.question))
        return Levels(
            context=self.context,
            z=z,
            m=m,
            first=S.Zero,
            delta=delta,
            uncut_delta=call("Min", ratio, pressure or ratio) * survival - 1 if given_delta is None else None,
            gamma0=shown_mu / LAM,
            conditions=(Condition("G1", "holds", g1),),
            working=Working(
                levels=(Line(say("Level j holds the strings of fitness j, so there are {} levels.", m)),),
                g2=(Line(say("With γ0 = μ/λ, {}. So G2 holds with δ = {}.", g2, delta)),),
                g1=(Line(say("With margins 1/n, {}.", g1)),),
            ),
            rates_are_claimed=False,
            in_range=True,
            needs=tuple(needs),
            ranges=(*in_range, *([premises.given("μ", compare(LAM, ">=", ratio * MU))] if ratio == pressure else [])),
            derived={} if pressure is None else {MU: mu},
            notes=() if pressure is None else (say("μ = {}.", mu),),
        )

    def runnable(self, values: RunValues) -> Runnable:
        mu, n, noise = values.whole(self._parents()[0]), values.length(), self._noise

        def build(fitness: Fitness, top: int) -> Runnable:
            fitness = TrueValues(fitness) if noise and noise.kind.adds_to_fitness else fitness
            umda = samplers.UMDA(values.lam, mu, n, fitness, top, noise.observer(values, fitness) if noise else None)
            return Runnable(umda, umda.cost, notes=noise.notes_on_runs if noise else (), overhead=umda.overhead)

        return self._fitness.runnable(build) if self._fitness else values.on_problem(self._problem, None, build)


ALGORITHM = Umda
