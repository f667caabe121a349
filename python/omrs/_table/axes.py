"""The values of an axis of a sweep."""

import math
from typing import Any

from omrs._spec.values import parse_range, parse_value
from omrs._support.arrays import as_list
from omrs._support.checks import is_number, show
from omrs._support.errors import refusal, wrong_type
from omrs._support.expression import is_value
from omrs._support.whole_values import items_of, whole_value
from omrs._table.table import named

MAX_SWEEP_CELLS = 20_000
_NAMES = ("problem", "selection")


def texts_of(axis: str, values: Any, n: int | None, *, is_whole: bool) -> list[str]:
    """Each value as a spec takes it, and each once. In a whole range, steps are rounded."""
    if axis in _NAMES:
        items = named(axis, values)
    elif isinstance(values, str):
        items = [x for item in items_of(values) if item for x in _spread(item, n, is_whole)]
    else:
        items = as_list(values, f"the axis {axis}", MAX_SWEEP_CELLS)
    if not items:
        raise refusal(f"the axis {axis} is empty: give at least one value")
    return list(dict.fromkeys(_text(axis, item) for item in items))


def _text(axis: str, value: Any) -> str:
    if isinstance(value, tuple | list):
        return ",".join(_text(axis, part) for part in value)
    if isinstance(value, bool):
        return str(int(value))
    if is_number(value):
        return repr(float(value)).removesuffix(".0")
    if not isinstance(value, str) or ":" in value or not value.strip():
        raise wrong_type(f"a value of the axis {axis} is a number or a text, not {show(value)}")
    return value.strip()


def _spread(item: str, n: int | None, is_whole: bool) -> list[Any]:
    """A value, `A..B` for the whole numbers, or `A..B:COUNT[:log]` for so many at equal steps."""
    if ".." not in item:
        return [item]
    ends, *manner = (part.strip() for part in item.split(":"))
    if not manner:
        return list(parse_range(ends, n, MAX_SWEEP_CELLS))
    if manner[1:] not in ([], ["log"]):
        raise refusal(f"the range {item!r} must end in its count of values, or in that and :log")
    count = whole_value("the count of a range", manner[0], n, 2, MAX_SWEEP_CELLS)
    low, high = (parse_value(end, n) for end in ends.partition("..")[::2])  # type: ignore[arg-type]
    if low >= high or (manner[1:] and low <= 0):
        raise refusal(f"the range {item!r} must run upward" + ", from above 0" * (len(manner) > 1))
    shares = [step / (count - 1) for step in range(1, count - 1)]
    inner = (
        math.exp((1 - x) * math.log(low) + x * math.log(high))
        if manner[1:]
        else low + x * (high - low)
        for x in shares
    )
    values = [low, *(float(f"{value:.12g}") for value in inner), high]
    return [math.floor(value + 0.5) for value in values] if is_whole else values


def value_of(text: str, n: int, axis: str) -> Any:
    """The number that a text stands for, if it is one."""
    if axis in _NAMES or not is_value(text):
        return text
    value = parse_value(text, n)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
