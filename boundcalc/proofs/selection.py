"""The part of a written proof on p0, on ε and on selection: M2 and M3, or C2 to C4.

`reduction` has proven that b(γ0) is large enough, with numbers that may have many digits. A reader should be able to
confirm that on a pocket calculator. So p0 and the names in the selection's curve are rounded down to the fewest digits
with which the inequality is still proven, and a short number is put between its two sides. Where a symbol stays, the
proof gives the difference of the two sides as a product, whose factors show its sign.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property, partial

import sympy
from sympy import Expr, Mul, S, Symbol

from boundcalc.facts import GAMMA, PRESSURE, Operators
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.symbols import LAM, N, symbol, symbols_in
from boundcalc.inequalities.algebra import base_and_exponent, factored, size
from boundcalc.inequalities.relaxing import DIGITS, MOST_DIGITS, constant_above, in_digits, is_plain
from boundcalc.inequalities.scope import Scope
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.premises import variable
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Context
from boundcalc.model.manuscripts import Account, Chain, Text, chain, joined, tex
from boundcalc.model.records import Short
from boundcalc.model.types import Values
from boundcalc.reduction.formulas import GROWS_WITH_N
from boundcalc.reduction.selection_condition import Choice, SelectionCondition
from boundcalc.theorems.corollaries import CROSSOVER_CONDITION

B = sympy.Function("b")
_GOOD = "For any {} up to {}, call a member good if it is on the level of the {}-th best or above."
_GOOD_OUTSIDE = (
    r"Let at most $\psi_0\lambda$ members be in $B$. Call a member good if it is on a given level or above, and not in"
    r" $B$, and let a share {} up to {} be good. Only members of $B$ can rank above a good one without"
    r" being good."
)
_BOTH_PARENTS = (
    r"In (G2), one parent must be in $A_{\ge j+1}$, and the other, with probability $b(\gamma_1)$, in $A_{\ge j}$."
)
_FOLLOWS = "As $b$ is concave and not negative, ({}) follows from {}."
_G1 = (
    r"With {} members in $A_{\ge j}$, a parent is one of them with probability at least {}.{} Mutation"
    r" takes such a point to $A_{\ge j+1}$ with probability at least {}, as {}. Now {}{}, so (G1) holds with {}."
)
_TRIED_IN_SYMBOLS = (3, 4, 6)  # digits
_READABLE = 40  # nodes of the condition with all names put in, up to which it is shown


def name_for(name: str, value: Expr, context: Context) -> Symbol:
    """A letter for a value in a proof. It is the user's own symbol if the value is just that."""
    return symbol(name) if value == symbol(name) else variable(name, context)


