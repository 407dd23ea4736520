"""What is known of a process, each item with its status and its reason. No theorem is chosen yet.

`algorithms` writes `Facts`, and every method reads them. They come in two kinds. Either G1 and G2 are known, as
`levels`. Or the process is a GA, and its `Operators` hold s_j, p0, ε and the selection's curve, from which `reduction`
derives G1 and G2. The protocols describe the exact probabilities that the sharper methods use where there are any.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Protocol, TypeVar, cast

from flint import arb
from sympy import Expr, Integer, S, Symbol

from boundcalc.components.selections.rule import SelectionRule
from boundcalc.formula.symbols import LAM, own_symbol, symbols_in
from boundcalc.model.levels import Context, Hypothesis, Levels
from boundcalc.model.manuscripts import Account, CurveArgument
from boundcalc.model.records import Condition, DerivedLevel, Quantity
from boundcalc.model.types import ByLevel, Values

GAMMA, PRESSURE = own_symbol("gamma"), own_symbol("pressure")  # the variables of a selection's curve
T = TypeVar("T")
ELITISM = Condition(
    "elitism", "fails", "no parent stays", "Under plus selection parents stay, so no bound for non-elitist GAs holds."
)


class Finding(NamedTuple):
    """A statement on an operator, with its status. It becomes a `Condition` once a corollary names it, as M1 or C1."""

    status: Literal["holds", "assumed", "fails"]
    text: str
    remedy: str = ""

    def named(self, name: str) -> Condition:
        return Condition(name, self.status, self.text, self.remedy)


class Kernel(Protocol):
    """Exact probabilities of a problem on n bits, whose level j is its fitness. Each falls as j grows.

    Each is a ball, whose lower end is a lower bound.
    """

    def moves(self, n: int, p: arb, j: int) -> tuple[arb, arb]:
        """The probabilities that bitwise mutation at a rate p ≤ 1/2 goes up from j, and that it does not go down."""

    def crossed(self, most: arb, best: arb) -> tuple[arb, arb]:
        """The probabilities that a mask's child is in A_≥j and in A_≥j+1, if those of each parent are as given."""

    def start(self, n: int, j: int) -> arb:
        """The probability that a uniform string is fitter than j."""

    def skipped(self, n: int) -> tuple[int, ...]:
        """The levels up to which a uniform start nearly always gets."""


class LevelKernel(Protocol):
    """How mutation moves between the levels, counted from 0, in numbers. Use it inside `precision`."""

    def least(self, level: int, goal: int) -> arb:
        """Bound the probability of landing on `goal` or higher from below, for all points on `level` or higher."""

    def most(self, level: int, goal: int) -> arb:
        """Bound the same probability from above, for all points on `level` or lower."""


class Lumping(NamedTuple):
    """Sets of strings on which mutation is a Markov chain. The first is the target, and their `levels` never rise.

    `start` has the probabilities for a uniform string, and `rows` those for a mutant from each set but the target.
    """

    names: Sequence[str]
    levels: Sequence[int]
    start: Sequence[arb]
    rows: Sequence[Sequence[arb]]


class Strings(Protocol):
    """The GA's problem on n bits and its mutation, where all symbols have values. What is not known is None."""

    n: int

    @property
    def may_have_kernel(self) -> bool:
        """Whether `kernel` will give one, unless that is too much work."""

    def law(self, most: int) -> list[arb] | None:
        """For each r up to `most`, the probability that just r given bits flip. Use it inside `precision`."""

    def census(self) -> list[int] | None:
        """The number of strings on each level."""

    def kernel(self) -> LevelKernel | None:
        """The kernel, for the points that mutation must keep: those below A_m, or all if crossover is credited."""

    def has_lumping(self, is_one_plus_one: bool) -> bool:
        """Whether there is a `lumping`, for the (1+1) EA or for any EA with one parent."""

    def lumping(self) -> Lumping:
        """Its balls have the precision that is in force."""


@dataclass(frozen=True, kw_only=True)
class OnStrings:
    """A GA on n bits, whose mutation treats all sets of r bits alike, and whose first population is uniform."""

    n: Expr
    mutation: str  # its title
    is_mutation_claimed: bool  # the user has described it by an s_j or a p0, and may mean another
    copies: Callable[[int], Expr]  # bounds the chance that no bit flips from above, for all n from this size on
    most_flips: int | None  # as in `Mutation`
    optima: Expr | None  # the most points that the last level has
    is_optima_claimed: bool
    pinned: frozenset[Symbol]  # `optima` holds only at the values of these symbols
    selection: SelectionRule | None  # as it is without noise
    strings: Callable[[Values], Strings]

    @property
    def is_for_one_size(self) -> bool:
        return bool(self.pinned & symbols_in(self.n))


@dataclass(frozen=True, kw_only=True)
class Reproduction:
    """All that M3 or C4 speaks of: the selection's curve b(γ) with its pressure, pc, ε and p0."""

    context: Context
    selection: str
    rule: SelectionRule | None  # None where the curve is all that is known of the selection, as under noise
    curve: Expr  # the selection's b, in GAMMA and PRESSURE
    argument: CurveArgument  # for a written proof
    pressure: Expr | None  # None where it is ours to choose
    is_mu_given: bool
    pc: Expr
    always_crosses: bool
    p0: Expr
    epsilon: Expr | None
    ranges: tuple[Hypothesis, ...] = ()  # of the symbols, in which these operators exist
    findings: tuple[Condition, ...] = ()  # what the curve rests on
    has_pressure: bool = True  # if not, it is taken as 1
    has_default_pressure: bool = False  # which was chosen with the curve
    is_in_lemmas: bool = True  # whether the paper's lemmas, or their argument for any concave curve, are cited
    scale: Values = field(default_factory=dict)  # the bounds on the fitness that were put into the curve
    p0_factor: Expr = S.One  # a constant factor of p0
    pinned: frozenset[Symbol] = frozenset()  # as in `Levels`

    @property
    def truncates(self) -> bool:
        """Whether the parents are the best μ."""
        return self.rule is not None and self.rule.truncates


