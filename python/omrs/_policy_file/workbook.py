"""From an Excel workbook to a table for each sheet, through openpyxl."""

import io
import itertools
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from omrs._policy_file.cells import is_number
from omrs._policy_file.grid import Grid
from omrs._policy_file.layout import SAMPLE, grid_of_layout
from omrs._policy_file.request import Request


def _rows(values: Any, formulas: Any, request: Request) -> Iterator[tuple[int, list[str]]]:
    """A formula whose result was never stored stays text, and so is not taken for a gap."""
    cells = 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    for number, rows in enumerate(zip(values.values, formulas.values, strict=True), 1):
        request.check_size("cells", cells := cells + len(rows[0]))
        stored = (formula if value is None else value for value, formula in zip(*rows, strict=True))
        # All the digits of a number are written, so that none looks like a thousands separator.
        row = [f"{v:.17e}" if isinstance(v, float) else "" if v is None else str(v) for v in stored]
        if any(row := [cell.strip() for cell in row]):
            yield number, row


def _sheets(data: bytes, request: Request) -> dict[str, list[tuple[int, list[str]]]]:
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            "a workbook needs openpyxl: install omrs with its extra, omrs[xlsx], or save the "
            "policy as CSV"
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and the like
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only).worksheets
                for only in (True, False)
            ]
            return {a.title: list(_rows(a, b, request)) for a, b in zip(*books, strict=True)}
    except Exception as error:  # openpyxl reports damage in many ways
        raise ValueError(f"cannot read the workbook: {error}") from None


def grids_of_workbook(data: bytes, request: Request) -> list[Grid]:
    grids, faults = [], []
    for title, rows in _sheets(data, request).items():
        comments = [" ".join(row) for _, row in rows if row[0].startswith("# ")]
        rows = [(number, row) for number, row in rows if not row[0].startswith("# ")]
        if not any(map(is_number, itertools.chain.from_iterable(row for _, row in rows))):
            continue
        # The table may stand anywhere on its sheet.
        left = min(next(i for i, cell in enumerate(row) if cell) for _, row in rows)
        width = max(len(row) for _, row in rows)
        request.check_size("cells", width * len(rows))
        rows = [(number, row[left:] + [""] * (width - len(row))) for number, row in rows]
        sample = [row for _, row in rows[:SAMPLE] + rows[SAMPLE:][-SAMPLE:]]
        try:
            grid = grid_of_layout(rows, sample, [], request)
        except ValueError as fault:
            faults.append(f"sheet {title!r}: {fault}")
            continue
        remarks = "\n".join([grid.remarks, *comments])
        grids.append(replace(grid, name=title, unit="row", remarks=remarks))
    if faults and request.column not in [grid.name for grid in grids]:
        raise ValueError(
            faults[0] + (". To read another sheet, give --column its name" * bool(grids))
        )
    return grids
