"""Formulas as papers and other programs have them. Each is read right, or refused with the spelling that we take."""

import pytest
import sympy
from sympy import E, Rational, binomial, floor, harmonic, log, pi

import boundcalc as bc
from boundcalc.formula import vocabulary
from boundcalc.formula.build import substitute
from boundcalc.formula.reading import Reader, read, read_levels
from boundcalc.formula.symbols import symbol

n, j, k, d, r, delta, gamma0 = map(symbol, ("n", "j", "k", "d", "r", "delta", "gamma0"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(1-1/n)ⁿ⁻¹", (1 - 1 / n) ** (n - 1)),
        ("2⁻⁽ʲ⁺ᵏ⁾ n²ʳ", 2 ** (-j - k) * n ** (2 * r)),
        ("n²!", sympy.factorial(n**2)),
        ("j mod d", j - d * floor(j / d)),
        (r"2j \bmod 3", 2 * j - 3 * floor(2 * j / 3)),
        ("Mod(j, d) + Mod[j, d]", 2 * (j - d * floor(j / d))),
        ("n lg n", n * log(n) / log(2)),
        ("ld(n) + log[2](n) + Log[2, n] + log(n, 2)", 4 * log(n) / log(2)),
        (r"\log^2_2 n", (log(n) / log(2)) ** 2),
        ("1/(n choose r)", 1 / binomial(n, r)),
        ("Log[n]/Pi + 1.5*^-1", log(n) / pi + Rational(3, 20)),
        (r"H_n + Hₙ + H(n) + H_{n} + \mathrm{H}_n", 5 * harmonic(n)),
        (r"H_{n-j}^{(2)} H_n^2", harmonic(n - j, 2) * harmonic(n) ** 2),
        (r"\frac{1}{enH_n}", 1 / (E * n * harmonic(n))),
        (r"\frac{1}{kn}", 1 / (k * n)),
        (r"\gamma_0n + $np_ck$", gamma0 * n + n * symbol("pc") * k),
        (r"\frac{1}{(2e-1)n}", 1 / ((2 * E - 1) * n)),
        (r"\frac{1e-6 + 2.5e-05}{1\,000}", Rational(26, 10**9)),
        (r"\frac{1}{\zeta n}", 1 / (symbol("zeta") * n)),
        (r"\zeta(k) + zeta(k)", 2 * sympy.zeta(k)),
        ("1½ + ¾n", Rational(3, 2) + 3 * n / 4),
        (r"2\frac{1}{n}", 2 / n),
        (r"\frac{1}{en},", 1 / (E * n)),
        (r"$\frac{1}{en},$", 1 / (E * n)),
        (r"z_j := \frac{1}{en}.", 1 / (E * n)),
        (r"\begin{align*} z(j) &= 1/n \,; \label{eq:z} \end{align*}", 1 / n),
        (r"\frac1n \left(1-\frac1n\right)^{n-1} \geqslant \frac{1}{en} =: z_j.", 1 / (E * n)),
        (r"\delta' + δ′ + \delta^{\prime} + \delta", 3 * symbol("delta_prime") + delta),
        (r"{1 \over n + 1}", 1 / (n + 1)),
        (r"{\mathrm e} n + {\rm e} n", 2 * E * n),
        (r"(1+\delta) 13 e", 13 * E * (1 + delta)),
        ("(1+δ) 13 e", 13 * E * (1 + delta)),
        ("n 2^j", n * 2**j),
        ("k**floor(d) + zeta**log(n)", k ** floor(d) + symbol("zeta") ** log(n)),
        (r"\binom n2 \frac j2 + \frac{c10}{n10^3}", binomial(n, 2) * j / 2 + symbol("c10") / (1000 * n)),
        ("n Mod[j, 3] + 2 choose(n, j)", n * (j - 3 * floor(j / 3)) + 2 * binomial(n, j)),
        ("1./(exp(1).*n.^2)", 1 / (E * n**2)),
        ("=1/(EXP(1)*n)", 1 / (E * n)),
        (r"z_j \geq \frac{1}{en}", 1 / (E * n)),
        ("𝛾0 (𝑛−𝑗)/(𝑒𝑘𝑛) + ln 𝑛", gamma0 * (n - j) / (E * k * n) + log(n)),
        ("math.log(n) * np.pi", pi * log(n)),
        (r"\Gamma(n) + Gamma[n]", 2 * sympy.factorial(n - 1)),
        ("rate/n + sign*n", symbol("rate") / n + symbol("sign") * n),
    ],
)
def test_one_reading(text, expected):
    assert sympy.expand(read_levels(text, "--z").doit() - expected) == 0


