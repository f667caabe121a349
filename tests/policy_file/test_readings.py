"""One plausible reading, or a refusal that names them all; and each container."""

import io
import json
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import omrs
from support import DATA, PUBLISHED, extra, needs_published, records

FILES = DATA / "policy-files"
POLICY = [10, 10, 10, 10, 8, 5, 3, 1, 1, 1]
MAY_BE_REFUSED = {
    "changes-only.csv",
    "split-index-from-1.json",
    "ga-true-rates.csv",
    "k-as-formulas.xlsx",
    "md-at-least-last.md",
    "policy.yaml",
}
FRAME = pd.DataFrame({"fitness": range(10), "k": POLICY})
BY_DISTANCE = pd.DataFrame({"distance": range(1, 11), "k": POLICY[::-1]})


@pytest.fixture
def read(tmp_path):
    def policy(content, mutation="rls", n=10, **settings):
        path = tmp_path / "policy"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return omrs.evaluate_file(mutation, n, path, **settings).policy.tolist()

    return policy


def npz(**arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def resaved(text):
    return pd.read_csv(io.StringIO(text)).to_csv()


@pytest.mark.parametrize(
    "case", records((FILES / "expected.csv").read_text()), ids=lambda case: case["arguments"]
)
def test_the_small_files(cli, case):
    name = case["arguments"].split()[1]
    if name.endswith("xlsx"):
        extra("openpyxl")
    shutil.copy(FILES / name, name)
    refused = not case["expected_time"] or name in MAY_BE_REFUSED
    refused = refused and case["may_refuse"] == "1"
    printed = cli(f"evaluate {case['arguments']} --format json", status=2 * refused)
    assert printed.err.count("\n") == 1
    if not refused:
        time = json.loads(printed.out)["expected_time"]
        assert time == pytest.approx(float(case["expected_time"]), rel=1e-10)
        assert printed.err.startswith(f"omrs: read {name}: ")


ORIENTS = ["columns", "index", "records", "split", "table"]


@pytest.mark.parametrize(
    "content",
    [
        *(frame.to_json(orient=orient) for frame in (FRAME, BY_DISTANCE) for orient in ORIENTS),
        *(FRAME.set_index("fitness")[::-1].to_json(orient=o) for o in ORIENTS if o != "records"),
        *(pd.Series(POLICY).to_json(orient=o) for o in ORIENTS[1:]),
        *(pd.DataFrame(POLICY).to_json(orient=o) for o in [*ORIENTS, "values"]),
        *(pd.DataFrame([POLICY]).to_json(orient=o) for o in ("records", "split", "values")),
        FRAME.to_json(orient="values"),
        BY_DISTANCE.to_json(orient="records", lines=True),
        BY_DISTANCE.sample(frac=1, random_state=1).to_csv(),
        resaved(resaved(FRAME.to_csv())),
        resaved(pd.DataFrame({"k": POLICY})[::-1].to_csv()),
        FRAME.assign(distance=10 - FRAME.fitness).to_csv(index=False),
        pd.concat([FRAME[:5].assign(n=5), FRAME.assign(n=10)]).to_csv(),
        FRAME.T.to_csv(header=False),
        FRAME.T.to_csv(),
        BY_DISTANCE.T.to_csv(header=False, sep="\t"),
        pd.DataFrame([POLICY]).to_csv(),
        pd.DataFrame([POLICY], ["learned"]).to_csv(),
        FRAME.rename(columns={"fitness": "f(x)"}).to_csv(index=False),
        FRAME.rename(columns={"fitness": "x"}).to_csv(index=False),
        "n,10\n" + FRAME.to_csv(index=False),
        "# distance, k\n" + BY_DISTANCE.to_csv(index=False, header=False, sep=" "),
        FRAME.assign(note='a "b"\n5,5\n# c').to_csv(index=False),
        json.dumps([{"fitness": level, "choice": {"k": k}} for level, k in enumerate(POLICY)]),
        json.dumps({"settings": {"n": 10, "seeds": [1, 2]}, "result": {"policy": POLICY}}),
        json.dumps({"5": {"policy": [1] * 5}, "10": {"policy": POLICY}}),
        json.dumps({"10": dict(enumerate(POLICY))}),
        json.dumps([{"n": 6, "k": [1] * 6}, {"n": 10, "k": POLICY}]),
        npz(arr_0=POLICY),
        npz(n=10, k=POLICY[::-1], distance=range(1, 11), seeds=[1, 2, 3]),
        npz(table=FRAME.to_numpy().T),
        "8;1,3;7,2\n\n10;1,3,5,8,10;9,6,5,4,3\n",
    ],
    ids=lambda content: ascii(content)[:50],
)
def test_every_shape(read, content):
    assert read(content) == POLICY


@pytest.mark.parametrize(
    "content",
    [
        BY_DISTANCE.rename(columns={"distance": "x"}).to_csv(),
        BY_DISTANCE.rename(columns={"distance": "x"}).to_csv(index=False),
        BY_DISTANCE.to_csv(index=False, header=False),
        BY_DISTANCE.set_index("distance").k.to_json(),
        FRAME[::-1].reset_index(drop=True).rename(columns={"fitness": "x"}).to_csv(),
        FRAME.assign(fitness=range(1, 11)).rename(columns={"fitness": "state"}).to_csv(),
        "# by distance\n" + "\n".join(map(str, POLICY[::-1])),
        FRAME.assign(other=1).rename(columns={"k": "mine"}).to_csv(),
        npz(a=np.c_[POLICY], b=np.ones((10, 1))),
        "10;1,2;9,4\n10;1,3,5,8,10;9,6,5,4,3\n",
        json.dumps([{"name": "one", "k": [1] * 10}, {"name": "mine", "k": POLICY}]),
    ],
    ids=lambda content: ascii(content)[:50],
)
def test_an_ambiguous_file_is_refused_and_a_named_flag_reads_it(cli, content):
    Path("file").write_bytes(content.encode() if isinstance(content, str) else content)
    message = cli("evaluate rls file --n 10", status=2).err
    outcomes = []
    for flags in re.findall(r"(?:--[\w-]+column [^\s)]+ ?|--column [^\s)]+ ?)+", message):
        words = shlex.split(flags)
        keywords = {k[2:].replace("-", "_"): v for k, v in zip(*[iter(words)] * 2, strict=True)}
        try:
            outcomes.append(omrs.evaluate_file("rls", 10, "file", **keywords).policy.tolist())
        except ValueError as error:
            assert "several ways" not in str(error)
            outcomes.append(None)
    assert len(outcomes) >= 2
    assert outcomes.count(POLICY) == 1


def test_carrying_a_value_across_gaps(read):
    assert read("fitness,k\n3,10\n4,8\n5,5\n6,3\n9,1\n", fill="next") == POLICY
    assert read("fitness,k\n7,1\n6,3\n5,5\n4,8\n0,10\n", fill="previous") == POLICY
    assert read("distance,k\n1,1\n4,3\n5,5\n6,8\n7,10\n", fill="previous") == POLICY
    assert read("fitness,k\n0,10\n9,1\n", fill="next", target=3) == [10, 1, 1]
    with pytest.raises(ValueError, match="fitness 8, 9 are missing, with no next row"):
        read((FILES / "changes-only.csv").read_text(), fill="next")


@pytest.mark.parametrize(
    ("content", "advised"),
    [
        ((FILES / "changes-only.csv").read_text(), ["--fill previous"]),
        ("fitness,k\n3,10\n4,8\n5,5\n6,3\n9,1\n", ["--fill next"]),
        (FRAME[1:].to_csv(index=False), ["--fill VALUE"]),
        (FRAME.assign(fitness=range(1, 11)).to_csv(index=False), ["--fitness-column row"]),
    ],
)
def test_only_flags_that_fit_the_gaps_are_advised(read, content, advised):
    with pytest.raises(ValueError, match="missing") as caught:
        read(content)
    assert re.findall(r"--[\w-]+ \w+", str(caught.value)) == advised


@pytest.mark.parametrize(
    "content",
    [
        "# n = 10\n" + FRAME.to_csv(),
        "RLS, n=10, seed 1\n" + FRAME.to_csv(),
        FRAME.assign(n=10).to_csv(),
        json.dumps({"10": POLICY}),
        json.dumps({"meta": {"n": 10}, "k": POLICY}),
        npz(n=10, k=POLICY),
        "10;1,3,5,8,10;9,6,5,4,3\n",
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_a_stated_n_is_checked(read, content):
    with pytest.raises(ValueError, match="it is for n = 10, not for n = 20"):
        read(content, n=20, fill=1)


def test_a_stuck_bare_column_gets_the_hint_to_reverse_it(read):
    content = "\n".join(map(str, POLICY[::-1]))
    with pytest.warns(UserWarning, match="reverse order.*--distance-column row"):
        read(content)
    assert read(content, distance_column="row") == POLICY


def test_workbooks(read):
    book = extra("openpyxl").Workbook()
    book.active.append(["Notes on the run"])
    sheet = book.create_sheet("mine")
    for row in [
        [],
        [None, "distance", "k"],
        *([None, *r] for r in BY_DISTANCE.to_numpy().tolist()),
    ]:
        sheet.append(row)

    def saved():
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()

    assert read(saved()) == POLICY
    book.copy_worksheet(sheet).title = "copy"
    with pytest.raises(ValueError, match=r"--column mine.*--column copy"):
        read(saved())
    assert read(saved(), column="copy") == POLICY
    sheet["C4"] = "=0+1"
    with pytest.raises(ValueError, match=r"'=0\+1' is not a number"):
        read(saved(), column="mine", fill=1)


def zipped(name, size):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, bytes(size))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "1\n" * 5_000_000, "lines"),
        (lambda: "1," * 2_000_000, "cells"),
        (lambda: " " * 17_000_000, "bytes"),
        (lambda: "[" + "1," * 2_000_000 + "1]", "JSON values"),
        (lambda: zipped("a.npy", 20_000_000), "bytes"),
        (lambda: zipped("xl/workbook.xml", 5_000_000), "bytes"),
        (lambda: npz(k=np.array([1, None])), "pickles"),
    ],
)
def test_limits(read, make, message):
    with pytest.raises(ValueError, match=message):
        read(make())


