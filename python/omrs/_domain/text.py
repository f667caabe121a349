"""A parameter as text. It comes in the form that `Domain.plain` gives it."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from omrs._support.checks import show
from omrs._support.errors import refusal
from omrs._support.sheets import decimals_for
from omrs._support.terms import text_of

#: The significant digits of a parameter in a table for people.
PARAMETER_DIGITS = 4
#: From here on a parameter is written with separators, and below its inverse with an exponent.
LONG_NUMBER = 10_000


def parameter_cells(parameter: Any, digits: int = PARAMETER_DIGITS) -> list[str]:
    """Each part of a parameter, to so many significant digits."""
    if isinstance(parameter, dict):
        return [", ".join(f"{_short(p, digits)}@{text_of(k)}" for k, p in parameter.items())]
    if parameter is None or isinstance(parameter, str | tuple | bool | Fraction):
        return [text_of(parameter)]
    return [_short(part, digits) for part in np.ravel(parameter).tolist()]


def written(parameter: Any) -> Any:
    """A parameter in one cell, with every digit, as ``static=`` takes it."""
    if isinstance(parameter, dict):
        return ",".join(f"{show(p)}@{text_of(k)}" for k, p in parameter.items())
    if not isinstance(parameter, list):
        return parameter
    # A rule has no mean parameter at a level that no run visits.
    return None if np.isnan(parameter).any() else show(np.ravel(parameter))


def read_back(distribution: str) -> dict[int, float]:
    """The probability of each strength, from the text that `written` gives."""
    pairs = (pair.split("@") for pair in distribution.split(","))
    try:
        return {int(strength): float(probability) for probability, strength in pairs}
    except ValueError as error:
        raise refusal(str(error)) from None


def short(parameter: Any) -> str:
    """A parameter in one piece, with digits enough to try it."""
    return ", ".join(parameter_cells(parameter, 6))


def _short(value: float, digits: int) -> str:
    if math.isnan(value):
        return ""
    separator = "," if abs(value) >= LONG_NUMBER else ""
    if not 1 / LONG_NUMBER <= abs(value) < LONG_NUMBER**3:
        return f"{value:.{digits}g}"
    decimals = max(decimals_for(value, digits), 1)
    rounded = round(value, decimals)
    if 1 < value < rounded and rounded % 1 == 0.5:
        # The GA rounds its λ, so a value just below a half must not show as that half.
        rounded, decimals = min(value, rounded - 1e-5), 5
    return f"{rounded:{separator}.{decimals}f}".rstrip("0").removesuffix(".")
