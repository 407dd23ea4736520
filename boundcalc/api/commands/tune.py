"""`tune`: the λ, pressure and χ with the best guarantee, among those that were not given.

The search goes by a method's quick, unproven rating of a setting. It finds χ first, at the strongest pressure. Where
more pressure always helps, it then takes the least one that is within 1% of the limit, and elsewhere it searches for
the best. λ is the one that the method itself prefers. The chosen setting is solved anew, so its bound is proven.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from boundcalc.api.commands.solve import setting_of
from boundcalc.api.question.question import opened, read_question
from boundcalc.api.results.result import Result, with_symbols
from boundcalc.api.solution import Solution, algorithm_of
from boundcalc.components.selections.rule import SelectionRule
from boundcalc.formula.prose import figure
from boundcalc.formula.symbols import MU, symbol, symbols_in
from boundcalc.methods.method import Method, Rating
from boundcalc.model.errors import InputError, refuse_missing
from boundcalc.model.records import Declaration
from boundcalc.model.setting import OPTIONS, Setting
from boundcalc.numeric.floats import boundary, descend
from boundcalc.report import bounds, summary
from boundcalc.report.document import Block, Heading, Paragraph, Table

_LETTERS = {"lam": "λ", "chi": "χ"}
_FACTORS = (0.5, 0.8, 1.25, 2.0)
_UNIT = 1000  # χ, and UMDA's pressure, are searched in these parts
_FINE_UNIT, _COARSE_FROM = 10**8, 0.01  # for a χ below that
_HUGE_PRESSURE = 10**6
_ALL_OF_LAMBDA = "lambda"  # the pressure at which μ = 1
_AMPLE = 19  # a λ/μ that is enough for δ = 1, and below the least λ of any usual theorem
_MOST_ASSUMED = 64
_NEARLY, _FLAT = math.log(1.01), math.log(1.025)  # between neighbours that are so flat, a finer step gains under 1%


@dataclass(frozen=True, repr=False, eq=False)
class Tuning(Result):
    """`chosen` holds keywords for `solve`. `flatness` gives, for each of them, the estimated factor by which the
    guarantee changes when it alone is multiplied by 0.5, 0.8, 1.25 or 2; None where no bound applies."""

    chosen: dict[str, Any]
    flatness: dict[str, dict[float, float | None]]
    _method: Declaration

    def _document(self, hints: summary.Hints) -> list[Block]:
        entry = next(entry for entry in self._answer.entries if entry.method == self._method)
        answer = replace(self._answer, entries=(entry,), regime=None, offers=())
        best = self._best() if entry.bound.upper else []
        if self._has_details:
            return [*bounds.document(answer), *best, *self._reading()]
        fixed = {name: quantity for name, quantity in answer.parameters.items() if name not in self.chosen}
        *body, last = summary.document(replace(answer, parameters=fixed), hints)
        return [*body, *best, last]

    def _best(self) -> list[Block]:
        if not self.chosen:
            return [Paragraph("λ, the pressure and χ are all fixed, so there is nothing to tune.", is_flush=True)]
        flags = " ".join(f"{OPTIONS[name].flag} {value}" for name, value in self.chosen.items())
        header, rows = ("its estimated factor at", *[f"× {factor:g}" for factor in _FACTORS]), []
        for name, value in self.chosen.items():
            factors = ["none" if x is None else figure(x, digits=3) for x in self.flatness[name].values()]
            rows.append((f"{_LETTERS.get(name, name)} = {value}", *factors))
        scope = " at the least λ" if self._method.is_symbolic and "lam" in self.chosen else ""
        best = "least time that was found" if self._method.claim == "value" else "best guarantee"
        return [Heading(f"The {best}{scope} is at {flags}"), Table(header, rows)]

    def to_dict(self) -> dict[str, Any]:
        chosen = {OPTIONS[name].key: str(value) for name, value in self.chosen.items()}
        flatness = {OPTIONS[name].key: {f"{k:g}": x for k, x in row.items()} for name, row in self.flatness.items()}
        return super().to_dict() | {"tuning": {"chosen": chosen, "flatness": flatness}}


def tune(base: Any = None, /, **options: Any) -> Tuning:
    """The setting with the best guarantee. It takes what `solve` takes, and what is given stays fixed.

    It tunes the bound by your own theorem if you state one, else the exact time where the default answer has it, and
    else the sharp bound. `method` names another.
    """
    setting = opened(setting_of(base, options))
    unassumed = setting.updated({"assume": None})
    is_open = not {"pressure", "mu"} & {*setting.options, *setting.symbols}
    question = read_question(unassumed)
    searches_pressure = is_open and algorithm_of(question).pressure_can_be_too_high(question)
    # A small λ may not allow the default pressure, nor an assumption any default.
    is_noisy, is_trapped = "noise" in question.called, question.has_trap
    solution = Solution(
        unassumed.updated({"pressure": 1} if searches_pressure and not (is_noisy or is_trapped) else {})
    )
    solution.refuse_orders("tune")
    refuse_missing("tune", [x.name for x in solution.facts.missing[:1]])
    if not (uppers := [method for method in solution.methods if method.declaration.claim != "lower"]):
        raise InputError("tune needs an upper bound, and --method names none", "Leave --method out.")
    method = max(uppers, key=lambda method: (not method.is_blocked(solution.facts), method.tuning_rank))
    tuner, has_least_lambda = _Tuner(setting, method), method.declaration.is_symbolic
    is_open &= not {"pressure", "mu"} & solution.question.formulas.keys()
    given, operators, chosen = solution.question.formulas, solution.facts.operators, dict[str, Any]()
    rule = operators.reproduction.rule if operators and not is_noisy else None
    strongest = {"pressure": _strongest(setting, rule)} if rule and is_open and not is_trapped else {}
    if has_least_lambda and strongest.get("pressure") is _ALL_OF_LAMBDA:
        strongest["pressure"] = _AMPLE
    if operators and operators.chi is not None and "chi" not in question.formulas:
        chosen["chi"] = tuner.rate_of_mutation(float(solution.facts.parameters["chi"]), **strongest)
    whole = {"lam", "pressure"} if is_noisy or (rule and rule.pressures.are_whole) else {"lam"}
    if searches_pressure and "pressure" in whole:
        chosen |= tuner.tournament(chosen.get("chi"))
    elif searches_pressure:
        default = [float(solution.facts.parameters["pressure"])] if is_trapped and rule else []
        chosen["pressure"] = tuner.real("pressure", (*default, 8, 71, 3, 1), 10**4)
    lam = tuner.rate(**chosen, **strongest).lam
    if strongest and lam and rule and has_least_lambda:
        chosen["pressure"] = tuner.mildest_at_its_least_lambda(rule, **chosen)
        lam = tuner.rate(**chosen).lam
    elif strongest and lam and rule:
        chosen["pressure"] = tuner.mildest(rule, strongest["pressure"], lam, **chosen)
    if lam and "lam" not in given:
        chosen["lam"] = lam
    flatness = {name: {f: tuner.ratio(chosen, name, f, name in whole) for f in _FACTORS} for name in chosen}
    final = setting.updated(chosen)
    answer = Solution(final).answer()
    written = tuple(item for item in answer.read.formulas if item.name not in chosen)
    answer = replace(answer, read=answer.read._replace(formulas=written))
    return with_symbols(Tuning(final, answer, chosen, flatness, method.declaration), base, options)


def _strongest(setting: Setting, rule: SelectionRule) -> Any:
    """The largest pressure that the assumptions allow."""
    least, most, _ = rule.pressures
    strongest = _ALL_OF_LAMBDA if rule.truncates else most or _HUGE_PRESSURE
    if not symbols_in(*read_question(setting).assumptions) & {symbol("pressure"), MU}:
        return strongest
    pressures: list[float] = list(range(_MOST_ASSUMED, 1, -1))
    if most:
        pressures = [k / 20 for k in range(20 * most, 20 * least, -1)]
    elif not rule.truncates:
        pressures.insert(0, _HUGE_PRESSURE)
    for pressure in pressures:
        with suppress(InputError):
            read_question(setting.updated({"pressure": pressure}))
            return pressure
    return strongest


class _Tuner:
    """Searches for one parameter at a time. The keywords of its methods are the values of the others."""

    def __init__(self, setting: Setting, method: Method) -> None:
        self._setting, self._method = setting, method
        self._known: dict[Hashable, Rating] = {}
        self._memory: dict[Hashable, Any] = {}

    def rate(self, **changes: Any) -> Rating:
        """Rate a setting. The method remembers only the best one so far, so that its own search starts from there."""
        if (key := tuple(sorted(changes.items()))) not in self._known:
            memory, best = dict(self._memory), min((x.logarithm for x in self._known.values()), default=math.inf)
            try:
                self._known[key] = Solution(self._setting.updated(changes), memory).rating(self._method)
            except InputError:
                self._known[key] = Rating()
            self._memory = memory if self._known[key].logarithm < best else self._memory
        return self._known[key]

    def cost(self, **changes: Any) -> float:
        """The logarithm of the estimated bound, which is infinite where none applies."""
        return self.rate(**changes).logarithm

    def real(self, name: str, starts: tuple[float, ...], most: float, unit: int = _UNIT, **others: Any) -> str:
        """The best value of a real parameter, in two digits. It is searched in parts of 1/unit."""

        def text(parts: float) -> str:
            return f"{float(f'{parts / unit:.2g}'):g}"

        def cost(parts: int) -> float:
            return self.cost(**others, **{name: text(parts)})

        parts = [round(start * unit) for start in starts if start <= most] or [1]
        valleys = [next((p for p in parts if cost(p) < math.inf), parts[0])]
        if self._method.declaration.claim == "value":  # on Cliff, both a low and a high χ beat those between them
            parts.sort()
            valleys += [p for k, p in enumerate(parts) if p == min(parts[max(k - 1, 0) : k + 2], key=cost)]
        best = min((descend(cost, start, 1, int(most * unit), (1.6, 1.25)) for start in valleys), key=cost)
        is_flat = max(cost(round(best * 1.25)), cost(round(best / 1.25))) < cost(best) + _FLAT
        return text(best if is_flat else descend(cost, best, 1, int(most * unit), (1.08,)))

    def rate_of_mutation(self, start: float, **others: Any) -> str:
        """The best χ. A weak selection needs a tiny one, which a second, finer search finds."""
        chi = self.real("chi", (start, 1, 0.3, 0.1, 0.02, 2, 4, 8), 50, **others)
        if self.cost(**others, chi=chi) < math.inf and float(chi) >= _COARSE_FROM:
            return chi
        finer = self.real("chi", (float(chi), 5e-3, 1e-3, 2e-4, 4e-5, 1e-5, 1e-6), 50, _FINE_UNIT, **others)
        return finer if self.cost(**others, chi=finer) < self.cost(**others, chi=chi) else chi

    def tournament(self, chi: str | None) -> dict[str, Any]:
        """The best tournament size, where a larger one is more often disturbed by noise, or won by a deceptive point.

        The search starts from the default size. If χ is open too, it is chosen again for the new size.
        """
        chosen: dict[str, Any] = {} if chi is None else {"chi": chi}
        default = Solution(self._setting.updated({**chosen, "assume": None})).facts.parameters.get("pressure")
        if default is None or self.cost(**chosen) == math.inf:
            return {}
        self._known[tuple(sorted({**chosen, "pressure": int(default)}.items()))] = self.rate(**chosen)
        size = descend(lambda size: self.cost(**chosen, pressure=size), int(default), 2, _HUGE_PRESSURE, (2, 1.3, 1.1))
        if chi is None or size == int(default):
            return {"pressure": size}
        return {"pressure": size, "chi": self.rate_of_mutation(float(chi), pressure=size)}

    def mildest(self, rule: SelectionRule, strongest: Any, lam: int, **others: Any) -> Any:
        """More pressure always helps, so this is the least one whose guarantee is within 1% of the limit."""
        most = lam if strongest is _ALL_OF_LAMBDA else strongest
        goal = self.cost(**others, lam=lam, pressure=most) + _NEARLY

        def short(pressure: float) -> int | str:
            return f"{pressure:.3g}" if rule.pressures.most else min(most, int(float(f"{math.ceil(pressure):.2g}")))

        found = boundary(lambda k: self.cost(**others, lam=lam, pressure=short(k)) <= goal, float(most), 1, 9)
        return most if found == most else short(found)

    def mildest_at_its_least_lambda(self, rule: SelectionRule, **others: Any) -> int:
        """As `mildest`, for a bound whose least λ moves with the pressure, so that λ cannot be held fixed."""
        pressures = [rule.pressures.most] if rule.pressures.most else [2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256]
        costs = [self.cost(**others, pressure=pressure) for pressure in pressures]
        return next(pressure for pressure, cost in zip(pressures, costs, strict=True) if cost <= min(costs) + _NEARLY)

    def ratio(self, chosen: dict[str, Any], name: str, factor: float, is_whole: bool) -> float | None:
        """The factor by which the guarantee changes when one of the chosen values is multiplied by `factor`."""
        best, value = self.cost(**chosen), Fraction(str(chosen[name])) * Fraction(str(factor))
        cost = self.cost(**{**chosen, name: max(1, round(value)) if is_whole else value})
        return round(math.exp(min(cost - best, 700)), 3) if cost < math.inf and best < math.inf else None
