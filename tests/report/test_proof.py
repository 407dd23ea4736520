import shutil
import subprocess
from fractions import Fraction

import pytest
from expressions import read
from reference import theorem1, value
from search.derivations import links

import boundcalc as bc

LEVELS = {"first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2"}
HOSTILE = r"[red]50% \input{x} <b>$x$</b> a_b & #1 ~ ^ |"
QUESTIONS = [
    {"z": "(n-j)/(e*n)", **LEVELS, "n": 100},
    {"z": "(j/n-1/3)^2+1/n^2", **LEVELS},
    {"z": "min(1/8, (n-j)/n) if j < n-1 else n^-3", **LEVELS, "delta": "theta/2", "gamma0": "gamma0"},
    {"z": [1 / (k + 2) for k in range(20)], "delta": "1e-11", "gamma0": "1/2"},
    {"z": "2^-j", "m": 1500, "delta": "1/3", "gamma0": "1/2", "method": "level-based"},
    {"problem": "jump", "chi": "chi", "pressure": "k"},
    {"problem": "royalroad", "pc": 1, "epsilon": 0.1, "n": 20, "r": 2, "selection": "exponential-ranking"},
    {"problem": "leadingones", "algorithm": "umda", "pressure": 4, "n": 60},
    {"problem": "sorting", "selection": "linear-ranking"},
    {"problem": bc.Problem(HOSTILE, "n+1", "1/(e*n)", reason=HOSTILE), "n": 10},
]


@pytest.mark.parametrize(
    "z",
    [
        "(n-j)/(e*n)",
        "((n-j)/n)^2",
        "2^-(j+1)",
        "1/n if j < n/2 else 1/(j+1)",
        "min(1/8, (n-j)/n)",
        "min((n-j)/n, 1/ln(j+3))",
        "max((n-j)/n, 2^-j)/2",
    ],
)
@pytest.mark.parametrize(("n", "lam"), [(100, 2000), (30, 10**7)])
def test_every_link_of_the_derivation_is_true(z, n, lam):
    steps, formula = bc.solve(z=z, **LEVELS, method="level-based").steps, read(z)
    zs = [value(formula, n=n, j=j) for j in range(n)]
    truths = list(links(steps, {"n": n, "lamda": lam}, zs, 0, theorem1(zs, Fraction(1, 3), lam), True))
    assert len(steps) == 5 and len(truths) >= 7 and all(truths)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_within_the_margins(tmp_path):
    reports = [bc.solve(**options) for options in QUESTIONS]
    reports += [
        bc.table(),
        bc.selection(delta="1/2", n=100),
        bc.check(reports[0], runs=3),
        bc.tune(problem="onemax", n=10),
    ]
    reports.append(bc.sweep(reports[0], over="n=10..100", points=80, method="level-based"))
    body = "\n\n".join(report.render("latex") for report in reports)
    assert body.isascii() and body.count(r"\begin{theorem}") == len(QUESTIONS) - 1
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0 and "Overfull \\hbox" not in done.stdout


def test_a_users_text_stays_text():
    from rich.console import Console

    result = bc.solve(**QUESTIONS[-1], steps=True)
    console = Console(width=100, record=True, quiet=False)
    console.print(result)
    assert "[red]50%" in console.export_text() and "[red]50%" in result.render()
    latex, markdown = result.render("latex"), result.render("markdown")
    assert r"\input" not in latex and r"50\%" in latex and "50%" not in latex
    assert "<b>" not in markdown and "$x$" not in markdown and r"\[red\]" in markdown


@pytest.mark.parametrize("options", QUESTIONS, ids=range(len(QUESTIONS)))
def test_text_fits_80_columns_also_in_ascii(options):
    from boundcalc.report import text

    result = bc.solve(**options, steps=True)
    narrow = text.unstyled(result._blocks(), ascii_only=True)
    assert max(map(len, (str(result) + "\n" + narrow).splitlines())) <= 80 and "?" not in narrow
