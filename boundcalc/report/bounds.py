"""The long answer of `--details`: each bound with its forms, its conditions and its notes.

It opens with the numbers or the short forms of the default answer, and goes on to the simple and the closed form. All
of them are fields of the `Bound`, so nothing is derived here. The phrases that other reports share come first, and the
tables of a fitness function's levels and the paper's five steps come last.
"""

from __future__ import annotations

import heapq
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from sympy import Dummy, S

from boundcalc.formula.prose import brief, figure, listed, say
from boundcalc.formula.symbols import LAM, symbol
from boundcalc.model.names import GREEK
from boundcalc.model.records import (
    CHOSEN_RATE,
    LOOKS,
    Answer,
    Bound,
    Condition,
    Declaration,
    DerivedLevel,
    Entry,
    LevelCost,
    ObservedLevel,
    Quantity,
    Short,
    Step,
    has_number,
    label_of,
)
from boundcalc.model.types import Relation
from boundcalc.report import reading
from boundcalc.report.document import Block, Equation, Fields, Heading, Paragraph, Table

COUNTING = "T counts the evaluations after the first population; add λ for all of them."
UNDER_NOISE = "T counts the offspring after the first population, and not the noisy evaluations."
NOT_PARAMETERS = ("pressure_min", "confidence", LOOKS)  # they have sentences of their own
REGIMES = {"efficient": "Efficient", "slow": "Slow", "exponential": "Provably exponential", "open": "Open"}
_ALL_UP_TO = 16  # rows of a table of levels
_COSTLIEST = 5
_ENDS = 2


def cost_of_an_offspring(answer: Answer) -> str:
    """The sentence on how many noisy evaluations an offspring costs."""
    looks, pc = answer.parameters[LOOKS], answer.parameters.get("pc")
    if looks.expr == 1:
        return "An offspring costs 1 evaluation, as each member is looked at once in a generation."
    return say("An offspring costs {}{} evaluations.", "up to " if pc and pc.expr != 0 else "", short(looks))


def counting(answer: Answer) -> str:
    return say("{} {}", UNDER_NOISE, cost_of_an_offspring(answer)) if LOOKS in answer.parameters else COUNTING


def unit(answer: Answer) -> str:
    """What T counts."""
    return "offspring" if LOOKS in answer.parameters else "evaluations"


def defaults(answer: Answer) -> list[str]:
    """The operators' settings that were left to us. A given μ sets the pressure."""
    said = {{"mu": "pressure", CHOSEN_RATE: "chi"}.get(item.name, item.name) for item in answer.read.formulas}
    return [
        say("{} = {}", GREEK.get(name, name), short(quantity))
        for name, quantity in answer.parameters.items()
        if name in ("pressure", "chi") and name not in said
    ]


def credit(method: Declaration) -> list[str]:
    """A sentence on whose result it is, unless it is the paper's."""
    match method.whose:
        case "boundcalc":
            return [f"The {method.title} is boundcalc's own result, and is not peer-reviewed."]
        case "user":
            return [f"The {method.title} assumes your theorem, which boundcalc has not checked."]
    return []


def beside_a_proof(answer: Answer) -> Iterator[str]:
    """Comments for the author of a written theorem, such as the numbers that it does not cover."""
    for item in (item for item in answer.read.formulas if item.name.startswith("process.")):
        yield say("Your formulas were read with {}.", reading.phrase(item))
    for method, bound in answer.entries:
        if method.whose == "user":
            yield from credit(method)
        elif method.whose == "boundcalc" and has_number(bound):
            yield say("The {} gives {}. {}", method.title, runtime(bound), " ".join(credit(method)))
    if LOOKS in answer.parameters:
        yield cost_of_an_offspring(answer)


def for_subject(answer: Answer) -> str:
    return "" if answer.subject is None else f" for {answer.subject}"


def status(bound: Bound) -> str:
    if bound.status == "not-applicable":
        return "does not apply"
    return "refuted" if bound.refuted else bound.status


def number(quantity: Quantity, direction: str = "up") -> str:
    """A whole number in full, and any other rounded to the safe side."""
    if isinstance(quantity.value, int) and len(quantity.decimal or "") <= 40:
        return str(quantity.value)
    return figure(quantity.decimal, direction)


def short(quantity: Quantity) -> object:
    """A parameter as its formula where that is short or has no value, and else as a number."""
    brief = quantity.expr is not None and not quantity.expr.free_symbols and len(str(quantity.expr)) < 12
    return quantity.expr if brief or quantity.decimal is None else number(quantity, "nearest")


