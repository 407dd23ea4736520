"""Cut the levels into pieces, on each of which z_j is one formula without cases, minima, maxima or absolute values.

Each such branching depends on the sign of a difference. `split` takes the innermost one, solves for the level at which
the difference changes its sign, cuts the range there, and puts the branch that applies into each part. It solves linear
differences, those with one logarithm, power or exponential around a linear one, and products in which only one linear
factor changes its sign. Whether the crossing lies within the range is for the scope to decide, which may narrow it.

>>> from boundcalc.formula.symbols import N
>>> scope = Scope([N], [N], {})
>>> for piece in split(Piece(Min(S.Half, J / (2 * N)), S(1), 3 * N), scope):
...     print(piece)
Piece(term=j/(2*n), first=1, last=n - 1)
Piece(term=1/2, first=n, last=3*n)

Where a crossing has no formula, `of_minimum` and `lower_bounds` take the competing parts one by one instead.

The rules drop parts of a term unseen, such as a minimum's larger argument. So `require_values` shows first that every
part has a value on every level.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import mpmath
import sympy
from sympy import Abs, Add, Expr, Max, Min, Mul, Piecewise, S
from sympy.core.relational import Relational

from boundcalc.formula.build import substitute
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import J
from boundcalc.inequalities import algebra
from boundcalc.inequalities.algebra import base_and_exponent, factored, is_whole, linear, split_factors, tidy
from boundcalc.inequalities.scope import Scope
from boundcalc.levels.extremes import trend
from boundcalc.levels.factors import Piece, completed_square
from boundcalc.model.errors import NoRule

_MOST_PIECES = 24
_CONSTANT = 64  # a part of a sum is dropped if it is at most so many times another one
Run = tuple[Expr, Expr, int]  # first, last, and a sign that holds in between


def split(piece: Piece, scope: Scope, kinds: tuple[type[Expr], ...] = (Piecewise, Min, Max, Abs)) -> list[Piece]:
    """Consecutive pieces in which these kinds of branching are resolved, as far as their crossings can be solved.

    Raises NoRule if the cases of a Piecewise cannot be resolved, or if the pieces are too many.
    """
    done: list[Piece] = []
    waiting = [piece]
    while waiting:
        piece = waiting.pop()
        if parts := _resolved(piece, scope, kinds):
            waiting += reversed(parts)
        elif done and done[-1].term == piece.term:
            done[-1] = Piece(piece.term, done[-1].first, piece.last)
        else:
            done.append(piece)
        if len(done) + len(waiting) > _MOST_PIECES:
            raise NoRule
    return done


def along(piece: Piece, scope: Scope) -> list[Piece]:
    """The piece, cut at its branchings and where a quadratic turns, as the rules for sums and extremes need it."""
    return [part for branch in split(piece, scope) for part in split_at_vertex(branch, scope)]


def split_at_vertex(piece: Piece, scope: Scope) -> list[Piece]:
    """The piece, cut where a quadratic in it turns, so that the quadratic is monotone on each part."""
    for node in sympy.preorder_traversal(piece.term):
        if (vertex := _vertex(node, piece, scope)) is not None:
            runs = _runs(J - vertex, piece, scope, zero=-1) or []
            return [Piece(piece.term, first, last) for first, last, _ in runs] or [piece]
    return [piece]


def _vertex(node: Expr, piece: Piece, scope: Scope) -> Expr | None:
    """The j at which a quadratic turns, or an even power of a linear function does within the piece. Otherwise None."""
    if node.is_Add and not linear(node, J) and node.is_polynomial(J):
        moving = split_factors(factored(node), J)[1]
        return square[1] if len(moving) == 1 and (square := completed_square(moving[0])) else None
    if node.is_Pow and node.exp.is_even and node.base.has(J) and (line := linear(node.base, J)):
        root = tidy(-line[1] / line[0])
        return root if scope.value(root - piece.first) > 0 and scope.value(piece.last - root) > 0 else None
    return None


def _resolved(piece: Piece, scope: Scope, kinds: tuple[type[Expr], ...]) -> list[Piece] | None:
    """The parts after one comparison in the term is resolved; None if there is none left that can be."""
    for node in sympy.postorder_traversal(piece.term):
        if not isinstance(node, kinds) or not (node.has(J) or isinstance(node, Piecewise)):
            continue
        if isinstance(node, Piecewise):
            test = next(t for t in sympy.preorder_traversal(node.args[0][1]) if isinstance(t, Relational))
            difference = test.lhs - test.rhs
            outcomes = {s: _with_answer(node, test, test.func(S(s), S.Zero)) for s in (-1, 0, 1)}
        elif isinstance(node, Abs):
            difference = node.args[0]
            outcomes = {-1: -difference, 0: difference, 1: difference}
        else:
            a, b, *others = node.args
            kind, difference = (Max, a - b) if isinstance(node, Max) else (Min, b - a)
            outcomes = {s: algebra.extreme(kind, [a if s >= 0 else b, *others]) for s in (-1, 0, 1)}
        zero = next((s for s in (1, -1) if outcomes[s] == outcomes[0]), 0)
        for gap in _same_sign(difference, piece, scope):
            if runs := _runs(gap, piece, scope, zero, continuous=not isinstance(node, Piecewise)):
                return [Piece(substitute(piece.term, {node: outcomes[s]}), first, last) for first, last, s in runs]
        if isinstance(node, Piecewise):
            raise NoRule
    return None


def _same_sign(difference: Expr, piece: Piece, scope: Scope) -> Iterator[Expr]:
    """Expressions with the difference's sign: itself, and for a + b also ±(a/b + 1), which may have j only once."""
    yield difference
    if difference.is_Add and len(difference.args) == 2:
        for a, b in (difference.args, difference.args[::-1]):
            if sign := piece.domain(scope).sign(b, strict=True):
                yield sign * (algebra.merged(a / b) + 1)


