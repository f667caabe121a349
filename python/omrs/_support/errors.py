"""Suggestions for misspelt names, and notes on exceptions."""

from collections.abc import Iterable

_PLUGIN_NOTE = "omrs: raised by the plugin"


def nearest(name: str, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    import difflib

    return next(iter(difflib.get_close_matches(name, known, n=1, cutoff=cutoff)), None)


def unknown(kind: str, name: str, known: Iterable[str]) -> ValueError:
    known = list(known)
    meant = nearest(name.lower(), known)
    hint = f" Did you mean {meant!r}?" if meant else ""
    return ValueError(f"unknown {kind} {name!r}.{hint} Known: {', '.join(known)}")


def add_note(error: BaseException, note: str) -> None:
    """`BaseException.add_note`, which Python 3.10 lacks."""
    vars(error).setdefault("__notes__", []).append(note)


def blame_plugin(error: BaseException, where: str) -> None:
    """Marks an exception as coming from a user's code, whose traceback they need."""
    add_note(error, f"{_PLUGIN_NOTE} {where}")


def is_from_plugin(error: BaseException) -> bool:
    return any(note.startswith(_PLUGIN_NOTE) for note in getattr(error, "__notes__", ()))