def at_lambda(bound: Bound) -> str:
    return say(" at λ = {}", number(bound.lam)) if bound.lam and bound.lam.decimal else ""


def conditions(bound: Bound) -> Fields:
    return Fields([(label_of(c.name), c.status, c.text) for c in bound.conditions])


def failing(condition: Condition) -> str:
    """The label of a row that says why a condition fails."""
    return f"{label_of(condition.name) or 'a condition'} fails"


def remedies(bound: Bound) -> list[Block]:
    failed = [c for c in bound.conditions if c.status == "fails"]
    return [Fields([(failing(c), c.remedy or c.text) for c in failed], len(failed))] if failed else []


# The long answer


def document(answer: Answer) -> list[Block]:
    """The long answer, with a section for each bound."""
    is_efficient = answer.regime is None or answer.regime.name in ("efficient", "slow")
    blocks: list[Block] = [] if is_efficient else _regime(answer)
    for entry in answer.uppers:
        blocks += _derived(answer, entry) if entry.method.is_symbolic else _computed(answer, entry)
    for entry in answer.lowers:
        blocks += _from_below(answer, entry) if entry.method.claim == "lower" else []
    blocks += derived(answer.levels)
    offers = [Paragraph(f"--method {method.key} {gain}, and takes longer.") for method, gain in answer.offers]
    if not any(bound.upper or bound.lower for _, bound in answer.entries):
        return [*blocks, *offers]
    for method, bound in answer.entries:
        if method.claim == "lower" and bound.about == "some-process" and answer.subject is None:
            blocks += _some_process(bound)
    return [*blocks, *(_regime(answer) if is_efficient else []), *offers, Paragraph(counting(answer), quiet=True)]


def _regime(answer: Answer) -> list[Block]:
    return [Paragraph(say("{}: {}.", REGIMES[answer.regime.name], answer.regime.reason))] if answer.regime else []


def runtime(bound: Bound) -> str:
    if bound.upper and bound.deviation:
        mean, spread = figure(bound.upper.decimal, digits=9), figure(bound.deviation.decimal)
        return say("E[T] = {} to nine digits{}, with a standard deviation of {}", mean, at_lambda(bound), spread)
    lower, upper = bound.lower and number(bound.lower, "down"), bound.upper and number(bound.upper)
    if lower and upper:
        return say("{} ≤ E[T] ≤ {}{}", lower, upper, at_lambda(bound))
    if lower:
        return say("E[T] ≥ {}{}", lower, at_lambda(bound))
    return say("E[T] ≤ {}{}", upper, at_lambda(bound)) if upper else status(bound)


def budget(answer: Answer, bound: Bound) -> str:
    """The budget as a number, or else as a multiple of the bound on E[T] with its order. It is empty without one."""
    if not (found := bound.budget):
        return ""
    confidence = answer.parameters["confidence"]
    if found.decimal or bound.restarts is None:
        is_short = confidence.decimal and len(confidence.decimal) < 12
        claim = say("T ≤ {} with probability ≥ {}", number(found), confidence.decimal if is_short else confidence.expr)
        return say("{} (a smaller budget may do)", claim) if bound.deviation and not found.exact else claim
    most = say("{} times the bound on E[T]", S.Exp1 * bound.restarts)
    if found.order is None:
        return say("T ≤ {}, with probability at least {}", most, confidence.expr)
    return say("T = O({}) with probability at least {}, as T ≤ {}", found.order, confidence.expr, most)


def _computed(answer: Answer, entry: Entry) -> Iterator[Block]:
    """The section of a bound that is only a number. What the derived bound has shown already is left out."""
    (method, bound), lead = entry, answer.lead
    yield Heading(bound.source if lead else bound.source + for_subject(answer), status(bound))
    if not (bound.upper or bound.lower):
        yield from (Paragraph(c.remedy) for c in bound.conditions if c.remedy)
        return
    rows = [("runtime", say("{} (coarsened)", runtime(bound)) if bound.coarsened else runtime(bound))]
    rows += [("budget", budget(answer, bound))] if bound.budget else []
    if bound.worst_case_at_least:
        slowest = number(bound.worst_case_at_least, "down")
        rows.append(("slowest", say("some process that meets G1 and G2 has E[T] ≥ {}", slowest)))
    yield Fields(rows if lead else [*rows, *_parameters(answer, bound)], 1)
    shared = [c for c in bound.conditions if lead and c in lead.bound.conditions]
    own = [(label_of(c.name), c.status, c.text) for c in bound.conditions if c not in shared]
    labels = sorted({label_of(c.name) or "others" for c in shared})
    yield Fields([(", ".join(labels), "", "as above"), *own] if shared else own)
    yield Paragraph(" ".join([*bound.notes, *credit(method)]))


