"""The figures: an answer's levels with the runs of a check, and a sweep. Each has a title that says what it is of.

They use matplotlib's objects only, so no backend or global setting is touched, and matplotlib is imported only when a
figure is made. A bound has its method's colour and marker. An upper one is solid, a lower one is dashed and hollow, and
one that the runs do not test is pale and dotted. What was simulated is black, and an arrow marks a lower limit.

>>> side = PlottedSide("window", place=3, which="lower", values=[900, None], is_untested=True)
>>> side.label, side.style["linestyle"]
('window lower bound, not tested', ':')
"""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, cycle, groupby
from pathlib import PurePath
from textwrap import wrap
from typing import Any, Literal, NamedTuple

from boundcalc.model.errors import BoundcalcError, InputError
from boundcalc.model.records import (
    OUR_RATE,
    Answer,
    DerivedLevel,
    LevelCurves,
    ObservedLevel,
    Simulation,
    SweepRow,
    called,
)
from boundcalc.report import bounds, reading
from boundcalc.report.document import printable

KINDS = ("png", "svg", "pdf")
# No bound has these colours.
_BROWN = "#8C6D31"
_PARTS = ({"color": "0.45", "linestyle": "-", "marker": "o"}, {"color": _BROWN, "linestyle": "--", "marker": "s"})
_LARGEST = 1e250  # past it, the logarithms of the values are drawn
# The colours stay apart for colour-blind readers, and the markers in grey.
_LOOKS = (
    ("#5D3A9B", "P"),
    ("#0072B2", "o"),
    ("#D55E00", "s"),
    ("#009E73", "D"),
    ("#CC79A7", "p"),
    ("#56B4E9", "X"),
    ("#E69F00", "h"),
    ("#B2182B", "."),
)
_ARROW = [(0, 0), (-0.35, 0), (0.35, 0), (0, 0), (0, 1), (-0.25, 0.65), (0, 1), (0.25, 0.65), (0, 1)]  # from its foot
_INTERVAL = {"color": "black", "linewidth": 0.6, "alpha": 0.5}
_MEAN = "simulated mean, 99% interval"
_HEIGHT = 4.7  # inches
_STEPS = 200  # of a curve
_MANY = 40  # points, past which the markers are small


def kind_of(path: Any) -> str:
    """The file format that a path's ending asks for. Any but png, svg and pdf is refused."""
    kind = PurePath(str(path)).suffix.lower().lstrip(".")
    if kind not in KINDS:
        raise InputError(f"cannot plot to {path}", "End the name with .png, .svg or .pdf.")
    return kind


def new_figure(inches: float = _HEIGHT) -> Any:
    """An empty figure of this height, which shows itself in Jupyter."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        hint = 'Run pip install ".[plot]" in the clone, or pip install matplotlib.'
        raise BoundcalcError("plots need matplotlib", hint) from None

    class Shown(Figure):
        def _repr_png_(self) -> bytes:
            return saved(self, "png", dpi=110)

    return Shown(figsize=(5.5, inches), layout="constrained")


def titled(figure: Any, subjects: Iterable[str | None], given: Iterable[str]) -> Any:
    """The figure under a title: the algorithm with its problem, then n, then the other `given` phrases.

    A sweep has a subject for each point. The title has the words that they share, and a gap for the others.
    """
    first, *others = [(subject or "a process").split() for subject in subjects]
    shared = " ".join(word for word, _ in groupby(x if all(x in other for other in others) else "…" for x in first))
    whole = ", ".join(x.replace(" ", "\N{NBSP}") for x in sorted(given, key=lambda x: not x.startswith("n = ")))
    lines = [*wrap(shared[0].upper() + shared[1:], 64), *wrap(whole, 64, max_lines=2, placeholder=" …")]
    figure.suptitle("\n".join(map(printable, lines)), fontsize="medium", parse_math=False)
    return figure


def saved(figure: Any, kind: str, dpi: int = 300) -> bytes:
    """The figure as the contents of a file of this kind."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # publishers refuse Type 3 fonts
        figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


