"""The REPL's state and statements.

A statement is an assignment, one of the REPL's own words, a command of the command line, or else a formula for the
calculator. The state is a Setting, the earlier ones for `undo`, and the last answer. A statement that fails changes no
setting, and ends its line, paste or script. A command that fails leaves no answer, so that no earlier one is exported
in its place.
"""

from __future__ import annotations

import re
import shlex
import sys
import textwrap
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Any

from boundcalc.api.choices import checked_flag, help_for, many
from boundcalc.api.commands.calculate import ANSWERS, FUNCTIONS, evaluate, remembered, stored
from boundcalc.api.commands.listings import Catalogue
from boundcalc.api.question.inputs import all_files, data_files
from boundcalc.api.results.display import Report
from boundcalc.api.results.result import Result
from boundcalc.api.solution import Solution
from boundcalc.cli import output
from boundcalc.cli.arguments import INTERRUPTED, TERMINATED, Desk
from boundcalc.files import problems, storage
from boundcalc.model.errors import BoundcalcError, InputError, UnusedName
from boundcalc.model.names import STANDARD, canonical, did_you_mean, spoken
from boundcalc.model.setting import OPTIONS, Setting, option_named
from boundcalc.report.document import printable

KEYS = [option.key for option in OPTIONS.values()]
STATEMENTS = {
    "details": "the last answer again, in full",
    "steps": "solve, with the derivation",
    "show": "the settings",
    "unset": "NAME ...: remove settings",
    "undo": "take back the last line that changed the settings",
    "reset": "remove all settings",
    "save": "FILE.toml: write the settings as a problem file",
    "load": "FILE.toml: read them",
    "export": "FILE: write the last answer as .tex, .md, .json, .csv or .txt",
    "help": "NAME: a command, a setting, a problem, 'settings' or 'formulas'",
    "quit": "leave; Ctrl-D does too",
}
_FORMULAS = (
    "Write 1/(e n), n^2, 2^-j, n ln n, λ, or pasted LaTeX. z and s may be a list, or cases: a if j < n-1 else b. A bare"
    " formula is evaluated, with ans, upper, lambda_min and sharp from the last answer, and z(3) for z at j = 3. A"
    " sum such as sum(1/z, j, 0, n-1) gives its closed form, O(upper) an order, and a relation true, false or"
    " undecided, with the range. The functions are " + ", ".join(name for name in FUNCTIONS if name.islower()) + "."
)
_START = """\
Give settings, then a command:

  z = (n-j)/(e n); first-level = 0; m = n+1; δ = 1/3; γ0 = 1/2; n = 100
  solve

or start from problem = onemax; pressure = 8. A bare formula is evaluated.
Then export proof.tex writes the proof, and check --plot runs.png a figure.
"""
_FORCE = "save and export ask before they replace your own work, unless you add --force."
# A name in any of its spellings, such as first-level, γ₀, \gamma_{0}, δ' or z(j), and then = or :=.
_ASSIGNMENT = re.compile(
    r"(?:set\s+|--|(?P<dollar>\$+)\s*)?(?P<name>\\?[^\W\d](?:[\w'′’-]|(?<=_)\{\w+\})*)(?P<level>\(j\))?"
    r"\s*(?:&?=(?!=)|:=|≔|\\coloneqq\b)(?P<value>.*)",
    re.DOTALL,
)
_FORMATS = {"tex": "latex-document", "md": "markdown", "json": "json", "csv": "csv", "txt": "text"}


