"""Whether one product of powers and logarithms is O of another. It may fail to show it; it shows nothing false."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import sympy
from sympy import Add, Expr, Max, Min, Mul, S, Symbol, log

from boundcalc.formula.symbols import free_symbols
from boundcalc.symbolic.algebra import base_and_exponent, expanded, logarithm_of
from boundcalc.symbolic.scope import Scope

Powers = dict[Expr, Expr]
_TINY = sympy.Dummy("tiny", positive=True)  # a positive constant, as small as the argument needs
_DEPTH, _STEPS = 7, 300


def powers_of(monomial: Expr, exponent: Expr = S.One) -> Powers:
    powers: Powers = {}
    for factor in Mul.make_args(monomial):
        base, own = base_and_exponent(factor)
        powers[base] = powers.get(base, S.Zero) + own * exponent
    return powers


def _merged(a: Powers, b: Powers) -> Powers:
    return {base: e for base in {**a, **b} if (e := expanded(a.get(base, S.Zero) + b.get(base, S.Zero))) != 0}


class Dominance:
    """`large` symbols tend to infinity. Other `varying` ones may do anything that the scope allows.

    `order` gives the order of growth of a positive expression.
    """

    def __init__(self, scope: Scope, varying: set[Symbol], large: set[Symbol], order: Callable[[Expr], Expr]) -> None:
        self._scope, self._varying, self._large, self._order = scope, varying, large, order
        self._facts: list[Powers] = []
        self._known: dict[tuple[Expr, Expr], bool] = {}
        self._steps = 0
        self._large_logs = {log(x) for x in large} | {log(log(x)) for x in large}

    def varies(self, expr: Expr) -> bool:
        return not self._varying.isdisjoint(free_symbols(expr))

    def summands(self, order: Expr) -> tuple[Expr, ...]:
        """An order's terms. A sum in which they may cancel stays in one piece."""
        return order.args if order.is_Add and all(map(self._is_positive, order.args)) else (order,)

    def _is_positive(self, term: Expr) -> bool:
        bases = [base_and_exponent(factor)[0] for factor in Mul.make_args(term)]
        doubtful = [b for b in bases if not self.varies(b) or not (b.is_Add or isinstance(b, Min))]
        return all(b in self._large_logs or self._scope.proves(b) for b in doubtful) and self.never_vanishes(term)

    def never_vanishes(self, expr: Expr) -> bool:
        """Whether no values of the constants make it 0 at all sizes, as c = 1 does (1 − c)/n.

        A term that may vanish has no order that could be set against another term's.
        """
        if not self.varies(expr):
            return any(self._scope.proves(sign * expr, strict=True) for sign in (1, -1))
        if expr.free_symbols <= self._varying and not expr.has(Min, Max):
            return True
        base, exponent = base_and_exponent(expr)
        if exponent != 1:
            return self.never_vanishes(base)
        if expr.is_Add:
            groups = self.grouped(expanded(expr))
            stay_apart = all(part.free_symbols <= self._varying for part in groups)  # as c^n and 1 do not, at c = 1
            is_shown = stay_apart and any(all(map(self.never_vanishes, group)) for group in groups.items())
        elif isinstance(expr, log):
            is_shown = self.never_vanishes(expanded(expr.args[0] - 1))
        elif isinstance(expr, Max):
            is_shown = any(self._scope.proves(part) and self.never_vanishes(part) for part in expr.args)
        else:
            is_shown = all(isinstance(part, Expr) and self.never_vanishes(part) for part in expr.args)
        return is_shown or self._scope.proves(expr, strict=True)

    def large_log(self, argument: Expr) -> Expr:
        """The logarithm of something that the caller knows to stay above 1 by a constant."""
        self._large_logs.add(result := log(argument))
        return result

    def is_large_log(self, expr: Expr) -> bool:
        """Whether this is a logarithm that is Ω(1), which ln(1 + 1/n) is not."""
        return isinstance(expr, log) and (expr in self._large_logs or self._scope.proves(expr.args[0] - S(9) / 8))

    def learn(self, small: Expr, big: Expr) -> None:
        """Take small = O(big) as a fact, for two orders."""
        if len(self.summands(big)) == 1:
            self._facts += [_merged(powers_of(big), powers_of(term, S(-1))) for term in self.summands(small)]
            self._known.clear()

    def at_most(self, small: Expr, big: Expr) -> bool:
        """Whether small = O(big), for two orders."""
        if (small, big) not in self._known:
            self._known[small, big] = False
            outer, self._steps = self._steps, 0
            self._known[small, big] = all(
                any(self._holds(_merged(powers_of(b), powers_of(a, S(-1))), _DEPTH) for b in self.summands(big))
                for a in self.summands(small)
            )
            self._steps = outer
        return self._known[small, big]

    def negligible(self, small: Expr, big: Expr) -> bool:
        """Whether small = o(big)."""
        return any(all(self.at_most(a * log(log(x)), big) for a in self.summands(small)) for x in self._large)

    def _not_negative(self, exponent: Expr) -> bool:
        if not exponent.has(_TINY):
            return self._scope.proves(exponent)
        main = exponent.xreplace({_TINY: S.Zero})
        if main == 0:
            return self._scope.proves(exponent.xreplace({_TINY: S(1) / 1000}))
        if self.varies(exponent):
            return self._scope.proves(expanded(exponent.xreplace({_TINY: S(1) / 10**6}))) and self._scope.proves(main)
        return self._scope.proves(main, strict=True)

    def _stays_up(self, base: Expr, exponent: Expr) -> bool:
        """Whether base**exponent is Ω(1) by itself."""
        # Under a varying exponent the base must really be on the right side of 1, not only up to a constant.
        margin = S.One if self.varies(exponent) else S(1000)
        if self._not_negative(exponent):
            grows = base in self._large or (margin != 1 and self.is_large_log(base))
            return grows or self._scope.proves(base - 1 / margin)
        if base in self._large or not self._not_negative(-exponent):
            return False
        return self._scope.proves(margin - base) and self._scope.proves(margin + base)

    def _holds(self, ratio: Powers, depth: int) -> bool:
        """Whether the product is Ω(1)."""
        self._steps += 1
        ratio = {b: e for b, e in ratio.items() if self.varies(b) or self.varies(e)}
        if depth == 0 or self._steps > _STEPS:
            return False
        for base, exponent in ratio.items():
            if (isinstance(base, Min) or len(self.summands(base)) > 1) and (sign := self._sign(exponent)):
                quantifier = all if (sign > 0) == isinstance(base, Min) else any
                if not self.varies(exponent) or isinstance(base, Min):
                    return quantifier(self._holds(_replaced(ratio, base, a), depth) for a in base.args)
        rates = self._rates(ratio)
        if rates is None:
            return False
        bad = [b for b, e in ratio.items() if self.varies(b) and not self._stays_up(b, e)]
        bad = [b for b in bad if not any(self._outgrown(b, ratio[b], rate) for rate in rates)]
        if not bad:
            return True
        base = max(bad, key=lambda b: (not b.is_Symbol, sympy.default_sort_key(b)))
        return any(self._holds(weaker, depth - 1) for weaker in self._weakened(ratio, base))

    def _sign(self, exponent: Expr) -> int:
        return 1 if self._not_negative(exponent) else -1 if self._not_negative(-exponent) else 0

    def _rates(self, ratio: Powers) -> list[Expr] | None:
        """The t for which the constant bases give a factor exp(Ω(t)). None if they may give one that vanishes."""
        exponent = expanded(Add(*[e * logarithm_of(b) for b, e in ratio.items() if not self.varies(b)]))
        rates = []
        for term, coefficient in self.grouped(exponent).items():
            if term == 1 or coefficient == 0:
                continue
            if self._scope.proves(coefficient, strict=True) and self._scope.proves(term):
                rates.append(term)
            elif not any(self._absorbs(ratio.get(x, S.Zero), term) for x in self._large):
                return None
        return rates

    def _absorbs(self, exponent: Expr, term: Expr) -> bool:
        """Whether n**exponent makes up for any c**term: it is (c'n)**exponent, up to a constant."""
        varying = {t: c for t, c in self.grouped(exponent).items() if t != 1}
        return list(varying) == [term] and bool(varying[term].is_positive) and self._not_negative(exponent)

    def grouped(self, total: Expr) -> dict[Expr, Expr]:
        """A sum's terms by their varying part, with the constant coefficient of each."""
        groups: dict[Expr, Expr] = {}
        for term in Add.make_args(total):
            factors = Mul.make_args(term)
            part = Mul(*[f for f in factors if self.varies(f)])
            groups[part] = groups.get(part, S.Zero) + Mul(*[f for f in factors if not self.varies(f)])
        return groups

    def _outgrown(self, base: Expr, exponent: Expr, rate: Expr) -> bool:
        """Whether exp(Ω(rate)) makes up for base**exponent."""
        if self.varies(exponent) or self._sign(exponent) >= 0:
            return False
        return self.at_most(base, Add(*[term**1000 for term in self.summands(self._order(rate))]))

    def _weakened(self, ratio: Powers, base: Expr) -> Iterator[Powers]:
        """Products that are O of the ratio, and free of this base."""
        exponent = ratio[base]
        if self.varies(exponent) or not (sign := self._sign(exponent)):
            return
        if sign < 0 and self.is_large_log(base):
            inner = self._order(base.args[0])
            for other in (b for b, e in ratio.items() if self.is_large_log(b) and self._sign(e) > 0):
                if self.at_most(inner, self._order(other.args[0]) ** 1000):
                    yield _replaced(ratio, base, other)
            yield _merged(_without(ratio, base), powers_of(inner, _TINY * exponent.xreplace({_TINY: S.One})))
        elif sign < 0 and base.is_Add and self._scope.proves(base):
            yield _replaced(ratio, base, self._order(Add(*positive_terms(base, self._scope))))
        for fact in self._facts:
            if base in fact and fact[base].is_number and fact[base] * sign > 0:
                yield _merged(ratio, {b: -e * exponent / fact[base] for b, e in fact.items()})


def positive_terms(total: Expr, scope: Scope) -> Iterable[Expr]:
    """Terms whose sum is at least the total."""
    return [term for term in total.args if not scope.proves(-term)]


def _without(ratio: Powers, base: Expr) -> Powers:
    return {b: e for b, e in ratio.items() if b != base}


def _replaced(ratio: Powers, base: Expr, other: Expr) -> Powers:
    return _merged(_without(ratio, base), powers_of(other, ratio[base]))
