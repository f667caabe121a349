"""The fields of a stored file. Each is checked as it is read, and refused by its name."""

import json
import math
import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._support.arrays import Floats
from omrs._support.checks import show, whole
from omrs._support.errors import refusal, rewording

#: No field holds a whole number of more digits, which is beyond every float too.
_MOST_STORED_DIGITS = 400
#: What `parse_json` raises for a text that is no JSON.
NOT_JSON = (json.JSONDecodeError, UnicodeDecodeError, RecursionError)


def parse_json(text: str | bytes) -> Any:
    """As `json.loads`. A number that is too long for Python is left to the check of its field."""
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        raise
    except ValueError:
        return json.loads(text, parse_int=_long_integer)


def _long_integer(digits: str) -> float:
    return int(digits) if len(digits) <= _MOST_STORED_DIGITS else math.inf


def naming(field: str) -> AbstractContextManager[None]:
    """Adds the field's name to the refusal of a check that does not know it."""
    return rewording(after=f", in the field {field}")


class Fields:
    """A JSON object. What is missing or impossible in it raises a ValueError."""

    def __init__(self, stored: Mapping[str, Any], prefix: str = "") -> None:
        self._stored, self._prefix = stored, prefix

    def __contains__(self, key: str) -> bool:
        return key in self._stored

    def __getitem__(self, key: str) -> Any:
        if key not in self._stored:
            raise refusal(f"it lacks {self._prefix + key!r}")
        return self._stored[key]

    def is_set(self, key: str) -> bool:
        """Whether an optional field is there, and is not null."""
        return self._stored.get(key) is not None

    def fault(self, key: str, rule: str, found: Any) -> ValueError:
        shown = f"[{show(tuple(found[:5]))}]" if isinstance(found, list) else show(found)
        return refusal(f"{self._prefix}{key} must {rule}, not {shown}")

    def part(self, key: str) -> "Fields":
        if not isinstance(self[key], dict):
            raise self.fault(key, "be an object", self[key])
        return Fields(self[key], f"{self._prefix}{key}.")

    def text(self, key: str) -> str:
        if not isinstance(found := self[key], str):
            raise self.fault(key, "be text", found)
        return found

    def whole(self, key: str, least: int, most: int) -> int:
        # In a file, a wrong type is damage like any other, and so a ValueError.
        with rewording():
            return whole(self._prefix + key, self[key], least, most)

    def numbers(self, key: str, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
        """Finite numbers, as integers if all are stored so."""
        entries = self._entries(key, shape)
        numbers = self._floats(key, entries, "hold finite numbers")
        is_whole = {*map(type, entries.flat)} == {int} and np.abs(numbers).max() < 2.0**63
        return entries.astype(np.int64) if is_whole else numbers

    def numbers_or_nulls(self, key: str, shape: tuple[int, ...]) -> Floats:
        """A null stands for a value that does not exist, and becomes NaN."""
        return self._floats(key, self._entries(key, shape), "hold finite numbers", (None, np.nan))

    def times(self, key: str, shape: tuple[int, ...] = (), least: float = 0) -> Floats:
        rule = f'{"hold times" if shape else "be a time"} of at least {least}, or "inf"'
        times = self._floats(key, self._entries(key, shape), rule, ("inf", np.inf))
        for time in times[times < least][:1]:
            raise self.fault(key, rule, time)
        return times

    def _entries(self, key: str, shape: tuple[int, ...] | None) -> NDArray[Any]:
        stored = self[key]
        try:
            entries = np.array(stored, dtype=object)
        except ValueError as error:  # NumPy cannot hold lists that are nested so.
            raise refusal(f"{error}, in the field {self._prefix}{key}") from None
        if shape is not None and entries.shape != shape:
            if not shape:
                raise self.fault(key, "be one number", stored)
            raise refusal(f"{self._prefix}{key} must have the shape {shape}, not {entries.shape}")
        return entries

    def _floats(
        self, key: str, entries: NDArray[Any], rule: str, mark: tuple[Any, float] | None = None
    ) -> Floats:
        """`mark` is an entry that is allowed beside finite numbers, and the float that it means."""
        flat = entries.ravel()
        is_marked = np.zeros(len(flat), dtype=bool) if mark is None else flat == mark[0]
        for entry in _impossible(flat[~is_marked])[:1]:
            raise self.fault(key, rule, entry)
        floats = np.where(is_marked, 0, flat).astype(np.float64)
        if mark is not None:
            floats[is_marked] = mark[1]
        return floats.reshape(entries.shape)


def _impossible(entries: NDArray[Any]) -> list[Any]:
    """The entries that are no finite floats. Plain floats, the usual case, need no loop."""
    if {*map(type, entries)} <= {float}:
        return list(entries[~np.isfinite(entries.astype(np.float64))])
    return [entry for entry in entries if not _is_finite(entry)]


def _is_finite(entry: Any) -> bool:
    """Whether an entry of a JSON document is a number that a float can hold."""
    return type(entry) in (int, float) and abs(entry) <= sys.float_info.max


def are_pairs(stored: Any) -> bool:
    """Whether a part of a JSON document is a list of one or more pairs of finite numbers."""

    def is_pair(part: Any) -> bool:
        return isinstance(part, list) and len(part) == 2 and all(map(_is_finite, part))

    return isinstance(stored, list) and bool(stored) and all(map(is_pair, stored))
