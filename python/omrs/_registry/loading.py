"""Loading plugins, from omrs itself, from files and from installed packages; and finding them."""

import importlib
import importlib.util
import os
import secrets
import sys
import traceback
import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import TYPE_CHECKING

from omrs._registry import store
from omrs._registry.adjuster import Adjuster
from omrs._registry.mutation import Mutation
from omrs._registry.own_process import OwnProcess
from omrs._registry.problem import Problem
from omrs._spec.notation import Spec
from omrs._support.checks import show
from omrs._support.errors import blame_plugin, is_refusal, refusal, unknown, wrong_type

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUPS = ("omrs.mutations", "omrs.problems", "omrs.rules", "omrs.processes")
MAX_PLUGIN_BYTES = 16 * 2**20
_SHIPPED = (
    *("power_law", "fast_ga", "normal"),
    *("jump", "cliff", "ruggedness", "plateau", "needle", "twomax", "trap"),
    *("one_fifth", "heavy_tailed", "multiplicative", "two_rate"),
    *("adaptive_offspring", "stagnation_rate", "stagnation_strength", "random_gradient"),
)

_loaded: set[str] = set()
_WHO_TAKES_FILES = "table and solve take specs, such as rls:opt; compare takes files too"


def lookup(name: str) -> Mutation:
    if not isinstance(name, str):
        raise wrong_type(f"a mutation is named by a string such as 'rls', not {show(name)}")
    mutations = registered()
    if name in store.processes:
        raise refusal(f"{name} is a process, but a mutation is needed here")
    if name not in mutations:
        raise unknown("mutation", name, [*mutations, *store.processes])
    return mutations[name]


def process_in(text: object) -> OwnProcess | None:
    """The user's process that an algorithm or a name begins with, if it is one."""
    return (
        registered_processes().get(text.partition(":")[0].strip())
        if isinstance(text, str)
        else None
    )


def names_a_file(text: str) -> bool:
    """Whether a text that could be a spec or a path is a path. A mutation's name always wins."""
    head = text.partition(":")[0]
    is_known = head in registered() or head in store.processes
    return not is_known and (os.path.exists(text) or "." in head or os.sep in head)  # noqa: PTH110


def parse_spec(text: str) -> Spec:
    if isinstance(text, os.PathLike):
        raise wrong_type(f"{os.fspath(text)!r} is a path, but {_WHO_TAKES_FILES}")
    if isinstance(text, str) and names_a_file(text):
        raise refusal(f"{show(text)} looks like a file, but {_WHO_TAKES_FILES}")
    keywords = process.keywords if (process := process_in(text)) else None
    rules = {name: rule.options for name, rule in registered_rules().items()}
    spec = Spec.parse(text, lambda name: lookup(name).domain.names, rules, keywords)
    if spec.is_rule:
        store.rules[spec.strategy].check_options(spec.options)
    return spec


def lookup_problem(text: str) -> Problem:
    """The entry behind a problem such as `jump=3`."""
    name, problems = text.partition("=")[0], registered_problems()
    if name not in problems:
        raise unknown("problem", name, problems)
    return problems[name]


def registered() -> Mapping[str, Mutation]:
    with store.lock:
        load_shipped()
        _load_entry_points()
    return store.mutations


def registered_problems() -> Mapping[str, Problem]:
    registered()
    return store.problems


def registered_rules() -> Mapping[str, Adjuster]:
    registered()
    return store.rules


def registered_processes() -> Mapping[str, OwnProcess]:
    registered()
    return store.processes


def load_plugin_file(path: Path) -> list[Mutation | OwnProcess]:
    """Runs a Python file, once, and returns the mutations and processes that it registered."""
    if not path.is_file():
        raise refusal(f"the plugin {str(path)!r} is not a file")
    if path.stat().st_size > MAX_PLUGIN_BYTES:
        raise refusal(f"the plugin {str(path)!r} is larger than the limit of 16 MiB")
    with store.lock:
        registered()
        before = store.entries()
        if not _is_first_time(str(path.resolve())):
            return []
        # As for a script, the modules beside it can be imported; but they shadow nothing.
        sys.path.append(str(path.resolve().parent))
        loader = SourceFileLoader(_module_name(path), str(path))
        if loader.name in sys.modules:
            return []
        spec = importlib.util.spec_from_loader(loader.name, loader)
        assert spec is not None
        module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
        try:
            with store.coming_from(f"file {path.name}", loader.name):
                exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
        except Exception as error:
            raiser = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
            if is_refusal(error) and raiser.parent == Path(__file__).parent:
                raise refusal(f"{path}: {error}") from None
            blame_plugin(error, f"file {path}")
            raise
        added = store.added_since(before)
    if not added:
        warnings.warn(
            f"{path} registers no mutation or problem, and no rule or process: use @omrs.register",
            stacklevel=2,
        )
    return [entry for entry in added if isinstance(entry, Mutation | OwnProcess)]


def _module_name(path: Path) -> str:
    """The name that another plugin would import the file by, so that it runs only once."""
    with suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(path.stem) if path.stem.isidentifier() else None
        if spec and spec.origin and Path(spec.origin).resolve() == path.resolve():
            return path.stem
    return f"_omrs_plugin_{secrets.token_hex(4)}"


def _is_first_time(source: str) -> bool:
    first = source not in _loaded
    _loaded.add(source)
    return first


def load_shipped() -> None:
    if _is_first_time("shipped"):
        with store.coming_from("omrs (Python)"):
            for module in _SHIPPED:
                importlib.import_module(f"omrs._plugins.{module}")


def _load_entry_points() -> None:
    if not _is_first_time("entry points"):
        return
    from importlib.metadata import distributions

    # Package by package, since one with damaged metadata would fail the search through all.
    for package in distributions():
        try:
            entries = [entry for entry in package.entry_points if entry.group in ENTRY_POINT_GROUPS]
        except Exception as error:
            warnings.warn(f"skipped the entry points of {package.name}: {error}", stacklevel=2)
            continue
        for entry in entries:
            if _is_first_time(f"entry point {entry.value}"):
                _load_entry_point(entry, f"package {package.name}")


def _load_entry_point(entry: "EntryPoint", origin: str) -> None:
    before = store.entries()
    try:
        if not entry.pattern.fullmatch(entry.value):
            raise refusal(f"{entry.value!r} is not the name of a module")
        is_new = entry.module not in sys.modules
        with store.coming_from(origin):
            entry.load()
        if is_new and not store.added_since(before):
            raise refusal("importing it registers no mutation or problem, and no rule or process")
    except (Exception, SystemExit) as error:
        store.restore(before)
        cause = f"{type(error).__name__}: {error}"
        warnings.warn(f"skipped the plugin {entry.name!r} of {origin}: {cause}", stacklevel=2)
