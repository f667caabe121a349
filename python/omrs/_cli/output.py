"""Results in each format, messages, and the progress bar. rich is imported on first use."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from omrs._core import Job
from omrs._files import write_json
from omrs._sheet import Sheet, write_csv, write_latex, write_markdown
from omrs._text import printable

_SUFFIXES = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}
#: Seconds of work before a progress bar appears, and between its updates.
_PATIENCE = 1.0
_REFRESH = 0.1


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


@dataclass(frozen=True)
class Page:
    """A result that has one form only."""

    text: str
    status: int = 0


def format_for(chosen: str | None, path: Path | None) -> str:
    return chosen or _SUFFIXES.get(path.suffix.lower() if path else "", "table")


def write(output: Output | Page, form: str, stream: TextIO) -> None:
    if isinstance(output, Page):
        stream.write(output.text)
    elif form == "csv":
        write_csv(stream, output.columns, output.rows)
    elif form == "json" and output.document:
        write_json(stream, output.document())
    elif form == "json":
        write_json(stream, [dict(zip(output.columns, row, strict=True)) for row in output.rows])
    else:
        writer = {"table": _write_rich, "markdown": write_markdown, "latex": write_latex}[form]
        for index, sheet in enumerate(output.sheets(form == "table")):
            stream.write("\n" if index else "")
            writer(stream, sheet)


def _write_rich(stream: TextIO, sheet: Sheet) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def text(content: str, style: str = "") -> Text:
        return Text(printable(content), style=style)

    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
    table.border_style = "dim"
    for index, column in enumerate(sheet.columns):
        if index < sheet.text_columns:
            table.add_column(text(column), overflow="fold")
        else:
            table.add_column(text(column), justify="right", overflow="fold", no_wrap=True)
    for row in sheet.rows:
        if row:
            table.add_row(*map(text, row))
        else:
            table.add_section()
    console = Console(file=stream)
    with console.capture() as captured:
        console.print(text(sheet.title, "bold"))
        if table.rows:
            console.print(table)
        for note in sheet.notes:
            console.print(text(note))
    stream.write(captured.get())


@contextmanager
def progress(job: Job) -> Iterator[None]:
    """Shows the job's progress on a terminal, once it has taken a while."""
    if not sys.stderr.isatty():
        yield
        return
    done = threading.Event()

    def show() -> None:
        if done.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        with Progress(
            "Computing",
            BarColumn(),
            TaskProgressColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task("", total=1.0)
            while not done.wait(_REFRESH):
                bar.update(task, completed=job.fraction)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
