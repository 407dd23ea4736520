"""The GA in a written proof: its operators in the field's words, its problem, and why s_j and p0 are what they are."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, Symbol

from boundcalc.algorithms.algorithm import built_in, chosen_problem
from boundcalc.algorithms.mutations import ChosenMutation, letter_for
from boundcalc.algorithms.noises import ChosenNoise
from boundcalc.algorithms.own_fitness import OwnFitness
from boundcalc.algorithms.reproduction import selection_of
from boundcalc.components.selections.rule import SelectionRule
from boundcalc.components.spaces import DEFAULT_CROSSOVER
from boundcalc.facts import Operators
from boundcalc.formula.build import call
from boundcalc.formula.display import latex
from boundcalc.formula.symbols import FITNESS_TARGET, LAM, MU, N, symbol
from boundcalc.landscapes.functions import UNNAMED
from boundcalc.model.manuscripts import LEVEL_BASED_ANALYSIS, Account, Cite, Text, chain, joined, tex, with_settings
from boundcalc.model.names import canonical
from boundcalc.model.setting import Question

_NO_CHANGE = "mutation changes nothing with probability"
_COMPUTED = "It was evaluated in interval arithmetic, and rounded down."


class GaAccount:
    def __init__(
        self,
        question: Question,
        operators: Operators,
        mutation: ChosenMutation,
        noise: ChosenNoise | None,
        fitness: OwnFitness | None,
    ) -> None:
        self._question, self._operators, self._mutation, self._noise = question, operators, mutation, noise
        self._fitness, self._spec, self._selection = fitness, built_in(question), selection_of(question)

    def account(self, is_of_an_instance: bool) -> Account:
        """If it `is_of_an_instance`, its numbers were read off one, and say nothing of the problem's others."""
        found, has_crossover = self._of_the_problem(), self._operators.reproduction.pc != 0
        selection, on_selection = self._of_selection()
        mutation, on_mutation = self._of_mutation()
        name = "the non-elitist GA~{}" if has_crossover else "the non-elitist EA, which is~{} without crossover,"
        definitions = (on_selection, on_mutation, self._noise and self._noise.definition)
        letters = self._mutation.parameters.own_letters | (self._noise.letters if self._noise else set())
        letters |= {self._letter} if self._letter and self._letter == self._operators.pressure else set()
        return replace(
            found,
            symbols=found.symbols | letters,
            algorithm=tex(name, Cite(LEVEL_BASED_ANALYSIS, "Algorithm 2")),
            operators=tuple(filter(None, (selection, self._of_crossover() if has_crossover else None, mutation))),
            goal=tex("{}, on this instance of the problem", found.goal) if is_of_an_instance else found.goal,
            pressure=self._letter,
            definitions=tuple(text for text in definitions if text and text.template),
        )

    @property
    def _letter(self) -> Symbol | None:
        """The pressure's, unless the selection's name holds its value."""
        rule, pressure = self._selection, self._operators.pressure
        if not isinstance(rule, SelectionRule) or not rule.has_pressure or rule.truncates or pressure is None:
            return None
        if rule.holds_tournaments and (pressure.is_Integer or pressure.is_Symbol):
            return None
        return letter_for(symbol(canonical(rule.letter)), pressure, self._question)

    def _of_selection(self) -> tuple[Text | None, Text | None]:
        """Its name, and its definition."""
        rule, pressure = self._selection, self._operators.pressure
        if not isinstance(rule, SelectionRule):  # its curve is an assumption of the theorem
            return None, None
        if not rule.has_pressure or pressure is None:
            return tex("{}", rule.name), tex(rule.definition)
        if rule.truncates:
            mu = LAM / pressure if self._operators.reproduction.is_mu_given else call("floor", LAM / pressure)
            name = r"$(\mu, \lambda)$ selection"
            return tex(name) if mu == MU else tex(name + " with {}", chain(MU, ":=", mu)), None
        ties, letter = tex("Ties are broken at random.") if self._noise else None, self._letter
        if letter is None:
            return tex("{}-tournament selection", pressure), ties
        settings = [] if letter == pressure else [chain(letter, ":=", pressure)]
        if rule.holds_tournaments:
            return tex("tournaments of size {}", *settings), ties
        return tex("{}", rule.name), with_settings(rule.definition.replace("#", latex(letter)), settings)

    def _of_crossover(self) -> Text:
        parents = self._operators.reproduction
        if not parents.always_crosses:
            return tex("any crossover at the rate {}", chain(symbol("pc"), ":=", parents.pc))
        if self._operators.crossover.status == "assumed":
            return tex("a crossover for every offspring")
        return tex("{} crossover for every offspring", self._question.choice("crossover", DEFAULT_CROSSOVER))

    def _of_mutation(self) -> tuple[Text | None, Text | None]:
        """Nothing, if all that is known of it are the user's claims."""
        operators, mutation = self._operators, self._mutation
        are_claims = operators.upgrade.status == operators.survival.status == "assumed"
        if are_claims and operators.chi is None and not mutation.is_given:
            return None, None
        if mutation.chi is not None:
            return tex("{} of rate {}", mutation.kind.name, mutation.chi / mutation.parameters.formula("n")), None
        return tex("{}", mutation.kind.name), mutation.parameters.defined(mutation.kind.definition)

    def _of_the_problem(self) -> Account:
        if self._fitness:
            return self._of_a_fitness(self._fitness)
        problem, wording = chosen_problem(self._question), self._spec and self._spec.wording
        found = Account(algorithm=tex(""), goal=tex("a point of the last level"), survival=tex(_NO_CHANGE))
        if not problem:
            return found
        if not (self._spec and wording):
            goal = tex("a point of the last level of {}", problem.name)
            return replace(found, goal=goal, levels=tex("{}", problem.reason), symbols=frozenset({N}))
        return replace(
            found,
            goal=tex(wording.goal),
            problem=tex(wording.definition),
            symbols=frozenset(map(symbol, self._spec.sizes)),
            levels=tex(wording.levels),
            upgrade=joined([tex(wording.upgrade), self._chances()]),
            crossover=tex(wording.crossover),
        )

    def _chances(self) -> Text:
        kind = self._mutation.kind
        if kind.loosely and self._mutation.parameters.symbols("n") <= self._operators.reproduction.pinned:
            return tex("The probability of some given flips, or of none, is a finite sum. " + _COMPUTED)
        return tex(self._mutation.parameters.lettered(kind.chances))

    def _of_a_fitness(self, fitness: OwnFitness) -> Account:
        given, values = self._question.fitness, self._question.values
        target = self._question.definitions.get(FITNESS_TARGET, values.get(FITNESS_TARGET))
        if isinstance(given, Expr):
            name: Symbol = symbol("f(x)")
            definition = tex(
                "For a string $x$ of $n$ bits with $|x|_1$ ones, the fitness is {}.", chain(name, ":=", given)
            )
            over = "each number of ones"
        else:
            called = "the given function" if fitness.name == UNNAMED else f"the function {fitness.name}"
            called = called if fitness.sign > 0 else f"the negative of {called}"
            definition, over = tex("The fitness $f$ is {} of $n$ bits.", called), "each string"
        levels = "They are the sets of equal fitness, in rising order"
        upgrade = (
            "Let $s_j$ be the least probability, over $A_j$, that mutation raises the fitness. For {}, that is a finite"
            " sum over the zeros and ones that flip. " + _COMPUTED
        )
        return Account(
            algorithm=tex(""),
            goal=tex("an optimum of $f$")
            if target is None
            else tex("a point of fitness {} or more", fitness.sign * target),
            problem=definition,
            symbols=fitness.symbols & {N},
            levels=tex(levels + ("." if target is None else ", but the last holds all of the goal.")),
            upgrade=tex(upgrade, over),
            survival=tex("mutation keeps or raises the level, by the same computation, with probability"),
        )
