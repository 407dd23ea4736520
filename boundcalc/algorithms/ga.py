"""The GA, on one of our problems, on the user's, on a fitness function, or by its s_j and p0 alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

from sympy import Expr, S, Symbol

from boundcalc import verdict
from boundcalc.algorithms import algorithm, mutated, reproduction, samplers
from boundcalc.algorithms.algorithm import Algorithm, Mentions, built_in, chosen_problem, read_problem
from boundcalc.algorithms.bench import Bench, Runnable, within
from boundcalc.algorithms.ga_account import GaAccount
from boundcalc.algorithms.kernels import KERNELS
from boundcalc.algorithms.mutated import GaStrings, Mutated
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.algorithms.noises import ChosenNoise
from boundcalc.algorithms.own_fitness import OwnFitness
from boundcalc.algorithms.reproduction import selection_of
from boundcalc.components.selections.rule import Ranking, Sampler, SelectionRule
from boundcalc.components.spaces import DEFAULT_CROSSOVER, BitStrings
from boundcalc.facts import GAMMA, PRESSURE, Facts, Finding, OnStrings, Operators, Reproduction
from boundcalc.formula.build import call, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import CHI, FITNESS_TARGET, LAM, OPTIMA_MAX, R, symbol
from boundcalc.levels import ranges
from boundcalc.levels.probabilities import probabilities
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.records import LOOKS, Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import Values
from boundcalc.reduction import corollaries
from boundcalc.reduction.choice import condition_for
from boundcalc.reduction.selection_condition import corollary_for
from boundcalc.simulation import work
from boundcalc.simulation.audit import MutationClaims
from boundcalc.simulation.fitness import Fitness, TrueValues, UsersFitness

# MERGED The GA of a question, put together for the simulator.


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


class Ga(Algorithm):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._spec, self._problem = built_in(question), chosen_problem(question)
        self._fitness = None if question.fitness is None else OwnFitness(question)
        self._mutation, self._selection = ChosenMutation(question), reproduction.selection_of(question)
        self._noise = ChosenNoise(question) if "noise" in question.called else None
        self._levels = levels = self._read_levels()
        if not isinstance(levels.s, tuple) and isinstance(levels.s, Symbol):  # the order should show it, as in m/s
            self.context = replace(self.context, keep=self.context.keep | {levels.s})
        self._operators = self._read_operators()
        needed = reproduction.curve_symbols(question) | (self._noise.symbols if self._noise else set())
        self._rests_on_instance = bool(needed & levels.scale.of_instance)
        self.symbols = levels.symbols | (needed - levels.scale.ours.keys())
        self.symbols |= {FITNESS_TARGET} if self._fitness else set()
        if (on_strings := self._operators.on_strings) and on_strings.is_optima_claimed:
            self.symbols |= {OPTIMA_MAX}
        self.can_run = bool(
            self._fitness or (self._spec.landscape if self._spec else self._problem and self._problem.level)
        )
        self.ignored = reproduction.ignored(question, levels, self._mutation, self.can_run)

    @staticmethod
    def pressure_can_be_too_high(question: Question) -> bool:
        return "noise" in question.called

    @staticmethod
    def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
        if problem := chosen_problem(question):
            written = read_problem(problem, question)[0]
            used = ("m", "p0", "epsilon") if mutated.always_crosses(question) else ("m", "p0")
            found = {symbol(name): written[name] for name in used if name in written}
            if any(formula.has(CHI) for formula in found.values()):
                found[CHI] = S.One
        else:
            found = algorithm.of_a_list(question, "s") if "s" in question.formulas else {}
        if question.fitness is not None or "mutation" in question.called:
            found = _with_own_mutation(found, question, mentions)
        return {x: formula for x, formula in found.items() if formula != x} | reproduction.meanings(question, mentions)

    def _read_levels(self) -> Mutated:
        if not self._fitness:
            return (mutated.by_problem if self._problem else mutated.by_claims)(self.question, self._mutation)
        try:
            return mutated.by_fitness(self.question, self._fitness, self._mutation)
        except LimitError as error:
            self.refusal = error
        unknown = Mutated(s=symbol("s"), m=symbol("m"), first=S.One, p0=S.One, symbols=self._fitness.symbols)
        return mutated.with_p0_of(self._mutation, self.question, unknown)

    def _read_operators(self) -> Operators:
        question, levels, spec = self.question, self._levels, self._spec
        out_of_range = verdict.refuted(levels.ranges, question.values)
        survival = self._survival()
        parents = reproduction.read_reproduction(
            question, self.context, levels, not out_of_range and survival.status != "fails"
        )
        if self._noise:
            parents = self._noise.applied_to(parents, levels.scale)
        further = []
        if not (self._fitness or (levels.ours and spec and spec.mutation)):
            text = "a member of a higher level is fitter, outside the last level"
            further.append(Condition("ranks", "assumed", text))
        exact = KERNELS.get(spec) if spec else None
        return Operators(
            reproduction=parents,
            s=levels.s,
            chi=levels.chi,
            upgrade=self._upgrade(),
            survival=survival,
            crossover=self._crossover(parents),
            further=(*further, *parents.findings, *out_of_range),
            ranges=levels.ranges,
            reason=levels.reason,
            target=spec.local_target if spec else None,
            fixed=frozenset({R} & levels.symbols & question.values.keys()),
            exist_at=self._exists_at,
            masks=None if "epsilon" in question.formulas else exact,
            kernel=exact if levels.ours == {"s", "p0"} and self._mutation.is_usual else None,
            on_strings=self._on_strings(),
        )

    def _on_strings(self) -> OnStrings | None:
        question, levels, spec = self.question, self._levels, self._spec
        is_known = levels.chi is not None or self._mutation.is_given or self._fitness
        if not is_known or self._mutation.kind.space is not BitStrings or self.refusal:
            return None
        is_named = self._mutation.is_given or "chi" in question.formulas
        claims = {"s", "p0"} & question.formulas.keys()
        claimed = question.definitions.get(OPTIMA_MAX, OPTIMA_MAX if OPTIMA_MAX in question.values else None)
        if self._fitness:
            ours: Expr | None = S(self._fitness.landscape.sizes()[-1])
        else:
            ours = S.One if spec and spec.has_one_optimum else None
        return OnStrings(
            n=self._mutation.parameters.formula("n"),
            mutation=self._mutation.title,
            is_mutation_claimed="s" not in levels.ours and bool(claims) and (not is_named or "p0" in claims),
            copies=self._mutation.copies,
            most_flips=self._mutation.kind.most_flips,
            optima=claimed if ours is None else ours,
            is_optima_claimed=ours is None,
            pinned=self._fitness.symbols if self._fitness else frozenset(),
            selection=self._selection if isinstance(self._selection, SelectionRule) else None,
            strings=lambda values: GaStrings(replace(question, values=values), self._fitness),
        )

    def _upgrade(self) -> Finding:
        levels, sentence = self._levels, "mutation leaves level {} upward with probability at least {}"
        if levels.stuck:
            return Finding("fails", "mutation can leave every level upward", levels.stuck)
        text = say(sentence, (written := probabilities(levels.s)).level_name, written.definition("s"))
        return Finding("holds" if "s" in levels.ours else "assumed", text)

    def _survival(self) -> Finding:
        levels = self._levels
        may_be_zero = "p0" in levels.ours and (self._fitness or self._mutation.is_given)
        if may_be_zero and ranges.fails(levels.p0, ">", 0, self.question.values):
            remedy = "This mutation never leaves a point as it is, so boundcalc has no p0 above 0."
            return Finding("fails", "mutation may keep the level", remedy)
        text = say("mutation does not go down with probability at least {} = {}", symbol("p0"), levels.p0)
        return Finding("holds" if "p0" in levels.ours else "assumed", text)

    def _crossover(self, parents: Reproduction) -> Finding:
        text = "crossover of parents in A_≥j and A_≥j+1 lands in A_≥j+1 with probability at least ε"
        if parents.epsilon is None:
            remedy = "boundcalc has ε = 1/2 for OneMax and LeadingOnes only. It is false for Jump and RoyalRoad."
            return Finding("fails", text, f"{remedy} Give your own with --epsilon, or use --pc below 1.")
        if "epsilon" in self.question.formulas or not self._spec:
            return Finding("assumed", say("{} = {}", text, parents.epsilon))
        kind = self.question.choice("crossover", DEFAULT_CROSSOVER)
        return Finding("holds", say("{} = {}, as {} crossover is mask-based", text, parents.epsilon, kind))

    @property
    def _operators_fail(self) -> bool:
        return any(condition.status == "fails" for condition in corollaries.conditions(self._operators))

    def _exists_at(self, values: Values) -> bool:
        """It reads the question again, and so may raise an InputError in place of saying no."""
        question, operators = replace(self.question, values=values), self.facts.operators
        assert operators
        if operators.reproduction.pressure is None and operators.pressure and operators.pressure.has(LAM):
            question = replace(question, formulas={**question.formulas, "pressure": operators.pressure})
        return not Ga(question)._operators_fail

    def _subject(self) -> str:
        subject, problem = f"the GA with {self._selection.name}", self._fitness or self._problem
        if not self._mutation.is_usual:
            subject += f" and {self._mutation.title}"
        if self._operators.reproduction.pc != 0 and "pc" not in {item.name for item in self.question.read.formulas}:
            subject += " and crossover at the rate pc"
        if problem:
            subject += f" on this instance of {problem.name}" if self._rests_on_instance else f" on {problem.name}"
        if self._operators.target:
            subject += ", up to a local optimum"
        return f"{subject}, under {self._noise.title}" if self._noise else subject

    def _looks(self, pressure: Expr | None) -> Expr | None:
        """The most evaluations that an offspring costs under noise."""
        if not (isinstance(self._selection, SelectionRule) and self._selection.holds_tournaments):
            return S.One
        return None if pressure is None else pressure * (1 if self._operators.reproduction.pc == 0 else 2)

    def _facts(self) -> Facts:
        levels, parents = self._levels, self._operators.reproduction
        ranges.index_range(levels.m, levels.first, self.question.values)
        ranges.check_given_rates(self.context)
        operators, threshold = replace(self._operators, pressure=parents.pressure), None
        if not self._operators_fail:
            condition = condition_for(parents)
            operators = replace(operators, pressure=condition.pressure, start=condition.start)
            threshold = condition.threshold(S.Zero)
        shown = {
            "m": None if self.refusal else levels.m,
            "pressure": operators.pressure if parents.has_pressure else None,
            "chi": levels.chi,
            "pc": parents.pc,
            LOOKS: self._looks(operators.pressure) if self._noise else None,
        }
        parameters = self.shown(shown)
        if threshold and not self.refusal:
            parameters["pressure_min"] = threshold
        formulas = [levels.s, levels.m, levels.first, levels.p0, parents.pc, parents.curve, operators.pressure]
        if parents.pc != 0:
            formulas.append(parents.epsilon)
        facts = Facts(
            subject=self._subject(),
            context=self.context,
            parameters=parameters,
            m=levels.m,
            first=levels.first,
            formulas=tuple(formula for formula in formulas if formula is not None),
            operators=operators,
            derived=levels.derived,
            account=lambda: GaAccount(self.question, operators, self._mutation, self._noise, self._fitness).account(
                is_of_an_instance=self._rests_on_instance
            ),
            notes=self._fitness.notes if self._fitness and not self.refusal else (),
        )
        if not self.refusal:
            return facts
        remedy = f"boundcalc has no bound, as {self.refusal.message}."
        return replace(facts, obstacle=Condition("size", "fails", "the s_j can be derived", remedy))

    def runnable(self, bench: Bench) -> Runnable:
        operators = self.facts.operators
        assert operators
        runs = GaRuns(self.question, bench, operators, self._mutation, self._noise, self._claims(bench, operators))
        if self._fitness:
            return self._fitness.runnable(runs.on)
        return runs.on_the_problem()

    def _claims(self, bench: Bench, operators: Operators) -> MutationClaims | None:
        """The s_j and p0 are audited unless they are a problem's of ours."""
        statuses = operators.upgrade.status, operators.survival.status
        if self.refusal or "fails" in statuses or not ("assumed" in statuses or self._fitness):
            return None
        corollary = corollary_for(operators.reproduction)
        s, p0 = bench.column(operators.s), bench.number(operators.reproduction.p0)
        return MutationClaims(s, p0, corollary.upgrade, corollary.survival)


def _with_own_mutation(found: dict[Symbol, Expr], question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
    """The meanings of χ, m and p0, for a fitness function or a mutation that is named."""
    mutation = ChosenMutation(question)
    found = {x: formula for x, formula in found.items() if x != CHI} | ({} if mutation.chi is None else {CHI: S.One})
    if not mentions.anywhere & {algorithm.M, algorithm.P0}:
        return found
    if question.fitness is not None:
        levels = mutated.by_fitness(question, OwnFitness(question), mutation)
    else:
        levels = (mutated.by_problem if chosen_problem(question) else mutated.by_claims)(question, mutation)
    return {algorithm.M: levels.m} | found | {algorithm.P0: levels.p0}


ALGORITHM = Ga
