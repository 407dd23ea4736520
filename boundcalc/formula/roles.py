"""Which words of a formula are functions or operators. That depends on what stands beside them."""

from __future__ import annotations

from boundcalc.formula.tokens import CLOSERS, Token, ends_operand, outermost, starts_operand
from boundcalc.formula.vocabulary import FOREIGN, FUNCTIONS, KEYWORDS, LOGIC, OPERATORS, RESERVED, SERIES, WORDS
from boundcalc.model.names import GREEK

_NOTHING = Token("op", "", 0, 0)


def with_roles(words: list[Token], text: str, declared: frozenset[str]) -> list[Token]:
    tokens: list[Token] = []
    for index, token in enumerate(words):
        before = tokens[-1] if tokens else _NOTHING
        if token.text == "}" and before.text in KEYWORDS and len(tokens) > 1 and tokens[-2].text == "{":
            del tokens[-2]  # Wikipedia's {\text{if }}
        elif token.kind != "name":
            tokens.append(token)
        elif token.text == "zeta":
            is_function = _is_zeta_function(words, index, text, "zeta" in declared)
            tokens.append(token._replace(kind="function") if is_function else token)
        elif token.text in declared:
            tokens.append(token)
        elif token.text == "Gamma":  # a letter too
            tokens.append(token if bracket_after(words, index + 1) is None else token._replace(kind="function"))
        elif token.text == "mod" and before.text == "(" and words[index + 1].text != "(":  # as in j ≡ 0 (mod 5)
            tokens.insert(-1, token._replace(kind="op", text="pmod"))
        else:
            is_call = token.text in FUNCTIONS and has_two_arguments(words, index + 1)
            tokens += [token._replace(kind="function")] if is_call else _in_its_place(before, token, words[index + 1])
    return tokens


def _in_its_place(before: Token, token: Token, after: Token) -> list[Token]:
    word = token.text
    follows_operand = ends_operand(before) or before.text in ("|", "is")
    if word in OPERATORS and follows_operand:
        return [token._replace(kind="op", text=OPERATORS[word])]
    if OPERATORS.get(word) == "if" and before.text in ("&", ",", "{"):
        return [token._replace(kind="op", text="if")]
    has_argument = starts_operand(after) or after.text == "|" or after.text in ("^", "_")
    if (word in FUNCTIONS or word in LOGIC or word in SERIES) and (word in RESERVED or has_argument):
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
        depth = 0
        while words[place].kind != "end":
            place += 1
            depth += (words[place].text == "{") - (words[place].text == "}")
            if depth <= 0:
                break
        place += 1
    following = [token.text for token in words[place : place + 2]]
    if following == ["{", "("]:
        return place + 1
    return place if following and following[0] in brackets else None
