"""Checks of what users pass in, and the wording of their errors."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Array = TypeVar("Array", bound=NDArray[Any])

_PLUGIN_NOTE = "omrs: raised by the plugin"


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


def unknown(kind: str, name: str, known: Iterable[str]) -> ValueError:
    known = list(known)
    nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return ValueError(f"unknown {kind} {name!r}.{hint} Known: {', '.join(known)}")


def add_note(error: BaseException, note: str) -> None:
    """`BaseException.add_note`, which Python 3.10 lacks."""
    vars(error).setdefault("__notes__", []).append(note)


def blame_plugin(error: BaseException, where: str) -> None:
    """Marks an exception as coming from a user's code, whose traceback they need."""
    add_note(error, f"{_PLUGIN_NOTE} {where}")


def is_from_plugin(error: BaseException) -> bool:
    return any(note.startswith(_PLUGIN_NOTE) for note in getattr(error, "__notes__", ()))
