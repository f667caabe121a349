"""A policy that is given as a dict from levels to parameters."""

import bisect
from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np

from omrs._spec.levels import Levels
from omrs._support.errors import refusal
from omrs._support.whole_values import whole_value

#: The values of `fill` that carry a given parameter across the levels that lack one.
CARRIED = ("previous", "next")
_NAMED_LEVELS = 5


def by_level(policy: Mapping[Any, Any], fill: str | None, levels: Levels) -> Callable[[int], Any]:
    """The policy as a function of the level. Levels at which a run has ended need no parameter."""
    given = _by_number(policy, levels)
    if fill is not None and fill not in CARRIED:
        return lambda level: given.get(level, fill)
    ascending = sorted(given)

    def source(level: int) -> int | None:
        """The given level whose parameter this one takes."""
        if level in given:
            return level
        place = bisect.bisect(ascending, level) - (fill == "previous")
        return ascending[place] if fill and 0 <= place < len(ascending) else None

    used = np.unique(levels.stand_ins).tolist()
    if missing := [level for level in used if source(level) is None]:
        named = ", ".join(map(str, missing[:_NAMED_LEVELS]))
        if len(missing) > _NAMED_LEVELS:
            named += f" and {len(missing) - _NAMED_LEVELS:,} more"
        advice = (
            f", and no {fill} level to take one from"
            if fill
            else ": add one, or give fill=VALUE, fill='previous' or fill='next'"
        )
        raise refusal(f"the policy has no parameter for {levels.settings.at(named)}{advice}")
    return lambda level: given[cast(int, source(level))]


def _by_number(policy: Mapping[Any, Any], levels: Levels) -> dict[int, Any]:
    n, given = levels.settings.n, dict[int, Any]()
    for key, parameter in policy.items():
        level = whole_value("a level of the policy", key, n, 0, n)
        if level in given:
            raise refusal(f"the policy gives {levels.settings.at(level)} twice, at n = {n}")
        given[level] = parameter
    return given
