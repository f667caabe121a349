"""Whole numbers from text such as `1e4` and `n/2`. They need no NumPy."""

import re
from typing import Any

from omrs._support.checks import show, whole
from omrs._support.errors import refusal
from omrs._support.expression import exact_value


def parse_whole(name: str, text: str, n: int | None) -> int:
    """The value of `text` at size `n`, if there is one. It keeps all its digits."""
    if len(items_of(text)) > 1:
        raise refusal(f"{name} must be one whole number, not the list {text!r}")
    text, value = text.strip(), exact_value(text, n)
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise refusal(f"{text!r} is ambiguous: write {value} or {value * 1000}")
    if value.denominator == 1:
        return value.numerator
    fault = f"{name} must be a whole number, but {text!r} is"
    if show(float(value)) == text:
        raise refusal(f"{fault} not")
    where = "" if n is None else f" at n = {n}"
    raise refusal(f"{fault} {float(value)!r}{where}: write floor({text}) or ceil({text})")


def whole_value(name: str, value: Any, n: int | None, least: int, most: int) -> int:
    """A number, or its text, as an int within the range. Without `n`, the text cannot use it."""
    if not isinstance(value, str):
        return whole(name, value, least, most)
    number = parse_whole(name, value, n)
    where = "" if n is None else f" at n = {n}"
    described = name if str(number) == value.strip() else f"{name} {value.strip()}{where}"
    return whole(described, number, least, most)


def items_of(text: str) -> list[str]:
    """The items of a list. `100,500` is a list, but nobody writes an item as `000`."""
    if re.search(r",0\d\d(,|$)", text.strip()):
        raise refusal(
            f"{text!r} is ambiguous: a comma separates the items of a list, so write a large "
            "number as 10000, 10_000 or 1e4, and decimals with a point"
        )
    return text.split(",")
