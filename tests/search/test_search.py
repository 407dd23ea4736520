"""A quick part of `benchmarks/soundness.py`."""

from collections import Counter

import pytest

from search import audit, definitions, edges, large_n, one_parent, sharp_formula, sides, theorems, values


def all_true(search, seeds):
    """Assert that no claim of these seeds is false, and count the claims by their names."""
    claims = [(seed, *claim) for seed in seeds for claim in search.claims(seed)]
    assert [(seed, name) for seed, name, is_true in claims if not is_true] == []
    return Counter(name for _, name, _ in claims)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 60, 20))
def test_no_claim_is_false(first):
    tested = all_true(audit, range(first, first + 20))
    kinds = ("hypotheses", "closed form", "short form", "link of a derivation", "refusal", "16 lines")
    kinds += ("order", "short form's order")
    assert min(tested[name] for name in kinds) > 0


@pytest.mark.slow
def test_no_value_is_on_the_wrong_side():
    claims = [(seed, *claim) for seed in range(20) for claim in values.claims(seed)]
    assert len(claims) > 40 and [(seed, name) for seed, name, is_true in claims if not is_true] == []


@pytest.mark.slow
def test_no_bound_is_on_the_wrong_side_of_a_tiny_ga():
    tested = all_true(sides, range(40))
    assert min(tested[f"{name} a tiny GA"] for name in ("window above", "window below", "negative-drift below")) > 3


@pytest.mark.slow
def test_no_claim_for_large_n_is_false():
    claims = [(seed, *claim) for seed in range(60) for claim in large_n.claims(seed)]
    assert [(seed, name) for seed, name, is_true in claims if not is_true] == []
    assert {"start", "least start", "M3 or C4 in symbols", "answer in orders"} <= {name for _, name, _ in claims}


@pytest.mark.slow
def test_no_printed_order_is_false_on_an_edge():
    claims = [(seed, *claim) for seed in range(20) for claim in edges.claims(seed)]
    assert len(claims) > 60 and [(seed, name) for seed, name, is_true in claims if not is_true] == []


@pytest.mark.slow
def test_each_theorem_stands_alone():
    tested = all_true(theorems, range(20, 32))
    assert min(tested["a theorem's symbols"], tested["a twin's hypotheses"]) > 3


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 100])
def test_no_level_from_a_definition_is_easier_than_the_exact_one(first):
    tested = all_true(definitions, range(first, first + 100))
    assert min(tested[name] for name in ("s(u)", "the optima", "p0 of a definition", "s_j in their order")) > 30


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 30])
def test_no_sharp_formula_is_below_its_theorem(first):
    tested = all_true(sharp_formula, range(first, first + 30))
    assert min(tested[f"sharp formula's {name}"] for name in ("number", "closed form", "short form", "region")) > 1


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 60])
def test_one_parent_against_the_full_chain(first):
    tested = all_true(one_parent, range(first, first + 60))
    names = "nine digits", "the deviation", "the least budget", "fitness-levels above one parent", "an infinite time"
    assert min(tested[name] for name in names) > 1
