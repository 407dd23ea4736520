"""A theorem's bound and its condition on λ in short forms, with each step from the theorem's own formulas."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import mpmath
import sympy
from sympy import Add, Expr, Min, Mul, Pow, Rational, S, Symbol, log

from boundcalc.asymptotics import growth as asymptotics
from boundcalc.engine import closed_form, crosscheck
from boundcalc.engine.analysis import Analysis
from boundcalc.engine.application import Application, delta_in_use
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.evaluation import at_least
from boundcalc.engine.orders import large_symbols
from boundcalc.formula.build import cases, compare, substitute
from boundcalc.formula.grids import grid_of
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelTotal, M, totals_in
from boundcalc.formula.symbols import LAM, J, N, Z, known, symbol, symbols_in
from boundcalc.inequalities.algebra import at, base_and_exponent, extreme, merged, size, tidy
from boundcalc.inequalities.relaxing import Relaxer, constant_above, in_digits, is_plain, settled, tightened
from boundcalc.inequalities.scope import Scope, gap, is_threshold, strongest
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import extremes, partition
from boundcalc.levels.extremes import Extreme
from boundcalc.levels.grid.terms import terms_of
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import scaled
from boundcalc.levels.shapes import Logarithm, by_shift, without_crossings
from boundcalc.levels.sums import Form
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.model.manuscripts import Short
from boundcalc.model.records import Bound
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.numeric.values import is_upper_bound
from boundcalc.theorems.statement import WAITING

# MERGED A shorter lower bound on z_j or s_j, as (n − j)/(en) is for (n − j)(1 − 1/n)^(n−1)/n.


LISTED = 12  # entries, up to which a list is written out
_DIGITS = 4


class SimplerChances:
    """`replaced` has each factor with the simpler one that it is at least. Long numbers are rounded if `are_ours`.

    A power that no constant bounds gets one of the `names`, which stands for a number in (0, 1].
    """

    def __init__(self, levels: Levels, scope: Scope, are_ours: bool) -> None:
        self._levels, self._scope, self._are_ours = levels, scope, are_ours
        self.replaced: dict[Expr, Expr] = {}
        self.names: dict[Symbol, Expr] = {}

    def of(self, chances: ByLevel) -> ByLevel:
        if isinstance(chances, tuple):
            return tuple(map(self._term, chances)) if len(chances) <= LISTED else chances
        if grid := grid_of(chances):
            return grid._replace(term=self._term(grid.term)).by_level
        return self._term(chances)

    def _term(self, term: Expr) -> Expr:
        """It is positive, so a positive factor of it may be lowered."""
        if isinstance(term, sympy.Piecewise):
            return cases([(self._term(value), condition) for value, condition in term.args])
        if isinstance(term, Min):
            return self._least(list(map(self._term, term.args)))
        if self._are_ours:
            scale, rest = term.as_content_primitive()
            if scale.q > 10**_DIGITS and not is_plain(scale):
                scale = in_digits(scale, "down", _DIGITS)
                term = Mul(scale, rest, evaluate=False) if rest.is_Add else scale * rest
        factors = [self._factor(factor) for factor in Mul.make_args(term)]
        return term if factors == list(Mul.make_args(term)) else Mul(*factors)

    def _least(self, terms: list[Expr]) -> Expr:
        for term in (term for term in terms if not any(other.has(J) for other in terms)):
            if all(self._scope.proves(other - term) for other in terms):
                return term
        return extreme(Min, terms)

    def _factor(self, factor: Expr) -> Expr:
        base, exponent = base_and_exponent(factor)
        if isinstance(factor, Min) and self._are_ours:
            return self._term(factor)
        if isinstance(base, sympy.binomial) and exponent == -1 and base.args[1].is_Integer and self._are_ours:
            top, count = base.args
            return self.replaced.setdefault(factor, sympy.factorial(count) / top**count)
        return self._power(factor)

    def _power(self, factor: Expr) -> Expr:
        """For one like (1 − χ/n)^(n−1)."""
        (base, exponent), scope = base_and_exponent(factor), self._scope
        if exponent.is_number or not base.is_Add or not base.has(N) or base.has(J) or N not in scope.domain.ranges:
            return factor
        if not base.free_symbols <= scope.domain.ranges.keys() or not scope.proves(base, strict=True):
            return factor
        least = factor
        if exponent.has(J):
            if exponent != J or not scope.proves(1 - base):
                return factor
            least = at(factor, J, self._levels.last)
        if not least.free_symbols <= scope.domain.ranges.keys():
            return factor
        if (constant := settled(least, scope)) == least:
            most = constant_above(1 / least, scope) if least.free_symbols == {N} else None
            if most is None or not most < 10:
                return self._named(factor)
            constant = in_digits(S.One / most, "down", 2)
        self.replaced[factor] = constant
        return constant

    def _named(self, factor: Expr) -> Expr:
        base, exponent = base_and_exponent(factor)
        name, power = variable("xi", self._levels.context), base**N
        if exponent.has(J) or not (self._scope.proves(1 - base) and self._scope.proves(N - exponent)):
            return factor
        if self.names.setdefault(name, power) != power:
            return factor
        return self.replaced.setdefault(factor, name)


_UNWIELDY = 14  # nodes of a condition, from which on it is stated for the given values instead
_NAMED = 6  # nodes of δ or γ0, from which on it keeps its name
_SUM_DIGITS = 4
_LONG = 22  # nodes of a least chance, from which on it gets a name
_PLAIN = 7  # nodes of a condition that is tested for being implied
_MOST_BITS = 10**4  # of a typical value, which is written as a fraction
_ALLOWANCE = 2500  # for the prover. What takes longer stays as it is


class SumBound(NamedTuple):
    """One of the theorem's sums is at most `first`, for the `reason`, and so at most `short`."""

    first: Expr
    reason: str
    short: Expr


