"""The numbers of the regret map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from omrs._registry.family import Family
from omrs._solution.solution import Solution
from omrs._support.arrays import Floats
from omrs.report._plots import Heat, Plot, Window, levels, part_named, policies, within

ROWS = 120
COLUMNS = 400
#: For a Python mutation or the GA each cell is a sum over strengths, so the map is coarser.
COARSER = 4
GENETIC_ROWS = 20
#: Above this strength only odd ones are sampled: a mix of parities would show as stripes.
EVERY_STRENGTH = 20


def has_regret_map(solution: Solution) -> bool:
    family = solution._engine().family
    varies = (family.size == 1 or family.kind == "pairs") and family.bounds[0][0] < family.bounds[
        0
    ][1]
    return varies and bool(np.isfinite(solution.expected_time))


def _parameters(family: Family, *, logarithmic: bool) -> Floats:
    n, (low, high) = family.n, family.bounds[0]
    if family.choices:
        choices = np.array(list(family.choices))
        return choices.take(np.unique(np.linspace(0, len(choices) - 1, ROWS).round().astype(int)))
    if family.kind == "rate":
        return np.geomspace(0.25 / n, 1, ROWS) if logarithmic else np.linspace(0, 1, ROWS)
    count = ROWS if family.kind == "strength" else ROWS // 2
    spaced = np.geomspace if logarithmic and low > 0 else np.linspace
    values = np.clip(spaced(low, high, count), low, high)
    if family.kind == "real":
        return values
    whole = values.round()
    odd = np.minimum(whole // 2 * 2 + 1, n) if n > ROWS else whole
    return np.unique(np.where(whole > EVERY_STRENGTH, odd, whole))


def _values_of(used: Floats, *, whole: bool) -> Floats:
    """Values of one of the GA's parameters, from well below those that are used to well above."""
    if whole:
        return np.unique(np.geomspace(1, max(8, 2 * used.max()), GENETIC_ROWS).round())
    return np.geomspace(1 / 8, max(8, 2 * np.median(used)), GENETIC_ROWS)


def regret(
    solutions: Sequence[Solution], window: Window | None, parameter: str | None = None
) -> Plot:
    """Of several parameters one is varied, and the others stay as in the first solution."""
    base = solutions[0]
    if not has_regret_map(base):
        raise ValueError(f"a regret map needs one parameter and a finite time, unlike {base.name}")
    if any(solution.mutation != base.mutation for solution in solutions):
        raise ValueError("the policies on a regret map must have the same mutation")
    family = base._engine().family
    parameter = parameter or next(iter(family.names), None)
    plot, part = policies(solutions, window, parameter), part_named(solutions, parameter) or 0
    columns = COLUMNS if family.kind in ("strength", "rate") else COLUMNS // COARSER
    x = levels(base.n, *within(window, base.target - 1), columns)
    points = base.policy.reshape(base.target, -1)[x].astype(np.float64)
    if family.kind == "pairs":
        values = _values_of(points[:, part], whole=part in family.whole)
        plot = replace(plot, y_scale="log")
    elif family.kind == "lambda":
        most = base.n if window is None else min(base.n, max(16, 2 * points.max()))
        values = np.unique(np.geomspace(1, most, 2 * GENETIC_ROWS).round())
        plot = replace(plot, y_scale="log")
    else:
        values = _parameters(family, logarithmic=plot.y_scale != "linear")
    tried = np.repeat(points[None], len(values), axis=0)
    tried[:, :, part] = values[:, None]
    y = values * (base.n if family.kind == "rate" else 1)
    return replace(plot, heat=Heat("regret (evaluations)", x, y, base._regrets(tried, x)))
