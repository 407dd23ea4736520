r"""Cut plain text, Unicode and pasted LaTeX into one kind of token, so that the parser needs only one grammar.

There are three stages. The `Scanner` cuts the text, and gives each sign and name its canonical spelling. In LaTeX and
in the italics of a PDF it takes adjacent letters for factors, as TeX does. `with_roles` then decides from its
neighbours whether a word is a function, an operator or a name. Last, the parser moves through the tokens with a
`Cursor`. Every token keeps its place in the text, so that an error can point at it.

>>> [token.text for token in Cursor(r"\frac{\gamma_0}{en}", "--z", frozenset()).tokens]
['frac', '{', 'gamma0', '}', '{', 'e', 'n', '}', '']
>>> [token.kind for token in Cursor("lg n mod 2", "--z", frozenset()).tokens]
['function', 'name', 'op', 'number', 'end']
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple, NoReturn, TypeVar, TypeVarTuple

from sympy import Expr, Rational, S

from boundcalc.formula import build, vocabulary
from boundcalc.formula.build import Formula
from boundcalc.formula.vocabulary import FOREIGN, FUNCTIONS, KEYWORDS, OPERATORS, SERIES, SIGNS, WORDS, function_hint
from boundcalc.model import limits
from boundcalc.model.errors import Excerpt, InputError, LimitError, require_decoded
from boundcalc.model.names import GREEK, LOWERED, RAISED, STANDARD, canonical, upright
from boundcalc.model.types import Relation

CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "\\lvert": "\\rvert"}
_PAIRS = CLOSERS | {"begin": "end"}
_OPENING = frozenset({*CLOSERS, "frac", "binom", "begin", "Sum", "Product"})
_CLOSING = frozenset({*CLOSERS.values(), "!", "end"})
_CAPITALISED = ("If", "For", "When", "Else", "Otherwise")
_HINTS = {"%": "Write 50% as 0.5, and a remainder as j mod d.", "…": "Write a formula in j, or sum(f, i, a, b)."}
_NOT_REAL = (S.NaN, S.ComplexInfinity, S.ImaginaryUnit, S.Infinity, S.NegativeInfinity)
_Arguments = TypeVarTuple("_Arguments")
_Built = TypeVar("_Built", bound=Formula)
_Read = TypeVar("_Read")


class Token(NamedTuple):
    """A piece of a formula's text. `text` is the canonical spelling of what stands at `start:end`.

    `kind` is "number", "name", "function", "op" or "end". A `typeset` name was set as mathematics, where adjacent
    letters are factors.
    """

    kind: str
    text: str
    start: int
    end: int
    typeset: bool = False


def starts_operand(token: Token) -> bool:
    return token.kind in ("number", "name", "function") or token.text in _OPENING


def ends_operand(token: Token) -> bool:
    return token.kind in ("number", "name") or token.text in _CLOSING


def outermost(tokens: list[Token], first: int, end: int | None = None, pairs: dict[str, str] = _PAIRS) -> Iterator[int]:
    """The places from `first` up to `end` that are inside no further bracket, with those of the outer brackets.

    The search stops where the bracket around `first` closes.
    """
    depth = 0
    for place in range(first, len(tokens) if end is None else end):
        sign = tokens[place].text if tokens[place].kind == "op" else ""
        depth -= sign in pairs.values()
        if depth < 0:
            return
        if depth == 0:
            yield place
        depth += sign in pairs


# The first stage: cutting the text


class Scanner:
    """Cuts a text into `tokens`. Most words stay names here, until `with_roles` has seen their neighbours.

    The methods that add tokens and return an int return the position at which the next token starts.
    """

    def __init__(self, text: str, label: str, declared: frozenset[str]) -> None:
        require_decoded(text, label or "the formula")
        self._written, self._text, self._label = text, upright(text), label
        self._declared, self._known = declared, STANDARD | declared
        if lost := vocabulary.LOST_COMMAND.search(text):
            at = lost.start() if lost[0][0] != "\\" else lost.end() - 2
            hint = "Write LaTeX as r\"\\frac{1}{n}\" in Python, and as '\\frac{1}{n}' in TOML."
            self._fail(f"a backslash has become the control character {text[at]!r}", hint, at, at + 1)
        self.latex = "\\" in re.sub(r"\\\[[A-Z][a-z]+\]", "", text) or "$" in text  # Mathematica's \[Delta] is no LaTeX
        self._split_until = 0  # the end of the last word that was cut into letters
        self.tokens: list[Token] = []
        self.notes: list[str] = []
        self._scan(0, len(text), self.latex)
        self._add("end", "", len(text), len(text) + 1)

    def _fail(self, message: str, hint: str, start: int, end: int) -> NoReturn:
        raise InputError(message, hint, Excerpt(self._label, self._written, start, end))

    def _add(self, kind: str, text: str, start: int, end: int, typeset: bool = False) -> int:
        self.tokens.append(Token(kind, text, start, end, typeset))
        return end

    def _scan(self, position: int, end: int, typeset: bool) -> None:
        while position < end:
            match = vocabulary.TOKEN.match(self._text, position, end)
            assert match  # any character is a sign
            position = self._step(match, typeset)

    def _step(self, match: re.Match[str], typeset: bool) -> int:
        """Add the tokens that begin with this match, and return where the next one starts."""
        group, (start, end) = match.lastgroup, match.span()
        match group:
            case "name":
                return self._name(start, end, match.endpos, typeset)
            case "number":
                return self._number(match, typeset)
            case "command" | "mathematica":
                return self._command(match)
            case "text":
                return self._text_box(match)
            case "sign":
                return self._sign(match[0], start, end)
            case "font":
                return self._whole_word(match["word"], start, end, match.endpos)
            case "fraction":
                top, _, bottom = unicodedata.normalize("NFKC", match[0][-1]).partition("⁄")
                whole = int(match[0][:-1] or 0)
                self._add("number", f"{whole * int(bottom) + int(top)}/{bottom}", start, end)
            case "raised" | "lowered":
                self._script("^" if group == "raised" else "_", start, end)
            case "logarithm" if self._text.startswith("log_gamma(", start) and "gamma" not in self._declared:
                return self._add("function", "loggamma", start, start + len("log_gamma"))  # Sage's, and no base
            case "negation" if not self.latex:
                self._add("op", "not", start, end)
            case _ if group in vocabulary.GROUPS:
                self._add(*vocabulary.GROUPS[group], start, end)
        return end

    def _sign(self, sign: str, start: int, end: int) -> int:
        if sign in SIGNS:
            return self._add(*SIGNS[sign], start, end)
        shown = f"'{sign}'" if sign.isprintable() else f"U+{ord(sign):04X}"
        hint = _HINTS.get(sign, "A formula holds numbers, names and + - * / ^ ( ).")
        self._fail(f"{shown} has no meaning here", hint, start, end)

    def _script(self, sign: str, start: int, end: int) -> None:
        """Add raised or lowered characters as the tokens of `^{…}` or `_{…}`."""
        table = RAISED if sign == "^" else LOWERED
        ordinary = "".join(table[c] for c in self._text[start:end])
        self._add("op", sign, start, end)
        self._add("op", "{", start, end)
        for piece in re.findall(r"[0-9]+|ln|log|.", ordinary):
            if piece.isalnum():
                self._add("number" if piece.isdigit() else "name", canonical(piece), start, end)
            else:
                self._sign(piece, start, end)
        self._add("op", "}", start, end)

    def _number(self, match: re.Match[str], typeset: bool) -> int:
        """Add a number. In typeset text, 2e-1 is read as 2·e − 1 with Euler's number, and not as 0.2."""
        (start, end), cut = match.span(), match.end("mantissa")
        mantissa = re.sub(r"_|\\,", "", match["mantissa"])
        exponent = (match["exponent"] or "").replace("−", "-").replace("*^", "e")
        as_euler = f"{mantissa[:30]}*e {exponent[1:2]} {exponent[2:30]}"
        # No one writes 1e for e, and a zero in front of an exponent comes from a program.
        may_be_euler = re.fullmatch(r"e[-+][1-9][0-9]*", exponent) and self._text[cut] == "e" and mantissa != "1"
        if may_be_euler and (typeset or self._is_italic(cut)):
            as_power = rf"{mantissa[:30]} \cdot 10^{{{exponent[1:30].lstrip('+')}}}"
            if "." in mantissa or len(exponent) > 3:
                self._fail(f"'{match[0][:60]}' is ambiguous", f"Do you mean {as_power} or {as_euler}?", start, end)
            advice = f"For a power of 10, write {as_power}."
            self.notes.append(f"{match[0]} is read as {as_euler}, as it is typeset. {advice}")
            self._add("number", mantissa, start, cut)
            return self._add("name", "e", cut, cut + 1)
        has_own_brackets = self._text[start - 1 : start] + self._text[end : end + 1] == "()"
        if may_be_euler and (has_own_brackets or (exponent[2:] == "1" and match[0] != self._text.strip())):
            self.notes.append(f"{match[0]} is read as a power of 10. For Euler's number, write {as_euler}.")
        return self._add("number", mantissa + exponent, start, end)

    def _command(self, match: re.Match[str]) -> int:
        r"""Add a LaTeX command, or the one that Mathematica's \[Name] stands for."""
        start, end = match.span()
        command = match["mathematica"].lower() if match["mathematica"] else match[0][1:]
        if known := SIGNS.get("\\" + command):
            return self._add(*known, start, end)
        if canonical(command) not in vocabulary.NAME_COMMANDS:
            hint = function_hint(command) if self._is_applied(end) else "Write the formula without it."
            hint = rf"Write \operatorname{{{command}}}." if command in FUNCTIONS else FOREIGN.get(command, hint)
            self._fail(f"the LaTeX command {match[0][:30]} is not supported", hint, start, end)
        digit = "0" if command == "gamma" and re.match(r"0(?![0-9.])", self._text[end : end + 2]) else ""
        name, stop = self._indexed(command + digit, end + len(digit), match.endpos, typeset=True)
        return self._add("name", name, start, stop)

    def _indexed(self, head: str, position: int, end: int, typeset: bool) -> tuple[str, int]:
        """The name of these letters with the primes and the index that follow, and where it stops."""
        whole, short = (tail.match(self._text, position, end) for tail in (vocabulary.TAIL, vocabulary.TEX_TAIL))
        assert whole and short
        tail = whole if not typeset or canonical(head + whole[0]) in self._known else short
        name = canonical(head + re.sub(r"\s", "", re.sub(r"\\rm\s", "", tail[0])))
        joined = re.sub(r"_(?=[0-9]+$)", "", name)  # c1 is typeset as c_1
        return joined if self.latex and name not in self._known and joined in self._declared else name, tail.end()

    def _whole_word(self, word: str, start: int, end: int, limit: int) -> int:
        r"""Add a word in a font of its own, such as \mathit{rate}. It is cut only into symbols that are known."""
        word = word.lower() if word in _CAPITALISED else word
        name, stop = self._indexed(word, end, limit, typeset=True)
        if self._is_harmonic(name):
            return self._add("function", "H", start, end)
        if word in FUNCTIONS and name not in self._declared:  # its index is no part of a name
            return self._add("name", word, start, end)
        is_known = name in self._known or name in WORDS
        if self._text.startswith("\\operatorname", start) and not is_known:
            hint = rf"{function_hint(name)} For a symbol, write \mathit{{…}}."
            self._fail(f"unknown function '{name[:30]}'", hint, start, stop)
        parts = [] if is_known or self._is_applied(stop) else vocabulary.split_name(name, self._known)
        for part in parts if parts and not FUNCTIONS.keys() & parts else [name]:
            self._add("op" if part in KEYWORDS else "name", part, start, stop)
        return stop

    def _is_applied(self, position: int) -> bool:
        """Whether a round bracket opens here."""
        return bool(re.match(r"(?:\s|\\!)*\{?(?:\\left)?\(", self._text[position : position + 20]))

    def _is_italic(self, position: int) -> bool:
        """Whether the user wrote a styled letter here, such as the 𝑛 of a PDF."""
        return self._text[position] != self._written[position]

    def _is_harmonic(self, name: str) -> bool:
        """H_n, H_100 and H_{2n} are harmonic numbers, but H_max is a symbol."""
        index = name.removeprefix("H_")
        is_word = len(index) > 2 and not index[0].isdigit() and canonical(index) not in {*self._known, *GREEK}
        return index != name and name not in self._declared and not is_word

    def _name(self, start: int, end: int, limit: int, typeset: bool) -> int:
        """Add the name that begins with the letters at `start:end`. Its index may reach up to `limit`."""
        italic = self._is_italic(start)
        end = next((i for i in range(start, end) if self._text[i].isalpha() and self._is_italic(i) != italic), end)
        head, typeset = self._text[start:end], typeset or italic
        if italic and (self._text[start - 1 : start] == ")" or re.match("e−[^0-9]", self._text[end - 1 : end + 2])):
            self.notes.append("Text from a PDF loses its exponents. What follows a bracket or e is not read as one.")
        if typeset and len(head) == 2 and head in GREEK and head[0] in self._declared:
            self.notes.append(f"{head} is read as {GREEK[head]}, not as {head[0]}*{head[1]}.")
        if head in _CAPITALISED and self._text[end : end + 1] == " " and not typeset and self.latex:
            head = head.lower()
        name, stop = self._indexed(head, end, limit, typeset=False)
        if head == "H" and name not in self._declared:
            follows = self._text[end : min(end + 1, limit)]
            if self._is_harmonic(name) or follows in LOWERED or (follows == "_" and stop == end):
                return self._add("function", "H", start, end)
        if head in SERIES and self._text[end : end + 2] == "_{" and name not in self._declared:
            return self._add("function", head, start, end)
        if name in KEYWORDS:
            return self._add("op", name, start, stop)
        if italic and name not in self._known and name not in WORDS and re.search(r"[0-9]|^[pswz]j$", head):
            hint = "Text from a PDF loses its exponents and indices. Put ^, _ or * back in."
            self._fail(f"'{self._written[start:end][:30]}' is ambiguous", hint, start, end)
        is_product = name == "pc" and {"p", "c"} <= self._declared and name not in self._declared
        if not typeset or (not is_product and (name in self._known or name in GREEK or name in WORDS)):
            return self._add("name", name, start, stop, typeset)
        return self._first_factor(start, end, limit)

    def _first_factor(self, start: int, end: int, limit: int) -> int:
        """Add the first factor of typeset letters, which TeX sets as a product. Names that we know stay whole."""
        letters = self._text[start:end]
        parts = vocabulary.split_name(letters, self._known - {letters})
        if FUNCTIONS.keys() & parts:
            return self._add("name", letters, start, end)  # such as lnn, which has two readings
        heads = [letters[:size] for size in range(1, min(len(letters), 40) + 1)]
        named = [head for head in heads if parts and canonical(head) == parts[0]]
        if canonical(letters) in GREEK or (canonical(letters) in self._known and letters != "pc"):
            named = [letters]
        numbered = re.match(r".(?:[0-9]+(?![0-9^])|[01](?=\^))?", self._text[start : end + 1])
        assert numbered  # c1 is a name, n2^j is not
        head = named[0] if named else numbered[0]
        name, stop = self._indexed(head, start + len(head), limit, typeset=True)
        if self._is_harmonic(name):
            return self._add("function", "H", start, start + 1)
        factors = re.sub("[0-9]", "", letters[:-1] if self._text[end : end + 1] == "_" else letters)
        unknown = [letter for letter in factors if letter not in self._known]
        if start >= self._split_until and len(factors) > 2 and unknown and not named:
            advice = rf"For one symbol, write \mathit{{{letters[:30]}}}, or give it a value."
            self.notes.append(f"{letters[:30]} is read as {'*'.join(letters[:30])}, as it is typeset. {advice}")
        self._split_until = end
        return self._add("name", name, start, stop)

    def _text_box(self, match: re.Match[str]) -> int:
        r"""Add the contents of `\text{…}`: whole words, and formulas between dollar signs."""
        depth, start = 1, match.end()
        for brace in re.finditer(r"\\.|[{}]", self._text[start : match.endpos]):
            depth += (brace[0] == "{") - (brace[0] == "}")
            if depth > 5:
                break
            if depth == 0:
                end = start + brace.start()
                if word := re.fullmatch(r"\s*([A-Za-z][A-Za-z0-9]*)[\s,.:]*", self._text[start:end]):
                    return self._whole_word(word[1], match.start(), end + 1, match.endpos)
                self._sentence(start, end)
                return end + 1
        self._fail("this bracket is never closed", "Add the missing }.", *match.span())

    def _sentence(self, start: int, end: int) -> None:
        """Add running text and its formulas in turn, and refuse a word in the text that we do not know."""
        marks = [start + mark.start() for mark in re.finditer(r"\$|\\[()]", self._text[start:end])]
        for number, (first, last) in enumerate(zip([start, *marks], [*marks, end], strict=True)):
            before = len(self.tokens)
            self._scan(first, last, typeset=number % 2 == 1)
            for token in self.tokens[before:] if number % 2 == 0 else ():
                is_known = token.text in self._known or token.text in WORDS or token.text in GREEK
                if token.kind == "name" and len(token.text) > 1 and not is_known:
                    hint = r"A case ends in \text{if } j < 5, or in \text{otherwise}. Remove other text."
                    self._fail(f"the word '{token.text[:30]}' has no meaning here", hint, token.start, token.end)


