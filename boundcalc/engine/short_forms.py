"""A bound and its condition on λ as a paper prints them: λ ≥ 72 ln n + 291, and E[T] ≤ 48nλ + 196n(ln n + 1).

The given constants are put in, and the upgrade probabilities are lowered to simpler ones, as (n − j)(1 − 1/n)^(n−1)/n
is to (n − j)/(en). The theorem's sums are taken for those, with δ and γ0 by name, so that a proof can print each step.
Then `inequalities.relaxing` drops small terms and rounds the constants up. Every step is proven, and the result is
compared with direct summation. If anything of that fails, the simple forms stand in for the short ones.

>>> import boundcalc as bc
>>> bound = bc.solve(problem="onemax", pressure=8, method="level-based").bounds["level-based"]
>>> bound.upper_short, bound.short_if
(48*lamda*n + 196*n*(log(n) + 1), (lamda >= 72*log(n) + 291, n >= 100))
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import mpmath
import sympy
from sympy import Add, Expr, Min, Mul, Pow, Rational, S, Symbol, log

from boundcalc import verdict
from boundcalc.asymptotics.growth import Sizes
from boundcalc.asymptotics.readable import readable
from boundcalc.engine import crosscheck
from boundcalc.engine.application import Application, delta_in_use
from boundcalc.engine.closed_form import ClosedForm, by_least, closed_form
from boundcalc.engine.derivation import Derivation, ShortSteps, SumBound, waiting_first
from boundcalc.engine.hypotheses import least_formula
from boundcalc.engine.population import at_least
from boundcalc.formula.build import cases, compare, quotient, substitute, written_out
from boundcalc.formula.level_sums import Z_MIN, LevelTotal, M, totals_in, with_sums
from boundcalc.formula.symbols import LAM, J, N, Z, known, symbol, symbols_in
from boundcalc.inequalities.algebra import (
    at,
    base_and_exponent,
    extreme,
    factored,
    linear,
    merged,
    size,
    tidy,
    unbeaten,
)
from boundcalc.inequalities.relaxing import Relaxer, constant_above, in_digits, is_plain, settled, tightened
from boundcalc.inequalities.scope import Scope, gap, is_threshold, strongest
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import premises, ranges, shapes
from boundcalc.levels.extremes import Extreme
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.shapes import Logarithm
from boundcalc.levels.sums import Form
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Constant, Hypothesis, Levels
from boundcalc.model.records import Quantity, Short
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.theorems.statement import WAITING

_UNWIELDY = 14  # nodes of a condition, from which on it is stated for the given values instead
_NAMED = 6  # nodes of δ or γ0, from which on it keeps its name
_LONG = 22  # nodes of the least probability, from which on it gets a name
_PLAIN = 7  # nodes of a condition that is tested for being implied
_DIGITS = 4  # of a probability or a sum that is rounded
_MOST_BITS = 10**4  # of a typical value, which is written as a fraction
_BRACKET = sympy.Dummy("bracket", positive=True)
_SMALL_RATE = Rational(2, 5)  # up to which 1 − χ is near e^−χ
_ALLOWANCE = 2500  # for the prover. What takes longer stays as it is


def with_short_forms(derivation: Derivation) -> Derivation:
    """Add the short forms to a derivation that has a closed form. If none are found, the simple forms stand in."""
    bound, statement = derivation.bound, derivation.levels.statement
    if bound.upper is None or bound.upper.simple is None:
        return derivation
    stated_range = _stated_range(derivation)
    fixed = _fixed_values(derivation, stated_range)
    is_usual = statement.bound.rises and statement.falls_with_z_min and statement.bound.upper == statement.bound.exact
    is_explicit = not statement.is_summed or derivation.levels.theorem.sufficient is not None
    if is_usual and not statement.level_limits and is_explicit:
        with suppress(NoRule):
            return _with(derivation, *_Shortening(derivation, stated_range, fixed).forms())
    assert statement.bound.upper is not None
    sums = {}
    for total in waiting_first(statement.bound.upper):
        form = derivation.forms.form.sums[total]
        simple = substitute(form.simple if statement.bound.rises else form.expr, fixed)
        sums[total] = SumBound(simple, _why_simple(form), simple)
    closed, levels = derivation.forms.form, derivation.levels
    z = substitute(levels.share, fixed) * symbol(f"{levels.probabilities[0]}_j")
    return with_simple_forms(derivation, fixed, sums, None if closed.has_z_min else (closed.z_min.value, z))


def with_simple_forms(
    derivation: Derivation, fixed: Values, sums: dict[LevelTotal, SumBound], unknown: tuple[Expr, Expr] | None
) -> Derivation:
    """The derivation with its simple forms in the place of short ones. `unknown` is as `Short.least`."""
    bound, levels = derivation.bound, derivation.levels
    assert bound.upper and bound.upper.simple is not None and bound.lambda_min
    least = bound.lambda_min.expr if bound.lambda_min.simple is None else bound.lambda_min.simple
    population = None if least is None else compare(LAM, ">=", substitute(least, fixed))
    short = Short(population, substitute(bound.upper.simple, fixed), _open(bound.valid_if, fixed), fixed=fixed)
    if unknown and any(formula is not None and formula.has(unknown[0]) for formula in (short.runtime, least)):
        short = replace(short, least=unknown)
    constants = _by_name(derivation, fixed)
    short = _with_orders(short, derivation) if unknown is None else short
    share, stated = _share_in(constants, levels, fixed), substitute(levels.probabilities[1], fixed)
    return _with(derivation, short, ShortSteps(constants, share, stated, sums))


def _with(derivation: Derivation, short: Short, steps: ShortSteps) -> Derivation:
    """The derivation with these short forms, which its bound also gets with all their names written out."""
    if (asked := short.population) is not None and known(short.fixed, asked) and not is_true(asked, short.fixed):
        short = replace(short, population=None)  # the bound is for this one λ, which only just meets the condition
    bound, needed = derivation.bound, None if short.population is None else written_out(short.population, short.names)
    used = symbols_in(derivation.levels.z, derivation.levels.m, *bound.valid_if) | derivation.levels.theorem_symbols
    used |= symbols_in(derivation.levels.first, derivation.levels.delta, derivation.levels.gamma0) | {LAM}
    pins = [compare(x, "==", value) for x, value in sorted(short.fixed.items(), key=str) if x in used]
    if bound.upper and not bound.upper.decimal and bound.lam and bound.lam.expr not in (LAM, None):
        sizes = short.runtime.free_symbols - {LAM}
        limits = [r for r in bound.valid_if if r.lhs in sizes and r.rel_op in ("<=", ">=") and r.rhs.is_Integer]
        short = replace(short, valid_at_lambda=strongest([*short.valid_if, *limits]))
    least, enough = bound.lambda_min, least_formula(needed)
    valid_if = [written_out(relation, short.names) for relation in short.valid_if]
    bound = replace(
        bound,
        short=short,
        upper_short=Quantity(written_out(short.runtime, short.names), short.order, exact=False),
        lambda_min_short=None if enough is None else Quantity(enough, exact=False),
        short_if=(*([] if needed is None else [needed]), *valid_if, *pins),
    )
    # The short condition is also the least λ's simple form, if it holds for all the sizes that the closed form does.
    stated, thresholds = _open(bound.valid_if, short.fixed), filter(is_threshold, short.valid_if)
    is_general = strongest([*stated, *thresholds]) == stated and N not in short.fixed
    if least and least.value is None and steps.least is not None and is_general:
        bound = replace(bound, lambda_min=replace(least, simple=enough))
    return replace(derivation, bound=bound, short_steps=steps)


def _by_name(derivation: Derivation, fixed: Values) -> Values:
    """δ and γ0 under names that no symbol of the user's has, unless they are the user's symbols of those names."""
    levels, delta = derivation.levels, derivation.forms.form.delta
    pairs = ("delta", substitute(delta, fixed)), ("gamma0", substitute(levels.gamma0, fixed))
    return {symbol(name) if value == symbol(name) else variable(name, levels.context): value for name, value in pairs}


def _share_in(constants: Values, levels: Application, fixed: Values) -> Expr:
    """The factor z_j/s_j as a multiple of γ0's name, unless it is simpler without that."""
    (_, gamma0), ratio = constants, quotient(levels.share, levels.gamma0)
    is_a_multiple = levels.s is not None and (ratio == 1 or (ratio.is_number and not levels.share.is_number))
    return ratio * gamma0 if is_a_multiple else substitute(levels.share, fixed)


