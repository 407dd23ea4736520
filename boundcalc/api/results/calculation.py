"""The answer to a bare formula."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import sympy
from sympy import Expr, Symbol

from boundcalc.calculator import relations as calculator_relations
from boundcalc.calculator.orders import BareOrders
from boundcalc.calculator.region import SymbolRange
from boundcalc.calculator.relations import Truth
from boundcalc.calculator.sums import counters, rises_with, summed, sums_in
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import in_a_row
from boundcalc.formula.symbols import LAM, J, own_symbol, symbol, symbols_in
from boundcalc.formula.unknowns import BigOmega
from boundcalc.inequalities.scope import gap, in_order
from boundcalc.model.errors import InputError
from boundcalc.model.types import Relation, Values

if TYPE_CHECKING:
    from collections.abc import Mapping

    from boundcalc.model.types import Relation


@dataclass(frozen=True, repr=False, kw_only=True)
class Calculation:
    """What is proven of a formula, for all positive values of its symbols that meet `valid_if`.

    By its `kind`, `expr` is the formula's `exact` value, a `bound` on it from above, or its `order`, for which the
    `constants` are fixed. For a `relation`, `truth` is True, False or None for undecided, and a `counterexample` has
    values at which it is false.
    """

    kind: Literal["exact", "bound", "order", "relation"]
    expr: Expr | None = None
    truth: bool | None = None
    valid_if: tuple[Relation, ...] = ()
    constants: tuple[str, ...] = ()
    counterexample: Mapping[Symbol, Expr] | None = field(default=None, hash=False)
    notes: tuple[str, ...] = ()
    _text: str
    _is_everywhere: bool = True  # whether `valid_if` says no more than was assumed

    def __bool__(self) -> bool:
        """For a relation, whether it is true on the whole range that was asked about."""
        if self.kind != "relation" or (self.truth and self._is_everywhere):
            return True
        if self.truth is False or self.counterexample is not None:
            return False
        raise InputError(f"this is neither proven nor refuted: it is {self._text}", "Look at truth and valid_if.")

    def __repr__(self) -> str:
        return "\n".join([self._text, *[f"note: {note}" for note in self.notes]])


# MERGED The answers to a bare formula with free symbols, in words too: a closed form, an order, or a relation's truth.


_STEP = sympy.Dummy("step", positive=True, integer=True)  # counts the levels from 1, as all our symbols are positive


class StatedRange(NamedTuple):
    """What the settings say of the free symbols. j runs from the `first` level on, up to the `last` if there is one."""

    relations: tuple[Relation, ...]
    sizes: frozenset[Symbol]
    kept: frozenset[Symbol]
    first: Expr
    last: Expr | None


@dataclass
class _Closed:
    """A formula with closed forms for its sums. It is equal to the formula if `exact`, and else at least that."""

    formula: Any
    conditions: tuple[Relation, ...] = ()
    exact: bool = True


class Asked:
    """A formula in its region. A symbol that is the end of a sum is taken as a whole number."""

    def __init__(self, formula: Any, given: StatedRange, further: Sequence[Expr] = ()) -> None:
        self._given = given
        counts = counters(formula) | {symbol(x.name) for x in symbols_in(formula, *further) if x.is_integer}
        self._whole = {x: Symbol(x.name, positive=True, integer=True) for x in counts if not x.is_integer}
        self.formula = substitute(formula, self._whole)
        self._own_symbols = symbols_in(self.formula, *further)
        self.region = self._region(self._own_symbols)

    def _region(self, symbols: Iterable[Symbol], *further: Relation) -> SymbolRange:
        relations = substitute((*self._given.relations, *further), self._whole)
        sizes = {self._whole.get(x, x) for x in (*self._given.sizes, *self._whole)}
        region = SymbolRange.around(symbols, relations, sizes)
        if region.relations and region.point() is None:
            ranges = " and ".join(map(show, region.relations))
            raise InputError(f"no values were found with {ranges}", "Change what is assumed.")
        return region

    def _as_written(self, formula: Any) -> Any:
        return substitute(formula, {whole: x for x, whole in self._whole.items()})

    def _valid_if(self, relations: Iterable[Relation]) -> tuple[Relation, ...]:
        whole = [compare(x, "==", call("floor", x)) for x in sorted(self._whole, key=str)]
        return (*whole, *map(self._as_written, relations))

    def _range(self, relations: Iterable[Relation], *others: str) -> str:
        parts = [*[f"whole {show(x)}" for x in sorted(self._whole, key=str)], *map(show, relations), *others]
        return f" for {in_a_row(parts)}" if parts else ""

    def _closed(self, formula: Any, may_bound: bool, typical: Values | None = None) -> _Closed:
        closed = _Closed(formula)
        for series in sums_in(formula):
            region = self._region(self._own_symbols, *closed.conditions)
            found = summed(series, region, typical)
            if found and (found.form.exact or (may_bound and rises_with(closed.formula, series, region))):
                closed.formula = substitute(closed.formula, {series: found.form.expr})
                closed.conditions += found.conditions
                closed.exact &= found.form.exact
        return closed

    def _together(self, region: SymbolRange, conditions: Iterable[Relation]) -> tuple[Relation, ...]:
        """The region's relations and these, without those that another plainly implies."""
        scope = region.scope()
        for condition in conditions:
            scope.record(condition)
        return scope.conditions

    def closed_form(self, typical: Values | None = None) -> Calculation | None:
        """None if no sum in it has one."""
        closed = self._closed(self.formula, may_bound=True, typical=typical)
        if closed.formula == self.formula:
            return None
        relations = self._together(self.region, closed.conditions)
        return Calculation(
            kind="exact" if closed.exact else "bound",
            expr=self._as_written(closed.formula),
            valid_if=self._valid_if(relations),
            _text=("" if closed.exact else "≤ ") + show(closed.formula) + self._range(relations),
        )

    def order(
        self, parts: Mapping[Expr, Expr], constants: Sequence[str], needs: Sequence[tuple[Expr, Expr]]
    ) -> Calculation:
        """`parts` are known by their orders, which hide these `constants`. `needs` pair λ with its least order."""
        parts = {x: substitute(order, self._whole) for x, order in parts.items()}
        conditions, is_tight = list[Relation](), True
        formula, symbols = self.formula, self._own_symbols - parts.keys()
        for series in sums_in(formula):
            if found := summed(series, self._region(symbols, *conditions)):
                conditions += found.conditions
                if found.form.exact and (formula != series or not found.is_positive):
                    formula = substitute(formula, {series: found.form.expr})
                elif found.is_positive:
                    parts[series] = found.form.simple
                    is_tight &= found.form.exact
        region = self._region(symbols, *conditions)
        orders = BareOrders(region, frozenset(self._whole.get(x, x) for x in self._given.kept))
        growing = orders.of(formula, parts)
        relations = list(self._together(region, growing.conditions))
        relations = [r for r in relations if not (r.free_symbols <= growing.large and _is_lower_limit(r))]
        for lam, least in needs:
            if lam == LAM:
                relations.append(compare(LAM, "==", BigOmega(least)))
            elif not orders.at_most(least, lam):
                message = f"the last answer needs λ = Ω({show(least)}), which was not shown for {show(lam)}"
                raise InputError(message, "Run solve again.")
        tied = [x for x in region.symbols - growing.constants if x.name in constants]
        if tied and growing.large:
            raise InputError(f"the last answer takes {show(tied[0])} as constant", "Run solve again.")
        fixed = sorted({*constants, *[x.name for x in growing.constants]})
        large = [f"large {show(x)}" for x in in_order(growing.large, ()) if not (x == LAM and needs)]
        with_fixed = f", with {in_a_row([show(Symbol(name)) for name in fixed])} constant" if fixed else ""
        return Calculation(
            kind="order",
            expr=self._as_written(growing.order),
            valid_if=self._valid_if(relations),
            constants=tuple(fixed),
            notes=() if is_tight and growing.is_tight else ("The order is an upper bound that may not be tight.",),
            _text=f"O({show(growing.order)}){self._range(relations, *large)}{with_fixed}",
        )

    def truth(self) -> Calculation:
        relation, region = self.formula, self.region
        if self.formula.has(J):
            first, last = self._given.first, self._given.last
            relation = substitute(relation, {J: first + _STEP - 1})
            limits = [] if last is None else [compare(_STEP, "<=", last - first + 1)]
            region = self._region({*self._own_symbols, *symbols_in(first), _STEP}, *limits)
        found = self._decided(relation, region)
        if found.holds is None:
            return Calculation(kind="relation", _text="undecided")
        point = {r.lhs: r.rhs for r in found.conditions if r.rel_op == "==" and isinstance(r.lhs, Symbol)}
        if point.keys() == region.symbols:
            relations = tuple(compare(x, "==", value) for x, value in self._at_a_level(point).items())
            text = f"{_WORDS[found.holds]} at {self._point(point)}"
        else:
            from_the_first = [compare(_STEP, ">=", sympy.S.One)] if _STEP in region.symbols else []
            relations = tuple(map(self._in_levels, self._together(region, [*from_the_first, *found.conditions])))
            text = _WORDS[found.holds] + self._range(relations, *self._unlimited(relations, region, found))
            point = {}
        if found.large is not None:
            start = own_symbol(f"{found.large.name}0", region.symbols)
            relations = (*relations, compare(found.large, ">=", start))
            if others := sorted(region.symbols - {found.large}, key=str):
                text += f", with {in_a_row([show(J if x == _STEP else x) for x in others])} constant"
        if found.otherwise:
            text += f"; {_WORDS[not found.holds]} at {self._point(found.otherwise)}"
        failure = found.otherwise if found.holds else point
        return Calculation(
            kind="relation",
            truth=found.holds,
            valid_if=self._valid_if(relations),
            counterexample={self._as_written(x): v for x, v in self._at_a_level(failure).items()} if failure else None,
            _text=text,
            _is_everywhere=found.is_everywhere,
        )

    def _decided(self, relation: Relation, region: SymbolRange) -> Truth:
        """With its sums in closed form where that settles it. A bound on them can only prove it."""
        side = gap(relation) if sums_in(relation) and not relation.has(_STEP) else None
        closed = self._closed(relation if side is None else -side.value, may_bound=side is not None)
        simpler = (
            closed.formula if side is None else compare(closed.formula, "<" if side.strict else "<=", sympy.S.Zero)
        )
        if simpler == relation or relation.has(_STEP):
            return calculator_relations.decide(relation, region)
        found = calculator_relations.decide(simpler, self._region(region.symbols, *closed.conditions))
        if found.holds is None or not (closed.exact or found.holds):
            return calculator_relations.decide(relation, region)
        otherwise = found.otherwise if closed.exact else None
        return Truth(found.holds, (*closed.conditions, *found.conditions), found.large, otherwise)

    def _in_levels(self, relation: Relation) -> Relation:
        """A relation on the count of the levels, as one on j."""
        if relation.lhs == _STEP and not relation.rhs.has(_STEP):
            return compare(J, relation.rel_op, relation.rhs + self._given.first - 1)
        return substitute(relation, {_STEP: J - self._given.first + 1})

    def _at_a_level(self, point: Values) -> Values:
        level = {J: substitute(self._given.first + _STEP - 1, point)} if _STEP in point else {}
        return {x: value for x, value in point.items() if x != _STEP} | level

    def _point(self, point: Values) -> str:
        return ", ".join(f"{show(x)} = {show(value)}" for x, value in self._at_a_level(point).items())

    def _unlimited(self, relations: Iterable[Relation], region: SymbolRange, found: Truth) -> list[str]:
        """The ranges of the symbols that no relation bounds from below."""
        bounded = {r.gts for r in relations if gap(r) is not None and r.lts.is_positive}
        ranges = []
        for x in sorted(region.symbols - {_STEP, *self._whole.values()}, key=lambda x: (bool(x.is_integer), x.name)):
            if x == found.large:
                ranges.append(f"all large {show(x)}")
            elif x not in bounded and x.is_integer:
                is_limited = any(r.free_symbols == {x} or r.lhs == x for r in relations)
                ranges += [] if is_limited else [f"all {show(x)}"]
            elif x not in bounded:
                ranges.append(f"{show(x)} {'>' if x.is_positive else '≥'} 0")
        return ranges


_WORDS = {True: "true", False: "false"}


def _is_lower_limit(relation: Relation) -> bool:
    return gap(relation) is not None and bool(relation.gts.is_Symbol and relation.lts.is_number)