# The second stage: which words are functions or operators


def with_roles(words: list[Token], text: str, declared: frozenset[str]) -> list[Token]:
    """The tokens, with each word marked as the function or operator that it is in its place."""
    tokens: list[Token] = []
    for index, token in enumerate(words):
        before = tokens[-1] if tokens else Token("op", "", 0, 0)
        if token.text == "}" and before.text in KEYWORDS and len(tokens) > 1 and tokens[-2].text == "{":
            del tokens[-2]  # Wikipedia's {\text{if }}
        elif token.kind != "name" or (token.text in declared and token.text != "zeta"):
            tokens.append(token)
        elif token.text == "zeta":
            is_function = _is_zeta_function(words, index, text, "zeta" in declared)
            tokens.append(token._replace(kind="function") if is_function else token)
        elif token.text == "Gamma":  # a letter too
            tokens.append(token if bracket_after(words, index + 1) is None else token._replace(kind="function"))
        elif token.text == "mod" and before.text == "(" and words[index + 1].text != "(":  # as in j ≡ 0 (mod 5)
            tokens.insert(-1, token._replace(kind="op", text="pmod"))
        else:
            is_call = token.text in FUNCTIONS and has_two_arguments(words, index + 1)
            tokens += [token._replace(kind="function")] if is_call else _by_neighbours(before, token, words[index + 1])
    return tokens


