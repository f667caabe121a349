"""The parameters that an algorithm may choose from, after its options."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from omrs import _core
from omrs._registry.family import Family, Point, product
from omrs._registry.mutation import MAX_CHOICES, Interval
from omrs._solve import grid as _grid, refine as _refine
from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._spec.values import parse_value, parse_values
from omrs._support.arrays import Floats, listed
from omrs._support.checks import show, whole
from omrs._support.jobs import portion

#: About a minute of work.
MAX_PORTFOLIO_WORK = 1e11

#: From a cost that is 0 at a row of the grid, that row, and its neighbours' highest cost, to a
#: point that is no worse.
Refinement: TypeAlias = Callable[[Callable[[Point], float], int, float], Point]


@dataclass(frozen=True)
class Scan:
    """Points on a grid of some shape (none for a finite set), and the way to look between them."""

    points: list[Point]
    shape: tuple[int, ...] = ()
    refine: Refinement | None = None

    @classmethod
    def of_line(cls, values: list[float]) -> "Scan":
        points: list[Point] = [(value,) for value in values]
        return cls(
            points, (len(values),), lambda cost, row, _: _refine.along_line(cost, values, row)
        )

    @classmethod
    def of_box(cls, box: _grid.Box) -> "Scan":
        return cls(
            box.points(),
            box.shape,
            lambda cost, row, rise: _refine.within_box(cost, box, row, rise),
        )


def _portfolio_size(spec: Spec, settings: Settings) -> int:
    if (spec.mutation, settings.problem) != ("rls", "leadingones") or spec.strategy == "static-opt":
        raise ValueError(
            "portfolio is for rls:opt and rls:drift on leadingones only, where the best strength "
            "never grows with the level. Elsewhere, list the set with choices="
        )
    n = settings.n
    size = whole("portfolio", parse_value(spec.options["portfolio"], n), 1, n)
    # No more strengths than this are best at some level.
    size = min(size, 2 * math.isqrt(n) + 1)
    if (size + 3) * n * n > MAX_PORTFOLIO_WORK:
        raise ValueError(f"(portfolio + 3) n^2 is above the limit of {MAX_PORTFOLIO_WORK:.0e}")
    return size


class Space:
    def __init__(self, family: Family, spec: Spec, settings: Settings) -> None:
        self.family, self.settings, options = family, settings, spec.options
        #: The size of the portfolio, while that is still to be found.
        self.portfolio = _portfolio_size(spec, settings) if "portfolio" in options else None
        if family.kind == "fixed" and options:
            raise ValueError(f"{family.name!r} has no parameter, so it takes no options")
        named = [name for name in family.names if name in options]
        if named and "choices" in options:
            raise ValueError(f"{named[0]} and choices both list values: give one of them")
        default = family.limits if "choices" in options else list(family.bounds)
        for index in map(family.names.index, named):
            default[index] = family.limits[index]
        self.bounds = self._bounds(options, default)
        #: For each named parameter: its values, and whether they are the two ends of a range.
        self.axes = [self._axis(i, options.get(name)) for i, name in enumerate(family.names)]
        #: The finite set, if it is one other than a range of strengths.
        self.choices: list[Point] | None = None
        if "choices" in options:
            self.choices = family.parse_list("a choice", options["choices"])
        elif named and len(named) == family.size:
            self.choices = list(product([values for values, _ in self.axes]))
        elif family.choices:
            self.choices = [(choice,) for choice in family.choices]
        if self.choices is not None:
            self.choices = [point for point in self.choices if self._holds(point)]
        no_whole = any(math.ceil(self.bounds[i][0]) > self.bounds[i][1] for i in family.whole)
        if self.choices == [] or no_whole or not all(values for values, _ in self.axes):
            low, high = zip(*self.bounds, strict=True)
            raise ValueError(f"no choice lies between min {show(low)} and max {show(high)}")

    def find_portfolio(self, model: _core.Model) -> None:
        """Narrows the choices to the best set of the size that was asked for, if one was."""
        if self.portfolio is not None:
            low, high = self.bounds[0]
            among = [int(k) for (k,) in self.choices or ()] or range(math.ceil(low), int(high) + 1)
            with portion(0, 0.9):
                self.choices = [(float(k),) for k in model.portfolio(among, self.portfolio)]
            self.portfolio = None

    def _axis(self, index: int, text: str | None) -> tuple[list[float], bool]:
        family, (low, high) = self.family, self.bounds[index]
        if text is None:
            return [math.ceil(low), math.floor(high)] if index in family.whole else [
                low,
                high,
            ], True
        lists = (parse_values(item, family.n, MAX_CHOICES) for item in text.split(","))
        values = sorted(
            set(listed(family.names[index], itertools.chain.from_iterable(lists), MAX_CHOICES))
        )
        # Each is checked beside values of the other parameters that are sure to be allowed.
        points = np.ones((len(values), family.size))
        points[:, index] = values
        for row in np.flatnonzero(~family.allows(points))[:1]:
            raise ValueError(
                f"{family.names[index]} is {show(values[row])}, but the parameter of "
                f"{family.name} must be {family.allowed()}"
            )
        return [value for value in values if low <= value <= high], False

    def _holds(self, point: Point) -> bool:
        return all(low <= x <= high for x, (low, high) in zip(point, self.bounds, strict=True))

    def _bounds(self, options: Mapping[str, str], default: list[Interval]) -> list[Interval]:
        ends = dict(zip(("min", "max"), zip(*default, strict=True), strict=True))
        for name in ends:
            if name in options:
                ends[name] = self.family.parse(name, options[name], exact=False)
        bounds = list(zip(ends["min"], ends["max"], strict=True))
        if any(low > high for low, high in bounds):
            note = "" if "min" in options and "max" in options else ", which is the default"
            raise ValueError(f"min {show(ends['min'])} is above max {show(ends['max'])}{note}")
        return bounds

    def for_levels(self, *, plain: bool) -> _core.Space:
        """What Rust searches at each level."""
        family, (low, high) = self.family, self.bounds[0]
        if family.mutation.function is None:
            if self.choices is not None:
                return _core.Space.choices(sorted(map(family.handle, self.choices)))
            if family.kind == "lambda":
                return _core.Space.rounded(low, high)
            if family.kind == "pairs":
                return _core.Space.pairs(self.axes, family.points)
            if family.kind == "strength":
                return _core.Space.strengths(math.ceil(low), math.floor(high))
            return _core.Space.rates(low, high)
        rows: Iterable[Floats]
        if self.choices is None and family.size == 1:
            table = _grid.line(family, (low, high), plain=plain)
            scan, rows = Scan.of_line(list(table)), map(table.pop, list(table))
        else:
            scan = self._finite_or_box(plain=plain, static=False)
            rows = _grid.tabulate(family, scan.points)

        def refine(row: int, rise: float) -> float:
            assert scan.refine is not None
            return family.handle(
                scan.refine(lambda point: _core.excess(family.n, family.row(point)), row, rise)
            )

        handles = [family.handle(point) for point in scan.points]
        refinement = refine if scan.refine else None
        return _core.Space.grid(
            family.n, handles, map(family.row, scan.points, rows), scan.shape, refinement
        )

    def for_sweeps(self, model: _core.Model, *, plain: bool) -> Scan:
        """The real or listed parameters that are each worth a whole sweep."""
        if self.choices is not None or self.family.size > 1:
            return self._finite_or_box(plain=plain, static=True)
        if self.family.kind == "rate":
            rates = model.points(self.for_levels(plain=plain), plain).tolist()
            # A sum over all levels varies slowly with the rate, so every other point will do.
            return Scan.of_line(rates if plain else [*rates[:-1:2], rates[-1]])
        table = _grid.line(self.family, self.bounds[0], plain=False)
        return Scan.of_line(list(table) if plain else _grid.thinned(table))

    def _finite_or_box(self, *, plain: bool, static: bool) -> Scan:
        if self.choices is not None:
            return Scan(self.choices)
        return Scan.of_box(_grid.box(self.family, self.bounds, plain=plain, static=static))
