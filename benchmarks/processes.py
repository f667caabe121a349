"""Large processes of a user, for `cases.py` and `storm.py`."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import omrs

Place: TypeAlias = tuple[int, int]
_SIDES = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}


def ladder(n: int) -> "omrs.Process":
    """The states are n whole numbers, each with moves to the next ten."""
    return omrs.Process(
        0, lambda at, _: dict.fromkeys(range(at + 1, at + 11), 0.1), lambda at: at >= n - 10
    )


def _on_grid(
    n: int, choices: list[Any], weights: Callable[[Place, Any, str], float]
) -> "omrs.Process":
    def step(place: Place, choice: Any) -> list[tuple[Place, float]]:
        x, y = place
        return [
            ((min(max(x + dx, 0), n - 1), min(max(y + dy, 0), n - 1)), weights(place, choice, side))
            for side, (dx, dy) in _SIDES.items()
        ]

    def cost(place: Place, _: Any) -> int:
        """With choices there are swamps, around which the best way bends."""
        return 5 if len(choices) > 1 and (place[0] // 7 + 2 * (place[1] // 11)) % 3 == 0 else 1

    return omrs.Process((0, 0), step, lambda place: place == (n - 1, n - 1), choices, cost)


def walk(n: int) -> "omrs.Process":
    """A fair walk from one corner of an n by n grid to the other."""
    return _on_grid(n, [None], lambda *_: 0.25)


def steered(n: int) -> "omrs.Process":
    """The same with a choice of the side that is likelier than the others."""
    return _on_grid(n, list(_SIDES), lambda _, choice, side: 0.4 if side == choice else 0.2)


class Large(NamedTuple):
    name: str
    function: Callable[[int], "omrs.Process"]
    n: int

    def solved(self) -> omrs.Solution:
        omrs.register_process("large", replace=True)(self.function)
        return omrs.solve("large:opt", self.n)

    def own_steps(self, states: list[Any]) -> None:
        """What a solve spends in the user's `step`."""
        process = self.function(self.n)
        assert not callable(process.choices)
        for choice in process.choices:
            for state in states:
                process.step(state, choice)


LADDER = Large("a process of 1,000,000 states with ten moves each", ladder, 10**6)
WALK = Large("a walk on a 300 by 300 grid", walk, 300)
STEERED = Large("opt with 4 choices on a 100 by 100 grid", steered, 100)
