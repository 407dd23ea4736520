"""Random questions. Their formulas are in Python's syntax, which both boundcalc and `process.evaluate` read."""

import re
from dataclasses import dataclass, field

from search.process import names_in

# A and B stand for constants, and K for a whole one. Each gets a name, and then a value, an assumption or neither.
NAMES = ["c", "k", "theta", "gamma", "R", "z_min", "S_wait", "beta", "N", "S", "x", "tiny", "base", "q"]
CONSTANTS = ["1/4", "1/2", "3/4", "1", "3/2", "2", "3", "8"]
CHANCES = [
    "1/3",
    "1/n",
    "(n-j)/(e*n)",
    "(n-j)/(A*n)",
    "1/(A*n)",
    "A/n",
    "A*(n-j)/n**2",
    "((n-j)/n)**A",
    "((n-j)/n)**K/2",
    "(n-j)**K/n**(K+1)",
    "n**(-A)",
    "1/(j+1)**A",
    "(j+A)/(n+A)",
    "(j+1)/(j+A*n)",
    "(n-j)/(n-j+A)",
    "A**j/2",
    "(1-1/n)**j/n",
    "(1-A/n)**j/2",
    "2**(-j)/A",
    "1/n if j < n/A else 1/n**3",
    "1/n**2 if j < A else 1/2",
    "(n-j)/n if j < n-K else n**(-A)",
    "1/2 if j < K else 1/(j*A+1)",
    "1/A if n < 20 else 1/n",
    "min(1/A, (n-j)/n)",
    "min(A, B*(n-j)/n)",
    "min((n-j)/n, 1/ln(j+3))",
    "min(1/j, 1/ln(n))",
    "min(1/(j+1), 1/ln(n))",
    "min(1/2, 1/abs(j-A))",
    "max(1/n, j/(A*n))",
    "max((n-j)/n, 2**(-j))/2",
    "(j/n-1/4)**2+1/n**2",
    "1/(j**2+A)",
    "1/(ln(j+3)*sqrt(j+A))",
    "(j+1)*(n-j)/(A*n**2)",
    "(n-A*j)/n",
    "1/(n-A)",
    "A/ln(n)",
    "(2+(-1)**j)/(4*n)",
    "1/lam",
    "min(1/2, lam/n**2)",
    "A/sqrt(lam)",
    "delta/n",
    "gamma0*(n-j)/n",
    "1/m",
]
COUNTS = ["n+1"] * 12 + ["n", "n/2", "floor(n/2)+1", "K+1"]
DELTAS = ["1/3"] * 5 + ["1", "3", "1/8", "B", "B/2", "1/n", "1/ln(n)", "100/lam", "1-2*gamma0", "n/64", "1-8/n"]
SHARES = ["1/2", "1/4", "1/4", "1/8", "1/8", "3/4", "B/4", "1/n", "mu/lam", "mu/lam", "1/sqrt(lam)", "2048/lam"]
POPULATIONS = [None] * 10 + ["500", "2000", "100000", "n**2", "100*ln(n)", "400*ln(n)", "1000*n", "B*1000", "m**3"]
ASSUMPTIONS = [
    "lam <= n/2",
    "lam <= ln(n)",
    "lam <= n**2",
    "lam <= 3000",
    "lam <= 40",
    "lam >= 5000",
    "lam >= n",
    "lam <= 1000*A",
    "n >= 10",
    "n >= 150",
    "n <= 50",
    "m >= 8",
    "delta <= 1/2",
    "gamma0 <= 1/4",
]
PRESSURES = {
    "tournament": [None, None, "2", "3", "8", "30", "K+4", "8*A", "n", "ceil(ln(n))", "lam/100", "lam", "ceil(4/p0)"],
    "comma": [None, "2", "3", "8", "30", "8*A", "2*lam", "lam/50", "sqrt(lam)", "n", "4*e**chi", "2/p0", "3/(1-pc)"],
    "linear-ranking": [None, "2", "7/4", "A", "lam/1000", "2-1/n", "1+A", "2-100/lam", "3-n/64"],
    "exponential-ranking": [None, "2", "8", "30", "8*A", "ln(n)", "lam/100", "(1+delta)*8"],
}
PARENTS = ["1", "50", "400", "mu", "lam/2", "lam/4", "lam/12", "lam**2/10000", "sqrt(lam)", "n", "n/2", "lam/(4*A)"]
RATES = [None] * 6 + ["1/4", "1/4", "1/2", "2", "12", "chi", "B", "B/4", "1/n", "ln(n)", "lam/1000", "100/lam"]
CROSSOVERS = [None] * 8 + ["1/4", "1/4", "1", "1", "B/4", "1/n", "lam/10000"]
SURVIVALS = ["1/2", "1/e", "1", "p0", "p0", "B", "(1-1/n)**n", "(1-B/n)**n", "1-8/n", "lam/4000"]
PROBLEMS = ["onemax"] * 4 + ["leadingones"] * 2 + ["jump", "royalroad", "sorting", "unimodal", None, None, None, None]
VALUES = {"mu": ["1", "20", "100", "1000"], "p0": ["1/2", "1/4", "1"], "chi": ["1/4", "1", "2"], "r": ["2", "3"]}
VALUES |= {"ell": ["2", "9"], "n": ["1", "2", "3", "6", "12", "24", "24", "60", "60", "120"]}