def _from_below(answer: Answer, entry: Entry) -> Iterator[Block]:
    method, bound = entry
    yield Heading(bound.source if answer.uppers else bound.source + for_subject(answer), status(bound))
    if not (lower := bound.lower):
        yield from remedies(bound)
        return
    rows = [("runtime", runtime(bound))] if lower.decimal else []
    if lower.expr is not None:
        rows.append(("closed form" if rows else "runtime", say("E[T] ≥ {}", lower.expr)))
    if lower.order is not None and bound.asymptotic:
        rows.append(("order", say("Ω({}), so {}", lower.order, bound.asymptotic.text)))
    if bound.valid_if:
        rows.append(("valid if", listed(bound.valid_if)))
    yield Fields(rows if answer.uppers else [*rows, *islice(_parameters(answer, bound), 1)], 1)
    yield conditions(bound)
    hints = [c.remedy for c in bound.conditions if c.status == "undecided" and c.remedy]
    yield Paragraph(listed([*hints, *bound.notes, *credit(method)], " "))


def _derived(answer: Answer, entry: Entry) -> Iterator[Block]:
    method, bound = entry
    name = f"{bound.source} (your theorem)" if method.whose == "user" else bound.source
    yield Heading(name + for_subject(answer), status(bound))
    yield from remedies(bound)
    headline = list(_headline(answer, bound))
    if rows := [*headline, *_forms(entry), *_parameters(answer, bound), *_split(entry)]:
        yield Fields(rows, len(headline) if bound.upper else 0)
    yield conditions(bound)
    hints = [c.remedy for c in bound.conditions if c.status == "undecided" and c.remedy and bound.upper]
    yield from map(Paragraph, dict.fromkeys([*hints, *bound.notes, *credit(method)]))


def _headline(answer: Answer, bound: Bound) -> Iterator[tuple[str, str]]:
    """The numbers, or else the short forms, as in the default answer."""
    least, upper, short = bound.lambda_min, bound.upper, bound.short
    if least and least.decimal:
        yield "population", population(bound, number(least))
    elif least and short and short.population is not None:
        yield "population", listed([brief(short.population), *bound.lambda_if], " and ")
    elif least and least.expr is not None:
        yield "population", population(bound, least.expr if least.simple is None else least.simple)
    if upper and upper.decimal:
        yield "runtime", runtime(bound)
    elif short:
        yield "runtime", _short_form(bound, short, ())
    if upper and upper.order is not None:
        yield "order", order(answer, bound)
    if bound.budget:
        yield "budget", budget(answer, bound)
    if upper and bound.asymptotic:
        yield "in short", bound.asymptotic.text


def _short_form(bound: Bound, short: Short, on_lambda: Sequence[Relation]) -> str:
    """The short runtime with its names, and with what it asks for beyond the range of the closed form."""
    further = [*on_lambda, *[relation for relation in short.valid_if if relation not in bound.valid_if]]
    text = say("E[T] ≤ {}", brief(short.runtime))
    text = say("{} if {}", text, listed(map(brief, further), " and ")) if further else text
    return _unless_endless(say("{}, where {}", text, names_in(short)) if short.names else text)


def names_in(short: Short) -> str:
    return listed(say("{} = {}", brief(x), brief(value)) for x, value in short.names.items())


def order(answer: Answer, bound: Bound) -> str:
    assert bound.upper
    growth = bound.lambda_min.order if bound.lambda_min else None
    size = " for every λ" if bound.delta is None else f" for every λ that meets {_size_name(bound)}"
    if growth is not None and growth != 1:
        size = say(" for λ = Ω({})", growth)
    of_the_form = bound.short and bound.short.order  # which stands beside it, and may be larger than that of the sums
    return say("O({}){}{}", bound.upper.order if of_the_form is None else of_the_form, size, constants(answer, bound))


