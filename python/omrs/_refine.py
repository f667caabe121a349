"""Local minimisation by scipy around a point of a grid. scipy is imported on first use."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from omrs._checks import Floats
from omrs._family import Point
from omrs._grid import Box

#: The tolerance in units of the bracket. The time of a drift policy changes to first order with
#: the parameter, so this is near the limit that comparing values allows.
TOLERANCE = 1e-7
#: How far toward its neighbour an end of the range is probed for a dip beside it.
PROBE = 1e-5
#: Stands in for an infinite cost, which scipy's arithmetic would turn into NaN.
HUGE = 1e100


def along_line(cost: Callable[[Point], float], values: Sequence[float], index: int) -> Point:
    """The minimum between the neighbours of `values[index]`, where the cost is 0 and no higher."""
    from scipy.optimize import minimize_scalar

    left, here, right = (
        values[max(index - 1, 0)],
        values[index],
        values[min(index + 1, len(values) - 1)],
    )
    if left == right:
        return (here,)

    # scipy's tolerances are relative, so the bracket is mapped to [1, 2].
    def value(x: float) -> float:
        return min(left + (float(x) - 1) * (right - left), right)

    @functools.cache
    def scaled(x: float) -> float:
        return min(cost((value(x),)), HUGE)

    middle = 1 + min(max((here - left) / (right - left), PROBE), 1 - PROBE)
    if scaled(1.0) > scaled(middle) < scaled(2.0):
        found = minimize_scalar(scaled, bracket=(1.0, middle, 2.0), method="brent", tol=TOLERANCE)
    elif here in (left, right):
        return (here,)
    else:
        found = minimize_scalar(
            scaled, bounds=(1.0, 2.0), method="bounded", options={"xatol": TOLERANCE}
        )
    return (value(found.x) if found.fun < 0 else here,)


def within_box(cost: Callable[[Point], float], box: Box, row: int, rise: float) -> Point:
    """A local minimum downhill from a row of cost 0, whose neighbours cost up to `rise`."""
    from scipy.optimize import minimize

    unit = rise if 0 < rise < HUGE else 1.0

    def scaled(position: Floats) -> float:
        # The slope near 0 is kept, and steep walls are flattened for the line search.
        return float(np.arcsinh(min(cost(box.point(position)), HUGE) / unit))

    start = box.position(row)
    found = minimize(
        scaled,
        start,
        method="L-BFGS-B",
        bounds=[(-1.0, 1.0)] * len(start),
        options={"eps": 1e-7, "ftol": 1e-12, "gtol": 1e-7, "maxfun": 400},
    )
    return box.point(found.x if found.fun < 0 else start)
