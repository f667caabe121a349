"""The types of the flags that take numbers before n is known."""

from argparse import ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager

from omrs._spec.values import parse_wholes
from omrs._support.checks import MAX_LIST
from omrs._support.errors import is_refusal
from omrs._support.whole_values import parse_whole


@contextmanager
def _for_argparse() -> Iterator[None]:
    """Hands a refusal to argparse, but no fault, which it would report as bad input too."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if not is_refusal(error):
            raise RuntimeError("omrs failed to read a whole number") from error
        raise ArgumentTypeError(f"{error}. A whole number is written as 1000 or 1e4") from None


def integer(text: str) -> int:
    """A whole value without n, such as `10_000`, `1e4` or `2^10`."""
    with _for_argparse():
        return parse_whole("it", text, None)


def integers(text: str) -> list[int]:
    """A list of those, whose items may be ranges."""
    with _for_argparse():
        return parse_wholes("it", text, None, MAX_LIST)
