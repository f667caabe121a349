"""Results in each format. rich is imported on first use."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TextIO

from omrs._support.errors import refusal
from omrs._support.files import write_json
from omrs._support.latex import write_latex
from omrs._support.sheets import Sheet, write_csv, write_markdown
from omrs._support.text import printable

_SUFFIXES = {
    ".csv": "csv",
    ".json": "json",
    ".md": "markdown",
    ".markdown": "markdown",
    ".tex": "latex",
    ".latex": "latex",
}
#: Suffixes that promise something else than a table of text.
_FOREIGN = {
    ".html",
    ".npy",
    ".npz",
    ".parquet",
    ".pdf",
    ".pkl",
    ".png",
    ".svg",
    ".tsv",
    ".xls",
    ".xlsx",
}
#: Text is wrapped to fit the terminal, but to no less than this. Numbers are never cut.
_NARROWEST, _NARROWEST_NAME = 12, 19


@dataclass(frozen=True)
class Output:
    """A command's result, in forms that are made only when asked for."""

    #: Tables for people; shortened if the argument is true.
    sheets: Callable[[bool], Iterable[Sheet]]
    #: For CSV.
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]
    #: For JSON; by default the rows, each as an object.
    document: Callable[[], Mapping[str, Any]] | None = None
    status: int = 0
    #: Why figures are infinite or missing. The sheets say so themselves; CSV and JSON leave it to
    #: messages. These are read after the rows, since making those can add an omission.
    notes: Sequence[Iterable[str]] = ()


@dataclass(frozen=True)
class Page:
    """A result that has one form only."""

    text: str
    status: int = 0


def format_for(chosen: str | None, path: Path | None) -> str:
    suffix = path.suffix.lower() if path else ""
    if chosen == "html" and suffix in {*_FOREIGN, *_SUFFIXES} - {".html"}:
        raise refusal(f"the report is an HTML page, not {suffix}: --figures writes PDF and CSV")
    if chosen is None and suffix in _FOREIGN:
        raise refusal(f"cannot write {suffix}: use .csv, .json, .md or .tex, or give --format")
    return chosen or _SUFFIXES.get(suffix, "table")


def prepared(output: Output | Page, form: str) -> Output | Page:
    """The same, with all computed that the format needs."""
    if isinstance(output, Page) or form == "csv":
        return output
    if form == "json":
        document = output.document() if output.document else None
        return output if document is None else replace(output, document=lambda: document)
    sheets = list(output.sheets(form == "table"))
    return replace(output, sheets=lambda _: sheets)


def write(output: Output | Page, form: str, stream: TextIO) -> None:
    if isinstance(output, Page):
        stream.write(output.text)
    elif form == "csv":
        write_csv(stream, output.columns, output.rows)
    elif form == "json" and output.document:
        write_json(stream, output.document())
    elif form == "json":
        write_json(stream, (dict(zip(output.columns, row, strict=True)) for row in output.rows))
    else:
        writer = {"table": _write_rich, "markdown": write_markdown, "latex": write_latex}[form]
        for index, sheet in enumerate(output.sheets(form == "table")):
            stream.write("\n" if index else "")
            writer(stream, sheet)


def _wrapped(text: str, width: int) -> str:
    """Breaks at spaces, and a spec before a colon or after a comma, rather than within a value."""
    lines = [""]
    for piece in re.split(r"(?<=[ ,])|(?=:)", text):
        if lines[-1] and len((lines[-1] + piece).rstrip()) > width:
            lines.append("  " if piece.startswith(":") else "")
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def _write_rich(stream: TextIO, sheet: Sheet) -> None:
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    # FORCE_COLOR is meant for terminals and logs, but would reach a file too.
    console = Console(file=stream, force_terminal=None if stream.isatty() else False)
    texts = range(sheet.text_columns)
    rows = [[printable(cell) for cell in row] for row in (sheet.columns, *sheet.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*filter(None, rows), strict=True)]
    gaps = 2 * (len(widths) - 1)
    while sum(widths) + gaps > console.width:
        narrowed = [at for at in texts if widths[at] > (_NARROWEST if at else _NARROWEST_NAME)]
        if not narrowed:
            break
        widths[max(narrowed, key=widths.__getitem__)] -= 1
    # On a dumb terminal rich heeds a width only together with a height.
    console.size = max(console.width, sum(widths) + gaps), console.height

    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
    table.border_style = "dim"
    for index, (heading, width) in enumerate(zip(rows[0], widths, strict=True)):
        alignment: Literal["left", "right"] = "left" if index in texts else "right"
        table.add_column(Text(heading), justify=alignment, overflow="fold", max_width=width)
    for row in rows[1:]:
        if row:
            table.add_row(*map(Text, map(_wrapped, row, widths)))
        else:
            table.add_section()
    with console.capture() as captured:
        console.print(Text(printable(sheet.title), style="bold"))
        if table.rows:
            console.print(table)
        for note in sheet.notes:
            console.print(Text(printable(note)))
    stream.write(captured.get())
