"""The GA's levels under its mutation: their number m, the upgrade probabilities s_j, and p0.

Mutation leaves level j upward with probability at least s_j, and does not go down with probability at least p0.
They have four sources:

- A problem lists the moves that leave each level (`components/problems`). s_j is the number of ways to move, times the
  probability of one way, and p0 is the probability of a copy. For OneMax, one of n − j zeros must flip.
- For a fitness function in numbers, `landscapes` computes the least probabilities over each level.
- For one with free symbols, or one that is too large for that, `definitions` finds moves like a problem's.
- The user gives them, and they are then claims.

>>> from boundcalc.api.question.question import read_question
>>> from boundcalc.model.setting import Setting
>>> question = read_question(Setting({"problem": "onemax"}))
>>> levels = read_ga_levels(question, ChosenMutation(question))
>>> show(levels.s), show(levels.p0)
('(1 − 1/n)^(n − 1)·(n − j)/n', '(1 − 1/n)^n')
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import gcd

from sympy import Dummy, Expr, Piecewise, Rational, S, Symbol

from boundcalc.algorithms import algorithm
from boundcalc.algorithms.algorithm import FitnessBounds, built_in, chosen_problem, goal_of
from boundcalc.algorithms.defined_fitness import DefinedFitness, NotDerived, chosen_fitness
from boundcalc.algorithms.exact_fitness import COMPUTED, ExactFitness, require_numbers
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.components.selections import SELECTIONS
from boundcalc.formula.build import cases, compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import listed, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import CHI, FITNESS_GAP, FITNESS_MAX, J, N, known, symbol, symbols_in
from boundcalc.inequalities.algebra import factored
from boundcalc.landscapes.landscape import Upgrades
from boundcalc.levels import premises, ranges
from boundcalc.model.descriptions import BITWISE_P0, FileKind, Problem
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import Account, joined, tex
from boundcalc.model.records import DerivedLevel
from boundcalc.model.setting import OPTIONS, Question
from boundcalc.model.types import ByLevel, Flips
from boundcalc.numeric import values as numbers


@dataclass(frozen=True, kw_only=True)
class GaLevels:
    """m levels from `first` on, with the s_j and the p0 of a mutation."""

    s: ByLevel
    m: Expr
    first: Expr = S.One
    p0: Expr = S.One
    ours: frozenset[str] = frozenset()  # which of "s" and "p0" are proven. The others are claims
    epsilon: Expr | None = None
    chi: Expr | None = None  # for bitwise mutation
    symbols: frozenset[Symbol] = frozenset()  # of the problem and the mutation
    ranges: tuple[Hypothesis, ...] = ()  # of those symbols
    reason: str = ""
    is_past_reach: bool = False  # whether some move needs the mutation's formula for many flips
    stuck: str = ""  # why some s_j is 0
    scale: FitnessBounds = field(default_factory=FitnessBounds)
    p0_factor: Expr = S.One  # this and `pinned` are as in `Reproduction`
    pinned: frozenset[Symbol] = frozenset()
    derived: Callable[[], tuple[DerivedLevel, ...]] = tuple  # as in `Facts`
    fitness: ExactFitness | DefinedFitness | None = None
    refusal: LimitError | None = None  # if the fitness is too large for any levels. Then m and s_j are only symbols


def read_ga_levels(question: Question, mutation: ChosenMutation) -> GaLevels:
    """Take the levels from the source that the question has."""
    if question.fitness is not None:
        return _of_a_fitness(question, mutation)
    if problem := chosen_problem(question):
        levels = _of_a_problem(problem, question, mutation)
        return replace(levels, s=_without_open_cuts(levels.s, question)) if "s" in levels.ours else levels
    if not (mutation.is_given or is_elitist(question)):
        algorithm.require(question, "p0")
    formulas, m = question.formulas, algorithm.level_count(question, "s")
    levels = GaLevels(s=formulas["s"], m=m, first=formulas.get("first_level", S.One))
    return (
        with_p0_of(mutation, question, levels) if mutation.is_given else replace(levels, p0=formulas.get("p0", S.One))
    )


def _without_open_cuts(s: ByLevel, question: Question) -> ByLevel:
    """Let a case of s_j run on through the next, if that is likelier and begins at a level that has no value.

    The next case may be empty, as Jump's slope is for r = n, and a closed form would leave that out.
    """
    if not isinstance(s, Piecewise) or len(s.args) < 3:
        return s
    (first, cut), (second, end), *rest = s.args
    is_open = cut.free_symbols - {J, N, *question.values}
    gain, chance = factored(second - first).as_independent(N, as_Add=False)
    return cases([(first, end), *rest]) if is_open and gain.is_positive and not chance.has(J) else s


def with_p0_of(mutation: ChosenMutation, question: Question, levels: GaLevels) -> GaLevels:
    """Take the probability of a copy as p0, since a copy does not go down on any levels. A p0 of the user's wins."""
    mutation.check_rate()
    symbols, ours = levels.symbols | mutation.symbols | {N}, levels.ours | {"p0"}
    levels = replace(levels, symbols=symbols, ranges=(*levels.ranges, mutation.range), chi=mutation.chi)
    if "p0" in question.formulas:
        return replace(levels, p0=question.formulas["p0"])
    if computed := mutation.by_law():
        return replace(levels, p0=computed[0], pinned=levels.pinned | mutation.symbols, ours=ours)
    p0 = mutation.parameters.formula(mutation.kind.p0)
    factor = p0.as_independent(*symbols_in(mutation.n), as_Add=False)[0] if mutation.kind.loosely else S.One
    return replace(levels, p0=p0, p0_factor=factor, ours=ours)


