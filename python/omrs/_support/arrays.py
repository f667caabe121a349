"""The array types, and checks of arrays that users pass in."""

import itertools
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs._support.checks import MAX_LIST, whole
from omrs._support.errors import refusal

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Array = TypeVar("Array", bound=NDArray[Any])


def wholes(name: str, values: ArrayLike, least: int, most: int) -> Integers:
    """An array of the same shape, each entry checked as by `whole`."""
    array = as_array(name, values)
    if array.dtype.kind in "iuf":
        bad = ~((least <= array) & (array <= most) & (array == np.floor(array)))
        suspects = array[bad][:1]
    else:
        suspects = array.ravel()
    for value in suspects.tolist():
        whole(name, value, least, most)
    return array.astype(np.int64)


def is_masked(values: Any) -> bool:
    """Whether NumPy has masked an entry, which `asarray` would bring back."""
    masked = sys.modules.get("numpy.ma")
    if masked and isinstance(values, list | tuple):
        nested = any(
            issubclass(kind, masked.MaskedArray | list | tuple) for kind in {*map(type, values)}
        )
        return nested and any(map(is_masked, values))
    return bool(masked and isinstance(values, masked.MaskedArray) and masked.is_masked(values))


def as_array(name: str, values: Any) -> NDArray[Any]:
    if is_masked(values):
        raise refusal(f"{name} is masked: fill the masked entries, or leave them out")
    values = unrolled(name, values)
    try:
        array = np.asarray(values)
    except ValueError as error:  # The lists in it differ in length.
        raise refusal(str(error)) from None
    _check_length(name, array.size, MAX_LIST)
    return array


def unrolled(name: str, values: Any) -> Any:
    """A list in place of an iterable that NumPy would not look into."""
    is_opaque = isinstance(values, Iterable) and not isinstance(values, np.ndarray | str)
    return listed(name, values, MAX_LIST) if is_opaque else values


def _check_length(name: str, length: int, most: int) -> None:
    if length > most:
        raise refusal(f"too many values for {name}: the limit is {most:,}")


def listed(name: str, values: Iterable[Any], most: int) -> list[Any]:
    """A list of up to `most` values, from something that may be endless."""
    if isinstance(values, range):
        _check_length(name, len(values[: most + 1]), most)
    found = list(itertools.islice(values, most + 1))
    _check_length(name, len(found), most)
    return found


def as_list(values: Any, name: str = "a list", most: int = MAX_LIST) -> list[Any]:
    """One value or several, as a list."""
    single = isinstance(values, str | bytes) or not np.iterable(values)
    return [values] if single else listed(name, values, most)


def as_objects(values: Sequence[Any]) -> NDArray[Any]:
    """An entry for each value, even if that is a tuple."""
    return np.fromiter(values, object, len(values))


def read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array
