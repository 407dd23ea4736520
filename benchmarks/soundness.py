"""A search for claims that are false, against slow calculations that share no code with the package.

python benchmarks/soundness.py [SETTINGS [SEED]]

It draws settings by levels, by name and for UMDA, and tests the answer's claims by direct sums in 60 digits, and by
chains that are solved as dense linear systems. Of ten settings,

- one is in plain numbers, with the edges of each range;
- two are an inequality for large n, a curve whose δ and γ0 are chosen as formulas, or a question in orders;
- one is a tiny GA with any of the mutations and selections, crossover or one-bit noise, whose exact E[T] comes from the
  Markov chain over its populations. The window bound, negative drift and the sharp bound are compared with that;
- one has a z_j that changes its order where a constant is 1 or 2. Each printed order is compared with the sum there,
  under the printed conditions alone;
- one is a written theorem. Each of its letters must be quantified or have a value, and a question that differs in one
  operator or value must have other hypotheses if it has another bound;
- four have options that are formulas in λ, n and each other, with values by `--set`, assumptions and awkward names. A
  proven or conditional answer is tested at up to four points of its `valid_if`, with at most 400 levels. Orders are
  followed along curves up to n = 10⁸¹.

Each seed also draws a definition, with cases, remainders, parameters, blocks and targets. It is compared with the exact
levels, in fractions, at up to eight points of its range: n up to 26, or 6 for blocks. And it draws a question for the
sharp formula, which is compared with its theorem at the best G1 and G2 that the process really has. Last, it draws
a (1,λ) or (1+λ) EA with n up to 5, whose bounds, exact time and budgets are compared with its full chain, in fractions.

The script prints how many comparisons of each kind it made. The tests run a small seeded part of the search.
"""

from __future__ import annotations

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from search import audit, definitions, edges, large_n, one_parent, sharp_formula, sides, theorems, values


def one(seed: int) -> list[tuple[str, bool]]:
    """Of ten settings, one is in plain numbers, two test the parts for large n by themselves, and one is a tiny GA.

    One has its constants on the edges of their ranges, and one is a theorem with its twins. The others have formulas,
    assumptions and free symbols. Each seed also draws the definition of a fitness function, a question for the
    sharp formula, and an EA with one parent.
    """
    try:
        kinds = {0: values, 1: large_n, 2: large_n, 3: sides, 4: edges, 5: theorems}
        searches = kinds.get(seed % 10, audit), definitions, sharp_formula, one_parent
        return [claim for search in searches for claim in search.claims(seed)]
    except Exception as error:
        return [(f"no answer: {error!r}", False)]


def main(count: int = 2000, first: int = 0) -> int:
    compared, wrong = Counter[str](), 0
    with ProcessPoolExecutor() as pool:
        for seed, claims in enumerate(pool.map(one, range(first, first + count), chunksize=20), first):
            compared.update(name for name, holds in claims if holds)
            for name in dict.fromkeys(name for name, holds in claims if not holds):
                wrong += 1
                print(f"seed {seed} is wrong: {name}", flush=True)
    print(f"{count} settings, {wrong} wrong claims, {compared.total()} true ones: {dict(compared)}")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
