"""Running the cells of a table, on this machine's threads or on any executor."""

import pickle
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager

from omrs._core import Job
from omrs._solve.solve import Task
from omrs._support.errors import add_note
from omrs._support.jobs import running
from omrs._table.rows import Cell, Outcome

#: Seconds between two updates of the progress, and between two chances for Ctrl-C.
POLL = 0.1


def compute(task: Task, job: Job) -> Outcome:
    with running(job):
        solution = task.solve()
    return Outcome.of(solution, task.family.witness())


def _compute_elsewhere(task: bytes) -> Outcome:
    """Unpickles on the worker, so that a plugin's missing import fails its own cell alone."""
    return compute(pickle.loads(task), Job(1))


@contextmanager
def _reporting(job: Job, parts: list[Job]) -> Iterator[None]:
    """Keeps `job` at the mean progress of its parts, and cancels those on the way out."""
    stop = threading.Event()

    def report() -> None:
        while not stop.wait(POLL):
            job.fraction = sum(part.fraction for part in parts) / len(parts)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
        for part in parts:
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
    parts = {cell: Job(max(1, job.threads // len(tasks))) for cell in tasks}
    futures: dict[Future[Outcome], Cell] = {}
    arrivals: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    failures: list[Exception] = []

    def settle(cell: Cell, result: Callable[[], Outcome]) -> None:
        try:
            outcome = result()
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
    local = [cell for cell in order if not executor and tasks[cell].family.mutation.function]
    try:
        with _reporting(job, list(parts.values())):
            for cell in (cell for cell in order if cell not in local):
                if isinstance(pool, ThreadPoolExecutor):
                    future = pool.submit(compute, tasks[cell], parts[cell])
                else:
                    future = pool.submit(_compute_elsewhere, pickle.dumps(tasks[cell]))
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
