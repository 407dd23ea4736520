"""The default answer: how the question was read, the answer once, what it rests on, and no more than 16 lines.

The answer is laid out in full first. While it is too long, the next kind of thing in `_Cut` gives way, and it is laid
out again. A formula is never cut short, and what a claim rests on is never dropped: the answer then points to
`--details`. The short forms are those of the bound's derivation, which the written theorem prints too.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum, auto
from typing import NamedTuple

from sympy import Basic

from boundcalc.formula.display import big_o
from boundcalc.formula.prose import brief, in_a_row, in_words, listed, say
from boundcalc.formula.symbols import LAM
from boundcalc.model.records import (
    LOOKS,
    Answer,
    Bound,
    Condition,
    Entry,
    Regime,
    Short,
    assumptions_of,
    called,
    has_number,
    what_it_asks,
)
from boundcalc.model.types import Relation
from boundcalc.report import bounds, reading, text
from boundcalc.report.document import Block, Fields, Heading, Paragraph

MOST_LINES = 16
_WHOSE = {"boundcalc": " (our own result)", "user": " (your theorem)"}
_REGIMES_IN_SHORT = {
    "efficient": "Good points spread, but a level takes long to leave.",
    "slow": "Good points spread, but the bound is slow.",
    "exponential": "The time is provably exponential.",
    "open": "Whether it is efficient is open.",
}
_REASONS = {"case": "only the case {} is derived", "range": "your formulas are in their range only if {}"}
_Row = tuple[str, str, str]  # a label, what it says, and perhaps a formula beside that
_ONE_LINE = 62  # characters beside a label


class Hints(NamedTuple):
    """How an interface asks for more."""

    details: str
    proof: str
    method: str


WITH_FLAGS = Hints("--details", "--format latex", "--method {}")
IN_PYTHON = Hints("result.details", 'result.render("latex")', 'method="{}"')


class _Cut(IntEnum):
    """The parts of an answer that are shortened or left out, in this order, until it fits."""

    NOTHING = auto()
    OFFERS = auto()
    OUR_FORMULA_TO_A_HINT = auto()
    OUR_FORMULA = auto()
    REMARKS = auto()
    SENTENCES = auto()
    FORMULAS_TO_TWO_LINES = auto()
    GAPS = auto()
    FURTHER_ROWS = auto()
    ALL_TO_ONE_LINE = auto()
    ORDER = auto()


def document(answer: Answer, hints: Hints) -> list[Block]:
    """Lay out the default answer, with the fewest cuts that fit it into MOST_LINES, or else with all of them."""
    for cut in _Cut:
        blocks = _Summary(answer, hints, cut).blocks()
        if max(len(text.lines(blocks)), text.markdown(blocks).count("\n") + 1) <= MOST_LINES:
            break
    return blocks


def condition(relation: Relation) -> str:
    words = in_words(relation)
    return say("{} is {}", brief(words[0]), words[1]) if words else brief(relation)


class _Summary:
    def __init__(self, answer: Answer, hints: Hints, cut: _Cut) -> None:
        self._answer, self._hints, self._cut = answer, hints, cut
        self._entries = answer.about_the_process

    def _fitted(self, sentence: str, instead: str, is_a_formula: bool = True) -> str:
        """The sentence, or `instead` with a pointer if it is too long. Half a formula would read as another."""
        is_limited = self._cut >= (_Cut.FORMULAS_TO_TWO_LINES if is_a_formula else _Cut.FURTHER_ROWS)
        lines = 1 if self._cut >= _Cut.ALL_TO_ONE_LINE else 2
        if not is_limited or len(sentence) <= lines * _ONE_LINE:
            return sentence
        return say("{}; see {}", instead, self._hints.details)

    def blocks(self) -> list[Block]:
        if not self._entries:
            return bounds.document(self._answer)
        main = self._main()
        remark = self._resting_on(main.bound)
        fits = len(remark) < 50
        heading = Heading(_name(main), bounds.status(main.bound), remark if fits else ", on assumptions")
        rows = list(self._rows(main))
        if not fits:
            claims = listed(map(called, assumptions_of(main.bound)))
            rows.append(("assumed", self._fitted(claims, "several", False), ""))
        rows += [("note", note, "") for note in self._notes(main)]
        others = [line for entry in self._entries if entry is not main for line in self._other(entry)]
        others += [] if main.bound.deviation else self._regime()
        if others and self._cut >= _Cut.GAPS:
            others = [listed((line if line.endswith(".") else say("{}.", line) for line in others), " ")]
        leading = sum(label in ("population", "runtime") for label, _, _ in rows)
        return [
            *[Paragraph(line, is_flush=True) for line in self._question()],
            heading,
            *([Fields(rows, leading, ", in general ")] if rows else []),
            *[Paragraph(line, is_flush=True) for line in others],
            Paragraph(self._footer(), quiet=True, is_flush=True),
        ]

    # The question

    def _question(self) -> Iterator[str]:
        answer = self._answer
        line: str = listed(reading.phrases(answer.read))
        if answer.subject:
            line = say("{}{}{}", answer.subject[0].upper() + answer.subject[1:], ": " if line else "", line)
        if defaults := bounds.defaults(answer):
            line = say("{}; by default {}", line, listed(defaults))
        lines = 1 if self._cut >= _Cut.ALL_TO_ONE_LINE else 2 if self._cut >= _Cut.FURTHER_ROWS else 4
        if self._cut >= _Cut.FORMULAS_TO_TWO_LINES and len(text.lines([Paragraph(line, is_flush=True)])) > lines:
            line = f"{self._hints.details} shows how the question was read."
        if line:
            yield line

    def _notes(self, main: Entry) -> list[str]:
        """The notes, with those on the reading first, as they may show that another question was meant."""
        notes = list(dict.fromkeys([*self._answer.read.notes, *self._answer.notes]))
        if self._cut < _Cut.REMARKS and not main.method.is_symbolic:
            notes += [note for note in main.bound.notes if note not in notes and not _is_on_the_least(main.bound, note)]
        if self._cut >= _Cut.FURTHER_ROWS and len(notes) > 1:
            more = f"{len(notes) - 1} more; see {self._hints.details}"
            notes = (
                [notes[0], more]
                if self._cut < _Cut.ALL_TO_ONE_LINE
                else [f"{len(notes)} notes; see {self._hints.details}"]
            )
        return [self._fitted(note, "there is one", False) for note in notes]

    # The main bound

    def _main(self) -> Entry:
        """The first bound that may have a formula, unless an exact time is known at a λ for which it has no number."""
        first = next((e for e in self._entries if e.method.is_symbolic or e.bound.upper), self._entries[0])
        exact = next((e for e in self._entries if e.bound.deviation), first)
        return first if first.bound.upper and bounds.at_lambda(first.bound) == bounds.at_lambda(exact.bound) else exact

    def _resting_on(self, bound: Bound) -> str:
        names = [called(name, "") for name in assumptions_of(bound)]
        if not names or bound.refuted or not (bound.upper or bound.lower):
            return ""
        return f", if your {in_a_row(names)} hold" if len(names) > 1 else f", assuming your {names[0]}"

    def _rows(self, entry: Entry) -> Iterator[_Row]:
        method, bound = entry
        if not (bound.upper or bound.lower):
            failed = [c for c in bound.conditions if c.status == "fails"]
            if not failed:
                yield "open", self._fitted(_what_is_open(bound), "more", False), ""
            for c in failed[: 1 if self._cut >= _Cut.FURTHER_ROWS else None]:
                yield bounds.failing(c), self._fitted(c.remedy or c.text, "the reason is long", False), ""
        elif method.is_derived:
            yield from self._derived(bound, bound.short)
        else:
            yield from self._computed(bound)

    def _beside(self, label: str, number: str, start: str, formula: Basic | None) -> Iterator[_Row]:
        """The number with its formula, or the formula alone."""
        shown = "" if formula is None else brief(formula)
        if not number:
            if shown:
                yield label, self._fitted(say("{}{}", start, shown), "the formula is long"), ""
        elif formula is None or not formula.free_symbols or len(shown) > 2 * _ONE_LINE:
            yield label, number, ""
        elif len(number) + len(shown) < _ONE_LINE:
            yield label, number, shown
        else:
            yield label, number, ""
            if self._cut < _Cut.FORMULAS_TO_TWO_LINES:
                yield "", say("in general {}", shown), ""

    def _derived(self, bound: Bound, short: Short | None) -> Iterator[_Row]:
        """Yield the rows of a bound with a derivation: population, runtime, order and valid if."""
        assert bound.upper
        upper, runtime = bound.upper, short.runtime if short else None
        yield from self._population(bound, short.population if short else None)
        yield from self._beside("runtime", bounds.runtime(bound) if upper.decimal else "", "E[T] ≤ ", runtime)
        if short and short.names:
            yield "with", self._fitted(bounds.names_in(short), "long constants"), ""
        if short and short.least is not None:
            yield "where", say("{} is the least value of {}", *short.least), ""
        if upper.order is not None:
            order = self._order(bound, short)
            yield "order", order if self._cut < _Cut.ORDER else self._fitted(order, "the order is long"), ""
        if budget := bounds.budget(self._answer, bound):
            yield "budget", budget, ""
        has_forms = runtime is not None or upper.order is not None
        relations = () if not has_forms else (short.valid_at_lambda or short.valid_if) if short else bound.valid_if
        unshown = [what_it_asks(c) for c in bound.conditions if c.is_unshown]
        yield from self._valid_if([*map(condition, relations), *unshown])
        if self._cut < _Cut.SENTENCES and (reasons := list(_why_conditional(bound))):
            yield "because", listed(reasons, "; "), ""
        if self._cut < _Cut.SENTENCES and (hardest := self._hardest()):
            yield "hardest", hardest, ""

    def _population(self, bound: Bound, needed: Relation | None) -> Iterator[_Row]:
        least = bound.lambda_min
        number = bounds.population(bound, bounds.number(least)) if least and least.decimal else ""
        if least and len(number) > 2 * _ONE_LINE:
            number = say("λ = {} works, and {} has the condition on others", bounds.number(least), self._hints.details)
        if needed is not None and needed.lhs == LAM:
            return self._beside("population", number, "λ ≥ ", needed.rhs)
        return self._beside("population", number, "", needed)

    def _valid_if(self, conditions: list[str]) -> Iterator[_Row]:
        if conditions:
            plain = [text for text in conditions if len(text) < _ONE_LINE // 4][:2]
            instead = listed([*plain, "and longer conditions hold"]) if plain else "long conditions hold"
            yield "valid if", self._fitted(listed(conditions), instead), ""

    def _order(self, bound: Bound, short: Short | None) -> str:
        """Word the order: by the statement for large n, or as the order for all large enough λ and at the least λ."""
        asymptotic, sentence = bound.asymptotic, bounds.order(self._answer, bound)
        is_free = bound.lam is None or bound.lam.expr in (LAM, None)
        is_open = short is not None and short.population is not None and short.population.lhs == LAM
        if asymptotic and not (is_free and is_open and not any(r.has(LAM) for r in bound.valid_if)):
            return asymptotic.text
        at_least = asymptotic.runtime if asymptotic else short.order_at_lambda_min if short else None
        if at_least is None or len(brief(at_least)) > _ONE_LINE or self._cut >= _Cut.FORMULAS_TO_TWO_LINES:
            return sentence
        stated = (*bound.order_if, *(short or bound).valid_if)
        further = [r for r in asymptotic.only_if if r not in stated] if asymptotic else []
        proviso = say(" if {}", listed(map(condition, further), " and ")) if further else ""
        return say("{}, so {} at the least λ{}", sentence, big_o(at_least), proviso)

    def _hardest(self) -> str:
        if not (levels := self._answer.levels):
            return ""
        row = max(levels, key=lambda level: level.share or 0)
        flips = "1 flip" if row.flips == 1 else f"{row.flips} flips"
        return f"level {row.level} of {len(levels)}, where {row.hardest} needs {flips}"

    def _computed(self, bound: Bound) -> Iterator[_Row]:
        formula = bound.lower.expr if bound.lower else None
        yield from self._beside("runtime", bounds.runtime(bound) if has_number(bound) else "", "E[T] ≥ ", formula)
        if budget := bounds.budget(self._answer, bound):
            yield "budget", budget, ""
        if bound.lower and bound.asymptotic:
            yield "order", bound.asymptotic.text, ""
        yield from self._valid_if([] if formula is None else list(map(condition, bound.valid_if)))

    # The other bounds

    def _other(self, entry: Entry) -> Iterator[str]:
        bound, name, lead = entry.bound, _name(entry), self._answer.lead
        said = lead.bound.conditions if lead and lead.bound.upper and not lead.bound.refuted else ()
        own = [c for c in bound.conditions if c not in said]
        open_ = [called(c.name) for c in own if c.status == "assumed" or c.is_unshown]
        proviso = f", assuming {' and '.join(open_)}" if open_ else ""
        proviso = ", but it is refuted" if bound.refuted else proviso
        if self._gives_way(entry):
            return
        if has_number(bound):
            budget = bounds.budget(self._answer, bound)
            yield say("{}: {}{}{}", name, bounds.runtime(bound), say(", and {}", budget) if budget else "", proviso)
        elif bound.upper or bound.lower:
            yield say("{}: {}{}", name, self._in_symbols(entry), proviso)
        elif not self._answer.regime or (self._cut < _Cut.SENTENCES and self._is_worth_a_line(entry)):
            failed = _first_failure(bound)
            earlier = self._entries[: self._entries.index(entry)]
            if failed and not self._answer.regime and any(_first_failure(other) == failed for _, other in earlier):
                return
            why = (failed.remedy or failed.text) if failed else _what_is_open(bound)
            instead = f"{called(failed.name, 'The ')} fails" if failed else "It needs more"
            yield say("{}: {}. {}", name, bounds.status(bound), self._fitted(why, instead, False))

    def _is_a_second_formula(self, entry: Entry) -> bool:
        """Whether this is our formula in a default answer, whose first bound has one too."""
        lead = self._answer.lead
        return bool(
            self._answer.regime
            and entry.method.is_derived
            and entry.method.whose == "boundcalc"
            and lead
            and lead.bound.upper
        )

    def _gives_way(self, entry: Entry) -> bool:
        """A second formula is left out where there is no room, and where another bound has a better number."""
        numbers = {method: bound.upper for method, bound in self._entries if bound.upper and bound.upper.decimal}
        own = numbers.pop(entry.method, None)
        is_beaten = any(own is None or other < own for other in numbers.values())
        return self._is_a_second_formula(entry) and (is_beaten or self._cut >= _Cut.OUR_FORMULA)

    def _in_symbols(self, entry: Entry) -> str:
        """A bound without a number, with all that it needs."""
        bound, short = entry.bound, entry.bound.short
        is_cut = self._cut >= _Cut.OUR_FORMULA_TO_A_HINT and self._is_a_second_formula(entry)
        if bound.lower and bound.lower.expr is not None:
            claim, relations = say("E[T] ≥ {}", brief(bound.lower.expr)), bound.valid_if
        elif short and short.population is not None and not (short.names or short.least or is_cut):
            claim, relations = (
                say("E[T] ≤ {}", brief(short.runtime)),
                (short.population, *(short.valid_at_lambda or short.valid_if)),
            )
        else:
            return f"{bound.status}; see {self._hints.method.format(entry.method.key)}"
        range_ = say(" for {}", listed(map(condition, relations))) if relations else ""
        return self._fitted(say("{}{}", claim, range_), f"{bound.status}, but long")

    def _is_worth_a_line(self, entry: Entry) -> bool:
        """A default answer leaves out a bound that only lacks values, or fails as the lead does."""
        lead = self._answer.lead
        return bool(lead and lead.bound.upper and lead.bound.upper.decimal) or entry.method.whose == "paper"

    def _regime(self) -> list[str]:
        if (regime := self._answer.regime) is None or _is_plainly_efficient(regime):
            return []
        if self._cut >= _Cut.FURTHER_ROWS:
            return [_REGIMES_IN_SHORT[regime.name]]
        return [say("{}: {}.", bounds.REGIMES[regime.name], regime.reason)]

    def _footer(self) -> str:
        answer, hints, sentences = self._answer, self._hints, []
        if any(bound.upper or bound.lower for _, bound in self._entries) and self._cut < _Cut.ALL_TO_ONE_LINE:
            sentences.append(f"T counts {bounds.unit(answer)} after the first population.")
            if LOOKS in answer.parameters:
                sentences.append(bounds.cost_of_an_offspring(answer))
        more = [f"{hints.details} has the rest"]
        more += [f"{hints.proof} the proof"] if answer.written_out and self._cut < _Cut.ALL_TO_ONE_LINE else []
        sentences.append(", and ".join(more) + ".")
        if self._cut < _Cut.OFFERS:
            sentences += [f"{hints.method.format(method.key)} {gain}." for method, gain in answer.offers]
        return listed(sentences, " ")


def _name(entry: Entry) -> str:
    return entry.bound.source + _WHOSE.get(entry.method.whose, "")


def _first_failure(bound: Bound) -> Condition | None:
    return next((c for c in bound.conditions if c.status == "fails"), None)


def _is_plainly_efficient(regime: Regime) -> bool:
    """Whether the regime is efficient without a warning, which would be a second sentence in its reason."""
    return regime.name == "efficient" and ". " not in regime.reason


def _why_conditional(bound: Bound) -> Iterator[str]:
    """What each undecided condition asks of the free symbols, where that adds something short to `valid if`."""
    for own in (c for c in bound.conditions if c.status == "undecided" and c.if_met):
        asked = listed(map(condition, own.if_met), " and ")
        if own.role in _REASONS:
            yield say(_REASONS[own.role], asked)
        elif what_it_asks(own) != own.name and len(asked) < _ONE_LINE // 2:
            yield say("{} needs {}", called(own.name), asked)


def _what_is_open(bound: Bound) -> str:
    undecided = [c for c in bound.conditions if c.status == "undecided"]
    return listed([c.remedy for c in undecided if c.remedy] or list(map(what_it_asks, undecided)), " ")


def _is_on_the_least(bound: Bound, note: str) -> bool:
    """Whether a note is on the least λ. Beside a runtime for another λ, it would mislead."""
    return bound.lambda_min is not None and note.startswith(f"λ = {bound.lambda_min.value} ")
