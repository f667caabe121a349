"""Running the cells of a table, on this machine's threads or on any executor."""

import concurrent.futures
import pickle
import queue
import secrets
import sys
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager

from omrs._core import Job
from omrs._support.checks import show
from omrs._support.errors import add_note, is_refusal, locate, refusal, wrong_type
from omrs._table.cells import AnyTask, Cell, Outcome

#: Seconds between two updates of the progress, and between two looks for Ctrl-C.
POLL = 0.1


def compute(task: AnyTask, job: Job) -> Outcome:
    return Outcome(task.means(job), task.listed_fingerprint, task.digests())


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
            job.states = sum(part.states for part in parts.values())

    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
        for part in parts.values():
            part.cancel()


def check_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise wrong_type(
            f"executor must be a concurrent.futures.Executor, not {show(executor)}; for a Dask "
            "client pass client.get_executor()"
        )
    if isinstance(executor, getattr(concurrent.futures, "InterpreterPoolExecutor", ())):
        raise wrong_type(
            "an InterpreterPoolExecutor cannot run cells, since neither omrs nor NumPy loads in a "
            "subinterpreter: use a ProcessPoolExecutor, or no executor"
        )


def _is_killed_worker(error: BaseException) -> bool:
    """Dask's error for every cell that was on a worker each time that it died."""
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(error, distributed.KilledWorker)


class _Run:
    """The cells of one table on their way."""

    def __init__(
        self,
        tasks: Mapping[Cell, AnyTask],
        pool: Executor,
        threads: int,
        finished: Callable[[Cell, Outcome], None],
    ) -> None:
        self.tasks, self.pool, self.finished = tasks, pool, finished
        self.is_remote = not isinstance(pool, ThreadPoolExecutor)
        self.parts = {cell: Job(max(1, threads // len(tasks))) for cell in tasks}
        self.futures: dict[Future[Outcome], Cell] = {}
        self.arrivals: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        self.failures: dict[Cell, Exception] = {}

    def submit(self, cell: Cell) -> None:
        task = self.tasks[cell]
        try:
            if self.is_remote:
                future = self.pool.submit(
                    _compute_elsewhere, pickle.dumps(task), secrets.token_hex()
                )
            else:
                future = self.pool.submit(compute, task, self.parts[cell])
        except BrokenExecutor as error:
            self.failures[cell] = error
            return
        self.futures[future] = cell
        future.add_done_callback(self.arrivals.put)

    def compute_here(self, cell: Cell) -> None:
        self._settle(cell, lambda: compute(self.tasks[cell], self.parts[cell]))

    def collect(self, *, wait: bool) -> None:
        while self.futures and (wait or not self.arrivals.empty()):
            try:
                future = self.arrivals.get(timeout=POLL)
            except queue.Empty:
                continue
            self._settle(self.futures.pop(future), future.result)

    def retry_killed(self) -> None:
        """Runs alone each cell that was blamed for a dead worker, so that only the guilty fail."""
        for cell in [cell for cell, error in self.failures.items() if _is_killed_worker(error)]:
            del self.failures[cell]
            self.submit(cell)
            self.collect(wait=True)

    def abandon(self) -> None:
        """Cancels the cells that wait, and keeps those that have just finished."""
        for future, cell in self.futures.items():
            if not future.cancel() and future.done() and future.exception() is None:
                self._settle(cell, future.result)

    def first_failure(self, order: list[Cell]) -> Exception:
        """With its cell named. `order` is that in which the cells were submitted.

        A refusal comes last, so that it hides no plugin's exception and no fault. It has the cell
        in its message, which is all that the shell shows. Any other error gets a note.
        """
        cell, error = min(self.failures.items(), key=lambda failure: is_refusal(failure[1]))
        if is_refusal(error):
            locate(error, cell)
            return error
        if _is_killed_worker(error):
            guilty = (
                c for c in order if c in self.failures and _is_killed_worker(self.failures[c])
            )
            note = f"even alone, the workers die while computing {'; '.join(map(str, guilty))}"
        elif isinstance(error, BrokenExecutor):
            note = self._suspects(order)
        else:
            note = f"while computing {cell}"
        add_note(error, f"omrs: {note}")
        return error

    def _suspects(self, order: list[Cell]) -> str:
        """A broken pool fails every unfinished cell, but its workers had only the first few."""
        unfinished = [c for c in order if isinstance(self.failures.get(c), BrokenExecutor)]
        workers = getattr(self.pool, "_max_workers", None)
        if workers is None:
            return "the executor is broken, and does not tell which cell was at fault"
        suspects = unfinished[:workers]
        named = " or ".join(map(str, suspects))
        advice = ". Resume on a pool of one worker to learn which" * (len(suspects) > 1)
        return f"the pool broke at the turn of {named}{advice}"

    def _settle(self, cell: Cell, result: Callable[[], Outcome]) -> None:
        try:
            outcome = result()
            if (
                self.is_remote
                and outcome.digests
                and not self.tasks[cell].confirms(outcome.digests)
            ):
                raise refusal(
                    "a worker computed it with other weights or values than a plugin gives "
                    "here. It probably holds an old copy of a module: restart it"
                )
        except (Exception, CancelledError) as error:
            self.failures[cell] = error
        else:
            self.finished(cell, outcome)
        self.parts[cell].fraction = 1.0


def run(
    tasks: Mapping[Cell, AnyTask],
    executor: Executor | None,
    job: Job,
    finished: Callable[[Cell, Outcome], None],
    unasked: Collection[Cell],
) -> dict[Cell, Exception]:
    """Calls `finished` for each cell that succeeds, then raises the first failure, if any.

    The refusal of an `unasked` cell is no failure, and is returned.

    Without an executor, Python's mutations and processes run on the calling thread. They could not
    run side by side anyway, and there Ctrl-C reaches the user's function.
    """
    cells = _Run(tasks, executor or ThreadPoolExecutor(job.threads), job.threads, finished)
    # The slowest first: large sizes, and static-opt with its many sweeps.
    order = sorted(
        tasks, key=lambda cell: (tasks[cell].spec.strategy != "static-opt", -cell.settings.n)
    )
    local = {cell: None for cell in order if not executor and tasks[cell].calls_python}
    try:
        with _reporting(job, cells.parts):
            for cell in (cell for cell in order if cell not in local):
                cells.submit(cell)
            for cell in local:
                cells.compute_here(cell)
                cells.collect(wait=False)
            cells.collect(wait=True)
            cells.retry_killed()
    finally:
        cells.abandon()
        if not executor:
            cells.pool.shutdown()
    refused = [cell for cell in unasked if cell in cells.failures]
    refusals = {c: cells.failures.pop(c) for c in refused if is_refusal(cells.failures[c])}
    if cells.failures:
        raise cells.first_failure(order)
    return refusals
