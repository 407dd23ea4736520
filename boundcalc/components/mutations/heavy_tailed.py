"""Heavy-tailed mutation draws α from 1…⌊n/2⌋ with the weight α^−β, and then flips each bit with probability α/n."""

from __future__ import annotations

from boundcalc.components.arithmetic import Arithmetic, Certified
from boundcalc.components.mutations.mixtures import mixture
from boundcalc.components.mutations.mutation import Family, Mutation, Mutator, only
from boundcalc.components.spaces import BitStrings

_MOST_WORK = 5_000_000  # products of balls


def _exactly(count: str) -> str:
    """By α = count alone, as the weights sum to less than ζ(β). It falls as the count grows to n/2."""
    r = f"({count})"
    return f"({r}^(-beta) * ({r}/n)^{r} * (1-{r}/n)^(n-{r}) / zeta(beta))"


def _copies(start: int) -> str:
    """No bit flips with probability at most e^−α, and the terms from α = 3 on are below a geometric series."""
    return f"(exp(-1) + 2^(-beta) * exp(-2) + 3^(-beta) * exp(-3) / (1 - exp(-1))) / harmonic({start // 2}, beta)"


def _law(n: int, most: int, numbers: Arithmetic) -> list[Certified] | None:
    """An α far above the count adds less than 10^-40 of the sum, and leaving it out only lowers that."""
    largest = min(n // 2, 2 * most + 200)
    if largest * most > _MOST_WORK:
        return None
    one, beta, total = map(numbers.ball, ("1", "beta", "harmonic(floor(n/2), beta)"))
    alphas = range(1, largest + 1)
    odds = [one * alpha / (n - alpha) for alpha in alphas]
    terms = [(one * alpha) ** -beta * (n * (-one * alpha / n).log1p()).exp() / total for alpha in alphas]
    law = []
    for _ in range(most + 1):
        law.append(sum(terms))
        terms = [term * factor for term, factor in zip(terms, odds, strict=True)]
    return law


def _sampler(n: int, beta: float) -> Mutator:
    alphas = range(1, n // 2 + 1)
    return mixture(n, [alpha / n for alpha in alphas], [alpha**-beta for alpha in alphas])


MUTATION = Mutation(
    name="heavy-tailed mutation",
    space=BitStrings,
    exactly=_exactly,
    at_most=_exactly,
    p0="(1-1/n)^n / zeta(beta)",
    has_rate=False,
    sampler=_sampler,
    law=_law,
    parameters=("beta",),
    reason="Mutation draws α from 1 to n/2 by a power law with the exponent β, and flips each bit with probability α/n."
    " So the probability of some given flips is a weighted sum over α.",
    loosely="We keep one term of it: α = r for r flips, and α = 1 for none. The weights sum to less than ζ(β).",
    definition=r"Mutation draws $\alpha$ from $1, \dots, \lfloor n/2 \rfloor$ in proportion to $\alpha^{-#}$, and"
    r" flips each bit with probability $\alpha/n$.",
    chances=r"Mutation draws each $\alpha$ with probability at least $\alpha^{-#}/\zeta(#)$. To flip $i$"
    r" given bits we use only $\alpha = i$, and to flip none, $\alpha = 1$.",
    requires=("beta > 1", "n >= 2"),
    reach="n/2",
    copies=_copies,
)
FAMILY = Family("heavy-tailed(β)", "bitwise, with χ drawn from 1…⌊n/2⌋ with the weight χ^−β", only(MUTATION))
