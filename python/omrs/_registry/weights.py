"""From what a plugin returns to checked weights, and to the strengths that are possible."""

from typing import Any, TypeAlias

import numpy as np

from omrs._support.arrays import Floats, is_masked, wholes
from omrs._support.checks import show, whole

#: The first and the last of each run of possible strengths. Empty if the weights tell.
Runs: TypeAlias = list[tuple[int, int]]

_SMALLEST = 5e-324


def normalised(result: Any, n: int) -> Floats:
    """The message of an error says what was given instead."""
    if is_masked(result):
        raise ValueError("masked weights: fill them, as with .filled(0)")
    try:
        weights = np.asarray(result)
        if result is None or weights.dtype.kind not in "biufO":
            raise TypeError
        weights = weights.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{show(result)}, not a list of real weights or a frozen discrete scipy distribution"
        ) from None
    if weights.ndim != 1 or weights.size == 0:
        raise ValueError(f"weights of shape {weights.shape}, not a flat list of one or more")
    if weights.size > n + 1:
        raise ValueError(f"{weights.size} weights, but 0 to n flips need at most {n + 1}")
    largest = weights.max()
    if not (weights.min() >= 0 and largest < np.inf):
        strength = int(np.argmin((weights >= 0) & (weights < np.inf)))
        fault = "NaN" if np.isnan(weights[strength]) else show(weights[strength])
        raise ValueError(
            f"the weight {fault} for {strength} flips, but weights must be finite and not negative"
        )
    if largest == 0:
        raise ValueError("weights that are all zero")
    scaled: Floats = weights / largest
    scaled /= scaled.sum()
    if scaled.min() == 0 and np.count_nonzero(scaled > 0) < np.count_nonzero(weights > 0):
        scaled[(scaled == 0) & (weights > 0)] = _SMALLEST  # still possible
    return scaled


def runs_of(support: Any, weights: Floats, n: int) -> Runs:
    if isinstance(support, range) and support.step == 1 and support:
        runs = [(whole("a strength", support[0], 0, n), whole("a strength", support[-1], 0, n))]
        outside = bool(weights[: support.start].any() or weights[support.stop :].any())
    else:
        strengths = np.unique(wholes("a strength", support, 0, n))
        parts = np.split(strengths, np.flatnonzero(np.diff(strengths) > 1) + 1)
        runs = [(int(part[0]), int(part[-1])) for part in parts if len(part)]
        outside = not np.isin(np.flatnonzero(weights), strengths).all()
    if outside:
        raise ValueError("it lacks a strength whose weight is positive")
    return runs
