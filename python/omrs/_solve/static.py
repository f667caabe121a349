"""The best static parameter: scan whole sweeps, then refine the dips."""

import itertools
from collections.abc import Iterator

import numpy as np

from omrs import _core
from omrs._registry.family import Point
from omrs._solve.space import Space
from omrs._support.arrays import Floats
from omrs._support.jobs import portion

#: Expected times within this share of each other tie, and the smaller parameter wins.
ROUNDING = 1e-14
#: So many of the lowest dips are refined.
DIPS = 4
#: About so many values are tried where every time is infinite.
RESCUES = 4


def best_static(model: _core.Model, space: Space, *, plain: bool) -> tuple[float, float]:
    """The handle of the best static parameter, and its expected time in the engine's unit."""
    family, scan = space.family, None
    if family.mutation.is_genetic and space.choices is None:
        return model.best_static(space.for_levels(plain=plain), plain)
    if family.kind == "strength" and space.choices is None:
        handles = model.points(space.for_levels(plain=plain), plain)
    else:
        scan = space.for_sweeps(model, plain=plain)
        handles = np.array([family.handle(point) for point in scan.points])
    with portion(0, 0.6 if scan and scan.refine else 1):
        times = model.statics(handles, plain)
    row = int(np.argmax(times <= times.min() * (1 + ROUNDING)))
    if np.isinf(times[row]):
        return _not_stuck(model, handles, space.settings.target), np.inf
    best = float(handles[row]), float(times[row])
    if scan is None or scan.refine is None:
        return best

    sweeps = itertools.count()

    def time(point: Point) -> float:
        # How many sweeps are left is not known, so each takes a tenth of what is.
        left = 0.4 * 0.9 ** next(sweeps)
        with portion(1 - left, 1 - 0.9 * left):
            return float(model.statics(np.array([family.handle(point)]), plain)[0])

    for row, rise in _dips(times.reshape(scan.shape)):
        here = float(times[row])
        point = scan.refine(lambda point, here=here: time(point) - here, row, rise)  # type: ignore[misc]
        if (refined := time(point)) < best[1] * (1 - ROUNDING):
            best = family.handle(point), refined
    return best


def _not_stuck(model: _core.Model, handles: Floats, target: int) -> float:
    """Among infinite times, one that merely overflows is better. A few values are tried for it."""
    for handle in handles[:: max(len(handles) // RESCUES, 1)]:
        (_, _, stuck_at), *_ = model.evaluate(np.full(target, handle), plain=False, whole=True)
        if stuck_at is None:
            return float(handle)
    return float(handles[0])


def _dips(times: Floats) -> Iterator[tuple[int, float]]:
    """The lowest finite local minima, each with the excess of its highest finite neighbour."""
    padded = np.pad(times, 1, constant_values=np.inf)
    inner = (slice(1, -1),) * times.ndim
    around = np.array(
        [np.roll(padded, s, axis)[inner] for axis in range(times.ndim) for s in (1, -1)]
    )
    rows = np.flatnonzero(np.isfinite(times) & (times <= around.min(axis=0)))
    highest = np.where(np.isfinite(around), around, times).max(axis=0)
    for row in sorted(rows, key=lambda row: times.flat[row])[:DIPS]:
        yield int(row), float(highest.flat[row] - times.flat[row])
