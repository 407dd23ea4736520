"""What the sharp bound knows of a process: for each λ, its K and its probabilities G_j(k) and H_j.

G_j(k) and H_j bound from below that an offspring is above level j, and that it is on it or above. A `Profile` has the
part of them that depends on the level, and bounds it over a run of levels, so that 10³⁰ levels can share a few chains.
A `Transition` has the part that depends on λ and K. A `Dynamics` gives both, from G1 and G2, from the operators of a GA
or from UMDA's sampling. docs/sharp.md derives them under "Where G and H come from". The same formulas serve floats, for
the search, and balls, for the checker, so the bound rests on this file.

For z_j = 1/100, δ = 1, γ0 = 1/4 and λ = 40, we have K = 10, G_j(k) = max(z_j, 2k/40) and H_j = 1/2:

>>> from boundcalc.api.solution import Setting, Solution
>>> dynamics = dynamics_of(Solution(Setting({"z": "1/100", "m": "20", "delta": "1", "gamma0": "1/4"})).facts)
>>> transition, rates = dynamics.transition(40, dynamics.quorum(40), arb), dynamics.profile(40).low(0, 18)
>>> [round(float(p), 9) for p in (*transition.climbs(rates, [0, 1, 5]), transition.stays(rates))]
[0.01, 0.05, 0.25, 0.5]
"""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import accumulate, count
from typing import Any, NamedTuple, TypeAlias

from flint import arb, fmpq
from sympy import Expr, S, Symbol

from boundcalc.facts import GAMMA, PRESSURE, Facts, Kernel, Operators, Sampling
from boundcalc.formula.build import call, power, substitute
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import premises, ranges
from boundcalc.levels.grid.cover import Cell, cells_of
from boundcalc.levels.grid.terms import GridTerms
from boundcalc.levels.terms import LevelTerms, Terms
from boundcalc.methods.method import RANDOM_START
from boundcalc.model.errors import InputError, Undecided
from boundcalc.model.levels import Levels
from boundcalc.model.records import Condition
from boundcalc.model.types import ByLevel, Values
from boundcalc.numeric import floats
from boundcalc.numeric import values as numbers
from boundcalc.numeric.tree import VARIABLE, Compiler
from boundcalc.reduction import corollaries
from boundcalc.theorems.corollaries import CROSSOVER_CONDITION

_MOST_EXACT_CHI = 200  # from this χ on, s_j and p0 stand in for the exact probabilities of bitwise mutation
FEW_LEVELS = 128  # up to here, each level has a chain of its own
_MOST_LISTED = 10_000  # up to so many levels of a grid are taken one by one
_MOST_CELLS = 800
_TOLERANCE = 0.03  # the share of the estimated cost by which the cells' lower and upper ends may differ
_STAIR = 0.04  # the height of a stair in `line_below`, as a share of what the chain gains in a generation
_MOST_STAIRS = 500


Number: TypeAlias = Any  # a float in the search, and a ball in the checker. The two never meet in one formula


class Rates(NamedTuple):
    """A level's probabilities of going up, of staying above the level, and of staying on it or above.

    They are floats or balls of radius 0. G_j and H_j grow with each.
    """

    up: Number
    keep_next: Number
    keep: Number


@dataclass(frozen=True, eq=False)
class Profile:
    """The rates of all levels, which count from 0 to `count` - 1. The target is not among them.

    `low` and `high` give the rates of the worst and of the best level among first…last. With the `kernel` of a problem
    on `count` bits, the first population is known to be uniform.
    """

    count: int
    low: Callable[[int, int], Rates]
    high: Callable[[int, int], Rates]
    kernel: Kernel | None = None

    @property
    def cuts(self) -> Iterable[int]:
        """The levels after which a run should end. On few bits, the start matters on every level."""
        if self.kernel is None:
            return ()
        return range(self.count) if self.count <= 20 else self.kernel.skipped(self.count)

    def start(self, level: int) -> arb:
        """A lower bound on the probability that a member of the first population is above the level."""
        return self.kernel.start(self.count, level).lower() if self.kernel else arb(0)


def _falling(kernel: Kernel, n: int, rates: Callable[[int], Iterable[arb]]) -> Profile:
    """The profile of a problem on n bits. Its `rates` fall as the level rises, so a run is worst at its end."""

    def at(level: int) -> Rates:
        return Rates(*[rate.lower() for rate in rates(level)])

    return Profile(n, lambda first, last: at(last), lambda first, last: at(first), kernel)


