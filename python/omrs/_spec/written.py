"""From the text of a state or a parameter of a user's process to the term that it stands for."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from omrs._spec.values import parse_range
from omrs._support.checks import MAX_LIST, is_number
from omrs._support.errors import refusal
from omrs._support.expression import exact_value, is_value
from omrs._support.terms import MAX_DEPTH, Term

#: Two floats within this share are one value, computed in two ways, as 0.1/n can be.
SAME_VALUE = 1e-15

_WORDS = {"True": True, "False": False, "None": None, "inf": math.inf, "-inf": -math.inf}


def _parts(text: str) -> list[str]:
    """Split at the commas outside of brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        depth += (token == "(") - (token == ")")
        if depth > MAX_DEPTH:
            raise refusal(f"tuples may be nested {MAX_DEPTH} deep at most")
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _parsed(text: str, n: int, *, is_numeric: bool) -> Term:
    """A whole number comes as an int. What is no value is a string, unless it `is_numeric`."""
    text = text.strip()
    is_bracketed = text.startswith("(") and text.endswith(")")
    parts = _parts(text)
    if len(parts) == 1 and is_bracketed:
        parts = _parts(text[1:-1])
    if len(parts) > 1 or text == "()":
        return tuple(_parsed(part, n, is_numeric=is_numeric) for part in parts if part)
    if len(text) > 1 and text[0] == text[-1] in "'\"":
        return text[1:-1]
    if text in _WORDS:
        return _WORDS[text]
    # Alone, these letters are more likely names than numbers.
    if not is_numeric and (text in ("n", "e") or not is_value(text)):
        return text
    value = exact_value(text, n)
    return int(value) if value.denominator == 1 else float(value)


def _holds_numbers(term: Term) -> bool:
    return all(map(_holds_numbers, term)) if isinstance(term, tuple) else is_number(term)


def _are_same(a: Term, b: Term) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_are_same, a, b))
    is_real = isinstance(a, float) and isinstance(b, float | Fraction)
    return bool(math.isclose(a, b, rel_tol=SAME_VALUE) if is_real else a == b)


def _whole(term: Term) -> Term:
    if type(term) is tuple:
        return tuple(map(_whole, term))
    return int(term) if isinstance(term, float) and term.is_integer() else term


def term_among(given: Any, listed: Mapping[Term, Term], n: int) -> Term:
    """The `listed` term that a term or a text equals.

    Any other keeps its value, as an int if whole.
    """
    if isinstance(given, str) and given not in listed:
        has_strings = any(isinstance(term, str) for term in listed)
        is_numeric = bool(listed) and all(map(_holds_numbers, listed))
        given = _parsed(given, n, is_numeric=is_numeric or (given == "n" and not has_strings))
    if given in listed:
        return listed[given]
    return next((term for term in listed if _are_same(given, term)), _whole(given))


def listed_terms(text: str, n: int, *, are_tuples: bool = False) -> list[Any]:
    """The items of a list: the text of each term, or the whole numbers of a range such as `1..n`.

    Semicolons part tuples that have no brackets.
    """
    is_bare = ";" in text or (are_tuples and "(" not in text)
    items: list[Any] = []
    for item in text.split(";") if is_bare else _parts(text):
        items += parse_range(item, n, MAX_LIST) if ".." in item else [item.strip()]
    return items
