"""A problem's entry in the registry, and its values at one size."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from omrs._registry import travel
from omrs._registry.entry import Entry
from omrs._spec.values import parse_argument
from omrs._support.arrays import Floats, read_only
from omrs._support.checks import is_number, show
from omrs._support.errors import blame_plugin, refusal
from omrs._support.whole_values import items_of

#: Every strength is tried at every level, which at this size takes a quarter of an hour.
MAX_RANKED_N = 20_000
#: Differences of two values must be finite too.
MAX_VALUE = 1e300


@dataclass(frozen=True)
class Problem(Entry):
    #: None for a problem with a process of its own.
    function: Callable[..., Any] | None = None
    #: The module that registered it, unless other processes can be relied on to import that.
    home: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return travel.reduced(self, self.function, self.home)

    @property
    def arity(self) -> tuple[int, float] | None:
        """The least and the most values that it takes; None if it cannot take n and the ones."""
        if self.function is None:
            return 0, 0
        try:
            parameters = inspect.signature(self.function).parameters.values()
        except ValueError:  # it has no signature
            return 0, math.inf
        positional = [
            p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        ]
        is_open = any(p.kind is p.VAR_POSITIONAL for p in parameters)
        needs_keyword = any(p.kind is p.KEYWORD_ONLY and p.default is p.empty for p in parameters)
        least = sum(p.default is p.empty for p in positional) - 2
        most = math.inf if is_open else len(positional) - 2
        return None if needs_keyword or most < 0 else (max(least, 0), most)

    def usage(self) -> str:
        """Such as `jump=VALUE`. Optional values are in brackets."""
        least, most = self.arity or (0, 0)
        count = max(least, 1) if most == math.inf else int(most)
        parts = [",VALUE" if index else "=VALUE" for index in range(count)]
        optional = [f"[{part}]" for part in parts[least:]] + ["[,...]"] * (most == math.inf)
        return "".join([self.name, *parts[:least], *optional])

    def _check_count(self, count: int) -> None:
        least, most = self.arity or (0, 0)
        if count and not most:
            raise refusal(f"the problem {self.name} takes no value")
        if count < least == 1:
            raise refusal(f"the problem {self.name} needs a value, as in {self.name}=3")
        if not least <= count <= most:
            raise refusal(
                f"the problem {self.name} is written {self.usage()}, but has {count} value(s) here"
            )

    def values(self, text: str, n: int) -> Floats | None:
        """The value of each number of ones, for the problem as the user wrote it."""
        after_name = text.partition("=")[2]
        written = items_of(after_name) if after_name else []
        self._check_count(len(written))
        if self.function is None:
            return None
        if n > MAX_RANKED_N:
            raise refusal(f"the limit of n for {self.name} is {MAX_RANKED_N:,}, not {n:,}")
        arguments = [parse_argument(each, n) for each in written]
        values = np.empty(n + 1)
        for ones in range(n + 1):
            try:
                result = self.function(n, ones, *arguments)
            except Exception as error:
                where = f"{text!r} at n = {n} and {ones} ones"
                blame_plugin(error, where, is_shipped=self.is_shipped)
                raise
            values[ones] = _finite(result, f"{text} at n = {n} gave", ones)
        return read_only(values)


def _finite(result: Any, what: str, ones: int) -> float:
    result = result.item() if isinstance(result, np.ndarray) and not result.ndim else result
    if not is_number(result) or not abs(result) < MAX_VALUE:
        found = "NaN" if isinstance(result, float) and math.isnan(result) else show(result)
        rule = f"a value must be a finite number, between -{MAX_VALUE:.0e} and {MAX_VALUE:.0e}"
        raise refusal(f"{what} {found} for {ones} ones, but {rule}")
    return float(result)
