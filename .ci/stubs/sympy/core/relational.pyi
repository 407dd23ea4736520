from sympy import Expr
from sympy.logic.boolalg import Boolean

class Relational(Boolean):
    def __init__(self, lhs: Expr | int, rhs: Expr | int, rop: str = ..., *, evaluate: bool = ...) -> None: ...
    @property
    def args(self) -> tuple[Expr, Expr]: ...
