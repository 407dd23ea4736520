from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boundcalc as bc
from boundcalc.files import columns, storage
from boundcalc.formula.reading import read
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
        ("0,1\n1,0.5\n2,0.25", "line 1 .* ambiguous"),
        ("j,z\n1,0,5\n2,0,25", "line 2"),
        ("z\nabout 0.5\n0.25", "line 2 .* no number"),
        ("about 0.5\n0.25", "line 1 .* no number"),
        ("#N/A\n0.25", "line 1 .* no number"),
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


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*'01259.,;\t\n\n "/e-%#jzn', "1,0.5\n"]), max_size=20).map("".join))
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
    assert bc.solve(problem="onemax", s_file=path, n=2, pressure=20).conditions[0].status == "assumed"


def test_limits(tmp_path):
    with (path := tmp_path / "big").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(LimitError):
        storage.read_text(path)
    with pytest.raises(LimitError):
        columns.parse("1\n" * 1_100_000, "f")
    with pytest.raises(bc.InputError, match="not a text file"):
        storage.decoded(b"PK\x03\x04abc", "sheet.xlsx")
