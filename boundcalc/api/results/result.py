"""The result of `solve`, as Python users see it.

A `Result` holds the setting and its `Answer`, and derives nothing: it hands the answer to `report` for each format,
and gives its formulas in the caller's own SymPy symbols. A certificate's file stores the setting as plain text, so
`to_stored` and `from_stored` are here too.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, TypeVar

from sympy import Symbol

from boundcalc.algorithms.algorithm import read_curve
from boundcalc.algorithms.exact_fitness import ExactFitness
from boundcalc.api.choices import many
from boundcalc.api.question.indices import with_indices_as_text
from boundcalc.api.question.inputs import all_files
from boundcalc.api.question.question import changed, opened, read_question
from boundcalc.api.results.display import Report, for_python, in_python, in_symbols, own_symbols, plain, save_figure
from boundcalc.api.solution import Solution
from boundcalc.files import certificates
from boundcalc.formula.display import source
from boundcalc.formula.reading import read_condition, read_levels
from boundcalc.landscapes.functions import FitnessFunction, FitnessTable
from boundcalc.model.descriptions import Problem, Selection, formulas_of
from boundcalc.model.errors import InputError
from boundcalc.model.manuscripts import Manuscript
from boundcalc.model.names import spoken
from boundcalc.model.records import (
    Answer,
    Bound,
    Condition,
    DerivedLevel,
    Entry,
    Quantity,
    Regime,
    Step,
    claims_of,
)
from boundcalc.model.setting import OPTIONS, OUTPUT, RUNS, SWEEP, Setting
from boundcalc.report import bounds, data, latex, plots, reading, summary
from boundcalc.report.document import Block, Paragraph


def _text(value: Any, declared: frozenset[str]) -> Any:
    if isinstance(value, str):
        return value
    formula = read_levels(value, "", declared)
    return [source(entry) for entry in formula] if isinstance(formula, tuple) else source(formula)


def to_stored(setting: Setting) -> dict[str, Any]:
    """What defines the process and the question. A problem of the user's keeps its formulas, but not its functions.

    A fitness function is kept as the table of its values.
    """
    stored, declared = dict[str, Any](), frozenset(setting.symbols)
    setting = with_indices_as_text(setting)
    for name, value in setting.options.items():
        option = OPTIONS[name]
        if isinstance(value, Problem):
            formulas = {key: _text(formula, declared) for key, formula in formulas_of(value).items()}
            stored[option.key] = {"name": value.name, **formulas, "requires": _conditions(value.requires, declared)}
        elif isinstance(value, Selection):
            stored[option.key] = {"name": value.name, "curve": source(read_curve(value, declared))}
        elif isinstance(value, FitnessFunction):
            table = [str(Fraction(value.sign * x)) for x in value.values(_length(setting))]
            direction = {"is_minimised": True} if value.sign < 0 else {}
            stored[option.key] = {"name": value.name, "values": table, **direction}
        elif option.kind == "choices":
            stored[option.key] = ",".join(value)
        elif option.kind == "many":
            stored[option.key] = _conditions(value, declared) if name == "assume" else list(map(str, many(value)))
        elif option.group not in (RUNS, SWEEP, OUTPUT):
            stored[option.key] = _text(value, declared)
    return stored | {"set": {spoken(name): _text(value, declared) for name, value in setting.symbols.items()}}


def _length(setting: Setting) -> int:
    return ExactFitness(read_question(setting)).n


def _conditions(value: Any, declared: frozenset[str]) -> list[str]:
    return [text if isinstance(text, str) else source(read_condition(text, "", declared)) for text in many(value)]


def from_stored(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A stored setting as the keywords of `solve`."""
    options = dict(stored)
    for name, kind in (("problem", Problem), ("selection", Selection), ("fitness", FitnessTable)):
        if isinstance(options.get(name), dict):
            try:
                options[name] = kind(**options[name])
            except TypeError:
                raise InputError(f"the {name} in the file is malformed", "Write the file again.") from None
    return options


