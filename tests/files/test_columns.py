from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boundcalc as bc
from boundcalc.files import columns, storage
from boundcalc.formula.reading import read
from boundcalc.model import limits
from boundcalc.model.errors import LimitError

CLEAN = [Fraction(1, 2), Fraction(1, 4), Fraction(1, 1000)]
LAYOUTS = {
    "bare": "0.5\n1/4\n1e-3",
    "decimal commas": "0,5\n0,25\n1,00E-03\n",
    "title and header": "2026 results, run 3\n\nz\n0.5\n\n0.25\n0.001\n",
    "spreadsheet": "sep=;\nÜbergänge;;\n;;\nLevel;Z;\n1;0,5;\n2;25%;\n3;1,00E-03;\n",
    "quoted": '"j","z"\n"1","0,5"\n"2","0,25"\n"3","0,001"\n',
    "tabs, swapped and shuffled": "z\tj\n0.001\t2\n0.5\t0\n0.25\t1\n",
    "savetxt": "# j z\n" + "".join(f"{j:.18e} {z:.18e}\n" for j, z in enumerate((0.5, 0.25, 0.001))),
    "pandas": ",j,z\n0,1,0.5\n1,2,0.25\n2,3,0.001\n",
    "pandas series": ",0\n0,0.5\n1,0.25\n2,0.001\n",
    "both letters": "j,s,z\n1,1,0.5\n2,1,0.25\n3,1,0.001\n",
    "notes": "note,z\nfirst,0.5\n,0.25\nlast,0.001\n",
    "one row": "0.5, 0.25, 0.001\n",
    "comments": "########\n# Made by hand!\n########\n0.5\n0.25\n0.001\n#end\n",
    "settings above the header": "delta,0.5\nn,100\nj,z\n1,0.5\n2,0.25\n3,0.001\n",
    "another header": "Upgrade probability (lower bound)\n0.5\n0.25\n0.001\n",
    "R's table": '"j" "s" "z"\n"1" 1 0.9 0.5\n"2" 2 0.8 0.25\n"3" 3 0.7 0.001\n',
    "R's vector": '"z"\n"1" 0.5\n"2" 0.25\n"3" 0.001\n',
    "two headers": "Values,\nj,z\n1,0.5\n2,0.25\n3,0.001\n",
    "units": "j,z\n,(-)\n1,0.5\n2,0.25\n3,0.001\n",
    "markdown": "| j | z |\n|---|---|\n| 1 | 0.5 |\n| 2 | 0.25 |\n| 3 | 0.001 |\n",
    "accents": "# café, µ = ½\nÜbergänge\n0.5\n0.25\n0.001\n",
    "fortran": "0.5D+00\n0.25D+00\n0.1D-02\n",
    "json": "[0.5, 0.25, 1e-3]",
    "json, indented": '[\n  0.5,\n  "1/4",\n  0.001\n]\n',
    "json with decimal commas": '["0,5", "0,25", "0,001"]',
    "json object": '{"z": [0.5, 0.25, 0.001]}',
    "json pairs": "[[2, 0.25], [1, 0.5], [3, 0.001]]",
    "numpy": "[0.5   0.25\n 0.001]\n",
    "numpy's repr": "array([5.0e-01, 2.5e-01,\n       1.0e-03], dtype=float32)",
    "numpy's column": "[[0.5  ]\n [0.25 ]\n [0.001]]",
    "numpy's scalars": "[np.float64(0.5), np.float64(0.25), np.float64(0.001)]",
    "assignment": "# from R\nz <- c(0.5, 0.25, 0.001)\n",
    "mathematica": "{1/2, 1/4, 1/1000}",
}