def profile_of(terms: LevelTerms, stay: arb) -> Profile:
    """The profile of these upgrade probabilities, with one probability of staying for all levels.

    Many levels of a formula are never listed: a run's bounds come from the minima of z_j and of 1/z_j on it. Those of a
    list or a grid are sorted between the first level and the last. That is sound, as f_j is the same on all of them. So
    W_{m-2} + 1/f is a product over them, in which their order does not matter.
    """
    size, keep = terms.last - terms.first + 1, stay.lower()
    if size > FEW_LEVELS and isinstance(terms, Terms):

        def least(formula: Expr, first: int, last: int) -> arb:
            part = Terms(formula, terms.first + first, terms.first + last, terms.values)
            return numbers.enclose(part.least().value, terms.values)

        return Profile(
            size,
            lambda *run: Rates(least(terms.z, *run).lower(), keep, keep),
            lambda *run: Rates((1 / least(power(terms.z, S.NegativeOne), *run)).upper(), keep, keep),
        )

    def candidates(first: int, last: int) -> Iterable[int]:
        """The levels of a run on which z_j may be least or greatest."""
        levels = range(first, last + 1) if size <= FEW_LEVELS else (first, 1, size - 2, last)
        return (level for level in levels if first <= level <= last)

    low, high = _by_cells(terms) if isinstance(terms, GridTerms) and size > _MOST_LISTED else _one_by_one(terms)
    return Profile(
        size,
        lambda *run: Rates(min(map(low, candidates(*run))), keep, keep),
        lambda *run: Rates(max(map(high, candidates(*run))), keep, keep),
    )


def _one_by_one(terms: LevelTerms) -> tuple[Callable[[int], arb], Callable[[int], arb]]:
    """A lower and an upper bound on z_j, by level. If the levels are many, the inner ones are in rising order."""
    balls = terms.balls()
    lows, highs = [ball.lower() for ball in balls], [ball.upper() for ball in balls]
    if len(balls) > FEW_LEVELS:
        lows[1:-1], highs[1:-1] = sorted(lows[1:-1]), sorted(highs[1:-1])
    return lows.__getitem__, highs.__getitem__


def _by_cells(terms: GridTerms) -> tuple[Callable[[int], arb], Callable[[int], arb]]:
    """Bounds on each z_j of a large grid. An inner level gets those of a cell of levels with about equal z_j."""
    first, last, cells = terms.ball(terms.first), terms.ball(terms.last), _refined(terms)
    low = _lower_bounds(first, [(cell.low, cell.levels) for cell in cells], last)
    negated = _lower_bounds(-last, [(-cell.high, cell.levels) for cell in cells], -first)
    return low, lambda level: -negated(terms.last - terms.first - level)


def _lower_bounds(first: arb, groups: list[tuple[arb, int]], last: arb) -> Callable[[int], arb]:
    """The function from a level to a lower bound on its value, with the inner levels in rising order.

    Each group is a lower bound and the number of levels that have it. The groups also hold the two end levels, whose
    values are `first` and `last`. Each is in a group whose bound is at most its value. To drop a better one only loses.
    """
    groups = sorted(groups, key=lambda group: group[0])
    for end in (first.upper(), last.upper()):
        place = max(k for k, (bound, size) in enumerate(groups) if size and bound <= end)
        groups[place] = groups[place][0], groups[place][1] - 1
    groups = [(first.lower(), 1), *groups, (last.lower(), 1)]
    stops = list(accumulate(size for _, size in groups))
    return lambda level: groups[bisect_right(stops, level)][0]


def _cost(cell: Cell, z: arb) -> arb:
    """An estimate of the generations that the cell's levels would take, if each had this z_j."""
    return cell.levels * (1 + (1 + 1 / z).log() / 2 + 1 / (100 * z))


def _doubt(cell: Cell) -> arb:
    """The difference between the cell's cost at its least and its greatest z_j, or 0 if it cannot be halved."""
    return (_cost(cell, cell.low) - _cost(cell, cell.high)).mid() if cell.can_be_cut else arb(0)


def _refined(terms: GridTerms) -> list[Cell]:
    """The grid's cells, after halving the one with the most doubt again and again. Any partition is valid."""
    serial = count()
    heap = sorted((-_doubt(cell), next(serial), cell) for cell in cells_of(terms.cover, terms.lower_bound()))
    while len(heap) < _MOST_CELLS and heap[0][0] < 0:
        if len(heap) % 32 == 0 and -sum(x[0] for x in heap) < _TOLERANCE * sum(_cost(x[2], x[2].high) for x in heap):
            break
        for half in heapq.heappop(heap)[2].halves(_doubt):
            heapq.heappush(heap, (-_doubt(half), next(serial), half))
    return [cell for _, _, cell in heap]


