"""What the sharp bound knows of a process: its profile and its step for each λ, and the conditions they rest on."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import arb, fmpq
from sympy import Expr, S

from boundcalc.algorithms import umda
from boundcalc.algorithms.curves import GAMMA, PRESSURE
from boundcalc.algorithms.exact import EXACT, LeadingOnes
from boundcalc.algorithms.ga import Operators, crossover_condition, read_operators
from boundcalc.engine import premises, ranges
from boundcalc.engine.quantities import Values, known
from boundcalc.engine.witness import find, is_true
from boundcalc.formula.build import call, substitute
from boundcalc.formula.symbols import LAM, MU, N, symbols_in
from boundcalc.methods.sharp.profiles import Given, Mutation, Profile, Sampling
from boundcalc.methods.sharp.steps import Bred, Proportional, Step
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Levels, Reduction
from boundcalc.model.records import About, Condition, Quantity
from boundcalc.model.setting import Question
from boundcalc.numeric import floats
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import Undecided
from boundcalc.numeric.points import accurate
from boundcalc.numeric.search import first_integer
from boundcalc.numeric.tree import VARIABLE, Compiler

_RANDOM_START = Condition("start", "holds", "the first population is uniform")
_MOST_EXACT_CHI = 200


class Dynamics(ABC):
    """Use it inside `precision`, and only when nothing is `missing`. Any formula may depend on λ, even m and n."""

    conditions: tuple[Condition, ...]
    about: About = "algorithm"
    requirement = ""  # on λ, beside f_j·t_j < 1
    free_quorum = False
    _varies = False  # whether the profile depends on λ

    def __init__(self, question: Question, *formulas: Any, derived: Values | None = None) -> None:
        self.question = question
        assumptions = substitute(question.assumptions, derived or {})
        self.assumptions = [relation for relation in assumptions if relation.has(LAM)]
        self.values = {x: value for x, value in question.values.items() if x != LAM}
        self.missing = sorted(symbols_in(*formulas) - self.values.keys() - {LAM, GAMMA}, key=str)
        given = [formula for name, formula in question.formulas.items() if name != "lam"]
        self._moves = LAM in symbols_in(*formulas, *given, *question.definitions.values())
        self._allowed: dict[int | None, bool] = {}
        self._profiles: dict[Any, Profile] = {}
        self._balls: dict[tuple[Expr, int], arb] = {}

    def at(self, lam: int) -> dict[Any, Expr]:
        return {**self.values, LAM: S(lam)}

    def is_assumed(self, lam: int) -> bool:
        """Whether this λ meets the user's assumptions. They steer the search, and the bound does not rest on them."""
        if not self.assumptions:
            return True
        values = self.at(lam)
        if not all(is_true(relation, values) for relation in self.assumptions if known(values, relation)):
            return False
        return find(self.question.assumptions if self._has_free_assumptions else (), values, ()) is not None

    @cached_property
    def _has_free_assumptions(self) -> bool:
        return not known(self.at(1), *self.assumptions)

    def first_assumed(self, start: int, end: int) -> int | None:
        """The least λ in this range that might meet the assumptions."""
        with suppress(Undecided):
            relations = [relation for relation in self.assumptions if known(self.at(1), relation)]
            return first_integer(relations, LAM, start, end, self.values) if relations else start
        return start

    def ball(self, formula: Expr, lam: int) -> arb:
        key = formula, lam if formula.has(LAM) else 0
        if key not in self._balls:
            self._balls[key] = numbers.enclose(formula, self.at(lam), 80)
        return self._balls[key]

    def whole(self, formula: Expr, lam: int) -> int:
        """The exact ceiling."""
        if (found := numbers.ceiling(formula, self.at(lam))) is None:
            raise Undecided("a count cannot be rounded to a whole number")
        return found

    def _given(self, formula: Any, m: Expr, first: Expr, keep: Expr, lam: int) -> Profile:
        key = lam if self._varies else None
        if key not in self._profiles:
            levels = ranges.index_range(replace(self.question, values=self.at(lam)), m, first)
            assert levels
            terms = ranges.checked_terms(self.question, "z", formula, levels, self.at(lam))
            self._profiles = {key: Given(terms, self.ball(keep, lam))}
        return self._profiles[key]

    def quorum(self, lam: int) -> int | None:
        """K, or the largest K if it is free. None if this λ is not allowed, or puts some input out of its range."""
        if (key := lam if self._moves else None) not in self._allowed:
            question = replace(self.question, values=self.at(lam))
            promises = [relation for fact in premises.definitions(question) for relation in fact.relations]
            try:
                kept = all(is_true(r, question.values) for r in promises if known(question.values, r))
                self._allowed[key] = kept and self._in_range(question)
            except InputError:
                self._allowed[key] = False
        return self._quorum(lam) if self._allowed[key] else None

    def _in_range(self, question: Question) -> bool:
        """For a question in which λ has a value. It may raise an InputError in place of saying no."""
        return True

    @abstractmethod
    def _quorum(self, lam: int) -> int | None: ...

    @abstractmethod
    def profile(self, lam: int) -> Profile: ...

    @abstractmethod
    def step(self, lam: int, quorum: int, number: Callable[[arb], Any]) -> Step:
        """`number` is `arb` or `float`."""


