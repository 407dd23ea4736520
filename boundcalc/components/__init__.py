"""What a GA is made of. Each part has its formulas as text, and its sampler on the standard library."""

from typing import Any, Protocol, TypeAlias

Certified: TypeAlias = Any  # a ball of Arb's or a fraction. Both take part in arithmetic with ints


class Arithmetic(Protocol):
    """Certified values of formulas in an operator's parameters and n, as the components import no library for that."""

    def ball(self, formula: str) -> Certified: ...

    def exact(self, formula: str) -> Certified:
        """A fraction where there is one, and else a ball."""
