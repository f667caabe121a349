"""Two factors lead to finitely many states only if the ratio of their logarithms is a fraction."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction

from omrs._support.checks import is_number, show
from omrs._support.errors import refusal
from omrs._support.expression import exact_value

#: Factors are used as given if that ratio is so close to a fraction with at most this denominator.
NEAR_FRACTION, LARGEST_DENOMINATOR = 1e-9, 100
#: Otherwise one is moved, by default by less than this share: below the rounding of published ones.
DEFAULT_TOLERANCE = 1e-3
#: The search for that move ends at this denominator, far beyond the states that a rule may have.
LAST_DENOMINATOR = 10**6


@dataclass
class Moves:
    """What `closing_factor` does while a rule is made."""

    #: Whether it also moves a factor that closes as it is, if that gives fewer states.
    are_forced: bool = False
    #: Whether it has kept such a factor.
    can_be_forced: bool = False
    notes: list[str] = field(default_factory=list)


_moves: ContextVar[Moves] = ContextVar("moves")


def closing_factor(
    success: float | str, failure: float | str, *, tolerance: float | str = DEFAULT_TOLERANCE
) -> float:
    """A factor near `success` that leads to finitely many states together with `failure`.

    That is `success` itself if the ratio of their logarithms is a fraction with a denominator of up
    to 100. Otherwise it is ``failure ** (p / q)``, with the smallest q that changes it by less than
    `tolerance`. The number of states grows with q. If a rule calls this while it is made, its
    results say which factor they are exact for, and a `success` that would give the rule too many
    states is moved as well.

    Args:
        success: The factor that may be moved. Like the others, it may be a value without n, such
            as ``"1.5^0.25"``.
        failure: The factor that stays.
        tolerance: The largest move, as a share of `success`. A larger one gives fewer states, and
            a smaller one a closer factor.

    Examples:
        >>> closing_factor(2, 0.5), round(closing_factor(1.2, 0.85), 5)
        (2, 1.20061)
        >>> round(closing_factor(1.2, 0.85, tolerance=0.01), 5)
        1.20877
    """
    success, failure, tolerance = map(_number, (success, failure, tolerance))
    for name, factor in (("success", success), ("failure", failure)):
        if not is_number(factor) or not 0 < factor < math.inf:
            raise refusal(f"{name} must be a factor above 0, not {show(factor)}")
    if not is_number(tolerance) or not 0 < tolerance < 1:
        raise refusal(f"tolerance must be a share above 0 and below 1, not {show(tolerance)}")
    if failure == 1:
        return success
    ratio = math.log(success) / math.log(failure)
    near, moves = Fraction(ratio).limit_denominator(LARGEST_DENOMINATOR), _moves.get(Moves())
    closes = abs(ratio - near) <= NEAR_FRACTION
    for q in range(1, near.denominator if closes else LAST_DENOMINATOR + 1):
        moved = float(failure ** (round(ratio * q) / q))
        if abs(moved / success - 1) < tolerance:
            if closes and not moves.are_forced:
                moves.can_be_forced = True
                break
            moves.notes.append(f"success = {moved:.12g}, in place of {success:.12g}")
            return moved
    if closes:
        return success
    raise refusal(
        f"no factor within the tolerance {show(tolerance)} of {show(success)} leads to few enough "
        "states: take a larger tolerance"
    )


def _number(given: float | str) -> float:
    return float(exact_value(given, None)) if isinstance(given, str) else given


@contextmanager
def making(moves: Moves) -> Iterator[None]:
    token = _moves.set(moves)
    try:
        yield
    finally:
        _moves.reset(token)
