"""Made-up theorems of many shapes. Each is written twice: as a file, and in mpmath with no code of the package."""

import json
from collections.abc import Callable
from typing import NamedTuple

from reference import mp

ln, total = mp.log, mp.fsum


class Theorem(NamedTuple):
    """The functions take the z_j, δ, γ0 and λ. `is_exact` is for a z_j that Theorem 1 has exact forms for."""

    keys: dict
    population: Callable
    bound: Callable
    is_exact: bool = False


def write(folder, **keys):
    """The path of a file with these keys. A dict among them is a table."""
    lines = [f"{key} = {json.dumps(x)}" for key, x in keys.items() if not isinstance(x, dict)]
    for title, table in keys.items():
        if isinstance(table, dict):
            lines += [f"[{title}]", *[f"{json.dumps(key)} = {json.dumps(x)}" for key, x in table.items()]]
    path = folder / f"theorem{len(list(folder.iterdir()))}.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    return str(path)


def _t0(z, d, g, lam):
    steps = total(max(0, ln(g * lam / (1 + x * lam / mp.ceil(9 / d)), 2)) for x in z)
    return 5 / d * (len(z) + 1 + steps + total(1 / x for x in z) / lam)


THEOREMS = {
    "sums on both sides": Theorem(
        {
            "population": "2/(gamma0 delta) * ln(8 t0)",
            "bound": "8 lambda t0",
            "where": {
                "t0": "5/delta * (m + sum(steps) + sum(1/z_j)/lambda)",
                "steps": "max(0, log2(gamma0 lambda/(1 + z_j lambda/D)))",
                "D": "ceil(9/delta)",
            },
        },
        lambda z, d, g, lam: 2 / (g * d) * ln(8 * _t0(z, d, g, lam)),
        lambda z, d, g, lam: 8 * lam * _t0(z, d, g, lam),
    ),
    "λ in a logarithm": Theorem(
        {
            "population": "3/(gamma0 delta) * ln(m lambda/z_min)",
            "bound": "(m lambda (1 + ln(1 + lambda)) + sum(1/z_j))/delta",
        },
        lambda z, d, g, lam: 3 / (g * d) * ln((len(z) + 1) * lam / min(z)),
        lambda z, d, g, lam: ((len(z) + 1) * lam * (1 + ln(1 + lam)) + total(1 / x for x in z)) / d,
        is_exact=True,
    ),
    "powers, and all but the last level": Theorem(
        {
            "population": "9 sqrt(sum(1/z_j))",
            "bound": r"\sum_{j=1}^{m-2} \lambda \log_2\frac{5\lambda}{2 + z_j\lambda} + \sum_j \frac{3}{z_j^2}",
        },
        lambda z, d, g, lam: 9 * mp.sqrt(total(1 / x for x in z)),
        lambda z, d, g, lam: total(lam * ln(5 * lam / (2 + x * lam), 2) for x in z[:-1]) + total(3 / x**2 for x in z),
        is_exact=True,
    ),
    "a logarithm in parts": Theorem(
        {"population": "20/delta", "bound": "lambda sum(ln(9 lambda) - ln(1 + z_j lambda) - ln(z_j) + 2)"},
        lambda z, d, g, lam: 20 / d,
        lambda z, d, g, lam: lam * total(ln(9 * lam) - ln(1 + x * lam) - ln(x) + 2 for x in z),
        is_exact=True,
    ),
    "minima, ceilings and cases": Theorem(
        {
            "population": "30 + 900/lambda",
            "bound": "sum(lambda min(ln(lambda), ceil(ln(2/z_j))) + (1/z_j if z_j < 1/7 else 9) + 1/(z_j + 1/lambda))",
        },
        lambda z, d, g, lam: 30 + mp.mpf(900) / lam,
        lambda z, d, g, lam: total(
            lam * min(ln(lam), mp.ceil(ln(2 / x))) + (1 / x if x < mp.mpf(1) / 7 else 9) + 1 / (x + mp.mpf(1) / lam)
            for x in z
        ),
    ),
    "terms that rise with z_j, and one that is taken off": Theorem(
        {"population": "10 ln(m) + sum(z_j)", "bound": "lambda (3 m - sum(z_j)) + sum(ln(1 + 1/z_j)/z_j + sqrt(z_j))"},
        lambda z, d, g, lam: 10 * ln(len(z) + 1) + total(z),
        lambda z, d, g, lam: lam * (3 * (len(z) + 1) - total(z)) + total(ln(1 + 1 / x) / x + mp.sqrt(x) for x in z),
    ),
}