def _by_neighbours(before: Token, token: Token, after: Token) -> list[Token]:
    """The tokens that a word without a value becomes between these two neighbours."""
    word = token.text
    follows_operand = ends_operand(before) or before.text in ("|", "is")
    starts_case = OPERATORS.get(word) == "if" and before.text in ("&", ",", "{")
    if starts_case or (word in OPERATORS and follows_operand):
        return [token._replace(kind="op", text=OPERATORS[word])]
    has_argument = starts_operand(after) or after.text == "|" or after.text in ("^", "_")
    if word in vocabulary.APPLIED and (word in vocabulary.RESERVED or has_argument):
        return [token._replace(kind="function")]
    is_short_word = len(word) == 2 and word.islower() and word not in GREEK and word != "pc"
    is_used_as_word = word in FOREIGN and (follows_operand or starts_operand(after))
    if token.typeset and is_short_word and (word in FUNCTIONS or word in FOREIGN) and not is_used_as_word:
        return [token._replace(text=letter) for letter in word]  # l·d, in \frac{1}{ld}
    return [token]


def has_two_arguments(words: list[Token], place: int) -> bool:
    """Whether a bracket opens here that has a comma of its own, as after the function Mod and not the operator."""
    inside = outermost(words, place + 1, pairs=CLOSERS)
    return words[place].text in CLOSERS and any(words[k].text == "," for k in inside)


