r"""LaTeX for a report, and for a theorem with its proof. A fragment of either needs only amsmath.

A report's formulas are set in running text, so that TeX can break them. In a proof, a chain of inequalities stays in
its sentence if its terms are short, and otherwise becomes a display. We break a display's lines ourselves, by an
estimate of their width. All text is escaped, as it may come from a user's file.

>>> print(_prose("G3 needs λ ≥ 4, and 50% of z_j"))
G3 needs $\lambda$ $\ge$ 4, and 50\% of $z_{j}$
"""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import sympy

from boundcalc.formula.display import inline_latex, latex, latex_terms, latex_width, with_breaks
from boundcalc.formula.prose import Figure, parts_of
from boundcalc.formula.symbols import symbol
from boundcalc.model.manuscripts import Chain, Cite, Display, Manuscript, Reference, Text, joined
from boundcalc.model.names import LETTERS
from boundcalc.report.document import RAISED, Block, Equation, Fields, Heading, Paragraph, printable, to_ascii

_LAYOUT = r"\raggedright\parindent=0pt\parskip=0.5ex\lineskiplimit=2pt\lineskip=3pt"
_RELATIONS = {"≤": r"\le", "≥": r"\ge"}
_MATH = _RELATIONS | {"≠": r"\ne", "≈": r"\approx", "<": "<", ">": ">", "∈": r"\in", "→": r"\to"}
_MATH |= {"−": "-", "·": r"\cdot", "×": r"\times", "÷": r"\div", "√": r"\surd", "Σ": r"\sum"}
_MATH |= {"⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "|": "|"}
_MATH |= {"Ω": r"\Omega", "Γ": r"\Gamma", "Θ": r"\Theta", "Φ": r"\Phi", "∞": r"\infty", "2^Ω(n)": r"2^{\Omega(n)}"}
_MATH |= {"γ0": r"\gamma_0", "z*": "z_*", "s*": "s_*", "p0": "p_0", "pc": "p_c", "E[T]": r"\mathrm{E}[T]"}
_TEXT = {c: "\\" + c for c in "&%$#_{}"} | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "…": r"\dots{}"}
_TEXT |= {"^": r"\textasciicircum{}", "–": "--", "-": "-{}", "[": "{[}", "]": "{]}", '"': "''", "`": "'"}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030c": "v"}
_PIECES = re.compile(
    r"(?P<indexed>\b[zsAGHWft]_≥?[jm](?:\+1)?\b)|(?P<raised>[⁻⁰¹²³⁴-⁹]+|\^n\b)|(?P<letter>(?<![-'\\])\b[jnrmbcTK]\b)"
    r"|(?P<long>[A-Za-z0-9]{30})|γ0|\b[zs]\*|\bp[0c]\b|E\[T\]|2\^Ω\(n\)|-(?=-)|[^-]"
)

_LINE = 44  # in digits: a column of an article's page with two, less a little
_INLINE = 36  # a chain with a longer term gets a line of its own
_CROWDED, _INLINE_IF_CROWDED = 4, 62  # with so many displays a page may overflow, so longer terms stay inline
_SIGNS = _RELATIONS | {":=": "="}
_FALLBACKS = (
    r"\ifcsname theorem\endcsname\else\newtheorem{theorem}{Theorem}\fi",
    r"\ifcsname proof\endcsname\else\newenvironment{proof}{\par\noindent\emph{Proof.}\ \ignorespaces}"
    "%\n  "
    r"{\unskip\nobreak\hfill\fbox{}\par\medskip}\fi",
    r"\providecommand{\qedhere}{\relax}",
)
_LOOSE = r"\sloppy\binoppenalty=10000"  # no line ends inside n − r
_KEEP = "\0"  # a line break of the source that must stay


# A report


def render(blocks: Sequence[Block]) -> str:
    """The blocks in a group, so that their layout does not leak into the paper that they are pasted into."""
    body = "\n\n".join("\n".join(_block(block)) for block in blocks)
    return f"\\par\\begingroup{_LAYOUT}\n\n{body}\n\n\\endgroup"


def standalone(text: str) -> str:
    """A whole document around a rendered report."""
    return f"\\documentclass{{article}}\n\\usepackage{{amsmath}}\n\\begin{{document}}\n{text}\n\\end{{document}}"


def formula(equation: Equation) -> str:
    """An equation as LaTeX, without delimiters."""
    left = "{}" if equation.left is None else latex(equation.left)
    return f"{left} {_RELATIONS.get(equation.relation, equation.relation)} {latex(equation.right)}"


