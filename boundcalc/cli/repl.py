"""The REPL on a terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.input import Input
from prompt_toolkit.input.typeahead import get_typeahead

from boundcalc import __version__
from boundcalc.api.choices import CHOICES
from boundcalc.api.commands.calculate import ANSWERS, FUNCTIONS
from boundcalc.cli.output import state_file, warn, write
from boundcalc.cli.session import KEYS, STATEMENTS, Session
from boundcalc.model.names import spoken
from boundcalc.model.setting import option_named

_PATH = re.compile(r"(?:(?:save|load|export)\s+(?:--force\s+)?|(?:[zs]-file|instance|theorem)\s*=\s*)(.*)")


class Words(Completer):
    """Completes paths, the choices of an option, flags, names and commands."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        text = document.text_before_cursor.rpartition(";")[2].lstrip()
        if match := _PATH.fullmatch(text):
            yield from PathCompleter(expanduser=True).get_completions(Document(match[1]), complete_event)
            return
        start = re.findall(r"[\w-]*$", text)[0]
        for word in sorted(set(self._choices(text.removesuffix(start), start))):
            if word.startswith(start):
                yield Completion(word, -len(start))

    def _choices(self, before: str, word: str) -> list[str]:
        named = re.search(r"([\w-]+)\s*[= ]\s*$", before)
        if named and (option := option_named(named[1].lstrip("-"))) and option.name in CHOICES and "--" not in word:
            return list(CHOICES[option.name])
        if word.startswith("--"):
            return ["--set", *[f"--{key}" for key in KEYS]]
        names = [*KEYS, *map(spoken, self._session.setting.symbols), *ANSWERS]
        commands = [*STATEMENTS, *self._session.commands]
        if before.startswith("help"):
            topics = [name for key in ("problem", "selection", "mutation", "noise") for name in CHOICES[key]]
            return [*commands, *KEYS, *topics, "settings", "formulas"]
        return [*names, *filter(str.islower, FUNCTIONS)] if before else [*names, *commands]


def _history() -> History:
    try:
        return FileHistory(state_file("history"))
    except (OSError, RuntimeError):
        return InMemoryHistory()


def interact(session: Session) -> None:
    write(f"boundcalc {__version__}. Type help to start, and quit to leave.")
    prompt = PromptSession[str]("> ", history=_history(), completer=Words(session), complete_while_typing=False)
    while not session.done:
        try:
            text = prompt.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
        if session.run(text) > 1:
            _drop_the_rest_of_a_paste(prompt.input)


def _drop_the_rest_of_a_paste(keyboard: Input) -> None:
    """A terminal that does not mark a paste sends it as KEYS, so its other lines came in along with the first."""
    if "".join(key.data for key in get_typeahead(keyboard)).strip():
        with keyboard.raw_mode():
            while not keyboard.closed and keyboard.read_keys():
                pass
        warn("The rest of the paste was not run.")
