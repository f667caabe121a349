"""A table of bare numbers whose levels could run either way is never read by a guess."""

import io
import json
import logging
import re

import numpy as np
import pandas as pd
import pytest

import omrs

N = 8


def stack(rows, columns):
    return np.random.default_rng(rows).integers(1, 6, (rows, columns))


def saved(save, *arrays, **named):
    save(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


def as_in_r(array):
    names = [f"V{index + 1}" for index in range(array.shape[1])]
    return pd.DataFrame(array, range(1, len(array) + 1), names).to_csv()


#: Each form, and what it calls its second row or column.
FORMS = {
    "npy": (lambda array: saved(np.save, array), "2"),
    "npz": (lambda array: saved(np.savez, tried=array), "2"),
    "text": (lambda array: saved(np.savetxt, array), "2"),
    "padded": (lambda array: saved(np.savetxt, array, delimiter=",", newline=",,\n"), "2"),
    "json": (lambda array: json.dumps(array.tolist()), "2"),
    "pandas": (lambda array: pd.DataFrame(array).to_csv(), "1"),
}


@pytest.fixture
def read(tmp_path):
    def policy(content, mutation="rls", n=N, **flags):
        path = tmp_path / "stack"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return omrs.evaluate_file(mutation, n, path, **flags).policy.tolist()

    return policy


def advised(refusal):
    return re.findall(r"--column (\S+)", str(refusal.value))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("shape", [(N, N), (N + 1, N), (N, N + 1)], ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_a_square_asks_which_way_and_each_answer_reads_it(read, form, shape):
    (write, second), array = FORMS[form], stack(*shape)
    with pytest.raises(ValueError, match="either way") as refusal:
        read(write(array), column=second)
    by_row, by_column = advised(refusal)
    assert read(write(array), column=by_row) == array[1, :N].tolist()
    assert read(write(array), column=by_column) == array[:N, 1].tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stack_of_another_height_needs_no_answer_and_says_how_it_was_read(read, caplog):
    caplog.set_level(logging.INFO, "omrs")
    short, tall = stack(N - 1, N), stack(3 * N, N)
    for column in ("2", "rows/2"):
        assert read(saved(np.save, short), column=column) == short[1].tolist()
        assert "the policy from row '2'" in caplog.messages[-1]
    assert read(saved(np.save, short.T), column="columns/2") == short[1].tolist()
    assert "the policy from column 2" in caplog.messages[-1]
    assert read(saved(np.save, tall), column="rows/2") == tall[1].tolist()
    with pytest.raises(ValueError, match="only its rows can be policies"):
        read(saved(np.save, short), column="columns/2")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_names_and_levels_settle_a_square(read):
    array = stack(N, N)
    assert read(as_in_r(array), column="V2", fitness_column="row") == array[:, 1].tolist()
    named = pd.DataFrame(array, [*"abcdefgh"]).to_csv(header=False)
    assert read(named, column="rows/b") == array[1].tolist()
    for content in (as_in_r(array), named):
        with pytest.raises(ValueError, match="either way"):
            read(content, column="2")
    array[:, 0] = range(N)
    assert read(saved(np.save, array), column="2") == array[:, 1].tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_square_among_several_arrays(read):
    content = saved(np.savez, old=stack(N + 1, N), new=stack(N, N))
    with pytest.raises(ValueError, match="either way") as refusal:
        read(content, column="new/2")
    assert advised(refusal) == ["new/rows/2", "new/columns/2"]
    assert read(content, column="new/rows/2") == stack(N, N)[1].tolist()


def test_four_parameters_for_four_levels(read, tmp_path):
    whole = np.array([[1, 1, 2, 1], [2, 1, 3, 1], [1, 2, 2, 2], [3, 1, 2, 1]])
    with pytest.raises(ValueError, match="either way") as refusal:
        read(saved(np.save, whole), "oll-free", 4)
    by_row, by_column = advised(refusal)
    assert read(saved(np.save, whole), "oll-free", 4, column=by_row) == whole.T.tolist()
    assert read(saved(np.save, whole), "oll-free", 4, column=by_column) == whole.tolist()

    # No population is a fraction, and a saved solution has its levels down.
    fractions = whole * [1, 0.5, 1, 1]
    assert read(saved(np.save, fractions), "oll-free", 4) == fractions.tolist()
    omrs.evaluate("oll-free", 4, whole).save(path := tmp_path / "solution.json")
    assert read(path.read_text(), "oll-free", 4) == whole.tolist()


def test_the_labels_that_pandas_gives_columns_are_no_level(read):
    with pytest.raises(ValueError, match=r"line 1: 0, 1, \.\.\. could be the labels"):
        read(pd.DataFrame(stack(N, 3)).to_csv(index=False), column="3", fitness_column="row")
