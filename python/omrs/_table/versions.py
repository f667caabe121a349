"""Telling one version of a plugin from another, so that no stale cell is used."""

import hashlib

import numpy as np

from omrs._solve.process import ProcessTask
from omrs._table.cells import AnyTask, Outcome


def is_current(outcome: Outcome, task: AnyTask) -> bool:
    """Whether the plugin, as it is now and here, would give this outcome."""
    if isinstance(task, ProcessTask):
        return outcome.means.time is not None and outcome.fingerprint == task.fingerprint()
    if outcome.digests is not None:
        return task.confirms(outcome.digests)
    # Evaluations are stored beside the iterations exactly where the engine lists them.
    has_its_times = (outcome.means.time is not None) == task.lists_evaluations
    return has_its_times and outcome.fingerprint == fingerprint(task)


def fingerprint(task: AnyTask) -> str:
    """A digest of a Python mutation's range, and of its weights at each choice or on a grid.

    Those of a problem's values and of a rule follow. Checkpoints store it, so it must never change.
    """
    if isinstance(task, ProcessTask):
        return task.fingerprint()
    setup = task.setup
    problem = "" if setup.values is None else hashlib.sha256(setup.values.data).hexdigest()[:16]
    problem += task.rule.digest() if task.rule else ""
    if setup.mutation.function is None:
        return problem
    if task.rule:
        points = list(map(tuple, task.rule.points().tolist()))
    elif task.spec.value and task.static is not None:
        points = [task.static]
    elif task.space.choices is not None:
        points = task.space.choices
    else:
        shares = [1 / (task.settings.n + 1), *np.linspace(0, 1, 33).tolist()]
        points = [
            tuple(min(a + share * (b - a), b) for a, b in task.space.bounds) for share in shares
        ]
    digest = hashlib.sha256(repr((task.space.bounds, task.space.choices)).encode())
    for point in points:
        digest.update(np.ascontiguousarray(setup.weights(point)).tobytes())
    return digest.hexdigest()[:16] + problem
