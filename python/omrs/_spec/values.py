"""Values and lists of them, from text such as `1/(2n)` and `1,2,n/2..n`. They need no NumPy."""

import math

from omrs._support.checks import show
from omrs._support.errors import refusal
from omrs._support.expression import exact_value
from omrs._support.whole_values import items_of, parse_whole


def parse_value(text: str, n: int) -> float:
    """The value of `text` at size `n`. It is exact until the end, so `0.07n` is 7 at n = 100."""
    return float(exact_value(text, n))


def parse_argument(text: str, n: int) -> float:
    """The same for a plugin's function, which gets an int if it is whole."""
    value = parse_value(text, n)
    return int(value) if value.is_integer() else value


def is_list(text: str) -> bool:
    return "," in text or ".." in text


def parse_range(text: str, n: int | None, most: int) -> range:
    """For `A..B` the whole numbers between two values; for `A..B:STEP` those from A in steps."""
    ends, colon, written_step = text.partition(":")
    first, _, last = ends.partition("..")
    if last.startswith("."):
        raise refusal(f"the range {text!r} is ambiguous: write two dots, as in 1..n")
    if colon:
        low = parse_whole("the start of a range with a step", first, n)
        step = parse_whole("the step of a range", written_step, n)
    else:
        low, step = math.ceil(exact_value(first, n)), 1
    high = math.floor(exact_value(last, n))
    if step < 1 or not 0 <= (high - low) // step < most:
        where = "" if n is None else f" at n = {n}"
        raise refusal(f"{text!r} must hold from 1 to {most:,} whole numbers{where}, running upward")
    return range(low, high + 1, step)


def parse_values(text: str, n: int, most: int) -> list[float]:
    """The values of a list, whose items may be ranges."""
    values: list[float] = []
    for item in items_of(text):
        is_range = ".." in item
        values += map(float, parse_range(item, n, most)) if is_range else [parse_value(item, n)]
        _check_count(text, len(values), most)
    return values


def parse_wholes(name: str, text: str, n: int | None, most: int) -> list[int]:
    """The same for a list of whole numbers, each of which is called `name`."""
    values: list[int] = []
    for item in items_of(text):
        values += parse_range(item, n, most) if ".." in item else [parse_whole(name, item, n)]
        _check_count(text, len(values), most)
    return values


def _check_count(text: str, count: int, most: int) -> None:
    if count > most:
        raise refusal(f"{show(text)} has too many values: the limit is {most:,}")
