"""The rest of a long table is read at one go, and must mean what it means cell by cell."""

import random

import pytest

import omrs
from omrs._policy_file import text

N = 1500
ODD_CELLS = ["", "1.250", "1,5", "2E0", "nan", "x", "1e999", " 2 ", "+2", "2.", "--", '"2"']
ODD_LINES = ["", "# a remark", "total,3", "7", "1,2,3,4", "\r", "\f"]


def outcome(path):
    try:
        return omrs.evaluate_file("rls", N, path).policy.tolist()
    except ValueError as error:
        return str(error)


@pytest.mark.filterwarnings("ignore:.*reverse order")
@pytest.mark.parametrize("seed", range(60))
def test_as_cell_by_cell(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    spelling = rng.choice(["{}", "{}.0", "{:.18e}"])
    rows = [[spelling.format(x) for x in (level, rng.randint(1, 9))] for level in range(N)]
    place = rng.choice([3, 399, 400, 401, 900, N - 1])
    if seed % 4 == 1:
        rows[place][rng.randrange(2)] = rng.choice(ODD_CELLS)
    lines = [*map(rng.choice([",", ";", "\t", "  ", ", ", "|"]).join, [["fitness", "k"], *rows])]
    if seed % 4 == 2:
        lines.insert(place + 2, rng.choice(ODD_LINES))
    path = tmp_path / "long.csv"
    end = rng.choice(["\n", "\n", "\r\n", "\r"])
    path.write_bytes((end.join(lines[rng.randrange(2) :]) + end * rng.randrange(3)).encode())
    found = outcome(path)
    monkeypatch.setattr(text, "extended", lambda *_: None)
    assert found == outcome(path)
    assert seed % 4 in (1, 2) or found == [float(k) for _, k in rows]


def test_a_plain_table_is_read_at_one_go(tmp_path, monkeypatch):
    path, grids, extended = tmp_path / "own.csv", [], text.extended
    solution = omrs.solve("binomial", N)
    rows = zip(range(N), solution.policy.tolist(), solution.remaining.tolist(), strict=False)
    path.write_text("fitness,parameter,remaining\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    monkeypatch.setattr(text, "extended", lambda *given: grids.append(extended(*given)) or grids[0])
    assert omrs.evaluate_file("binomial", N, path).policy.tolist() == solution.policy.tolist()
    assert grids[0].lines.tolist() == list(range(2, N + 2))
