"""The sentence for large n: its n0, its "large n", and the order of the runtime at the λ that it names."""

from contextlib import suppress

from reference import mp, num, value

from search.orders import sampled_levels
from search.process import Process, at_least

NO_VALUE = (ArithmeticError, ValueError, TypeError, OverflowError)
DIGITS = (5, 20, 80)  # of n


def is_true_of_large_sizes(audit):
    statement, options = audit.bound.asymptotic, audit.question.options
    shown = {x.name for x in (*statement.runtime.free_symbols, *statement.lam.free_symbols)}
    if "n" not in audit.symbols or audit.question.keep or audit.least_z or not shown <= {"n", *audit.bound.constants}:
        return
    if options.get("m") == "r+1" or "algorithm" in options:
        return
    with mp.workdps(400), suppress(*NO_VALUE):
        if statement.n0 is not None and (n0 := mp.mpf(statement.n0)) < mp.mpf(10) ** 150:
            for n in (n0, n0 + 1, n0 + 5, 2 * n0, 12 * n0, 12_000 * n0, 12 * n0**2):
                if found := _at(audit, audit.draw(change=0), n):
                    yield "n0" if not found[0] else f"n0: {found[0]} fails at n = {n}", not found[0]
        yield from _runtime(audit, statement)


def _runtime(audit, statement):
    start = audit.draw(change=0)
    sizes = [12 * mp.mpf(10) ** digits for digits in DIGITS]
    on_constants = [r for r in audit.bound.valid_if if not {x.name for x in r.free_symbols} & {"n", "lamda"}]
    if not all(value(r, **start | {"n": sizes[-1]}) for r in (*on_constants, *statement.only_if)):
        return
    found = [_at(audit, start, n) for n in sizes]
    if all(found) and not any(broken for broken, _, _ in found):
        points = [start | {"n": n} for n in sizes]
        for name, order, part in (("λ", statement.lam, 1), ("runtime", statement.runtime, 2)):
            ratios = [own[part] / value(order, **point) for own, point in zip(found, points, strict=True)]
            grows = ratios[1] > 1.7 * ratios[0] and ratios[2] > 2.2 * ratios[1]
            yield f"order of the {name} in use", not grows
    is_near_a_limit = "lam" in audit.question.options and "ln" in audit.question.options["lam"]  # n0 may be past 10^80
    if found[-1] and statement.n0 is None and not is_near_a_limit:
        yield "large n" if not found[-1][0] else f"large n: {found[-1][0]} fails from {start}", not found[-1][0]


def _at(audit, start, n):
    """The hypothesis that fails, if one does, λ, and the bound. None where the question has no such n."""
    options, point = audit.question.options, start | {"n": n, "lamda": n * 1200}
    if "lam" in options:
        point["lamda"] = Process(audit.question, {x: v for x, v in point.items() if x != "lamda"}, {})["lam"]
    elif "lam" in str([*options.values(), *audit.question.assume]) or "mu" in options:
        return None
    is_whole = [r for r in audit.bound.valid_if if r.rel_op == "=="]
    if not all(value(r, **point) for r in is_whole):
        return None
    process, delta = audit.process(point), value(audit.bound.delta.expr, **point)
    if not (0 < delta <= 1 and 0 < process["gamma0"] < 1):
        return "the constants' range", None, None
    zs = [(process.z(j), weight) for j, weight in sampled_levels(process)]
    if min(z for z, _ in zs) <= 0:
        return "z_j > 0", None, None
    least = process.least_population(delta, min(z for z, _ in zs))
    lam = num(point["lamda"]) if "lam" in options else mp.ceil(least)
    broken = "G3" if not at_least(lam, least) else None
    if process.selection and not at_least(process.growth(process["gamma0"]), 1 + delta):
        broken = "M3 or C4"
    total = mp.fsum(weight * (lam * mp.log(6 * delta * lam / (4 + z * delta * lam)) + 1 / z) for z, weight in zs)
    return broken, lam, total / delta**2
