"""The frozen records that an answer is made of. Methods fill them in, and reports print them.

An `Answer` has an `Entry` for each method, which pairs its `Declaration` with its `Bound`. A bound is made of
`Quantity`s, each with a closed form, an order and a certified value, and of the `Condition`s that it rests on. The
records of a simulation and of a sweep come last. This file needs no SymPy, so that the simulator's workers can load it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from boundcalc.model.certificates import Certificate, WindowCertificate
from boundcalc.model.errors import Advice, InputError

if TYPE_CHECKING:
    from sympy import Basic, Expr, Symbol

    from boundcalc.model.types import Relation, Values


About = Literal["every-process", "some-process", "algorithm"]
# Where a condition comes from:
#     given       the question makes no sense without it, as with an assumption or an operator's own range;
#     needed      G1 and G2 rest on it;
#     theorem     the theorem asks for it besides;
#     population  it is G3 or its like, which a large enough λ meets;
#     range       it is 0 < z_j ≤ 1, with the ranges of δ and γ0;
#     case        a derivation took this case, and left the others out.
Role = Literal["given", "needed", "theorem", "population", "range", "case"]


@dataclass(frozen=True, repr=False)
class Quantity:
    """A closed form, its order of growth and its certified value. What does not exist is None.

    `expr` is the quantity itself if `exact`, and otherwise a bound on the safe side. `simple` is a shorter such bound.
    `value` is an int or an mpmath number, and `decimal` is the same as text. Both are rounded to the safe side.
    """

    expr: Expr | None = None
    order: Expr | None = None
    value: Any = None
    decimal: str | None = None
    exact: bool = True
    simple: Expr | None = None

    def _number(self) -> Any:
        if self.value is None:
            raise InputError("this quantity has no value while a symbol is free", "Give one with .subs(n=100).")
        return self.value

    def __float__(self) -> float:
        return float(self._number())

    def __int__(self) -> int:
        return int(self._number())

    def __format__(self, spec: str) -> str:
        return format(self.value if isinstance(self.value, int) else float(self), spec) if spec else repr(self)

    def __lt__(self, other: Any) -> bool:
        return self._number() < getattr(other, "value", other)

    def __le__(self, other: Any) -> bool:
        return self._number() <= getattr(other, "value", other)

    def __gt__(self, other: Any) -> bool:
        return self._number() > getattr(other, "value", other)

    def __ge__(self, other: Any) -> bool:
        return self._number() >= getattr(other, "value", other)

    def __repr__(self) -> str:
        return self.decimal or str(self.expr)

    def _repr_latex_(self) -> str:
        import sympy

        shown = self.decimal or ("None" if self.expr is None else sympy.latex(self.expr, ln_notation=True))
        head, _, exponent = shown.partition("e") if self.decimal else (shown, "", "")
        return f"${head}" + (rf" \cdot 10^{{{int(exponent)}}}$" if exponent else "$")


@dataclass(frozen=True)
class Condition:
    """A premise of a bound with its status: it `holds` if we checked it, and is `assumed` if we take the user's word.

    A result has the `advice` put into words at the end of the `remedy`. An undecided condition may have relations
    `if_met`, under which it is known to hold for large sizes.
    """

    name: str
    status: Literal["holds", "assumed", "undecided", "fails"]
    text: str
    remedy: str = ""
    role: Role = field(default="needed", repr=False)
    advice: Advice | None = field(default=None, repr=False)
    is_in_range: bool = field(default=True, repr=False)  # whether `valid_if` implies it
    if_met: tuple[Relation, ...] = field(default=(), repr=False)

    @property
    def is_unshown(self) -> bool:
        """Whether it is undecided, and `valid_if` does not imply it either, so that an answer must name it."""
        return self.status == "undecided" and not self.is_in_range


# What a condition is on, where its name does not say so as "noise", "n" and "Jump" do.
_TOPICS = {"stable": "holding a level", "size": "the work", "rate": "the mutation rate", "case": "the free symbols"}
_TOPICS |= {"range": "the probabilities", "sequence": "the z_j", "threshold": "the error threshold", "λ even": "λ"}
_TOPICS |= {
    "region": "the deceptive region",
    "concavity": "the curve",
    "elitism": "the selection",
    **dict.fromkeys(("GA", "process", "strings"), "the algorithm"),
}


def label_of(name: str) -> str:
    """A condition's name if a reader knows it from the paper, the docs or the question, and else nothing.

    Any other name is only a key for programs.
    """
    return name if re.fullmatch(r"[GMC]\d|.*[≤≥<>=≠].*|--assume|ranks|theorem|b\(γ\)", name) else ""


def called(name: str, article: str = "the ") -> str:
    """What a sentence calls the condition of this name.

    >>> called("M3"), called("stable"), called("noise"), called("pc", article="")
    ('M3', 'the condition on holding a level', 'the condition on the noise', 'condition on pc')
    """
    topic = _TOPICS.get(name, f"the {name}" if re.fullmatch("[a-z]{4,}", name) else name)
    return label_of(name) or f"{article}condition on {topic}"


def what_it_asks(condition: Condition) -> str:
    """A condition as a clause. If its name is a relation, that is the clause, and its text only says why."""
    return condition.name if set(condition.name) & set("≤≥<>=≠") else condition.text


class LevelCost(NamedTuple):
    """A level's z_j and its share of the bound, as estimates. A level with two `indices` has their values by name."""

    level: int
    z: str
    share: float
    indices: tuple[tuple[str, int], ...] = ()


