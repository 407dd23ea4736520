"""No name of a user's meets a variable of ours."""

from functools import cache

import pytest

import boundcalc as bc

NAMES = ["gamma", "R", "z_min", "S_wait", "S_take", "z_j", "x", "tiny", "base", "mask0"]


def numbers(result):
    return [(b.status, b.upper and b.upper.decimal, b.lam and b.lam.decimal) for b in result.bounds.values()]


@cache
def unnamed(**options):
    return numbers(bc.solve(**options))


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_name_changes_no_number(name):
    ga = {"problem": "leadingones", "n": 8, "lam": 5000}
    named = bc.solve(**ga, pressure=f"1/{name}", chi=f"4*{name}", set={name: "1/4"}, method="level-based")
    assert numbers(named) == unnamed(**ga, pressure=4, method="level-based")
    levels = {"m": 4, "delta": "1/2", "gamma0": "1/4", "method": "level-based"}
    assert numbers(bc.solve(z=f"{name}/j", set={name: "1/5"}, **levels)) == unnamed(z="1/(5j)", **levels)


@pytest.mark.slow
def test_a_users_gamma_is_not_the_curves(tmp_path):
    question = {"problem": "leadingones", "n": 20, "lam": 100, "method": "sharp"}
    named = bc.solve(**question, pressure="1/gamma", gamma="1/4")
    assert named.sharp.upper.decimal == bc.solve(**question, pressure=4).sharp.upper.decimal
    named.save_certificate(tmp_path / "proof.json")
    assert 339132 < bc.verify(tmp_path / "proof.json").sharp.upper.value < 339134


def test_a_defined_gamma_is_not_put_into_a_users_curve():
    question = {"problem": "onemax", "n": 20, "selection": bc.Selection("mine", "min(1, 6 gamma)")}
    named = bc.solve(**question, chi="gamma", gamma="n/20", method="level-based")
    assert numbers(named) == numbers(bc.solve(**question, method="level-based"))


def test_a_users_name_is_no_line_of_the_report():
    result = bc.solve(z="1/pressure_min", m=4, delta="1/2", gamma0="1/4", pressure_min=3, method="level-based")
    assert "must be above" not in result.render()
