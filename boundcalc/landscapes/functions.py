"""A user's function of a tuple of bits, or a problem of IOHexperimenter's, as a fitness that can be trusted.

The levels are only as right as the function's values, so `FitnessFunction` checks them: each must be one finite number,
and the same when it is evaluated again. The argument is a tuple that sees when the function takes it for an array or a
string. A problem of ioh is made anew, so that the user's own keeps its state and its log.

>>> FitnessFunction(lambda x: 9 if x == [0, 0] else sum(x)).values(2)
[9, 1, 1, 2]
"""

from __future__ import annotations

import math
import numbers
import pickle
import sys
import warnings
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from types import FrameType
from typing import Any, TypeAlias

from flint import arb, fmpq

from boundcalc.landscapes.landscape import ByPoints, Landscape
from boundcalc.model.errors import InputError
from boundcalc.model.progress import watched
from boundcalc.simulation.core import Score
from boundcalc.simulation.fitness import Fitness, Rated

Real: TypeAlias = int | float | Fraction  # which Python compares exactly

UNNAMED = "your fitness function"
_CONVERT = "For numpy, start it with x = np.array(x); for a list or a string, convert x likewise."
_DIGITS_AS_BITS = bytes.maketrans(b"01", b"\0\1")
_REMEMBERED_BITS = 10**8
_DOUBTS: ContextVar[set[str]] = ContextVar("doubts")
_entry = tuple.__getitem__  # looked up once, as a function may ask for each bit
_MISMATCH, _TWO_READINGS = "mismatch", "two readings"


