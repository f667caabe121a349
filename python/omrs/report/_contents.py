"""What a report holds, and the figures that every kind of report uses."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from omrs._analysis.compare import Comparison
from omrs._analysis.sources import distinct_names
from omrs._domain.built_in import EVERY_STRENGTH
from omrs._domain.domain import MAP_ROWS
from omrs._solution.solution import Solution, inner
from omrs._spec.settings import Settings
from omrs._support.jobs import in_turn, portion
from omrs._support.sheets import Sheet
from omrs._table.rows import Row
from omrs.report import _growth, _plots
from omrs.report._draw import HEAT_RANGE
from omrs.report._heat import has_regret_map, regret, with_policy_first
from omrs.report._plots import Plot, Window

#: The curves of policies whose times differ by this factor do not hide each other.
DISTINCT_RATIO = 2
#: A zoom holds this share of a gap.
ZOOMED_SHARE = 0.8

#: Inches. Narrow, so that the labels can still be read on a phone.
FIGURE_WIDTH = 5.0

_BAND = "with a band of one standard deviation."


@dataclass(frozen=True)
class Figure:
    #: Names its files.
    key: str
    title: str
    caption: str
    panels: list[Plot]
    #: In inches. Without a height, that suits its panels.
    size: tuple[float, float | None] = (FIGURE_WIDTH, None)


@dataclass(frozen=True)
class Contents:
    settings: Settings
    findings: list[str]
    #: The tables of the expected times.
    overview: list[Sheet]
    #: The figures that stand beside the findings, and the others.
    main_figures: list[Figure]
    other_figures: list[Figure]
    #: The long tables, which come last and folded.
    details: list[Sheet]
    mutations: set[str]
    #: Those of its algorithms, with its rules, and their selections.
    strategies: frozenset[str] = field(default=frozenset({"opt", "drift"}), kw_only=True)
    selections: frozenset[str] = field(default=frozenset(), kw_only=True)
    #: The description of each user's process, by its name.
    processes: dict[str, str] = field(default_factory=dict)

    @property
    def figures(self) -> list[Figure]:
        return self.main_figures + self.other_figures


def window_of(settings: Settings, first: float, last: float) -> Window:
    """The levels between the two, or all of them if those are too few for a figure."""
    window = max(math.floor(first), 0), min(math.ceil(last), settings.target - 1)
    return window if window[1] - window[0] >= 4 else (0, settings.target - 1)


def middle_of(settings: Settings) -> Window:
    """The policies part within a multiple of sqrt(n) from n/2: 480 to 545 at n = 1000."""
    n = settings.n
    if settings.problem != "onemax":
        return 0, settings.target
    return window_of(settings, n / 2 - 0.63 * math.sqrt(n), n / 2 + 1.42 * math.sqrt(n))


def where_lost(settings: Settings, comparisons: Sequence[Comparison]) -> Window:
    """The narrowest levels that hold most of the first gap, with a margin.

    All, if those are many.
    """
    every = (np.abs(each.shares) for each in comparisons if each.shares is not None)
    shares = next((each for each in every if 0 < each.sum() < math.inf), None)
    if shares is None:
        return middle_of(settings)
    sums = np.r_[0, shares.cumsum()]
    ends = np.searchsorted(sums, sums + ZOOMED_SHARE * sums[-1])
    first = int(np.argmin(np.where(ends < len(sums), ends - np.arange(len(sums)), len(sums))))
    margin = max(3, (int(ends[first]) - first) // 4)
    window = window_of(settings, first - margin, int(ends[first]) + margin)
    return window if 2 * (window[1] - window[0]) < len(shares) else (0, settings.target)


def done_figure(solutions: Sequence[Solution]) -> Figure:
    caption = "The probability that a run has reached the optimum after each budget."
    return Figure(
        "probability-done",
        "Probability of being done",
        caption,
        [_plots.probability_done(solutions)],
    )


def sizes_up_to(n: int) -> list[int]:
    return sorted({max(2, round(max(n, 20) * step / 10)) for step in range(1, 11)} | {max(n, 2)})


def are_close(solutions: Sequence[Solution]) -> bool:
    """Whether some two are so alike in time that only their difference tells their curves apart."""
    times = sorted(solution.expected_time for solution in solutions)
    return any(longer < DISTINCT_RATIO * shorter for shorter, longer in itertools.pairwise(times))


def paired(key: str, title: str, caption: str, plot: Plot, *, close: bool = True) -> Figure:
    """The plot, and below it the differences if its curves are `close`."""
    if len(plot.series) == 1 or not close:
        return Figure(key, title, caption, [plot])
    difference = plot.difference()
    if not any(series.y.any() for series in difference.series):
        return Figure(key, title, f"{caption} The curves coincide.", [plot])
    lower = f"The lower panel shows the difference from {plot.series[0].name}."
    return Figure(key, title, f"{caption} {lower}", [plot, difference])


def over_sizes(key: str, title: str, rows: Sequence[Row], *, close: bool = True) -> Figure:
    label = _growth.DIVISORS[_growth.divisor_for(rows)][0].strip("()")
    caption = "The expected evaluations" + (f", divided by {label}." if label else " at each n.")
    figure = paired(f"time-{key}", title, caption, _growth.times(rows), close=close and bool(label))
    return replace(figure, panels=[_growth.normalised_time(rows), *figure.panels[1:]])


def budget_figure(solutions: Sequence[Solution]) -> Figure:
    """It takes most of a large report's time."""
    with portion(0.2, 0.8):
        plot = _plots.fixed_budget(solutions)
    caption = f"The mean {_plots.value_name(solutions)} after each budget, {_BAND}"
    return paired("fixed-budget", "Fixed budget", caption, plot, close=are_close(solutions))


