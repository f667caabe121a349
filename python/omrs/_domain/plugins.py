"""The parameters of a mutation written in Python: real numbers, a finite set, or none."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain import grid
from omrs._domain.declared import Declared, Interval, Point, depends_on_n, finite_set, intervals
from omrs._domain.domain import MAP_ROWS, Domain
from omrs._domain.grid import Weights
from omrs._domain.scan import Scan, Space
from omrs._spec.method import Method
from omrs._support.arrays import Floats
from omrs._support.checks import show
from omrs._support.errors import refusal


class _Tabulated(Domain):
    """The engine searches a table of its weights."""

    has_quick_optimum = has_fine_map = False

    def level_space(self, space: Space, weights: Weights, method: Method) -> "_core._Space":
        is_coarse, rows = "coarse-scan" in method, None
        if space.choices is not None:
            scan = Scan(np.array(space.choices))
        elif self.size == 1:
            table = grid.line(weights, space.bounds[0], is_coarse=is_coarse)
            scan, rows = Scan.of_line(list(table)), map(table.pop, list(table))
        else:
            scan = Scan.of_box(
                grid.box(self.n, space.bounds, grid.AXIS_POINTS, is_coarse=is_coarse)
            )
        points = list(map(tuple, scan.points.tolist()))

        def refine(row: int, rise: float) -> Point:
            assert scan.refine is not None
            return scan.refine(lambda point: _core.excess(self.n, weights.row(point)), row, rise)

        tabulated: Iterable[Floats] = rows or grid.tabulate(weights, points)
        return (
            self.n,
            scan.points,
            map(weights.row, points, tabulated),
            scan.shape,
            refine if scan.refine else None,
        )

    def static_scan(self, space: Space, weights: Weights, method: Method) -> Scan:
        is_coarse = "coarse-scan" in method
        if self.size > 1:
            return Scan.of_box(
                grid.box(self.n, space.bounds, grid.STATIC_AXIS_POINTS, is_coarse=is_coarse)
            )
        table = grid.line(weights, space.bounds[0], is_coarse=True)
        return Scan.of_line(grid.thinned(table) if is_coarse else list(table))

    @property
    def axis(self) -> tuple[str, ...] | None:
        return ("parameter", self.name) if self.size == 1 and self.has_parameter else None


def _box(ranges: list[Interval]) -> str:
    return " x ".join(f"[{show(low)}, {show(high)}]" for low, high in ranges)


class Real(_Tabulated):
    """One to three real numbers."""

    def _ranges(self, declared: Declared) -> tuple[list[Interval], list[Interval]]:
        where = f"of {self.name!r} at n = {self.n}"
        bounds = intervals(f"the bounds {where}", declared.bounds, finite=True)
        if declared.limits is None:
            return bounds, bounds
        limits = intervals(f"the limits {where}", declared.limits, finite=False)
        pairs = zip(limits, bounds, strict=False)
        if len(limits) != len(bounds) or any(a > c or d > b for (a, b), (c, d) in pairs):
            raise refusal(f"the limits {where}, {limits}, must enclose its bounds")
        return bounds, limits

    @classmethod
    def summary(cls, declared: Declared) -> str:
        if depends_on_n(declared.bounds):
            return "real; the range depends on n"
        return f"real in {_box(intervals('bounds', declared.bounds, finite=True))}"

    def allowed(self) -> str:
        return f"in {_box(self.limits)}"

    def map_rows(self, used: Floats, part: int, *, zoomed: bool, logarithmic: bool) -> Floats:
        low, high = self.bounds[0]
        spaced = np.geomspace if logarithmic and low > 0 else np.linspace
        return np.asarray(np.clip(spaced(low, high, MAP_ROWS // 2), low, high))


class Finite(_Tabulated):
    listed = "choices that depend on n"

    def _ranges(self, declared: Declared) -> tuple[list[Interval], list[Interval]]:
        what = f"the choices of {self.name!r} at n = {self.n}"
        listed = finite_set(what, declared.choices) if self.has_parameter else [0]
        self.choices = {float(choice): choice for choice in listed}
        return ([(min(self.choices), max(self.choices))],) * 2

    @classmethod
    def summary(cls, declared: Declared) -> str:
        if not isinstance(choices := declared.choices, list):
            return cls.listed
        return "one of " + (
            ", ".join(map(show, choices)) if len(choices) <= 6 else f"{len(choices)} choices"
        )

    def allowed(self) -> str:
        listed = [show(choice) for choice in self.choices]
        return self.rule or "one of " + ", ".join(
            listed if len(listed) <= 10 else [*listed[:8], "...", listed[-1]]
        )

    def to_policy(self, points: Floats) -> NDArray[Any]:
        is_whole = all(isinstance(choice, numbers.Integral) for choice in self.choices.values())
        return points[:, 0].astype(np.int64 if is_whole else np.float64)

    def arguments(self, point: Point) -> Point:
        return (self.choices.get(point[0], point[0]),) * self.has_parameter

    def map_rows(self, used: Floats, part: int, *, zoomed: bool, logarithmic: bool) -> Floats:
        rows = np.linspace(0, len(self.choices) - 1, MAP_ROWS).round().astype(int)
        return np.array(list(self.choices)).take(np.unique(rows))


class Fixed(Finite):
    has_parameter, listed, rule = False, "none", "0, since it has no parameter"


def domain_of(declared: Declared) -> type[Domain]:
    return Real if declared.bounds is not None else Fixed if declared.choices is None else Finite
