"""Figures, and the page that holds them. matplotlib is imported when the first one is drawn.

Each figure function draws on the axes that it is given, or on a new figure, and returns the axes.
In place of a list of solutions, it takes a dict from labels to solutions too.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omrs._analysis.sources import Source, labelled
from omrs._budget.solution import BudgetSolution, plan_of
from omrs._solution.solution import Solution, inner
from omrs._spec.settings import Settings
from omrs._support.arrays import as_list
from omrs._support.checks import flag, show
from omrs._support.errors import refusal, wrong_type
from omrs._support.files import PathLike, text_file
from omrs._support.labels import checked_labels
from omrs._support.whole_values import parse_whole, whole_value
from omrs._table.rows import Table
from omrs.report import _budget, _by_state, _choice, _growth, _heat, _plots, _sweep
from omrs.report._draw import axes_or_new, draw
from omrs.report._page import Look, page_for
from omrs.report._plots import Plot, Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "budget_policy",
    "choice",
    "fixed_budget",
    "fixed_target",
    "gradient",
    "normalised_time",
    "policies",
    "regret",
    "remaining",
    "sweep",
    "write",
]

_Solutions = Solution | Sequence[Solution] | Mapping[str, Solution]
_Window = tuple[Any, Any]


def _listed(solutions: _Solutions) -> list[Solution]:
    if isinstance(solutions, Mapping):
        return list(map(labelled, _listed(list(solutions.values())), checked_labels(solutions)))
    listed = [solutions] if isinstance(solutions, Solution) else as_list(solutions)
    if not listed or not all(isinstance(solution, Solution) for solution in listed):
        raise wrong_type(f"a figure takes a Solution or a list of them, not {show(solutions)}")
    _check_alike([inner(each).settings for each in listed])
    return listed


def _check_alike(settings: list[Settings]) -> None:
    kinds = {(each.target, each.problem) for each in settings if not each.is_process}
    if len(kinds) > 1 or len({each.n for each in settings}) > 1:
        raise refusal("the solutions of one figure must have the same n, target and problem")


def _has_states(solutions: list[Solution], parameter: str | None = None) -> bool:
    """Whether the figure goes by the states of a user's process, whose parameter has no parts."""
    has_states = any(inner(each).states for each in solutions)
    if has_states and parameter is not None:
        raise refusal(f"the parameter of a process has no part {parameter!r}")
    return has_states


def _levels(
    window: _Window | None, solutions: Sequence[Solution | BudgetSolution]
) -> Window | None:
    if window is None:
        return None
    first, last = (
        parse_whole("an end of the window", end, solutions[0].n) if isinstance(end, str) else end
        for end in window
    )
    return first, last


def _drawn(plot: Plot, difference: bool, ax: Axes | None) -> Axes:
    return draw(plot.difference() if difference else plot, ax)


def policies(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: _Window | None = None,
    difference: bool = False,
    parameter: str | None = None,
) -> Axes:
    """Draw the parameter at each level.

    A rate is drawn as n times the rate. Policies of different mutations are drawn by about how
    many bits they flip.

    Args:
        solutions: A `Solution`, or a list of them with the same n, target and problem.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        window: The first and the last level to show. By default, all levels.
        difference: Draw each curve minus the first, for curves that would hide each other.
        parameter: The part of the GA's parameter to draw: ``"mutants"``, ``"alpha"``,
            ``"children"`` or ``"beta"``. A GA with a single λ has these too, and also ``"lambda"``.
            With ``"offspring"`` those are drawn, as they are by default if a rule sets only them.

    Returns:
        The axes that were drawn on.
    """
    listed = _listed(solutions)
    if _has_states(listed, parameter):
        return _drawn(_by_state.policies(listed, window), difference, ax)
    return _drawn(_plots.policies(listed, _levels(window, listed), parameter), difference, ax)


def normalised_time(
    table: Table, ax: Axes | None = None, *, difference: bool = False, divisor: str | None = None
) -> Axes:
    """Draw the expected time at each n, divided by a function of n.

    Args:
        table: The times on one problem at several n, as from `omrs.table`.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        difference: Draw each time minus that of the first algorithm, in evaluations and undivided.
        divisor: One of ``"n ln n"``, ``"n"``, ``"n^2"`` and ``"1"``. By default it is n ln n on
            OneMax, or n if every algorithm is a GA, and n² on LeadingOnes. On any other problem
            it is 1: the time is drawn as it is, on a logarithmic axis.

    Returns:
        The axes that were drawn on.
    """
    if not isinstance(table, Table):
        raise wrong_type(f"normalised_time takes a Table, as from omrs.table, not {show(table)}")
    return draw(
        _growth.times(table).difference()
        if difference
        else _growth.normalised_time(table, divisor),
        ax,
    )