def why_simple(form: Form) -> str:
    """Nothing for a sum that a reader will know."""
    is_evident = form.exact and form.simple == form.expr
    return form.simple_reason or ("" if is_evident else form.reason)


def plainly(bound: Bound, fixed: Values) -> Short:
    """From a bound's own simple forms, where no shorter ones are found."""
    assert bound.upper and bound.lambda_min
    least = bound.lambda_min.expr if bound.lambda_min.simple is None else bound.lambda_min.simple
    runtime = bound.upper.simple
    return Short(
        None if least is None else compare(LAM, ">=", substitute(least, fixed)),
        None if runtime is None else substitute(runtime, fixed),
        _open(bound.valid_if, fixed),
        fixed=fixed,
    )


def _open(relations: tuple[Relation, ...], fixed: Values) -> tuple[Relation, ...]:
    """With the values put in. One that is then about a size alone is solved for it, as 3 ≤ n − 1 is."""
    found = []
    for relation in relations:
        rest = substitute(relation, fixed)
        if rest != relation and len(rest.free_symbols) == 1 and size(rest) <= _PLAIN:
            solved = Scope(rest.free_symbols, rest.free_symbols, {}).impose(rest)
            rest = S.true if solved is None else solved
        found.append(rest)
    return strongest(relation for relation in found if relation.free_symbols)


def shortened(analysis: Analysis) -> Shortened | None:
    """None unless each step could be proven, and the result was compared with direct summation."""
    statement, bound = analysis.levels.statement, analysis.bound
    is_usual = statement.bound.rises and statement.falls_with_z_min and statement.bound.upper == statement.bound.exact
    if not (bound.upper and is_usual and analysis.is_checked) or statement.level_limits or statement.is_summed:
        return None
    with suppress(NoRule):
        if (found := Shortened(analysis)).is_safe():
            return found
    return None


