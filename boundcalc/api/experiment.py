"""From a question to what the simulator takes: plain numbers and functions."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from sympy import Expr, S

from boundcalc.algorithms import umda
from boundcalc.algorithms.ga import Operators
from boundcalc.algorithms.samplers import GA, UMDA, Toy
from boundcalc.api.question import refuse_missing
from boundcalc.api.solving import Solution
from boundcalc.components.mutations import bitwise
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.selections import SELECTIONS
from boundcalc.formula.build import call, substitute
from boundcalc.formula.symbols import LAM, N, symbol, symbols_in
from boundcalc.model import limits
from boundcalc.model.descriptions import Problem, Process
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.levels import Levels
from boundcalc.model.records import Bound
from boundcalc.numeric import values as numbers
from boundcalc.numeric.terms import Terms
from boundcalc.simulation.audit import Claims
from boundcalc.simulation.core import Simulated
from boundcalc.simulation.own_process import OwnFitness, OwnProcess
from boundcalc.simulation.slowest import Slowest

_WORK = 12_000_000  # evaluations of OneMax that a default check may make: some seconds
_RUNS = 30


@dataclass(frozen=True)
class Experiment:
    """`budget` and `runs` are the defaults. `first` is the user's index of the simulator's level 0.

    `is_algorithm` tells whether the process is the algorithm that the question describes.
    """

    process: Simulated
    claims: Claims
    first: int
    budget: int
    runs: int
    instance: str = ""
    is_algorithm: bool = False

    def tests(self, bound: Bound) -> bool:
        """Whether the bound is about this process."""
        return bound.about == "every-process" or (bound.about == "algorithm" and self.is_algorithm)


class _Builder:
    def __init__(self, solution: Solution, lam: int, seed: int) -> None:
        self.solution, self.question, self.lam, self.seed = solution, solution.question, lam, seed
        self.values = {**self.question.values, LAM: S(lam)}
        outcome = solution.reduction.outcome
        self.levels = outcome if isinstance(outcome, Levels) else None
        shape = self.levels or solution.operators
        assert shape
        self.first, self.top = self.whole(shape.first), self.whole(shape.m) - 1
        _within(self.top, limits.SIMULATED_LEVELS, "m")

    def given(self, formula: Any) -> Any:
        formula = substitute(formula, self.levels.derived if self.levels else {})
        refuse_missing("a simulation", symbols_in(formula) - self.values.keys())
        return formula

    def number(self, formula: Expr) -> float:
        return float(numbers.enclose(self.given(formula), self.values))

    def whole(self, formula: Expr) -> int:
        """Rounded up."""
        found = numbers.ceiling(self.given(formula), self.values)
        return math.ceil(self.number(formula)) if found is None else found

    def size(self, name: str) -> int:
        return self.whole(self.question.definitions.get(symbol(name), symbol(name)))

    def column(self, formula: Any) -> list[float]:
        return list(map(float, Terms(self.given(formula), self.first, self.first + self.top - 1, self.values).balls()))

    def claims(self) -> Claims:
        """G1 and G2, unless a condition that they rest on fails."""
        levels, paper = self.levels, self.solution.paper
        if not levels or any(c.status == "fails" and c.name != levels.size_condition for c in paper.conditions):
            return Claims()
        gamma0 = self.number(levels.gamma0)
        growth = min(1 + self.number(levels.delta), 1 / gamma0)
        return Claims(self.column(levels.z), self.whole(levels.gamma0 * LAM), gamma0, growth)

    def individuals(self, process: Simulated, claims: Claims, cost: float, instance: str = "") -> Experiment:
        budget = max(int(_WORK / _RUNS / cost), 200 * self.lam)
        runs = max(5, min(_RUNS, int(3 * _WORK / (budget * cost))))
        return Experiment(process, claims, self.first, budget, runs, instance, not isinstance(process, OwnProcess))

    def length(self) -> int:
        n = _within(self.size(N.name), limits.SIMULATED_LEVELS, "n")
        _within(n * self.lam, limits.SIMULATED_BITS, "n·λ")
        return n

    def ga(self, operators: Operators) -> Experiment:
        breeding, problem, key = operators.breeding, operators.problem, self.question.choice("problem")
        kind = breeding.kind
        if kind is None:
            raise InputError("a selection that is only a curve cannot be simulated", "Pass your own process= to check.")
        n, instance = self.length(), ""
        if problem and problem.level:
            fitness: Any = OwnFitness(problem.level, problem.fitness, self.first, self.top)
        else:
            sizes = {name: self.size(name) for name in PROBLEMS[key].sizes}
            if PROBLEMS[key].local_target:
                _within(n * self.top, limits.SIMULATED_BITS, "n·m")
            if given := self.question.instance:
                fitness, instance = PROBLEMS[key].from_file.fitness(given), given.name
            else:
                fitness, drawn = PROBLEMS[key].landscape(sizes, Random(f"instance/{self.seed}"))
                instance = f"{drawn}, drawn from seed {self.seed}" if drawn else ""
        if "pressure" not in self.solution.reduction.parameters:
            raise InputError("no bound applies here, so no pressure suggests itself", "Add --pressure 8, say.")
        pressure = self.solution.reduction.parameters["pressure"].expr
        parameter = self.whole(call("floor", LAM / pressure)) if kind == "comma" else self.number(pressure)
        if parameter < 1 and kind == "comma":
            raise InputError("μ = ⌊λ/pressure⌋ is 0", "Raise --lambda, or lower --pressure.")
        chi = self.question.formulas.get("chi", S.One)
        mutation = PROBLEMS[key].mutation if isinstance(key, str) else bitwise.MUTATION
        space, mutator = mutation.space(n), mutation.sampler(n, self.number(chi) if mutation.has_rate else 0)
        claims = self.claims()
        if any(condition.status == "assumed" for condition in operators.conditions[:2]):
            claims = replace(claims, s=self.column(operators.s), p0=self.number(breeding.p0))
        selection, pc = SELECTIONS[kind].sampler(parameter, self.lam), self.number(breeding.pc)
        crossover = self.question.choice("crossover", "uniform")
        process = GA(self.lam, self.top, space, fitness, selection, mutator, pc, crossover, bool(claims.s))
        cost = (fitness.cost + n / 2000 + pc) * (1 + bool(claims.s)) + mutator.cost
        return self.individuals(process, claims, cost, instance)

    def slowest(self) -> Experiment:
        claims = self.claims()
        if not claims.z:
            raise InputError("there is nothing to simulate, as G1 and G2 do not follow", "Run solve to see why.")
        _within(self.lam, limits.LEVELS, "λ")
        waiting = math.fsum(1 / max(z, 1e-200) for z in claims.z) * min(100, 1 / max(claims.growth - 1, 0.01) + 1)
        budget = self.lam * (30_000 + 300 * self.top) + int(100 * waiting)
        process = Slowest(self.lam, claims.z, claims.quorum, claims.growth)
        return Experiment(process, Claims(), self.first, budget, max(3, min(_RUNS, 300_000 // self.top)))


def _within(value: int, limit: int, name: str) -> int:
    if value > limit:
        raise LimitError(f"{name} is past the simulator's limit of {limit:.0e}", "Check a smaller case.")
    return value


def experiment(solution: Solution, lam: int, seed: int, own: Process | None) -> Experiment:
    builder, operators = _Builder(solution, lam, seed), solution.operators
    problem = solution.question.choice("problem")
    runnable = problem.level if isinstance(problem, Problem) else problem not in (None, "localoptimum")
    if own is None and not runnable:
        return builder.slowest()
    _within(lam, limits.SIMULATED_POPULATION, "λ")
    if own is not None:
        return builder.individuals(OwnProcess(lam, builder.top, builder.first, own), builder.claims(), 4)
    if operators:
        return builder.ga(operators)
    if solution.kind == "toy":
        return builder.individuals(Toy(lam, builder.top), builder.claims(), 1)
    mu, n = builder.whole(umda.parents(solution.question)[0]), builder.length()
    fitness = PROBLEMS[solution.question.choice("problem")].landscape({"n": n}, Random(seed)).fitness
    return builder.individuals(UMDA(lam, mu, n, fitness), builder.claims(), 3 + n / 200)
