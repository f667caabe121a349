"""Running the cells of a table, on this machine's threads or on any executor."""

import pickle
import queue
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager

from omrs._core import Job
from omrs._solve.solve import Task
from omrs._support.errors import add_note
from omrs._table.rows import Cell, Outcome
from omrs._table.versions import is_current

#: Seconds between two updates of the progress, and between two looks for Ctrl-C.
POLL = 0.1


def compute(task: Task, job: Job) -> Outcome:
    return Outcome(task.means(job), digests=task.digests())


def _compute_elsewhere(task: bytes, attempt: str) -> Outcome:
    """Unpickles on the worker, so that a plugin's missing import fails its own cell alone.

    No two calls have the same `attempt`: Dask would answer the second with the first one's error.
    """
    return compute(pickle.loads(task), Job(1))


@contextmanager
def _reporting(job: Job, parts: Mapping[Cell, Job]) -> Iterator[None]:
    """Keeps `job` at the progress of its parts, weighted by n, and cancels them at the end."""
    stop, total = threading.Event(), sum(cell.settings.n for cell in parts)

    def report() -> None:
        while not stop.wait(POLL):
            job.fraction = sum(c.settings.n * part.fraction for c, part in parts.items()) / total

    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
        for part in parts.values():
            part.cancel()


def run(
    tasks: Mapping[Cell, Task],
    executor: Executor | None,
    job: Job,
    finished: Callable[[Cell, Outcome], None],
) -> None:
    """Calls `finished` for each cell that succeeds, then raises the first failure, if any.

    Without an executor, Python mutations run on the calling thread. They could not run side by
    side anyway, and there Ctrl-C reaches the user's function.
    """
    pool = executor or ThreadPoolExecutor(job.threads)
    is_remote, attempt = not isinstance(pool, ThreadPoolExecutor), secrets.token_hex()
    parts = {cell: Job(max(1, job.threads // len(tasks))) for cell in tasks}
    futures: dict[Future[Outcome], Cell] = {}
    arrivals: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    failures: list[Exception] = []

    def settle(cell: Cell, result: Callable[[], Outcome]) -> None:
        try:
            outcome = result()
            if is_remote and not is_current(outcome, tasks[cell]):
                raise ValueError(
                    f"a worker computed {cell} with other weights or values than a plugin gives "
                    "here. It probably holds an old copy of a module: restart it"
                )
        except (Exception, CancelledError) as error:
            add_note(error, f"omrs: while computing {cell}")
            failures.append(error)
        else:
            finished(cell, outcome)
        parts[cell].fraction = 1.0

    def collect(*, wait: bool) -> None:
        while futures and (wait or not arrivals.empty()):
            try:
                future = arrivals.get(timeout=POLL)
            except queue.Empty:
                continue
            settle(futures.pop(future), future.result)

    # The slowest first: large sizes, and static-opt with its many sweeps.
    order = sorted(
        tasks, key=lambda cell: (tasks[cell].spec.strategy != "static-opt", -cell.settings.n)
    )
    local = {cell: None for cell in order if not executor and tasks[cell].process.mutation.function}
    try:
        with _reporting(job, parts):
            for cell in (cell for cell in order if cell not in local):
                if is_remote:
                    future = pool.submit(_compute_elsewhere, pickle.dumps(tasks[cell]), attempt)
                else:
                    future = pool.submit(compute, tasks[cell], parts[cell])
                futures[future] = cell
                future.add_done_callback(arrivals.put)
            for cell in local:
                settle(cell, lambda cell=cell: compute(tasks[cell], parts[cell]))  # type: ignore[misc]
                collect(wait=False)
            collect(wait=True)
    finally:
        for future, cell in futures.items():
            if not future.cancel() and future.done() and future.exception() is None:
                settle(cell, future.result)
        if not executor:
            pool.shutdown()
    if failures:
        raise failures[0]