@dataclass(frozen=True, repr=False, eq=False)
class Steps(Report, Sequence[Step]):
    _steps: tuple[Step, ...]
    _symbols: Mapping[str, Symbol]

    def __getitem__(self, index: Any) -> Any:
        return in_symbols(self._steps[index], self._symbols)

    def __len__(self) -> int:
        return len(self._steps)

    def _blocks(self) -> list[Block]:
        return bounds.of_steps(self._steps) or [
            Paragraph("There is no derivation, as no bound that has one was reached.")
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"schema": data.SCHEMA, "steps": data.steps(self._steps)}


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report):
    """The bounds for one setting. `upper`, `lambda_min` and their like are those of the first with a derivation.

    That is the bound by your own theorem if you state one, and else the paper's.
    """

    _setting: Setting
    _answer: Answer
    _symbols: Mapping[str, Symbol] = field(default_factory=dict, kw_only=True)  # the caller's own

    @cached_property
    def bounds(self) -> Mapping[str, Bound]:
        """The bounds by their keys in JSON, such as `level-based` and `sharp`."""
        return MappingProxyType(in_symbols(self._answer.bounds, self._symbols))

    @property
    def _inputs(self) -> tuple[str, ...]:
        return all_files(self._setting)

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        return in_symbols(self._answer.parameters, self._symbols)

    @property
    def _first(self) -> Bound:
        return next(iter(self.bounds.values()))

    def _lead(self, name: str) -> Any:
        return getattr(self.bounds[lead.method.key], name) if (lead := self._answer.lead) else None

    upper = property(lambda self: self._lead("upper"), doc="The bound on E[T], or None if it does not apply.")
    lambda_min = property(lambda self: self._lead("lambda_min"), doc="The least population size.")
    lam = property(lambda self: self._lead("lam"), doc="The population size at which the bound is evaluated.")
    asymptotic = property(lambda self: self._lead("asymptotic"), doc="The statement for large sizes, or None.")
    delta = property(lambda self: self._lead("delta"))
    gamma0 = property(lambda self: self._lead("gamma0"))
    z_min = property(lambda self: self._lead("z_min"))

    @property
    def status(self) -> str:
        return self._first.status

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self._first.conditions

    @property
    def valid_if(self) -> tuple[Any, ...]:
        return self._first.valid_if

    @property
    def slow_process(self) -> Bound | None:
        return self.bounds.get("slow-process")

    @property
    def sharp(self) -> Bound | None:
        """This project's own bound."""
        return self.bounds.get("sharp")

    @property
    def window(self) -> Bound | None:
        """This project's own bound from both sides, which `method="window"` asks for."""
        return self.bounds.get("window")

    @property
    def negative_drift(self) -> Bound | None:
        """This project's own lower bound, below the error threshold."""
        return self.bounds.get("negative-drift")

    @property
    def exact(self) -> Bound | None:
        """The exact time of the (1,λ) or the (1+λ) EA."""
        return self.bounds.get("exact")

    @property
    def regime(self) -> Regime | None:
        """Its `name` is efficient, slow, exponential or open, with a `reason`. It is None where `method` names some."""
        return self._answer.regime

    @property
    def stated(self) -> Bound | None:
        """The bound by your own theorem."""
        return self.bounds.get("stated")

    @property
    def steps(self) -> Steps:
        """The paper's five steps, or those of a lower bound. The sides of each line are SymPy expressions."""
        return Steps(plain(self._own_steps), self._symbols)

    @property
    def _derived(self) -> Entry | None:
        return self._answer.written_out or self._answer.lead

    @property
    def levels(self) -> tuple[DerivedLevel, ...]:
        """The levels that were derived from a fitness function, from the lowest on."""
        return self._answer.levels

    def plot(self, path: Any = None) -> Any:
        """Each level's part of the paper's bound, as a matplotlib figure. A .png, .svg or .pdf path saves it.

        For a fitness function it also shows each s_j, and the flips that the level needs.
        """
        solution = self._solution
        curves = solution.lead.level_curves(solution.facts, solution.request)
        if curves is None and not self.levels:
            title = solution.lead.declaration.title
            raise InputError(f"there is nothing to plot, as the {title} has no value", "Give every symbol a value.")
        return save_figure(plots.of_an_answer(self._answer, curves), path, self._inputs)

    def save_certificate(self, path: Any) -> None:
        """Write the certificate of the sharp bound, the window bound or both, for `verify`."""
        parts = [certificates.Part(claims_of(b), b.certificate) for _, b in self._answer.entries if b.certificate]
        if not parts:
            hint = "They need a value for every symbol, and a λ that works. --method sharp says what is missing."
            raise InputError("there is no certificate, as there is no sharp bound and no window bound", hint)
        setting = read_question(self._setting).setting
        pressure = self._answer.parameters.get("pressure")
        if pressure and not {"pressure", "mu"} & {*setting.options, *setting.symbols}:
            setting = setting.updated({"pressure": pressure.expr})
        if (chi := self._answer.read.chosen_rate) is not None:
            setting = setting.updated({"chi": source(chi)})
        certificates.save(path, to_stored(setting), parts, self._inputs)

    @for_python
    def subs(self, values: Any = None, value: Any = None, /, **changes: Any) -> Result:
        """Ask again with symbols or options changed: subs(n=100), subs({n: 100}) or subs(n, 100). None removes one."""
        given = {values: value} if value is not None else dict(values or {})
        return with_symbols(answered(changed(self._setting, {**given, **changes})), self, {**given, **changes})

    @cached_property
    def _solution(self) -> Solution:
        """The work behind the answer, which a written proof and a plot need. A pickled result does it again."""
        return Solution(self._setting, to_be_run=True)

    @property
    def details(self) -> Self:
        """The same result, which shows the long answer: closed forms, each condition, and where the time goes."""
        return self._keeping_its_work(replace(self, _setting=self._setting.updated({"details": True})))

    def _keeping_its_work(self, twin: Self) -> Self:
        if "_solution" in vars(self):
            vars(twin)["_solution"] = self._solution
        return twin

    @property
    def _has_details(self) -> bool:
        return bool(self._setting.options.get("details"))

    def _blocks(self) -> list[Block]:
        return self._document(summary.WITH_FLAGS)

    def _blocks_in_python(self) -> list[Block]:
        return in_python(self._document(summary.IN_PYTHON), self._setting.options.values())

    def _document(self, hints: summary.Hints) -> list[Block]:
        if self._has_details:
            return bounds.document(self._answer) + self._reading() + self._working()
        return summary.document(self._answer, hints) + self._working()

    def _reading(self) -> list[Block]:
        return reading.blocks(self._answer.read)

    @property
    def _own_steps(self) -> tuple[Step, ...]:
        return entry.bound.steps if (entry := self._derived) else ()

    def _working(self) -> list[Block]:
        return bounds.of_steps(self._own_steps) if self._setting.options.get("steps") else []

    @property
    def _manuscript(self) -> Manuscript | None:
        entry = self._derived
        found = self._solution.manuscript(entry.method) if entry else None
        return found and found._replace(comments=(*found.comments, *bounds.beside_a_proof(self._answer)))

    def _latex(self) -> str:
        found = self._manuscript
        return latex.fragment(found, self._answer.read.notes) if found else super()._latex()

    def _latex_document(self) -> str:
        found = self._manuscript
        return latex.document(found, self._answer.read.notes) if found else super()._latex_document()

    def to_dict(self) -> dict[str, Any]:
        working = {"steps": data.steps(self._own_steps)} if self._setting.options.get("steps") else {}
        return data.answer(self._answer) | working


_Result = TypeVar("_Result", bound=Result)


def symbols_of(base: object, arguments: object) -> dict[str, Symbol]:
    """The caller's own Symbols, in a call with these arguments and with a `base` that may be an earlier result."""
    return own_symbols(arguments, base._symbols if isinstance(base, Result) else {})


def with_symbols(result: _Result, base: object, options: Mapping[Any, Any]) -> _Result:
    """The result in the Symbols of the call that gave it, which its setting may have as names only."""
    return result._keeping_its_work(replace(result, _symbols=symbols_of(base, options)))


def answered(setting: Setting) -> Result:
    """Solve a setting. The result keeps the `Solution`, so that a proof or a plot need not derive the bound again."""
    setting = opened(setting)
    solution = Solution(setting)
    result = Result(setting, solution.answer())
    vars(result)["_solution"] = solution
    return result