class SelectionProof:
    """Writes the sentences of a proof on p0, on ε and on selection.

    `constants` has δ and γ0 by their names, and `short` has the theorem's range and the values that are put in.
    """

    def __init__(
        self,
        operators: Operators,
        account: Account,
        condition: SelectionCondition,
        choice: Choice,
        constants: Values,
        short: Short,
    ) -> None:
        self._operators, self._account, self._constants = operators, account, constants
        self._relations, (self._delta, self._gamma0) = short.valid_if, constants
        parents, minorants, fixed = operators.reproduction, choice.minorants, short.fixed
        self._corollary, self._argument = condition.corollary, condition.reproduction.argument
        self._choice, self._gamma1 = choice, substitute(choice.gamma1 or constants[self._gamma0], fixed)
        self._pc, self._epsilon = substitute((parents.pc, parents.epsilon or S.Zero), fixed)
        self._name = partial(name_for, context=condition.context)
        self._named_pc = S.Zero if self._pc == 0 else self._name("pc", self._pc)
        self._named_epsilon = self._name("epsilon", self._epsilon)

        self._gamma, self._pressure = variable("gamma", condition.context), substitute(condition.pressure, fixed)
        self._curve = substitute(self._argument.formula, {**fixed, GAMMA: self._gamma})
        names = {x: substitute(value, {**fixed, PRESSURE: self._pressure}) for x, value in self._argument.names.items()}
        simpler = self._curve if minorants.curve is None else substitute(minorants.curve, {**fixed, GAMMA: self._gamma})
        is_the_same = factored(substitute(simpler - self._curve, {**names, PRESSURE: self._pressure})) == 0
        self._simpler = self._curve if is_the_same else simpler

        self.exact_p0 = substitute(condition.reproduction.p0 if parents.p0.is_Rational else parents.p0, fixed)
        self._p0 = self._name("p0", self.exact_p0)
        least = substitute(condition.p0 if minorants.p0 is None else minorants.p0, fixed)
        self._why = minorants.why or (GROWS_WITH_N if condition.start is not None else None)
        self._keeps_p0 = choice.keeps in (S.Zero, condition.p0)  # whether min(s_j, p0) was bounded by p0·s_j
        self._exact = {**names, self._p0: least}
        self._names, self._middle = self._at_their_least() or self._rounded(self._exact)

    def _shown(self, curve: Expr) -> Expr:
        """Write the curve with the pressure's letter if the theorem gave it one, and else with its value."""
        letter = self._account.pressure
        if letter is None:
            return substitute(curve, {PRESSURE: self._pressure})
        names: list[Expr] = [PRESSURE] if self._pressure.is_Atom else [PRESSURE, self._pressure]
        return curve.xreplace(dict.fromkeys(names, letter))

    def _chance(self, names: Values, share: Expr) -> Expr:
        return substitute(self._simpler, {**names, PRESSURE: self._pressure, self._gamma: share})

    def _sides(self, names: Values) -> tuple[Expr, Expr]:
        (delta, gamma0), gain = self._constants.values(), self._corollary.gain(self._pc, names[self._p0], self._epsilon)
        second = self._chance(names, self._gamma1) ** (self._corollary.parents - 1)
        return self._chance(names, gamma0) * second, (1 + delta) * gamma0 / gain

    def _allow_the_share(self, names: Values) -> bool:
        """Whether these values of the names still give the share of s_j that a search has chosen for z_j."""
        if (share := self._choice.share) is None or self._choice.keeps == 0:
            return True
        gain = self._corollary.gain(self._pc, names[self._p0] if self._keeps_p0 else self._choice.keeps, self._epsilon)
        room = gain * self._chance(names, self._gamma1) ** self._corollary.parents - share
        return self._scope.proves(room) if room.free_symbols else is_true(compare(room, ">=", S.Zero), {})

    def _rounded(self, names: Values) -> tuple[Values, Expr | None]:
        """Round the names' values down to the fewest digits that meet M3 or C4, and find a number between its sides."""
        long = [x for x, value in names.items() if not value.free_symbols and not is_plain(value)]
        long = long if self._simpler == self._curve else [x for x in long if x == self._p0]
        is_numeric = not symbols_in(*self._sides(names))
        for digits in range(DIGITS, MOST_DIGITS) if is_numeric else _TRIED_IN_SYMBOLS if long else ():
            rounded = {**names, **{x: in_digits(names[x], "down", digits) for x in long}}
            chance, needed = self._sides(rounded)
            if not self._allow_the_share(rounded):
                continue
            if not is_numeric:
                if self._scope.proves(chance - needed):
                    return rounded, None
            elif is_true(compare(middle := in_digits(chance, "down", digits), ">=", needed), {}):
                return rounded, middle
        return names, None

    def _at_their_least(self) -> tuple[Values, Expr] | None:
        """Round as `_rounded` does, with a number below each name that has a symbol, if M3 or C4 holds with those."""
        moving = [x for x in self._argument.names if self._exact[x].free_symbols]
        if not moving or symbols_in(*self._sides({**self._exact, **dict.fromkeys(moving, S.One)})):
            return None
        limits = {x: constant_above(1 / self._exact[x], self._scope) for x in moving}
        least = {x: in_digits(1 / most, "down") for x, most in limits.items() if most is not None}
        names, middle = self._rounded({**self._exact, **least})
        return None if middle is None else (names, middle)

    @cached_property
    def _scope(self) -> Scope:
        """The theorem's range."""
        scope = Scope(symbols_in(*self._sides(self._exact), *self._exact.values(), *self._relations), {N, LAM}, {})
        for relation in self._relations:
            with suppress(NoRule):
                scope.record(relation)
        return scope

    def _p0_chain(self) -> Chain:
        least, exact = self._names[self._p0], self.exact_p0
        if exact.is_Rational:  # a computed one, which need not be shown in full
            return chain(self._p0, ":=", least)
        return chain(exact, "≥", least, "=:", self._p0)

    def on_survival(self) -> Text:
        name, p0 = self._corollary.survival, self._names[self._p0]
        why = tex(", {}", self._why) if self._why and p0 != self.exact_p0 and self.exact_p0.has(N) else tex("")
        if self._operators.survival.status == "assumed":
            return tex("({}) is assumed, with {}{}.", name, self._p0_chain(), why)
        assert self._account.survival
        start = "({}) holds, as " + self._account.survival.template
        return tex(start + " at least {}{}.", name, self._p0_chain(), why)

    def on_crossover(self) -> Text | None:
        if not self._operators.reproduction.always_crosses:
            return None
        epsilon = chain(self._named_epsilon, ":=", self._epsilon)
        if self._operators.crossover.status == "assumed":
            return tex("({}) is assumed, with {}.", CROSSOVER_CONDITION, epsilon)
        sentence = "{} Each child is as likely as the other, so ({}) holds with {}."
        return tex(sentence, self._account.crossover, CROSSOVER_CONDITION, epsilon)

    def _reason(self, text: Text) -> Text:
        """Replace each name in the argument for the curve by its definition, as in θ := 1/4 ≤ …."""

        def defined(value: object) -> object:
            if isinstance(value, Text):
                return self._reason(value)
            if not (isinstance(value, Symbol) and value in self._argument.names):
                return value
            exact, used = self._exact[value], self._names[value]
            return chain(value, ":=", used, "≤", exact if exact.free_symbols else used)

        return Text(text.template, tuple(map(defined, text.values)))

    def on_selection(self) -> Text:
        rank, curve = call("ceiling", self._gamma * LAM), chain(B(self._gamma), ":=", self._shown(self._curve))
        good, start = tex(_GOOD, self._gamma, self._gamma0, rank), "So a" if self._argument.reason.template else "A"
        share = tex("At least a share {} is good, and more can only help.", self._gamma) if start != "A" else None
        if self._choice.region:
            good, share = tex(_GOOD_OUTSIDE, self._gamma, self._gamma0), None
        has_gamma1 = self._choice.gamma1 is not None
        both = tex(_BOTH_PARENTS) if has_gamma1 and self._corollary.parents == 2 else None
        ending = tex(_FOLLOWS, "G2" if has_gamma1 else self._corollary.selection, self._check())
        parent = tex(start + " parent is good with probability at least {}.", curve)
        return joined([good, self._reason(self._argument.reason), share, parent, both, ending])

    def on_the_share(self, gamma1: Expr, s: Symbol, share: Expr, settings: Values) -> Text:
        """The step to G1 and G2 with a share γ1 on the level. z_j is a `share` of `s`, which `settings` may define."""
        choice, pc = self._choice, self._named_pc
        keeps = self._p0 if self._keeps_p0 else choice.keeps
        why = tex("both are probabilities") if self._keeps_p0 else Chain((keeps * s, self.exact_p0), ("≤",))
        if choice.s not in (None, self._operators.s):
            why = tex("any {} above {} may be lowered to that, and is so here", s, self._p0)
        gain = self._corollary.gain(pc, keeps, self._named_epsilon)
        enough = chain(gain * B(gamma1) ** self._corollary.parents, "≥", substitute(share, settings), "=:", share)
        by = tex(", by that inequality and concavity") if choice.keeps == 0 else tex("")
        crossing = tex(" With probability {}, it is not crossed.", 1 - pc) if pc != 0 else tex("")
        if choice.region:
            room = chain(gamma1 + choice.region.psi0, "≤", S.One)
            crossing = tex(r" That is for those outside $B$, of which the first level has enough, as {}.", room)
        if self._corollary.parents == 2:
            sentence = r" By (C3), a child of two of them is in $A_{\ge j}$ with probability at least {}."
            crossing = tex(sentence, gain / keeps)
        z = chain(symbol("z_j"), ":=", share * s)
        return tex(_G1, gamma1 * LAM, B(gamma1), crossing, keeps * s, why, enough, by, z)

    def _check(self) -> Chain | Text:
        """The condition at γ0, with a number between its sides, or else with their difference in factors."""
        second = self._gamma0 if self._gamma1 == self._constants[self._gamma0] else self._name("gamma1", self._gamma1)
        at_gamma0 = B(self._gamma0) * B(second) ** (self._corollary.parents - 1)
        gain = self._corollary.gain(self._named_pc, self._p0, self._named_epsilon)
        right_side = (1 + self._delta) * self._gamma0 / gain
        if self._middle is not None:
            return chain(at_gamma0, "≥", self._middle, "≥", right_side)
        simpler = at_gamma0.replace(B, lambda share: substitute(self._shown(self._simpler), {self._gamma: share}))
        check = chain(at_gamma0, *(("≥", simpler) if self._simpler != self._curve else ()), "≥", right_side)
        (chance, needed), (delta, _) = self._sides(self._names), self._constants.values()
        surplus = self._in_positive_factors((chance / needed - 1) * (1 + delta))
        if surplus is not None and size(surplus) <= _READABLE:
            factor = check.terms[-2] / right_side * (1 + self._delta)
            difference = chain(factor - 1 - self._delta, "=", surplus, "≥", S.Zero)
            return tex("{}. Indeed, with the values put in, {}", check, difference)
        if size(chance) + size(needed) <= _READABLE:
            return tex("{}, which reads {} and holds in our range", check, Chain((chance, needed), ("≥",)))
        return check

    def _in_positive_factors(self, formula: Expr) -> Expr | None:
        """The formula as a product of factors that are each shown not to be negative, or None."""
        factors, sign = [], S.One
        for base, exponent in map(base_and_exponent, Mul.make_args(factored(formula))):
            if base.has(sympy.ceiling, sympy.Abs) or not (own := self._scope.domain.sign(base)):
                return None
            factors.append((own * base) ** exponent)
            sign *= own**exponent
        return Mul(*factors) if sign == 1 or 0 in factors else None
