"""Encodings without Greek letters, and Windows as far as a mock can show it."""

import errno
import io
import os
import shlex
import sys
from types import SimpleNamespace

import pytest
import typer.core
from command import LEVELS

from boundcalc import cli
from boundcalc.cli.commands import app


@pytest.fixture
def main(monkeypatch):
    """Run the program's entry point in this process, and return its exit code."""
    monkeypatch.setattr(cli, "gc", SimpleNamespace(set_threshold=lambda count: None, freeze=lambda: None))
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["boundcalc", *shlex.split(line)])
        try:
            cli.main()
        except SystemExit as exit:
            return exit.code
        return 0

    return run


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "latin-1"])
def test_help_answers_and_errors_in_a_small_encoding(main, monkeypatch, encoding):
    def printed(line, code=0):
        monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
        assert main(line) == code
        return stream.buffer.getvalue().decode(encoding)

    for command in ("", *typer.main.get_command(app).commands):
        assert "Usage" in printed(f"{command} --help")
    assert "heavy-tailed(beta)" in printed("solve --help")
    assert "lambda >= 1244" in printed(f"solve {LEVELS} --set n=100 --method level-based")
    assert printed("solve --z 'λ≥(' --m 3", 2) == printed("solve --λ", 2) == ""
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 30)  # Rich then cuts words with an ellipsis
    assert "Usage" in printed("solve --help")


@pytest.mark.slow
def test_windows_leaves_a_product_alone_and_still_finds_the_home(main, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "2nd-run").touch()
    (tmp_path / "p.toml").write_text('z-file = "~/z.csv"\ngamma0 = "1/2"')
    (tmp_path / "z.csv").write_text("1/2\n1/n\n")
    with monkeypatch.context() as windows:
        for name, module in list(sys.modules.items()):
            if name in ("typer.core", "click.core") and hasattr(module, "os"):
                windows.setattr(module, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        for _ in range(2):
            assert (
                main("solve ~/p.toml --delta 1/3 --set n=900 --lambda 2*n --certificate ~/c.json --plot ~/p.svg") == 0
            )
    assert "λ = 1800" in capsys.readouterr().out and (tmp_path / "c.json").exists() and (tmp_path / "p.svg").exists()


@pytest.mark.parametrize(("platform", "code"), [("win32", 0), ("linux", 2)])
@pytest.mark.parametrize("line", ["list", "--version"])
def test_a_closed_pipe_is_einval_on_windows(main, monkeypatch, platform, code, line):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("boundcalc.cli.output.sys", SimpleNamespace(platform=platform, stdout=Closed(), stderr=None))
    monkeypatch.setattr(sys, "stdout", Closed())
    assert main(line) == code
