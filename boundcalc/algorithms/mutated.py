"""The GA's levels under its mutation: those of a problem, of a fitness function, or as the user gives them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import gcd
from random import Random

from flint import arb, fmpq
from sympy import Expr, Rational, S, Symbol

from boundcalc.algorithms.algorithm import (
    FitnessBounds,
    built_in,
    chosen_problem,
    definitions,
    level_count,
    read_problem,
    require,
)
from boundcalc.algorithms.mutations import Chances, ChosenMutation
from boundcalc.algorithms.own_fitness import OwnFitness, require_numbers
from boundcalc.components.mutations import bitwise
from boundcalc.components.problems import leadingones
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.facts import LevelKernel
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import CHI, FITNESS_GAP, FITNESS_MAX, N, known, symbol, symbols_in
from boundcalc.landscapes.by_ones import ByOnes
from boundcalc.landscapes.kernels import PrefixKernel, TabledKernel
from boundcalc.landscapes.landscape import BITS, Landscape, Upgrades
from boundcalc.levels import premises
from boundcalc.levels import ranges as levels_ranges
from boundcalc.model import limits
from boundcalc.model.descriptions import FileKind, Problem
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import DerivedLevel
from boundcalc.model.setting import OPTIONS, Question
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import precision


@dataclass(frozen=True, kw_only=True)
class Mutated:
    """`symbols` and `ranges` are the problem's and the mutation's, and `chi` is there for bitwise mutation.

    s_j and p0 are proven if they are `ours`, and else claims. `stuck` says why some s_j is 0. `p0_factor` and `pinned`
    are as in `Reproduction`, and `derived` as in `Facts`.
    """

    s: ByLevel
    m: Expr
    first: Expr
    p0: Expr
    ours: frozenset[str] = frozenset()
    epsilon: Expr | None = None
    chi: Expr | None = None
    symbols: frozenset[Symbol] = frozenset()
    ranges: tuple[Hypothesis, ...] = ()
    reason: str = ""
    stuck: str = ""
    scale: FitnessBounds = field(default_factory=FitnessBounds)
    p0_factor: Expr = S.One
    pinned: frozenset[Symbol] = frozenset()
    derived: Callable[[], tuple[DerivedLevel, ...]] = tuple


def by_claims(question: Question, mutation: ChosenMutation) -> Mutated:
    formulas = question.formulas
    if not mutation.is_given:
        require(question, "p0")
    first = formulas.get("first_level", S.One)
    levels = Mutated(s=formulas["s"], m=level_count(question, "s"), first=first, p0=formulas.get("p0", S.One))
    return with_p0_of(mutation, question, levels) if mutation.is_given else levels


def with_p0_of(mutation: ChosenMutation, question: Question, levels: Mutated) -> Mutated:
    """On any levels, a copy does not go down. A p0 of the user's wins."""
    mutation.check_rate()
    symbols, in_range = levels.symbols | mutation.parameters.symbols(*mutation.inputs), (*levels.ranges, mutation.range)
    levels = replace(levels, symbols=symbols | {N}, ranges=in_range, chi=mutation.chi)
    if "p0" in question.formulas:
        return replace(levels, p0=question.formulas["p0"])
    chances = mutation.chances()
    return replace(levels, p0=chances.p0, p0_factor=chances.p0_factor, pinned=chances.pinned, ours=levels.ours | {"p0"})