def _of_a_problem(problem: Problem, question: Question, mutation: ChosenMutation) -> GaLevels:
    """Read the problem's formulas, which are for its usual mutation, and then allow for the one that was chosen."""
    spec, formulas, values = built_in(question), question.formulas, question.values
    written, relations = algorithm.read_problem(problem, question)
    has_moves = bool(spec and spec.mutation)
    has_no_mutation = bool(spec) and not has_moves
    # A user's problem says that its mutation is bitwise by keeping the default p0.
    has_usual_p0 = bool(spec) or written["p0"] == read(BITWISE_P0)
    is_another = mutation.is_given if has_no_mutation else has_usual_p0 and not mutation.is_usual
    replaced = () if not is_another else ("s", "p0") if has_moves else ("p0",)
    symbols = frozenset(symbols_in(*[f for name, f in written.items() if name not in replaced], *relations))
    put = algorithm.definitions(question) if CHI in symbols else question.definitions
    own = {name: substitute(formula, put) for name, formula in written.items()}
    for name in ("m", "first_level"):
        if name in formulas and formulas[name] != own[name]:
            message = f"{problem.name} has {name} = {show(own[name])}, not {show(formulas[name])}"
            raise InputError(message, f"Leave {OPTIONS[name].flag} out, and number a file's levels as it does.")
    m, (s, p0) = own["m"], (substitute(formulas[name], put) if name in formulas else own[name] for name in ("s", "p0"))
    if isinstance(s, tuple) and not (known(values, m) and len(s) + 1 == numbers.rational(m, values)):
        raise InputError(f"s_j lists {len(s)} values, but {problem.name} needs {show(m - 1)}", "Give one a level.")
    levels = GaLevels(
        s=s,
        m=m,
        first=own["first_level"],
        p0=p0,
        ours=frozenset({"s", "p0"} - formulas.keys() if has_moves else ()),
        epsilon=own.get("epsilon"),
        symbols=symbols,
        ranges=(algorithm.range_of(problem, relations, question),),
        reason=problem.reason,
        scale=scale_of(spec, question) if spec else FitnessBounds(),
    )
    if is_another and spec and has_moves:
        return _by_moves(spec, question, mutation, levels)
    if is_another:
        return with_p0_of(mutation, question, levels)
    if not mutation.is_usual:
        return replace(levels, ranges=(*levels.ranges, mutation.range))
    if mutation.chi is None or not has_usual_p0 or has_no_mutation:
        return levels
    mutation.check_rate()
    return replace(levels, chi=mutation.chi, ranges=(*levels.ranges, *(_slow_rate(mutation) if has_moves else ())))


