"""Each number in a file is used, or the user is told that it was not.

What could be a row of the table, or could change the meaning of its numbers, stops the reading.
"""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from omrs._policy_file import asides, scales
from omrs._policy_file.asides import Aside, Role, quoted
from omrs._policy_file.cells import EMPTY, PERCENT, TEXT, is_formula, is_number, is_value
from omrs._policy_file.grid import Grid
from omrs._policy_file.request import Request
from omrs._support.arrays import Integers
from omrs._support.errors import refusal

#: So many of the parts that were not used are named, and the others are counted.
_MOST_NAMED = 5

_NAME = re.compile(r"[-\w*()]+(/\w)?")
_YEAR = re.compile(r"(19|20)\d\d")
_NO_VALUE = re.compile(r"#?n/?a|null|none|-|", re.IGNORECASE)


def refuse_factors(grid: Grid, policy: Sequence[int], request: Request) -> None:
    """The numbers of a table are taken as they stand, so nothing may say that they are scaled."""
    advice = "write each value in full, as in 2.5e-4, and take that out"
    has_signs = all(grid.columns[index].are_all(PERCENT) for index in policy)

    def is_derived(name: str) -> bool:
        return scales.is_derived(name, request.domain, has_percent_signs=has_signs)

    for index in policy:
        if "%" in grid.label(index):
            raise refusal(f"{grid.label(index)} is in percent: write 0.25 or 25% in each cell")
        name = grid.header[index] if grid.header else ""
        if asides.states_a_unit(name) or is_derived(name):
            raise refusal(f"{grid.label(index)} seems to be scaled: {advice}")
    # The name of a table of lists is made of those of all its columns.
    if "," not in grid.name and is_derived(grid.name):
        raise refusal(f"the table {grid.name!r} seems to be scaled: {advice}")
    for aside in (*grid.asides, *_columns_of_units(grid, policy)):
        if has_signs and not asides.has_digit(aside.text):
            continue
        units = [aside.cell(index) for index in policy if aside.role is Role.INNER]
        is_lone_formula = aside.text in units and is_formula(aside.text)
        units = [cell for cell in units if not is_number(cell) and not asides.numbers_in(cell)[1:]]
        # Above bare values, a comment of one word is their name.
        is_name = grid.header is None and _NAME.fullmatch(aside.text)
        is_unit = any(asides.states_a_unit(cell) or is_derived(cell) for cell in units)
        is_unit |= is_lone_formula and len(aside.cells) > 1
        if is_unit or asides.states_a_factor(aside.text) or (is_name and is_derived(aside.text)):
            raise refusal(f"{aside} seems to scale the table: {advice}")


def _columns_of_units(grid: Grid, policy: Sequence[int]) -> Iterator[Aside]:
    """What a column such as `unit` or `scale` says in its first rows."""
    for index, name in enumerate(grid.names()):
        if index not in policy and scales.is_heading(name):
            column = grid.columns[index]
            for row in sorted({0, *column.spellings}):
                yield Aside(grid.label(index), [f"{name}: {column.spelling(row)}"])


def refuse_row_as_header(grid: Grid) -> None:
    """No column is chosen, or offered, by a name that could be a cell of the first row."""
    for aside in grid.asides:
        if aside.role is Role.HEADER and asides.has_form_of_row(aside.cells):
            raise _not_a_row(aside, grid, 0, range(1, len(aside.cells)))


def refuse_stray_rows(
    grid: Grid, key: int | None, values: Sequence[int], request: Request, *, has_room: bool
) -> None:
    """`key` is the column that tells the rows apart, and `values` are the others that are read.

    With `has_room`, the table would also make sense with one more row, so that less is needed
    for a line to be one.
    """
    for aside in grid.asides:
        if _could_be_row(aside, grid, key, values, request, has_room=has_room):
            raise _not_a_row(aside, grid, key, values)
    # A wide table without names may have its levels across, and a mark on one of them.
    if has_room and grid.header is None and len(grid.columns) > len(grid.lines):
        for index, column in enumerate(grid.columns):
            for row, cell in column.spellings.items():
                if column.kinds[row] == TEXT and asides.could_give_a_parameter(cell, request):
                    raise grid.not_a_number(index, row, ": mend it, or add a header")


