"""Checks of single values that users pass in. They need no NumPy, so `--help` can load them."""

import math
import numbers
from typing import Any

from omrs._support.errors import refusal, wrong_type

#: The longest list of numbers that a user may give: one for each level of the largest n.
MAX_LIST = 10_000_001


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def show(value: Any) -> str:
    """A number with every digit and no needless '.0'; anything else as its shortened repr."""
    if type(value).__module__.startswith("numpy") and hasattr(value, "tolist"):
        value = tuple(value) if value.ndim else value.tolist()
    if isinstance(value, tuple):
        return ",".join(show(part) for part in value)
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, int) and value.bit_length() > 256:
        return f"about 10^{math.log10(abs(value)):.0f}"
    text = str(value) if is_number(value) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def whole(name: str, value: Any, least: int, most: int) -> int:
    """`value` as an int within the range. Whole floats such as 1e4 count."""
    if is_number(value) and least <= value <= most and value == int(value):
        return int(value)
    rule = f"{name} must be a whole number from {least:,} to {most:,}, not {show(value)}"
    raise refusal(rule) if is_number(value) else wrong_type(rule)


def flag(name: str, value: object) -> bool:
    """Python's or NumPy's True or False."""
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
        raise wrong_type(f"{name} must be True or False, not {show(value)}")
    return bool(value)
