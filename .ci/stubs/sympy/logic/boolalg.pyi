from collections.abc import Mapping
from typing import TypeVar

from sympy import Basic, Expr

_Part = TypeVar("_Part", bound=Basic)

class Boolean(Basic):
    # Only a comparison has these, and only an inequality has a lesser and a greater side.
    lhs: Expr
    rhs: Expr
    rel_op: str
    lts: Expr
    gts: Expr
    def __bool__(self) -> bool: ...  # raises TypeError unless it is true or false
    def xreplace(self, rule: Mapping[_Part, Basic]) -> Boolean: ...

class BooleanFunction(Boolean):
    def __init__(self, *args: Boolean | bool, evaluate: bool = ...) -> None: ...
    @property
    def args(self) -> tuple[Boolean, ...]: ...
    @classmethod
    def make_args(cls, expr: Boolean) -> frozenset[Boolean]: ...