def _why_simple(form: Form) -> str:
    """The reason for a sum's simple form, or nothing for a sum that a reader will know."""
    is_evident = form.exact and form.simple == form.expr
    return form.simple_reason or ("" if is_evident else form.reason)


def _open(relations: tuple[Relation, ...], fixed: Values) -> tuple[Relation, ...]:
    """The relations with the values put in. One that is then about a size alone is solved for it, as 3 ≤ n − 1 is."""
    found = []
    for relation in relations:
        rest = substitute(relation, fixed)
        if rest != relation and len(rest.free_symbols) == 1 and size(rest) <= _PLAIN:
            solved = Scope(rest.free_symbols, rest.free_symbols, {}).impose(rest)
            rest = S.true if solved is None else solved
        found.append(rest)
    return strongest(relation for relation in found if relation.free_symbols)


def _record_in(scope: Scope, relations: Iterable[Relation]) -> None:
    """Narrow the scope by those relations whose symbols it has."""
    for relation in relations:
        if relation.free_symbols <= scope.domain.ranges.keys():
            scope.record(relation)


def _fixed_values(derivation: Derivation, relations: tuple[Relation, ...]) -> Values:
    """Choose the given values that the short forms have put in.

    A size stays a symbol, unless the bound holds for its value alone, or one of the stated `relations` would be too
    long with the symbol.
    """
    values, valid_if = derivation.levels.context.values, derivation.bound.valid_if
    sizes = premises.varying(derivation.levels)
    pinned = {r.lhs for r in valid_if if r.rel_op == "==" and r.rhs.is_number}
    fixed = {x: value for x, value in values.items() if x not in sizes or x in pinned}
    # With n = 100, (1 − c/(nλ))^n is a polynomial in λ, whose roots SymPy would search for whenever it wants a sign.
    powers = [p for r in (*relations, *valid_if) for p in r.atoms(Pow) if p.base.is_Add and p.base.has(LAM)]
    degrees = set() if LAM in fixed else symbols_in(*[p.exp for p in powers])
    for relation in relations:
        rest = substitute(relation, fixed)
        if size(rest) >= _UNWIELDY and rest.free_symbols <= {LAM, *values} - degrees:
            fixed |= {x: values[x] for x in rest.free_symbols - {LAM}}
    return fixed


