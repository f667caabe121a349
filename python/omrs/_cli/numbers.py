"""The types of the flags that take numbers before n is known."""

from argparse import ArgumentTypeError

from omrs._spec.values import parse_whole, parse_wholes
from omrs._support.checks import MAX_LIST


def integer(text: str) -> int:
    """A whole value without n, such as `10_000`, `1e4` or `2^10`."""
    try:
        return parse_whole("it", text, None)
    except ValueError as error:
        raise ArgumentTypeError(f"{error}. A whole number is written as 1000 or 1e4") from None


def integers(text: str) -> list[int]:
    """A list of those, whose items may be ranges."""
    try:
        return parse_wholes("it", text, None, MAX_LIST)
    except ValueError as error:
        raise ArgumentTypeError(f"{error}. A whole number is written as 1000 or 1e4") from None
