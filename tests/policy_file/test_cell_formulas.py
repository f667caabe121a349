"""A cell takes the grammar of values, unless it could mean something else."""

import math
import re

import pytest

import omrs


@pytest.fixture
def read(tmp_path):
    def policy(content, mutation="rls", **flags):
        (path := tmp_path / "policy").write_text(content, encoding="utf-8")
        return omrs.evaluate_file(mutation, 3, path, **flags).policy.tolist()

    return policy


@pytest.mark.parametrize(
    "layout",
    [
        "fitness,p\n0,{0}\n1,1/n\n2,{0}\n",
        "p,fitness\n{0},0\n1/n,1\n{0},2\n",
        "0,{0}\n1,1/n\n2,{0}\n",
        "0 {0}\n1 1/n\nn-1 {0}\n",
        "p\n{0}\n1/n\n{0}\n",
        "{0}\n1/n\n{0}\n",
        "{0},1/n,{0}\n",
        "fitness,0,1,2\np,{0},1/n,{0}\n",
        '["{0}", "1/n", "{0}"]',
    ],
)
@pytest.mark.parametrize(
    ("formula", "value"),
    [("ln(n)/n", math.log(3) / 3), ("1/(n-1)", 0.5), ("2^-2", 0.25), ("1-1/n", 2 / 3)],
)
def test_a_formula_in_any_layout(read, layout, formula, value):
    assert read(layout.format(formula), "binomial") == pytest.approx([value, 1 / 3, value])


def test_a_frame_takes_formulas():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"fitness": [0, 1, 2], "k": ["n - 1", "ceil(n/2)", 1]})
    assert omrs.evaluate("rls", 3, frame).policy.tolist() == [2, 2, 1]


@pytest.mark.parametrize("cell", ["3-1", "1-n", "2026-03-05", "4/2/2", "e", "1e", "2 (1)", "(2)"])
@pytest.mark.parametrize("row", ["1,{}", "{},1"])
def test_a_lookalike_is_not_computed(read, cell, row):
    with pytest.raises(ValueError, match=re.escape(cell)):
        read(f"fitness,k\n0,3\n{row.format(cell)}\n2,1\n", fill=1)


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("fitness,sqrt(n)\n0,3\n1,3\n2,1\n", None),
        (",sqrt(n)\n0,3\n1,3\n2,1\n", None),
        ("fitness,0,1,2\nsqrt(n),3,3,1\n", None),
        ("fitness,policy,k\n0,sqrt(n),3\n1,sqrt(n),3\n2,sqrt(n),1\n", None),
        ("sqrt(n)\n3\n3\n1\n", "sqrt(n)"),
        ("sqrt(n)\nk\n3\n3\n1\n", None),
        ("fitness,k\n0,3\n1,3\n2,1\nsqrt(n)\n", None),
        ("sqrt(n),0,3\nsqrt(n),1,3\nsqrt(n),2,1\n", None),
        ("label,fitness,value\nsqrt(n),0,3\nsqrt(n),1,3\nsqrt(n),2,1\n", None),
        ("ln(n),sqrt(n)\n1,3\n1,3\n1,1\n", "sqrt(n)"),
    ],
    ids=range(10),
)
def test_a_formula_can_be_a_name(read, content, column):
    assert read(content, column=column) == [3, 3, 1]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("n-1\n3\n3\n1\n", {}, "'n-1' could be a name, a unit or the first value"),
        ("fitness,k\n0,3\n1,1/(n-3)\n2,1\n", {}, "divides by zero at n = 3"),
        ("fitness,k\n0,3\nelse,sqrt(n*n)\n", {"fill": 1}, "else"),
        ("0-1,ceil(n/2)\n2,1\n", {"fill": 1, "fitness_column": "0-1"}, "could be a row"),
        ("fitness,k\n,10^-3\n0,3\n1,3\n2,1\n", {}, "line 2 ('10^-3') seems to scale"),
    ],
    ids=range(5),
)
def test_a_formula_is_not_passed_over(read, content, flags, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(content, **flags)
