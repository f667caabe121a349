"""The array types, and checks of arrays that users pass in."""

from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs._support.checks import whole

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Array = TypeVar("Array", bound=NDArray[Any])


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