def refuse_shifted_rows(grid: Grid, policy: Sequence[int], request: Request, *, down: bool) -> None:
    """Without a column of levels, a row that is left out moves all that are counted after it.

    With `down`, the rows are counted from the first.
    """
    is_short = len(grid.lines) < request.target
    for aside in grid.asides:
        is_last = aside.role is Role.TRAILING
        has_room = is_short or not (is_last and down)
        is_placeholder = aside.role in (Role.HEADER, Role.LEADING) and _NO_VALUE.fullmatch(
            aside.text
        )
        is_gap = aside.role is Role.INNER or is_placeholder or (is_last and is_short)
        if is_gap or _could_be_row(aside, grid, None, policy, request, has_room=has_room):
            raise _not_a_row(aside, grid, None, policy)


def _could_be_row(
    aside: Aside,
    grid: Grid,
    key: int | None,
    values: Sequence[int],
    request: Request,
    *,
    has_room: bool,
) -> bool:
    text = aside.text
    if aside.role is Role.NOTE or asides.is_summary(text):
        return False
    parameters = [aside.cell(index) for index in values]
    if not asides.numbers_in(text):
        has_value = "n" in parameters or any(map(is_formula, parameters))
        return has_room and has_value and aside.role is not Role.HEADER

    # What has the form of a row is never passed over, even if the table is whole without it.
    label = aside.cell(key or 0)
    if label and asides.is_wordless(text):
        return True
    if key is not None and asides.numbers_in(label) and any(map(asides.numbers_in, parameters)):
        return True

    is_asked_for = aside.role is Role.HEADER and request.column in aside.cells
    if not has_room or is_asked_for:
        return False
    if any(is_number(cell) and not _YEAR.fullmatch(cell) for cell in parameters):
        return True
    cells_align = 1 < len(aside.cells) == len(grid.columns)
    is_in_place = cells_align and any(map(asides.numbers_in, parameters))
    return asides.could_give_a_parameter(text, request, is_in_place=is_in_place)


def _not_a_row(aside: Aside, grid: Grid, key: int | None, values: Sequence[int]) -> ValueError:
    read = [index for index in (key, *values) if index is not None]
    odd = next((index for index in read if not is_value(aside.cell(index))), None)
    cell = aside.cell(odd)
    if grid.is_turned or (not cell and aside.text):
        return refusal(
            f"{aside} could be part of the table, but cannot be read as that: mend it, or take "
            "it out"
        )
    is_strength = odd == key and grid.names()[odd or 0] in ("k", "strength")
    kind = "strength" if is_strength else "fitness" if odd == key else "number"
    row = f", yet {quoted(aside.text)} could be a row" * (cell != aside.text)
    advice = "mend it, or start it with #" if grid.unit == "line" else "mend it, or take it out"
    return refusal(f"{aside.place}: {quoted(cell)} is not a {kind}{row}: {advice}")


def unused_parts(grid: Grid, columns: Collection[int | None], rows: Integers) -> str:
    """What holds a number, beside these columns and rows, as the end of a sentence."""
    parts = [
        str(aside)
        for aside in grid.asides
        if aside.role is not Role.HEADER
        and (asides.is_worth_listing(aside.text) or not aside.cells)
    ]
    parts += [
        grid.label(index)
        for index, (name, column) in enumerate(zip(grid.names(), grid.columns, strict=True))
        if index not in columns and (column.has_digits or scales.is_heading(name))
    ]
    is_spare = np.any([grid.columns[i].kinds != EMPTY for i in columns if i is not None], axis=0)
    is_spare[rows] = False
    if count := int(is_spare.sum()):
        first = grid.place(int(is_spare.argmax()))
        parts.append(first if count == 1 else f"{first} and {count - 1:,} more of its kind")
    if len(parts) > _MOST_NAMED + 1:
        parts[_MOST_NAMED:] = [f"and {len(parts) - _MOST_NAMED:,} more"]
    return f"; not used: {', '.join(parts)}" if parts else ""
