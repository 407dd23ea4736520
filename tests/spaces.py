"""Small search spaces, enumerated with exact fractions. Nothing here comes from the package."""

import itertools
import math
from fractions import Fraction


def ones(x):
    return sum(x)


def leading(x):
    return (*x, 0).index(0)


def jump(r):
    return lambda x: len(x) + 1 if all(x) else r + sum(x) if sum(x) <= len(x) - r else len(x) - sum(x)


def royal(r):
    return lambda x: sum(all(x[i : i + r]) for i in range(0, len(x), r))


def blocks(k, value):
    return lambda x: sum(value(sum(x[i : i + k])) for i in range(0, len(x), k))


def linear(weights):
    steps = list(itertools.accumulate(sorted(weights, reverse=True)))
    return lambda x: sum(step <= sum(w * bit for w, bit in zip(weights, x, strict=True)) for step in steps)


def to_local_optimum(fitness, top):
    def level(x):
        neighbours = ((*x[:i], 1 - x[i], *x[i + 1 :]) for i in range(len(x)))
        return fitness(x) if any(fitness(y) > fitness(x) for y in neighbours) else top

    return level


def strings(n):
    return list(itertools.product((0, 1), repeat=n))


def bitwise(n, p):
    """By d, the probability that d given bits flip and no others. So for the next two."""
    return [p**d * (1 - p) ** (n - d) for d in range(n + 1)]


def heavy_tailed(n, beta):
    """For a whole β."""
    weights = {alpha: Fraction(1, alpha**beta) for alpha in range(1, n // 2 + 1)}
    laws = [[weight * g for g in bitwise(n, Fraction(alpha, n))] for alpha, weight in weights.items()]
    return [sum(column) / sum(weights.values()) for column in zip(*laws, strict=True)]


def flips(n, *weights):
    return [Fraction(weights[d]) / math.comb(n, d) if d < len(weights) else Fraction(0) for d in range(n + 1)]


# Mutations as a user writes them, each with its law for n bits.
MUTATIONS = {
    "bitwise": lambda n: bitwise(n, Fraction(1, n)),
    "heavy-tailed(2)": lambda n: heavy_tailed(n, 2),
    "flips(1/2, 1/4, 1/5, 1/20)": lambda n: flips(n, "1/2", "1/4", "1/5", "1/20"),
}


def mutation(level, n, p):
    return under_law(level, n, bitwise(n, p))


def under_law(level, n, chance):
    """For each level, the least probability over its members of going up, and of not going down."""
    levels, up, stay = {x: level(x) for x in strings(n)}, {}, {}
    for x, own in levels.items():
        moves = [(other, chance[sum(a != b for a, b in zip(x, y, strict=True))]) for y, other in levels.items()]
        up[own] = min(up.get(own, 1), sum(c for other, c in moves if other > own))
        stay[own] = min(stay.get(own, 1), sum(c for other, c in moves if other >= own))
    return up, stay


def masks(kind, n):
    """Equally likely masks. With each comes its complement, as either child may be returned."""
    cuts = itertools.combinations(range(n + 1), 2) if kind == "two-point" else [(a, n) for a in range(1, n)]
    found = strings(n) if kind == "uniform" else [tuple(int(a <= i < b) for i in range(n)) for a, b in cuts]
    return found + [tuple(1 - bit for bit in mask) for mask in found]


def crossover(level, n, kind, top):
    """The least probability that parents in A_≥j and A_≥j+1 have a child in A_≥j+1."""
    levels, all_masks, worst = {x: level(x) for x in strings(n)}, masks(kind, n), Fraction(1)
    for u, v in itertools.product(levels, repeat=2):
        target = min(levels[u] + 1, levels[v], top - 1)
        children = (tuple(a if bit else b for a, b, bit in zip(u, v, mask, strict=True)) for mask in all_masks)
        worst = min(worst, Fraction(sum(levels[child] >= target for child in children), len(all_masks)))
    return worst


def binomial(count, p):
    return [math.comb(count, k) * p**k * (1 - p) ** (count - k) for k in range(count + 1)]
