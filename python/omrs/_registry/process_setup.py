"""A user's process at one size: first as it was written, and then with all its rows listed."""

import hashlib
import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain.choices import Choices
from omrs._processes import checks
from omrs._processes.inquiry import Further, Inquiry
from omrs._registry.own_process import OwnProcess
from omrs._spec.method import FAST, Method
from omrs._spec.settings import Settings
from omrs._spec.states import States
from omrs._spec.written import listed_terms
from omrs._support.arrays import Floats, Integers
from omrs._support.errors import blame_plugin, is_refusal, locate, locating, refusal
from omrs._support.jobs import in_turn, job_with
from omrs._support.terms import plain, quoted
from omrs._support.tolerances import TIME_ROUNDING

#: A curve follows an iteration through each unit of its cost, up to so many.
MAX_WHOLE_COST = 10**7


class Unlisted:
    """The process with its keywords, and with the option ``choices`` if that is among `options`."""

    def __init__(self, entry: OwnProcess, options: Mapping[str, str], settings: Settings) -> None:
        self.entry, self.options = entry, options
        self.settings = settings.for_process(entry.name)
        self.process, self._allowed = entry.made(settings.n, options), None
        if "choices" in options:
            own = self.process.choices
            are_tuples = not callable(own) and all(isinstance(each, tuple) for each in own)
            with locating(self.where):
                self._allowed = listed_terms(options["choices"], settings.n, are_tuples=are_tuples)

    @property
    def where(self) -> str:
        return self.entry.where(self.settings.n)

    @property
    def keywords(self) -> str:
        """As they end the text of an algorithm: ":price=1.5"."""
        return "".join(
            f":{name}={text}" for name, text in self.options.items() if name != "choices"
        )

    def inquiry(self, further: Further = ()) -> Inquiry:
        with locating(self.where):
            return Inquiry(self.process, self.settings.n, self._allowed, further)

    @contextmanager
    def _asking(self, inquiry: Inquiry) -> Iterator[None]:
        """Adds the place to a refusal, and to an exception of the user's code."""
        try:
            yield
        except Exception as error:
            if is_refusal(error):
                locate(error, self.where + inquiry.where())
            else:
                blame_plugin(
                    error, f"process {self.entry.name!r} at n = {self.settings.n}{inquiry.where()}"
                )
            raise

    def listed(self, further: Further = (), job: _core.Job | None = None) -> "ProcessSetup":
        """With a row for each choice and `further` parameter, at every state that those reach."""
        inquiry = self.inquiry(further)
        with self._asking(inquiry):
            rows, parameters = _core.list_rows(inquiry, job or job_with(None))
        finals = rows.choice_counts() == 0
        levels = States.listed(self.settings, inquiry.states, finals, inquiry.values)
        domain = Choices(self.entry.name, self.settings.n, parameters or [None])
        return ProcessSetup(self, rows, levels, domain, *_passed(inquiry, levels, domain))

    def first_rows(self) -> str:
        """A digest of the rows of one first state.

        It tells an old copy of the plugin at little cost.
        """
        inquiry = self.inquiry()
        with self._asking(inquiry):
            state = min((state for state, p in checks.pairs_of(inquiry.start) if p > 0), key=quoted)
            inquiry.place, rows = [state], []
            offers = inquiry.offers
            choices = (
                [] if inquiry.final(state) else (offers(state) if callable(offers) else offers)[0]
            )
            for choice in choices:
                pairs = checks.pairs_of(inquiry.step(state, choice))
                rows.append(sorted((quoted(to), f"{float(p):.6e}") for to, p in pairs if p > 0))
        return hashlib.sha256(repr(rows).encode()).hexdigest()[:16]


def _passed(inquiry: Inquiry, levels: States, domain: Choices) -> tuple[Integers, Integers]:
    """The level and the number of each further parameter that was passed, by ascending levels."""
    open_levels = np.flatnonzero(~levels.finals)
    if inquiry.passed_everywhere is not None:
        numbers = np.array(
            [domain.numbers[term] for term in inquiry.passed_everywhere], dtype=np.int64
        )
        return open_levels.repeat(len(numbers)), np.tile(numbers, len(open_levels))
    passed = [inquiry.passed.get(state, []) for state in levels.labels(open_levels)]
    every = map(domain.numbers.__getitem__, itertools.chain(*passed))
    return open_levels.repeat([len(own) for own in passed]), np.fromiter(every, np.int64)


