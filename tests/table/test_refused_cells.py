"""The refusal of a cell names its row and its settings."""

import re

import pytest

import omrs

COMMA = {"n": 5000, "offspring": 20, "selection": "comma"}


@pytest.mark.parametrize(
    ("algorithms", "settings", "place"),
    [
        (["binomial:static=1/n", "binomial:opt"], COMMA, "binomial:opt at onemax, n = 5,000, 20 "),
        (["rls:opt", "rls:static=5"], {"n": 4}, "rls:static=5 at onemax, n = 4: "),
        (["rls:opt"], {"n": 4, "problem": "jump=9"}, "rls:opt at jump=9, n = 4: "),
        (["rls:opt"], {"n": 4, "target": 8}, "every row at n = 4: "),
    ],
)
def test_at_checking(cli, algorithms, settings, place):
    with pytest.raises(ValueError, match=f"^{re.escape(place)}"):
        omrs.table(algorithms=algorithms, **settings)
    flags = [f"--{name}={value}" for name, value in settings.items()]
    assert f"error: {place}" in cli("table", *algorithms, *flags, status=2).err


def test_at_computing(cli):
    omrs.register("negative")(lambda n: [0, 1 if n == 3 else -1])
    place = "negative:opt at onemax, n = 4: "
    with pytest.raises(ValueError, match=f"^{place}") as caught:
        omrs.table([3, 4], "negative:opt")
    assert len(caught.value.partial) == 1
    assert f"error: {place}" in cli("table negative:opt --n 3,4 --checkpoint cells", status=2).err
