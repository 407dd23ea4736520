"""What a written proof says, and how it compiles."""

import re
import shutil
import subprocess

import pytest

import boundcalc as bc

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
LONGEST = [
    {"problem": "jump", "pressure": 8},
    {"problem": "jump", "mutation": "heavy-tailed(3/2)"},
    {"problem": "onemax", "noise": "one-bit(1/5)", "chi": "1/10", "n": 30, "method": "level-based"},
    {"problem": "onemax", "algorithm": "umda"},
    {"problem": "onemax", "pressure": 2},
    {"problem": "onemax", "noise": "gaussian(sigma)", "keep": "sigma"},
    {"problem": "onemax", "selection": "proportionate"},
    {"s": "(n-2j)(n-2j-1)/(2 e n^2)", "first_level": 0, "m": "n/2+1", "p0": "1/4"},
    {"problem": "cliff", "keep": "d"},
    {"problem": "hurdle", "w": 3},
    {"fitness": "leading_blocks(3, 2 - ones)"},
    {"fitness": "blocks(k, k if ones == k else k-1-ones)", "fitness_target": "n/2"},
]
TRAP = {"s": "0.05*0.95^j", "first_level": 0, "m": 21, "p0": "0.95^20", "pressure": 4}
TRAP |= {"deceptive_stay": "0.95^40", "deceptive_enter": "0.05*0.95^39"}
LONGEST += [
    {"problem": "onemax", "pressure": 8, "confidence": "1-1/n", "method": "sharp-formula"},
    {"problem": "jump", "pressure": 8, "method": "sharp-formula"},
    {"problem": "hurdle", "w": 3, "selection": "plus", "mu": 1, "confidence": "1-1/n"},
]
OWN_THEOREM = """
schema = 1
name = "Theorem 3.2 of Doerr and Kötzing"
population = "256/(gamma0 delta) * ln(8 t0)"
bound = "8 lambda t0"
requires = ["delta <= 1", "gamma0 <= 1/(1+delta)"]
[where]
D0 = "min(ceil(100/delta), gamma0 lambda)"
t0 = "10^4/delta * (m + sum(max(0, log2(2 gamma0 lambda/(1 + z_j lambda/D0))))/(1-gamma0) + sum(1/z_j)/lambda)"
"""


def proof(**options):
    return " ".join(bc.solve(**options).render("latex").split())


def theorem(**options):
    return re.search(r"\\begin\{theorem\}(.*)\\end\{theorem\}", proof(**options))[1]


def compiled(folder, source):
    (folder / "paper.tex").write_text(source)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-800:]
    return " ".join(done.stdout.split())


def article(preamble, body, options=""):
    return rf"\documentclass{options}{{article}}{preamble}\begin{{document}}{body}" + "\n" + r"\end{document}"


@needs_latex
def test_the_longest_take_a_page_each_with_amsmath_alone_in_one_column_or_two(tmp_path):
    body = "\n\\clearpage\n".join(bc.solve(**options).render("latex") for options in LONGEST)
    for columns in ("", "[twocolumn]"):
        log = compiled(tmp_path, article(r"\usepackage{amsmath}", body, columns))
        assert f"({len(LONGEST)} pages" in log and "Overfull" not in log


@needs_latex
@pytest.mark.parametrize(
    "options",
    [
        LONGEST[1],
        {**LONGEST[1], "method": "sharp-formula"},
        TRAP,
        {"fitness": "ones+d if ones <= n-d or ones == n else n-ones", "keep": "d"},
        {"problem": "trap", "mutation": "heavy-tailed(3/2)"},
    ],
)
def test_the_document_has_one_page_and_its_references(options, tmp_path):
    log = compiled(tmp_path, bc.solve(**options).render("latex-document"))
    assert "(1 page" in log and "undefined" not in log


@needs_latex
def test_the_appendix_proves_the_theorem_that_the_proof_would_cite(tmp_path):
    cited, whole = proof(**TRAP), proof(**TRAP, appendix=True)
    assert "boundcalc2027sharp" in cited and "Proof of the lemma" not in cited and "not peer-reviewed" in cited
    assert "boundcalc2027sharp" not in whole and "Proof of Theorem~B" in whole and "not peer-reviewed" in whole
    log = compiled(tmp_path, bc.solve(**TRAP, appendix=True).render("latex-document"))
    assert "undefined" not in log and "Overfull" not in log
    compiled(tmp_path, article(r"\usepackage{amsmath}", bc.solve(**TRAP, appendix=True).render("latex"), "[twocolumn]"))
    assert "Proof of the lemma" in proof(problem="onemax", appendix=True)
    with pytest.raises(bc.InputError, match="sharp formula"):
        bc.solve(problem="onemax", method="level-based", appendix=True)