def population(bound: Bound, least: object) -> str:
    if any(relation.rel_op == "==" and relation.lhs == LAM and relation.rhs.is_number for relation in bound.lambda_if):
        return say("λ = {} works", least)
    return listed([say("λ ≥ {}", least), *bound.lambda_if], " and ")


def constants(answer: Answer, bound: Bound) -> str:
    """What the order takes as fixed or as large, and the case that it is for."""
    given = {name: q for name, q in answer.parameters.items() if q.decimal}
    parts = [
        say("{} = {}", symbol(x), short(given[x])) if x in given else say("{} constant", symbol(x))
        for x in bound.constants
    ]
    parts += [say("{} large", symbol(x)) for x in bound.large]
    fixed = say(", with {}", listed(parts)) if parts else ""
    return say("{}, if {}", fixed, listed(bound.order_if, " and ")) if bound.order_if else fixed


def _size_name(bound: Bound) -> str:
    return next(c.name for c in bound.conditions if c.role == "population")


def _unless_endless(formula: str) -> str:
    """The formula, unless it is a sum of computed fractions whose numbers fill lines."""
    return "has numbers too long to read; --format json has it" if re.search(r"\d{80}", formula) else formula


def _forms(entry: Entry) -> Iterator[tuple[str, str]]:
    bound = entry.bound
    least, upper, short = bound.lambda_min, bound.upper, bound.short
    if upper and upper.expr is not None:
        if upper.decimal and short and short.runtime.free_symbols:
            yield "short form", _short_form(bound, short, [] if short.population is None else [short.population])
        if upper.simple not in (upper.expr, short and short.runtime):
            yield "simple form", _unless_endless(say("E[T] ≤ {}", upper.simple))
        kind = "the sum exactly" if upper.exact else "an upper bound on the sum"
        yield "closed form", _unless_endless(say("{} ({})", upper.expr, kind))
        is_shown = short and short.population is not None and least and short.population.rhs == least.expr
        if least and least.expr is not None and (least.decimal or not is_shown):
            asks_for_more = entry.method.whose == "user" and any(relation.has(LAM) for relation in bound.valid_if)
            yield f"λ by {_size_name(bound)}" if asks_for_more else "least λ", say("{}", least.expr)
    if bound.valid_if and upper:
        yield "valid if", listed(bound.valid_if)


def _parameters(answer: Answer, bound: Bound) -> Iterator[tuple[str, str]]:
    named = [("δ", bound.delta), ("γ0", bound.gamma0), ("γ1", bound.gamma1), ("ψ0", bound.psi0), ("z*", bound.z_min)]
    named += answer.parameters.items()
    named = [(name, q) for name, q in named if not (q and not q.decimal and isinstance(q.expr, Dummy))]
    parts = [
        say("{} {} {}", GREEK.get(name, name), "=" if q.exact or q.decimal else "≥", short(q))
        for name, q in named
        if q and (q.decimal or q.expr is not None) and name not in NOT_PARAMETERS
    ]
    if bound.lam and not bound.lam.decimal and bound.lam.expr != LAM:
        parts.append(say("λ = {}", bound.lam.expr))
    if parts:
        yield "with", listed(parts)
    if answer.subject and (least := answer.parameters.get("pressure_min")):
        sentence = "must be above {}" if least.decimal or least.exact else "suffices above {}"
        yield "pressure", say(sentence, number(least) if least.decimal else least.expr)


def _level(cost: LevelCost) -> str:
    if not cost.indices:
        return f"j = {cost.level}"
    (outer, row), (inner, column) = cost.indices
    return f"({outer}, {inner}) = ({row}, {column})"


def _split(entry: Entry) -> Iterator[tuple[str, str]]:
    bound = entry.bound
    if bound.upper and bound.upper.decimal and bound.waiting and bound.takeover:
        for label, part, meaning in (
            ("waiting", bound.waiting, "Σ 1/z_j"),
            ("takeover", bound.takeover, "the logarithms" if entry.method.whose == "paper" else "the other terms"),
        ):
            yield label, say("{} ({}), from {}", number(part), percent(float(part.value / bound.upper.value)), meaning)
    if bound.costliest:
        yield "costliest", listed(f"{_level(cost)} ({percent(cost.share)})" for cost in bound.costliest)


