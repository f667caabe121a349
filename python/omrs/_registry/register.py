"""The one registry of mutations, and the three ways into it."""

import importlib
import importlib.util
import inspect
import secrets
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from omrs import _core
from omrs._registry.mutation import (
    Bounds,
    Choices,
    Kind,
    Mutation,
    depends_on_n,
    finite_set,
    intervals,
)
from omrs._registry.travel import unwrapped
from omrs._support.checks import show
from omrs._support.errors import blame_plugin, unknown

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "omrs.mutations"
MAX_PLUGIN_BYTES = 16 * 2**20
_SHIPPED = ("power_law", "fast_ga", "normal")

Function = TypeVar("Function", bound=Callable[..., Any])

_mutations = {
    name: Mutation(name, summary, "omrs (Rust)", cast(Kind, kind))
    for name, summary, kind in _core.mutations()
}
_lock = threading.RLock()
_loaded: set[str] = set()
#: While a plugin is being imported: where it comes from, and its module unless it is installed.
_origins: list[tuple[str, str | None]] = []


def register(
    name: str,
    *,
    bounds: Bounds | None = None,
    choices: Choices | None = None,
    limits: Bounds | None = None,
    support: Callable[..., Iterable[int]] | None = None,
    replace: bool = False,
) -> Callable[[Function], Function]:
    """A decorator that makes a function a mutation, for every strategy and command.

    The function is called as ``function(n, *parameters)``. It returns the weights of flipping
    0, 1, 2, ... bits (at most n + 1; omrs normalises them), or a frozen discrete
    ``scipy.stats`` distribution, which is conditioned on 0..n.

    Args:
        name: What algorithms call it, as in ``"NAME:opt"``.
        bounds: ``(low, high)`` for a real parameter, or a list of two or three such pairs.
        choices: The values of a parameter from a finite set. With neither `bounds` nor
            `choices` the distribution is fixed.
        limits: A wider range than `bounds`, which ``static=``, ``min=`` and ``max=`` may use.
        support: Called like the function; gives the possible strengths, such as a ``range``.
            Needed only if a weight can underflow to 0, which would count as impossible.
        replace: Whether to take over a name that is in use.

    `bounds`, `choices` and `limits` may be functions of n.
    """
    if not isinstance(name, str):
        raise TypeError(f"register needs a name first, as in @register('mine'), not {show(name)}")
    if not name or ":" in name or name != name.strip() or not name.isprintable():
        raise ValueError(f"a name must be printable, with no colon or outer spaces, not {name!r}")
    if bounds is not None and choices is not None:
        raise ValueError(f"{name!r} can have bounds or choices, but not both")
    if limits is not None and bounds is None:
        raise ValueError(f"the limits of {name!r} widen its bounds, but it has none")
    for what, declared in (("bounds", bounds), ("limits", limits)):
        if declared is not None and not depends_on_n(declared):
            intervals(f"the {what} of {name!r}", declared, finite=what == "bounds")
    if choices is not None and not callable(choices):
        choices = finite_set(f"the choices of {name!r}", choices)
    if support is not None and not callable(support):
        raise TypeError(f"the support of {name!r} must be a function, not {show(support)}")
    kind: Kind = "real" if bounds is not None else "choice" if choices is not None else "fixed"

    def decorate(function: Function) -> Function:
        if not callable(function):
            raise TypeError(f"{name!r} must be a function of n, not {show(function)}")
        inner = unwrapped(function)
        summary = (inspect.getdoc(inner) or "").partition("\n")[0]
        with _lock:
            _load_shipped()
            if name in _mutations and not replace:
                raise ValueError(
                    f"the name {name!r} is taken, by {_mutations[name].origin}. Choose another, "
                    "or pass replace=True, as you need to when you rerun a notebook cell"
                )
            module = getattr(inner, "__module__", None) or "unknown"
            origin, home = _origins[-1] if _origins else (f"module {module}", module)
            _mutations[name] = Mutation(
                name, summary, origin, kind, function, bounds, limits, choices, support, home
            )
        return function

    return decorate


def lookup(name: str) -> Mutation:
    if not isinstance(name, str):
        raise TypeError(f"a mutation is named by a string such as 'rls', not {show(name)}")
    mutations = registered()
    if name not in mutations:
        raise unknown("mutation", name, mutations)
    return mutations[name]


def registered() -> dict[str, Mutation]:
    with _lock:
        _load_shipped()
        _load_entry_points()
        return dict(_mutations)


def load_plugin_file(path: Path) -> list[Mutation]:
    """Runs a Python file, once, and returns the mutations that it registered."""
    if not path.is_file():
        raise ValueError(f"the plugin {str(path)!r} is not a file")
    if path.stat().st_size > MAX_PLUGIN_BYTES:
        raise ValueError(f"the plugin {str(path)!r} is larger than the limit of 16 MiB")
    with _lock:
        before = registered()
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
            with _coming_from(f"file {path.name}", loader.name):
                exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
        except Exception as error:
            raiser = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
            if raiser.parent == Path(__file__).parent:
                raise ValueError(f"{path}: {error}") from None
            blame_plugin(error, f"file {path}")
            raise
        added = [entry for name, entry in _mutations.items() if before.get(name) is not entry]
    if not added:
        warnings.warn(f"{path} registers no mutation: use @omrs.register", stacklevel=2)
    return added


def _module_name(path: Path) -> str:
    """The name that another plugin would import the file by, so that it runs only once."""
    with suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(path.stem) if path.stem.isidentifier() else None
        if spec and spec.origin and Path(spec.origin).resolve() == path.resolve():
            return path.stem
    return f"_omrs_plugin_{secrets.token_hex(4)}"


@contextmanager
def _coming_from(origin: str, home: str | None = None) -> Iterator[None]:
    _origins.append((origin, home))
    try:
        yield
    finally:
        _origins.pop()


def _is_first_time(source: str) -> bool:
    first = source not in _loaded
    _loaded.add(source)
    return first


def _load_shipped() -> None:
    if _is_first_time("shipped"):
        with _coming_from("omrs (Python)"):
            for module in _SHIPPED:
                importlib.import_module(f"omrs._plugins.{module}")


def _load_entry_points() -> None:
    if not _is_first_time("entry points"):
        return
    from importlib.metadata import distributions

    # Package by package, since one with damaged metadata would fail the search through all.
    for package in distributions():
        try:
            entries = [entry for entry in package.entry_points if entry.group == ENTRY_POINT_GROUP]
        except Exception as error:
            warnings.warn(f"skipped the entry points of {package.name}: {error}", stacklevel=2)
            continue
        for entry in entries:
            if _is_first_time(f"entry point {entry.value}"):
                _load_entry_point(entry, f"package {package.name}")


def _load_entry_point(entry: "EntryPoint", origin: str) -> None:
    before = dict(_mutations)
    try:
        if not entry.pattern.fullmatch(entry.value):
            raise ValueError(f"{entry.value!r} is not the name of a module")
        is_new = entry.module not in sys.modules
        with _coming_from(origin):
            entry.load()
        if is_new and _mutations == before:
            raise ValueError("importing it registers no mutation")
    except (Exception, SystemExit) as error:
        _mutations.clear()
        _mutations.update(before)
        cause = f"{type(error).__name__}: {error}"
        warnings.warn(f"skipped the plugin {entry.name!r} of {origin}: {cause}", stacklevel=2)