def fixed_values(analysis: Analysis) -> Values:
    """The values that are put in. Sizes stay symbols, unless the bound holds for their values alone or reads badly."""
    values, valid_if = analysis.levels.context.values, analysis.bound.valid_if
    sizes = partition.varying(analysis.levels)
    pinned = {r.lhs for r in valid_if if r.rel_op == "==" and r.rhs.is_number}
    fixed = {x: value for x, value in values.items() if x not in sizes or x in pinned}
    relations = _stated_range(analysis)
    # With n = 100, (1 − c/(nλ))^n is a polynomial in λ, whose roots SymPy would search for whenever it wants a sign.
    powers = [p for r in (*relations, *valid_if) for p in r.atoms(Pow) if p.base.is_Add and p.base.has(LAM)]
    degrees = set() if LAM in fixed else symbols_in(*[p.exp for p in powers])
    for relation in relations:
        rest = substitute(relation, fixed)
        if size(rest) >= _UNWIELDY and rest.free_symbols <= {LAM, *values} - degrees:
            fixed |= {x: values[x] for x in rest.free_symbols - {LAM}}
    return fixed


def _stated_range(analysis: Analysis) -> tuple[Relation, ...]:
    """What G1, G2, 0 < z_j ≤ 1 and the δ in use rest on. The cases of a sum's rule are left out where they can be."""
    form, cut = analysis.form, delta_in_use(analysis.levels.theorem, analysis.levels.delta)
    limits = cut.args if isinstance(cut, Min) else (cut,)
    is_always_allowed = form.delta == cut or all(form.whole_range.proves(limit - form.delta) for limit in limits)
    if analysis.levels.in_range and is_always_allowed:
        return form.whole_range.conditions
    return substitute(form.scope.conditions, {cut: form.delta}) if isinstance(cut, Min) else form.scope.conditions


