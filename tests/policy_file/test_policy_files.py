"""Policy files as people save them."""

import io
import pickle

import numpy as np
import pytest

import omrs
from omrs._policy_file.request import MAX_BYTES

STRENGTHS, RATES = [4, 3, 2, 1], [1, 0.75, 0.5, 0.025]
CLEAN = "fitness,k\n0,4\n1,3\n2,2\n3,1\n"


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def policy(content, mutation="rls", n=4, **settings):
        path = tmp_path / "policy"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return omrs.evaluate_file(mutation, n, path, **settings).policy.tolist()

    return policy


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.replace(",", delimiter) for delimiter in ("\t", ";", "   ", ", ", " | ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n", "\n,\n")),
        *(
            f"Bäck\u2019s\n{CLEAN}".encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
        ),
        "LEVEL,Strength\n3,1\n2,2\n1,3.0\n0,4e0\n",
        "k,fitness\n4,0\n3,1\n2,2\n1,3\n0,4\n",
        '"fitness","k"\n"0","4"\n"1","3"\n"2","2"\n"3","1"\n"4",""\n',
        "sep=;\nfitness;k\n0;4,0\n1;3,0\n2;2,0\n3;1,0\n",
        "4 bits, run 2\n\n# a comment\n" + CLEAN + "# another\nend of file\n",
        ",k\n0,4\n1,3\n2,2\n3,1\n",
        ",0\n0,4\n1,3\n2,2\n3,1\n",
        ",fitness,k\n0,3,1\n1,2,2\n2,1,3\n3,0,4\n",
        '"fitness" "k"\n"1" 0 4\n"2" 1 3\n"3" 2 2\n"4" 3 1\n',
        "\ttime\tk^*\nOverall\t9.5\tAll\n0\t1.5\t4\n1\t1.5\t3\n2\t1.5\t2\n3\t1.5\t1\n4\t0\t0\n",
        "# k fitness\n4 0\n3 1\n2 2\n1 3\n",
        "0 4\n1 3 # a remark\n2 2\n3 1",
        "4\n3\n2\n1\n",
        "k\n4\n3\n2\n1\n0\n",
        "My policy, 2026\n4\n3\n2\n1\n",
        "4,3,2,1",
        "4,0\n3,0\n2,0\n1,0\n",
        "[2026-01-01] run\n" + CLEAN,
        '{"policy": [[0, 4], [1, 3], [2, 2], [3, 1]]}',
        ",ones,k\n0,3,1\n1,2,2\n2,1,3\n3,0,4\n",
        ",state,k\n0,3,1\n1,2,2\n2,1,3\n3,0,4\n",
        "distance,k\n1,1\n2,2\n3,3\n4,4\n",
        "distance,k\n0,1\n1,1\n2,2\n3,3\n4,4\n",
        "[4, 3.0, 2, 1]",
        '{"policy": [4, 3, 2, 1], "n": 4}',
        '{"3": 1, "2": 2, "1": 3, "0": 4}',
        '{"k": {"0": 4, "1": 3, "2": 2, "3": 1}}',
        "[[3, 1], [2, 2], [1, 3], [0, 4]]",
        str([{"level": 4 - k, "k": k} for k in (1, 2, 3, 4)]).replace("'", '"'),
        npy(np.array(STRENGTHS, np.uint8)),
        npy(np.array([STRENGTHS], float).T),
    ],
)
def test_strengths(read, content):
    assert read(content) == STRENGTHS


@pytest.mark.parametrize(
    "content",
    [
        "Fitness;Rate\n0;1\n1;0,75\n2;0,5\n3;2,5E-02\n",
        'fitness,p\n0,1\n1,"0,75"\n2,"0,5"\n3,"0,025"\n',
        "p\n1\n0,75\n0,5\n0,025\n",
        "1\n0,75\n0,5\n0,025\n",
        "0\t100%\n1\t75%\n2\t50%\n3\t2.5%\n",
        "1\n3/4\n2/n\n.025\n",
    ],
)
def test_rates(read, content):
    assert read(content, "binomial") == RATES


