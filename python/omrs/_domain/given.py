"""Policies and parameters of so many numbers each, as users give them from Python."""

from typing import Any

import numpy as np

from omrs._spec.arrays import without_text
from omrs._spec.levels import Levels
from omrs._spec.values import parse_value
from omrs._support.arrays import Floats, as_array, is_masked, unrolled
from omrs._support.checks import is_number, show
from omrs._support.errors import refusal, wrong_type
from omrs._support.whole_values import items_of


def policy(policy: Any, size: int, of: Levels) -> Floats:
    """A policy in any of its forms, as an array of shape `(levels, parameters)`."""
    levels, used = of.count, of.stand_ins
    if callable(policy):
        policy = [policy(fitness) for fitness in used.tolist()]
    rule = "a policy is a number, a sequence of numbers by fitness, or a function that gives one"
    if is_masked(policy):
        parts = policy if np.iterable(policy) else [policy]
        level = next(level for level, part in enumerate(parts) if is_masked(part))
        raise refusal(f"the policy is masked at fitness {level}: fill it, as with .filled(1)")
    if isinstance(policy, range):
        policy = as_array("the policy", policy)
    policy = _numbers(policy, size, of.settings.n)
    try:
        array = np.asarray(policy)
    except ValueError:
        raise refusal(f"{rule}, but the entries of this one differ in length") from None
    if array.dtype.kind not in "iuf":
        for value in array.flat:
            if not is_number(value):
                raise wrong_type(f"{rule}, but this one holds {show(np.asarray(value).tolist())}")
    one = () if size == 1 else (size,)
    if array.shape == one:
        array = np.broadcast_to(array, (levels, *one))
    if of.values is not None and array.shape == (len(of.values), *one):
        array = array[:levels]
    if array.shape != (levels, *one):
        found = f"{len(array)} entries" if array.ndim == 1 else f"shape {array.shape}"
        each = f", each of {size} numbers" if one else ""
        raise refusal(
            f"the policy has {found}, but needs {levels}{each}: one for each fitness from 0 to "
            f"{levels - 1}"
        )
    return array.astype(np.float64).reshape(levels, -1)[used]


def parameters(listed: Any, size: int, mutation: str, n: int) -> Floats:
    points = as_array("a parameter", _numbers(unrolled("a parameter", listed), size, n))
    one = () if size == 1 else (size,)
    if points.dtype.kind not in "iuf":
        raise wrong_type(f"parameters must be numbers, not {show(listed)}")
    if points.shape not in (one, (len(np.atleast_1d(points)), *one)) or not points.size:
        raise refusal(
            f"{mutation} takes a list of one or more parameters of {size} number(s) each, not "
            f"shape {points.shape}"
        )
    return points.reshape(-1, size).astype(np.float64)


def _numbers(given: Any, size: int, n: int) -> Any:
    """A text stands for one number, or with commas for all those of a parameter."""

    def read(text: str) -> float | list[float]:
        if size > 1 and "," in text:
            return [parse_value(item, n) for item in items_of(text)]
        return parse_value(text, n)

    return without_text(given, read)
