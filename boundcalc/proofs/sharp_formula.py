"""The written proof of a bound by the sharp formula: what it says beyond a proof by Theorem 1.

That is γ1, the theorem's constants and a deceptive region. It cites our theorem, or proves it in an appendix, whose
text is `sharp_formula.tex`.

>>> import boundcalc as bc
>>> "Proof of Theorem~A" in bc.solve(z="1/n", m="n", delta=1, gamma0="1/4", appendix=True).render("latex")
True
"""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files

from sympy import Expr, Max, Mul, Rational, S, Symbol, log

from boundcalc.formula.build import compare, quotient, substitute
from boundcalc.formula.level_sums import Stated
from boundcalc.formula.symbols import LAM, known, own_symbol, symbol
from boundcalc.inequalities.algebra import expanded, linear
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.premises import variable
from boundcalc.levels.ranges import fails
from boundcalc.model import manuscripts
from boundcalc.model.manuscripts import Account, Chain, Cite, Manuscript, Text, chain, enumerated, joined, tex
from boundcalc.model.records import Condition
from boundcalc.proofs.level_sum import Writer
from boundcalc.proofs.selection import name_for
from boundcalc.proofs.statement import letters_in
from boundcalc.theorems.sharp_formula import ESCAPE, LARGE_DELTA, SIMPLER, constants

_TRAP = (
    "Let $B$ be a part of the first level. Assume that an offspring is in $B$ with probability at most {} if its parent"
    " is, and at most {} if not. The next assumptions are for the points outside $B$."
)
_CITED_IN_THE_APPENDIX = (
    Cite(manuscripts.UP_DRIFT),
    Cite(manuscripts.DYNAMIC_OPTIMA, "Theorem 3.1"),
    Cite(manuscripts.LEVEL_BASED_ANALYSIS, "Algorithm 1"),
)
_ROW_3 = r"With this $\kappa$, (G3) implies that $\lambda$ is at least $32/\delta$, as the row asks."
_C0 = (
    r"With at most $\psi_0\lambda$ members in $B$, a parent is there with probability at most {}. By concavity{}, (C0)"
    r" follows from {}."
)


