"""A GA's mutation, read from a question, and the probabilities that a problem's moves need of it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from flint import arb
from sympy import Expr, S, Symbol

from boundcalc.algorithms.parameters import Parameters
from boundcalc.algorithms.problems import built_in
from boundcalc.components.arithmetic import Certified
from boundcalc.components.mutations import MUTATIONS, bitwise
from boundcalc.components.problems.spec import Move
from boundcalc.components.spaces import BitStrings
from boundcalc.engine import ranges
from boundcalc.engine.quantities import known
from boundcalc.formula.build import compare
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import N, symbols_in
from boundcalc.landscapes.upgrades import BITS, DIGITS
from boundcalc.model.errors import InputError, refuse_missing
from boundcalc.model.levels import Hypothesis
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import precision
from boundcalc.numeric.rounding import fraction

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
        if self.chi is not None and ranges.fails(self.chi, "<=", self.parameters.formula("n"), self._question.values):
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
