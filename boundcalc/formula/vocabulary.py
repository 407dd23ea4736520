"""The words that a formula may hold: those that we read, and those that we know and must not take for symbols.

Only the RESERVED words always have their meaning. Any other is a symbol once the user gives it a value.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from sympy import Expr, S

from boundcalc.formula.build import Formula
from boundcalc.model.names import GREEK, canonical, did_you_mean


class KnownFunction(NamedTuple):
    target: str  # the name in SymPy, or one that `applications` builds
    fewest: int = 1
    most: int = 1
    base: Expr | None = None  # of a logarithm


class Extras(NamedTuple):
    """What only some options may hold: O(f), Ω(f) and Θ(f), and unknown sequences such as s_j."""

    orders: bool = False
    unknowns: bool = False


def _spellings(names: str, function: KnownFunction) -> dict[str, KnownFunction]:
    return dict.fromkeys(names.split(), function)


OWN_FUNCTIONS = {name: KnownFunction(name) for name in ("exp", "sqrt", "floor", "ceiling", "factorial", "loggamma")}
OWN_FUNCTIONS |= {name: KnownFunction(name, 1, 2) for name in ("log", "harmonic", "zeta", "LambertW")}
OWN_FUNCTIONS |= {name: KnownFunction(name.title(), 2, 1000) for name in ("min", "max", "Min", "Max")}
OWN_FUNCTIONS |= {
    "ln": KnownFunction("log"),
    "log2": KnownFunction("log", base=S(2)),
    "log10": KnownFunction("log", base=S(10)),
    "ceil": KnownFunction("ceiling"),
    "abs": KnownFunction("Abs"),
    "Abs": KnownFunction("Abs"),
    "binomial": KnownFunction("binomial", 2, 2),
}
FUNCTIONS = {
    **OWN_FUNCTIONS,
    **_spellings("Log", KnownFunction("log", 1, 2)),
    **_spellings("Ln LN", KnownFunction("log")),
    **_spellings("lg ld lb Log2", KnownFunction("log", base=S(2))),
    **_spellings("Log10 LOG10", KnownFunction("log", base=S(10))),
    **_spellings("log1p", KnownFunction("log1p")),
    **_spellings("Exp EXP", KnownFunction("exp")),
    **_spellings("Sqrt SQRT", KnownFunction("sqrt")),
    **_spellings("cbrt CubeRoot", KnownFunction("cbrt")),
    **_spellings("pow Pow Power POWER", KnownFunction("Pow", 2, 2)),
    **_spellings("Rational Fraction", KnownFunction("ratio", 2, 2)),
    **_spellings("Floor", KnownFunction("floor")),
    **_spellings("Ceiling Ceil", KnownFunction("ceiling")),
    **_spellings("ABS fabs", KnownFunction("Abs")),
    **_spellings("MIN", KnownFunction("Min", 2, 1000)),
    **_spellings("MAX", KnownFunction("Max", 2, 1000)),
    **_spellings("Factorial FACT", KnownFunction("factorial")),
    **_spellings("Gamma GAMMA", KnownFunction("gamma")),
    **_spellings("LogGamma lnGamma lnGAMMA lgamma", KnownFunction("loggamma")),
    **_spellings("Binomial binom choose comb nchoosek COMBIN", KnownFunction("binomial", 2, 2)),
    **_spellings("HarmonicNumber harmonic_number", KnownFunction("harmonic", 1, 2)),
    **_spellings("digamma", KnownFunction("polygamma")),
    **_spellings("trigamma", KnownFunction("trigamma")),
    **_spellings("polygamma PolyGamma", KnownFunction("polygamma", 1, 2)),
    **_spellings("HurwitzZeta hurwitz_zeta", KnownFunction("zeta", 2, 2)),
    **_spellings("Zeta", KnownFunction("zeta")),
    **_spellings("ProductLog lambert_w", KnownFunction("LambertW")),
    **_spellings("mod Mod MOD", KnownFunction("Mod", 2, 2)),
}
SERIES = dict.fromkeys(("sum", "Sum", "summation"), "Sum") | dict.fromkeys(("prod", "product", "Product"), "Product")
OWN_LOGIC = frozenset({"Piecewise", "And", "Or", "Eq", "Ne"})
LOGIC = OWN_LOGIC | {"Not", "If", "IF", "Hold"}
OWN_CONSTANTS: dict[str, Formula] = {"e": S.Exp1, "E": S.Exp1, "pi": S.Pi, "True": S.true, "False": S.false}
CONSTANTS = OWN_CONSTANTS | {"Pi": S.Pi, "PI": S.Pi}
CONSTANTS |= dict.fromkeys(("EulerGamma", "euler_gamma", "eulergamma", "gamma_E"), S.EulerGamma)
KEYWORDS = frozenset({"if", "else", "and", "or", "not", "otherwise"})
# Words that are operators where they follow an operand.
OPERATORS = {"choose": "choose", "is": "is", "even": "even", "odd": "odd", "for": "if", "when": "if"}
OPERATORS |= dict.fromkeys(("mod", "modulo", "Mod", "MOD"), "mod")
RESERVED = frozenset({*OWN_FUNCTIONS, *OWN_LOGIC, *OWN_CONSTANTS, "j"}) - {"zeta"}

CASES_HINT = "Write cases as: a if j < 5 else b"
ORDERS = frozenset({"O", "o", "Omega", "omega", "Theta", "Order"})
ORDER_HINT = (
    "Write the function with a constant, as in c/n, and leave c free or give it a value."
    " Only z, s, m, δ, γ0, p0 and λ may have O(…), Ω(…) or Θ(…) in them."
)
NOT_NUMBERS = dict.fromkeys(
    ("oo", "zoo", "nan", "NaN", "inf", "infty", "infinity", "Infinity", "ComplexInfinity", "Indeterminate"),
    "Give a finite value. The sum of i^-p to infinity is zeta(p).",
) | dict.fromkeys(
    ("GoldenRatio", "golden_ratio", "Catalan", "catalan", "TribonacciConstant"), "Write its value as a decimal."
)
_LOST_BACKSLASH = (
    "If it is LaTeX, its backslash was lost: use single quotes in a shell and in TOML, and r'…' in Python."
)
_ITS_FORMULA = "Write the function out in powers, exp, ln, min, max, floor, binomial, harmonic, Gamma and finite sums."
_FOREIGN = {
    "Write * for a product.": "times Times dot of by",
    "A spreadsheet's has the base 10. Write log10 or ln.": "LOG",
    "Write + or -.": "plus minus Plus Minus",
    "Write / for a quotient, and floor(a/b) for a whole one.": "div per Divide Quotient iquo divided",
    "Write a mod b.": "rem irem fmod modp mods remainder bmod pmod divides",
    "Write ^ for a power, as in n^2 or n^(1/3).": "squared cubed root Root surd Surd nthroot",
    "Write floor(x) or ceil(x).": "round Round int trunc nint IntegerPart FractionalPart",
    CASES_HINT: (
        "where with then unless iff elif elseif elsif in all any xor implies case piecewise Which Boole Heaviside"
        " UnitStep sign Sign sgn signum KroneckerDelta"
    ),
    "Write binomial(n, r).": "nCr nCk ncr Choose",
    "Write a/b for a quotient, or binomial(a, b) for a binomial coefficient.": "over",
    "Write sum(f, i, a, b), or prod(f, i, a, b).": "add mul SUM Sigma from to",
    ORDER_HINT: "poly negl",
    _LOST_BACKSLASH: (
        "frac dfrac tfrac rac inom cdot left right ight lfloor rfloor lceil rceil le leq ge geq neq begin egin end"
        " cases text ext mathrm quad qquad imes"
    ),
    f"For the polylogarithm: {_ITS_FORMULA} For an order: {ORDER_HINT}": "polylog",
    _ITS_FORMULA: (
        "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan asin acos atan Sin Cos Tan Cot Sinh Cosh Tanh"
        " ArcSin ArcCos ArcTan erf erfc Erf Erfc gcd lcm GCD LCM det dim deg lim limsup liminf Limit sup arg argmin"
        " argmax Pr Prob Var Re Im diff Integrate Li li Ei loglog logstar"
    ),
}
FOREIGN = {word: hint for hint, words in _FOREIGN.items() for word in words.split()}
# What other systems mean by a name in front of a bracket, where we do not read it or not with those arguments.
_MEANINGS = {
    (
        "For the digamma function, write digamma(x), and polygamma(k, x) for its k-th derivative."
        " Euler's constant is EulerGamma."
    ): "psi Psi digamma",
    "For the complete beta function, write (Gamma(a)*Gamma(b)/Gamma(a+b)).": "beta Beta B",
    "For the complete gamma function, write Gamma(x). An incomplete one is not supported.": "gamma Gamma GAMMA",
    "Write zeta(s, a) for Zeta[s, a] and Zeta(0, s, a). Maple's Zeta(k, s) is a derivative: write it out.": "Zeta",
    "For Lambert's function, write LambertW(x), and LambertW(x, -1) for its lower branch.": "W ProductLog lambert_w",
    "For the rising factorial, write (Gamma(x+k)/Gamma(x)).": "pochhammer Pochhammer RisingFactorial rising_factorial",
    "For the falling factorial, write (k!*binomial(x, k)).": "FactorialPower FallingFactorial falling_factorial",
    "For a binomial coefficient, write binomial(n, r).": "C",
}
MEANINGS = {name: hint for hint, names in _MEANINGS.items() for name in names.split()}
WORDS = frozenset({*FUNCTIONS, *SERIES, *LOGIC, *CONSTANTS, *KEYWORDS, *OPERATORS, *ORDERS, *NOT_NUMBERS, *FOREIGN})
_RUN_TOGETHER = frozenset({*OWN_FUNCTIONS, "lg", "ld"})


def stem(name: str) -> str:
    """The letters of a name, without its number, its index and its primes: psi for ψ₁ and for ψ′."""
    return re.split("[0-9_]", name)[0]


def function_hint(name: str) -> str:
    """How to write a function of this name that is not read. A name that is only alike may be another function."""
    if meaning := MEANINGS.get(name) or MEANINGS.get(stem(name)) or FOREIGN.get(name):
        return meaning
    words = [f for f in OWN_FUNCTIONS if f.isalpha() and f.islower() and abs(len(f) - len(name)) <= 1]
    alike = words if name.isalpha() and name not in GREEK else []
    return did_you_mean(name, alike) + _ITS_FORMULA


def spelled(name: str, known: frozenset[str]) -> list[str]:
    """The known symbols that a name such as `en` or `lnn` runs together, if it does."""
    if name in GREEK or len(name) > 24:
        return []
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in sorted(splits):
            part = canonical(name[start:end])
            number = part.isdigit() and bool(splits[start]) and splits[start][-1] in _RUN_TOGETHER
            if part in known or number or (part in _RUN_TOGETHER and end < len(name)):
                splits[end] = [*splits[start], part]
                break
    return splits.get(len(name), [])
