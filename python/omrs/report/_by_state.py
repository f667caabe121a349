"""The numbers of the figures that have the states of a user's process on their x axis."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._analysis.compare import Comparison
from omrs._analysis.sources import distinct_names
from omrs._domain.domain import MAP_ROWS
from omrs._solution.iteration import iteration_at, where_offered
from omrs._solution.result import Result
from omrs._solution.solution import Solution, inner
from omrs._support.arrays import Floats, Integers
from omrs._support.checks import is_number
from omrs._support.errors import refusal
from omrs._support.terms import Term, text_of
from omrs.report._choice import Choice
from omrs.report._heat import with_policy_first
from omrs.report._plots import LARGEST, POINTS, Heat, Plot, Series, scale_for


class Places:
    """Where some terms lie on an axis. Numbers lie at themselves, and any others at 0, 1, 2, ..."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self.terms = list(dict.fromkeys(terms))
        are_numbers = all(is_number(term) and abs(term) < LARGEST for term in self.terms)
        self.names = None if are_numbers else [text_of(term) or "none" for term in self.terms]
        self._places = dict(
            zip(self.terms, self.terms if are_numbers else range(len(self.terms)), strict=True)
        )

    def of(self, terms: NDArray[Any]) -> Floats:
        return np.array([self._places[term] for term in terms.tolist()], dtype=np.float64)


class StateAxis:
    """The states between the two ends of a window, or a sample if they are many."""

    def __init__(
        self, results: Sequence[Result], window: Sequence[Any] | None, most: int = POINTS
    ) -> None:
        first = results[0].levels
        ends = (
            (0, first.size - 1)
            if window is None
            else [int(first.checked(end).ravel()[0]) for end in window]
        )
        if ends[0] > ends[1]:
            raise refusal(f"the window {window} holds no state")
        sample = (
            np.linspace(ends[0], ends[1], min(most, ends[1] - ends[0] + 1)).round().astype(np.int64)
        )
        self.places = Places(first.labels(sample).tolist())

    def levels(self, result: Result, *, only_open: bool) -> Integers:
        """Those of a result that are on the axis."""
        own = result.levels
        numbers = (
            result.states.numbers if result.states else {level: level for level in range(own.size)}
        )
        found = np.array(
            [numbers[term] for term in self.places.terms if term in numbers], dtype=np.int64
        )
        return found[~own.is_final(found)] if only_open else found

    def series(self, name: str, result: Result, levels: Integers, y: Floats, **more: Any) -> Series:
        x = self.places.of(result.levels.labels(levels))
        return Series(name, x, y, is_scattered=self.places.names is not None, **more)

    def plot(self, label: str, series: list[Series], **more: Any) -> Plot:
        return Plot("state", label, series, x_names=self.places.names, **more)


def _parameters(results: Sequence[Result]) -> Places:
    """All that some process has a row for."""
    return Places(term for result in results for term in result.process_setup().domain.numbers)


def policies(
    solutions: Sequence[Solution], window: Sequence[Any] | None, most: int = POINTS
) -> Plot:
    results = list(map(inner, solutions))
    if not all(result.states for result in results):
        raise refusal("the parameters of a process and of a mutation have no axis in common")
    axis, heights = StateAxis(results, window, most), _parameters(results)

    def series(name: str, result: Result) -> Series:
        levels, random = axis.levels(result, only_open=True), result.random
        if random is None:
            steps = heights.names is not None or result.policy.dtype.kind == "i"
            return axis.series(name, result, levels, heights.of(result.policy[levels]), steps=steps)
        rows, columns = np.nonzero(random.probabilities[levels])
        drawn = levels[rows], columns
        y = heights.of(random.choices[random.picks[drawn]])
        return axis.series(name, result, levels[rows], y, shades=random.probabilities[drawn])

    curves = list(map(series, distinct_names(solutions), results))
    return axis.plot("parameter", curves, y_names=heights.names)


def remaining(solutions: Sequence[Solution], window: Sequence[Any] | None) -> Plot:
    axis, curves = StateAxis(list(map(inner, solutions)), window), []
    for name, solution in zip(distinct_names(solutions), solutions, strict=True):
        levels = axis.levels(inner(solution), only_open=False)
        times = solution.remaining_time[levels]
        curves.append(
            axis.series(name, inner(solution), levels, np.where(times < LARGEST, times, np.inf))
        )
    return axis.plot("remaining evaluations", curves, y_scale=scale_for(curves), unit="evaluations")


def losses(names: Sequence[str], comparisons: Sequence[Comparison]) -> Plot:
    """The shares of each gap, summed in the order of the states."""
    axis, curves = StateAxis([inner(each.b) for each in comparisons], None), []
    for name, comparison in zip(names, comparisons, strict=True):
        if comparison.shares is not None:
            levels = axis.levels(inner(comparison.a), only_open=False)
            sums = np.cumsum(comparison.shares)[np.minimum(levels, len(comparison.shares) - 1)]
            curves.append(
                replace(axis.series(name, inner(comparison.a), levels, sums), is_scattered=False)
            )
    return axis.plot("evaluations lost so far", curves, unit="evaluations")


def _choices(result: Result, heights: Places, most: int) -> tuple[Floats, Floats]:
    """The points of up to so many choices of a process, and their ascending heights."""
    setup = result.process_setup()
    numbers = np.flatnonzero(setup.rows.state_counts(len(setup.domain.numbers)))
    y = heights.of(setup.domain.parameters[numbers])
    kept = np.argsort(y)[np.linspace(0, len(y) - 1, min(most, len(y))).round().astype(np.int64)]
    return numbers[kept, None].astype(np.float64), y[kept]


def regret(solutions: Sequence[Solution], window: Sequence[Any] | None) -> Plot:
    solutions = with_policy_first(solutions)
    results = list(map(inner, solutions))
    base, plot = results[0], policies(solutions, window, MAP_ROWS)
    if any(result.optimum != base.optimum for result in results):
        raise refusal("the policies on a regret map must have the same process")
    points, y = _choices(base, _parameters(results), MAP_ROWS)
    axis = StateAxis(results, window, MAP_ROWS)
    levels = axis.levels(base, only_open=True)
    if len(y) < 2 or not len(levels) or math.isinf(base.expected_time):
        raise refusal(f"a regret map needs one parameter and a finite time, unlike {base.name}")
    values = where_offered(base, levels, points, base.regrets(points[:, None], levels).T).T
    x = axis.places.of(base.levels.labels(levels))
    return replace(plot, heat=Heat("regret (evaluations)", x, y, values))


def choice_at(result: Result, state: Any) -> Choice:
    assert result.states is not None
    levels, heights = np.array([result.states.level_of(state)]), _parameters([result])
    time, place = float(result.times[levels[0]]), result.states.at(levels[0])
    if not 0 < time < LARGEST:
        fault = "has ended" if time == 0 else "takes too long"
        raise refusal(f"at {place} a run of {result.name} {fault}: take another state")
    points, y = _choices(result, heights, POINTS)
    iteration = iteration_at(result, levels, points, None)
    regrets = np.nan_to_num(
        result.regrets(points[:, None], levels)[:, 0], nan=np.inf, posinf=np.inf
    )
    is_offered = ~np.isnan(iteration.cost[0])
    figures = y, iteration.drift[0] / iteration.cost[0], time + regrets
    title = f"{result.name} at {place}, n = {result.settings.n:,}"
    values, drift, times = (each[is_offered] for each in figures)
    return Choice(title, "parameter", True, values, drift, times, True, heights.names)
