"""Whole numbers, and lists of them, as people type them."""

import re
from argparse import ArgumentTypeError
from decimal import Decimal, InvalidOperation

from omrs._support.checks import MAX_LIST


def integer(text: str) -> int:
    """`10000`, `10_000`, `1e4` or `10^4`."""
    _refuse_thousands(text)
    power = re.fullmatch(r"10(?:\^|\*\*)(\d{1,2})", text.strip())
    try:
        value = Decimal(f"1e{power[1]}" if power else text)
        is_whole = (
            value.is_finite() and value.adjusted() < 30 and value == value.to_integral_value()
        )
    except InvalidOperation:
        is_whole = False
    if not is_whole:
        raise ArgumentTypeError(f"{text!r} is not one whole number, such as 1000, 10_000 or 1e4")
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text.strip()):
        raise ArgumentTypeError(f"{text!r} is ambiguous: write {int(value)} or {int(value * 1000)}")
    return int(value)


def integers(text: str) -> list[int]:
    """A list with commas, whose items may be ranges `FIRST..LAST` or `FIRST..LAST:STEP`."""
    _refuse_thousands(text)
    values: list[int] = []
    for item in text.split(","):
        ends = re.fullmatch(r"(.+?)\.\.([^:]+)(?::(.+))?", item)
        if ends is None:
            values.append(integer(item))
            continue
        first, last, step = (integer(part) for part in ends.groups("1"))
        if step < 1 or last < first or len(values) + (last - first) // step >= MAX_LIST:
            raise ArgumentTypeError(
                f"{item!r} must run upward, by a positive step, over at most {MAX_LIST:,} values"
            )
        values += range(first, last + 1, step)
    return values


def targets(text: str) -> list[int] | list[float]:
    """As `integers`; but a function of the ones may have other values."""
    if re.fullmatch(r"(-?\d+(\.\d+)?,)+", f"{text},") and re.search(r"\.\d*[1-9]", text):
        return [float(item) for item in text.split(",")]
    return integers(text)


def words(text: str) -> list[str]:
    return text.split(",")


def probabilities(text: str) -> list[float]:
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list of numbers, such as 0.05,0.5") from None


def _refuse_thousands(text: str) -> None:
    """`100,500` is a list, but nobody writes an item as `000`."""
    if re.search(r",0\d\d(,|$)", text.strip()):
        raise ArgumentTypeError(
            f"{text!r} is ambiguous: a comma separates the items of a list, so write a large "
            "number as 10000, 10_000 or 1e4"
        )
