"""The sharp bound's cells, against the sorted list of the same levels."""

import pytest
from flint import arb
from grids import SHAPES, Grid
from reference import mp

import boundcalc as bc
from boundcalc.api.question.question import read_question
from boundcalc.formula.grids import grid_of
from boundcalc.levels.grid.terms import GridTerms
from boundcalc.methods.sharp import dynamics
from boundcalc.model.setting import Setting
from boundcalc.numeric.rounding import precision


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.index[1])
@pytest.mark.parametrize("factors", [("i/(k+d)", "1/j^2"), ("2^-i",)])
def test_each_rank_has_its_z_between_its_bounds(shape, factors, monkeypatch):
    monkeypatch.setattr(dynamics, "_MOST_CELLS", 40)
    monkeypatch.setattr(dynamics, "_MOST_LISTED", 0)
    grid = Grid(shape, factors, "j < k", "1/(e k)")
    question = read_question(Setting({"z": grid.text, "index": list(shape.index)}, {"k": 30, "d": 28}))
    first, *middle, last = grid.listed(30, 28)
    with precision(96):
        profile = dynamics.profile_of(GridTerms(grid_of(question.formulas["z"]), question.values), arb(1))
    assert profile.count == len(middle) + 2
    for level, z in enumerate([first, *sorted(middle), last]):
        low, high = (mp.mpf(float(side(level, level).up)) for side in (profile.low, profile.high))
        assert low <= z * (1 + 1e-12) and z <= high * (1 + 1e-12)


@pytest.mark.slow
def test_cells_lose_little_against_the_list(monkeypatch):
    question = {"z": "i/(d j)", "index": ["j=1..k", "i=1..d"], "k": 80, "d": 50, "delta": "1/3", "gamma0": "1/2"}
    listed = bc.solve(**question, lam=200, method="sharp").sharp
    monkeypatch.setattr(dynamics, "_MOST_LISTED", 0)
    cells = bc.solve(**question, lam=200, method="sharp").sharp
    assert listed.worst_case_at_least.value <= cells.upper.value <= 1.2 * listed.upper.value
    assert cells.worst_case_at_least.value <= listed.upper.value