def by_problem(question: Question, mutation: ChosenMutation) -> Mutated:
    problem, spec, formulas = chosen_problem(question), built_in(question), question.formulas
    assert problem
    written, relations = read_problem(problem, question)
    is_ours = bool(spec and spec.mutation)
    # A user's problem says that its mutation is bitwise by keeping the default p0.
    has_usual_p0 = bool(spec) or written["p0"] == read(bitwise.MUTATION.p0)
    replaced = {"s", "p0"} if is_ours else {"p0"} if has_usual_p0 else set()
    if mutation.is_usual and not (spec and not is_ours and mutation.is_given):
        replaced = set()
    symbols = frozenset(symbols_in(*[f for name, f in written.items() if name not in replaced], *relations))
    put = definitions(question) if CHI in symbols else question.definitions
    ours = {name: substitute(formula, put) for name, formula in written.items()}
    for name in ("m", "first_level"):
        if name in formulas and formulas[name] != ours[name]:
            message = f"{problem.name} has {name} = {show(ours[name])}, not {show(formulas[name])}"
            raise InputError(message, f"Leave {OPTIONS[name].flag} out, and number a file's levels as it does.")
    s, p0 = (substitute(formulas[name], put) if name in formulas else ours[name] for name in ("s", "p0"))
    if isinstance(s, tuple) and not (
        known(question.values, m := ours["m"]) and len(s) + 1 == numbers.rational(m, question.values)
    ):
        raise InputError(f"s_j lists {len(s)} values, but {problem.name} needs {show(m - 1)}", "Give one a level.")
    levels = Mutated(
        s=s,
        m=ours["m"],
        first=ours["first_level"],
        p0=p0,
        ours=frozenset({"s", "p0"} - formulas.keys() if is_ours else ()),
        epsilon=ours.get("epsilon"),
        symbols=symbols,
        ranges=(premises.given(problem.name, *[_required(problem, r, put, question.values) for r in relations]),),
        reason=problem.reason,
        scale=scale_of(spec, question) if spec else FitnessBounds(),
    )
    if spec and "s" in replaced:
        return _under_another_mutation(spec, question, mutation, levels)
    if replaced:
        return with_p0_of(mutation, question, levels)
    if not mutation.is_usual:
        return replace(levels, ranges=(*levels.ranges, mutation.range))
    if mutation.chi is None or not has_usual_p0 or (spec and not is_ours):
        return levels
    mutation.check_rate()
    rate = compare(mutation.chi, "<=", put.get(N, N) / 2)
    limit = Hypothesis("rate", (rate,), "", "The s_j are for χ/n ≤ 1/2. Lower --chi.", "given")
    return replace(levels, chi=mutation.chi, ranges=(*levels.ranges, limit) if is_ours else levels.ranges)


def _required(problem: Problem, relation: Relation, put: Values, values: Values) -> Relation:
    asked = substitute(relation, put)
    if known(values, asked) and not numbers.holds(asked, values):
        message = f"{problem.name} needs {show(relation)}, which is false{levels_ranges.at_values(values, asked)}"
        raise InputError(message, "Change a value with --set.")
    return asked


def _under_another_mutation(
    spec: ProblemSpec, question: Question, mutation: ChosenMutation, levels: Mutated
) -> Mutated:
    """The problem's moves hold for any mutation that treats all sets of r bits alike."""
    levels = with_p0_of(mutation, question, replace(levels, symbols=levels.symbols | set(map(symbol, spec.sizes))))
    if "s" in question.formulas:
        return levels
    chances, values = mutation.chances(spec.moves), question.values
    names = [f"way{k}" for k in range(len(spec.moves))]
    formula = read(spec.upgrades(names), "", frozenset(names))
    s = substitute(formula, {**question.definitions, **dict(zip(map(symbol, names), chances.ways, strict=True))})
    pinned = levels.pinned | chances.pinned
    put = {x: values[x] for x in pinned} if mutation.parameters.symbols("n") <= pinned else {}
    return replace(
        levels,
        s=substitute(s, put),
        m=substitute(levels.m, put),
        pinned=pinned,
        reason=f"{spec.reason} {chances.reason}",
        ranges=(*levels.ranges, *chances.ranges),
        stuck=_stuck(spec, chances, question),
    )


def _stuck(spec: ProblemSpec, chances: Chances, question: Question) -> str:
    for move, way in zip(spec.moves, chances.ways, strict=True):
        if way == 0 or levels_ranges.fails(way, ">", 0, question.values):
            count = substitute(substitute(read(move.changes), question.definitions), question.values)
            flips = say("each number of flips up to {}", count) if move.or_fewer else say("exactly {} flips", count)
            return say(
                "The s_j of {} rest on {}, and this mutation has no chance of that.",
                spec.name,
                "one flip" if count == 1 else flips,
            )
    return ""


def scale_of(spec: ProblemSpec, question: Question) -> FitnessBounds:
    """The problem's own, and what the weights of its instance tell."""
    bounds = {FITNESS_GAP: spec.fitness_gap, FITNESS_MAX: spec.fitness_max}
    scale = {x: substitute(read(text), question.definitions) for x, text in bounds.items() if text}
    of_instance = dict[Symbol, Expr]()
    if instance := question.instance:
        assert spec.from_file
        is_signed = instance.offset < 0 or min(instance.weights) < 0
        if spec.from_file.kind is FileKind.WEIGHTS:
            of_instance[FITNESS_GAP] = Rational(instance.unit * gcd(*instance.weights))
        if FITNESS_MAX not in scale and not is_signed:
            of_instance[FITNESS_MAX] = Rational(instance.unit * sum(instance.weights))
    return FitnessBounds(scale | of_instance, frozenset(of_instance))


