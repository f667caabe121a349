"""What a report says and shows: the paper's figures, or those for a user's selection."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from omrs._analysis.compare import Comparison, compare, costliest, losses, overview
from omrs._analysis.sides import distinct_names
from omrs._solution.listing import span, why_infinite
from omrs._solution.solution import Solution
from omrs._solve.solve import solve
from omrs._spec.notation import PAPER_ALGORITHMS
from omrs._spec.settings import Settings
from omrs._support.jobs import in_turn, portion
from omrs._support.sheets import Sheet, number
from omrs._table.rows import Row, gap_between, sheets, table_of
from omrs._table.table import table
from omrs.report import _plots
from omrs.report._heat import has_regret_map, regret
from omrs.report._plots import Plot, Series, Window

_RLS = ("rls:opt", "rls:drift", "rls:static=1")
_CONDITIONAL = "conditional-binomial:"
_FAMILIES = {
    "rls": ("RLS", [*_RLS, _CONDITIONAL + "opt", _CONDITIONAL + "drift"]),
    "binomial": (
        "standard bit mutation",
        [a for a in PAPER_ALGORITHMS if a.startswith("binomial")],
    ),
    "conditional": (
        "conditional bit mutation",
        [a for a in PAPER_ALGORITHMS if a.startswith(_CONDITIONAL) and "drift:" not in a],
    ),
}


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


def _window(settings: Settings, first: float, last: float) -> Window:
    """The levels between the two, or all of them if those are too few for a figure."""
    window = max(math.floor(first), 0), min(math.ceil(last), settings.target - 1)
    return window if window[1] - window[0] >= 4 else (0, settings.target - 1)


def _middle(settings: Settings) -> Window:
    """The policies part within a multiple of sqrt(n) from n/2: 480 to 545 at n = 1000."""
    n = settings.n
    return _window(settings, n / 2 - 0.63 * math.sqrt(n), n / 2 + 1.42 * math.sqrt(n))


def _sizes(n: int) -> list[int]:
    return sorted({max(2, round(max(n, 20) * step / 10)) for step in range(1, 11)} | {max(n, 2)})


def _paired(key: str, title: str, caption: str, plot: Plot) -> Figure:
    if len(plot.series) == 1:
        return Figure(key, title, caption, [plot])
    difference = plot.difference()
    if not any(series.y.any() for series in difference.series):
        return Figure(key, title, f"{caption} The curves coincide.", [plot])
    lower = f"The lower panel shows the difference from {plot.series[0].name}."
    return Figure(key, title, f"{caption} {lower}", [plot, difference])


def _over_n(key: str, subject: str, rows: Sequence[Row]) -> Figure:
    caption = "The expected evaluations, divided by n ln n."
    figure = _paired(f"time-{key}", f"Time over n for {subject}", caption, _plots.times(rows))
    return replace(figure, panels=[_plots.normalised_time(rows), *figure.panels[1:]])


def _anytime(solutions: Sequence[Solution]) -> Iterator[Figure]:
    """They take most of a large report's time."""
    band = "exactly, with a band of one standard deviation."
    with portion(0.2, 0.8):
        budget = _plots.fixed_budget(solutions)
    with portion(0.8, 0.85):
        target = _plots.fixed_target(solutions)
    yield _paired(
        "fixed-budget", "Fixed budget", f"The mean fitness after each budget, {band}", budget
    )
    yield _paired("fixed-target", "Fixed target", f"The mean time to each fitness, {band}", target)


def _remaining(solutions: Sequence[Solution]) -> Figure:
    caption = "The expected evaluations left at each fitness."
    return _paired("remaining", "Remaining time", caption, _plots.remaining(solutions, None))


def _whole_and_middle(key: str, title: str, caption: str, whole: Plot, middle: Plot) -> Figure:
    if np.array_equal(whole.series[0].x, middle.series[0].x):
        return Figure(key, title, caption, [whole])
    return Figure(key, title, f"{caption} The lower panel zooms in around n/2.", [whole, middle])


