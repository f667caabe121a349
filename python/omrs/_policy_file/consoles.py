"""Vectors and matrices as R and MATLAB print them, turned into the lines of a plain table.

Both add numbers that are no entries: R the position of each line's first entry, and MATLAB a
common factor and the columns of each block.
"""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from omrs._policy_file.asides import quoted
from omrs._support.errors import refusal

#: A line's number in the file, and its text.
Line: TypeAlias = tuple[int, str]

_R_VECTOR = re.compile(r'\s*\[(\d{1,9})\]\s+((?:[-\d"]|NA|Inf|NaN).*)')
_R_TEXT = re.compile(r'"[^"\d][^"]*"\s*')
_R_MATRIX_ROW = re.compile(r"\s*\[\d+,\]\s")
_R_MATRIX_HEAD = re.compile(r"\s*\[,1\](\s+\[,\d+\])*\s*")
_MATLAB_FACTOR = re.compile(r"\s*1\.0+e([-+]\d{1,3})\s*\*\s*")
_MATLAB_BLOCK = re.compile(r"\s*Columns? (\d{1,9})(?: (?:through|and) \d+)?:?\s*")
_MATLAB_NAME = re.compile(r"([A-Za-z]\w*) =\s*")
_MATLAB_ROW = re.compile(r"(\s*-?\d+(\.\d+)?(e[-+]\d+)?(?!\S))+\s*")
_MATLAB_PARTS = (_MATLAB_FACTOR, _MATLAB_BLOCK, _MATLAB_ROW)
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+]?\.?\d")


def plain_lines(head: Sequence[Line], rest: Iterable[Line]) -> list[Line] | None:
    """None, with `rest` unread, if the text is not from a console."""
    texts, lines = [text for _, text in head], itertools.chain(head, rest)
    if _has_positions(texts):
        return _of_r_vectors(lines)
    if any(_R_MATRIX_ROW.match(text) or _R_MATRIX_HEAD.fullmatch(text) for text in texts):
        rows = (line for line in lines if not _R_MATRIX_HEAD.fullmatch(line[1]))
        return [(number, _R_MATRIX_ROW.sub("", text, count=1)) for number, text in rows]
    return _of_matlab(lines) if _is_from_matlab(texts) else None


def _has_positions(texts: Sequence[str]) -> bool:
    """Whether `[1]` is R's mark of a first entry. In other tables, it is a level in brackets."""
    marked = [*filter(None, map(_R_VECTOR.fullmatch, texts))]
    if not marked or marked[0][1] != "1":
        return False
    positions = {int(line[1]) for line in marked}
    if len(marked[0][2].split()) > 1:
        return 2 not in positions
    others = (text for text in texts if not _R_VECTOR.fullmatch(text))
    return positions == {1} and not any(map(_STARTS_WITH_NUMBER.match, others))


def _of_r_vectors(lines: Iterable[Line]) -> list[Line]:
    """A lone vector becomes a column. Several become a row each."""
    vectors: list[list[Line]] = []
    others: list[Line] = []
    for number, text in lines:
        marked = _R_VECTOR.fullmatch(text)
        if marked and marked[1] == "1" and _R_TEXT.fullmatch(marked[2]):
            others.append((number, marked[2]))
        elif marked:
            if marked[1] == "1":
                vectors.append([])
            if not vectors or int(marked[1]) != len(vectors[-1]) + 1:
                raise _unreadable(number, text, "does not go on where the line before it ends")
            vectors[-1] += [(number, entry) for entry in marked[2].split()]
        elif _STARTS_WITH_NUMBER.match(text):
            raise _unreadable(number, text, "lacks the position that R prints, such as [1]")
        else:
            others.append((number, _one_cell(text)))
    rows = [(vector[0][0], " ".join(entry for _, entry in vector)) for vector in vectors]
    return sorted(others + (vectors[0] if len(vectors) == 1 else rows), key=lambda line: line[0])


def _is_from_matlab(texts: Sequence[str]) -> bool:
    if any(_MATLAB_FACTOR.fullmatch(text) or _MATLAB_BLOCK.fullmatch(text) for text in texts):
        return True
    return bool(texts[1:] and _MATLAB_NAME.fullmatch(texts[0])) and all(
        map(_MATLAB_ROW.fullmatch, texts[1:])
    )


def _of_matlab(lines: Iterable[Line]) -> list[Line]:
    """A lone row becomes a column. The name of the variable heads a vector, and no matrix."""
    lines = list(lines)
    parts = [
        at for at, (_, text) in enumerate(lines) if any(p.fullmatch(text) for p in _MATLAB_PARTS)
    ]
    rows = _matlab_rows(lines[parts[0] : parts[-1] + 1])
    if len(rows) == 1:
        rows = [(number, [entry]) for number, entries in rows for entry in entries]
    is_vector = all(len(entries) == 1 for _, entries in rows)
    titles = []
    for number, text in lines[: parts[0]]:
        name = _MATLAB_NAME.fullmatch(text)
        if name is None or is_vector:
            titles.append((number, name[1] if name else _one_cell(text)))
    footers = [(number, _one_cell(text)) for number, text in lines[parts[-1] + 1 :]]
    return titles + [(number, " ".join(entries)) for number, entries in rows] + footers


def _matlab_rows(lines: Sequence[Line]) -> list[tuple[int, list[str]]]:
    """The factor goes into each entry, and the blocks of a wide matrix are put side by side."""
    exponent = ""
    # Under a large factor, four decimals would show a strength of 7 as 0.0001, or as 0.
    if (factor := _MATLAB_FACTOR.fullmatch(lines[0][1])) and int(factor[1]) < 0:
        exponent, lines = f"e{factor[1]}", lines[1:]
    blocks: list[list[tuple[int, list[str]]]] = [[]]
    for number, text in lines:
        if block := _MATLAB_BLOCK.fullmatch(text):
            if int(block[1]) != 1 + sum(len(each[0][1]) for each in blocks if each):
                raise _unreadable(number, text, "does not go on where the block before it ends")
            blocks.append([])
        elif _MATLAB_ROW.fullmatch(text):
            blocks[-1].append((number, [entry + exponent for entry in text.split()]))
        elif _MATLAB_FACTOR.fullmatch(text):
            raise _unreadable(number, text, "scales numbers that may have lost their digits")
        else:
            raise _unreadable(number, text, "is not a row of numbers, but stands between such rows")
    blocks = [block for block in blocks if block]
    if len({*map(len, blocks)}) > 1:
        raise refusal("its blocks of columns differ in their number of rows")
    return [
        (parts[0][0], [entry for _, entries in parts for entry in entries])
        for parts in zip(*blocks, strict=True)
    ]


def _one_cell(text: str) -> str:
    """A title or a prompt, whose words are not the names of columns."""
    return '"{}"'.format(text.strip().replace('"', "'"))


def _unreadable(number: int, text: str, fault: str) -> ValueError:
    return refusal(
        f"line {number} ({quoted(text)}) {fault}: save the policy alone, as with write.csv in R "
        "or writematrix in MATLAB"
    )
