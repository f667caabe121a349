"""The job under which Rust runs: its threads, its progress, and a way to cancel it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from omrs._core import Job
from omrs._support.checks import whole

MAX_JOBS = 4096

_current: ContextVar[Job] = ContextVar("job")


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def job_with(jobs: int | None) -> Job:
    """A job with so many threads; for None, the one that is running, or one with every core."""
    if jobs is None:
        return _current.get(None) or Job(_cores())
    return Job(whole("jobs", jobs, 1, MAX_JOBS))


@contextmanager
def running(job: Job) -> Iterator[Job]:
    token = _current.set(job)
    try:
        yield job
    finally:
        _current.reset(token)
