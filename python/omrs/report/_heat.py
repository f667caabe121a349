"""The numbers of the regret map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from omrs._solution.solution import Solution, inner
from omrs._solve.solve import solve
from omrs._support.errors import refusal, unknown
from omrs.report._plots import Heat, Plot, Window, levels, parameters, within

#: For a Python mutation or the GA each cell is a sum over strengths, so the map is coarser.
FINE_COLUMNS, COARSE_COLUMNS = 400, 100


def has_regret_map(solution: Solution) -> bool:
    return inner(solution).setup().domain.has_map and bool(np.isfinite(solution.expected_time))


def with_policy_first(solutions: Sequence[Solution]) -> list[Solution]:
    """A rule or a random policy is drawn on the regret of a plain policy, or of the optimum."""
    ordered = sorted(solutions, key=lambda solution: not inner(solution).has_plain_policy)
    if inner(ordered[0]).has_plain_policy:
        return ordered
    first = inner(ordered[0])
    return [solve(first.optimum, **first.settings._asdict()), *ordered]


def regret(
    solutions: Sequence[Solution], window: Window | None, parameter: str | None = None
) -> Plot:
    """Of several parameters one is varied, and the others stay as in the first solution."""
    solutions = with_policy_first(solutions)
    base = solutions[0]
    if not has_regret_map(base):
        raise refusal(f"a regret map needs one parameter and a finite time, unlike {base.name}")
    if any(solution.mutation != base.mutation for solution in solutions):
        raise refusal("the policies on a regret map must have the same mutation")
    setup = inner(base).mutation_setup()
    domain = setup.domain
    parameter = parameter or next(iter(domain.names), None)
    if parameter is not None and parameter not in domain.names:
        raise unknown(f"parameter of {base.mutation}", parameter, domain.names)
    plot = parameters(solutions, window, parameter)
    part = domain.names.index(parameter) if parameter else 0
    plot = replace(plot, y_scale="log") if domain.has_logarithmic_map else plot
    columns = FINE_COLUMNS if domain.has_fine_map else COARSE_COLUMNS
    x = levels(base.n, *within(window, len(base.policy) - 1), columns)
    points = domain.to_points(base.policy[x])
    values = domain.map_rows(
        points[:, part], part, zoomed=window is not None, logarithmic=plot.y_scale != "linear"
    )
    tried = np.repeat(points[None], len(values), axis=0)
    tried[:, :, part] = values[:, None]
    y = values if parameter or domain.axis else domain.flips(values, setup.weights)
    return replace(plot, heat=Heat("regret (evaluations)", x, y, inner(base).regrets(tried, x)))
