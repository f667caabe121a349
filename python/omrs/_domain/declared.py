"""The shapes that a plugin's parameter can be declared in."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from omrs._support.arrays import listed
from omrs._support.checks import is_number, show
from omrs._support.errors import refusal, wrong_type

MAX_PARAMETERS = 3
MAX_CHOICES = 1_000_000

#: One number for each part of a parameter. A fixed distribution has the single number 0.
Point: TypeAlias = tuple[float, ...]
Interval: TypeAlias = tuple[float, float]
End: TypeAlias = float | Callable[[int], float]
Ends: TypeAlias = Sequence[End] | Sequence[Sequence[End]]
Bounds: TypeAlias = Ends | Callable[[int], Ends]
Choices: TypeAlias = Iterable[float] | Callable[[int], Iterable[float]]


class Declared(NamedTuple):
    bounds: Bounds | None = None
    limits: Bounds | None = None
    choices: Choices | None = None


def depends_on_n(declared: Any) -> bool:
    nested = isinstance(declared, list | tuple) and any(map(depends_on_n, declared))
    return nested or callable(declared)


def intervals(what: str, declared: Any, *, finite: bool) -> list[Interval]:
    """`(low, high)` or a list of such pairs, as a list."""
    rule = f"{what} must be (low, high) or a list of up to {MAX_PARAMETERS} such pairs"
    try:
        pairs = [declared] if all(map(is_number, declared)) else list(declared)
        numeric = all(len(pair) == 2 and all(map(is_number, pair)) for pair in pairs)
    except TypeError:
        raise wrong_type(f"{rule}, not {declared!r}") from None
    if not numeric or len(pairs) > MAX_PARAMETERS:
        raise refusal(f"{rule}, not {declared!r}")
    for low, high in pairs:
        if not low <= high or (finite and not math.isfinite(high - low)):
            rule = "finite, with low <= high" if finite else "ordered, with low <= high"
            raise refusal(f"{what} must be {rule}, not ({show(low)}, {show(high)})")
    return [(float(low), float(high)) for low, high in pairs]


def finite_set(what: str, declared: Any) -> list[float]:
    """Distinct numbers in ascending order, each of the type that it was given in."""
    if isinstance(declared, str) or not isinstance(declared, Iterable):
        raise wrong_type(f"{what} must be a list of numbers, not {show(declared)}")
    values = listed(what, declared, MAX_CHOICES)
    for value in values:
        if not is_number(value):
            raise wrong_type(f"{what} must be numbers, not {show(value)}")
        if not math.isfinite(value):
            raise refusal(f"{what} must be finite, not {show(value)}")
    if not values:
        raise refusal(f"{what} are empty: give at least one")
    return sorted(set(values))
