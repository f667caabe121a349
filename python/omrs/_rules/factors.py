"""Two factors lead to finitely many states only if the ratio of their logarithms is a fraction."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction

from omrs._support.checks import is_number, show

#: Factors are used as given if that ratio is so close to a fraction with at most this denominator.
NEAR_FRACTION, LARGEST_DENOMINATOR = 1e-9, 100
#: Otherwise one is moved by less than this share, which is below the rounding of published ones.
LARGEST_MOVE = 1e-3

_notes: ContextVar[list[str]] = ContextVar("notes")


def closing_factor(success: float, failure: float) -> float:
    """A factor near `success` that leads to finitely many states together with `failure`.

    That is `success` itself if the ratio of their logarithms is a fraction with a denominator of up
    to 100. Otherwise it is ``failure ** (p / q)``, with the smallest q that changes it by less than
    0.1%. If a rule calls this while it is made, its results say which factor they are exact for.

    Examples:
        >>> closing_factor(2, 0.5), round(closing_factor(1.2, 0.85), 5)
        (2, 1.20061)
    """
    for name, factor in (("success", success), ("failure", failure)):
        if not is_number(factor) or not 0 < factor < math.inf:
            raise ValueError(f"{name} must be a factor above 0, not {show(factor)}")
    if failure == 1:
        return success
    ratio = math.log(success) / math.log(failure)
    if abs(ratio - Fraction(ratio).limit_denominator(LARGEST_DENOMINATOR)) <= NEAR_FRACTION:
        return success
    powers = (float(failure ** (round(ratio * q) / q)) for q in itertools.count(1))
    moved = next(power for power in powers if abs(power / success - 1) < LARGEST_MOVE)
    _notes.get([]).append(f"success = {moved:.12g}, in place of {success:.12g}")
    return moved


@contextmanager
def noting_moves() -> Iterator[list[str]]:
    """Collects the factors that are moved inside."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)
