"""From JSON to tables: lists, objects by fitness, records, and each orientation of pandas."""

import itertools
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from omrs._domain.domain import PointsOfRows
from omrs._policy_file import names
from omrs._policy_file.arrays import one_table, with_neighbours
from omrs._policy_file.asides import Aside, has_digit, is_wordless, is_worth_listing, quoted
from omrs._policy_file.cells import Column, is_number
from omrs._policy_file.grid import (
    MOST_ACROSS,
    OTHER_SIZES,
    Grid,
    across,
    grid_of_columns,
    grid_of_rows,
    named,
    with_asides,
)
from omrs._policy_file.request import Request
from omrs._solution.stored import SOLUTION_FORMAT, from_document
from omrs._support.errors import refusal

#: R starts a line with a position in brackets, and LaTeX a cell with a brace.
_NOT_JSON = rb"\[\d+,?\][ \t]+[^\s\[]|\[,1\]|\{\\"
is_json = re.compile(rb"\s*(?!%b)((array|tensor)\(\s*)?[\[{]" % _NOT_JSON).match
_TITLE = re.compile(r"\s*(\[[^\]\n]*\][ \t]*\w|\[[a-z]|\[\[[a-z][\w.]*\]\])", re.IGNORECASE)
_SPACE = re.compile(r"\s*")
_DEEPEST = 8


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise refusal(f"the key {key!r} is repeated: keep one")
    return found


def printed(text: str) -> list[Any] | None:
    """The numbers in a list or an array as Python or NumPy prints it; None for any other text."""
    found = re.fullmatch(r"\s*(?:array|tensor)?\(?([\[(].*?[\])])(, *\w+=.*\)|\))?\s*", text, re.S)
    inner = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", found[1]) if found else ""
    if re.search(r"\s\.\.\.[\s,]", inner):
        raise refusal("the array is printed with ... for most of its entries: use numpy.savetxt")
    inner = re.sub(r"\.(?!\d)", ".0", inner).replace("(", "[").replace(")", "]")
    with suppress(ValueError, RecursionError):
        entries: list[Any] = json.loads(re.sub(r"(?<=[\d\]])\s+(?=[-\d\[])", ",", inner))
        return None if '"' in inner else entries
    return None


def parse(text: str) -> Any:
    """The document, or a list of those of JSON Lines; None for a title such as `[run 3]`."""
    decoder, documents, end = json.JSONDecoder(object_pairs_hook=_without_repeats), [], 0
    try:
        while (space := _SPACE.match(text, end)) and space.end() < len(text):
            document, end = decoder.raw_decode(text, space.end())
            documents.append(document)
    except RecursionError:
        raise refusal("the JSON is nested too deeply for a policy") from None
    except json.JSONDecodeError as error:
        if (entries := printed(text)) is not None or _TITLE.match(text):
            return entries
        near = text[max(error.pos - error.colno + 1, error.pos - 30) : error.pos + 30]
        near = quoted(near.partition("\n")[0])
        raise refusal(
            f"it starts with a bracket, but is not valid JSON: {error}, at {near}"
        ) from None
    return documents if len(documents) > 1 else documents[0]


def is_solution(document: Any) -> bool:
    return isinstance(document, dict) and document.get("format") == SOLUTION_FORMAT


def grids_of_solution(document: Any, request: Request) -> list[Grid]:
    result, settings = from_document(document, "it"), request.settings
    if result.random:
        raise refusal(
            "it is a saved random policy, which has no one parameter at a level: give it to "
            "omrs compare or omrs.load, or evaluate its CSV file"
        )
    if result.rule:
        raise refusal(f"it holds the rule {result.rule.name}, and a rule has no policy by level")
    if (result.mutation, result.settings.n) != (request.domain.name, request.n):
        raise refusal(
            f"it holds a policy for {result.mutation} at n = {result.settings.n}, not for "
            f"{request.domain.name} at n = {request.n}"
        )
    if not request.domain.has_layout_of(result.domain):
        raise refusal(f"it holds a policy for another mutation of the name {result.mutation}")
    if result.settings != settings:
        note = f"{result.name} was solved for {result.settings}, and is scored for {settings}"
        warnings.warn(note, stacklevel=2)

    def by_level() -> Grid:
        parts = [Column.of_list(each, request.n) for each in np.atleast_2d(result.policy.T)]
        return grid_of_columns(_numbered(request) if parts[1:] else None, parts)

    def by_strength(_: PointsOfRows) -> Grid:
        levels, columns = result.domain.columns(result.policy)
        numbers = [Column.of_numbers(each.astype(float)) for each in (levels, *columns.values())]
        return grid_of_columns([settings.level, *columns], numbers)

    return [request.domain.in_its_layout(by_level, by_strength)]


