"""A theorem that a user has typed in, as a LevelSum. What cannot be read for certain is refused."""

from __future__ import annotations

import graphlib
import re
from functools import lru_cache
from itertools import islice
from typing import NoReturn

import sympy
from sympy import Expr, S
from sympy.core.relational import Relational

from boundcalc.formula.build import Opaque, compare, substitute
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelSum, LevelTotal, M, Requirement, Stated, in_letters
from boundcalc.formula.naming import NamedSequence
from boundcalc.formula.prose import say
from boundcalc.formula.reading import Reader
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import J, Z, symbol
from boundcalc.formula.vocabulary import RESERVED
from boundcalc.model import limits
from boundcalc.model.descriptions import StatedTheorem
from boundcalc.model.errors import Excerpt, InputError, LimitError
from boundcalc.model.names import spoken
from boundcalc.model.types import Relation

_M, _Z_MAX = symbol("m"), symbol("z_max")
_VARIABLES: dict[Expr, Expr] = {symbol("delta"): DELTA, symbol("gamma0"): GAMMA0, symbol("z_min"): Z_MIN, _M: M}
_NAMES = frozenset({"delta", "gamma0", "m", "lamda", "z_min", "z_max"})
_LEVEL_NAME = re.compile(r"z(_([0-9]+|[a-z]))?")
_Z_STAR = re.compile(r"(?<![A-Za-z\\])z\s*[_^]\s*(?:\{\s*(?:\*|\\ast|\\star)\s*\}|[*∗]|\\ast\b|\\star\b)")
_BARE_Z = re.compile(r"(?<![A-Za-z0-9_\\])z(?![A-Za-z0-9_ⱼ₀-₉(\[])|(?<=[0-9])z(?![\w(\[])")
_LEFT_SIDES = {  # with the relation, as a paper has them
    "population": re.compile(r"[\s$]*(?:λ|\\?lambda)\s*(?:>=|≥|\\geq?\b)"),
    "bound": re.compile(r"[\s$]*(?:E|𝔼|\\math(?:bb|rm)\{E\})\s*[\[(]\s*T\s*[\])]\s*(?:<=?|≤|\\leq?\b)"),
}
_IN = r"\s*(?:\\in\b|∈|\bin\b)\s*"
_OVER_A_SET = re.compile(rf"_\{{\s*j{_IN}\[([^][]+)\]\s*\}}")  # as in the paper, [k] is 1…k
_IN_AN_INTERVAL = re.compile(rf"\$?([^,$]+?){_IN}([(\[])([^,]+),([^,]+)([)\]])[\s$]*")
_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class z_at(Opaque):
    """z at a level, until the sum around it is known."""

    is_positive = True


@lru_cache(maxsize=8)
def read_theorem(stated: StatedTheorem, declared: frozenset[str]) -> tuple[LevelSum, tuple[str, ...]]:
    """With the notes on its reading. `declared` are the names that the question gives a value."""
    text = _Text(stated, declared)
    population, bound = text.formula("population", stated.population), text.formula("bound", stated.bound)
    requires = tuple(requirement for entry in stated.requires for requirement in text.requirements(entry))
    theorem = LevelSum(name=stated.name, population=population, bound=bound, requires=requires)
    return theorem, tuple(text.reader.notes)