@dataclass(frozen=True, eq=False)
class ProcessSetup:
    """What a `Setup` is to a mutation."""

    unlisted: Unlisted
    rows: _core.Rows
    levels: States
    domain: Choices
    #: An entry for each open state and further parameter: the level, and the number of the
    #: parameter.
    further_levels: Integers
    further_numbers: Integers

    @property
    def mutation(self) -> OwnProcess:
        return self.unlisted.entry

    @property
    def settings(self) -> Settings:
        return self.levels.settings

    @property
    def start_cost(self) -> float:
        return self.unlisted.process.start_cost

    def model(
        self, job: _core.Job | None = None, method: Method = FAST, *, at_any_magnitude: bool = True
    ) -> _core.Model:
        """It takes no shortcuts, and has any magnitude."""
        return _core.Model.of_process(self.rows, job or job_with(None))

    def further_policy(self) -> Floats:
        """The points of the policy whose parameter at each state is the one further parameter."""
        numbers = np.zeros(self.levels.count)
        numbers[self.further_levels] = self.further_numbers
        return numbers[self.levels.stand_ins, None]

    def costs(self, levels: NDArray[np.integer], numbers: NDArray[np.number]) -> Floats:
        """The cost of each pair of a level and a parameter; NaN if it has no row."""
        pairs = np.broadcast_arrays(levels, numbers)
        costs = self.rows.costs(*(np.ravel(each).astype(np.uintp) for each in pairs))
        return costs.reshape(pairs[0].shape)

    def best_static(self, model: _core.Model) -> _core.Solved:
        """The best of the choices that all states have. Of equally good ones, the first."""
        count, best = self.levels.count, None
        is_common = (
            self.rows.state_counts(len(self.domain.numbers)) == count - self.levels.finals.sum()
        )
        for number in in_turn(np.flatnonzero(is_common).tolist()):
            solved = model.evaluate(np.full((count, 1), float(number)), whole=True)
            if best is None or _is_quicker(solved.times, best.times):
                best = solved
        if best is None:
            raise refusal("static-opt needs a choice that all states have, and there is none")
        return best

    def check_whole_costs(self, levels: Integers, numbers: NDArray[np.number]) -> None:
        """Refuses a curve of the policy with these pairs, unless their costs are equal or whole."""
        is_open = ~self.levels.finals[levels]
        levels, numbers = levels[is_open], numbers[is_open].astype(np.intp)
        costs = self.costs(levels, numbers)
        if len(distinct := np.unique(costs)) < 2:
            return
        is_bad, rule = costs != np.floor(costs), "whole"
        if not is_bad.any():
            is_bad = costs / MAX_WHOLE_COST > math.gcd(*map(int, distinct))
            rule = f"at most {MAX_WHOLE_COST:.0e} times their greatest common divisor"
        for row in np.flatnonzero(is_bad)[:1].tolist():
            parameter = self.domain.plain(self.domain.parameters[numbers[row]])
            raise refusal(
                f"budgets and quantiles need costs that are all equal or all {rule}, but in "
                f"{self.unlisted.where}, {self.levels.at(levels[row])} costs {costs[row]:.12g} "
                "with "
                f"the parameter {quoted(parameter)}"
            )

    def fingerprint(self) -> str:
        """A digest of all that was listed. Checkpoints store it, so it must never change."""
        terms = [*self.levels.terms.tolist(), *self.domain.numbers]
        named = terms if {*map(type, terms)} <= {int, str, type(None)} else list(map(plain, terms))
        return hashlib.sha256(repr((named, self.rows.digest())).encode()).hexdigest()[:16]


def _is_quicker(times: _core.Times, other: _core.Times) -> bool:
    if math.isfinite(other.expected):
        return times.expected < other.expected * (1 - TIME_ROUNDING)
    return times.log_expected < other.log_expected * (1 - TIME_ROUNDING)
