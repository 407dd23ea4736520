"""Levels with two indices or a period, each as text and as a plain function that lists its z_j."""

from collections.abc import Callable
from typing import NamedTuple

from hypothesis import strategies as st
from reference import mp

import boundcalc as bc


class Shape(NamedTuple):
    """`rows` gives each j with its range of i, for the sizes k and d. No index is above k + d, or below 1."""

    index: tuple[str, str]
    rows: Callable


RECTANGLE = Shape(("j=1..k", "i=1..d"), lambda k, d: [(j, range(1, d + 1)) for j in range(1, k + 1)])
TRIANGLE = Shape(("j=1..k", "i=1..j"), lambda k, d: [(j, range(1, j + 1)) for j in range(1, k + 1)])
SHAPES = [
    RECTANGLE,
    TRIANGLE,
    Shape(("j=1..k", "i=j..k"), lambda k, d: [(j, range(j, k + 1)) for j in range(1, k + 1)]),
    Shape(("j=1..k", "i=1..k-j+d"), lambda k, d: [(j, range(1, k - j + d + 1)) for j in range(1, k + 1)]),
    Shape(("j=1..k", "i=j..j+d"), lambda k, d: [(j, range(j, j + d + 1)) for j in range(1, k + 1)]),
    Shape(("j=d..d+k", "i=d..j"), lambda k, d: [(j, range(d, j + 1)) for j in range(d, d + k + 1)]),
    Shape(("j=1..k", "i=1..ceil(j/2)"), lambda k, d: [(j, range(1, (j + 1) // 2 + 1)) for j in range(1, k + 1)]),
]
FACTORS = {  # each lies in (0, 1] on every shape
    "1/2": lambda j, i, k, d: 0.5,
    "1/(e k)": lambda j, i, k, d: 1 / (mp.e * k),
    "1/i": lambda j, i, k, d: 1 / i,
    "1/j^2": lambda j, i, k, d: 1 / j**2,
    "i/(k+d)": lambda j, i, k, d: i / (k + d),
    "(k+d+1-j)/(k+d)": lambda j, i, k, d: (k + d + 1 - j) / (k + d),
    "2^-i": lambda j, i, k, d: 2**-i,
    "(2/3)^j": lambda j, i, k, d: (mp.mpf(2) / 3) ** j,
    "1/(i+j)": lambda j, i, k, d: 1 / (i + j),
    "(k+d+i-j)/(2(k+d))": lambda j, i, k, d: (k + d + i - j) / (2 * (k + d)),
    "1/sqrt(i)": lambda j, i, k, d: 1 / mp.sqrt(i),
    "min(1, i/j)": lambda j, i, k, d: min(1, i / j),
}
CONDITIONS = {
    "i < d": lambda j, i, k, d: i < d,
    "j < k": lambda j, i, k, d: j < k,
    "i == j": lambda j, i, k, d: i == j,
    "i < j": lambda j, i, k, d: i < j,
    "i > 1": lambda j, i, k, d: i > 1,
    "i + j <= k": lambda j, i, k, d: i + j <= k,
    "2i > j": lambda j, i, k, d: 2 * i > j,
    "i mod 2 == 0": lambda j, i, k, d: i % 2 == 0,
    "j mod 3 == 1": lambda j, i, k, d: j % 3 == 1,
}


class Grid(NamedTuple):
    """The product of the `factors`, or `other` where the `condition` fails."""

    shape: Shape
    factors: tuple[str, ...]
    condition: str | None = None
    other: str = "1/2"

    @property
    def text(self):
        product = "*".join(f"({factor})" for factor in self.factors)
        return f"{product} if {self.condition} else {self.other}" if self.condition else product

    def listed(self, k, d):
        def z(*place):
            if self.condition and not CONDITIONS[self.condition](*place):
                return mp.mpf(FACTORS[self.other](*place))
            return mp.fprod(FACTORS[factor](*place) for factor in self.factors)

        return [z(*map(mp.mpf, (j, i, k, d))) for j, row in self.shape.rows(k, d) for i in row]

    def solve(self, **options):
        if "d" in options and "d" not in f"{self.shape.index} {self.text}".replace("mod", ""):
            del options["d"]
        options = {"delta": "1/3", "gamma0": "1/2", "method": "level-based", **options}
        return bc.solve(z=self.text, index=list(self.shape.index), **options)


factors = st.sampled_from(list(FACTORS))
grids = st.builds(
    Grid,
    st.sampled_from(SHAPES),
    st.lists(factors, min_size=1, max_size=2).map(tuple),
    st.sampled_from([None, None, None, *CONDITIONS]),
    factors,
)
