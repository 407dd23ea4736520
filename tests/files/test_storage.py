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


def test_standard_input():
    listed = run(f"solve --z '1/2, 1/n' {RATES} --set n=9").stdout
    assert run(f"solve --z-file - {RATES} --set n=9", input=gzip.compress(b"1/2\n1/n\n")).stdout == listed
    assert run(f"solve - {RATES} --set n=9", input='z = "1/2, 1/n"').stdout == listed
    assert "two files" in run("solve --s-file - --instance -", input="1/2").stderr


@pytest.mark.parametrize("path", ["-", "/dev/stdin"])
def test_a_sweep_reads_a_pipe_once(path):
    done = spawn(f"sweep --z-file {path} {RATES} --over n=5,6,7 --format csv", input="1/2\n1/n\n")
    assert done.stdout == run(f"sweep --z '1/2, 1/n' {RATES} --over n=5,6,7 --format csv").stdout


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
