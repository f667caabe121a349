"""What a cell of a policy file can say: a number in some spelling, some text, or nothing."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._policy_file.markup import unmarked
from omrs._spec.values import parse_value
from omrs._support import expression
from omrs._support.arrays import Floats
from omrs._support.checks import show

#: The kinds of cell. With `MAYBE_THOUSANDS`, a point or a comma stands before three digits.
EMPTY, TEXT, NUMBER, POINT, COMMA, PERCENT, FORMULA, MAYBE_THOUSANDS = 0, 1, 2, 4, 8, 16, 32, 64
#: A column keeps the spelling of so many odd cells, for messages.
_KEPT = 100
#: No number is longer.
_LONGEST = 1100

_GROUPED = re.compile(r"\d{1,3}([ _'\u2019\u00a0\u202f]\d{3})+([.,]\d+)?")
_MARK_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}((\1\d{3})+|(\1\d{3})*(?!\1)[.,]\d+)")
_NUMBER = re.compile(
    r"[-+]?(\d+(\.\d*|,\d+)?|\.\d+)(e[-+]?\d+)?\s?%?|[-+]?(nan|inf)", re.I | re.ASCII
)
#: One number as Python prints it in a list, an array or a tensor.
_WRAPPED = re.compile(r"(?:tensor\(|array\(|np\.\w+\(|\[)[\[ ]*([^\s,\[\]()]+)[\] ]*(, \w+=.*)?\)?")
_WORD = re.compile(r"(?!(?i:n/?a|none|null)$)[^\W\d][^\[(]*")
_FRACTION = re.compile(r"[\d.]+/[\d.n()^*]+|n(/\d+)?", re.ASCII)
_FORMULA_SIGNS = re.compile(r"(?:[-+*/^()\d._ nE]|ln|log2|sqrt|ceil|floor|e){1,100}", re.ASCII)
#: What the grammar of values would take, though in a table it may well mean something else.
_LOOKALIKE = re.compile(
    r"""
    [-+ ne]+  # a name
    | \([^()]*\)  # a unit or a remark
    | (?![\d.]+\ */\ *[\d.]+$) ([-+/()\d._ ]|(?<=[\d.])[eE])+  # a range, a date, a mean (and error)
    | \d+\ *-\ *\(?n.*  # a range up to n
    | \d+\ +[a-z(].*  # a level and its value
    | .*[\d.]\ *e(?![-+]?\d).*  # a number whose exponent is damaged
    """,
    re.VERBOSE,
)
_DIGIT = re.compile(r"\d")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
#: In cells with a line break around each: what `float` alone would not read as we do.
_NOT_PLAIN = re.compile(r"[^\d.e\n+-]", re.ASCII), re.compile(r"\n[1-9]\d{0,2}\.\d{3}\n")


def _plain(cell: str) -> str:
    if wrapped := _WRAPPED.fullmatch(cell):
        return wrapped[1]
    if _GROUPED.fullmatch(cell):
        return re.sub(r"[^\d.,]", "", cell)
    if grouped := _MARK_GROUPED.fullmatch(cell):
        return cell.replace(grouped[1], "")
    return cell.replace("\u2212", "-")


def is_number(cell: str) -> bool:
    """Whether it is a numeral or a fraction, which is enough to tell a row from a header."""
    if len(cell) > _LONGEST:
        return False
    if _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_plain(cell := unmarked(cell))):
        return True
    return bool(_FRACTION.fullmatch(cell)) and cell != "n"


def is_formula(cell: str) -> bool:
    """Whether it is another value of the grammar, such as `ln(n)/n`. That may be a name too."""
    if not _FORMULA_SIGNS.fullmatch(cell := unmarked(cell)) or _LOOKALIKE.fullmatch(cell):
        return False
    return not is_number(cell) and expression.is_value(cell)


def is_value(cell: str, asked: Collection[str] = ()) -> bool:
    """Whether it can stand in a row. A formula that a flag has `asked` for is a name."""
    return is_number(cell) or (cell not in asked and is_formula(cell))


def to_number(cell: str, n: int) -> float | None:
    plain = cell if _NUMBER.fullmatch(cell) else _plain(cell := unmarked(cell))
    if _NUMBER.fullmatch(plain):
        value = float(plain.replace(",", ".").rstrip("%"))
        return value / 100 if plain.endswith("%") else value
    return parse_value(cell, n) if _FRACTION.fullmatch(cell) or is_formula(cell) else None


def _read(cell: str, n: int) -> tuple[float, int]:
    with suppress(ValueError):
        if len(cell) <= _LONGEST and (value := to_number(cell, n)) is not None:
            cell = unmarked(cell)
            marks = POINT * ("." in cell) + COMMA * ("," in cell)
            marks += PERCENT * ("%" in cell) + FORMULA * is_formula(cell)
            return value, NUMBER + marks + MAYBE_THOUSANDS * bool(_THOUSANDS.fullmatch(cell))
    return np.nan, TEXT if cell else EMPTY


@dataclass
class Column:
    #: NaN where a cell is not a number.
    values: Floats
    kinds: NDArray[np.uint8]
    #: The first cells that are text or a formula, or may have a thousands separator, by their row.
    spellings: dict[int, str]
    #: The size at which its formulas were computed.
    n: int = 1

    @classmethod
    def of_numbers(cls, values: Floats) -> "Column":
        kinds = np.where(values == np.floor(values), np.uint8(NUMBER), np.uint8(NUMBER + POINT))
        return cls(values, np.where(np.isnan(values), np.uint8(EMPTY), kinds), {})

    @classmethod
    def of_list(cls, entries: Collection[Any], n: int) -> "Column":
        if isinstance(entries, np.ndarray) and entries.dtype.kind in "iuf" and entries.ndim == 1:
            return cls.of_numbers(entries.astype(np.float64))
        return cls.of_cells([str(entry).strip() for entry in entries], n)

    @classmethod
    def of_cells(cls, cells: Sequence[str], n: int) -> "Column":
        text = "\n".join(("", *cells, ""))
        if not any(pattern.search(text) for pattern in _NOT_PLAIN):
            with suppress(ValueError):
                return cls.of_numbers(np.array(list(map(float, cells)), dtype=np.float64))
        meanings = {cell: _read(cell, n) for cell in set(cells)}
        values, kinds = np.array([meanings[cell] for cell in cells]).reshape(-1, 2).T
        odd = np.flatnonzero((kinds == TEXT) | (kinds > FORMULA))[:_KEPT].tolist()
        return cls(values.copy(), kinds.astype(np.uint8), {row: cells[row] for row in odd}, n)

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        spellings: dict[int, str] = {}
        start = 0
        for part in parts:
            spellings |= {start + row: cell for row, cell in part.spellings.items()}
            start += len(part.values)
        values, kinds = zip(*((part.values, part.kinds) for part in parts), strict=True)
        n = max(part.n for part in parts)
        return cls(np.concatenate(values), np.concatenate(kinds), spellings, n)

    def taken(self, rows: NDArray[np.intp]) -> "Column":
        moved = {int(np.searchsorted(rows, r)): c for r, c in self.spellings.items() if r in rows}
        return Column(self.values[rows], self.kinds[rows], moved, self.n)

    def spelling(self, row: int) -> str:
        """Text that was not kept may hold any number, so `0...` stands for it."""
        if self.kinds[row] == TEXT:
            return self.spellings.get(row, "0...")
        return "" if self.kinds[row] == EMPTY else show(self.values[row])

    @property
    def is_number(self) -> NDArray[np.bool_]:
        return self.kinds >= NUMBER

    def are_all(self, kind: int) -> bool:
        """Whether it has numbers, and each but 0 is of this kind."""
        kinds = self.kinds[self.is_number & (self.values != 0)]
        return bool(kinds.size and (kinds & kind).all())

    def as_text(self) -> "Column":
        kinds = np.where(self.kinds == EMPTY, np.uint8(EMPTY), np.uint8(TEXT))
        return Column(np.full(len(kinds), np.nan), kinds, self.spellings, self.n)

    @property
    def has_words(self) -> bool:
        """Whether it holds names, and nothing that was meant as a number."""
        cells = [*self.spellings.values()]
        return bool(cells) and all(map(_WORD.fullmatch, cells)) and not self.is_number.any()

    @property
    def has_digits(self) -> bool:
        return bool(self.is_number.any()) or any(map(_DIGIT.search, self.spellings.values()))

    @property
    def has_formulas(self) -> bool:
        return any(cell.startswith(("=", "#")) and cell[1:] for cell in self.spellings.values())

    def as_whole_numbers(self, n: int) -> tuple[Floats, int | None]:
        """Decides by the rest of the column whether `1,000` is one or a thousand.

        Returns the values, and a row that stays ambiguous.
        """
        suspects = self.kinds > MAYBE_THOUSANDS
        large = np.round(1000 * self.values[suspects])
        if not large.size or large.max() > n:
            return self.values, None
        first = int(suspects.argmax())
        mark = self.kinds[first] & (POINT | COMMA)
        if (self.kinds[~suspects] & mark).any():
            return self.values, None
        if (large % 1000).any():
            values = self.values.copy()
            values[suspects] = large
            return values, None
        only_decimals = mark == POINT and (suspects | (self.kinds == EMPTY)).all()
        return self.values, None if only_decimals else first