def fixed_budget(
    solutions: _Solutions | BudgetSolution | Sequence[Solution | BudgetSolution],
    ax: Axes | None = None,
    *,
    difference: bool = False,
    best: bool = False,
) -> Axes:
    """Draw the mean fitness after each budget, with a band of one standard deviation.

    The budget is logarithmic on a function of the number of ones, such as Jump, and wherever the
    expected times differ by more than a factor of 10.

    A `BudgetSolution` is drawn first, by its envelope. The figure then ends at its budget, has no
    bands, and shows its goal for all solutions.

    Args:
        solutions: A `Solution` or a `BudgetSolution`, or a list of them with the same n, target and
            problem.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        difference: Draw each curve minus the first, for curves that would hide each other.
        best: Draw the best fitness so far, in place of the current one.

    Returns:
        The axes that were drawn on.
    """
    given: list[Any] = (
        _listed(solutions) if isinstance(solutions, Solution | Mapping) else as_list(solutions)
    )
    plans = [plan_of(each) for each in given if isinstance(each, BudgetSolution)]
    others = [each for each in given if not isinstance(each, BudgetSolution)]
    if not plans:
        return _drawn(_plots.fixed_budget(_listed(others), best=best), difference, ax)
    if best:
        raise refusal("an envelope is that of the current fitness, not of the best so far")
    others = others and _listed(others)
    _check_alike([*(plan.settings for plan in plans), *(inner(each).settings for each in others)])
    return _drawn(_budget.envelopes(plans, others), difference, ax)


def budget_policy(
    solution: BudgetSolution,
    ax: Axes | None = None,
    *,
    window: _Window | None = None,
    parameter: int = 1,
) -> Axes:
    """Draw the best parameter for a fixed budget, over the level and the iterations left.

    Args:
        solution: As from `omrs.solve_budget`.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        window: The first and the last level to show. By default, all levels.
        parameter: Of a mutation with several parameters, the one to draw, counted from 1.

    Returns:
        The axes that were drawn on.
    """
    if not isinstance(solution, BudgetSolution):
        raise wrong_type(f"budget_policy takes a BudgetSolution, not {show(solution)}")
    part = whole_value("parameter", parameter, None, 1, solution.policy[0, 0:1].size) - 1
    return _budget.draw_policy(
        plan_of(solution), _levels(window, [solution]), part, axes_or_new(ax)
    )


def fixed_target(
    solutions: _Solutions, ax: Axes | None = None, *, difference: bool = False
) -> Axes:
    """Draw the mean evaluations to reach each fitness, with a band of one standard deviation.

    Args:
        solutions: A `Solution`, or a list of them with the same n, target and problem.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        difference: Draw each curve minus the first, for curves that would hide each other.

    Returns:
        The axes that were drawn on.
    """
    return _drawn(_plots.fixed_target(_listed(solutions)), difference, ax)


def remaining(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: _Window | None = None,
    difference: bool = False,
) -> Axes:
    """Draw the expected evaluations that are left at each level.

    Args:
        solutions: A `Solution`, or a list of them with the same n, target and problem.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        window: The first and the last level to show. By default, all levels.
        difference: Draw each curve minus the first, for curves that would hide each other.

    Returns:
        The axes that were drawn on.
    """
    listed = _listed(solutions)
    if _has_states(listed):
        return _drawn(_by_state.remaining(listed, window), difference, ax)
    return _drawn(_plots.remaining(listed, _levels(window, listed)), difference, ax)


def gradient(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: _Window | None = None,
    difference: bool = False,
) -> Axes:
    """Draw the remaining time at each level minus that at the next.

    Args:
        solutions: A `Solution`, or a list of them with the same n, target and problem.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        window: The first and the last level to show. By default, all levels.
        difference: Draw each curve minus the first, for curves that would hide each other.

    Returns:
        The axes that were drawn on.
    """
    listed = _listed(solutions)
    if _has_states(listed):
        raise refusal("a state of a process has no next one: draw the remaining time instead")
    return _drawn(_plots.gradient(listed, _levels(window, listed)), difference, ax)