def _with_answer(cases: Piecewise, test: Relational, answer: sympy.Basic) -> Expr:
    """What is left of the cases once this test is known to be true or false."""
    branches = [(value, condition.xreplace({test: answer})) for value, condition in cases.args]
    branches = [branch for branch in branches if branch[1] is not S.false]
    if not branches:
        raise NoRule
    return branches[0][0] if branches[0][1] is S.true else Piecewise(*branches, evaluate=False)


def _runs(difference: Expr, piece: Piece, scope: Scope, zero: int, continuous: bool = False) -> list[Run] | None:
    """The runs of j on which `difference` has one sign, or None if its crossing cannot be solved.

    A level on which it is 0 counts as having the sign `zero`. If the term is `continuous` there, it may count as
    either.
    """
    whole = piece.first, piece.last
    known = piece.domain(scope)
    for sign in (1, -1):
        if known.shows(sign * difference, strict=sign != zero and not continuous):
            return [(*whole, sign)]
    if not difference.has(J):
        is_above = scope.decide(difference, strict=zero != 1)
        return [(*whole, 1 if is_above else -1 if zero or scope.decide(-difference, strict=True) else 0)]
    if not (crossing := _crossing(difference, piece, scope)):
        return None
    root, after = crossing
    exact = is_whole(root) or is_whole(root - piece.last)
    below, above = (root, root) if exact else _rounded(root, scope)
    cuts = [(above - 1, -after)] if zero != -after else []
    if zero != after:
        cuts.append((below, zero))
    runs: list[Run] = []
    first = piece.first
    for cut, sign in cuts:
        if not _has_room(scope, cut - first):
            continue
        if not _has_room(scope, piece.last - cut - 1):
            return [*runs, (first, piece.last, sign)]
        runs.append((first, tidy(cut), sign))
        first = tidy(cut + 1)
    return [*runs, (first, piece.last, after)]


def _rounded(root: Expr, scope: Scope) -> tuple[Expr, Expr]:
    """The floor and the ceiling of a crossing, written as n - ⌈x⌉ and not as ⌊n - x⌋ or n + ⌊-x⌋."""
    whole = Add(*[term for term in Add.make_args(algebra.expanded(root)) if term.is_integer])
    if scope.value(rest := tidy(root - whole)) < 0:
        return whole - sympy.ceiling(-rest), whole - sympy.floor(-rest)
    return whole + sympy.floor(rest), whole + sympy.ceiling(rest)


