"""Bitwise mutation flips each of n bits with probability p = χ/n. With q = 1 - p, these are its probabilities."""


def flips(count: str) -> str:
    """That some given bits flip, and no others: p^count · q^(n - count)."""
    return f"((chi/n)^{count} * (1-chi/n)^(n-{count}))"


ONE_FLIP = flips("1")
