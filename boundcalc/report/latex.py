"""A document as LaTeX that needs only amsmath. Formulas are set in running text, so that TeX can break them."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from boundcalc.formula.display import inline_latex, latex, latex_terms, latex_width, with_breaks
from boundcalc.formula.display import latex as breakable
from boundcalc.formula.prose import Figure, parts_of
from boundcalc.formula.symbols import symbol
from boundcalc.model.manuscripts import Chain, Cite, Display, Manuscript, Reference, Text
from boundcalc.model.names import LETTERS
from boundcalc.report.document import RAISED, Block, Equation, Fields, Heading, Paragraph, printable, to_ascii

_LAYOUT = r"\raggedright\parindent=0pt\parskip=0.5ex\lineskiplimit=2pt\lineskip=3pt"
RELATIONS = {"≤": r"\le", "≥": r"\ge"}
_MATH = RELATIONS | {"≠": r"\ne", "−": "-", "·": r"\cdot", "×": r"\times", "→": r"\to", "≈": r"\approx", "<": "<"}
_MATH |= {"Σ": r"\sum", "Ω": r"\Omega", "Γ": r"\Gamma", "÷": r"\div", "∈": r"\in", ">": ">", "|": "|", "√": r"\surd"}
_MATH |= {
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
    "Θ": r"\Theta",
    "Φ": r"\Phi",
    "∞": r"\infty",
}
_TEXT = {c: "\\" + c for c in "&%$#_{}"} | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "…": r"\dots{}"}
_TEXT |= {"^": r"\textasciicircum{}", "–": "--", "-": "-{}", "[": "{[}", "]": "{]}", '"': "''", "`": "'"}
_PHRASES = {
    "γ0": r"\gamma_0",
    "z*": "z_*",
    "s*": "s_*",
    "p0": "p_0",
    "pc": "p_c",
    "E[T]": r"\mathrm{E}[T]",
    "2^Ω(n)": r"2^{\Omega(n)}",
}
_PIECES = re.compile(
    r"(?P<indexed>\b[zsAGHWft]_≥?[jm](?:\+1)?\b)|(?P<raised>[⁻⁰¹²³⁴-⁹]+|\^n\b)|(?P<letter>(?<![-'\\])\b[jnrmbcTK]\b)"
    r"|(?P<long>[A-Za-z0-9]{30})|γ0|\b[zs]\*|\bp[0c]\b|E\[T\]|2\^Ω\(n\)|-(?=-)|[^-]"
)


def escaped(text: str) -> str:
    """Text that stays text, with our mathematical letters typeset."""

    def piece(match: re.Match[str]) -> str:
        found = match[0]
        math = _PHRASES.get(found) or _MATH.get(found) or (latex(symbol(LETTERS[found])) if found in LETTERS else "")
        match match.lastgroup:
            case "long":
                return found + r"\allowbreak{}"
            case "indexed":
                math = found[0] + "_{" + found[2:].replace("≥", r"\ge ") + "}"
            case "raised":
                math = f"{{}}^{{{found.lstrip('^').translate(RAISED)}}}"
            case "letter":
                math = found
        return (
            f"\0{math}\1" if math else "".join(_TEXT.get(c, c) for c in (found if found in _TEXT else to_ascii(found)))
        )

    return _PIECES.sub(piece, printable(text)).replace("\1\0", " ").replace("\0", "$").replace("\1", "$")


def inline(prose: Any) -> str:
    pieces = []
    for part in parts_of(prose):
        if isinstance(part, Figure):
            pieces.append(f"${part.latex}$")
        else:
            pieces.append(escaped(part) if isinstance(part, str) else f"${latex(part)}$")
    return without_empty_math("".join(pieces))


def without_empty_math(source: str) -> str:
    """Two formulas that touch become one."""
    return re.sub(r"(?<!\\)\$\$", " ", source)


def formula(equation: Equation) -> str:
    left = "{}" if equation.left is None else latex(equation.left)
    return f"{left} {RELATIONS.get(equation.relation, equation.relation)} {latex(equation.right)}"


def body(blocks: Sequence[Block]) -> str:
    return "\n\n".join("\n".join(_block(block)) for block in blocks)


def framed(text: str) -> str:
    """In a group, so that the layout does not leak into the paper that it is pasted into."""
    return f"\\par\\begingroup{_LAYOUT}\n\n{text}\n\n\\endgroup"


def render(blocks: Sequence[Block]) -> str:
    return framed(body(blocks))


def standalone(text: str) -> str:
    return f"\\documentclass{{article}}\n\\usepackage{{amsmath}}\n\\begin{{document}}\n{text}\n\\end{{document}}"


def _block(block: Block) -> Iterator[str]:
    if isinstance(block, Heading):
        yield rf"\medskip\textbf{{{inline(block.text)}{block.ending}{inline(block.remark)}}}\nopagebreak"
    elif isinstance(block, Paragraph):
        yield inline(block.text)
    elif isinstance(block, Equation):
        yield rf"\hangindent=5em\hspace*{{{3 if block.left is None else 2}em}}$\displaystyle {formula(block)}$"
        if block.reason:
            yield rf"\par\nopagebreak\hangindent=5em\hspace*{{5em}}{{\small({inline(block.reason)})}}"
    elif isinstance(block, Fields) or any(len(cell) > 60 for row in block.rows for cell in row):  # too wide for columns
        for label, *rest in block.rows:
            yield rf"\hangindent=2em\emph{{{inline(label)}}}\quad " + r"\quad ".join(map(inline, rest)) + r"\par"
    else:
        rows = [block.header, *block.rows]
        sizes = [max(8, min(max(len(cell) for cell in column), 24) + 3) for column in zip(*rows, strict=True)]
        widths = [size / max(sum(sizes), 70) - 0.012 for size in sizes]
        yield r"{\small"
        for number, row in enumerate(rows):  # boxes instead of a tabular, so that a long table breaks across pages
            boxes = (
                rf"\parbox[t]{{{w:.3f}\linewidth}}{{\raggedright\strut {inline(c)}}}"
                for w, c in zip(widths, row, strict=True)
            )
            yield r"\mbox{" + r"\hspace{0.01\linewidth}".join(boxes) + r"}\par" + (r"\hrule" if number == 0 else "")
        yield "}"


# MERGED A theorem and its proof as LaTeX: a fragment to paste, or a document.


_LINE = 62  # of an article's text, in digits
_INLINE = 36  # a chain with a longer term gets a line of its own
_CROWDED, _INLINE_IF_CROWDED = 4, 62  # displays, from which on a page may overflow
_SIGNS = RELATIONS | {":=": "="}
_FALLBACKS = (
    r"\ifcsname theorem\endcsname\else\newtheorem{theorem}{Theorem}\fi",
    r"\ifcsname proof\endcsname\else\newenvironment{proof}{\par\noindent\emph{Proof.}\ \ignorespaces}"
    "%\n  "
    r"{\unskip\nobreak\hfill\fbox{}\par\medskip}\fi",
    r"\providecommand{\qedhere}{\relax}",
)
_LOOSE = r"\sloppy\binoppenalty=10000"  # no line ends inside n − r
_KEEP = "\0"  # a line break of the source that must stay


def fragment(manuscript: Manuscript, notes: Sequence[str] = ()) -> str:
    """It uses the host's `theorem` and `proof` if there are such, and has the BibTeX entries as comments."""
    entries = [line for reference in references(manuscript) for line in _bibtex(reference)]
    return "\n".join([_body(manuscript, notes), "% For your .bib file:", *[f"% {line}" for line in entries], ""])


