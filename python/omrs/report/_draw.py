"""Drawing a plot with matplotlib."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from omrs._support.text import printable
from omrs.report._plots import LARGEST, Heat, Plot, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

#: The colour-blind-safe palette of Okabe and Ito, less its yellow. Dashes tell curves apart too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", (0, (4, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2)))
#: On a heat map, whose colours are blue to yellow.
HEAT_COLOURS = ("#000000", "#D55E00", "#882255", "#555555")
#: Where there is no number, and where a regret is negative.
GREY, GAIN = "0.75", "#F1A7C8"
#: The regrets between which the colours run.
HEAT_RANGE = (1e-2, 1e3)
#: Curves of up to this many points show them.
FEW_POINTS = 12
#: More points than this are drawn small.
MANY_POINTS = 100
#: A tick's text is cut to so many characters.
LONGEST_TICK = 28
LONGEST_NAME = 48
#: A logarithmic axis that reaches this far is labelled by powers of ten.
POWERS_FROM = 1e5


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(layout="constrained")[1]
    return ax


def draw(plot: Plot, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    legend(ax, plot, draw_curves(plot, ax))
    return ax


def legend(owner: Axes | Figure, plot: Plot, lines: list[Line2D], **settings: Any) -> None:
    # Names are set afterwards, as plain text: matplotlib hides those that begin with "_", and
    # parses what stands between dollar signs.
    box = owner.legend(lines, ["-"] * len(lines), handlelength=2.6, **settings)
    for text, series in zip(box.get_texts(), plot.series, strict=True):
        name, half = printable(series.name), LONGEST_NAME // 2
        name = name if len(name) <= LONGEST_NAME else f"{name[: half - 1]}\u2026{name[-half:]}"
        text.set(text=name, parse_math=False, usetex=False)


def legend_text(name: str) -> str:
    """A name that shows as it is in a legend of the user's own making."""
    return " " * name.startswith("_") + printable(name).replace("$", r"\$")


def draw_curves(plot: Plot, ax: Axes) -> list[Line2D]:
    colours, lines = HEAT_COLOURS if plot.heat else COLOURS, []
    ax.set(xlabel=plot.x_label, xscale=plot.x_scale)
    ax.set_ylabel(plot.y_label, parse_math=False, usetex=False)
    ax.set_yscale(
        plot.y_scale, **({"linthresh": plot.threshold} if plot.y_scale == "symlog" else {})
    )
    shaded = [series for series in plot.series if series.shades is not None]
    for index, series in enumerate(plot.series):
        shown, colour = np.abs(series.y) < LARGEST, colours[index % len(colours)]
        x, y = series.x[shown], series.y[shown]
        if series.shades is not None:
            lines.append(_draw_shaded(series, ax, colour, has_bar=series is shaded[0]))
            continue
        few = len(x) <= FEW_POINTS or series.is_scattered
        lines += ax.plot(
            x,
            y,
            label=legend_text(series.name),
            color=colour,
            linestyle=""
            if series.is_scattered
            else "-"
            if _is_jagged(y)
            else DASHES[index % len(DASHES)],
            linewidth=0.9 if _is_jagged(y) else 1.6,
            drawstyle="steps-mid" if series.steps and not few else "default",
            marker="osD^vP"[index % 6] if few else "",
            markersize=(5.5 - 0.5 * (index % 6)) * (0.5 if len(x) > MANY_POINTS else 1),
            markerfacecolor="none",
        )
        if series.std is not None:
            low, high = (np.clip(y + sign * series.std[shown], *plot.limits) for sign in (-1, 1))
            low, high = (end[shown] for end in series.band) if series.band else (low, high)
            ax.fill_between(
                x,
                low,
                high,
                color=colour,
                alpha=0.25 if plot.heat else 0.13,
                zorder=1.5,
                linewidth=0,
            )
    if plot.heat:
        from matplotlib.patheffects import withStroke

        _draw_heat(plot.heat, ax, logarithmic=plot.y_scale != "linear")
        for line in lines:
            line.set_path_effects([withStroke(linewidth=2.8, foreground="white")])
    else:
        ax.grid(color="0.9", linewidth=0.6)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
    _ticks(plot, ax)
    return lines