def _has_room(scope: Scope, width: Expr) -> bool:
    """Whether a run with last - first = width has a level. The scope is narrowed to where that answer is right."""
    width = tidy(width)
    if scope.proves(-width - 1):
        return False
    if mpmath.isnan(value := scope.value(width)):
        raise NoRule
    scope.take_case(width if value >= 0 else -width - 1)
    return bool(value >= 0)


def _crossing(difference: Expr, piece: Piece, scope: Scope) -> tuple[Expr, int] | None:
    """The one place where `difference` changes its sign on the piece, and the sign after it. None if no rule fits."""
    if line := linear(difference, J):
        return tidy(-line[1] / line[0]), scope.sign(line[0])
    known = piece.domain(scope)
    fixed, moving = difference.as_independent(J, as_Add=True)
    scale, factors = split_factors(moving, J)
    if len(factors) == 1 and not moving.is_Add and fixed != 0:  # undo the outermost function
        sign, level, body = scope.sign(scale), -fixed / scale, factors[0]
        base, exponent = base_and_exponent(body)
        inner = None
        if isinstance(body, sympy.log):
            inner = body.args[0] - sympy.exp(level)
        elif exponent != 1 and not base.has(J) and scope.decide(base, True) and scope.decide(level, True):
            inner = scope.sign(base - 1) * (exponent - sympy.log(level) / sympy.log(base))
        elif exponent != 1 and not exponent.has(J) and known.shows(base) and scope.decide(level, True):
            inner = scope.sign(exponent) * (base - level ** (1 / exponent))
        if inner is not None:
            return _crossing(sign * inner, piece, scope)
    scale, factors = split_factors(factored(difference), J)
    signs = {factor: known.sign(factor, strict=True) for factor in factors}
    changing = [factor for factor in factors if signs[factor] is None]
    if len(changing) == 1 and linear(changing[0], J):
        return _crossing(scale * changing[0] * (-1) ** list(signs.values()).count(-1), piece, scope)
    return None


# Terms in which parts compete: a minimum, a maximum, or a sum, which is within a constant of its largest part


def _competing(piece: Piece, scope: Scope, kinds: tuple[type[Expr], ...]) -> Iterator[tuple[Expr, Expr, list[Expr]]]:
    """Each way to write the term as others · kind(parts)^exponent with nothing negative: (others, exponent, parts)."""
    factors, known = Mul.make_args(piece.term), piece.domain(scope)
    for factor in factors:
        base, exponent = base_and_exponent(factor)
        if not isinstance(base, kinds) or linear(base, J) or not exponent.is_number:
            continue
        others, parts = Mul(*[f for f in factors if f is not factor]), list(base.args)
        if base.is_Add:
            fixed, moving = base.as_independent(J, as_Add=True)
            parts = [*Add.make_args(moving), fixed] if fixed != 0 else list(Add.make_args(moving))
        # The term is positive, so with a positive cofactor a minimum is, and then all of its parts are.
        if known.shows(others) and ((isinstance(base, Min) and exponent.is_odd) or all(map(known.shows, parts))):
            yield others, exponent, parts


def of_minimum(piece: Piece, scope: Scope) -> list[Piece]:
    """A piece over the whole range for each argument of a minimum. On each level, their least term is the piece's."""
    for others, exponent, parts in _competing(piece, scope, (Min,)):
        if exponent > 0:
            branches = [Piece(others * part**exponent, piece.first, piece.last) for part in parts]
            return [found for branch in branches for found in of_minimum(branch, scope)]
    return [piece]


def lower_bounds(piece: Piece, scope: Scope) -> list[Piece]:
    """Pieces whose terms are at most this one's, if any. Each keeps one positive part of a maximum or a sum."""
    for others, exponent, parts in _competing(piece, scope, (Max, Add)):
        if exponent > 0:
            positive = [part for part in parts if piece.domain(scope).shows(part, strict=True)]
            return [Piece(others * part**exponent, piece.first, piece.last) for part in positive]
    return []


def by_largest_part(piece: Piece, scope: Scope) -> list[Piece]:
    """Consecutive pieces that are within a constant factor of this one, with sums replaced by their largest part."""
    known = piece.domain(scope)
    for others, exponent, parts in _competing(piece, scope, (Max, Add)):
        kept = list(parts)
        for part in parts:
            if any(other != part and known.shows(_CONSTANT * other - part) for other in kept):
                kept.remove(part)
        term = others * algebra.extreme(Max, kept) ** exponent
        if term != piece.term:
            return [p for q in split(Piece(term, piece.first, piece.last), scope) for p in by_largest_part(q, scope)]
    return [piece]