# Transitions. With K members in A_≥j and k in A_≥j+1, an offspring is in A_≥j+1 with probability G, and in A_≥j with H.


def _low(x: Number) -> Number:
    return x.lower() if isinstance(x, arb) else x


@dataclass
class Proportional:
    """G = max(z, keep·min(most, slope·k)) and H = keep·held.

    From G1 and G2: slope = (1+δ)/λ and held = (1+δ)γ0. For UMDA: slope = 1/μ, and `most` is the upper margin.
    """

    slope: Number
    held: Number
    most: Number

    def climbs(self, rates: Rates, states: Sequence[Number]) -> list[Number]:
        """Lower bounds on G(k), for each k of the `states`. Only an estimate asks for a k that is not whole."""
        slope, most = _low(self.slope * rates.keep_next), _low(self.most * rates.keep_next)
        return [max(rates.up, min(most, _low(slope * k))) for k in states]

    def line_below(self, rates: Rates, a: int, b: int) -> tuple[Number, Number]:
        """The ends of a line that is at most G on the states a…b: the chord of G without z, which is concave."""
        first, last = self.climbs(rates._replace(up=0 * rates.up), [a, b])
        return first, last

    def climbs_at_most(self, rates: Rates, states: Sequence[int]) -> list[arb]:
        """Upper bounds on the G of the slowest process."""
        return [max(rates.up, (self.slope * k).upper()) for k in states]

    def stays(self, rates: Rates) -> Number:
        """A lower bound on H."""
        return _low(self.held * rates.keep)


@dataclass
class GaTransition:
    """The GA's G and H. Before mutation, a child is in A_≥j with probability a0, and in A_≥j+1 with a1.

    `selected(k)` is b(k/λ), and `crossed(B, b)` gives the same two probabilities for a child of crossover. `_held` is
    a0, and `_above[k]` is a1.
    """

    lam: int
    quorum: int
    selected: Callable[[int], Number]
    pc: Number
    crossed: Callable[[Number, Number], tuple[Number, Number]]

    def __post_init__(self) -> None:
        self._most, self._above = _low(self.selected(self.quorum)), {0: 0}
        self._held = (1 - self.pc) * self._most + self.pc * self.crossed(self._most, self._most)[0]

    def bred(self, most: Number, best: Number) -> Number:
        """a1, if a parent is in A_≥j with probability `most`, and in A_≥j+1 with probability `best`."""
        return (1 - self.pc) * best + self.pc * self.crossed(most, best)[1]

    def climbs(self, rates: Rates, states: Sequence[Number]) -> list[Number]:
        for k in states:
            if k not in self._above:
                self._above[k] = self.bred(self._most, min(_low(self.selected(k)), self._most))
        up = min(rates.up, rates.keep_next)
        base, gain = up * self._held, rates.keep_next - up
        return [_low(base + gain * self._above[k]) for k in states]

    def line_below(self, rates: Rates, a: int, b: int) -> tuple[Number, Number]:
        """All that is known of G is that it never falls. So its chord is lowered until it is below a staircase."""
        first, last = self.climbs(rates, [a, b])
        if not last > first:
            return first, first
        slope, gain = (last - first) / (b - a), abs(float(first) - a / self.lam)
        width = max(1, (b - a) / _MOST_STAIRS, min(b - a, _STAIR * gain / max(float(slope), 1e-300)))
        stride = 2 ** int(math.log2(width))  # so that levels share the states at which b is evaluated
        starts = [a, *range(a - a % stride + stride, b + 1, stride)]
        stairs = zip(self.climbs(rates, starts), [*starts[1:], b + 1], strict=True)
        start = min(_low(height - slope * (stop - 1 - a)) for height, stop in stairs)
        return (start, _low(start + slope * (b - a))) if start >= 0 else (first, first)

    def stays(self, rates: Rates) -> Number:
        return _low(rates.keep * self._held)


Transition: TypeAlias = Proportional | GaTransition


# The three sources of G and H.


def dynamics_of(facts: Facts) -> Dynamics:
    """The dynamics that use the most of what is known of the process."""
    if facts.operators:
        return GaDynamics(facts, facts.operators)
    if facts.sampling:
        return UmdaDynamics(facts, facts.sampling)
    assert facts.levels
    return FromLevels(facts, facts.levels)


