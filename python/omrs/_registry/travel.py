"""Carrying a plugin from a script, a notebook or a loose file to other processes."""

import functools
import io
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

from omrs._support.errors import refusal

#: cloudpickle's list of modules that go by value is shared by all threads.
_lock = threading.RLock()
_CACHED = type(functools.cache(len))


def unwrapped(function: Any) -> Any:
    """The function behind any `functools.partial`."""
    while isinstance(function, functools.partial):
        function = function.func
    return function


def reduced(entry: Any, function: Any, home: str | None) -> tuple[Any, ...]:
    """`__reduce__` for an entry of the registry. Its own modules go by value, and no others."""
    if function is None:
        return _rebuilt, (type(entry), pickle.dumps(vars(entry)))
    import cloudpickle

    own = {home, getattr(unwrapped(function), "__module__", None)} if home else set()
    own = {name for name in own if name and name.partition(".")[0] not in sys.stdlib_module_names}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            # A cached function would go by its name, whatever its module does.
            if isinstance(value, _CACHED) and value.__module__ in {*own, "__main__"}:
                return _cached, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    with _lock:
        borrowed = (own & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value()
        for name in borrowed:
            cloudpickle.register_pickle_by_value(sys.modules[name])
        try:
            Pickler(stream := io.BytesIO()).dump(vars(entry))
        except (TypeError, pickle.PicklingError) as error:
            raise refusal(f"{entry.name!r} cannot travel to another process: {error}") from None
        finally:
            for name in borrowed:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return _rebuilt, (type(entry), stream.getvalue())


def _rebuilt(kind: type, fields: bytes) -> Any:
    return kind(**pickle.loads(fields))


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
