"""The numbers of the figures of the expected time over n."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._domain.domain import Domain
from omrs._domain.kinds import domain_type
from omrs._spec.notation import settings_in
from omrs._support.errors import refusal, unknown
from omrs._table.rows import Row
from omrs.report._plots import WIDE, Plot, Scale, Series, scale_for

#: What a time may be divided by, with its form in a label. By "1" it stays as it is.
DIVISORS: dict[str, tuple[str, Callable[[NDArray[Any]], NDArray[Any]]]] = {
    "n ln n": ("(n ln n)", lambda n: n * np.log(n)),
    "n": ("n", lambda n: n * 1.0),
    "n^2": ("n\u00b2", lambda n: n**2.0),
    "1": ("", lambda n: n**0.0),
}


def divisor_for(rows: Sequence[Row]) -> str:
    """What the times of good policies grow like, or "1" where that is not known."""
    if rows[0].problem != "onemax":
        return "n^2" if rows[0].problem == "leadingones" else "1"
    first, *others = {domain_type(row.algorithm.partition(":")[0]).onemax_growth for row in rows}
    return Domain.onemax_growth if others else first


def times(rows: Iterable[Row]) -> Plot:
    rows = [row for row in rows if row.n > 1]
    if not rows:
        raise refusal("the table has no size above 1, where n ln n is 0")
    if len({row.problem for row in rows}) > 1:
        raise refusal("the rows of one figure must have the same problem")

    # Offspring that follow n, with one number at each size, make one curve.
    plain = [row for row in rows if not settings_in(row.algorithm)]
    has_several = len({(row.n, row.offspring) for row in plain}) > len({row.n for row in plain})

    def name_of(row: Row) -> str:
        offspring = [f"{row.offspring} offspring"] * has_several
        selection = [row.selection] * (len({each.selection for each in plain}) > 1)
        name = getattr(row, "label", row.algorithm)
        return name if settings_in(row.algorithm) else ", ".join([name, *offspring, *selection])

    order = list(dict.fromkeys(row.algorithm for row in rows))
    curves: dict[str, dict[int, float]] = {}
    for row in sorted(rows, key=lambda row: (order.index(row.algorithm), row.n)):
        curves.setdefault(name_of(row), {})[row.n] = row.expected_time
    series = [Series(k, np.array([*curves[k]]), np.array([*curves[k].values()])) for k in curves]
    sizes = [row.n for row in rows]
    scale: Scale = "log" if max(sizes) > WIDE * min(sizes) else "linear"
    label = "expected time (evaluations)"
    return Plot("n", label, series, x_scale=scale, y_scale="log", unit="evaluations")


def normalised_time(rows: Sequence[Row], divisor: str | None = None) -> Plot:
    plot = times(rows)
    divisor = divisor_for(rows) if divisor is None else divisor
    if divisor not in DIVISORS:
        raise unknown("divisor", divisor, list(DIVISORS))
    label, growth = DIVISORS[divisor]
    if not label:
        return plot
    series = [replace(each, y=each.y / growth(each.x)) for each in plot.series]
    return replace(
        plot, y_label=f"expected time / {label}", series=series, y_scale=scale_for(series)
    )
