"""A file of finished cells: a line that names the format, then a line of JSON for each cell."""

import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omrs._core import __version__
from omrs._solution.record import Means
from omrs._spec.settings import Settings
from omrs._support.files import PathLike, check_format, replacing, text_file, to_json
from omrs._table.rows import Cell, Outcome
from omrs._table.versions import fingerprint

CHECKPOINT_FORMAT = "omrs-checkpoint"
_LONGEST_LINE = 2**24


class Checkpoint:
    def __init__(self, path: PathLike) -> None:
        """Reads the file, or starts it. A file of any other kind is refused, and left alone."""
        self.path = Path(path)
        self.outcomes: dict[Cell, Outcome] = {}
        self.version = 1
        if not self.path.exists() or (self.path.is_file() and not self.path.stat().st_size):
            with text_file(path) as stream:
                stream.write(_header(self.version))
            return
        with self.path.open("rb") as content:
            line = content.readline(_LONGEST_LINE)
            header = _parsed(line) or {}
            check_format(header, CHECKPOINT_FORMAT, path)
            self.version = header["format_version"]
            while following := content.readline(_LONGEST_LINE):
                # A line that a crash cut short is passed over: its cell is computed again.
                if entry := _parsed(line := following):
                    self._note(entry)
        if not line.endswith(b"\n"):
            self._append("\n")

    def _note(self, entry: dict[str, Any]) -> None:
        try:
            cell = Cell(str(entry["algorithm"]), Settings.from_stored(entry))
            time = float(entry["expected_time"]) if "expected_time" in entry else None
            chosen = entry.get("parameter")
            chosen = tuple(chosen) if isinstance(chosen, list) else chosen
            iterations, exact_for = float(entry["expected_iterations"]), entry.get("exact_for")
            means = Means(iterations, entry["stuck_at"], time, chosen, exact_for)
            self.outcomes[cell] = Outcome(means, entry["fingerprint"])
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"{self.path} is damaged: cannot read {entry} ({error})") from None

    def add(self, outcomes: Mapping[Cell, Outcome]) -> None:
        """The outcomes must come from the plugins as they are now."""
        entries = []
        for cell, outcome in outcomes.items():
            version = fingerprint(cell.task()) if outcome.digests else outcome.fingerprint
            stored = outcome._replace(fingerprint=version, digests=None)
            if self.outcomes.get(cell) != stored:
                task = cell.task()
                needed = (
                    3
                    if task.rule or task.process.domain.is_distribution
                    else task.process.levels.format_version
                )
                self._upgrade(max(needed, outcome.means.format_version(cell.settings)))
                self.outcomes[cell] = stored
                entries.append(_entry(cell, stored))
        self._append("".join(to_json(entry) + "\n" for entry in entries))

    def _upgrade(self, version: int) -> None:
        """Raises the version first, so that an older omrs refuses a cell that it would misread."""
        if version > self.version:
            with (
                replacing(self.path) as draft,
                self.path.open("rb") as old,
                draft.open("wb") as new,
            ):
                old.readline()
                new.write(_header(version).encode())
                shutil.copyfileobj(old, new)
            self.version = version

    def _append(self, text: str) -> None:
        with self.path.open("a", encoding="utf-8") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())


def _header(version: int) -> str:
    return to_json({"format": CHECKPOINT_FORMAT, "format_version": version}) + "\n"


def _entry(cell: Cell, outcome: Outcome) -> dict[str, Any]:
    means = outcome.means
    return {
        "algorithm": cell.algorithm,
        **cell.settings.stored(means.format_version(cell.settings)),
        "expected_iterations": means.expected_iterations,
        **({} if means.time is None else {"expected_time": means.time}),
        "stuck_at": means.stuck_at,
        **({} if means.parameter is None else {"parameter": means.parameter}),
        **({} if means.exact_for is None else {"exact_for": means.exact_for}),
        "fingerprint": outcome.fingerprint,
        "omrs_version": __version__,
    }


def _parsed(line: bytes) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None
