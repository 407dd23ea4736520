"""A bound by a theorem that sums over the levels, written as a theorem of its own with the shortest proof of it.

Nothing is derived here. The constants, the lowered probabilities, the bound on each sum and the short forms all come
from the `Derivation`, so the theorem states what the default answer does. The sentences on the algorithm come from its
`Account`. The proof takes the paper's steps in order: the levels, G1 or M1, G2 or M2 and M3, the population, and the
sums. Each inequality is a `Chain`, which the tests evaluate.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Add, Expr, Min, S

from boundcalc.engine import Derivation
from boundcalc.facts import Facts
from boundcalc.formula.build import substitute
from boundcalc.formula.display import EXPECTED_TIME, big_o, inline_latex
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelTotal, M, Stated, totals_in, with_sums
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, J, Z, known, symbol, symbols_in
from boundcalc.formula.unknowns import hidden_in
from boundcalc.inequalities.algebra import at, expanded
from boundcalc.inequalities.algebra import size as nodes
from boundcalc.inequalities.relaxing import has_harmonic, in_digits
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import Probabilities, RowSum, probabilities
from boundcalc.levels.shapes import Logarithm
from boundcalc.model.manuscripts import (
    LEVEL_BASED_ANALYSIS,
    Chain,
    Cite,
    Display,
    Manuscript,
    Text,
    chain,
    enumerated,
    joined,
    tex,
)
from boundcalc.model.records import Condition
from boundcalc.model.types import Values
from boundcalc.proofs import statement
from boundcalc.proofs.own_names import as_written, in_names
from boundcalc.proofs.selection import SelectionProof
from boundcalc.proofs.statement import with_letters_apart
from boundcalc.reduction import corollaries
from boundcalc.theorems.statement import WAITING
from boundcalc.theorems.theorem1 import THEOREM_1

_PAPER = Cite(LEVEL_BASED_ANALYSIS)
_LONG = 28  # nodes of a formula that is not repeated. A step in between is left out from twice that on


class Writer:
    """Writes a derivation that has short forms. For a GA, it takes the condition and constants that were `chosen`."""

    def __init__(self, facts: Facts, derivation: Derivation, chosen: corollaries.Chosen | None) -> None:
        levels, bound, steps = derivation.levels, derivation.bound, derivation.short_steps
        assert facts.account and bound.short and steps
        self._facts, self._levels, self._bound, self._account = facts, levels, bound, facts.account()
        self._named = as_written(derivation)
        self._values, self._steps = derivation.numbers.values, steps
        self._short = in_names(bound.short, self._named, derivation)
        self._is_shortened, self._constants, self._fixed = steps.least is not None, steps.constants, bound.short.fixed
        self._letter, stated = levels.probabilities
        self._stated, self._lowered = probabilities(substitute(stated, self._fixed)), probabilities(steps.probabilities)
        self._m, self._first, self._last = substitute((levels.m, levels.first, levels.last), self._fixed)
        self._axes = self._stated.axes(self._first, self._last)
        self._z, self._least = self._stated.name(self._letter), variable(f"{self._letter}_min", levels.context)
        self._order_cases = [r for r in substitute(derivation.orders.cases, self._fixed) if r.free_symbols]
        self._chosen, self._selection = chosen, None
        if facts.operators and chosen:
            self._selection = SelectionProof(facts.operators, self._account, *chosen, self._constants, self._short)

    def manuscript(self) -> Manuscript:
        hidden = sorted(hidden_in(*self._facts.formulas), key=str)
        comments = (say("{}: the constants that the given orders hide.", listed(hidden)),) if hidden else ()
        return with_letters_apart(Manuscript(self.theorem(), tuple(self.proof()), comments), self._facts)

    # What both parts say

    @property
    def _are_claimed(self) -> bool:
        """Whether the z_j or s_j are the user's claims, and not derived by us."""
        operators = self._facts.operators
        return operators.upgrade.status == "assumed" if operators else self._account.upgrade is None

    @property
    def _theorem_has_levels(self) -> bool:
        """Whether the theorem must define the levels, as it assumes something of them. Otherwise the proof does."""
        operators = self._facts.operators
        claims = corollaries.conditions(operators) if operators else ()
        return self._are_claimed or self._account.levels is None or any(c.status == "assumed" for c in claims)

    def _settings(self, names: Values) -> list[Chain]:
        return [chain(x, ":=", value) for x, value in names.items() if x != value]

    def _named_levels(self) -> Text:
        if self._axes[1:]:
            sentence = "the levels {} for {} from {} to {} and {} from {} to {}, row by row, and one more"
            return tex(sentence, self._stated.name("A"), *[part for axis in self._axes for part in axis])
        level = sympy.Function("A")
        return tex(r"the levels {}, \dots, {}", level(self._first), level(self._last + 1))

    def _ending_in(self, start: str, z: Probabilities, *values: object) -> Text:
        """A sentence that ends in these upgrade probabilities. A long list is only described."""
        steps = self._steps
        if not z.entries:
            is_named = inline_latex(z.term) == inline_latex(self._z)
            return tex(start + " {}.", *values, self._z if is_named else chain(self._z, ":=", z.term))
        if not z.is_long:
            name, levels = sympy.Function(self._letter), [self._first + k for k in range(len(z.entries))]
            entries = [chain(name(j), ":=", x.xreplace({J: j})) for j, x in zip(levels, z.entries, strict=True)]
            return tex(start + " {}.", *values, enumerated(entries))
        if self._are_claimed and steps.are_numbers and WAITING in steps.sums:
            total, limit = sympy.Sum(1 / self._z, (J, self._first, self._last)), steps.sums[WAITING].short * steps.share
            sentence = start + " {}, which are at least {} and have {}."
            return tex(sentence, *values, self._z, steps.least, chain(total, "≤", limit))
        if self._are_claimed:
            return tex(start + " {}, as given by a list of {} values.", *values, self._z, S(len(z.entries)))
        return tex(start + " these {}.", *values, self._z)

    # The theorem

    def theorem(self) -> Text:
        short, levels = self._short, self._named_levels() if self._theorem_has_levels else None
        names = self._settings(short.names)
        relations = [r for r in short.valid_if if r != (self._least <= 1)]  # each of the probabilities is said to be so
        claim = joined([*self._assumptions(), *self._conclusion()])
        whole = statement.with_hypotheses(self._facts, relations, self._fixed, claim, short.population, names, levels)
        return joined([whole, self._special_case()])

    def _assumptions(self) -> Iterator[Text | None]:
        operators, conditions = self._facts.operators, self._bound.conditions
        if self._theorem_has_levels:
            yield self._account.levels
        if operators is None:
            own = [c for c in self._levels.conditions if c.role != "theorem"]
            if self._are_claimed:
                start = "Assume that the algorithm meets the conditions (G1) and (G2) of~{} with {}"
                cited = Cite(LEVEL_BASED_ANALYSIS, THEOREM_1.name)
                settings = [
                    x if x == value or x in self._short.names else chain(x, ":=", value)
                    for x, value in self._constants.items()
                ]
                yield self._ending_in(start + ", {} and", self._stated, cited, *settings)
        else:
            own = list(corollaries.conditions(operators)[:2])
            if self._are_claimed:
                start = "Assume that mutation leaves each level but the last upward with probability at least"
                yield self._ending_in(start, self._stated)
            if self._selection and operators.survival.status == "assumed":
                yield tex(
                    "Assume that it keeps or raises the level with probability at least {}.", self._selection.exact_p0
                )
        yield statement.assumed(c for c in conditions if c not in own and not self._is_worded(c))
        if any(c.role == "range" and (c.status == "assumed" or not c.is_in_range) for c in conditions):
            yield tex("Assume that each {} lies in $(0, 1]$.", self._z)
        yield statement.assumed(c for c in conditions if c.role == "theorem")
        if self._short.least is not None:
            least, of = self._short.least
            yield tex("Write {} for the least value of {}.", least, of.xreplace({symbol(f"{self._letter}_j"): self._z}))

    def _is_worded(self, condition: Condition) -> bool:
        """Whether the theorem has a sentence of its own on this condition."""
        return condition.role in ("theorem", "range")

    @property
    def _formulas(self) -> list[sympy.Basic]:
        short = self._short
        return [formula for formula in (short.population, short.runtime) if formula is not None]

    def _conclusion(self) -> Iterator[Text | None]:
        runtime, order = self._short.runtime, self._short.order
        constants = () if order is None else self._short.constants
        provisos = [tex("constant {}", enumerated(constants))] if constants else []
        provisos += [tex("large {}", symbol(x)) for x in self._bound.large if symbol(x) not in self._fixed]
        provisos += [tex("{}", case) for case in self._order_cases]
        if order is None or provisos:
            yield tex("Then {}.", chain(EXPECTED_TIME, "≤", runtime))
        else:
            yield tex("Then {}.", chain(EXPECTED_TIME, "≤", runtime, "=", big_o(order)))
        if order is not None and provisos:
            yield tex("For {}, that is {}.", enumerated(provisos), big_o(order))
        if (budget := self._bound.budget) and self._bound.restarts is not None:
            factor, confidence = substitute((S.Exp1 * self._bound.restarts, self._confidence), self._fixed)
            ending = tex(", and so {}", big_o(budget.order)) if order is not None and budget.order else tex("")
            ending = tex("{} in the same sense", ending) if provisos and ending.template else ending
            yield tex("With probability at least {}, $T$ is at most {} times that bound{}.", confidence, factor, ending)

    @property
    def _confidence(self) -> Expr:
        confidence = self._facts.parameters["confidence"].expr
        assert confidence is not None
        return confidence

    def _special_case(self) -> Text | None:
        """The theorem's last sentence, on the values or the λ that were given."""
        bound, context = self._bound, self._levels.context
        if bound.upper and bound.upper.decimal and bound.lam:
            named = symbols_in(*self._facts.formulas, *self._formulas) | {LAM, *self._account.symbols}
            values = {x: v for x, v in self._values.items() if x in named and x not in self._fixed}
            settings: list[object] = [chain(x, "=", values[x]) for x in sorted(values.keys() - {LAM}, key=str)]
            if self._are_claimed and self._stated.is_long:
                settings.append(tex("the given list"))
            time = figure(bound.upper.decimal, "up")
            needed = self._short.population
            if LAM in values and not (
                needed is not None and known(self._values, needed) and is_true(needed, self._values)
            ):
                size = chain(LAM, "=", values[LAM])
                start = tex("For {},", enumerated(settings)) if settings else tex("More precisely,")
                return tex("{} {} is enough, and then {} is at most {}.", start, size, EXPECTED_TIME, time)
            settings += [chain(LAM, "=", values[LAM])] if LAM in values else []
            if settings:
                return tex("For {}, {} is at most {}.", enumerated(settings), EXPECTED_TIME, time)
        if bound.asymptotic and context.lam != LAM:
            return tex("{}", bound.asymptotic.text)
        return None

    # The proof

    def proof(self) -> Iterator[Text]:
        start = [self._what_we_apply(), None if self._theorem_has_levels else self._account.levels]
        if selection := self._selection:
            yield joined([*start, self._on_upgrades(), selection.on_survival()])
            yield joined([selection.on_crossover(), selection.on_selection(), self._to_theorem1()])
        elif self._account.upgrade:
            yield joined([*start, self._account.upgrade, self._on_growth()])
        else:
            yield joined(start)
        yield joined([self._on_the_names(), self._on_population(), *self._on_the_bound()])

    def _cited(self) -> Text:
        levels = self._levels
        if levels.theorem is not THEOREM_1:
            return tex("the assumed theorem")
        return tex("{} of~{}", levels.source if self._facts.operators else levels.theorem.name, _PAPER)

    def _what_we_apply(self) -> Text:
        operators, cited = self._facts.operators, self._cited()
        count = self._settings({symbol("m"): self._m})
        if self._are_claimed and not operators:
            start = tex("We apply {} with {} levels.", cited, count[0] if count else self._m)
            return joined([start, self._on_lowering()])
        settings = self._settings({x: value for x, value in self._constants.items() if x not in self._short.names})
        named = tex("these levels") if self._theorem_has_levels else self._named_levels()
        if not settings and not count:
            return tex("We apply {} to {}.", cited, named)
        return tex("We apply {} to {}, with {}.", cited, named, enumerated([*count, *settings]))

    def _replaced(self) -> Text | None:
        """The inequalities by which the probabilities were lowered."""
        replaced = self._steps.replaced
        return enumerated([chain(factor, "≥", lower) for factor, lower in replaced.items()]) if replaced else None

    def _on_lowering(self) -> Text | None:
        if (replaced := self._replaced()) is None:
            return None
        return self._ending_in("As {}, we may take", self._lowered, replaced)

    def _holds_with(self, claim: str, opening: str = "So") -> Text:
        if (replaced := self._replaced()) is None:
            return self._ending_in(f"{opening} {claim}", self._lowered)
        return self._ending_in(f"As {{}}, {claim}", self._lowered, replaced)

    def _on_upgrades(self) -> Text:
        assert self._facts.operators
        name = corollaries.conditions(self._facts.operators)[0].name
        if self._are_claimed:
            return joined([tex("({}) is assumed.", name), self._on_lowering()])
        return joined([self._account.upgrade, self._holds_with(f"({name}) holds with")])

    def _on_growth(self) -> Text:
        assert self._account.growth is not None
        growth, (delta, _) = substitute(self._account.growth, self._fixed), self._constants
        return joined(
            [tex("So (G2) holds, as {}.", chain(growth, "≥", 1 + delta)), self._holds_with("(G1) holds with", "Also,")]
        )

    def _in_letters(self, formula: Stated) -> Stated:
        """One of the theorem's formulas, with the names of this proof."""
        (delta, gamma0), share = self._constants, self._steps.share
        letters = {DELTA: delta, GAMMA0: gamma0, M: symbol("m"), Z: share * self._z, Z_MIN: share * self._least}
        named = formula.xreplace({own: x for x, own in self._named.where if own != formula and own.args})
        return with_sums(substitute(named, letters), self._sum)

    def _sum(self, total: LevelTotal) -> Expr:
        if self._axes[1:] and not total.skipped:
            return sympy.Sum(RowSum(total.summand, self._axes[1]), self._axes[0])
        term = total.summand
        if self._last - total.skipped == self._first:
            term = term.xreplace({self._z: sympy.Function(self._letter)(self._first)})
        return sympy.Sum(term, (J, self._first, self._last - total.skipped))

    def _to_theorem1(self) -> Text | None:
        """The step from a corollary's conditions to G1 and G2, for a theorem that the corollary does not cover."""
        if self._levels.theorem is THEOREM_1 or self._chosen is None:
            return None
        corollary, z = self._chosen[0].corollary, chain(symbol("z_j"), ":=", self._steps.share * self._z)
        return tex("By the proof of {} of~{}, (G1) and (G2) then hold with {}.", corollary.name, _PAPER, z)

    def _on_the_names(self) -> Text | None:
        definitions = [chain(x, ":=", self._in_letters(formula)) for x, formula in self._named.where]
        required = [statement.as_chain(self._in_letters(r.relation)) for r in self._levels.statement.on_constants]
        requires = tex("The theorem requires {}, which we have.", enumerated(required)) if required else None
        return joined([requires, tex("Its formulas use {}.", enumerated(definitions)) if definitions else None])

    def _on_population(self) -> Text:
        steps, name, (_, gamma0) = self._steps, self._levels.population_condition, self._constants
        waits = {WAITING: variable("W", self._levels.context) / steps.share} if self._is_shortened else {}
        asked = self._in_letters(substitute(self._named.population, waits))
        if not self._is_shortened or self._short.population is None:
            where = tex(", where {} is the least {}", self._least, self._z) if asked.has(self._least) else tex("")
            by = tex(", by the bounds on the sums below" if totals_in(self._levels.theorem.population) else "")
            return tex("({}) asks for {}{}. Our hypotheses imply that{}.", name, chain(LAM, "≥", asked), where, by)
        size, enough = self._short.population.lhs, self._short.population.rhs
        asked = asked if size == LAM else asked * gamma0
        if self._least in self._short.names:
            return tex(r"({}) is our condition on $\lambda$, as no {} is below {}.", name, self._z, self._least)
        claim = chain(asked, "≤", enough, "≤", size) if nodes(enough) < _LONG else chain(asked, "≤", size)
        assert steps.least is not None
        least = chain(self._least, ":=", steps.least)
        uses = (
            r" That uses the bound on $W$ below" + r", and $\ln x \le 3.68x^{1/10}$" * bool(enough.free_symbols) + "."
        )
        sentence = "({}) holds, as {}, where no {} is below {}." + uses * bool(totals_in(self._named.population))
        return tex(sentence, name, claim, self._z, least)

    @property
    def _limits_lambda(self) -> bool:
        return self._levels.theorem.population != 1

    @property
    def _gives(self) -> str:
        return "The corollary gives" if self._levels.corollary and self._facts.operators else "The theorem gives"

    def _on_the_bound(self) -> Iterator[Text | None]:
        runtime, levels, start = self._short.runtime, self._levels, self._gives
        if self._steps.sums:
            formula, lines = self._with_named_sums()
            yield tex(start + " {}, with {}", chain(EXPECTED_TIME, "≤", *formula), Display(lines))
            yield from self._reasons() if self._is_shortened else self._reasons_of_the_rules()
            is_short = nodes(runtime) < _LONG - 8
            yield tex("So {}.", chain(formula[-1], "≤", runtime)) if is_short else tex("This gives the bound.")
        else:
            formula = (self._in_letters(self._named.bound),)
            yield tex(start + " {}.", chain(EXPECTED_TIME, "≤", *formula, "≤", runtime))
            if totals_in(levels.theorem.bound):
                yield tex("Here each term but the powers of {} was bounded by its largest value.", 1 / self._z)
        if (order := self._short.order) is not None and self._limits_lambda:
            yield tex(r"By the condition on $\lambda$, it is {}.", big_o(order))
        yield self._on_the_budget()
        yield self._on_the_special_case()

    def _on_the_budget(self) -> Text | None:
        if self._bound.restarts is None:
            return None
        restarts, confidence = substitute((self._bound.restarts, self._confidence), self._fixed)
        sentence = (
            r"The conditions hold for every population, so this bound $U$ holds from every start. By Markov's"
            r" inequality, each stretch of $\lfloor eU/\lambda \rfloor$ generations fails with probability at most"
            r" $1/e$, whatever came before. So {} of them all fail with probability at most {}."
        )
        return tex(sentence, restarts, 1 - confidence)

    def _with_named_sums(self) -> tuple[tuple[Expr | str, ...], tuple[Chain, ...]]:
        """The steps to the theorem's bound in W for waiting and L for the logarithms, and the bounds on those."""
        lines, names, expansion = [], {}, self._levels.statement.bound
        others = [total for total in self._steps.sums if total != WAITING]
        own_names = {value: x for x, value in self._short.names.items() if self._named.where}
        for total, own in self._steps.sums.items():
            letter = "W" if total == WAITING else "L" if len(others) == 1 else f"L_{others.index(total) + 1}"
            name = variable(letter, self._levels.context)
            share = self._steps.share if total == WAITING and self._is_shortened else S.One
            forms = (x.xreplace(own_names) for x in (own.first, own.short))
            first, short = (Add(*[term * share for term in Add.make_args(x)]) for x in forms)
            series = self._in_letters(LevelTotal(total.summand * share, total.skipped))
            lines.append(chain(name, ":=", series, "≤", first if nodes(first) < 2 * _LONG else short, "≤", short))
            names[total] = name / share
        assert expansion.upper is not None
        named = self._in_letters(substitute(expansion.upper, names))
        if expansion.upper == expansion.exact and not self._named.where:
            return (named,), tuple(lines)
        return (self._in_letters(self._named.bound), "≤", named), tuple(lines)

    def _on_the_special_case(self) -> Text | None:
        if not self._special_case():
            return None
        condition = tex("({}) and ", self._levels.population_condition) if self._limits_lambda else tex("")
        if self._bound.upper and self._bound.upper.decimal:
            sentence = "For the last claim, {}the sums were evaluated in interval arithmetic{}."
            factors = [tex("{} in {}", enumerated(list(self._steps.replaced)), self._z)] if self._steps.replaced else []
            factors += [tex("the theorem's constants")] if self._levels.further else []
            exactly = tex(", with {} left exact", enumerated(factors)) if factors else tex("")
            return tex(sentence, condition, exactly)
        into = tex("({}) itself", self._levels.population_condition) if self._limits_lambda else tex("the bound")
        return tex(r"For the last claim, the given $\lambda$ is put into {}.", into)

    def _reasons(self) -> Iterator[Text]:
        """For sums that were shortened: the well-known facts that their bounds use."""
        shapes, sums, z = self._levels.statement.shapes, self._steps.sums, self._lowered
        logarithms = {total: shape for total in sums if isinstance(shape := shapes[total], Logarithm)}
        terms = [term for total in logarithms for term in Add.make_args(sums[total].first)]
        moves, has_minimum, are_numbers = not (z.entries or z.is_constant), z.term.has(Min), self._steps.are_numbers
        uses_z = LAM in symbols_in(self._steps.probabilities) or any(not term.has(LAM) for term in terms)
        for shape in logarithms.values():
            limits = [shape.top / (shape.slope * Z)] if uses_z or not shape.shift.is_positive else []
            limits += [shape.top / shape.shift] if shape.shift.is_positive and any(x.has(LAM) for x in terms) else []
            shown = [tex("{}", self._in_letters(sympy.log(limit))) for limit in limits]
            yield tex("Here each logarithm is at most {}.", joined(shown, ", and at most "))
        facts = []
        if are_numbers:
            facts += ["Jensen's inequality"] if logarithms and uses_z else []
        elif logarithms and uses_z and moves:
            runs_out = any(at(z.term, J, level) == 0 for level in (self._first - 1, self._last + 1))
            facts.append(r"$k! \ge (k/e)^k$" if runs_out else r"$a(a-1) \cdots (a-k+1) \ge (a/e)^k$ for $k \le a$")
            facts += [r"$\min(a, b) \ge ab$ for probabilities"] if has_minimum else []
        if has_minimum and not are_numbers:
            facts.append(r"$1/\min(a, b) \le 1/a + 1/b$")
        harmonics = [term for own in sums.values() for term in Add.make_args(expanded(own.first)) if has_harmonic(term)]
        if any(term.could_extract_minus_sign() for term in harmonics):
            facts.append(r"$0 \le H_{a'} - H_a \le \ln((a'+1/2)/(a+1/2))$ for $-1/2 < a \le a'$")
        if harmonics:
            facts.append(r"$H_k = 1 + \dots + 1/k \le \ln k + 1$")
        if facts:
            yield tex("We also used {}.", enumerated(list(map(tex, facts))))
        numbers = [x for x in Add(*harmonics).atoms(sympy.Function) if has_harmonic(x) and x.args[0].is_Rational]
        for x in sorted((x for x in numbers if not x.args[0].is_Integer), key=str):
            ends = chain(in_digits(x, "down", 4), "≤", x, "≤", in_digits(x, "up", 4))
            yield tex(r"Between the integers, $H_a = \sum_{i=1}^\infty (1/i - 1/(i+a))$, so that {}.", ends)
        if (own := sums.get(WAITING)) and own.reason and not has_minimum:
            yield tex("For the reciprocals: {}.", own.reason)

    def _reasons_of_the_rules(self) -> Iterator[Text]:
        """For sums that were not shortened: how the theorem's terms became ours, and what each sum's rule used."""
        statement = self._levels.statement
        if statement.bound.upper != statement.bound.exact:
            yield tex("Each of the theorem's terms was raised to ours, in which a logarithm is not negative.")
        for total, own in self._steps.sums.items():
            kind = "logarithms" if isinstance(statement.shapes[total], Logarithm) else "reciprocals"
            yield from [tex("For the {}: {}.", kind, own.reason)] if own.reason else []
        if any(has_harmonic(own.first) for own in self._steps.sums.values()):
            yield tex(r"As usual, $H_k = 1 + \dots + 1/k \le \ln k + 1$.")
