"""From the bytes of a file to a grid of cells: `.npy`, JSON, or text in some encoding."""

import codecs
import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from omrs._policy_file.cells import Grid, is_number
from omrs._policy_file.text import grid_of_text
from omrs._registry.family import Family
from omrs._solution.record import FORMAT, from_document
from omrs._spec.settings import Settings

#: Room for our own CSV export of rates at n = 10^7.
MAX_BYTES = 512 * 2**20

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed",
    b"\x80": "a pickle, which omrs never loads",
}


def read_limited(path: Path) -> bytes:
    with path.open("rb") as stream:
        if (
            path.stat().st_size <= MAX_BYTES
            and len(data := stream.read(MAX_BYTES + 1)) <= MAX_BYTES
        ):
            return data
    raise ValueError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB")


def _decode(data: bytes) -> str:
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise ValueError(f"the file is {kind}: save the policy as CSV, JSON or .npy")
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), "utf-8")
    head = data[:4096]
    if encoding == "utf-8" and 3 * head.count(0) >= len(head) > 0:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Digits, delimiters and the known column names are the same in every Windows code page.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("the file is not text: save the policy as CSV, JSON or .npy")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _json(text: str) -> Any:
    """The document, or None if the text is not meant as JSON."""
    body = text.strip()
    if not body.startswith(("[", "{")):
        return None

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if key in seen:
                raise ValueError(f"the key {key!r} is repeated: keep one")
            seen[key] = value
        return seen

    try:
        return json.loads(body, object_pairs_hook=without_repeats)
    except RecursionError:
        raise ValueError("the JSON is nested too deeply for a policy") from None
    except json.JSONDecodeError as error:
        if re.match(r"\[[^\]\n]*\][ \t]*\w|\[[a-z]", body, re.IGNORECASE):
            return None  # a title such as "[run 3]"
        raise ValueError(f"not valid JSON: {error}") from None


def saved_solution(data: bytes) -> dict[str, Any] | None:
    document = None if data.startswith(np.lib.format.MAGIC_PREFIX) else _json(_decode(data))
    return document if isinstance(document, dict) and document.get("format") == FORMAT else None


def grid_of(data: bytes, family: Family, settings: Settings) -> Grid:
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return _grid_of_npy(data)
    text = _decode(data)
    document = _json(text)
    return grid_of_text(text) if document is None else _grid_of_json(document, family, settings)


def _grid_of_npy(data: bytes) -> Grid:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # numpy reports a bad header in many ways
        raise ValueError(
            f"not a .npy array of plain numbers (pickles are refused): {error}"
        ) from None
    if array.dtype.names and array.ndim == 1:
        return _grid(list(array.dtype.names), array.tolist())
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise ValueError(
            f"the array holds {array.dtype} in shape {array.shape}, not a list of numbers"
        )
    return _grid(None, array.tolist())


def _grid(header: list[str] | None, entries: list[Any]) -> Grid:
    def cell(value: Any) -> str:
        return "" if value is None else str(value).strip()

    rows = [[*map(cell, row)] if isinstance(row, list | tuple) else [cell(row)] for row in entries]
    return Grid(header, list(rows), range(1, len(rows) + 1), "entry")


def _grid_of_json(document: Any, family: Family, settings: Settings) -> Grid:
    if isinstance(document, list):
        if document and all(isinstance(entry, dict) for entry in document):
            header = list(dict.fromkeys(key for entry in document for key in entry))
            return _grid(header, [[entry.get(key) for key in header] for entry in document])
        return _grid(None, document)
    if document.get("format") == FORMAT:
        record, _ = from_document(document, "it")
        if (record.mutation, record.settings.n) != (family.name, family.n):
            raise ValueError(
                f"it holds a policy for {record.mutation} at n = {record.settings.n}, not for "
                f"{family.name} at n = {family.n}"
            )
        if record.settings != settings:
            note = f"{record.name} was solved for {record.settings}, and is scored for {settings}"
            warnings.warn(note, stacklevel=2)
        return _grid(None, record.policy.tolist())
    if document and all(map(is_number, document)):
        return _grid(["fitness", "parameter"], list(document.items()))
    columns = {key: value for key, value in document.items() if isinstance(value, list | dict)}
    if columns and all(isinstance(column, dict) for column in columns.values()):
        labels = dict.fromkeys(label for column in columns.values() for label in column)
        rows = [[label, *(column.get(label) for column in columns.values())] for label in labels]  # type: ignore[union-attr]
        return _grid(["", *columns], rows)
    lists = {key: column for key, column in columns.items() if isinstance(column, list)}
    if not lists:
        raise ValueError('the JSON holds no list: give a list, or an object with a "policy" list')
    if len(lists) == 1 and all(isinstance(entry, list) for entry in next(iter(lists.values()))):
        return _grid(None, *lists.values())
    length = max(map(len, lists.values()))
    padded = ([*column, *[None] * (length - len(column))] for column in lists.values())
    return _grid(list(lists), list(zip(*padded, strict=True)))
