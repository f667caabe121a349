"""The progress bar of a command. rich is imported once it is to be shown."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from omrs._core import Job

#: Seconds of work before a progress bar appears, and between its updates.
_PATIENCE = 1.0
_REFRESH = 0.1


@contextmanager
def progress(job: Job, doing: str) -> Iterator[None]:
    """Shows the job's progress on a terminal, once it has taken a while."""
    if not sys.stderr.isatty():
        yield
        return
    done = threading.Event()

    def show() -> None:
        if done.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

        with Progress(
            "{task.description}",
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            "left",
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            speed_estimate_period=600,
        ) as bar:
            task = bar.add_task(doing, total=1.0)
            while not done.wait(_REFRESH):
                # How many states a user's process has is not known until all are listed.
                words = f"Listing states: {states:,}" if (states := job.states) else doing
                bar.update(task, completed=min(job.fraction, 0.99), description=words)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
