"""The written proof of a bound by the fitness-level method, which is short enough to be given in full."""

from __future__ import annotations

from collections.abc import Iterator

from boundcalc.formula.symbols import LAM, symbol
from boundcalc.model.manuscripts import Text, chain, joined, tex
from boundcalc.proofs.level_sum import Writer
from boundcalc.theorems.fitness_levels import NOT_BY_INDEX

_ARGUMENT = (
    "The first offspring on the last level ends $T$. Below that level a higher one is fitter, so the parent never falls"
    " to a lower one. A generation leaves the parent's level with probability at least {}, and so that takes at most {}"
    " evaluations on average."
)


class ElitistWriter(Writer):
    _gives = "Summing over the levels gives"

    def proof(self) -> Iterator[Text]:
        z, on_levels = self._z, None if self._theorem_has_levels else self._account.levels
        named = tex("these levels") if self._theorem_has_levels else self._named_levels()
        start = tex(
            "We use the fitness-level method on {}, whose number is {}.", named, chain(symbol("m"), ":=", self._m)
        )
        yield joined([start, on_levels, self._on_lowering() if self._are_claimed else self._on_upgrades()])
        argument = tex(_ARGUMENT, chain(1 - (1 - z) ** LAM, "≥", LAM * z / (1 + LAM * z)), LAM + 1 / z)
        yield joined([tex("{}", NOT_BY_INDEX) if self._facts.unordered else None, argument, *self._on_the_bound()])

    def _on_upgrades(self) -> Text:
        return joined(
            [self._account.upgrade, self._holds_with("mutation leaves each level upward with probability at least")]
        )
