"""The theorem that a question states, with the question's symbols where it uses them."""

from __future__ import annotations

from dataclasses import replace

from boundcalc.facts import Facts
from boundcalc.formula.build import substitute
from boundcalc.formula.grids import Index
from boundcalc.formula.level_sums import LevelSum, Stated, in_letters
from boundcalc.formula.symbols import J, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.names import did_you_mean, spoken
from boundcalc.model.records import AsRead, ReadFormula
from boundcalc.model.setting import Question

_OWN_NAMES = ("delta", "gamma0", "lambda", "m", "z_j", "z_min")


def as_read(theorem: LevelSum, notes: tuple[str, ...], read: AsRead) -> AsRead:
    """The question's reading, and then the theorem's, with its definitions written out."""
    formulas = [
        ReadFormula("theorem.population", (in_letters(theorem.population),)),
        ReadFormula("theorem.bound", (in_letters(theorem.bound),)),
        *[ReadFormula("theorem.requires", (in_letters(r.relation),)) for r in theorem.requires],
    ]
    return AsRead((*read.formulas, *formulas), (*read.notes, *notes))


def in_question(theorem: LevelSum, question: Question, facts: Facts) -> tuple[LevelSum, tuple[str, ...]]:
    """With the question's definitions put in, and a note on the symbols that the two share.

    A name that neither knows is refused, as a slip of the pen would otherwise pass for a free symbol.
    """
    assert question.theorem
    defined, shared = [name for name, _ in question.theorem.where], sorted(theorem.symbols, key=str)
    of_the_process, derived = symbols_in(*facts.formulas), facts.levels.derived if facts.levels else {}

    def put_in(formula: Stated) -> Stated:
        return substitute(substitute(formula, question.definitions), derived)

    for x in shared:
        name = spoken(x.name)
        if x not in {*question.values, *question.definitions, *question.keep, *of_the_process, *derived}:
            meant = did_you_mean(name, [*_OWN_NAMES, *defined])
            hint = f"{meant}Define it under [where], give it with --set {name}=..., or free it with --keep {name}."
            raise InputError(f"the theorem uses {name}, which nothing defines", hint)
        if question.definitions.get(x, x).has(J, Index):
            raise InputError(f"the theorem's {name} cannot depend on the level j", "Give it a number.")
    requires = tuple(r._replace(relation=put_in(r.relation)) for r in theorem.requires)
    population, bound = put_in(theorem.population), put_in(theorem.bound)
    names = " and ".join(spoken(x.name) for x in shared)
    notes = (f"The theorem does not define {names}, so the question's is used.",) if shared else ()
    return replace(theorem, population=population, bound=bound, requires=requires), notes
