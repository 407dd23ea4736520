"""A printed theorem stands alone: it leaves no symbol unexplained, and it says all that its bound depends on."""

import random
import re

import boundcalc as bc

# A question is a choice from each row. A and B stand for a number, or for a symbol that may have a value.
ROWS = [
    [
        *[{"problem": name} for name in ("onemax", "onemax", "leadingones", "unimodal", "sorting")],
        {"problem": "jump", "r": "2"},
        {"problem": "jump", "r": "3"},
        {"problem": "royalroad", "r": "2"},
        {"problem": "linear", "fitness_gap": "2", "selection": "boltzmann"},
        {"problem": "linear", "fitness_gap": "3", "selection": "boltzmann"},
        {"s": "A/n", "m": "n+1", "p0": "1/3"},
        {"s": "1/n", "m": "n+1"},
        {"fitness": "min(ones, n-2)", "n": "8"},
        {"fitness": "ones + B*floor(ones/2)", "n": "8"},
    ],
    [
        {},
        {},
        {"chi": "A"},
        {"chi": "A/50"},
        {"chi": "ln 2 - A"},
        {"chi": "3+A"},
        {"mutation": "heavy-tailed(1+A)"},
        {"mutation": "heavy-tailed(B)"},
        {"mutation": "flips(A, 1-A)"},
        {"mutation": "flips(0, A, 1-A)"},
        {"mutation": "flips(0, 0, 1)"},
        {"mutation": "flips(0, 0, 0, 1)"},
    ],
    [
        {},
        {"pressure": "2"},
        {"pressure": "12"},
        {"pressure": "4 B"},
        {"selection": "comma", "pressure": "B"},
        {"selection": "comma", "pressure": "6 B"},
        {"selection": "exponential-ranking", "pressure": "5 B"},
        {"selection": "power-law", "pressure": "B"},
        {"selection": "min(1, 5 B gamma)"},
        {"selection": "min(1, pressure gamma)", "pressure": "5 B"},
    ],
    [{}] * 6 + [{"noise": f"{kind}(A)"} for kind in ("bias", "one-bit")] + [{"noise": "gaussian(B)"}] * 2,
    [{}] * 6 + [{"pc": "A"}, {"pc": "1", "epsilon": "A"}],
]
VALUES = {"A": ["1/4", "1/8", "1/3"], "B": ["2", "3"]}
NAMES = {"A": ["q", "theta", "w", "epsilon", "kappa"], "B": ["sigma", "beta", "k", "c"]}
# Letters that the theorem's own sentences introduce, such as the string x, the time t and a level's index j.
BOUND = {*"AEHNOPTUaefijstuxy", *[r"\Omega", r"\alpha", r"\gamma", r"\lambda", r"\pi"]}
_GREEK = r"alpha|beta|gamma|delta|(?:var)?epsilon|eta|theta|kappa|lambda|mu|pi|sigma|chi|ell|Omega"
_LETTER = re.compile(rf"\\mathit\{{\w+\}}|\\(?:{_GREEK})(?![a-z])|(?<![\\A-Za-z])[A-Za-z](?![A-Za-z])")
_FORMULA = re.compile(r"\$([^$]*)\$|\\begin\{align\*\}(.*?)\\end\{align\*\}")


def letters(latex):
    formulas = " ".join(map("".join, _FORMULA.findall(latex)))
    return set(_LETTER.findall(re.sub(r"\\text[a-z]*\{[^{}]*\}|_\{?c\}?", " ", formulas)))


def unexplained(theorem):
    """The letters that neither its first sentence nor an equation introduces."""
    first = re.match(r"\s*Let .*?(?=Write|Consider)", theorem)
    defined = re.findall(rf"(?:\$|&)\s*\{{?({_LETTER.pattern})\}}?'?(?:_\{{[^}}]*\}}|_\w)? &?=", theorem)
    return letters(theorem) - BOUND - letters(first[0] if first else "") - set(defined)


def theorem_of(options):
    """Its text, or None where there is none."""
    try:
        latex = " ".join(bc.solve(**options, method="level-based,negative-drift").render("latex").split())
    except bc.BoundcalcError:
        return None
    found = re.search(r"binoppenalty=10000(.*?)\\end\{theorem\}", latex)
    return found and found[1]


def hypotheses_and_bound(theorem):
    """The condition on λ and the names of our constants are part of the answer, and so count as the bound."""
    start, *rest = re.split(r"(Then |Then\\|From a uniform first population)", theorem, maxsplit=1)
    answer = r"population of size \$[^$]*\$|Write .*?(?=Consider)"
    return re.sub(answer, "", start), (*re.findall(answer, start), *rest)


def _question(choices, meanings, values):
    options = {name: text for choice in reversed(choices) for name, text in choice.items()}
    used = [letter for letter in meanings if any(letter in text for text in options.values())]
    for letter in used:
        word = meanings[letter] or f"({values[letter]})"
        options = {name: text.replace(letter, word) for name, text in options.items()}
    given = {meanings[letter]: values[letter] for letter in used if meanings[letter] and values[letter]}
    return options | {"set": given}


def claims(seed):
    """The twin of a question differs from it in one choice, or in one value."""
    rng = random.Random(seed)
    choices = [rng.choice(row) for row in ROWS]
    meanings = {letter: rng.choice([None, *names]) for letter, names in NAMES.items()}
    values = {x: rng.choice(VALUES[x]) if rng.random() < 0.8 or not meanings[x] else None for x in VALUES}
    if (theorem := theorem_of(question := _question(choices, meanings, values))) is None:
        yield "no theorem", True
        return
    loose = unexplained(theorem)
    yield f"a theorem's symbols: {loose} in {question}" if loose else "a theorem's symbols", not loose
    row = rng.randrange(len(ROWS))
    other_choices = [*choices[:row], rng.choice(ROWS[row]), *choices[row + 1 :]]
    other_values = {x: old and rng.choice([new for new in VALUES[x] if new != old]) for x, old in values.items()}
    for twin in (_question(other_choices, meanings, values), _question(choices, meanings, other_values)):
        if twin != question and (other := theorem_of(twin)):
            (hypotheses, bound), (other_hypotheses, other_bound) = map(hypotheses_and_bound, (theorem, other))
            is_true = bound == other_bound or hypotheses != other_hypotheses
            yield "a twin's hypotheses" if is_true else f"a twin's hypotheses: {question} and {twin}", is_true
