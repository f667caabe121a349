"""A file of finished cells: a line that names the format, then a line of JSON for each cell."""

import itertools
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omrs._core import __version__
from omrs._domain.choices import Choices
from omrs._domain.domain import Chosen
from omrs._domain.kinds import domain_type
from omrs._solution.stored_means import stored_means
from omrs._solve.process import ProcessTask
from omrs._spec.stored import settings_of
from omrs._support import terms
from omrs._support.errors import rewording
from omrs._support.files import PathLike, binary_file, check_format, text_file, to_json, writing
from omrs._support.stored import NOT_JSON, Fields, parse_json
from omrs._table.cells import Cell, Outcome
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
            for number in itertools.count(2):
                if not (following := content.readline(_LONGEST_LINE)):
                    break
                # A line that a crash cut short is passed over: its cell is computed again.
                if entry := _parsed(line := following):
                    self._note(Fields(entry), number)
        if not line.endswith(b"\n"):
            self._append("\n")

    def _note(self, fields: Fields, line: int) -> None:
        with rewording(f"{self.path} is damaged in line {line}: "):
            cell = Cell(fields.text("algorithm"), settings_of(fields))
            self.outcomes[cell] = _outcome(fields, cell)

    def add(self, outcomes: Mapping[Cell, Outcome]) -> None:
        """The outcomes must come from the plugins as they are now."""
        entries = []
        for cell, outcome in outcomes.items():
            version = (
                fingerprint(cell.task()) if outcome.fingerprint is None else outcome.fingerprint
            )
            stored = outcome._replace(fingerprint=version, digests=None)
            if self.outcomes.get(cell) != stored:
                self._upgrade(_format_version(cell, outcome))
                self.outcomes[cell] = stored
                entries.append(_entry(cell, stored))
        self._append("".join(to_json(entry) + "\n" for entry in entries))

    def _upgrade(self, version: int) -> None:
        """Raises the version first, so that an older omrs refuses a cell that it would misread."""
        if version > self.version:
            with binary_file(self.path) as new, self.path.open("rb") as old:
                old.readline()
                new.write(_header(version).encode())
                shutil.copyfileobj(old, new)
            self.version = version

    def _append(self, text: str) -> None:
        with writing(self.path), self.path.open("a", encoding="utf-8") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())


def _format_version(cell: Cell, outcome: Outcome) -> int:
    """The oldest format that can say a finished cell."""
    task = cell.task()
    if isinstance(task, ProcessTask):
        return cell.settings.format_version
    return max(
        task.rule.format_version if task.rule else 1,
        task.setup.domain.format_on(cell.settings),
        task.setup.levels.format_version,
        outcome.means.format_version(cell.settings),
    )


def _header(version: int) -> str:
    return to_json({"format": CHECKPOINT_FORMAT, "format_version": version}) + "\n"


def _entry(cell: Cell, outcome: Outcome) -> dict[str, Any]:
    means = outcome.means
    return {
        "algorithm": cell.algorithm,
        **cell.settings.stored(means.format_version(cell.settings)),
        "expected_iterations": means.expected_iterations,
        **({} if means.time is None else {"expected_time": means.time}),
        "stuck_at": terms.stored(means.stuck_at),
        **({} if means.parameter is None else {"parameter": terms.stored(means.parameter)}),
        **({} if means.exact_for is None else {"exact_for": means.exact_for}),
        **({} if means.why_stuck is None else {"why_stuck": means.why_stuck}),
        **({} if means.log10_iterations is None else {"log10_iterations": means.log10_iterations}),
        **({} if means.log10_evaluations is None else {"log10_time": means.log10_evaluations}),
        "fingerprint": outcome.fingerprint,
        "omrs_version": __version__,
    }


def _outcome(fields: Fields, cell: Cell) -> Outcome:
    if "omrs_version" in fields:
        fields.text("omrs_version")
    means = stored_means(fields, cell.settings, cell.settings.n, has_time="expected_time" in fields)
    means = means._replace(
        parameter=_chosen(fields, cell) if fields.is_set("parameter") else None,
        exact_for=fields.text("exact_for") if fields.is_set("exact_for") else None,
        why_stuck=fields.text("why_stuck") if fields.is_set("why_stuck") else None,
    )
    return Outcome(means, fields.text("fingerprint"))


def _chosen(fields: Fields, cell: Cell) -> Chosen:
    """The value that `static-opt` chose."""
    mutation = cell.algorithm.partition(":")[0]
    kind = Choices if cell.settings.is_process else domain_type(mutation)
    return kind.for_row_from_stored(fields, mutation, cell.settings.n)


def _parsed(line: bytes) -> dict[str, Any] | None:
    try:
        entry = parse_json(line)
    except NOT_JSON:
        return None
    return entry if isinstance(entry, dict) else None
