"""A form that is too small is never shown, whichever rule made it and whatever the question's range is."""

from dataclasses import replace

import pytest

import boundcalc as bc
from boundcalc.engine import crosscheck
from boundcalc.levels import shapes
from boundcalc.numeric import values

LEVELS = {"first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2"}
EXAMPLE = {"z": "(n-j)/(e*n)", **LEVELS}
NO_RULE = {"z": "(2+(-1)^j)/(4n+ln(j+1))", **LEVELS}
QUESTIONS = [
    EXAMPLE,
    EXAMPLE | {"n": 100},
    EXAMPLE | {"assume": "n >= 2000"},
    EXAMPLE | {"assume": "n >= 10^70"},
    NO_RULE,
    NO_RULE | {"n": 30},
    {"problem": "onemax", "algorithm": "umda"},
    {"problem": "jump"},
]


def solve(question):
    return bc.solve(**question, method="level-based").bounds["level-based"]


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_form_is_compared(question, monkeypatch):
    compared, compare = [], values.is_upper_bound
    monkeypatch.setattr(crosscheck, "is_upper_bound", lambda *claim: compared.append(claim) or compare(*claim))
    bound = solve(question)
    assert bound.upper.expr is not None and bound.upper.simple is not None and len(compared) >= 6


@pytest.mark.parametrize(
    "question", [EXAMPLE, {"z": "1/n", **LEVELS}, {"z": "1/n", **LEVELS, "n": 30}, {"problem": "jump"}]
)
def test_a_right_form_passes(question):
    """A wrong one would give way to the z* bound, which is safe and so shows in no value."""
    assert solve(question).upper.exact


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("part", ["expr", "simple"])
def test_a_wrong_form_is_withheld(question, part, monkeypatch):
    def spoiled(form):
        return replace(form, **{part: getattr(form, part) / 1000})

    by_least, over_pieces = shapes.by_least, shapes.over_pieces
    monkeypatch.setattr(shapes, "by_least", lambda *given: spoiled(by_least(*given)))
    monkeypatch.setattr(shapes, "over_pieces", lambda *given: spoiled(over_pieces(*given)))
    monkeypatch.setattr(shapes, "without_crossings", lambda summand, form, *_: form)
    bound = solve(question)
    assert bound.upper.expr is None and bound.upper.simple is None and bound.upper.order is None
    assert any("none could be confirmed" in note for note in bound.notes)
    assert (bound.upper.value is not None) == ("n" in question)


def test_no_point_is_no_pass(monkeypatch):
    monkeypatch.setattr(crosscheck, "samples", lambda *_: [])
    assert solve(EXAMPLE).upper.expr is None


@pytest.mark.parametrize("fault", [TypeError, ValueError, ZeroDivisionError, RecursionError])
def test_a_fault_in_a_rule_surfaces(monkeypatch, fault):
    """It must not pass for a rule that does not fit, after which the answer would still say "proven"."""

    def broken(*_):
        raise fault

    monkeypatch.setattr("boundcalc.inequalities.relaxing.Relaxer.with_round_constants", broken)
    with pytest.raises(fault):
        str(bc.solve(problem="onemax", pressure=8))
