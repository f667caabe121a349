"""What a report holds, and the figures and sentences that every kind of report uses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from omrs._analysis.compare import Comparison, costliest
from omrs._solution.listing import span, why_infinite
from omrs._solution.solution import Solution
from omrs._spec.settings import Settings
from omrs._support.jobs import in_turn, portion
from omrs._support.sheets import Sheet, number
from omrs._table.rows import Row, gap_between
from omrs.report import _plots
from omrs.report._heat import has_regret_map, regret
from omrs.report._plots import Plot, Window


@dataclass(frozen=True)
class Figure:
    #: Names its files.
    key: str
    title: str
    caption: str
    panels: list[Plot]


@dataclass(frozen=True)
class Contents:
    settings: Settings
    findings: list[str]
    sheets: list[Sheet]
    figures: list[Figure]
    mutations: set[str]


def window_of(settings: Settings, first: float, last: float) -> Window:
    """The levels between the two, or all of them if those are too few for a figure."""
    window = max(math.floor(first), 0), min(math.ceil(last), settings.target - 1)
    return window if window[1] - window[0] >= 4 else (0, settings.target - 1)


def middle_of(settings: Settings) -> Window:
    """The policies part within a multiple of sqrt(n) from n/2: 480 to 545 at n = 1000."""
    n = settings.n
    if settings.problem != "onemax":
        return 0, settings.target - 1
    return window_of(settings, n / 2 - 0.63 * math.sqrt(n), n / 2 + 1.42 * math.sqrt(n))


def sizes_up_to(n: int) -> list[int]:
    return sorted({max(2, round(max(n, 20) * step / 10)) for step in range(1, 11)} | {max(n, 2)})


def paired(key: str, title: str, caption: str, plot: Plot) -> Figure:
    if len(plot.series) == 1:
        return Figure(key, title, caption, [plot])
    difference = plot.difference()
    if not any(series.y.any() for series in difference.series):
        return Figure(key, title, f"{caption} The curves coincide.", [plot])
    lower = f"The lower panel shows the difference from {plot.series[0].name}."
    return Figure(key, title, f"{caption} {lower}", [plot, difference])


def over_sizes(key: str, subject: str, rows: Sequence[Row]) -> Figure:
    if rows[0].problem != "onemax":
        return Figure(
            f"time-{key}",
            f"Time over n for {subject}",
            "The expected evaluations.",
            [_plots.times(rows)],
        )
    caption = "The expected evaluations, divided by n ln n."
    figure = paired(f"time-{key}", f"Time over n for {subject}", caption, _plots.times(rows))
    return replace(figure, panels=[_plots.normalised_time(rows), *figure.panels[1:]])


def anytime(solutions: Sequence[Solution]) -> Iterator[Figure]:
    """They take most of a large report's time."""
    band = "exactly, with a band of one standard deviation."
    with portion(0.2, 0.8):
        budget = _plots.fixed_budget(solutions)
    with portion(0.8, 0.85):
        target = _plots.fixed_target(solutions)
    yield paired(
        "fixed-budget", "Fixed budget", f"The mean fitness after each budget, {band}", budget
    )
    yield paired("fixed-target", "Fixed target", f"The mean time to each fitness, {band}", target)


def remaining_figure(solutions: Sequence[Solution]) -> Figure:
    caption = "The expected evaluations left at each level."
    return paired("remaining", "Remaining time", caption, _plots.remaining(solutions, None))


def whole_and_middle(key: str, title: str, caption: str, whole: Plot, middle: Plot) -> Figure:
    if np.array_equal(whole.series[0].x, middle.series[0].x):
        return Figure(key, title, caption, [whole])
    return Figure(key, title, f"{caption} The lower panel zooms in around n/2.", [whole, middle])


def gradient_figure(solutions: Sequence[Solution], middle: Window) -> Figure:
    caption = (
        "The remaining time at each level less that at the next. It is negative where a policy "
        "would rather be a level lower, as to flip many bits from there."
    )
    panels = (_plots.gradient(solutions, window) for window in (None, middle))
    return whole_and_middle("gradient", "Gradient of the remaining time", caption, *panels)


def regret_figures(key: str, solutions: Sequence[Solution], middle: Window) -> list[Figure]:
    """One map, or one for each of several named parameters."""
    names = solutions[0]._record.parameters
    if not has_regret_map(solutions[0]):
        return []
    if len(names) < 2:
        return [_regret_figure(key, solutions, middle)]
    figures = []
    for name in names:
        caption = (
            f"What another value of {name} costs at one level, with the other three parameters "
            f"and all higher levels as in {solutions[0].name}."
        )
        with portion(0.85, 0.95):
            plot = regret(solutions, None, name)
        figures.append(Figure(f"{key}-{name}", f"Regret: {name}", caption, [plot]))
    return figures


def _regret_figure(key: str, solutions: Sequence[Solution], middle: Window) -> Figure:
    caption = (
        f"What a parameter costs at one level, if {solutions[0].name} takes over from there. "
        "In grey, the level cannot be left, or not within the range of a float."
    )
    if solutions[0].mutation == "rls" and solutions[0].n > 120:
        caption += " Above 20, odd strengths are sampled."
    windows = [None] if middle == (0, solutions[0].target - 1) else [None, middle]
    with portion(0.85, 0.95):
        maps = [regret(solutions, window) for window in in_turn(windows)]
    return whole_and_middle(key, f"Regret: {solutions[0].mutation}", caption, maps[0], maps[-1])


def gap_sentence(name: str, comparison: Comparison, against: str) -> str:
    a, b = comparison.a, comparison.b
    gap = gap_between(a.expected_time, b.expected_time)
    if math.isinf(gap):
        return why_infinite(a._record)[0]
    if gap == 0:
        return f"{name} is as fast as {against}, to rounding."
    percent = number(100 * gap / b.expected_time)
    sentence = f"{name} needs {number(gap)} evaluations ({percent}%) more than {against}."
    if (
        a.mutation != b.mutation
        or comparison.shares is None
        or not (worst := costliest(comparison))
    ):
        return sentence
    loss = number(comparison.shares[worst[0]], 4)
    worst_level = f"What weighs most is {a._record.settings.at(worst[0])}, with {loss} evaluations."
    ranges = comparison.differences or [(worst[0], worst[0])]
    within = span(ranges[0][0], ranges[-1][1])
    where = f"Their policies differ only within {a._record.settings.level} {within}."
    return f"{sentence} {where} {worst_level}"


def best_sentence(name: str, best: Solution) -> str:
    time, std = number(best.expected_time), number(best.std_time)
    return f"{name} needs {time} evaluations on average, with a standard deviation of {std}."
