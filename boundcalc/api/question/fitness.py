"""Reading a fitness function that is written out: a formula in `ones`, or blocks with such a value."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sympy import Abs, Add, Expr, Max, Min, Symbol, ceiling, floor
from sympy.core.relational import Relational

from boundcalc.formula.blocks import Blocks, blocks, leading_blocks
from boundcalc.formula.display import show
from boundcalc.formula.symbols import ONES, J, N
from boundcalc.model.errors import Excerpt, InputError
from boundcalc.model.names import bare, call_of, has_name
from boundcalc.model.setting import OPTIONS, Question

ZEROS = "zeros"  # the bits that are no ones, unless the user has given this name a value
_KINDS = {bare(kind.__name__): kind for kind in (blocks, leading_blocks)}
_EXAMPLE = "Write a block's size and then its value, as in 'blocks(3, 1 if ones == 3 else 0)'."


def read_fitness(given: Any, read: Callable[[Any, Expr], Expr]) -> Expr:
    """Read the fitness with `read`, which takes a formula and its number of bits. Blocks must be the whole of it."""
    text, place = str(given), Excerpt("--fitness", str(given), 0, len(str(given)))
    if (call := call_of(text)) and (kind := _KINDS.get(bare(call.name))):
        if len(parts := call.arguments or ()) != 2:
            raise InputError(f"{kind.__name__} takes two formulas", _EXAMPLE, place)
        if _counts_bits(parts[0]):
            raise InputError("a block's size cannot depend on its ones", _EXAMPLE, place)
        if not any(_has_blocks(part) for part in parts):
            return kind(size := read(parts[0], N), read(parts[1], size))
    if _has_blocks(text):
        raise InputError("blocks must be the whole of --fitness, and stand only once", _EXAMPLE, place)
    if not _counts_bits(text):
        hint = "Write ones for the number of ones, as in 'min(ones, n-3)'. "
        hint += "A name goes to --problem, and any other function needs Python."
        raise InputError("--fitness is not a formula in ones", hint, place)
    return read(given, N)


def _counts_bits(text: str) -> bool:
    return has_name(text, f"(?:{ONES.name}|{ZEROS})")


def _has_blocks(text: str) -> bool:
    return any(has_name(text, f"{kind.__name__}(?=\\s*\\()") for kind in _KINDS.values())


def check_letters(question: Question) -> None:
    """Refuse a free symbol of the fitness or its target that would mean something else in the theorem."""
    target = () if question.target is None else question.target.free_symbols
    if {x.name for x in target} & {ONES.name, J.name}:
        raise InputError("fitness_target must be the same for all points", "Give a number, or a formula in n.")
    of_fitness = question.fitness.free_symbols if isinstance(question.fitness, Expr) else ()
    for x in sorted({*of_fitness, *target} - question.values.keys(), key=str):
        if x.name in OPTIONS and OPTIONS[x.name].kind == "symbol":
            message = f"{show(x)} is the theorem's own letter, so a fitness or its target cannot have it free"
            raise InputError(message, "Choose another letter, such as r or d.")


def counts_in(question: Question) -> set[Symbol]:
    """The symbols that stand for counts: in what `ones` is compared with or divided by, in sizes, and in the target."""
    found, fitness = [] if question.target is None else [question.target], question.fitness
    if isinstance(fitness, Expr):
        found += [test.lhs - test.rhs for test in fitness.atoms(Relational) if test.has(ONES)]
        found += [part for choice in fitness.atoms(Min, Max, Abs) if choice.has(ONES) for part in choice.args]
        found += [x.args[0].as_numer_denom()[1] for x in fitness.atoms(floor, ceiling) if x.has(ONES)]
        found += [*question.definitions.get(N, N).free_symbols, *[node.args[0] for node in fitness.atoms(Blocks)]]
    terms = [term.as_coeff_Mul()[1] for formula in found for term in Add.make_args(formula)]
    return {x for x in terms if isinstance(x, Symbol)}
