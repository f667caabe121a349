"""The entries of the registry: mutations, problems, rules and processes, each by its name."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from omrs import _core
from omrs._domain.kinds import DOMAINS
from omrs._registry.adjuster import Adjuster
from omrs._registry.entry import Entry
from omrs._registry.mutation import Mutation
from omrs._registry.own_process import OwnProcess
from omrs._registry.problem import Problem
from omrs._spec.settings import BUILT_IN_PROBLEMS

RUST = "omrs (Rust)"

mutations = {
    name: Mutation(name, summary, RUST, DOMAINS[name]) for name, summary, _ in _core.mutations()
}
#: They stay at hand for stored results, even where a user has taken a name.
in_rust = dict(mutations)
problems = {name: Problem(name, summary, RUST) for name, summary in BUILT_IN_PROBLEMS.items()}
rules: dict[str, Adjuster] = {}
#: A process stands where a mutation does, so no name is in both tables.
processes: dict[str, OwnProcess] = {}
lock = threading.RLock()
#: While a plugin is being imported: where it comes from, and its module unless it is installed.
_origins: list[tuple[str, str | None]] = []


def entries() -> list[Entry]:
    return [*mutations.values(), *problems.values(), *rules.values(), *processes.values()]


def added_since(before: list[Entry]) -> list[Entry]:
    return [entry for entry in entries() if not any(entry is known for known in before)]


def restore(before: list[Entry]) -> None:
    tables: dict[type, dict[str, Any]] = {
        Mutation: mutations,
        Problem: problems,
        Adjuster: rules,
        OwnProcess: processes,
    }
    for table in tables.values():
        table.clear()
    for entry in before:
        tables[type(entry)][entry.name] = entry


@contextmanager
def coming_from(origin: str, home: str | None = None) -> Iterator[None]:
    _origins.append((origin, home))
    try:
        yield
    finally:
        _origins.pop()


def origin_of(module: str) -> tuple[str, str | None]:
    """Where a function of this module, if registered now, comes from, and its home."""
    return _origins[-1] if _origins else (f"module {module}", module)
