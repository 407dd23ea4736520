"""What the sharp bound knows of a process: its profile and transition for each λ, and the conditions they rest on."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

from flint import arb, fmpq
from sympy import Expr, S, Symbol

from boundcalc.facts import GAMMA, PRESSURE, Facts, Operators, Sampling
from boundcalc.formula.build import call, substitute
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import premises, ranges
from boundcalc.levels.premises import Assumed
from boundcalc.methods.sharp.profiles import (
    BitwiseProfile,
    Bred,
    Number,
    Profile,
    Proportional,
    Sampled,
    Transition,
    profile_of,
)
from boundcalc.model.errors import InputError, Undecided
from boundcalc.model.levels import Levels
from boundcalc.model.records import Condition
from boundcalc.model.types import ByLevel, Values
from boundcalc.numeric import floats
from boundcalc.numeric import values as numbers
from boundcalc.numeric.tree import VARIABLE, Compiler
from boundcalc.numeric.values import accurate
from boundcalc.reduction import corollaries
from boundcalc.theorems.corollary3 import CROSSOVER_CONDITION

_RANDOM_START = Condition("start", "holds", "the first population is uniform")
_MOST_EXACT_CHI = 200


class Dynamics(ABC):
    """Use it inside `precision`, and only when no value is missing. Number formula may depend on λ, even m and n."""

    conditions: tuple[Condition, ...]
    requirement: str | None = None  # on λ, beside f_j·t_j < 1
    free_quorum = False
    moves_in_steps = False  # whether a free K still leaves the bound a step function of λ
    _varies = False  # whether the profile depends on λ

    def __init__(self, facts: Facts) -> None:
        self.context = facts.context
        # The assumptions steer the search, and the bound does not rest on them.
        self.assumed = Assumed(facts.context, facts.levels.derived if facts.levels else {})
        self.values = {x: value for x, value in facts.context.values.items() if x != LAM}
        self._moves = facts.context.uses_lambda or LAM in symbols_in(*facts.formulas)
        self._allowed: dict[int | None, bool] = {}
        self._profiles: dict[object, Profile] = {}
        self._balls: dict[tuple[Expr, int], arb] = {}

    def at(self, lam: int) -> dict[Symbol, Expr]:
        return {**self.values, LAM: S(lam)}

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

    def _by_formula(self, formula: ByLevel, m: Expr, first: Expr, keep: Expr, lam: int) -> Profile:
        key = lam if self._varies else None
        if key not in self._profiles:
            levels = ranges.index_range(m, first, self.at(lam))
            assert levels
            terms = ranges.checked_terms("z", formula, levels, self.at(lam))
            self._profiles = {key: profile_of(terms, self.ball(keep, lam))}
        return self._profiles[key]

    def quorum(self, lam: int) -> int | None:
        """K, or the largest K if it is free. None if this λ is not allowed, or puts some input out of its range."""
        if (key := lam if self._moves else None) not in self._allowed:
            values = self.at(lam)
            promises = [relation for given in premises.definitions(self.context) for relation in given.relations]
            try:
                kept = all(is_true(r, values) for r in promises if known(values, r))
                self._allowed[key] = kept and self._in_range(values)
            except InputError:
                self._allowed[key] = False
        return self._quorum(lam) if self._allowed[key] else None

    def _in_range(self, values: Values) -> bool:
        """For values that include λ. It may raise an InputError in place of saying no."""
        return True

    @abstractmethod
    def _quorum(self, lam: int) -> int | None: ...

    @abstractmethod
    def profile(self, lam: int) -> Profile: ...

    @abstractmethod
    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> Transition:
        """`number` is `arb` or `float`."""


class FromLevels(Dynamics):
    """K = ⌈γ0·λ⌉, G_j(k) = max(z_j, (1+δ)k/λ) and H_j = (1+δ)γ0, with δ at most 1/γ0 - 1."""

    def __init__(self, facts: Facts, levels: Levels) -> None:
        super().__init__(facts)
        self._levels, self.conditions = levels, levels.conditions
        self._varies = LAM in symbols_in(levels.z, levels.m, levels.first)
        self._held = call("Min", (1 + levels.delta) * levels.gamma0, S.One)
        self.requirement = " and ".join(need.name for need in levels.needs) or None

    def _in_range(self, values: Values) -> bool:
        ranges.check_rates(self._levels.m, self._levels.delta, self._levels.gamma0, values)
        return True

    def _quorum(self, lam: int) -> int | None:
        allowed = all(numbers.holds(r, self.at(lam)) for need in self._levels.needs for r in need.relations)
        return self.whole(self._levels.gamma0 * LAM, lam) if allowed else None

    def profile(self, lam: int) -> Profile:
        return self._by_formula(self._levels.z, self._levels.m, self._levels.first, S.One, lam)

    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> Proportional:
        held = self.ball(self._held, lam)
        return Proportional(number(held / self.ball(self._levels.gamma0, lam) / lam), number(held), number(arb(1)))


class UmdaDynamics(Dynamics):
    """K = μ."""

    def __init__(self, facts: Facts, sampling: Sampling) -> None:
        super().__init__(facts)
        self._sampling = sampling
        self.requirement = "2 ≤ μ ≤ n" if sampling.limits_mu else "n ≥ 2"
        self.conditions = (
            Condition("sampling", "holds", "the bounds on UMDA's offspring, with margins 1/n"),
            _RANDOM_START,
        )

    def _quorum(self, lam: int) -> int | None:
        mu, n = self.whole(self._sampling.mu, lam), self.whole(self._sampling.n, lam)
        return mu if 1 <= mu <= lam and n >= 2 and (2 <= mu <= n or not self._sampling.limits_mu) else None

    def profile(self, lam: int) -> Profile:
        sampling = self._sampling
        n, mu = self.whole(sampling.n, lam), self.whole(sampling.mu, lam) if sampling.limits_mu else 1
        return self._profiles.setdefault((n, mu), Sampled(sampling, n, mu))

    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> Proportional:
        most = self._sampling.margin(self.whole(self._sampling.n, lam))
        return Proportional(number(1 / arb(quorum)), number(arb(1)), number(most))


class GaDynamics(Dynamics):
    """Number K will do. (μ,λ) selection has its true μ."""

    free_quorum = True

    def __init__(self, facts: Facts, operators: Operators) -> None:
        super().__init__(facts)
        self._facts, self._operators, self._reproduction = facts, operators, operators.reproduction
        self._pressure = S.One if operators.pressure is None else operators.pressure
        self._mu = call("floor", LAM / self._pressure)
        self._epsilon = self._reproduction.epsilon if self._reproduction.pc != 0 else None
        self._moves |= LAM in symbols_in(*[relation for given in operators.ranges for relation in given.relations])
        self._varies = LAM in symbols_in(operators.s, facts.m, facts.first, self._reproduction.p0)
        self.conditions = corollaries.conditions(operators, with_crossover=False)
        if self._reproduction.always_crosses or self._epsilon is not None:
            self.conditions += (operators.crossover.named(CROSSOVER_CONDITION),)
        if operators.kernel:
            self.conditions += (_RANDOM_START,)
        if self._reproduction.truncates:
            self.requirement, self.moves_in_steps = "μ ≥ 1", True

    def _in_range(self, values: Values) -> bool:
        return not self._moves or self._operators.exist_at(values)  # or else they were checked when they were read

    def _quorum(self, lam: int) -> int | None:
        return None if self._reproduction.truncates and not 1 <= self.whole(self._mu, lam) <= lam else lam

    def profile(self, lam: int) -> Profile:
        facts, operators = self._facts, self._operators
        if operators.kernel and operators.chi is not None and self.ball(operators.chi, lam) < _MOST_EXACT_CHI:
            if (key := lam if self._varies else None) not in self._profiles:
                n = self.whole(facts.m, lam) - 1
                self._profiles = {key: BitwiseProfile(operators.kernel, n, self.ball(operators.chi, lam) / n)}
            return self._profiles[key]
        return self._by_formula(operators.s, facts.m, facts.first, self._reproduction.p0, lam)

    @cached_property
    def _float_curve(self) -> Callable[..., float]:
        return floats.function(self._reproduction.curve, [GAMMA, PRESSURE, LAM], self.values)

    def _chance(self, lam: int, number: Callable[[arb], Number]) -> Callable[[int], Number]:
        """k → b(k/λ)."""
        if self._reproduction.truncates:
            mu = number(arb(self.whole(self._mu, lam)))
            return lambda k: min(k, mu) / mu
        if number is float:
            pressure = float(self.ball(self._pressure, lam))
            return lambda k: self._float_curve(k / lam, pressure, lam)
        formula = substitute(self._reproduction.curve, {PRESSURE: self._pressure})
        curve = Compiler(self.at(lam), {GAMMA: VARIABLE})(formula)
        return lambda k: arb(accurate(curve, fmpq(k, lam), 50))

    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> Bred:
        epsilon = number(arb(0) if self._epsilon is None else self.ball(self._epsilon, lam))

        def by_c3(most: Number, best: Number) -> tuple[Number, Number]:
            return epsilon * most * most, epsilon * most * best

        pc, masks = number(self.ball(self._reproduction.pc, lam)), self._operators.masks
        return Bred(lam, quorum, self._chance(lam, number), pc, masks.crossed if masks else by_c3)


def dynamics_of(facts: Facts) -> Dynamics:
    """From the most that is known of the process."""
    if facts.operators:
        return GaDynamics(facts, facts.operators)
    if facts.sampling:
        return UmdaDynamics(facts, facts.sampling)
    assert facts.levels
    return FromLevels(facts, facts.levels)