@needs_published
def test_the_authors_file_after_pandas(read):
    frame = pd.read_csv(PUBLISHED / "optimalRLS-10000.csv", sep="\t")
    assert read(frame.to_csv(), n=10_000, fill="n") == omrs.solve("rls", 10_000).policy.tolist()


FOUR = pd.DataFrame({"mutants": POLICY, "alpha": 0.5, "children": range(2, 12), "beta": 1.25})


@pytest.mark.parametrize(
    "content",
    [
        FOUR.to_csv(),
        FOUR.iloc[:, ::-1].assign(reward=-3.5).to_csv(index=False),
        FOUR.to_csv(header=False),
        FOUR.to_csv(header=False, index=False, sep=" "),
        FOUR.T.to_csv(),
        *(FOUR.to_json(orient=orient) for orient in [*ORIENTS, "values"]),
        json.dumps(dict(enumerate(FOUR.to_numpy().tolist()))),
        npz(policy=FOUR.to_numpy()),
        npz(policy=FOUR.to_numpy().T),
        npz(**FOUR.iloc[:, ::-1]),
    ],
    ids=lambda content: ascii(content)[:50],
)
def test_four_columns(read, content):
    assert read(content, "oll-free") == FOUR.to_numpy().tolist()


STEPS = [[1, 0, 1, 1], [1, 0, 1, 1], [8, 0.4, 4, 2], [8, 0.4, 4, 2], [8, 0.4, 6, 2]]
SWAPPED = [[c, b, m, a] for m, a, c, b in STEPS]
SWAPPED_NAMES = ["children", "beta", "mutants", "alpha"]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"distance": [1, 2, 3, 4, 5], "policy": STEPS[::-1]}),
        npz(fitness=[4, 3, 2, 1, 0], policy=STEPS[::-1]),
        npz(columns=SWAPPED_NAMES, policy=SWAPPED),
        npz(reward=[0.3, 0.1, 0.9, 0.2, 0.2], policy=STEPS),
        json.dumps({"columns": SWAPPED_NAMES, "policy": SWAPPED}),
        "# columns: children beta mutants alpha\n"
        + "\n".join(" ".join(map(str, r)) for r in SWAPPED),
        pd.DataFrame(
            SWAPPED, columns=["n_children", "crossover_factor", "n_mutants", "mutation_factor"]
        ).to_csv(),
        pd.DataFrame(STEPS, columns=["a0", "a1", "a2", "a3"]).to_csv(),
    ],
    ids=range(8),
)
def test_what_stands_beside_the_four_parameters(read, content):
    assert read(content, "oll-free", 5) == STEPS