def _block(block: Block) -> Iterator[str]:
    if isinstance(block, Heading):
        yield rf"\medskip\textbf{{{_prose(block.text)}{block.ending}{_prose(block.remark)}}}\nopagebreak"
    elif isinstance(block, Paragraph):
        yield _prose(block.text)
    elif isinstance(block, Equation):
        yield rf"\hangindent=5em\hspace*{{{3 if block.left is None else 2}em}}$\displaystyle {formula(block)}$"
        if block.reason:
            yield rf"\par\nopagebreak\hangindent=5em\hspace*{{5em}}{{\small({_prose(block.reason)})}}"
    elif isinstance(block, Fields) or any(len(cell) > 60 for row in block.rows for cell in row):  # too wide for columns
        for label, *rest in block.rows:
            yield rf"\hangindent=2em\emph{{{_prose(label)}}}\quad " + r"\quad ".join(map(_prose, rest)) + r"\par"
    else:
        rows = [block.header, *block.rows]
        sizes = [max(8, min(max(len(cell) for cell in column), 24) + 3) for column in zip(*rows, strict=True)]
        widths = [size / max(sum(sizes), 70) - 0.012 for size in sizes]
        yield r"{\small"
        for number, row in enumerate(rows):  # boxes instead of a tabular, so that a long table breaks across pages
            cells = zip(widths, map(_prose, row), strict=True)
            boxes = (rf"\parbox[t]{{{width:.3f}\linewidth}}{{\raggedright\strut {cell}}}" for width, cell in cells)
            yield r"\mbox{" + r"\hspace{0.01\linewidth}".join(boxes) + r"}\par" + (r"\hrule" if number == 0 else "")
        yield "}"


def _prose(value: object, written: Callable[[sympy.Basic], str] = latex) -> str:
    """Text with formulas in it, each of which is `written` by this function. Two formulas that touch become one."""
    pieces = []
    for part in parts_of(value):
        if isinstance(part, Figure):
            pieces.append(f"${part.latex}$")
        else:
            pieces.append(_escaped(part) if isinstance(part, str) else f"${written(part)}$")
    return re.sub(r"(?<!\\)\$\$", " ", "".join(pieces))


def _escaped(text: str) -> str:
    """Plain text as LaTeX that prints it, with our mathematical letters and signs typeset."""

    def piece(match: re.Match[str]) -> str:
        found = match[0]
        math = _MATH.get(found) or (latex(symbol(LETTERS[found])) if found in LETTERS else "")
        match match.lastgroup:
            case "long":
                return found + r"\allowbreak{}"
            case "indexed":
                math = found[0] + "_{" + found[2:].replace("≥", r"\ge ") + "}"
            case "raised":
                math = f"{{}}^{{{found.lstrip('^').translate(RAISED)}}}"
            case "letter":
                math = found
        parts = unicodedata.normalize("NFD", found[0])
        if not math and parts[0].isascii() and parts[1:] in _ACCENTS:
            return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
        text = found if found in _TEXT else to_ascii(found)
        return f"\0{math}\1" if math else "".join(_TEXT.get(c, c) for c in text)

    # Each formula stands between two marks, so that those which touch can become one.
    return _PIECES.sub(piece, printable(text)).replace("\1\0", " ").replace("\0", "$").replace("\1", "$")


# A theorem and its proof


def fragment(manuscript: Manuscript, notes: Sequence[str] = ()) -> str:
    """The theorem and its proof, to be pasted into a paper.

    It uses the paper's `theorem` and `proof` environments if there are such, and has the BibTeX entries as comments.
    """
    entries = []
    for cited in _references(manuscript):
        fields = ("author", " and ".join(cited.authors)), ("title", cited.title), *cited.fields
        entries += [f"@{cited.kind}{{{cited.key},", *[f"  {name} = {{{text}}}," for name, text in fields], "}"]
    comments = [f"% {line}" for line in ("For your .bib file:", *entries) if entries]
    return "\n".join([_body(manuscript, notes), *comments, ""])


def document(manuscript: Manuscript, notes: Sequence[str] = ()) -> str:
    """The theorem and its proof as a whole document. It defines its citation labels, so one run of LaTeX is enough."""
    cited = _references(manuscript)
    labels = [rf"\expandafter\providecommand\csname b@{r.key}\endcsname{{{k}}}" for k, r in enumerate(cited, 1)]
    items = [rf"\bibitem{{{r.key}}} {', '.join(map(_initials, r.authors))}. {r.title}. {_venue(r)}." for r in cited]
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath,amsthm}",
        r"\addtolength{\textheight}{4cm}\addtolength{\topmargin}{-2cm}",
        r"\addtolength{\textwidth}{2cm}\addtolength{\oddsidemargin}{-1cm}",
        *[rf"\AtBeginDocument{{{label}}}" for label in labels],
        r"\begin{document}",
        _body(manuscript, notes),
        *([r"\begin{thebibliography}{9}\small", *map(_wrapped, items), r"\end{thebibliography}"] if items else []),
        r"\end{document}",
    ]
    return "\n".join(lines)


