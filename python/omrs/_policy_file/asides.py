"""The parts of a file that are no rows of its table, and what the numbers in one could mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from omrs._policy_file import names, scales
from omrs._policy_file.cells import is_formula, is_number
from omrs._policy_file.request import Request
from omrs._support.text import printable

#: So many characters of a line are judged, and so many are quoted.
_JUDGED, _QUOTED = 2000, 60
#: A line with so many words, and one number, is a sentence.
_SENTENCE = 3

_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LABELS = (
    r"run|seed|trial|experiment|episode|epoch|phase|stage|part|policy|table|tab\.|figure|fig\."
    r"|section|page|sheet|version|rev\.?|offspring|jump|python"
)
#: Numbers that say by their form, or by a word beside them, that they belong to no row.
_METADATA = re.compile(
    rf"""
    \d{{4}}[-/.]\d\d?[-/.]\d\d?T? | \d\d?[-/.]\d\d?[-/.]\d{{4}} | \d\d?/\d\d?/\d\d\b  # dates
    | (\d\d?\s)?\b({_MONTHS})[a-z]*\.?(\s\d\d?,?)?\s\d{{4}}
    | \b\d\d?:\d\d:\d\d(\.\d+)? | \b\d\d:\d\d\b  # times of day
    | \bv\d+(\.\d+)* | \d+\.\d+\.\d+  # versions
    | \b({_LABELS})s?\b[\s=:\#,;|]*\d+(\.\d+)*(\sof\s\d+)?
    | \d+[-\s](runs?|seeds|trials|offspring|rows?|columns?|records?|elements?)\b
    | ^n[\s,;|]+\d+$ | ^\d+\u00d7\d+\s(?=[a-z]) | \b0-based  # sizes
    | \(1\s?[+,]\s?(\w+|\(\w+,\s?\w+\))\)[-\s]?(ea|ga|rls)\b  # algorithms
    | ^\[\d+\]\s(?=[a-z]{{2}})  # citations
    """,
    re.IGNORECASE | re.VERBOSE,
)
_SETTING = re.compile(r"\b([^\W\d_]{2,}|[λμ]) ?= ?[\d.]+(e-?\d+)?")
#: Digits within a name, as in `seed1` or `lambda_2`, are no number. Those after `\geq` are.
_NUMBER = re.compile(r"(?<![^\W_]|[\d.])(?<![^\W_]_)(\d+\.?\d*|\.\d+)(e[-+]?\d+)?(\s?%)?", re.I)
_COMMAND = re.compile(r"\\[a-zA-Z]+|</?[a-z]+>|&[a-z]+;")
_WORD = re.compile(r"[^\W\d_]+")
_SUMMARY = re.compile(
    r"\W*(grand |sub)?(total|sum|mean|average|median|std|expected|runtime|elapsed)", re.IGNORECASE
)
_ABOUT_ROWS = re.compile(
    r"\b(fitness|levels?|distance|k|p|strengths?|rates?|probability|flips?|bits?|uses?|all"
    r"|else\w*|other\w*|rest|remaining|default|from|up to|until|above|below|beyond|more|omitted)\b",
    re.IGNORECASE,
)

_POWER = r"(10 ?(\^|\*\*|[\u207b\u00b2\u00b3\u2070-\u2079])|1(\.0+)?e[-+]?\d|(1,?00+|0\.0*1)\b)"
_FACTOR = re.compile(
    rf"(?<![\dn*])(?<![\dn] )(\u00d7|\\times|\\cdot|\*(?!\*)|\bx|\btimes) ?[{{(]?{_POWER}"
    rf"|\b(units? of|multiples of|(multipl|divid|scal)\w+ (\w+ ){{0,3}}by) \W?({_POWER}|(1/)?n\b)"
    rf"|\b(scale|scaling|factor|multiplier|units?)\W{{1,4}}({_POWER}|1/n\b)"
    r"|\bin (per ?cent|%|thousand)|\bper ?mille?\b|\u2030",
    re.IGNORECASE,
)
#: Under or beside a column's name, a factor needs no sign before it.
_UNIT = re.compile(rf"%|\bper ?cent|{_POWER}|[(\[] ?(in )?1/n ?[)\]]|[*/\u00d7\u00b7] ?n\b", re.I)
_UNIT_START = re.compile(r"(?=[(\[%*/\u00d7\u00b7])")
_PRODUCT = re.compile(r"(n ?[*\u00d7\u00b7]|10+ ?[*\u00d7\u00b7]?) ?[a-z]\b")
_ABOUT_TIME = re.compile(r"time\b|evaluations|iterations|budget|steps|episodes", re.IGNORECASE)


class Role(Enum):
    #: A comment, a title above the header, or a part of the file that is no line.
    NOTE = auto()
    #: Taken for the header, though it has no known name.
    HEADER = auto()
    #: Above the first row, in a table with no known name.
    LEADING = auto()
    #: Between the header and the last row.
    INNER = auto()
    TRAILING = auto()


@dataclass(frozen=True)
class Aside:
    place: str
    cells: Sequence[str] = ()
    role: Role = Role.NOTE
    #: What stands between the cells in the file.
    separator: str = " "

    @property
    def text(self) -> str:
        return self.separator.join(self.cells).strip(f" {self.separator}")

    def cell(self, index: int | None) -> str:
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def __str__(self) -> str:
        return f"{self.place} ({quoted(self.text)})" if self.text else self.place


def quoted(text: str) -> str:
    text = " ".join(text[:_JUDGED].split())
    return f"'{printable(text if len(text) <= _QUOTED else text[: _QUOTED - 3] + '...')}'"


def has_digit(text: str) -> bool:
    """A sign such as ½ counts too."""
    return any(map(str.isnumeric, text[:_JUDGED]))


def is_worth_listing(text: str) -> bool:
    """Whether the user is told if it is not used."""
    return has_digit(text) or scales.mentions_a_scale(text)


def _without_metadata(text: str) -> str:
    text = _COMMAND.sub(" ", text[:_JUDGED])
    return _METADATA.sub(" ", names.without_sizes(text))


def numbers_in(text: str) -> list[float]:
    """Those that could belong to a row: not a date, a seed or the n that a title states."""
    text = _without_metadata(text)
    values = [
        float(digits + exponent) / (100 if percent else 1)
        for digits, exponent, percent in _NUMBER.findall(text)
    ]
    # The value of a sign such as ½ matters to nobody, only that it is a small number.
    return values + [1.0 for sign in text if sign.isnumeric() and not sign.isdecimal()]


def is_wordless(text: str) -> bool:
    """As `≥ 8`, `8-11` and `n - 1` are."""
    return {*_WORD.findall(_COMMAND.sub(" ", text[:_JUDGED]))} <= {"n", "e"}


def has_form_of_row(cells: Sequence[str]) -> bool:
    """Whether it starts with a number and has another, as `0-3,5` does. One may bear a mark."""
    if not cells or not numbers_in(cells[0]):
        return False
    if is_wordless(cells[0]) and any(c == "n" or is_formula(c) for c in cells[1:_JUDGED]):
        return True
    numbered = [cell for cell in cells[:_JUDGED] if numbers_in(cell)]
    return len(numbered) > 1 and any(map(is_number, numbered))


def is_summary(text: str) -> bool:
    return bool(_SUMMARY.match(_COMMAND.sub(" ", text[:_JUDGED])))


def could_give_a_parameter(text: str, request: Request, *, is_in_place: bool = False) -> bool:
    """Whether it has a number up to n, and is more than a sentence about something else.

    With `is_in_place`, a number stands in the policy's column, which no sentence excuses.
    """

    def is_about_rows(words: str) -> bool:
        claims = (names.claim(word.lower(), request.domain) for word in _WORD.findall(words))
        return bool(_ABOUT_ROWS.search(words)) or names.OWN in claims

    text = re.sub(rf"(\b(for|on|with) |, ?){request.n} bits\b", " ", _without_metadata(text))
    text = _SETTING.sub(lambda setting: setting[0] * is_about_rows(setting[1]), text)
    count = sum(value <= request.n for value in numbers_in(text))
    is_sentence = len(_WORD.findall(text)) >= _SENTENCE and not re.match(r"\W*\d", text)
    return count > 1 or (count == 1 and (is_in_place or not is_sentence or is_about_rows(text)))


def states_a_factor(text: str) -> bool:
    """As `in units of 1e-3` and `rates in percent` do."""
    text = text[:_JUDGED]
    return bool(_FACTOR.search(text) or scales.states_a_scale(text)) and not _ABOUT_TIME.search(
        text
    )


def states_a_unit(cell: str) -> bool:
    """The same for a cell in the policy's column, such as `p (1e-3)` or a lone `%`.

    After any other name than a parameter's, as in `static (1/n)`, a number is part of the name.
    """
    name, *remark = _UNIT_START.split(_without_metadata(cell), maxsplit=1)
    is_parameter = names.column_name(name) in {"", *names.KNOWN}
    has_unit = is_parameter and remark and "=" not in cell and _UNIT.search(remark[0])
    is_scaled = has_unit or _PRODUCT.match(cell) or states_a_factor(cell)
    return bool(is_scaled) and not _ABOUT_TIME.search(cell)
