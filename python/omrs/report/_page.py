"""One self-contained HTML page, and each figure as files."""

import base64
import html
import io
import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from omrs._analysis.sources import FileFlags, Source, resolve
from omrs._core import __version__
from omrs._spec.settings import Settings, given
from omrs._support.files import replacing, text_file
from omrs._support.jobs import in_turn, portion
from omrs._support.sheets import rows_of, to_html, write_csv
from omrs._support.text import escape_html, printable
from omrs._table.table import default_algorithms
from omrs.report._contents import Contents, Figure
from omrs.report._draw import draw_curves, legend
from omrs.report._paper import of_paper
from omrs.report._selection import of_selection

MAX_REPORT_N = 2_000_000
#: Inches. Narrow, so that the labels can still be read on a phone.
FIGURE_WIDTH = 5.0
_COLUMNS = ["panel", "quantity", "series", "x", "y", "std", "regret"]
_MATPLOTLIB = {"font.size": 10, "svg.fonttype": "none", "svg.hashsalt": "omrs", "pdf.fonttype": 42}

_PROBLEMS = {
    "onemax": ("OneMax", "The fitness is the number of ones."),
    "leadingones": ("LeadingOnes", "The fitness is the number of ones before the first zero."),
}
_MUTATION_MEANINGS = {
    "fast-ga": "draws its rate from a power law",
    "rls": "flips a given number of bits (the strength)",
    "binomial": "flips each bit with a given probability (the rate)",
    "conditional-binomial": "draws flips at a given rate until some bit flips",
    "oll": "is the (1+(λ,λ)) GA, which does not pay for a child that equals a parent",
    "oll-classic": "is the textbook (1+(λ,λ)) GA, which pays for all 2λ points",
    "oll-free": "is the (1+(λ,λ)) GA with its two populations, its rate and its bias set apart",
}

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 70rem; margin: 0 auto; padding: 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1rem; margin: 0 0 .25rem; }
p, li { max-width: 48rem; }
ul { padding-left: 1.2rem; }
li { margin-bottom: .4rem; }
.table { overflow-x: auto; margin-bottom: 1.5rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; }
th, td { padding: .15rem .7rem; overflow-wrap: normal; }
td + td { white-space: nowrap; }
thead, tbody { border-bottom: 1px solid #aaa; }
.figures { display: grid; gap: 2rem 3rem;
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)); }
figure { margin: 0; break-inside: avoid; }
img { width: 100%; height: auto; }
figcaption, footer, .table p { font-size: .9rem; color: #4a4a4a; }
footer { margin-top: 2rem; border-top: 1px solid #ddd; }
@media (max-width: 36rem) {
  table { font-size: .75rem; }
  th, td { padding: .15rem .25rem; }
  td:first-child { overflow-wrap: anywhere; }
}
"""


def page_for(
    sources: Sequence[Source],
    asked: Mapping[str, Any],
    folder: Path | None,
    file_flags: FileFlags | None = None,
) -> str:
    """The page, for the paper's algorithms if there are no sources. Figures go into `folder`."""
    asked = given(asked)
    if not sources and "n" not in asked:
        raise ValueError("a report needs n, as in: omrs report --n 1000 -o report.html")
    if "n" in asked:
        _check_size(Settings.checked(asked["n"]).n)
    if folder is not None and folder.exists() and not folder.is_dir():
        raise ValueError(f"the figures need a folder, but {str(folder)!r} is a file")
    sources = sources or _default_sources(Settings.checked(**asked))
    if sources:
        with portion(0, 0.1):
            solutions = resolve(sources, asked, file_flags)
        _check_size(solutions[0].n)
        with portion(0.1, 0.8):
            contents = of_selection(solutions)
    else:
        with portion(0, 0.8):
            contents = of_paper(Settings.checked(**asked))
    _import_matplotlib()
    if folder is not None:
        with portion(0.8, 0.9):
            _write_figures(contents.figures, folder)
    with portion(0.8 if folder is None else 0.9, 1):
        return _html(contents)


def _default_sources(settings: Settings) -> list[str]:
    """None where the paper's figures apply."""
    if settings.problem != "onemax":
        return [
            "rls:opt",
            "rls:static=1",
            "binomial:opt",
            "binomial:static=1/n",
            "fast-ga:static=1.5",
        ]
    return default_algorithms(settings) if settings.mirror else []


def _check_size(n: int) -> None:
    if n > MAX_REPORT_N:
        raise ValueError(
            f"a report's curves would take hours beyond n = {MAX_REPORT_N:,}, and n is {n:,}"
        )


def _import_matplotlib() -> None:
    """It fails on a backend that is not installed, such as the one that Jupyter exports."""
    if "matplotlib" not in sys.modules and (backend := os.environ.pop("MPLBACKEND", None)):
        try:
            import matplotlib
        finally:
            os.environ["MPLBACKEND"] = backend
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend


def _write_figures(figures: list[Figure], folder: Path) -> None:
    for figure in figures:
        _check_is_ours(folder / f"{figure.key}.csv")
    folder.mkdir(parents=True, exist_ok=True)
    for figure in in_turn(figures):
        with replacing(folder / f"{figure.key}.pdf") as draft, draft.open("wb") as pdf:
            _render(figure, pdf, "pdf")
        with text_file(folder / f"{figure.key}.csv") as stream:
            write_csv(stream, _COLUMNS, _data(figure))


def _check_is_ours(path: Path) -> None:
    """A file of a figure's name may be a user's own, such as policies.csv."""
    header = ",".join(_COLUMNS).encode()
    with suppress(FileNotFoundError), path.open("rb") as stream:
        if stream.read(len(header)) != header:
            raise ValueError(f"{path} is not from a report: give the figures another folder")


def _data(figure: Figure) -> Iterator[tuple[Any, ...]]:
    for panel, plot in enumerate(figure.panels, 1):
        heading = panel, plot.y_label.replace("\n", " ")
        for series in plot.series:
            spread = [None] * len(series.x) if series.std is None else series.std.tolist()
            for (x, y), std in zip(rows_of(series.x, series.y), spread, strict=True):
                yield *heading, series.name, x, y, std, None
        if plot.heat:
            for y, values in zip(plot.heat.y.tolist(), plot.heat.values, strict=True):
                for x, value in rows_of(plot.heat.x, values):
                    yield *heading, None, x, y, None, value


def _render(figure: Figure, stream: BinaryIO, form: str) -> None:
    import matplotlib.figure
    import matplotlib.style

    first, last = figure.panels[0], figure.panels[-1]
    longest = max(len(series.name) for series in first.series)
    columns = 3 if longest <= 13 else 2 if longest <= 24 else 1
    is_difference = last.y_label != first.y_label
    heights = (
        [2.4, 1.3 if is_difference else 2.0][: len(figure.panels)] if first is not last else [3.2]
    )
    height = sum(heights) + 0.5 + 0.22 * -(-len(first.series) // columns)
    with matplotlib.style.context(["default", _MATPLOTLIB]), warnings.catch_warnings():
        if form == "svg":  # the browser sets the text, with its own fonts
            warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = matplotlib.figure.Figure((FIGURE_WIDTH, height), layout="constrained")
        grid = canvas.subplots(
            len(heights), squeeze=False, sharex=is_difference, height_ratios=heights
        )
        lines = [draw_curves(plot, ax) for plot, ax in zip(figure.panels, grid[:, 0], strict=True)]
        if is_difference:
            grid[0, 0].set_xlabel("")
        canvas.align_ylabels(grid[:, 0])
        legend(canvas, first, lines[0], loc="outside upper center", ncols=columns, frameon=False)
        undated = {"Date": None} if form == "svg" else {"CreationDate": None}
        canvas.savefig(stream, format=form, dpi=200, metadata=undated)


def _introduction(contents: Contents) -> str:
    start = contents.settings.start
    first = "a random bit string" if start is None else f"a random string of level {start:,}"
    other = "", "The fitness is a function of the number of ones, and policies go by that number."
    level = _PROBLEMS.get(contents.settings.problem, other)[1]
    meanings = (
        f"<code>{k}</code> {v}." for k, v in _MUTATION_MEANINGS.items() if k in contents.mutations
    )
    return (
        f"Every figure is computed exactly, not sampled. {level} A run starts from {first}, and "
        "its time is the number of fitness evaluations, the first included. "
        f"{' '.join(meanings)} At each level <code>opt</code> minimises the remaining time, and "
        "<code>drift</code> maximises the expected gain for an evaluation."
    )


def _html(contents: Contents) -> str:
    def picture(index: int, figure: Figure) -> str:
        _render(figure, svg := io.BytesIO(), "svg")
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
        return (
            f"<figure><h3>{index}. {escape_html(figure.title)}</h3>\n"
            f'<img alt="{html.escape(figure.title)}" src="{source}">\n'
            f"<figcaption>{escape_html(figure.caption)}</figcaption></figure>\n"
        )

    problem = contents.settings.problem
    settings = str(contents.settings).removeprefix(f"{problem}, ")
    title = html.escape(
        printable(f"Policies on {_PROBLEMS.get(problem, (problem,))[0]}, {settings}")
    )
    findings = "".join(f"<li>{escape_html(finding)}</li>\n" for finding in contents.findings)
    tables = "".join(f'<div class="table">{to_html(sheet)}</div>\n' for sheet in contents.sheets)
    figures = "".join(picture(*pair) for pair in enumerate(in_turn(contents.figures), 1))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<p>{_introduction(contents)}</p>
<h2>Findings</h2>
<ul>{findings}</ul>
<h2>Times</h2>
{tables}
<h2>Figures</h2>
<div class="figures">
{figures}</div>
<footer><p>Made by omrs {__version__}. The model, and the choice of figures, follow Nathan Buskulic
and Carola Doerr, <cite>Maximizing Drift is Not Optimal for Solving OneMax</cite>.</p></footer>
</body>
</html>
"""