def _numbered(request: Request) -> list[str]:
    """A header for columns that are the parts of the parameter, in order."""
    size = request.domain.size
    return [f"parameter_{index + 1}" for index in range(size)] if size > 1 else ["parameter"]


def _nests(value: Any) -> bool:
    return isinstance(value, list | dict)


def _cells(entry: Any) -> list[str]:
    values = entry if isinstance(entry, list | tuple) else [entry]
    return ["" if value is None else str(value).strip() for value in values]


def _grid(header: list[str] | None, entries: Iterable[Any], request: Request) -> Grid:
    """Its first rows say how wide it is."""
    rows = map(_cells, entries)
    head = list(itertools.islice(rows, MOST_ACROSS + 1))
    may_be_across = header is None or all(map(is_number, header[1:]))
    if may_be_across and (grid := across([header, *head] if header else head, request)):
        return grid
    width = len(header) if header else max(map(len, head), default=0)
    return grid_of_rows(header, width, enumerate(itertools.chain(head, rows), 1), "entry", request)


def _flat(record: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """A record whose inner records and short lists are fields of their own."""
    flat: dict[str, Any] = {}
    for key, value in record.items() if any(map(_nests, record.values())) else ():
        if isinstance(value, list):
            value = {f"{key}_{index}": part for index, part in enumerate(value, 1)}
        inner = _flat(value, depth + 1) if isinstance(value, dict) and depth < _DEEPEST else None
        for name, part in inner.items() if inner else [(key, value)]:
            flat[f"{key}.{name}" if inner and (name in record or name in flat) else name] = part
    return flat or record


def _records(records: Sequence[dict[str, Any]], request: Request) -> Grid:
    records = [_flat(record) for record in records]
    header = list(dict.fromkeys(key for record in records for key in record))
    request.check_size("cells", len(header) * len(records))
    return _grid(header, ([record.get(key) for key in header] for record in records), request)


def _sizes(document: dict[str, Any]) -> set[int]:
    """The n that an object states, itself or in a part such as `"settings": {"n": 10}`."""
    parts = [document, *(part for part in document.values() if isinstance(part, dict))]
    values = (str(part.get(key)) for part in parts[:100] for key in ("N", *names.SIZE))
    return {int(float(value)) for value in values if re.fullmatch(r"\d{1,9}(\.0)?", value)}


def grids_of_document(document: Any, request: Request, depth: int = 0) -> list[Grid]:
    if depth > _DEEPEST:
        raise refusal("the JSON is nested too deeply for a policy")
    if isinstance(document, list):
        return _grids_of_list(document, request, depth)
    if document and all(map(is_number, document)):
        return _grids_by_number(document, request, depth)
    request.check_n(_sizes(document))
    if isinstance(data := document.get("data"), list):
        beside = _beside(document, {"data", "schema", "index", "columns", "name"})
        if "schema" in document:
            return with_asides(grids_of_document(data, request, depth + 1), beside)
        if isinstance(index := document.get("index"), list) or "columns" in document:
            header = _cells(document.get("columns", document.get("name") or "parameter"))
            if not isinstance(index, list):
                return with_asides([_grid(header, data, request)], beside)
            if len(index) != len(data):
                raise refusal(f"its index has {len(index)} entries, but its data {len(data)}")
            rows = ([label, *_cells(row)] for label, row in zip(index, data, strict=True))
            return with_asides([_grid(["", *header], rows, request)], beside)
    return _grids_of_parts(document, request, depth)


def _refuse_odd_entry(entries: Sequence[Any]) -> None:
    """Most entries say what a row is. Among lists, an odd entry is judged like any other row."""
    if not {*map(type, entries)} & {list, dict}:
        return

    def form(entry: Any) -> str:
        if isinstance(entry, dict):
            return "objects"
        return "lists" if isinstance(entry, list) and len(entry) > 1 else "single values"

    usual = Counter(map(form, entries)).most_common(1)[0][0]
    odd = {"objects": ("lists", "single values"), "single values": ("lists",)}.get(usual, ())
    for number, entry in enumerate(entries if odd else (), 1):
        if form(entry) in odd:
            shown = quoted(json.dumps(entry, ensure_ascii=False))
            raise refusal(f"entry {number} ({shown}) stands among {usual}: write it as they are")


def _grids_of_list(entries: list[Any], request: Request, depth: int) -> list[Grid]:
    if entries and all(isinstance(e, list) and len(e) > 1 and all(map(_nests, e)) for e in entries):
        stack = (grids_of_document(entry, request, depth + 1) for entry in entries)
        return [grid for i, grids in enumerate(stack, 1) for grid in named(str(i), grids)]
    if not entries or not all(isinstance(entry, dict) for entry in entries):
        _refuse_odd_entry(entries)
        return [_grid(None, entries, request)]

    def is_table(part: Any) -> bool:
        return _nests(part) and len(part) >= max(request.domain.size + 1, min(request.target, 5))

    if not all(any(map(is_table, entry.values())) for entry in entries) or any(
        names.counts(names.column_name(key)) and not _nests(part)
        for key, part in entries[0].items()
    ):
        return [_records(entries, request)]
    # Each entry is a policy of its own.
    request.check_n(sizes := set().union(*map(_sizes, entries)))
    grids = []
    for entry in (entry for entry in entries if request.n in (_sizes(entry) or {request.n})):
        name = next((value for value in entry.values() if isinstance(value, str)), "")
        grids += named(name, grids_of_document(entry, request, depth + 1))
    return with_asides(grids, [OTHER_SIZES] * (len(sizes) > 1))


def _grids_by_number(document: dict[str, Any], request: Request, depth: int) -> list[Grid]:
    """The keys are levels, or sizes, or the numbered columns of pandas."""
    parts = list(document.values())

    def is_row(part: Any) -> bool:
        if isinstance(part, dict):
            return not any(isinstance(p, list) and len(p) > 4 for p in part.values()) and (
                not any(map(is_number, part)) or len(part) == request.domain.size < len(parts)
            )
        return not isinstance(part, list) or len(part) <= request.domain.size

    if all(map(is_row, parts)):
        if all(isinstance(part, dict) for part in parts):
            return [_records([{"": key, **part} for key, part in document.items()], request)]
        rows = ([key, *_cells(part)] for key, part in document.items())
        return [_grid(["", *_numbered(request)], rows, request)]
    if "0" in document:
        return _grids_of_parts(document, request, depth)
    request.check_n({int(key) for key in document if key.isdecimal()} or {0})
    if not _nests(part := document.get(str(request.n))):
        raise refusal(f"its entry for n = {request.n} is not a list or an object")
    grids = grids_of_document(part, request, depth + 1)
    return with_asides(grids, [OTHER_SIZES] * (len(document) > 1))


def _grids_of_parts(document: dict[str, Any], request: Request, depth: int) -> list[Grid]:
    """Plain lists, or plain objects by row label, are the columns of one table."""
    lists, labelled, grids = {}, {}, []
    for key, part in document.items():
        values = part.values() if isinstance(part, dict) else part
        if not _nests(part) or not part:
            continue
        if any(map(_nests, values)):
            grids += named(key, grids_of_document(part, request, depth + 1))
        elif isinstance(part, list):
            lists[key] = part
        elif any(map(is_number, part)):
            labelled[key] = part
    grids = [with_neighbours(grid, lists, request) for grid in grids]
    if labelled:
        labels = dict.fromkeys(label for column in labelled.values() for label in column)
        rows = ([label, *(column.get(label) for column in labelled.values())] for label in labels)
        grids.append(_grid(["", *labelled], rows, request))
    if columns := lists and one_table(lists, request):
        grids.append(_grid(list(columns), itertools.zip_longest(*columns.values()), request))
    odd = [key for key in document if not is_number(key)]
    for key in odd if len(odd) < len(document) else ():
        if (has_digit(key) and is_wordless(key)) or not (grids or depth):
            raise refusal(f"the key {key!r} is not a number, though others are: mend it")
    if not grids and not depth:
        raise refusal('the JSON holds no list: give a list, or an object with a "policy" list')
    parts = [document, *(part for part in document.values() if isinstance(part, dict))]
    texts = [(k, v) for part in parts[:100] for k, v in part.items() if isinstance(v, str)]
    remarks = [
        text for _, text in texts if names.speaks_of_distance(text) and text in document.values()
    ]
    remarks += [
        f"problem: {text}" for key, text in texts if key.lower() in names.PROBLEM | {"title"}
    ]
    grids = [replace(grid, remarks="\n".join([*remarks, grid.remarks])) for grid in grids]
    return with_asides(grids, _beside(document, {*(columns or ()), *labelled}))


def _beside(document: dict[str, Any], columns: set[str]) -> list[Aside]:
    """The keys of an object that are neither `columns` nor tables, nor the n that is checked."""
    asides = []
    for key, part in document.items():
        values = [*part.values()] if isinstance(part, dict) else part if _nests(part) else [part]
        if key in columns or key.lower() in names.SIZE or any(map(_nests, values)):
            continue
        words = [*part] if isinstance(part, dict) else []
        texts = map(str, (*words[:MOST_ACROSS], *values[:MOST_ACROSS]))
        if isinstance(part, str) or any(map(is_worth_listing, texts)):
            shown = part[:MOST_ACROSS] if isinstance(part, list) else part
            asides.append(Aside(f"the key {key!r}", [f"{key}: {shown}"]))
    return asides