def document(manuscript: Manuscript, notes: Sequence[str] = ()) -> str:
    """The labels are known beforehand, so that one run of LaTeX is enough."""
    cited = references(manuscript)
    labels = [rf"\expandafter\providecommand\csname b@{r.key}\endcsname{{{k}}}" for k, r in enumerate(cited, 1)]
    items = [rf"\bibitem{{{r.key}}} {', '.join(map(_initials, r.authors))}. {r.title}. {r.printed}." for r in cited]
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath,amsthm}",
        r"\addtolength{\textheight}{4cm}\addtolength{\topmargin}{-2cm}",
        r"\addtolength{\textwidth}{2cm}\addtolength{\oddsidemargin}{-1cm}",
        *[rf"\AtBeginDocument{{{label}}}" for label in labels],
        r"\begin{document}",
        _body(manuscript, notes),
        r"\begin{thebibliography}{9}\small",
        *map(_wrapped, items),
        r"\end{thebibliography}",
        r"\end{document}",
    ]
    return "\n".join(lines)


def _body(manuscript: Manuscript, notes: Sequence[str]) -> str:
    comments = [line for text in manuscript.comments for line in textwrap.wrap(to_ascii(printable(text)), 98)]
    parts = [part for text in (manuscript.statement, *manuscript.proof) for part in _flat(text)]
    displays = sum(isinstance(part, Display) or _needs_a_line(part, _INLINE) for part in parts)
    inline = _INLINE if displays < _CROWDED else _INLINE_IF_CROWDED
    lines = [
        *_FALLBACKS,
        rf"\begin{{theorem}}{_LOOSE}",
        _paragraph(manuscript.statement, inline),
        r"\end{theorem}",
        rf"\begin{{proof}}{_LOOSE}",
        "\n\n".join(_paragraph(text, inline) for text in manuscript.proof),
        r"\end{proof}",
        *[_wrapped(rf"\noindent\emph{{Note.}} {_prose(note)}\par") for note in notes],
        *[f"% {line}" for line in comments],
    ]
    return "\n".join(lines)