def _stated_range(derivation: Derivation) -> tuple[Relation, ...]:
    """What G1, G2, 0 < z_j ≤ 1 and the δ in use rest on. The cases of a sum's rule are left out where they can be."""
    levels, form = derivation.levels, derivation.forms.form
    cut = delta_in_use(levels.theorem, levels.delta)
    limits = cut.args if isinstance(cut, Min) else (cut,)
    is_always_allowed = form.delta == cut or all(form.whole_range.proves(limit - form.delta) for limit in limits)
    if levels.in_range and is_always_allowed:
        found = form.whole_range.conditions
    else:
        found = substitute(form.scope.conditions, {cut: form.delta}) if isinstance(cut, Min) else form.scope.conditions
    return verdict.solved_for_sizes(found, derivation.hypotheses, derivation.given)


class _Shortening:
    """Derives the short forms, on `_levels` that have the simpler probabilities and names for δ and γ0."""

    def __init__(self, derivation: Derivation, stated_range: tuple[Relation, ...], fixed: Values) -> None:
        own = derivation.levels
        self._derivation, self._fixed, self._values = derivation, fixed, derivation.numbers.values
        self._sizes, self._range = premises.varying(own) - fixed.keys(), _open(stated_range, fixed)
        self._constants = _by_name(derivation, fixed)
        self._delta, self._gamma0 = self._constants
        share = _share_in(self._constants, own, fixed)  # z_j is this times the stated probability
        self._named_share = {variable("tau", own.context): share} if share.is_number and share != 1 else {}
        self._share, self._lettered = next(iter(self._named_share), share), {**self._constants, **self._named_share}
        self._abbreviations: Values = {}
        self._levels = self._levels_with(stated := substitute(own.probabilities[1], fixed))
        simpler = _SimplerProbabilities(self._levels, self._new_scope(), are_ours=own.in_range)
        lowered = simpler.of(stated)
        self._replaced, self._abbreviations = simpler.replaced, simpler.names
        self._levels = self._levels_with(self._in_delta(lowered))

    def _in_delta(self, stated: ByLevel) -> ByLevel:
        """The probabilities with δ by its name, where δ is a long formula that they have too, as for χ = δ."""
        name, delta = self._delta, self._constants[self._delta]
        if isinstance(stated, tuple) or not delta.free_symbols or size(delta) < _NAMED or delta.has(LAM):
            return stated
        return min(stated, stated.xreplace({1 / delta: 1 / name}), stated * name / delta, key=size)

    def forms(self) -> tuple[Short, ShortSteps]:
        """Raises NoRule unless each step could be proven, and the result was compared with direct summation."""
        levels, statement, lowered = self._levels, self._levels.statement, self._levels.probabilities[1]
        may_be_summed = all(isinstance(s, Logarithm) or total == WAITING for total, s in statement.shapes.items())
        are_numbers = may_be_summed and not symbols_in(lowered, levels.m, levels.first)
        form = self._by_numbers() if are_numbers else self._by_rules()
        z_min = form.z_min.value
        least = extreme(Min, [merged(x / self._share) for x in (z_min.args if isinstance(z_min, Min) else [z_min])])
        least_name = variable(f"{levels.probabilities[0]}_min", self._derivation.levels.context)
        names = self._names(least_name, least)
        put_in = {x: value for x, value in self._lettered.items() if x not in names}

        on_the_range = form.scope.fork()
        on_the_range.domain = on_the_range.domain.with_allowance(_ALLOWANCE)
        scope = self._knowing_the_population(on_the_range)

        # With γ0 = μ/λ, the condition is one on μ.
        gamma0, z_min = self._constants[self._gamma0], self._share * (least_name if least_name in names else least)
        needed, unaided = statement.population_in_forms.exact, Relaxer(on_the_range, self._sizes)
        sums_in_it = {total: unaided.total(form.sums[total].simple) for total in totals_in(needed)}
        asked = at_least(needed, gamma0, lambda x: form.put_in(x.xreplace({Z_MIN: z_min}), sums_in_it), gamma0.has(LAM))
        enough = substitute(asked.rhs, put_in)
        if least_name not in names:  # the short condition is to imply the theorem's, so it may not assume that
            enough = unaided.population(enough, bool(sums_in_it))
        if not symbols_in(asked.lhs, enough):
            raise NoRule

        relaxer = Relaxer(scope, self._sizes)
        sums, runtime = self._runtime(form, relaxer, put_in, is_careful=False)
        short = Short(compare(tidy(asked.lhs), ">=", enough), runtime, self._valid_if(form), names, self._fixed)
        short, upper = _with_orders(short, self._derivation), self._derivation.bound.upper
        if upper and upper.order is not None and short.order != substitute(upper.order, self._fixed):
            # A negative term may have gone that matters elsewhere on the range.
            others, runtime = self._runtime(form, relaxer, put_in, is_careful=True)
            if runtime != short.runtime:
                careful = _with_orders(replace(short, runtime=runtime), self._derivation)
                sums, short = (sums, short) if careful.order in (None, short.order) else (others, careful)
        if not self._agrees(short):
            raise NoRule
        steps = ShortSteps(self._constants, self._share, lowered, sums, self._replaced, self._abbreviations, least)
        return short, replace(steps, are_numbers=are_numbers, named_share=self._named_share)

    def _runtime(
        self, form: ClosedForm, relaxer: Relaxer, put_in: Values, is_careful: bool
    ) -> tuple[dict[LevelTotal, SumBound], Expr]:
        """The short bounds on the sums, and the runtime from them.

        Terms that cancel must not be rounded one by one. So a bound on Σ 1/z_j that has a negative term is set in
        brackets, which are positive, and only their factor is rounded.
        """
        bound, sums, brackets = self._levels.statement.bound.exact, {}, {}
        for total in waiting_first(bound):
            own = form.sums[total]
            sums[total] = SumBound(own.simple, _why_simple(own), relaxer.total(own.simple, is_careful))
        parts = {total: own.short for total, own in sums.items()}
        if WAITING in parts and parts[WAITING].is_Add and relaxer.has_a_negative_term(parts[WAITING]):
            factors = Mul.make_args(sympy.factor_terms(parts[WAITING]))
            scale = Mul(*[factor for factor in factors if not factor.is_Add and factor.is_positive])
            if (bracket := Mul(*factors) / scale).free_symbols:
                brackets, parts[WAITING] = {_BRACKET: bracket}, scale * _BRACKET
        if (line := linear(bound, M)) and line[0] != 0 and self._levels.statement.shows(line[0]):
            bound = substitute(bound, {M: relaxer.total(self._levels.m - 1, is_careful) + 1})
        runtime = relaxer.with_round_constants(substitute(form.assembled(bound, parts.__getitem__), put_in))
        return sums, substitute(substitute(runtime, brackets), put_in)

    def _levels_with(self, stated: ByLevel) -> Application:
        own = self._derivation.levels
        limits = [compare(x, "<=", S.One) for x in (self._gamma0, *self._abbreviations, *self._named_share)]
        if own.statement.cuts_delta:
            limits.append(compare(self._delta, "<=", S.One))
        return replace(
            own,
            context=replace(own.context, values={}, definitions={}, assumptions=(), lam=LAM, delta=None, gamma0=None),
            z=stated if own.s is None else probabilities(stated).scaled(self._share),
            s=None if own.s is None else stated,
            share=self._share,
            further={x: Constant(*substitute(tuple(both), self._fixed)) for x, both in own.further.items()},
            m=substitute(own.m, self._fixed),
            first=substitute(own.first, self._fixed),
            delta=self._delta,
            gamma0=self._gamma0,
            in_range=True,
            needs=(Hypothesis("range", (*self._range, *limits)),),
            ranges=(),
            cases=(),
            derived={},
            pinned=frozenset(),
        )

    def _typical(self) -> Values:
        """The point for which the closed form took its cases, as far as its values can be written as fractions."""
        scope = self._derivation.forms.form.scope
        named = {**self._lettered, **self._abbreviations}
        point = {**scope.domain.point, **{x: scope.value(value) for x, value in named.items()}}
        usable = {x: v for x, v in point.items() if mpmath.isfinite(v) and (not v or abs(mpmath.mag(v)) <= _MOST_BITS)}
        return {x: Rational(mpmath.nstr(value, 60)) for x, value in usable.items()}

    def _new_scope(self) -> Scope:
        return by_least(self._levels, self._typical()).scope

    # The sums

    def _by_numbers(self) -> ClosedForm:
        """For z_j without symbols, take Σ 1/z_j in numbers, and bound the logarithms by Jensen or at z_j = 0."""
        levels, share, (waiting, least) = self._levels, self._share, self._waiting_and_least()
        form = by_least(levels, self._typical(), Extreme(share * least, False))
        sums = {WAITING: Form(waiting / share, False, "", waiting / share)}
        point = {**self._values, **self._lettered}
        for total, shape in levels.statement.shapes.items():
            if isinstance(shape, Logarithm):
                summand, count = form.summand(shape), levels.m - 1 - total.skipped
                assert isinstance(summand.shape, Logarithm)
                bound = count * log(summand.shape.top / summand.shape.slope * waiting / (share * count))
                if flat := shapes.by_shift(summand, count):
                    difference = substitute(substitute(bound - flat[0], self._lettered), point)
                    bound = flat[0] if not difference.free_symbols and numbers.sign(difference, {}) == 1 else bound
                sums[total] = Form(bound, False, "", bound)
        return replace(form, sums=sums)

    def _waiting_and_least(self) -> tuple[Expr, Expr]:
        """The sum of the reciprocals and the least of the probabilities. Those of a long list are known already."""
        levels, at_values = self._levels, self._derivation.numbers
        written = probabilities(levels.probabilities[1])
        if written.is_long and at_values.value is not None and at_values.totals and at_values.least:
            share = substitute(at_values.levels.share, at_values.values)
            total = at_values.totals.total(WAITING) * numbers.enclose(share, {})
            least = substitute(at_values.least.value, at_values.values) / share
        else:
            indices = ranges.index_range(levels.m, levels.first, {})
            assert indices
            terms = written.in_numbers(*indices, {})
            total, least = terms.total(1 / Z), terms.least().value
        waiting = fraction(total, "up", _DIGITS)
        if written.entries and not written.is_long and is_plain(exact := Add(*[1 / z for z in written.entries])):
            waiting = exact
        return waiting, least if is_plain(least) else in_digits(least, "down", _DIGITS)

    def _by_rules(self) -> ClosedForm:
        """Take the sums in closed form. The rules may ask for a larger size than before, but may take no other case."""
        is_a_minimum = isinstance(self._levels.probabilities[1], Min)  # which needs no cases if it is left uncut
        form = closed_form(self._levels, self._typical(), cuts_minima=not is_a_minimum)
        allowed = self._new_scope()
        _record_in(allowed, _open(self._derivation.bound.valid_if, self._fixed))
        taken = [r for r in form.scope.conditions if r not in form.whole_range.conditions and not is_threshold(r)]
        if not form.has_z_min or any(allowed.impose(case) is not None for case in taken):
            raise NoRule
        return form

    # The bound and its conditions

    def _names(self, least_name: Symbol, least: Expr) -> Values:
        """Name the constants that are too long to be put in. Each one's formula may use the names before it."""
        short = {power**sign: x**sign for x, power in self._abbreviations.items() for sign in (1, -1)}
        long = {x: v.xreplace(short) for x, v in self._constants.items() if v.free_symbols and size(v) >= _NAMED}
        is_least_long = size(least) >= _LONG and (isinstance(least, Min) or not least.free_symbols <= self._sizes)
        is_least_long &= self._levels.theorem.population != 1  # which has no use for it
        return {**self._abbreviations, **long, **({least_name: least} if is_least_long else {})}

    def _knowing_the_population(self, on_the_range: Scope) -> Scope:
        """The scope with the fact that λ meets the theorem's condition, which asks least at z* = 1 and without sums."""
        scope, theorem = on_the_range.fork(), self._levels.theorem
        letters = {**self._levels.variables(self._delta, self._gamma0, in_forms=True), Z_MIN: S.One}
        named = substitute(with_sums(theorem.population_in_forms, lambda total: S.Zero), letters)
        scope.know(LAM - theorem.smallest_population)
        for needed in dict.fromkeys([substitute(named, self._lettered), named]):
            if not needed.has(LAM) and needed.free_symbols <= scope.domain.ranges.keys():
                scope.know(LAM - needed)
        return scope

    def _valid_if(self, form: ClosedForm) -> tuple[Relation, ...]:
        """The form's range, without our own names, and without a relation that the short ones imply."""
        ours = {*self._abbreviations, *[x for x, value in self._lettered.items() if x != value]}
        relations = [r for r in form.scope.conditions if not r.free_symbols & ours]
        for relation in [r for r in relations if size(r) > _PLAIN or len(r.free_symbols) > 1]:
            others = Scope(symbols_in(*relations), self._sizes, {})
            _record_in(others, (r for r in relations if r is not relation and size(r) <= _PLAIN))
            if (side := gap(relation)) and others.proves(*side):
                relations.remove(relation)
        return strongest(tightened(relation, self._values) for relation in relations)

    def _agrees(self, short: Short) -> bool:
        """Whether the short forms are on the safe side at some points, where the sums are taken level by level."""
        derivation, statement, population = self._derivation, self._levels.statement, short.population
        assert population is not None
        runtime, needed = (written_out(x, short.names) for x in (short.runtime, population.rhs / population.lhs * LAM))
        if not all(is_true(relation, self._values) for relation in short.valid_if if known(self._values, relation)):
            return False
        samples, gamma0 = crosscheck.samples(derivation.forms.form, derivation.numbers), derivation.levels.gamma0
        for sample in samples:
            point = {**sample.values, **self._values, LAM: sample.values[LAM]}
            claims = [(runtime, statement.bound.exact)]
            if known(point, needed, gamma0) and known(sample.values, gamma0):
                claims.append((needed, statement.population_in_forms.exact))
            for claim, formula in claims:
                if not numbers.is_upper_bound(numbers.enclose(claim, point), sample.enclose(formula), exact=False):
                    return False
        return bool(samples)


