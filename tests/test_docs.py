"""The examples in the README, in docs/ and in docstrings run, and print what they show.

A `sh` block must succeed. In a `console` block, the lines after a command must appear in its output, in order; `…`
stands for lines left out. A `repl` block is piped in. A page's `python` blocks run as one script.
"""

import doctest
import importlib
import re
import shutil
from pathlib import Path

import pytest
from command import run

from boundcalc.model import limits
from boundcalc.model.setting import OPTIONS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def command(line):
    """The arguments of a boundcalc command, and a file for its output."""
    match = re.search(r"(?:^|/)boundcalc (.*?)(?: > (\S+))?$", line)
    if not match or "--install-completion" in line:
        return None
    done = run(match[1])
    assert done.exit_code == 0, (line, done.output)
    if match[2]:
        Path(match[2]).write_text(done.stdout)
    return done.stdout


def shows(output, expected):
    lines = iter(output.splitlines())
    return [line for line in expected if line.strip() not in ("", "…") and line not in lines]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, namespace, last = page.read_text(encoding="utf-8"), {"__name__": "example"}, ""
    for kind, body in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        lines = body.replace("\\\n", " ").splitlines()
        if kind == "python":
            exec(body, namespace)
        elif kind == "sh":
            last = "".join(filter(None, map(command, lines))) or last
        elif kind == "console":
            assert shows(command(lines[0][2:]), lines[1:]) == []
        elif kind == "output":
            assert shows(last, lines) == []
        elif kind == "repl":
            done = run("", input="\n".join(line for line in lines if line.startswith("> ")))
            assert done.exit_code == 0 and shows(done.stdout, [x for x in lines if not x.startswith("> ")]) == []
    prose = re.sub(r"`[^`\n]*`", "", text)
    assert all((page.parent / link).exists() for link in re.findall(r"\]\(([^)#:]+)[)#]", prose))


@pytest.mark.parametrize(
    "module",
    [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in sorted((ROOT / "boundcalc").rglob("*.py"))
        if re.search(r"^ *>>> ", path.read_text(encoding="utf-8"), re.MULTILINE)
    ],
)
def test_docstrings(module):
    failed, tried = doctest.testmod(importlib.import_module(module))
    assert tried and not failed


def test_the_reference_has_every_option_and_limit():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [option.flag for option in OPTIONS.values() if f"`{option.flag}" not in reference] == []
    stated = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    numbers = set(re.findall(r"[0-9]+(?:,[0-9]{3})*(?:[⁰¹²³⁴-⁹]+| MB)?", stated))
    for name, value in vars(limits).items():
        if name.isupper():
            assert numbers & spellings(value), name


def spellings(limit):
    found, digits = {f"{limit:,}"}, len(str(limit)) - 1
    if limit == 10**digits:
        found.add("10" + str(digits).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")))
    if limit % 10**6 == 0:
        found.add(f"{limit // 10**6} MB")
    return found
