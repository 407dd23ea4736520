"""The GA's mutation, read from a question, and the probability that it flips some given bits and no others.

Every mutation treats all sets of r bits alike, so that probability depends on r alone. It is a formula of the
component's. Where the formula is loose and all symbols have values, it is computed from the mutation's law in interval
arithmetic instead, and rounded down. `ga_levels.py` makes s_j and p0 of it.

>>> from boundcalc.api.question.question import read_question
>>> from boundcalc.model.setting import Setting
>>> mutation = ChosenMutation(read_question(Setting({"mutation": "flips(1/4, 3/4)"})))
>>> mutation.by_formulas([Flips(S.One)])[0]
[3/(4*n)]
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

from flint import arb, ctx, fmpq
from sympy import Expr, S, Symbol

from boundcalc.algorithms.algorithm import built_in, definitions
from boundcalc.components import Certified
from boundcalc.components.mutations import MUTATIONS, bitwise
from boundcalc.components.spaces import BitStrings
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import latex, show
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import LAM, N, R, known, symbol, symbols_in
from boundcalc.landscapes.landscape import BITS, DIGITS
from boundcalc.levels import premises, ranges
from boundcalc.model.errors import InputError, refuse_missing
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import Text, chain, credited, tex, with_settings
from boundcalc.model.names import PRIME
from boundcalc.model.setting import OPTIONS, Question
from boundcalc.model.types import Flips, Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction, precision

_MOST_FLIPS = 10_000  # for which the law is worked out


class ChosenMutation:
    """The mutation that the user names, or else the problem's own. It `is_usual` if it is the problem's own."""

    def __init__(self, question: Question) -> None:
        spec, name = built_in(question), question.called.get("mutation")
        usual = spec.mutation if spec and spec.mutation else bitwise.MUTATION
        if name and spec and usual.space is not BitStrings:
            raise InputError(f"{spec.name} has {usual.name}, and no bits to flip", "Leave --mutation out.")
        kind = MUTATIONS[name].member(len(question.formulas.get("mutation", ()))) if name else usual
        assert kind
        self._values, self.kind, self.is_given, self.is_usual = question.values, kind, name is not None, kind is usual
        self.parameters = parameters = Parameters(question, "mutation", kind.parameters)
        self.title, self.range = parameters.title(kind.name), parameters.required(kind.name, kind.requires)
        self.n, self.chi = parameters.formula("n"), parameters.formula("chi") if kind.has_rate else None
        self.inputs = ("n", "chi") if kind.has_rate else ("n", *kind.parameters)
        self.symbols = parameters.symbols(*self.inputs)

    def check_rate(self) -> None:
        if self.chi is not None and ranges.fails(self.chi, "<=", self.n, self._values):
            raise InputError("the mutation rate χ/n is above 1", "--chi is the expected number of flipped bits.")

    def whole(self, text: str) -> int:
        return self._rounded(self.parameters.formula(text))

    def _rounded(self, formula: Expr) -> int:
        refuse_missing(self.kind.name, [x.name for x in symbols_in(formula) - self._values.keys()])
        return numbers.ceiling(formula, self._values) or 0

    def law(self, most: int, bits: int = BITS) -> list[Certified] | None:
        """Compute the probability of r given flips, for r up to `most`. All inputs must have values."""
        assert self.kind.law
        with precision(bits):
            return self.kind.law(self.whole("n"), most, self.parameters)

    def copies(self, start: int) -> Expr:
        """Bound the probability that no bit flips from above, for all n from `start` on."""
        assert self.kind.copies
        return self.parameters.formula(self.kind.copies(start))

    def by_law(self, needed: Sequence[Flips] = ()) -> list[Expr] | None:
        """Compute p0, and then the probability of each of these flips. None means that the formulas must do."""
        symbols = self.symbols | symbols_in(*[flips.number for flips in needed])
        if not self.kind.loosely or not symbols <= self._values.keys() - {LAM}:
            return None
        counts = [self._rounded(flips.number) for flips in needed]
        if (most := max(counts, default=0)) > _MOST_FLIPS or (law := self.law(most)) is None:
            return None
        cases = [law[1 if flips.or_fewer else count : count + 1] for flips, count in zip(needed, counts, strict=True)]
        with precision(BITS):
            ways = [reduce(arb.min, chances) for chances in cases]
        return [fraction(chance, "down", DIGITS) for chance in (law[0], *ways)]

    def is_past_reach(self, count: Expr) -> bool:
        room = self.kind.reach and substitute(self.parameters.formula(self.kind.reach) - count, self._values)
        return isinstance(room, Expr) and bool(room.is_negative)

    def by_formulas(self, needed: Sequence[Flips]) -> tuple[list[Expr], list[Hypothesis]]:
        """Bound the probability of each of these flips from below, and say where these formulas hold."""
        kind, parameters, ways, reached, in_range = self.kind, self.parameters, [], [], []
        for number, or_fewer in needed:
            count = str(self._rounded(number)) if kind.needs_counts else R.name
            if self.is_past_reach(number):
                ways.append(parameters.formula(kind.beyond[0]))
            else:
                ways.append(parameters.formula((kind.at_most if or_fewer else kind.exactly)(count), {R: number}))
                reached.append(number)
        if kind.reach:
            within = [compare(r, "<=", parameters.formula(kind.reach)) for r in dict.fromkeys(reached) if r != 1]
            remedy = say("The formula for {} holds only so far. Numbers go further: give all values.", kind.name)
            in_range.append(Hypothesis("flips", tuple(within), "", remedy, "given"))
        if kind.needs_counts:
            is_open = [way for way in ways if not known(self._values, way) or way.free_symbols - {N}]
            positive = [compare(way, ">", S.Zero) for way in dict.fromkeys(is_open) if not way.is_positive]
            in_range.append(Hypothesis("flips", tuple(positive), "", "Each of the moves must be possible.", "given"))
        return ways, [hypothesis for hypothesis in in_range if hypothesis.relations]

    def wording(self) -> tuple[Text, Text | None]:
        """Return its name and its definition, for a theorem."""
        if self.chi is not None:
            return tex("{} of rate {}", self.kind.name, self.chi / self.n), None
        return credited(tex("{}", self.kind.name), self.kind.source), self.parameters.defined(self.kind.definition)


def letter_for(usual: Symbol, value: Expr, question: Question) -> Symbol:
    """Choose a parameter's letter in a theorem. It gets a prime if the question means something else by it."""
    formulas = [*question.formulas.values(), *[x for x in (question.fitness, question.target) if isinstance(x, Expr)]]
    is_taken = usual != value and usual.name in {x.name for x in symbols_in(*formulas)}
    return symbol(usual.name + PRIME) if is_taken else usual