class DerivedLevel(NamedTuple):
    """A level of a fitness function. Of its `points`, mutation leaves the `hardest` upward least often: with `s`.

    The nearest better points are `flips` away from that one, in so many `ways`. `share` is its part of Σ 1/s_j, as an
    estimate. The last level has none of these. The numbers that may be huge or tiny are decimals.
    """

    level: int
    fitness: str
    points: str
    s: str | None = None
    hardest: str | None = None
    flips: int | None = None
    ways: str | None = None
    share: float | None = None


class Line(NamedTuple):
    """A line of a derivation: `left relation right`, because of `reason`. With no relation, only the sentence."""

    reason: str
    left: Expr | None = None
    relation: str = ""
    right: Expr | None = None


class Step(NamedTuple):
    title: str
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Asymptotic:
    """The sentence for a paper. `lam` is the order of the λ in use, and `runtime` that of the bound at such a λ.

    It holds from the size `n0` on, which is a decimal, or None while other symbols are free. It needs `only_if` too.
    """

    lam: Expr
    runtime: Expr
    n0: str | None
    text: str
    only_if: tuple[Relation, ...] = ()

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Short:
    """A bound's short forms as they are printed: if `population` and `valid_if` hold, E[T] is at most `runtime`.

    Long constants stand in them by their `names`, and the values of the `fixed` symbols are put in. `population` is
    None if it is not known in symbols. `order` is that of the runtime, which takes the `constants` as fixed, and
    `order_at_lambda_min` is its order at the least population. Where no formula for the least probability is known,
    `least` has the symbol that stands for it, and what it is the least value of: z* and γ0·s_j, for example.
    `valid_if` is for any λ. If the user gave one and a size is free, `valid_at_lambda` adds the limits on the sizes
    within which that λ suffices.
    """

    population: Relation | None
    runtime: Expr
    valid_if: tuple[Relation, ...]
    names: Values = field(default_factory=dict)
    fixed: Values = field(default_factory=dict)
    order_at_lambda_min: Expr | None = None
    order: Expr | None = None
    constants: tuple[Symbol, ...] = ()
    least: tuple[Expr, Expr] | None = None
    valid_at_lambda: tuple[Relation, ...] = ()


