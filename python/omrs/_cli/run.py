"""From parsed arguments to a written result."""

import itertools
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from importlib import import_module
from typing import TextIO

from omrs._cli import early
from omrs._cli.messages import tell
from omrs._cli.output import Output, format_for, prepared, write
from omrs._cli.progress import progress
from omrs._registry.loading import load_plugin_file
from omrs._support.errors import is_from_plugin
from omrs._support.files import text_file, writing
from omrs._support.jobs import job_with, portion, running

#: Each command's module and function. `omrs table` does not wait for the others' imports.
_COMMANDS = {
    "table": ("table", "table"),
    "budget": ("budget", "budget"),
    "sweep": ("table", "sweep"),
    "list": ("listing", "listing"),
    "compare": ("compare", "compare"),
    **{name: ("commands", name) for name in ("solve", "evaluate", "report", "simulate", "verify")},
}


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _tell_what_is_logged(stack: ExitStack) -> None:
    logger, handler = logging.getLogger("omrs"), _Teller()
    stack.callback(logger.setLevel, logger.level)
    stack.callback(logger.removeHandler, handler)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)


@contextmanager
def _writing_stdout() -> Iterator[None]:
    try:
        with writing("standard output"):
            yield
    except OSError as error:
        if not is_from_plugin(error):
            # Python flushes once more as it exits, and would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def run(arguments: Namespace) -> int:
    job, form = job_with(arguments.jobs), format_for(arguments.format, arguments.output)
    arguments.plugins = [found for path in arguments.plugin for found in load_plugin_file(path)]
    early.check(arguments)
    with ExitStack() as stack:
        _tell_what_is_logged(stack)
        # The file is tried first, so that no work is done for a place that cannot take it.
        stream: TextIO = sys.stdout
        if arguments.output is not None:
            stream = stack.enter_context(text_file(arguments.output))
        with running(job), progress(job, "Computing"):
            module, function = _COMMANDS[arguments.command]
            with portion(0, 0.9):
                output = getattr(import_module(f"omrs._cli.{module}"), function)(arguments)
            with portion(0.9, 1):
                output = prepared(output, form)
        # Writing goes at another pace, so its time left is estimated afresh.
        with (
            running(job_with(1)) as job,
            nullcontext() if stream.isatty() else progress(job, "Writing"),
            _writing_stdout() if arguments.output is None else nullcontext(),
        ):
            write(output, form, stream)
            stream.flush()
    if isinstance(output, Output) and form in ("csv", "json"):
        for note in dict.fromkeys(itertools.chain(*output.notes)):
            tell(note)
    if arguments.output is not None:
        tell(f"wrote {arguments.output}")
    return int(output.status)
