from pathlib import Path

import pytest
from command import data
from hypothesis import given, settings
from hypothesis import strategies as st

import boundcalc as bc
from boundcalc.files import problems
from boundcalc.model.setting import Setting


def test_spellings_decimals_and_paths(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "z.txt").write_text("0.5\n0.25\n")
    (tmp_path / "p.toml").write_text(
        'schema = 1\nz_file = "data/z.txt"\nfirst_level = 0\ndelta = 0.1\n"γ0" = 0.5\nmethod = "level-based"'
    )
    monkeypatch.chdir(tmp_path / "data")
    assert str(bc.solve("../p.toml").delta.expr) == "1/10"
    assert data("solve ../p.toml --z 0.5,0.5,0.5")["parameters"]["m"]["value"] == "4"
    problems.save("q.toml", problems.load("../p.toml")[0], {})
    assert 'z-file = "z.txt"' in Path("q.toml").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("schema = 2", "schema 2.*\n.*Update"),
        ("gama0 = 1", "unknown key 'gama0'\n.*Did you mean gamma0"),
        ("first-level = 0\nfirst_level = 1", "twice"),
        ("z = 1/2", "line 1"),
        ("delta = nan", "not a number"),
        ("delta = true", "number or a formula"),
        ("[set]\nn = 5\nproblem = 'onemax'", "above"),
        ("set = 5", "table"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(bc.InputError, match=words):
        problems.parse(text, Path("p.toml"))


@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\u00a0\0"), max_size=30))
def test_any_text_survives_saving(tmp_path_factory, text):
    path, setting = tmp_path_factory.getbasetemp() / "saved.toml", Setting({"z": text, "keep": [text]}, {"lamda": text})
    problems.save(path, setting, {"x": text})
    assert problems.load(path) == (setting, {"x": text})


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'z="[]\n1.,{}n ', "[set]\n", "schema", "steps", "true", "m = 3\n"]), max_size=12).map(
        "".join
    )
)
def test_any_text_gives_a_setting_or_our_error(text):
    try:
        assert isinstance(problems.parse(text, Path("p.toml"))[0], Setting)
    except bc.InputError as error:
        assert error.hint
