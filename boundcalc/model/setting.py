"""What the user asked, as they wrote it and as it was read."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from boundcalc.model import options
from boundcalc.model.descriptions import Instance, StatedTheorem
from boundcalc.model.errors import Excerpt
from boundcalc.model.names import canonical
from boundcalc.model.records import NOTHING_READ, AsRead

if TYPE_CHECKING:
    from sympy import Symbol

    from boundcalc.model.types import Formulas, Relation, Values

_TWINS = {"z": "z_file", "z_file": "z", "s": "s_file", "s_file": "s"}


@dataclass(frozen=True)
class Setting:
    """The options by their Python names, and the symbols' values by their canonical names. Nothing is parsed yet.

    `sources` are the files that it was loaded from.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    symbols: Mapping[str, Any] = field(default_factory=dict)
    sources: tuple[str, ...] = field(default=(), compare=False)

    def updated(self, changes: Mapping[str, Any]) -> Setting:
        """With these options or symbols replaced, under whichever spelling they were given. None removes one."""
        given, symbols = dict(self.options), dict(self.symbols)
        for word, value in changes.items():
            name, option = canonical(word), options.find(word)
            old = given.get(option.name) if option else None
            left_free = not isinstance(old, (list, tuple)) and canonical(str(old)) == name and value is not None
            if option and not left_free:
                given[option.name] = value
                if value is not None and _TWINS.get(option.name, "") not in changes:
                    given.pop(_TWINS.get(option.name, ""), None)
            if left_free or not option or option.is_a_symbol_too or value is None:
                symbols[name] = value if left_free or not option else None
        given, symbols = ({k: v for k, v in part.items() if v is not None} for part in (given, symbols))
        return Setting(given, symbols, self.sources)

    def overridden(self, other: Setting) -> Setting:
        """With all that the other gives, in place of whatever gave the same thing here."""
        replaced = list(other.options)
        # An option that leaves its symbol free stays, and its symbol takes the new value.
        replaced += [k for k in other.symbols if k not in _TWINS and canonical(str(self.options.get(k))) != k]
        shared = [name for name in replaced if (option := options.find(name)) and option.is_a_symbol_too]
        kept = self.updated(dict.fromkeys([*shared, *[_TWINS[name] for name in other.options if name in _TWINS]]))
        return Setting(
            {**kept.options, **other.options}, {**kept.symbols, **other.symbols}, kept.sources + other.sources
        )

    def mentions(self, letter: str) -> bool:
        """Whether one of its texts has the name z_j or s_j, for that letter."""
        texts = [text for text in (*self.options.values(), *self.symbols.values()) if not isinstance(text, list)]
        texts += [text for value in self.options.values() if isinstance(value, list) for text in value[:1000]]
        return any(re.search(rf"{letter}(?:_\{{?j|ⱼ)", str(text)) for text in texts)

    def place(self, name: str) -> Excerpt | None:
        """An option's text, for an error to point at."""
        text = self.options.get(name)
        return Excerpt(options.OPTIONS[name].flag, text, 0, len(text)) if isinstance(text, str) else None


@dataclass(frozen=True)
class Question:
    """A setting, read.

    `formulas` holds the options that are formulas, with all `definitions` put in. The numbers given to symbols stay
    apart in `values`, so that closed forms keep those symbols. The `declared` names are symbols, whatever else they
    might mean. Of a choice with parameters, `called` has the name and `formulas` the arguments. `fitness` is a formula
    in ONES, or a function of a tuple of bits.
    """

    setting: Setting
    formulas: Formulas
    definitions: Values
    values: Values
    assumptions: tuple[Relation, ...]
    keep: frozenset[Symbol]
    instance: Instance | None = None
    declared: frozenset[str] = frozenset()
    read: AsRead = NOTHING_READ
    theorem: StatedTheorem | None = None
    called: Mapping[str, str] = field(default_factory=dict)
    fitness: Any = None

    def choice(self, name: str, default: Any = None) -> Any:
        return self.setting.options.get(name, default)