def references(manuscript: Manuscript) -> list[Reference]:
    """In the order in which they are cited."""
    values = [value for text in (manuscript.statement, *manuscript.proof) for value in _flat(text)]
    return list(dict.fromkeys(value.reference for value in values if isinstance(value, Cite)))


def _initials(name: str) -> str:
    *given, family = name.split()
    return "~".join([*["-".join(f"{part[0]}." for part in word.split("-")) for word in given], family])


def _bibtex(reference: Reference) -> list[str]:
    fields = ("author", " and ".join(reference.authors)), ("title", reference.title), *reference.fields
    return [f"@{reference.kind}{{{reference.key},", *[f"  {name} = {{{text}}}," for name, text in fields], "}"]


def _wrapped(text: str) -> str:
    return "\n".join(textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False))


def _paragraph(text: Text, inline: float) -> str:
    return "\n".join(filter(None, (_wrapped(part.strip()) for part in _text(text, inline).split(_KEEP))))


def _text(text: Text, inline: float) -> str:
    """The punctuation after a chain goes with it, if the chain needs a line of its own."""
    pieces, parts = [], _flat(text)
    for place, part in enumerate(parts):
        if _needs_a_line(part, inline):
            after = parts[place + 1].template if place + 1 < len(parts) else ""
            ending = after[:1] if after[:1] in ",.;" else ""
            part, parts[place + 1 : place + 2] = Display((part,), ending), [Text(after[len(ending) :])]
        pieces.append(part.template if isinstance(part, Text) else _value(part))
    return "".join(pieces)


def _flat(text: Text) -> list[Any]:
    """Its LaTeX, as Texts without values, and the other values between them."""
    first, *rest = text.template.split("{}")
    parts: list[Any] = [Text(first)]
    for value, after in zip(text.values, rest, strict=True):
        for part in (*(_flat(value) if isinstance(value, Text) else [value]), Text(after)):
            if isinstance(part, Text) and isinstance(parts[-1], Text):
                parts[-1] = Text(parts[-1].template + part.template)
            else:
                parts.append(part)
    return parts


def _value(value: object) -> str:
    if isinstance(value, Cite):
        place = f"[{value.place.replace(' ', '~')}]" if value.place else ""
        return rf"\cite{place}{{{value.reference.key}}}"
    if isinstance(value, Display):
        return _display(value)
    if isinstance(value, Chain):
        return f"${_inline(value)}$"
    return _prose(value)