def values(text):
    return [read(value) for value in columns.parse(text, "f").values]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_clean_values(layout, encoding):
    for end in ("\n", "\r\n", "\r"):
        assert values(storage.decoded(LAYOUTS[layout].replace("\n", end).encode(encoding), "f")) == CLEAN


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("j,z\n1,0.5\n2,\n3,0.1", "line 3 .* no value"),
        ("j,z\n1,0.5\n3,0.1", "line 3 .* level 2 is missing"),
        ("j;z\n1;0,5\n1;0,1", "line 3 .* repeats level 1"),
        ("0,1", "line 1 .* ambiguous"),
        ("0;1\n1;0,5", "line 1 .* ambiguous"),
        ("p\n0.25", "line 1 .* title or a symbol"),
        ("z\n0.5\n0.25\n#YOK", "line 4 .* error"),
        ("j,s,z\n1,0.5,\n2,0.5,", "line 2 .* no value"),
        ("1 0.5\n2;0.25\n3;0.1", "line 1"),
        ("0,1\n1,0.5\n2,0.25", "line 1 .* ambiguous"),
        ("j,z\n1,0,5\n2,0,25", "line 2"),
        ("z\nabout 0.5\n0.25", "line 2 .* no number"),
        ("about 0.5\n0.25", "line 1 .* no number"),
        ("#N/A\n0.25", "line 1 .* error #N/A"),
        ("z,j\n0.4,1\n0.2,2\n#DIV/0!,3", "line 4 .* error #DIV/0!"),
        ("z;j\n0,4;1\n#WERT!;2", "line 3 .* error"),
        ("0.5\n#¡REF!\n0.25", "line 2 .* error"),
        ("0.5\n#NV", "line 2 .* error"),
        ("0.5\n#######\n0.25", "line 2 .* error"),
        ("z\tj\n0.5\t1\n#####\t2", "line 3 .* error"),
        ("0.5\n#I/T", "line 2 .* error"),
        ("0.5\n#Div/0!", "line 2 .* error"),
        ("1/n\n2/n\nz\n3/n", "line 3 .* no number"),
        ("s,z\n1,0.9,0.5\n2,0.8,0.25", "line 2 .* more columns"),
        ("level,chance (%)\n1,0.5\n2,0.25", "line 2 .* per cent"),
        ("Err:502\n0.25", "line 1 .* error"),
        ("1/2/2026\n0.25", "line 1 .* no number"),
        ("1/en\n0.25", "line 1 .* ambiguous"),
        ("1/(e n\n0.25", "line 1 .* never closed"),
        ("sin(n)/n\n0.25", "line 1 .* 'sin'"),
        ("a\nb\n0.25", "line 1 .* title or a symbol"),
        ("z\na\n0.25", "line 2 .* no number"),
        ("prob/level\n0.25", "line 1 .* title or a formula"),
        ("L1,0.5\n2,0.25\n3,0.1", "line 1 .* level 'L1'"),
        ("0.5,,0.25,0.1", "line 1 .* no value"),
        ("[0.5, 0.25, ..., 0.1]", "in place of values"),
        ("[0.5  0.25 ... 0.1]", "in place of values"),
        ("[0.5,\n null,\n 0.1]", "line 2 .* no number"),
        ("[0.5,, 0.1]", "line 1 .* no value"),
        ("[0.5, 0.25, 0.1", "never closed"),
        ("[0.5, 0.25]\n[0.1, 0.2]", "line"),
        ("[]", "no value"),
        ("Jan-02\n0.25", "line 1 .* no number"),
        ('z\n0.5\n""\n0.25', "line 3 .* no value"),
        ("0\n0.5", r"line 1 .* not in \(0, 1\]"),
        ("0.5\n1.5", r"line 2 .* not in \(0, 1\]"),
        ("j,z\n", "no value"),
    ],
)
def test_what_is_unclear_names_its_line(text, words):
    with pytest.raises(bc.InputError, match=words):
        values(text)


