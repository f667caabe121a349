"""Arrays that users pass in, in which any number may be written as a value such as "n/2"."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._spec.values import is_list, parse_value, parse_values, parse_wholes
from omrs._support.arrays import Integers, as_array, is_masked, unrolled, wholes
from omrs._support.checks import MAX_LIST
from omrs._support.whole_values import parse_whole


def without_text(given: Any, read: Callable[[str], Any]) -> Any:
    """The same nesting of lists, with what `read` makes of each text. Numbers stay as they are."""
    read_once = functools.cache(read)

    def replaced(part: Any) -> Any:
        if isinstance(part, str):
            return read_once(part)
        if isinstance(part, list | tuple):
            is_plain = {*map(type, part)} <= {int, float}
            return part if is_plain else [replaced(each) for each in part]
        if hasattr(part, "__array__") and np.asarray(part).dtype.kind in "UTO":
            return part if is_masked(part) else replaced(np.asarray(part).tolist())
        return part

    return replaced(given)


def numbers_at(n: int, name: str, given: Any) -> NDArray[Any]:
    """An array of the shape that is given. One text may be a whole list, as in the shell."""
    if isinstance(given, str) and is_list(given):
        given = list(map(_int_if_whole, parse_values(given, n, MAX_LIST)))
    numbers = without_text(unrolled(name, given), lambda text: _int_if_whole(parse_value(text, n)))
    return as_array(name, numbers)


def _int_if_whole(value: float) -> float:
    """A whole number is shown without a point. One that no integer array holds stays a float."""
    return int(value) if value.is_integer() and abs(value) <= np.iinfo(np.int64).max else value


def wholes_at(n: int, name: str, given: Any, least: int, most: int) -> Integers:
    """The same for whole numbers within a range."""
    if isinstance(given, str) and is_list(given):
        given = parse_wholes(name, given, n, MAX_LIST)
    numbers = without_text(unrolled(name, given), lambda text: parse_whole(name, text, n))
    return wholes(name, numbers, least, most)