class _Panel:
    """Labelled axes, with a logarithmic scale if some of the `values` is not 0.

    They lie `along` the y or the x axis, which has the `label`, and the other axis has the label `across`. Where the
    values are past the floats, by being huge or tiny, their logarithms are drawn on a linear scale.
    """

    def __init__(self, axes: Any, across: str, label: str, values: Sequence[Any] = (), along: str = "y") -> None:
        self.axes, self._takes_logarithms = axes, any(y and not 1 / _LARGEST <= y <= _LARGEST for y in values)
        (axes.set_xlabel if along == "y" else axes.set_ylabel)(printable(across), parse_math=False)
        axes.set(**{f"{along}label": f"log10 of {label}" if self._takes_logarithms else label})
        axes.grid(alpha=0.25, linewidth=0.5)
        axes.spines[["top", "right"]].set_visible(False)
        if any(values) and not self._takes_logarithms:
            axes.set(**{f"{along}scale": "log"})

    def heights(self, values: Iterable[Any], gap: float = math.nan) -> list[float]:
        """Where to draw these values. None and 0 leave a `gap`, or with the gap 0 run off a logarithmic scale."""
        import mpmath

        scaled = mpmath.log10 if self._takes_logarithms else float
        return [float(scaled(y)) if y is not None and y > 0 else gap for y in values]

    def marks(self, points: Sequence[tuple[float, Any]], label: str, **style: Any) -> None:
        """Mark these values. If they are 0, the scale has no place for them, so they stand on the lower edge."""
        if points:
            xs, ys = zip(*points, strict=True)
            style |= {} if any(ys) else {"transform": self.axes.get_xaxis_transform(), "clip_on": False}
            self.axes.plot(xs, self.heights(ys, 0), label=label, color="black", linestyle="", fillstyle="none", **style)

    def close(self, xs: Sequence[float]) -> None:
        """Fix the view and add the legend."""
        axes = self.axes
        axes.update_datalim([(min(xs), 1), (max(xs), 1)], updatey=False)  # so that gaps at the ends show
        axes.margins(y=0.1)  # for the arrows
        axes.autoscale_view()
        if axes.get_legend_handles_labels()[0]:
            below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.5}
            axes.legend(frameon=False, ncols=2, fontsize="small", handlelength=2.6, labelspacing=0.8, **below)


# An answer's figure, and its panels of the levels


def of_an_answer(
    answer: Answer, curves: LevelCurves | None, simulation: Simulation | None = None, sides: Sequence[PlottedSide] = ()
) -> Any:
    """The figure of an answer, with those panels for which something is known.

    From the top, they are the runs, what each level costs, how likely it is left, and how many flips that needs. The
    levels' axes come first in the figure's list.
    """
    derived, observed, unit = answer.levels, simulation.levels if simulation else (), bounds.unit(answer)
    heights = [inches for inches, has in ((2.4, curves), (2.4, derived or observed), (1.1, derived)) if has]
    figure = above = below = new_figure((_HEIGHT if simulation else 1.8) + sum(heights))
    if simulation and heights:
        above, below = figure.subfigures(2, height_ratios=(_HEIGHT - 0.8, sum(heights)))
    are_alike = not curves or curves.are_ordered
    panels = (
        below.subplots(len(heights), sharex=are_alike, squeeze=False, height_ratios=heights)[:, 0] if heights else []
    )
    if curves:
        _costs(panels[0], curves, unit)
    if derived or observed:
        x_label = "level" if derived or observed[0].level is not None else "fitness"
        _upgrade_probabilities(panels[int(bool(curves))], x_label, derived[:-1], observed)
    if derived:
        axes = _Panel(panels[-1], "level", "flips needed").axes
        axes.stairs([row.flips for row in derived[:-1]], [row.level - 0.5 for row in derived], fill=True, color="0.55")
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_major_locator().set_params(integer=True)
    for axes in panels if are_alike else ():
        axes.label_outer()
    if simulation:
        _runs(above.add_subplot(), simulation, sides, unit)
    return titled(figure, [answer.subject], reading.phrases(answer.read))


def _costs(axes: Any, curves: LevelCurves, unit: str) -> None:
    """Draw what each level adds to the bound."""
    along = "level" if curves.are_ordered else "level, numbered by cases and not by fitness"
    panel = _Panel(axes, along, f"{unit} in the bound", [y for ys in curves.parts.values() for y in ys])
    size = 4 if len(curves.levels) <= _MANY else 1.5
    axes.xaxis.get_major_locator().set_params(integer=True)
    for (name, ys), style in zip(curves.parts.items(), cycle(_PARTS), strict=False):
        if any(ys):
            axes.plot(list(map(float, curves.levels)), panel.heights(ys), label=name, markersize=size, **style)
    axes.legend(frameon=False)


