"""The numbers of the regret map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from omrs._registry.family import Family
from omrs._solution.solution import Solution
from omrs._support.arrays import Floats
from omrs.report._plots import Heat, Plot, Window, levels, policies, within

ROWS = 120
COLUMNS = 400
#: Each cell of a Python mutation's map is a sum over all strengths, so its map is coarser.
COARSER = 4
#: Above this strength only odd ones are sampled: a mix of parities would show as stripes.
EVERY_STRENGTH = 20


def has_regret_map(solution: Solution) -> bool:
    family = solution._engine().family
    varies = family.size == 1 and family.bounds[0][0] < family.bounds[0][1]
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


def regret(solutions: Sequence[Solution], window: Window | None) -> Plot:
    base = solutions[0]
    if not has_regret_map(base):
        raise ValueError(f"a regret map needs one parameter and a finite time, unlike {base.name}")
    if any(solution.mutation != base.mutation for solution in solutions):
        raise ValueError("the policies on a regret map must have the same mutation")
    family, model, handles, _ = base._engine()
    plot = policies(solutions, window)
    columns = COLUMNS if family.mutation.function is None else COLUMNS // COARSER
    x = levels(base.n, *within(window, base.target - 1), columns)
    parameters = _parameters(family, logarithmic=plot.y_scale != "linear")
    losses = model.regrets(handles, parameters.tolist(), x.tolist()).reshape(len(parameters), -1)
    y = parameters * (base.n if family.kind == "rate" else 1)
    return replace(plot, heat=Heat("regret (evaluations)", x, y, losses))