class FromLevels(Dynamics):
    """K = ⌈γ0·λ⌉, G_j(k) = max(z_j, (1+δ)k/λ) and H_j = (1+δ)γ0, with δ at most 1/γ0 - 1."""

    about = "every-process"

    def __init__(self, levels: Levels) -> None:
        super().__init__(levels.question, levels.z, levels.m, levels.first, levels.delta, levels.gamma0)
        self._levels, self.conditions = levels, levels.conditions
        self._varies = LAM in symbols_in(levels.z, levels.m, levels.first)
        self._held = call("Min", (1 + levels.delta) * levels.gamma0, S.One)
        self.requirement = " and ".join(need.name for need in levels.needs)

    def _in_range(self, question: Question) -> bool:
        ranges.check_rates(question, self._levels.m, self._levels.delta, self._levels.gamma0, question.values)
        return True

    def _quorum(self, lam: int) -> int | None:
        allowed = all(numbers.holds(r, self.at(lam)) for need in self._levels.needs for r in need.relations)
        return self.whole(self._levels.gamma0 * LAM, lam) if allowed else None

    def profile(self, lam: int) -> Profile:
        return self._given(self._levels.z, self._levels.m, self._levels.first, S.One, lam)

    def step(self, lam: int, quorum: int, number: Callable[[arb], Any]) -> Proportional:
        held = self.ball(self._held, lam)
        return Proportional(number(held / self.ball(self._levels.gamma0, lam) / lam), number(held), number(arb(1)))


class Umda(Dynamics):
    """K = μ."""

    def __init__(self, question: Question) -> None:
        self._mu, self._n = umda.parents(question)[0], question.definitions.get(N, N)
        super().__init__(question, self._mu, self._n, derived={MU: self._mu} if "mu" not in question.formulas else {})
        self._problem = EXACT[question.choice("problem")]
        self.requirement = "n ≥ 2" if self._problem is LeadingOnes else "2 ≤ μ ≤ n"
        self.conditions = (
            Condition("sampling", "holds", "the bounds on UMDA's offspring, with margins 1/n"),
            _RANDOM_START,
        )

    def _quorum(self, lam: int) -> int | None:
        mu, n = self.whole(self._mu, lam), self.whole(self._n, lam)
        return mu if 1 <= mu <= lam and n >= 2 and (self._problem is LeadingOnes or 2 <= mu <= n) else None

    def profile(self, lam: int) -> Profile:
        n, mu = self.whole(self._n, lam), 1 if self._problem is LeadingOnes else self.whole(self._mu, lam)
        return self._profiles.setdefault((n, mu), Sampling(self._problem, n, mu))

    def step(self, lam: int, quorum: int, number: Callable[[arb], Any]) -> Proportional:
        most = 1 - 1 / arb(self.whole(self._n, lam)) if self._problem is LeadingOnes else arb(1)
        return Proportional(number(1 / arb(quorum)), number(arb(1)), number(most))


