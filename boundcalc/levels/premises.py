"""What a question takes for granted before any bound is derived, and which of its symbols are sizes.

The user states some relations with `--assume`. Others come with the terms themselves: m is a whole number from 2 on, δ
is positive, and a formula that stands for a count is whole. `of_levels` collects them as hypotheses, and `new_scope`
gives them to the prover. `growing` and `varying` say which symbols an order of growth is about.

>>> being_whole(N / 2 + 1), sizes_in(N - symbol("k"))
(Eq(n/2, floor(n/2)), frozenset({n}))
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import mpmath
from sympy import Add, Expr, S, Symbol

from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import Axis, Index
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, MU, J, N, known, own_symbol, symbol, symbols_in
from boundcalc.inequalities.algebra import estimate, is_whole, tidy
from boundcalc.inequalities.scope import Scope, gap, narrow
from boundcalc.inequalities.witness import find, is_true
from boundcalc.levels.grid.regions import end_rows
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.ranges import fails
from boundcalc.model.errors import InputError, Undecided
from boundcalc.model.levels import ASSUMPTION, Context, Hypothesis, Levels
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.search import first_integer

_DELTA, _GAMMA0 = symbol("delta"), symbol("gamma0")


def given(name: str, *relations: Relation, remedy: str = "") -> Hypothesis:
    """Build a hypothesis with the role "given". Relations between numbers were checked on reading, and are dropped."""
    return Hypothesis(name, tuple(r for r in relations if r.free_symbols), remedy=remedy, role="given")


def being_whole(formula: Expr) -> Relation:
    """The relation that says that the formula is an integer."""
    if is_whole(formula):
        return S.true
    rest: Expr = Add(*[term for term in Add.make_args(formula) if not is_whole(term)])
    rest = -rest if rest.could_extract_minus_sign() else rest
    return compare(rest, "==", call("floor", rest))


def chosen_constants(context: Context, delta: Expr | None, gamma0: Expr | None) -> Values:
    """Those of δ and γ0 that are ours, and not the user's."""
    constants = [(_DELTA, context.delta, delta), (_GAMMA0, context.gamma0, gamma0)]
    return {x: value for x, users, value in constants if users is None and value is not None}


def assumptions(context: Context, chosen: Values) -> list[Hypothesis]:
    """The user's assumptions as hypotheses, with the constants that we have `chosen` put in."""
    found = []
    for relation in context.assumptions:
        ours = [say("{} = {}", x, value) for x, value in chosen.items() if relation.has(x)]
        remedy = say("{} was chosen. To fix a constant, give it as an option.", listed(ours)) if ours else ""
        found.append(Hypothesis(ASSUMPTION, (substitute(relation, chosen),), say("{}", relation), remedy, "given"))
    return found


def definitions(context: Context) -> list[Hypothesis]:
    """What is asked of a formula that stands for a symbol, such as that it be whole. `rates` sees to δ and γ0.

    A formula in j was read in its symbol's place, so nothing is asked of it.
    """
    found = []
    for x, formula in context.definitions.items():
        if formula.has(J, Index):
            continue
        if x.is_integer:
            remedy = say("{} must be a positive whole number. Use floor() or ceil().", x)
            found.append(given(say("{}", x), being_whole(formula), compare(formula, ">=", S.One), remedy=remedy))
        elif x not in (_DELTA, _GAMMA0) and x.is_nonnegative and not formula.is_positive:
            found.append(given(say("{}", x), compare(formula, ">" if x.is_positive else ">=", S.Zero)))
    return found


def at_their_values(symbols: Iterable[Symbol], context: Context) -> Hypothesis:
    return given("values", *[compare(x, "==", context.values[x]) for x in sorted(symbols, key=str)])


def of_levels(levels: Levels) -> list[Hypothesis]:
    """All that the question states of the symbols of these levels."""
    context = levels.context
    chosen = chosen_constants(context, levels.delta, levels.gamma0)
    counts = given(
        "levels",
        compare(levels.m, ">=", S(2)),
        being_whole(levels.m),
        being_whole(levels.first),
        remedy="m must be a whole number from 2 on, and the first level's index whole. Use floor() or ceil().",
    )
    outer, *inner = probabilities(levels.z).axes(levels.first, levels.last)
    if inner:  # m is then whole and at least 2 by itself
        counts = _of_a_grid(outer, *inner)
        context = replace(context, definitions={x: f for x, f in context.definitions.items() if x != symbol("m")})
    ranges = [replace(known, relations=substitute(known.relations, chosen)) for known in levels.ranges]
    ranges.append(at_their_values(levels.pinned, context))
    found = [*assumptions(context, chosen), *ranges, given("case", *levels.cases), counts, *definitions(context)]
    return [hypothesis for hypothesis in found if hypothesis.relations]


def _of_a_grid(outer: Axis, inner: Axis) -> Hypothesis:
    """State that the ends of both indices are whole, and no row is empty. The inner rows are checked with the z_j."""
    axes = [outer, *end_rows(outer, inner)]
    relations = [being_whole(end) for axis in axes for end in (axis.first, axis.last)]
    relations += [compare(tidy(axis.size), ">=", S.One) for axis in axes]
    remedy = "The ends of each index must be whole, and no row empty. Use floor() or ceil()."
    return given("levels", *dict.fromkeys(relations), remedy=remedy)


