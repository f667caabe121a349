"""The report on a user's selection of policies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from omrs._analysis.compare import Comparison, compare, costliest, losses, omissions_of, overview
from omrs._analysis.sources import distinct_names, optimum_for, shared_settings
from omrs._domain.built_in import Rate
from omrs._solution.solution import Solution, inner
from omrs._solve.solve import solve
from omrs._support.errors import Omissions
from omrs._support.jobs import in_turn, portion
from omrs._table.cells import SETS_OFFSPRING
from omrs._table.rows import Row, table_of
from omrs.report import _contents as parts, _findings, _plots
from omrs.report._contents import Contents, Figure
from omrs.report._plots import Plot, Series, Window
from omrs.report._processes import figures_by_state

_MEANINGS = {
    "mutants": "The population of the mutation phase. With a single λ, it is λ rounded.",
    "alpha": "The rate is alpha times the mutants, over n. At 0, exactly one bit flips.",
    "children": "The population of the crossover phase. With a single λ, it is λ rounded.",
    "beta": "The bias is beta over the children. At a bias of 1 the crossover does nothing.",
}


def _accumulated(names: Sequence[str], comparisons: Sequence[Comparison]) -> Figure:
    best = comparisons[0].b
    x = _plots.levels(best.n, 0, inner(best).levels.count - 1)
    pairs = zip(names, comparisons, strict=True)
    series = [Series(name, x, np.cumsum(c.shares)[x]) for name, c in pairs if c.shares is not None]
    plot = Plot(_plots.level_label([best]), "evaluations lost so far", series, unit="evaluations")
    if _plots.has_wide_times([comparison.a for comparison in comparisons]):
        plot = replace(plot, y_scale="symlog")
    plot = replace(plot.difference(), y_label=plot.y_label)
    caption = f"Each level's share of the gap to {names[0]}, summed from level 0 upward."
    return Figure("losses", "Where the time is lost", caption, [plot])


def _policies(solutions: Sequence[Solution], middle: Window) -> list[Figure]:
    """All policies together, and then each part of a parameter with all that have such a part."""
    panels = [_plots.parameters(solutions, window) for window in (None, middle)]
    caption = "The parameter at each level."
    if panels[0].unit:
        caption = "The parameter at each level, as a number of bits to flip."
    if panels[0].y_label == Rate.flips_label:
        caption = "The mutation rate at each level, times n."
    remarks = (each for solution in solutions for each in inner(solution).domain.figure_remarks)
    caption = " ".join([caption, *dict.fromkeys(remarks)])
    caption += parts.about_rules(solutions)
    figures = [parts.whole_and_middle("policies", "Policies", caption, *panels)]
    if any(inner(solution).sets_offspring for solution in solutions):
        caption = "The offspring of an iteration at each level." + parts.about_rules(solutions)
        figures.insert(
            0,
            Figure("policies-offspring", "Offspring", caption, [_plots.offspring(solutions, None)]),
        )
    names_of_each = (inner(solution).domain.names for solution in solutions)
    several = (names for names in names_of_each if len(names) > 1)
    for name in next(several, ()):
        group = [s for s in solutions if name in _plots.part_names(s)]
        plot = _plots.policies(group, None, name)
        figures.append(Figure(f"policies-{name}", f"Policies: {name}", _MEANINGS[name], [plot]))
    return figures


def _rows_over_n(solution: Solution, omissions: Omissions) -> list[Row]:
    """Its times at smaller sizes. A spec such as choices=1,64 does not exist at each of them."""
    is_general = (solution.target, solution.start) == (solution.n, None)
    if not (solution.algorithm and is_general and math.isfinite(solution.expected_time)):
        return []

    def at_size(n: int) -> Solution:
        asked = inner(solution).settings._replace(n=n, target=n)._asdict()
        return solution if n == solution.n else solve(solution.name, **asked)

    refused = Omissions()
    sizes = in_turn(parts.sizes_up_to(solution.n))
    found = [refused.attempt(str(n), partial(at_size, n)) for n in sizes]
    if refused.causes:
        figure = f"time of {solution.name} at n = {', '.join(refused.causes)}"
        omissions.causes[figure] = next(iter(refused.causes.values()))
    return list(table_of((each for each in found if each is not None), inner(solution).label))


def _with_optima(solutions: Sequence[Solution], omissions: Omissions) -> list[Solution]:
    """With the optimum of each mutation that has a rule or a user's policy."""
    solutions = list(solutions)
    for solution in list(solutions):
        is_own = solution.algorithm is None or inner(solution).rule
        if inner(solution).sets_offspring:
            omissions.causes[f"gap of {solution.name} to opt"] = SETS_OFFSPRING
        elif is_own and all(other.algorithm != inner(solution).optimum for other in solutions):
            best = optimum_for(solution, omissions)
            solutions += [] if best is None else [best]
    return solutions