def _gradient(solutions: Sequence[Solution], middle: Window) -> Figure:
    caption = (
        "The remaining time at each fitness less that at the next. It is negative where a policy "
        "would rather be farther from n/2 and flip many bits."
    )
    panels = (_plots.gradient(solutions, window) for window in (None, middle))
    return _whole_and_middle("gradient", "Gradient of the remaining time", caption, *panels)


def _regret(key: str, solutions: Sequence[Solution], middle: Window) -> Figure:
    caption = (
        f"What a parameter costs at one fitness, if {solutions[0].name} takes over from there. "
        "In grey, the level cannot be left, or not within the range of a float."
    )
    if solutions[0].mutation == "rls" and solutions[0].n > 120:
        caption += " Above 20, odd strengths are sampled."
    with portion(0.85, 0.95):
        maps = [regret(solutions, window) for window in in_turn((None, middle))]
    return _whole_and_middle(key, f"Regret: {solutions[0].mutation}", caption, *maps)


def _gap_sentence(name: str, comparison: Comparison, against: str) -> str:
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
    worst_level = f"Fitness {worst[0]} weighs most, with {loss} evaluations."
    ranges = comparison.differences or [(worst[0], worst[0])]
    where = f"Their policies differ only within fitness {span(ranges[0][0], ranges[-1][1])}."
    return f"{sentence} {where} {worst_level}"


def _best_sentence(name: str, best: Solution) -> str:
    time, std = number(best.expected_time), number(best.std_time)
    return f"{name} needs {time} evaluations on average, with a standard deviation of {std}."


def of_paper(settings: Settings) -> Contents:
    n, middle = settings.n, _middle(settings)
    with portion(0, 0.05):
        solved = {name: solve(name, **settings._asdict()) for name in in_turn(PAPER_ALGORITHMS)}
    times = table_of(solved.values())

    def these(*names: str) -> list[Solution]:
        return [solved[name] for name in names]

    few_bits = _window(settings, 0.54 * n, 0.645 * n)
    figures = [
        _paired(
            "strengths",
            "Optimal against drift-maximising strength",
            "The bits to flip at each fitness around n/2.",
            _plots.policies(these("rls:opt", "rls:drift"), middle),
        ),
        _paired(
            "strength-and-rate",
            "Optimal strength against n times the rate",
            "The optimal strength of RLS, and n times the optimal rate of standard bit mutation.",
            _plots.policies(these("rls:opt", "binomial:opt"), None),
        ),
        _paired(
            "strength-and-rate-drift",
            "Drift-maximising strength against n times the rate",
            "The drift-maximising strength and n times the rate, where few bits flip.",
            _plots.policies(these("rls:drift", "binomial:drift"), few_bits),
        ),
    ]
    if settings.target == n:
        others = [size for size in _sizes(n) if size != n]
        with portion(0.05, 0.2):
            over_n = [*times, *table(others, offspring=settings.offspring)]
        for key, (subject, names) in _FAMILIES.items():
            rows = [row for name in names for row in over_n if row.algorithm == name]
            figures.append(_over_n(key, subject, rows))
    bounded = (f"{_CONDITIONAL}opt:min={least}" for least in ("0.5/n", "1/n"))
    figures += [
        *_anytime(these(*_RLS)),
        _remaining(
            these("rls:opt", "rls:static=1", *bounded, "binomial:opt", "binomial:static=1/n")
        ),
        _gradient(these(*_RLS), middle),
    ]
    if has_regret_map(best := solved["rls:opt"]):
        figures.append(_regret("regret", [best], middle))

    findings = [_best_sentence("rls:opt", best)]
    for name, against in (
        ("rls:drift", "rls:opt"),
        ("rls:static=1", "rls:opt"),
        ("binomial:static=1/n", "binomial:opt"),
    ):
        findings.append(_gap_sentence(name, compare(solved[name], solved[against]), against))
    ratios = (
        solved[f"{m}:opt"].expected_time / best.expected_time
        for m in ("conditional-binomial", "binomial")
    )
    findings.append(
        "With the best rate at every fitness, conditional bit mutation takes {:.4f} times as long "
        "as rls:opt, and standard bit mutation {:.4f} times.".format(*ratios)
    )
    return Contents(settings, findings, sheets(times), figures)