def rates(levels: Levels) -> tuple[Relation, ...]:
    """State δ > 0 and 0 < γ0 < 1, as far as the user gave them. A claimed G2 must not ask for a probability above 1."""
    context, values, relations = levels.context, levels.context.values, []
    if context.delta is not None:
        relations.append(compare(levels.delta, ">", S.Zero))
    if context.gamma0 is not None:
        relations.append(compare(levels.gamma0, ">", S.Zero))
        growth = 1 + call("Min", levels.delta, S.One)
        is_open = not symbols_in(growth, levels.gamma0) <= values.keys()
        if not levels.rates_are_claimed or levels.m == 2:
            relations.append(compare(levels.gamma0, "<", S.One))
        elif fails(levels.m, ">=", 3, values) and (is_open or fails(growth * levels.gamma0, "<=", 1, values)):
            relations += [compare(levels.gamma0, "<", S.One), compare(levels.m, "<=", S(2))]  # G2 then says nothing
        else:
            relations.append(compare(levels.gamma0, "<=", 1 / growth))
    return tuple(relation for relation in relations if relation.free_symbols)


class Assumed:
    """The populations that the user's assumptions allow. `relations` are those of them that speak of λ.

    `derived` has the symbols that follow from λ, with their formulas.
    """

    def __init__(self, context: Context, derived: Values) -> None:
        self._all = context.assumptions
        self.relations = [relation for relation in substitute(context.assumptions, derived) if relation.has(LAM)]
        self._values = {x: value for x, value in context.values.items() if x != LAM}
        self._settled = [relation for relation in self.relations if known(self._at(1), relation)]  # once λ has a value

    def _at(self, lam: int) -> dict[Symbol, Expr]:
        return {**self._values, LAM: S(lam)}

    def allows(self, lam: int) -> bool:
        if not all(is_true(relation, self._at(lam)) for relation in self._settled):
            return False
        return self._settled == self.relations or find(self._all, self._at(lam), ()) is not None

    def first(self, start: int, end: int) -> int | None:
        """The least λ in this range that might be allowed."""
        with suppress(Undecided):
            return first_integer(self._settled, LAM, start, end, self._values) if self._settled else start
        return start


# The symbols of a question


def variable(name: str, context: Context) -> Symbol:
    """A variable of ours for an answer, under a name that the question does not use."""
    return own_symbol(name, context.taken)


def growing(levels: Levels) -> set[Symbol]:
    """The sizes: n, λ, μ, whatever counts the levels, and a period or a length of rows that has no value."""
    free = symbols_in(*probabilities(levels.z).periods) - levels.context.values.keys()
    return ({N, LAM, MU} | sizes_in(levels.m) | {x for x in free if x.is_integer}) - levels.fixed


def varying(levels: Levels) -> set[Symbol]:
    """The symbols that an order does not take as constants: the sizes, all others in m, and those that are kept."""
    return growing(levels) | (symbols_in(levels.m) - levels.fixed) | levels.context.keep


@lru_cache(maxsize=64)
def sizes_in(m: Expr) -> frozenset[Symbol]:
    """The symbols that count the levels: m grows with each, and is below 2 where it is tiny.

    Those are n in n − k, and k and d in kd + 1. But x is none in ⌈1/x⌉ or ⌈nx⌉ + 1, where it may well tend to 0.
    Estimates decide this. It only settles which symbols a statement calls large, and so what it is about.
    """

    def at(x: Symbol, value: float, counts: int, others: int) -> mpmath.mpf:
        point = {y: mpmath.mpf(counts if y.is_integer else others) for y in symbols_in(m)}
        return estimate(m, {**point, x: mpmath.mpf(value)})

    def is_a_size(x: Symbol) -> bool:
        grows = any(at(x, 1e5, rest, rest) < at(x, 1e40, rest, rest) for rest in (3, 2**160))
        has_a_pole = any(at(x, near_one, 3, 3) > at(x, 1e5, 3, 3) for near_one in (1 - 1e-15, 1 + 1e-15))
        return grows and (bool(x.is_integer) or not (has_a_pole or at(x, 1e-9, 2**160, 3) >= 2))

    return frozenset(filter(is_a_size, symbols_in(m)))


def new_scope(levels: Levels, symbols: Iterable[Symbol], values: Values) -> Scope:
    """A scope with all that the question states, whose typical point has these values."""
    hypotheses = of_levels(levels)
    relations = [relation for hypothesis in hypotheses for relation in hypothesis.relations]
    scope = Scope({*symbols, LAM, *symbols_in(levels.m, levels.first, *relations)}, growing(levels), values)
    for relation in levels.context.assumptions:
        if relation in relations and (side := gap(relation)):
            if scope.proves(-side.value, not side.strict):
                raise InputError(
                    f"the assumption {show(relation)} contradicts the other assumptions", "Remove one of them."
                )
            scope.record(relation)
    narrow(scope, hypotheses)
    return scope


def constant_values(levels: Levels) -> Values:
    """The given values of the symbols that an order takes as constants."""
    shown = varying(levels)
    return {x: value for x, value in levels.context.values.items() if x not in shown}
