"""Figures, and the page that holds them. matplotlib is imported when the first one is drawn.

Each figure function draws on `ax`, or on a new figure, and returns the axes. With
``difference=True`` it draws each curve less the first, for curves that would hide each other.
`window` is the first and last fitness to show.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from omrs._analysis.sources import Source
from omrs._solution.solution import Solution
from omrs._support.arrays import as_list
from omrs._support.checks import show
from omrs._support.files import PathLike, text_file
from omrs._table.rows import Table
from omrs.report import _heat, _plots
from omrs.report._draw import draw
from omrs.report._page import page_for
from omrs.report._plots import Plot, Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "fixed_budget",
    "fixed_target",
    "gradient",
    "normalised_time",
    "policies",
    "regret",
    "remaining",
    "write",
]

_Solutions = Solution | Sequence[Solution]


def _listed(solutions: _Solutions) -> list[Solution]:
    listed = [solutions] if isinstance(solutions, Solution) else as_list(solutions)
    if not listed or not all(isinstance(solution, Solution) for solution in listed):
        raise TypeError(f"a figure takes a Solution or a list of them, not {show(solutions)}")
    if len({(solution.n, solution.target, solution.problem) for solution in listed}) > 1:
        raise ValueError("the solutions of one figure must have the same n, target and problem")
    return listed


def _drawn(plot: Plot, difference: bool, ax: Axes | None) -> Axes:
    return draw(plot.difference() if difference else plot, ax)


def policies(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: Window | None = None,
    difference: bool = False,
    parameter: str | None = None,
) -> Axes:
    """The strength, or n times the rate, at each fitness; or the GA's `parameter` of that name."""
    return _drawn(_plots.policies(_listed(solutions), window, parameter), difference, ax)


def normalised_time(table: Table, ax: Axes | None = None, *, difference: bool = False) -> Axes:
    """The expected time over n ln n, by n. The difference is in evaluations."""
    if not isinstance(table, Table):
        raise TypeError(f"normalised_time takes a Table, as from omrs.table, not {show(table)}")
    return draw(
        _plots.times(table).difference() if difference else _plots.normalised_time(table), ax
    )


def fixed_budget(
    solutions: _Solutions, ax: Axes | None = None, *, difference: bool = False
) -> Axes:
    """The mean fitness by budget, with a band of one standard deviation."""
    return _drawn(_plots.fixed_budget(_listed(solutions)), difference, ax)


def fixed_target(
    solutions: _Solutions, ax: Axes | None = None, *, difference: bool = False
) -> Axes:
    """The mean evaluations to reach each fitness, with a band of one standard deviation."""
    return _drawn(_plots.fixed_target(_listed(solutions)), difference, ax)


def remaining(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: Window | None = None,
    difference: bool = False,
) -> Axes:
    """The expected evaluations left at each fitness."""
    return _drawn(_plots.remaining(_listed(solutions), window), difference, ax)


def gradient(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: Window | None = None,
    difference: bool = False,
) -> Axes:
    """The evaluations that one more unit of fitness saves."""
    return _drawn(_plots.gradient(_listed(solutions), window), difference, ax)


def regret(
    solutions: _Solutions,
    ax: Axes | None = None,
    *,
    window: Window | None = None,
    parameter: str | None = None,
) -> Axes:
    """What each parameter costs at each fitness against the first solution, with the policies.

    For ``oll-free``, `parameter` names the one that is varied; by default ``"mutants"``.
    """
    return draw(_heat.regret(_listed(solutions), window, parameter), ax)


def write(
    path: PathLike,
    sides: Source | Sequence[Source] = (),
    *,
    n: int | None = None,
    offspring: int | None = None,
    target: int | None = None,
    mirror: bool = False,
    start: int | None = None,
    problem: str | None = None,
    figures: PathLike | None = None,
) -> None:
    """Writes the page of ``omrs report``.

    Args:
        path: The HTML file.
        sides: Solutions, specs or files, as for `omrs.compare`; by default the paper's algorithms.
        n: The number of bits. It and the other settings are as for `omrs.compare`.
        figures: A folder to receive each figure as PDF, with its data as CSV.
    """
    listed = [sides] if isinstance(sides, Solution) else as_list(sides)
    folder = None if figures is None else Path(figures)
    asked = {"n": n, "offspring": offspring, "target": target, "mirror": mirror, "start": start}
    with text_file(path) as stream:
        stream.write(page_for(listed, asked | {"problem": problem}, folder))