def _prose(value: object) -> str:
    pieces = []
    for part in parts_of(value):
        if isinstance(part, str):
            pieces.append(f"${part.latex}$" if isinstance(part, Figure) else escaped(part))
        else:
            is_long = latex_width(inline_latex(part)) > _INLINE and not isinstance(part, sympy.Add)
            pieces.append(rf"$\binoppenalty=700 {breakable(part)}$" if is_long else f"${with_breaks(part)}$")
    return re.sub(r"(?<!\\)\$ (= )?\$", r" \1", without_empty_math("".join(pieces)))


def _term(term: sympy.Expr, is_flat: bool) -> str:
    return " ".join(latex_terms(term, is_flat))


def _inline(chain: Chain) -> str:
    first, *rest = map(with_breaks, chain.terms)
    return " ".join(
        [first, *[f"{_SIGNS.get(sign, sign)} {term}" for sign, term in zip(chain.signs, rest, strict=True)]]
    )


def _needs_a_line(chain: object, inline: float) -> bool:
    if not isinstance(chain, Chain):
        return False
    has_cases = any(term.has(sympy.Piecewise, sympy.Sum) for term in chain.terms)
    return has_cases or any(latex_width(_term(term, True)) > inline for term in chain.terms)


def _display(display: Display) -> str:
    """With tall fractions if that takes no more lines than with flat ones, and few in all.

    What is too wide for any line is set as running text, in which TeX can break it anywhere.
    """
    tall, flat = _aligned(display, False), _aligned(display, True)
    rows = tall if tall and (not flat or len(tall) <= min(len(flat), len(display.chains))) else flat
    if not rows:
        return _running(display)
    body = rf" \\{_KEEP}".join(rows)
    if body.endswith(r" \end{cases}"):
        body = body.removesuffix(r" \end{cases}") + display.ending + r" \end{cases}"
    else:
        body += display.ending + (r" \qedhere" if display.is_last else "")
    return rf"{_KEEP}\begin{{align*}}{_KEEP}{body}{_KEEP}\end{{align*}}{_KEEP}"


def _aligned(display: Display, is_flat: bool) -> list[str]:
    """Its rows, or none if one is too wide."""
    lefts = [_term(chain.terms[0], is_flat) for chain in display.chains]
    room, rows = _LINE - max(map(latex_width, lefts)), list[str]()
    for left, chain in zip(lefts, display.chains, strict=True):
        lines = _lines(chain, room, is_flat)
        if any(latex_width(line) > room for line in lines):
            return []
        style = r"\textstyle " if is_flat and r"\sum" in lines[0] else ""
        rows[-1:] = [row + "," for row in rows[-1:]]
        rows += [f"{left} &{style}{lines[0]}", *[f"&{line}" for line in lines[1:]]]
    return rows


def _lines(chain: Chain, room: float, is_flat: bool) -> list[str]:
    """A line ends before a relation, or else before a term of a sum."""
    lines = [""]
    for sign, term in zip(chain.signs, chain.terms[1:], strict=True):
        first, *others = latex_terms(term, is_flat)
        first = f"{_SIGNS.get(sign, sign)} {first}"
        if lines[-1] and latex_width(" ".join([lines[-1], first, *others])) > room:
            lines.append("")
        lines[-1] = f"{lines[-1]} {first}".strip()
        for part in others:
            if latex_width(f"{lines[-1]} {part}") > room:
                lines.append(r"\quad")
            lines[-1] += f" {part}"
    return lines


def _running(display: Display) -> str:
    def written(chain: Chain) -> str:
        terms = list(map(breakable, chain.terms))
        signs = ["", *[_SIGNS.get(sign, sign) for sign in chain.signs]]
        return "$" + " ".join(f"{sign} {term}" for sign, term in zip(signs, terms, strict=True)).strip() + "$"

    body = r", \\ ".join(map(written, display.chains)) + display.ending
    return rf"{_KEEP}\begin{{flushleft}}\binoppenalty=700{_KEEP}{body}{_KEEP}\end{{flushleft}}{_KEEP}"
