"""Gauss's rule for sums, against exact sums in fractions."""

from fractions import Fraction
from itertools import product

from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from boundcalc.formula.symbols import J
from boundcalc.levels.grid.cover import BITS, Cubature
from boundcalc.levels.grid.regions import ROW
from boundcalc.numeric.rounding import precision

spans = st.builds(lambda first, count: (first, first + count), st.integers(20, 60), st.integers(0, 25))


@settings(max_examples=20)
@given(spans, spans, st.sampled_from([lambda x, y: 1 / (x * y + 3), lambda x, y: x**4 * y**6, lambda x, y: y / x**3]))
def test_every_rule_encloses_the_sum(rows, columns, f):
    truth = sum(f(Fraction(x), Fraction(y)) for x, y in product(*[range(a, b + 1) for a, b in (rows, columns)]))
    with precision(BITS):
        cubature, box = Cubature(f(ROW, J)), (rows, columns)
        balls = [cubature.total(box, *rules) for rules in product(cubature.rules(box, 0), cubature.rules(box, 1))]
        assert all(ball.overlaps(arb(fmpq(truth.numerator, truth.denominator))) for ball in balls)
        assert balls[-1].rel_accuracy_bits() > 20
