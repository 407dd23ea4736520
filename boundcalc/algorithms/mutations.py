"""A GA's mutation, read from a question, and the probabilities that a problem's moves need of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from flint import arb, fmpq
from sympy import Expr, S, Symbol

from boundcalc.algorithms.algorithm import built_in, definitions
from boundcalc.components import Certified
from boundcalc.components.mutations import MUTATIONS, bitwise
from boundcalc.components.problems.spec import Move
from boundcalc.components.spaces import BitStrings
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import latex, show
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import LAM, N, known, symbol, symbols_in
from boundcalc.landscapes.landscape import BITS, DIGITS
from boundcalc.levels import premises
from boundcalc.levels import ranges as levels_ranges
from boundcalc.model.errors import InputError, refuse_missing
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import Text, chain, with_settings
from boundcalc.model.names import PRIME
from boundcalc.model.setting import OPTIONS, Question
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction, precision

# MERGED The formulas of an operator that was chosen with parameters, as in heavy-tailed(3/2), with those put in.


_BITS = 100


def letter_for(usual: Symbol, value: Expr, question: Question) -> Symbol:
    """A parameter's letter in a theorem. It gets a prime if the question means something else by it."""
    is_taken = usual != value and usual in symbols_in(*question.formulas.values())
    return symbol(usual.name + PRIME) if is_taken else usual


class Parameters:
    """All names are replaced at once, so a parameter's name means nothing outside its operator."""

    def __init__(self, question: Question, option: str, names: Sequence[str], further: Values | None = None) -> None:
        self._question, self._option, self._names = question, option, frozenset(names)
        self.arguments: tuple[Expr, ...] = question.formulas.get(option, ()) if names else ()
        self._own = dict(zip(map(symbol, names), self.arguments, strict=True))
        self._put = {**definitions(question), **(further or {}), **self._own}

    def title(self, name: str) -> str:
        """The operator's name, with its parameters."""
        parts = [show(x) if x == value else f"{show(x)} = {show(value)}" for x, value in self._own.items()]
        return f"{name} ({', '.join(parts)})" if parts else name

    @property
    def _letters(self) -> dict[Symbol, Expr]:
        return {letter_for(x, value, self._question): value for x, value in self._own.items()}

    @property
    def own_letters(self) -> set[Symbol]:
        """The user's symbols that are a parameter's letter too, and so stand in its definition."""
        return {x for x, value in self._letters.items() if x == value}

    def lettered(self, template: str) -> str:
        """For a proof. # stands for the first parameter's letter."""
        return template.replace("#", latex(next(iter(self._letters)))) if self._own else template

    def defined(self, template: str) -> Text:
        """For a theorem, with the parameters' values."""
        return with_settings(self.lettered(template), [chain(x, ":=", v) for x, v in self._letters.items() if x != v])

    def formula(self, text: str) -> Expr:
        return substitute(read(text, "", self._names), self._put)

    def relation(self, text: str) -> Relation:
        return substitute(read_condition(text, "", self._names), self._put)

    def are_numbers(self, *texts: str) -> bool:
        """Whether these formulas have values that stay, whatever λ is."""
        formulas = list(map(self.formula, texts))
        return known(self._question.values, *formulas) and LAM not in symbols_in(*formulas)

    def symbols(self, *texts: str) -> frozenset[Symbol]:
        return frozenset(symbols_in(*map(self.formula, texts)))

    def ball(self, formula: str) -> arb:
        return numbers.enclose(self.formula(formula), self._question.values, _BITS)

    def exact(self, formula: str) -> fmpq | arb:
        found = numbers.rational(self.formula(formula), self._question.values)
        return self.ball(formula) if found is None else fmpq(found.p, found.q)

    def required(self, name: str, texts: Iterable[str]) -> Hypothesis:
        """The operator's range. Values outside it are bad input."""
        values, relations = self._question.values, []
        for text in texts:
            relations.append(relation := self.relation(text))
            if known(values, relation) and not numbers.holds(relation, values):
                written = read_condition(text, "", self._names)
                found = {x: substitute(self._put.get(x, x), values) for x in sorted(symbols_in(written), key=str)}
                at = ", ".join(f"{show(x)} = {show(value)}" for x, value in found.items())
                message = f"{name} needs {show(written)}, but has {at}"
                hint = f"Change {OPTIONS[self._option].flag}, or a value with --set."
                raise InputError(message, hint, self._question.setting.place(self._option))
        return premises.given(name, *relations)


_MOST_FLIPS = 10_000  # for which the law is worked out