def _by_moves(spec: ProblemSpec, question: Question, mutation: ChosenMutation, levels: GaLevels) -> GaLevels:
    """Derive s_j anew. The problem's moves hold for any mutation that treats all sets of r bits alike."""
    levels = with_p0_of(mutation, question, replace(levels, symbols=levels.symbols | set(map(symbol, spec.sizes))))
    if "s" in question.formulas:
        return levels
    flips = [Flips(mutation.parameters.formula(move.changes), move.or_fewer) for move in spec.moves]
    needed: dict[Symbol, Flips] = {Dummy("chance"): own for own in flips}
    names = [f"way{k}" for k in range(len(needed))]
    formula = read(spec.upgrades(names), "", frozenset(names))
    s = substitute(formula, {**question.definitions, **dict(zip(map(symbol, names), needed, strict=True))})
    return _with_chances(replace(levels, s=s), needed, spec.name, question, mutation)


def _with_chances(
    levels: GaLevels, needed: Mapping[Symbol, Flips], name: str, question: Question, mutation: ChosenMutation
) -> GaLevels:
    """Put the mutation's probability of some flips for each placeholder in the s_j of the problem with this name."""
    kind, flips = mutation.kind, list(needed.values())
    of_counts = symbols_in(*[own.number for own in flips])
    if computed := mutation.by_law(flips):
        ways, in_range, how = computed[1:], list[Hypothesis](), "It is computed, and rounded down."
        pinned = levels.pinned | mutation.symbols | of_counts
    else:
        (ways, in_range), how = mutation.by_formulas(flips), kind.loosely or ""
        levels = replace(levels, is_past_reach=any(mutation.is_past_reach(own.number) for own in flips))
        pinned = levels.pinned | of_counts if kind.needs_counts else levels.pinned
    put = {x: question.values[x] for x in pinned} if symbols_in(mutation.n) <= pinned else {}
    s, m = substitute(substitute(levels.s, dict(zip(needed, ways, strict=True))), put), substitute(levels.m, put)
    reason = listed(filter(None, (levels.reason, kind.reason, how)), " ")
    stuck = _stuck(name, flips, ways, question)
    return replace(levels, s=s, m=m, ranges=(*levels.ranges, *in_range), pinned=pinned, reason=reason, stuck=stuck)


def _stuck(name: str, needed: list[Flips], ways: list[Expr], question: Question) -> str:
    """Name the first move that the mutation cannot make, if there is one."""
    for (number, or_fewer), way in zip(needed, ways, strict=True):
        if way == 0 or ranges.fails(way, ">", 0, question.values):
            count = substitute(number, question.values)
            flips = say("each number of flips up to {}" if or_fewer else "exactly {} flips", count)
            sentence = "The s_j of {} rest on {}, and this mutation has no chance of that."
            return say(sentence, name, "one flip" if count == 1 else flips)
    return ""


def _of_a_definition(fitness: DefinedFitness, question: Question, mutation: ChosenMutation) -> GaLevels:
    found = fitness.levels
    levels = GaLevels(
        s=found.s,
        m=found.m,
        first=found.first,
        ours=frozenset({"s"}),
        symbols=fitness.symbols,
        ranges=(premises.given("definition", *found.conditions), *_slow_rate(mutation)),
        reason=fitness.reason,
        scale=FitnessBounds({FITNESS_MAX: found.most or None, **({FITNESS_GAP: found.gap} if found.gap else {})}),
        pinned=fitness.pinned,
        fitness=fitness,
    )
    return _with_chances(with_p0_of(mutation, question, levels), found.chances, fitness.name, question, mutation)


def _slow_rate(mutation: ChosenMutation) -> list[Hypothesis]:
    """The formulas for bitwise mutation take it that fewer flips are likelier."""
    if mutation.chi is None:
        return []
    rate = compare(mutation.chi, "<=", mutation.n / 2)
    return [Hypothesis("rate", (rate,), "", "The s_j are for χ/n ≤ 1/2. Lower --chi.", "given")]