def regret(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: _Window | None = None,
    parameter: str | None = None,
) -> Axes:
    """Draw a map of what each parameter costs at each level, with the policies on top.

    The regret is the evaluations lost by using a parameter at one level, if the first solution
    takes over from there. A self-adjusting rule or a random policy is drawn by its mean parameter,
    with a band that holds 80% of its choices. If only those are given, the map is that of the
    optimal policy.

    Args:
        solutions: Policies of one mutation, with the same n, target and problem. The first must
            have a finite time.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        window: The first and the last level to show. By default, all levels.
        parameter: For ``oll-free``, the part that is varied, by default ``"mutants"``. The other
            three stay as in the first solution.

    Returns:
        The axes that were drawn on.
    """
    listed = _listed(solutions)
    if _has_states(listed, parameter):
        return draw(_by_state.regret(listed, window), ax)
    return draw(_heat.regret(listed, _levels(window, listed), parameter), ax)


def choice(
    solution: Solution, level: Any, ax: Axes | None = None, *, parameter: str | None = None
) -> Axes:
    """Draw the drift and the remaining time over the parameter at one level, and mark both optima.

    The time is that of using a parameter until the level is left, and then the solution's policy.
    It has an axis of its own, on the right. The GA's drift is divided by the cost of an iteration.

    Args:
        solution: A policy whose time from that level is finite.
        level: The fitness, or on a function of the ones their number, or the state of a process.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        parameter: For ``oll-free``, the part that is varied, by default ``"mutants"``.

    Returns:
        The axes of the drift.
    """
    if not isinstance(solution, Solution):
        raise wrong_type(f"choice takes one Solution, not {show(solution)}")
    result = inner(solution)
    result.refuse_rule("this figure")
    if _has_states([solution], parameter):
        return _choice.draw_choice(_by_state.choice_at(result, level), ax)
    level = whole_value("the level", level, solution.n, 0, result.levels.count - 1)
    return _choice.draw_choice(_choice.choice_at(result, level, parameter), ax)


def sweep(table: Table, ax: Axes | None = None) -> Axes:
    """Draw a sweep: curves for one axis, and a heat map for two. A star marks the best cell.

    Args:
        table: As from `omrs.sweep`. With one axis it may have several n, each of which gets a
            curve.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that were drawn on.
    """
    if not isinstance(table, Table):
        raise wrong_type(f"sweep takes a Table, as from omrs.sweep, not {show(table)}")
    return _sweep.draw(table, axes_or_new(ax))


def write(
    path: PathLike,
    sides: Source | Sequence[Source] | Mapping[str, Source] = (),
    *,
    n: int | str | None = None,
    offspring: int | str | None = None,
    target: int | str | None = None,
    mirror: bool = False,
    start: int | str | None = None,
    problem: str | None = None,
    selection: str | None = None,
    figures: PathLike | None = None,
    gap: bool = True,
    size: float | tuple[float, float] | None = None,
    window: _Window | None = None,
) -> None:
    """Write the HTML page of ``omrs report``, which needs no other file and no network.

    Args:
        path: The file to write.
        sides: The policies to report on: solutions, specs or files, as for `omrs.compare`. By
            default, the paper's algorithms on OneMax, and five common ones on any other problem.
            A dict gives each a label.
        n: The number of bits. It is needed unless one of the policies is already solved.
        offspring: As for `omrs.compare`.
        target: Likewise.
        mirror: Likewise.
        start: Likewise.
        problem: Likewise.
        selection: Likewise.
        figures: A folder that receives each figure as PDF, with its data as CSV.
        gap: Whether to solve ``MUTATION:opt`` for the gap of a rule or of your own policy.
        size: The width of each figure in inches, 5 by default, or its width and its height.
        window: The first and the last level to zoom in on; by default, where the policies differ.
    """
    listed = (
        [sides]
        if isinstance(sides, Solution)
        else sides
        if isinstance(sides, Mapping)
        else as_list(sides)
    )
    folder = None if figures is None else Path(figures)
    asked = {"n": n, "offspring": offspring, "target": target, "mirror": mirror, "start": start}
    asked |= {"problem": problem, "selection": selection}
    with text_file(path) as stream:
        stream.write(page_for(listed, asked, folder, Look(flag("gap", gap), size, window)))
