"""The best static parameter: scan whole sweeps, then refine the local minima."""

import itertools
from collections.abc import Iterator

import numpy as np

from omrs import _core
from omrs._domain.declared import Point
from omrs._domain.scan import Space
from omrs._registry.setup import Setup
from omrs._spec.method import Method
from omrs._support.arrays import Floats
from omrs._support.jobs import portion
from omrs._support.tolerances import TIME_ROUNDING

#: So many of the lowest local minima are refined.
REFINED_MINIMA = 4
#: About so many values are tried where every time is infinite.
RESCUES = 4


def best_static(
    setup: Setup, model: _core.Model, space: Space, method: Method
) -> tuple[Point, float]:
    """The best static parameter, and its expected time in the engine's unit.

    `model` takes the shortcuts of `method`.
    """
    scan = setup.domain.static_candidates(space, setup.weights, method)
    if scan is None:
        found, least = model.best_static(setup.level_space(space, method))
        return tuple(found[0].tolist()), least
    with portion(0, 0.6 if scan.refine else 1):
        times = model.statics(scan.points)
    # Ties go to the smaller parameter.
    row = int(np.argmax(times <= times.min() * (1 + TIME_ROUNDING)))
    if np.isinf(times[row]):
        return _not_stuck(model, scan.points, setup.levels.count), np.inf
    best = tuple(scan.points[row].tolist()), float(times[row])
    if scan.refine is None:
        return best

    sweeps = itertools.count()

    def time(point: Point) -> float:
        # How many sweeps are left is not known, so each takes a tenth of what is.
        left = 0.4 * 0.9 ** next(sweeps)
        with portion(1 - left, 1 - 0.9 * left):
            return float(model.statics(np.array([point]))[0])

    for row, rise in _local_minima(times.reshape(scan.shape)):
        here = float(times[row])
        point = scan.refine(lambda point, here=here: time(point) - here, row, rise)  # type: ignore[misc]
        if (refined := time(point)) < best[1] * (1 - TIME_ROUNDING):
            best = point, refined
    return best


def _not_stuck(model: _core.Model, points: Floats, target: int) -> Point:
    """Among infinite times, one that merely overflows is better. A few values are tried for it."""
    for point in points[:: max(len(points) // RESCUES, 1)]:
        if model.evaluate(np.tile(point, (target, 1)), whole=True).times.stuck_at is None:
            return tuple(point.tolist())
    return tuple(points[0].tolist())


def _local_minima(times: Floats) -> Iterator[tuple[int, float]]:
    """The lowest finite local minima, each with the excess of its highest finite neighbour."""
    padded = np.pad(times, 1, constant_values=np.inf)
    inner = (slice(1, -1),) * times.ndim
    around = np.array(
        [np.roll(padded, s, axis)[inner] for axis in range(times.ndim) for s in (1, -1)]
    )
    rows = np.flatnonzero(np.isfinite(times) & (times <= around.min(axis=0)))
    highest = np.where(np.isfinite(around), around, times).max(axis=0)
    for row in sorted(rows, key=lambda row: times.flat[row])[:REFINED_MINIMA]:
        yield int(row), float(highest.flat[row] - times.flat[row])
