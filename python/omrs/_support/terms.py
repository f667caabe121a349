"""The states and the parameters of a user's process. A *term* is either: a number, a string, or a
tuple of terms. A parameter may also be None."""

import enum
import math
import numbers
from fractions import Fraction
from typing import Any, TypeAlias

from omrs._support.errors import refusal

Term: TypeAlias = Any

#: A message cuts a longer term short.
_LONGEST_QUOTE = 80
#: The deepest nesting of tuples.
MAX_DEPTH = 50


def text_of(term: Term) -> str:
    """A term in the cell of a table, as the user wrote it. A string needs no quotes there."""
    if isinstance(term, str):
        return str.__str__(term)
    return "" if term is None else _written(term)


def quoted(term: Term) -> str:
    """A term in a sentence."""
    text = _written(term)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def _written(term: Term) -> str:
    if isinstance(term, tuple):
        return f"({', '.join(map(_written, term))}{',' * (len(term) == 1)})"
    return str(term) if isinstance(term, Fraction) else repr(plain(term))


def plain(term: Term) -> Term:
    """An equal term that is made of Python's own types, and so needs no plugin."""
    if isinstance(term, tuple):
        return tuple(map(plain, term))
    if isinstance(term, enum.Enum):
        return plain(term.value)
    if isinstance(term, str):
        return str.__str__(term)
    if term is None or isinstance(term, bool | Fraction):
        return term
    return int(term) if isinstance(term, numbers.Integral) else float(term)


def stored(term: Term) -> Any:
    """A term as JSON can hold it."""
    if type(term) is int:
        return term
    if isinstance(term, tuple):
        return list(map(stored, term))
    if isinstance(term, Fraction):
        return {"fraction": [term.numerator, term.denominator]}
    if isinstance(term, float) and math.isinf(term):
        return {"float": str(term)}
    return plain(term)


def from_stored(entry: Any, field: str, depth: int = 0) -> Term:
    match entry:
        case int() | str() | None:
            return entry
        case float() if math.isfinite(entry):
            return entry
        case list() if depth < MAX_DEPTH:
            return tuple(from_stored(part, field, depth + 1) for part in entry)
        case {"fraction": [int(numerator), int(denominator)]} if denominator:
            return Fraction(numerator, denominator)
        case {"float": "inf" | "-inf" as infinity}:
            return float(infinity)
    raise refusal(f"{field} must hold numbers, strings and lists of those")