@pytest.mark.parametrize(
    "formulas",
    [
        ["a/n", "b/n", "0.25", "0.1"],
        ["rate/n", "0.25"],
        ["1/(k n)", "1/(e n)", "0.5"],
        ["p", "p/2", "0.25"],
        ["1-p", "2p", "0.25"],
        ["delta", "0.25"],
        ["s", "s/2", "s/4"],
        [r"\frac{1}{kn}", "0.25"],
        ["min(1/2, a/n)", "min(1/4, a/n)"],
        ["(1-1/n)/n", "(1-a)/(2 n)"],
        ["(1-1/n)"],
        ["(1-1/n)*min(1/2, a)", "(1-a)/(2 n)"],
        ["exp(-a)", "0.5", "b^2"],
        ["δ'/n", "0.5"],
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("above", ["", "z\n", "Our levels\n\nprobability\n"])
def test_formulas_in_the_first_rows_are_levels(formulas, above):
    assert columns.parse(above + "\n".join(formulas), "f").values == formulas


@pytest.mark.parametrize(
    "text",
    [
        "j,{0}\n1,0.5\n2,0.25",
        "{0}\n0.5\n0.25",
        "Level;{0}_j\n1;0,5\n2;0,25",
        "level,lower bound ${0}_j$\n1,0.5\n2,0.25",
        "# j {0}\n1 0.5\n2 0.25",
        "# {0}\n0.5\n0.25",
        '{{"{0}": [0.5, 0.25]}}',
        "{0} <- c(0.5, 0.25)",
    ],
)
@pytest.mark.parametrize(("letter", "other"), ["zs", "sz"])
def test_the_other_letters_column_is_refused(text, letter, other):
    assert columns.parse(text.format(letter), "f", letter).values == ["0.5", "0.25"]
    with pytest.raises(bc.InputError, match=f"--{other}-file"):
        columns.parse(text.format(other), "f", letter)


@pytest.mark.parametrize("letter", ["z", None])
@pytest.mark.parametrize(
    "text", ["j,z\n1,\n2,", "j,z\n1,", "j;z\n1\n2", "j z\n1\n2", "z,j\n,1", "j\n1", "level,chance\n1,", ",z\n0,\n1,"]
)
def test_levels_never_stand_in_for_empty_values(text, letter):
    with pytest.raises(bc.InputError, match="no value"):
        columns.parse(text, "f", letter)


def test_a_name_with_a_value_is_no_header():
    assert columns.parse("p\n0.25", "f", "z", frozenset("p")).values == ["p", "0.25"]
    assert columns.parse("chance\n0.25", "f").notes == ("The values of f start on line 2, below 'chance'.",)


def test_a_skipped_line_between_values_is_noted():
    for text, line in (("z\n0.5\n\n0.25", 3), ("z\n\n0.5\n0.25", 2), ("0.5\n#0.3\n0.25", 2)):
        assert f"Line {line} " in columns.parse(text, "f").notes[0]
    assert columns.parse("j,z\n1,0.5\n\n2,0.25", "f").notes == columns.parse("\nz\n0.5\n0.25\n\n", "f").notes == ()


@given(
    st.lists(st.integers(1, 999), min_size=2, max_size=400),
    st.sampled_from([";", "\t", " ", ","]),
    st.integers(2, 9),
    st.booleans(),
)
def test_written_columns_read_back(thousandths, separator, first, comma):
    point = "," if comma and separator != "," else "."
    text = "".join(f"{j}{separator}0{point}{k:03}\n" for j, k in enumerate(thousandths, first))
    assert values(text) == [Fraction(k, 1000) for k in thousandths] and columns.parse(text, "f").first == first


@settings(max_examples=250)
@given(st.lists(st.sampled_from([*'01259.,;\t\n\n "/e-%#jzn[](', "1,0.5\n"]), max_size=20).map("".join))
def test_any_text_gives_probabilities_or_our_error(text):
    try:
        assert all(value.free_symbols or value.is_real for value in values(text))
    except bc.InputError as error:
        assert error.hint


def test_a_file_sets_the_levels(tmp_path):
    (path := tmp_path / "z.csv").write_text("j,z\n0,1/2\n1,1/n\n")
    options = {"delta": 0.5, "gamma0": 0.25, "n": 10}
    result = bc.solve(z_file=path, **options)
    assert result.upper.decimal == bc.solve(z=[0.5, 0.1], delta=0.5, gamma0=0.25).upper.decimal
    assert result.bounds["level-based"].costliest[0].level == 1
    with pytest.raises(bc.InputError, match="start at 0"):
        result.subs(first_level=1)
    path.write_text("j,s\n0,1/2\n1,1/n\n")
    assert bc.solve(problem="onemax", s_file=path, n=2, pressure=20).conditions[0].status == "assumed"


def test_limits(tmp_path):
    with (path := tmp_path / "big").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(LimitError):
        storage.read_text(path)


@pytest.mark.parametrize(
    "written",
    [
        lambda k: "1\n" * k,
        lambda k: "sep=,\nTitle\nj,z\n" + "".join(f"{j},0.5\n\n# a remark\n" for j in range(1, k + 1)),
        lambda k: "0.5," * k,
        lambda k: str([0.5] * k),
        lambda k: "[\n" + "0.5,\n" * k + "]",
        lambda k: "[" + "0.5 0.5\n" * (k // 2) + "0.5" * (k % 2) + "]",
    ],
)
def test_the_limit_on_levels_is_exact(written, monkeypatch):
    monkeypatch.setattr(limits, "LIST_LENGTH", 1000)
    assert len(columns.parse(written(1000), "f").values) == 1000
    with pytest.raises(LimitError):
        columns.parse(written(1001), "f")