@pytest.mark.parametrize(
    "text",
    [
        r"\begin{cases} 1 & \text{for } j \leqslant 2 \\[2pt] 2 & \text{when } j \text{ is odd}"
        r" \\ 3 & \text{else.} \end{cases}",
        r"\begin{cases} 1, & \text{if $j<3$,} \\ 2, & \mbox{if $j \equiv 1 \pmod 2$;}"
        r" \\ 3 & \text{otherwise} \end{cases}.",
        r"\left\{ \begin{array}{ll} 1 & j < 3 \\ 2 & j \ge 3 \wedge j \bmod 2 = 1"
        r" \\ 3 & \textrm{otherwise} \end{array} \right.",
        r"{\begin{cases}1&{\text{If }}j<3\\2&{\text{for }}j\not\equiv 0\pmod 2\\3&{\text{Otherwise}}\end{cases}}",
        "1 if j < 3 else 2 if mod(j, 2) ~= 0 else 3",
        "1 if j < 3 else 2 if j ≡ 1 (mod 2) else 3",
        "Piecewise[{{1, j < 3}, {2, j > 0 && Mod[j, 2] == 1}}, 3]",
        "If[j < 3, 1, If[Mod[j, 2] != 0, 2, 3]]",
        "Piecewise((1, ~((j > 2) & (j > 0))), (2, Eq(j, 3) | Eq(j, 5)), (3, True))",
    ],
)
def test_cases(text):
    assert [substitute(read_levels(text, "--z"), {j: sympy.S(level)}) for level in range(1, 7)] == [1, 1, 2, 3, 2, 3]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("O(1/n)", "c/n"),
        (r"\Omega\left(\frac1n\right)", "c/n"),
        (r"\mathcal{O}(n)", "c/n"),
        ("s_j", "sequence"),
        (r"\gamma_0 w_{j}", "sequence"),
        ("pⱼ", "sequence"),
        ("s_{j+1}", "formula in j"),
        ("p_{jk}", "sequence"),
        ("p^{(j)}", "upper index"),
        (r"\frac{1}{e|E|}", "edges"),
        (r"\frac{1}{en} \qquad (12)", "equation's number"),
        (r"\frac{1}{en}, (1)", "equation's number"),
        (r"\ln 1/\delta", "ln(1/...)"),
        ("H_b(1/4)", "entropy"),
        ("LOG(n)", "log10"),
        ("p(j)", "unknown function"),
        ("p[j]", "unknown function"),
        (r"\frac{1}{2\frac{1}{2}n}", "2 + 1/2 or 2*1/2"),
        (r"\frac{2.5e-3}{n}", "2.5*e - 3"),
        ("1/n choose 2", "binomial(1/n, 2)"),
        ("C_n^2", "binomial"),
        ("j + 1 mod d", "(a + b) mod d"),
        ("j mod d/n", "(a mod b)"),
        ("1 if j = 0 mod 5 else 1/2", "j mod 5 == 0"),
        ("Log(2, n)", "Log[base, x]"),
        ("sqrt[3](n)", "x^(1/k)"),
        (r"\log^{(2)} n", "log(log(n))"),
        (r"\zeta (n+1)", "Riemann"),
        ("H(1/4)", "harmonic"),
        ("3 x 10^-3", "write *"),
        ("(1-1/n)2", "Put * or ^"),
        ("𝑛2", "PDF"),
        ("n/z* + 1", "least z_j"),
        ("n div 2", "floor(a/b)"),
        ("1/n for all j", "if j < 5 else"),
        (r"\text{mutation rate}", "mutation"),
        (r"\sum_{i=1}^{\infty} 2^{-i}", "zeta(p)"),
        ("z_i = (n-i)/n", "Write j"),
        ("s_j := 1/n", "defines s"),
        ("frac{1}{n}", "backslash"),
        ("\frac{1}{n}", 'r"'),
        ("\frac{1}{n}, \frac{1}{2}", 'r"'),
        ("2\times n", 'r"'),
        ("\beta/n", 'r"'),
        ("\\frac{\nu}{n}", 'r"'),
        ("\\left(1/n\right)", 'r"'),
        (r"\begin{cases} 1/n & j<n \ \frac12 & j \ge n \end{cases}", r"must end with \\"),
    ],
)
def test_refusals_give_our_spelling(text, said):
    with pytest.raises(bc.InputError) as error:
        read_levels(text, "--z")
    assert said in error.value.message + error.value.hint