@pytest.mark.parametrize("form", ["csv", "json", "markdown", "latex"])
@pytest.mark.parametrize(
    "algorithm", ["rls:opt", "binomial:opt", "rls:static=2", "pair:drift", "oll", "oll-free"]
)
def test_our_own_exports(cli, read, form, algorithm):
    omrs.register("pair", bounds=[(0, 1), (0, 1)])(lambda n, a, b: [a, 1, b])
    solution, printed = omrs.solve(algorithm, 12), cli("solve --n 12 --format", form, algorithm).out
    # LaTeX is rounded to eight digits, and a λ just below a half to 6.49999.
    rounding = 1e-5 * (form == "latex")
    np.testing.assert_allclose(read(printed, solution.mutation, 12), solution.policy, rtol=rounding)


def test_column_and_fill(read):
    content = ",a,b\n1,1,3\n2,1,2\n3,1,1\n"
    assert read(content, column="b", fill="n") == read(content, column="3", fill=4) == STRENGTHS
    with pytest.raises(ValueError, match="unknown column 'c'"):
        read(content, column="c")


def test_a_reading_that_could_surprise_is_announced(read, cli):
    with pytest.warns(UserWarning, match="the last, 1, counts as that of fitness n"):
        assert read("4\n3\n2\n1\n1\n") == STRENGTHS
    with pytest.warns(UserWarning, match="solved for onemax, n = 4, 16 offspring"):
        read(cli("solve rls --n 4 --offspring 16 --format json").out)


def test_thousands_separators(read):
    policy = [1200 - level for level in range(1200)]
    for mark in (",", ".", "'", "\u202f"):
        rows = (f"{level:,};{k:,}\n".replace(",", mark) for level, k in enumerate(policy))
        assert read("fitness;k\n" + "".join(rows), n=1200) == policy
    with pytest.raises(ValueError, match=r"line 1: '1,000' could have decimals or a thousands"):
        read("0;1,000\n1;1\n", n=1000, fill=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        (CLEAN.replace("2,2\n", ""), "fitness 2 is missing.*--fill"),
        (CLEAN.replace("2,2", "2,"), r"fitness 2 is missing \(line 4"),
        (CLEAN + "1,1\n", "line 6: fitness 1 is repeated from line 3"),
        (CLEAN + "5,1\n", "line 6: fitness 5 .*--n"),
        (CLEAN.replace("2,2", "2,9"), "line 4: .* is 9.*1 to n = 4"),
        (CLEAN.replace("2,2", "2,two"), "line 4: 'two' is not a number"),
        (CLEAN.replace("2,2", "two,2"), "line 4 is not a row of numbers"),
        (CLEAN.replace("0,4", "O,4"), "line 2: 'O' is not a fitness"),
        (CLEAN.replace("2,2", "2,2,5"), "line 4 has 3 cells"),
        (CLEAN.replace(",k", ",p"), "does not name a strength"),
        ("x,k\n1,1\n2,2\n3,3\n4,4\n", "no column is called fitness"),
        ("fitness,a,b\n0,1,1\n1,1,1\n2,1,1\n3,1,1\n", "'a', 'b' .*--column"),
        ("4\n3\n2\n", "3 values.*needs 4"),
        ("0\n4\n3\n2\n1\n", "line 1: this 0 could be"),
        ("0\n4\n3\n2\n1\nend of file\n", "line 1: this 0 could be"),
        ("k\n#N/A\n3\n2\n1\n1\n", "line 2: '#N/A' is not a number"),
        (",x,k\n0,3,1\n1,2,2\n2,1,3\n3,0,4\n", "no column is called fitness"),
        ("x,k\n0,1\n1,1\n2,2\n3,3\n4,4\n", "no column is called fitness"),
        ("share,k\n0.75,1\n0.5,2\n0.25,3\n0,4\n", "no column is called fitness"),
        ('k\n4\n""\n2\n1\n1\n', "line 3 is not a row of numbers"),
        ("NA\n3\n2\n1\n1\n", "line 1: 'NA' is not a number"),
        ("1,x(4)\n2,x(3)\n3,x(2)\n4,x(1)\n", r"line 1: 'x\(4\)' is not a number"),
        (CLEAN.replace("3,1", "3;1"), "line 5: '3;1' is not a fitness"),
        (CLEAN.replace(",k", ",k (%)"), "percent"),
        ("[4, 3, 2,", "not valid JSON"),
        ("[" * 100_000, "nested"),
        ('{"0": 4, "0": 3}', "repeated"),
        (npy(np.array([4, 3, 2, None])), "pickles are refused"),
        (pickle.dumps(STRENGTHS), "pickle"),
        (b"PK\x03\x04", "workbook"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_file_past_the_size_limit(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="512 MiB"):
        omrs.evaluate_file("rls", 4, tmp_path / "huge.csv")