def _upgrade_probabilities(
    axes: Any, x_label: str, derived: Sequence[DerivedLevel], observed: Sequence[ObservedLevel]
) -> None:
    """Draw the proven s_j, and the observed ones with their intervals."""
    import mpmath

    proven = [mpmath.mpf(row.s) for row in derived]
    panel = _Panel(axes, x_label, "chance to go up", [*proven, *[row.high for row in observed]])
    if derived:
        style = {"color": _BROWN, "markersize": 4 if len(derived) <= _MANY else 1.5}
        axes.plot([row.level for row in derived], panel.heights(proven), "D-", label="$s_j$, proven", **style)
    if observed:
        places = [float(row.fitness) if row.level is None else row.level for row in observed]
        lows, highs = panel.heights(row.low or row.high for row in observed), panel.heights(r.high for r in observed)
        axes.vlines(places, lows, highs, **_INTERVAL)
        axes.plot(places, panel.heights(r.chance for r in observed), "k^", markersize=3, label="observed, 99% interval")
        if from_zero := [(x, high) for x, high, row in zip(places, highs, observed, strict=True) if not row.low]:
            edge, _ = axes.set_ylim(axes.get_ylim())
            axes.vlines([x for x, _ in from_zero], edge, [high for _, high in from_zero], **_INTERVAL)
        if never := [x for x, row in zip(places, observed, strict=True) if not row.low and not row.chance]:
            axes.plot(never, [edge] * len(never), "v", color="black", markersize=4, clip_on=False, label="observed 0")
    axes.legend(frameon=False)


# Bounds on E[T] beside simulations


class PlottedSide(NamedTuple):
    """One side of a bound at each point, with None where it does not apply. `place` is its method's in the registry."""

    key: str
    place: int
    which: Literal["upper", "lower", "value"]
    values: Sequence[Any]
    is_untested: bool = False
    assumes: tuple[str, ...] = ()
    distribution: Callable[[float], float] | None = None  # P(T ≤ t), where that is known too

    @property
    def label(self) -> str:
        proviso = f", assuming {', '.join(map(called, self.assumes))}" if self.assumes else ""
        name = "exact time" if self.which == "value" else f"{self.key} {self.which} bound"
        return f"{name}{proviso}" + (", not tested" if self.is_untested else "")

    @property
    def style(self) -> dict[str, Any]:
        colour, marker = _LOOKS[self.place % len(_LOOKS)]
        style: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "-", "linewidth": 1.3}
        if self.which == "lower":
            style |= {"linestyle": "--", "markerfacecolor": "white"}
        return style | {"linestyle": ":", "alpha": 0.45} if self.is_untested else style


def sweep(name: str, xs: Sequence[Any], sides: Sequence[PlottedSide], rows: Sequence[SweepRow], unit: str) -> Any:
    """The figure of the bounds and the simulated means along a sweep. A bound with both sides has a band.

    `xs` are numbers in rising order, or else names, whose points are not joined.
    """
    numeric = all(isinstance(x, (int, float)) for x in xs)
    places = list(xs) if numeric else list(range(len(xs)))
    values = [*(y for side in sides for y in side.values), *(row.mean_at_least for row in rows)]
    figure = new_figure()
    panel = _Panel(figure.add_subplot(), name, unit, values)
    axes, uppers = panel.axes, {side.key: side for side in sides if side.which == "upper"}
    axes.set_title(_our_choices(name, rows), fontsize="small")
    for side in sides:
        heights = panel.heights(side.values)
        style = side.style if numeric else side.style | {"linestyle": ""}
        axes.plot(places, heights, label=side.label, markersize=4.5 if len(xs) <= _MANY else 1.5, **style)
        if side.which == "lower" and side.key in uppers:
            band = places, heights, panel.heights(uppers[side.key].values)
            axes.vlines(*band, color=style["color"], linewidth=1 if numeric else 6, alpha=0.4)
            if numeric:
                axes.fill_between(*band, color=style["color"], alpha=0.25, linewidth=0)
    simulated = [(x, row) for x, row in zip(places, rows, strict=True) if row.mean_at_least is not None]
    _means(panel, [(x, row) for x, row in simulated if row.mean])
    panel.marks([(x, 0) for x, row in simulated if row.mean == 0], "T = 0 in every run", marker="v")
    cut_off = [(x, row.mean_at_least) for x, row in simulated if row.mean is None]
    arrows = {"marker": _ARROW, "markersize": 20 if len(cut_off) <= _MANY else 10}
    panel.marks([(x, y) for x, y in cut_off if y], "runs cut off: their mean is higher", **arrows)
    panel.marks([(x, y) for x, y in cut_off if not y], "cut off before a generation", **arrows)
    if not numeric:
        axes.set_xticks(places, [printable(str(x)) for x in xs], parse_math=False)
    elif min(xs) > 0 and max(xs) >= 20 * min(xs):
        axes.set_xscale("log")
        axes.tick_params(axis="x", which="minor", labelbottom=False)  # they would overlap
    panel.close(places)
    return figure