# Whether a term has a value on every level


class NoValue(Exception):
    """The term has no value on this level."""

    def __init__(self, level: Expr) -> None:
        self.level = level


class _Demand(NamedTuple):
    """A part that must be at least 0, or above it if `strict`. With `either_sign`, it must only not be 0."""

    part: Expr
    strict: bool = True
    either_sign: bool = False


def as_written(piece: Piece, scope: Scope) -> list[Piece]:
    """The parts of a term that must have values: each case where it applies, and the sides of their conditions."""
    pieces = split(piece, scope, (Piecewise,))
    for cases in sorted(piece.term.atoms(Piecewise), key=sympy.default_sort_key):
        tests = [test for _, condition in cases.args for test in condition.atoms(Relational)]
        pieces += [Piece(side, piece.first, piece.last) for test in tests for side in (test.lhs, test.rhs)]
    return pieces


def require_values(piece: Piece, scope: Scope) -> bool:
    """Narrow the scope to where the term has a value. False if that range could not be found. May raise NoValue."""
    return all(_met(demand, piece, scope) for demand in dict.fromkeys(_demands(piece, scope)))


def narrow_to_values(piece: Piece, scope: Scope) -> bool:
    """Narrow the scope to where the piece's term is defined for every j, and say whether that range was found."""
    with suppress(NoValue, NoRule):
        parts = sympy.preorder_traversal(piece.term)
        tops = [part.args[0] for part in parts if type(part).__name__ in ("LambertW", "binomial")]
        is_known = not piece.term.has(Series) and all(map(piece.domain(scope).shows, tops))
        return is_known and require_values(piece, scope)
    return False


def narrow_to_a_value(formula: Expr, scope: Scope) -> bool:
    """Narrow the scope to where a formula without j is defined, and say whether that range was found."""
    return narrow_to_values(Piece(formula, S.One, S.One), scope)


def _demands(piece: Piece, scope: Scope) -> Iterator[_Demand]:
    """What the term's powers, logarithms and other functions need of their arguments, in order to have values."""
    for node in sympy.postorder_traversal(piece.term):
        name = type(node).__name__
        if not node.free_symbols:
            continue
        if name in ("Pow", "Power"):
            base, exponent = base_and_exponent(node)
            known = piece.domain(scope)
            if not exponent.is_integer:
                yield _Demand(base, strict=not known.shows(exponent, strict=True))
            elif not known.shows(exponent):
                yield _Demand(base, either_sign=True)
        elif name in ("log", "loggamma"):
            yield _Demand(node.args[0])
        elif name in ("factorial", "harmonic"):
            yield _Demand(node.args[0] + 1)
        elif name == "zeta":
            yield _Demand(node.args[0] - 1, either_sign=True)


def _met(demand: _Demand, piece: Piece, scope: Scope) -> bool:
    """Whether the demand is met on every level, after narrowing the scope if need be.

    A monotone part is tested at the ends. Raises NoValue if a linear part that must not be 0 has its root on a level.
    """
    part, known = demand.part, piece.domain(scope)
    if known.shows(part, demand.strict) or (demand.either_sign and known.shows(-part, strict=True)):
        return True
    if demand.either_sign and (isinstance(part, Abs) or (part.is_Pow and part.exp.is_Integer)):
        return _met(demand._replace(part=part.args[0]), piece, scope)
    own = Piece(part, piece.first, piece.last)
    if trend(own, scope) is None:
        return False
    for sign in (1, -1) if demand.either_sign else (1,):
        ends = [sign * end for end in own.ends()]
        if all(scope.value(end) > 0 or scope.proves(end, demand.strict) for end in ends):
            for end in ends:
                scope.require(end, demand.strict)
            return True
    if not demand.either_sign or not part.has(J) or not (line := linear(part, J)):
        return False
    root = tidy(-line[1] / line[0])
    if is_whole(root) and scope.value(root - piece.first) >= 0 and scope.value(piece.last - root) >= 0:
        raise NoValue(root)
    offset, rest = root.as_coeff_Add()
    return is_whole(rest) and not offset.is_Integer  # the pole lies between two levels
