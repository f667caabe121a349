"""The option `portfolio=K`: the best set of a few strengths."""

import math
from dataclasses import replace

from omrs import _core
from omrs._domain.scan import Space
from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._support.errors import refusal
from omrs._support.jobs import portion
from omrs._support.whole_values import whole_value

#: About a minute of work.
MAX_PORTFOLIO_WORK = 1e11


def portfolio_size(spec: Spec, settings: Settings) -> int | None:
    if "portfolio" not in spec.options:
        return None
    if (spec.mutation, settings.problem) != ("rls", "leadingones") or spec.strategy == "static-opt":
        raise refusal(
            "portfolio is for rls:opt and rls:drift on leadingones only, where the best strength "
            "never grows with the level. Elsewhere, list the set with choices="
        )
    n = settings.n
    size = whole_value("portfolio", spec.options["portfolio"], n, 1, n)
    # No more strengths than this are best at some level.
    size = min(size, 2 * math.isqrt(n) + 1)
    if (size + 3) * n * n > MAX_PORTFOLIO_WORK:
        raise refusal(f"(portfolio + 3) n^2 is above the limit of {MAX_PORTFOLIO_WORK:.0e}")
    return size


def narrowed(space: Space, size: int | None, model: _core.Model) -> Space:
    """The best set of that size, if one is asked for."""
    if size is None:
        return space
    low, high = map(int, space.ends(0, whole=True))
    among = [int(k) for (k,) in space.choices or ()] or range(low, high + 1)
    with portion(0, 0.9):
        return replace(space, choices=[(float(k),) for k in model.portfolio(among, size)])