def _our_choices(name: str, rows: Sequence[SweepRow]) -> str:
    """Sentences on what we let differ between the curves or along them, although the user did not ask for it."""
    sentences = []
    if any(row.lam and row.sharp_lambda and row.lam.value != row.sharp_lambda.value for row in rows):
        sentences.append("Each bound is at its own λ.")
    if name != "pressure" and len({row.pressure.value for row in rows if row.pressure}) > 1:
        sentences.append("The pressure differs from point to point.")
    if any(reason.summary == OUR_RATE for row in rows for reason in row.reasons):
        sentences.append("χ was chosen for each point.")
    return " ".join(sentences)


def _means(panel: _Panel, points: Sequence[tuple[float, SweepRow]]) -> None:
    """Draw the simulated means with their intervals. A single run has none."""
    panel.marks([(x, row.mean) for x, row in points if row.ci_high is None], "a single run", marker="x")
    if spread := [(x, row) for x, row in points if row.ci_high is not None]:
        means = panel.heights([row.mean for _, row in spread])
        lows = panel.heights([row.ci_low for _, row in spread], gap=0)
        highs = panel.heights([row.ci_high for _, row in spread])
        errors = [[abs(a - b) for a, b in zip(means, ends, strict=True)] for ends in (lows, highs)]
        style = {"color": "black", "markersize": 4, "elinewidth": 1, "capsize": 2}
        panel.axes.errorbar([x for x, _ in spread], means, errors, fmt="^", label=_MEAN, **style)


def _runs(axes: Any, simulation: Simulation, sides: Sequence[PlottedSide], unit: str) -> None:
    """Draw the share of all runs that had finished by each time, beside their mean and the bounds on it.

    If runs were cut off, the curve stays below 1 and ends with the longest run, as nothing is known beyond. A time of 0
    has no place on the scale, so it is marked on the left edge.
    """
    runs, (low, high) = sorted(simulation.times, key=lambda run: (run.time, not run.finished)), simulation.ci
    values = [*(side.values[0] for side in sides), *(run.time for run in runs), high]
    panel = _Panel(axes, "share of the runs finished", f"T in {unit}", values, along="x")
    whose = "the slowest process" if simulation.process == "slowest" else "the algorithm"
    axes.set_title(f"Runs of {whose} at λ = {simulation.lam:.7g}. The bounds are on their mean.", fontsize="small")
    for side in sides:
        axes.axvline(*panel.heights(side.values), label=side.label, markersize=4.5, clip_on=False, **side.style)
    xs = panel.heights((run.time for run in runs), gap=0)
    shares = [0, *(count / len(runs) for count in accumulate(int(run.finished) for run in runs))]
    ends = [x for x in panel.heights([*values, low]) if not math.isnan(x)] or [1]
    last = max(ends) if shares[-1] == 1 else max(xs, default=0)
    axes.step([0, *xs, last], [*shares, shares[-1]], "k", where="post", label=f"the runs, {len(runs)} in all")
    for side in sides:
        if side.distribution and (known := [float(x) for x in (*values, low) if x and x < _LARGEST]):
            times = [min(known) * (max(known) / min(known)) ** (k / _STEPS) for k in range(_STEPS + 1)]
            style = {"color": side.style["color"], "linewidth": 2.5, "alpha": 0.6}
            axes.plot(panel.heights(times), list(map(side.distribution, times)), label="exact distribution", **style)
    for run, place in {run: k for k, run in enumerate(runs) if not (run.finished and run.time)}.items():
        words, marker = ("with T = 0", "k<") if run.finished else (f"cut off at {run.time:.7g}", "k>")
        style = {"transform": axes.transData if run.time else axes.get_yaxis_transform(), "clip_on": False}
        axes.plot(xs[place], shares[place + 1], marker, fillstyle="none", label=f"{runs.count(run)} {words}", **style)
    if simulation.mean and high:
        axes.axvline(*panel.heights([simulation.mean]), color="black", linewidth=0.8, label=_MEAN)
        axes.axvspan(*panel.heights([low, high], gap=0), color="black", alpha=0.12, linewidth=0)
    axes.set_ylim(-0.03, 1.03)
    panel.close([0.9 * min(ends), 1.1 * max(ends)])  # so that a single value has room too