def _with_orders(short: Short, derivation: Derivation) -> Short:
    """The short forms with their order for every λ that meets their condition, and that at the least such λ."""
    bound, levels, form, fixed = derivation.bound, derivation.levels, derivation.forms.form, short.fixed
    scope, runtime = form.whole_range.fork(), written_out(short.runtime, short.names)
    scope.domain = scope.domain.with_allowance(2 * _ALLOWANCE)
    _record_in(scope, (*short.valid_if, *derivation.orders.cases))  # every order is stated with those cases
    sizes = Sizes(scope, premises.varying(levels) - fixed.keys(), levels.large_symbols, fixed)
    constants, at_minimum = sorted(symbols_in(runtime) - sizes.shown - {LAM}, key=str), None
    needed = None if short.population is None else written_out(short.population, short.names)
    least = least_formula(needed)
    moves = LAM in symbols_in(levels.z, form.delta, levels.gamma0, levels.theorem.population_in_forms, *short.valid_if)
    # An answer whose sizes have values has no statement for large sizes, and says this much instead.
    if least is not None and not (bound.asymptotic or moves or constants):
        at_minimum = _order_of(substitute(runtime, {LAM: least}), derivation, sizes, fixed)
    with suppress(NoRule):
        if (asked := levels.statement.population_without_sums) is not None and levels.statement.falls_with_z_min:
            asked = substitute(form.put_in(asked.xreplace({Z_MIN: S.One})), fixed)
            sizes.growth.learn(S.One if asked.has(LAM) else asked, LAM)
        # The order is printed with the short condition, and with the least λ's order. So it may use only the weaker.
        printed = bound.lambda_min and bound.lambda_min.order
        if needed is not None and printed and LAM not in symbols_in(needed.rhs, levels.theorem.population_in_forms):
            both = (sizes.growth.of(x) for x in (needed.rhs, substitute(printed, fixed)))
            sizes.growth.learn(sizes.growth.smaller(*both), needed.lhs)
    order = _order_of(runtime, derivation, sizes, fixed)
    return replace(short, order_at_lambda_min=at_minimum, order=order, constants=tuple(constants))


