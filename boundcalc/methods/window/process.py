"""What the window bound knows of a GA at one λ, and the conditions that this rests on."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import accumulate

from flint import arb, fmpq
from sympy import S

from boundcalc.facts import Facts, LevelKernel, Operators
from boundcalc.formula.symbols import LAM, known
from boundcalc.levels import ranges
from boundcalc.methods.sharp.dynamics import GaDynamics
from boundcalc.methods.sharp.profiles import Bred
from boundcalc.model import limits
from boundcalc.model.records import Condition
from boundcalc.numeric import values as numbers
from boundcalc.reduction import corollaries
from boundcalc.theorems.corollary3 import CROSSOVER_CONDITION

BITS = 96

_BY_KERNEL = Condition("kernel", "holds", "the chances of mutation from each level to each other are computed")
_NOT_A_GA = Condition(
    "GA", "fails", "the process is a GA", "The window bound is for the GA. Take the sharp bound here."
)
_RANDOM_START = Condition("start", "holds", "the first population is uniform")


class _ByUpgrades:
    """From s_j and p0 alone, which set no limit from above."""

    def __init__(self, s: list[arb], p0: arb) -> None:
        self._s, self._p0 = s, p0

    def least(self, level: int, goal: int) -> arb:
        return self._p0 if goal <= level else self._s[level].min(self._p0) if goal == level + 1 else arb(0)

    def most(self, level: int, goal: int) -> arb:
        return arb(1)


def on_selection(operators: Operators) -> tuple[Condition, ...]:
    """The conditions that are needed whatever is known of mutation."""
    parents = operators.reproduction
    credits_crossover = parents.always_crosses or (parents.epsilon is not None and parents.pc != 0)
    return (*operators.further, *([operators.crossover.named(CROSSOVER_CONDITION)] if credits_crossover else []))


def obstacles(facts: Facts, lam: int | None) -> tuple[Condition, ...]:
    """What rules the bound out before any work is done. Its conditions on λ are looked at if there is one."""
    if facts.obstacle or not (operators := facts.operators):
        return (facts.obstacle or _NOT_A_GA,)
    conditions = on_selection(operators)
    if operators.pressure is None and operators.reproduction.has_pressure:  # none was chosen, as M1 or M2 fails
        conditions = corollaries.conditions(operators)
    if failed := tuple(condition for condition in conditions if condition.status == "fails"):
        return failed
    if lam is None:
        return ()
    if facts.missing or facts.context.values.get(LAM, lam) != lam or GaDynamics(facts, operators).quorum(lam) is None:
        needed = "μ ≥ 1, and " if operators.reproduction.truncates else ""
        return (Condition("λ", "fails", "λ is allowed", f"It needs {needed}every formula in λ to stay in its range."),)
    return ()


class WindowProcess:
    """The levels count from 0 to `top`. Use it inside `precision`, where no value is missing and λ is allowed."""

    def __init__(self, facts: Facts, lam: int) -> None:
        assert facts.operators
        self.lam, self._facts, self._operators = lam, facts, facts.operators
        self._values = {**facts.context.values, LAM: S(lam)}
        self._dynamics = GaDynamics(facts, facts.operators)
        self.top = self._dynamics.whole(facts.m, lam) - 1
        on_strings = facts.operators.on_strings
        self._strings = on_strings.strings(self._values) if on_strings and known(self._values, on_strings.n) else None
        self._chances = {0: arb(0)}

    @cached_property
    def _exact_kernel(self) -> LevelKernel | None:
        return self._strings.kernel() if self._strings and not self.is_too_large else None

    @property
    def is_too_large(self) -> bool:
        return self.top >= limits.WINDOW_LEVELS

    @cached_property
    def kernel(self) -> LevelKernel:
        if self._exact_kernel:
            return self._exact_kernel
        levels = ranges.index_range(self._facts.m, self._facts.first, self._values)
        assert levels
        s = ranges.checked_terms("s", self._operators.s, levels, self._values).balls()
        return _ByUpgrades(s, numbers.enclose(self._operators.reproduction.p0, self._values))

    @cached_property
    def _strings_from(self) -> list[int] | None:
        """The number of strings on each level or higher."""
        census = self._strings.census() if self._strings else None
        return census and list(accumulate(reversed(census)))[::-1]

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        operators = self._operators
        on_mutation = corollaries.conditions(replace(operators, further=()), with_crossover=False)
        on_start = [_RANDOM_START] if self._strings_from else []
        return (*([_BY_KERNEL] if self._exact_kernel else on_mutation), *on_selection(operators), *on_start)

    @property
    def crosses(self) -> bool:
        return numbers.sign(self._operators.reproduction.pc, self._values) != 0

    @property
    def may_have_kernel(self) -> bool:
        return bool(self._strings and self._strings.may_have_kernel)

    @property
    def no_exact_parents(self) -> str | None:
        """Why the level of a child before mutation has no bound from above."""
        parents = self._operators.reproduction
        if self.crosses:
            return "crossover may do better than its parents"
        if parents.rule is None or parents.rule.weighs_fitness:
            return "only a selection by rank without noise has its b(γ) known exactly"
        return None

    @property
    def no_lower_side(self) -> str | None:
        """Why there is none."""
        if self.no_exact_parents or self._exact_kernel:
            return self.no_exact_parents
        if self.is_too_large or self.may_have_kernel:
            return "the chances of mutation between all levels are too much work at this size"
        return "s_j and p0 set no limit on what mutation may gain"

    def start(self, goal: int) -> arb:
        """That a member of the first population is on this level or higher, or else 0."""
        return arb(fmpq(self._strings_from[goal], self._strings_from[0])) if self._strings_from else arb(0)

    @cached_property
    def _breeding(self) -> Bred:
        return self._dynamics.transition(self.lam, self.lam, arb)

    def bred(self, count_below: int, count: int) -> arb:
        """a_l: that a child is on a level or higher before mutation, for the counts of the level below and its own."""
        breeding = self._breeding
        for k in {count_below, count} - self._chances.keys():
            self._chances[k] = breeding.chance(k)
        most, best = self._chances[count_below], self._chances[count]
        return (1 - breeding.pc) * best + breeding.pc * breeding.crossed(most, best)[1]
