"""A question's own fitness function at one n: its exact levels where they can be derived, and its runs in any case.

The levels are the function's distinct values in rising order. `landscapes` finds them by enumerating all strings, or
all numbers of ones for a formula. A function that is too large for that is simulated as a black box. If its optimum is
not known, pilot runs find a target. They have an algorithm and seeds of their own, so that all algorithms are measured
against the same target.

>>> from boundcalc.api.question.question import read_question
>>> from boundcalc.model.setting import Setting
>>> ExactFitness(read_question(Setting({"fitness": "ones^2"}, {"n": 3}))).scale().ours
{fitness_gap: 1, fitness_max: 4}
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from random import Random

from flint import arb, fmpq
from sympy import Expr, Rational, S, Symbol

from boundcalc.algorithms import samplers
from boundcalc.algorithms.algorithm import FitnessBounds
from boundcalc.algorithms.chosen_fitness import ChosenFitness, refuse_lambda
from boundcalc.algorithms.runs import Builder, Runnable
from boundcalc.components.mutations import heavy_tailed
from boundcalc.components.selections.tournament import Tournaments
from boundcalc.components.spaces import DEFAULT_CROSSOVER, BitStrings
from boundcalc.formula.build import substitute
from boundcalc.formula.prose import figure, say
from boundcalc.formula.symbols import FITNESS_GAP, FITNESS_MAX
from boundcalc.landscapes.by_ones import by_ones
from boundcalc.landscapes.functions import UNNAMED, BlackBox, FitnessFunction, LookedUp, Real, as_fmpq, reached_at
from boundcalc.landscapes.landscape import BITS, DIGITS, Landscape, Value, written
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError, refuse_missing
from boundcalc.model.manuscripts import Account, tex
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import Direction, fraction, precision

COMPUTED = "It was evaluated in interval arithmetic, and rounded down."
_STILL_RUNS = "check still simulates it."
_PILOTS = 3
_LAM, _SIZE, _BETA = 40, 30, 2.0  # the pilots' population, tournament size and heavy tail
_WORK = 600_000  # of a pilot run, in evaluations of OneMax
_PATIENCE = 300  # generations
_ROUNDING = 1e-9  # of a value that ioh names


class ExactFitness(ChosenFitness):
    """A formula in `ones` or a function of n bits. Its numbers hold for the values of its `symbols` only.

    With a `refusal`, it is too large to derive s_j for. The fitness is a function's value times the `sign`. The user's
    fitness_target is such a value, and no fitness.
    """

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._given = question.fitness
        self._function = self._given if isinstance(self._given, FitnessFunction) else None
        require_numbers(question, self.symbols)
        self.n = numbers.ceiling(self.length, question.values) or 0
        self.sign = self._function.sign if self._function else 1
        self._target = None if self.target is None else self.sign * substitute(self.target, question.values)
        self.refusal = self._refusal()

    def _refusal(self) -> LimitError | None:
        if self._function and self.n > limits.ENUMERATED_BITS:
            message = f"a function is enumerated up to the limit of n = {limits.ENUMERATED_BITS}, but n is {self.n}"
            return LimitError(message, f"Take a smaller n, or give a formula in ones. {_STILL_RUNS}")
        if self.n > limits.ONES_BITS:
            message = f"s_j are derived up to the limit of n = {limits.ONES_BITS}, but n is {self.n}"
            return LimitError(message, f"Take a smaller n, or give s_j with --s. {_STILL_RUNS}")
        return None

    @property
    def _exact_target(self) -> Fraction | None:
        if self._target is None:
            return None
        if (found := numbers.rational(self._target, {})) is None:
            raise InputError("fitness_target must be a fraction for this function", "Write it as a decimal.")
        return Fraction(found.p, found.q)

    @cached_property
    def landscape(self) -> Landscape:
        if self._function:
            found: Landscape = self._function.landscape(self.n, self._exact_target)
        else:
            found = by_ones(substitute(self._given, self._question.values), self.n, self._target)
        easier, harder = ("Lower", "Raise") if self.sign > 0 else ("Raise", "Lower")
        if found.top == len(found.values):
            message = f"no point reaches fitness_target: the best value is {written(self.sign * found.values[-1])}"
            raise InputError(message, f"{easier} it, or leave it out.")
        if found.top == 0:
            hint = f"{harder} fitness_target." if len(found.values) > 1 else "Give a function that is not constant."
            raise InputError(f"every point of {self.name} is optimal", hint)
        return found

    @property
    def reason(self) -> str:
        how = "over all strings" if self._function else "over the numbers of ones"
        function = self.name if self._function else say("the fitness {}", self._given)
        function = function if self.sign > 0 else say("the negative of {}", function)
        last = "" if self._target is None else say(" The last holds all from {} on.", self._target)
        sentence = (
            "The levels are the distinct values of {} at n = {}, in rising order.{} s_j and p0 are the least"
            " probabilities {}, computed with proven error bounds and rounded down."
        )
        return say(sentence, function, self.n, last, how)

    @property
    def notes(self) -> tuple[str, ...]:
        """Warn of floats that differ by so little that it may be their rounding."""
        for low, high in pairwise(self.landscape.values if self._function else ()):
            assert isinstance(low, fmpq) and isinstance(high, fmpq)
            if max(low.q, high.q) > 2**40 and 10**12 * (high - low) < abs(low):
                sentence = (
                    "The values near {} differ by only {}, and are on two levels. If that is rounding, round them."
                )
                return (say(sentence, figure(written(low)), figure(written(high - low), digits=2)),)
        return ()

    @property
    def optima(self) -> int:
        return self.landscape.sizes()[-1]

    def scale(self) -> FitnessBounds:
        """Find the least gap and the largest value below the last level. The latter needs that none is negative."""
        values = self.landscape.values[: self.landscape.top]
        with precision(BITS):
            gaps = [high - low for low, high in pairwise(values)] or [fmpq(1)]
            gap = min(gaps if all(isinstance(x, fmpq) for x in gaps) else [arb(x).lower() for x in gaps])
            most = _short(values[-1], "up") if values[-1] > 0 else S.One
            least = _short(gap, "down") if gap > 0 else None
            return FitnessBounds({FITNESS_GAP: least, FITNESS_MAX: most if values[0] >= 0 else None})

    def added_to(self, account: Account) -> Account:
        if self._function:
            called = "the given function" if self.name == UNNAMED else f"the function {self.name}"
            called = called if self.sign > 0 else f"the negative of {called}"
            definition = tex("The fitness $f$ is {} of $n$ bits.", called)
        else:
            definition = self._by_ones()
        last = "" if self._target is None else ", but the last holds all of the goal"
        levels = tex(f"They are the sets of equal fitness, in rising order{last}.")
        sentence = (
            "Let $s_j$ be the least probability, over $A_j$, that mutation raises the fitness. For {}, that is a finite"
            " sum over the zeros and ones that flip. " + COMPUTED
        )
        upgrade = tex(sentence, "each string" if self._function else "each number of ones")
        survival = tex("mutation keeps or raises the level, by the same computation, with probability")
        return replace(self._with_goal(account, definition, levels, upgrade, self.sign), survival=survival)

    def runnable(self, build: Builder) -> Runnable:
        """Run an algorithm on the derived levels, or on the function as a black box if it is too large for them."""
        if not (self._function and self.refusal):
            landscape = self.landscape
            runnable = build(LookedUp(landscape, counts_ones=not self._function), landscape.top)
            return runnable._replace(named=lambda level: (level + 1, written(landscape.values[level])))
        function, box = self._function, BlackBox(self._function, self.n)
        runnable = build(box, 0)
        runnable = runnable._replace(cost=1.5 * runnable.cost)  # with room for the pilots, and for a slower function

        def aim(budget: int | None) -> tuple[str, ...]:
            given = self._exact_target
            target, notes = _found_target(function, self.n, budget) if given is None else (reached_at(given), ())
            runnable.process.top = box.target = target
            return notes

        return runnable._replace(named=lambda value: (None, written(as_fmpq(value))), aim=aim)


def require_numbers(question: Question, symbols: frozenset[Symbol]) -> None:
    refuse_lambda(symbols)
    refuse_missing("a fitness function", [x.name for x in symbols - question.values.keys()])


def _short(value: Value, direction: Direction) -> Expr:
    """Round a value to a few digits. A short fraction stays as it is."""
    if isinstance(value, fmpq) and value.height_bits() < 3 * DIGITS:
        return Rational(int(value.p), int(value.q))
    return fraction(value, direction, DIGITS)


# Pilot runs.


def _found_target(function: FitnessFunction, n: int, budget: int | None) -> tuple[Real, tuple[str, ...]]:
    """Return a target, and a note on it. A pilot run may use the user's `budget`, if that is larger than its own."""
    box, mutation = BlackBox(function, n), heavy_tailed.MUTATION.sampler(n, _BETA)
    ga = samplers.GA(_LAM, 0, BitStrings(n), box, Tournaments(_SIZE, _LAM), mutation, 0, DEFAULT_CROSSOVER)
    budget = max(budget or 0, int(_WORK / box.cost))
    found = [function.at(point, n) for point in function.known_points(n)]
    best = max(*found, *[_best_of_a_run(ga, Random(f"pilot/{k}"), budget) for k in range(_PILOTS)])
    target, whose = best, f"the best of {_PILOTS} pilot runs and of some obvious points. That need not be the optimum"
    if (named := function.named_optimum) is not None and math.isclose(named, best, rel_tol=_ROUNDING):
        whose = "the optimum that ioh names"
    elif named is not None and named > best:
        target = named - _ROUNDING * abs(named)
        whose = say("the optimum that ioh names. {} pilot runs found no more than {}", _PILOTS, _shown(best))
    goal = _shown(target) if function.sign > 0 else say("{} (the problem's value {})", _shown(target), _shown(-target))
    return target, (say("A run ends at the fitness {}, {}. Give fitness_target for another goal.", goal, whose),)


def _best_of_a_run(ga: samplers.GA, rng: Random, budget: int) -> Real:
    """Return the best fitness of a pilot run, which ends at the budget or after a long time without a gain."""
    population, generation, last_gain = ga.first(rng), 0, 0
    best = max(population.scores)
    while generation * _LAM < budget and generation < 3 * last_gain + _PATIENCE:
        population, generation = ga.next(population, rng), generation + 1
        if max(population.scores) > best:
            best, last_gain = max(population.scores), generation
    return best


def _shown(value: Real) -> str:
    return say("{}", figure(written(as_fmpq(value)), digits=8))
