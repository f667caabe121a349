"""Prints the time and the error of the model checker Storm on the rows of each large process.

    pip install stormpy
    python benchmarks/storm.py

Storm's time is that of its solve alone, without reading the file. Each is stopped after a minute.
"""

import multiprocessing
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

import stormpy

import omrs
from omrs._solution.solution import inner
from processes import LADDER, STEERED, WALK, Large

PATIENCE = 60


def write_choices(large: Large, solution: omrs.Solution, path: Path) -> None:
    """A .drn file with every choice, which `Chain.save` does not write."""
    process, numbers = (
        large.function(large.n),
        {state: at for at, state in enumerate(solution.states)},
    )
    assert not callable(process.choices) and callable(process.cost)
    lines, count = [], 0
    for state, number in numbers.items():
        lines.append(
            f"state {number} [0]"
            + " init" * (state == process.start)
            + " final" * process.final(state)
        )
        for action, choice in enumerate(process.choices):
            moves: dict[int, float] = {}
            for to, probability in process.step(state, choice):
                moves[numbers[to]] = moves.get(numbers[to], 0) + probability
            lines.append(f"\taction {action} [{process.cost(state, choice)}]")
            lines += (f"\t\t{to} : {moves[to]!r}" for to in sorted(moves))
            count += 1
    head = "@type: MDP\n@parameters\n\n@reward_models\nevaluations\n"
    path.write_text(
        f"{head}@nr_states\n{len(numbers)}\n@nr_choices\n{count}\n@model\n"
        + "\n".join(lines)
        + "\n"
    )


def check(path: Path, method: str, has_choices: bool, results: Connection) -> None:
    model, settings = stormpy.build_model_from_drn(str(path)), stormpy.environments
    environment = settings.sound()
    if method == "elimination":
        environment = stormpy.Environment()
        environment.solver().set_linear_equation_solver_type(
            settings.EquationSolverType.ELIMINATION
        )
        environment.solver().min_max().method = settings.MinMaxMethod.POLICY_ITERATION
    question = stormpy.parse_property(f'R{"min" * has_choices}=? [F "final"]')
    results.send("read")
    start = time.perf_counter()
    result = stormpy.model_checking(model, question, environment=environment)
    results.send((time.perf_counter() - start, result.get_value(model.initial_states[0])))


def beside(path: Path, method: str, has_choices: bool, exact: float) -> str:
    receiving, sending = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.Process(target=check, args=(path, method, has_choices, sending))
    child.start()
    sending.close()
    try:
        receiving.recv()
        if not receiving.poll(PATIENCE):
            return f"stopped after {PATIENCE} s"
        seconds, value = receiving.recv()
    finally:
        child.kill()
    return f"{seconds:.3g} s, off by {abs(value / exact - 1):.0e}"


def own_seconds(solution: omrs.Solution, has_choices: bool) -> float:
    """The time that omrs takes once the rows are listed."""
    engine, start = inner(solution).engine(), time.perf_counter()
    if has_choices:
        engine.model.optimise(None, whole=True)
    else:
        engine.model.evaluate(engine.points, whole=True)
    return time.perf_counter() - start


def main() -> None:
    print(f"| case | omrs | Storm {stormpy.__version__}, sound | by elimination |")
    print("| --- | --- | --- | --- |")
    for large in (LADDER, WALK, STEERED):
        solution, has_choices = large.solved(), large is STEERED
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "rows.drn")
            if has_choices:
                write_choices(large, solution, path)
            else:
                solution.chain().save(path)
            # The file with choices does not pay for the start.
            exact = solution.expected_time - has_choices
            found = (
                beside(path, method, has_choices, exact) for method in ("sound", "elimination")
            )
            own = own_seconds(solution, has_choices)
            print(f"| {large.name} | {own:.3g} s | {' | '.join(found)} |", flush=True)


if __name__ == "__main__":
    main()
