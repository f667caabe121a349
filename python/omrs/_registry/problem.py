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
from omrs._support.errors import blame_plugin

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

    def takes(self, arguments: int) -> bool:
        """Whether it can be called with so many arguments beyond n and the ones."""
        if self.function is None:
            return not arguments
        try:
            inspect.signature(self.function).bind(*range(2 + arguments))
        except TypeError:
            return False
        except ValueError:  # it has no signature
            pass
        return True

    def usage(self) -> str:
        if not self.takes(1):
            return self.name
        return f"{self.name}[=VALUE]" if self.takes(0) else f"{self.name}=VALUE"

    def values(self, text: str, n: int) -> Floats | None:
        """The value of each number of ones, for the problem as the user wrote it."""
        written = text.partition("=")[2]
        if not self.takes(bool(written)):
            fault = "takes no value" if written else f"needs a value, as in {self.name}=3"
            raise ValueError(f"the problem {self.name} {fault}")
        if self.function is None:
            return None
        if n > MAX_RANKED_N:
            raise ValueError(f"the limit of n for {self.name} is {MAX_RANKED_N:,}, not {n:,}")
        arguments = [parse_argument(written, n)] if written else []
        values = np.empty(n + 1)
        for ones in range(n + 1):
            try:
                result = self.function(n, ones, *arguments)
            except Exception as error:
                if not self.is_shipped:
                    blame_plugin(error, f"{text!r} at n = {n} and {ones} ones")
                raise
            values[ones] = _finite(result, f"{text} at n = {n} gave", ones)
        return read_only(values)


def _finite(result: Any, what: str, ones: int) -> float:
    result = result.item() if isinstance(result, np.ndarray) and not result.ndim else result
    if not is_number(result) or not abs(result) < MAX_VALUE:
        found = "NaN" if isinstance(result, float) and math.isnan(result) else show(result)
        rule = f"a value must be a finite number, between -{MAX_VALUE:.0e} and {MAX_VALUE:.0e}"
        raise ValueError(f"{what} {found} for {ones} ones, but {rule}")
    return float(result)
