"""How symbols are spelled. Each has one canonical name, which is also its name in SymPy."""

from __future__ import annotations

from collections.abc import Iterable

GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "eta": "η", "theta": "θ", "kappa": "κ",
    "lamda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "pi": "π", "rho": "ρ", "sigma": "σ", "tau": "τ", "phi": "φ",
    "chi": "χ", "psi": "ψ", "omega": "ω", "ell": "ℓ",
}  # fmt: skip
LETTERS = {letter: name for name, letter in GREEK.items()} | {"µ": "mu", "ϵ": "epsilon", "ϑ": "theta", "ϕ": "phi"}
INTEGERS = frozenset({"n", "m", "r", "ell", "mu", "lamda", "clauses", "edges"})
STANDARD = INTEGERS | {"e", "pi", "j", "delta", "gamma0", "chi", "pc", "p0", "epsilon", "pressure"}
_ALIASES = {
    "lambda": "lamda",
    "lam": "lamda",
    "lambda_": "lamda",
    "varepsilon": "epsilon",
    "vartheta": "theta",
    "varphi": "phi",
}
_ALIASES |= {"gamma_0": "gamma0", "p_0": "p0", "p_c": "pc"}
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def canonical(name: str) -> str:
    """`γ₀`, `gamma_0` and `gamma0` are one name; so are `λ`, `lambda`, `lam` and `lamda`."""
    name = "".join(LETTERS.get(c, c) for c in name.strip().translate(_SUBSCRIPTS))
    return _ALIASES.get(name, name)


def spoken(name: str) -> str:
    """The name as a user types it."""
    return "lambda" if name == "lamda" else name


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or nothing."""
    from difflib import get_close_matches

    by_lower = {choice.lower(): choice for choice in sorted(choices)}
    close = get_close_matches(word[:100].lower(), by_lower, 1)
    return f"Did you mean {by_lower[close[0]]}? " if close else ""
