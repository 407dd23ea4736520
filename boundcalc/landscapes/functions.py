"""A user's function of a tuple of bits, or a problem of IOHexperimenter's. What it returns is checked."""

from __future__ import annotations

import math
import numbers
import pickle
import sys
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq

from boundcalc.landscapes.bits import MISMATCH, TWO_READINGS, observed, watched_singly
from boundcalc.landscapes.by_points import ByPoints
from boundcalc.landscapes.ioh_problems import is_from_ioh, is_minimised, made_anew
from boundcalc.model.errors import InputError
from boundcalc.model.progress import Watch

Real: TypeAlias = int | float | Fraction  # which Python compares exactly
_DIGITS_AS_BITS = bytes.maketrans(b"01", b"\0\1")
UNNAMED = "your fitness function"
_CONVERT = "For numpy, start it with x = np.array(x); for a list or a string, convert x likewise."


class FitnessFunction:
    """A point is an int, whose binary digits are the bits. `n` is there if the function itself fixes it.

    The fitness is the function's value times its `sign`, which is -1 for a problem that is minimised.
    """

    def __init__(self, function: Callable[[Any], Any], watch: Watch) -> None:
        self._function: Callable[[Any], Any] | None = function
        self._watch = watch
        self._values: dict[int, list[Real]] = {}
        self._landscapes: dict[tuple[int, Fraction | None], ByPoints] = {}
        self.sign = -1 if isinstance(function, FitnessTable) and function.is_minimised else 1
        self.n: int | None = None
        self.named_optimum: float | None = None
        self._points = list[int]()
        name = getattr(function, "__name__", None)
        self.name = name if isinstance(name, str) and name != "<lambda>" else UNNAMED
        if is_from_ioh(function):
            self._read_ioh(made_anew(function))

    def __str__(self) -> str:
        return self.name

    @property
    def notes(self) -> list[str]:
        sentence = "is minimised, so each fitness shown is its negative. Only fitness_target is in its own values."
        return [f"{self.name} {sentence}"] if self.sign < 0 else []

    def __getstate__(self) -> dict[str, Any]:
        """A function that cannot be pickled leaves its values behind, if it has been enumerated."""
        try:
            pickle.dumps(self._function if self._values else None)
        except (AttributeError, TypeError, pickle.PicklingError):
            return vars(self) | {"_function": None}
        return vars(self)

    def alone(self) -> FitnessFunction:
        """Without the values that it keeps."""
        return FitnessFunction(self._callable(), self._watch)

    def _callable(self) -> Callable[[Any], Any]:
        if self._function is None:
            raise InputError(f"{self.name} was pickled as its values for one n", "Pass it again as fitness.")
        return self._function

    def _read_ioh(self, problem: Any) -> None:
        about = problem.meta_data
        self._function, self.sign = problem, -1 if is_minimised(problem) else 1
        self.name, self.n = f"ioh's {about.name} (instance {about.instance})", about.n_variables
        # Either may be missing or wrong.
        if abs(problem.optimum.y) < 1e300:
            self.named_optimum = self.sign * problem.optimum.y
        if len(problem.optimum.x) == self.n and set(problem.optimum.x) <= {0, 1}:
            self._points.append(int("".join(map(str, problem.optimum.x)), 2))

    def known_points(self, n: int) -> list[int]:
        """Those that are often optimal, and the one that ioh says is."""
        return [0, (1 << n) - 1, *self._points]

    def at(self, point: int, n: int) -> Real:
        return self._observed(point, n, _bits(point, n))[0]

    def _observed(self, point: int, n: int, bits: Iterable[int]) -> tuple[Real, set[str]]:
        """The fitness, and the doubts about how the function takes its argument."""
        function = self._callable()
        try:
            value, doubts = observed(function, bits)
        except Exception as error:
            message = f"{self.name} raised {type(error).__name__} at {_shown(point, n)}: {str(error)[:200]}"
            raise InputError(message, f"It must take any tuple of {n} bits. {_CONVERT}") from error
        if MISMATCH in doubts:
            message = (
                f"{self.name} compares x with a number, or x or a bit with a string, or looks in x for what is no bit"
            )
            raise InputError(message, f"It gets a tuple of the numbers 0 and 1. {_CONVERT}")
        if (number := _as_real(value)) is None:
            hint = "It must return one finite number. Give an infeasible point a low one."
            raise InputError(f"{self.name} returned {repr(value)[:60]} at {_shown(point, n)}", hint)
        return self.sign * number, doubts

    def confirm(self, point: int, n: int, value: Real) -> None:
        """Evaluate it again, and also on an array if it does something that has another meaning there."""
        again, doubts = self._observed(point, n, watched_singly(_bits(point, n)))
        if again != value:
            message = f"{self.name} gave two values at {_shown(point, n)}: {str(value)[:30]} and {str(again)[:30]}"
            raise InputError(message, "Give the function without its noise, and add noise='gaussian(1)' or its like.")
        if TWO_READINGS in doubts and self._differs_on_an_array(point, n, value):
            message = f"{self.name} gives one value for a tuple and another for an array, at {_shown(point, n)}"
            hint = "Start it with x = np.array(x), x = list(x) or x = tuple(x), whichever it is written for."
            raise InputError(message, hint)

    def _differs_on_an_array(self, point: int, n: int, value: Real) -> bool:
        """A function that has no value for an array is not meant for one, nor is any in a program without numpy."""
        if (numpy := sys.modules.get("numpy")) is None:
            return False
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            other = _as_real(self._callable()(numpy.array(list(_bits(point, n)))))
            may_overflow = not -(2**52) < value < 2**52
            return other is not None and not may_overflow and not math.isclose(other, value, rel_tol=1e-6, abs_tol=1e-9)
        return False

    def values(self, n: int) -> list[Real]:
        """Of all points. Each is evaluated twice, the second time in the opposite order."""
        if n not in self._values:
            found, count = [], 1 << n
            with self._watch("Evaluating the fitness") as progress:
                for point in range(count):
                    found.append(self.at(point, n))
                    progress(point, 2 * count)
                for point in reversed(range(count)):
                    self.confirm(point, n, found[point])
                    progress(2 * count - point, 2 * count)
            self._values[n] = found
        return self._values[n]

    def landscape(self, n: int, target: Fraction | None) -> ByPoints:
        if (n, target) not in self._landscapes:
            rising = sorted(set(self.values(n)))
            rank = {value: place for place, value in enumerate(rising)}
            top = len(rising) - 1 if target is None else rank.get(reached_at(target), bisect_left(rising, target))
            ranks, exact = [rank[value] for value in self.values(n)], list(map(as_fmpq, rising))
            with self._watch("Deriving the levels") as progress:
                self._landscapes[n, target] = ByPoints(n, exact, ranks, top, progress)
        return self._landscapes[n, target]