class FitnessFunction:
    """A checked function, and the values and landscapes that were found of it.

    A point is an int, whose binary digits are the bits. `n` is there if the function itself fixes it. The fitness is
    the function's value times its `sign`, which is -1 for a problem that is minimised.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function: Callable[[Any], Any] | None = function
        self._values: dict[int, list[Real]] = {}
        self._landscapes: dict[tuple[int, Fraction | None], ByPoints] = {}
        self.sign = -1 if isinstance(function, FitnessTable) and function.is_minimised else 1
        self.n: int | None = None
        self.named_optimum: float | None = None
        self._points = list[int]()
        name = function.name if isinstance(function, FitnessTable) else getattr(function, "__name__", None)
        self.name = name if isinstance(name, str) and name != "<lambda>" else UNNAMED
        if any(kind.__module__.partition(".")[0] == "ioh" for kind in type(function).__mro__):
            self._read_ioh(_made_anew(function))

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
        """A copy without the values that this one keeps."""
        return FitnessFunction(self._callable())

    def _callable(self) -> Callable[[Any], Any]:
        if self._function is None:
            raise InputError(f"{self.name} was pickled as its values for one n", "Pass it again as fitness.")
        return self._function

    def _read_ioh(self, problem: Any) -> None:
        about = problem.meta_data
        self._function, self.sign = problem, -1 if _is_minimised(problem) else 1
        self.name, self.n = f"ioh's {about.name} (instance {about.instance})", about.n_variables
        # Either may be missing or wrong.
        if abs(problem.optimum.y) < 1e300:
            self.named_optimum = self.sign * problem.optimum.y
        if len(problem.optimum.x) == self.n and set(problem.optimum.x) <= {0, 1}:
            self._points.append(int("".join(map(str, problem.optimum.x)), 2))

    def known_points(self, n: int) -> list[int]:
        """The points that are often optimal, and the one that ioh says is."""
        return [0, (1 << n) - 1, *self._points]

    def at(self, point: int, n: int) -> Real:
        return self._observed(point, n, _bits(point, n))[0]

    def _observed(self, point: int, n: int, bits: Iterable[int]) -> tuple[Real, set[str]]:
        """The fitness, and the doubts about how the function takes its argument."""
        function, earlier = self._callable(), _DOUBTS.set(doubts := set[str]())
        try:
            value = function(Bits(bits))
        except Exception as error:
            message = f"{self.name} raised {type(error).__name__} at {_shown(point, n)}: {str(error)[:200]}"
            raise InputError(message, f"It must take any tuple of {n} bits. {_CONVERT}") from error
        finally:
            _DOUBTS.reset(earlier)
        if _MISMATCH in doubts:
            fault = "compares x with a number, or x or a bit with a string, or looks in x for what is no bit"
            raise InputError(f"{self.name} {fault}", f"It gets a tuple of the numbers 0 and 1. {_CONVERT}")
        if (number := _as_real(value)) is None:
            hint = "It must return one finite number. Give an infeasible point a low one."
            raise InputError(f"{self.name} returned {repr(value)[:60]} at {_shown(point, n)}", hint)
        return self.sign * number, doubts

    def confirm(self, point: int, n: int, value: Real) -> None:
        """Evaluate a point again, and also as an array if the function might mean something else for one."""
        again, doubts = self._observed(point, n, map((_Bit(0), _Bit(1)).__getitem__, _bits(point, n)))
        if again != value:
            message = f"{self.name} gave two values at {_shown(point, n)}: {str(value)[:30]} and {str(again)[:30]}"
            raise InputError(message, "Give the function without its noise, and add noise='gaussian(1)' or its like.")
        if _TWO_READINGS in doubts and self._differs_on_an_array(point, n, value):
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
        """The fitness of all points. Each is evaluated twice, the second time in the opposite order."""
        if n not in self._values:
            found, count = [], 1 << n
            with watched("Evaluating the fitness") as progress:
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
            with watched("Deriving the levels") as progress:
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

    def __call__(self, bits: Sequence[int]) -> Fraction:
        if len(self.values) != 1 << len(bits):
            raise ValueError("its table has the wrong length")
        top, _, bottom = self.values[int("".join(map(str, bits)), 2)].partition("/")
        return Fraction(int(top), int(bottom or 1))


# The function as the simulator takes it.


class LookedUp(Fitness):
    """The fitness from a landscape, whose points are the strings themselves or else their numbers of ones."""

    def __init__(self, landscape: Landscape, counts_ones: bool) -> None:
        self._ranks, self._levels, self._counts_ones = landscape.ranks, landscape.levels, counts_ones
        self._values = [float(arb(value)) for value in landscape.values]

    def rate(self, members: Sequence[int]) -> Rated:
        points = list(map(int.bit_count, members)) if self._counts_ones else members
        ranks = list(map(self._ranks.__getitem__, points))
        return ranks, ranks if self._levels is self._ranks else list(map(self._levels.__getitem__, points))

    def as_floats(self, scores: Sequence[Score]) -> Sequence[float]:
        return list(map(self._values.__getitem__, scores))


class BlackBox(Fitness):
    """A function whose levels are not known, so each value up to the `target` stands for its own level.

    Many offspring are copies, so recent values are kept. One of each batch is evaluated again, as a test.
    """

    def __init__(self, function: FitnessFunction, n: int) -> None:
        self._function, self._n, self._known = function.alone(), n, dict[int, Real]()
        self.cost = 3 + n / 25
        self.target: Real = math.inf

    def rate(self, members: Sequence[int]) -> Rated:
        known, n = self._known, self._n
        if len(known) * (n + 1000) > _REMEMBERED_BITS:
            known.clear()
        for member in members:
            if member not in known:
                known[member] = self._function.at(member, n)
        self._function.confirm(members[0], n, known[members[0]])
        scores: list[Score] = list(map(known.__getitem__, members))
        levels: list[Score] = scores if max(scores) <= self.target else [min(x, self.target) for x in scores]
        return scores, levels


# The tuple that a user's function gets. It sees when the function takes it for something else.
#
# Python lets code for lists, strings and arrays run on a tuple, and gives it another meaning without an error:
#
#     x == [0, 0]            is False for every tuple. Here the entries are compared, which is what was meant.
#     x == 1, x[0] == "1"    do not depend on a tuple's entries. That is a `_MISMATCH`.
#     x + x, 2*x, x == y     work entry by entry on an array. They have `_TWO_READINGS`, which the caller must compare.
#
# Slices, concatenations and repetitions of it are of the same kind.


def _doubt(kind: str) -> None:
    """Record a doubt about the running function. It is not raised, as the function could catch that."""
    _DOUBTS.get(set()).add(kind)


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Bits, Any], Any]:
    def method(self: Bits, other: Any) -> Any:
        if isinstance(other, (tuple, list)):
            if other and isinstance(other[0], str):
                _doubt(_MISMATCH)
            elif len(other) == len(self):
                _doubt(_TWO_READINGS)
            return compare(self, tuple(other))
        if isinstance(other, (numbers.Number, Collection)) and not hasattr(other, "__array__"):
            _doubt(_MISMATCH)
        return NotImplemented  # An array compares entry by entry, as it does with any tuple.

    return method


def _search(search: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Bits, entry: Any, *ends: int) -> Any:
        if isinstance(entry, (str, bytes, tuple, list)):
            _doubt(_MISMATCH)
        return search(self, entry, *ends)

    return method


def _joined(left: Any, right: Any) -> Any:
    if not (isinstance(left, tuple) and isinstance(right, tuple)):
        return NotImplemented
    if len(left) == len(right):
        _doubt(_TWO_READINGS)
    return Bits((*left, *right))


class _Bit(int):
    """A bit that sees it too when it is compared with a string. It is slower, so only the second evaluation has it."""

    __slots__ = ()
    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, (str, bytes)):
            _doubt(_MISMATCH)
        return int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other


class Bits(tuple[int, ...]):
    """A tuple of zeros and ones, which has the hash of a plain one."""

    __slots__ = ()
    __hash__ = tuple.__hash__
    __eq__, __ne__ = _comparison(tuple.__eq__), _comparison(tuple.__ne__)
    __lt__, __le__ = _comparison(tuple.__lt__), _comparison(tuple.__le__)
    __gt__, __ge__ = _comparison(tuple.__gt__), _comparison(tuple.__ge__)
    __contains__, count, index = _search(tuple.__contains__), _search(tuple.count), _search(tuple.index)

    def __getitem__(self, place: Any) -> Any:
        return Bits(_entry(self, place)) if type(place) is slice else _entry(self, place)

    def __add__(self, other: Any) -> Any:
        return _joined(self, other)

    def __radd__(self, other: Any) -> Any:
        return _joined(other, self)

    def __mul__(self, times: Any) -> Any:
        if not isinstance(times, numbers.Integral):
            return NotImplemented
        _doubt(_TWO_READINGS)
        return Bits(tuple(self) * int(times))

    __rmul__ = __mul__


# The problems of IOHexperimenter. Each evaluation counts in a problem's state and log, so a new one is evaluated.
#
# ioh can neither copy a problem nor restore its state. It can only make another by the same name. That is the same
# function for its own problems. A wrapped one's name stands for whichever function was wrapped last, so the new problem
# serves only if it is seen to call the same one.


def _is_minimised(problem: Any) -> bool:
    return bool(problem.meta_data.optimization_type.name == "MIN")


def _made_anew(problem: Any) -> Any:
    """The same problem on bits, with a state of its own and no logger."""
    if not hasattr(problem, "meta_data") or not hasattr(problem, "bounds"):
        raise InputError("this object of ioh is no problem", "Pass one from ioh.get_problem.")
    about, bounds = problem.meta_data, problem.bounds
    kinds = " ".join(kind.__name__ for kind in type(problem).__mro__)
    if "Integer" not in kinds or set(bounds.lb) != {0} or set(bounds.ub) != {1}:
        hint = "Take one with problem_class=ioh.ProblemClass.PBO, or give it the bounds 0 and 1."
        raise InputError(f"ioh's {about.name} is no problem on bits", hint)
    if hasattr(problem, "step"):
        message = f"ioh's {about.name} is dynamic, so it has no fixed fitness"
        raise InputError(message, "The levels need one that stays the same. Pass a static problem or a function.")
    if problem.problems.get(about.problem_id) == about.name:
        new = problem.create(about.problem_id, about.instance, about.n_variables)
        if _is_minimised(new) != _is_minimised(problem):
            new.invert()
        if _definition(new) == _definition(problem) and ("Wrapped" not in kinds or _wrap_the_same(new, problem)):
            return new
    sign, target = ("-", " It is minimised, so negate fitness_target too.") if _is_minimised(problem) else ("", "")
    raise InputError(
        f"ioh's {about.name} cannot be copied to spare its log, as it is not what ioh now makes by that name",
        f"Make a second one without a logger, and pass fitness=lambda x: {sign}second(list(x)),"
        f" n={about.n_variables}.{target}",
    )


def _definition(problem: Any) -> tuple[object, ...]:
    """All that ioh shows of what a problem computes. The optimum is that of the instance that it was made with."""
    constraints = [problem.constraints[place] for place in range(problem.constraints.n())]
    penalties = [(type(c), c.enforced, c.weight, c.exponent) for c in constraints]
    return type(problem), list(problem.optimum.x), repr(problem.optimum.y), penalties


def _wrap_the_same(new: Any, problem: Any) -> bool:
    """A built-in function such as `sum` cannot be watched, and so is not shown to be the same."""
    point = list(problem.state.current.x) if problem.state.evaluations else [0] * problem.meta_data.n_variables
    with ThreadPoolExecutor(1) as thread:  # whose profiler is ours to set
        calls = thread.submit(_calls_of, new, point).result()
        return bool(calls) and thread.submit(_calls_of, problem, point, len(calls)).result() == calls


def _calls_of(problem: Any, point: list[int], most: int | None = None) -> list[tuple[object, str]]:
    """The code and the variables of each Python function that an evaluation calls.

    At the `most`-th call it is broken off, which is before ioh counts or logs it.
    """
    calls, here = list[tuple[object, str]](), sys._getframe()

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_back is here:
            calls.append((frame.f_code, repr(dict(frame.f_locals))))
            if len(calls) == most:
                raise InterruptedError

    with suppress(Exception):  # A fault of the function shows once it is evaluated in earnest.
        sys.setprofile(watch)
        try:
            problem(point)
        finally:
            sys.setprofile(None)
    return calls
