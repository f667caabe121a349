"""Tables for people, and their Markdown, HTML and CSV forms."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from omrs._support.files import CHUNK
from omrs._support.jobs import job_with
from omrs._support.terms import text_of
from omrs._support.text import escape_csv, escape_html, escape_markdown

_MOST_DIGITS = 12
#: Outside this range a figure has too many digits or zeros to count, and gets an exponent.
_LEAST_PLAIN, _MOST_PLAIN = 1e-4, 1e10


@dataclass(frozen=True)
class Sheet:
    title: str
    columns: Sequence[str]
    #: An empty row separates two groups.
    rows: Iterable[Sequence[str]]
    notes: Sequence[str] = ()
    #: So many columns, from the left, hold text. The others hold numbers.
    text_columns: int = 1


def number(value: float, decimals: int = 3, *, signed: bool = False) -> str:
    """A figure for people: fixed decimals where they say something, else significant digits.

    One that has no meaning is empty.
    """
    sign = "+" if signed else ""
    if math.isnan(value):
        return ""
    if value == 0:
        return "0"
    if math.isinf(value):
        return str(value)
    if abs(value) >= _MOST_PLAIN:
        return f"{value:{sign}.6e}"
    if abs(value) < 10.0 ** (1 - decimals):
        return f"{value:{sign}.2g}"
    decimals = min(decimals, _MOST_DIGITS - len(str(int(abs(value)))))
    return f"{value:{sign},.{decimals}f}"


def time_figure(time: float, log10: float | None, decimals: int) -> str:
    """A `number`. One beyond the floats is written from its logarithm, if that is known."""
    if math.isfinite(time) or log10 is None or math.isinf(log10):
        return number(time, decimals)
    # Rounding may carry the mantissa to 10.
    mantissa, carry = f"{10 ** (log10 % 1):.3e}".split("e")
    return f"{mantissa}e+{math.floor(log10) + int(carry)}"


def decimals_for(value: float, digits: int) -> int:
    """The decimals that show so many significant digits of a finite value other than 0."""
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return max(digits - 1 - exponent, 0)


def significant(value: float, digits: int = 3, *, signed: bool = False) -> str:
    """A figure to so many significant digits, or to all that stand before the point."""
    sign = "+" if signed else ""
    if value == 0 or not math.isfinite(value):
        return number(value)
    if not _LEAST_PLAIN <= abs(value) < _MOST_PLAIN:
        return f"{value:{sign}.{digits - 1}e}"
    return f"{value:{sign},.{decimals_for(value, digits)}f}"


def rows_of(*columns: NDArray[Any], is_output: bool = False) -> Iterator[tuple[Any, ...]]:
    """Rows of Python numbers, without a second copy of long arrays.

    Those that are a command's output count toward its progress.
    """
    for start in range(0, len(columns[0]), CHUNK):
        if is_output:
            job_with(None).fraction = start / len(columns[0])
        yield from zip(*(column[start : start + CHUNK].tolist() for column in columns), strict=True)


def write_csv(stream: TextIO, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return escape_csv(value)
        if isinstance(value, tuple):
            return escape_csv(text_of(value))
        if value != value:
            return None
        return int(value) if isinstance(value, bool | np.bool_) else value

    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(cell, columns))
    writer.writerows(map(cell, row) for row in rows)


def write_markdown(stream: TextIO, sheet: Sheet) -> None:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cells) + " |\n"

    stream.write(
        f"**{escape_markdown(sheet.title)}**\n\n" + line(map(escape_markdown, sheet.columns))
    )
    stream.write(
        line("---" if i < sheet.text_columns else "---:" for i in range(len(sheet.columns)))
    )
    stream.writelines(line(map(escape_markdown, row)) for row in sheet.rows if row)
    stream.writelines(f"\n{escape_markdown(note)}\n" for note in sheet.notes)


def to_html(sheet: Sheet) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        alignments = ("left" if i < sheet.text_columns else "right" for i in range(len(cells)))
        pairs = zip(alignments, map(escape_html, cells), strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{a}">{b}</{tag}>' for a, b in pairs)
            + "</tr>"
        )

    body = "\n".join(line("td", row) if row else "</tbody><tbody>" for row in sheet.rows)
    notes = "".join(f"<p>{escape_html(note)}</p>" for note in sheet.notes)
    return (
        f"<table><caption>{escape_html(sheet.title)}</caption>\n"
        f"<thead>{line('th', sheet.columns)}</thead>\n<tbody>{body}</tbody></table>{notes}"
    )
