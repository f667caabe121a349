"""The policy file of a user's process: a table of text, JSON, or a saved solution."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from omrs._policy_file import documents
from omrs._policy_file.containers import as_utf8
from omrs._policy_file.request import MAX_BYTES
from omrs._solution.stored import from_document
from omrs._spec.states import States
from omrs._spec.values import parse_value
from omrs._spec.written import term_among
from omrs._support.errors import refusal
from omrs._support.files import read_limited
from omrs._support.terms import Term, from_stored, quoted


class Columns(NamedTuple):
    """What the user has said of the columns: each by its name, or by its number from 1."""

    state: str | None
    parameter: str | None
    #: Whether there is a column of probabilities for each of some choices.
    are_choices: bool


class Entry(NamedTuple):
    #: Where the file has it.
    place: str
    #: Each a term, or its text. The second may also be the probabilities of a random policy.
    state: Any
    parameter: Any


def entries_of(path: Path, columns: Columns, n: int) -> list[Entry]:
    text = as_utf8(read_limited(path, MAX_BYTES)).decode()
    if not text.lstrip().startswith("{"):
        return list(_of_table(text, columns, n))
    document = documents.parse(text)
    if documents.is_solution(document):
        return _of_solution(document, path, n)
    if not isinstance(document, dict):
        raise refusal("it is not valid JSON")
    return [
        Entry(
            f"the key {key!r}",
            key,
            value if isinstance(value, dict) or columns.are_choices else from_stored(value, key),
        )
        for key, value in document.items()
    ]


def _of_solution(document: Any, path: Path, n: int) -> list[Entry]:
    result = from_document(document, path)
    if result.states is None or result.settings.n != n:
        raise refusal(f"it holds {result.title}, and no policy of a process at n = {n:,}")
    policy = result.random.as_dicts() if result.random else result.policy.tolist()
    return [Entry("it", *pair) for pair in zip(result.states.terms, policy, strict=True)]


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Each with the number of its line. The delimiter is the first one in the header."""
    found = re.search(r"^[^#\n][^\n]*?([,;\t])", text, re.MULTILINE)
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=found[1] if found else " ", skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise refusal(f"line {reader.line_num}: {error}") from None
    # omrs writes an apostrophe before a text that a spreadsheet would run.
    rows = [
        (line, [re.sub(r"^'(?=[-+=@].*[^']$)", "", cell) for cell in row]) for line, row in rows
    ]
    return [(line, row) for line, row in rows if any(row) and not row[0].startswith("#")]


def _column(header: list[str], name: str) -> int:
    lower = [cell.lower() for cell in header]
    if lower.count(name.lower()) == 1:
        return lower.index(name.lower())
    if name.isdecimal() and 1 <= int(name) <= len(header):
        return int(name) - 1
    raise refusal(
        f"its first row must name one column {name!r}, but is {', '.join(header)}. Head the "
        "columns "
        "state and parameter, or name them with --fitness-column and --column"
    )


def _of_table(text: str, columns: Columns, n: int) -> Iterator[Entry]:
    if not (rows := _rows(text)):
        raise refusal("it is empty")
    (_, header), *rows = rows
    state = _column(header, columns.state or "state")
    has_probability = "probability" in map(str.lower, header)
    for line, row in rows:
        if len(row) != len(header):
            raise refusal(
                f"line {line} has {len(row)} cells, but the first row {len(header)}. A tuple needs "
                'quotes, as in "(1, 2)"'
            )
        if columns.are_choices:
            cells = (cell for index, cell in enumerate(row) if index != state and header[index])
            yield Entry(f"line {line}", row[state], [parse_value(cell, n) for cell in cells])
            continue
        parameter = row[_column(header, columns.parameter or "parameter")] or None
        probability = (
            parse_value(row[_column(header, "probability")], n) if has_probability else None
        )
        yield Entry(
            f"line {line}", row[state], {parameter: probability} if has_probability else parameter
        )


def policy_of(entries: list[Entry], states: States) -> dict[Term, Any]:
    """By state. A text that is none of `states` may be one that only the policy reaches."""
    policy: dict[Term, Any] = {}
    for place, given, parameter in entries:
        is_text = isinstance(given, str) and given not in states.numbers
        state = term_among(given, {}, states.settings.n) if is_text else given
        if isinstance(state, float) and state not in states.numbers:
            state = term_among(state, {term: term for term in states.numbers}, states.settings.n)
        known = policy.get(state)
        if (
            isinstance(known, dict)
            and isinstance(parameter, dict)
            and not known.keys() & parameter.keys()
        ):
            known |= parameter
        elif state in policy:
            raise refusal(f"{place} gives the state {quoted(state)} again")
        else:
            policy[state] = parameter
    return policy