class Dynamics(ABC):
    """A process as a function of λ, with the `conditions` that this rests on.

    Any formula may depend on λ, even m and n. Use it inside `precision`, and only when every symbol but λ has a value.
    """

    conditions: tuple[Condition, ...]
    requirement: str | None = None  # what λ must meet beside f_j·t_j < 1, in words
    free_quorum = False  # whether the search may choose K
    moves_in_steps = False  # whether a free K still leaves the bound a step function of λ
    _varies = False  # whether the profile depends on λ

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        # The assumptions steer the search, and the bound does not rest on them.
        self.assumed = premises.Assumed(facts.context, facts.levels.derived if facts.levels else {})
        self.values = {x: value for x, value in facts.context.values.items() if x != LAM}
        self._moves = facts.context.uses_lambda or LAM in symbols_in(*facts.formulas)  # whether an input depends on λ
        self._allowed: dict[int | None, bool] = {}
        self._profiles: dict[object, Profile] = {}
        self._ball = cache(lambda formula, lam: numbers.enclose(formula, self.at(lam), 80))

    def at(self, lam: int) -> dict[Symbol, Expr]:
        """The values of all symbols, with this λ."""
        return {**self.values, LAM: S(lam)}

    def ball(self, formula: Expr, lam: int) -> arb:
        """A ball around the formula's value at this λ."""
        return self._ball(formula, lam if formula.has(LAM) else 1)

    def whole(self, formula: Expr, lam: int) -> int:
        """The exact ceiling of the formula's value at this λ."""
        if (found := numbers.ceiling(formula, self.at(lam))) is None:
            raise Undecided("a count cannot be rounded to a whole number")
        return found

    def terms(self, name: str, formula: ByLevel, lam: int) -> LevelTerms:
        """The formula's values on all levels. An InputError calls it by `name` if they are no probabilities."""
        levels = ranges.index_range(self._facts.m, self._facts.first, self.at(lam))
        assert levels
        return ranges.checked_terms(name, formula, levels, self.at(lam))

    def profile(self, lam: int) -> Profile:
        """The rates of all levels at this λ. Only the last profile is kept."""
        if (key := lam if self._varies else None) not in self._profiles:
            self._profiles = {key: self._profile(lam)}
        return self._profiles[key]

    def quorum(self, lam: int) -> int | None:
        """K, or the largest K if it is free. None if this λ is not allowed, or puts some input out of its range."""
        if (key := lam if self._moves else None) not in self._allowed:
            values = self.at(lam)
            promises = [relation for given in premises.definitions(self._facts.context) for relation in given.relations]
            try:
                kept = all(is_true(r, values) for r in promises if known(values, r))
                self._allowed[key] = kept and self._in_range(values)
            except InputError:
                self._allowed[key] = False
        return self._quorum(lam) if self._allowed[key] else None

    def _in_range(self, values: Values) -> bool:
        """Whether all inputs are in range at values that include λ. It may raise an InputError instead of saying no."""
        return True

    @abstractmethod
    def _quorum(self, lam: int) -> int | None: ...

    @abstractmethod
    def _profile(self, lam: int) -> Profile: ...

    @abstractmethod
    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> Transition:
        """G and H for this λ and K. `number` is `arb` for the checker, and `float` for the search."""


class FromLevels(Dynamics):
    """A process that is known by G1 and G2.

    K = ⌈γ0·λ⌉, G_j(k) = max(z_j, (1+δ)k/λ) and H_j = (1+δ)γ0, with δ cut to at most 1/γ0 - 1.
    """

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

    def _profile(self, lam: int) -> Profile:
        return profile_of(self.terms("z", self._levels.z, lam), arb(1))

    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> Proportional:
        held = self.ball(self._held, lam)
        return Proportional(number(held / self.ball(self._levels.gamma0, lam) / lam), number(held), number(arb(1)))


