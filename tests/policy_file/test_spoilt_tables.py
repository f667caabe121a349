"""However a good table is spoilt, it gives its own policy or is refused."""

import io
import json
import random

import numpy as np
import pandas as pd
import pytest

import omrs
from support import extra

N = 12
#: For each mutation: the names that people give each part of its parameter, and its values.
TABLES = {
    "rls": ([["k", "Strength", "policy", "k^*", "flips"]], [range(1, 6)]),
    "binomial": ([["p", "mutation_rate", "parameter"]], [[0.125, 0.25, 0.1]]),
    "oll": ([["lambda", "λ", "lambdas", "policy"]], [[1, 1.5, 2.25]]),
    "oll-free": (
        [
            ["mutants", "lambda_m", "lambda1", "mutation_size", "lambda"],
            ["alpha", "alpha_m", "alpha_1", "mutation_factor", "mutation_rate"],
            ["children", "lambda_c", "lambda2", "crossover_size", "c"],
            ["beta", "alpha_c", "alpha_2", "crossover_factor", "x"],
        ],
        [[1, 2, 3], [0.5, 1, 2], [2, 3, 4], [1, 1.5, 2]],
    ),
}
SPOILS = ["[{}]", "tensor({})", "=A1*{}", "", "{} bits", "#N/A", "nan", "<{}>"]
DECOYS = ["seed", "visits", "reward", "baseline", "steps", "mutation_time", "run1", "note"]


def npz(frame):
    np.savez(buffer := io.BytesIO(), **{name: frame[name].tolist() for name in frame})
    return buffer.getvalue()


def xlsx(frame):
    extra("openpyxl")
    frame.to_excel(buffer := io.BytesIO(), index=False)
    return buffer.getvalue()


FORMS = {
    "csv": lambda frame: frame.to_csv(index=False),
    "labelled": lambda frame: frame.to_csv(sep=";", decimal=","),
    "across": lambda frame: frame.T.to_csv(header=False, sep="\t"),
    "records": lambda frame: frame.to_json(orient="records"),
    "columns": lambda frame: frame.to_json(),
    "lists": lambda frame: json.dumps(frame.to_dict("list")),
    "npz": npz,
    "xlsx": xlsx,
    "frame": lambda frame: frame,
    "indexed": lambda frame: frame.set_index(frame.columns[0]),
}


def spoilt_table(rng):
    """A mutation, its policy, and a table of that."""
    mutation = rng.choice(list(TABLES))
    words, values = TABLES[mutation]
    columns = {rng.choice(w): rng.choices(v, k=N) for w, v in zip(words, values, strict=True)}
    policy = np.transpose([*columns.values()]).squeeze().tolist()
    is_named = "flips" not in columns
    level = rng.choice(["fitness", "Level", "distance", "zeros"])
    columns[level] = [N - i if level in ("distance", "zeros") else i for i in range(N)]
    if rng.random() < 0.4:
        name, spoil = rng.choice(list(columns)), rng.choice(SPOILS)
        rows = rng.choice([range(N), [0], [rng.randrange(N)]])
        columns[name] = [spoil.format(v) if i in rows else v for i, v in enumerate(columns[name])]
    # Beside a policy of no known name, only the names of a log can be told from it.
    for name in rng.sample(DECOYS if is_named else DECOYS[:3], rng.randrange(3)):
        columns[name] = rng.choice([[1] * N, [*range(1, N + 1)], rng.choices([1, 2, 3], k=N)])
    frame = pd.DataFrame(columns)[rng.sample(list(columns), len(columns))]
    order = rng.choice([range(N), range(N)[::-1], rng.sample(range(N), N)])
    return mutation, policy, frame.iloc[list(order)].reset_index(drop=True)


def read(mutation, content, path):
    if not isinstance(content, str | bytes):
        return omrs.evaluate(mutation, N, content).policy.tolist()
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return omrs.evaluate_file(mutation, N, path).policy.tolist()


@pytest.mark.parametrize("form", FORMS)
def test_a_spoilt_table_gives_its_policy_or_a_refusal(tmp_path, form):
    read_rightly = 0
    for seed in range(120):
        mutation, policy, frame = spoilt_table(random.Random(f"{form} {seed}"))
        try:
            found = read(mutation, FORMS[form](frame), tmp_path / "policy")
        except ValueError:
            continue
        assert found == policy, frame
        read_rightly += 1
    assert read_rightly > 50
