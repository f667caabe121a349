"""The parameters that an algorithm may choose from, and the points at which they are scanned."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from omrs._domain import refine as _refine
from omrs._domain.declared import Interval, Point
from omrs._domain.grid import Box
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats

#: From a cost that is 0 at a row of the grid, that row, and its neighbours' highest cost, to a
#: point that is no worse.
Refinement: TypeAlias = Callable[[Callable[[Point], float], int, float], Point]


@dataclass(frozen=True)
class Space:
    settings: Settings
    bounds: list[Interval]
    #: The values of each part that an option lists.
    listed: dict[int, list[float]]
    #: The finite set, if it is one other than a range of strengths.
    choices: list[Point] | None

    def ends(self, part: int, *, whole: bool) -> Interval:
        low, high = self.bounds[part]
        return (math.ceil(low), math.floor(high)) if whole else (low, high)


@dataclass(frozen=True)
class Scan:
    """Points on a grid of some shape (none for a finite set), and the way to look between them."""

    points: Floats
    shape: tuple[int, ...] = ()
    refine: Refinement | None = None

    @classmethod
    def of_line(cls, values: list[float]) -> "Scan":
        points = np.array(values)[:, None]
        return cls(
            points, (len(values),), lambda cost, row, _: _refine.along_line(cost, values, row)
        )

    @classmethod
    def of_box(cls, box: Box) -> "Scan":
        points = np.array(box.points())
        return cls(
            points, box.shape, lambda cost, row, rise: _refine.within_box(cost, box, row, rise)
        )
