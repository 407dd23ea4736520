"""What is known of a process, each item with its status and its reason. No theorem is chosen yet."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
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


class Finding(NamedTuple):
    """A statement on an operator. It becomes a condition once a corollary has given it a name."""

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
        """That bitwise mutation at the rate p ≤ 1/2 goes up from fitness j, and that it stays at j or above."""

    def crossed(self, most: arb, best: arb) -> tuple[arb, arb]:
        """That a mask's child is in A_≥j, and in A_≥j+1, if each parent is with these probabilities."""

    def start(self, n: int, j: int) -> arb:
        """That a uniform string is fitter than j."""

    def skipped(self, n: int) -> tuple[int, ...]:
        """The levels up to which a uniform start nearly always gets."""


class LevelKernel(Protocol):
    """How mutation moves between the levels, counted from 0, in numbers. Use it inside `precision`."""

    def least(self, level: int, goal: int) -> arb:
        """From below, the probability of landing on `goal` or higher, for every point on `level` or higher."""

    def most(self, level: int, goal: int) -> arb:
        """The same from above, for every point on `level` or lower."""


class Strings(Protocol):
    """The GA's problem on n bits and its mutation, where all symbols have values. What is not known is None."""

    n: int

    @property
    def may_have_kernel(self) -> bool:
        """It has one unless that is too much work."""

    def law(self, most: int) -> list[arb] | None:
        """By r up to `most`, the probability that r given bits flip, and no others. Use it inside `precision`."""

    def census(self) -> list[int] | None:
        """The number of strings on each level."""

    def kernel(self) -> LevelKernel | None:
        """For the points that mutation is relied on for: all where crossover is credited, and else those below A_m."""


@dataclass(frozen=True, kw_only=True)
class OnStrings:
    """A GA on strings of n bits, whose mutation treats all sets of r bits alike, and whose first population is uniform.

    The last level has at most so many `optima`, which may be the user's claim, or hold only at the values of the
    `pinned` symbols. `selection` is the rule as it is without noise. For a size, `copies` bounds the chance that no bit
    flips from above, for all n from there on. `most_flips` is as in `Mutation`. If the `mutation` of this title
    `is_mutation_claimed`, the user has described it by an s_j or a p0, and may mean another.
    """

    n: Expr
    mutation: str
    is_mutation_claimed: bool
    copies: Callable[[int], Expr]
    most_flips: int | None
    optima: Expr | None
    is_optima_claimed: bool
    pinned: frozenset[Symbol]
    selection: SelectionRule | None
    strings: Callable[[Values], Strings]


@dataclass(frozen=True, kw_only=True)
class Reproduction:
    """How the GA gets a good offspring from good parents: by selection, crossover and the survival of mutation.

    `curve` is the selection's b, in GAMMA and PRESSURE. `rule` is None where the curve is all that is known of it, as
    under noise, and `pressure` where it is ours to choose. `findings` are what the curve rests on, and `scale` has the
    bounds on the fitness that were put into it. `ranges` are those of the symbols in which these operators exist.

    `p0_factor` is a constant factor of p0, and `pinned` is as in `Levels`. The `argument` is for a written proof.
    """

    context: Context
    selection: str
    rule: SelectionRule | None
    curve: Expr
    argument: CurveArgument
    pressure: Expr | None
    is_mu_given: bool
    pc: Expr
    always_crosses: bool
    p0: Expr
    epsilon: Expr | None
    ranges: tuple[Hypothesis, ...] = ()
    findings: tuple[Condition, ...] = ()
    has_pressure: bool = True  # if not, it is taken as 1
    has_default_pressure: bool = False  # which was chosen with the curve
    is_in_lemmas: bool = True  # whether the paper's lemmas, or their argument for any concave curve, are cited
    scale: Values = field(default_factory=dict)
    p0_factor: Expr = S.One
    pinned: frozenset[Symbol] = frozenset()

    @property
    def truncates(self) -> bool:
        """Whether the parents are the best μ."""
        return self.rule is not None and self.rule.truncates


@dataclass(frozen=True, kw_only=True)
class Operators:
    """A GA: its `upgrade` is the finding on s_j, `survival` that on p0, and `crossover` that on ε.

    `pressure` is the one in use, which is None only if some condition fails whatever it is. `start` is the n from which
    p0 is bounded by a constant, if it grows with n. `ranges` and `reason` are the problem's. `exist_at` tells whether
    all operators stay in their ranges at some values. `masks` is known where ε is ours, and `kernel` where s_j is too.
    """

    reproduction: Reproduction
    pressure: Expr | None = None
    start: Expr | None = None
    s: ByLevel
    chi: Expr | None
    upgrade: Finding
    survival: Finding
    crossover: Finding
    further: tuple[Condition, ...]
    ranges: tuple[Hypothesis, ...]
    reason: str
    target: str | None
    fixed: frozenset[Symbol]
    exist_at: Callable[[Values], bool]
    masks: Kernel | None
    kernel: Kernel | None
    on_strings: OnStrings | None = None


class Sampling(NamedTuple):
    """UMDA on n bits, which learns from the best μ. With `limits_mu`, all this needs 2 ≤ μ ≤ n.

    For n, μ and j, `chances` bounds from below that an offspring is above level j, and that it is on it or above. For
    n, `margin` is the most that the next bit's probability can be.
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
    _work: dict[Hashable, object] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, levels: Levels, subject: str | None, parameters: Mapping[str, Quantity], account: Account) -> Facts:
        """Collect the facts of a process whose G1 and G2 are known."""
        formulas = levels.z, levels.m, levels.first, levels.delta, levels.gamma0
        return cls(
            subject, levels.context, parameters, levels.m, levels.first, formulas, levels, account=lambda: account
        )

    @property
    def missing(self) -> list[Symbol]:
        """The symbols, but for λ, that need a value before there is any number."""
        return sorted(symbols_in(*self.formulas) - self.context.values.keys() - {LAM, GAMMA, PRESSURE}, key=str)

    def shared(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of some work on these facts, which is done once for all the methods that need it."""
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
