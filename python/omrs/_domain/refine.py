"""Local minimisation by scipy around a point of a grid. scipy is imported on first use."""

from collections.abc import Callable, Sequence

import numpy as np

from omrs._core import PROBE
from omrs._domain.declared import Point
from omrs._domain.grid import Box
from omrs._support.arrays import Floats

#: Brent's method first runs to this share of the bracket. On a smooth cost, the parabola through
#: its last points then places the minimum better than any further comparing of values could.
COARSE = 3e-4
#: The cost counts as smooth if that parabola errs by less than this share of its rise, and is
#: less than this many times too high at the farthest point.
SMOOTH = 3e-3
STEEP = 3.0
#: At a kink Brent's method goes on to this share.
FINE = 1e-9
#: Stands in for an infinite cost, which scipy's arithmetic would turn into NaN.
HUGE = 1e100


def along_line(cost: Callable[[Point], float], values: Sequence[float], index: int) -> Point:
    """The minimum between the neighbours of `values[index]`, where the cost is 0 and no higher."""
    left, here, right = (values[min(max(index + i, 0), len(values) - 1)] for i in (-1, 0, 1))
    if left == right:
        return (here,)
    # scipy's tolerances are relative, so the bracket is mapped to [1, 2]. Its ends only have to
    # be higher.
    start = 1 + (here - left) / (right - left)
    known = {1.0: HUGE, 2.0: HUGE, start: 0.0}

    def value(x: float) -> float:
        return here if x == start else min(left + (float(x) - 1) * (right - left), right)

    def scaled(x: float) -> float:
        if x not in known:
            known[x] = min(cost((value(x),)), HUGE)
        return known[x]

    best = start
    if here in (left, right):
        best = min(max(start, 1 + PROBE), 2 - PROBE)
        if scaled(best) >= 0:
            return (here,)
    a, b, c = _brent(scaled, known, best, COARSE)
    if list(known.values()).count(known[b]) > 2:
        return (value(b),)  # a plateau
    fall, rise = (known[a] - known[b]) / (b - a), (known[c] - known[b]) / (c - b)
    curvature = (fall + rise) / (c - a)
    vertex = (a + b) / 2 + fall / (2 * curvature)

    def parabola(x: float) -> float:
        return known[b] + curvature * ((x - vertex) ** 2 - (b - vertex) ** 2)

    # Around a kink the parabola is far too steep further out.
    far = max((x for x in known if known[x] < HUGE), key=lambda x: abs(x - b))
    gentle = parabola(far) - known[b] < STEEP * (known[far] - known[b])
    if gentle and abs(scaled(vertex) - parabola(vertex)) <= SMOOTH * curvature * (b - a) * (c - b):
        return (value(vertex),)
    return (value(_brent(scaled, known, min(known, key=known.__getitem__), FINE)[1]),)


def _brent(
    cost: Callable[[float], float], known: dict[float, float], best: float, tolerance: float
) -> tuple[float, float, float]:
    """Improves on the `best` of the `known` points. Returns it between its nearest higher ones."""
    from scipy.optimize import minimize_scalar

    def bracket(x: float) -> tuple[float, float, float]:
        higher = [other for other, value in known.items() if value > known[x]]
        return max(o for o in higher if o < x), x, min(o for o in higher if o > x)

    return bracket(minimize_scalar(cost, bracket=bracket(best), method="brent", tol=tolerance).x)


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
