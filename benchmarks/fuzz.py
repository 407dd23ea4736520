"""Coverage-guided fuzzing of our parsers. Needs `atheris`.

    python benchmarks/fuzz.py TARGET [libFuzzer options, such as -max_total_time=180]

Anything but a BoundcalcError is a crash, and five seconds for one input is a hang.

TARGET is `formula`, `theorem`, `stated`, `column`, `instance`, `problem` or `repl`. The slowest input that was found, a
nested z_j with five free symbols, takes about 4 s.
"""

from __future__ import annotations

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["boundcalc.formula", "boundcalc.files", "boundcalc.api", "boundcalc.cli"]):
    from boundcalc.api.commands.solve import solve
    from boundcalc.api.question.question import read_question
    from boundcalc.cli.session import Session
    from boundcalc.files import columns, instances, problems, storage
    from boundcalc.formula import display, reading
    from boundcalc.model.errors import BoundcalcError
    from boundcalc.theorems.reading import read_theorem
    from boundcalc.theorems.statement import statement_of


def formula(text: str) -> None:
    with contextlib.suppress(BoundcalcError):
        reading.read_condition(text, "--assume")
    found = reading.read_levels(text, "--z")
    for expr in found if isinstance(found, tuple) else (found,):
        display.show(expr), display.latex(expr), display.source(expr)


def theorem(text: str) -> None:
    solve(z=text, m="n+1", delta="1/3", gamma0="1/2", method="level-based", n=12 if len(text) % 2 else None).render()


def column(text: str) -> None:
    for value in columns.parse(text, "file").values:
        reading.read(value)


def instance(text: str) -> None:
    for problem in ("maxsat", "maxcut", "linear"):
        with contextlib.suppress(BoundcalcError):
            instances.parse(text, "file", problem)


def problem(text: str) -> None:
    setting = problems.parse(text, Path("problem.toml"))[0]
    if not any(name.endswith(("file", "instance", "theorem")) for name in setting.options):
        read_question(setting)


def stated(text: str) -> None:
    theorem = read_theorem(problems.parse_theorem(text, "theorem.toml"), frozenset())[0]
    statement = statement_of(theorem)
    _ = statement.shapes, statement.population_for_every_lambda, statement.population_between, statement.cost_falls


def repl(text: str) -> None:
    if not any(word in text for word in ("save", "load", "export", "file", "instance", "theorem")):
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            session = Session(lambda words, desk: 0, ["solve"])
            for line in text.splitlines():
                session.run(line)


FORMULAS = [
    "(n-j)/(e*n) if j < n-1 and j != 2 else n^-3",
    r"$\frac{n-j}{e\,n}\left(1-\frac{\chi}{n}\right)^{n-1}$",
    "0.5, 1e-3, 1/n!",
    "min(1/8, √j/n², 2^-j) ln²n/log₂ n",
    "binomial(n,j)/harmonic(n,2)/zeta(3)/ceil(j/2)/exp(loggamma(n))/|j-n/2|",
    r"\begin{cases} 1/n & j<3 \\ 1/2 & \text{otherwise}\end{cases}",
    "Piecewise((1/2, Eq(j, 1)), (LambertW(1), True))",
    r"z_j := {1 \over \zeta kn H_{n-j}^{(2)}} \delta' 2\mathrm{e}^{-1}.",
    r"\begin{cases} 1½/n & \text{if $j \equiv 1 \pmod 3$} \\[2pt] (1-1/n)ⁿ⁻¹ & \text{for } j \text{ odd}\end{cases}",
    r"1/\sum_{i=1}^{n} 1/i + prod(1-1/(i+n), i=1..j) Hold[Sum[2^-i, {i, 0, j mod 3}]]",
    "If[j < 2 && 𝑛 > 1, Log[2, n]/Pi, 1/(n choose 2)/lg n/log[2](n)]",
]
SEEDS = {
    formula: FORMULAS,
    theorem: [*FORMULAS, "(1-1/n)^j/n", "(j/n-1/3)^2+1/n^2", "max(1/n, j/(2n))", "1/(ln(j+3)*sqrt(j+1))"],
    column: [
        "j,z\n1,0.5\n2,1/4\n",
        "Title;\n;\nLevel;Z\r\n1;0,5\n2;1,00E-03\n",
        ',0\n0,"50%"\n1,1/n\n',
        "# j z\n1.0 5e-1\n",
        "a/n\n#DIV/0!\n0.5\n",
        'z = np.array([[1, 0.5],\n [2, "1/n"]], dtype=f)',
    ],
    instance: [
        "c x\np cnf 4 2\n1 -2 0\n2\n3 0\n%\n0\n",
        "p edge 3 2\ne 1 2\ne 2 3 1\n",
        "3 2\n1 2 1\n2 3 1\n",
        "a,b\nb,c\n",
        "3 1/2 -2e3\n",
        "p wcnf 2 2 9\n3 1 -2 0\n-1 2 0\n",
        "2 1 2 0\nh 1 0\n",
        "% bip positive\n% 2 3 4\n1 1 2 17\n1 2 1 18\n",
        "% METIS\n3 2 011\n1 2 4\n1 1 4 3 5\n1 2 5\n",
        "%%MatrixMarket matrix coordinate integer symmetric\n3 3 2\n2 1 4\n3 2 -1\n",
        'Title\n,source,target,weight\n0,"a, b",c,2\n1,c,d,1\n',
        "# Nodes: 3 Edges: 2\n3\n0 1 {'weight': 2}\n1 2 {}\n",
    ],
    problem: ['schema = 1\nz = ["1/n", 0.1]\nassume = "n > 2"\nsteps = true\nlambda = "n^2"\n[set]\nn = 50\n'],
    stated: [
        'population = "ln(m t)/z_min"\nbound = "lambda t"\n[where]\nt = "sum(max(0, ln(lambda/(1+z_j lambda))))"',
        "population = 9\nbound = '\\\\sum_{j=1}^{m-2} 1/z_j^2'\nrequires = ['z_j < gamma0', 'delta <= 1/2']",
    ],
    repl: [
        "z = 1/n; n = 5 # c\nshow\nundo\nassume n>1\nδ = 1/3\n2δ n!\nans < 3\nhelp jump\nsolve 'a b'\nruns = 1e3",
        "z_j := 1/(j+2).\n$\\gamma_{0} = z(3)$; δ' = 2\nsum(z_j, j, 1, 9)\ns = 1, 1/2\ns(2)",
    ],
}


def main() -> None:
    target = {function.__name__: function for function in SEEDS}[sys.argv[1]]

    def one(data: bytes) -> None:
        with contextlib.suppress(BoundcalcError):
            target(storage.decoded(data, "file"))

    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS[target]):
            Path(corpus, str(number)).write_text(seed, encoding="utf-8")
        atheris.Setup([sys.argv[0], corpus, "-timeout=5", "-max_len=300", *sys.argv[2:]], one)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
