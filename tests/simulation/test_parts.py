import math
from random import Random
from statistics import fmean, variance

import pytest
import spaces

from boundcalc.simulation import audit
from boundcalc.simulation.core import binomial


@pytest.mark.parametrize(("trials", "chance"), [(20, 0.1), (100, 0.3), (10**6, 0.9), (10**12, 1e-10)])
def test_binomial(trials, chance):
    rng, spread = Random(1), trials * chance * (1 - chance)
    sample = [binomial(trials, chance, rng) for _ in range(8000)]
    assert (
        abs(fmean(sample) - trials * chance) < 4 * math.sqrt(spread / 8000)
        and abs(variance(sample) / spread - 1) < 0.07
    )


def test_student_quantiles():
    assert [round(audit.student_quantile(n, 0.99), 3) for n in (1, 2, 5, 30)] == [63.657, 9.925, 4.032, 2.750]


def test_the_evidence_against_a_true_claim_has_mean_one():
    mean = sum(c * audit.shortfall_evidence(40, k, 0.3) for k, c in enumerate(spaces.binomial(40, 0.3)))
    assert mean == pytest.approx(1)
    lottery = (audit.excess_evidence([50] * k + [0] * (9 - k), 5) for k in range(10))
    assert sum(c * e for c, e in zip(spaces.binomial(9, 0.1), lottery, strict=True)) == pytest.approx(1)
