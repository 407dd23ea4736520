"""The result of a question."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from boundcalc.api.display import Report, save_figure
from boundcalc.api.inputs import with_files
from boundcalc.api.portable import to_plain
from boundcalc.api.question import changed
from boundcalc.files import certificates
from boundcalc.model.errors import InputError
from boundcalc.model.records import Answer, Bound, Condition, Quantity, Step
from boundcalc.model.setting import Setting
from boundcalc.report import bounds, data, plots, proof
from boundcalc.report.document import Block, Paragraph
from boundcalc.theory.costs import level_costs


@dataclass(frozen=True, repr=False, eq=False)
class Derivation(Report, Sequence[Step]):
    _steps: tuple[Step, ...]

    def __getitem__(self, index: Any) -> Any:
        return self._steps[index]

    def __len__(self) -> int:
        return len(self._steps)

    def _blocks(self) -> list[Block]:
        return proof.steps(self._steps) or [Paragraph("There is no derivation, as the paper's bound was not reached.")]

    def to_dict(self) -> dict[str, Any]:
        return {"schema": data.SCHEMA, "steps": data.steps(self._steps)}


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report):
    """The bounds for one setting. `upper`, `lambda_min` and their like are those of the paper's bound."""

    _setting: Setting
    _answer: Answer

    @property
    def bounds(self) -> Mapping[str, Bound]:
        """By the names `level-based`, `slow-process` and `sharp`."""
        return dict(self._answer.bounds)

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        return dict(self._answer.parameters)

    @property
    def _first(self) -> Bound:
        return next(iter(self._answer.bounds.values()))

    def _paper(self, name: str) -> Any:
        return getattr(self._answer.bounds.get("level-based"), name, None)

    upper = property(lambda self: self._paper("upper"), doc="The bound on E[T], or None if it does not apply.")
    lambda_min = property(lambda self: self._paper("lambda_min"), doc="The least population size.")
    lam = property(lambda self: self._paper("lam"), doc="The population size at which the bound is evaluated.")
    delta = property(lambda self: self._paper("delta"))
    gamma0 = property(lambda self: self._paper("gamma0"))
    z_min = property(lambda self: self._paper("z_min"))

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
        return self._answer.bounds.get("slow-process")

    @property
    def sharp(self) -> Bound | None:
        """This project's own bound."""
        return self._answer.bounds.get("sharp")

    @property
    def steps(self) -> Derivation:
        """The paper's five steps. The sides of each line are SymPy expressions."""
        return Derivation(self._paper("steps") or ())

    def plot(self, path: Any = None) -> Any:
        """Each level's part of the paper's bound, as a matplotlib figure. A .png, .svg or .pdf path saves it."""
        from boundcalc.api.solving import Solution

        analysis = Solution(self._setting).analysis
        if not analysis or not analysis.numbers.parts:
            raise InputError(
                "there is nothing to plot, as the paper's bound has no value", "Give every symbol a value."
            )
        return save_figure(plots.levels(*level_costs(analysis.numbers)), path)

    def save_certificate(self, path: Any) -> None:
        """Write the sharp bound's certificate, for `verify`."""
        sharp, certificate, setting = self.sharp, self._answer.certificate, with_files(self._setting)[0]
        if not sharp or not certificate:
            raise InputError(
                "there is no certificate, as there is no sharp bound", "Give every symbol a value, and a λ that works."
            )
        if "pressure" in self.parameters and not {"pressure", "mu"} & {*setting.options, *setting.symbols}:
            setting = setting.updated({"pressure": self.parameters["pressure"].expr})
        names = ("lam", "upper", "worst_case_at_least", "lambda_min", "budget")
        claims = {name: quantity.decimal for name in names if (quantity := getattr(sharp, name))}
        certificates.save(path, to_plain(setting), claims, certificate)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **changes: Any) -> Result:
        """Ask again with these symbols or options changed. None removes one."""
        from boundcalc.api.solving import answered

        return answered(changed(self._setting, {**(values or {}), **changes}))

    def _blocks(self) -> list[Block]:
        return bounds.document(self._answer) + self._working()

    def _working(self) -> list[Block]:
        return proof.steps(self.steps) if self._setting.options.get("steps") else []

    def _latex(self) -> str:
        return proof.theorem(self._answer)

    def to_dict(self) -> dict[str, Any]:
        working = {"steps": data.steps(self.steps)} if self._setting.options.get("steps") else {}
        return data.answer(self._answer) | working
