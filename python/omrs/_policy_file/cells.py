"""What a cell of a policy file can say: a number in some spelling, or the name of a column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from omrs._spec.values import parse_value

FITNESS_NAMES = {"fitness", "level", "fitness level", "l", "ell", "om", "onemax", "ones"}
STRENGTH_NAMES = {"k", "strength", "mutation strength"}
RATE_NAMES = {"p", "rate", "mutation rate"}
PARAMETER_NAMES = {"parameter", "policy"} | STRENGTH_NAMES | RATE_NAMES
KNOWN_NAMES = FITNESS_NAMES | PARAMETER_NAMES
#: What pandas, R and spreadsheets call a column of row labels.
INDEX_NAMES = {"", "unnamed: 0", "index"}

_GROUPED = re.compile(r"\d{1,3}([ _'\u2019\u00a0\u202f]\d{3})+([.,]\d+)?")
_MARK_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}((\1\d{3})+|(\1\d{3})*(?!\1)[.,]\d+)")
_NUMBER = re.compile(
    r"[-+]?(\d+(\.\d*|,\d+)?|\.\d+)(e[-+]?\d+)?\s?%?|[-+]?(nan|inf)", re.I | re.ASCII
)
_FRACTION = re.compile(r"[\d.]+/[\d.n()^*]+|n(/\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


@dataclass
class Grid:
    """The rows of data in a file, each with its line number, and the header if there is one."""

    header: list[str] | None
    rows: list[Sequence[str]]
    lines: Sequence[int]
    #: What the numbers in `lines` count.
    unit: str = "line"
    #: Rows below the header that are not data, such as a total, by their line number.
    skipped: dict[int, list[str]] = field(default_factory=dict)


def column_name(cell: str) -> str:
    """A header cell without case, or decoration such as that of `k^*` and `Rate (p)`."""
    name = re.sub(r"\s*\(.*\)$|\^?\*$", "", cell.strip().lower())
    return " ".join(re.split(r"[\s_]+", name))


def _plain(cell: str) -> str:
    if _GROUPED.fullmatch(cell):
        return re.sub(r"[^\d.,]", "", cell)
    if grouped := _MARK_GROUPED.fullmatch(cell):
        return cell.replace(grouped[1], "")
    return cell.replace("\u2212", "-")


def is_number(cell: str) -> bool:
    if _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_plain(cell)):
        return True
    return bool(_FRACTION.fullmatch(cell)) and cell != "n"


def to_number(cell: str, n: int) -> float | None:
    plain = cell if _NUMBER.fullmatch(cell) else _plain(cell)
    if _NUMBER.fullmatch(plain):
        value = float(plain.replace(",", ".").rstrip("%"))
        return value / 100 if plain.endswith("%") else value
    return parse_value(cell, n) if _FRACTION.fullmatch(cell) else None


def resolve_thousands(cells: list[str], n: int) -> tuple[list[str], int | None]:
    """Decides by the rest of a column of whole numbers whether `1,000` is one or a thousand.

    Returns the cells, and the index of one that stays ambiguous.
    """
    suspects = [i for i, cell in enumerate(cells) if _THOUSANDS.fullmatch(cell)]
    sizes = (int(re.sub(r"\D", "", cells[i])) for i in suspects)
    if not suspects or any(size > n for size in sizes):
        return cells, None
    mark = cells[suspects[0]][-4]
    if any(mark in cell and not _THOUSANDS.fullmatch(cell) for cell in cells):
        return cells, None
    if any(not cells[i].endswith("000") for i in suspects):
        return [cell.replace(mark, "") for cell in cells], None
    only_decimals = mark == "." and all(mark in cell for cell in cells if cell)
    return cells, None if only_decimals else suspects[0]