@dataclass
class Question:
    options: dict
    values: dict = field(default_factory=dict)
    assume: list = field(default_factory=list)
    keep: list = field(default_factory=list)

    def keywords(self):
        return {**self.options, "set": self.values, "assume": self.assume, "keep": self.keep}


def by_levels(rng):
    chance = rng.choice(CHANCES)
    if rng.random() < 0.12:
        chance = rng.choice(["min({}, {})", "({})*({})", "({}) if j < n/2 else ({})"]).format(
            chance, rng.choice(CHANCES)
        )
    options = {"z": chance, "first_level": "0", "m": rng.choice(COUNTS), "lam": rng.choice(POPULATIONS)}
    return options | {"delta": rng.choice(DELTAS), "gamma0": rng.choice(SHARES)}


def by_operators(rng):
    options = {"problem": rng.choice(PROBLEMS), "lam": rng.choice(POPULATIONS), "pc": rng.choice(CROSSOVERS)}
    if options["problem"] is None:
        options |= {"s": rng.choice(CHANCES), "first_level": "0", "m": "n+1", "p0": rng.choice(SURVIVALS)}
    elif options["problem"] != "sorting":
        options["chi"] = rng.choice(RATES)
    if options["pc"] == "1" and options["problem"] not in ("onemax", "leadingones"):
        options["epsilon"] = rng.choice(["1/4", "B"])
    if rng.random() < 0.25:
        options["mu"] = rng.choice(PARENTS)
    else:
        options["selection"] = rng.choice(["tournament", "comma", *PRESSURES])
        options["pressure"] = rng.choice(PRESSURES[options["selection"]])
    options["delta"] = rng.choice([None] * 8 + ["1/2", "1/2", "1/8", "3", "delta", "A/4", "1/n", "100/lam"])
    options["gamma0"] = rng.choice([None] * 12 + ["1/16", "1/64", "A/16", "1/n", "A", "64/lam"])
    return options


def by_umda(rng):
    options = {"algorithm": "umda", "problem": rng.choice(["onemax", "leadingones", "leadingones"])}
    if rng.random() < 0.5:
        options["mu"] = rng.choice([*PARENTS, "lam/80", "100"])
    else:
        options["pressure"] = rng.choice([None, "2", "4", "80", "40*A", "n", "lam/100"])
    return options | {"lam": rng.choice(POPULATIONS), "delta": rng.choice([None, None, None, "1/2", "A/4", "1/n"])}


def draw(rng):
    options = rng.choices((by_levels, by_operators, by_umda), (9, 10, 1))[0](rng)
    options = {name: text for name, text in options.items() if text is not None}
    assume = rng.sample(ASSUMPTIONS, rng.choice([0, 0, 0, 0, 1, 1, 2]))
    if "problem" in options and "algorithm" not in options and rng.random() < 0.06:
        has_parents = options.get("selection", "comma") == "comma"
        assume.append(rng.choice(["mu <= 100" if has_parents else "pc <= 1/2", "pressure >= 9", "p0 >= 1/4"]))
    names = dict(zip("AB", rng.sample(NAMES, 2), strict=True)) | {"K": "r" if "problem" not in options else "ell"}

    def named(text):
        return "".join(names.get(letter, letter) for letter in text)

    question = Question({name: named(text) for name, text in options.items()}, assume=list(map(named, assume)))
    words = {"problem", "algorithm", "selection"}
    present = names_in(*[text for name, text in question.options.items() if name not in words])
    present |= {"jump": {"r"}, "royalroad": {"r"}, "unimodal": {"ell"}}.get(options.get("problem"), set())
    present |= {"n"} if "problem" in options else set()
    generous = rng.choice([0.2, 0.6, 1, 1])
    for name in sorted(present):
        is_option = question.options.get(name, name) != name or (name in VALUES and name not in ("n", "r", "ell"))
        is_free = question.options.get(name) == name or (name == "mu" and "z" in options)
        if name in names.values() or name in ("n", "r", "ell") or (is_option and is_free):
            _settle(rng, question, name, generous)
    return question


def _settle(rng, question, name, generous):
    """Give the symbol a value, a formula, an assumption or nothing."""
    is_constant = name not in VALUES
    if rng.random() < generous:
        question.values[name] = rng.choice(VALUES.get(name, CONSTANTS))
    elif is_constant and rng.random() < 0.15:
        question.values[name] = rng.choice(["n/16", "2-8/n", "ln(n)"])
        return
    elif is_constant and rng.random() < 0.5:
        question.assume.append(f"{name} {rng.choice(['<=', '>=', '<', '>'])} {rng.choice(CONSTANTS)}")
    if name != "n" and rng.random() < 0.15:
        question.keep.append(name)


def words(text):
    return re.findall(r"\w+|\W", text)