class FormulaWriter(Writer):
    row = 1  # of the lemma
    _source = tex("{}", Cite(manuscripts.SHARP_FORMULA))

    def with_appendix(self) -> Manuscript:
        self._source, text = tex("the appendix"), files(__package__).joinpath("sharp_formula.tex").read_text("utf-8")
        return self.manuscript()._replace(appendix=tex(text, *_CITED_IN_THE_APPENDIX))

    def _named_constants(self) -> dict[Symbol, Expr]:
        """γ1, and a region's ψ0 and ε, by their names."""
        levels, (_, gamma0) = self._levels, self._constants
        assert levels.gamma1 is not None
        ratio = quotient(levels.gamma1, levels.gamma0)
        gamma1 = levels.gamma1 if levels.gamma1.is_number or not ratio.is_number else ratio * gamma0
        named = zip(("gamma1", "psi0", "epsilon"), (gamma1, *(levels.region or ())), strict=False)
        return {name_for(name, x, levels.context): substitute(x, self._fixed) for name, x in named}

    def _cited(self) -> Text:
        name = "Theorem~B" if self._levels.region else "Theorem~A"
        return tex(name + " of~{}, which is not peer-reviewed,", self._source)

    # The theorem

    def _assumptions(self) -> Iterator[Text | None]:
        levels, operators = self._levels, self._facts.operators
        if operators and operators.trap and levels.region:
            # A long fraction gives way to the short one above it that the proof uses.
            pairs = zip(substitute(operators.trap, self._fixed), levels.region[3:], strict=True)
            yield tex(_TRAP, *[used if own.is_Rational and used.is_Rational else own for own, used in pairs])
        yield from super()._assumptions()
        if operators and levels.s != operators.s and self._are_claimed and self._stated.is_long:
            yield tex("Assume that no {} is above the probability that mutation keeps or raises the level.", self._z)
        if not operators and levels.gamma1 is not None and levels.gamma1 != levels.gamma0:
            members = substitute(levels.gamma1 * LAM, self._fixed)
            yield tex(r"Assume both as soon as {} members are in $A_{\ge j}$.", members)

    def _is_worded(self, condition: Condition) -> bool:
        return condition.name == "region" or super()._is_worded(condition)

    def _conclusion(self) -> Iterator[Text | None]:
        yield from super()._conclusion()
        yield tex("This holds even if the first population lies all in $B$.") if self._levels.region else None

    # The proof

    def _what_we_apply(self) -> Text:
        settings = [chain(x, ":=", value) if x != value else x for x, value in self._named_constants().items()]
        paper = Cite(manuscripts.LEVEL_BASED_ANALYSIS, self._chosen[0].corollary.name) if self._chosen else None
        names = paper and tex("The conditions on the operators are named as in~{}.", paper)
        return joined([super()._what_we_apply(), tex("Take {}.", enumerated(settings)), names])

    def _to_theorem1(self) -> Text | None:
        assert self._selection
        gamma1, *region = self._named_constants()
        on_the_share = self._selection.on_the_share(gamma1, self._z, self._steps.share, self._steps.named_share)
        if not self._levels.region:
            return on_the_share
        (psi0, epsilon), (selected, stay, enter) = region, substitute(self._levels.region[2:], self._fixed)
        h = variable("h", self._levels.context)
        c0 = Chain((enter + (stay - enter) * h, (1 - epsilon) * psi0), ("≤",))
        assert self._facts.operators and self._facts.operators.trap
        pairs = zip(substitute(self._facts.operators.trap, self._fixed), (stay, enter), strict=True)
        bounds = [chain(own, "≤", used) for own, used in pairs if own != used and not own.is_Rational]
        by = tex(", and as {}", enumerated(bounds)) if bounds else tex("")
        return joined([on_the_share, tex(_C0, chain(h, ":=", selected), by, c0)])

    def _on_the_names(self) -> Text | None:
        levels, (delta, gamma0), (gamma1, *region) = self._levels, self._constants, self._named_constants()
        values = {**self._constants, **self._named_constants()}

        def larger(one: Expr, other: Expr) -> Expr:
            """The larger of the two forms of ρ, if numbers tell which that is."""
            relation = substitute(substitute(compare(one, ">=", other), values), values)
            is_plain = known({}, relation) and not one.has(log)
            return (one if is_true(relation, {}) else other) if is_plain else Max(one, other, evaluate=False)

        row, ratio = self.row, S.One if levels.gamma1 == levels.gamma0 else gamma1 / gamma0
        exact = constants(row, delta, gamma0, ratio, tuple(region), larger=larger)
        exact |= {x: self._in_letters(own if region else own.xreplace({ESCAPE: S.Zero})) for x, own in SIMPLER.items()}
        plain = levels.variables(delta, gamma0, in_forms=True)
        used = {x: substitute(plain[x], self._fixed) for x in levels.further}
        lines = [chain(self._in_letters(x), ":=", value, "≥", exact[x]) for x, value in used.items()]
        needs = [chain(delta, "≥", LARGE_DELTA) if row == 1 else chain(delta, "≤", S.One)]
        needs += [] if fails(levels.m, ">=", 3, levels.context.values) else [chain((1 + delta) * gamma0, "≤", S.One)]
        allows = tex("As {}, row~" + str(row) + " of the theorem allows {}.", enumerated(needs), enumerated(lines))
        return joined([allows, tex(_ROW_3) if row == 3 else None])

    def _with_named_sums(self) -> tuple[tuple[Expr | str, ...], tuple[Chain, ...]]:
        (*_, formula), lines = super()._with_named_sums()
        assert isinstance(formula, Expr)
        per_member, rest = linear(expanded(formula * Rational(9, 10)), LAM) or (S.Zero, formula * Rational(9, 10))
        count, others = linear(per_member, m := symbol("m")) or (S.Zero, per_member)
        per_member = (m - 1) * count + (others + count)
        return (Mul(Rational(10, 9), LAM * per_member + rest, evaluate=False),), lines

    def _on_population(self) -> Text:
        if self._short.population is None and LAM in self._fixed:
            return tex("(G3) was checked in interval arithmetic, with the exact constants.")
        return super()._on_population()

    def _in_letters(self, formula: Stated) -> Stated:
        """The theorem's constants get an index where the question or an operator's definition has their letter."""
        account: Account = self._account
        texts: list[Text | None] = [*account.operators, *account.definitions, account.problem, account.upgrade]
        taken = {*self._levels.context.taken, *account.symbols, *map(symbol, letters_in(joined(texts)))}
        taken |= {account.pressure} if account.pressure else set()
        return super()._in_letters(formula).xreplace({x: own_symbol(x.name, taken) for x in self._levels.further})
