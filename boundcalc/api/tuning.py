"""`tune`: the λ, pressure and χ with the best guarantee, among those that were not given."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from boundcalc.api.inputs import opened
from boundcalc.api.question import read_question, refuse_missing
from boundcalc.api.result import Result
from boundcalc.api.solving import Solution, setting_of
from boundcalc.formula.symbols import LAM, MU, symbol, symbols_in
from boundcalc.methods.sharp.checker import BITS
from boundcalc.methods.sharp.search import Search
from boundcalc.model.errors import InputError
from boundcalc.model.names import spoken
from boundcalc.model.setting import Setting
from boundcalc.numeric.context import precision
from boundcalc.numeric.floats import boundary, descend
from boundcalc.report import tuning as report
from boundcalc.report.document import Block

FACTORS = (0.5, 0.8, 1.25, 2.0)
_UNIT = 1000  # χ, and UMDA's pressure, are searched in these parts
_STRONGEST: dict[str, Any] = {"tournament": 10**6, "exponential-ranking": 10**6, "linear-ranking": 2, "comma": "lambda"}
_MOST_ASSUMED = 64
_NEARLY = math.log(1.01)


@dataclass(frozen=True, repr=False, eq=False)
class Tuning(Result):
    """`chosen` holds keywords for `solve`. `flatness` gives, for each of them, the estimated factor by which the
    guarantee changes when it alone is multiplied by 0.5, 0.8, 1.25 or 2; None where no bound applies."""

    chosen: dict[str, Any]
    flatness: dict[str, dict[float, float | None]]

    def _blocks(self) -> list[Block]:
        return report.document(self._answer, self.chosen, self.flatness) + self._reading()

    def to_dict(self) -> dict[str, Any]:
        chosen = {spoken(name.replace("lam", "lamda")): str(value) for name, value in self.chosen.items()}
        flatness = {
            key: {f"{k:g}": v for k, v in row.items()} for key, row in zip(chosen, self.flatness.values(), strict=True)
        }
        return super().to_dict() | {"tuning": {"chosen": chosen, "flatness": flatness}}


def tune(base: Any = None, /, **options: Any) -> Tuning:
    """The setting with the best guarantee. It takes what `solve` takes, and what is given stays fixed.

    The sharp bound is tuned, unless `method="level-based"` asks for the paper's.
    """
    return tuned(setting_of(base, options))


class _Tuner:
    def __init__(self, setting: Setting) -> None:
        self._setting, self._paper = setting, setting.options.get("method") == "level-based"
        self._known: dict[Any, tuple[float, int | None]] = {}
        self._start: int | None = None

    def rate(self, **changes: Any) -> tuple[float, int | None]:
        """The logarithm of the guarantee, and the λ for it."""
        if (key := tuple(sorted(changes.items()))) not in self._known:
            try:
                self._known[key] = self._rate(Solution(self._setting.updated(changes)))
            except InputError:
                self._known[key] = math.inf, None
        return self._known[key]

    def _rate(self, solution: Solution) -> tuple[float, int | None]:
        if self._paper:
            numbers = solution.analysis and solution.analysis.numbers  # closed forms would take far longer
            if not numbers or not numbers.parts:
                return math.inf, None
            return float(numbers.parts[0].mid().log()), int(numbers.values[LAM])
        if any(condition.status == "fails" for condition in solution.dynamics.conditions):
            return math.inf, None
        with precision(BITS):
            search, size = Search(solution.dynamics), int(solution.question.values.get(LAM, 0))
            if not size:
                warm = self._start and search.best_quorum(self._start)[0] < math.inf
                if (start := self._start if warm else search.least()) is None:
                    return math.inf, None
                size = self._start = search.best(start, nearby=bool(warm))
            return search.best_quorum(size)[0], size

    def real(self, name: str, starts: tuple[float, ...], most: float, **others: Any) -> str:
        """The best value of a real parameter, in two digits."""

        def text(parts: float) -> str:
            return f"{float(f'{parts / _UNIT:.2g}'):g}"

        def cost(parts: int) -> float:
            return self.rate(**others, **{name: text(parts)})[0]

        parts = [round(start * _UNIT) for start in starts if start <= most] or [1]
        start = next((p for p in parts if cost(p) < math.inf), parts[0])
        return text(descend(cost, start, 1, int(most * _UNIT), (1.6, 1.25, 1.08)))

    def mildest(self, kind: str, strongest: Any, lam: int, **others: Any) -> Any:
        """More pressure always helps, so this is the least one whose guarantee is within 1% of the limit."""
        most = lam if strongest == "lambda" else strongest
        goal = self.rate(**others, lam=lam, pressure=most)[0] + _NEARLY

        def short(pressure: float) -> Any:
            return (
                f"{pressure:.3g}" if kind == "linear-ranking" else min(most, int(float(f"{math.ceil(pressure):.2g}")))
            )

        found = boundary(lambda p: self.rate(**others, lam=lam, pressure=short(p))[0] <= goal, float(most), 1, 9)
        return most if found == most else short(found)


def tuned(setting: Setting) -> Tuning:
    setting = opened(setting)
    open_umda = setting.options.get("algorithm") == "umda" and not {"pressure", "mu"} & setting.options.keys()
    trial = {"pressure": 1} if open_umda and not {"pressure", "mu"} & setting.symbols.keys() else {}
    # A small λ may not allow the default pressure, nor an assumption any default.
    solution, tuner = Solution(setting.updated({**trial, "assume": None})), _Tuner(setting)
    refuse_missing("tune", solution.dynamics.missing[:1])
    given, operators, chosen = solution.question.formulas, solution.operators, dict[str, Any]()
    kind = operators.breeding.kind if operators else None
    free_pressure = bool(trial) or ("pressure" not in given and "mu" not in given)
    strongest = {"pressure": _strongest(setting, kind)} if kind and free_pressure else {}
    if setting.options.get("method") == "level-based" and strongest.get("pressure") == "lambda":
        strongest["pressure"] = 19  # enough for δ = 1, and small enough for any λ that G3 allows
    if operators and operators.chi is not None and "chi" not in given:
        chosen["chi"] = tuner.real("chi", (1, 0.3, 0.1, 0.02, 2, 4, 8), 50, **strongest)
    if solution.kind == "umda" and free_pressure:
        chosen["pressure"] = tuner.real("pressure", (8, 71, 3, 1), 10**4)
    lam = tuner.rate(**chosen, **strongest)[1]
    if strongest and lam and kind:
        chosen["pressure"] = (
            _for_paper(tuner, kind, chosen)
            if tuner._paper
            else tuner.mildest(kind, strongest["pressure"], lam, **chosen)
        )
        lam = tuner.rate(**chosen)[1] if tuner._paper else lam
    if lam and "lam" not in given:
        chosen["lam"] = lam
    best = tuner.rate(**chosen)[0]
    flatness = {name: {f: _ratio(tuner, chosen, name, f, best, kind) for f in FACTORS} for name in chosen}
    final = setting.updated(chosen)
    answer = Solution(final).answer()
    written = tuple(item for item in answer.read.formulas if item.name not in chosen)
    return Tuning(final, replace(answer, read=answer.read._replace(formulas=written)), chosen, flatness)


def _strongest(setting: Setting, kind: str) -> Any:
    """The largest pressure that the assumptions allow."""
    if not symbols_in(*read_question(setting).assumptions) & {symbol("pressure"), MU}:
        return _STRONGEST[kind]
    pressures: list[Any] = list(range(_MOST_ASSUMED, 1, -1))
    if kind == "linear-ranking":
        pressures = [k / 20 for k in range(40, 20, -1)]
    elif kind != "comma":  # whose pressure is at most λ
        pressures = [_STRONGEST[kind], *pressures]
    for pressure in pressures:
        with suppress(InputError):
            read_question(setting.updated({"pressure": pressure}))
            return pressure
    return _STRONGEST[kind]


def _for_paper(tuner: _Tuner, kind: str, chosen: dict[str, Any]) -> Any:
    """The paper's least λ moves with the pressure, so it is not held fixed."""
    pressures = [2] if kind == "linear-ranking" else [2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256]
    costs = [tuner.rate(**chosen, pressure=pressure)[0] for pressure in pressures]
    return next(pressure for pressure, cost in zip(pressures, costs, strict=True) if cost <= min(costs) + _NEARLY)


def _ratio(
    tuner: _Tuner, chosen: dict[str, Any], name: str, factor: float, best: float, kind: str | None
) -> float | None:
    value = Fraction(str(chosen[name])) * Fraction(str(factor))
    whole = name == "lam" or (name == "pressure" and kind == "tournament")
    cost = tuner.rate(**{**chosen, name: max(1, round(value)) if whole else value})[0]
    return round(math.exp(min(cost - best, 700)), 3) if cost < math.inf and best < math.inf else None
