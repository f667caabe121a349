"""Policy files as people really save them: bytes, then a grid of cells, then a policy."""

from pathlib import Path
from typing import Any

from omrs._policy_file.columns import policy_of
from omrs._policy_file.containers import grid_of, read_limited, saved_solution
from omrs._registry.family import Family, Point
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats

__all__ = ["read_policy", "saved_document"]


def read_policy(
    path: Path, family: Family, settings: Settings, column: str | None, fill: Point | None
) -> Floats:
    """Allowed parameters for each fitness below the target: shape `(target, family.size)`."""
    try:
        grid = grid_of(read_limited(path), family, settings)
        return policy_of(grid, family, settings.target, column, fill)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def saved_document(path: Path) -> dict[str, Any] | None:
    """The document in a file, if that is a saved solution."""
    if path.exists() and not path.is_file() and not path.is_dir():
        return None  # a pipe can be read only once
    try:
        return saved_solution(read_limited(path))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