class Trap(NamedTuple):
    """The user's claims on a deceptive region: the most probability that an offspring is in it, if its parent is and
    if it is not."""

    stay: Expr
    enter: Expr


class Best(NamedTuple):
    """A selection that keeps the best `mu`: of the offspring, or if it `is_elitist`, of those and their parents."""

    mu: Expr
    is_elitist: bool
    is_noisy: bool


@dataclass(frozen=True, kw_only=True)
class Operators:
    """What is known of a GA's mutation, selection and crossover."""

    reproduction: Reproduction
    pressure: Expr | None = None  # the one in use. It is None only if some condition fails whatever it is
    start: Expr | None = None  # n0, if p0 grows with n and M3 or C4 is decided with its value at n0
    s: ByLevel
    chi: Expr | None
    upgrade: Finding  # on s_j
    survival: Finding  # on p0
    crossover: Finding  # on ε
    further: tuple[Condition, ...]  # what else the operators rest on, such as a claimed curve
    ranges: tuple[Hypothesis, ...]  # the problem's
    reason: str  # why the problem has these levels and s_j
    target: str | None  # a remark, where the last level holds all local optima
    fixed: frozenset[Symbol]  # as in `Levels`
    exist_at: Callable[[Values], bool]  # whether all operators stay in their ranges at these values
    masks: Kernel | None  # known where ε is ours
    kernel: Kernel | None  # known where s_j and p0 are ours, under the usual mutation
    on_strings: OnStrings | None = None
    unordered: tuple[Condition, ...] = ()  # what fails for a bound that needs the s_j in the order of their levels
    trap: Trap | None = None  # with one, s_j, p0 and the order of the levels are for points outside it
    best: Best | None = None  # where the user has given μ or λ/μ


class Sampling(NamedTuple):
    """UMDA on n bits, which learns from the best μ. With `limits_mu`, all this needs 2 ≤ μ ≤ n.

    For n, μ and j, `chances` gives lower bounds on the probabilities that an offspring is above level j, and that it is
    on it or above. For n, `margin` is the most that the next bit's probability can be.
    """

    n: Expr
    mu: Expr
    kernel: Kernel
    chances: Callable[[int, int, int], tuple[arb, arb]]
    margin: Callable[[int], arb]
    limits_mu: bool


@dataclass(frozen=True, eq=False)
class Facts:
    """The process has m levels from `first` on. G1 and G2 are known as `levels`, or else follow from the `operators`.

    `subject` names the algorithm, and is None for a process of which only G1 and G2 are known. `formulas` are all that
    define it. `notes` are on the question, for an answer that has a derivation. `derived` gives the levels of a
    user's fitness function. With an `obstacle` nothing is known, and it says why. A written proof needs an `account`.
    If the runs have other levels than these, `places` gives for each of theirs those of these that cover it.
    """

    subject: str | None
    context: Context
    parameters: Mapping[str, Quantity]
    m: Expr
    first: Expr
    formulas: tuple[ByLevel, ...]
    levels: Levels | None = None
    operators: Operators | None = None
    sampling: Sampling | None = None
    notes: tuple[str, ...] = ()
    derived: Callable[[], tuple[DerivedLevel, ...]] = tuple
    obstacle: Condition | None = None
    account: Callable[[], Account] | None = None
    places: Callable[[], Sequence[Sequence[int]]] | None = None
    _work: dict[Hashable, object] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, levels: Levels, subject: str | None, parameters: Mapping[str, Quantity], account: Account) -> Facts:
        """Collect the facts of a process whose G1 and G2 are known."""
        m, first = levels.m, levels.first
        formulas = levels.z, m, first, levels.delta, levels.gamma0
        return cls(subject, levels.context, parameters, m, first, formulas, levels, account=lambda: account)

    @property
    def missing(self) -> list[Symbol]:
        """The symbols, but for λ, that need a value before there is any number."""
        return sorted(symbols_in(*self.formulas) - self.context.values.keys() - {LAM, GAMMA, PRESSURE}, key=str)

    @property
    def unordered(self) -> tuple[Condition, ...]:
        """As in `Operators`. The levels of any other process are in order."""
        return self.operators.unordered if self.operators else ()

    @property
    def is_elitist(self) -> bool:
        """Whether parents stay. Then ELITISM is an `obstacle` to every bound for the paper's Algorithm 1."""
        return bool(self.operators and self.operators.best and self.operators.best.is_elitist)

    def shared(self, key: Hashable, work: Callable[[], T]) -> T:
        """Do some work on these facts once, and keep its result for all the methods that need it."""
        if key not in self._work:
            self._work[key] = work()
        return cast(T, self._work[key])

    def at_population(self, lam: int) -> Facts:
        """The same process, where λ was left open. A pressure that was chosen for it stays."""
        context = replace(self.context, values={**self.context.values, LAM: Integer(lam)}, lam=Integer(lam))
        levels, operators = self.levels and replace(self.levels, context=context), self.operators
        if operators:
            reproduction = replace(operators.reproduction, context=context, pressure=operators.pressure)
            operators = replace(operators, reproduction=reproduction)
        return replace(self, context=context, levels=levels, operators=operators)
