"""The `omrs` command: it parses, calls the API and prints. It holds no mathematics."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TextIO

from omrs._checks import is_from_plugin
from omrs._cli.arguments import parse
from omrs._cli.output import format_for, progress, tell, write
from omrs._files import text_file
from omrs._jobs import job_with, running
from omrs._registry import load_plugin_file

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _run(argv)
    except BrokenPipeError:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
    except (ValueError, OSError) as error:
        if is_from_plugin(error):
            raise
        named = isinstance(error, OSError) and error.filename and error.strerror
        tell(f"error: {error.filename}: {error.strerror}" if named else f"error: {error}")  # type: ignore[union-attr]
        return BAD_INPUT


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    tell(f"warning: {message}")


def _run(argv: Sequence[str] | None) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parse(argv)
    job = job_with(arguments.jobs)
    arguments.plugins = [found for path in arguments.plugin for found in load_plugin_file(path)]
    with ExitStack() as stack:
        # The file is tried first, so that no work is done for a place that cannot take it.
        stream: TextIO = sys.stdout
        if arguments.output is not None:
            stream = stack.enter_context(text_file(arguments.output))
        with running(job), progress(job):
            output = arguments.run(arguments)
        write(output, format_for(arguments.format, arguments.output), stream)
        stream.flush()
    if arguments.output is not None:
        tell(f"wrote {arguments.output}")
    return int(output.status)