class UmdaDynamics(Dynamics):
    """UMDA with margins 1/n, for which K = μ."""

    conditions = Condition("sampling", "holds", "the bounds on UMDA's offspring, with margins 1/n"), RANDOM_START
    _varies = True

    def __init__(self, facts: Facts, sampling: Sampling) -> None:
        super().__init__(facts)
        self._sampling, self._profile_for = sampling, cache(self._sampled)
        self.requirement = "2 ≤ μ ≤ n" if sampling.limits_mu else "n ≥ 2"

    def _quorum(self, lam: int) -> int | None:
        mu, n = self.whole(self._sampling.mu, lam), self.whole(self._sampling.n, lam)
        return mu if 1 <= mu <= lam and n >= 2 and (2 <= mu <= n or not self._sampling.limits_mu) else None

    def _profile(self, lam: int) -> Profile:
        sampling = self._sampling
        return self._profile_for(self.whole(sampling.n, lam), self.whole(sampling.mu, lam) if sampling.limits_mu else 1)

    def _sampled(self, n: int, mu: int) -> Profile:
        def rates(level: int) -> Rates:
            up, keep = self._sampling.chances(n, mu, level)
            return Rates(up, keep, keep)

        return _falling(self._sampling.kernel, n, rates)

    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> Proportional:
        most = self._sampling.margin(self.whole(self._sampling.n, lam))
        return Proportional(number(1 / arb(quorum)), number(arb(1)), number(most))


class GaDynamics(Dynamics):
    """The GA, for which any K from 1 to λ is allowed. (μ,λ) selection has its true μ = ⌊λ/pressure⌋."""

    free_quorum = True

    def __init__(self, facts: Facts, operators: Operators) -> None:
        super().__init__(facts)
        self._operators, self._reproduction = operators, operators.reproduction
        self._pressure = S.One if operators.pressure is None else operators.pressure
        self._mu = call("floor", LAM / self._pressure)
        self._epsilon = self._reproduction.epsilon if self._reproduction.pc != 0 else None
        self._moves |= LAM in symbols_in(*[relation for given in operators.ranges for relation in given.relations])
        self._varies = LAM in symbols_in(operators.s, facts.m, facts.first, self._reproduction.p0)
        self.conditions = corollaries.conditions(operators, with_crossover=False) + on_crossover(operators)
        self.conditions += operators.unordered
        if operators.kernel:
            self.conditions += (RANDOM_START,)
        if self._reproduction.truncates:
            self.requirement, self.moves_in_steps = "μ ≥ 1", True

    def _in_range(self, values: Values) -> bool:
        return not self._moves or self._operators.exist_at(values)  # or else they were checked when they were read

    def _quorum(self, lam: int) -> int | None:
        return None if self._reproduction.truncates and not 1 <= self.whole(self._mu, lam) <= lam else lam

    def _profile(self, lam: int) -> Profile:
        operators = self._operators
        if operators.kernel and operators.chi is not None and self.ball(operators.chi, lam) < _MOST_EXACT_CHI:
            n = self.whole(self._facts.m, lam) - 1
            moves = cache(partial(operators.kernel.moves, n, self.ball(operators.chi, lam) / n))
            return _falling(operators.kernel, n, lambda j: Rates(moves(j)[0], moves(j + 1)[1], moves(j)[1]))
        return profile_of(self.terms("z", operators.s, lam), self.ball(self._reproduction.p0, lam))

    @cached_property
    def _float_curve(self) -> Callable[..., float]:
        return floats.function(self._reproduction.curve, [GAMMA, PRESSURE, LAM], self.values)

    def _selected(self, lam: int, number: Callable[[arb], Number]) -> Callable[[int], Number]:
        """The function k → b(k/λ): the probability that selection picks one of the best k members."""
        if self._reproduction.truncates:
            mu = number(arb(self.whole(self._mu, lam)))
            return lambda k: min(k, mu) / mu
        if number is float:
            pressure = float(self.ball(self._pressure, lam))
            return lambda k: self._float_curve(k / lam, pressure, lam)
        formula = substitute(self._reproduction.curve, {PRESSURE: self._pressure})
        curve = Compiler(self.at(lam), {GAMMA: VARIABLE})(formula)
        return lambda k: arb(numbers.accurate(curve, fmpq(k, lam), 50))

    def transition(self, lam: int, quorum: int, number: Callable[[arb], Number]) -> GaTransition:
        epsilon = number(arb(0) if self._epsilon is None else self.ball(self._epsilon, lam))

        def by_c3(most: Number, best: Number) -> tuple[Number, Number]:
            return epsilon * most * most, epsilon * most * best

        pc, masks = number(self.ball(self._reproduction.pc, lam)), self._operators.masks
        return GaTransition(lam, quorum, self._selected(lam, number), pc, masks.crossed if masks else by_c3)


def on_crossover(operators: Operators) -> tuple[Condition, ...]:
    """The condition on crossover, if it is always used or if its ε is counted on."""
    parents = operators.reproduction
    is_needed = parents.always_crosses or (parents.epsilon is not None and parents.pc != 0)
    return (operators.crossover.named(CROSSOVER_CONDITION),) if is_needed else ()