def _body(manuscript: Manuscript, notes: Sequence[str]) -> str:
    comments = [line for text in manuscript.comments for line in textwrap.wrap(to_ascii(printable(text)), 98)]
    parts = _flat(joined([manuscript.statement, *manuscript.proof]))
    displays = sum(isinstance(part, Display) or _needs_a_line(part, _INLINE) for part in parts)
    longest = _INLINE if displays < _CROWDED else _INLINE_IF_CROWDED
    lines = [
        *_FALLBACKS,
        rf"\begin{{theorem}}{_LOOSE}",
        _paragraph(manuscript.statement, longest),
        r"\end{theorem}",
        rf"\begin{{proof}}{_LOOSE}",
        "\n\n".join(_paragraph(text, longest) for text in manuscript.proof),
        r"\end{proof}",
        *[_wrapped(rf"\noindent\emph{{Note.}} {_proof_prose(note)}\par") for note in notes],
        *[f"% {line}" for line in comments],
        *filter(None, ["".join(x.template if isinstance(x, Text) else _value(x) for x in _flat(manuscript.appendix))]),
    ]
    return "\n".join(lines)


def _references(manuscript: Manuscript) -> list[Reference]:
    """The references, in the order in which they are first cited."""
    parts = _flat(joined([manuscript.statement, *manuscript.proof, manuscript.appendix]))
    return list(dict.fromkeys(part.reference for part in parts if isinstance(part, Cite)))


def _venue(cited: Reference) -> str:
    """All that follows the title in a bibliography."""
    fields = dict(cited.fields)
    place = fields.get("journal") or fields.get("booktitle") or fields["howpublished"]
    issue = f"{fields['volume']}({fields['number']})" if "volume" in fields else None
    return ", ".join(filter(None, [rf"\emph{{{place}}}", issue, fields.get("pages"), fields["year"]]))


def _initials(name: str) -> str:
    *given, family = name.split()
    return "~".join([*["-".join(f"{part[0]}." for part in word.split("-")) for word in given], family])


def _wrapped(text: str) -> str:
    return "\n".join(textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False))


def _paragraph(text: Text, longest: float) -> str:
    """A paragraph, in which a chain is displayed if a term is wider than `longest`. Its punctuation goes with it."""
    pieces, parts = [], _flat(text)
    for place, part in enumerate(parts):
        if _needs_a_line(part, longest):
            after = parts[place + 1].template if place + 1 < len(parts) else ""
            ending = after[:1] if after[:1] in ",.;" else ""
            part, parts[place + 1 : place + 2] = Display((part,), ending), [Text(after[len(ending) :])]
        pieces.append(part.template if isinstance(part, Text) else _value(part))
    return "\n".join(filter(None, (_wrapped(line.strip()) for line in "".join(pieces).split(_KEEP))))


def _flat(text: Text) -> list[Any]:
    """The text as one list: runs of LaTeX, as Texts without values, and the other values between them."""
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
        return _in_one_line(value, with_breaks)
    return _proof_prose(value)


def _proof_prose(value: object) -> str:
    """Prose in a proof, where a long formula may be broken, and "$a$ = $b$" is set as one formula."""

    def written(formula: sympy.Basic) -> str:
        is_long = latex_width(inline_latex(formula)) > _INLINE and not isinstance(formula, sympy.Add)
        return rf"\binoppenalty=700 {latex(formula)}" if is_long else with_breaks(formula)

    return re.sub(r"(?<!\\)\$ (= )?\$", r" \1", _prose(value, written))


def _in_one_line(chain: Chain, written: Callable[[sympy.Basic], str]) -> str:
    first, *rest = map(written, chain.terms)
    links = [f"{_SIGNS.get(sign, sign)} {term}" for sign, term in zip(chain.signs, rest, strict=True)]
    return f"${' '.join([first, *links])}$"


def _term(term: sympy.Expr, is_flat: bool) -> str:
    return " ".join(latex_terms(term, is_flat))


def _needs_a_line(chain: object, longest: float) -> bool:
    if not isinstance(chain, Chain):
        return False
    has_cases = any(term.has(sympy.Piecewise, sympy.Sum) for term in chain.terms)
    return has_cases or any(latex_width(_term(term, True)) > longest for term in chain.terms)


def _display(display: Display) -> str:
    """The display, with tall fractions if each chain then fits on one line, or if flat ones are too wide.

    What is too wide for any line is set as running text, in which TeX can break it anywhere.
    """
    tall, flat = _aligned(display, False), _aligned(display, True)
    rows = tall if tall and (not flat or len(tall) == len(display.chains)) else flat
    if not rows:
        body = (
            r", \\ ".join(_in_one_line(chain, partial(latex, in_a_proof=True)) for chain in display.chains)
            + display.ending
        )
        return rf"{_KEEP}\begin{{flushleft}}\binoppenalty=700{_KEEP}{body}{_KEEP}\end{{flushleft}}{_KEEP}"
    body = rf" \\{_KEEP}".join(rows)
    if body.endswith(r" \end{cases}"):
        body = body.removesuffix(r" \end{cases}") + display.ending + r" \end{cases}"
    else:
        body += display.ending + (r" \qedhere" if display.is_last else "")
    return rf"{_KEEP}\begin{{align*}}{_KEEP}{body}{_KEEP}\end{{align*}}{_KEEP}"


def _aligned(display: Display, is_flat: bool) -> list[str]:
    """The rows of an align* environment, or none if one would be too wide."""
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
    """The chain after its first term, in lines. A line ends before a relation, or else before a term of a sum."""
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