def _figures(
    solutions: Sequence[Solution],
    comparisons: Sequence[Comparison],
    omissions: Omissions,
    window: Window | None,
) -> list[Figure]:
    """Those that omrs can compute. The first solution is the fastest."""
    settings = inner(solutions[0]).settings
    middle, is_finite = (
        window or parts.where_lost(settings, comparisons),
        math.isfinite(solutions[0].expected_time),
    )
    figures: list[Figure] = []

    def add(subject: str, make: Callable[[], list[Figure]]) -> None:
        figures.extend(omissions.attempt(f"figure of {subject}", make) or [])

    with portion(0.05, 0.05):
        add("the policies", lambda: _policies(solutions, middle))
    if any(each.shares is not None for each in comparisons[1:]):
        figures.append(_accumulated(distinct_names(solutions), comparisons))
    with portion(0.05, 0.2):
        rows = [row for each in in_turn(solutions) for row in _rows_over_n(each, omissions)]
    if rows:
        close = parts.are_close(solutions)
        figures.append(parts.over_sizes("over-n", "Time over n", rows, close=close))
    add("the fitness by budget", lambda: [parts.budget_figure(solutions)])
    if settings.is_by_ones:
        add("the probability of being done", lambda: [parts.done_figure(solutions)])
    add("the time by target", lambda: [parts.target_figure(solutions)])
    if is_finite:
        figures.append(parts.remaining_figure(solutions))
    # On a function of the ones, the next level need not be a better one.
    if is_finite and not settings.is_by_ones:
        figures.append(parts.gradient_figure(solutions, middle))
    for index, mutation in enumerate(dict.fromkeys(solution.mutation for solution in solutions)):
        group = [solution for solution in solutions if solution.mutation == mutation]
        key = f"regret-{index + 1}" if index else "regret"
        add(f"the regret of {mutation}", partial(parts.regret_figures, key, group, middle))
    return figures


def of_selection(
    solutions: Sequence[Solution], omissions: Omissions, *, gap: bool, window: Window | None = None
) -> Contents:
    """The fastest comes first, and is what the others are set against."""
    settings = shared_settings(solutions[::-1])
    for solution in solutions:
        inner(solution).engine()  # A missing plugin is an error, not a reason to leave figures out.
    with portion(0, 0.02):
        solutions = _with_optima(solutions, omissions) if gap else list(solutions)
    solutions.sort(
        key=lambda s: (float(f"{s.expected_time:.12g}"), s.algorithm != inner(s).optimum)
    )
    best, names = solutions[0], distinct_names(solutions)
    is_finite = math.isfinite(best.expected_time)
    with portion(0.02, 0.05):
        comparisons = [compare(each, best) for each in in_turn(solutions)] if is_finite else []
    processes = {
        s.mutation: inner(s).setup().mutation.summary for s in solutions if inner(s).states
    }
    figures = (figures_by_state if processes else partial(_figures, window=window))(
        solutions, comparisons, omissions
    )

    findings = [note for solution in solutions for note in inner(solution).why_infinite()]
    if is_finite:
        pairs = zip(names[1:], comparisons[1:], strict=True)
        findings = [
            _findings.time_of(names[0], best),
            *(_findings.gap_of(*pair, names[0]) for pair in pairs),
        ]
    mutations = {solution.mutation for solution in solutions}
    # Policies of one mutation are best compared by what they choose, others by what they achieve.
    lead = "policies" if len(mutations) == 1 else "fixed-budget"
    if any(inner(solution).sets_offspring for solution in solutions):
        lead = "policies-offspring"
    main = [figure for figure in figures if figure.key == lead] or figures[:1]
    others = [figure for figure in figures if figure.key != main[0].key]
    details = [losses(comparison) for comparison in comparisons[1:] if costliest(comparison)]
    missing = [*omissions, *(note for each in comparisons[1:] for note in omissions_of(each))]
    times = overview(solutions[::-1], notes=dict.fromkeys(missing))
    strategies = (s.algorithm.split(":")[1].partition("=")[0] for s in solutions if s.algorithm)
    return Contents(
        settings,
        findings,
        [times],
        main,
        others,
        details,
        mutations,
        processes,
        strategies=frozenset(strategies),
        selections=frozenset(s.selection for s in solutions),
    )
