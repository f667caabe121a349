"""`omrs budget`, and `omrs simulate` of the policy that it saves."""

import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from omrs._analysis.simulate import simulate
from omrs._budget.plan import Plan
from omrs._budget.solution import BudgetSolution, plan_of
from omrs._budget.solve import reached_by, solve_budget
from omrs._cli.messages import tell
from omrs._cli.output import Output
from omrs._registry.loading import parse_spec
from omrs._solution.solution import inner
from omrs._solve.solve import solve
from omrs._spec.settings import given
from omrs._support.errors import Omissions, refusal
from omrs._support.files import text_file
from omrs._support.jobs import in_turn, portion
from omrs._support.sheets import Sheet, number, rows_of, significant, write_csv
from omrs._support.whole_values import parse_whole

_BEST = "best for the budget"


def _shown(plan: Plan, value: float) -> str:
    return significant(value, 6) if plan.goal == "success" else number(value, 6)


def _write_policy(best: BudgetSolution, path: Path) -> None:
    if path.suffix.lower() == ".json":
        best.save(path)
        return
    plan = plan_of(best)
    (levels, first, parameters), most = plan.runs(), len(plan.means) - 1
    last = np.where(np.diff(levels, append=-1) == 0, np.roll(first, -1) - 1, most)
    is_used = ~plan.levels.is_final(levels) & (last > 0)
    columns = {plan.settings.level: plan.levels.labels(levels)}
    columns |= {"least_left": np.maximum(first, 1), "most_left": last}
    columns |= plan.domain.choice_columns(
        parameters if plan.settings.is_process else parameters.reshape(len(levels), -1)
    )
    with text_file(path) as stream:
        write_csv(stream, list(columns), rows_of(*(each[is_used] for each in columns.values())))


def _rivals(plan: Plan, arguments: Namespace, omissions: Omissions) -> Iterator[tuple[str, float]]:
    def value_of(name: str) -> float:
        return float(reached_by(inner(solve(name, **given(vars(arguments)))), plan)[-1])

    for strategy in in_turn(["opt", "drift"]):
        name = str(replace(parse_spec(plan.name), strategy=strategy))
        if (value := omissions.attempt(f"row of {name}", partial(value_of, name))) is not None:
            yield name, value


def budget(arguments: Namespace) -> Output:
    path, omissions = arguments.policy, Omissions()
    if path is not None and path.suffix.lower() not in (".json", ".csv"):
        raise refusal(f"the policy is written as .json or .csv, not as {str(path)!r}")
    with portion(0, 0.85):
        asked = {"budget": arguments.budget, "goal": arguments.goal, **given(vars(arguments))}
        plan = plan_of(best := solve_budget(arguments.algorithm, **asked))
    if path is not None:
        _write_policy(best, path)
        tell(f"wrote {path}")
    with portion(0.85, 1):
        reached = [(_BEST, best.value), *_rivals(plan, arguments, omissions)]
    shared = {"goal": plan.goal, "budget": plan.budget, **plan.settings._asdict()}
    # No policy is above the best, but by rounding.
    rows = [
        [name, value, max(best.value - value, 0.0), *shared.values()] for name, value in reached
    ]

    def shown(name: str, value: float, loss: float) -> list[str]:
        loss *= loss > 1e-12 * abs(best.value)
        share = significant(100 * loss / abs(best.value)) if best.value else ""
        return [name, _shown(plan, value), significant(loss), share]

    sheet = Sheet(
        plan.title,
        ["policy", plan.quantity, "loss", "in %"],
        [shown(*row[:3]) for row in rows],  # type: ignore[arg-type]
        list(omissions),
    )
    return Output(lambda _: [sheet], ["policy", "value", "loss", *shared], rows, notes=[omissions])


def simulated(best: BudgetSolution, arguments: Namespace) -> Output:
    plan = plan_of(best)
    for name, value in given(vars(arguments)).items():
        if name != "mirror" and str(value) != str(own := getattr(plan.settings, name)):
            raise refusal(f"{arguments.source} has the {name} {own}, not {value}")
    cap = parse_whole("budget", arguments.budget, best.n) if arguments.budget else best.budget
    runs = simulate(best, arguments.runs, seed=arguments.seed, budget=cap, ioh=arguments.ioh)
    sample = runs.finished if plan.goal == "success" else runs.fitness
    count, exact, mean = len(sample), float(best.envelope(cap)), float(sample.mean())
    error = float(sample.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan
    sheet = Sheet(
        f"{replace(plan, budget=cap).title}: {count:,} runs, seed {runs.seed}",
        ["figure", "exact", "simulated", "standard error"],
        [[plan.quantity, _shown(plan, exact), _shown(plan, mean), significant(error, 2)]],
    )

    def document() -> dict[str, Any]:
        heading = {"name": plan.name, "mutation": plan.mutation, **plan.settings._asdict()}
        figures = {"goal": plan.goal, "budget": cap, "value": exact, "simulated_value": mean}
        return heading | figures | {"runs": count} | vars(runs)

    rows = rows_of(np.arange(1, count + 1), runs.times, runs.finished, runs.fitness)
    return Output(lambda _: [sheet], ["run", "time", "finished", "fitness"], rows, document)