def _draw_shaded(series: Series, ax: Axes, colour: str, *, has_bar: bool) -> Line2D:
    """A square for each point, the darker the likelier. Returns their sign for a legend."""
    from matplotlib.colors import LinearSegmentedColormap, to_rgba

    colours = LinearSegmentedColormap.from_list("", [to_rgba(colour, 0.12), to_rgba(colour)])
    size = float(np.clip(180 / len(np.unique(series.x)), 2.5, 7))
    style = {"marker": "s", "linewidths": 0, "vmin": 0, "vmax": 1, "rasterized": True}
    points = ax.scatter(series.x, series.y, size**2, series.shades, cmap=colours, **style)  # type: ignore[arg-type]
    if has_bar:
        ax.figure.colorbar(points, ax=ax, label="probability")
    return ax.plot([], [], "s", color=colour, markersize=5, label=legend_text(series.name))[0]


def _is_jagged(y: Any) -> bool:
    """Whether a curve turns so often that dashes would blur it."""
    steps = np.diff(y)
    large = steps[np.abs(steps) > 0.1 * np.abs(y).max(initial=0)]
    return len(y) > FEW_POINTS and int(np.count_nonzero(np.diff(np.sign(large)))) > 5


def _ticks(plot: Plot, ax: Axes) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

    plain = FuncFormatter(
        lambda v, _: (f"{v:,.10g}" if abs(v) < 1e10 else f"{v:.3g}").replace("-", "\u2212")
    )
    if plot.x_scale == "linear":
        whole = not any((series.x % 1).any() for series in plot.series)
        ax.xaxis.set_major_locator(
            MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        )
    if plot.y_scale == "linear":
        whole = all(series.steps for series in plot.series)
        ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "linear" or np.abs(axis.get_data_interval()).max() < POWERS_FROM:
            axis.set_major_formatter(plain)
        axis.set_minor_formatter(NullFormatter())
    name_ticks(ax.xaxis, plot.x_names)
    name_ticks(ax.yaxis, plot.y_names)


def name_ticks(axis: Axis, names: Sequence[str] | None, most: int = 8) -> None:
    """Labels a few of the places 0, 1, 2, ... with their names, as plain text."""
    if names is None:
        return
    low, high = np.clip(axis.get_view_interval(), 0, len(names) - 1)
    first, last = math.ceil(low), math.floor(high)
    places = list(range(first, last + 1, max(1, math.ceil((last + 1 - first) / most))))
    texts = [printable(names[place]) for place in places]
    texts = [
        text if len(text) <= LONGEST_TICK else text[: LONGEST_TICK - 1] + "\u2026" for text in texts
    ]
    is_crowded = axis.axis_name == "x" and sum(map(len, texts)) > LONGEST_NAME  # type: ignore[attr-defined]
    style: dict[str, Any] = (
        {"rotation": 30, "ha": "right", "fontsize": "small"} if is_crowded else {}
    )
    axis.set_ticks(places, texts, parse_math=False, usetex=False, **style)


def edges(centres: Any, *, logarithmic: bool) -> Any:
    if logarithmic and centres[0] > 0:
        return np.exp(edges(np.log(centres), logarithmic=False))
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _draw_heat(heat: Heat, ax: Axes, *, logarithmic: bool) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, LogNorm

    # Without its darkest end, on which the policies would not show.
    colours = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.85, 256))).with_extremes(bad=GREY)
    values = np.ma.masked_where(~np.isfinite(heat.values), np.clip(heat.values, *HEAT_RANGE))
    x, y = edges(heat.x, logarithmic=False), edges(heat.y, logarithmic=logarithmic)
    mesh = ax.pcolormesh(x, y, values, cmap=colours, norm=LogNorm(*HEAT_RANGE), rasterized=True)
    if logarithmic and ax.get_yscale() == "log":
        ax.set_ylim(y[0], y[-1])
    gains, keys = heat.values < -HEAT_RANGE[0], []
    if gains.any():
        marked = np.ma.masked_where(~gains, np.zeros(gains.shape))
        ax.pcolormesh(x, y, marked, cmap=ListedColormap([GAIN]), rasterized=True)
        keys.append("pink: negative")
    keys += ["grey: infinite"] * bool((~np.isfinite(heat.values) & ~gains).any())
    label = "\n".join(filter(None, [heat.label, ", ".join(keys)]))
    ax.figure.colorbar(mesh, ax=ax, label=label, extend="both", format="%g")