@dataclass(frozen=True)
class Bound:
    """What one method says. `upper` and `lower` bound E[T], and are None if a condition fails.

    It is `about` every process that meets G1 and G2, about some such process, or about the described algorithm alone.
    `lambda_if` is what a λ must meet besides λ ≥ `lambda_min`, and `order_if` the case that the orders are for.
    Those take n to be large, and with it the symbols in `large`.

    `ceiling` lets runs test `lower`, which also bounds the mean of min(T, c) with `ceiling` added where T > c.
    `refuted` says why the claims that it assumes cannot all be true, if another bound shows that.
    `upper_short` and `lambda_min_short` are the `short` forms with all names written out, which hold if `short_if`
    does.
    """

    source: str
    conditions: tuple[Condition, ...]
    lambda_min: Quantity | None = None
    lam: Quantity | None = None
    upper: Quantity | None = None
    delta: Quantity | None = None
    gamma0: Quantity | None = None
    z_min: Quantity | None = None
    waiting: Quantity | None = None
    takeover: Quantity | None = None
    worst_case_at_least: Quantity | None = None
    budget: Quantity | None = None
    coarsened: bool = False
    valid_if: tuple[Relation, ...] = ()
    constants: tuple[str, ...] = ()
    costliest: tuple[LevelCost, ...] = ()
    notes: tuple[str, ...] = ()
    steps: tuple[Step, ...] = field(default=(), repr=False)
    about: About = "every-process"
    lambda_if: tuple[Relation, ...] = ()
    order_if: tuple[Relation, ...] = ()
    certificate: Certificate | WindowCertificate | None = field(default=None, repr=False)
    asymptotic: Asymptotic | None = None
    lower: Quantity | None = None
    ceiling: float | None = field(default=None, repr=False)
    refuted: str | None = None
    large: tuple[str, ...] = ()
    upper_short: Quantity | None = None
    lambda_min_short: Quantity | None = None
    short_if: tuple[Relation, ...] = ()
    short: Short | None = field(default=None, repr=False)
    gamma1: Quantity | None = None
    psi0: Quantity | None = None
    restarts: Expr | None = field(default=None, repr=False)  # a `budget` in symbols is e times this times `upper`
    deviation: Quantity | None = None  # the standard deviation of T, where `lower` and `upper` enclose the exact time

    @property
    def status(self) -> Literal["proven", "conditional", "not-applicable"]:
        statuses = {condition.status for condition in self.conditions}
        return "not-applicable" if "fails" in statuses else "conditional" if "undecided" in statuses else "proven"


def without_short_forms(bound: Bound) -> Bound:
    return replace(bound, upper_short=None, lambda_min_short=None, short_if=(), short=None)


def assumptions_of(bound: Bound) -> tuple[str, ...]:
    """The names of the user's claims that a bound rests on."""
    return tuple(condition.name for condition in bound.conditions if condition.status == "assumed")


def has_number(bound: Bound) -> bool:
    """Whether a bound has a value, from above or from below."""
    return any(side and side.decimal for side in (bound.upper, bound.lower))


def claims_of(bound: Bound) -> dict[str, str | None]:
    """A bound's values, as a certificate's file states them."""
    names = ("lam", "upper", "lower", "worst_case_at_least", "lambda_min", "budget")
    return {name: quantity.decimal for name in names if (quantity := getattr(bound, name))}


@dataclass(frozen=True)
class ReadFormula:
    """What an option or a symbol was read as.

    Of a list of `count` values, it has the first `entries` and some `further` formulas.
    """

    name: str
    entries: tuple[Basic, ...]
    count: int | None = None
    further: tuple[Basic, ...] = ()