class Session:
    """`command` runs one of the command line's commands on a desk, and returns its exit code."""

    def __init__(self, command: Callable[[list[str], Desk], int], commands: list[str]) -> None:
        self.setting, self.done = Setting(), False
        self._command, self.commands = command, commands
        self._earlier: list[Setting] = []
        self._answers: dict[str, Any] = {}
        self._last: Report | None = None
        self._has_failed = False  # whether the last command gave no answer

    def run(self, text: str) -> int:
        """Run a line, a paste or a script up to its first error, and return the worst exit code.

        An answer with the code 1, such as a bound that does not apply, is no error.
        """
        worst, lines = 0, [_statements(line) for line in text.rstrip().split("\n")]
        for number, waiting in enumerate(lines, 1):
            worst = max(worst, self._run_line(waiting))
            if worst > 1:
                for statement in chain.from_iterable(lines):
                    self._forget_answer(statement.removeprefix("boundcalc").split())
                if len(lines) > 1 or len(waiting) > 1:
                    output.warn(f"Stopped at line {number}. Nothing after `{printable(waiting[0][:40])}` was run.")
                break
        return worst

    def _run_line(self, waiting: list[str]) -> int:
        """Run a line's statements, and take each that succeeds off the list. `undo` takes back a line as a whole."""
        worst, before = 0, self.setting
        is_undoing = bool(waiting and re.match(r"undo\b", waiting[0]))
        try:
            while waiting and not self.done:
                if (worst := max(worst, self._statement(waiting[0]) or 0)) > 1:
                    break
                del waiting[0]
        except BoundcalcError as error:
            output.complain(error)
            worst = 2
        except KeyboardInterrupt:
            output.warn("Interrupted. The settings are kept.")
            worst = INTERRUPTED
        if self.setting != before and not is_undoing:
            self._earlier.append(before)
        return worst

    def _statement(self, text: str) -> int | None:
        word, _, rest = text.replace("\t", " ").removesuffix("()").partition(" ")
        if match := _ASSIGNMENT.fullmatch(text):
            name = match["name"] if option_named(match["name"]) else canonical(match["name"])
            self._assign(f"{name}_j" if match["level"] else name, (match["dollar"] or "") + match["value"].strip())
            return None
        if word in STATEMENTS or word == "exit":
            return getattr(self, f"_{word}")(rest.strip())
        if word in self.commands:
            return self._run_command([word, *_words(rest)])
        if word == "boundcalc" or word in ("assume", "keep"):
            return self._statement(rest.strip() if word == "boundcalc" else f"{word} = {rest}")
        option = option_named(word.lstrip("-"))
        if option and (word.startswith("--") or option.kind in ("choice", "choices", "file", "call", "function")):
            raise InputError(f"{option.key} is a setting", f"Write {option.key} = {rest.strip()[:40] or '...'}")
        is_known = canonical(word) in {*STANDARD, *self.setting.symbols, *ANSWERS, *FUNCTIONS}
        may_be_a_typo = len(word) > 3 and word.isalpha() and not is_known
        if may_be_a_typo and (meant := did_you_mean(word, [*STATEMENTS, *self.commands])):
            raise InputError(f"there is no command {word[:40]}", f"{meant}Type help for the list.")
        found, answer, as_read = evaluate(text, self.setting, self._answers)
        if output.is_terminal(sys.stdout) and as_read != found._text:  # a script gets the value alone
            output.write(f"read as {as_read}")
        output.write(found._text)
        for note in found.notes:
            output.warn(f"note: {note}")
        self._answers |= {} if answer is None else {"ans": answer}
        return None

    def _assign(self, word: str, text: str) -> None:
        option, name = option_named(word), canonical(word)
        if not option and "-" in word:
            raise InputError(f"there is no setting {word[:40]}", did_you_mean(word, KEYS) + "Type help settings.")
        if not (text := _unquoted(text)):
            raise InputError(f"{word} has no value", f"To remove it, write unset {word}")
        value: Any = stored(name, option, text, self.setting, self._answers)
        if option and option.kind == "many":
            value = [*many(self.setting.options.get(option.name)), value]
        elif option and option.kind == "flag":
            value = checked_flag(option, text)
        if name in ("z_j", "s_j") and not self.setting.mentions(name[0]):  # it takes the option's place
            self.setting = self.setting.updated(dict.fromkeys((name[0], f"{name[0]}_file")))
        self.setting = self.setting.updated({word: value})
        if name in ("z", "s") and not self.setting.mentions(name):
            self.setting = self.setting.updated({f"{name}_j": None})

    def _forget_answer(self, words: list[str]) -> None:
        """If this command fails or is never reached, no earlier answer may pass for its own."""
        if words and words[0] in (*self.commands, "steps") and not {"-h", "--help"} & set(words):
            self._last, self._has_failed = None, True
            if words[0] in ("solve", "steps", "check", "tune", "verify"):
                self._answers = {}

    def _run_command(self, words: list[str]) -> int:
        desk = Desk(self.setting)
        self._forget_answer(words)
        code = self._command(words, desk)
        self.done = code == TERMINATED
        if desk.report is not None:
            self._last, self._has_failed = desk.report, False
        if isinstance(desk.report, Result):
            self._answers = remembered(desk.report)
        return code

    def _details(self, rest: str) -> int | None:
        if rest or not isinstance(self._last, Result):
            return self._run_command(["solve", "--details", *_words(rest)])
        output.show(self._last.details, "text")
        return None

    def _steps(self, rest: str) -> int:
        method = "negative-drift" if "negative-drift" in str(self.setting.options.get("method")) else "all"
        return self._run_command(["solve", "--steps", "--method", method, *_words(rest)])

    def _show(self, rest: str) -> None:
        given = [(o.key, self.setting.options[o.name]) for o in OPTIONS.values() if o.name in self.setting.options]
        given += [(spoken(name), value) for name, value in self.setting.symbols.items()]
        wanted = [(key, value) for key, value in given if not rest or canonical(key) in map(canonical, rest.split())]
        for line in [f"{key} = {', '.join(map(str, many(value)))}" for key, value in wanted] or ["Nothing is set."]:
            output.write(line if len(line) < 400 else line[:400] + "…")

    def _unset(self, rest: str) -> None:
        setting = self.setting
        for word in rest.replace(",", " ").split() or [""]:
            if (fewer := setting.updated({word: None})) == setting:
                names = [*[OPTIONS[name].key for name in setting.options], *map(spoken, setting.symbols)]
                message = f"{word[:40]} is not set" if word else "unset needs a name"
                raise InputError(message, did_you_mean(word, names) + "Type show.")
            setting = fewer
        self.setting = setting

    def _undo(self, _: str) -> None:
        if not self._earlier:
            raise InputError("there is nothing to undo", "Type show for the settings.")
        self.setting = self._earlier.pop()

    def _reset(self, _: str) -> None:
        self.setting, self._answers = Setting(), {}

    def _save(self, rest: str) -> None:
        (path, force), setting, others = _output(rest, "save problem.toml"), self.setting, {}
        output.require_consent(path, data_files(setting), force, problems.is_problem_file, "is no valid problem file")
        with suppress(BoundcalcError):
            try:
                Solution(setting)
            except UnusedName as error:
                others = {name: setting.symbols[name] for name in error.names}
        problems.save(path, setting.updated(dict.fromkeys(others)), others)
        output.write(f"Saved {path}")

    def _load(self, rest: str) -> None:
        setting, others = problems.load(_file(rest, "load problem.toml"))
        self.setting = Setting(setting.options, {**others, **setting.symbols}, setting.sources)
        self._show("")

    def _export(self, rest: str) -> None:
        path, force = _output(rest, "export proof.tex")
        if self._has_failed:
            raise InputError("the last command gave no answer to export", "Mend what it refused, and run it again.")
        if self._last is None:
            raise InputError("there is no answer to export yet", "Run solve first.")
        if (format := _FORMATS.get(path.rpartition(".")[2].lower())) is None:
            raise InputError(f"cannot tell a format from {path}", f"End the name with .{', .'.join(_FORMATS)}.")
        text, inputs = self._last.render(format) + "\n", (*self._last._inputs, *all_files(self.setting))
        output.require_consent(path, inputs, force, lambda file: output.holds(file, text) or output.is_our_output(file))
        output.write_output(lambda file: storage.write(file, text), path)
        output.write(f"Wrote {path}")

    def _help(self, rest: str) -> int | None:
        if rest in self.commands:
            return self._command([rest, "--help"], Desk())
        output.write(_topic(rest, self.commands))
        return None

    def _quit(self, _: str) -> None:
        self.done = True

    _exit = _quit