def _is_zeta_function(words: list[Token], index: int, text: str, has_value: bool) -> bool:
    """ζ is Riemann's function only in front of a bracket. The letter is a symbol once it has a value."""
    is_spelled_out = text[words[index].start] == "z"
    if is_spelled_out and not has_value and starts_operand(words[index + 1]):
        return True
    return bracket_after(words, index + 1, ("(",)) is not None and (is_spelled_out or not has_value)


def bracket_after(words: list[Token], place: int, brackets: tuple[str, ...] = ("(", "[")) -> int | None:
    """Where an argument's bracket opens: here, or after an exponent as in ζ²(3). SymPy puts braces around it."""
    if words[place].text == "^":
        exponent = words[place + 1]
        if (exponent.kind not in ("number", "name") and exponent.text != "{") or exponent.text in WORDS:
            return None  # that bracket would be the exponent's own
        not_opening = (k for k in outermost(words, place + 1, pairs={"{": "}"}) if words[k].text != "{")
        place = next(not_opening, len(words)) + 1  # past the exponent's only token, or its closing brace
    following = [token.text for token in words[place : place + 2]]
    if following == ["{", "("]:
        return place + 1
    return place if following and following[0] in brackets else None


# The third stage: moving through the tokens, with errors that point into the text


class Cursor:
    """A place in the tokens of a text, with the means to build formulas and to refuse the text.

    `label` names the text in errors. `declared` are the names that the user has given a value, which are therefore
    symbols and nothing else. `notes` says where the text might have been meant otherwise.
    """

    def __init__(self, text: str, label: str, declared: frozenset[str]) -> None:
        scanner = Scanner(text, label, declared)
        self.text, self.label, self.declared, self.latex = text, label, declared, scanner.latex
        self.tokens, self.notes = with_roles(scanner.tokens, text, declared), scanner.notes
        self.index = self._depth = 0
        if len(self.tokens) > limits.FORMULA_SIZE:
            raise LimitError(f"{label} is past the limit of {limits.FORMULA_SIZE} parts", "Give the values as a list.")

    def ahead(self, steps: int) -> Token:
        """The token so many steps after the next one. Beyond both ends stands the end."""
        place = self.index + steps
        return self.tokens[place if 0 <= place < len(self.tokens) else -1]

    @property
    def next(self) -> Token:
        return self.ahead(0)

    @property
    def last(self) -> Token:
        return self.ahead(-1)

    def take(self, *operators: str) -> str:
        """Step over the next token if it is one of these operators, and return it. Return "" if it is not."""
        if self.next.kind == "op" and self.next.text in operators:
            self.index += 1
            return self.last.text
        return ""

    def has_outermost(self, first: int, *operators: str) -> bool:
        """Whether one of these stands outside all brackets in what was read from the place `first` on."""
        tokens = (self.tokens[place] for place in outermost(self.tokens, first, self.index))
        return any(token.kind == "op" and token.text in operators for token in tokens)

    def source(self, first: Token, last: Token | None = None) -> str:
        """What the user wrote from the first token to the last, cut to a length that fits a message."""
        return self.text[first.start : (last or first).end][:60]

    def fail(self, message: str, hint: str, first: Token, last: Token | None = None) -> NoReturn:
        raise InputError(message, hint, Excerpt(self.label, self.text, first.start, (last or first).end))

    def ambiguous(self, first: Token, last: Token, one: str, other: str) -> NoReturn:
        """Refuse the text between two tokens, and offer its two readings."""
        self.fail(f"'{self.source(first, last)}' is ambiguous", f"Do you mean {one} or {other}?", first, last)

    def nested(self, rule: Callable[[*_Arguments], _Read], *args: *_Arguments) -> _Read:
        """Read by this rule one level deeper. Every recursion of the grammar goes through here, and so is limited."""
        self._depth += 1
        if self._depth > limits.NESTING:
            place = Excerpt(self.label, self.text, self.next.start, self.next.end)
            raise LimitError(f"the nesting is past the limit of {limits.NESTING}", "Name a part with --set.", place)
        result = rule(*args)
        self._depth -= 1
        return result

    def make(self, start: Token, constructor: Callable[[*_Arguments], _Built], *args: *_Arguments) -> _Built:
        """Build the node for the text from `start` on, and point there if that fails."""
        try:
            result = constructor(*args)
        except InputError as error:
            place = Excerpt(self.label, self.text, start.start, self.last.end)
            raise type(error)(error.message, error.hint, place) from None
        if result.has(*_NOT_REAL):
            hint = "Look for a division by 0, or the root or logarithm of a number that is not positive."
            self.fail("this has no real value", hint, start, self.last)
        return result

    def call(self, start: Token, name: str, *args: Formula) -> Expr:
        return self.make(start, build.call, name, *[self.value(a, start) for a in args])

    def quotient(self, start: Token, top: Formula, bottom: Formula) -> Expr:
        return self.call(start, "Mul", top, self.call(start, "Pow", bottom, S.NegativeOne))

    def value(self, result: Formula, start: Token) -> Expr:
        """The formula that was read from `start` on, which must be a value."""
        if not isinstance(result, Expr):
            self.fail("a value is needed here, not a condition", vocabulary.CASES_HINT, start, self.last)
        return result

    def truth(self, result: Formula, start: Token) -> Relation:
        """The formula that was read from `start` on, which must be a condition."""
        if isinstance(result, Expr):
            self.fail("a condition is needed here", "Compare two values, as in j < n-1.", start, self.last)
        return result


# Numbers, read exactly: 0.1 is 1/10


def number(text: str) -> Expr:
    """The exact value of an unsigned decimal, with or without an exponent, or of a fraction such as 3/2."""
    if "/" in text:
        return Rational(*map(int, text.split("/")))
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > limits.DIGITS or len(exponent) > 82:
        raise LimitError(f"this number is too long: the limit is {limits.DIGITS} digits", "Use an exponent: 1e-2000.")
    if abs(int(exponent or 0)) > 80:
        return number(mantissa) * build.power(S(10), S(int(exponent)))
    return Rational(*Decimal(text).as_integer_ratio())