def target_figure(solutions: Sequence[Solution]) -> Figure:
    with portion(0.8, 0.85):
        plot = _plots.fixed_target(solutions)
    caption = f"The mean time to each {_plots.value_name(solutions)}, {_BAND}"
    return paired("fixed-target", "Fixed target", caption, plot, close=are_close(solutions))


def remaining_figure(solutions: Sequence[Solution]) -> Figure:
    caption = "The expected evaluations left at each level."
    plot = _plots.remaining(solutions, None)
    return paired("remaining", "Remaining time", caption, plot, close=are_close(solutions))


def whole_and_middle(key: str, title: str, caption: str, whole: Plot, middle: Plot) -> Figure:
    if np.array_equal(whole.series[0].x, middle.series[0].x):
        return Figure(key, title, caption, [whole])
    if not len(middle.series[0].x):
        return Figure(key, title, caption, [whole])
    return Figure(
        key,
        title,
        f"{caption} The lower panel zooms in on levels {middle.series[0].x[0]:,} to "
        f"{middle.series[0].x[-1]:,}.",
        [whole, middle],
    )


def gradient_figure(solutions: Sequence[Solution], middle: Window) -> Figure:
    caption = (
        "The remaining time at each level less that at the next. It is negative where a policy "
        "would rather be a level lower, as to flip many bits from there."
    )
    panels = (_plots.gradient(solutions, window) for window in (None, middle))
    return whole_and_middle("gradient", "Gradient of the remaining time", caption, *panels)


def about_rules(solutions: Sequence[Solution]) -> str:
    """A sentence on how the parameter of a rule or a random policy is drawn, if there is one."""
    share = _plots.RULE_BAND[1] - _plots.RULE_BAND[0]
    whose = (
        "A random policy's or a rule's"
        if any(inner(each).random for each in solutions)
        else "A rule's"
    )
    sentence = f" {whose} line is its mean, and its band holds {share:.0%} of its choices."
    return sentence * (not all(inner(solution).has_plain_policy for solution in solutions))


def _colours(plot: Plot) -> str:
    """Sentences on those colours of a map that its scale does not explain."""
    assert plot.heat is not None
    gains, traps = (plot.heat.values < -HEAT_RANGE[0]).any(), ~np.isfinite(plot.heat.values).all()
    palest = " In pink, a parameter is better than its own."
    grey = " In grey, the level cannot be left, or not within the range of a float."
    return palest * bool(gains) + grey * bool(traps)


def regret_figures(key: str, solutions: Sequence[Solution], middle: Window) -> list[Figure]:
    """One map, or one for each of several named parameters. It needs a plain policy."""
    if not any(inner(solution).has_plain_policy for solution in solutions):
        return []
    solutions = with_policy_first(solutions)
    names = inner(solutions[0]).domain.names
    if not has_regret_map(solutions[0]):
        return []
    if len(names) < 2:
        return [_regret_figure(key, solutions, middle)]
    figures = []
    for name in names:
        caption = (
            f"What another value of {name} costs at one level, with the other three parameters "
            f"and all higher levels as in {distinct_names(solutions)[0]}."
        )
        with portion(0.85, 0.95):
            plot = regret(solutions, None, name)
        caption += _colours(plot) + about_rules(solutions)
        figures.append(Figure(f"{key}-{name}", f"Regret: {name}", caption, [plot]))
    return figures


def _regret_figure(key: str, solutions: Sequence[Solution], middle: Window) -> Figure:
    windows = [None] if middle[0] == 0 and middle[1] >= solutions[0].target - 1 else [None, middle]
    with portion(0.85, 0.95):
        maps = [regret(solutions, window) for window in in_turn(windows)]
    first = distinct_names(solutions)[0]
    caption = f"What a parameter costs at one level, if {first} takes over from there."
    caption += _colours(maps[0]) + about_rules(solutions)
    if solutions[0].mutation == "rls" and solutions[0].n > MAP_ROWS:
        caption += f" Above {EVERY_STRENGTH}, odd strengths are sampled."
    return whole_and_middle(key, f"Regret: {solutions[0].mutation}", caption, maps[0], maps[-1])
