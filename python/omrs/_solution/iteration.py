"""The figures of one iteration, and the checks of what they are asked for with."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from omrs._domain.declared import MAX_CHOICES
from omrs._processes.checks import Terms
from omrs._registry.process_setup import ProcessSetup
from omrs._solution.engine import Source
from omrs._solution.reopening import relisted
from omrs._solution.result import Result
from omrs._spec.arrays import numbers_at
from omrs._support.arrays import Floats, Integers, as_list
from omrs._support.checks import show
from omrs._support.errors import refusal, wrong_type
from omrs._support.whole_values import whole_value

#: The most levels times parameters.
MAX_ENTRIES = 40_000_000
MAX_HORIZON = 10**9


@dataclass(frozen=True, eq=False)
class Iteration:
    """One iteration at each level, as made by `Solution.iteration`.

    Each array has a row for each level of the policy, and a column for each parameter if some were
    given. All are 0 at a level where a run has ended.
    """

    #: The expected change of the potential, after selection.
    drift: Floats
    #: The probabilities that the value rises, and that it falls.
    improvement: Floats
    loss: Floats
    #: The mean of the evaluations.
    cost: Floats


def checked_points(result: Result, parameters: Any) -> Floats:
    """Those of the parameters that a user wants to try at every level."""
    setup = result.setup()
    if isinstance(setup, ProcessSetup):
        points = _points_of_process(result, setup, parameters)
    else:
        points = setup.domain.checked_points(parameters, "parameter")
    if points.size * result.levels.count > MAX_ENTRIES * setup.domain.size:
        raise refusal(f"levels times parameters are above the limit of {MAX_ENTRIES:,}")
    return np.ascontiguousarray(points)


def _points_of_process(result: Result, setup: ProcessSetup, parameters: Any) -> Floats:
    """A parameter that is no choice anywhere gets a row at every state, which the result keeps."""
    domain = setup.domain
    if isinstance(parameters, str):
        terms = domain.listed_in("a parameter", parameters)
    else:
        is_one = isinstance(parameters, tuple) and any(isinstance(p, tuple) for p in domain.numbers)
        is_one = is_one and not any(isinstance(part, tuple) for part in parameters)
        given = [parameters] if is_one else as_list(parameters, "a parameter", MAX_CHOICES)
        terms = [domain.term_of(Terms("parameter").checked(each)) for each in given]
    if not terms:
        raise refusal("parameters is empty: give at least one")
    is_choice = setup.rows.state_counts(len(domain.numbers)) > 0
    unlisted = [t for t in terms if t not in domain.numbers or not is_choice[domain.numbers[t]]]
    if unlisted and not setup.levels.finals.all():
        assert result.states is not None
        setup = relisted(result, setup.unlisted, unlisted)
        for state in (s for s in setup.levels.terms.tolist() if s not in result.states.numbers):
            raise refusal(
                f"the parameter {show(unlisted[0])} of {result.name}"
                + " or another one" * (len(unlisted) > 1)
                + f" leads to the state {show(state)}, to which none of its choices leads"
            )
        result.source = Source(setup.mutation, listed=setup)
    return np.array([[setup.domain.numbers.get(term, 0)] for term in terms], dtype=np.float64)


def where_offered(result: Result, levels: Integers, points: Floats, figures: Floats) -> Floats:
    """Figures by level and parameter, with NaN where a state of a process lacks the choice."""
    if not result.states:
        return figures
    setup = result.process_setup()
    is_missing = np.isnan(setup.costs(levels[:, None], points.T))
    return np.where(is_missing & ~setup.levels.finals[levels, None], np.nan, figures)


def iteration_at(
    result: Result, levels: Integers, points: Floats | None, potential: Floats | None
) -> Iteration:
    if potential is None:
        result.levels.need_values("the drift, without a potential,")
    columns = result.engine().chain.iterations(levels.astype(np.uintp), points, potential)
    if result.states and result.states.values is None:
        columns[1][:] = columns[2][:] = np.nan
    if points is None:
        return Iteration(*columns)
    tables = (column.reshape(len(points), -1).T for column in columns)
    return Iteration(*(where_offered(result, levels, points, table) for table in tables))


def checked_potential(potential: Any, result: Result) -> Floats | None:
    if potential is None:
        return None
    n, levels = result.settings.n, result.levels
    labels = levels.labels(np.arange(levels.size)).tolist()
    if hasattr(potential, "items"):  # a dict, or a Series with its labels
        by_label = dict(potential.items())
        for label in (label for label in labels if label not in by_label):
            raise refusal(f"the potential lacks {result.settings.at(label)}")
        potential = by_label.__getitem__
    if callable(potential):
        potential = [potential(label) for label in labels]
    values = (
        potential if type(potential) is np.ndarray else numbers_at(n, "the potential", potential)
    )
    if values.dtype.kind not in "iuf":
        raise wrong_type(f"a potential has a number for each level, unlike {show(potential)}")
    if values.shape != (levels.size,):
        found = f"{len(values)} entries" if values.ndim == 1 else f"shape {values.shape}"
        each = "of the states" if result.states else f"level from 0 to {n}"
        raise refusal(f"the potential has {found}, but needs {levels.size}: one for each {each}")
    for level in np.flatnonzero(~np.isfinite(values))[:1].tolist():
        found = show(values[level]).replace("nan", "NaN")
        raise refusal(f"the potential is {found} at {levels.at(level)}, but must be finite")
    return np.ascontiguousarray(values, dtype=np.float64)


def q_values_of(result: Result, parameters: Any, discount: Any, horizon: Any) -> Floats:
    n = result.settings.n
    factor = numbers_at(n, "the discount", discount)
    if factor.dtype.kind not in "iuf" or factor.ndim:
        raise wrong_type(f"the discount must be a number, not {show(discount)}")
    if not 0 < factor <= 1:
        raise refusal(f"the discount must be above 0 and at most 1, not {show(discount)}")
    if horizon is not None:
        horizon = whole_value("the horizon", horizon, n, 1, MAX_HORIZON)
    points = checked_points(result, parameters)
    to_come = result.engine().chain.evaluations_to_come(points, float(factor), horizon)
    # This sign leaves no -0.
    values = 0.0 - to_come.reshape(len(points), -1).T
    return where_offered(result, np.arange(len(values)), points, values)
