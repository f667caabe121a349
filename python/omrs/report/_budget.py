"""The figures of the optimum for a fixed budget."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from omrs._analysis.sources import distinct_names
from omrs._budget.plan import Plan
from omrs._budget.solve import reached_by
from omrs._solution.solution import Solution, inner
from omrs._support.errors import refusal
from omrs._support.terms import text_of
from omrs.report._draw import edges, name_ticks
from omrs.report._plots import POINTS, WIDE, Plot, Series, Window, level_name, levels, within

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The picture of a policy has up to so many cells each way.
CELLS = 400


def envelopes(plans: Sequence[Plan], solutions: Sequence[Solution]) -> Plot:
    """The envelopes, and the curves of the solutions for the same goal."""
    first = max(plans, key=lambda plan: plan.budget)
    if len({plan.goal for plan in plans}) > 1:
        raise refusal("the envelopes of one figure must have the same goal")
    least = math.ceil(max(1, *(plan.prices.start for plan in plans)))
    budgets = np.unique(np.linspace(least, first.budget, POINTS // 2).round().astype(np.int64))
    series = []
    for plan in plans:
        own, name = budgets[budgets <= plan.budget], plan.name.replace(":opt", "", 1)
        series.append(Series(f"envelope of {name}", own, plan.means[plan.prices.bought(own)]))
    for name, solution in zip(distinct_names(solutions), solutions, strict=True):
        result = inner(solution)
        if (
            result.has_plain_policy
            and (result.mutation, result.settings) == (first.mutation, first.settings)
            and not result.states
        ):
            y = reached_by(result, first)[first.prices.bought(budgets)]
        else:
            curve = solution.fixed_budget(budgets)
            y = curve.probability_done if first.goal == "success" else curve.mean
        series.append(Series(name, budgets, y))
    unit = first.quantity.removeprefix("mean ").removesuffix(" of success")
    return Plot("budget (evaluations)", first.quantity, series, unit=unit)


def draw_policy(plan: Plan, window: Window | None, part: int, ax: Axes) -> Axes:
    from matplotlib.colors import LogNorm, Normalize

    size, most = math.prod(plan.policy.shape[2:]), len(plan.means) - 1
    if most == 0:
        raise refusal(f"a budget of {plan.budget} buys no iteration, so it has no policy")
    x = levels(plan.settings.n, *within(window, plan.levels.count - 1), CELLS)
    left = np.unique(np.geomspace(1, most, CELLS).round().astype(np.int64))
    chosen = plan.policy[left][:, x].reshape(len(left), len(x), size)[:, :, part]
    label, names = plan.domain.headings(size)[part], None
    if chosen.dtype == object:
        names = list(dict.fromkeys(chosen.ravel().tolist()))
        chosen = np.vectorize({name: place for place, name in enumerate(names)}.get)(chosen)
    elif plan.domain.is_rate:
        chosen, label = plan.settings.n * chosen, plan.domain.flips_label
    values = np.ma.masked_array(chosen, np.tile(plan.levels.is_final(x), (len(left), 1)))
    is_wide = values.count() > 0 and values.min() > 0 and values.max() > WIDE / 4 * values.min()
    mesh = ax.pcolormesh(
        edges(x, logarithmic=False),
        edges(left, logarithmic=True),
        values,
        norm=LogNorm() if is_wide else Normalize(),
        cmap="viridis",
        rasterized=True,
    )
    ax.set(xlabel=level_name(plan.settings), ylabel="iterations left", yscale="log")
    bar = ax.figure.colorbar(mesh, ax=ax, label=label, format="%g")
    name_ticks(bar.ax.yaxis, names and list(map(text_of, names)))
    if plan.settings.is_process:
        name_ticks(
            ax.xaxis, list(map(text_of, plan.levels.labels(np.arange(plan.levels.count)).tolist()))
        )
    return ax
