"""Certified numbers for the components, which import no library themselves."""

from __future__ import annotations

from typing import Any, Protocol, TypeAlias

Certified: TypeAlias = Any  # a ball of Arb's or a fraction. Both take part in arithmetic with ints


class Arithmetic(Protocol):
    """The values of formulas in an operator's parameters and n."""

    def ball(self, formula: str) -> Certified: ...

    def exact(self, formula: str) -> Certified:
        """A fraction where there is one, and else a ball."""
