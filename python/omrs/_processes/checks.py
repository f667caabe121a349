"""Checks of what a user's process gives.

A message does not name its place: the caller adds that.
"""

import math
import numbers
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import numpy as np

from omrs._domain.declared import MAX_CHOICES
from omrs._processes.process import Process
from omrs._support.arrays import listed
from omrs._support.checks import is_number, show
from omrs._support.errors import refusal, wrong_type
from omrs._support.terms import MAX_DEPTH, Term, quoted

#: The most bytes of all states together, and the most bits of a whole number, which JSON must hold.
MAX_STATE_BYTES, MAX_BITS = 2**30, 13_000
#: Differences of two values must be finite too.
MAX_VALUE = 1e300

_ENDLESS = "so the states may be without end"


def shown(given: Any) -> str:
    """Anything that a user's function may have returned."""
    return (
        quoted(repr(given))[1:-1] if isinstance(given, tuple) else show(given).replace("nan", "NaN")
    )


class Terms:
    """Checks the states, or the parameters, and keeps count of their memory."""

    def __init__(self, noun: str) -> None:
        self.noun, self.bytes = noun, 0

    def checked(self, given: Any, depth: int = 0) -> Term:
        """The term itself, but with Python's numbers and strings in place of NumPy's."""
        self.bytes += (
            sys.getsizeof(given)
            if isinstance(given, tuple | str | int) and not _is_shared(given)
            else 0
        )
        if self.bytes > MAX_STATE_BYTES:
            raise refusal(f"the {self.noun}s take more than the limit of 1 GB, {_ENDLESS}")
        if isinstance(given, tuple):
            if depth == MAX_DEPTH:
                raise refusal(
                    f"a {self.noun} nests tuples beyond the limit of {MAX_DEPTH}, {_ENDLESS}"
                )
            if _are_small(given):
                return given
            parts = tuple(self.checked(part, depth + 1) for part in given)
            return given if all(a is b for a, b in zip(given, parts, strict=True)) else parts
        term = given.item() if isinstance(given, np.generic) else given
        if isinstance(term, int | Fraction):
            if max(term.numerator.bit_length(), term.denominator.bit_length()) > MAX_BITS:
                raise refusal(
                    f"a {self.noun} has more than the limit of {MAX_BITS:,} bits, {_ENDLESS}"
                )
            return term
        is_none = term is None and self.noun == "parameter"
        if is_none or isinstance(term, str) or (isinstance(term, float) and not math.isnan(term)):
            return term
        advice = ": make it a tuple" * isinstance(term, list | set | frozenset | np.ndarray)
        raise wrong_type(
            f"a {self.noun} must be a number, a string or a tuple of those, not "
            f"{shown(term)}{advice}"
        )


def _is_shared(term: Any) -> bool:
    """Python keeps one copy of each small whole number."""
    return isinstance(term, int) and 0 <= term <= 256


def _are_small(parts: tuple[Any, ...]) -> bool:
    """A quick look at a long tuple, such as a bit string."""
    return {*map(type, parts)} <= {int, bool} and all(map(_is_shared, {*parts}))


def probability_of(to: Any, given: Any) -> tuple[float, int]:
    """A mantissa and a binary exponent, which hold it also below the smallest float."""
    is_real = type(given) is Fraction or is_number(given) or isinstance(given, Decimal)
    if not is_real or given != given or not 0 <= given < 2:
        found = f"the probability of {shown(to)} is {shown(given)}, but must be a number"
        raise refusal(f"{found} between 0 and 1") if is_real else wrong_type(found)
    if not hasattr(given, "as_integer_ratio"):
        return math.frexp(given)
    numerator, denominator = given.as_integer_ratio()
    exponent = numerator.bit_length() - denominator.bit_length()
    return (numerator << max(-exponent, 0)) / (denominator << max(exponent, 0)), exponent


def pairs_of(given: Any) -> Iterable[Any]:
    if isinstance(given, Mapping):
        return given.items()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise wrong_type(
            f"step must return a dict from states to probabilities, or pairs, not {shown(given)}"
        )
    return given


def pair_of(given: Any) -> tuple[Any, Any]:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise wrong_type(f"a pair of a state and its probability is needed, not {shown(given)}")
    return given[0], given[1]


def refuse_sum(total: float, given: Any) -> None:
    advice = ". A dict keeps only one of two equal states: give pairs, if a state can come again"
    is_short = total < 1 and isinstance(given, Mapping)
    raise refusal(f"the probabilities add up to {total:.12g}, and not to 1{advice * is_short}")


def cost_of(given: Any) -> float:
    if not is_number(given) or not sys.float_info.min <= given <= sys.float_info.max:
        message = f"the cost must be a positive number, not {shown(given)}"
        raise refusal(message) if is_number(given) else wrong_type(message)
    return float(given)


def value_of(given: Any) -> float:
    if (
        not isinstance(given, numbers.Real | np.bool_)
        or not -MAX_VALUE < cast(float, given) < MAX_VALUE
    ):
        raise refusal(
            f"the value must be a number between -{MAX_VALUE:.0e} and {MAX_VALUE:.0e}, not "
            f"{shown(given)}"
        )
    return float(given)


def choices_of(given: Any) -> list[Term]:
    """A set has no first member, so it is sorted."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise wrong_type(f"the choices must be a list of parameters, not {shown(given)}")
    choices = listed("the choices", given, MAX_CHOICES)
    if not {*map(type, choices)} <= {int}:
        choices = [Terms("parameter").checked(choice) for choice in choices]
    if not choices:
        raise refusal("there are no choices: a state that is not final needs at least one")
    return sorted(choices, key=_order) if isinstance(given, set | frozenset) else choices


def _order(term: Term) -> tuple[Any, ...]:
    return (0, term) if is_number(term) else (1, quoted(term))


def checked_process(process: Any) -> Process:
    """With its fixed choices as a list, and its fixed costs as floats."""
    if not isinstance(process, Process):
        raise wrong_type(f"its function must return an omrs.Process, not {shown(process)}")
    functions = {"step": process.step, "final": process.final, "value": process.value or float}
    for name, function in functions.items():
        if not callable(function):
            raise wrong_type(f"{name} must be a function, not {shown(function)}")
    if not is_number(process.start_cost) or not 0 <= process.start_cost < MAX_VALUE:
        raise refusal(
            f"start_cost must be a number that is not negative, not {shown(process.start_cost)}"
        )
    choices, cost = process.choices, process.cost
    return replace(
        process,
        choices=choices if callable(choices) else choices_of(choices),
        cost=cost if callable(cost) else cost_of(cost),
        start_cost=float(process.start_cost),
    )
