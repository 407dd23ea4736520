"""What every result can do: show itself as text, JSON, LaTeX or Markdown, in a terminal and in Jupyter."""

from __future__ import annotations

import io
import json
import pickle
from abc import ABC, abstractmethod
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanFunction

from boundcalc.files import storage
from boundcalc.model.errors import InputError
from boundcalc.report import latex, markdown, plots, text
from boundcalc.report.document import Block

# MERGED
# Pickles that keep an expression as it is. SymPy's own work it out again: that changes its form, and may not end.


_EVALUATING = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Function, sympy.Min, sympy.Max, sympy.Rel, BooleanFunction)


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        is_undefined = isinstance(thing, sympy.core.function.AppliedUndef)
        if isinstance(thing, _EVALUATING) and not is_undefined:
            return _unevaluated, (type(thing), thing.args)
        return NotImplemented


def _unevaluated(kind: Any, args: tuple[Any, ...]) -> Any:
    return kind(*args, evaluate=False)


def dumps(thing: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file, pickle.HIGHEST_PROTOCOL).dump(thing)
    return file.getvalue()


class Report(ABC):
    @property
    def _inputs(self) -> tuple[str, ...]:
        """The files that the question was read from."""
        return ()

    def __getstate__(self) -> dict[str, Any]:
        """The setting is left to the caller's pickler, which may know how to take a user's functions along."""
        fields = {name: value for name, value in vars(self).items() if name not in ("bounds", "_solution", "_shorts")}
        state = {name: fields.pop(name) for name in ("_setting", "results") if name in fields}
        return state | {"_pickled": dumps(fields)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_pickled" in state:
            vars(self).update(pickle.loads(vars(self).pop("_pickled")))

    @abstractmethod
    def _blocks(self) -> list[Block]: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The object that `--format json` prints."""

    def _latex(self) -> str:
        return latex.render(self._blocks())

    def _latex_document(self) -> str:
        return latex.standalone(self._latex())

    def _blocks_in_python(self) -> list[Block]:
        """They differ only in how they say to ask for more."""
        return self._blocks()

    def render(self, format: str = "text") -> str:
        """As `text`, `json`, `markdown`, `latex` to paste, or `latex-document` to compile."""
        match format:
            case "text":
                return text.unstyled(self._blocks())
            case "json":
                return json.dumps(self.to_dict(), indent=2)
            case "latex":
                return self._latex()
            case "latex-document":
                return self._latex_document()
            case "markdown":
                return markdown.render(self._blocks())
        raise InputError(
            f"this answer has no format {format!r}", "Choose from text, json, latex, latex-document, markdown."
        )

    def __repr__(self) -> str:
        return text.unstyled(self._blocks_in_python())

    def _repr_markdown_(self) -> str:
        return markdown.render(self._blocks_in_python())

    def __rich__(self) -> Any:
        from rich.panel import Panel

        return Panel.fit(text.styled(self._blocks_in_python(), width=text.WIDTH - 4))


def save_figure(figure: Any, path: Any, inputs: tuple[str, ...]) -> Any:
    if path is not None:
        storage.write(path, plots.saved(figure, plots.kind_of(path)), inputs)
    return figure