class Ga(Dynamics):
    """Any K will do. (μ,λ) selection has its true μ."""

    free_quorum = True

    def __init__(self, operators: Operators, pressure: Expr) -> None:
        self._operators, breeding = operators, operators.breeding
        question, key = breeding.question, breeding.question.choice("problem")
        self._exact = EXACT.get(key) if isinstance(key, str) else None
        self._pressure, self._comma = pressure, breeding.kind == "comma"
        self._mu = call("floor", LAM / pressure)
        self._epsilon = breeding.epsilon if breeding.pc != 0 else None
        formulas = [operators.s, operators.m, operators.first, breeding.p0, breeding.pc, self._epsilon or S.One]
        curve = substitute(breeding.curve, {PRESSURE: GAMMA})  # for its symbols; a huge pressure could not be put in
        super().__init__(question, *formulas, curve, pressure)
        self._moves |= LAM in symbols_in(*[relation for fact in operators.facts for relation in fact.relations])
        self._varies = LAM in symbols_in(operators.s, operators.m, operators.first, breeding.p0)
        conditions = [c for c in operators.conditions if c.name != "C3"]
        if breeding.always_crosses or self._epsilon is not None:
            conditions.append(crossover_condition(breeding, "C3", bool(self._exact)))
        self._masks = None if "epsilon" in question.formulas else self._exact
        if any(c.status != "holds" for c in operators.conditions[:2]):
            self._exact = None
        self.conditions = (*conditions, *[_RANDOM_START] * bool(self._exact))
        self.requirement = "μ ≥ 1" * self._comma

    def _in_range(self, question: Question) -> bool:
        if not self._moves:
            return True  # they were checked when they were read
        if self._operators.breeding.pressure is None and self._pressure.has(LAM):
            question = replace(question, formulas={**question.formulas, "pressure": self._pressure})
        return all(condition.status != "fails" for condition in read_operators(question).conditions)

    def _quorum(self, lam: int) -> int | None:
        return None if self._comma and not 1 <= self.whole(self._mu, lam) <= lam else lam

    def profile(self, lam: int) -> Profile:
        operators = self._operators
        if self._exact and operators.chi is not None and self.ball(operators.chi, lam) < _MOST_EXACT_CHI:
            if (key := lam if self._varies else None) not in self._profiles:
                n = self.whole(operators.m, lam) - 1
                self._profiles = {key: Mutation(self._exact, n, self.ball(operators.chi, lam) / n)}
            return self._profiles[key]
        return self._given(operators.s, operators.m, operators.first, operators.breeding.p0, lam)

    @cached_property
    def _float_curve(self) -> Callable[..., float]:
        return floats.function(self._operators.breeding.curve, [GAMMA, PRESSURE, LAM], self.values)

    def _chance(self, lam: int, number: Callable[[arb], Any]) -> Callable[[int], Any]:
        """k → b(k/λ)."""
        if self._comma:
            mu = number(arb(self.whole(self._mu, lam)))
            return lambda k: min(k, mu) / mu
        if number is float:
            pressure = float(self.ball(self._pressure, lam))
            return lambda k: self._float_curve(k / lam, pressure, lam)
        formula = substitute(self._operators.breeding.curve, {PRESSURE: self._pressure})
        curve = Compiler(self.at(lam), {GAMMA: VARIABLE})(formula)
        return lambda k: arb(accurate(curve, fmpq(k, lam), 50))

    def step(self, lam: int, quorum: int, number: Callable[[arb], Any]) -> Bred:
        epsilon = number(arb(0) if self._epsilon is None else self.ball(self._epsilon, lam))

        def by_c3(most: Any, best: Any) -> tuple[Any, Any]:
            return epsilon * most * most, epsilon * most * best

        pc = number(self.ball(self._operators.breeding.pc, lam))
        return Bred(quorum, self._chance(lam, number), pc, self._masks.crossed if self._masks else by_c3)


def dynamics_of(question: Question, operators: Operators | None, reduction: Reduction) -> Dynamics:
    if operators:
        return Ga(operators, reduction.parameters.get("pressure", Quantity(S.One)).expr)
    assert isinstance(reduction.outcome, Levels)
    return FromLevels(reduction.outcome) if reduction.outcome.own_rates else Umda(question)