def test_the_sharp_formulas_constants_keep_off_the_operators_letters():
    text = proof(problem="onemax", selection="power-law", mutation="heavy-tailed(3/2)", method="sharp-formula")
    assert all(rf"$\{name}_{{2}} =" in text or rf"\{name}_{{2}} &=" in text for name in ("alpha", "beta", "kappa"))


@needs_latex
def test_the_hosts_environments_are_used(tmp_path):
    host = r"\usepackage{amsmath}\newenvironment{theorem}{\typeout{HOST 1}}{}\newenvironment{proof}{\typeout{HOST 2}}{}"
    log = compiled(tmp_path, article(host, bc.solve(problem="toy").render("latex")))
    assert "HOST 1" in log and "HOST 2" in log


def test_jump_is_in_the_fields_words():
    text = proof(problem="jump")
    assert r"\begin{cases}" in text and r"\cite{corus2018level}" in text and "@article{corus2018level" in text
    assert not re.search(r"Gamma|else |pressure|default", text.partition(r"\begin{theorem}")[2].partition("%")[0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"problem": "jump"}, "Let $n$ and $r$ be positive integers"),  # r = 5/2 acts as r = 3
        ({"problem": "royalroad"}, "Let $n$ and $r$ be positive integers"),
        ({"problem": "maxsat", "chi": "chi"}, r"$0 < \chi \le n/2$"),
        ({"problem": "onemax", "algorithm": "umda"}, r"first of the populations $P_0, P_1, \dots$"),
        ({"fitness": lambda x: sum(x), "n": 4, "method": "level-based"}, "$f$ is the given function of $n$ bits"),
        ({"problem": "unimodal", "pc": 1, "epsilon": "1/3"}, "Here $A_j$ holds"),
    ],
)
def test_a_theorem_has_all_its_hypotheses(options, words):
    assert words in theorem(**options)


def test_a_long_list_is_described_by_what_the_bound_needs():
    text = theorem(z=[f"1/{k}" for k in range(2, 22)], delta="1/3", gamma0="1/2")
    assert "at least $1/21$" in text and r"\sum_{j=1}^{20} \frac{1}{z_{j}} &\le " + str(sum(range(2, 22))) in text


def test_a_list_is_summed_over_its_true_levels():
    assert r"\sum_{j=1}^{3}" in proof(z="1/2, 1/4, 1/n", delta="1/3", gamma0="1/2")
    assert r"\sum" not in proof(z="1/n", m=2, delta="1/3", gamma0="1/2")


def test_a_theorem_of_the_users_keeps_its_names(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_THEOREM, encoding="utf-8")
    text = proof(problem="onemax", pressure=8, theorem=tmp_path / "own.toml", method="stated")
    assert "D_{0}" in text and "t_{0}" in text and r"K\"{o}tzing" in text


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({"problem": "onemax", "selection": "proportionate"}, r"O(n^{3} \lambda \ln n)$."),
        ({"problem": "onemax", "noise": "gaussian(1)"}, r"O(n \lambda)$."),
        ({"problem": "jump"}, r"For constant $r$, that is $O(n \lambda + \lambda \ln \lambda + n^{r})$."),
    ],
)
def test_a_theorem_ends_with_its_order(options, order):
    assert theorem(**options).rstrip().endswith(order)


@pytest.mark.parametrize(
    ("options", "reason", "key"),
    [
        ({"noise": "gaussian(sigma)"}, "if both entrants are good, or if just one is and wins", "corus2018level"),
        ({"selection": "proportionate"}, "A good member weighs at least", "dang2019runtime"),
        ({"mutation": "heavy-tailed(3/2)"}, "Mutation draws each", "doerr2017fast"),
    ],
)
def test_the_hard_step_is_argued_and_the_operator_credited(options, reason, key):
    text = proof(problem="onemax", **options)
    assert reason in text and rf"\cite{{{key}}}" in text and f"{{{key}," in text


def test_a_parameter_that_is_a_symbol_is_not_set_equal_to_itself():
    assert r"\theta = \theta" not in proof(problem="onemax", noise="bias(theta)", keep="theta")