def _order_of(formula: Expr, derivation: Derivation, sizes: Sizes, fixed: Values) -> Expr | None:
    """The order of a short form. None where no size grows, or a further case is needed.

    It is the bound's own order if that covers the formula, perhaps with ln λ for each ln min(λ, …), as that order is
    for all cases.
    """
    upper, growth, before = derivation.bound.upper, sizes.growth, sizes.growth.scope.cases
    if not upper or upper.order is None or not formula.free_symbols & sizes.large - {LAM}:
        return None
    own = substitute(upper.order, fixed)
    # Such a logarithm has a positive factor, but is itself positive only by the condition on λ.
    formula = substitute(formula, {x: log(2 + x.args[0]) for x in formula.atoms(log) if x.has(LAM)})
    with suppress(NoRule):
        found = growth.plus(*[growth.of(term) for term in Add.make_args(formula) if not growth.scope.proves(-term)])
        candidates = _from_the_sums(own, derivation, fixed) if formula.has(LAM) else ()
        covering = next((order for order in candidates if growth.at_most(found, growth.of(order))), None)
        order = readable(found, growth) if covering is None else covering
        has_no_constants = all(term.as_coeff_Mul()[0] == 1 for term in Add.make_args(order))
        has_no_constants &= all(x.args[0].as_coeff_Mul()[0] in (1, 2, 4) for x in order.atoms(log))
        is_reduced = covering is not None or (has_no_constants and size(order) < 3 * size(own) + 2)
        return order if is_reduced and growth.scope.cases == before else None
    return None