@pytest.mark.parametrize(
    ("content", "mutation", "message"),
    [
        (
            pd.DataFrame(STEPS, columns=[*"wxyz"]).to_csv(),
            "oll-free",
            "mutants,alpha,children,beta",
        ),
        (",fitness,lambda\n0,0,1\n1,1,1\n", "oll-free", "needs 4 column"),
        ("remaining_bits,k\n1,1\n2,1\n3,3\n4,5\n5,5", "rls", "--distance-column remaining_bits"),
        (",pct,k\n0,80,1\n1,60,1\n2,40,3\n3,20,5\n4,0,5", "rls", "no column is called fitness"),
        ("# by distance = n - fitness\n1\n1\n3\n5\n5", "rls", "--distance-column row"),
        ('{"indexed_by": "distance", "k": [1, 1, 3, 5, 5]}', "rls", "--distance-column row"),
        *(
            (f"# {size}\nfitness,k\n0,3\n2,1", "rls", "it is for n = 3")
            for size in ["N=3", "dim=3", "problem size: 3", "n=3.0"]
        ),
    ],
)
def test_doubt_from_names_and_titles(read, content, mutation, message):
    with pytest.raises(ValueError, match=message):
        read(content, mutation, 5)


def test_true_probabilities_need_a_word_and_are_converted():
    def time(**flags):
        return omrs.evaluate_file(
            "oll-free", 20, FILES / "ga-true-rates.csv", **flags
        ).expected_time

    with pytest.raises(ValueError, match=r"--rates factors.*--rates probabilities"):
        time()
    assert time(rates="probabilities") == pytest.approx(85.2906554292, rel=1e-10)
    with pytest.warns(UserWarning, match="taken as factors"):
        assert time(column="2,3,4,5") == time(rates="factors") < 80


