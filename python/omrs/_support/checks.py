"""Checks of what users pass in."""

import math
import numbers
from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Array = TypeVar("Array", bound=NDArray[Any])


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def show(value: Any) -> str:
    """A number with every digit and no needless '.0'; anything else as its shortened repr."""
    if isinstance(value, tuple | np.ndarray):
        return ",".join(show(part) for part in value)
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, int) and value.bit_length() > 256:
        return f"about 10^{math.log10(abs(value)):.0f}"
    text = str(value) if is_number(value) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def whole(name: str, value: Any, least: int, most: int) -> int:
    """`value` as an int within the range. Whole floats such as 1e4 count."""
    rule = f"{name} must be a whole number from {least:,} to {most:,}, not {show(value)}"
    if not is_number(value):
        raise TypeError(rule)
    if not (least <= value <= most and value == int(value)):
        raise ValueError(rule)
    return int(value)


def wholes(name: str, values: ArrayLike, least: int, most: int) -> Integers:
    """An array of the same shape, each entry checked as by `whole`."""
    array = np.asarray(
        list(values) if isinstance(values, Iterable) and _is_lazy(values) else values
    )
    if array.dtype.kind in "iuf":
        bad = ~((least <= array) & (array <= most) & (array == np.floor(array)))
        suspects = array[bad][:1]
    else:
        suspects = array.ravel()
    for value in suspects.tolist():
        whole(name, value, least, most)
    return array.astype(np.int64)


def _is_lazy(values: object) -> bool:
    return not isinstance(values, np.ndarray | list | tuple | str)


def as_list(values: Any) -> list[Any]:
    """One value or several, as a list."""
    single = isinstance(values, str | bytes) or not np.iterable(values)
    return [values] if single else list(values)


def read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array
