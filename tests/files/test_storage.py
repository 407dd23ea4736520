import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from command import run, spawn

import boundcalc as bc
from boundcalc.files import storage
from boundcalc.model.errors import LimitError

RATES = "--delta 1/3 --gamma0 1/2 --method level-based"


@pytest.mark.parametrize("packer", [gzip, lzma, bz2], ids=lambda packer: packer.__name__)
def test_packed_files(tmp_path, packer):
    (path := tmp_path / "any name").write_bytes(packer.compress("0.5\r\n¼\r\n".encode("utf-16")))
    assert storage.read_text(path) == "0.5\n¼\n"
    path.write_bytes(packer.compress(b"0.5\n" * 1000))
    assert len(storage.read_text(path, 4000)) == 4000
    with pytest.raises(LimitError):
        storage.read_text(path, 3999)
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(bc.InputError, match="cut short"):
        storage.read_text(path)


@pytest.mark.parametrize(("member", "hint"), [("xl/workbook.xml", "as CSV"), ("levels.csv", "Unpack")])
def test_a_workbook_and_an_archive_get_their_hints(member, hint):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(member, "0.5")
    with pytest.raises(bc.InputError, match=hint):
        storage.decoded(content.getvalue(), "f")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", ["½", "1/n²", "µ/λ"])
def test_short_formulas_are_decoded(text, encoding):
    assert storage.decoded(text.encode(encoding), "f") == text


@pytest.mark.parametrize(
    ("option", "text"),
    [
        *[("--z-file", f"{cell}\n0.25") for cell in ("µ", "½", "µ/n", "a·b", "1/n²", "0.5\u00a0", "1/x_é", "é")],
        ("--z-file", "z\n0.5\nµ"),
        ("--z-file", "[0.5, ½]"),
        ("--problem linear --instance", "3\n1\u00a0500"),
        ("--problem maxcut --instance", "source,target\n1,2\n2\u00a0,3\n3,4"),
        ("--problem maxcut --instance", "source,target\nBern,Genf\nBern\u00a0,Rom"),
        ("--instance", "p cnf 2 1\n–1 2 0"),
        ("", 'z = "1/n²"'),
        ("", "z = '1/x_é'"),
        ("--theorem", "population = 9\nbound = 'µ'"),
    ],
)
def test_an_undecodable_byte_changes_no_value(tmp_path, option, text):
    (path := tmp_path / "file").write_bytes(text.encode("cp1252"))
    done = run(f"solve {option} {path} {RATES}")
    assert done.exit_code == 2 and "as UTF-8" in done.stderr


def test_an_undecodable_byte_is_harmless_in_a_comment_but_not_in_a_formula(tmp_path):
    (path := tmp_path / "p.toml").write_bytes('# für µ\nz = "1/2, 1/4"  # ½\n'.encode("cp1252"))
    assert run(f"solve {path} {RATES}").stdout == run(f"solve --z '1/2, 1/4' {RATES}").stdout
    assert "as UTF-8" in run("", input="2 x_é".encode("cp1252")).stderr


def test_standard_input():
    listed = run(f"solve --z '1/2, 1/n' {RATES} --set n=9").stdout
    assert run(f"solve --z-file - {RATES} --set n=9", input=gzip.compress(b"1/2\n1/n\n")).stdout == listed
    assert run(f"solve - {RATES} --set n=9", input='z = "1/2, 1/n"').stdout == listed
    assert "two files" in run("solve --s-file - --instance -", input="1/2").stderr


@pytest.mark.parametrize(("path", "start"), [("-", run), ("/dev/stdin", spawn)])
def test_a_sweep_reads_a_pipe_once(path, start):
    done = start(f"sweep --z-file {path} {RATES} --over n=5,6,7 --format csv", input="1/2\n1/n\n")
    assert done.stdout == run(f"sweep --z '1/2, 1/n' {RATES} --over n=5,6,7 --format csv").stdout


@pytest.mark.slow
def test_every_command_reads_a_file_once(tmp_path, monkeypatch):
    (path := tmp_path / "path.txt").write_text("1 2\n2 3\n")
    reads, read_text = [], storage.read_text
    monkeypatch.setattr(storage, "read_text", lambda *args: reads.append(args) or read_text(*args))
    question = f"--problem maxcut --instance {path} --pressure 12"
    for command in (
        f"solve {question} --certificate {tmp_path / 'c.json'} --plot {tmp_path / 'p.svg'}",
        f"check {question} --runs 2",
        f"tune {question} --chi 1",
        f"sweep {question} --over chi=1/2,1 --runs 2",
    ):
        reads.clear()
        assert run(command).exit_code == 0 and len(reads) == 1, command
    for function, more in ((bc.sweep, {"over": "chi=1/2,1"}), (bc.tune, {"chi": 1}), (bc.check, {"runs": 2})):
        reads.clear()
        function(problem="maxcut", instance=path, pressure=12, **more)
        assert len(reads) == 1, function


def test_a_result_keeps_the_file_as_it_was_read(tmp_path):
    (path := tmp_path / "z.txt").write_text("1/2\n1/n\n")
    result = bc.solve(z_file=path, delta="1/3", gamma0="1/2", n=9)
    path.write_text("1\n")
    assert result.subs(n=9).upper.decimal == result.upper.decimal