def scale_of(spec: ProblemSpec, question: Question) -> FitnessBounds:
    """Collect the problem's own bounds on the fitness, and those that the weights of its instance give."""
    bounds = {FITNESS_GAP: spec.fitness_gap, FITNESS_MAX: spec.fitness_max}
    scale = {x: substitute(read(text), question.definitions) for x, text in bounds.items() if text}
    of_instance = dict[Symbol, Expr]()
    if (instance := question.instance) and spec.from_file:
        if spec.from_file.kind is FileKind.WEIGHTS:
            of_instance[FITNESS_GAP] = Rational(instance.unit * gcd(*instance.weights))
        if FITNESS_MAX not in scale and min(instance.offset, *instance.weights) >= 0:
            of_instance[FITNESS_MAX] = Rational(instance.unit * sum(instance.weights))
    return FitnessBounds(scale | of_instance, frozenset(of_instance))


def is_elitist(question: Question) -> bool:
    choice = question.choice("selection")
    return isinstance(choice, str) and SELECTIONS[choice].is_elitist


def always_crosses(question: Question) -> bool:
    pc = question.formulas.get("pc", S.Zero)
    return known(question.values, pc) and numbers.sign(pc - 1, question.values) == 0


def credits_crossover(question: Question) -> bool:
    """Tell whether a bound relies on crossover, for a problem that has no ε of its own.

    A child may then be on the last level before mutation, and must stay there.
    """
    return always_crosses(question) or ("epsilon" in question.formulas and question.formulas.get("pc", S.Zero) != 0)


def _of_a_fitness(question: Question, mutation: ChosenMutation) -> GaLevels:
    """Take the exact levels if all they depend on is a number within the limits, and else those of the definition."""
    fitness = chosen_fitness(question, mutation.symbols)
    if isinstance(fitness, DefinedFitness):
        return _of_a_definition(fitness, question, mutation)
    try:
        return _of_a_landscape(fitness, question, mutation)
    except LimitError as error:
        refusal = error
    if isinstance(question.fitness, Expr):
        with suppress(NotDerived):
            return _of_a_definition(DefinedFitness(question), question, mutation)
    levels = GaLevels(s=symbol("s"), m=algorithm.M, symbols=fitness.symbols, fitness=fitness, refusal=refusal)
    return with_p0_of(mutation, question, levels)


def _of_a_landscape(fitness: ExactFitness, question: Question, mutation: ChosenMutation) -> GaLevels:
    require_numbers(question, pinned := fitness.symbols | mutation.symbols)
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
        stuck = (
            f"No single mutation improves {row.hardest}, on level {row.level}, which is {flips} from anything better."
        )
    return GaLevels(
        s=upgrades.s,
        m=S(landscape.top + 1),
        p0=formulas.get("p0", upgrades.p0_everywhere if credits_crossover(question) else upgrades.p0),
        ours=frozenset({"s", "p0"} - formulas.keys()),
        chi=mutation.chi,
        symbols=pinned | {N},
        reason=fitness.reason,
        stuck=stuck,
        scale=fitness.scale(),
        pinned=pinned,
        derived=upgrades.described,
        fitness=fitness,
    )


def with_problem(account: Account, question: Question) -> Account:
    """Add the problem to a written proof: its goal, its levels, and why s_j is what it is."""
    if not (problem := chosen_problem(question)):
        return account
    if not ((spec := built_in(question)) and (wording := spec.wording)):
        goal = tex("a point of the last level of {}", problem.name)
        return replace(account, goal=goal, levels=tex("{}", problem.reason), symbols=frozenset({N}))
    return replace(
        account,
        goal=goal_of(spec, question),
        problem=tex(wording.definition),
        symbols=frozenset(map(symbol, spec.sizes)),
        levels=tex(wording.levels),
        upgrade=tex(wording.upgrade),
        crossover=tex(wording.crossover),
    )


def with_mutation(account: Account, mutation: ChosenMutation, levels: GaLevels) -> Account:
    """Add to a written proof's moves how likely the mutation is to make one."""
    chances = mutation.parameters.lettered(mutation.kind.chances)
    if mutation.kind.loosely and symbols_in(mutation.n) <= levels.pinned:
        chances = f"The probability of some given flips, or of none, is a finite sum. {COMPUTED}"
    return replace(
        account, upgrade=joined([account.upgrade, tex(chances), tex(mutation.kind.beyond[1] * levels.is_past_reach)])
    )