class Shortened:
    """Its `levels` have the simpler `chances` for the `stated` ones, and the names `delta` and `gamma0` for constants.

    `constants` has what those names stand for. `least` is at most each of the chances. If the sums `are_numbers`, they
    were taken level by level.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, own = analysis, analysis.levels
        self.fixed = fixed = fixed_values(analysis)
        self._sizes = partition.varying(own) - fixed.keys()
        self._range = _open(_stated_range(analysis), fixed)
        delta, gamma0 = substitute((analysis.form.delta, own.gamma0), fixed)
        self.delta, self.gamma0 = self._name("delta", delta), self._name("gamma0", gamma0)
        self.constants: Values = {self.delta: delta, self.gamma0: gamma0}
        self.stated: ByLevel = substitute(own.chances[1], fixed)
        self._abbreviations: Values = {}
        self.levels = self._with(self.stated)
        simpler = SimplerChances(self.levels, self._new_scope(), are_ours=own.in_range)
        self.chances, self.replaced, self._abbreviations = simpler.of(self.stated), simpler.replaced, simpler.names
        self.levels = self._with(self.chances)
        self.are_numbers = not symbols_in(self.chances, self.levels.m, self.levels.first) and self._may_be_summed
        self._form = self._by_numbers() if self.are_numbers else self._by_rules()
        share, least = S.One if own.s is None else self.gamma0, self._form.z_min.value
        self.least = extreme(Min, [merged(x / share) for x in (least.args if isinstance(least, Min) else [least])])
        self.least_name = variable(f"{own.chances[0]}_min", own.context)

    def _name(self, name: str, value: Expr) -> Symbol:
        return symbol(name) if value == symbol(name) else variable(name, self._analysis.levels.context)

    def _with(self, chances: ByLevel) -> Application:
        own = self._analysis.levels
        limits = [compare(x, "<=", S.One) for x in (self.gamma0, *self._abbreviations)]
        if own.statement.cuts_delta:
            limits.append(compare(self.delta, "<=", S.One))
        context = replace(own.context, values={}, definitions={}, assumptions=(), lam=LAM, delta=None, gamma0=None)
        return replace(
            own,
            context=context,
            z=chances if own.s is None else scaled(self.gamma0, chances),
            s=None if own.s is None else chances,
            m=substitute(own.m, self.fixed),
            first=substitute(own.first, self.fixed),
            delta=self.delta,
            gamma0=self.gamma0,
            in_range=True,
            needs=(Hypothesis("range", (*self._range, *limits)),),
            ranges=(),
            cases=(),
            derived={},
            pinned=frozenset(),
        )

    @property
    def _typical(self) -> Values:
        """The point for which the analysis chose its cases."""
        scope = self._analysis.form.scope
        named = {**self.constants, **self._abbreviations}
        point = {**scope.domain.point, **{x: scope.value(value) for x, value in named.items()}}
        finite = {x: value for x, value in point.items() if mpmath.isfinite(value)}
        if any(value and abs(mpmath.mag(value)) > _MOST_BITS for value in finite.values()):
            raise NoRule
        return {x: Rational(mpmath.nstr(value, 60)) for x, value in finite.items()}

    def _new_scope(self) -> Scope:
        return closed_form.by_least(self.levels, self._typical).scope

    # The sums

    @property
    def _may_be_summed(self) -> bool:
        shapes = self.levels.statement.shapes
        return all(isinstance(shape, Logarithm) or total == WAITING for total, shape in shapes.items())

    def _waiting_and_least(self) -> tuple[Expr, Expr]:
        """Σ 1/chance and the least chance. Those of a long list are known already."""
        levels, evaluation = self.levels, self._analysis.numbers
        if isinstance(self.chances, tuple) and len(self.chances) > LISTED and evaluation.value is not None:
            assert evaluation.least
            share = S.One if levels.s is None else substitute(evaluation.gamma0, evaluation.values)
            total = evaluation.totals.total(WAITING) * numbers.enclose(share, {})
            least = substitute(evaluation.least.value, evaluation.values) / share
        else:
            terms = terms_of(self.chances, int(levels.first), int(levels.last), {})
            total, least = terms.total(1 / Z), terms.least().value
        waiting = fraction(total, "up", _SUM_DIGITS)
        if isinstance(self.chances, tuple) and len(self.chances) <= LISTED and is_plain(exact := self._exact_total()):
            waiting = exact
        return waiting, least if is_plain(least) else in_digits(least, "down", _SUM_DIGITS)

    def _exact_total(self) -> Expr:
        assert isinstance(self.chances, tuple)
        return sum((1 / chance for chance in self.chances), S.Zero)

    def _by_numbers(self) -> ClosedForm:
        """The logarithms are bounded by Jensen's inequality, or without the z_j if that gives less."""
        levels, (waiting, least) = self.levels, self._waiting_and_least()
        share = S.One if levels.s is None else self.gamma0
        form = closed_form.by_least(levels, self._typical, Extreme(share * least, False))
        sums = {WAITING: Form(waiting / share, False, "", waiting / share)}
        point = {**self._analysis.values, **self.constants}
        for total, shape in levels.statement.shapes.items():
            if isinstance(shape, Logarithm):
                summand, count = form.summand(shape), levels.m - 1 - total.skipped
                assert isinstance(summand.shape, Logarithm)
                bound = count * log(summand.shape.top / summand.shape.slope * waiting / (share * count))
                if flat := by_shift(summand, count):
                    difference = substitute(substitute(bound - flat[0], self.constants), point)
                    bound = flat[0] if not difference.free_symbols and numbers.sign(difference, {}) == 1 else bound
                sums[total] = Form(bound, False, "", bound)
        return replace(form, sums=sums)

    def _by_rules(self) -> ClosedForm:
        """They may ask for a larger size than the closed form does, but may take no other case."""
        form = self._without_a_crossing() or closed_form.derive(self.levels, self._typical)
        allowed = self._new_scope()
        for relation in _open(self._analysis.bound.valid_if, self.fixed):
            if relation.free_symbols <= allowed.domain.ranges.keys():
                allowed.record(relation)
        cases = [r for r in form.scope.conditions if r not in form.whole_range.conditions and not is_threshold(r)]
        if not form.has_z_min or any(allowed.impose(case) is not None for case in cases):
            raise NoRule
        return form

    def _without_a_crossing(self) -> ClosedForm | None:
        """For a minimum, which needs no cases if each of its arguments is summed over all levels."""
        levels, chances = self.levels, self.chances
        if isinstance(levels.z, tuple) or not isinstance(chances, Min) or grid_of(chances):
            return None
        scope = self._new_scope()
        branches = partition.branches(levels, levels.z, scope)
        least = extreme(Min, [extremes.least(branch, scope).value for branch in branches])
        form = replace(closed_form.by_least(levels, self._typical, Extreme(least, False)), scope=scope)
        sums = {
            total: without_crossings(form.summand(shape), form.sums[total], branches, levels.m - 1, scope)
            for total, shape in levels.statement.shapes.items()
            if not total.skipped
        }
        return replace(form, sums={**form.sums, **sums})

    @cached_property
    def _scope(self) -> Scope:
        """It knows that λ meets the theorem's condition, which asks least at z* = 1."""
        scope, theorem = self._form.scope.fork(), self.levels.theorem
        scope.domain = scope.domain.with_allowance(_ALLOWANCE)
        named = substitute(theorem.population, {DELTA: self.delta, GAMMA0: self.gamma0, M: self.levels.m, Z_MIN: S.One})
        scope.know(LAM - theorem.smallest_population)
        for needed in (substitute(named, self.constants), named):
            if not needed.has(LAM) and needed.free_symbols <= scope.domain.ranges.keys():
                scope.know(LAM - needed)
        return scope

    @cached_property
    def _relaxer(self) -> Relaxer:
        return Relaxer(self._scope, self._sizes)

    @cached_property
    def sums(self) -> dict[LevelTotal, SumBound]:
        """With that for waiting first."""
        found = {}
        for total in sorted(totals_in(self.levels.statement.bound.exact), key=lambda total: total != WAITING):
            form = self._form.sums[total]
            found[total] = SumBound(form.simple, why_simple(form), self._relaxer.total(form.simple))
        return found

    # The bound and the population

    @cached_property
    def names(self) -> Values:
        """What is too long to be put in. Each formula may use the names before it."""
        short = {power**sign: x**sign for x, power in self._abbreviations.items() for sign in (1, -1)}
        long = {x: v.xreplace(short) for x, v in self.constants.items() if v.free_symbols and size(v) >= _NAMED}
        is_least_long = size(self.least) >= _LONG and not self.least.free_symbols <= self._sizes
        return {**self._abbreviations, **long, **({self.least_name: self.least} if is_least_long else {})}

    def _written_out(self, formula: Expr) -> Expr:
        for name, value in reversed(list(self.names.items())):
            formula = substitute(formula, {name: value})
        return formula

    def _with_constants(self, formula: Expr) -> Expr:
        return substitute(formula, {x: value for x, value in self.constants.items() if x not in self.names})

    @cached_property
    def assembled(self) -> Expr:
        """The theorem's bound with the short sums, and the constants by their names."""
        return self._form.assembled(self.levels.statement.bound.exact, lambda total: self.sums[total].short)

    @cached_property
    def runtime(self) -> Expr:
        return self._relaxer.with_round_constants(self._with_constants(self.assembled))

    @cached_property
    def population(self) -> Relation:
        """As a condition on μ, where γ0 = μ/λ."""
        gamma0, needed = self.constants[self.gamma0], self.levels.theorem.population
        least = self.least_name if self.least_name in self.names else self.least
        z_min = least if self.levels.s is None else self.gamma0 * least
        asked = at_least(needed, gamma0, lambda x: self._form.put_in(x.xreplace({Z_MIN: z_min})), gamma0.has(LAM))
        enough = self._with_constants(asked.rhs)
        enough = enough if least == self.least_name else self._relaxer.population(enough)
        if not symbols_in(asked.lhs, enough):
            raise NoRule
        return compare(tidy(asked.lhs), ">=", enough)

    @cached_property
    def valid_if(self) -> tuple[Relation, ...]:
        ours = {*self._abbreviations, *[x for x, value in self.constants.items() if x != value]}
        relations = [r for r in self._form.scope.conditions if not r.free_symbols & ours]
        for relation in [r for r in relations if size(r) <= _PLAIN and len(r.free_symbols) > 1]:
            others = Scope(symbols_in(*relations), self._sizes, {})
            for other in (r for r in relations if r is not relation and size(r) <= _PLAIN):
                others.record(other)
            if (side := gap(relation)) and others.proves(*side):
                relations.remove(relation)
        return strongest(tightened(relation, self._analysis.values) for relation in relations)

    def is_safe(self) -> bool:
        """Whether the short forms are on the safe side at some points, where the sums are taken level by level."""
        analysis, statement = self._analysis, self.levels.statement
        runtime, needed = map(self._written_out, (self.runtime, self.population.rhs / self.population.lhs * LAM))
        is_compared = False
        if not all(is_true(r, analysis.values) for r in self.valid_if if known(analysis.values, r)):
            return False
        for sample in crosscheck.samples(analysis.form, analysis.numbers):
            point = {**sample.values, **analysis.values}
            point[LAM] = sample.values[LAM]
            if known(point, needed, analysis.levels.gamma0) and known(sample.values, analysis.levels.gamma0):
                truth = sample.enclose(statement.population.exact)
                if not is_upper_bound(numbers.enclose(needed, point), truth, exact=False):
                    return False
            if not is_upper_bound(numbers.enclose(runtime, point), sample.enclose(statement.bound.exact), exact=False):
                return False
            is_compared = True
        return is_compared

    # Orders

    @cached_property
    def _growth(self) -> asymptotics.Sizes:
        return asymptotics.Sizes(self._scope.fork(), self._sizes, large_symbols(self.levels), {})

    def _order_of(self, formula: Expr) -> Expr | None:
        """None where no size grows, or where it would need a further case."""
        bound, growth = self._analysis.bound, self._growth.growth
        if not bound.upper or bound.upper.order is None or not formula.free_symbols & self._growth.large - {LAM}:
            return None
        cases = growth.scope.cases
        with suppress(NoRule):
            found, known_order = growth.of(formula), substitute(bound.upper.order, self.fixed)
            is_known = formula.has(LAM) and growth.at_most(found, growth.of(known_order))
            order = known_order if is_known else growth.readable(found)
            is_reduced = (is_known or size(order) < 2 * size(known_order) + 2) and all(
                term.as_coeff_Mul()[0] == 1 for term in Add.make_args(order)
            )
            return order if is_reduced and growth.scope.cases == cases else None
        return None

    @cached_property
    def order(self) -> Expr | None:
        """Of the short form, for every λ that meets the short condition."""
        needed = self._written_out(self.population.rhs)
        if not needed.has(LAM):
            with suppress(NoRule):
                self._growth.growth.learn(needed, self.population.lhs)
        return self._order_of(self._written_out(self.runtime))

    @property
    def constant_symbols(self) -> list[Symbol]:
        """Those that the order takes as constants."""
        return sorted(symbols_in(self._written_out(self.runtime)) - self._growth.shown - {LAM}, key=str)

    @cached_property
    def _at_least(self) -> Expr | None:
        """For an answer that has no statement for large sizes, as its sizes have values."""
        needed, bound = self._written_out(self.population.rhs), self._analysis.bound
        is_open = self.population.lhs == LAM and not any(relation.has(LAM) for relation in (*self.valid_if, needed))
        if bound.asymptotic or not is_open or self.levels.theorem.population.has(LAM):
            return None
        if LAM in symbols_in(self.chances, *self.constants.values()) or self.constant_symbols:
            return None
        return self._order_of(substitute(self._written_out(self.runtime), {LAM: needed}))

    @property
    def short(self) -> Short:
        return Short(self.population, self.runtime, self.valid_if, self.names, self.fixed, self._at_least)