class Parameters:
    """Reads the formulas of a mutation or a noise with its arguments put in, such as the 3/2 of heavy-tailed(3/2).

    All names are replaced at once, so a parameter's name means nothing outside its operator.
    """

    def __init__(self, question: Question, option: str, names: Sequence[str], further: Values | None = None) -> None:
        self._question, self._option, self._names = question, option, frozenset(names)
        self._own = dict(zip(map(symbol, names), question.formulas.get(option, ()) if names else (), strict=True))
        self._put = {**definitions(question), **(further or {}), **self._own}
        self._letters = {letter_for(x, value, question): value for x, value in self._own.items()}
        # The user's symbols that are a parameter's letter too, and so stand in its definition.
        self.own_letters = {x for x, value in self._letters.items() if x == value}

    def title(self, name: str) -> str:
        """Add the parameters to the operator's name."""
        parts = [show(x) if x == value else f"{show(x)} = {show(value)}" for x, value in self._own.items()]
        return f"{name} ({', '.join(parts)})" if parts else name

    def lettered(self, template: str) -> str:
        """Write the first parameter's letter for each # of a sentence in LaTeX."""
        return template.replace("#", latex(next(iter(self._letters)))) if self._own else template

    def defined(self, template: str) -> Text:
        """Write the parameter's letter for each # of a theorem's sentence, and add a clause with the values."""
        return with_settings(self.lettered(template), [chain(x, ":=", v) for x, v in self._letters.items() if x != v])

    def formula(self, text: str, further: Values | None = None) -> Expr:
        return substitute(read(text, "", self._names), {**self._put, **(further or {})})

    def relation(self, text: str) -> Relation:
        return substitute(read_condition(text, "", self._names), self._put)

    def symbols(self, *texts: str) -> frozenset[Symbol]:
        return frozenset(symbols_in(*map(self.formula, texts)))

    def are_numbers(self, *texts: str) -> bool:
        """Tell whether these formulas are free of λ, and all their symbols have values."""
        return self.symbols(*texts) <= self._question.values.keys() - {LAM}

    def ball(self, formula: str) -> arb:
        return numbers.enclose(self.formula(formula), self._question.values, ctx.prec)

    def exact(self, formula: str) -> fmpq | arb:
        found = numbers.rational(self.formula(formula), self._question.values)
        return self.ball(formula) if found is None else fmpq(found.p, found.q)

    def required(self, name: str, texts: Iterable[str]) -> Hypothesis:
        """Return the operator's range. Values outside it are bad input."""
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