def reached_at(target: Fraction) -> Fraction:
    """The float 0.3 is a little below 3/10. Whoever writes both as 0.3 means the one to reach the other."""
    is_short_decimal = abs(target) < 2**53 and Fraction(repr(float(target))) == target
    return min(target, Fraction(float(target))) if is_short_decimal else target


def as_fmpq(value: Real) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def _bits(point: int, n: int) -> bytes:
    return f"{point:0{n}b}".encode().translate(_DIGITS_AS_BITS)


def _as_real(value: Any) -> Real | None:
    """One finite number, which may stand alone in a tuple as in DEAP, in a list or in an array."""
    if isinstance(value, (tuple, list)) and len(value) == 1:
        value = value[0]
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return value
    with suppress(ArithmeticError, AttributeError, TypeError, ValueError):  # NaN and the infinities have no ratio
        number = value.item() if hasattr(value, "shape") and math.prod(value.shape) == 1 else value
        if isinstance(number, numbers.Rational):
            return Fraction(int(number.numerator), int(number.denominator))
        if isinstance(number, (numbers.Real, Decimal)):
            return Fraction(*(number if hasattr(number, "as_integer_ratio") else float(number)).as_integer_ratio())
    return None


def _shown(point: int, n: int) -> str:
    bits = f"{point:0{n}b}"
    return f"x = {bits}" if n <= 60 else f"x = {bits[:40]}… ({n} bits)"


@dataclass(frozen=True)
class FitnessTable:
    """A function as a certificate holds it: its values as fractions, in the order of the points."""

    name: str
    values: Sequence[str]
    is_minimised: bool = False

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, bits: Sequence[int]) -> Fraction:
        if len(self.values) != 1 << len(bits):
            raise ValueError("its table has the wrong length")
        top, _, bottom = self.values[int("".join(map(str, bits)), 2)].partition("/")
        return Fraction(int(top), int(bottom or 1))
