"""From a file to its tables: what kind of file it is, and in which encoding."""

import codecs
import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from omrs._policy_file import arrays, documents
from omrs._policy_file.grid import Grid
from omrs._policy_file.layout import FORMATS
from omrs._policy_file.request import MAX_BYTES, Request
from omrs._policy_file.text import grids_of_text
from omrs._policy_file.workbook import grids_of_workbook
from omrs._solution.stored import SOLUTION_FORMAT
from omrs._support.errors import refusal
from omrs._support.files import read_limited

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP = b"PK\x03\x04"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"\x1f\x8b": "compressed",
    b"\x80": "a pickle, which omrs never loads",
}


def as_utf8(data: bytes) -> bytes:
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise refusal(f"the file is {kind}: {FORMATS}")
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), "utf-8")
    head = data[:4096]
    if encoding == "utf-8" and 3 * head.count(0) >= len(head) > 0:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if encoding != "utf-8" or not data.isascii():
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError:
            # Digits, delimiters and the known names are the same in every Windows code page.
            data = data.decode("cp1252", errors="replace").encode()
    if b"\0" in data:
        raise refusal(f"the file is not text: {FORMATS}")
    return data.rstrip(b"\x1a")


def saved_solution(path: Path) -> dict[str, Any] | None:
    """The document in a file, if that is a saved solution. A pipe can be read only once."""
    if path.exists() and not path.is_file() and not path.is_dir():
        return None
    with path.open("rb") as stream:
        if b"{" not in stream.read(64):
            return None
    data = read_limited(path, MAX_BYTES)
    if SOLUTION_FORMAT.encode() not in data.replace(b"\0", b""):
        return None
    text, data = as_utf8(data).decode(), b""
    document = documents.parse(text) if text.lstrip().startswith("{") else None
    return document if documents.is_solution(document) else None


def bytes_of(path: Path, request: Request) -> bytes:
    """A pipe has no size to go by, and an archive counts by the parts that are read."""
    if (size := path.stat().st_size) <= MAX_BYTES and not (size and zipfile.is_zipfile(path)):
        request.check_size("bytes", size)
    return read_limited(path, MAX_BYTES if size else request.most("bytes"))


def grids_of(data: bytes, request: Request) -> list[Grid]:
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return arrays.grids_of_array(arrays.load(data), request)
    if data.startswith(_ZIP):
        return _grids_of_archive(data, request)
    data = as_utf8(data)
    if not documents.is_json(data):
        return grids_of_text(data, request)
    request.check_size("JSON values", max(data.count(b","), data.count(b"["), data.count(b"\n")))
    request.check_size("JSON keys", data.count(b":"))
    text, data = data.decode(), b""
    document = documents.parse(text)
    if document is None:
        return grids_of_text(text.encode(), request)
    del text
    if documents.is_solution(document):
        return documents.grids_of_solution(document, request)
    return documents.grids_of_document(document, request)


def _grids_of_archive(data: bytes, request: Request) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members, size = archive.namelist(), sum(each.file_size for each in archive.infolist())
            if "xl/workbook.xml" in members:
                return grids_of_workbook(archive, request)
            if all(member.endswith(".npy") for member in members):
                request.check_size("bytes", size)
                return arrays.grids_of_npz(archive, request)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise refusal(f"the file is a damaged workbook or zip archive: {error}") from None
    raise refusal(f"the file is a zip archive, but neither .xlsx nor .npz: {FORMATS}")