def _some_process(bound: Bound) -> Iterator[Block]:
    time, text = bound.worst_case_at_least, ""
    if time and time.decimal and time.value > 0:
        open_ = [condition.text for condition in bound.conditions if condition.status == "undecided"]
        start = say("Unless a condition fails ({}), some", listed(open_, "; ")) if open_ else "Some"
        text = say("{} process that meets G1 and G2 has E[T] ≥ {}{}.", start, number(time, "down"), at_lambda(bound))
    elif time and time.decimal:
        text = "Its logarithms are negative here, so it says nothing."
    elif time:  # it has nothing to show while a symbol is free
        return
    else:
        text = say("It does not apply: {}.", listed((c.text for c in bound.conditions if c.status == "fails"), "; "))
    yield Heading(f"{bound.source}, a slow process's time")
    yield Paragraph(say("{} That is no lower bound for your algorithm.", text) if time and time.decimal else text)


# The levels of a fitness function: those that were derived, and those that a check observed


def percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else "over 99.9%" if 0.999 < share < 1 else f"{100 * share:.1f}%"


def _chosen(count: int, cost: Callable[[int], float]) -> Iterator[int | None]:
    """Of many rows, the first, the last and the costliest. None stands for those that are left out."""
    places = set(range(count))
    if count > _ALL_UP_TO:
        places = {*range(_ENDS), *range(count - _ENDS, count), *heapq.nlargest(_COSTLIEST, places, key=cost)}
    for place in sorted(places):
        if place and place - 1 not in places:
            yield None
        yield place


def _counted(count: object, thing: str) -> str:
    return say("{} {}", count, thing if str(count) == "1" else f"{thing}s")


def _derived_row(row: DerivedLevel) -> tuple[str, ...]:
    start = str(row.level), say("{}", figure(row.fitness, digits=8)), say("{}", figure(row.points, digits=3))
    if row.s is None or row.share is None:
        return *start, "target", "", "", ""
    return *start, say("{}", figure(row.s, "down")), row.hardest or "", str(row.flips), percent(row.share)


def derived(levels: Sequence[DerivedLevel]) -> list[Block]:
    if not levels:
        return []
    header = "level", "fitness", "strings", "s_j", "hardest", "flips", "share"
    places = list(_chosen(len(levels), lambda place: levels[place].share or 0))
    rows = [("…", *[""] * (len(header) - 1)) if place is None else _derived_row(levels[place]) for place in places]
    worst = max(levels, key=lambda row: row.share or 0)
    why = say(
        "Level {} costs most. From its hardest point, {}, the nearest better strings are {} away, in {}.",
        worst.level,
        worst.hardest,
        _counted(worst.flips, "flip"),
        _counted(figure(worst.ways, digits=3), "way"),
    )
    legend = (
        "Mutation leaves a level's hardest point least often, and needs so many flips there. The share is of Σ 1/s_j."
    )
    legend += f" JSON has all {len(levels)} levels." if None in places else ""
    return [Heading("The derived levels"), Table(header, rows), Paragraph(why), Paragraph(legend, quiet=True)]


def _observed_row(row: ObservedLevel) -> tuple[str, ...]:
    interval = say("{} to {}", figure(row.low, "down", 2), figure(row.high, "up", 2))
    counts = str(row.mutations), str(row.left), say("{}", figure(row.chance, digits=2))
    return str(row.level), say("{}", figure(row.fitness, digits=8)), *counts, interval


def observed(levels: Sequence[ObservedLevel]) -> list[Block]:
    if not levels:
        return []
    header: tuple[str, ...] = "level", "fitness", "mutations", "went up", "chance", "99% interval"
    places = list(_chosen(len(levels), lambda place: levels[place].mutations))
    rows = [("…", *[""] * (len(header) - 1)) if place is None else _observed_row(levels[place]) for place in places]
    if levels[0].level is None:
        header, rows = header[1:], [row[:1] + row[2:] if row[0] == "…" else row[1:] for row in rows]
    legend = "These are averages over the points that the runs met. The hardest point of a level may be worse."
    legend += f" JSON has all {len(levels)} that were met." if None in places else ""
    return [
        Heading("The chance of leaving each level upward, estimated"),
        Table(header, rows),
        Paragraph(legend, quiet=True),
    ]


def of_steps(derivation: Sequence[Step]) -> list[Block]:
    """The paper's five steps, for `--steps`."""
    blocks: list[Block] = []
    for number, step in enumerate(derivation, 1):
        blocks.append(Heading(f"Step {number}. {step.title}"))
        blocks += [
            Paragraph(x.reason) if x.right is None else Equation(x.left, x.relation, x.right, x.reason)
            for x in step.lines
        ]
    return blocks
