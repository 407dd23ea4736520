"""The GA of a question, put together for the simulator."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from sympy import Expr

from boundcalc.algorithms import samplers
from boundcalc.algorithms.bench import Bench, Runnable, within
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.algorithms.noises import ChosenNoise
from boundcalc.algorithms.problems import built_in, chosen_problem
from boundcalc.algorithms.reproduction import selection_of
from boundcalc.components.selections.rule import Ranking, Sampler, SelectionRule
from boundcalc.components.spaces import DEFAULT_CROSSOVER
from boundcalc.facts import GAMMA, PRESSURE, Operators
from boundcalc.formula.build import call, substitute
from boundcalc.formula.symbols import LAM
from boundcalc.model import limits
from boundcalc.model.errors import InputError
from boundcalc.model.setting import Question
from boundcalc.simulation import work
from boundcalc.simulation.audit import MutationClaims
from boundcalc.simulation.fitness import Fitness, TrueValues
from boundcalc.simulation.own_process import UsersFitness

_BY_A_CURVE = "The runs pick one of the best γλ with just the probability b(γ), and the worst with what is left of 1."


@dataclass
class GaRuns:
    question: Question
    bench: Bench
    operators: Operators
    mutation: ChosenMutation
    noise: ChosenNoise | None
    claims: MutationClaims | None

    def on_the_problem(self) -> Runnable:
        bench, spec, problem = self.bench, built_in(self.question), chosen_problem(self.question)
        bench.length()  # is refused before a landscape of that size is built
        if spec:
            fitness, instance = bench.landscape(spec, self.question.instance)
            return self.on(fitness, bench.top)._replace(instance=instance)
        assert problem and problem.level
        return self.on(UsersFitness(problem.level, problem.fitness, bench.first, bench.top), bench.top)

    def on(self, fitness: Fitness, top: int) -> Runnable:
        bench, kind, noise, n = self.bench, self.mutation.kind, self.noise, self.bench.length()
        rule = selection if isinstance(selection := selection_of(self.question), SelectionRule) else None
        weighs_fitness = bool(rule and rule.weighs_fitness)
        if noise and noise.kind.is_a_claim and weighs_fitness:
            message = f"{selection.name} needs the noisy values, and a bias does not give them"
            raise InputError(message, "Name the noise itself, as in --noise 'gaussian(1)'.")
        if weighs_fitness or (noise and noise.kind.adds_to_fitness):
            fitness = TrueValues(fitness)
        pc, crossover = (
            bench.number(self.operators.reproduction.pc),
            self.question.choice("crossover", DEFAULT_CROSSOVER),
        )
        sampler, looking, overhead = self._selection(rule), 0.0, work.GENERATION
        if noise and rule and rule.holds_tournaments:
            observer = noise.observer(bench, fitness)
            size = within(bench.whole(self._pressure), limits.NOISY_TOURNAMENT, "a tournament under noise")
            sampler, looking = samplers.NoisyTournaments(size, observer), size * (1 + pc) * (observer.cost + 0.5)
            overhead += 8 * size
        elif noise:
            observer = noise.observer(bench, fitness)
            sampler, looking = samplers.AfterOneLook(sampler, observer), observer.cost + 0.3
            overhead += 8
        inputs = [self.mutation.parameters.formula(text) for text in self.mutation.inputs[1:]]
        mutator = kind.sampler(n, *map(bench.number, inputs))
        is_audited = self.claims is not None or self.question.fitness is not None
        process = samplers.GA(bench.lam, top, kind.space(n), fitness, sampler, mutator, pc, crossover, is_audited)
        evaluations = 2 if is_audited else 1  # the audit looks at a child before mutation too
        cost = work.SELECTION + (fitness.cost + work.of_a_pass(n)) * evaluations + mutator.cost + looking
        cost += pc * process.space.crossover_cost(crossover)
        overhead += work.GENERATION * (evaluations - 1)
        notes = (*([] if rule else [_BY_A_CURVE]), *(noise.notes_on_runs if noise else ()))
        return Runnable(process, cost, mutation=self.claims, notes=notes, overhead=overhead)

    @property
    def _pressure(self) -> Expr:
        if self.operators.pressure is None:
            raise InputError("no bound applies here, so no pressure suggests itself", "Add --pressure 8, say.")
        return self.operators.pressure

    def _selection(self, rule: SelectionRule | None) -> Sampler:
        """Without noise."""
        bench = self.bench
        if rule is None:
            curve = substitute(self.operators.reproduction.curve, {PRESSURE: self._pressure})
            function = bench.function(curve, GAMMA)
            heights = [0.0, *[function(rank / bench.lam) for rank in range(1, bench.lam)], 1.0]
            return Ranking([max(0.0, high - low) for low, high in pairwise(heights)])
        if not rule.truncates:
            return rule.sampler(bench.number(self._pressure), bench.lam)
        if (mu := bench.whole(call("floor", LAM / self._pressure))) < 1:
            raise InputError("μ = ⌊λ/pressure⌋ is 0", "Raise --lambda, or lower --pressure.")
        return rule.sampler(mu, bench.lam)
