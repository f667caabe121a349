"""Refusals, and how they are told from a plugin's errors and from faults of omrs.

All three can be a ``ValueError``, and users catch that type. So an exception carries a mark.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

_PLUGIN_NOTE = "omrs: raised by the plugin"
#: The attribute that marks a refusal. `rust/python/convert.rs` sets it too.
_REFUSED = "_refused_by_omrs"


def refusal(message: str, kind: type[ValueError] = ValueError) -> ValueError:
    """The error for bad input or for a limit. Its message is all that the user needs."""
    error = kind(message)
    setattr(error, _REFUSED, True)
    return error


def wrong_type(message: str) -> TypeError:
    """The refusal of an input whose type is wrong."""
    error = TypeError(message)
    setattr(error, _REFUSED, True)
    return error


def is_refusal(error: BaseException) -> bool:
    return hasattr(error, _REFUSED) and not is_from_plugin(error)


@contextmanager
def rewording(before: str = "", after: str = "") -> Iterator[None]:
    """Puts words around the message of a refusal, and makes it a ``ValueError``.

    A plugin's exception and a fault of omrs pass unchanged.
    """
    try:
        yield
    except (TypeError, ValueError) as error:
        if not is_refusal(error):
            raise
        raise refusal(f"{before}{error}{after}") from None


@contextmanager
def advising(advice: Callable[[], str]) -> Iterator[None]:
    """Ends the message of a refusal inside with some advice, once, and keeps its type."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if is_refusal(error) and not str(error).endswith(words := advice()):
            error.args = (f"{error}{words}",)
        raise


def locate(error: BaseException, place: object) -> None:
    """Starts the message of a refusal with its place, and keeps its type and its attributes."""
    if is_refusal(error):
        error.args = (f"{place}: {error}",)


@contextmanager
def locating(place: object) -> Iterator[None]:
    """Calls `locate` for a refusal inside."""
    try:
        yield
    except (TypeError, ValueError) as error:
        locate(error, place)
        raise


class Omissions:
    """The figures that omrs would have added unasked, but had to leave out.

    Iterating gives a sentence on each.
    """

    def __init__(self) -> None:
        self.causes: dict[str, str] = {}

    def attempt(self, figure: str, compute: Callable[[], T]) -> T | None:
        """None if omrs refuses to compute the figure. Any other error is raised."""
        if figure in self.causes:
            return None
        try:
            return compute()
        except ValueError as error:
            if not is_refusal(error):
                raise
            self.causes[figure] = str(error)
            return None

    def __iter__(self) -> Iterator[str]:
        return (why_missing(figure, cause) for figure, cause in self.causes.items())


def why_missing(figure: str, cause: str) -> str:
    return f"There is no {figure}: {cause}."


def nearest(name: str, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    import difflib

    return next(iter(difflib.get_close_matches(name, known, n=1, cutoff=cutoff)), None)


def unknown(kind: str, name: str, known: Iterable[str]) -> ValueError:
    known = list(known)
    meant = nearest(name.lower(), known)
    hint = f" Did you mean {meant!r}?" if meant else ""
    return refusal(f"unknown {kind} {name!r}.{hint} Known: {', '.join(known)}")


def add_note(error: BaseException, note: str) -> None:
    """`BaseException.add_note`, which Python 3.10 lacks."""
    vars(error).setdefault("__notes__", []).append(note)


def blame_plugin(error: BaseException, where: str, *, is_shipped: bool = False) -> None:
    """Marks an exception as coming from a user's code, whose traceback they need.

    The plugins that omrs ships use only what is public, so they refuse by a plain ``ValueError``.
    """
    if not is_shipped:
        add_note(error, f"{_PLUGIN_NOTE} {where}")
    elif isinstance(error, ValueError):
        setattr(error, _REFUSED, True)


def is_from_plugin(error: BaseException) -> bool:
    return any(note.startswith(_PLUGIN_NOTE) for note in getattr(error, "__notes__", ()))
