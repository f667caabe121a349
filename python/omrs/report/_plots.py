"""The numbers of each figure, apart from their drawing."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omrs._analysis.sources import distinct_names
from omrs._domain.domain import Domain
from omrs._domain.kinds import domain_type
from omrs._solution.curves import MAX_BUDGET
from omrs._solution.solution import Solution, inner
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats, Integers
from omrs._support.errors import refusal, unknown
from omrs._support.jobs import in_turn
from omrs._support.text import printable

Window: TypeAlias = tuple[int, int]
Scale: TypeAlias = Literal["linear", "log", "symlog"]

#: A curve has about this many points at most.
POINTS = 1200
#: A curve of a user's process has about so many targets.
PROCESS_TARGETS = 32
#: Values that span more than this factor get a logarithmic axis.
WIDE = 60
#: Expected times that span more than this factor get a logarithmic budget.
WIDE_TIMES = 10
#: The largest budget on each kind of axis, as a multiple of the shortest time.
LINEAR_REACH, LOGARITHMIC_REACH = 3, 1e4
#: The band of a rule's parameter lies between these quantiles.
RULE_BAND = 0.1, 0.9
#: A difference below this share of the values is rounding, and is drawn as 0.
UNSEEN_DIFFERENCE = 1e-10
#: Larger values overflow in matplotlib's transforms, and are left out as infinite ones are.
LARGEST = 1e250
#: By the name of a parameter, or of the mutation that has just this one.
_SYMBOLS = {"lambda": "λ", "alpha": "\u03b1", "beta": "β", "power-law": "β", "fast-ga": "β"}


@dataclass(frozen=True)
class Series:
    name: str
    x: NDArray[Any]
    y: Floats
    std: Floats | None = None
    steps: bool = False
    #: The probability of each point, if they are drawn one by one, several to an x.
    shades: Floats | None = None
    #: What is shaded in place of one standard deviation to each side.
    band: tuple[Floats, Floats] | None = None
    #: Whether a line between two points would mean nothing.
    is_scattered: bool = False

    def mean(self) -> "Series":
        """With one y for each x."""
        if self.shades is None:
            return self
        x, rows = np.unique(self.x, return_inverse=True)
        return Series(self.name, x, np.bincount(rows, self.y * self.shades).astype(float))


@dataclass(frozen=True)
class Heat:
    """A value for each y (rows) and x (columns)."""

    label: str
    x: NDArray[Any]
    y: Floats
    values: Floats


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    series: list[Series]
    x_scale: Scale = "linear"
    y_scale: Scale = "linear"
    #: Where a symmetric logarithmic axis turns linear.
    threshold: float = 1.0
    unit: str = ""
    heat: Heat | None = None
    #: The range that a band cannot leave.
    limits: tuple[float, float] = (0.0, math.inf)
    #: On an axis of things that are no numbers, the text of each of 0, 1, 2, ...
    x_names: Sequence[str] | None = None
    y_names: Sequence[str] | None = None

    def difference(self) -> "Plot":
        """Each series less the first, where both have a finite value."""
        (base, *others), series = [each.mean() for each in self.series], []
        for each in (base, *others):
            x, own, first = np.intersect1d(each.x, base.x, return_indices=True)
            finite = np.isfinite(each.y[own]) & np.isfinite(base.y[first])
            y = each.y[own][finite] - base.y[first][finite]
            y[np.abs(y) <= UNSEEN_DIFFERENCE * np.abs(base.y[first][finite])] = 0.0
            series.append(
                Series(
                    each.name,
                    x[finite],
                    y,
                    steps=each.steps and base.steps,
                    is_scattered=each.is_scattered,
                )
            )
        peaks = [peak for each in series if (peak := np.abs(each.y).max(initial=0)) > 1e-9]
        # Times that span orders of magnitude have differences that do.
        inherits = self.y_scale == "symlog" and self.unit == "evaluations"
        wide = bool(peaks) and (inherits or max(peaks) > WIDE * min(peaks))
        least = min([*peaks, *[self.threshold] * inherits], default=1.0)
        versus = f"minus {printable(base.name)}" if len(base.name) <= 12 else "difference"
        return replace(
            self,
            y_label=f"{versus}\n({self.unit})" if self.unit else versus,
            series=series,
            y_scale="symlog" if wide else "linear",
            y_names=None,
            threshold=10 ** math.floor(math.log10(least)) if wide else 1.0,
        )


def scale_for(series: Iterable[Series]) -> Scale:
    peaks = [peak for s in series if (peak := s.y[s.y < LARGEST].max(initial=0)) > 0]
    return "symlog" if peaks and max(peaks) > WIDE * min(peaks) else "linear"


def has_wide_times(solutions: Sequence[Solution]) -> bool:
    """Whether the times span orders of magnitude: between policies, or within a run as on Jump."""
    finite = [s.expected_time for s in solutions if 0 < s.expected_time < math.inf]
    spread = max(finite) / min(finite) if finite else 1.0
    return inner(solutions[0]).settings.is_by_ones or spread > WIDE_TIMES


def levels(n: int, first: int, last: int, count: int = POINTS) -> Integers:
    """Every level if they are few; else a sample that is dense in the middle and at the ends."""
    if last - first < count:
        return np.arange(first, last + 1)
    middle = n / 2 + math.sqrt(n) * np.linspace(-2, 4, count // 4)
    ends = np.geomspace(1, last - first, count // 8)
    sample = np.r_[np.linspace(first, last, count // 2), middle, first + ends, last - ends].round()
    return np.unique(sample[(first <= sample) & (sample <= last)]).astype(np.int64)


def within(window: Window | None, last: int) -> Window:
    if window is None:
        return 0, last
    if max(window[0], 0) > min(window[1], last):
        raise refusal(f"the window {window} holds no fitness from 0 to {last}")
    return max(int(window[0]), 0), min(int(window[1]), last)


def _series(solutions: Sequence[Solution], make: Callable[[str, Solution], Series]) -> list[Series]:
    return [
        make(*pair) for pair in in_turn([*zip(distinct_names(solutions), solutions, strict=True)])
    ]


def level_label(solutions: Sequence[Solution]) -> str:
    return level_name(inner(solutions[0]).settings)


def level_name(settings: Settings) -> str:
    return "leading ones" if settings.problem == "leadingones" else settings.level


def symbol_of(mutation: str) -> str:
    """What an axis calls the parameter of a mutation."""
    domain = domain_type(mutation)
    return _SYMBOLS.get(domain.names[0] if len(domain.names) == 1 else mutation, domain.label)


def part_names(solution: Solution) -> list[str]:
    """The named parts of the parameter."""
    domain = inner(solution).domain
    return list(domain.parts(np.ones((1, len(domain.names))))) if domain.names else []


def _spread(name: str, x: Integers, shares: NDArray[Any], values: Floats) -> Series:
    """The mean of some values under each row of `shares`, with the band that holds most of it."""
    order = np.argsort(values)
    reached = np.cumsum(shares[:, order], axis=1)
    low, high = (values[order][np.argmax(reached >= part, axis=1)] for part in RULE_BAND)
    mean = shares @ values
    std = np.sqrt((shares * (values - mean[:, None]) ** 2).sum(axis=1))
    return Series(name, x, mean, std, band=(low, high))


def policies(
    solutions: Sequence[Solution], window: Window | None, parameter: str | None = None
) -> Plot:
    """The offspring if they are asked for, or if a rule sets them and nothing else."""
    rules = (inner(each).rule for each in solutions if inner(each).sets_offspring)
    sets_only_them = any(rule and len(rule.points()) == 1 for rule in rules)
    if parameter == "offspring" or (parameter is None and sets_only_them):
        return offspring(solutions, window)
    return parameters(solutions, window, parameter)


def offspring(solutions: Sequence[Solution], window: Window | None) -> Plot:
    x = levels(solutions[0].n, *within(window, inner(solutions[0]).levels.count - 1))

    def series(name: str, solution: Solution) -> Series:
        result, rule = inner(solution), inner(solution).rule
        if not (rule and rule.offspring):
            return Series(name, x, result.mean_offspring()[x])
        return _spread(
            name, x, result.row_shares(x), np.array(rule.offspring, dtype=float)[rule.owners]
        )

    curves = _series(solutions, series)
    most = max(np.nan_to_num(curve.y).max(initial=1) for curve in curves)
    return Plot(
        level_label(solutions), "offspring λ", curves, y_scale="log" if most > WIDE else "linear"
    )


def parameters(
    solutions: Sequence[Solution], window: Window | None, parameter: str | None = None
) -> Plot:
    x = levels(solutions[0].n, *within(window, inner(solutions[0]).levels.count - 1))
    setups = {solution: inner(solution).mutation_setup() for solution in solutions}
    # Different mutations share only the bits that they flip.
    axis, *others = {setup.domain.axis for setup in setups.values()}
    own = parameter is not None or (axis is not None and not others)

    def series(name: str, solution: Solution) -> Series:
        setup, result = setups[solution], inner(solution)
        domain, rule, random = setup.domain, result.rule, result.random
        if rule:
            policy = domain.to_policy(rule.parameters.reshape(-1, domain.size))
        else:
            policy = domain.to_policy(random.choices) if random else result.policy[x]
        if parameter is None:
            y = policy if own else domain.flips(policy, setup.weights)
        elif parameter in part_names(solution):
            y = domain.parts(policy)[parameter]
        else:
            raise unknown(f"parameter of {solution.mutation}", parameter, part_names(solution))
        if random:
            shares = np.zeros((len(x), len(random.choices)))
            np.add.at(
                shares, (np.arange(len(x))[:, None], random.picks[x]), random.probabilities[x]
            )
            return _spread(name, x, shares, y.astype(float))
        if rule:
            counts = np.array(rule.offspring or [solution.offspring] * rule.count)[
                rule.owners, None
            ]
            sizes = (counts + np.arange(rule.groups)) // rule.groups / counts
            shares = (result.row_shares(x)[:, :, None] * sizes).reshape(len(x), -1)
            return _spread(name, x, shares, y.astype(float))
        marks = domain.marks(policy, y)
        return Series(name, x[marks.rows], marks.y, steps=marks.steps, shades=marks.shades)

    curves = _series(solutions, series)
    labels = sorted({setup.domain.flips_label for setup in setups.values()}, reverse=True)
    label = Domain.flips_label if Domain.flips_label in labels else ", or ".join(labels)
    if own:
        label = (
            symbol_of(solutions[0].mutation)
            if parameter is None
            else _SYMBOLS.get(parameter, parameter)
        )
    values = np.concatenate([curve.y[np.isfinite(curve.y)] for curve in curves])
    scale: Scale = "linear"
    if (
        window is None
        and len(values)
        and values.min() >= 0
        and values.max() > WIDE * max(values.min(), 1)
    ):
        scale = "log" if values.min() > 0.2 else "symlog"
    return Plot(level_label(solutions), label, curves, y_scale=scale, unit="" if own else "bits")


def _late_end(solution: Solution) -> float:
    """One standard deviation beyond the expected time, or twice that time if there is none."""
    std = inner(solution).listed_std
    return solution.expected_time + (solution.expected_time if math.isnan(std) else std)


def value_name(solutions: Sequence[Solution]) -> str:
    return "value" if any(inner(each).states for each in solutions) else "fitness"


def _values(solutions: Sequence[Solution]) -> NDArray[Any]:
    """All that their levels have, ascending."""
    every = (inner(each).levels for each in solutions)
    return np.unique(np.concatenate([own.fitness(np.arange(own.size)) for own in every]))


def _targets_of_processes(solutions: Sequence[Solution]) -> NDArray[Any]:
    """Each takes a pass of its own, so they are few."""
    for solution in solutions:
        inner(solution).levels.need_values("a target")
    values = _values(solutions)
    values = values[values <= min(inner(each).levels.goal for each in solutions)]
    if len(values) < 2:
        raise refusal("a run can end at the lowest value")
    return values[levels(0, 1, len(values) - 1, PROCESS_TARGETS)]


def _budgets(solutions: Sequence[Solution]) -> tuple[Integers, Scale]:
    n = solutions[0].n
    finite = [_late_end(each) for each in solutions if math.isfinite(each.expected_time)]
    logarithmic = has_wide_times(solutions)
    if not finite:
        longest = LINEAR_REACH * n * math.log(n + 1)
    elif logarithmic:
        longest = min(LINEAR_REACH * max(finite), LOGARITHMIC_REACH * min(finite))
    else:
        longest = min(max(finite), LINEAR_REACH * min(finite))
    longest = min(max(longest, 2 * solutions[0].offspring + 1), MAX_BUDGET)
    early = np.geomspace(1, longest / 20 + 1, POINTS // 12)
    spread = (np.geomspace if logarithmic else np.linspace)(1, longest, POINTS // 4)
    budgets = np.unique((spread if logarithmic else np.r_[early, spread]).astype(np.int64))
    least = math.ceil(max(inner(each).setup().start_cost for each in solutions))
    return np.unique(np.maximum(budgets, least)), "log" if logarithmic else "linear"


def probability_done(solutions: Sequence[Solution]) -> Plot:
    budgets, scale = _budgets(solutions)
    curves = _series(
        solutions, lambda name, s: Series(name, budgets, s.fixed_budget(budgets).probability_done)
    )
    return Plot("budget (evaluations)", "probability done", curves, x_scale=scale)


def fixed_budget(solutions: Sequence[Solution], *, best: bool = False) -> Plot:
    budgets, scale = _budgets(solutions)

    def series(name: str, solution: Solution) -> Series:
        curve = solution.fixed_budget(budgets, best=best)
        return Series(name, budgets, curve.mean, curve.std)

    curves = _series(solutions, series)
    values, name = _values(solutions), value_name(solutions)
    limits = float(values.min()), float(values.max())
    labels = "budget (evaluations)", f"mean best {name} so far" if best else f"mean {name}"
    return Plot(*labels, curves, x_scale=scale, unit=name, limits=limits)


def fixed_target(solutions: Sequence[Solution]) -> Plot:
    n, last = solutions[0].n, solutions[0].target
    start = solutions[0].start
    first = max(1, min(last, n // 2) - round(math.sqrt(n)) if start is None else min(start, last))
    # Where the fitness can fall, each target takes a pass.
    falls = any(s.mirror or not inner(s).widened_settings.is_elitist for s in solutions)
    targets = levels(n, first, last, POINTS // (8 if falls else 1))

    if any(inner(each).states for each in solutions):
        targets = _targets_of_processes(solutions)
    elif solutions[0].problem != "onemax":
        targets = np.unique(inner(solutions[0]).levels.fitness(levels(n, 1, last)))

    def series(name: str, solution: Solution) -> Series:
        curve = solution.fixed_target(targets)
        return Series(name, targets, curve.mean, curve.std)

    curves = _series(solutions, series)
    labels = f"target {value_name(solutions)}", "mean evaluations"
    scale: Scale = "symlog" if has_wide_times(solutions) else scale_for(curves)
    return Plot(*labels, curves, y_scale=scale, unit="evaluations", limits=(1, math.inf))


def _evaluations(solution: Solution, x: Integers) -> Floats:
    times = solution.remaining_time[x]
    return np.where(times < LARGEST, times, np.inf)


def remaining(solutions: Sequence[Solution], window: Window | None) -> Plot:
    x = levels(solutions[0].n, *within(window, solutions[0].target))
    curves = _series(solutions, lambda name, solution: Series(name, x, _evaluations(solution, x)))
    return Plot(
        level_label(solutions),
        "remaining evaluations",
        curves,
        y_scale=scale_for(curves),
        unit="evaluations",
    )


def gradient(solutions: Sequence[Solution], window: Window | None) -> Plot:
    x = levels(solutions[0].n, *within(window, solutions[0].target - 1))

    def series(name: str, solution: Solution) -> Series:
        here, above = _evaluations(solution, x), _evaluations(solution, x + 1)
        finite = np.isfinite(here) & np.isfinite(above)
        return Series(name, x[finite], here[finite] - above[finite])

    curves = _series(solutions, series)
    wide = any(np.abs(curve.y).max(initial=0) > WIDE for curve in curves)
    label = "evaluations saved\nby the next level"
    return Plot(
        level_label(solutions),
        label,
        curves,
        y_scale="symlog" if wide else "linear",
        unit="evaluations",
    )
