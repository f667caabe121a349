"""Writing files without ever leaving one half written, and JSON that keeps every bit."""

import io
import json
import math
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, TextIO, TypeAlias

import numpy as np

from omrs._support.checks import show
from omrs._support.errors import is_from_plugin, refusal

PathLike: TypeAlias = str | os.PathLike[str]

#: Of solutions and of checkpoints alike.
NEWEST_FORMAT = 4
#: Long arrays are handled in pieces of this many entries, so that Ctrl-C gets through.
CHUNK = 50_000


def read_limited(path: Path, limit: int) -> bytes:
    with path.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
        if size <= limit and len(data := stream.read((size or limit) + 1)) <= limit:
            return data
    raise refusal(f"the file is larger than the limit of {limit // 2**20} MiB")


@contextmanager
def writing(target: PathLike) -> Iterator[None]:
    """Names the target in the error of a write, which the system leaves without a name."""
    try:
        yield
    except OSError as error:
        if is_from_plugin(error):
            raise
        named = type(error)(f"cannot write {str(target)!r}: {error.strerror or error}")
        named.errno = error.errno
        raise named from None


class _Draft(io.FileIO):
    """It blames its target for its own errors, and for none of the work between two writes."""

    def __init__(self, place: Path, target: Path) -> None:
        self._target = target
        with writing(target):
            super().__init__(place, "a")

    def write(self, data: Any) -> int:
        with writing(self._target):
            return super().write(data)

    def close(self) -> None:
        with writing(self._target):
            super().close()


@contextmanager
def binary_file(path: PathLike) -> Iterator[BinaryIO]:
    """A stream for what `path` is to hold. The file takes that name only if all goes well."""
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {str(path)!r}: it is a folder")
    is_stream = path.absolute().parent in (Path("/dev"), Path("/dev/fd"))
    if is_stream or (path.exists() and not path.is_file()):
        # A pipe or a device must not be replaced.
        with io.BufferedWriter(_Draft(path, path)) as stream:
            yield stream
        return
    final = path.resolve()
    draft = final.with_name(f".omrs-{secrets.token_hex(6)}.tmp")
    try:
        with writing(path):
            draft.touch(exist_ok=False)
        with io.BufferedWriter(_Draft(draft, path)) as stream:
            yield stream
        with writing(path):
            _put_in_place(draft, final)
    finally:
        with suppress(OSError):
            draft.unlink()


def _put_in_place(draft: Path, final: Path) -> None:
    with draft.open("rb+") as written:
        os.fsync(written.fileno())
    with suppress(FileNotFoundError):
        shutil.copymode(final, draft)
    draft.replace(final)
    _sync_folder(final.parent)


def _sync_folder(folder: Path) -> None:
    """Makes a rename last through a power cut, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def text_file(path: PathLike) -> Iterator[TextIO]:
    with (
        binary_file(path) as binary,
        io.TextIOWrapper(binary, "utf-8", errors="backslashreplace", newline="") as stream,
    ):
        yield stream


def _plain(value: Any) -> Any:
    """JSON has no infinity, so it becomes the string "inf", which `float` reads back.

    It has no NaN either, which stands for a value that does not exist, and becomes null.
    """
    if isinstance(value, np.ndarray | np.generic):
        kind = value.dtype.kind
        finite = kind not in "fO" or (kind == "f" and np.isfinite(value).all())
        return value.tolist() if finite else _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value) if math.isinf(value) else None
    return value


def to_json(value: Any) -> str:
    return json.dumps(_plain(value), allow_nan=False)


def write_json(stream: TextIO, document: Mapping[str, Any] | Iterable[Any]) -> None:
    """Writes a line for each entry of the document."""
    if not isinstance(document, Mapping):
        stream.write("[")
        stream.writelines(f"{',' * (i > 0)}\n  {to_json(row)}" for i, row in enumerate(document))
        stream.write("\n]\n")
        return
    for index, (key, value) in enumerate(document.items()):
        stream.write(f"{',' if index else '{'}\n  {to_json(key)}: ")
        if isinstance(value, np.ndarray) and len(value):
            for start in range(0, len(value), CHUNK):
                stream.write((", " if start else "[") + to_json(value[start : start + CHUNK])[1:-1])
            stream.write("]")
        else:
            stream.write(to_json(value))
    stream.write("\n}\n")


def check_format(document: Any, name: str, path: PathLike) -> None:
    """Refuses a document that is not of the named format, or of a newer version."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise refusal(f'{path} is not an {name} file: it lacks "format": "{name}"')
    found = document.get("format_version")
    if type(found) is not int or found < 1:
        raise refusal(f"{path} is damaged: its format_version is {show(found)}")
    if found > NEWEST_FORMAT:
        raise refusal(
            f"{path} has the format_version {show(found)}, but this omrs reads up to version "
            f"{NEWEST_FORMAT}: upgrade omrs to open it"
        )