class Chances(NamedTuple):
    """From below: that nothing changes, and that each move's one way is taken. The rest is as in `Reproduction`."""

    p0: Expr
    ways: tuple[Expr, ...]
    reason: str
    p0_factor: Expr = S.One
    pinned: frozenset[Symbol] = frozenset()
    ranges: tuple[Hypothesis, ...] = ()


class ChosenMutation:
    """The one that the user names, or else the problem's own. If it `is_usual`, it is the latter in either case."""

    def __init__(self, question: Question) -> None:
        spec, name = built_in(question), question.called.get("mutation")
        usual = spec.mutation if spec and spec.mutation else bitwise.MUTATION
        if name and spec and usual.space is not BitStrings:
            raise InputError(f"{spec.name} has {usual.name}, and no bits to flip", "Leave --mutation out.")
        kind = MUTATIONS[name].member(len(question.formulas.get("mutation", ()))) if name else usual
        assert kind
        self._question, self.kind, self.is_given, self.is_usual = question, kind, name is not None, kind is usual
        self.parameters = Parameters(question, "mutation", kind.parameters)
        self.title = self.parameters.title(kind.name)
        self.range = self.parameters.required(kind.name, kind.requires)
        self.chi = self.parameters.formula("chi") if kind.has_rate else None
        self.inputs = ("n", "chi") if kind.has_rate else ("n", *kind.parameters)

    def check_rate(self) -> None:
        if self.chi is not None and levels_ranges.fails(
            self.chi, "<=", self.parameters.formula("n"), self._question.values
        ):
            raise InputError("the mutation rate χ/n is above 1", "--chi is the expected number of flipped bits.")

    def whole(self, text: str) -> int:
        formula, values = self.parameters.formula(text), self._question.values
        refuse_missing(self.kind.name, [x.name for x in symbols_in(formula) - values.keys()])
        return numbers.ceiling(formula, values) or 0

    def law(self, most: int) -> list[Certified] | None:
        """For inputs that have values."""
        assert self.kind.law
        with precision(BITS):
            return self.kind.law(self.whole("n"), most, self.parameters)

    def copies(self, start: int) -> Expr:
        """From above, the probability that no bit flips, for all n from `start` on."""
        assert self.kind.copies
        return self.parameters.formula(self.kind.copies(start))

    def chances(self, moves: Sequence[Move] = ()) -> Chances:
        return self._in_numbers(moves) or self._in_formulas(moves)

    def _in_numbers(self, moves: Sequence[Move]) -> Chances | None:
        texts = [*self.inputs, *[move.changes for move in moves]]
        if not self.kind.loosely or not self.parameters.are_numbers(*texts):
            return None
        counts = [self.whole(move.changes) for move in moves]
        if (most := max(counts, default=0)) > _MOST_FLIPS or (law := self.law(most)) is None:
            return None
        with precision(BITS):
            ways = [
                reduce(arb.min, law[1 if move.or_fewer else count : count + 1])
                for move, count in zip(moves, counts, strict=True)
            ]
        p0, *rounded = (fraction(chance, "down", DIGITS) for chance in (law[0], *ways))
        return Chances(
            p0,
            tuple(rounded),
            f"{self.kind.reason} It is computed, and rounded down.",
            pinned=self.parameters.symbols(*texts),
        )

    def _in_formulas(self, moves: Sequence[Move]) -> Chances:
        kind, parameters, counts = self.kind, self.parameters, [move.changes for move in moves]
        pinned = parameters.symbols(*counts) if kind.needs_counts else frozenset()
        if kind.needs_counts:
            counts = [str(self.whole(count)) for count in counts]
        bounds = [kind.at_most if move.or_fewer else kind.exactly for move in moves]
        ways = tuple(parameters.formula(bound(count)) for bound, count in zip(bounds, counts, strict=True))
        in_range = []
        if kind.reach:
            within = [
                parameters.relation(f"{count} <= {kind.reach}") for count in dict.fromkeys(counts) if count != "1"
            ]
            remedy = say("The formula for {} holds only so far. Numbers go further: give all values.", kind.name)
            in_range.append(Hypothesis("flips", tuple(within), "", remedy, "given"))
        if kind.needs_counts:
            is_open = [way for way in ways if not known(self._question.values, way) or way.free_symbols - {N}]
            positive = [compare(way, ">", S.Zero) for way in dict.fromkeys(is_open) if not way.is_positive]
            in_range.append(Hypothesis("flips", tuple(positive), "", "Each of the moves must be possible.", "given"))
        p0 = parameters.formula(kind.p0)
        factor = p0.as_independent(*parameters.symbols("n"), as_Add=False)[0] if kind.loosely else S.One
        return Chances(
            p0,
            ways,
            f"{kind.reason} {kind.loosely or ''}".strip(),
            factor,
            pinned,
            tuple(h for h in in_range if h.relations),
        )
