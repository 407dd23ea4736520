"""Every format prints one derivation, whose short forms are true where it says so."""

import re

import pytest
from claims import chains, theorem_of
from reference import g3, theorem1, value

import boundcalc as bc
from boundcalc.formula.prose import brief

FLAT = {"z": "1/n", "m": "n", "delta": "1/3", "gamma0": "1/2"}
QUESTIONS = [
    {"problem": "onemax", "pressure": 8},
    {"problem": "onemax", "pressure": 2, "chi": "1/2"},
    {"problem": "leadingones", "pc": 1},
    {"problem": "jump", "r": 3, "selection": "comma", "pressure": 7},
    {"problem": "onemax", "pressure": 8, "n": 100},
    {"z": "1/3", "m": "n+1", "delta": "1/3", "gamma0": "1/2", "assume": "lam <= n/2"},
]


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
def test_all_formats_have_the_same_constants(question):
    result = bc.solve(**question, method="level-based")
    bound, (hypotheses, claim) = result.to_dict()["bounds"]["level-based"], theorem_of(result._manuscript)
    population = next(chain for chain in hypotheses if str(chain.terms[0]) == "lamda" and chain.signs == ("≥",))
    for in_the_theorem, key in ((claim.terms[1], "upper_short"), (population.terms[1], "lambda_min_short")):
        printed = brief(in_the_theorem)
        assert all(printed in " ".join(answer.render().split()) for answer in (result, result.details))
        assert bound[key]["expr"] == str(in_the_theorem)
    assert bound["upper_short"]["expr"] in [line["right"] for line in result.steps.to_dict()["steps"][-1]["lines"]]
    written = chains(result._manuscript.statement, *result._manuscript.proof)
    defined = {str(chain.terms[0]).lstrip("_"): str(chain.terms[-1]) for chain in written if chain.signs == (":=",)}
    assert (defined["delta"], defined["gamma0"]) == (bound["delta"]["expr"], bound["gamma0"]["expr"])


@pytest.mark.parametrize("n", [100, 1000])
def test_the_short_forms_in_json_against_the_direct_sum(n):
    bound = bc.solve(problem="onemax", pressure=8, method="level-based").to_dict()["bounds"]["level-based"]
    delta, gamma0, least = (value(bound[key]["expr"], n=n) for key in ("delta", "gamma0", "lambda_min_short"))
    z = [gamma0 * (n - j) / n * value("(1-1/n)**(n-1)", n=n) for j in range(n)]
    assert g3(z, delta, gamma0) <= least <= 1.02 * g3(z, delta, gamma0)
    for lam in (int(least) + 1, 10**9):
        assert all(value(relation, n=n, lamda=lam) for relation in bound["short_if"])
        assert 1 <= value(bound["upper_short"]["expr"], n=n, lamda=lam) / theorem1(z, delta, lam) <= 1.3


def test_the_short_condition_does_not_assume_what_it_is_to_imply():
    """With λ ≤ n/2, G3 would show that n is large, and so would allow a constant that is too small at n = 2."""
    least = bc.solve(**QUESTIONS[-1], method="level-based").bounds["level-based"].lambda_min_short.expr
    assert all(value(least, n=n) >= g3([value("1/3")] * n, value("1/3"), value("1/2")) for n in (2, 3, 50))
    assert str(least) == "72*log(n) + 616"


@pytest.mark.parametrize(
    ("question", "share", "in_text", "in_latex"),
    [
        ({"z": "1/H_j", "delta": "1/3", "gamma0": "1/2"}, "1", "z_j", "z_{j}"),
        ({"s": "1/H_j", "p0": "1/2"}, "2/9", "2·s_j/9", "2 s_{j}/9"),
    ],
    ids=str,
)
def test_a_z_min_without_a_formula_is_defined_as_the_bound_needs_it(question, share, in_text, in_latex):
    """Under a corollary, z* is γ0 times the least s_j. Read as the least s_j itself, it would not meet M4."""
    result = bc.solve(**question, m="n", method="level-based")
    assert f"z* is the least value of {in_text}\n" in result.render()
    assert f"Write $z_*$ for the least value of ${in_latex}$." in " ".join(result.render("latex").split())
    bound, n, lam = result.to_dict()["bounds"]["level-based"], 30, 10**5
    delta, gamma0 = (value(bound[key]["expr"]) for key in ("delta", "gamma0"))
    z = [value(f"{share} / harmonic({j})") for j in range(1, n)]
    assert value(bound["lambda_min_short"]["expr"], n=n, z_min=min(z)) >= g3(z, delta, gamma0) - 1e-12
    assert value(bound["upper_short"]["expr"], n=n, z_min=min(z), lamda=lam) >= theorem1(z, delta, lam)


@pytest.mark.parametrize(
    ("question", "stated"),
    [
        ({"problem": "onemax", "pressure": "ceil(ln(n))"}, "n ≥ 149"),
        ({"problem": "onemax", "noise": "one-bit(1/n)"}, "n ≥ 29"),
        ({**FLAT, "assume": "n >= 10^100"}, "n ≥ 10¹⁰⁰"),
        ({**FLAT, "lam": "n^2"}, "n ≥ 32"),
        ({**FLAT, "lam": 5000}, "n ≥ 2, n ≤ 35395110377341"),
    ],
    ids=str,
)
def test_the_default_answer_and_the_details_limit_n_alike(question, stated):
    result = bc.solve(**question, method="level-based")
    for answer in (result, result.details):
        assert re.findall(r"valid if +(.*)", answer.render()) == [stated]