def _accumulated(names: Sequence[str], comparisons: Sequence[Comparison]) -> Figure:
    best = comparisons[0].b
    x = _plots.levels(best.n, 0, best.target - 1)
    pairs = zip(names, comparisons, strict=True)
    series = [Series(name, x, np.cumsum(c.shares)[x]) for name, c in pairs if c.shares is not None]
    plot = Plot("fitness", "evaluations lost so far", series, unit="evaluations")
    plot = replace(plot.difference(), y_label=plot.y_label)
    caption = f"Each level's share of the gap to {names[0]}, summed from fitness 0 upward."
    return Figure("losses", "Where the time is lost", caption, [plot])


def _rows_over_n(solutions: Sequence[Solution]) -> list[Row]:
    rows: list[Row] = []
    for solution in in_turn(solutions):
        if (
            solution.algorithm
            and solution.target == solution.n
            and math.isfinite(solution.expected_time)
        ):
            for n in in_turn(_sizes(solution.n)):
                # A spec such as choices=1,64 does not exist at every size.
                with suppress(ValueError):
                    asked = solution._record.settings._replace(n=n, target=n)._asdict()
                    rows += table_of(
                        [solution if n == solution.n else solve(solution.name, **asked)]
                    )
    return rows


def of_selection(solutions: Sequence[Solution]) -> Contents:
    """The fastest comes first, and is what the others are set against."""
    solutions, settings = list(solutions), solutions[0]._record.settings
    for solution in list(solutions):
        optimum = f"{solution.mutation}:opt"
        if solution.algorithm is None and all(other.algorithm != optimum for other in solutions):
            with portion(0, 0.02):
                solutions.append(solve(optimum, **solution._record.settings._asdict()))
    solutions.sort(
        key=lambda s: (float(f"{s.expected_time:.12g}"), s.algorithm != f"{s.mutation}:opt")
    )
    best, names, middle = solutions[0], distinct_names(solutions), _middle(settings)
    finite = math.isfinite(best.expected_time)
    with portion(0.02, 0.05):
        comparisons = [compare(each, best) for each in in_turn(solutions)] if finite else []

    with portion(0.05, 0.05):
        panels = [_plots.policies(solutions, window) for window in (None, middle)]
    figures = [_whole_and_middle("policies", "Policies", "The choice at each fitness.", *panels)]
    if comparisons[1:]:
        figures.append(_accumulated(names, comparisons))
    with portion(0.05, 0.2):
        rows = _rows_over_n(solutions)
    if rows:
        figures.append(_over_n("over-n", "each algorithm", rows))
    figures += _anytime(solutions)
    if finite:
        figures += [_remaining(solutions), _gradient(solutions, middle)]
    for index, mutation in enumerate(dict.fromkeys(solution.mutation for solution in solutions)):
        group = [solution for solution in solutions if solution.mutation == mutation]
        if has_regret_map(group[0]):
            figures.append(_regret(f"regret-{index + 1}" if index else "regret", group, middle))

    findings = [note for solution in solutions for note in why_infinite(solution._record)]
    if finite:
        pairs = zip(names[1:], comparisons[1:], strict=True)
        findings = [
            _best_sentence(names[0], best),
            *(_gap_sentence(*pair, names[0]) for pair in pairs),
        ]
    tables = [overview(solutions[::-1]), *(losses(c) for c in comparisons[1:] if costliest(c))]
    return Contents(settings, findings, tables, figures)
