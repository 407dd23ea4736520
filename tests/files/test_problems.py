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
    assert 'z_file = "z.txt"' in Path("q.toml").read_text()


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


@settings(max_examples=120)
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


COMMENTED = """\
# Table 1, first row
schema = 1
"γ0"  = 0.50   # as in the paper
z_file = './z#1.csv'
assume = [
  'n > 3',  # small sizes are odd
]
keep = [  # for the order
  "a",  # the rate
  "b",
]
runs = 1_000  # enough

# Sizes
[set]
n = 100  # the largest
r = 3

# Scratch
[calculator]
x = '\\frac{1}{3}'
"""


def saved(folder, text, changes, target="p.toml"):
    (folder / "p.toml").write_bytes(text.encode())
    setting, others = problems.load(folder / "p.toml")
    problems.save(folder / target, setting.updated(changes), others)
    assert problems.load(folder / "p.toml") == (setting.updated(changes), others)
    return (folder / target).read_bytes().decode()


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({}, "", ""),
        ({"n": "2k"}, "n = 100  #", 'n = "2k"  #'),
        ({"gamma0": "1/4"}, "0.50", '"1/4"'),
        ({"n": None}, "n = 100  #", "#"),
        ({"runs": None, "m": "7"}, "runs = 1_000  # enough", "# enough\nm = 7"),
        ({"m": "7", "steps": True}, "# enough\n", "# enough\nm = 7\nsteps = true\n"),
        ({"k": "2"}, "r = 3\n", "r = 3\nk = 2\n"),
        ({"assume": ["n > 3", "r < n"]}, "are odd\n", 'are odd\n  "r < n",\n'),
        ({"keep": ["c"]}, '[  # for the order\n  "a",  # the rate\n  "b",\n]', '["c"]\n# the rate'),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_saving_changes_only_what_differs(tmp_path, changes, old, new, line_end):
    expected = COMMENTED.replace(old, new).replace('keep = ["c"]', '# for the order\nkeep = ["c"]')
    assert saved(tmp_path, COMMENTED.replace("\n", line_end), changes) == expected.replace("\n", line_end)


def test_saving_under_a_new_name_takes_the_comments_along(tmp_path):
    (tmp_path / "below").mkdir()
    assert saved(tmp_path, COMMENTED, {}, "below/q.toml").replace('"', "'") == COMMENTED.replace("./z", "../z").replace(
        '"', "'"
    )


def test_a_list_with_leading_commas_can_grow(tmp_path):
    assert "# b" in saved(tmp_path, 'keep = [\n"a" # a\n, "b" # b\n]', {"keep": ["a", "b", "c"]})


LAYOUTS = [
    "# a\n# b",
    "m = 3 # a\nset = {n = 1, r = 2} # b",
    "set.n = 1 # a\nm = 3\nset.r = 2 # b",
    "set.n = 1 # a\n# b",
    "# a\n[set] # b",
    "[calculator]\nx = 1 # a\n[set]\n  n = 1 # b",
    "m\u00a0=\u00a03 # a\nz = '''\n1/2 # no comment\n''' # b\n[set]\n'λ_1' = 1\nr = 2",
]


@pytest.mark.parametrize("text", LAYOUTS)
@settings(max_examples=25)
@given(st.dictionaries(st.sampled_from(["m", "z", "delta", "n", "r", "k", "é"]), st.sampled_from([None, "5", "1/2"])))
def test_any_layout_keeps_its_comments(tmp_path_factory, text, changes):
    found = saved(tmp_path_factory.getbasetemp(), text, changes)
    assert (found.count("# a"), found.count("# b")) == (1, 1) and found.index("# a") < found.index("# b")
