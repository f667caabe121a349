"""From an Excel workbook to a table for each sheet, through openpyxl."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from omrs._policy_file.asides import Aside, has_digit
from omrs._policy_file.cells import is_number
from omrs._policy_file.grid import Grid, named, with_asides
from omrs._policy_file.layout import SAMPLE, grids_of_layout
from omrs._policy_file.request import Request
from omrs._support.errors import refusal

#: A workbook takes about this many times the memory of its unpacked size.
_GROWTH = 4


def _within_limit(archive: zipfile.ZipFile, request: Request) -> tuple[io.BytesIO, int]:
    """The workbook with the sheets that are too large for a policy emptied, and its whole size."""
    size, copy = 0, io.BytesIO()
    with zipfile.ZipFile(copy, "w") as kept:
        parts = (each for each in archive.infolist() if not each.filename.startswith("xl/media"))
        for part in sorted(parts, key=lambda p: ("sheets/" in p.filename, p.file_size)):
            size += _GROWTH * part.file_size
            request.check_size("bytes", size * ("sheets/" not in part.filename))
            is_kept = size <= request.most("bytes")
            kept.writestr(part.filename, archive.read(part) if is_kept else "<worksheet/>")
    return copy, size


def _rows(values: Any, formulas: Any, request: Request) -> Iterator[tuple[int, list[str]]]:
    """A formula whose result was never stored stays text, and so is not taken for a gap."""
    cells = 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    pairs = enumerate(zip(values.values, formulas.values, strict=True), 1)
    for number, rows in (pair for pair in pairs if pair[1][1]):
        request.check_size("cells", cells := cells + len(rows[0]))
        stored = (formula if value is None else value for value, formula in zip(*rows, strict=True))
        # All the digits of a number are written, so that none looks like a thousands separator.
        row = [f"{v:.17e}" if isinstance(v, float) else "" if v is None else str(v) for v in stored]
        if any(row := [cell.strip() for cell in row]):
            yield number, row


def _sheets(book: io.BytesIO, request: Request) -> dict[Any, list[tuple[int, list[str]]]]:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise refusal("a workbook needs the extra omrs[xlsx]: install it, or save as CSV") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and the like
            books = [load_workbook(book, True, data_only=only).worksheets for only in (True, False)]
            return {a: list(_rows(a, b, request)) for a, b in zip(*books, strict=True)}
    except Exception as error:  # openpyxl reports damage in many ways
        raise refusal(f"cannot read the workbook: {error}") from None


def grids_of_workbook(archive: zipfile.ZipFile, request: Request) -> list[Grid]:
    grids, faults, (book, size) = [], [], _within_limit(archive, request)
    unread: list[Aside] = []
    for sheet, rows in _sheets(book, request).items():
        comments = [Aside(f"row {number}", row) for number, row in rows if row[0].startswith("# ")]
        rows = [(number, row) for number, row in rows if not row[0].startswith("# ")]
        if not any(map(is_number, itertools.chain.from_iterable(row for _, row in rows))):
            lines = (Aside(f"row {at} of sheet {sheet.title!r}", row) for at, row in rows)
            unread += itertools.islice((line for line in lines if has_digit(line.text)), 1)
            continue
        # The table may stand anywhere on its sheet.
        left = min(next(i for i, cell in enumerate(row) if cell) for _, row in rows)
        width, is_hidden = max(len(row) for _, row in rows), sheet.sheet_state != "visible"
        request.check_size("cells", width * len(rows))
        rows = [(number, row[left:] + [""] * (width - len(row))) for number, row in rows]
        sample = [row for _, row in rows[:SAMPLE] + rows[SAMPLE:][-SAMPLE:]]
        try:
            found = grids_of_layout(rows, sample, [], request, unit="row")
            for grid in named(sheet.title, with_asides(found, comments)):
                remarks = "\n".join([grid.remarks, *(comment.text for comment in comments)])
                grids.append(replace(grid, unit="row", remarks=remarks, is_hidden=is_hidden))
        except ValueError as fault:
            unread.append(Aside(f"the sheet {sheet.title!r}"))
            is_rival = not is_hidden and len(rows) < request.most_rows + SAMPLE
            faults.append(
                (is_rival or sheet.title == request.column, f"sheet {sheet.title!r}: {fault}")
            )
    asked = (request.column or "").partition("/")[0]
    if faults and (max(faults)[0] or not grids) and asked not in [grid.name for grid in grids]:
        raise refusal(max(faults)[1] + ". To read another, give --column its name" * bool(grids))
    request.check_size("bytes", 0 if grids else size)
    if unread and not grids:
        raise refusal(f"cannot read {unread[0]} as a row of numbers")
    return with_asides(grids, unread)