@pytest.mark.parametrize(
    ("content", "problem", "message"),
    [
        ("# RLS on LeadingOnes\n" + FRAME.to_csv(), "onemax", "title names leadingones"),
        ("OneMax, n = 10\n" + FRAME.to_csv(), "leadingones", "title names onemax"),
        ("# Jump_3\nones,k\n0,1", "jump=4", "names jump=3"),
        (FRAME.rename(columns={"fitness": "om"}).to_csv(), "leadingones", "'om' names onemax"),
        (FRAME.assign(problem="jump").to_csv(), "onemax", "'problem' names jump"),
        (json.dumps({"problem": "LeadingOnes", "k": POLICY}), "onemax", "names leadingones"),
        (json.dumps({"leadingones": {"k": POLICY}}), "onemax", "names leadingones"),
        (npz(problem="leadingones", k=POLICY), "onemax", "names leadingones"),
    ],
    ids=range(8),
)
def test_a_file_for_another_problem_stops_the_run(read, content, problem, message):
    with pytest.raises(ValueError, match=message):
        read(content, problem=problem, fill=1)


def test_words_that_name_no_other_problem(read):
    assert read("# a big jump at first, as on OneMax\n" + FRAME.to_csv()) == POLICY
    assert read("# Jump\n" + FRAME.to_csv(header=["onemax", "k"]), problem="jump=2") == POLICY


LONG = pd.concat([FRAME[:6].assign(n=6, k=1), FRAME.assign(n=10)])
LONG = pd.concat([LONG, pd.DataFrame({"fitness": range(14), "k": 2.0, "n": 14})])
RETURNS = np.linspace(-9, -1, 37).tolist()


def pivot(index, columns, values="k"):
    return LONG.pivot(index=index, columns=columns, values=values)


@pytest.mark.parametrize(
    "content",
    [
        *(
            pivot(index, columns, values).to_csv()
            for index, columns in [("n", "fitness"), ("fitness", "n")]
            for values in ("k", ["k"])
        ),
        pivot("fitness", "n").add_prefix("n=").to_csv(),
        json.dumps({"k": [1, 3], "policy": POLICY, "steps": [*range(0, 900, 9)], "foo": RETURNS}),
        npz(policy=POLICY, config=np.array({"a": 1}), foo=RETURNS, q=np.ones((10, 3))),
        f'n,method,actions\n5,mine,"[1, 1, 1, 1, 1]"\n10,mine,"{POLICY}"\n',
        f"policy;note\n{np.array(POLICY, float)};fine\n",
        FRAME.assign(policy="greedy", q="[0.5, 0.25]").to_csv(),
        FRAME.assign(k=[f"np.int64({k})" for k in POLICY], seed=1).to_csv(),
        repr(np.array(POLICY, np.int16)),
        str(FRAME.to_numpy(float)),
    ],
    ids=lambda content: ascii(content)[:50],
)
def test_ordinary_files(read, content):
    assert read(content) == POLICY