class _Text:
    """Each definition is read in the place of its name, so that one with z_j in it may stand inside a sum."""

    def __init__(self, stated: StatedTheorem, declared: frozenset[str]) -> None:
        definitions = dict(stated.where)
        for name in definitions:
            if name in _NAMES or name in RESERVED or _LEVEL_NAME.fullmatch(name):
                raise InputError(f"[where] cannot define {spoken(name)}, which has a meaning", "Choose another name.")
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
                raise InputError(
                    f"{name[:40]!r} under [where] is not a symbol's name", "Use a letter, then letters or digits."
                )
        self._declared = frozenset({*_NAMES, *definitions, *[x for x in declared if not _LEVEL_NAME.fullmatch(x)]})
        self._sequences: tuple[NamedSequence, ...] = (
            NamedSequence("z", z_at(J), S.One, takes_levels=True, last=_M - 1),
        )
        self.reader, notes = Reader(self._declared, self._sequences), list[str]()
        uses = {name: self._value(name, text).free_symbols for name, text in definitions.items()}
        graph = {name: sorted({x.name for x in used} & definitions.keys()) for name, used in uses.items()}
        try:
            order = list(graphlib.TopologicalSorter(graph).static_order())
        except graphlib.CycleError as error:
            raise InputError(f"[where] has a cycle: {' → '.join(error.args[1])}", "Write one of them out.") from None
        for name in order:
            self._sequences += (NamedSequence(name, self._value(name, definitions[name])),)
            notes += self.reader.notes
            self.reader = Reader(self._declared, self._sequences)
        self.reader.notes += dict.fromkeys(notes)

    def _prepared(self, key: str, text: str) -> str:
        if key in _LEFT_SIDES and (left := _LEFT_SIDES[key].match(text)):
            text = ("$" if "$" in left[0] else "") + text[left.end() :]
        text = _OVER_A_SET.sub(r"_{j=1}^{\1}", text)
        if key == "requires" and (interval := _IN_AN_INTERVAL.fullmatch(text)):
            x, opener, low, high, closer = interval.groups()
            text = f"{low} {'<' if opener == '(' else '<='} {x} {'<' if closer == ')' else '<='} {high}"
        text = _Z_STAR.sub("z_{min}" if "\\" in text else "z_min", text)
        if bare := _BARE_Z.search(text):
            place = Excerpt(f"{key} =", text, bare.start(), bare.end())
            raise InputError("z needs an index in a theorem", "Write z_j, or z_min for the least of them.", place)
        return text

    def _value(self, key: str, text: str) -> Expr:
        prepared = self._prepared(key, text)
        if re.search(r"[<>≤≥]|\\[gl]eq?\b", prepared) and not re.search(r"if|cases|Piecewise|sum|Σ", prepared):
            hint = "Give the one side alone. The population is what λ must be at least; put any more in requires."
            _refuse(f"{key} must be a formula, not a comparison", hint, key, text)
        return _within_the_limit(self.reader.value(prepared, f"{key} ="), key)

    def formula(self, key: str, text: str) -> Expr:
        formula = _with_totals(self._value(key, text), key, text)
        if formula.has(z_at, J):
            hint = "Put it inside sum(...), or write z_min for the least z_j."
            _refuse(f"z_j or j stands outside a sum over the levels in the {key}", hint, key, text)
        if formula.has(_Z_MAX):
            _refuse(f"z_max cannot stand in the {key}", "It is for requires alone. Use 1 in its place.", key, text)
        return substitute(formula, _VARIABLES)

    def requirements(self, text: str) -> list[Requirement]:
        condition = self.reader.condition(self._prepared("requires", text), "requires =")
        found = []
        for written in sympy.And.make_args(_within_the_limit(condition, "requires")):
            if written is S.true:
                continue
            if not isinstance(written, Relational):
                _refuse(
                    "a requirement must be a comparison that can hold",
                    "For an 'or', write a file for each case.",
                    "requires",
                    text,
                )
            relation = substitute(_with_totals(written, "requires", text), {z_at(J): Z, **_VARIABLES})
            if relation.has(LevelTotal, z_at, J):
                _refuse(
                    "a requirement cannot have a sum or a single level", "Use z_j, z_min or z_max.", "requires", text
                )
            name = say("{}", in_letters(relation))
            if relation.has(Z, Z_MIN, _Z_MAX) and (relation := _on_every_level(relation, text)) is S.true:
                continue
            found.append(Requirement(name, relation, "the theorem requires it"))
        return found


def _refuse(message: str, hint: str, key: str, text: str) -> NoReturn:
    raise InputError(message, hint, Excerpt(f"{key} =", text, 0, len(text)))


def _within_the_limit(formula: Stated, key: str) -> Stated:
    if any(True for _ in islice(sympy.preorder_traversal(formula), limits.FORMULA_SIZE, None)):
        raise LimitError(f"{key} is past the limit of {limits.FORMULA_SIZE} parts", "Simplify the theorem.")
    return formula


def _with_totals(formula: Stated, key: str, text: str) -> Stated:
    """With each sum of z_j as a sum over the levels. Any other sum stays as it is."""

    def has_z(series: Series) -> bool:
        term = series.written().term
        return term.has(z_at) or any(map(has_z, term.atoms(Series)))

    def total(series: Series) -> Expr:
        kind, term, index, first, last = series.written()
        if kind != "Sum" or first != 1 or (skipped := _M - 1 - last) not in (0, 1):
            hint = "The levels count from 1. Write sum(f), or a sum from j = 1 to m-1 or m-2."
            _refuse("z_j may stand only in a sum over the levels, or over all but the last", hint, key, text)
        if any(map(has_z, term.atoms(Series))):
            _refuse("a sum over the levels stands inside another", "Take it out as a factor.", key, text)
        if (summand := substitute(term, {z_at(index): Z})).has(z_at, index, J):
            hint = "A term may depend on its level through z_j alone."
            _refuse("a sum over the levels has j itself, or another level's z, in it", hint, key, text)
        return LevelTotal(summand, skipped)

    return substitute(formula, {series: total(series) for series in formula.atoms(Series) if has_z(series)})


def _on_every_level(relation: Relation, text: str) -> Relation:
    """As z_j compared with a limit. It is true if G1 says so already."""
    letters = [x for x in (Z, Z_MIN, _Z_MAX) if relation.has(x)]
    x, difference = letters[0], relation.lhs - relation.rhs
    slope = difference.diff(x)
    if (
        len(letters) == 1
        and relation.rel_op in _REVERSED
        and not slope.has(x)
        and (slope.is_positive or slope.is_negative)
    ):
        operator = relation.rel_op if slope.is_positive else _REVERSED[relation.rel_op]
        limit, is_upper = -substitute(difference, {x: S.Zero}) / slope, operator in ("<", "<=")
        if x == Z or is_upper == (x == _Z_MAX):
            is_known = (operator, limit) == ("<=", S.One) or (not is_upper and limit == 0)
            return S.true if is_known else compare(Z, operator, limit)
    hint = "Write z_j <= ... or z_j >= ..., for every level, with no z on the other side."
    _refuse("this requirement on the z_j is not supported", hint, "requires", text)
