"""A report's figures as images, and as files with their data."""

import io
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from omrs._spec.values import parse_value
from omrs._support.arrays import as_list
from omrs._support.checks import is_number, show
from omrs._support.errors import refusal
from omrs._support.files import binary_file, text_file, writing
from omrs._support.jobs import in_turn
from omrs._support.sheets import rows_of, write_csv
from omrs.report._contents import FIGURE_WIDTH, Figure
from omrs.report._draw import draw_curves, legend

_COLUMNS = ["panel", "quantity", "series", "x", "y", "std", "regret", "probability"]
_MATPLOTLIB = {"font.size": 10, "svg.fonttype": "none", "svg.hashsalt": "omrs", "pdf.fonttype": 42}

#: matplotlib's settings belong to the whole process. Of two threads that change them side by side,
#: the later one would restore the changes of the other.
_settings_lock = threading.Lock()


def import_matplotlib() -> None:
    """It fails on a backend that is not installed, such as the one that Jupyter exports."""
    with _settings_lock:
        if "matplotlib" not in sys.modules and (backend := os.environ.pop("MPLBACKEND", None)):
            try:
                import matplotlib
            finally:
                os.environ["MPLBACKEND"] = backend
            with suppress(ValueError):
                matplotlib.rcParams["backend"] = backend


def write_figures(figures: list[Figure], folder: Path) -> None:
    for figure in figures:
        _check_is_ours(folder / f"{figure.key}.csv")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for figure in in_turn(figures):
        with binary_file(folder / f"{figure.key}.pdf") as pdf:
            pdf.write(render(figure, "pdf"))
        with text_file(folder / f"{figure.key}.csv") as stream:
            write_csv(stream, _COLUMNS, _data(figure))


def _check_is_ours(path: Path) -> None:
    """A file of a figure's name may be a user's own, such as policies.csv."""
    header = ",".join(_COLUMNS).encode()
    with suppress(FileNotFoundError), path.open("rb") as stream:
        if stream.read(len(header)) != header:
            raise refusal(f"{path} is not from a report: give the figures another folder")


def _data(figure: Figure) -> Iterator[tuple[Any, ...]]:
    for panel, plot in enumerate(figure.panels, 1):
        heading = panel, plot.y_label.replace("\n", " ")
        for series in plot.series:
            spread = [None] * len(series.x) if series.std is None else series.std.tolist()
            shades = [None] * len(series.x) if series.shades is None else series.shades.tolist()
            for (x, y), std, shade in zip(rows_of(series.x, series.y), spread, shades, strict=True):
                yield (
                    *heading,
                    series.name,
                    _named(x, plot.x_names),
                    _named(y, plot.y_names),
                    std,
                    None,
                    shade,
                )
        if plot.heat:
            for y, values in zip(plot.heat.y.tolist(), plot.heat.values, strict=True):
                for x, value in rows_of(plot.heat.x, values):
                    yield (
                        *heading,
                        None,
                        _named(x, plot.x_names),
                        _named(y, plot.y_names),
                        None,
                        value,
                        None,
                    )


def _named(place: float, names: Sequence[str] | None) -> float | str:
    return place if names is None else names[int(place)]


def checked_size(size: Any) -> tuple[float, float | None]:
    """The width in inches, and the height if one is given."""
    parts = (
        size.split(",")
        if isinstance(size, str)
        else as_list(FIGURE_WIDTH if size is None else size)
    )
    inches = [parse_value(part, 1) if isinstance(part, str) else part for part in parts]
    if not (1 <= len(inches) <= 2 and all(is_number(x) and 1.5 <= x <= 30 for x in inches)):
        raise refusal(
            f"a size is a width, or a width and a height, from 1.5 to 30 inches, not {show(size)}"
        )
    return inches[0], inches[1] if inches[1:] else None


@contextmanager
def canvas_of(stream: BinaryIO, form: str, width: float, height: float) -> Iterator[Any]:
    """A matplotlib figure in omrs's own style, which is written when it has been drawn."""
    import matplotlib.figure
    import matplotlib.style

    style = _MATPLOTLIB | {"font.size": 10 if width >= 4.5 else 8}
    with _settings_lock, matplotlib.style.context(["default", style]), warnings.catch_warnings():
        if form == "svg":  # the browser sets the text, with its own fonts
            warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = matplotlib.figure.Figure((width, height), layout="constrained")
        yield canvas
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
        canvas.savefig(stream, format=form, dpi=200, metadata=undated)


def render(figure: Figure, form: str) -> bytes:
    """The file of a figure."""
    first, last, (width, height) = figure.panels[0], figure.panels[-1], figure.size
    longest = max(len(series.name) for series in first.series) * FIGURE_WIDTH / width
    columns = 3 if longest <= 13 else 2 if longest <= 24 else 1
    is_difference, stream = last.y_label != first.y_label, io.BytesIO()
    heights = (
        [2.4, 1.3 if is_difference else 2.0][: len(figure.panels)] if first is not last else [3.2]
    )
    usual = (
        sum(heights) * (width / FIGURE_WIDTH) ** 0.7 + 0.5 + 0.22 * -(-len(first.series) // columns)
    )
    with canvas_of(stream, form, width, height or usual) as canvas:
        grid = canvas.subplots(
            len(heights), squeeze=False, sharex=is_difference, height_ratios=heights
        )
        lines = [draw_curves(plot, ax) for plot, ax in zip(figure.panels, grid[:, 0], strict=True)]
        if is_difference:
            grid[0, 0].set_xlabel("")
        canvas.align_ylabels(grid[:, 0])
        legend(canvas, first, lines[0], loc="outside upper center", ncols=columns, frameon=False)
    return stream.getvalue()