def _from_the_sums(own: Expr, derivation: Derivation, fixed: Values) -> Iterator[Expr]:
    """Yield the bound's own order, and then the same with each minimum at its argument that has λ."""
    yield own
    if caps := {m: next(x for x in m.args if x.has(LAM)) for m in own.atoms(Min) if m.has(LAM)}:
        levels, whole_range = derivation.levels, derivation.forms.form.whole_range.fork()
        growth = Sizes(whole_range, premises.varying(levels), levels.large_symbols, fixed).growth
        terms = Add.make_args(substitute(own, caps))
        yield Add(*unbeaten(terms, lambda big, small: growth.at_most(growth.of(small), growth.of(big))))


class _SimplerProbabilities:
    """Lowers upgrade probabilities to simpler ones. Long numbers in them are rounded down if they `are_ours`.

    `replaced` has each factor with the simpler one that it is at least. A power that no constant bounds gets one of the
    `names`, which stands for a number in (0, 1].
    """

    def __init__(self, levels: Levels, scope: Scope, are_ours: bool) -> None:
        self._levels, self._scope, self._are_ours = levels, scope, are_ours
        self.replaced: dict[Expr, Expr] = {}
        self.names: dict[Symbol, Expr] = {}

    def of(self, stated: ByLevel) -> ByLevel:
        written = probabilities(stated)
        return stated if written.is_long else written.changed(self._term)

    def _term(self, term: Expr) -> Expr:
        """A probability is positive, so any positive factor of it may be lowered."""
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
        """A constant or a name below a factor like (1 − χ/n)^(n−1), or else the factor itself."""
        (base, exponent), scope = base_and_exponent(factor), self._scope
        is_a_power_in_n = base.is_Add and base.has(N) and not base.has(J) and not exponent.is_number
        if not is_a_power_in_n or (exponent.has(J) and exponent != J):
            return factor
        least = at(factor, J, self._levels.last)
        if not symbols_in(base, least) <= scope.domain.ranges.keys():
            return factor
        if not scope.proves(base, strict=True) or (exponent == J and not scope.proves(1 - base)):
            return factor
        constant = settled(least, scope)
        if constant == least and least.free_symbols == {N} and (most := constant_above(1 / least, scope)) and most < 10:
            constant = in_digits(S.One / most, "down", 2)
        elif constant.free_symbols and (number := self._by_bernoulli(least)):
            constant = number
        elif constant == least:
            return self._named(factor)
        self.replaced[factor] = constant
        return constant

    def _by_bernoulli(self, power: Expr) -> Expr | None:
        """A number below (1 − χ/n)^(n − a) ≥ 1 − χ, where χ is so small that this loses little. Otherwise None."""
        (base, exponent), scope = base_and_exponent(power), self._scope
        rate = factored((1 - base) * N)
        most = constant_above(rate, scope) if scope.proves(rate) and scope.proves(N - exponent) else None
        return in_digits(1 - most, "down", 2) if most is not None and most <= _SMALL_RATE else None

    def _named(self, factor: Expr) -> Expr:
        base, exponent = base_and_exponent(factor)
        name, power = variable("xi", self._levels.context), base**N
        is_above = not exponent.has(J) and self._scope.proves(1 - base) and self._scope.proves(N - exponent)
        if not is_above or self.names.setdefault(name, power) != power:
            return factor
        return self.replaced.setdefault(factor, name)
