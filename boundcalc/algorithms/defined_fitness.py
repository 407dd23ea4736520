"""A question's own fitness function, with levels for all n that `definitions` derives from its formula.

A parameter that has a value is replaced by it, unless it is kept, since a remainder needs a number and the formulas get
shorter. n stays a symbol if its value is in the range that is found.

>>> from boundcalc.api.question.question import read_question
>>> from boundcalc.model.setting import Setting
>>> cliff = DefinedFitness(read_question(Setting({"problem": "cliff"}, {"d": 3, "n": 10**6})))
>>> cliff.levels.m, cliff.levels.conditions, cliff.pinned
(n + 2, (n >= 5,), frozenset({d}))
"""

from __future__ import annotations

from functools import cached_property

from flint import arb
from sympy import Expr, S, Symbol

from boundcalc.algorithms.chosen_fitness import ChosenFitness
from boundcalc.algorithms.exact_fitness import ExactFitness
from boundcalc.algorithms.runs import Builder, Runnable
from boundcalc.definitions import wording
from boundcalc.definitions.entries import entries
from boundcalc.definitions.levels import derive
from boundcalc.definitions.records import DefinedLevels, Definition, put_in
from boundcalc.definitions.stretches import NoLevels, Unproven
from boundcalc.formula.blocks import Blocks, leading_blocks
from boundcalc.formula.build import substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import Prose, in_a_row, listed, say
from boundcalc.formula.symbols import ONES, J, known, symbol, symbols_in
from boundcalc.landscapes.by_blocks import LeadingBlocks, SumOfBlocks
from boundcalc.landscapes.by_ones import by_ones
from boundcalc.model import limits
from boundcalc.model.errors import InputError, refuse_missing
from boundcalc.model.manuscripts import Account, chain, joined, tex
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.simulation.core import Score


class NotDerived(InputError):
    """The definition gives no levels."""


def chosen_fitness(question: Question, further: frozenset[Symbol] = frozenset()) -> ExactFitness | DefinedFitness:
    """Blocks go by their definition, and so does a formula while one of its symbols or a `further` one is free."""
    given, values = question.fitness, question.values
    if isinstance(given, Expr):
        fitness = DefinedFitness(question)
        if isinstance(given, Blocks) or not fitness.symbols | further <= values.keys():
            return fitness
    return ExactFitness(question)


