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
from boundcalc.api.commands.calculate import ANSWERS
from boundcalc.cli.output import warn, write
from boundcalc.cli.replacing import state_file
from boundcalc.cli.session import FUNCTIONS, STATEMENTS, Session
from boundcalc.model.names import spoken
from boundcalc.model.setting import OPTIONS, option_named


class Words(Completer):
    def __init__(self, session: Session) -> None:
        self._session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        text = document.text_before_cursor.rpartition(";")[2].lstrip()
        if match := re.fullmatch(
            r"(?:(?:save|load|export)\s+(?:--force\s+)?|(?:[zs]-file|instance|theorem)\s*=\s*)(.*)", text
        ):
            yield from PathCompleter(expanduser=True).get_completions(Document(match[1]), complete_event)
            return
        start = re.search(r"[\w-]*$", text)
        assert start
        for word in sorted(set(self._choices(text[: start.start()], start[0]))):
            if word.startswith(start[0]):
                yield Completion(word, -len(start[0]))

    def _choices(self, before: str, word: str) -> list[str]:
        session, keys = self._session, [option.key for option in OPTIONS.values()]
        named = re.search(r"([\w-]+)\s*[= ]\s*$", before)
        if named and (option := option_named(named[1].lstrip("-"))) and option.name in CHOICES and "--" not in word:
            return list(CHOICES[option.name])
        if word.startswith("--"):
            return ["--set", *[f"--{key}" for key in keys]]
        names = [*keys, *map(spoken, session.setting.symbols), *ANSWERS]
        commands = [*STATEMENTS, *session.commands]
        if before.startswith("help"):
            topics = [name for key in ("problem", "selection", "mutation", "noise") for name in CHOICES[key]]
            return [*commands, *keys, *topics, "settings", "formulas"]
        return [*names, *filter(str.islower, FUNCTIONS)] if before else [*names, *commands]


def _history() -> History:
    try:
        return FileHistory(state_file("history"))
    except (OSError, RuntimeError):
        return InMemoryHistory()


def interact(session: Session) -> None:
    write(f"boundcalc {__version__}. Type help to start, and quit to leave.")
    prompt: PromptSession[str] = PromptSession(
        "> ", history=_history(), completer=Words(session), complete_while_typing=False
    )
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
    """A terminal that does not mark a paste sends it as keys, so its other lines came in along with the first."""
    if "".join(key.data for key in get_typeahead(keyboard)).strip():
        with keyboard.raw_mode():
            while not keyboard.closed and keyboard.read_keys():
                pass
        warn("The rest of the paste was not run.")