def _statements(line: str) -> list[str]:
    """Cut at semicolons and at a comment, outside quotes. LaTeX's \\; is neither, and δ' opens no quote."""
    statements, line = [""], line.strip().removeprefix("> ")  # as pasted with its prompt
    for piece in re.findall(r"""(?<![\w}'])'[^']*'|"[^"]*"|\\.|(?:^|\s)#.*|.""", line, re.DOTALL):
        if piece == ";":
            statements.append("")
        elif not (piece.lstrip().startswith("#") and (len(piece) > 1 or not statements[-1])):
            statements[-1] += piece
    return [text.strip() for text in statements if text.strip()]


def _words(text: str) -> list[str]:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""  # backslashes belong to LaTeX and to paths
    try:
        return list(lexer)
    except ValueError:
        raise InputError("a quote is never closed", "Add the closing quote.") from None


def _file(text: str, example: str) -> str:
    if not text:
        raise InputError("a file's name is missing", f"For example: {example}")
    return _unquoted(text)


def _output(text: str, example: str) -> tuple[str, bool]:
    """The file's name, and whether --force stands before or after it."""
    name, count = re.subn(r"^--force(?:\s+|$)|\s+--force$", "", text)
    return _file(name, example), count > 0


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _topic(name: str, commands: list[str]) -> str:
    """The text of `help NAME`."""
    if not name:
        words = "\n".join(f"  {word:<8}{text}" for word, text in STATEMENTS.items())
        return f"{_START}\nThese take the command line's flags too:\n  {', '.join(commands)}\n\n{words}\n\n{_FORCE}"
    if name == "settings":
        lines = [textwrap.fill(f"{o.key:<13}{o.help}", 80, subsequent_indent=" " * 13) for o in OPTIONS.values()]
        return "\n".join(lines)
    if option := option_named(name.lstrip("-")):
        return textwrap.fill(f"{option.key}: {help_for(option)}", 80)
    listing = Catalogue().to_dict()
    topics = STATEMENTS | dict.fromkeys(("formulas", "O", *ANSWERS, *FUNCTIONS), _FORMULAS)
    topics |= {key: f"b(γ) = {s['curve']}" for key, s in listing["selections"].items()}
    for key, problem in listing["problems"].items():
        topics[key] = f"{problem['reason']} Its symbols are {', '.join(problem['symbols'])}."
    for kind in ("noises", "mutations"):  # both have one that is bitwise
        for key, entry in listing[kind].items():
            topics[key] = f"{kind[:-1]} = {entry['form']}: {entry['summary']}. {topics.get(key, '')}".strip()
    if name not in topics:
        meant = did_you_mean(name, [*topics, *commands, *KEYS])
        raise InputError(f"there is no help on {name[:40]}", f"{meant}Type help for an overview.")
    return textwrap.fill(f"{name}: {topics[name]}", 80)
