"""`omrs table` and `omrs sweep`, which may run on a cluster and be resumed."""

import logging
import os
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import contextmanager
from dataclasses import astuple, fields
from functools import partial

from omrs._cli.messages import tell
from omrs._cli.output import Output
from omrs._cli.wide import Layout, wide
from omrs._registry.mutation import Mutation
from omrs._registry.own_process import OwnProcess
from omrs._spec.settings import given
from omrs._support.errors import is_from_plugin, refusal
from omrs._support.jobs import portion
from omrs._support.labels import with_labels
from omrs._table import sweep as _sweep, table as _table
from omrs._table.checkpoint import Checkpoint
from omrs._table.rows import Table, ledger_of, sheets

#: Seconds to wait for a scheduler to answer.
CONNECT_TIMEOUT = 10
MAX_MISSING = 20


def algorithms_of(plugins: Sequence[Mutation | OwnProcess]) -> list[str]:
    """The rows that stand for the mutations and processes of `--plugin`."""

    def strategies(plugin: Mutation | OwnProcess) -> list[str]:
        has_all = isinstance(plugin, Mutation) and plugin.domain.has_parameter
        return ["opt", "drift", "static-opt"] if has_all else ["opt"]

    return [f"{plugin.name}:{strategy}" for plugin in plugins for strategy in strategies(plugin)]


def table(arguments: Namespace) -> Output:
    named = with_labels(arguments.label, [*arguments.sources, *arguments.algorithm])
    algorithms = named or _table.AfterDefaults(algorithms_of(arguments.plugins))
    if not arguments.wide and (arguments.show or arguments.per):
        raise refusal("--show and --per go with --wide")
    layout = Layout.checked(arguments.show, arguments.per, arguments.n)
    # A deviation or a quantile takes longer than the mean.
    with portion(0, share := 1 if layout.figures == ["mean"] else 0.2):
        gap = arguments.gap and not arguments.wide
        result = _computed(partial(_table.table, algorithms=algorithms, gap=gap), arguments)
    with portion(share, 1):
        return wide(result, layout) if arguments.wide else _output(result)


def sweep(arguments: Namespace) -> Output:
    from omrs.report import _sweep as figures

    vary = {
        name.strip(): values for name, _, values in (each.partition("=") for each in arguments.vary)
    }
    if len(vary) < len(arguments.vary):
        raise refusal("--vary names one axis twice")
    if arguments.figure:
        figures.check(arguments.figure, len(vary) + (len(arguments.n or ()) > 1))
    result = _computed(partial(_sweep.sweep, arguments.algorithm, vary=vary), arguments)
    if arguments.figure:
        figures.write(result, arguments.figure, arguments.size)
        tell(f"wrote {arguments.figure}")
    return _output(result)


def _output(result: Table) -> Output:
    columns = [field.name for field in fields(result[0])]
    return Output(
        lambda _: sheets(result), columns, map(astuple, result), notes=[ledger_of(result).notes()]
    )


def _computed(compute: Callable[..., Table], arguments: Namespace) -> Table:
    files = [path.resolve() for path in (arguments.checkpoint, arguments.output) if path]
    if len(set(files)) < len(files):
        raise refusal(f"--checkpoint and -o must be two files, but both are {arguments.output}")
    sizes = arguments.n or []
    if len(sizes) == 2 and 0 < sizes[0] < 10 and 100 <= sizes[1] < 1000:
        tell("note: --n {},{} is two sizes; write one size without a comma".format(*sizes))
    with _cluster(arguments.scheduler) as executor:
        try:
            return compute(
                **given(vars(arguments)), executor=executor, checkpoint=arguments.checkpoint
            )
        except BaseException as error:
            _keep(getattr(error, "partial", None), arguments.checkpoint)
            raise


def _keep(begun: Table | None, checkpoint: str | None) -> None:
    """Says what is missing, and makes sure that the finished cells are in a file."""
    if begun is None or not len(begun):
        return
    if checkpoint is None:
        descriptor, checkpoint = tempfile.mkstemp(prefix="omrs-", suffix=".jsonl")
        os.close(descriptor)
        Checkpoint(checkpoint).add(ledger_of(begun).outcomes)
    missing = begun.missing
    for cell in missing[:MAX_MISSING]:
        tell(f"missing: {cell}")
    if missing[MAX_MISSING:]:
        tell(f"missing: {len(missing) - MAX_MISSING} more")
    tell(f"{len(begun)} cells are finished; to go on, run again with --checkpoint {checkpoint}")


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a lost connection many times over, with tracebacks."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise refusal("--scheduler needs Dask: install omrs with its extra, omrs[dask]") from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise refusal(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with _without_logs(), client:
        try:
            if not client.nthreads():
                tell("the cluster has no workers yet; waiting for one")
            yield client.get_executor()
        except Exception as error:
            if is_from_plugin(error):
                raise
            if client.status != "running" or isinstance(error, CommClosedError):
                raise OSError(f"lost the Dask scheduler at {address!r}") from None
            of_cluster = isinstance(
                error, KilledWorker | BrokenExecutor | CancelledError | ImportError
            )
            if not of_cluster:
                raise
            # The first note of a table's failure names its cell.
            note = next(iter(getattr(error, "__notes__", ())), "").removeprefix("omrs: ")
            fault = type(error).__name__ if isinstance(error, KilledWorker) else repr(error)
            raise OSError(f"the cluster could not compute a cell ({fault}): {note}") from None
