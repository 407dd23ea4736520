"""The links of a printed derivation, in numbers."""

from itertools import takewhile

import sympy
from reference import mp, value

SLACK = mp.mpf(10) ** -25


def links(steps, point, zs, first, bound, short_form_holds):
    """Whether each is true. `bound` is the theorem's own sum, which is all that is known of E[T]."""
    lines = [line for step in steps for line in step.lines]
    if not short_form_holds:
        lines = takewhile(lambda line: not line.reason.startswith("The short form holds if"), lines)
    known, lines = dict(point), [line for line in lines if line.relation]

    def number(expr):
        sums = {s: sympy.Symbol(f"sum {k}") for k, s in enumerate(expr.atoms(sympy.Sum))}
        return value(expr.xreplace(sums), **known, **{name.name: total(s) for s, name in sums.items()})

    def total(series):
        j, low, high = series.limits[0]
        term = series.function.replace(sympy.Function("z"), lambda _: sympy.Symbol("z of j"))
        levels = range(int(mp.nint(value(low, **known))), int(mp.nint(value(high, **known))) + 1)
        if term == series.function:
            return mp.fsum(value(term, **known, **{j.name: k}) for k in levels)
        return mp.fsum(value(term, **known, **{"z of j": zs[k - first]}) for k in levels)

    for line in lines:
        name = getattr(line.left, "name", "")
        if name.startswith("z_min"):
            known[name] = min(zs)
        elif name.startswith("S_") and name not in known:
            known[name] = number(line.right)
    known["E[T]"], before = bound, None
    for line in lines:
        if type(line.right).__name__ == "O" or getattr(line.left, "name", "") == "lamda":  # an order, or G3
            continue
        left, right = before if line.left is None else number(line.left), number(line.right)
        slack, before = SLACK * (abs(left) + 1 if line.left is None else abs(left)), right
        yield {"=": abs(left - right) <= slack, "≤": left <= right + slack, "≥": left >= right - slack}[line.relation]