def test_decimal_commas_without_a_header(read):
    assert read("1\n1,05\n1,5\n2,25\n", "oll", 4) == [1, 1.05, 1.5, 2.25]


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (npz(tried=[np.ones((10, 1)), np.c_[POLICY]]), "tried/2"),
        (npz(tried=[[1] * 10, POLICY, [2] * 10]), "2"),
        (npz(tried=np.transpose([[1] * 10, POLICY])), "2"),
        (json.dumps([[1] * 10, POLICY]), "2"),
        (f'method,k\nflat,"{[1] * 10}"\nmine,"{POLICY}"\n', "mine"),
    ],
    ids=range(5),
)
def test_one_of_several_policies_is_picked(read, content, column):
    with pytest.raises(ValueError, match=r"--column|add a header"):
        read(content)
    assert read(content, column=column) == POLICY


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npz(policy=np.array([{}]), other=POLICY), "'policy' is not an array of plain numbers"),
        (FRAME.assign(k="=A1", other=1).to_csv(), "line 2: '=A1' is not a number, in column 'k'"),
        (FRAME.assign(fitness="=A1").to_csv(), "'=A1' is not a number, in column 'fitness'"),
        (FRAME.rename(columns={"k": "seed"}).to_csv(), "no column has the name of a policy"),
        (str(np.ones(2000)), "printed with ..."),
        ("a,b\n1,2\n1,2\n2,3\n", "^[^.]*there are 3 values[^.]*$"),
    ],
    ids=range(6),
)
def test_the_one_cause_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_hidden_sheets_logs_and_formats_are_no_rivals(read):
    book = extra("openpyxl").Workbook()
    for sheet, rows in [
        (book.active, [["fitness", "mine"], *enumerate(POLICY)]),
        (book.create_sheet("old"), [["fitness", "k"], *enumerate([1] * 10)]),
        (book.create_sheet("log"), [["fitness", "k"], *([i % 10, 1] for i in range(500))]),
        (book.create_sheet("long log"), [["=" + "1+" * 500 + "1"]] * 5000),
    ]:
        for row in rows:
            sheet.append(row)
    book["old"].sheet_state = "hidden"
    book.active.cell(100_000, 1).number_format = "0.00"
    book.save(buffer := io.BytesIO())
    assert read(buffer.getvalue()) == POLICY
    assert read(buffer.getvalue(), column="old") == [1] * 10


@pytest.mark.parametrize(
    "table",
    [
        FRAME[::-1],
        BY_DISTANCE.set_index("distance"),
        BY_DISTANCE.set_index("distance").k,
        FRAME.k,
        FRAME.k[::-1],
        LONG.set_index(["n", "fitness"]).k,
        pivot("fitness", "n"),
    ],
    ids=range(7),
)
def test_a_dataframe_is_read_by_its_labels(table):
    assert omrs.evaluate("rls", 10, table).policy.tolist() == POLICY


def test_a_dataframe_takes_the_flags_of_a_file():
    assert omrs.evaluate("rls", 10, FRAME.assign(policy=1), column="k").policy.tolist() == POLICY
    with pytest.raises(ValueError, match="distance 10 is missing"):
        omrs.evaluate("rls", 10, FRAME.k.rename_axis("distance"))
    with pytest.raises(ValueError, match="are for a DataFrame or a file"):
        omrs.evaluate("rls", 10, POLICY, fill=1)


@pytest.mark.parametrize(
    ("mutation", "frame", "advice"),
    [
        ("rls", pd.DataFrame({"fitness": range(10), "it's": 1, "b": 2}), {"column": "it's"}),
        ("rls", pd.DataFrame({"fitness": [0, 4, 6], "k": [5, 3, 1]}), {"fill": "previous"}),
        ("oll-free", FOUR.rename(columns={"alpha": "mutation_rate"}), {"rates": "factors"}),
    ],
)
def test_advice_on_a_data_frame_names_keywords(mutation, frame, advice):
    ((keyword, value),) = advice.items()
    with pytest.raises(ValueError, match=f"{keyword}={value!r}") as refusal:
        omrs.evaluate(mutation, 10, frame)
    assert "--" not in str(refusal.value)
    assert omrs.evaluate(mutation, 10, frame, **advice).stuck_at is None


def test_lam_is_lambda():
    frame = pd.DataFrame({"fitness": range(10), "value": 3.0, "lam": 2.0})
    assert omrs.evaluate("oll", 10, frame).policy.tolist() == [2.0] * 10
