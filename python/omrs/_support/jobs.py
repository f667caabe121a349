"""The job under which Rust runs: its threads, its progress, and a way to cancel it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from omrs._core import Job
from omrs._support.whole_values import whole_value

MAX_JOBS = 4096
#: More threads than this would only take memory.
_THREADS_A_CORE = 4

Item = TypeVar("Item")

_current: ContextVar[Job] = ContextVar("job")


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def job_with(jobs: int | str | None) -> Job:
    """A job with so many threads; for None, the one that is running, or one with every core."""
    if jobs is None:
        return _current.get(None) or Job(_cores())
    return Job(min(whole_value("jobs", jobs, None, 1, MAX_JOBS), _THREADS_A_CORE * _cores()))


@contextmanager
def running(job: Job) -> Iterator[Job]:
    token = _current.set(job)
    try:
        yield job
    finally:
        _current.reset(token)


@contextmanager
def portion(first: float, last: float) -> Iterator[None]:
    """Lets the progress inside fill only this part of what it would fill outside."""
    job = job_with(None)
    start, width = job.window
    job.window = start + first * width, (last - first) * width
    try:
        yield
        job.fraction = 1.0
    finally:
        job.window = start, width


def in_turn(items: Sequence[Item]) -> Iterator[Item]:
    """Gives each item an equal portion of the progress."""
    for index, item in enumerate(items):
        with portion(index / len(items), (index + 1) / len(items)):
            yield item