def always_crosses(question: Question) -> bool:
    pc = question.formulas.get("pc", S.Zero)
    return known(question.values, pc) and numbers.sign(pc - 1, question.values) == 0


def credits_crossover(question: Question) -> bool:
    """For a problem that has no ε of its own. A child may then be on the last level already, and must stay there."""
    return always_crosses(question) or ("epsilon" in question.formulas and question.formulas.get("pc", S.Zero) != 0)


def by_fitness(question: Question, fitness: OwnFitness, mutation: ChosenMutation) -> Mutated:
    """Raises a LimitError for one that is too large."""
    pinned = fitness.symbols | mutation.parameters.symbols(*mutation.inputs)
    require_numbers(question, pinned)
    mutation.check_rate()
    if fitness.refusal:
        raise fitness.refusal
    landscape, formulas = fitness.landscape, question.formulas
    if (law := mutation.law(fitness.n)) is None:
        message = f"at n = {fitness.n}, the law of {mutation.kind.name} is past the limit"
        raise LimitError(message, "Take a smaller n, or give s_j with --s. check still simulates it.")
    upgrades, stuck = Upgrades(landscape, law), ""
    if S.Zero in upgrades.s:
        row = next(row for row in upgrades.described() if row.s == "0")
        flips = "1 flip" if row.flips == 1 else f"{row.flips} flips"
        stuck = f"It never leaves {row.hardest}, on level {row.level}, which is {flips} from anything better."
    return Mutated(
        s=upgrades.s,
        m=S(landscape.top + 1),
        first=S.One,
        p0=formulas.get("p0", upgrades.p0_everywhere if credits_crossover(question) else upgrades.p0),
        ours=frozenset({"s", "p0"} - formulas.keys()),
        chi=mutation.chi,
        symbols=pinned | {N},
        reason=fitness.reason,
        stuck=stuck,
        scale=fitness.scale(),
        pinned=pinned,
        derived=upgrades.described,
    )


# MERGED The GA's problem on n bits and its mutation in numbers, as `facts.Strings` describes them.


class GaStrings:
    """Past the limit on n, nothing is known."""

    def __init__(self, question: Question, fitness: OwnFitness | None) -> None:
        self._question, self._fitness, self._mutation = question, fitness, ChosenMutation(question)
        self.n = self._mutation.whole("n")
        self._spec = built_in(question) if self.n <= limits.ONES_BITS else None

    @property
    def _sizes(self) -> dict[str, int]:
        return {name: self._mutation.whole(name) for name in self._spec.sizes} if self._spec else {}

    @cached_property
    def _landscape(self) -> Landscape | None:
        if self._fitness:
            return self._fitness.landscape
        if not (self._spec and self._spec.counts_ones and self._spec.landscape):
            return None
        fitness = self._spec.landscape(self._sizes, Random(0)).fitness
        levels = list(map(int, fitness.rate([(1 << ones) - 1 for ones in range(self.n + 1)])[1]))
        return ByOnes(self.n, list(map(fmpq, range(max(levels) + 1))), levels, max(levels))

    def law(self, most: int) -> list[arb] | None:
        law = self._mutation.law(most) if most <= limits.ONES_BITS else None
        return law and list(map(arb, law))

    def census(self) -> list[int] | None:
        if self._landscape:
            return self._landscape.sizes()
        return self._spec.census(self._sizes) if self._spec and self._spec.census else None

    @property
    def may_have_kernel(self) -> bool:
        """An s_j or a p0 of the user's is taken in its place."""
        is_known = self._fitness or (self._spec and (self._spec.counts_ones or self._spec is leadingones.PROBLEM))
        return bool(is_known) and not {"s", "p0"} & self._question.formulas.keys()

    def kernel(self) -> LevelKernel | None:
        if not self.may_have_kernel or (law := self._mutation.law(self.n)) is None:
            return None
        landscape, question = self._landscape, self._question
        if landscape is None:
            return PrefixKernel(law)
        with precision(BITS):
            if (found := landscape.tails(law)) is None:
                return None
        has_own_epsilon = self._spec is not None and self._spec.epsilon is not None
        counts_the_top = credits_crossover(question) or (has_own_epsilon and question.formulas.get("pc", 0) != 0)
        return TabledKernel(*found, landscape.top, landscape.top + counts_the_top)
