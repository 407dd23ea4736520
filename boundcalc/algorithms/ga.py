"""The GA, on one of our problems, on the user's, or by its s_j and p0 alone."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, S, Symbol

from boundcalc.algorithms import implied, reproduction, samplers
from boundcalc.algorithms.algorithm import Algorithm, level_count, require
from boundcalc.algorithms.bench import Bench, Runnable
from boundcalc.algorithms.exact import KERNELS
from boundcalc.algorithms.implied import Mentions
from boundcalc.algorithms.problems import built_in, chosen_problem, definitions, read_problem
from boundcalc.components.mutations import bitwise
from boundcalc.components.spaces import DEFAULT_CROSSOVER
from boundcalc.engine import premises, ranges, verdict
from boundcalc.engine.quantities import by_level, known, level_name
from boundcalc.facts import Facts, Finding, Operators, Reproduction
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import CHI, LAM, N, R, symbol, symbols_in
from boundcalc.model.descriptions import Problem
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.options import OPTIONS
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.reduction import corollaries
from boundcalc.reduction.selection_condition import corollary_for
from boundcalc.reduction.start import condition_for
from boundcalc.simulation.audit import MutationClaims
from boundcalc.simulation.fitness import Fitness
from boundcalc.simulation.own_process import OwnFitness


class Mutated(NamedTuple):
    """The levels under mutation. `symbols` and `ranges` are the problem's, and `chi` is there for bitwise mutation."""

    s: ByLevel
    m: Expr
    first: Expr
    p0: Expr
    epsilon: Expr | None = None
    chi: Expr | None = None
    symbols: frozenset[Symbol] = frozenset()
    ranges: tuple[Hypothesis, ...] = ()


