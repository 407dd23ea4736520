"""The GA (the paper's Algorithm 2), on a problem, on a fitness function, or by its s_j and p0 alone.

This file puts the parts together. For `solve --problem onemax` they are:

    s_j = (n − j)·(χ/n)·(1 − χ/n)^(n−1)   the move in components/problems/onemax.py, read by ga_levels.py
    p0 = (1 − χ/n)^n                      from components/mutations/bitwise.py, read by ga_levels.py
    b(γ) = 1 − (1 − γ)^k                  from components/selections/tournament.py, read by selections.py

The constructor reads them, each as proven, assumed or failing. `_facts` then asks `reduction/choice.py` for a pressure,
if none was given, and for the n0 from which M3 is to hold: p0 grows with n, so its value at n0 serves for every larger
n. All this goes into `Facts.operators`, from which `reduction/corollaries.py` derives G1 and G2 by Corollary 2 or 3.
The same parts also give the words of a written proof, and the process for the simulator.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sympy import Expr, S, Symbol

from boundcalc import verdict
from boundcalc.algorithms.algorithm import (
    P0,
    Algorithm,
    M,
    Mentions,
    built_in,
    chosen_problem,
    meaning_of_m,
    read_problem,
)
from boundcalc.algorithms.defined_fitness import DefinedFitness
from boundcalc.algorithms.exact_fitness import ExactFitness
from boundcalc.algorithms.ga_levels import always_crosses, read_ga_levels, with_mutation, with_problem
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.algorithms.noises import ChosenNoise
from boundcalc.algorithms.runs import Runnable, RunValues, within
from boundcalc.algorithms.samplers import GA, NoisyTournaments
from boundcalc.algorithms.selections import ChosenSelection
from boundcalc.algorithms.transitions import KERNELS, GaStrings
from boundcalc.algorithms.traps import KNOWS_NO_REGION, default_pressure, points_of_the_region, with_trap
from boundcalc.components.spaces import DEFAULT_CROSSOVER, BitStrings
from boundcalc.facts import ELITISM, Facts, Finding, OnStrings, Operators
from boundcalc.formula.build import call
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import CHI, FITNESS_TARGET, LAM, OPTIMA_MAX, N, R, symbol, symbols_in
from boundcalc.levels import ranges
from boundcalc.levels.probabilities import probabilities
from boundcalc.model import limits
from boundcalc.model.errors import InputError
from boundcalc.model.manuscripts import LEVEL_BASED_ANALYSIS, Account, Cite, Text, chain, tex
from boundcalc.model.records import LOOKS, Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import Values
from boundcalc.reduction import corollaries
from boundcalc.reduction.choice import condition_for
from boundcalc.reduction.formulas import lower_rate
from boundcalc.reduction.selection_condition import corollary_for
from boundcalc.simulation import work
from boundcalc.simulation.audit import MutationClaims
from boundcalc.simulation.fitness import Fitness, TrueValues

_RANKS = Condition("ranks", "assumed", "a member of a higher level is fitter, outside the last level")
_FROM_THE_REGION = "Each run starts all in the deceptive region. The audit averages over the parents that the runs met."
_STARTS_WITH_MU = "The first population has μ members, as that is more than λ."
_BY_A_CURVE = "The runs pick one of the best γλ with just the probability b(γ), and the worst with what is left of 1."


class Ga(Algorithm):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._spec, self._problem = spec, problem = built_in(question), chosen_problem(question)
        self._mutation, self._selection = ChosenMutation(question), ChosenSelection(question)
        self._noise = ChosenNoise(question) if "noise" in question.called else None
        self._crossover: str = question.choice("crossover", DEFAULT_CROSSOVER)
        self._levels = levels = read_ga_levels(question, self._mutation)
        self._fitness = fitness = levels.fitness
        self.refusal = levels.refusal
        self._defined = fitness if isinstance(fitness, DefinedFitness) else None
        if isinstance(levels.s, Symbol):  # the order should show it, as in m/s
            self.context = replace(self.context, keep=self.context.keep | {levels.s})
        operators = self._read_operators()
        self._operators = with_trap(operators, question) if question.has_trap else operators
        needed = self._selection.symbols | (self._noise.symbols if self._noise else set())
        self._rests_on_instance = bool(needed & levels.scale.of_instance)
        self.symbols = (
            levels.symbols
            | (needed - levels.scale.ours.keys())
            | ({FITNESS_TARGET} if fitness or (spec and spec.whole) else set())
        )
        if (on_strings := self._operators.on_strings) and on_strings.is_optima_claimed:
            self.symbols |= {OPTIMA_MAX}
        self.can_run = bool(fitness or (spec.landscape if spec else problem and problem.level))
        self.symbols |= {N} if self.can_run else set()  # the length of a string, even if no formula has it
        self.ignored = self._selection.ignored(levels, self._mutation, self.can_run)
        self.ignored |= {} if self._operators.trap else {"psi0": "there is no deceptive region"}

    @staticmethod
    def pressure_can_be_too_high(question: Question) -> bool:
        return "noise" in question.called or question.has_trap

    @staticmethod
    def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
        found = meaning_of_m(question, "s")
        if problem := chosen_problem(question):
            written = read_problem(problem, question)[0]
            used = ("m", "p0", "epsilon") if always_crosses(question) else ("m", "p0")
            found = {symbol(name): written[name] for name in used if name in written}
        # A problem's own formulas are for its usual mutation, and a fitness function has none.
        mutation = ChosenMutation(question) if question.fitness is not None or "mutation" in question.called else None
        if mutation.kind.has_rate if mutation else CHI in symbols_in(*found.values()):
            found[CHI] = S.One
        if mutation and mentions.anywhere & {M, P0}:
            levels = read_ga_levels(question, mutation)
            found = {M: levels.m} | found | {P0: levels.p0}
        return {x: f for x, f in found.items() if f != x} | ChosenSelection(question).meanings(mentions)

    def rate_that_works(self) -> Expr | None:
        """Only noise, or a selection whose pressure is limited, makes us choose. A given pressure is taken at χ = 1."""
        question, parents, rule = self.question, self._operators.reproduction, self._selection.rule
        is_open = self._levels.chi == 1 and not {"chi", "s", "p0"} & question.formulas.keys()
        is_limited = rule and rule.pressures.most and "pressure" not in question.formulas
        if not is_open or CHI in question.definitions or not (self._noise or is_limited) or self._operators_fail:
            return None
        return lower_rate(parents)

    # What is known of the operators.

    def _read_operators(self) -> Operators:
        """Add selection, crossover and noise to the levels, with the status of M1 and M2, or of C1 to C3."""
        question, levels, spec = self.question, self._levels, self._spec
        out_of_range, survival = verdict.refuted(levels.ranges, question.values), self._on_p0()
        parents = self._selection.reproduction(self.context, levels, not out_of_range and survival.status != "fails")
        if self._noise and not self._selection.is_elitist:
            parents = self._noise.applied_to(parents, levels.scale)
        are_ranks_known = self._fitness or (levels.ours and spec and spec.mutation)
        exact = KERNELS.get(spec) if spec else None
        return Operators(
            reproduction=parents,
            s=levels.s,
            chi=levels.chi,
            upgrade=self._on_s(),
            survival=survival,
            crossover=self._on_epsilon(parents.epsilon),
            further=(*([] if are_ranks_known else [_RANKS]), *parents.findings, *out_of_range),
            ranges=levels.ranges,
            reason=levels.reason,
            target=spec.local_target if spec else None,
            fixed=frozenset({R} & levels.symbols & question.values.keys()),
            exist_at=self._exists_at,
            masks=None if "epsilon" in question.formulas else exact,
            kernel=exact if levels.ours == {"s", "p0"} and self._mutation.is_usual else None,
            on_strings=self._on_strings(),
            unordered=self._defined.unordered if self._defined else (),
            best=self._selection.best(parents.pressure),
        )

    def _on_s(self) -> Finding:
        levels, sentence = self._levels, "mutation leaves level {} upward with probability at least {}"
        if levels.stuck:
            return Finding("fails", "mutation can leave every level upward", levels.stuck)
        text = say(sentence, (written := probabilities(levels.s)).level_name, written.definition("s"))
        return Finding("holds" if "s" in levels.ours else "assumed", text)

    def _on_p0(self) -> Finding:
        p0, is_ours = self._levels.p0, "p0" in self._levels.ours
        if is_ours and (self._fitness or self._mutation.is_given) and ranges.fails(p0, ">", 0, self.question.values):
            remedy = "This mutation never leaves a point as it is, so boundcalc has no p0 above 0."
            return Finding("fails", "mutation may keep the level", remedy)
        text = say("mutation does not go down with probability at least {} = {}", P0, p0)
        return Finding("holds" if is_ours else "assumed", text)

    def _on_epsilon(self, epsilon: Expr | None) -> Finding:
        text = "crossover of parents in A_≥j and A_≥j+1 lands in A_≥j+1 with probability at least ε"
        if epsilon is None:
            remedy = "boundcalc has ε = 1/2 for OneMax and LeadingOnes only. It is false for Jump and RoyalRoad."
            return Finding("fails", text, f"{remedy} Give your own with --epsilon, or use --pc below 1.")
        if "epsilon" in self.question.formulas or not self._spec:
            return Finding("assumed", say("{} = {}", text, epsilon))
        return Finding("holds", say("{} = {}, as {} crossover is mask-based", text, epsilon, self._crossover))

    def _on_strings(self) -> OnStrings | None:
        question, levels, mutation, fitness = self.question, self._levels, self._mutation, self._fitness
        is_known = levels.chi is not None or mutation.is_given or fitness
        if not is_known or mutation.kind.space is not BitStrings or self.refusal:
            return None
        is_named, claims = mutation.is_given or "chi" in question.formulas, {"s", "p0"} & question.formulas.keys()
        claimed = question.definitions.get(OPTIMA_MAX, OPTIMA_MAX if OPTIMA_MAX in question.values else None)
        optima = fitness.optima if fitness else 1 if self._spec and self._spec.has_one_optimum else None
        exact = fitness if isinstance(fitness, ExactFitness) else None
        return OnStrings(
            n=mutation.n,
            mutation=mutation.title,
            is_mutation_claimed="s" not in levels.ours and bool(claims) and (not is_named or "p0" in claims),
            copies=mutation.copies,
            most_flips=mutation.kind.most_flips,
            optima=claimed if optima is None else S(optima),
            is_optima_claimed=optima is None,
            pinned=fitness.pinned if fitness else frozenset(),
            selection=self._selection.rule,
            strings=lambda values: GaStrings(replace(question, values=values), exact),
        )

    @property
    def _operators_fail(self) -> bool:
        return any(condition.status == "fails" for condition in corollaries.conditions(self._operators))

    def _exists_at(self, values: Values) -> bool:
        """Tell whether no operator's condition fails at these values. It may raise an InputError in place of False."""
        question, operators = replace(self.question, values=values), self.facts.operators
        assert operators
        if operators.reproduction.pressure is None and operators.pressure and operators.pressure.has(LAM):
            question = replace(question, formulas={**question.formulas, "pressure": operators.pressure})
        return not Ga(question)._operators_fail

    def _facts(self) -> Facts:
        """Collect the facts. Unless an operator fails, this fixes n0, and the pressure if the user gave none."""
        levels, parents = self._levels, self._operators.reproduction
        ranges.index_range(levels.m, levels.first, self.question.values)
        ranges.check_given_rates(self.context)
        pressure, start, threshold = parents.pressure, None, None
        if not self._operators_fail:
            condition = condition_for(parents)
            pressure, start, threshold = condition.pressure, condition.start, condition.threshold(S.Zero)
        if (trap := self._operators.trap) and not self._operators_fail:
            pressure, threshold = parents.pressure or default_pressure(parents, trap) or pressure, None
        operators = replace(self._operators, pressure=pressure, start=start)
        shown = {"m": None if self.refusal else levels.m, "pressure": pressure if parents.has_pressure else None}
        parameters = self.shown(shown | {"chi": levels.chi, "pc": parents.pc, LOOKS: self._looks(pressure)})
        epsilon = None if parents.pc == 0 else parents.epsilon
        is_elitist = self._selection.is_elitist
        of_selection = (self.question.formulas["mu"],) if is_elitist else (levels.p0, parents.curve, pressure, epsilon)
        used = levels.s, levels.m, levels.first, parents.pc, *of_selection, *(trap or ())
        formulas = tuple(formula for formula in used if formula is not None)
        facts = Facts(self._subject(), self.context, parameters, levels.m, levels.first, formulas, operators=operators)
        facts = replace(facts, derived=levels.derived, account=partial(self._account, operators))
        facts = replace(facts, places=self._defined.places) if self._defined else facts
        if self.refusal:
            remedy = f"boundcalc has no bound, as {self.refusal.message}."
            return replace(facts, obstacle=Condition("size", "fails", "the s_j can be derived", remedy))
        facts = replace(facts, obstacle=ELITISM if is_elitist else KNOWS_NO_REGION if trap else None)
        parameters |= {"pressure_min": threshold} if threshold else {}
        return replace(facts, parameters=parameters, notes=self._fitness.notes if self._fitness else ())

    def _looks(self, pressure: Expr | None) -> Expr | None:
        """Count the most evaluations that an offspring costs under noise."""
        if self._noise and self._selection.is_elitist:
            return 1 + self.question.formulas["mu"] / LAM
        if not (self._noise and self._selection.holds_tournaments):
            return S.One if self._noise else None
        return None if pressure is None else pressure * (1 if self._operators.reproduction.pc == 0 else 2)

    # The GA in words.

    def _subject(self) -> str:
        subject, problem = f"the GA with {self._selection.name}", self._fitness or self._problem
        if not self._mutation.is_usual:
            subject += f" and {self._mutation.title}"
        if self._operators.reproduction.pc != 0 and "pc" not in {item.name for item in self.question.read.formulas}:
            subject += " and crossover at the rate pc"
        if problem:
            subject += f" on this instance of {problem.name}" if self._rests_on_instance else f" on {problem.name}"
        goals = {"a local optimum": self._operators.target, "the target": self.question.target}
        if reached := [name for name, given in goals.items() if given is not None]:
            subject += f", up to {' or '.join(reached)}"
        subject += ", past a deceptive region" if self._operators.trap else ""
        return f"{subject}, under {self._noise.title}" if self._noise else subject

    def _account(self, operators: Operators) -> Account:
        """Present the GA as a paper would. A mutation of which only the user's claims are known goes unnamed."""
        noise, crossover = self._noise, None if operators.reproduction.pc == 0 else self._crossover_wording()
        selection, on_selection, letter = self._selection.wording(operators.pressure)
        are_claims = operators.upgrade.status == operators.survival.status == "assumed"
        is_unknown = are_claims and operators.chi is None and not self._mutation.is_given
        mutation, on_mutation = (None, None) if is_unknown else self._mutation.wording()
        name = "the non-elitist GA~{}" if crossover else "the non-elitist EA, which is~{} without crossover,"
        cited = tex(name, Cite(LEVEL_BASED_ANALYSIS, "Algorithm 2"))
        definitions = on_selection, on_mutation, noise.definition() if noise else None
        account = Account(
            algorithm=tex("the elitist EA") if self._selection.is_elitist else cited,
            operators=tuple(filter(None, (selection, crossover, mutation))),
            goal=tex("a point of the last level"),
            definitions=tuple(text for text in definitions if text and text.template),
            pressure=letter,
            survival=tex("mutation changes nothing with probability"),
        )
        account = self._fitness.added_to(account) if self._fitness else with_problem(account, self.question)
        if self._defined or (self._spec and self._spec.wording):
            account = with_mutation(account, self._mutation, self._levels)
        letters = self._mutation.parameters.own_letters | (noise.letters if noise else set())
        letters |= {letter} if letter and letter == operators.pressure else set()
        goal = tex("{}, on this instance of the problem", account.goal) if self._rests_on_instance else account.goal
        return replace(account, goal=goal, symbols=account.symbols | letters)

    def _crossover_wording(self) -> Text:
        parents = self._operators.reproduction
        if not parents.always_crosses:
            return tex("any crossover at the rate {}", chain(symbol("pc"), ":=", parents.pc))
        if self._operators.crossover.status == "assumed":
            return tex("a crossover for every offspring")
        return tex("{} crossover for every offspring", self._crossover)

    # The GA for the simulator.

    def runnable(self, values: RunValues) -> Runnable:
        """Build the GA for the simulator. The runs audit s_j and p0, unless those belong to one of our problems."""
        operators, claims = self.facts.operators, None
        assert operators
        statuses = operators.upgrade.status, operators.survival.status
        if not self.refusal and "fails" not in statuses and ("assumed" in statuses or self._fitness):
            corollary = corollary_for(operators.reproduction)
            s, p0 = values.column(operators.s), values.number(operators.reproduction.p0)
            trap = operators.trap and tuple(map(values.number, operators.trap))
            claims = MutationClaims(s, p0, corollary.upgrade, corollary.survival, trap)
        build = partial(self._runnable_on, values, operators.pressure, claims)
        if self._fitness:
            return self._fitness.runnable(build)
        assert self._problem
        return values.on_problem(self._spec or self._problem, self.question.instance, build)

    def _runnable_on(
        self, values: RunValues, pressure: Expr | None, claims: MutationClaims | None, fitness: Fitness, top: int
    ) -> Runnable:
        """Build the GA on this fitness function, and estimate its costs in the units of `simulation/work.py`."""
        rule, mutation, noise, n = self._selection.rule, self._mutation, self._noise, values.length()
        if rule and rule.weighs_fitness and noise and noise.kind.is_a_claim:
            message = f"{rule.name} needs the noisy values, and a bias does not give them"
            raise InputError(message, "Name the noise itself, as in --noise 'gaussian(1)'.")
        if (rule and rule.weighs_fitness) or (noise and noise.kind.adds_to_fitness):
            fitness = TrueValues(fitness)
        pc = values.number(self._operators.reproduction.pc)
        if pressure is None:
            raise InputError("no bound applies here, so no pressure suggests itself", "Add --pressure 8, say.")
        sampler = self._selection.sampler(values, pressure)
        observer = noise.observer(values, fitness) if noise else None
        looking, overhead = (observer.cost + 0.3, 8.0) if observer else (0.0, 0.0)
        if observer and self._selection.holds_tournaments:
            size = within(values.whole(pressure), limits.NOISY_TOURNAMENT, "a tournament under noise")
            looking, overhead = size * (1 + pc) * (observer.cost + 0.5), 8 * size
            sampler, observer = NoisyTournaments(size, observer), None
        inputs = [values.number(mutation.parameters.formula(name)) for name in mutation.inputs[1:]]
        space, mutator = mutation.kind.space(n), mutation.kind.sampler(n, *inputs)
        is_audited = bool(claims or self._fitness)
        process = GA(values.lam, top, space, fitness, sampler, mutator, pc, self._crossover, is_audited, observer)
        if self._selection.is_elitist:
            process.staying = within(
                values.whole(call("floor", self.question.formulas["mu"])), limits.SIMULATED_POPULATION, "μ"
            )
            within(n * process.staying, limits.SIMULATED_BITS, "n·μ")
            overhead += process.staying * (work.SELECTION + looking)
        if self._operators.trap:
            process.starts = points_of_the_region(self._problem, n)
        evaluations = 2 if is_audited else 1  # the audit looks at a child before mutation too
        cost = work.SELECTION + (fitness.cost + work.of_a_pass(n)) * evaluations + mutator.cost + looking
        cost += pc * space.crossover_cost(self._crossover)
        notes = (*([] if rule else [_BY_A_CURVE]), *(noise.notes_on_runs if noise else ()))
        notes += (_FROM_THE_REGION,) if process.starts else ()
        notes += (_STARTS_WITH_MU,) if process.staying > values.lam else ()
        return Runnable(process, cost, mutation=claims, notes=notes, overhead=overhead + work.GENERATION * evaluations)


ALGORITHM = Ga