@pytest.mark.parametrize("word", sorted(vocabulary.WORDS - vocabulary.ORDERS))
def test_no_known_word_becomes_a_factor_unless_it_has_a_value(word):
    for text in (f"n {word} k", f"{word}(n)", f"{word}[n]"):
        try:
            assert symbol(word) not in read(text).free_symbols or word == "Gamma"
        except bc.InputError as error:
            assert error.hint
    if word not in vocabulary.RESERVED | vocabulary.KEYWORDS:
        assert read(f"n {word} k", "", frozenset({word})) == n * symbol(word) * k


@pytest.mark.parametrize("name", ["H_n", "s_j", "kn", "rate", "O", "p_mut", "c1"])
def test_a_name_with_a_value_stays_a_symbol(name):
    reader = Reader(frozenset({name}))
    assert reader.value(rf"\frac{{{name}(n+1)}}{{2}}") == symbol(name) * (n + 1) / 2 and not reader.notes


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1/(kn)", ("one symbol", "k*n")),
        ("noise n", ("one symbol", "n*o*i*s*e")),
        ("n foo k", ("one symbol", "function")),
        (r"\frac{rate}{n}", ("r*a*t*e", r"\mathit{rate}")),
        (r"\frac{1}{2e-1}", ("2*e - 1", "10^{-1}")),
        ("1/((2e-1)n)", ("power of 10", "2*e - 1")),
        ("1/n2", ("one symbol", "n^2")),
        ("w[n-j]", ("product", "function")),
        ("δ2/n", ("one symbol", "delta^2")),
        ("1/(n+2e-1)", ("power of 10", "2*e - 1")),
        ("ln n/j", ("ln(n)/", "ln(n/")),
        ("(1−1/𝑛)𝑛−1", ("PDF", "exponents")),
        ("(1/n)\n(2/n)", ("product", "list")),
        ("sum(1/(ci), i, 1, n)", ("one symbol", "c*i")),
        ("f(j+1)", ("product", "function")),
        ("1/(1 + j mod d)", ("before +", "after")),
    ],
)
def test_notes_give_both_readings(text, readings):
    reader = Reader()
    reader.value(text)
    (note,) = reader.notes
    assert all(reading in note for reading in readings)


@pytest.mark.parametrize("text", ["(n-j)/(e n)", "alpha n", "rate/n", r"\frac{k}{en}", "c_1 n", "2e-1", "p(1-p)"])
def test_what_is_plain_gets_no_note(text):
    reader = Reader()
    reader.value(text)
    assert not reader.notes


def test_sympy_objects_have_the_same_words():
    x, i = sympy.symbols("n i")
    assert read(sympy.Mod(x, 3) + sympy.Sum(1 / i, (i, 1, x)) + sympy.Symbol("H_n")) == read("(n mod 3) + 2 H_n")
    with pytest.raises(bc.InputError, match="sequence"):
        read(sympy.Symbol("s_j"))