class Ga(Algorithm):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._spec, self._problem = built_in(question), chosen_problem(question)
        self._mutation = self._spec.mutation if self._spec else None  # where s_j and p0 are ours
        self._levels = levels = self._read_levels(self._problem) if self._problem else self._given_levels()
        if not isinstance(levels.s, tuple) and isinstance(levels.s, Symbol):  # the order should show it, as in m/s
            self.context = replace(self.context, keep=self.context.keep | {levels.s})
        self._operators = self._read_operators()
        self.symbols = levels.symbols | reproduction.curve_symbols(question)
        self.ignored = ("chi",) if self._mutation and not self._mutation.has_rate else ()
        self.can_run = bool(self._spec.landscape if self._spec else self._problem and self._problem.level)

    @staticmethod
    def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
        if problem := chosen_problem(question):
            written = read_problem(problem, question)[0]
            found = {symbol(name): written[name] for name in ("m", "p0", "epsilon") if name in written}
            if any(formula.has(CHI) for formula in found.values()):
                found[CHI] = S.One
            found = {x: formula for x, formula in found.items() if formula != x}
        else:
            found = implied.of_a_list(question, "s")
        return found | reproduction.meanings(question, mentions)

    def _given_levels(self) -> Mutated:
        require(self.question, "p0")
        formulas = self.question.formulas
        return Mutated(
            formulas["s"], level_count(self.question, "s"), formulas.get("first_level", S.One), formulas["p0"]
        )

    def _read_levels(self, problem: Problem) -> Mutated:
        question, formulas, values = self.question, self.question.formulas, self.question.values
        written, relations = read_problem(problem, question)
        symbols = frozenset(symbols_in(*written.values(), *relations))
        put = definitions(question) if CHI in symbols else question.definitions
        ours = {name: substitute(formula, put) for name, formula in written.items()}
        for name in ("m", "first_level"):
            if name in formulas and formulas[name] != ours[name]:
                message = f"{problem.name} has {name} = {show(ours[name])}, not {show(formulas[name])}"
                raise InputError(message, f"Leave {OPTIONS[name].flag} out, and number a file's levels as it does.")
        in_range = [premises.given(problem.name, *[_required(problem, r, put, values) for r in relations])]
        s, p0 = (substitute(formulas[name], put) if name in formulas else ours[name] for name in ("s", "p0"))
        m = ours["m"]
        if isinstance(s, tuple) and not (known(values, m) and len(s) + 1 == numbers.rational(m, values)):
            message = f"s_j lists {len(s)} values, but {problem.name} needs {show(m - 1)}"
            raise InputError(message, "Give one a level.")
        # A user's problem says that its mutation is bitwise by keeping the default p0.
        has_rate = self._mutation.has_rate if self._mutation else written["p0"] == read(bitwise.MUTATION.p0)
        if has_rate and ranges.fails(put[CHI], "<=", put.get(N, N), values):
            raise InputError("the mutation rate χ/n is above 1", "--chi is the expected number of flipped bits.")
        if has_rate and self._mutation:
            rate = compare(put[CHI], "<=", put.get(N, N) / 2)
            in_range.append(Hypothesis("rate", (rate,), "", "The s_j are for χ/n ≤ 1/2. Lower --chi.", "given"))
        chi = put[CHI] if has_rate else None
        return Mutated(s, m, ours["first_level"], p0, ours.get("epsilon"), chi, symbols, tuple(in_range))

    def _read_operators(self) -> Operators:
        question, levels, spec = self.question, self._levels, self._spec
        out_of_range = verdict.refuted(levels.ranges, question.values)
        parents = reproduction.read_reproduction(question, self.context, levels.p0, levels.epsilon, not out_of_range)
        is_own_s, is_own_p0 = (self._mutation is not None and name not in question.formulas for name in ("s", "p0"))
        up = say(
            "mutation leaves level {} upward with probability at least {}",
            level_name(levels.s),
            by_level("s", levels.s),
        )
        stay = say("mutation does not go down with probability at least {} = {}", symbol("p0"), levels.p0)
        further = []
        if not is_own_s and not is_own_p0:
            text = "a member of a higher level is fitter, outside the last level"
            further.append(Condition("ranks", "assumed", text))
        if parents.rule is None:
            text = say("{} picks one of the best γλ with the concave probability {}", parents.selection, parents.curve)
            further.append(Condition("b(γ)", "assumed", text))
        exact = KERNELS.get(spec) if spec else None
        return Operators(
            reproduction=parents,
            s=levels.s,
            chi=levels.chi,
            upgrade=Finding("holds" if is_own_s else "assumed", up),
            survival=Finding("holds" if is_own_p0 else "assumed", stay),
            crossover=self._crossover(parents),
            further=(*further, *out_of_range),
            ranges=levels.ranges,
            reason=self._problem.reason if self._problem else "",
            target=spec.local_target if spec else None,
            fixed=frozenset({R} & levels.symbols & question.values.keys()),
            exist_at=self._exists_at,
            masks=None if "epsilon" in question.formulas else exact,
            kernel=exact if is_own_s and is_own_p0 else None,
        )

    def _crossover(self, parents: Reproduction) -> Finding:
        text = "crossover of parents in A_≥j and A_≥j+1 lands in A_≥j+1 with probability at least ε"
        if parents.epsilon is None:
            remedy = "ε = 1/2 is known only for OneMax and LeadingOnes, and is false for Jump and RoyalRoad."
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

    def _facts(self) -> Facts:
        levels, parents = self._levels, self._operators.reproduction
        subject = f"the GA with {parents.selection}"
        if self._problem:
            subject += f" on {self._problem.name}"
        if self._operators.target:
            subject += ", up to a local optimum"
        ranges.index_range(levels.m, levels.first, self.question.values)
        ranges.check_given_rates(self.context)
        operators, threshold = replace(self._operators, pressure=parents.pressure), None
        if not self._operators_fail:
            condition = condition_for(parents)
            operators = replace(operators, pressure=condition.pressure, start=condition.start)
            threshold = condition.threshold(S.Zero)
        parameters = self.shown({"m": levels.m, "pressure": operators.pressure, "chi": levels.chi, "pc": parents.pc})
        if threshold:
            parameters["pressure_min"] = threshold
        formulas = [levels.s, levels.m, levels.first, levels.p0, parents.pc, parents.curve, operators.pressure]
        if parents.pc != 0:
            formulas.append(parents.epsilon)
        return Facts(
            subject=subject,
            context=self.context,
            parameters=parameters,
            m=levels.m,
            first=levels.first,
            formulas=tuple(formula for formula in formulas if formula is not None),
            operators=operators,
        )

    def runnable(self, bench: Bench) -> Runnable:
        operators, problem = self.facts.operators, self._problem
        assert operators and problem
        parents, n = operators.reproduction, bench.length()
        if parents.rule is None:
            raise InputError("a selection that is only a curve cannot be simulated", "Pass your own process= to check.")
        fitness: Fitness
        if self._spec:
            fitness, instance = bench.landscape(self._spec, self.question.instance)
        else:
            assert problem.level
            fitness, instance = OwnFitness(problem.level, problem.fitness, bench.first, bench.top), ""
        if operators.pressure is None:
            raise InputError("no bound applies here, so no pressure suggests itself", "Add --pressure 8, say.")
        if not parents.truncates:
            selection = parents.rule.sampler(bench.number(operators.pressure), bench.lam)
        elif (mu := bench.whole(call("floor", LAM / operators.pressure))) >= 1:
            selection = parents.rule.sampler(mu, bench.lam)
        else:
            raise InputError("μ = ⌊λ/pressure⌋ is 0", "Raise --lambda, or lower --pressure.")
        mutation = self._mutation or bitwise.MUTATION
        chi = bench.number(self.question.formulas.get("chi", S.One)) if mutation.has_rate else 0
        mutator, claims = mutation.sampler(n, chi), None
        if "assumed" in (operators.upgrade.status, operators.survival.status):
            corollary = corollary_for(parents)
            s, p0 = bench.column(operators.s), bench.number(parents.p0)
            claims = MutationClaims(s, p0, corollary.upgrade, corollary.survival)
        pc, crossover = bench.number(parents.pc), self.question.choice("crossover", DEFAULT_CROSSOVER)
        space, is_audited = mutation.space(n), claims is not None
        process = samplers.GA(bench.lam, bench.top, space, fitness, selection, mutator, pc, crossover, is_audited)
        evaluations = 2 if is_audited else 1  # the audit looks at a child before mutation too
        return Runnable(process, (fitness.cost + n / 2000 + pc) * evaluations + mutator.cost, instance, claims)


def _required(problem: Problem, relation: Relation, put: Values, values: Values) -> Relation:
    asked = substitute(relation, put)
    if known(values, asked) and not numbers.holds(asked, values):
        message = f"{problem.name} needs {show(relation)}, which is false{ranges.at_values(values, asked)}"
        raise InputError(message, "Change a value with --set.")
    return asked


ALGORITHM = Ga
