"""The figure of a sweep: curves for one axis, and a heat map for two."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from omrs._support.arrays import Floats
from omrs._support.errors import refusal
from omrs._support.files import binary_file
from omrs._table.rows import Table, axis_text, best_of, cells_of, ledger_of, swept
from omrs.report._draw import GREY, draw_curves, legend, name_ticks
from omrs.report._plots import LARGEST, WIDE, Plot, Series, symbol_of
from omrs.report._render import canvas_of, checked_size, import_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUFFIXES = (".pdf", ".png", ".svg")
_TIME = "expected evaluations"
_BEST: dict[str, Any] = {
    "marker": "*",
    "markersize": 12,
    "color": "#D55E00",
    "markeredgecolor": "white",
}
#: Times that span more than this factor get a logarithmic scale.
_WIDE_TIMES = 8


def _check_axes(count: int) -> None:
    if not 1 <= count <= 2:
        raise refusal(
            f"the figure of a sweep has one axis or two, not {count}. Several n are an axis"
        )


def check(path: Path, axes: int) -> None:
    _check_axes(axes)
    if path.suffix.lower() not in _SUFFIXES:
        raise refusal(f"a figure is written as .pdf, .png or .svg, not as {str(path)!r}")
    if not path.parent.is_dir():
        raise refusal(f"there is no folder {str(path.parent)!r} for the figure")


def write(table: Table, path: Path, size: str | None) -> None:
    width, height = checked_size(size)
    import_matplotlib()
    with (
        binary_file(path) as stream,
        canvas_of(stream, path.suffix[1:].lower(), width, height or 0.72 * width) as canvas,
    ):
        draw(table, canvas.subplots())


def _label(table: Table, axis: str) -> str:
    if axis == "static":
        return symbol_of(swept(ledger_of(table)).partition(":")[0])
    return "offspring λ" if axis == "offspring" else axis


def _is_wide(times: Floats) -> bool:
    finite = times[times < LARGEST]
    return finite.size > 0 and finite.min() > 0 and finite.max() > _WIDE_TIMES * finite.min()


def draw(table: Table, ax: Axes) -> Axes:
    ledger, rows = ledger_of(table), list(cells_of(table))
    if not ledger.places or not rows:
        raise refusal("this table is no sweep: normalised_time draws the time over n")
    axes = list(ledger.places[rows[0][0]])
    if len({ledger.section(cell) for cell, _ in rows}) > 1:
        _check_axes(len(axes) + 1)
        parts = {cell: str(ledger.section(cell)).split(", ") for cell, _ in rows}
        shared = set.intersection(*map(set, parts.values()))
        groups = {
            cell: ", ".join(p for p in parts[cell] if p not in shared) or "as usual"
            for cell in parts
        }
    else:
        _check_axes(len(axes))
        groups = {cell: swept(ledger) for cell, _ in rows}
    if len(axes) == 2:
        _draw_map(table, axes, ax)
        return ax
    places = {cell: ledger.places[cell][axes[0]] for cell, _ in rows}
    names = None
    if any(isinstance(place, str) for place in places.values()):
        names = list(dict.fromkeys(map(axis_text, places.values())))
        places = {cell: names.index(axis_text(place)) for cell, place in places.items()}
    series, bests = [], []
    for name in dict.fromkeys(groups.values()):
        own = sorted(
            (pair for pair in rows if groups[pair[0]] == name), key=lambda pair: places[pair[0]]
        )
        x, y = np.array([(places[cell], row.expected_time) for cell, row in own], dtype=float).T
        series.append(Series(name, x, y, is_scattered=bool(names)))
        bests += [(places[best[0]], best[1].expected_time)] if (best := best_of(own)) else []
    x, steps = series[0].x, np.diff(series[0].x)
    is_geometric = len(x) > 3 and x[0] > 0 and x[-1] > WIDE / 4 * x[0] and steps[-1] > 4 * steps[0]
    plot = Plot(
        _label(table, axes[0]),
        _TIME,
        series,
        x_scale="log" if is_geometric else "linear",
        y_scale="log" if _is_wide(np.concatenate([each.y for each in series])) else "linear",
        x_names=names,
    )
    lines = draw_curves(plot, ax)
    for best_place in bests:
        ax.plot(*best_place, linestyle="", **_BEST)
    if len(series) > 1:
        legend(ax, plot, lines)
    return ax


def _draw_map(table: Table, axes: list[str], ax: Axes) -> None:
    """All cells have one size, whatever the steps of an axis."""
    from matplotlib import colormaps
    from matplotlib.colors import LogNorm, Normalize

    places, rows = ledger_of(table).places, list(cells_of(table))
    xs, ys = (list(dict.fromkeys(places[cell][axis] for cell, _ in rows)) for axis in axes)
    times = np.full((len(ys), len(xs)), np.nan)
    for cell, row in rows:
        times[ys.index(places[cell][axes[1]]), xs.index(places[cell][axes[0]])] = row.expected_time
    mesh = ax.pcolormesh(
        np.arange(len(xs) + 1) - 0.5,
        np.arange(len(ys) + 1) - 0.5,
        np.ma.masked_where(~(times < LARGEST), times),
        cmap=colormaps["viridis"].with_extremes(bad=GREY),
        norm=LogNorm() if _is_wide(times) else Normalize(),
        rasterized=True,
    )
    has_grey = not (times < LARGEST).all()
    ax.figure.colorbar(mesh, ax=ax, label=_TIME + "\n(grey: refused or infinite)" * has_grey)
    ax.set(xlabel=_label(table, axes[0]), ylabel=_label(table, axes[1]))
    for axis, values in ((ax.xaxis, xs), (ax.yaxis, ys)):
        name_ticks(axis, [f"{x:.3g}" if isinstance(x, float) else str(x) for x in values], most=6)
    if best := best_of(rows):
        x, y = (places[best[0]][axis] for axis in axes)
        ax.plot(xs.index(x), ys.index(y), linestyle="", **_BEST)