class AsRead(NamedTuple):
    """The question's formulas before any value is put in, and notes on what might have been meant otherwise."""

    formulas: tuple[ReadFormula, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def chosen_rate(self) -> Basic | None:
        """The χ that was chosen because 1 is too high, or None."""
        return next((item.entries[0] for item in self.formulas if item.name == CHOSEN_RATE), None)


NOTHING_READ = AsRead()
CHOSEN_RATE = "chosen.chi"  # the name under which a χ of ours stands among the formulas
OUR_RATE = "χ was chosen, as 1 is too high."  # in a sweep
LOOKS = "evaluations_per_offspring"  # a parameter of an algorithm under noise


class Column(NamedTuple):
    """A `quantity` of a bound in a sweep: its name in a row, and its title in the table, if that shows it."""

    quantity: str
    name: str
    title: str


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """What a method says of itself. `key` names it in JSON, and `title` in a sentence.

    Its `claim` is an upper or a lower bound on E[T], both, or the exact value. `whose` result that is tells a reader
    what may be cited. If it `is_symbolic`, it has closed forms, and holds for a range of λ. Otherwise it is a number
    for one λ.
    """

    key: str
    title: str
    claim: Literal["upper", "lower", "both", "value"]
    whose: Literal["paper", "classical", "boundcalc", "user"]
    is_symbolic: bool
    gives_budgets: bool = False

    @property
    def is_derived(self) -> bool:
        """Whether it is an upper bound with a derivation."""
        return self.claim == "upper" and self.is_symbolic

    @property
    def columns(self) -> tuple[Column, ...]:
        """The method's columns in a sweep. The paper's λ is the row's own, and its slow process has no column."""
        name = self.key.replace("-", "_")
        is_plain = self.claim == "upper" and not self.is_symbolic
        key, title = ("budget", "budget") if is_plain else (f"{name}_budget", f"{self.key} budget")
        budget = [Column("budget", key, title)] if self.gives_budgets else []
        if self.whose == "paper":
            own = Column("lambda_min", "lambda_min", "least λ"), Column("lam", "lam", "λ")
            return (*own, Column("upper", name, self.title), *budget) if self.is_derived else ()
        has_least = self.is_derived and self.whose != "classical"
        columns = [Column("lambda_min", f"{name}_lambda_min", f"{self.key} least λ")] if has_least else []
        columns.append(Column("lam", f"{name}_lambda", f"{self.key} λ"))
        if self.claim == "value":
            own = Column("lower", f"{name}_lower", ""), Column("upper", name, self.title)
            return (*columns, *own, Column("deviation", f"{name}_deviation", ""), *budget)
        if self.claim != "upper":
            columns.append(Column("lower", f"{name}_lower", f"{self.key.replace('-', ' ')} lower"))
        if self.claim != "lower":
            columns.append(Column("upper", name, f"{self.key} upper" if self.claim == "both" else self.title))
        return (*columns, *budget)


class Entry(NamedTuple):
    method: Declaration
    bound: Bound


class Regime(NamedTuple):
    """On which side of the error threshold a setting is proven to be, and why."""

    name: Literal["efficient", "slow", "exponential", "open"]
    reason: str


class Offer(NamedTuple):
    """What a method would add, which was not asked for."""

    method: Declaration
    gain: str


@dataclass(frozen=True)
class Answer:
    """All that a report shows. `subject` names the algorithm, and is None for a process that only has levels.

    It has `levels` where they were derived from a fitness function. Only a default one has a `regime` and `offers`.
    Its `notes` are those of the lead that even a short answer must have.
    """

    subject: str | None
    parameters: Mapping[str, Quantity]
    entries: tuple[Entry, ...]
    read: AsRead = NOTHING_READ
    levels: tuple[DerivedLevel, ...] = ()
    regime: Regime | None = None
    offers: tuple[Offer, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def uppers(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.method.claim != "lower"]

    @property
    def about_the_process(self) -> list[Entry]:
        """The entries that speak of the process that was asked about, and not just of some process."""
        return [entry for entry in self.entries if entry.bound.about != "some-process"]

    @property
    def lowers(self) -> list[Entry]:
        return [entry for entry in self.about_the_process if entry.method.claim != "upper"]

    @property
    def lead(self) -> Entry | None:
        """The first bound that has a derivation."""
        return next((entry for entry in self.entries if entry.method.is_derived), None)

    @property
    def written_out(self) -> Entry | None:
        """The bound that a theorem states: the lead if it has a closed form, and else a lower one with a proof."""
        if (lead := self.lead) and lead.bound.upper and lead.bound.upper.expr is not None:
            return lead
        return next((entry for entry in self.lowers if entry.bound.lower and entry.bound.steps), None)

    @property
    def applies(self) -> bool:
        """Whether there is an upper bound, or a lower one where no other was asked for."""
        return any(e.bound.upper for e in self.uppers) if self.uppers else any(e.bound.lower for e in self.lowers)

    @property
    def bounds(self) -> dict[str, Bound]:
        """The bounds by their keys. A program may look at one alone, so each has the notes on the reading too."""
        return {
            method.key: replace(bound, notes=(*bound.notes, *self.read.notes), certificate=None, short=None)
            for method, bound in self.entries
        }


class LevelCurves(NamedTuple):
    """The parts of a bound by their names, each with an estimate for each of the `levels`."""

    levels: Sequence[int]
    parts: Mapping[str, Sequence[Any]]
    are_ordered: bool = True


# What a simulation found, and the rows of a sweep


class Violation(NamedTuple):
    """A claim that the runs refute: a condition on a level, or else a bound or a claim on the deceptive region.

    A bound that was `claimed` to be above the `observed` mean is a lower one.
    """

    name: str
    level: int | None
    claimed: float
    observed: float
    trials: int


class ObservedLevel(NamedTuple):
    """Of so many `mutations` of points with this fitness, so many `left` it upward. It is an estimate, with its 99%
    interval, for the points that the runs met. `level` is None where the levels are not known."""

    level: int | None
    fitness: str
    mutations: int
    left: int
    chance: float
    low: float
    high: float


class RunTime(NamedTuple):
    """The `time` is T if the run `finished`. Otherwise it was cut off there, and T is larger."""

    time: int
    finished: bool


@dataclass(frozen=True)
class Simulation:
    """`mean` is None unless every run finished, and then the interval `ci` for E[T] has no upper end.

    `mean_at_least` counts a cut-off run as what it had used. `audited` names the conditions that were tested, and
    `tested` the bounds: those that are about the process that ran. If `workers_died`, that is why it is `interrupted`.

    For a user's fitness function it has the observed `levels`. `notes` say what the question left to the simulator.

    `times` are in the order of the runs. With `work_spent`, a default check had no work left for more or longer ones.
    """

    process: Literal["algorithm", "slowest"]
    lam: int
    runs: int
    finished: int
    mean: float | None
    mean_at_least: float
    ci: tuple[float, float | None]
    verdict: Literal["consistent", "inconclusive", "violated"]
    violations: tuple[Violation, ...]
    audited: tuple[str, ...]
    seed: int
    budget: int
    instance: str
    interrupted: bool
    tested: tuple[str, ...] = ()
    workers_died: bool = False
    levels: tuple[ObservedLevel, ...] = ()
    notes: tuple[str, ...] = ()
    times: tuple[RunTime, ...] = field(default=(), repr=False)
    work_spent: bool = False


class Reason(NamedTuple):
    """Why a row of a sweep lacks a value, or what else it needs to say. Rows may share the `summary`.

    `bound` is the key of the bound that it is about, if any.
    """

    bound: str | None
    summary: str
    detail: str = ""


class Standing(NamedTuple):
    """A bound's status in a row of a sweep, and the names of the claims that it `assumes`."""

    status: str
    assumes: tuple[str, ...]


@dataclass(frozen=True)
class SweepRow:
    """One point of a sweep. What does not exist is None, and `note` says why. `reasons` has every cause.

    `further` has the columns of the methods that have no field here, by their names. `runs`, `finished`,
    `mean_at_least` and `tested` are those of the point's `Simulation`. `bounds` has each one's standing, by its key.
    """

    value: str
    lambda_min: Quantity | None = None
    lam: Quantity | None = None
    level_based: Quantity | None = None
    sharp_lambda: Quantity | None = None
    sharp: Quantity | None = None
    budget: Quantity | None = None
    pressure: Quantity | None = None
    mean: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    verdict: str | None = None
    note: str | None = None
    further: Mapping[str, Quantity | None] = field(default_factory=dict, hash=False)
    runs: int | None = None
    finished: int | None = None
    mean_at_least: float | None = None
    tested: tuple[str, ...] = ()
    reasons: tuple[Reason, ...] = ()
    bounds: Mapping[str, Standing] = field(default_factory=dict, hash=False)
