"""The numbers of each figure, apart from their drawing."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omrs._analysis.sources import distinct_names
from omrs._domain.domain import Domain
from omrs._solution.solution import MAX_BUDGET, Solution
from omrs._support.arrays import Floats, Integers
from omrs._support.errors import unknown
from omrs._support.jobs import in_turn
from omrs._support.text import printable
from omrs._table.rows import Row

Window: TypeAlias = tuple[int, int]
Scale: TypeAlias = Literal["linear", "log", "symlog"]

#: A curve has about this many points at most.
POINTS = 1200
#: Values that span more than this factor get a logarithmic axis.
WIDE = 60
#: A difference below this share of the values is rounding, and is drawn as 0.
UNSEEN_DIFFERENCE = 1e-10
#: Larger values overflow in matplotlib's transforms, and are left out as infinite ones are.
LARGEST = 1e250


@dataclass(frozen=True)
class Series:
    name: str
    x: NDArray[Any]
    y: Floats
    std: Floats | None = None
    steps: bool = False


@dataclass(frozen=True)
class Heat:
    """A value for each y (rows) and x (columns)."""

    label: str
    x: NDArray[Any]
    y: Floats
    values: Floats


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    series: list[Series]
    x_scale: Scale = "linear"
    y_scale: Scale = "linear"
    #: Where a symmetric logarithmic axis turns linear.
    threshold: float = 1.0
    unit: str = ""
    heat: Heat | None = None
    #: The range that a band cannot leave.
    limits: tuple[float, float] = (0.0, math.inf)

    def difference(self) -> "Plot":
        """Each series less the first, where both have a finite value."""
        base, series = self.series[0], []
        for each in self.series:
            x, own, first = np.intersect1d(each.x, base.x, return_indices=True)
            finite = np.isfinite(each.y[own]) & np.isfinite(base.y[first])
            y = each.y[own][finite] - base.y[first][finite]
            y[np.abs(y) <= UNSEEN_DIFFERENCE * np.abs(base.y[first][finite])] = 0.0
            series.append(Series(each.name, x[finite], y, steps=each.steps and base.steps))
        peaks = [peak for each in series if (peak := np.abs(each.y).max(initial=0)) > 1e-9]
        wide = bool(peaks) and max(peaks) > WIDE * min(peaks)
        versus = f"minus {printable(base.name)}" if len(base.name) <= 12 else "difference"
        return replace(
            self,
            y_label=f"{versus}\n({self.unit})" if self.unit else versus,
            series=series,
            y_scale="symlog" if wide else "linear",
            threshold=10 ** math.floor(math.log10(min(peaks))) if wide else 1.0,
        )


def _scale_for(series: Iterable[Series]) -> Scale:
    peaks = [peak for s in series if (peak := s.y[s.y < LARGEST].max(initial=0)) > 0]
    return "symlog" if peaks and max(peaks) > WIDE * min(peaks) else "linear"


def levels(n: int, first: int, last: int, count: int = POINTS) -> Integers:
    """Every level if they are few; else a sample that is dense in the middle and at the ends."""
    if last - first < count:
        return np.arange(first, last + 1)
    middle = n / 2 + math.sqrt(n) * np.linspace(-2, 4, count // 4)
    ends = np.geomspace(1, last - first, count // 8)
    sample = np.r_[np.linspace(first, last, count // 2), middle, first + ends, last - ends].round()
    return np.unique(sample[(first <= sample) & (sample <= last)]).astype(np.int64)


def within(window: Window | None, last: int) -> Window:
    if window is None:
        return 0, last
    if max(window[0], 0) > min(window[1], last):
        raise ValueError(f"the window {window} holds no fitness from 0 to {last}")
    return max(int(window[0]), 0), min(int(window[1]), last)


def _series(solutions: Sequence[Solution], make: Callable[[str, Solution], Series]) -> list[Series]:
    return [
        make(*pair) for pair in in_turn([*zip(distinct_names(solutions), solutions, strict=True)])
    ]


def level_label(solutions: Sequence[Solution]) -> str:
    settings = solutions[0]._record.settings
    return "leading ones" if settings.problem == "leadingones" else settings.level


def part_named(solutions: Sequence[Solution], parameter: str | None) -> int | None:
    """The place of a named parameter, which all the solutions must have."""
    if parameter is None:
        return None
    for solution in solutions:
        if parameter not in solution._record.parameters:
            raise unknown(
                f"parameter of {solution.mutation}", parameter, solution._record.parameters
            )
    return solutions[0]._record.parameters.index(parameter)


def policies(
    solutions: Sequence[Solution], window: Window | None, parameter: str | None = None
) -> Plot:
    n, part = solutions[0].n, part_named(solutions, parameter)
    x = levels(n, *within(window, solutions[0].target - 1))
    processes = {solution: solution._engine().process for solution in solutions}
    # Different mutations share only the bits that they flip.
    axis, *others = {process.domain.axis for process in processes.values()}
    own = part is not None or (axis is not None and not others)

    def series(name: str, solution: Solution) -> Series:
        process, policy = processes[solution], solution.policy[x]
        if part is not None:
            return Series(
                name, x, policy.reshape(len(x), -1)[:, part], steps=part in process.domain.whole
            )
        y = policy if own else process.domain.flips(policy, process.weights)
        return Series(name, x, y.astype(float), steps=y.dtype.kind == "i")

    curves = _series(solutions, series)
    labels = sorted({process.domain.flips_label for process in processes.values()}, reverse=True)
    label = Domain.flips_label if Domain.flips_label in labels else ", or ".join(labels)
    if own:
        label = axis[0] if axis else str(parameter)
    values = np.concatenate([curve.y for curve in curves])
    scale: Scale = "linear"
    if window is None and values.min() >= 0 and values.max() > WIDE * max(values.min(), 1):
        scale = "log" if values.min() > 0.2 else "symlog"
    return Plot(level_label(solutions), label, curves, y_scale=scale, unit="" if own else "bits")


def times(rows: Iterable[Row]) -> Plot:
    rows = [row for row in rows if row.n > 1]
    if not rows:
        raise ValueError("the table has no size above 1, where n ln n is 0")
    if len({row.problem for row in rows}) > 1:
        raise ValueError("the rows of one figure must have the same problem")
    several = len({row.offspring for row in rows}) > 1
    curves: dict[str, dict[int, float]] = {}
    for row in sorted(rows, key=lambda row: row.n):
        name = row.algorithm + (f", {row.offspring} offspring" if several else "")
        curves.setdefault(name, {})[row.n] = row.expected_time
    order = list(dict.fromkeys(row.algorithm for row in rows))
    names = sorted(
        curves, key=lambda name: order.index(name.rpartition(", ")[0] if several else name)
    )
    series = [Series(k, np.array([*curves[k]]), np.array([*curves[k].values()])) for k in names]
    sizes = [row.n for row in rows]
    scale: Scale = "log" if max(sizes) > WIDE * min(sizes) else "linear"
    return Plot(
        "n",
        "expected time (evaluations)",
        series,
        x_scale=scale,
        y_scale="linear" if rows[0].problem == "onemax" else "log",
        unit="evaluations",
    )


def normalised_time(rows: Iterable[Row]) -> Plot:
    plot = times(rows)
    series = [replace(each, y=each.y / (each.x * np.log(each.x))) for each in plot.series]
    return replace(
        plot, y_label="expected time / (n ln n)", series=series, y_scale=_scale_for(series)
    )


def fixed_budget(solutions: Sequence[Solution]) -> Plot:
    n = solutions[0].n
    finite = [s.expected_time + s.std_time for s in solutions if math.isfinite(s.expected_time)]
    longest = min(max(finite), 3 * min(finite)) if finite else 3 * n * math.log(n + 1)
    longest = min(max(longest, 2 * solutions[0].offspring + 1), MAX_BUDGET)
    early = np.geomspace(1, longest / 20 + 1, POINTS // 12)
    budgets = np.unique(np.r_[early, np.linspace(1, longest, POINTS // 4)].astype(np.int64))

    def series(name: str, solution: Solution) -> Series:
        curve = solution.fixed_budget(budgets)
        return Series(name, budgets, curve.mean, curve.std)

    curves = _series(solutions, series)
    values = solutions[0]._fitness(np.arange(n + 1))
    limits = float(values.min()), float(values.max())
    return Plot("budget (evaluations)", "mean fitness", curves, unit="fitness", limits=limits)


def fixed_target(solutions: Sequence[Solution]) -> Plot:
    n, last = solutions[0].n, solutions[0].target
    start = solutions[0].start
    first = max(1, min(last, n // 2) - round(math.sqrt(n)) if start is None else min(start, last))
    # The mirror algorithm takes a pass for each target.
    targets = levels(n, first, last, POINTS // (8 if any(s.mirror for s in solutions) else 1))

    if solutions[0].problem != "onemax":
        targets = np.sort(solutions[0]._fitness(levels(n, 1, last)))

    def series(name: str, solution: Solution) -> Series:
        curve = solution.fixed_target(targets)
        return Series(name, targets, curve.mean, curve.std)

    curves = _series(solutions, series)
    labels = "target fitness", "mean evaluations"
    return Plot(
        *labels, curves, y_scale=_scale_for(curves), unit="evaluations", limits=(1, math.inf)
    )


def _evaluations(solution: Solution, x: Integers) -> Floats:
    times = solution.remaining_time[x]
    return np.where(times < LARGEST, times, np.inf)


def remaining(solutions: Sequence[Solution], window: Window | None) -> Plot:
    x = levels(solutions[0].n, *within(window, solutions[0].target))
    curves = _series(solutions, lambda name, solution: Series(name, x, _evaluations(solution, x)))
    return Plot(
        level_label(solutions),
        "remaining evaluations",
        curves,
        y_scale=_scale_for(curves),
        unit="evaluations",
    )


def gradient(solutions: Sequence[Solution], window: Window | None) -> Plot:
    x = levels(solutions[0].n, *within(window, solutions[0].target - 1))

    def series(name: str, solution: Solution) -> Series:
        here, above = _evaluations(solution, x), _evaluations(solution, x + 1)
        finite = np.isfinite(here) & np.isfinite(above)
        return Series(name, x[finite], here[finite] - above[finite])

    curves = _series(solutions, series)
    wide = any(np.abs(curve.y).max(initial=0) > WIDE for curve in curves)
    label = "evaluations saved\nby the next level"
    return Plot(
        level_label(solutions),
        label,
        curves,
        y_scale="symlog" if wide else "linear",
        unit="evaluations",
    )
