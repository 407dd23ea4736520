"""The least integer with a property, against trying each in turn."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from boundcalc.formula.reading import read_condition
from boundcalc.formula.symbols import LAM
from boundcalc.model.errors import Undecided
from boundcalc.numeric import search


def first(text, low, high):
    return search.first_integer([read_condition(text, "")], LAM, low, high, {})


@pytest.mark.slow
@given(st.integers(1, 5000), st.integers(1, 5000), st.integers(2, 30), st.integers(0, 29), st.integers(1, 3000))
def test_a_set_with_gaps_is_searched_in_order(a, b, period, residue, low):
    text = f"(lamda-{a})*(lamda-{b}) <= 0 and lamda-{period}*floor(lamda/{period}) >= {residue}"
    expected = next((x for x in range(low, 6001) if (x - a) * (x - b) <= 0 and x % period >= residue), None)
    assert first(text, low, 6000) == expected


@pytest.mark.slow
@given(st.integers(2, 2000), st.integers(2, 10**6))
def test_an_implicit_population_size_is_the_least(factor, m):
    found = first(f"lamda >= {factor}*log({m}*lamda)", 1, 10**30)
    assert found == next(x for x in range(1, 10**5) if x >= factor * math.log(m * x))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("log(lamda)/log(2) >= 70", 2**70),
        ("log(lamda)/log(2) > 70", 2**70 + 1),
        ("log(lamda-1000) >= 0", 1001),
        ("(lamda-10^20)^2 < 1", 10**20),
        ("lamda >= 3*lamda*log(lamda+1)", None),
    ],
)
def test_a_wide_range_is_searched_exactly(text, expected):
    assert first(text, 1, 10**30) == expected


def test_a_search_that_runs_out_of_budget_does_not_say_none(monkeypatch):
    monkeypatch.setattr(search, "_BUDGET", 100)
    with pytest.raises(Undecided):
        first("(lamda-10^20)^2 < 1", 1, 10**30)
