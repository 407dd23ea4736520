import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boundcalc as bc
from boundcalc.files import instances


def parse(text, problem=None):
    return instances.parse(text, "f", problem)


def test_cnf():
    found = parse("c SATLIB\np cnf 4  3 \n 1 -2 0 2\n3\n4 0\n-1 -4 0\n%\n0\n")
    assert (found.problem, found.sizes, found.data) == (
        "maxsat",
        {"n": 4, "clauses": 3},
        [[1, -2], [2, 3, 4], [-1, -4]],
    )


@pytest.mark.parametrize(
    "text",
    [
        "p edge 3 2\ne 1 2\ne 2 3\n",
        "p col 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "p edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "# a path\n7 8\n8 9\n",
        "My graph\nsource,target\n1,2\n2.0,3\n",
        "from;to\na;b\nb;c\n",
        "0 1 {}\n1 2 {}\n",
        "3 2\n1 2 1\n2 3 1\n",
    ],
)
def test_a_path_in_every_format(text):
    found = parse(text, "maxcut")
    assert (found.sizes, found.data) == ({"n": 3, "edges": 2}, [(0, 1), (1, 2)])


def test_weights_become_positive_integers():
    assert parse("weight\n3\n-2.5\n1/4\n", "linear").data == parse("3 2.5 0.25", "linear").data == [12, 10, 1]


@pytest.mark.parametrize(
    ("text", "problem", "words"),
    [
        ("p wcnf 2 1 9\n3 1 2 0\n", "maxsat", "weighted"),
        ("h 1 2 0\n", "maxsat", "weighted"),
        ("p edge 2 1\ne 1 2 5\n", "maxcut", "line 2 .* weighted"),
        ("1 2 {'weight': 3}\n", "maxcut", "weighted"),
        ("p cnf 2 2\n1 0\n0\n", "maxsat", "empty clause"),
        ("p cnf 2 3\n1 0\n2 0\n", "maxsat", "declares 3"),
        ("p cnf 2 1\n1 3 0\n", "maxsat", "variable 3"),
        ("1 2\n2 2\n", "maxcut", "line 2 .* loop"),
        ("1 2\n2 3\n1 2\n", "maxcut", "line 3 .* repeats"),
        ("4 3\n1 2\n2 3\n1 4\n", "maxcut", "line 1 .* may be"),
        ("1 2\nl 3\n2 3\n", "maxcut", "line 2"),
        ("3\n0\n", "linear", "weight 2 .* is 0"),
        ("3\n1,200\n", "linear", "line 2"),
        ("p cnf 1 1\n1 0\n", "maxcut", "instance of maxsat"),
        ("1 2\n", "onemax", "no --instance"),
    ],
)
def test_refusals_give_the_reason(text, problem, words):
    with pytest.raises(bc.InputError, match=words):
        parse(text, problem)


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"0123 \n\n-,%ce", "p cnf 3 1\n", "p edge 3 1\n", "1 2"]), max_size=14).map("".join))
def test_any_text_gives_an_instance_or_our_error(text):
    for problem in ("maxsat", "maxcut", "linear"):
        try:
            assert min(parse(text, problem).sizes.values()) >= 1
        except bc.InputError as error:
            assert error.hint


def test_solve_and_check_use_the_instance(tmp_path):
    (path := tmp_path / "one.cnf").write_text("p cnf 30 30\n" + "".join(f"{i} 0\n" for i in range(1, 31)))
    result = bc.solve(instance=path, pressure=8, lam=700)
    assert result.upper.decimal == bc.solve(problem="maxsat", n=30, clauses=30, pressure=8, lam=700).upper.decimal
    # These clauses are OneMax, so the same seed gives the same runs.
    ours, onemax = (
        bc.check(result, runs=4, seed=1),
        bc.check(problem="onemax", n=30, pressure=8, lam=700, runs=4, seed=1),
    )
    assert ours.simulation.mean == onemax.simulation.mean and ours.simulation.instance == str(path)
    with pytest.raises(bc.InputError, match="n = 30"):
        result.subs(n=31)
    result.save_certificate(tmp_path / "proof.json")
    path.unlink()
    assert bc.verify(tmp_path / "proof.json").sharp.upper.decimal == result.sharp.upper.decimal
