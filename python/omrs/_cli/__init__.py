"""The `omrs` command: it parses, calls the API and prints. It holds no mathematics."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence

from omrs._cli.arguments import parse
from omrs._cli.messages import tell
from omrs._support.errors import is_from_plugin, is_refusal

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    # Its idle threads spin as NumPy and SciPy load, on the cores that the table's rows need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    # A batch system ends a job with this signal. It gets the same care as Ctrl-C.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments = parse(argv)
        from omrs._cli.run import run  # only now: --help does not wait for NumPy

        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return run(arguments)
    except BrokenPipeError as error:
        if is_from_plugin(error):
            raise
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
    except MemoryError:
        tell("error: out of memory: take a smaller size")
        return BAD_INPUT
    except (ValueError, OSError) as error:
        if is_from_plugin(error) or not (is_refusal(error) or isinstance(error, OSError)):
            raise
        named = isinstance(error, OSError) and error.filename and error.strerror
        tell(f"error: {error.filename}: {error.strerror}" if named else f"error: {error}")  # type: ignore[union-attr]
        return BAD_INPUT
    finally:
        signal.signal(signal.SIGTERM, previous)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    tell(f"warning: {message}")
