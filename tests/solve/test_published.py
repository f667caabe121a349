"""The data of Buskulic and Doerr."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import omrs
from support import PUBLISHED, needs_published, records

pytestmark = needs_published


def their_levels(name):
    return np.loadtxt(PUBLISHED / name, skiprows=2, usecols=(1, 2), delimiter="\t")[:-1].T


def test_their_strengths_for_ten_thousand_bits():
    (times, strengths), best = their_levels("optimalRLS-10000.csv"), omrs.solve("rls:opt", 10_000)
    assert_array_equal(best.policy[1:], strengths)
    assert_allclose(best.remaining[1:-1], times, rtol=1e-8)


def test_their_rates_for_ten_thousand_bits():
    times, _ = their_levels("optimalEA-10000.csv")
    assert_allclose(omrs.solve("binomial:opt", 10_000).remaining[1:-1], times, rtol=1e-8)


@pytest.mark.parametrize(
    ("mutation", "name", "fill", "gap"),
    [("rls", "optimalRLS-10000.csv", "n", 0), ("binomial", "optimalEA-10000.csv", 1, 1e-3)],
)
def test_their_files_load_and_are_optimal(mutation, name, fill, gap):
    with pytest.raises(ValueError, match=r"fitness 0 is missing.*--fill"):
        omrs.evaluate_file(mutation, 10_000, PUBLISHED / name)
    theirs = omrs.evaluate_file(mutation, 10_000, PUBLISHED / name, fill=fill)
    assert 0 <= omrs.compare(theirs, f"{mutation}:opt").gap <= gap


def test_their_ten_policies_give_their_own_times():
    path = PUBLISHED / "summary-100.csv"
    rows = {int(row[""]): row for row in records(path.read_text())}
    columns = [name for name in rows[1] if name and not name.startswith("T[")]
    assert len(columns) == 10
    with pytest.raises(ValueError, match="--column"):
        omrs.evaluate_file("rls", 100, path, fill=1)
    for name in columns:
        mutation = (
            "rls" if "RLS" in name else "conditional-binomial" if ">0" in name else "binomial"
        )
        ours = omrs.evaluate_file(mutation, 100, path, column=name, fill=1)
        theirs = [float(rows[level][f"T[{name}]"]) for level in range(1, 101)]
        assert_allclose(ours.remaining[1:], theirs, rtol=1e-8, err_msg=name)


def test_table_one_outside_the_rows_with_known_errors():
    cells = records((PUBLISHED / "buskulic-doerr-table1.csv").read_text())
    cells = [c for c in cells if "conditional" not in c["algorithm"] or "static" in c["algorithm"]]
    for cell in cells:
        time = omrs.solve(cell["algorithm"], int(cell["n"])).expected_time
        # One unit of the last digit; their Bäck policy is up to 0.4 off.
        unit = 0.1 if "." in cell["printed"] else 1
        assert time == pytest.approx(float(cell["printed"]), abs=unit), cell
