"""The drift and the remaining time over the parameter, at one level."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from omrs._domain.domain import Domain
from omrs._domain.text import parameter_cells
from omrs._solution.iteration import iteration_at
from omrs._solution.result import Result
from omrs._support.arrays import Floats
from omrs._support.errors import refusal, unknown
from omrs._support.text import printable
from omrs.report._draw import COLOURS, legend_text, name_ticks
from omrs.report._plots import LARGEST

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A look at a range tries so many values, evenly, and as many more near its lower end.
SAMPLES = 200
#: The figure ends at this many times the larger optimum, and has at least so many whole values.
REACH, FEWEST_WHOLE = 2.2, 6
#: Each further look at an optimum narrows the range to its two neighbours.
NARROWINGS = 2
#: Curves of up to so many points show them.
MARKED_POINTS = 80


@dataclass(frozen=True)
class Choice:
    title: str
    label: str
    #: Whether the parameter takes only these values.
    is_discrete: bool
    values: Floats
    drift: Floats
    remaining: Floats
    #: Whether the drift is by evaluation, since the cost of an iteration depends on the parameter.
    is_by_evaluation: bool
    #: If the parameters are no numbers, the text of each of the values 0, 1, 2, ...
    names: list[str] | None = None

    def optima(self) -> tuple[int, int]:
        """The places of the largest drift and of the least time."""
        return int(np.argmax(self.drift)), int(np.argmin(self.remaining))


def _samples(domain: Domain, part: int, low: float, high: float) -> Floats:
    if domain.choices:
        return np.array(sorted(domain.choices))
    near_low = low + (high - low) * np.geomspace(0.01 / domain.n, 1, SAMPLES)
    values = np.clip(np.r_[np.linspace(low, high, SAMPLES), near_low], low, high)
    return np.unique(values.round() if part in domain.whole else values)


def choice_at(result: Result, level: int, parameter: str | None) -> Choice:
    """Of several parameters one is varied, and the others stay as in the policy."""
    domain, settings = result.setup().domain, result.settings
    if not domain.has_map or (domain.size > 1 and result.random):
        raise refusal(f"this figure needs one parameter to vary, unlike {result.name}")
    time = float(result.times[level]) * (settings.offspring if result.evaluations is None else 1)
    if not 0 < time < LARGEST:
        state = "has ended" if time == 0 else "takes too long"
        raise refusal(f"at {settings.at(level)} a run of {result.name} {state}: take another level")
    if parameter is not None and parameter not in domain.names:
        raise unknown(f"parameter of {result.mutation}", parameter, domain.names)
    part = domain.names.index(parameter) if parameter else 0
    own, levels = domain.to_points(result.policy[[level]]), np.array([level])
    is_discrete = bool(domain.choices) or part in domain.whole

    def over(values: Floats) -> Choice:
        points = np.repeat(own, len(values), axis=0)
        points[:, part] = values
        iteration = iteration_at(result, levels, points, None)
        drift = iteration.drift[0] / (1 if result.evaluations is None else iteration.cost[0])
        regrets = np.nan_to_num(
            result.regrets(points[:, None], levels)[:, 0], nan=np.inf, posinf=np.inf
        )
        label = domain.names[part] if domain.names else domain.label
        title = f"{result.name} at {settings.at(level)}, n = {settings.n:,}"
        return Choice(
            title, label, is_discrete, values, drift, time + regrets, result.evaluations is not None
        )

    low, high = domain.bounds[part]
    high = min(high, max(domain.n, own[0, part])) if part in domain.whole else high
    first = over(_samples(domain, part, low, high))
    least_end = (
        FEWEST_WHOLE if domain.names or part in domain.whole else low + (high - low) * 2 / domain.n
    )
    end = min(high, max(low + REACH * (first.values[max(first.optima())] - low), least_end))
    choice = over(_samples(domain, part, low, end))
    for _ in range(NARROWINGS):
        ends = (
            choice.values[np.clip([at - 1, at + 1], 0, len(choice.values) - 1)]
            for at in choice.optima()
        )
        finer = (_samples(domain, part, *each)[:: 1 if is_discrete else 10] for each in ends)
        choice = over(np.unique(np.concatenate([choice.values, *finer])))
    return choice


def draw_choice(choice: Choice, ax: Axes | None) -> Axes:
    """The drift has the left axis, and the time a second one on the right."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    right, lines = ax.twinx(), []
    drift = "drift for an evaluation" if choice.is_by_evaluation else "drift"
    curves = [
        (ax, choice.drift, drift, "largest"),
        (right, choice.remaining, "remaining evaluations", "least"),
    ]
    marker = "o" if choice.is_discrete and len(choice.values) <= MARKED_POINTS else ""
    for (axes, y, label, extreme), best, colour in zip(
        curves, choice.optima(), COLOURS, strict=False
    ):
        value = choice.values[best]
        text = parameter_cells(value)[0] if choice.names is None else choice.names[int(value)]
        name = f"{label}, {extreme} at {legend_text(text)}"
        shown = np.where(np.abs(y) < LARGEST, y, np.nan)
        lines += axes.plot(
            choice.values, shown, color=colour, marker=marker, markersize=3, linewidth=1, label=name
        )
        axes.plot(
            choice.values[best],
            shown[best],
            "o",
            color=colour,
            markersize=10,
            markerfacecolor="none",
        )
        axes.axvline(choice.values[best], color=colour, linestyle=":", linewidth=1)
        axes.set_ylabel(label, color=colour)
        axes.ticklabel_format(axis="y", useOffset=False)
    # The worst parameters take so long that they would flatten the rest.
    times = choice.remaining[choice.remaining < LARGEST]
    least, usual = (times.min(), np.quantile(times, 0.85, method="lower")) if len(times) else (0, 0)
    if least < usual < (least + times.max(initial=0)) / 2:
        right.set_ylim(least - 0.1 * (usual - least), usual + 0.3 * (usual - least))
    ax.set_xlabel(choice.label)
    name_ticks(ax.xaxis, choice.names)
    ax.set_title(printable(choice.title), parse_math=False, usetex=False, pad=28)
    ax.legend(
        handles=lines,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2,
        frameon=False,
        fontsize="small",
    )
    return ax
