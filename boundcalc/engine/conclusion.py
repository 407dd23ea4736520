"""The statement for large n: "For λ ≥ c ln n with any constant c > 144, and large n, E[T] = O(nλ)".

The bound's order holds for every λ that meets the conditions. This file names such a λ. If the user gave one, it finds
the n0 from which that λ is large enough. If not, it takes the order of the least λ, and proves that c times it meets
every condition for large n, with the least such c where that can be solved for. The sentence is left out unless large
sizes are shown to be possible.

>>> import boundcalc as bc
>>> print(bc.solve(z="1/n", m="n", delta=1, gamma0="1/4", lam="40 ln(n)", method="level-based").asymptotic)
For λ = 40 ln n and all n ≥ 16385, E[T] = O(n²).
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cache

from sympy import Add, Expr, Max, Min, Mul, S, Symbol, log

from boundcalc.asymptotics.expansions import leading_term
from boundcalc.asymptotics.growth import Sizes
from boundcalc.asymptotics.large_n import LargeSizes, holds_for_large, holds_outright
from boundcalc.asymptotics.readable import readable
from boundcalc.engine.derivation import Derivation
from boundcalc.engine.orders import ROUNDS
from boundcalc.formula.build import call, substitute
from boundcalc.formula.display import EXPECTED_TIME, big_o
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, MU, own_symbol, symbol, symbols_in
from boundcalc.formula.unknowns import hidden_in
from boundcalc.inequalities.algebra import base_and_exponent, size
from boundcalc.inequalities.scope import Scope, gap, is_threshold, narrow, strongest
from boundcalc.levels import premises
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import Asymptotic, called
from boundcalc.model.types import Relation


def conclusion(derivation: Derivation) -> Asymptotic | None:
    """The statement, or None unless a size is free, the bound has an order, and large sizes can meet its conditions."""
    levels, upper = derivation.levels, derivation.bound.upper
    sizes = (levels.large_symbols - {LAM} or set(premises.sizes_in(levels.m)) - levels.fixed) - {LAM, MU}
    if upper and upper.order is not None and sizes and not sizes & derivation.given.values.keys():
        with suppress(NoRule):
            return _Conclusion(derivation, upper.order, sorted(sizes, key=str)).asymptotic()
    return None


class _Conclusion:
    def __init__(self, derivation: Derivation, order: Expr, sizes: list[Symbol]) -> None:
        bound, levels, hypotheses, given = derivation.bound, derivation.levels, derivation.hypotheses, derivation.given
        self._bound, self._levels, self._given, self._sizes = bound, levels, given, sizes
        self._order, self._hypotheses, self._asked = order, hypotheses, levels.context.lam
        self._is_chosen = self._asked == LAM and LAM not in given.values
        used = symbols_in(levels.z, levels.m, levels.delta, levels.gamma0, self._asked) | levels.theorem_symbols
        self._has_constants = bool(used - {LAM, *sizes, *given.values, *given.following})  # that have no value
        stated = [r for hypothesis in hypotheses for r in hypothesis.relations if r.free_symbols]
        self._relations = list(dict.fromkeys([*bound.valid_if, *bound.order_if, *stated]))
        self._large: LargeSizes = given.large_sizes(self._relations)
        self._least_factor = cache(self._find_least_factor)
        self._factor = own_symbol("c", {*levels.context.taken, *symbols_in(levels.z, *self._relations)})

        # Some relations on λ alone are no inequalities, such as that λ be even. The sentence has to state those.
        alone = [r for r in self._relations if self._is_chosen and r.free_symbols == {LAM} and gap(r) is None]
        self._on_lambda_alone = alone
        self._on_lambda = [r for r in map(given.put_in, self._relations) if r.has(LAM) and r not in alone]
        self._is_open_upward = all(map(given.is_met_by_choice, self._on_lambda))  # as λ need only be large enough
        # What is asked of λ and of other symbols together is met by the λ that the sentence names.
        open_ = [*[r for condition in bound.conditions for r in condition.if_met], *bound.order_if]
        on_others = [r for r in open_ if not given.put_in(r).has(LAM) and not self._is_true_in_the_end(r)]
        self._only_if = strongest([*on_others, *alone])
        self._comparisons = self._sizes_in_the_sentence()

    def _is_true_in_the_end(self, relation: Relation) -> bool:
        return self._large.holds_in_the_end(self._given.in_free_symbols(relation))

    def _sizes_in_the_sentence(self) -> Sizes:
        """Build the comparison of orders on the sentence's whole range, without the cases that a derivation took."""
        levels, shown, constants = self._levels, premises.varying(self._levels), premises.constant_values(self._levels)
        symbols = {self._factor, *symbols_in(self._order, self._asked, *self._relations)}
        scope = premises.new_scope(levels, symbols, constants)
        needs = [h for h in self._hypotheses if h.role in ("needed", "theorem")]
        own = [r for r in self._only_if if r.free_symbols <= scope.domain.ranges.keys()]
        narrow(scope, [*needs, Hypothesis("", tuple(own))])
        return Sizes(scope, shown, {LAM, *self._sizes}, levels.context.values)

    def _order_of(self, formula: Expr) -> Expr:
        growth = self._comparisons.growth
        order = growth.of(self._comparisons.fixed(formula))
        if not all(map(self._is_true_in_the_end, growth.scope.cases)):
            raise NoRule
        return order

    def asymptotic(self) -> Asymptotic:
        self._require_large_sizes()
        lam = self._least_order() if self._is_chosen else self._order_of(self._given.values.get(LAM, self._asked))
        runtime = self._runtime(lam)
        start = self._large.start() if len(self._sizes) == 1 and not self._has_constants else None
        n0 = None if start is None else str(start) if start.is_Integer else f"1e+{start.args[1]}"
        sizes = say("large {}", listed(self._sizes, " and "))
        if n0 is not None and not self._is_chosen:
            sizes = say("all {} ≥ {}", self._sizes[0], n0 if len(n0) < 10 and n0.isdigit() else figure(n0, "up"))
        claim = self._for_the_least if self._is_chosen else self._for_the_given
        return Asymptotic(lam, runtime, n0, say("{}{}.", claim(lam, runtime, sizes), self._provided()), self._only_if)

    def _runtime(self, lam: Expr) -> Expr:
        """The bound's order at a λ of this order. In a bound with 1/(n − λ) or the like, λ itself is put in."""
        order = substitute(self._order, {x: formula for x, formula in self._given.following.items() if x != LAM})
        if self._is_like_a_power(order, 3 + lam):
            order = substitute(order, {LAM: 3 + lam})
        else:
            population = self._factor * lam if self._is_chosen else self._given.values.get(LAM, self._asked)
            order = self._comparisons.fixed(substitute(order, {LAM: call("ceiling", population)}))
        forms = [order] if (term := self._first_term(order, lam)) is None else [order, term]
        return min((readable(self._order_of(form), self._comparisons.growth) for form in forms), key=size)

    def _first_term(self, formula: Expr, lam: Expr) -> Expr | None:
        """The leading term of a formula in one size and some constants."""
        if len(varying := formula.free_symbols & self._comparisons.shown) != 1 or not varying <= set(self._sizes):
            return None
        constants = Scope({*self._large.constants.domain.ranges, *formula.free_symbols} - varying, (), {})
        for relation in self._large.constants.conditions:
            constants.record(relation)
        if formula.has(self._factor) and (least := self._least_factor(lam)) is not None:
            constants.know(self._factor - least, strict=True)
        return leading_term(formula, varying.pop(), constants)

    def _is_like_a_power(self, order: Expr, lam: Expr) -> bool:
        """Whether a constant factor in this λ changes the order by a constant factor at most."""
        if not order.has(LAM) or order == LAM:
            return True
        base, exponent = base_and_exponent(order)
        if exponent != 1:
            return bool(exponent.is_number) and self._is_like_a_power(base, lam)
        if isinstance(order, log):
            return self._is_like_a_power(order.args[0], lam) and self._is_far_from_one(order.args[0], lam)
        if isinstance(order, Add) and any(term.could_extract_minus_sign() for term in order.args):
            return False
        return isinstance(order, (Add, Mul, Min, Max)) and all(self._is_like_a_power(x, lam) for x in order.args)

    def _is_far_from_one(self, argument: Expr, lam: Expr) -> bool:
        """Whether the argument of a logarithm grows wherever it depends on λ, so that the logarithm is not near 0."""
        branches = [x for x in (argument.args if isinstance(argument, Min) else [argument]) if x.has(LAM) and x != LAM]
        growth = self._comparisons.growth
        return all(growth.negligible(S.One, self._order_of(substitute(x, {LAM: lam}))) for x in branches)

    def _require_large_sizes(self) -> None:
        """Raise NoRule if the sentence would speak of sizes that cannot occur."""
        constants = {x for x in symbols_in(*self._relations) if x.name in self._bound.constants}
        for relation in map(self._given.in_free_symbols, self._relations):
            is_fixed = not relation.free_symbols & (self._comparisons.shown - set(self._sizes) - constants)
            if (eventual := self._large.truth_of(relation)) and not eventual.holds and is_fixed:
                raise NoRule
        is_possible = self._given.allows_large_sizes(self._relations)
        if not is_possible and self._given.far_point(self._hypotheses, self._only_if, self._sizes) is None:
            raise NoRule

    # The λ in use

    def _least_order(self) -> Expr:
        """The order of a λ that meets all that is asked of it."""
        least = self._bound.lambda_min.order if self._bound.lambda_min else None
        needed = [self._given.put_in(r) for h in self._hypotheses if h.role == "population" for r in h.relations]
        orders = self._guessed(needed) if least is None else [self._order_of(least)]
        others = [r.lts for r in self._on_lambda if self._given.is_met_by_choice(r) and r not in needed]
        order = self._comparisons.growth.plus(*orders, *map(self._order_of, others))
        if order.has(LAM) or ((least is None or not self._is_open_upward) and self._least_factor(order) is None):
            raise NoRule
        return order

    def _guessed(self, needed: list[Relation]) -> list[Expr]:
        """For conditions with λ on both sides, the orders at which their sides balance. These remain to be proven."""
        relations = [r for r in map(self._given.in_free_symbols, needed) if gap(r) and r.has(LAM)]
        return [S.One, *[self._balanced(relation.lts / relation.gts) for relation in relations]]

    def _balanced(self, ratio: Expr) -> Expr:
        """The order of the λ at which the ratio is 1, if it is a falling power of λ but for logarithms."""
        n, constants = self._sizes[0], self._large.constants
        term = leading_term(ratio, LAM, Scope(ratio.free_symbols - {LAM}, {n}, {}))
        factors = map(base_and_exponent, () if term is None else Mul.make_args(term))
        power = Add(*[exponent for base, exponent in factors if base == LAM])
        if not (power.is_number and power < 0):
            raise NoRule
        guess: Expr = n
        for _ in range(ROUNDS):
            if (rest := leading_term(substitute(ratio, {LAM: 3 + guess}), n, constants)) is None:
                break
            previous, guess = guess, self._order_of(guess * self._order_of(rest) ** (-1 / power))
            if guess == previous:
                return guess
        raise NoRule

    def _find_least_factor(self, order: Expr) -> Expr | None:
        """Find a c0 such that λ = c·order meets all conditions for every c > c0 and large sizes.

        It is 0 if a large enough c works but no limit is known, and None if no c is shown to work.
        """
        factor, lows, is_known = self._factor, [], True
        given = replace(self._given, following={**self._given.following, LAM: call("ceiling", factor * order)})
        large = given.large_sizes(r for r in self._relations if r not in self._on_lambda_alone)
        for relation in self._on_lambda:
            if (eventual := large.truth_of(given.in_free_symbols(relation))) is None or not eventual.holds:
                return None
            if eventual.needs is not None:
                solved = large.constants.domain.solved(eventual.needs.gts - eventual.needs.lts, True, factor)
                if solved and solved[0]:
                    lows.append(solved[1].value)
                elif holds_outright(holds_for_large(eventual.needs, {factor}, self._large.constants)):
                    is_known = False
                else:
                    return None
        return call("Max", *lows) if lows and is_known else S.Zero

    # The sentence

    def _for_the_least(self, lam: Expr, runtime: Expr, sizes: str) -> str:
        factor, least = self._factor, None if self._has_constants else self._least_factor(lam)
        constant = say("a large enough constant {}", factor)
        if least is not None and least.is_number and least != 0:
            shown = least if least.is_Integer else figure(self._comparisons.growth.scope.value(least) * 1.0001, "up")
            constant = say("any constant {} > {}", factor, shown)
        start, order = ("For λ ≥ ", self._order) if self._is_open_upward else ("For λ = ", runtime)
        claim = say(start + "{} with {}, and {}, {} = {}", factor * lam, constant, sizes, EXPECTED_TIME, big_o(order))
        return claim if runtime == order else say("{}; at λ = {} that is {}", claim, factor * lam, big_o(runtime))

    def _for_the_given(self, lam: Expr, runtime: Expr, sizes: str) -> str:
        population = say("λ = {}", self._asked)
        if hidden_in(self._asked):
            population = say("λ = Θ({}) with a large enough constant,", lam)
        return say("For {} and {}, {} = {}", population, sizes, EXPECTED_TIME, big_o(runtime))

    def _provided(self) -> str:
        """The end of the sentence: the symbols that it takes as fixed, and what it needs of the free ones."""
        values, names = self._given.values, sorted({*self._bound.constants, *[x.name for x in self._constants]})
        hidden = {x.name for x in hidden_in(*self._relations, self._levels.z, self._asked)}
        fixed = [
            say("{} = {}", x, values[x]) if x in values else say("{} constant", x)
            for x in (symbol(name) for name in names if name not in hidden)
        ]
        stated = [r for h in self._hypotheses if h.role == "given" for r in h.relations]
        needs = [*[r for r in self._levels.context.assumptions if r in stated and self._is_lasting(r)], *self._only_if]
        needs += [r for r in self._bound.valid_if if gap(r) is None and r.free_symbols & set(self._sizes)]
        unshown = [c.name for c in self._bound.conditions if c.is_unshown]
        text = say(", with {}", listed(fixed)) if fixed else ""
        conditions = [*dict.fromkeys(needs), *[say("{} holds", called(name)) for name in unshown]]
        return say("{}, if {}", text, listed(conditions, " and ")) if conditions else text

    @property
    def _constants(self) -> set[Symbol]:
        """The symbols that the sentence calls constant.

        They stand in the given λ, or a size must be large enough for them, or the z_j were worked out for their values.
        """
        starts = [r for r in self._relations if r.free_symbols & set(self._sizes) and self._is_true_in_the_end(r)]
        moving = {*self._comparisons.shown, *self._given.following, premises.variable("z_min", self._levels.context)}
        return (symbols_in(self._asked, *starts) - moving) | self._levels.pinned

    def _is_lasting(self, assumption: Relation) -> bool:
        """Whether an assumption must be stated, as neither the values nor large sizes settle it."""
        is_settled = symbols_in(assumption) <= self._given.values.keys() or hidden_in(assumption)
        return not is_settled and not (is_threshold(assumption) and assumption.gts in self._sizes)