class DefinedFitness(ChosenFitness):
    """Its `levels` hold for the values of the `pinned` symbols, and for all values of the others in their range."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        given, values = substitute(question.fitness, {ONES: J}), question.values
        self._definition = Definition(given, self.length, target=self.target)
        if isinstance(given, Blocks):
            size, formula = given.args
            blocks, is_leading = self.length / size, isinstance(given, leading_blocks)
            self._definition = Definition(formula, size, "leading" if is_leading else "sum", blocks, self.target)
            for count in (put_in(x, values) for x in (size, blocks) if known(values, x)):
                if not (count.is_Integer and count > 0):
                    message = "{} bits make no blocks of {}".format(*map(show, put_in((self.length, size), values)))
                    raise InputError(message, "A block's size must be a whole number that divides n.")

    @cached_property
    def _derived(self) -> tuple[DefinedLevels, frozenset[Symbol]]:
        question, valued = self._question, self.symbols.intersection(self._question.values)
        parameters, failure = valued - question.keep - symbols_in(self.length), None
        for pinned in dict.fromkeys((parameters, valued)):
            try:
                if found := derive(self._definition, question.values, pinned, question.assumptions):
                    return found, pinned
            except (Unproven, NoLevels) as error:
                failure = error
        raise self._error(failure)

    def _error(self, failure: Unproven | NoLevels | None) -> NotDerived:
        open_ = self.symbols - self._question.values.keys()
        if isinstance(failure, NoLevels):
            where = f" for large {in_a_row(sorted(map(show, open_)))}" if open_ else ""
            return NotDerived(failure.message.replace("{}", where), failure.hint)
        assert failure
        ends = " to ".join(dict.fromkeys(map(show, (failure.first, failure.last))))
        where = f"{ends} ones" + ("" if self._definition.kind == "ones" else " in a block")
        message = f"no improving move is proven for {where}" + (f", as {failure.cause}" if failure.cause else "")
        free = sorted(map(show, open_ - symbols_in(self.length)))
        hint = f"Try a value for {in_a_row(free)}. " if free else ""
        if self._definition.kind == "ones":
            hint += f"A value for n{' with that' * bool(free)}, of at most {limits.ONES_BITS}, gives the exact levels."
        else:
            hint += f"A block of up to {limits.LISTED_BLOCK} bits may have any formula in numbers."
        return NotDerived(message, hint)

    @property
    def levels(self) -> DefinedLevels:
        return self._derived[0]

    @property
    def pinned(self) -> frozenset[Symbol]:
        return self._derived[1]

    @property
    def unordered(self) -> tuple[Condition, ...]:
        """The condition that fails for a bound that needs the order of the levels."""
        if self.levels.is_ordered:
            return ()
        remedy = "These s_j come from the definition, in no known order. Take the level-based bound"
        if self._definition.kind == "ones":
            remedy += f", or give all values and an n up to {limits.ONES_BITS}"
        return (Condition("order", "fails", "the order of the levels is known", f"{remedy}."),)

    @property
    def optima(self) -> int | None:
        """The number of points on the last level, where that is all zeros, all ones or both."""
        _, size, kind, _, target = self.levels.definition
        ends = {x for own in self.levels.optima for x in (own.first, own.last)}
        are_single = all(own.first == own.last for own in self.levels.optima) and ends <= {S.Zero, size}
        return len(ends) if target is None and are_single and (kind == "ones" or len(ends) == 1) else None

    @property
    def _moves(self) -> list[Prose]:
        return wording.on_moves(self.levels, self.symbols | symbols_in(*self._question.formulas.values()))

    @property
    def reason(self) -> str:
        return listed([wording.on_levels(self.levels), *self._moves], " ")

    @property
    def notes(self) -> tuple[str, ...]:
        """What leading blocks are worth, where the user has typed them or needs their values."""
        if self._definition.kind != "leading" or (
            self.target is None and "fitness" not in self._question.setting.options
        ):
            return ()
        rest = substitute(self.levels.definition.formula, {J: ONES}) - self.levels.lowest
        return (say("Each leading block of all ones counts {}, and the first other block {}.", self.levels.full, rest),)

    def added_to(self, account: Account) -> Account:
        formula, size, kind, blocks, _ = self._definition
        value = chain(symbol("v(x)"), ":=", substitute(formula, {J: ONES}))
        sentence = (
            "The $n$ bits form {} blocks of {} bits. A block $x$ with $|x|_1$ ones has the value $v$ given by {}."
        )
        cut = tex(sentence, blocks, size, value)
        if kind == "ones":
            problem = self._by_ones()
        elif kind == "sum":
            problem = tex("{} The fitness $f$ is the sum of their values.", cut)
        else:
            sentence = (
                "{} The fitness $f$ counts {} for each block of all ones at the start, and {} for the next, if any."
            )
            problem = tex(sentence, cut, self.levels.full, symbol("v(x)") - self.levels.lowest)
        upgrade = joined([tex("{}", sentence) for sentence in self._moves])
        return self._with_goal(account, problem, tex("{}", wording.on_levels(self.levels)), upgrade)

    def runnable(self, build: Builder) -> Runnable:
        if self._definition.kind == "ones":
            return ExactFitness(self._question).runnable(build)
        fitness, is_ordered = self._simulated, self.levels.is_ordered

        def named(score: Score) -> tuple[int | None, str]:
            return int(score) if is_ordered else None, f"{fitness.as_floats([score])[0]:.15g}"

        return build(fitness, fitness.top)._replace(named=named)

    @cached_property
    def _in_numbers(self) -> DefinedLevels:
        refuse_missing("a simulation", [x.name for x in self.symbols - self._question.values.keys()])
        return self.levels.at(self._question.values)

    @cached_property
    def _simulated(self) -> SumOfBlocks | LeadingBlocks:
        levels = self._in_numbers
        formula, size, kind, blocks, target = levels.definition
        above, n = substitute(formula, {J: ONES}) - levels.lowest, int(size * blocks)
        if kind == "sum":
            block = by_ones(above / levels.unit, int(size), None)
            worth = [round(float(arb(block.values[rank]))) for rank in block.ranks]
            return SumOfBlocks(n, worth, int(levels.m) - 1, float(levels.unit), float(blocks * levels.lowest))
        rows = int((levels.m - 1) / levels.width)
        block = by_ones(above, int(size) - 1, None if target is None else target - (rows - 1) * levels.full)
        top = rows * len(block.values) if target is None else (rows - 1) * len(block.values) + block.top
        return LeadingBlocks(n, block.ranks, top, float(levels.full), [float(arb(value)) for value in block.values])

    def places(self) -> list[list[int]]:
        """For each level of the runs, which go by the fitness, the entries of s_j that speak of its strings.

        A sum of blocks needs no such list, as its runs have the same levels as its s_j.
        """
        levels, kind = self._in_numbers, self._definition.kind
        if kind == "sum":
            return []
        source = ExactFitness(self._question).landscape if kind == "ones" else self._simulated
        assert not isinstance(source, SumOfBlocks)
        by_rank: list[list[int]] = [[] for _ in source.values]
        for ones, entry in entries(levels).items():
            by_rank[source.ranks[ones]].append(entry)
        places = (divmod(level, len(by_rank)) for level in range(source.top))
        return [[row * int(levels.width) + entry for entry in by_rank[rank]] for row, rank in places]
